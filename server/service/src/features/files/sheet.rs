//! A file's table, with the field that each column fills.

use keyward_model::{
    Field, Kind, PresetChoice, Rights,
    import::{Mapping, RowError},
    spelling, value,
};

use super::{
    aliases,
    cell::{self, cell_of},
    columns,
    decode::decode,
    order::parents_first,
    table::{FileLine, FileTable},
};
use crate::core::text::trim;

const PROFILE: &str = "uuid_acl_override";
const NO_PASSWORDS: &str = "Passwords are not imported: each new user gets a password link.";

pub struct Sheet {
    table: FileTable,
    pub columns: Vec<Column>,
    pub row_count: u64,
    /// The rows, where they are not to be applied in the file's order.
    reordered: Option<Vec<FileLine>>,
}

pub struct Column {
    /// As the file spells it.
    pub header: String,
    pub field: &'static Field,
    source: Source,
}

enum Source {
    /// The first of these cells that is usable.
    Cells(Vec<usize>),
    /// The cell means the opposite of the field.
    Opposite(usize),
    Given(String),
}

impl Column {
    /// `None` where the row ends before the column.
    pub fn cell<'a>(&'a self, line: &'a FileLine) -> Option<&'a str> {
        match &self.source {
            Source::Given(text) => Some(text),
            Source::Opposite(place) => line.at(*place).map(|text| match cell::yes_or_no(trim(text)) {
                Some(true) => "no",
                Some(false) => "yes",
                None => text,
            }),
            Source::Cells(places) => {
                let mut cells = places.iter().filter_map(|place| line.at(*place));
                let usable = cells.clone().find(|cell| places.len() == 1 || is_usable(self.field, cell));
                usable.or_else(|| cells.find(|cell| !trim(cell).is_empty())).or_else(|| line.at(places[0]))
            }
        }
    }
}

/// A guest's name in Entra ID has a `#`, for one, and their email address then serves instead.
pub fn is_usable(field: &Field, cell: &str) -> bool {
    let is_checked = matches!(field.kind, Kind::UserName | Kind::Email);
    !trim(cell).is_empty() && (!is_checked || value::check(field, trim(cell).into()).is_ok())
}

/// The table of a file. `mapping` may name columns that Keyward does not know.
pub fn table_of(file: &[u8], rights: &Rights, mapping: &Mapping) -> Result<FileTable, RowError> {
    let knows = |text: &str| {
        columns::named(rights.section, text).is_some()
            || aliases::is_known(rights.section, text)
            || mapping.columns.iter().any(|(header, _)| is_called(text, header))
    };
    FileTable::find(decode(file).map_err(RowError::of_file)?, knows).ok_or_else(|| {
        let expected = spelling::list(columns::exported(rights).into_iter().take(4).map(columns::header));
        RowError::of_file(format!(
            "No header row was found. The file needs one that names its columns, such as {expected}."
        ))
    })
}

fn is_called(header: &str, name: &str) -> bool {
    header.eq_ignore_ascii_case(name.trim())
}

impl Sheet {
    pub fn read(
        file: Vec<u8>,
        rights: &Rights,
        mapping: &Mapping,
        presets: &[PresetChoice],
    ) -> Result<Self, Vec<RowError>> {
        let table = table_of(&file, rights, mapping).map_err(|error| vec![error])?;
        drop(file);
        let columns = Resolver { table: &table, rights, presets, columns: Vec::new() }.resolve(mapping)?;
        let row_count = table.survey().map_err(|error| vec![error])?;
        let sheet = Self { table, columns, row_count, reordered: None };
        Ok(Self { reordered: parents_first(&sheet, rights.section), ..sheet })
    }

    pub fn lines(&self) -> Box<dyn Iterator<Item = FileLine> + Send + '_> {
        match &self.reordered {
            Some(lines) => Box::new(lines.iter().cloned()),
            None => Box::new(self.table.lines()),
        }
    }

    pub fn column(&self, field: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.field.name == field)
    }
}

/// Gives each field its source: what the mapping says, and then the columns that have its own name.
struct Resolver<'a> {
    table: &'a FileTable,
    rights: &'a Rights,
    presets: &'a [PresetChoice],
    columns: Vec<Column>,
}

