//! From a row's cells to the record that it is about, and to the values that a form would send.

use std::{borrow::Cow, collections::BTreeSet};

use keyward_model::{
    Code, Field, Kind, Operation, Problem, Record, Result, Section, Values, moment, spelling,
};
use serde_json::Value;

use super::{
    cell::{self, cell_of},
    column::Column,
    columns,
    decode::one_line_ending,
    import::Importer,
    renderings::{is_rendering, names_behind},
    table::FileLine,
    workbook::is_left_out,
};
use crate::{
    core::{store::Row, text::trim},
    features::lists::find_by_key,
};

impl<'a> Importer<'a> {
    pub fn text(&self, line: &FileLine, field: &str) -> Option<String> {
        Some(trim(&self.sheet.column(field)?.cell(line)?).to_owned()).filter(|text| !text.is_empty())
    }

    /// What a row says of a field, for a record that is new or `is_stored`.
    pub fn cell<'l>(&self, line: &'l FileLine, field: &Field, is_stored: bool) -> Option<Cow<'l, str>>
    where
        'a: 'l,
    {
        let applies = |column: &&Column| !(is_stored && column.is_given() && self.told.values_only_for_new);
        self.sheet.column(field.name).filter(applies)?.cell(line).filter(|cell| !is_left_out(cell))
    }

    /// The record that a row is about: by its uuid if it gives one, and otherwise by the unique key.
    pub async fn existing(&mut self, line: &FileLine) -> Result<Option<Row>> {
        let section = self.section;
        if let Some(uuid) = self.text(line, "uuid") {
            let permit = self.tx.caller().permit(section, Operation::Read)?;
            let unknown = || {
                Code::Invalid.at_name(
                    "uuid",
                    t!("There is no such {noun}. Empty the cell to create one.", noun = t!(section.singular)),
                )
            };
            return self.tx.db.find_all(&permit, [&*uuid]).await?.pop().ok_or_else(unknown).map(Some);
        }
        let Some(permit) = self.reading.clone() else { return Ok(None) };
        if section.singleton {
            return Ok(self.tx.db.select(&permit, &Default::default()).await?.pop());
        }
        let mut key = self.values(line, None, |field| section.unique.contains(&field.name)).await?;
        for part in section.unique.iter().filter(|part| self.sheet.column(part).is_some()) {
            key.entry(*part).or_insert(Value::Null);
        }
        if section.is_named() && self.sheet.may_have_renderings && self.text(line, "version").is_some() {
            let name = self.text(line, section.key).unwrap_or_default();
            for name in [name.clone()].into_iter().chain(names_behind(&name)) {
                let key = Values::from_iter([(section.key.to_owned(), name.into())]);
                if let Some(found) = find_by_key(&mut self.tx.db, &permit, &key).await? {
                    return Ok(Some(found));
                }
            }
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

    /// An expiry cannot be set in the past, so an account that has ended elsewhere is disabled instead.
    pub fn disable_if_ended(&mut self, line: &FileLine, stored: Option<&Record>, values: &mut Values) {
        let end = values.get("expires_at").and_then(|end| moment::instant(end.as_str()?));
        if end.is_some_and(|end| end <= self.tx.now) {
            values.shift_remove("expires_at");
            values.insert("active".into(), false.into());
            if stored.is_none_or(|stored| *stored.get("active") != false) {
                self.warn_of(line, "expires_at", t!("This date has passed, so the user is disabled.").into());
            }
        }
    }

    /// For a row whose `version` is not that of its record. It passes only if it would change nothing.
    pub async fn check_for_conflict(
        &mut self,
        line: &FileLine,
        stored: Option<&Record>,
        values: &mut Values,
    ) -> Result<()> {
        let Some(stored) = stored else {
            // Other records go by their uuids, and one that is gone has been refused for that.
            let name = self
                .text(line, self.section.key)
                .filter(|_| self.section.is_named() && self.reading.is_some());
            return match name {
                Some(name) if self.tx.db.uuid_once_named(&name, i64::MAX).await?.is_some() => {
                    Err(Code::StaleVersion.because(t!(
                        "This user has been renamed or deleted since the export. Empty the version cell to create a new one."
                    )))
                }
                _ => Ok(()),
            };
        };
        values.retain(|name, value| stored.get(name) != value);
        let conflict = |field: &Field| {
            let now = cell::shortened(&cell_of(field, stored.get(field.name), &self.references.names));
            let file = cell::shortened(&self.text(line, field.name).unwrap_or_default());
            Code::StaleVersion.at(
                field,
                t!("This record has changed since the export. It now has “{now}”, and the file has “{file}”. Export again, or empty the version cell to overwrite it.", now, file),
            )
        };
        Problem::gather(
            self.section
                .fields
                .iter()
                .filter(|field| values.contains_key(field.name))
                .map(conflict)
                .collect(),
        )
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
        let is_wanted = |column: &&Column| {
            let field = column.field;
            wanted(field)
                && !["uuid", Section::OWNER].contains(&field.name)
                && columns::extras(section).all(|extra| extra != field)
        };
        let grandparent =
            self.grandparent(line, customer.filter(|_| sheet.column(Section::OWNER).is_some())).await?;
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
            if let Some((field, uuid)) = grandparent.as_ref().filter(|_| parent == Some(column.field))
                && let Some((name, target)) = self.text(line, column.field.name).zip(column.field.target())
            {
                let found = self
                    .references
                    .find_under(&mut self.tx.db, (column.field, target), &name, (field, uuid))
                    .await;
                match found {
                    Ok(found) if stored.is_some_and(|stored| *stored.get(column.field.name) == *found) => {}
                    Ok(found) => drop(values.insert(column.field.name.into(), found.into())),
                    Err(problem) => problems.push(problem),
                }
                continue;
            }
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

    /// The field by which the parent refers to its own parent, and the uuid of the one that the row names.
    async fn grandparent(
        &mut self,
        line: &FileLine,
        customer: Option<&str>,
    ) -> Result<Option<(&'static Field, String)>> {
        let named =
            columns::grandparent(self.section).and_then(|field| Some((field, self.text(line, field.name)?)));
        let Some((field, name)) = named else { return Ok(None) };
        Ok(Some((field, self.references.find(&mut self.tx.db, field, &name, customer, None).await?)))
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
        if let Some(name) = column.unknown_preset(line) {
            return Err(Code::Invalid.at(field, spelling::unknown(t!("preset"), &name, [])));
        }
        let Some(cell) = self.cell(line, field, stored.is_some()) else { return Ok(None) };
        let cell = &*cell;
        // Repeating a statement about another field is what keeps it true of a new value.
        let held = stored.filter(|_| field.vouches_for.is_none()).map(|stored| stored.get(field.name));
        // What an export wrote is unchanged, whatever reading it afresh would make of it.
        let exported = held.map(|held| one_line_ending(&cell_of(field, held, &self.references.names)));
        if exported.as_deref() == Some(cell) {
            return Ok(None);
        }
        let is_text = field.kind.is_text() || field.kind.is_json() || field.target().is_some();
        if is_text
            && self.sheet.may_have_renderings
            && exported.is_some_and(|exported| is_rendering(&exported, cell))
        {
            self.report.kept += 1;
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
            _ => cell::read(field, cell, &self.conventions).map_err(|why| Code::Invalid.at(field, why))?,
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
