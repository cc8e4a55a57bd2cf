//! How far a review has got. Whether a decision still stands is worked out on each look, so nothing has to watch users.

use std::{collections::HashMap, sync::Arc};

use futures_util::TryStreamExt;
use keyward_model::{
    Code, Result,
    access_reviews::{Review, ReviewPage},
    holdings::Holdings,
};
use keyward_store::Claim;

use super::{
    check_may_decide, check_may_end, check_may_end_campaign,
    events::ReviewEvent,
    evidence::{Evidence, Fingerprints},
    find, find_unfinished, permit_deciding,
    schedule::next_round_at,
    sql,
    sql::{StoredItem, StoredReview},
};
use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::{Caller, Covered, Loader, Permit},
        store::{Condition, Reader, Selection, UserAccessRow},
        text::sort_key,
    },
};

pub const PAGE: usize = 50;
const MOST_LISTED: usize = 100;

/// One user of a review.
pub struct ReviewLine {
    pub uuid: String,
    pub name: String,
    /// `None` once they are deleted or have left the review's scope, or it is finished.
    pub present: Option<(UserAccessRow, Holdings)>,
    /// The last decision, while it stands.
    pub evidence: Option<Evidence>,
    /// The others, oldest first.
    pub earlier: Vec<Evidence>,
    pub came_back: bool,
    pub obstacle: Option<String>,
}

impl ReviewLine {
    pub fn is_open(&self) -> bool {
        self.present.is_some() && self.evidence.is_none()
    }

    pub fn decisions(&self) -> impl Iterator<Item = &Evidence> {
        self.earlier.iter().chain(&self.evidence)
    }
}

pub fn deciders(lines: &[ReviewLine]) -> impl Iterator<Item = &str> {
    lines.iter().flat_map(ReviewLine::decisions).filter_map(|evidence| evidence.uuid_decider.as_deref())
}

/// By name.
pub async fn lines(
    db: &mut Reader,
    caller: &Arc<Caller>,
    permit: &Permit,
    review: &StoredReview,
    now: i64,
) -> Result<Vec<ReviewLine>> {
    let (loader, mut users) = (Loader::with_everything(db, now).await?, HashMap::new());
    if review.finished_at.is_none() {
        let selection = Selection::from(Condition::UnderReview(review.uuid.clone()))
            .and(Condition::InRegion(review.scope.clone().into()));
        users =
            db.access_rows(permit, &selection).map_ok(|user| (user.uuid.clone(), user)).try_collect().await?;
    }
    let (mut covered, mut fingerprints) = (Covered::default(), Fingerprints::default());
    let mut line = |item: StoredItem| {
        let present = users
            .remove(&item.user)
            .map(|user| (loader.loaded(&user), user))
            .map(|(holdings, user)| (user, holdings));
        let mut earlier = item.decisions;
        let came_back = item.came_back
            || earlier
                .last()
                .zip(present.as_ref())
                .is_some_and(|(evidence, (_, user))| !evidence.stands_for(user, &mut fingerprints));
        let obstacle = present.as_ref().and_then(|(user, holdings)| match caller.is_self(&user.uuid) {
            true => Some(t!("Nobody reviews themselves.").into()),
            false => covered.covers(&caller.holdings, holdings).err().map(|gap| caller.refusal(gap).detail),
        });
        let name = present.as_ref().map_or(item.name, |(user, _)| user.name.clone());
        ReviewLine {
            uuid: item.user,
            name,
            present,
            evidence: earlier.pop_if(|_| !came_back),
            earlier,
            came_back,
            obstacle,
        }
    };
    let mut lines: Vec<_> = sql::review_items(db, review).await?.into_iter().map(&mut line).collect();
    lines.sort_by_cached_key(|line| (sort_key(&line.name), line.uuid.clone()));
    Ok(lines)
}

async fn summary(
    db: &mut Reader,
    permit: &Permit,
    review: &StoredReview,
    total: u64,
    open: u64,
) -> Result<Review> {
    let reviewers =
        db.find_all(permit, review.reviewers.iter().map(String::as_str).collect::<Vec<_>>()).await?;
    let mut reviewers: Vec<_> = reviewers.iter().map(|user| user.key().to_owned()).collect();
    reviewers.sort();
    Ok(Review {
        uuid: review.uuid.clone(),
        name: review.name.clone(),
        created_at: timestamp(review.created_at),
        due_at: timestamp(review.due_at),
        finished_at: review.finished_at.map(timestamp),
        is_overdue: review.finished_at.is_none() && review.due_at <= db.now(),
        total,
        open,
        reviewers,
        next_at: next_round_at(db, review).await?.map(timestamp),
    })
}

fn count(lines: &[ReviewLine], counts: impl Fn(&ReviewLine) -> bool) -> u64 {
    lines.iter().filter(|line| counts(line)).count() as u64
}

