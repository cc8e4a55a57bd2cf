//! Creating and updating a record.

use keyward_model::{
    Change, Code, Problem, Result, Values,
    delegation::Confirmations,
    moment,
    sections::{ACL_OVERRIDES, USERS},
    spelling,
};
use serde_json::Value;

use super::Edit;
use crate::{
    clock::timestamp,
    gate::Permit,
    store::{Condition, Row, Selection},
};

impl Edit {
    pub async fn create(
        &mut self,
        permit: &Permit,
        change: Change,
        password_hash: Option<String>,
    ) -> Result<Row> {
        let mut row = Row::from_values(permit.section(), permit.admit_new(change.values)?);
        row.set("uuid", uuid::Uuid::new_v4().to_string());
        row.set("created_at", timestamp(self.now));
        self.save(permit, None, row, change.confirm, password_hash).await
    }

    pub async fn update(
        &mut self,
        permit: &Permit,
        before: Row,
        change: Change,
        password_hash: Option<String>,
    ) -> Result<Row> {
        permit.check_changeable(&before)?;
        let changes = permit.admit_changes(&before, change.values)?;
        if changes.is_empty() {
            return Ok(before);
        }
        let after = before.clone().with(changes);
        self.save(permit, Some(&before), after, change.confirm, password_hash).await
    }

    /// Checks an admitted row against the rest of the database, and stores it.
    pub(super) async fn save(
        &mut self,
        permit: &Permit,
        before: Option<&Row>,
        mut after: Row,
        confirm: Confirmations,
        password_hash: Option<String>,
    ) -> Result<Row> {
        let section = permit.section();
        // The password has passed the field rules as any value does. From here on there is only its hash.
        let sets_password = !after.get("password").is_null();
        after.set("password", Value::Null);

        check_order(permit, &after)?;
        self.settle_references(permit, before, &mut after).await?;
        if section == &USERS {
            self.check_user_change(before, Some(&after), sets_password, confirm).await?;
        } else if let Some(before) = before.filter(|_| section == &ACL_OVERRIDES) {
            self.check_profile_change(before, &after).await?;
        }
        self.check_unique(before, &after).await?;

        if sets_password {
            after.set("password_changed_at", timestamp(self.now));
        }
        let after = self.store(permit, before, after).await?;
        if let Some(hash) = password_hash.filter(|_| sets_password) {
            self.set_password(&after, &hash).await?;
        }
        if before.is_some_and(|before| before.owner() != after.owner()) {
            self.complete_move(&after).await?;
        }
        Ok(after)
    }

    /// Writes the next version of a row, and its audit entry.
    pub(super) async fn store(
        &mut self,
        permit: &Permit,
        before: Option<&Row>,
        mut after: Row,
    ) -> Result<Row> {
        after.set("version", before.map_or(after.version(), Row::version) + 1);
        after.set("updated_at", timestamp(self.now));
        match before {
            Some(before) => self.db.update(permit, before, &after).await?,
            None => self.db.insert(permit, &after).await?,
        }
        self.log_change(before, Some(&after), Values::new()).await?;
        Ok(after)
    }

    async fn check_unique(&mut self, before: Option<&Row>, after: &Row) -> Result<()> {
        let section = after.section;
        let key: Vec<_> = section.unique.iter().filter_map(|name| section.field(name)).collect();
        let is_new = |name| before.is_none_or(|before| before.get(name) != after.get(name));
        if !key.iter().any(|field| is_new(field.name)) {
            return Ok(());
        }
        let same = key.iter().map(|field| Condition::SameKeyPart(field, after.get(field.name).clone()));
        let others = same.fold(Selection::from(Condition::uuid(after.uuid()).being(false)), Selection::and);
        if !self.db.exists(&Permit::unrestricted(section), &others).await? {
            return Ok(());
        }
        let named = key.iter().find(|field| field.kind.is_text()).unwrap_or(&key[0]);
        let within: Vec<_> =
            key.iter().filter(|field| *field != named).map(|field| field.label.to_lowercase()).collect();
        let message = match within.is_empty() {
            true => "This is already taken.".to_owned(),
            false => format!(
                "This is already taken by another {} of the same {}.",
                section.singular,
                spelling::list(within)
            ),
        };
        Err(Code::Duplicate.at(named, message))
    }
}

/// An end comes after its start.
fn check_order(permit: &Permit, row: &Row) -> Result<()> {
    let instant = |name| row.text(name).and_then(moment::instant);
    let out_of_order = permit.section().fields.iter().filter_map(|field| {
        let earlier = permit.section().field(field.after?)?;
        (instant(field.name)? <= instant(earlier.name)?)
            .then(|| Code::Invalid.at(field, format!("Must be later than {}.", earlier.label)))
    });
    Problem::gather(out_of_order.collect())
}
