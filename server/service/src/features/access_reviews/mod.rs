//! Reviews. A review is a list of users and, for each, evidence of a decision. The decision itself is an ordinary write.

mod decide;
pub mod events;
mod evidence;
mod export;
mod items;
mod progress;
mod schedule;
mod sql;
mod start;
mod teams;
mod unused;
mod usage;

use std::sync::Arc;

pub use decide::decide;
use events::ReviewEvent;
use keyward_model::{Code, Operation, Result, Toggle, sections::USERS};
use keyward_store::Claim;
pub use schedule::{NextRound, Reminder};
use sql::StoredReview;
pub use sql::{renaming_in_reviews, reviews};
pub use unused::{UNUSED_DAYS, could_be_unused, unused_toggles};

use crate::{
    Handle,
    core::{
        gate::{Caller, Permit},
        store::Reader,
    },
};

async fn find(db: &mut Reader, permit: &Permit, uuid: &str) -> Result<StoredReview> {
    reviews(db, permit.scope(), Some(uuid))
        .await?
        .pop()
        .ok_or_else(|| Code::NotFound.because(t!("There is no such review.")))
}

async fn find_unfinished(db: &mut Reader, permit: &Permit, uuid: &str) -> Result<StoredReview> {
    let review = Some(find(db, permit, uuid).await?).filter(|review| review.finished_at.is_none());
    review.ok_or_else(|| Code::StaleVersion.because(t!("This review is finished, and cannot be changed.")))
}

impl Handle {
    /// Only while it holds no evidence.
    pub async fn discard_review(&self, uuid: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let review = find_unfinished(&mut tx.db, &permit_deciding(tx.author.caller())?, uuid).await?;
        if sql::count_decisions(&mut tx.db, &review).await? > 0 {
            return Err(
                Code::InUse.because(t!("This review has decisions, which are kept. Finish it instead."))
            );
        }
        check_may_end_campaign(tx.caller(), &review)?;
        tx.record(ReviewEvent::Discarded(&review), sql::delete_review(&review)).await?;
        if let Some(campaign) = &review.campaign {
            schedule::end_if_empty(&mut tx, campaign).await?;
        }
        tx.commit().await
    }
}

pub fn permit_deciding(caller: &Arc<Caller>) -> Result<Permit> {
    caller.permit(&USERS, Operation::Update).and(caller.permit_review())
}

/// A review that was given to some is theirs, its starter's and any Super Admin's.
fn check_may_decide(caller: &Caller, review: &StoredReview) -> Result<()> {
    match review.reviewers.is_empty()
        || check_may_end(caller, review, review.reviewers.iter().map(String::as_str)).is_ok()
    {
        true => Ok(()),
        false => Err(Code::Forbidden.because(t!("This review was given to others."))),
    }
}

fn check_may_end_campaign(caller: &Caller, review: &StoredReview) -> Result<()> {
    check_may_end(caller, review, []).map_err(|_| {
        Code::Forbidden.because(t!("Only whoever started this review, or a Super Admin, can do that."))
    })
}

/// Otherwise someone under review could end it before anyone had looked at them.
fn check_may_end<'a>(
    caller: &Caller,
    review: &'a StoredReview,
    deciders: impl IntoIterator<Item = &'a str>,
) -> Result<()> {
    let mut entitled = deciders.into_iter().chain(review.starter.as_deref());
    let own = caller.subject().and_then(|own| own.uuid.as_deref());
    match caller.access.acl.has(Toggle::Super) || entitled.any(|uuid| own == Some(uuid)) {
        true => Ok(()),
        false => Err(Code::Forbidden.because(t!(
            "A review is ended by whoever started it, by someone who has decided in it, or by a Super Admin."
        ))),
    }
}
