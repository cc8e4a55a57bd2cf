//! Undoing one part of a transaction, and going on with the rest.

use std::collections::BTreeSet;

use keyward_model::Result;

use super::Transaction;

/// What the transaction had noted when the part began. Savepoints nest.
#[must_use = "it has to be released"]
pub struct Savepoint {
    transitions: usize,
    tokens: usize,
    widened: BTreeSet<String>,
}

impl Transaction {
    pub fn savepoint(&mut self) -> Savepoint {
        self.db.begin_savepoint();
        Savepoint {
            transitions: self.transitions().len(),
            tokens: self.tokens.len(),
            widened: self.widened.clone(),
        }
    }

    /// Keeps what has been written since the savepoint, or undoes it and forgets its impact.
    pub async fn release(&mut self, savepoint: Savepoint, keep: bool) -> Result<()> {
        if !keep {
            self.transitions.iter_mut().for_each(|transitions| transitions.truncate(savepoint.transitions));
            self.tokens.truncate(savepoint.tokens);
            self.widened = savepoint.widened;
            self.privileges = Default::default();
            self.forget_loaded();
        }
        self.db.end_savepoint(keep).await
    }
}
