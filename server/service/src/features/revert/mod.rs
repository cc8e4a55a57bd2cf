//! Undoing an audit entry. The undoing is an ordinary write, with every check that one has; all that is
//! added here is the refusal to overwrite anything that happened since.

mod batch;
mod changes;
mod merge;
mod sql;
mod unfinished;

use std::collections::BTreeSet;

pub use batch::{KnownSkips, revert_batch, revert_unchanged};
use keyward_model::{
    Change, Code, Field, Kind, LinkChange, Problem, Relation, Result, Section, Values,
    audit::{Action, AuditQuery},
    delegation::Confirmations,
    profile::Secrets,
};
use serde_json::Value;
pub use sql::{reverted_among, with_changes_left};

use crate::{
    core::{
        audit::{Revert, StoredEntry},
        gate::{Create, Update},
        records::{Save, changed_fields, tab_of},
        store::Row,
        transaction::Transaction,
    },
    features::events::event_kind,
};

fn changed_since(section: &Section) -> Problem {
    let singular = t!(section.singular);
    Code::StaleVersion
        .because(t!("This {singular} has changed since, and reverting would overwrite that.", singular))
}

/// The fields that reverting a deletion writes.
pub fn restored_fields(section: &Section) -> impl Iterator<Item = &'static Field> + use<> {
    section.fields.iter().filter(|field| !field.is_derived() && !field.secret)
}

pub(super) fn beyond_scope() -> Problem {
    Code::Forbidden.because(t!("This change reaches beyond your scope."))
}

/// A value as the log would hold it, and what that leaves out.
fn as_logged(field: &Field, row: &Row) -> (Value, Secrets) {
    let mut value = row.get(field.name).clone();
    let secrets = if field.kind == Kind::Rules { Secrets::take_from(&mut value) } else { Secrets::default() };
    (value, secrets)
}

async fn undo(tx: &mut Transaction, entry: StoredEntry, confirm: Confirmations) -> Result<()> {
    tx.set_reverting(Some(entry.id));
    let outcome = match entry.other {
        Some(other) => revert_link(tx, &entry, other, confirm).await,
        None => revert_record(tx, entry, confirm).await,
    };
    tx.set_reverting(None);
    outcome
}

pub async fn revert(tx: &mut Transaction, id: i64, confirm: Confirmations) -> Result<()> {
    tx.db.send_all().await?;
    let query = AuditQuery { before: Some(id.saturating_add(1)), limit: 1, ..AuditQuery::default() };
    let entry = tx
        .db
        .entries(&tx.author.caller().permit_audit()?, &query)
        .await?
        .pop()
        .filter(|entry| entry.id == id);
    let entry = entry.ok_or_else(|| Code::NotFound.because(t!("There is no such audit entry.")))?;
    if !Action::CHANGES.contains(&entry.action) {
        return Err(Code::Invalid
            .because(t!("This entry is not a change to a record, so there is nothing to revert.")));
    }
    tell_what_stays(tx, entry.batch).await?;
    let undone = sql::Undone::from(&entry);
    undo(tx, entry, confirm).await?;
    sql::mark_reverted(tx, &[undone]).await
}

async fn revert_record(tx: &mut Transaction, entry: StoredEntry, confirm: Confirmations) -> Result<()> {
    let section = entry.section;
    let [before, after] =
        [entry.before, entry.after].map(|side| side.map(|values| Row::from_values(section, values)));
    let permit = tx.caller().permit(section, entry.action.reverted_by())?;
    for side in [&before, &after].into_iter().flatten() {
        if !tx.db.reaches(&permit, side).await? {
            return Err(beyond_scope());
        }
    }
    if entry.detail.contains_key("secrets_changed") {
        return Err(Code::Invalid
            .because(t!("This change set a password or a secret field, whose earlier value is not kept.")));
    }
    let Some(after) = after else {
        return restore(tx, before.ok_or_else(|| permit.not_found())?, (entry.id, &entry.detail), confirm)
            .await;
    };
    let current = tx.db.find(&permit, after.uuid()).await?.filter(|row| row.uuid() == after.uuid());
    let current = current.ok_or_else(|| changed_since(section))?;
    match before {
        Some(before) => undo_update(tx, entry.id, &before, &after, current, confirm).await,
        None => undo_creation(tx, entry.id, &after, &current).await,
    }
}

async fn undo_update(
    tx: &mut Transaction,
    id: i64,
    before: &Row,
    after: &Row,
    current: Row,
    confirm: Confirmations,
) -> Result<()> {
    let permit = tx.author.permit::<Update>(current.section)?;
    let [old, new] = [before, after].map(|side| side.links().collect::<BTreeSet<_>>());
    if old.symmetric_difference(&new).any(|link| !permit.scope().includes(Some(link))) {
        return Err(beyond_scope());
    }
    let mut values = Values::new();
    for field in changed_fields(before, after) {
        permit.field(field.name)?;
        let (now, secrets) = as_logged(field, &current);
        let mut value = merge::without_change(field, [before.get(field.name), after.get(field.name), &now])
            .ok_or_else(|| changed_since(permit.section()))?;
        if field.kind == Kind::Rules {
            if tx.db.has_secret_changed_since(current.uuid(), id).await? {
                return Err(changed_since(permit.section()));
            }
            secrets.put_into(&mut value);
        } else if let (Kind::Customers, Value::Array(links)) = (field.kind, &mut value) {
            // A write speaks only of the links that its author sees, and the others stay.
            links.retain(|link| permit.scope().includes(link.as_str()));
        }
        values.insert(field.name.into(), value);
    }
    if values.is_empty() {
        return Err(Code::Invalid
            .because(t!("This record only followed its parent. Revert the parent's move instead.")));
    }
    tx.update(&permit, current, Change::from(values).confirmed(confirm), None).await.map(drop)
}