impl Handle {
    /// The last hundred, and any older ones that are unfinished, whose scope lies within the caller's, newest first.
    pub async fn reviews(&self) -> Result<Vec<Review>> {
        let permit = self.caller.permit_review()?;
        let (mut db, mut reviews) = (self.snapshot().await?, Vec::new());
        let all = sql::reviews(&mut db, permit.scope(), None).await?;
        for (_, review) in all
            .iter()
            .enumerate()
            .filter(|(place, review)| *place < MOST_LISTED || review.finished_at.is_none())
        {
            let [total, decided] = sql::count_review_items(&mut db, review).await?;
            let open = match review.finished_at {
                Some(_) => total - decided,
                None => self.count_open(&mut db, &permit, review).await?,
            };
            reviews.push(summary(&mut db, &permit, review, total, open).await?);
        }
        Ok(reviews)
    }

    pub(crate) async fn count_unfinished_reviews(&self) -> Result<u64> {
        let Ok(permit) = self.caller.permit_review() else { return Ok(0) };
        let reviews = sql::reviews(&mut self.reader().await?, permit.scope(), None).await?;
        Ok(reviews.iter().filter(|review| review.finished_at.is_none()).count() as u64)
    }

    /// It is the same for every reader, and stays so until the next decision or change of access.
    async fn count_open(&self, db: &mut Reader, permit: &Permit, review: &StoredReview) -> Result<u64> {
        let (known, key) = (
            &self.service.0.open_in_reviews,
            format!("{} {}", review.uuid, sql::count_decisions(db, review).await?),
        );
        if let Some(open) = known.get(self.epoch, &key) {
            return Ok(open);
        }
        let open =
            count(&lines(db, &self.caller, permit, review, self.service.now()).await?, ReviewLine::is_open);
        known.put(self.epoch, &key, open);
        Ok(open)
    }

    /// One page of the open users, those whom the caller can decide first, or with `done` of the others.
    pub async fn review(&self, uuid: &str, done: bool, skip: u64) -> Result<ReviewPage> {
        self.part_of_review(uuid, Some((done, skip))).await
    }

    /// Every user, by name.
    pub async fn review_report(&self, uuid: &str) -> Result<ReviewPage> {
        self.part_of_review(uuid, None).await
    }

    async fn part_of_review(&self, uuid: &str, part: Option<(bool, u64)>) -> Result<ReviewPage> {
        let (permit, now) = (self.caller.permit_review()?, self.service.now());
        let mut db = self.snapshot().await?;
        let stored = find(&mut db, &permit, uuid).await?;
        let mut lines = lines(&mut db, &self.caller, &permit, &stored, now).await?;
        let is_finished = stored.finished_at.is_some();
        let open = count(&lines, |line| if is_finished { line.evidence.is_none() } else { line.is_open() });
        let (review, yours) = (
            summary(&mut db, &permit, &stored, lines.len() as u64, open).await?,
            count(&lines, |line| line.is_open() && line.obstacle.is_none()),
        );

        let may_decide = !is_finished
            && permit_deciding(&self.caller).and(check_may_decide(&self.caller, &stored)).is_ok();
        let may_end_campaign =
            permit_deciding(&self.caller).and(check_may_end_campaign(&self.caller, &stored)).is_ok();
        let may_end = may_decide && check_may_end(&self.caller, &stored, deciders(&lines)).is_ok();
        let mut listed = lines.len();
        if let Some((done, skip)) = part {
            lines.retain(|line| is_finished || line.is_open() != done);
            lines.sort_by_key(|line| line.is_open() && line.obstacle.is_some());
            listed = lines.len();
            // Past the end, it is the last page.
            let skip =
                if skip < listed as u64 { skip as usize } else { listed.saturating_sub(1) / PAGE * PAGE };
            lines = lines.into_iter().skip(skip).take(PAGE).collect();
        }
        let (items, labels) = self.items(&mut db, &permit, &stored, lines).await?;
        Ok(ReviewPage {
            review,
            yours,
            may_decide,
            may_end,
            may_end_campaign,
            items,
            listed: listed as u64,
            labels,
        })
    }

    /// Once the caller has decided all that they can. The rest stand in the evidence as not reviewed.
    pub async fn finish_review(&self, uuid: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let permit = permit_deciding(tx.caller())?;
        let review = find_unfinished(&mut tx.db, &permit, uuid).await?;
        let lines = lines(&mut tx.db, tx.author.caller(), &permit, &review, tx.now).await?;
        check_may_end(tx.caller(), &review, deciders(&lines))?;
        let yours = count(&lines, |line| line.is_open() && line.obstacle.is_none());
        if yours > 0 {
            return Err(Code::StaleVersion.because(tn!(
                yours,
                "{n} user is still to be decided.",
                "{n} users are still to be decided."
            )));
        }
        let reopened = lines
            .iter()
            .filter(|line| line.came_back)
            .map(|line| sql::mark_came_back(&review, &line.uuid, &line.name));
        let mutations: Vec<_> = reopened.chain([sql::finish_review(&review, tx.now)]).collect();
        tx.record(ReviewEvent::Finished(&review), mutations).await?;
        tx.commit().await
    }
}
