//! Undoing all that one request did: each of its entries in turn, the newest first.

use keyward_model::{
    Code, Problem, Result,
    audit::{Action, AuditQuery},
    delegation::Confirmations,
};

use super::{Edit, revert::beyond_scope, trail::changed_fields};
use crate::{
    gate::Permit,
    store::{Row, StoredEntry},
};

impl Edit {
    pub(super) async fn revert_batch(&mut self, batch: i64, confirm: Confirmations) -> Result<()> {
        let permits = self.caller().permit_audit()?;
        let all = AuditQuery { batch: Some(batch), limit: 500, ..AuditQuery::default() };
        let mut changes = AuditQuery { changes_only: true, ..all.clone() };
        match self.db.count_entries(&permits, &changes).await? {
            0 if self.db.count_entries(&permits, &all).await? == 0 => {
                return Err(Code::NotFound.because("There is no such batch."));
            }
            0 => {
                return Err(
                    Code::Invalid.because("This batch changed no record, so there is nothing to revert.")
                );
            }
            seen if self.db.has_more_changes(batch, seen).await? => return Err(beyond_scope()),
            _ => {}
        }
        self.tell_if_offboarding(batch).await?;
        loop {
            let entries = self.db.entries(&permits, &changes).await?;
            let Some(last) = entries.last() else { return Ok(()) };
            changes.before = Some(last.id);
            for mut entry in entries.into_iter().filter(|entry| !only_followed(entry)) {
                // Each link that went with a record has an entry of its own in the batch.
                entry.detail.remove("links");
                let subject = subject(&permits, &entry);
                self.undo(entry, confirm).await.map_err(|problem| match problem.code.status() {
                    500.. => problem,
                    _ => Problem {
                        detail: format!("Nothing was reverted. {subject}: {}", problem.detail),
                        ..problem
                    },
                })?;
            }
        }
    }
}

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
