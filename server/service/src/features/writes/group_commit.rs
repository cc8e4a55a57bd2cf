//! Lets writes that arrive together share a commit, and so its wait for the disk.
//!
//! Writes with the same claim wait in one queue, which a task empties one transaction at a time. Nobody is
//! answered before the commit, a refusal included, since it may rest on a write before it.

use std::{
    collections::{HashMap, VecDeque},
    panic::AssertUnwindSafe,
    sync::{Mutex, MutexGuard, PoisonError},
};

use futures_util::FutureExt;
use keyward_model::{Code, Result, Write, i18n::Locale};
use keyward_store::Claim;
use tokio::sync::oneshot;
use tracing::{Instrument, Span};

use super::{Prepared, Written, answer};
use crate::{
    Handle, Service,
    core::{
        store::{Writer, leading_name},
        transaction::Transaction,
    },
};

const MOST_TO_A_COMMIT: usize = 64;

/// `None` if nothing of the write was stored, and it must be made again in a transaction of its own.
type Answer = Option<Result<Written>>;

struct QueuedWrite {
    handle: Handle,
    prepared: Prepared,
    answer: oneshot::Sender<Answer>,
    /// So that a failure is logged under a request that it befell.
    span: Span,
    locale: Locale,
}

/// A queue is here for as long as its task runs.
#[derive(Default)]
pub struct GroupCommit(Mutex<HashMap<Claim, VecDeque<QueuedWrite>>>);

impl GroupCommit {
    fn all(&self) -> MutexGuard<'_, HashMap<Claim, VecDeque<QueuedWrite>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns whether the queue is new, and needs a task.
    fn join(&self, claim: &Claim, write: QueuedWrite) -> bool {
        let mut queues = self.all();
        let is_new = !queues.contains_key(claim);
        queues.entry(claim.clone()).or_default().push_back(write);
        is_new
    }

    /// The span of the queue's next write. Without one, the queue is closed.
    fn next_or_close(&self, claim: &Claim) -> Option<Span> {
        let mut queues = self.all();
        let next = queues.get(claim)?.front().map(|write| write.span.clone());
        if next.is_none() {
            queues.remove(claim);
        }
        next
    }

    /// Leaves out those whose client has gone.
    fn take(&self, claim: &Claim) -> Vec<QueuedWrite> {
        let mut queues = self.all();
        let Some(queue) = queues.get_mut(claim) else { return Vec::new() };
        queue.drain(..queue.len().min(MOST_TO_A_COMMIT)).filter(|write| !write.answer.is_closed()).collect()
    }
}

impl Handle {
    pub(super) async fn write_with_others(&self, claim: &Claim, prepared: &Prepared) -> Answer {
        let claim = self.service.store().database.shared_claim(claim.clone())?;
        let (answer, answered) = oneshot::channel();
        let write = QueuedWrite {
            handle: self.clone(),
            prepared: prepared.clone(),
            answer,
            span: Span::current(),
            locale: Locale::current(),
        };
        if self.service.0.group_commit.join(&claim, write) {
            tokio::spawn(drain(self.service.clone(), claim));
        }
        answered.await.unwrap_or_else(|_| Some(Err(Code::Internal.because(t!("The write was broken off.")))))
    }
}

async fn drain(service: Service, claim: Claim) {
    while let Some(span) = service.0.group_commit.next_or_close(&claim) {
        let begun = service.begin(claim.clone()).instrument(span.clone()).await;
        let queued = service.0.group_commit.take(&claim);
        // A panic fails these writes, by dropping them, and must not leave the queue without its task.
        let _ = AssertUnwindSafe(answer_all(begun, queued)).catch_unwind().instrument(span).await;
    }
}

async fn answer_all(begun: Result<Transaction>, queued: Vec<QueuedWrite>) {
    let (writes, clients): (Vec<_>, Vec<_>) =
        queued.into_iter().map(|write| ((write.handle, write.prepared, write.locale), write.answer)).unzip();
    let answers = match begun {
        Ok(tx) => commit_together(tx, writes).await,
        Err(problem) => vec![Some(Err(problem)); clients.len()],
    };
    for (client, answer) in clients.into_iter().zip(answers) {
        let _ = client.send(answer);
    }
}

async fn commit_together(mut tx: Transaction, writes: Vec<(Handle, Prepared, Locale)>) -> Vec<Answer> {
    let count = writes.len();
    if look_ahead(&mut tx.db, &writes).await.is_err() {
        return vec![None; count];
    }
    let mut answers = Vec::new();
    for (handle, prepared, locale) in writes {
        let written = tx.db.writes();
        let outcome = async {
            handle.act_in(&mut tx).await?;
            let answered = answer(&mut tx, prepared).await?;
            tx.check_reason().map(|()| answered)
        };
        let outcome = locale.around(outcome).await;
        // Failing halfway is too rare to be worth a savepoint for every write.
        if outcome.as_ref().is_err_and(|problem| problem.code.status() >= 500 || tx.db.writes() != written) {
            return vec![None; count];
        }
        answers.push(Some(outcome));
        tx = tx.next_request();
    }
    match tx.commit().await {
        Ok(()) => answers,
        Err(problem) if problem.code == Code::Contended => vec![None; count],
        // It may have been stored all the same, so it is not made again.
        Err(problem) => vec![Some(Err(problem)); count],
    }
}

async fn look_ahead(db: &mut Writer, writes: &[(Handle, Prepared, Locale)]) -> Result<()> {
    let mut sections = HashMap::new();
    for (_, prepared, _) in writes {
        if let Write::Create { section, change } = &prepared.write
            && let Some(name) =
                leading_name(section).and_then(|field| change.values.get(field.name)?.as_str())
        {
            sections.entry(section.path).or_insert((*section, Vec::new())).1.push(name);
        }
    }
    for (section, names) in sections.into_values() {
        db.look_ahead(section, names).await?;
    }
    Ok(())
}
