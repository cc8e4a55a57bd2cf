//! How far a review has got. Whether a decision still stands is worked out on each look, so nothing has to watch users.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Code, Labels, Result,
    holdings::Holdings,
    recertification::{Item, Review, ReviewPage, Ruling},
    sections::{ACL_OVERRIDES, CUSTOMERS},
    spelling,
};
use keyward_store::Claim;

use super::{
    events::ReviewEvent,
    evidence::{Evidence, Snapshot, seen},
    find, find_unfinished, permit_deciding, sql,
    sql::{StoredItem, StoredReview},
    unused::{could_be_unused, unused_toggles},
};
use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::{Caller, Covered, Loader, Permit},
        records::labels_of,
        store::{Condition, Identity, Reader, Selection, UserAccessRow},
        text::sort_key,
    },
};

const PAGE: usize = 50;
const MOST_LISTED: usize = 100;

/// One user of a review.
pub struct Line {
    user: Identity,
    /// `None` once they are deleted or have left the review's scope, or it is finished.
    present: Option<(UserAccessRow, Holdings)>,
    evidence: Option<Evidence>,
    came_back: bool,
    obstacle: Option<String>,
}

impl Line {
    fn is_open(&self) -> bool {
        self.present.is_some() && self.evidence.is_none()
    }

    fn uuid(&self) -> &str {
        self.user.uuid.as_deref().unwrap_or_default()
    }
}

/// By name.
pub async fn lines(
    db: &mut Reader,
    caller: &Arc<Caller>,
    permit: &Permit,
    review: &StoredReview,
    now: i64,
) -> Result<Vec<Line>> {
    let (loader, mut users) = (Loader::with_everything(db, now).await?, HashMap::new());
    if review.finished_at.is_none() {
        let selection = Selection::from(Condition::UnderReview(review.uuid.clone()))
            .and(Condition::InScope(review.scope.clone()));
        users =
            db.access_rows(permit, &selection).map_ok(|user| (user.uuid.clone(), user)).try_collect().await?;
    }
    let mut covered = Covered::default();
    let mut line = |item: StoredItem| {
        let present = users
            .remove(&item.user)
            .map(|user| (loader.loaded(&user), user))
            .map(|(holdings, user)| (user, holdings));
        let evidence = Evidence::of(&item);
        let came_back = evidence
            .as_ref()
            .zip(present.as_ref())
            .is_some_and(|(evidence, (_, user))| !evidence.stands_for(user));
        let obstacle = present.as_ref().and_then(|(user, holdings)| match caller.is_self(&user.uuid) {
            true => Some("Nobody reviews themselves.".into()),
            false => covered.covers(&caller.holdings, holdings).err().map(|gap| caller.refusal(gap).detail),
        });
        let name = present.as_ref().map_or(item.name, |(user, _)| user.name.clone());
        Line {
            user: Identity { uuid: Some(item.user), name },
            present,
            evidence: evidence.filter(|_| !came_back),
            came_back,
            obstacle,
        }
    };
    let mut lines: Vec<_> = sql::review_items(db, review).await?.into_iter().map(&mut line).collect();
    lines.sort_by_cached_key(|line| (sort_key(&line.user.name), line.user.uuid.clone()));
    Ok(lines)
}

fn summary(review: &StoredReview, total: u64, open: u64, now: i64) -> Review {
    Review {
        uuid: review.uuid.clone(),
        name: review.name.clone(),
        created_at: timestamp(review.created_at),
        due_at: timestamp(review.due_at),
        finished_at: review.finished_at.map(timestamp),
        is_overdue: review.finished_at.is_none() && review.due_at <= now,
        total,
        open,
    }
}

fn count(lines: &[Line], counts: impl Fn(&Line) -> bool) -> u64 {
    lines.iter().filter(|line| counts(line)).count() as u64
}

impl Handle {
    /// The last hundred whose scope lies within the caller's, newest first.
    pub async fn reviews(&self) -> Result<Vec<Review>> {
        let (permit, now) = (self.caller.permit_review()?, self.service.now());
        let (mut db, mut reviews) = (self.service.store().snapshot().await?, Vec::new());
        for review in sql::reviews(&mut db, permit.scope(), None).await?.iter().take(MOST_LISTED) {
            let [total, decided] = sql::count_review_items(&mut db, review).await?;
            let open = match review.finished_at {
                Some(_) => total - decided,
                None => count(&lines(&mut db, &self.caller, &permit, review, now).await?, Line::is_open),
            };
            reviews.push(summary(review, total, open, now));
        }
        Ok(reviews)
    }

