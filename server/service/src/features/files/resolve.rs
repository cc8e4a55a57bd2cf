//! Gives each field its source: what the mapping says, and then the columns that have its own name.

use std::collections::HashMap;

use keyward_model::{
    Field, Kind, PresetChoice, Rights,
    import::{Mapping, RowError},
    spelling,
};

use super::{
    aliases,
    column::{self, Column, Sense, Source},
    columns,
    document::is_called,
    table::FileTable,
};
use crate::core::text::trim;

const PROFILE: &str = "uuid_acl_override";

fn no_passwords() -> String {
    t!("Passwords are not imported: each new user gets a password link.").into()
}

pub fn resolve(
    table: &FileTable,
    rights: &Rights,
    presets: &[PresetChoice],
    mapping: &Mapping,
    meanings: &[(String, String)],
) -> Result<Vec<Column>, Vec<RowError>> {
    let mut resolver = Resolver { table, rights, presets, mapping, columns: Vec::new() };
    let mut faults = Vec::new();
    for (header, target) in &mapping.columns {
        faults.extend(resolver.map(header, target).err().map(|why| (header.as_str(), why)));
    }
    for (target, text) in &mapping.values {
        faults.extend(resolver.give(target, text).err().map(|why| (target.as_str(), why)));
    }
    faults.extend(resolver.take_the_rest());
    for (key, meaning) in meanings {
        faults.extend(resolver.explain(key, meaning).err().map(|why| (key.as_str(), why)));
    }
    if faults.is_empty() && resolver.columns.iter().all(Column::is_given) {
        return Err(vec![RowError::of_file(t!(
            "No column of the file fills a field. Say which field each column fills."
        ))]);
    }
    let error =
        |(header, why): (&str, String)| RowError::at(table.header_row(), Some(&format!("{header:.64}")), why);
    if faults.is_empty() { Ok(resolver.columns) } else { Err(faults.into_iter().map(error).collect()) }
}

struct Resolver<'a> {
    table: &'a FileTable,
    rights: &'a Rights,
    presets: &'a [PresetChoice],
    mapping: &'a Mapping,
    columns: Vec<Column>,
}

impl<'a> Resolver<'a> {
    /// The columns that the mapping does not mention. Returns the header and the fault of each that has one.
    fn take_the_rest(&mut self) -> Vec<(&'a str, String)> {
        let (table, mapping, mut faults) = (self.table, self.mapping, Vec::new());
        let mapped: Vec<_> = self.columns.iter().map(|column| column.field).collect();
        for (place, header) in
            table.headers().filter(|(_, text)| !mapping.columns.iter().any(|(name, _)| is_called(text, name)))
        {
            let fault = match self.field(header) {
                Ok(field) if mapping.ignore_others && mapped.contains(&field) => continue,
                Err(_) if mapping.ignore_others || is_called(header, columns::EFFECTIVE) => continue,
                Ok(field) => self.add(header, field, Source::Cells(vec![place]), Sense::Plain).err(),
                Err(why) => Some(t!("{why} Map the column, rename it or remove it.", why)),
            };
            faults.extend(fault.map(|why| (header, why)));
        }
        faults
    }