/// Deletes a record, if it is still as it was created.
async fn undo_creation(tx: &mut Transaction, id: i64, created: &Row, current: &Row) -> Result<()> {
    let differs = |field: &Field| match created.get(field.name) {
        _ if field.secret => false,
        // The entry is from before the field existed.
        Value::Null if !field.may_be_empty() => *current.get(field.name) != field.default_value(),
        logged => as_logged(field, current).0 != *logged,
    };
    if changed_fields(created, current).any(differs)
        || tx.db.has_secret_changed_since(current.uuid(), id).await?
        || tx.db.is_linked(current).await?
    {
        Err(changed_since(current.section))
    } else if tx.hooks(current.section).is_relied_on(&mut tx.db, current).await? {
        let singular = t!(current.section.singular);
        Err(Code::StaleVersion
            .because(t!("This {singular} has come into use since it was created. If it should go all the same, delete it.", singular)))
    } else {
        tx.delete(current.section, current.uuid()).await
    }
}

/// Brings a deleted record back under its own uuid, with those of its links whose other end remains.
async fn restore(
    tx: &mut Transaction,
    deleted: Row,
    (id, detail): (i64, &Values),
    confirm: Confirmations,
) -> Result<()> {
    let section = deleted.section;
    let permit = tx.author.permit::<Create>(section)?;
    if tx.db.is_uuid_taken(&deleted).await? {
        return Err(changed_since(section));
    }
    if deleted.links().any(|link| !permit.scope().includes(Some(link))) {
        return Err(beyond_scope());
    }
    // A hidden field is sent whatever it held, to be refused. Restoring without it would lose its value,
    // and refusing only then would tell whether it had one.
    let values = restored_fields(section)
        .map(|field| (field.name.to_owned(), deleted.get(field.name).clone()))
        .collect();
    let mut row = Row::from_values(section, permit.admit_new(values)?);
    for name in ["uuid", "version", "created_at"] {
        row.set(name, deleted.get(name).clone());
    }
    let row = tx.save(Save::New(&permit), row, confirm, None).await?;

    for link in detail.get("links").and_then(Value::as_array).into_iter().flatten() {
        let [tab, other, link_type] = ["tab", "other", "type"].map(|part| link[part].as_str());
        // Entries from schema 3 have a user's name here.
        let other = other.unwrap_or_default();
        let other = tx.db.uuid_once_named(other, id).await?.unwrap_or_else(|| other.to_owned());
        let change = LinkChange::new(section, row.uuid(), tab.unwrap_or_default(), &other, true);
        match tx.link(LinkChange { link_type: link_type.map(str::to_owned), confirm, ..change }).await {
            Err(problem) if problem.code == Code::NotFound => {}
            outcome => outcome?,
        }
    }
    tx.hooks(section).after_restore(tx, &row, detail, confirm).await
}

async fn revert_link(
    tx: &mut Transaction,
    entry: &StoredEntry,
    other: &'static Section,
    confirm: Confirmations,
) -> Result<()> {
    let section = entry.section;
    let tab = tab_of(section, other.path)?;
    let Relation::Linked(link) = tab.relation else { return Err(changed_since(section)) };
    tx.caller().require(tab.needs_to_change().unwrap_or_default())?;
    let state = |side: &Option<Values>| {
        side.as_ref().map(|side| side.get("type").and_then(Value::as_str).map(str::to_owned))
    };
    let described = entry.after.as_ref().or(entry.before.as_ref());
    let other_key =
        described.and_then(|side| side.get(&other.reference_name())?.as_str()).unwrap_or_default();

    let gone =
        |problem: Problem| if problem.code == Code::NotFound { changed_since(section) } else { problem };
    let one = tx.in_scope(section, &entry.key).await.map_err(gone)?;
    let two = tx.in_scope(other, other_key).await.map_err(gone)?;
    if tx.db.links_between(link, &one, &[two]).await?.into_values().next() != state(&entry.after) {
        return Err(changed_since(section));
    }
    let change = |linked| LinkChange::new(section, &entry.key, tab.name, other_key, linked);
    tx.link(change(false)).await?;
    match state(&entry.before) {
        Some(link_type) => tx.link(LinkChange { link_type, confirm, ..change(true) }).await,
        None => Ok(()),
    }
}

/// Says what reverting this batch, or a part of it, will not bring back.
async fn tell_what_stays(tx: &mut Transaction, batch: i64) -> Result<()> {
    let tallies =
        tx.db.tallies(&tx.author.caller().permit_audit()?, &AuditQuery::default(), &[batch]).await?;
    let mut actions: Vec<_> = tallies.into_values().flatten().map(|(action, ..)| action).collect();
    // An offboarding's note covers all that it ended.
    if actions.contains(&Action::Offboarded) {
        actions = vec![Action::Offboarded];
    }
    for action in actions {
        if let Revert::Irreversible(note) = event_kind(action).revert {
            tx.remarks.note_once(t!(note));
        }
    }
    Ok(())
}
