//! Whose a record is. The invariant: no reference or link joins two different customers, and a child
//! always has its parent's.

use std::collections::BTreeSet;

use keyward_model::{
    Code, Operation, Ownership, Problem, Result, Section, Sites, Values,
    sections::{CUSTOMERS, SITES},
    value,
};
use serde_json::Value;

use super::save::Save;
use crate::core::{
    gate::{Permit, Update, WritePermit},
    store::{Condition, ROWS_AHEAD, Row, may_lead_out},
    transaction::Transaction,
};

impl Transaction {
    /// Checks what a row newly refers to, and works out its customer.
    pub async fn settle_references(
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
                let found = self.db.find_target(&self.author.caller().permit_existence(target), uuid).await?;
                targets.push((
                    field,
                    found.ok_or_else(|| Code::Invalid.at(field, Problem::not_found(target).detail))?,
                ));
            }
        }
        self.check_new_links(before, row).await?;
        if !row.get("sites").is_null() {
            row.site_owners = self.listed_sites(permit, row.get("sites")).await?;
        }
        if let Some((_, parent)) = targets.iter().find(|(field, _)| may_lead_out(section, field)) {
            row.parent_site =
                section.parent().and_then(|(site, _)| parent.text(site.name)).map(str::to_owned);
        }

        if let Some((_, parent)) =
            targets.iter().find(|(field, _)| section.ownership == Ownership::Parent(field.name))
        {
            row.set(Section::OWNER, parent.owner());
        }
        if let Some(owner) = section.field(Section::OWNER).filter(|_| !permit.region().touches(row.owner())) {
            return Err(Code::Invalid.at(owner, t!("Choose one of your customers.")));
        }
        for (field, target) in &targets {
            if target.owner().zip(row.owner()).is_some_and(|(theirs, ours)| theirs != ours) {
                let message =
                    t!("That {noun} belongs to another customer.", noun = t!(target.section.singular));
                return Err(Code::Invalid.at(field, message));
            }
            // Nothing refers to a new record yet.
            if target.section == section && before.is_some() && self.db.is_own_ancestor(row, field).await? {
                return Err(Code::Invalid
                    .at(field, t!("A {noun} cannot be its own ancestor.", noun = t!(section.singular))));
            }
        }
        Ok(())
    }

    /// The customers that a user is being linked to exist, and lie in scope.
    async fn check_new_links(&mut self, before: Option<&Row>, user: &Row) -> Result<()> {
        let old: BTreeSet<&str> = before.into_iter().flat_map(Row::links).collect();
        let added: Vec<&str> = user.links().filter(|link| !old.contains(link)).collect();
        if added.is_empty() {
            return Ok(());
        }
        let permit = self.caller().permit_existence(&CUSTOMERS);
        for chunk in added.chunks(ROWS_AHEAD) {
            self.db.fetch_ahead(&permit, chunk).await?;
            for link in chunk {
                self.db
                    .find(&permit, link)
                    .await?
                    .ok_or_else(|| Code::Invalid.at_name("customers", permit.not_found().detail))?;
            }
        }
        Ok(())
    }

    /// The customers of the sites that a team or a grant lists, which lie in the permit's scope.
    pub async fn listed_sites(&mut self, permit: &Permit, uuids: &Value) -> Result<Sites> {
        let with_owner = |site: Row| (site.uuid().to_owned(), site.owner().unwrap_or_default().to_owned());
        let found =
            self.db.find_each(&permit.existence_of(&SITES), value::strings(uuids), with_owner).await?;
        match found.len() == value::strings(uuids).count() {
            true => Ok(found.into_iter().collect()),
            false => Err(Code::Invalid.at_name("sites", Problem::not_found(&SITES).detail)),
        }
    }

    /// Takes a moved record's descendants along, then makes sure that nothing was left straddling.
    pub async fn complete_move(&mut self, permit: &WritePermit<Update>, root: &Row) -> Result<()> {
        let mut moved = vec![root.clone()];
        let mut next = 0;
        while let Some(parent) = moved.get(next).cloned() {
            next += 1;
            for (section, field) in parent.section.referrers() {
                if section.ownership != Ownership::Parent(field.name) {
                    continue;
                }
                // A child has its parent's customer, so each lies in scope.
                let children = permit.consequence_in(section);
                for child in
                    self.db.select(&children, &Condition::Is(field, parent.uuid().into()).into()).await?
                {
                    let after =
                        child.clone().with(Values::from_iter([(Section::OWNER.into(), root.owner().into())]));
                    moved.push(self.store(Save::Over(&children, &child), after).await?.0);
                }
            }
        }
        for row in &moved {
            if let Some(section) = self.db.first_crossing(row).await? {
                let readable = self.caller().permit(section, Operation::Read).is_ok();
                let what = if readable { section.plural() } else { t!("records").to_owned() };
                return Err(Code::InUse.because(t!(
                    "This {noun} cannot change customer while it, or something under it, is connected to {what} \
                     that would stay behind. Disconnect them first.",
                    what,
                    noun = t!(root.section.singular)
                )));
            }
        }
        Ok(())
    }
}
