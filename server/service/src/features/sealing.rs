//! Sealing the audit log as it grows, and its checkpoints.

use std::{pin::pin, time::Duration};

use keyward_model::{Code, Result, Scope, audit::Action, event_hooks::CHECKPOINT, sections::EVENT_HOOKS};
use keyward_store::{Claim, LockSet, OpenError, Snapshot, retry_on_conflict};
use serde::{Deserialize, Serialize};

use crate::{
    Handle, Service,
    core::{
        audit::{Event, EventKind, Revert},
        clock::DAY,
        jobs::{Job, JobFailure, JobFilter, Queued, queued},
        seals::{Breach, Checkpoint, Verified, verify},
        store::NewEntry,
        transaction::Transaction,
    },
};

const POLL: Duration = Duration::from_secs(1);
/// Between two transactions of a long run, such as the first after an upgrade, so that writers get their turn.
const PAUSE: Duration = Duration::from_millis(5);

pub const CHECKPOINT_TAKEN: EventKind = EventKind::new(Action::Checkpoint, &["checkpoint"], Revert::Nothing);

impl Event for Checkpoint {
    fn entry(self) -> NewEntry {
        CHECKPOINT_TAKEN.in_section(&EVENT_HOOKS).with("checkpoint", self.to_string())
    }
}

impl Service {
    /// Runs until `stop`.
    pub(crate) async fn keep_sealing(&self, stop: impl Future<Output = ()>) {
        let mut stop = pin!(stop);
        loop {
            // The store has logged any failure of its own.
            let goes_on = self.seal_some().await.unwrap_or(false);
            if tokio::time::timeout(if goes_on { PAUSE } else { POLL }, &mut stop).await.is_ok() {
                return;
            }
        }
    }

    /// Seals whatever waits, and returns the head of the chain. `None` is an empty log.
    pub async fn seal_audit_log(&self) -> Result<Option<Checkpoint>> {
        while self.seal_some().await? {
            tokio::time::sleep(PAUSE).await;
        }
        self.store().read().await?.checkpoint().await
    }

    /// Returns whether more waits. An idle instance takes no lock.
    async fn seal_some(&self) -> Result<bool> {
        let Some(last) = self.store().read().await?.sealable().await? else { return Ok(false) };
        let seal = async |lock_set: LockSet| {
            let mut tx = self.begin(lock_set).await?;
            let goes_on = tx.seal_up_to(last).await?;
            tx.commit().await.map(|()| goes_on)
        };
        retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, seal).await
    }
}

impl Handle {
    /// The head of the chain, if anything is sealed. It counts every customer's entries, so it is for Super Users.
    pub async fn audit_checkpoint(&self) -> Result<Option<Checkpoint>> {
        if !self.caller.permit_audit()?.iter().any(|permit| permit.audited_scope().is_super_user()) {
            return Err(Code::Forbidden
                .because(t!("The checkpoint is for those who read the log of every customer.")));
        }
        self.reader().await?.checkpoint().await
    }
}

/// Checks the chain, and that it has each of these checkpoints. It neither writes to the database nor migrates it.
pub async fn verify_audit_log(
    url: &str,
    checkpoints: &[Checkpoint],
) -> Result<Result<Verified, Breach>, OpenError> {
    let mut snapshot = Snapshot::open(url).await?;
    let outcome = async {
        if snapshot.connection().columns("audit_seals").await?.is_empty() {
            return Err(Code::Invalid.because(t!(
                "This database is of an earlier release, which sealed nothing. Start Keyward on it first."
            )));
        }
        verify(snapshot.connection(), checkpoints).await
    }
    .await;
    snapshot.close().await;
    outcome.map_err(OpenError::Unreadable)
}

/// Puts the head of the chain into the log each day, for as long as an event hook asks for it.
#[derive(Serialize, Deserialize)]
pub struct DailyCheckpoint;

impl DailyCheckpoint {
    /// For whenever a hook has been saved.
    pub async fn schedule(tx: &mut Transaction) -> Result<()> {
        let is_wanted = tx.db.active_event_hooks().await?.iter().any(|hook| hook.wants(CHECKPOINT));
        if !is_wanted || !queued::<Self>(&mut tx.db, JobFilter::All).await?.is_empty() {
            return Ok(());
        }
        tx.enqueue(Queued { due_at: Some(tx.now + DAY), ..Queued::new(Self, CHECKPOINT, None, tx.now) }).await
    }
}

impl Job for DailyCheckpoint {
    type Needs = Service;
    const KIND: &'static str = "daily_checkpoint";
    const TRIED_FOR: Option<i64> = None;

    async fn run(job: &Queued<Self>, service: &Service) -> Result<(), JobFailure> {
        let mut tx = service.begin(Claim::access()).await?;
        if tx.take_job::<Self>(&job.uuid).await? {
            if let Some(head) = tx.db.checkpoint().await? {
                tx.log(head).await?;
            }
            Self::schedule(&mut tx).await?;
        }
        Ok(tx.commit().await?)
    }
}
