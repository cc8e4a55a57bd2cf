//! Undoing all that one request did: each of its entries in turn, the newest first.

use std::collections::BTreeSet;

use keyward_model::{Code, Record, Result, Values, delegation::Confirmations};

use super::{
    changes::{Changes, only_followed, read_ahead, records_of, undo_one},
    sql::{Undone, mark_reverted},
};
use crate::{
    core::{gate::Permit, transaction::Transaction},
    features::transacting::between_items,
};

pub async fn revert_batch(tx: &mut Transaction, batch: i64, confirm: Confirmations) -> Result<()> {
    revert_all_but(tx, batch, &[], confirm).await
}

/// `skipped` has ids of entries, newest first.
async fn revert_all_but(
    tx: &mut Transaction,
    batch: i64,
    skipped: &[i64],
    confirm: Confirmations,
) -> Result<()> {
    let permits = tx.caller().permit_audit()?;
    let (mut changes, mut done) = (Changes::of(tx, &permits, batch).await?, 0);
    while let Some(mut entries) = changes.next_page(&mut tx.db, &permits).await? {
        entries.retain(|entry| skipped.binary_search_by(|id| entry.id.cmp(id)).is_err());
        let (undone, mut rest) = (Vec::from_iter(entries.iter().map(Undone::from)), entries.into_iter());
        while rest.len() > 0 {
            if between_items(tx, done, changes.total).await? || rest.len() == undone.len() {
                read_ahead(tx, rest.as_slice()).await?;
            }
            let Some(entry) = rest.next() else { break };
            undo_one(tx, &permits, entry, confirm).await?;
            done += 1;
        }
        mark_reverted(tx, &undone).await?;
    }
    Ok(())
}

/// The entries that a dry run has found must be skipped, newest first. A revert in parts is told them, since it cannot
/// roll an attempt back.
#[derive(Default)]
pub struct KnownSkips(pub Vec<i64>);

/// One attempt at a batch without its changed records.
#[derive(Default)]
struct Pass {
    undone: Vec<Undone>,
    skipped: Vec<i64>,
    /// The uuids of the records that it has changed.
    touched: BTreeSet<String>,
}

/// A record is left wholly alone. One may turn out to have changed only after a newer entry of it has been undone, and
/// then the attempt is rolled back and made again without it.
pub async fn revert_unchanged(tx: &mut Transaction, batch: i64, confirm: Confirmations) -> Result<Record> {
    let skipped = match tx.state().map(|KnownSkips(ids)| ids.clone()) {
        Some(skipped) => revert_all_but(tx, batch, &skipped, confirm).await.map(|()| skipped)?,
        None => find_and_revert_unchanged(tx, batch, confirm).await?,
    };
    match skipped.len() as u64 {
        0 => {}

        count => tx.remarks.notes.push(tn!(
            count,
            "{n} change is left as it is, since its record has changed or is in use.",
            "{n} changes are left as they are, since their records have changed or are in use."
        )),
    }
    Ok(Record(Values::from_iter([("skipped".to_owned(), skipped.into())])))
}

/// Returns the entries that it has skipped.
async fn find_and_revert_unchanged(
    tx: &mut Transaction,
    batch: i64,
    confirm: Confirmations,
) -> Result<Vec<i64>> {
    let permits = tx.caller().permit_audit()?;
    let (changes, mut left_alone) = (Changes::of(tx, &permits, batch).await?, BTreeSet::new());
    let pass = loop {
        let savepoint = tx.savepoint();
        let pass = try_unchanged(tx, &permits, changes.clone(), &mut left_alone, confirm).await;
        let stands = pass.as_ref().is_ok_and(|pass| pass.touched.is_disjoint(&left_alone));
        match pass {
            Err(problem) if problem.code.status() >= 500 => return Err(problem),
            _ => tx.release(savepoint, stands).await?,
        }
        if let Some(pass) = Some(pass?).filter(|_| stands) {
            break pass;
        }
    };
    if pass.touched.is_empty() {
        return Err(Code::StaleVersion.because(t!(
            "Every record in this batch has changed since or is in use, so nothing was reverted."
        )));
    }
    mark_reverted(tx, &pass.undone).await.map(|()| pass.skipped)
}

async fn try_unchanged(
    tx: &mut Transaction,
    permits: &[Permit],
    mut changes: Changes,
    left_alone: &mut BTreeSet<String>,
    confirm: Confirmations,
) -> Result<Pass> {
    let mut pass = Pass::default();
    while let Some(entries) = changes.next_page(&mut tx.db, permits).await? {
        read_ahead(tx, &entries).await?;
        for entry in entries {
            let (undone, records) = (Undone::from(&entry), records_of(&entry));
            if only_followed(&entry) {
                pass.undone.push(undone);
                continue;
            } else if records.iter().any(|record| left_alone.contains(record)) {
                pass.skipped.push(undone.id);
                continue;
            }
            let (is_link, savepoint) = (entry.other.is_some(), tx.savepoint());
            let outcome = undo_one(tx, permits, entry, confirm).await;
            match outcome {
                Err(problem) if problem.code.status() >= 500 => return Err(problem),
                _ => tx.release(savepoint, outcome.is_ok()).await?,
            }
            match outcome {
                Ok(()) => {
                    pass.touched.extend(records);
                    pass.undone.push(undone);
                }
                Err(problem) if problem.code.is_about_later_changes() => {
                    left_alone.extend(records.into_iter().filter(|_| !is_link));
                    pass.skipped.push(undone.id);
                }
                Err(problem) => return Err(problem),
            }
        }
    }
    Ok(pass)
}
