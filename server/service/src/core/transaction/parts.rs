//! Committing a long write in parts. What has been committed is undone by reverting its batch, so once a transaction
//! has done something that no revert brings back, all the rest of it stays together.

use keyward_model::{
    Code, Result,
    audit::Action,
    sections::{ACL_OVERRIDES, EVENT_HOOKS, IDENTITY_PROVIDERS},
};

use super::Transaction;
use crate::core::{
    gate::Author,
    store::{BatchId, NewEntry, Store},
};

impl Transaction {
    pub fn allow_parts(&mut self) {
        self.is_divisible = true;
    }

    /// Whether what it has done so far could be committed as a part.
    pub fn is_divisible(&self) -> bool {
        self.is_divisible
    }

    /// For a write that destroys something which its entry does not keep.
    pub fn keep_the_rest_together(&mut self) {
        self.is_divisible = false;
    }

    pub(super) fn note_if_irreversible(&mut self, entry: &NewEntry) {
        // The entries of these sections leave secrets out, and a provider's takes connections with it.
        let has_more = [&ACL_OVERRIDES, &IDENTITY_PROVIDERS, &EVENT_HOOKS].contains(&entry.section);
        self.is_divisible &= match entry.action {
            // A new user's link goes with them.
            Action::Create | Action::PasswordLink => true,
            action => {
                Action::CHANGES.contains(&action)
                    && !has_more
                    && !entry.detail.contains_key("secrets_changed")
            }
        };
    }

    /// Whether a part can end here. It cannot once it has changed its own author's access, since the next part would
    /// have to go on with other rights.
    pub async fn can_end_part(&mut self) -> Result<bool> {
        self.settle_credentials().await?;
        if self.is_divisible && self.db.has_claimed_access() {
            self.is_divisible = Author::are_unchanged(&mut self.db, &self.users).await?;
        }
        Ok(self.is_divisible)
    }

    /// Commits, lets other writers in, and goes on in the same batch. What had been read ahead is forgotten.
    pub async fn end_part(&mut self, store: &Store) -> Result<()> {
        self.prepare_to_commit().await?;
        self.db.commit_and_go_on(store).await?;
        self.now = self.db.now();
        self.forget_loaded();
        match Author::are_unchanged(&mut self.db, &self.users).await? {
            true => Ok(()),
            false => Err(Code::Forbidden
                .because(t!("Your access changed while this was being stored, so none of it is kept."))),
        }
    }

    /// Puts its entries into a batch that an earlier transaction began.
    pub fn continue_batch(&mut self, id: i64) {
        self.batch = BatchId::continuing(id);
    }
}
