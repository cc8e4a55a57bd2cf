//! The links that a write names beside a record's values, such as an object's `uuid_groups`. They are how a new record
//! comes to lie in a site.

use keyward_model::{Change, Code, LinkChange, Operation, Relation, Result, Section};
use serde_json::Value;

use super::events::RecordEvent;
use crate::core::{
    gate::{Create, Permit, WritePermit},
    store::Row,
    transaction::Transaction,
};

impl Transaction {
    /// Takes them out of the values, and returns their other ends. A new record that names no customer takes theirs.
    pub(super) async fn take_first_links(
        &mut self,
        permit: &Permit,
        change: &mut Change,
        is_new: bool,
    ) -> Result<Vec<Row>> {
        let Some((key, other)) = permit.section().first_links() else { return Ok(Vec::new()) };
        let refuse = |message: String| Code::Invalid.at_name(&key, message);
        let uuids = match change.values.shift_remove(&key) {
            None | Some(Value::Null) => return Ok(Vec::new()),
            Some(Value::Array(uuids)) => uuids,
            Some(_) => return Err(refuse(t!("Must be a list of {nouns}' UUIDs.", nouns = other.plural()))),
        };
        let (caller, mut ends) = (self.caller().clone(), Vec::<Row>::new());
        let in_places = caller.permit_first_links(permit.section(), other).filter(|_| is_new);
        for uuid in uuids.iter().map(|uuid| uuid.as_str().unwrap_or_default()) {
            let mut end = match &in_places {
                Some(permit) => self.db.find(permit, uuid).await?,
                None => None,
            };
            if end.is_none() && (in_places.is_none() || caller.may_anywhere(other, Operation::Read)) {
                end = self.db.find(&caller.permit(other, Operation::Read)?, uuid).await?;
            }
            let end = end.ok_or_else(|| refuse(t!("There is no such {noun}.", noun = t!(other.singular))))?;
            if ends.iter().all(|known| known.uuid() != end.uuid()) {
                ends.push(end);
            }
        }
        let is_open = is_new
            && permit.region().only_customer().is_none()
            && change.values.get(Section::OWNER).is_none_or(Value::is_null);
        if let Some(end) = ends.first().filter(|_| is_open) {
            change.values.insert(Section::OWNER.into(), end.owner().into());
        }
        Ok(ends)
    }

    /// Links a new record to those ends that lie in a place where its author may create it. That is all they need there.
    /// Returns the other ends.
    pub(super) async fn link_in_places(
        &mut self,
        permit: &WritePermit<Create>,
        row: &Row,
        ends: Vec<Row>,
    ) -> Result<Vec<Row>> {
        let mut others = Vec::new();
        for end in ends {
            let in_places = self.author.caller().permit_first_links(row.section, end.section);
            let is_there = match &in_places {
                Some(in_places) => end.owner() == row.owner() && self.db.reaches(in_places, &end).await?,
                None => false,
            };
            match row.section.tab(end.section.path).map(|tab| tab.relation) {
                Some(Relation::Linked(link)) if is_there => {
                    let ends = [row, &end];
                    self.db.insert_link(&permit.consequence_in(row.section), link, ends, None).await?;
                    let (before, after) = (None, Some(None));
                    self.log(RecordEvent::Relinked { link, ends: ends.map(Into::into), before, after })
                        .await?;
                }
                _ => others.push(end),
            }
        }
        Ok(others)
    }

    /// Links the record to each, with the checks of any link. Returns it as it is then.
    pub(super) async fn link_each(&mut self, row: Row, ends: Vec<Row>) -> Result<Row> {
        for end in &ends {
            Box::pin(self.link(LinkChange::new(row.section, row.uuid(), end.section.path, end.uuid(), true)))
                .await?;
        }
        if ends.is_empty() { Ok(row) } else { self.in_scope(row.section, row.uuid()).await }
    }
}
