//! Rows and unused keys that a transaction has read already, so that a run of writes need not query for each.
//! Dropping any of them is harmless: the database is then asked again.

use std::collections::{HashMap, HashSet};

use keyward_model::{
    Field, Result, Section,
    sections::{CUSTOMERS, LINKS},
    value,
};
use keyward_store::holds_access;
use serde_json::Value;

use super::{
    Reader,
    keys::{NO_KEY, SORT_KEY},
    row::Row,
    selection::Reach,
    writer::Writer,
};
use crate::core::text::sort_key;

/// How many records are asked for together.
pub const ROWS_AHEAD: usize = 1024;
const MOST_TARGETS: usize = 2 * ROWS_AHEAD;
const HEAVIEST_TARGET: usize = 16 * 1024;

#[derive(Default)]
pub struct RowCache {
    /// Records that others have been made to refer to, or that are about to be written, by uuid.
    targets: HashMap<String, Row>,
    /// The uuids of some of those, by name.
    named: HashMap<String, String>,
    /// For each section, sort keys that no record has.
    unused: HashMap<&'static str, HashSet<String>>,
    /// The uuids of records that have no link, and that nothing refers to. Any write but a deletion empties it.
    pub(in crate::core) unconnected: HashSet<String>,
    /// The uuids of records of which the log has no update.
    pub(in crate::core) never_updated: HashSet<String>,
}

/// The name or code in a section's unique key. It is the section's label.
pub fn leading_name(section: &'static Section) -> Option<&'static Field> {
    section.key_name().filter(|_| !holds_access(section))
}

impl RowCache {
    /// Where the record is known and in scope.
    pub(in crate::core) fn get(&self, reach: Reach, key: &str) -> Option<&Row> {
        let by_name = || {
            self.targets
                .get(self.named.get(key)?)
                .filter(|row| row.key() == key && value::uuid(key).is_none())
        };
        self.targets.get(key).or_else(by_name).filter(|row| reach.has(row))
    }

    /// Whether a row is small enough to be worth keeping.
    pub fn is_light(row: &Row) -> bool {
        row.weight() <= HEAVIEST_TARGET
    }

    pub fn keep(&mut self, row: Row) {
        if self.named.len().max(self.targets.len()) == MOST_TARGETS {
            (self.targets, self.named) = Default::default();
        }
        if row.section.is_named() {
            self.named.insert(row.key().to_owned(), row.uuid().to_owned());
        }
        self.targets.insert(row.uuid().to_owned(), row);
    }

    pub fn forget(&mut self, uuid: &str) {
        self.targets.remove(uuid);
    }

    /// To be told of every row that is stored or deleted.
    pub fn note(&mut self, row: &Row) {
        self.targets.remove(row.uuid());
        if let Some(unused) = self.unused.get_mut(row.section.path)
            && let Some(name) = leading_name(row.section).and_then(|field| row.text(field.name))
        {
            unused.remove(&sort_key(name));
        }
    }
}

impl Reader {
    /// Whether this part of a unique key is known to match no record, nor to resemble one.
    pub fn is_known_unused(&self, section: &'static Section, field: &Field, value: &Value) -> bool {
        let unused = self.cache.unused.get(section.path).filter(|_| leading_name(section) == Some(field));
        unused.zip(value.as_str()).is_some_and(|(unused, name)| unused.contains(&sort_key(name)))
    }
}

impl Writer {
    /// Learns, in one statement, which of the names that are about to be written are new. As their rows then need
    /// no database, it is meanwhile given the rows before them to store.
    pub async fn look_ahead(&mut self, section: &'static Section, mut names: Vec<&str>) -> Result<()> {
        names.retain(|name| !name.contains('\0'));
        if leading_name(section).is_none() || names.is_empty() {
            return Ok(());
        }
        if self.buffer.has_changes() {
            self.flush_buffer().await?;
        }
        let mut unused: HashSet<_> = names.into_iter().map(sort_key).collect();
        let sought: Vec<&str> = unused.iter().map(String::as_str).chain([NO_KEY]).collect();
        let statement = self.dialect().present_among(section.path, SORT_KEY, &sought);
        for tuple in self.pipeline.connection().await?.fetch(statement).await? {
            match tuple.get::<String>(0)?.as_str() {
                NO_KEY => unused.clear(),
                key => drop(unused.remove(key)),
            }
        }
        for key in self.buffer.texts(section.path, SORT_KEY) {
            unused.remove(key);
        }
        self.cache.unused.insert(section.path, unused);
        self.send_meanwhile().await
    }

    /// Learns which of the records that are about to be deleted have no link and no referrer, in one statement for each
    /// table that could have one. Customers are always asked about one by one.
    pub async fn look_ahead_for_connections(
        &mut self,
        section: &'static Section,
        keys: &[&str],
    ) -> Result<()> {
        let uuids: Vec<&str> =
            keys.iter().copied().filter(|key| value::uuid(key).as_deref() == Some(key)).collect();
        if uuids.is_empty() || section == &CUSTOMERS {
            return Ok(());
        }
        let links = LINKS.iter().filter(|link| link.first == section || link.second == section);
        let links = links.map(|link| (link.table(), section.reference_name()));
        let referrers = section.referrers().filter(|(_, field)| !field.is_derived());
        let referrers = referrers.map(|(from, field)| (from.path.to_owned(), field.name.to_owned()));
        let mut unconnected: HashSet<_> = uuids.iter().map(|uuid| (*uuid).to_owned()).collect();
        for (table, column) in links.chain(referrers).collect::<Vec<_>>() {
            let statement = self.dialect().present_among(&table, &column, &uuids);
            for tuple in self.fetch_built(statement).await? {
                unconnected.remove(&tuple.get::<String>(0)?);
            }
        }
        self.cache.unconnected = unconnected;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use keyward_model::sections;

    use super::*;

    /// Without one, each row of an import would be looked up by itself.
    #[test]
    fn every_key_of_a_record_has_a_name_to_look_ahead_by() {
        for section in sections::ALL.into_iter().filter(|section| !holds_access(section)) {
            let label = Some(section.label_field()).filter(|_| !section.unique.is_empty());
            assert_eq!(leading_name(section), label, "{}", section.path);
        }
    }
}
