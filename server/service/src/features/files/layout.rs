//! A file's columns as the mapping step shows them.

use keyward_model::{
    Code, Field, Operation, Result, Rights, Section,
    import::{FileColumn, Layout, Mapping, Reading, RowError},
    sections::TEAMS,
    spreadsheet::rearm,
    value,
};

use super::{aliases, cell, columns, document::Document, format::content, guess::guess, table::FileLine};
use crate::{Handle, core::text::trim};

const SAMPLES: usize = 3;

impl Handle {
    /// Reads the file, and neither reads nor writes any record.
    pub async fn layout(&self, section: &'static Section, file: Vec<u8>) -> Result<Layout> {
        self.layout_with(section, file, Reading::default()).await
    }

    /// The same for one sheet of a workbook, or in a given encoding.
    pub async fn layout_with(
        &self,
        section: &'static Section,
        file: Vec<u8>,
        reading: Reading,
    ) -> Result<Layout> {
        let rights = self.caller.permit_import(section)?.rights().clone();
        let sets_teams = self.caller.may_anywhere(&TEAMS, Operation::Update);
        let outcome = super::aside(move || layout(&file, &rights, &reading, sets_teams)).await?;
        outcome.map_err(|RowError { row, detail, code, .. }| match row {
            Some(row) => Code::because(code, t!("Row {row}: {detail}", row, detail)),
            None => code.because(detail),
        })
    }
}

fn layout(file: &[u8], rights: &Rights, reading: &Reading, sets_teams: bool) -> Result<Layout, RowError> {
    let content = content(file, reading)?;
    if content.text.is_empty() {
        return Ok(Layout { sheets: content.sheets, ..Layout::default() });
    }
    let (section, Document { table, sheets, encoding }) =
        (rights.section, Document::of(content, rights, &Mapping::default())?);
    let rows = table.survey()?.rows;
    let own = |header| {
        let is_visible = |field: &&Field| !section.fields.contains(field) || rights.sees(field.name);
        columns::named(section, header).filter(|field| is_visible(field) && !field.kind.is_write_only())
    };
    let first: Vec<_> = table.lines().take(rows.min(20) as usize).collect();
    let column = |(place, header)| {
        let is_secret = aliases::is_secret(section, header);
        let samples =
            cells(&first, place).filter(|_| !is_secret).take(SAMPLES).map(cell::shortened).collect();
        FileColumn { header: header.into(), samples, is_secret, is_known: own(header).is_some() }
    };

    let headers = || table.headers().filter(|(_, header)| *header != columns::EFFECTIVE);
    let own_columns: Vec<_> = headers().filter_map(|(_, header)| Some((header, own(header)?.name))).collect();
    let is_own = own_columns.len() == headers().count();
    let holds = |name, such: fn(&str) -> bool| {
        table.headers().any(|(place, header)| {
            header == name && cells(&first, place).all(such) && cells(&first, place).any(such)
        })
    };
    // An export of users has no uuid, and its last column can have been removed.
    let is_export = holds("uuid", |cell| value::uuid(cell).is_some())
        || table.headers().any(|(_, header)| header == columns::EFFECTIVE)
        || (section.is_named()
            && holds("version", |cell| cell.parse::<u64>().is_ok())
            && holds(section.key, |_| true));
    let guesses = if is_own || is_export { own_columns } else { guess(&table, &first, rights) };

    let owned = |(one, other): (&str, &str)| (one.to_owned(), other.to_owned());
    Ok(Layout {
        rows,
        columns: table.headers().map(column).collect(),
        fields: offered(rights, &guesses, sets_teams).into_iter().map(owned).collect(),
        guesses: guesses.into_iter().map(owned).collect(),
        is_own,
        is_export,
        sheets,
        encoding,
    })
}

/// Those that are not empty.
pub fn cells(lines: &[FileLine], place: usize) -> impl Iterator<Item = &str> {
    lines.iter().filter_map(move |line| line.at(place)).map(rearm).map(trim).filter(|cell| !cell.is_empty())
}

/// What a column can fill, each with its label.
fn offered(rights: &Rights, guesses: &[(&str, &str)], sets_teams: bool) -> Vec<(&'static str, &'static str)> {
    let section = rights.section;
    let is_guessed = |field: &Field| guesses.iter().any(|guess| guess.1 == field.name);
    let is_offered = |field: &&Field| {
        let is_key =
            field.name == "uuid" || field.name == Section::OWNER || section.unique.contains(&field.name);
        !field.kind.is_write_only() && (is_key || rights.edits(field.name) || is_guessed(field))
    };
    let extras = columns::extras(section)
        .filter(|field| sets_teams || **field != columns::MEMBERSHIPS || is_guessed(field));
    let with_other_forms = |field: &'static Field| {
        let others: &[_] = match field.name {
            "active" => &[(Mapping::DISABLED, t!("Status (yes means disabled)"))],
            "acl" => &[(Mapping::PRESET, t!("Preset"))],
            "display_name" => {
                &[(Mapping::NAME_PARTS[0], t!("First name")), (Mapping::NAME_PARTS[1], t!("Last name"))]
            }
            _ => &[],
        };
        [&[(field.name, t!(field.label))], others].concat()
    };
    rights
        .visible_fields()
        .chain(Field::COMMON)
        .filter(is_offered)
        .chain(extras)
        .flat_map(with_other_forms)
        .collect()
}
