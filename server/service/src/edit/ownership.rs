//! Whose a record is. The invariant: no reference or link joins two different customers, and a child
//! always has its parent's.

use keyward_model::{
    Code, Field, Ownership, Problem, Result, Section, Values,
    sections::{CUSTOMERS, LINKS},
    value,
};

use super::Edit;
use crate::{
    gate::Permit,
    store::{Condition, Row, Selection},
};

impl Edit {
    /// Checks what a row newly refers to, and works out its customer.
    pub(super) async fn settle_references(
        &mut self,
        permit: &Permit,
        before: Option<&Row>,
        row: &mut Row,
    ) -> Result<()> {
        let section = permit.section();
        let mut targets = Vec::new();
        for (field, target) in section.references().filter(|(field, _)| !field.is_derived()) {
            let is_new = |uuid: &&str| before.is_none_or(|before| before.text(field.name) != Some(uuid));
            if let Some(uuid) = row.text(field.name).filter(is_new) {
                let found = self.db.find_by_uuid(&self.caller.permit_existence(target), uuid).await?;
                targets.push((
                    field,
                    found.ok_or_else(|| Code::Invalid.at(field, Problem::not_found(target).detail))?,
                ));
            }
        }
        self.check_new_links(before, row).await?;

        if let Some((_, parent)) =
            targets.iter().find(|(field, _)| section.ownership == Ownership::Parent(field.name))
        {
            row.set(Section::OWNER, parent.owner());
        }
        if let Some(owner) = section.field(Section::OWNER).filter(|_| !permit.scope().includes(row.owner())) {
            return Err(Code::Invalid.at(owner, "Choose one of your customers."));
        }
        for (field, target) in &targets {
            if target.owner().zip(row.owner()).is_some_and(|(theirs, ours)| theirs != ours) {
                let message = format!("That {} belongs to another customer.", target.section.singular);
                return Err(Code::Invalid.at(field, message));
            }
            if target.section == section {
                self.check_no_cycle(field, row, target.clone()).await?;
            }
        }
        Ok(())
    }

    /// The customers that a user is being linked to exist, and lie in scope.
    async fn check_new_links(&mut self, before: Option<&Row>, user: &Row) -> Result<()> {
        let old = before.map(Row::scope);
        let is_new = |link: &&str| old.as_ref().is_none_or(|old| !old.links().contains(*link));
        let added: Vec<&str> = value::strings(user.get("customers")).filter(is_new).collect();
        let found = self.db.find_all(&self.caller.permit_existence(&CUSTOMERS), added.clone()).await?;
        if found.len() == added.len() {
            return Ok(());
        }
        Err(Code::Invalid.at_name("customers", Problem::not_found(&CUSTOMERS).detail))
    }

    async fn check_no_cycle(&mut self, field: &Field, row: &Row, mut ancestor: Row) -> Result<()> {
        let all = Permit::unrestricted(row.section);
        while ancestor.uuid() != row.uuid() {
            let Some(next) = ancestor.text(field.name) else { return Ok(()) };
            let Some(next) = self.db.find_by_uuid(&all, next).await? else { return Ok(()) };
            ancestor = next;
        }
        Err(Code::Invalid.at(field, format!("A {} cannot be its own ancestor.", row.section.singular)))
    }

    /// Takes a moved record's descendants along, then makes sure that nothing was left straddling.
    pub(super) async fn complete_move(&mut self, root: &Row) -> Result<()> {
        let mut moved = vec![root.clone()];
        let mut next = 0;
        while let Some(parent) = moved.get(next).cloned() {
            next += 1;
            for (section, field) in parent.section.referrers() {
                if section.ownership != Ownership::Parent(field.name) {
                    continue;
                }
                let all = Permit::unrestricted(section);
                for child in self.db.select(&all, &Condition::Is(field, parent.uuid().into()).into()).await? {
                    let after =
                        child.clone().with(Values::from_iter([(Section::OWNER.into(), root.owner().into())]));
                    moved.push(self.store(&all, Some(&child), after).await?);
                }
            }
        }
        for row in &moved {
            if let Some(section) = self.first_crossing(row).await? {
                let readable = self.caller.permit(section, keyward_model::Operation::Read).is_ok();
                let what = if readable { section.plural() } else { "records".to_owned() };
                return Err(Code::InUse.because(format!(
                    "This {} cannot change customer while it, or something under it, is connected to {what} \
                     that would stay behind. Disconnect them first.",
                    root.section.singular
                )));
            }
        }
        Ok(())
    }

    /// A section in which some record of another customer is connected to this row.
    async fn first_crossing(&mut self, row: &Row) -> Result<Option<&'static Section>> {
        let mut connected = Vec::new();
        for link in LINKS.iter().filter(|link| link.first == row.section || link.second == row.section) {
            connected.push((link.other(row.section), Condition::Linked(link, row.uuid().into())));
        }
        // A record with no customer may refer to anything, and be referred to by anything.
        if row.owner().is_some() {
            let outgoing = row.section.references();
            connected.extend(
                outgoing.filter_map(|(field, to)| Some((to, Condition::uuid(row.text(field.name)?)))),
            );
            let incoming = row.section.referrers();
            connected.extend(incoming.map(|(from, field)| (from, Condition::Is(field, row.uuid().into()))));
        }
        for (section, condition) in connected {
            let Some(owner) = section.field(Section::OWNER) else { continue };
            let ours = Condition::is_or_null(owner, row.owner().into());
            if self
                .db
                .exists(&Permit::unrestricted(section), &Selection::from(condition).and(ours.being(false)))
                .await?
            {
                return Ok(Some(section));
            }
        }
        Ok(None)
    }
}
