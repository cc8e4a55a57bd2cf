//! Retrying a transaction that conflicted with another.

use std::time::{Duration, Instant};

use keyward_model::{Code, Problem, Result, Scope};

use crate::{Claim, LockSet, open::WRITER_WAIT};

const LONGEST_PAUSE: Duration = Duration::from_millis(400);

pub struct Backoff(Instant);

impl Backoff {
    pub fn new() -> Self {
        Self(Instant::now())
    }

    pub fn should_retry(&self, problem: &Problem) -> bool {
        problem.code == Code::Contended && self.0.elapsed() < WRITER_WAIT
    }

    /// The longer the wait has been, the longer the others get to themselves.
    pub async fn pause(&mut self) {
        tokio::time::sleep((self.0.elapsed() / 4).min(LONGEST_PAUSE)).await;
    }
}

/// Makes attempts until one is not in another transaction's way. Each must be one transaction with the
/// lock set that it is given. After two wrong guesses the claim is on the whole `scope`.
pub async fn retry_on_conflict<T, F: Future<Output = Result<T>>>(
    guess: impl Into<LockSet>,
    scope: &Scope,
    mut attempt: impl FnMut(LockSet) -> F,
) -> Result<T> {
    let (lock_set, mut backoff, mut widened) = (guess.into(), Backoff::new(), false);
    loop {
        let claimed = lock_set.claim();
        match attempt(lock_set.clone()).await {
            Err(problem) if backoff.should_retry(&problem) => {}
            outcome => return outcome,
        }
        if lock_set.claim() == claimed {
            backoff.pause().await;
        } else if std::mem::replace(&mut widened, true) {
            lock_set.widen(&Claim::of_scope(scope));
        }
    }
}
