//! Reading records: lists, single records, and the labels that go with them.

mod bulk;
mod columns;
mod connections;
mod finding;
mod form;
mod labels;
mod link_types;
mod members;
mod selecting;
mod staff;

use std::collections::{BTreeMap, BTreeSet};

pub use bulk::{Records, find_by_key};
use futures_util::TryStreamExt;
use keyward_model::{
    Kind, ListQuery, Operation, Page, Record, Result, Section, Tab, path_key,
    sections::{ACL_OVERRIDES, CUSTOMERS, USERS},
    value,
    view::{Choice, Listing},
};
pub use labels::{listed_sites, referred};
pub use link_types::{LINK_TYPE, typed_link};
use serde_json::Value;

use crate::{
    Handle,
    core::{
        gate::{Permit, Redacted},
        records::tab_of,
        store::{Condition, Reader, Row, Selection},
    },
    features::statuses::statuses_of,
};

/// What a list is of.
#[derive(Debug, Clone)]
pub enum Source {
    Section(&'static Section),
    /// The records connected to one record, or with `candidates` those that could be and are not.
    Tab {
        section: &'static Section,
        key: String,
        tab: String,
        candidates: bool,
    },
}

impl From<&'static Section> for Source {
    fn from(section: &'static Section) -> Self {
        Self::Section(section)
    }
}

/// The most records that a page of the console shows.
const LONGEST_LISTING: u64 = 200;
/// The most that a picker offers at once; typing narrows them.
const CHOICES: u64 = 20;

impl Handle {
    pub async fn get(&self, section: &'static Section, key: &str) -> Result<Record> {
        let permit = self.caller.permit(section, Operation::Read)?;
        let row = self.reader().await?.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
        Ok(permit.redact(row))
    }

    pub async fn list(&self, source: impl Into<Source>, query: &ListQuery) -> Result<Page> {
        let mut db = self.reader().await?;
        let (permit, selection) = self.select(&mut db, source.into(), query).await?;
        let (records, total) = page(&mut db, &permit, &selection, query.count, |record| record).await?;
        Ok(Page { records: records.into_iter().map(Record::from).collect(), total })
    }

    /// A list with all that its page needs.
    pub async fn listing(&self, section: &'static Section, query: &ListQuery) -> Result<Listing> {
        let mut db = self.reader().await?;
        let (permit, selection) = self.select(&mut db, section.into(), query).await?;
        let mut listing = self.listing_with(&mut db, &permit, selection, query.columns.as_deref()).await?;
        // The filter bar names what it filters by, even where no record matches.
        let filters = query.filters.iter().map(|(name, text)| (name.clone(), Value::from(text.as_str())));
        listing.labels.extend(self.labels(&mut db, section, &[Record(filters.collect())]).await?);
        Ok(listing)
    }

    /// What a picker of `target` offers for the text typed. With `customer`, only what a record of
    /// that customer could refer to.
    pub async fn choices(
        &self,
        target: &'static Section,
        search: &str,
        customer: Option<&str>,
    ) -> Result<Vec<Choice>> {
        // A record that has a customer can be given another.
        let (mut db, customer) = (self.reader().await?, customer.filter(|_| target != &CUSTOMERS));
        let (permit, selection) = self.offered(&mut db, target, search, customer).await?;
        self.choices_of(&mut db, &permit, selection.first(CHOICES)).await
    }

    async fn offered(
        &self,
        db: &mut Reader,
        target: &'static Section,
        search: &str,
        customer: Option<&str>,
    ) -> Result<(Permit, Selection)> {
        let permit = self.caller.permit_labels(target)?;
        let mut selection = permit.resolve(&ListQuery { search: search.into(), ..ListQuery::default() })?;
        selection.conditions.extend(match customer.and_then(value::uuid) {
            Some(customer) if target == &CUSTOMERS => Some(Condition::uuid(&customer)),
            Some(customer) => self.compatible_with(target, &customer),
            None => None,
        });
        if target == &ACL_OVERRIDES {
            selection.conditions.extend(self.caller.offered_profiles(db).await?);
        }
        Ok((permit, selection))
    }

    /// What a picker that adds to a list offers for the text typed, given the uuids that the list has.
    pub async fn other_choices(
        &self,
        target: &'static Section,
        search: &str,
        picked: &[String],
    ) -> Result<Vec<Choice>> {
        self.other_choices_of(target, search, picked, None).await
    }

