//! Deleting a record. What refers to it blocks the deletion; its links go with it.

use keyward_model::{
    Access, Code, Field, Operation, Relation, Result, Section, Values,
    delegation::Confirmations,
    sections::{CUSTOMERS, USERS},
    spelling, value,
};
use serde_json::{Value, json};

use super::Edit;
use crate::{
    gate::Permit,
    store::{Condition, Row, Selection},
};

impl Edit {
    pub(super) async fn delete(&mut self, section: &'static Section, key: &str) -> Result<()> {
        let permit = self.caller.permit(section, Operation::Delete)?;
        let row = self.db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
        permit.check_changeable(&row)?;
        if section == &USERS {
            self.check_user_change(Some(&row), None, false, Confirmations::NONE).await?;
        }
        let mut links = if section == &CUSTOMERS { self.unlink_users(&row).await? } else { Vec::new() };
        self.check_unreferenced(&row).await?;
        for tab in section.tabs() {
            let Relation::Linked(link) = tab.relation else { continue };
            let linked = Condition::Linked(link, row.uuid().into()).into();
            let others = self.db.select(&Permit::unrestricted(tab.other), &linked).await?;
            let mut types = self.db.links_between(link, &row, &others).await?;
            for other in &others {
                let link_type = types.remove(other.uuid()).flatten();
                links.push(json!({"tab": tab.name, "other": other.key(), "type": link_type}));
                self.replace_link(link, [&row, other], Some(link_type), None).await?;
            }
        }
        self.db.delete(&permit, &row).await?;
        // Kept with the entry, so that reverting the deletion can bring them back too.
        let detail = (!links.is_empty()).then(|| ("links".to_owned(), links.into()));
        self.log_change(Some(&row), None, detail.into_iter().collect()).await
    }

    /// Losing a customer only narrows a user, unless it was their last: then it would show them every other.
    async fn unlink_users(&mut self, customer: &Row) -> Result<Vec<Value>> {
        let all = Permit::unrestricted(&USERS);
        let linked = Selection::from(Condition::UserOf(customer.uuid().into()));
        let stranded = linked.clone().and(Condition::UserBeyond(customer.uuid().into()).being(false));
        if self.db.exists(&all, &stranded).await? {
            let who = self.describe(&USERS, USERS.field("customers"), stranded).await?;
            return Err(Code::InUse.because(format!(
                "This customer is the only link of {}, who would then see every customer. \
                 Link them elsewhere or delete them first.",
                who.as_deref().unwrap_or("one or more users")
            )));
        }
        let mut links = Vec::new();
        for user in self.db.select(&all, &linked).await? {
            let rest = value::strings(user.get("customers")).filter(|link| *link != customer.uuid());
            let after = user.clone().with(Values::from_iter([("customers".into(), rest.collect())]));
            let access = self.access_of(Some(&user)).await?;
            self.note(&user, access.clone(), access.map(|access| Access { scope: after.scope(), ..access }));
            self.store(&all, Some(&user), after).await?;
            links.push(json!({"tab": USERS.path, "other": user.key()}));
        }
        Ok(links)
    }

    async fn check_unreferenced(&mut self, row: &Row) -> Result<()> {
        let (mut blocked, mut named) = (false, Vec::new());
        for (section, field) in row.section.referrers().filter(|(_, field)| !field.is_derived()) {
            let referring = Selection::from(Condition::Is(field, row.uuid().into()));
            if self.db.exists(&Permit::unrestricted(section), &referring).await? {
                blocked = true;
                named.extend(self.describe(section, Some(field), referring).await?);
            }
        }
        if !blocked {
            return Ok(());
        }
        let by = if named.is_empty() { "other records".to_owned() } else { spelling::list(named) };
        Err(Code::InUse
            .because(format!("This {} cannot be deleted while it is in use by {by}.", row.section.singular)))
    }

    /// "4 sites (HQ, Lab, Plant and 1 more)", of the records that the caller could have listed by that field.
    async fn describe(
        &mut self,
        section: &'static Section,
        by: Option<&Field>,
        selection: Selection,
    ) -> Result<Option<String>> {
        const NAMED: u64 = 5;
        let permit = self.caller.permit(section, Operation::Read).ok();
        let Some(permit) = permit.filter(|permit| by.is_some_and(|field| permit.rights().sees(field.name)))
        else {
            return Ok(None);
        };
        let total = self.db.count(&permit, &selection).await?;
        let first = Selection { order: vec![permit.default_order()], ..selection }.first(NAMED);
        let rows = self.db.select(&permit, &first).await?;
        let labels = rows.into_iter().map(|row| permit.redact(row).label(section).to_owned());
        let more = (total > NAMED).then(|| format!("{} more", spelling::number(total - NAMED)));
        Ok((total > 0).then(|| format!("{} ({})", section.count(total), spelling::list(labels.chain(more)))))
    }
}
