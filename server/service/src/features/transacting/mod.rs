//! The three ways in which a caller's work runs: as one transaction, as a dry run, or in parts.

mod dry_run;
mod parts;

use keyward_model::Result;
use keyward_store::{Claim, LockSet, retry_on_conflict};
pub use parts::{UnfinishedBatch, between_items, is_unfinished};

use crate::{Handle, core::transaction::Transaction};

impl Handle {
    /// Makes imports, bulk writes and reverts through this handle let other writers in. The whole is checked first, and
    /// then stored in short transactions, which others can see meanwhile. If it does not finish, it is undone.
    pub fn in_parts(self) -> Self {
        Self { is_in_parts: true, ..self }
    }

    /// `attempt` does the whole work and commits it, and may be called several times. For a write in parts it is first
    /// given a dry run, and goes on to store only if `passes` says so of the outcome.
    pub(crate) async fn transact<T, F: Future<Output = Result<T>>>(
        &self,
        guess: Claim,
        is_dry_run: bool,
        passes: impl Fn(&T) -> bool,
        attempt: impl Fn(Transaction) -> F,
    ) -> Result<T> {
        let (lock_set, scope, attempt) =
            (LockSet::from(guess), &self.caller.access.scope, |tx| Box::pin(attempt(tx)));
        if is_dry_run || self.is_in_parts {
            let checked = Box::pin(self.dry_run(lock_set.clone(), attempt)).await?;
            if is_dry_run || !passes(&checked) {
                return Ok(checked);
            }
        }
        let store = |lock_set| async move {
            let tx = self.begin(lock_set).await?;
            if self.is_in_parts { self.store_in_parts(tx, attempt).await } else { attempt(tx).await }
        };
        retry_on_conflict(lock_set, scope, store).await
    }
}
