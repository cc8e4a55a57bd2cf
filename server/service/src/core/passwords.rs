//! Argon2id, off the async threads and in bounded number: each hash takes 19 MiB and a core.

use std::{sync::Arc, thread::available_parallelism};

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use keyward_model::{Code, Problem, Result};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use unicode_normalization::UnicodeNormalization;

/// How many sign-ins may wait for a turn before more are turned away.
const QUEUE: usize = 64;

pub struct Passwords {
    /// Strangers get half the cores at most, so that a flood of them leaves the rest to people signed in.
    strangers: Arc<Semaphore>,
    queue: Arc<Semaphore>,
    /// People signed in have a turn of their own, which strangers cannot crowd.
    members: Arc<Semaphore>,
}

/// The right to run one hash at a time. The hashing thread holds it too, so a request that is
/// abandoned midway cannot start more work than the bound.
#[derive(Clone)]
pub struct Turn {
    _held: Arc<OwnedSemaphorePermit>,
}

impl Passwords {
    pub fn new() -> Self {
        let cores = available_parallelism().map_or(1, usize::from);
        let semaphore = |permits| Arc::new(Semaphore::new(permits));
        Self { strangers: semaphore((cores / 2).clamp(1, 4)), queue: semaphore(QUEUE), members: semaphore(1) }
    }

    pub async fn stranger_turn(&self) -> Result<Turn> {
        let _place = self.queue.try_acquire().map_err(|_| Problem {
            retry_after: Some(2),
            ..Code::Throttled.because(t!("Too many people are signing in at once. Try again in a moment."))
        })?;
        Turn::of(&self.strangers).await
    }

    pub async fn member_turn(&self) -> Result<Turn> {
        Turn::of(&self.members).await
    }

    pub async fn hash(&self, password: &str) -> Result<String> {
        let password = normalised(password);
        self.member_turn().await?.run(move || hash(&password)).await?.ok_or_else(failed)
    }
}

impl Turn {
    async fn of(semaphore: &Arc<Semaphore>) -> Result<Self> {
        Ok(Self { _held: Arc::new(semaphore.clone().acquire_owned().await.map_err(|_| failed())?) })
    }

    /// With no stored hash it does the same work and says no, so that the time taken tells nothing.
    pub async fn verify(&self, password: &str, stored: Option<&str>) -> Result<bool> {
        let stored = stored.and_then(|stored| PasswordHash::new(stored).ok());
        // Hashes from schema 3 are of the password as it was typed.
        let mut forms = vec![normalised(password), password.to_owned()];
        forms.dedup();
        self.run(move || {
            forms.iter().any(|form| match &stored {
                Some(stored) => Argon2::default().verify_password(form.as_bytes(), stored).is_ok(),
                None => {
                    std::hint::black_box(hash(form));
                    false
                }
            })
        })
        .await
    }

    async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let turn = self.clone();
        let work = move || {
            let _turn = turn;
            work()
        };
        tokio::task::spawn_blocking(work).await.map_err(|_| failed())
    }
}

/// Keyboards differ in whether an accent is part of its letter.
fn normalised(password: &str) -> String {
    password.nfkc().collect()
}

/// Refuses what a list of common passwords, words and patterns would find within a million guesses.
pub fn check_uncommon(password: &str) -> Result<(), &'static str> {
    // The estimate takes more than linear time.
    let start: String = password.nfkc().take(64).collect();
    match zxcvbn::zxcvbn(&start, &["keyward"]).score() < zxcvbn::Score::Two {
        true => Err(t!("This password is common, or easy to guess. Try a few unrelated words.")),
        false => Ok(()),
    }
}

fn hash(password: &str) -> Option<String> {
    Argon2::default().hash_password(password.as_bytes()).ok().map(|hash| hash.to_string())
}

fn failed() -> Problem {
    Code::Internal.because(t!("The password could not be hashed."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_hash_from_before_normalisation_still_matches() -> Result<()> {
        let typed = "cafe\u{301} by the harbour";
        assert!(Passwords::new().member_turn().await?.verify(typed, hash(typed).as_deref()).await?);
        Ok(())
    }
}
