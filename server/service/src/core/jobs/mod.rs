//! What happens later. A job is queued in the commit that calls for it, so it exists exactly if its cause does. Any
//! instance may run it, and one that stops halfway loses its lease, so a job must be safe to run twice.

mod queue;
mod worker;

use keyward_model::Problem;
pub use queue::{JobFilter, count_failed, failed, queued};
use serde::{Serialize, de::DeserializeOwned};
pub use worker::{run_next, work};

use crate::core::clock::{DAY, MINUTE};

/// The payload of one kind of job. It is stored as JSON, so its names never change.
pub trait Job: Serialize + DeserializeOwned + Send + Sync + Sized {
    /// What it needs in order to run.
    type Needs: Sync;
    /// As it is stored.
    const KIND: &'static str;
    /// For how many milliseconds after it was queued a failure is retried. `None` is for ever.
    const TRIED_FOR: Option<i64>;
    /// For how many milliseconds an attempt is left to its instance, before another may take it up.
    const LEASE: i64 = 5 * MINUTE;

    fn run(job: &Queued<Self>, needs: &Self::Needs) -> impl Future<Output = Result<(), JobFailure>> + Send;
}

pub struct Queued<J> {
    pub uuid: String,
    /// A code that tells jobs of one kind apart.
    pub topic: String,
    /// Whom it is about. It is deleted with them.
    pub user: Option<String>,
    /// Whose act it completes.
    pub actor: Option<String>,
    pub payload: J,
    pub created_at: i64,
    pub attempts: i64,
    /// `None` once it has been given up.
    pub due_at: Option<i64>,
    /// Why the last attempt failed.
    pub error: Option<String>,
}

impl<J> Queued<J> {
    /// A job that is due at once.
    pub fn new(payload: J, topic: &str, user: Option<&str>, now: i64) -> Self {
        Self {
            uuid: uuid::Uuid::now_v7().to_string(),
            topic: topic.into(),
            user: user.map(str::to_owned),
            actor: None,
            payload,
            created_at: now,
            attempts: 0,
            due_at: Some(now),
            error: None,
        }
    }

    /// Puts its first attempt ahead of every job that is not urgent. The queue goes by how long a job has been due.
    pub fn urgent(self) -> Self {
        const HEAD_START: i64 = 3650 * DAY;
        Self { due_at: self.due_at.map(|due| due - HEAD_START), ..self }
    }
}

pub struct JobFailure {
    pub detail: String,
    /// Whether another attempt would fail in the same way.
    pub is_final: bool,
}

impl From<Problem> for JobFailure {
    fn from(problem: Problem) -> Self {
        Self { detail: problem.detail, is_final: false }
    }
}
