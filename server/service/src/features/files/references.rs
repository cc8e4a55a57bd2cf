//! References in files: written as labels, and read as labels or uuids. A customer goes by its code.

use std::{collections::HashMap, sync::Arc};

use futures_util::TryStreamExt;
use keyward_model::{
    Code, Field, Kind, Labels, Operation, Record, Result, Section, full_name_key,
    sections::{CUSTOMERS, SITES},
    value,
};
use serde_json::Value;

use super::cell::EVERY_CUSTOMER;
use crate::{
    core::{
        gate::{Caller, Permit},
        store::{Condition, Reader, Selection},
        text::{likeness, trim},
    },
    features::{
        lists::{listed_sites, referred},
        users::no_customers,
    },
};

/// With this many records that resemble it, a cell is ambiguous.
const MOST_NAMESAKES: u64 = 100;

/// Remembers what it has looked up, since a file names the same few records over and over.
pub struct References {
    caller: Arc<Caller>,
    pub names: Labels,
    uuids: HashMap<(&'static str, [Option<String>; 2], String), String>,
}

impl References {
    pub fn new(caller: &Arc<Caller>) -> Self {
        Self { caller: caller.clone(), names: Labels::new(), uuids: HashMap::new() }
    }

    /// Adds the names of all that these records refer to.
    pub async fn name_all(&mut self, db: &mut Reader, section: &Section, records: &[Record]) -> Result<()> {
        for (target, mut unnamed) in referred(section, records) {
            let Ok(permit) = self.caller.permit_labels(target) else { continue };
            unnamed.retain(|uuid| !self.names.contains_key(*uuid));
            for record in db.find_each(&permit, unnamed, |row| permit.redact(row)).await? {
                // A name that would be read back as something else is no use.
                let is_plain = |name: &&str| {
                    trim(name) == *name
                        && !name.contains('|')
                        && *name != EVERY_CUSTOMER
                        && value::uuid(name).is_none()
                };
                let name =
                    target.naming_fields().take(1).find_map(|field| record.text(field.name)).filter(is_plain);
                self.names.insert(record.uuid().into(), name.unwrap_or(record.uuid()).into());
            }
        }
        let unnamed: Vec<_> = listed_sites(section, records)
            .filter(|site| !self.names.contains_key(&full_name_key(site)))
            .collect();
        self.name_in_full(db, unnamed).await
    }

    /// A site's code is unique only within its customer, so a list of sites gives both.
    async fn name_in_full(&mut self, db: &mut Reader, sites: Vec<&str>) -> Result<()> {
        let Some(permit) = self.caller.permit(&SITES, Operation::Read).ok().filter(|_| !sites.is_empty())
        else {
            return Ok(());
        };
        let sites = db.find_each(&permit, sites, |row| permit.redact(row)).await?;
        Box::pin(self.name_all(db, &SITES, &sites)).await?;
        for site in &sites {
            let customer = site.text(Section::OWNER).and_then(|uuid| self.names.get(uuid));
            if let Some((customer, code)) =
                customer.filter(|code| !code.contains('/')).zip(self.names.get(site.uuid()))
            {
                self.names.insert(full_name_key(site.uuid()), format!("{customer}/{code}"));
            }
        }
        Ok(())
    }

    /// The uuid of a site that is named as `ACME/HQ`. One of the team's own `customer` needs only its code.
    pub async fn find_site(
        &mut self,
        db: &mut Reader,
        field: &Field,
        name: &str,
        customer: Option<&str>,
    ) -> Result<String> {
        let Some((owner, code)) = name.split_once('/') else {
            return self.find(db, field, name, customer, None).await;
        };
        let of_customers = Field::new(field.name, field.label, Kind::Customers);
        let owner = self.find(db, &of_customers, trim(owner), None, None).await?;
        self.find(db, field, trim(code), Some(&owner), None).await
    }