    /// One page of the open users, those whom the caller can decide first, or with `done` of the others.
    pub async fn review(&self, uuid: &str, done: bool, skip: u64) -> Result<ReviewPage> {
        let (permit, now) = (self.caller.permit_review()?, self.service.now());
        let mut db = self.service.store().snapshot().await?;
        let stored = find(&mut db, &permit, uuid).await?;
        let mut lines = lines(&mut db, &self.caller, &permit, &stored, now).await?;
        let is_finished = stored.finished_at.is_some();
        let open = count(&lines, |line| if is_finished { line.evidence.is_none() } else { line.is_open() });
        let (review, yours) = (
            summary(&stored, lines.len() as u64, open, now),
            count(&lines, |line| line.is_open() && line.obstacle.is_none()),
        );

        lines.retain(|line| is_finished || line.is_open() != done);
        lines.sort_by_key(|line| line.is_open() && line.obstacle.is_some());
        let listed = lines.len();
        let page = lines
            .into_iter()
            .skip((skip as usize).min(listed.saturating_sub(1) / PAGE * PAGE))
            .take(PAGE)
            .collect();
        let (items, labels) = self.items(&mut db, &permit, page).await?;
        Ok(ReviewPage {
            review,
            yours,
            may_decide: !is_finished && permit_deciding(&self.caller).is_ok(),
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
        let yours = count(&lines, |line| line.is_open() && line.obstacle.is_none());
        if yours > 0 {
            return Err(Code::StaleVersion.because(format!(
                "{} still to be decided.",
                spelling::count(yours, "user is", "users are")
            )));
        }
        let reopened = lines.iter().filter(|line| line.came_back).map(|line| {
            sql::store_ruling(
                &review,
                StoredItem { user: line.uuid().into(), name: line.user.name.clone(), ruling: None },
            )
        });
        let mutations: Vec<_> = reopened.chain([sql::finish_review(&review, tx.now)]).collect();
        tx.record(ReviewEvent::Finished(&review), mutations).await?;
        tx.commit().await
    }

    /// With the labels of the customers in them.
    pub(super) async fn items(
        &self,
        db: &mut Reader,
        permit: &Permit,
        lines: Vec<Line>,
    ) -> Result<(Vec<Item>, Labels)> {
        let (caller, now) = (&self.caller, self.service.now());
        let open = || lines.iter().filter(|line| line.is_open()).filter_map(|line| line.present.as_ref());
        let deciders = lines.iter().filter_map(|line| line.evidence.as_ref()?.uuid_decider.as_deref());
        let rows = db
            .find_all(permit, open().map(|(user, _)| user.uuid.as_str()).chain(deciders).collect::<Vec<_>>())
            .await?;
        let rows: HashMap<_, _> = rows.iter().map(|row| (row.uuid(), row)).collect();
        let profiles = labels_of(
            db,
            caller,
            &ACL_OVERRIDES,
            open().filter_map(|(user, _)| user.profile.as_deref()).collect(),
        )
        .await?;
        let candidate = |line: &Line| {
            line.present
                .as_ref()
                .filter(|_| line.is_open())
                .and_then(|(user, holdings)| Some(could_be_unused(rows.get(&*user.uuid)?, holdings)))
        };
        let unused = unused_toggles(
            db,
            lines.iter().map(|line| (line.uuid(), candidate(line).unwrap_or(Acl::NONE))).collect(),
            now,
        )
        .await?;
        let last_seen = db.last_seen().await?;

        let item = |(line, unused): (&Line, Acl)| {
            let present = line.present.as_ref().filter(|_| line.is_open());
            let profile = |user: &UserAccessRow| profiles.get(user.profile.as_ref()?).cloned();
            let is_known = |evidence: &Evidence| {
                permit.scope().is_super_user()
                    || evidence.uuid_decider.as_deref().is_some_and(|uuid| rows.contains_key(uuid))
            };
            Item {
                uuid: line.uuid().into(),
                name: line.user.name.clone(),
                held: match &line.evidence {
                    Some(evidence) => Some(evidence.before.shown_to(caller, evidence.at)),
                    None => present
                        .map(|(user, holdings)| Snapshot::of(holdings, profile(user)).shown_to(caller, now)),
                },
                seen: present.map(|(_, holdings)| seen(holdings)).unwrap_or_default(),
                last_seen: present.and_then(|_| last_seen.get(line.uuid())).copied().map(timestamp),
                unused,
                ruling: line.evidence.as_ref().map(|evidence| Ruling {
                    decision: evidence.decision.clone(),
                    by: is_known(evidence).then(|| evidence.decider.clone()),
                    at: timestamp(evidence.at),
                    after: evidence.after.shown_to(caller, evidence.at),
                }),
                came_back: line.came_back,
                obstacle: present.and(line.obstacle.clone()),
            }
        };
        let items: Vec<_> = lines.iter().zip(unused).map(item).collect();
        let held = items.iter().filter_map(|item| item.held.as_ref());
        let named: BTreeSet<_> = held
            .flat_map(|held| {
                held.customers.iter().chain(held.additions.iter().flat_map(|added| &added.customers))
            })
            .map(String::as_str)
            .collect();
        let labels = labels_of(db, caller, &CUSTOMERS, named).await?;
        Ok((items, labels))
    }
}
