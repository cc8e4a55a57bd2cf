//! The changes of one batch, newest first, and undoing one of them.

use keyward_model::{
    Code, Problem, Result,
    audit::{Action, AuditQuery},
    delegation::Confirmations,
};

use super::{
    beyond_scope,
    sql::{has_change_left, reverted_among},
    tell_what_stays, undo,
};
use crate::{
    core::{
        audit::StoredEntry,
        gate::Permit,
        records::changed_fields,
        store::{Reader, Row},
        transaction::Transaction,
    },
    features::transacting::is_unfinished,
};

const PAGE: u64 = 256;

/// A record that went along with its parent's move comes back with it too.
pub fn only_followed(entry: &StoredEntry) -> bool {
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
        permit.reaches(&row).then(|| permit.redact(row).label(section).to_owned())
    };
    match label() {
        Some(label) => t!("Entry {id}, {noun} {label}", id = entry.id, noun = t!(section.singular), label),
        None => t!("Entry {id}", id = entry.id),
    }
}

/// The changes of one batch that are still to be undone, read a page at a time.
#[derive(Clone)]
pub struct Changes {
    query: AuditQuery,
    /// Where all stand reverted, each is tried all the same, since someone may have made it again by hand.
    skips_reverted: bool,
    /// How many the batch has, if they have been counted.
    pub total: u64,
}

impl Changes {
    /// Refuses a batch that the author cannot read whole.
    pub async fn of(tx: &mut Transaction, permits: &[Permit], batch: i64) -> Result<Self> {
        let all = AuditQuery { batch: Some(batch), limit: PAGE, ..AuditQuery::default() };
        let query = AuditQuery { changes_only: true, ..all.clone() };
        let total = tx.db.count_entries(permits, &query).await?;
        match total {
            0 if tx.db.count_entries(permits, &all).await? == 0 => {
                return Err(Code::NotFound.because(t!("There is no such batch.")));
            }
            0 => {
                return Err(
                    Code::Invalid.because(t!("This batch changed no record, so there is nothing to revert."))
                );
            }
            seen if tx.db.has_more_changes(batch, seen).await? => return Err(beyond_scope()),
            _ if is_unfinished(&mut tx.db, batch).await? => {
                return Err(Code::Invalid.because(t!(
                    "This batch is still being stored or undone. Try again when it has ended."
                )));
            }
            _ => {}
        }
        tell_what_stays(tx, batch).await?;
        Ok(Self { query, skips_reverted: has_change_left(&mut tx.db, batch).await?, total })
    }

    /// Those older than an entry, or all.
    pub fn before(batch: i64, before: Option<i64>) -> Self {
        let query = AuditQuery {
            batch: Some(batch),
            changes_only: true,
            before,
            limit: PAGE,
            ..AuditQuery::default()
        };
        Self { query, skips_reverted: true, total: 0 }
    }

    /// The last entry that has been read.
    pub fn last(&self) -> Option<i64> {
        self.query.before
    }

    pub async fn next_page(
        &mut self,
        db: &mut Reader,
        permits: &[Permit],
    ) -> Result<Option<Vec<StoredEntry>>> {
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

pub async fn undo_one(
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
        _ => Problem {
            detail: t!("Nothing was reverted. {subject}: {detail}", subject, detail = problem.detail),
            ..problem
        },
    })
}

/// The uuid of its record, and for a link that of the other end too.
pub fn records_of(entry: &StoredEntry) -> Vec<String> {
    let other =
        || entry.after.as_ref().or(entry.before.as_ref())?.get(&entry.other?.reference_name())?.as_str();
    entry.uuid.as_deref().into_iter().chain(other()).map(str::to_owned).collect()
}

/// Asks once what undoing each of these entries would ask, for those in the first one's section.
pub async fn read_ahead(tx: &mut Transaction, entries: &[StoredEntry]) -> Result<()> {
    let Some(section) = entries.first().map(|entry| entry.section) else { return Ok(()) };
    let uuids = |action: Action| -> Vec<&str> {
        let alike = entries.iter().filter(|entry| entry.section == section && entry.action == action);
        alike.filter_map(|entry| entry.uuid.as_deref()).collect()
    };
    let (permit, created) = (tx.caller().permit_existence(section), uuids(Action::Create));
    tx.db.fetch_ahead(&permit, &[uuids(Action::Update), created.clone()].concat()).await?;
    tx.db.look_ahead_for_connections(section, &created).await?;
    tx.db.look_ahead_for_updates(&created).await
}