    /// The uuid of the record that a cell names. Among namesakes, only the customer's own count, and a
    /// `sibling` goes first: one with that value in that field.
    pub async fn find(
        &mut self,
        db: &mut Reader,
        field: &Field,
        cell: &str,
        customer: Option<&str>,
        sibling: Option<(&'static Field, &str)>,
    ) -> Result<String> {
        let (Some(target), None) = (field.target(), value::uuid(cell)) else {
            return Ok(cell.to_ascii_lowercase());
        };
        let sees = |field: &Field| self.caller.rights(target).sees(field.name);
        let key = (
            target.path,
            [customer, sibling.map(|sibling| sibling.1)].map(|uuid| uuid.map(str::to_owned)),
            cell.to_owned(),
        );
        if let Some(uuid) = self.uuids.get(&key) {
            return Ok(uuid.clone());
        }
        let permit =
            self.caller.permit_labels(target).map_err(|problem| Code::Forbidden.at(field, problem.detail))?;
        let owner = target.field(Section::OWNER).filter(|owner| sees(owner)).zip(customer);
        let ours = owner.map(|(owner, customer)| Condition::is_or_null(owner, customer.into()));
        let siblings = sibling
            .filter(|(parent, _)| sees(parent))
            .map(|(parent, uuid)| Condition::Is(parent, uuid.into()));
        for among in siblings.map(Some).into_iter().chain([ours]).collect::<Vec<_>>() {
            match called(db, &permit, cell, among).await?.as_slice() {
                [] => {}
                [only] => return Ok(self.uuids.entry(key).or_insert(only.uuid().to_owned()).clone()),
                several => {
                    return Err(Code::Invalid.at(field, ambiguity(target, cell, &several[..2], customer)));
                }
            }
        }
        Err(Code::Invalid.at(
            field,
            t!(
                "There is no {noun} called “{name}”.",
                noun = t!(target.singular),
                name = format!("{cell:.64}")
            ),
        ))
    }

    /// The same for a record of `target` that must have this value in this field.
    pub async fn find_under(
        &mut self,
        db: &mut Reader,
        (field, target): (&Field, &'static Section),
        cell: &str,
        (parent, uuid): (&'static Field, &str),
    ) -> Result<String> {
        if !self.caller.rights(target).sees(parent.name) {
            return Err(Code::FieldRule.at(parent, t!("This field is hidden from you.")));
        }
        let permit =
            self.caller.permit_labels(target).map_err(|problem| Code::Forbidden.at(field, problem.detail))?;
        match called(db, &permit, cell, Some(Condition::Is(parent, uuid.into()))).await?.as_slice() {
            _ if value::uuid(cell).is_some() => Ok(cell.to_ascii_lowercase()),
            [] => Err(Code::Invalid.at(
                field,
                t!(
                    "There is no {noun} called “{name}” there.",
                    noun = t!(target.singular),
                    name = format!("{cell:.64}")
                ),
            )),
            [only] => Ok(only.uuid().to_owned()),
            several => Err(Code::Invalid.at(field, ambiguity(target, cell, &several[..2], Some(uuid)))),
        }
    }

    /// A user's links, from codes joined by `|`.
    pub async fn find_links(&mut self, db: &mut Reader, field: &Field, cell: &str) -> Result<Value> {
        if !field.is_scope() && cell == EVERY_CUSTOMER {
            return Err(Code::Invalid
                .at(field, t!("A team cannot give every customer. Give their codes, joined by |.")));
        }
        if cell == EVERY_CUSTOMER {
            self.caller.check_may_give_every_customer()?;
        }
        let mut links = Vec::new();
        for code in cell.split('|').map(str::trim).filter(|code| !code.is_empty() && cell != EVERY_CUSTOMER) {
            links.push(self.find(db, field, code, None, None).await?);
        }
        // A user with no links sees every customer, so a file has to ask for that with a star.
        if links.is_empty() && cell != EVERY_CUSTOMER { Err(no_customers()) } else { Ok(links.into()) }
    }
}

/// The records that a cell can mean. Its column holds the first kind of name, so an exact one settles it.
async fn called(
    db: &mut Reader,
    permit: &Permit,
    cell: &str,
    among: Option<Condition>,
) -> Result<Vec<Record>> {
    let section = permit.section();
    let names: Vec<_> = section.naming_fields().filter(|name| permit.rights().sees(name.name)).collect();
    let resembling =
        Condition::AnyOf(names.iter().map(|name| Condition::Resembles(name, cell.into())).collect());
    let mut selection = Selection::from(resembling).first(MOST_NAMESAKES);
    selection.conditions.extend(among);
    let mut found: Vec<_> = db
        .stream(permit, &selection)
        .map_ok(|row| permit.redacted(row).abridged().into())
        .try_collect()
        .await?;
    found.sort_by(|a: &Record, b| (a.label(section), a.uuid()).cmp(&(b.label(section), b.uuid())));
    let is_exact = |record: &Record| {
        section.naming_fields().take(1).any(|name| record.text(name.name).map(trim) == Some(cell))
    };
    let is_alike = |record: &Record| {
        names.iter().any(|name| record.text(name.name).map(likeness) == Some(likeness(cell)))
    };
    match found.iter().any(is_exact) {
        _ if found.len() as u64 == MOST_NAMESAKES => {}
        true => found.retain(is_exact),
        false => found.retain(is_alike),
    }
    Ok(found)
}

fn ambiguity(target: &'static Section, cell: &str, found: &[Record], customer: Option<&str>) -> String {
    let coded = |record: &Record| {
        Some(t!("{label} (code {code})", label = record.label(target), code = record.text("code")?))
    };
    let (name, nouns) = (format!("{cell:.64}"), target.plural());
    match found.iter().map(coded).collect::<Option<Vec<_>>>().filter(|_| target == &CUSTOMERS) {
        Some(named) => {
            let either =
                named.into_iter().reduce(|one, other| t!("{one} or {other}", one, other)).unwrap_or_default();
            t!(
                "“{name}” could mean {either}. Give the code, exactly as it is written, or the uuid.",
                name,
                either
            )
        }
        None if customer.is_none() && target.field(Section::OWNER).is_some() => {
            t!("Several {nouns} are called “{name}”. Give the row's customer, or the uuid.", nouns, name)
        }
        None => t!("Several {nouns} are called “{name}”. Give the uuid.", nouns, name),
    }
}
