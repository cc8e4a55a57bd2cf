//! Reviews. A review is a list of users and, for each, evidence of a decision. The decision itself is an ordinary write.

mod decide;
pub mod events;
mod evidence;
mod export;
mod items;
mod progress;
mod sql;
mod teams;
mod unused;
mod usage;

use std::sync::Arc;

pub use decide::decide;
use events::ReviewEvent;
use futures_util::TryStreamExt;
use keyward_model::{
    Code, ListQuery, Operation, Result, Toggle, Values,
    access_reviews::{FIELDS, NewReview},
    bulk::MOST_SELECTED,
    moment,
    sections::USERS,
    spelling, value,
};
use keyward_store::Claim;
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
        .ok_or_else(|| Code::NotFound.because("There is no such review."))
}

async fn find_unfinished(db: &mut Reader, permit: &Permit, uuid: &str) -> Result<StoredReview> {
    let review = Some(find(db, permit, uuid).await?).filter(|review| review.finished_at.is_none());
    review.ok_or_else(|| Code::StaleVersion.because("This review is finished, and cannot be changed."))
}

impl Handle {
    /// Returns its uuid.
    pub async fn start_review(&self, NewReview { name, due_at, users }: NewReview) -> Result<String> {
        permit_deciding(&self.caller)?;
        let sent = value::check_all(
            &FIELDS,
            Values::from_iter([
                ("name".to_owned(), name.trim().into()),
                ("due_at".to_owned(), due_at.into()),
            ]),
        )?;
        let mut tx = self.begin(Claim::access()).await?;
        let permit = permit_deciding(tx.caller())?;
        let due_at = sent.text("due_at").and_then(moment::instant).filter(|due| *due > tx.now);
        let due_at = due_at.ok_or_else(|| Code::Invalid.at_name("due_at", "This is in the past."))?;

        let selection = permit.resolve(&ListQuery { skip: 0, limit: MOST_SELECTED as u64 + 1, ..users })?;
        let users: Vec<_> = tx
            .db
            .access_rows(&permit, &selection)
            .map_ok(|user| (user.uuid, user.name))
            .try_collect()
            .await?;
        if users.is_empty() {
            return Err(Code::Invalid.because("No user matches, so there is nobody to review."));
        } else if users.len() > MOST_SELECTED {
            return Err(Code::TooLarge.because(format!(
                "The limit is {} users in a review. Narrow the filter.",
                spelling::number(MOST_SELECTED as u64)
            )));
        }
        let review = StoredReview {
            uuid: uuid::Uuid::now_v7().to_string(),
            name: sent.text("name").unwrap_or_default().into(),
            scope: permit.scope().clone(),
            created_at: tx.now,
            due_at,
            finished_at: None,
            starter: tx.author.identity().uuid.clone(),
        };
        tx.record(ReviewEvent::Started(&review), sql::insert_review(&review, users)).await?;
        tx.commit().await.map(|()| review.uuid)
    }

    /// Only while it holds no evidence.
    pub async fn discard_review(&self, uuid: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let review = find_unfinished(&mut tx.db, &permit_deciding(tx.author.caller())?, uuid).await?;
        if sql::count_decisions(&mut tx.db, &review).await? > 0 {
            return Err(Code::InUse.because("This review has decisions, which are kept. Finish it instead."));
        }
        check_may_end(tx.caller(), &review, [])?;
        tx.record(ReviewEvent::Discarded(&review), sql::delete_review(&review)).await?;
        tx.commit().await
    }
}

pub fn permit_deciding(caller: &Arc<Caller>) -> Result<Permit> {
    caller.permit(&USERS, Operation::Update).and(caller.permit_review())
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
        false => Err(Code::Forbidden.because(
            "A review is ended by whoever started it, by someone who has decided in it, or by a Super Admin.",
        )),
    }
}