impl Resolver<'_> {
    fn resolve(mut self, mapping: &Mapping) -> Result<Vec<Column>, Vec<RowError>> {
        let mut faults = Vec::new();
        for (header, target) in &mapping.columns {
            faults.extend(self.map(header, target).err().map(|why| (header.as_str(), why)));
        }
        for (target, text) in &mapping.values {
            faults.extend(self.give(target, text, mapping).err().map(|why| (target.as_str(), why)));
        }
        let mapped: Vec<_> = self.columns.iter().map(|column| column.field).collect();
        let table = self.table;
        for (place, header) in
            table.headers().filter(|(_, text)| !mapping.columns.iter().any(|(name, _)| is_called(text, name)))
        {
            let fault = match self.field(header) {
                Ok(field) if mapping.ignore_others && mapped.contains(&field) => continue,
                Err(_) if mapping.ignore_others || is_called(header, columns::EFFECTIVE) => continue,
                Ok(field) => self.add(header, field, Source::Cells(vec![place])).err(),
                Err(why) => Some(format!("{why} Map the column, rename it or remove it.")),
            };
            faults.extend(fault.map(|why| (header, why)));
        }
        if faults.is_empty() && self.columns.iter().all(|column| matches!(column.source, Source::Given(_))) {
            return Err(vec![RowError::of_file(
                "No column of the file fills a field. Say which field each column fills.",
            )]);
        }
        let error = |(header, why): (&str, String)| {
            RowError::at(table.header_row(), Some(&format!("{header:.64}")), why)
        };
        if faults.is_empty() { Ok(self.columns) } else { Err(faults.into_iter().map(error).collect()) }
    }

    fn field(&self, name: &str) -> Result<&'static Field, String> {
        match columns::named(self.rights.section, name) {
            None => Err(spelling::unknown("column", name, self.rights.visible_fields().map(columns::header))),
            Some(field) if field.kind == Kind::Password => Err(NO_PASSWORDS.into()),
            Some(field) if field.kind.is_write_only() => Err("Secrets are not imported.".into()),
            Some(field) if !self.rights.sees(field.name) && !Field::COMMON.contains(field) => {
                Err("This field is hidden from you.".into())
            }
            Some(field) => Ok(field),
        }
    }

    fn add(&mut self, header: &str, field: &'static Field, source: Source) -> Result<(), String> {
        if self.columns.iter().any(|column| column.field == field) {
            return Err(format!("Two columns stand for {}.", field.label));
        }
        self.columns.push(Column { header: header.into(), field, source });
        Ok(())
    }

    fn map(&mut self, name: &str, target: &str) -> Result<(), String> {
        if target.is_empty() {
            return Ok(());
        }
        let table = self.table;
        let (place, header) =
            match table.headers().filter(|(_, header)| is_called(header, name)).collect::<Vec<_>>()[..] {
                [only] => only,
                [] => {
                    return Err(spelling::unknown("column", name, table.headers().map(|(_, header)| header)));
                }
                _ => return Err("Two columns have this name. Rename one.".into()),
            };
        if aliases::is_secret(self.rights.section, header) {
            return Err(NO_PASSWORDS.into());
        }
        if target == Mapping::DISABLED && self.rights.section.field("active").is_some() {
            return self.add(header, self.field("active")?, Source::Opposite(place));
        }
        let field = self.field(target)?;
        match self.columns.iter_mut().find(|column| column.field == field).map(|column| &mut column.source) {
            Some(Source::Cells(places)) => places.push(place),
            _ => self.add(header, field, Source::Cells(vec![place]))?,
        }
        Ok(())
    }

    fn give(&mut self, target: &str, text: &str, mapping: &Mapping) -> Result<(), String> {
        if target != Mapping::PRESET || self.rights.section.field("acl").is_none() {
            return self.add(target, self.field(target)?, Source::Given(text.into()));
        }
        let presets = self.presets;
        let exact = presets.iter().find(|preset| preset.name == text);
        let preset = exact.or_else(|| presets.iter().find(|preset| is_called(&preset.name, text)));
        let preset = preset
            .ok_or_else(|| spelling::unknown("preset", text, presets.iter().map(|preset| &*preset.name)))?;
        let acl = self.field("acl")?;
        self.add(target, acl, Source::Given(cell_of(acl, &preset.acl.to_json(), &Default::default())))?;
        let mut given = mapping.values.iter().filter_map(|(target, _)| self.field(target).ok());
        match preset.profile.as_deref().filter(|_| !given.any(|field| field.name == PROFILE)) {
            Some(code) => self.add(target, self.field(PROFILE)?, Source::Given(code.into())),
            None => Ok(()),
        }
    }
}
