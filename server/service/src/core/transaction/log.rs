//! Changing an audited table, which takes an event.

use keyward_model::{Result, sections::USERS};
use serde_json::json;

use super::Transaction;
use crate::core::{
    audit::{Event, PRIVILEGES},
    store::{BatchId, Identity, Mutation, NewEntry, Stamp},
};

/// Proof that an event is in the log. It lets a hook make the changes that follow from that event.
pub struct Logged(());

impl Transaction {
    /// Carries the mutations out, and logs the event that they amount to.
    pub async fn record(
        &mut self,
        event: impl Event,
        mutations: impl IntoIterator<Item = Mutation, IntoIter: Send> + Send,
    ) -> Result<Logged> {
        let entry = event.entry();
        // A user's row is read with their grants and their password.
        entry.uuid.iter().for_each(|uuid| self.db.cache.forget(uuid));
        self.follow_up(&Logged(()), mutations).await?;
        self.append(|| entry).await
    }

    /// Carries out what an event implies, and needs no entry of its own: a disabled user's sign-ins end, for one.
    pub async fn follow_up(
        &mut self,
        _: &Logged,
        mutations: impl IntoIterator<Item = Mutation, IntoIter: Send> + Send,
    ) -> Result<()> {
        for mutation in mutations {
            self.db.claim_access()?;
            if self.is_divisible && !mutation.is_insertion() {
                // No entry keeps what these rows held.
                self.is_divisible = self.db.mutate_now(mutation).await? == 0;
            } else {
                self.db.mutate(mutation).await?;
            }
        }
        Ok(())
    }

    /// Logs an event that changes no table, or whose record the core has just written.
    pub async fn log(&mut self, event: impl Event) -> Result<Logged> {
        self.append(|| event.entry()).await
    }

    /// A dry run logs nothing, and does not make the entry.
    async fn append(&mut self, entry: impl FnOnce() -> NewEntry) -> Result<Logged> {
        if self.is_dry_run() {
            return Ok(Logged(()));
        }
        let (entry, news) = (entry(), std::mem::take(&mut self.privileges));
        let entry = entry.with_some(PRIVILEGES, (!news.changes.is_empty()).then(|| json!(news.changes)));
        let entry = self.with_reason(entry, &news);
        self.note_if_irreversible(&entry);
        let (actor, at, batch, reverts) = match entry.came_at {
            Some(at) => (Identity::system(), at, BatchId::default(), None),
            None => (self.author.identity().clone(), self.now, self.batch.clone(), self.reverting),
        };
        self.db.append(entry.with_some("reverts", reverts), Stamp { actor, at, batch }).await?;
        if !news.is_empty() {
            self.hooks(&USERS).after_privileges_changed(self, news).await?;
        }
        Ok(Logged(()))
    }
}
