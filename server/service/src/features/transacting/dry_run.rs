//! A dry run makes the real writes, and so needs the real locks, or else copies of the tables. Copying costs more than
//! most dry runs do, so each begins under the locks, and starts again on copies if it would hold others up for long.

use keyward_model::Result;
use keyward_store::{LockSet, retry_on_conflict};

use crate::{Handle, core::transaction::Transaction};

impl Handle {
    /// `attempt` may be dropped halfway, and called again.
    pub(crate) async fn dry_run<T, F: Future<Output = Result<T>>>(
        &self,
        guess: impl Into<LockSet>,
        attempt: impl Fn(Transaction) -> F,
    ) -> Result<T> {
        self.caller.check_writable()?;
        let _slot = self.dry_run_slot().await?;
        let (store, lock_set, attempt) = (self.service.store(), guess.into(), |tx| Box::pin(attempt(tx)));
        let under_locks = |lock_set| async move {
            let tx = self.begin(lock_set).await?.dry_run();
            let holder = tx.db.holder();
            let is_in_the_way = async {
                tokio::time::sleep(store.longest_part()).await;
                store.database.until_waited_for(holder).await;
            };
            tokio::select! {
                outcome = attempt(tx) => outcome.map(Some),
                () = is_in_the_way => Ok(None),
            }
        };
        if !store.longest_part().is_zero()
            && let Some(outcome) =
                retry_on_conflict(lock_set.clone(), &self.caller.access.scope, under_locks).await?
        {
            return Ok(outcome);
        }
        let mut tx = Transaction::begin_on_copies(store, lock_set, self.service.context()).await?;
        self.act_in(&mut tx).await?;
        attempt(tx).await
    }
}
