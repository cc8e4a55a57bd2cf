//! From a row's cells to the record that it is about, and to the values that a form would send.

use std::collections::BTreeSet;

use keyward_model::{
    Code, Field, Kind, Operation, Problem, Record, Result, Section, Values, spreadsheet::rearm,
};
use serde_json::Value;

use super::{
    cell::{self, cell_of},
    decode::one_line_ending,
    import::Importer,
    sheet::Column,
    table::FileLine,
};
use crate::{
    core::{store::Row, text::trim},
    features::lists::find_by_key,
};

impl<'a> Importer<'a> {
    pub fn text<'l>(&self, line: &'l FileLine, field: &str) -> Option<&'l str>
    where
        'a: 'l,
    {
        Some(trim(rearm(self.sheet.column(field)?.cell(line)?))).filter(|text| !text.is_empty())
    }

    /// The record that a row is about: by its uuid if it gives one, and otherwise by the unique key.
    pub async fn existing(&mut self, line: &FileLine) -> Result<Option<Row>> {
        let section = self.section;
        if let Some(uuid) = self.text(line, "uuid") {
            let permit = self.tx.caller().permit(section, Operation::Read)?;
            let unknown = || {
                Code::Invalid.at_name(
                    "uuid",
                    format!("There is no such {}. Empty the cell to create one.", section.singular),
                )
            };
            return self.tx.db.find_all(&permit, [uuid]).await?.pop().ok_or_else(unknown).map(Some);
        }
        let Some(permit) = self.reading.clone() else { return Ok(None) };
        if section.singleton {
            return Ok(self.tx.db.select(&permit, &Default::default()).await?.pop());
        }
        let mut key = self.values(line, None, |field| section.unique.contains(&field.name)).await?;
        for part in section.unique.iter().filter(|part| self.sheet.column(part).is_some()) {
            key.entry(*part).or_insert(Value::Null);
        }
        // A row that names no customer is for the one that a new record would get.
        let usual =
            self.usual_customer.clone().filter(|_| key.get(Section::OWNER).is_none_or(Value::is_null));
        let Some(usual) = usual else { return find_by_key(&mut self.tx.db, &permit, &key).await };
        if key.contains_key(Section::OWNER)
            && let Some(shared) = find_by_key(&mut self.tx.db, &permit, &key).await?
        {
            return Ok(Some(shared));
        }
        key.insert(Section::OWNER.into(), usual.into());
        find_by_key(&mut self.tx.db, &permit, &key).await
    }

    /// What a form would send for the wanted cells of a row, all of whose faults are found at once.
    pub async fn values(
        &mut self,
        line: &FileLine,
        stored: Option<&Record>,
        wanted: impl Fn(&Field) -> bool,
    ) -> Result<Values> {
        let (sheet, section) = (self.sheet, self.section);
        self.references
            .name_all(&mut self.tx.db, section, stored.map(std::slice::from_ref).unwrap_or_default())
            .await?;
        let mut values = Values::new();
        // The customer comes first, since it says among whose records the other references are sought.
        if let Some(column) = sheet.column(Section::OWNER) {
            values.extend(
                self.value(line, column, stored, None, None)
                    .await?
                    .map(|value| (Section::OWNER.to_owned(), value)),
            );
        }
        let (moves, held) =
            (values.get(Section::OWNER).cloned(), stored.and_then(|stored| stored.text(Section::OWNER)));
        let customer = moves.as_ref().map_or(held, Value::as_str);
        let parent = section.parent().map(|(field, _)| field);
        let mut problems = Vec::new();
        let is_wanted =
            |column: &&Column| wanted(column.field) && !["uuid", Section::OWNER].contains(&column.field.name);
        // A reference to its own kind comes last, since it is sought among those with the same parent first.
        let is_last = |column: &&Column| column.field.target() == Some(section);
        let columns = || sheet.columns.iter().filter(is_wanted);
        for column in
            columns().filter(|column| !is_last(column)).chain(columns().filter(is_last)).collect::<Vec<_>>()
        {
            let sibling = parent.filter(|_| is_last(&column)).and_then(|parent| {
                Some((
                    parent,
                    values.get(parent.name).or(stored.map(|stored| stored.get(parent.name)))?.as_str()?,
                ))
            });
            // Under another customer, the parent's same label is another record's.
            let stored = stored.filter(|_| moves.is_none() || parent != Some(column.field));
            let among =
                customer.filter(|_| parent != Some(column.field) || sheet.column(Section::OWNER).is_some());
            match self.value(line, column, stored, among, sibling).await {
                Ok(value) => values.extend(value.map(|value| (column.field.name.to_owned(), value))),
                Err(problem) => problems.push(problem),
            }
        }
        // An inherited customer has done its work in finding the parent, and is not the row's to set.
        if parent.is_some_and(|parent| values.contains_key(parent.name)) {
            values.remove(Section::OWNER);
        }
        Problem::gather(problems).map(|()| values)
    }

    /// `None` leaves the field as it is, or for a new record to its default.
    async fn value(
        &mut self,
        line: &FileLine,
        column: &Column,
        stored: Option<&Record>,
        customer: Option<&str>,
        sibling: Option<(&'static Field, &str)>,
    ) -> Result<Option<Value>> {
        let field = column.field;
        let Some(cell) = column.cell(line).map(rearm) else { return Ok(None) };
        // Repeating a statement about another field is what keeps it true of a new value.
        let held = stored.filter(|_| field.vouches_for.is_none()).map(|stored| stored.get(field.name));
        // What an export wrote is unchanged, whatever reading it afresh would make of it.
        if held.is_some_and(|held| one_line_ending(&cell_of(field, held, &self.references.names)) == cell) {
            return Ok(None);
        }
        let (db, text) = (&mut self.tx.db, trim(cell));
        let value = match field.kind {
            Kind::Customers if text.is_empty() && !field.is_scope() => Value::Array(Vec::new()),
            Kind::Customers | Kind::Reference(_) if text.is_empty() => Value::Null,
            Kind::Customers => self.references.find_links(db, field, text).await?,
            Kind::Sites => {
                let mut sites = BTreeSet::new();
                for name in text.split('|').map(trim).filter(|name| !name.is_empty()) {
                    sites.insert(self.references.find_site(db, field, name, customer).await?);
                }
                sites.into_iter().collect()
            }
            Kind::Reference(_) => self.references.find(db, field, text, customer, sibling).await?.into(),
            _ => cell::read(field, cell, self.conventions).map_err(|why| Code::Invalid.at(field, why))?,
        };
        // An empty cell empties a field that can be empty. It never takes a record from its customer.
        let empties = field.required
            || (field.may_be_empty()
                && field.name != Section::OWNER
                && !field.is_derived()
                && !Field::COMMON.contains(field));
        let says_nothing = value.is_null() && !(empties && stored.is_some());
        let is_same = held.is_some_and(|held| *held == value || cell::is_same_moment(field, held, &value));
        Ok((!says_nothing && !is_same).then_some(value))
    }
}
