//! The hash chain over the audit log, and the one way in which an entry may change.
//!
//! A seal has two digests of its entry. One is of everything, with a salt. The other leaves out the places in which a
//! person can be named. An erasure rewrites only those places, keeps the first digest, and logs the new one. So a checkpoint
//! from before it still holds, and what happened cannot be changed by way of an erasure.

mod content;
mod erase;
mod sql;
mod verify;

use std::{fmt, str::FromStr};

pub use erase::{Erasure, Person};
use keyward_model::Result;
use keyward_store::Connection;
use sea_query::{Expr, ExprTrait};
pub use verify::{Breach, Verified, verify};

use crate::core::{
    store::Reader,
    transaction::{Transaction, unaudited::AUDIT_SEALS},
};

/// The head of the chain at one time.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Checkpoint {
    pub entry: i64,
    chain: String,
}

impl Checkpoint {
    const MARK: &str = "keyward-audit-1";
}

impl fmt::Display for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", Self::MARK, self.entry, self.chain)
    }
}

impl FromStr for Checkpoint {
    type Err = String;

    fn from_str(line: &str) -> Result<Self, String> {
        let read = || {
            let [Self::MARK, entry, chain] = Vec::from_iter(line.split_whitespace())[..] else { return None };
            let is_digest = chain.len() == 64 && chain.bytes().all(|byte| byte.is_ascii_hexdigit());
            Some(Self { entry: entry.parse().ok().filter(|_| is_digest)?, chain: chain.to_lowercase() })
        };
        read().ok_or_else(|| {
            format!("A checkpoint is {}, the id of an entry, and 64 hexadecimal digits.", Self::MARK)
        })
    }
}

impl Reader {
    /// `None` until an entry has been sealed.
    pub async fn checkpoint(&mut self) -> Result<Option<Checkpoint>> {
        sql::head(self.pipeline.connection().await?).await
    }

    /// The id up to which entries can be sealed, if any waits. No entry with a lower one is still to be committed.
    pub async fn sealable(&mut self) -> Result<Option<i64>> {
        let db: &mut Connection = self.pipeline.connection().await?;
        let (sealed, settled) =
            (sql::head(db).await?.unwrap_or_default().entry, db.settled_audit_id().await?);
        Ok(sql::last_id_up_to(db, settled).await?.filter(|last| *last > sealed))
    }
}

impl Transaction {
    /// Seals the next few entries, up to that id. Its claim must have sign-ins, which keeps other sealers and erasures out.
    /// Returns whether any are left.
    pub async fn seal_up_to(&mut self, last: i64) -> Result<bool> {
        let db = self.db.pipeline.connection().await?;
        let mut head = sql::head(db).await?.unwrap_or_default();
        let entries = sql::entries_after(db, head.entry, Expr::col("id").lte(last)).await?;
        let is_stuck = entries.is_empty();
        for sql::Sealed { entry, .. } in entries {
            let salt = content::new_salt();
            let next =
                Checkpoint { entry: entry.id, chain: entry.chained(&head.chain, &entry.digest(&salt)) };
            let cells = [
                ("id_entry", next.entry.into()),
                ("id_previous", head.entry.into()),
                ("salt", salt.into()),
                ("chain", (&next.chain).into()),
            ];
            self.write_unaudited(AUDIT_SEALS.insert(cells)).await?;
            head = next;
        }
        Ok(!is_stuck && head.entry < last)
    }
}
