//! What a campaign does by itself: mailing its reviewers, and starting its next round.

use keyward_model::{Code, ListQuery, Result, Scope, access_reviews::Campaign, moment};
use keyward_store::Claim;
use serde::{Deserialize, Serialize};

use super::{
    check_may_end_campaign,
    events::ReviewEvent,
    find, permit_deciding,
    sql::{self, StoredReview},
    start::start_round,
};
use crate::{
    Handle, Service,
    core::{
        clock::{DAY, timestamp},
        gate::Loader,
        jobs::{Job, JobFailure, JobFilter, Queued, queued},
        store::Reader,
        transaction::Transaction,
    },
    features::mail::{Letter, ReviewNotice, post_review},
};

const WARNING: i64 = 3 * DAY;

/// A campaign's terms. The job's topic is the campaign's uuid, and its actor is the starter. A job from an earlier
/// release has the starter as its user.
#[derive(Clone, Serialize, Deserialize)]
pub struct NextRound {
    pub(super) name: String,
    pub(super) users: ListQuery,
    /// Its reviewers are uuids.
    pub(super) campaign: Campaign,
    /// From a round's start to its due date.
    pub(super) length: i64,
    /// Each round is counted from the first, so that the day of the month does not drift.
    pub(super) first_at: i64,
    /// 0 for the first.
    pub(super) number: u32,
}

impl NextRound {
    /// Later rounds have their month too.
    pub(super) fn title(&self, now: i64) -> String {
        if self.number == 0 { self.name.clone() } else { format!("{}, {:.7}", self.name, timestamp(now)) }
    }

    /// Rounds whose time has passed while no instance ran are left out.
    pub(super) async fn schedule_next(
        &self,
        tx: &mut Transaction,
        campaign: &str,
        starter: Option<&str>,
    ) -> Result<()> {
        let Some(months) = self.campaign.repeat_months else { return Ok(()) };
        let mut starts = (self.number + 1..)
            .map_while(|number| Some((number, moment::months_later(self.first_at, number * months)?)));
        let Some((number, at)) = starts.find(|(_, at)| *at > tx.now) else { return Ok(()) };
        tx.enqueue(Queued {
            due_at: Some(at),
            actor: starter.map(str::to_owned),
            ..Queued::new(Self { number, ..self.clone() }, campaign, None, tx.now)
        })
        .await
    }
}

impl Job for NextRound {
    type Needs = Service;
    const KIND: &'static str = "review_round";
    const TRIED_FOR: Option<i64> = None;

    /// It has the access that the starter has now. A campaign ends once they could not start it.
    async fn run(job: &Queued<Self>, service: &Service) -> Result<(), JobFailure> {
        let mut tx = service.begin(Claim::access()).await?;
        if !tx.take_job::<Self>(&job.uuid).await? {
            return Ok(());
        }
        let uuid = job.actor.as_deref().or(job.user.as_deref());
        let starter = Loader::at(tx.now).issuer(&mut tx.db, uuid).await?;
        let Some(starter) = starter.filter(|starter| permit_deciding(starter).is_ok()) else {
            report_end(&mut tx, &job.topic).await?;
            return Ok(tx.commit().await?);
        };
        match Box::pin(start_round(&mut tx, &starter, &job.topic, &job.payload)).await {
            Err(problem) if problem.code.status() >= 500 => return Err(problem.into()),
            // Nobody matches this time, for one.
            Err(problem) => {
                tracing::warn!(
                    campaign = job.topic,
                    error = problem.detail,
                    "a round of reviews was left out"
                );
                job.payload.schedule_next(&mut tx, &job.topic, uuid).await?;
            }
            Ok(_) => {}
        }
        Ok(tx.commit().await?)
    }
}

/// Logs that a campaign has lost its starter, and tells the Super Admins, who can start it anew.
async fn report_end(tx: &mut Transaction, campaign: &str) -> Result<()> {
    let Some(review) = last_review_of(&mut tx.db, campaign).await? else { return Ok(()) };
    tx.log(ReviewEvent::RepeatStopped(&review)).await?;
    let admins = tx.db.super_admins().await?;
    tell(tx, &review, Letter::ReviewStopped, admins).await
}

/// When the next round of its campaign starts.
pub async fn next_round_at(db: &mut Reader, review: &StoredReview) -> Result<Option<i64>> {
    let Some(campaign) = &review.campaign else { return Ok(None) };
    Ok(queued::<NextRound>(db, JobFilter::Topic(campaign)).await?.pop().and_then(|job| job.due_at))
}

