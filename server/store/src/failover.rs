//! Noticing that a Postgres server has turned read-only, or writable again.
//!
//! A connection can stay read-only after the database has recovered: it may lead to a server that has become a standby,
//! or have been opened with that default. So each change of state retires every connection from before it.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use keyward_model::{Code, Problem, Result};

/// SQL for whether this connection's transaction is read-only.
pub const IS_READ_ONLY: &str = "current_setting('transaction_read_only') = 'on'";

struct State {
    is_read_only: bool,
    since: Instant,
}

pub struct Failover(Mutex<State>);

impl Failover {
    pub fn new() -> Self {
        Self(Mutex::new(State { is_read_only: false, since: Instant::now() }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether a connection of this age may be used again. While the database is read-only, only a new connection
    /// can find out that it has recovered.
    pub fn trusts(&self, age: Duration, is_for_writing: bool) -> bool {
        let state = self.state();
        age < state.since.elapsed() && !(is_for_writing && state.is_read_only)
    }

    /// Makes an attempt, which also says whether its connection was read-only. If that is news, it tries once more,
    /// and so on a new connection.
    pub async fn writable<T, F: Future<Output = Result<(T, bool)>>>(
        &self,
        attempt: impl Fn() -> F,
    ) -> Result<T> {
        for _ in 0..2 {
            let (outcome, is_read_only) = attempt().await?;
            let is_news = self.note(is_read_only);
            if !is_read_only {
                return Ok(outcome);
            } else if !is_news {
                break;
            }
        }
        let problem =
            Code::Unavailable.because("The database is read-only at the moment. Try again shortly.");
        Err(Problem { retry_after: Some(5), ..problem })
    }

    /// Returns whether the state has changed.
    fn note(&self, is_read_only: bool) -> bool {
        let mut state = self.state();
        let is_news = state.is_read_only != is_read_only;
        if is_news {
            *state = State { is_read_only, since: Instant::now() };
            match is_read_only {
                true => tracing::error!("the database is read-only"),
                false => tracing::warn!("the database takes writes again"),
            }
        }
        is_news
    }
}