    /// The same, and with `customer` only that one's.
    pub async fn other_choices_of(
        &self,
        target: &'static Section,
        search: &str,
        picked: &[String],
        customer: Option<&str>,
    ) -> Result<Vec<Choice>> {
        let mut db = self.reader().await?;
        let (permit, selection) = self.offered(&mut db, target, search, customer).await?;
        // Left out here and not in SQL, since there can be more of them than a statement has parameters.
        let picked: BTreeSet<&str> = picked.iter().map(String::as_str).collect();
        let selection = selection.first(CHOICES + picked.len() as u64);
        let mut choices = self.choices_of(&mut db, &permit, selection).await?;
        choices.retain(|choice| !picked.contains(choice.key.as_str()));
        choices.truncate(CHOICES as usize);
        Ok(choices)
    }

    pub(crate) async fn select(
        &self,
        db: &mut Reader,
        source: Source,
        query: &ListQuery,
    ) -> Result<(Permit, Selection)> {
        let (tab, key, candidates) = match source {
            Source::Section(section) => {
                let permit = self.caller.permit(section, Operation::Read)?;
                return permit.resolve(query).map(|selection| (permit, selection));
            }
            Source::Tab { section, key, tab, candidates } => (tab_of(section, &tab)?, key, candidates),
        };
        let (own, listed) = self.caller.permit_tab(&tab)?;
        let row = db.find(&own, &key).await?.ok_or_else(|| own.not_found())?;
        let mut selection = match typed_link(&tab).filter(|_| !candidates) {
            Some(link) => link_types::resolve(&listed, query, link, row.uuid())?,
            None => listed.resolve(query)?,
        };
        selection.conditions.extend(self.in_tab(&tab, &row, candidates));
        if candidates && tab.other == &ACL_OVERRIDES {
            selection.conditions.extend(self.caller.offered_profiles(db).await?);
        }
        Ok((listed, selection))
    }

    pub(crate) async fn listing_of(
        &self,
        db: &mut Reader,
        permit: &Permit,
        selection: Selection,
    ) -> Result<Listing> {
        self.listing_with(db, permit, selection, None).await
    }

    async fn listing_with(
        &self,
        db: &mut Reader,
        permit: &Permit,
        selection: Selection,
        chosen: Option<&[String]>,
    ) -> Result<Listing> {
        let section = permit.section();
        let possible_columns = self.possible_columns(permit);
        let is_chosen = |name: &&String| {
            chosen.map_or(section.columns.contains(&name.as_str()), |all| all.contains(name))
        };
        let columns: Vec<_> = possible_columns.iter().filter(is_chosen).cloned().collect();
        let limit = selection.limit.unwrap_or(LONGEST_LISTING).min(LONGEST_LISTING);
        // The page is sent twice, as HTML and as data, so it carries only what it shows.
        let shown = |record: Redacted| {
            let is_super = |name| record.get(name).is_some_and(|acl| acl["admin"]["super"] == true);
            let is_set = |name| record.get(name).is_some_and(|value| !value.is_null() && value != "person");
            // A user's badges are worked out from these fields.
            let marks = [("acl", is_super("acl")), ("added_acl", is_super("added_acl"))];
            let marks = [
                marks.as_slice(),
                &["kind", "expires_at", "temporary_until"].map(|name| (name, is_set(name))),
            ]
            .concat();
            record
                .only(|name| {
                    name == "uuid"
                        || section.columns.contains(&name)
                        || columns.iter().any(|column| column == name)
                        || marks.contains(&(name, true))
                })
                .abridged()
        };
        let mut selection = selection.first(limit);
        let (mut records, total) = page(db, permit, &selection, true, shown).await?;
        // Deleting the last rows leaves a page past the end.
        if let Some(last) =
            total.and_then(|total| total.checked_sub(1)).filter(|_| records.is_empty() && limit > 0)
        {
            selection.skip = last / limit * limit;
            records = page(db, permit, &selection, false, shown).await?.0;
        }
        let mut records: Vec<Record> = records.into_iter().map(Record::from).collect();
        self.fill_user_columns(db, permit, &columns, &mut records).await?;
        let labels = self.labels(db, section, &records).await?;
        let takes_many = |tab: &Tab| tab.field().is_none_or(|(_, field)| field.kind == Kind::Customers);
        let tabs = section
            .tabs()
            .into_iter()
            .filter(|tab| takes_many(tab) && tab.may_change(|of| self.caller.rights(of)));
        let linkable = tabs.map(|tab| tab.name.into()).collect();
        Ok(Listing {
            places: self.places_of_staff(db, permit, &records).await?,
            statuses: statuses_of(
                db,
                permit,
                records.iter().map(|record| record.uuid().to_owned()).collect(),
            )
            .await?,
            denied: self.denied_among(db, permit, &records).await?,
            may_invite: section == &USERS && self.check_may_invite_newcomers().is_ok(),
            linkable,
            columns,
            possible_columns,
            rights: permit.rights().clone(),
            records,
            total: total.unwrap_or_default(),
            labels,
        })
    }