    fn field(&self, name: &str) -> Result<&'static Field, String> {
        let is_declared = |field: &Field| self.rights.section.fields.contains(field);
        match columns::named(self.rights.section, name) {
            None => {
                Err(spelling::unknown(t!("column"), name, self.rights.visible_fields().map(columns::header)))
            }
            Some(field) if field.kind == Kind::Password => Err(no_passwords()),
            Some(field) if field.kind.is_write_only() => Err(t!("Secrets are not imported.").into()),
            Some(field) if is_declared(field) && !self.rights.sees(field.name) => {
                Err(t!("This field is hidden from you.").into())
            }
            Some(field) => Ok(field),
        }
    }

    fn add(
        &mut self,
        header: &str,
        field: &'static Field,
        source: Source,
        sense: Sense,
    ) -> Result<(), String> {
        if self.source_of(field).is_some() {
            return Err(t!("Two columns stand for {label}.", label = t!(field.label)));
        }
        self.columns.push(Column { header: header.into(), field, source, sense, meanings: HashMap::new() });
        Ok(())
    }

    fn source_of(&mut self, field: &Field) -> Option<(&mut Source, &Sense)> {
        let column = self.columns.iter_mut().find(|column| column.field == field)?;
        Some((&mut column.source, &column.sense))
    }

    fn map(&mut self, name: &str, target: &str) -> Result<(), String> {
        if target.is_empty() {
            return Ok(());
        }
        let (table, section) = (self.table, self.rights.section);
        let (place, header) = match table
            .headers()
            .filter(|(_, header)| is_called(header, name))
            .collect::<Vec<_>>()[..]
        {
            [only] => only,
            [] => {
                return Err(spelling::unknown(t!("column"), name, table.headers().map(|(_, header)| header)));
            }
            _ => return Err(t!("Two columns have this name. Rename one.").into()),
        };
        let (cells, has) = (|| Source::Cells(vec![place]), |name| section.field(name).is_some());
        if aliases::is_secret(section, header) {
            Err(no_passwords())
        } else if target == Mapping::DISABLED && has("active") {
            self.add(header, self.field("active")?, cells(), Sense::Opposite)
        } else if target == Mapping::PRESET && has("acl") {
            self.add_preset(header, cells, self.presets)
        } else if let Some(part) =
            Mapping::NAME_PARTS.iter().position(|part| *part == target && has("display_name"))
        {
            self.join(header, part, place)
        } else {
            let field = self.field(target)?;
            let is_flags = field.name == "active" && aliases::is_account_control(header);
            match self.source_of(field) {
                Some((Source::Cells(places), Sense::Plain)) if !is_flags => places.push(place),
                _ => self.add(
                    header,
                    field,
                    cells(),
                    if is_flags { Sense::AccountControl } else { Sense::Plain },
                )?,
            }
            Ok(())
        }
    }

    fn join(&mut self, header: &str, part: usize, place: usize) -> Result<(), String> {
        let field = self.field("display_name")?;
        match self.source_of(field) {
            Some((Source::Joined(places), _)) if places[part].is_none() => places[part] = Some(place),
            _ => self.add(
                header,
                field,
                Source::Joined([0, 1].map(|own| (own == part).then_some(place))),
                Sense::Plain,
            )?,
        }
        Ok(())
    }

    fn give(&mut self, target: &str, text: &str) -> Result<(), String> {
        if target != Mapping::PRESET || self.rights.section.field("acl").is_none() {
            return self.add(target, self.field(target)?, Source::Given(text.into()), Sense::Plain);
        }
        let names = self.presets.iter().map(|preset| &*preset.name);
        let preset =
            column::preset(self.presets, text).ok_or_else(|| spelling::unknown(t!("preset"), text, names))?;
        self.add_preset(target, || Source::Given(preset.name.clone()), std::slice::from_ref(preset))
    }

    /// A preset gives permissions, and its profile unless something else gives one.
    fn add_preset(
        &mut self,
        header: &str,
        source: impl Fn() -> Source,
        among: &[PresetChoice],
    ) -> Result<(), String> {
        self.add(header, self.field("acl")?, source(), Sense::Preset(among.to_vec()))?;
        let Mapping { columns, values, .. } = self.mapping;
        let mut targets = values.iter().map(|pair| &pair.0).chain(columns.iter().map(|pair| &pair.1));
        if targets.any(|target| self.field(target).is_ok_and(|field| field.name == PROFILE))
            || among.iter().all(|preset| preset.profile.is_none())
        {
            return Ok(());
        }
        // Where the profile is hidden, the row that needs it is refused, and the others pass.
        let profile = self.rights.section.field(PROFILE).map_or_else(|| self.field(PROFILE), Ok)?;
        self.add(header, profile, source(), Sense::Preset(among.to_vec()))
    }

    /// `key` is a header, a colon and a text. Both may have colons of their own.
    fn explain(&mut self, key: &str, meaning: &str) -> Result<(), String> {
        let mut is_used = false;
        for column in self.columns.iter_mut().filter(|column| !column.is_given()) {
            let parts = key
                .split_at_checked(column.header.len())
                .filter(|(start, _)| is_called(&column.header, start));
            if let Some(text) = parts.and_then(|(_, rest)| rest.strip_prefix(':')) {
                column.meanings.insert(trim(text).to_lowercase(), meaning.into());
                is_used = true;
            }
        }
        if is_used { Ok(()) } else { Err(t!("This meaning is for no column that is read.").into()) }
    }
}
