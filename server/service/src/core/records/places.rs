//! What a write must keep to where its author's rights hold only in some places: it begins and ends inside them.

use keyward_model::{Code, Link, Operation, Result, Siting};

use crate::core::{
    gate::Permit,
    store::{Condition, Row},
    transaction::Transaction,
};

impl Transaction {
    /// For a row that may have been found by another permit than the write's.
    pub async fn check_begins_inside(&mut self, permit: &Permit, row: &Row) -> Result<()> {
        match !self.caller().has_places() || self.db.reaches(permit, row).await? {
            true => Ok(()),
            false => Err(permit.outside()),
        }
    }

    /// For a stored row that only its sites can keep in the region. Its customer has been checked already.
    pub(super) async fn check_ends_inside(&mut self, permit: &Permit, row: &Row) -> Result<()> {
        if permit.region().sites.is_empty() || self.db.reaches(permit, row).await? {
            return Ok(());
        }
        let (section, singular) = (row.section, t!(row.section.singular));
        let why = t!("This {singular} would lie outside the sites where you may make this change.", singular);
        Err(match (section.parent(), section.first_links()) {
            (Some((field, _)), _) => Code::Invalid.at(field, why),
            (_, Some((key, other))) => Code::Invalid
                .at_name(&key, t!("{why} It needs one of your {nouns}.", why, nouns = other.plural())),
            _ => Code::Invalid.because(why),
        })
    }

    /// Linking takes Update on the first end and Read on the second, in their whole customer. Within sites it takes
    /// Update on both, so that nothing can be pulled in. Returns the permits within which the ends must then stay.
    pub(super) async fn check_may_link(&mut self, link: &Link, ends: [&Row; 2]) -> Result<Vec<Permit>> {
        let caller = self.caller().clone();
        let has_customer = |row: &&Row| {
            let operation = if row.section == link.first { Operation::Update } else { Operation::Read };
            caller.permit(row.section, operation).is_ok_and(|permit| permit.scope().includes(row.owner()))
        };
        let mut permits = Vec::new();
        if caller.has_places() && !ends.iter().all(has_customer) {
            for end in ends {
                let permit = caller.permit(end.section, Operation::Update)?;
                self.check_begins_inside(&permit, end).await?;
                permits.push(permit);
            }
        }
        Ok(permits)
    }

    /// The records that lie in a site through this one, where its deletion could take them out of the author's reach.
    pub(super) async fn held_inside_by(
        &mut self,
        permit: &Permit,
        link: &'static Link,
        row: &Row,
    ) -> Result<Vec<Row>> {
        if permit.scope().includes(row.owner()) || link.first.siting != Siting::ByAnyLink(row.section) {
            return Ok(Vec::new());
        }
        let linked = Condition::Linked(link, row.uuid().into()).into();
        self.db.select(&permit.existence_of(link.first).in_any_site(), &linked).await
    }

    /// Comes after the links of the record that is being deleted have gone.
    pub(super) async fn check_stay_inside(&mut self, permit: &Permit, mut held: Vec<Row>) -> Result<()> {
        self.db.locate(&mut held).await?;
        match held.iter().find(|row| !permit.existence_of(row.section).in_any_site().reaches(row)) {
            Some(row) => Err(Code::InUse.because(t!(
                "Deleting this {noun} would leave some {nouns} outside your sites. Link them elsewhere or delete them first.",
                noun = t!(permit.section().singular),
                nouns = row.section.plural()
            ))),
            None => Ok(()),
        }
    }
}
