//! Undoing a write in parts that did not finish. It is the system's own revert, since its author may have lost their
//! access. A record that someone has changed meanwhile is left as they made it.
//!
//! Each step takes the job, undoes a part's worth of entries, and queues a job for the rest in the same commit.

use std::{
    collections::BTreeSet,
    sync::{Mutex, PoisonError},
    time::Instant,
};

use keyward_model::{Result, Scope, delegation::Confirmations, sections::USERS};
use keyward_store::{Claim, LockSet, contention, retry_on_conflict};

use super::{
    changes::{Changes, read_ahead, records_of, undo_one},
    sql::{Undone, is_offboarded_after, mark_reverted},
};
use crate::{
    Service,
    core::{
        audit::StoredEntry,
        jobs::{Job, JobFailure, JobFilter, Queued, queued},
        transaction::Transaction,
    },
    features::transacting::UnfinishedBatch,
};

impl Job for UnfinishedBatch {
    type Needs = Service;
    const KIND: &'static str = "unfinished_batch";
    const TRIED_FOR: Option<i64> = None;
    /// Only one instance can take the job, however many have leased it.
    const LEASE: i64 = Self::PATIENCE;

    async fn run(job: &Queued<Self>, service: &Service) -> Result<(), JobFailure> {
        Ok(step(service, job).await?)
    }
}

impl Service {
    /// Does at once what the job would. A batch that has finished is left alone.
    pub(crate) async fn undo_unfinished(&self, batch: i64) -> Result<()> {
        loop {
            let next =
                queued(&mut self.store().read().await?, JobFilter::Topic(&batch.to_string())).await?.pop();
            let Some(job) = next else { return Ok(()) };
            step(self, &job).await?;
        }
    }
}

async fn step(service: &Service, job: &Queued<UnfinishedBatch>) -> Result<()> {
    // The entries whose undoing was refused halfway, which takes a new attempt without them.
    let refused = &Mutex::default();
    let attempt = |lock_set: LockSet| async move {
        let mut tx = service.begin(lock_set).await?;
        if !tx.take_job::<UnfinishedBatch>(&job.uuid).await? {
            return Ok(());
        }
        tx.act_as_operator().await?;
        job.payload.undone_in.into_iter().for_each(|batch| tx.continue_batch(batch));
        let until = Instant::now() + service.store().longest_part() / 3;
        if let Some(last) = undo_some(&mut tx, &job.payload, refused, until).await? {
            let rest =
                UnfinishedBatch { undone_from: Some(last), undone_in: tx.batch().await?, ..job.payload };
            tx.enqueue(rest.job(job.actor.clone(), tx.now, tx.now)).await?;
        }
        tx.commit().await
    };
    retry_on_conflict(Claim::default(), &Scope::Everyone, attempt).await
}

/// Returns the last entry that it has dealt with, or `None` if there were no more.
async fn undo_some(
    tx: &mut Transaction,
    unfinished: &UnfinishedBatch,
    refused: &Mutex<BTreeSet<i64>>,
    until: Instant,
) -> Result<Option<i64>> {
    let (permits, refused) =
        (tx.caller().permit_audit()?, || refused.lock().unwrap_or_else(PoisonError::into_inner));
    let mut changes = Changes::before(unfinished.batch, unfinished.undone_from);
    let Some(entries) = changes.next_page(&mut tx.db, &permits).await? else { return Ok(None) };
    read_ahead(tx, &entries).await?;
    let (mut undone, mut last) = (Vec::new(), None);
    for entry in entries {
        let (own, written) = (Undone::from(&entry), tx.db.writes());
        last = Some(own.id);
        if refused().contains(&own.id) || would_undo_an_offboarding(tx, &entry).await? {
            continue;
        }
        match undo_one(tx, &permits, entry, Confirmations::ALL).await {
            Ok(()) => undone.push(own),
            Err(problem) if problem.code.status() >= 500 => return Err(problem),
            Err(problem) => {
                tracing::warn!(entry = own.id, code = ?problem.code, "a change of an unfinished batch is left as it is");
                if tx.db.writes() != written {
                    refused().insert(own.id);
                    return Err(contention());
                }
            }
        }
        if Instant::now() >= until {
            break;
        }
    }
    mark_reverted(tx, &undone).await?;
    Ok(last.or(changes.last()))
}

/// Offboarding someone who is disabled already does not change their record, and must stand all the same.
async fn would_undo_an_offboarding(tx: &mut Transaction, entry: &StoredEntry) -> Result<bool> {
    let gives_back = entry.before.is_some() && (entry.section == &USERS || entry.other == Some(&USERS));
    Ok(gives_back && is_offboarded_after(&mut tx.db, records_of(entry), entry.id).await?)
}
