//! Undoing all that one request did: each of its entries in turn, the newest first.

use std::collections::BTreeSet;

use keyward_model::{
    Code, Problem, Record, Result, Values,
    audit::{Action, AuditQuery},
    delegation::Confirmations,
    spelling,
};

use super::{
    beyond_scope,
    sql::{Undone, has_change_left, mark_reverted, reverted_among},
    tell_what_stays, undo,
};
use crate::core::{
    audit::StoredEntry,
    gate::Permit,
    records::changed_fields,
    store::{Reader, Row},
    transaction::Transaction,
};

/// A record that went along with its parent's move comes back with it too.
fn only_followed(entry: &StoredEntry) -> bool {
    let row = |side: &Option<_>| side.clone().map(|values| Row::from_values(entry.section, values));
    entry.action == Action::Update
        && !entry.detail.contains_key("secrets_changed")
        && row(&entry.before)
            .zip(row(&entry.after))
            .is_some_and(|(before, after)| changed_fields(&before, &after).next().is_none())
}

/// "Entry 41, user ann".
fn subject(permits: &[Permit], entry: &StoredEntry) -> String {
    let section = entry.section;
    let label = || {
        let permit = permits.iter().find(|permit| permit.section() == section && entry.other.is_none())?;
        let row = Row::from_values(section, entry.after.clone().or_else(|| entry.before.clone())?);
        permit.reaches(&row).then(|| format!(", {} {}", section.singular, permit.redact(row).label(section)))
    };
    format!("Entry {}{}", entry.id, label().unwrap_or_default())
}

/// The changes of one batch that are still to be undone, read a page at a time.
#[derive(Clone)]
struct Changes {
    query: AuditQuery,
    /// Where all stand reverted, each is tried all the same, since someone may have made it again by hand.
    skips_reverted: bool,
}

impl Changes {
    /// Refuses a batch that the author cannot read whole.
    async fn of(tx: &mut Transaction, permits: &[Permit], batch: i64) -> Result<Self> {
        let all = AuditQuery { batch: Some(batch), limit: 500, ..AuditQuery::default() };
        let query = AuditQuery { changes_only: true, ..all.clone() };
        match tx.db.count_entries(permits, &query).await? {
            0 if tx.db.count_entries(permits, &all).await? == 0 => {
                return Err(Code::NotFound.because("There is no such batch."));
            }
            0 => {
                return Err(
                    Code::Invalid.because("This batch changed no record, so there is nothing to revert.")
                );
            }
            seen if tx.db.has_more_changes(batch, seen).await? => return Err(beyond_scope()),
            _ => {}
        }
        tell_what_stays(tx, batch).await?;
        Ok(Self { query, skips_reverted: has_change_left(&mut tx.db, batch).await? })
    }

    async fn next_page(&mut self, db: &mut Reader, permits: &[Permit]) -> Result<Option<Vec<StoredEntry>>> {
        let mut entries = db.entries(permits, &self.query).await?;
        let Some(last) = entries.last() else { return Ok(None) };
        self.query.before = Some(last.id);
        if self.skips_reverted {
            let reverted = reverted_among(db, Vec::from_iter(entries.iter().map(|entry| entry.id))).await?;
            entries.retain(|entry| !reverted.contains(&entry.id));
        }
        for entry in &mut entries {
            // Each link that went with a record has an entry of its own in the batch.
            entry.detail.remove("links");
        }
        Ok(Some(entries))
    }
}

async fn undo_one(
    tx: &mut Transaction,
    permits: &[Permit],
    entry: StoredEntry,
    confirm: Confirmations,
) -> Result<()> {
    if only_followed(&entry) {
        return Ok(());
    }
    let subject = subject(permits, &entry);
    undo(tx, entry, confirm).await.map_err(|problem| match problem.code.status() {
        500.. => problem,
        _ => Problem { detail: format!("Nothing was reverted. {subject}: {}", problem.detail), ..problem },
    })
}

pub async fn revert_batch(tx: &mut Transaction, batch: i64, confirm: Confirmations) -> Result<()> {
    let permits = tx.caller().permit_audit()?;
    let (mut changes, mut undone) = (Changes::of(tx, &permits, batch).await?, Vec::new());
    while let Some(entries) = changes.next_page(&mut tx.db, &permits).await? {
        for entry in entries {
            undone.push(Undone::from(&entry));
            undo_one(tx, &permits, entry, confirm).await?;
        }
    }
    mark_reverted(tx, &undone).await
}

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
        return Err(Code::StaleVersion
            .because("Every record in this batch has changed since or is in use, so nothing was reverted."));
    }
    match pass.skipped.len() as u64 {
        0 => {}
        1 => tx
            .remarks
            .notes
            .push("1 change is left as it is, since its record has changed or is in use.".into()),
        count => tx.remarks.notes.push(format!(
            "{} changes are left as they are, since their records have changed or are in use.",
            spelling::number(count)
        )),
    }
    mark_reverted(tx, &pass.undone).await?;
    Ok(Record(Values::from_iter([("skipped".to_owned(), pass.skipped.into())])))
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

/// The uuid of its record, and for a link that of the other end too.
fn records_of(entry: &StoredEntry) -> Vec<String> {
    let other =
        || entry.after.as_ref().or(entry.before.as_ref())?.get(&entry.other?.reference_name())?.as_str();
    entry.uuid.as_deref().into_iter().chain(other()).map(str::to_owned).collect()
}
