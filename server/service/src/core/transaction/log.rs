//! Writes the audit entries of a transaction. Secret fields never enter them.

use std::collections::BTreeSet;

use keyward_model::{Field, Link, Ownership, Result, Values, audit::Action};

use super::Transaction;
use crate::core::store::{End, LinkState, NewEntry, Row, UserAccessRow};

impl Transaction {
    pub async fn log_change(
        &mut self,
        before: Option<&Row>,
        after: Option<&Row>,
        mut detail: Values,
    ) -> Result<()> {
        if self.is_dry_run() {
            return Ok(());
        }
        let (action, row) = match (before, after) {
            (None, Some(after)) => (Action::Create, after),
            (Some(before), Some(after)) => {
                let changed: Vec<_> = changed_fields(before, after).collect();
                let secrets: Vec<_> =
                    changed.iter().filter(|field| field.secret).map(|field| field.name).collect();
                if !secrets.is_empty() {
                    detail.insert("secrets_changed".into(), secrets.into());
                }
                (kind_of_update(before, after, &changed), after)
            }
            (Some(before), None) => (Action::Delete, before),
            (None, None) => return Ok(()),
        };
        let is_shared = |row: &Row| match row.section.ownership {
            Ownership::Platform => true,
            Ownership::Shared => row.owner().is_none(),
            _ => false,
        };
        let [old, new] = [before, after].map(|side| side.map(customers).unwrap_or_default());
        let customers: Vec<_> = match action {
            // The user's other customers must not learn that there is this one.
            Action::Link | Action::Unlink => old.symmetric_difference(&new).collect(),
            _ => old.union(&new).collect(),
        };
        self.log(NewEntry {
            label: searchable(before, after),
            key: row.key().to_owned(),
            uuid: Some(row.uuid().to_owned()),
            shared: before.into_iter().chain(after).any(is_shared),
            customers: customers.into_iter().map(|uuid| (*uuid).to_owned()).collect(),
            before: before.map(snapshot),
            after: after.map(snapshot),
            detail,
            ..NewEntry::new(self.author.identity(), self.now, action, row.section)
        })
        .await
    }

    pub async fn log_link(
        &mut self,
        link: &'static Link,
        [one, other]: [End; 2],
        before: LinkState,
        after: LinkState,
    ) -> Result<()> {
        let (first, second) = if one.section == link.first { (one, other) } else { (other, one) };
        let describe = |link_type: Option<String>| {
            let ends = [&first, &second].map(|end| (end.section.reference_name(), end.uuid.clone().into()));
            ends.into_iter().chain(link.typed.then(|| ("type".to_owned(), link_type.into()))).collect()
        };
        let action = if after.is_some() { Action::Link } else { Action::Unlink };
        self.log(NewEntry {
            key: first.uuid.clone(),
            uuid: Some(first.uuid.clone()),
            other: Some((second.section, second.uuid.clone())),
            // While one end has no customer, only Super Users can see both.
            customers: second.owner.as_ref().and(first.owner.clone()).into_iter().collect(),
            before: before.map(describe),
            after: after.map(describe),
            ..NewEntry::new(self.author.identity(), self.now, action, link.first)
        })
        .await
    }

    /// Logs what happened to a user's sign-ins and tokens, rather than to their record.
    pub async fn log_event(&mut self, action: Action, user: &UserAccessRow, detail: Values) -> Result<()> {
        self.log(NewEntry::event(self.author.identity(), self.now, action, Some(user), detail)).await
    }

    pub async fn log(&mut self, mut entry: NewEntry) -> Result<()> {
        entry.detail.extend(self.reverting.map(|id| ("reverts".to_owned(), id.into())));
        if self.is_dry_run() {
            return Ok(());
        }
        self.db.append(NewEntry { batch: self.batch.clone(), ..entry }).await
    }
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
fn kind_of_update(before: &Row, after: &Row, changed: &[&Field]) -> Action {
    let (old, new) = (customers(before), customers(after));
    match changed {
        // To or from a Super User, the change is one to every customer.
        _ if old.is_empty() || new.is_empty() => Action::Update,
        [field] if field.is_scope() && new.is_superset(&old) => Action::Link,
        [field] if field.is_scope() && new.is_subset(&old) => Action::Unlink,
        _ => Action::Update,
    }
}

fn snapshot(row: &Row) -> Values {
    let kept = row.cells().filter(|(field, value)| !field.secret && !value.is_null());
    kept.map(|(field, value)| (field.name.to_owned(), value.clone())).collect()
}
