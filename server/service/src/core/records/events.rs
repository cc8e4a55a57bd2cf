//! What can happen to a record or a link. Secret fields never enter the log.

use std::collections::BTreeSet;

use keyward_model::{Field, Link, Ownership, Values, audit::Action, value};

use crate::core::{
    audit::{Event, EventKind, Revert, Sight},
    gate::Permit,
    store::{End, LinkState, NewEntry, Row},
};

pub const CREATED: EventKind = change(Action::Create);
pub const UPDATED: EventKind = change(Action::Update);
pub const DELETED: EventKind = change(Action::Delete);
pub const LINKED: EventKind = change(Action::Link);
pub const UNLINKED: EventKind = change(Action::Unlink);

const fn change(action: Action) -> EventKind {
    EventKind::new(action, &["secrets_changed", "label", "other_label"], Revert::Undone).redacted_by(redact)
}

fn redact(sight: Sight, detail: &mut Values) {
    for (name, permit) in [("label", Some(sight.permit)), ("other_label", sight.other)] {
        if !permit.is_some_and(Permit::sees_labels) {
            detail.shift_remove(name);
        }
    }
    let secrets = detail.shift_remove("secrets_changed");
    let visible: Vec<&str> =
        secrets.iter().flat_map(value::strings).filter(|name| sight.permit.rights().sees(name)).collect();
    if !visible.is_empty() {
        detail.insert("secrets_changed".into(), visible.into());
    }
}

pub enum RecordEvent<'a> {
    Created(&'a Row),
    Updated {
        before: &'a Row,
        after: &'a Row,
    },
    /// `undo` is what a revert needs besides the row. No reader gets it.
    Deleted {
        row: &'a Row,
        undo: Values,
    },
    Relinked {
        link: &'static Link,
        ends: [End; 2],
        before: LinkState,
        after: LinkState,
    },
}

impl Event for RecordEvent<'_> {
    fn entry(self) -> NewEntry {
        match self {
            Self::Created(row) => of_record(&CREATED, row, None, Some(row)),
            Self::Updated { before, after } => {
                let changed: Vec<_> = changed_fields(before, after).collect();
                let secrets: Vec<_> =
                    changed.iter().filter(|field| field.secret).map(|field| field.name).collect();
                of_record(kind_of_update(before, after, &changed), after, Some(before), Some(after))
                    .with_some("secrets_changed", Some(secrets).filter(|secrets| !secrets.is_empty()))
            }
            Self::Deleted { row, undo } => {
                NewEntry { detail: undo, ..of_record(&DELETED, row, Some(row), None) }
            }
            Self::Relinked { link, ends, before, after } => of_link(link, ends, before, after),
        }
    }
}

fn of_record(kind: &EventKind, row: &Row, before: Option<&Row>, after: Option<&Row>) -> NewEntry {
    let is_shared = |row: &Row| match row.section.ownership {
        Ownership::Platform => true,
        Ownership::Shared => row.owner().is_none(),
        _ => false,
    };
    let [old, new] = [before, after].map(|side| side.map(customers).unwrap_or_default());
    let customers: Vec<_> = match kind.action {
        // The user's other customers must not learn that there is this one.
        Action::Link | Action::Unlink => old.symmetric_difference(&new).collect(),
        _ => old.union(&new).collect(),
    };
    NewEntry {
        label: searchable(before, after),
        key: row.key().to_owned(),
        uuid: Some(row.uuid().to_owned()),
        shared: before.into_iter().chain(after).any(is_shared),
        customers: customers.into_iter().map(|uuid| (*uuid).to_owned()).collect(),
        before: before.map(snapshot),
        after: after.map(snapshot),
        ..kind.in_section(row.section)
    }
}

fn of_link(link: &'static Link, [one, other]: [End; 2], before: LinkState, after: LinkState) -> NewEntry {
    let (first, second) = if one.section == link.first { (one, other) } else { (other, one) };
    let describe = |link_type: Option<String>| {
        let ends = [&first, &second].map(|end| (end.section.reference_name(), end.uuid.clone().into()));
        ends.into_iter().chain(link.typed.then(|| ("type".to_owned(), link_type.into()))).collect()
    };
    let kind = if after.is_some() { LINKED } else { UNLINKED };
    let other_label = second.label.clone();
    let entry = NewEntry {
        label: first.label.clone(),
        key: first.uuid.clone(),
        uuid: Some(first.uuid.clone()),
        // While one end has no customer, only Super Users can see both.
        customers: second.owner.as_ref().and(first.owner.clone()).into_iter().collect(),
        before: before.map(describe),
        after: after.map(describe),
        other: Some(second),
        ..kind.in_section(link.first)
    };
    entry.with("label", first.label).with("other_label", other_label)
}

/// Both labels of a renamed record, unless it also moved: each reader may then see only one of them.
fn searchable(before: Option<&Row>, after: Option<&Row>) -> String {
    let mut labels: Vec<_> =
        before.into_iter().chain(after).filter_map(|row| row.text(row.section.label_field().name)).collect();
    labels.dedup();
    let moved = before.zip(after).is_some_and(|(before, after)| before.owner() != after.owner());
    if moved && labels.len() > 1 { String::new() } else { labels.join("\n") }
}

/// The owner of a record, or the links of a user.
fn customers(row: &Row) -> BTreeSet<&str> {
    row.owner().into_iter().chain(row.links().filter(|_| row.section.ownership == Ownership::Links)).collect()
}

pub fn changed_fields<'a>(before: &'a Row, after: &'a Row) -> impl Iterator<Item = &'static Field> + 'a {
    after
        .section
        .fields
        .iter()
        .filter(|field| !field.is_derived() && before.get(field.name) != after.get(field.name))
}

/// An update that only adds a user's links, or only removes them, reads better as that.
fn kind_of_update(before: &Row, after: &Row, changed: &[&Field]) -> &'static EventKind {
    let (old, new) = (customers(before), customers(after));
    match changed {
        // To or from a Super User, the change is one to every customer.
        _ if old.is_empty() || new.is_empty() => &UPDATED,
        [field] if field.is_scope() && new.is_superset(&old) => &LINKED,
        [field] if field.is_scope() && new.is_subset(&old) => &UNLINKED,
        _ => &UPDATED,
    }
}

fn snapshot(row: &Row) -> Values {
    let kept = row.cells().filter(|(field, value)| !field.secret && !value.is_null());
    kept.map(|(field, value)| (field.name.to_owned(), value.clone())).collect()
}
