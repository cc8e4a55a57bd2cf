//! Undoing all that one request did: each of its entries in turn, the newest first.

use keyward_model::{
    Code, Problem, Result,
    audit::{Action, AuditQuery},
    delegation::Confirmations,
};

use super::{beyond_scope, tell_what_stays, undo};
use crate::core::{
    audit::StoredEntry, gate::Permit, records::changed_fields, store::Row, transaction::Transaction,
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

pub async fn revert_batch(tx: &mut Transaction, batch: i64, confirm: Confirmations) -> Result<()> {
    let permits = tx.caller().permit_audit()?;
    let all = AuditQuery { batch: Some(batch), limit: 500, ..AuditQuery::default() };
    let mut changes = AuditQuery { changes_only: true, ..all.clone() };
    match tx.db.count_entries(&permits, &changes).await? {
        0 if tx.db.count_entries(&permits, &all).await? == 0 => {
            return Err(Code::NotFound.because("There is no such batch."));
        }
        0 => {
            return Err(Code::Invalid.because("This batch changed no record, so there is nothing to revert."));
        }
        seen if tx.db.has_more_changes(batch, seen).await? => return Err(beyond_scope()),
        _ => {}
    }
    tell_what_stays(tx, batch).await?;
    loop {
        let entries = tx.db.entries(&permits, &changes).await?;
        let Some(last) = entries.last() else { return Ok(()) };
        changes.before = Some(last.id);
        for mut entry in entries.into_iter().filter(|entry| !only_followed(entry)) {
            // Each link that went with a record has an entry of its own in the batch.
            entry.detail.remove("links");
            let subject = subject(&permits, &entry);
            undo(tx, entry, confirm).await.map_err(|problem| match problem.code.status() {
                500.. => problem,
                _ => Problem {
                    detail: format!("Nothing was reverted. {subject}: {}", problem.detail),
                    ..problem
                },
            })?;
        }
    }
}
