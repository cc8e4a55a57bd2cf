//! Storing a long write in short transactions, so that it still ends as all or nothing.
//!
//! Each part but the last commits a job that undoes the batch, due a little later. The next part begins by taking that
//! job out of the queue. So the job is there exactly while the batch is unfinished, and runs only if no next part comes.
//! Whichever of the two takes it first wins. `revert/unfinished.rs` has what the job does.

use std::{
    sync::{Arc, OnceLock},
    time::Instant,
};

use keyward_model::{Code, Result, bulk::BatchProgress};
use serde::{Deserialize, Serialize};
use tokio::task::coop::consume_budget;

use crate::{
    Handle, Service,
    core::{
        clock::SECOND,
        jobs::{JobFilter, Queued, queued},
        store::Reader,
        transaction::Transaction,
    },
};

/// The payload of the job that undoes a batch. Its topic is the batch's id.
#[derive(Clone, Serialize, Deserialize)]
pub struct UnfinishedBatch {
    pub batch: i64,
    pub done: u64,
    pub total: u64,
    /// Once the undoing has begun: the oldest entry that it has dealt with.
    pub undone_from: Option<i64>,
    /// The batch of the undoing's own entries.
    pub undone_in: Option<i64>,
}

impl UnfinishedBatch {
    /// How long the next part, or the next step of the undoing, may take to come.
    pub const PATIENCE: i64 = 15 * SECOND;

    pub fn job(self, actor: Option<String>, now: i64, due_at: i64) -> Queued<Self> {
        let topic = self.batch.to_string();
        Queued { actor, due_at: Some(due_at), ..Queued::new(self, &topic, None, now) }
    }
}

pub async fn is_unfinished(db: &mut Reader, batch: i64) -> Result<bool> {
    Ok(!queued::<UnfinishedBatch>(db, JobFilter::Topic(&batch.to_string())).await?.is_empty())
}

/// What a transaction in parts keeps.
#[derive(Default)]
struct InParts(Option<(Stored, Instant)>);

#[derive(Clone)]
struct Stored {
    service: Service,
    /// Set once a part may have been committed.
    batch: Arc<OnceLock<i64>>,
}

/// Starts the undoing if the request is dropped, as when its client hangs up. The job would, but later.
struct UndoOnDrop(Option<Stored>);

impl Drop for UndoOnDrop {
    fn drop(&mut self) {
        if let Some((stored, runtime)) = self.0.take().zip(tokio::runtime::Handle::try_current().ok()) {
            runtime.spawn(async move { stored.undo_if_unfinished().await });
        }
    }
}

impl Stored {
    async fn undo_if_unfinished(&self) -> Result<()> {
        match self.batch.get() {
            Some(batch) => self.service.undo_unfinished(*batch).await,
            None => Ok(()),
        }
    }
}

impl Handle {
    /// The caller's own writes in parts that have stored something and have not ended, on any instance.
    pub async fn progress(&self) -> Result<Vec<BatchProgress>> {
        let own = self.caller.actor.identity.uuid.as_deref().unwrap_or_default();
        let jobs =
            queued::<UnfinishedBatch>(&mut self.decision_reader().await?, JobFilter::Actor(own)).await?;
        let describe = |job: Queued<UnfinishedBatch>| {
            let UnfinishedBatch { batch, done, total, undone_from, .. } = job.payload;
            BatchProgress { batch, done, total, undoing: undone_from.is_some() }
        };
        Ok(jobs.into_iter().map(describe).collect())
    }

    /// A refusal is answered only once what was stored has been undone.
    pub(super) async fn store_in_parts<T, F: Future<Output = Result<T>>>(
        &self,
        mut tx: Transaction,
        attempt: impl Fn(Transaction) -> F,
    ) -> Result<T> {
        let stored = Stored { service: self.service.clone(), batch: Arc::default() };
        let mut if_dropped = UndoOnDrop(Some(stored.clone()));
        tx.allow_parts();
        tx.update_state(|state: &mut InParts| state.0 = Some((stored.clone(), Instant::now())));
        let outcome = attempt(tx).await;
        let undone = stored.undo_if_unfinished().await;
        if_dropped.0 = None;
        outcome.and_then(|outcome| undone.map(|()| outcome))
    }
}

/// Comes before each item of a long write, while nothing has been refused and no savepoint is open. Returns whether a
/// new part has begun, in which case the caller reads ahead again.
pub async fn between_items(tx: &mut Transaction, done: u64, total: u64) -> Result<bool> {
    consume_budget().await;
    let Some(InParts(Some((stored, began)))) = tx.state().filter(|_| tx.is_divisible()) else {
        return Ok(false);
    };
    // Sending what is buffered and committing it take the rest of a part's time.
    if began.elapsed() < stored.service.store().longest_part() / 3 {
        return Ok(false);
    }
    let stored = stored.clone();
    if !tx.can_end_part().await? {
        return Ok(false);
    }
    let mut undoing = None;
    if let Some(batch) = tx.batch().await? {
        stored.batch.get_or_init(|| batch);
        let (actor, now) = (tx.author.identity().uuid.clone(), stored.service.now());
        let unfinished = UnfinishedBatch { batch, done, total, undone_from: None, undone_in: None };
        let job = unfinished.job(actor, now, now + UnfinishedBatch::PATIENCE);
        undoing = Some(job.uuid.clone());
        tx.enqueue(job).await?;
    }
    tx.end_part(stored.service.store()).await?;
    if let Some(uuid) = undoing
        && !tx.take_job::<UnfinishedBatch>(&uuid).await?
    {
        return Err(Code::Unavailable
            .because(t!("This was held up for too long, and what it had stored is undone. Try again.")));
    }
    tx.update_state(|state: &mut InParts| state.0 = Some((stored, Instant::now())));
    Ok(true)
}