    /// As [`Listing::denied`].
    async fn denied_among(
        &self,
        db: &mut Reader,
        permit: &Permit,
        records: &[Record],
    ) -> Result<BTreeMap<String, Vec<Operation>>> {
        let may_change = [Operation::Update, Operation::Delete].into_iter().any(|op| permit.rights().may(op));
        if !self.caller.has_places() || !may_change {
            return Ok(BTreeMap::new());
        }
        let mut rows = db.find_all(permit, records.iter().map(Record::uuid)).await?;
        if self.caller.has_sites_in(permit.section()) {
            db.locate(&mut rows).await?;
        }
        let denied = rows.iter().map(|row| (row.uuid().to_owned(), self.caller.denied_on(row)));
        Ok(denied.filter(|(_, operations)| !operations.is_empty()).collect())
    }

    async fn choices_of(
        &self,
        db: &mut Reader,
        permit: &Permit,
        selection: Selection,
    ) -> Result<Vec<Choice>> {
        let section = permit.section();
        // Those who may read the records get a hint to tell namesakes apart.
        let reading = self.caller.permit(section, Operation::Read).ok();
        let is_read =
            |row: &Row, reading: &Permit| reading.region() == permit.region() || reading.reaches(row);
        let records = db.stream(permit, &selection).map_ok(|row| {
            reading
                .as_ref()
                .filter(|reading| is_read(&row, reading))
                .unwrap_or(permit)
                .redacted(row)
                .abridged()
                .into()
        });
        let records: Vec<Record> = records.try_collect().await?;
        let labels = self.labels(db, section, &records).await?;
        let hints = match section.parent() {
            Some((parent, _)) => vec![parent.name, Section::OWNER],
            None if section == &CUSTOMERS => vec!["code"],
            None => vec!["display_name", "surname", "email", Section::OWNER],
        };
        let choice = |record: &Record| {
            let hints = hints.iter().filter_map(|name| record.text(name));
            let hints: Vec<&str> = hints
                .map(|text| labels.get(&path_key(text)).or(labels.get(text)).map_or(text, String::as_str))
                .collect();
            Choice {
                key: record.key(section).into(),
                label: record.label(section).into(),
                detail: hints.join(" · "),
            }
        };
        Ok(records.iter().map(choice).collect())
    }
}

/// What `keep` makes of each record, and with `count` how many match in all.
async fn page(
    db: &mut Reader,
    permit: &Permit,
    selection: &Selection,
    count: bool,
    keep: impl Fn(Redacted) -> Redacted,
) -> Result<(Vec<Redacted>, Option<u64>)> {
    let records: Vec<_> =
        db.stream(permit, selection).map_ok(|row| keep(permit.redacted(row))).try_collect().await?;
    let total = total(db, permit, selection, Some(records.len()), count).await?;
    Ok((records, total))
}

/// How many match in all, if that is wanted. `found` is how many the selection gave, if all were read.
async fn total(
    db: &mut Reader,
    permit: &Permit,
    selection: &Selection,
    found: Option<usize>,
    count: bool,
) -> Result<Option<u64>> {
    let is_last = |found: &u64| {
        selection.limit.is_none_or(|limit| *found < limit) && (*found > 0 || selection.skip == 0)
    };
    match found.map(|found| found as u64).filter(is_last) {
        _ if !count => Ok(None),
        Some(found) => Ok(Some(selection.skip + found)),
        None => db.count(permit, selection).await.map(Some),
    }
}
