//! Runs the jobs of one kind, one at a time. A job is one instance's for as long as its lease.

use std::{pin::pin, time::Duration};

use keyward_model::{Result, Scope};
use keyward_store::{Claim, LockSet, retry_on_conflict};

use super::{
    Job, JobFailure, JobFilter, Queued,
    queue::{next_due, readable},
};
use crate::core::{
    clock::{DAY, MINUTE, SECOND},
    store::Store,
    transaction::{Context, Transaction},
};

const POLL: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: i64 = MINUTE;
/// How long a job that was given up stays, for someone to see.
const KEPT_FOR: i64 = 30 * DAY;

/// Runs until `stop`, and finishes the job in hand first, which would otherwise run twice.
pub async fn work<J: Job>(store: &Store, context: Context, needs: &J::Needs, stop: impl Future<Output = ()>) {
    let mut stop = pin!(stop);
    loop {
        // The store has logged any failure of its own.
        let goes_on = run_next::<J>(store, context, needs).await.unwrap_or(false);
        if tokio::time::timeout(if goes_on { Duration::ZERO } else { POLL }, &mut stop).await.is_ok() {
            return;
        }
    }
}

/// Returns whether to go straight on, which is not so if nothing was due, or the next job would probably fail too.
pub async fn run_next<J: Job>(store: &Store, context: Context, needs: &J::Needs) -> Result<bool> {
    // An idle instance takes no lock.
    if next_due::<J>(&mut store.read().await?).await?.is_none() {
        return Ok(false);
    }
    let lease =
        async |lock_set: LockSet| lease::<J>(Transaction::begin(store, lock_set, context).await?).await;
    let Some(mut job) = retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, lease).await? else {
        return Ok(true);
    };
    let failure = J::run(&job, needs).await.err();
    if let Some(failure) = &failure {
        note_failure(&mut job, failure, store.clock.now());
    }
    let settle = async |lock_set: LockSet| {
        let mut tx = Transaction::begin(store, lock_set, context).await?;
        match failure {
            Some(_) => tx.reschedule(&job).await?,
            None => tx.cancel_jobs::<J>(JobFilter::Uuid(&job.uuid)).await?,
        }
        tx.prune_jobs::<J>(tx.now - KEPT_FOR).await?;
        tx.commit().await
    };
    retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, settle).await?;
    Ok(failure.is_none_or(|failure| failure.is_final))
}

async fn lease<J: Job>(mut tx: Transaction) -> Result<Option<Queued<J>>> {
    let Some(mut job) = next_due::<J>(&mut tx.db).await? else { return Ok(None) };
    job.due_at = Some(tx.now + J::LEASE);
    if job.payload.is_none() {
        (job.due_at, job.error) = (None, Some("Its payload cannot be read.".into()));
    }
    tx.reschedule(&job).await?;
    tx.commit().await.map(|()| readable(job))
}

/// The pause doubles with each attempt.
fn note_failure<J: Job>(job: &mut Queued<J>, failure: &JobFailure, now: i64) {
    job.attempts += 1;
    tracing::warn!(
        kind = J::KIND,
        topic = job.topic,
        attempts = job.attempts,
        error = failure.detail,
        "a job failed"
    );
    let again = now + (SECOND << job.attempts.min(10)).min(LONGEST_PAUSE);
    let is_retried = !failure.is_final && J::TRIED_FOR.is_none_or(|length| again < job.created_at + length);
    (job.due_at, job.error) = (is_retried.then_some(again), Some(failure.detail.clone()));
}
