//! Writes the audit entries of an edit. Secret fields never enter them.

use keyward_model::{Field, Link, Ownership, Result, Values, sections::USERS, value};

use super::{Edit, link::LinkState};
use crate::{
    clock::timestamp,
    store::{Action, NewEntry, Row},
};

impl Edit {
    pub(super) async fn log_change(
        &mut self,
        before: Option<&Row>,
        after: Option<&Row>,
        mut detail: Values,
    ) -> Result<()> {
        let (action, row) = match (before, after) {
            (None, Some(after)) => (Action::Create, after),
            (Some(before), Some(after)) => {
                let changed: Vec<_> = changed_fields(before, after).collect();
                let mut secrets: Vec<_> =
                    changed.iter().filter(|field| field.secret).map(|field| field.name).collect();
                secrets.extend(
                    (before.get("password_changed_at") != after.get("password_changed_at"))
                        .then_some("password"),
                );
                if !secrets.is_empty() {
                    detail.insert("secrets_changed".into(), secrets.into());
                }
                (kind_of_update(before, after, &changed), after)
            }
            (Some(before), None) => (Action::Delete, before),
            (None, None) => return Ok(()),
        };
        let mut entry = self.entry(action, row, before);
        (entry.before, entry.after) = (before.map(snapshot), after.map(snapshot));
        entry.detail.extend(detail);
        if let (Action::Link | Action::Unlink, Some(before)) = (action, before) {
            // The user's other customers must not learn that there is this one.
            entry.customers =
                before.scope().links().symmetric_difference(row.scope().links()).cloned().collect();
        }
        self.db.append(entry).await
    }

    pub(super) async fn log_link(
        &mut self,
        link: &'static Link,
        [one, other]: [&Row; 2],
        before: LinkState,
        after: LinkState,
    ) -> Result<()> {
        let (first, second) = if one.section == link.first { (one, other) } else { (other, one) };
        let describe = |link_type: Option<String>| {
            let ends = [first, second].map(|row| (row.section.reference_name(), row.uuid().into()));
            ends.into_iter().chain(link.typed.then(|| ("type".to_owned(), link_type.into()))).collect()
        };
        let mut entry = self.entry(if after.is_some() { Action::Link } else { Action::Unlink }, first, None);
        // While one end has no customer, only Super Users can see both.
        entry.customers.retain(|_| second.owner().is_some());
        entry.other = Some((second.section, second.uuid().to_owned()));
        (entry.before, entry.after) = (before.map(describe), after.map(describe));
        self.db.append(entry).await
    }

    /// Logs what happened to a user's sign-ins and tokens, rather than to their record.
    pub(crate) async fn log_event(&mut self, action: Action, user: &Row, detail: Values) -> Result<()> {
        self.db.append(NewEntry { detail, ..self.entry(action, user, None) }).await
    }

    pub(crate) async fn log_unknown_name(&mut self, action: Action, detail: Values) -> Result<()> {
        // What was typed is left out: it is as likely to be a password as a name.
        let nobody = Row::from_values(&USERS, Values::new());
        self.db.append(NewEntry { detail, uuid: None, ..self.entry(action, &nobody, None) }).await
    }

    fn entry(&self, action: Action, row: &Row, earlier: Option<&Row>) -> NewEntry {
        let versions = || earlier.into_iter().chain([row]);
        let is_shared = |row: &Row| match row.section.ownership {
            Ownership::Platform => true,
            Ownership::Shared => row.owner().is_none(),
            _ => false,
        };
        let customers =
            versions().flat_map(|row| row.owner().into_iter().chain(value::strings(row.get("customers"))));
        NewEntry {
            at: timestamp(self.now),
            actor: self.caller.actor().name.clone(),
            actor_uuid: self.caller.actor().uuid.clone(),
            action,
            section: row.section,
            key: row.key().to_owned(),
            uuid: Some(row.uuid().to_owned()),
            other: None,
            shared: versions().any(is_shared),
            customers: customers.map(str::to_owned).collect(),
            before: None,
            after: None,
            detail: self.reverting.map(|id| ("reverts".to_owned(), id.into())).into_iter().collect(),
        }
    }
}

pub(super) fn changed_fields<'a>(
    before: &'a Row,
    after: &'a Row,
) -> impl Iterator<Item = &'static Field> + 'a {
    after
        .section
        .fields
        .iter()
        .filter(|field| !field.is_derived() && before.get(field.name) != after.get(field.name))
}

/// An update that only adds a user's links, or only removes them, reads better as that.
fn kind_of_update(before: &Row, after: &Row, changed: &[&Field]) -> Action {
    let (old, new) = (before.scope(), after.scope());
    match changed {
        // To or from a Super User, the change is one to every customer.
        _ if old.is_super_user() || new.is_super_user() => Action::Update,
        [field] if field.name == "customers" && new.links().is_superset(old.links()) => Action::Link,
        [field] if field.name == "customers" && new.links().is_subset(old.links()) => Action::Unlink,
        _ => Action::Update,
    }
}

fn snapshot(row: &Row) -> Values {
    let kept = row.cells().filter(|(field, value)| !field.secret && !value.is_null());
    kept.map(|(field, value)| (field.name.to_owned(), value.clone())).collect()
}
