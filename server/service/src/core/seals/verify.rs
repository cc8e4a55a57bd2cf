//! Checking the chain from its first entry to its last, a few at a time.

use std::{collections::BTreeMap, fmt};

use keyward_model::{Result, audit::Action, json};
use keyward_store::Connection;
use sea_query::Expr;

use super::{
    Checkpoint,
    content::{RawEntry, Rewritten},
    sql::{self, Revision, Seal, Sealed},
};

/// The first thing that is wrong, with the id of an entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Breach {
    Changed(i64),
    Removed(i64),
    Inserted(i64),
    /// The chain is whole, but is another one than the checkpoint of this entry is from.
    Rebuilt(i64),
    /// It ends before the checkpoint of this entry.
    Shortened(i64),
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Changed(id) => write!(f, "Entry {id} was changed."),
            Self::Removed(id) => write!(f, "Entry {id} was removed."),
            Self::Inserted(id) => write!(f, "Entry {id} was inserted."),
            Self::Rebuilt(id) => {
                write!(f, "The chain was rebuilt: at entry {id} it differs from the checkpoint.")
            }
            Self::Shortened(id) => {
                write!(f, "The chain was cut short: it ends before entry {id}, which the checkpoint has.")
            }
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Verified {
    pub sealed: u64,
    /// The newest entries, which are not covered yet.
    pub unsealed: u64,
    pub erasures: u64,
}

#[derive(Default)]
struct Check {
    head: Checkpoint,
    counts: Verified,
    first_unsealed: Option<i64>,
    /// Each erasure whose own entry has not come yet, with the first entry that it rewrote.
    erasures: BTreeMap<i64, (i64, Rewritten)>,
}

/// The connection must see one state throughout.
pub async fn verify(db: &mut Connection, checkpoints: &[Checkpoint]) -> Result<Result<Verified, Breach>> {
    let mut kept: Vec<_> = checkpoints.iter().collect();
    kept.sort_by_key(|checkpoint| std::cmp::Reverse(checkpoint.entry));
    let (mut check, mut last) = (Check::default(), i64::MIN);
    loop {
        let entries = sql::entries_after(db, last, Expr::cust("TRUE")).await?;
        let Some(span) =
            entries.first().zip(entries.last()).map(|(first, last)| [first.entry.id, last.entry.id])
        else {
            break;
        };
        let mut revisions = sql::revisions(db, span).await?;
        last = span[1];
        for Sealed { entry, seal } in entries {
            let revisions = revisions.remove(&entry.id).unwrap_or_default();
            match check.entry(&entry, seal, &revisions) {
                // Of several in a row, the first can be named if its seal is left.
                Err(Breach::Removed(id)) => {
                    let first = sql::first_seal_after(db, check.head.entry).await?;
                    return Ok(Err(Breach::Removed(first.map_or(id, |first| first.min(id)))));
                }
                Err(breach) => return Ok(Err(breach)),
                Ok(()) => {}
            }
            while let Some(checkpoint) = kept.pop_if(|checkpoint| checkpoint.entry <= check.head.entry) {
                if *checkpoint != check.head {
                    return Ok(Err(Breach::Rebuilt(checkpoint.entry)));
                }
            }
        }
    }
    let removed = sql::first_seal_after(db, check.head.entry).await?.map(Breach::Removed);
    let unexplained = check.erasures.into_values().map(|(first, _)| first).min().map(Breach::Changed);
    let shortened = kept.pop().map(|checkpoint| Breach::Shortened(checkpoint.entry));
    Ok(unexplained.or(removed).or(shortened).map_or(Ok(check.counts), Err))
}

impl Check {
    fn entry(&mut self, entry: &RawEntry, seal: Option<Seal>, revisions: &[Revision]) -> Result<(), Breach> {
        match seal {
            Some(seal) => self.sealed(entry, seal, revisions)?,
            None => {
                self.first_unsealed.get_or_insert(entry.id);
                self.counts.unsealed += 1;
            }
        }
        if entry.action == Action::Erased.name() { self.erasure(entry) } else { Ok(()) }
    }

    fn sealed(
        &mut self,
        entry: &RawEntry,
        Seal { previous, salt, chain }: Seal,
        revisions: &[Revision],
    ) -> Result<(), Breach> {
        if let Some(unsealed) = self.first_unsealed {
            return Err(if (1..=previous).contains(&unsealed) {
                Breach::Changed(unsealed)
            } else {
                Breach::Inserted(unsealed)
            });
        } else if previous > self.head.entry {
            return Err(Breach::Removed(previous));
        } else if previous < self.head.entry {
            return Err(Breach::Inserted(self.head.entry));
        }
        let digest = entry.digest(&salt);
        let when_sealed = revisions.first().map_or(&digest, |first| &first.replaced);
        if entry.chained(&self.head.chain, when_sealed) != chain
            || revisions.last().is_some_and(|last| last.digest != digest)
        {
            return Err(Breach::Changed(entry.id));
        }
        for Revision { erasure, digest, .. } in revisions {
            self.erasures
                .entry(*erasure)
                .or_insert_with(|| (entry.id, Rewritten::default()))
                .1
                .add(entry.id, digest);
        }
        self.head = Checkpoint { entry: entry.id, chain };
        self.counts.sealed += 1;
        Ok(())
    }

    /// Its entry vouches for what it rewrote.
    fn erasure(&mut self, entry: &RawEntry) -> Result<(), Breach> {
        let detail = entry.texts.detail.as_deref().and_then(json::parse_stored).unwrap_or_default();
        let rewritten = detail["erasure"].as_i64().and_then(|number| self.erasures.remove(&number));
        let (first, rewritten) = rewritten.unwrap_or((entry.id, Rewritten::default()));
        self.counts.erasures += 1;
        if detail["digest"] == rewritten.digest() { Ok(()) } else { Err(Breach::Changed(first)) }
    }
}
