//! Changing an audited table, which takes an event.

use keyward_model::Result;

use super::Transaction;
use crate::core::{
    audit::Event,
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
        self.append(entry).await
    }

    /// Carries out what an event implies, and needs no entry of its own: a disabled user's sign-ins end, for one.
    pub async fn follow_up(
        &mut self,
        _: &Logged,
        mutations: impl IntoIterator<Item = Mutation, IntoIter: Send> + Send,
    ) -> Result<()> {
        for mutation in mutations {
            self.db.claim_access()?;
            self.db.mutate(mutation).await?;
        }
        Ok(())
    }

    /// Logs an event that changes no table, or whose record the core has just written.
    pub async fn log(&mut self, event: impl Event) -> Result<Logged> {
        if self.is_dry_run() { Ok(Logged(())) } else { self.append(event.entry()).await }
    }

    async fn append(&mut self, entry: NewEntry) -> Result<Logged> {
        if !self.is_dry_run() {
            match entry.came_at {
                Some(at) => {
                    self.db
                        .append(entry, Stamp { actor: Identity::system(), at, batch: BatchId::default() })
                        .await?
                }
                None => {
                    let stamp = Stamp {
                        actor: self.author.identity().clone(),
                        at: self.now,
                        batch: self.batch.clone(),
                    };
                    self.db.append(entry.with_some("reverts", self.reverting), stamp).await?
                }
            }
        }
        Ok(Logged(()))
    }
}
