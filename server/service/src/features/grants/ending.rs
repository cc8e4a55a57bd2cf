//! Logging the end of a grant. A grant stops counting at its end whether or not this has happened.

use keyward_model::Result;
use keyward_store::Claim;
use serde::{Deserialize, Serialize};

use super::events::GrantEvent;
use crate::{
    Service,
    core::{
        jobs::{Job, JobFailure, JobFilter, Queued},
        store::{Row, StoredGrant, UserAccessRow},
        transaction::Transaction,
    },
};

/// In one transaction, so that other writers get their turn while many grants end.
const ENDED_AT_ONCE: u64 = 200;

/// Its uuid is the grant's.
#[derive(Serialize, Deserialize)]
pub struct GrantEnd;

impl Job for GrantEnd {
    type Needs = Service;
    const KIND: &'static str = "grant_end";
    const TRIED_FOR: Option<i64> = None;

    async fn run(job: &Queued<Self>, service: &Service) -> Result<(), JobFailure> {
        let mut tx = service.begin(Claim::access()).await?;
        let mut lapsed = tx.db.lapsed_grants(ENDED_AT_ONCE).await?;
        if lapsed.iter().all(|grant| grant.uuid != job.uuid) {
            lapsed.extend(tx.db.grant(&job.uuid).await?);
        }
        if lapsed.iter().any(|grant| grant.ends_at > tx.now) {
            return Err(JobFailure { detail: "The clock has gone back.".into(), is_final: false });
        }
        // All are read first, since each read of a user would send the deletions before it.
        let mut users = Vec::new();
        for grant in &lapsed {
            users.push(tx.db.access_row(Some(&grant.user)).await?);
        }
        for (grant, user) in lapsed.iter().zip(users) {
            if let Some(user) = user {
                remove_grant(&mut tx, &user, grant).await?;
            }
        }
        Ok(tx.commit().await?)
    }
}

/// One whose time is up is logged as the system's, and dated at its end.
pub(super) async fn remove_grant(
    tx: &mut Transaction,
    user: &UserAccessRow,
    grant: &StoredGrant,
) -> Result<()> {
    let event = if grant.ends_at <= tx.now {
        GrantEvent::Lapsed(user, grant)
    } else {
        GrantEvent::Ended(user, grant)
    };
    let request = (grant.ends_at > tx.now).then(|| grant.end_of_its_request(tx.now));
    tx.record(event, [grant.deletion()].into_iter().chain(request)).await?;
    tx.cancel_jobs::<GrantEnd>(JobFilter::Uuid(&grant.uuid)).await
}

/// For a user who is being deleted.
pub async fn end_grants_of(tx: &mut Transaction, user: &Row) -> Result<()> {
    for addition in &user.added.grants {
        if let Some(grant) = tx.db.grant(addition.uuid()).await? {
            remove_grant(tx, &UserAccessRow::of(user), &grant).await?;
        }
    }
    Ok(())
}