/// The newest review of a campaign that has not been discarded.
async fn last_review_of(db: &mut Reader, campaign: &str) -> Result<Option<StoredReview>> {
    let all = sql::reviews(db, &Scope::Everyone, None).await?;
    Ok(all.into_iter().find(|review| review.campaign.as_deref() == Some(campaign)))
}

/// A campaign is stopped from one of its reviews, so it ends when none is left.
pub(super) async fn end_if_empty(tx: &mut Transaction, campaign: &str) -> Result<()> {
    if last_review_of(&mut tx.db, campaign).await?.is_none() {
        tx.cancel_jobs::<NextRound>(JobFilter::Topic(campaign)).await?;
    }
    Ok(())
}

/// Its topic is the review's uuid.
#[derive(Serialize, Deserialize)]
pub struct Reminder {
    is_overdue: bool,
}

impl Job for Reminder {
    type Needs = Service;
    const KIND: &'static str = "review_reminder";
    const TRIED_FOR: Option<i64> = None;

    async fn run(job: &Queued<Self>, service: &Service) -> Result<(), JobFailure> {
        let mut tx = service.begin(Claim::access()).await?;
        let review = sql::reviews(&mut tx.db, &Scope::Everyone, Some(&job.topic)).await?.pop();
        if tx.take_job::<Self>(&job.uuid).await?
            && let Some(review) = review.filter(|review| review.finished_at.is_none())
        {
            if job.payload.is_overdue {
                let everyone = review
                    .reviewers
                    .iter()
                    .chain(review.starter.iter().filter(|starter| !review.reviewers.contains(starter)));
                tell(&mut tx, &review, Letter::ReviewOverdue, everyone.cloned().collect()).await?;
            } else if tx.now < review.due_at {
                tell(&mut tx, &review, Letter::ReviewDue, deciders_of(&review)).await?;
            }
        }
        Ok(tx.commit().await?)
    }
}

fn deciders_of(review: &StoredReview) -> Vec<String> {
    if review.reviewers.is_empty() {
        review.starter.iter().cloned().collect()
    } else {
        review.reviewers.clone()
    }
}

/// Mails its reviewers, and queues their reminders. A review that is no campaign's has neither.
pub(super) async fn announce(tx: &mut Transaction, review: &StoredReview) -> Result<()> {
    if review.campaign.is_none() {
        return Ok(());
    }
    let warning = WARNING.min((review.due_at - tx.now) / 2);
    for (is_overdue, at) in [(false, review.due_at - warning), (true, review.due_at)] {
        tx.enqueue(Queued {
            due_at: Some(at),
            ..Queued::new(Reminder { is_overdue }, &review.uuid, None, tx.now)
        })
        .await?;
    }
    let mut users = deciders_of(review);
    users.retain(|user| tx.author.identity().uuid.as_ref() != Some(user));
    tell(tx, review, Letter::ReviewStarted, users).await
}

/// Only those who could open it now.
async fn tell(tx: &mut Transaction, review: &StoredReview, letter: Letter, users: Vec<String>) -> Result<()> {
    let mut loader = Loader::at(tx.now);
    for user in users {
        let caller = loader.issuer(&mut tx.db, Some(&user)).await?;
        if caller.is_some_and(|caller| {
            permit_deciding(&caller).is_ok_and(|permit| permit.scope().contains(&review.scope))
        }) {
            let notice =
                ReviewNotice { uuid: review.uuid.clone(), name: review.name.clone(), due_at: review.due_at };
            post_review(tx, letter, &user, notice).await?;
        }
    }
    Ok(())
}

impl Handle {
    /// No further round of this review's campaign starts. The reviews that are under way stay.
    pub async fn stop_repeating(&self, uuid: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let review = find(&mut tx.db, &permit_deciding(tx.author.caller())?, uuid).await?;
        check_may_end_campaign(tx.caller(), &review)?;
        if next_round_at(&mut tx.db, &review).await?.is_none() {
            return Err(Code::StaleVersion.because(t!("This review does not repeat.")));
        }
        tx.cancel_jobs::<NextRound>(JobFilter::Topic(review.campaign.as_deref().unwrap_or_default())).await?;
        tx.log(ReviewEvent::RepeatStopped(&review)).await?;
        tx.commit().await
    }
}
