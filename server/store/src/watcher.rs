//! Reads the access epoch, which every request needs. Triggers advance it with every change of access.
//!
//! Requests that arrive together share one read, but only one that *begins after* they asked, so each is
//! judged by a state at least as new as its arrival.

use std::time::{Duration, Instant};

use keyward_model::{Code, Result};
use tokio::{
    sync::{mpsc, oneshot},
    time::timeout,
};
use tracing::{Instrument, Span};

use crate::{
    dialect::{Connection, Pool, failure, verbatim},
    open::{FRESH, READER_WAIT},
};

pub const EPOCH: &str = "SELECT epoch FROM access_epoch";

/// The pool gets its connection back at least this often, so that it can retire one that a failover has outdated.
const KEPT_FOR: Duration = Duration::from_secs(1);

struct Question {
    answer: oneshot::Sender<Result<i64>>,
    /// So that a failure is logged under a request that it befell.
    span: Span,
}

pub struct Watcher {
    pool: Pool,
    questions: mpsc::UnboundedSender<Question>,
}

impl Watcher {
    /// Starts a task, which ends with the watcher.
    pub fn start(pool: Pool) -> Self {
        let (questions, inbox) = mpsc::unbounded_channel();
        tokio::spawn(answer_all(pool.clone(), inbox));
        Self { pool, questions }
    }

    pub async fn epoch(&self) -> Result<i64> {
        let (answer, answered) = oneshot::channel();
        // If the task is gone, so is `answer`, which fails the wait.
        let _ = self.questions.send(Question { answer, span: Span::current() });
        answered.await.unwrap_or_else(|_| Err(failure(sqlx::Error::PoolClosed)))
    }

    pub async fn close(&self) {
        self.pool.close().await;
    }
}

/// Keeps its connection for as long as questions keep coming, since giving one back costs a round trip.
async fn answer_all(pool: Pool, mut inbox: mpsc::UnboundedReceiver<Question>) {
    let mut kept = None;
    loop {
        let next = match timeout(FRESH, inbox.recv()).await {
            Ok(next) => next,
            Err(_) => {
                kept = None;
                inbox.recv().await
            }
        };
        let Some(first) = next else { return };
        // Lets the requests that are ready to run ask too.
        tokio::task::yield_now().await;
        let span = first.span.clone();
        let asked: Vec<_> = [first].into_iter().chain(std::iter::from_fn(|| inbox.try_recv().ok())).collect();
        let epoch = read(&pool, &mut kept).instrument(span).await;
        for question in asked {
            let _ = question.answer.send(epoch.clone());
        }
    }
}

/// Leaves its connection in `kept` only if it has answered.
async fn read(pool: &Pool, kept: &mut Option<(Connection, Instant)>) -> Result<i64> {
    let (mut connection, since) = match kept.take().filter(|(_, since)| since.elapsed() < KEPT_FOR) {
        Some(kept) => kept,
        None => (pool.acquire().await?, Instant::now()),
    };
    let reading = connection.fetch(verbatim(EPOCH));
    let tuples = timeout(READER_WAIT, reading).await.map_err(|_| failure(sqlx::Error::PoolTimedOut))??;
    *kept = Some((connection, since));
    tuples.first().ok_or_else(|| Code::Internal.because("The database has no access epoch."))?.get(0)
}
