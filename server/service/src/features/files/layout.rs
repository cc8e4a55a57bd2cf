//! A file's columns as the mapping step shows them, with a guess at what each one fills.

use keyward_model::{
    Access, Code, Field, Kind, Result, Rights, Section,
    import::{FileColumn, Layout, Mapping, RowError},
};

use super::{
    aliases, cell, columns,
    sheet::{is_usable, table_of},
    table::FileTable,
};
use crate::{Handle, core::text::trim};

const SAMPLES: usize = 3;

impl Handle {
    /// Reads the file, and neither reads nor writes any record.
    pub async fn layout(&self, section: &'static Section, file: Vec<u8>) -> Result<Layout> {
        let rights = self.caller.permit_import(section)?.rights().clone();
        let outcome = super::aside(move || layout(&file, &rights)).await?;
        outcome.map_err(|RowError { row, detail, code, .. }| {
            Code::because(code, row.map_or(String::new(), |row| format!("Row {row}: ")) + &detail)
        })
    }
}

fn layout(file: &[u8], rights: &Rights) -> Result<Layout, RowError> {
    let (section, table) = (rights.section, table_of(file, rights, &Mapping::default())?);
    let rows = table.survey()?;
    let own = |header| {
        let is_visible = |field: &&Field| Field::COMMON.contains(field) || rights.sees(field.name);
        columns::named(section, header).filter(|field| is_visible(field) && !field.kind.is_write_only())
    };
    let first: Vec<_> = table.lines().take(20).collect();
    let column = |(place, header)| {
        let is_secret = aliases::is_secret(section, header);
        let cells = first
            .iter()
            .filter_map(|line| line.at(place))
            .map(trim)
            .filter(|cell| !cell.is_empty() && !is_secret);
        let samples = cells.take(SAMPLES).map(cell::shortened).collect();
        FileColumn { header: header.into(), samples, is_secret, is_known: own(header).is_some() }
    };

    let all_own: Option<Vec<_>> = table
        .headers()
        .filter(|(_, header)| *header != columns::EFFECTIVE)
        .map(|(_, header)| Some((header, own(header)?.name)))
        .collect();
    let is_own = all_own.is_some();
    let guesses = all_own.unwrap_or_else(|| guess(&table, rights));
    let is_offered = |field: &&Field| {
        let is_key =
            field.name == "uuid" || field.name == Section::OWNER || section.unique.contains(&field.name);
        !field.kind.is_write_only()
            && (is_key || rights.edits(field.name) || guesses.iter().any(|guess| guess.1 == field.name))
    };
    let offered = rights.visible_fields().chain(Field::COMMON).filter(is_offered).flat_map(|field| {
        let opposite = (field.name == "active").then_some((Mapping::DISABLED, "Status (yes means disabled)"));
        [(field.name, field.label)].into_iter().chain(opposite)
    });
    let owned = |(one, other): (&str, &str)| (one.to_owned(), other.to_owned());
    Ok(Layout {
        rows,
        columns: table.headers().map(column).collect(),
        fields: offered.map(owned).collect(),
        guesses: guesses.iter().copied().map(owned).collect(),
        is_own,
    })
}

/// Pairs of a header and a field. Nothing that gives access is guessed, nor what vouches for another value.
fn guess<'a>(table: &'a FileTable, rights: &Rights) -> Vec<(&'a str, &'static str)> {
    let gives_access = |field: &Field| field.name != "active" && Access::FIELDS.contains(&field.name);
    let is_guessed = |field: &&Field| {
        (rights.edits(field.name) || field.name == Section::OWNER)
            && !gives_access(field)
            && !field.secret
            && field.vouches_for.is_none()
    };
    let mut guesses = Vec::new();
    for field in rights.visible_fields().filter(is_guessed) {
        let opposite = (field.name == "active").then_some(Mapping::DISABLED);
        let for_target = |target| {
            Some((target, sources(table, rights.section, field, target))).filter(|found| !found.1.is_empty())
        };
        if let Some((target, headers)) = [field.name].into_iter().chain(opposite).find_map(for_target) {
            guesses.extend(headers.into_iter().map(|header| (header, target)));
        }
    }
    guesses
}

/// The likeliest column that has values. For text, also those that fill rows which it leaves empty.
fn sources<'a>(table: &'a FileTable, section: &Section, field: &Field, target: &str) -> Vec<&'a str> {
    let ranked = |(place, header)| Some((aliases::rank(section, target, header)?, place, header, false));
    let mut candidates: Vec<_> = table.headers().filter_map(ranked).collect();
    candidates.sort_unstable();
    if candidates.is_empty() {
        return Vec::new();
    }
    for line in table.lines() {
        let cell = |place| line.at(place).map(trim).unwrap_or_default();
        let Some((_, place, _, is_used)) =
            candidates.iter_mut().find(|column| is_usable(field, cell(column.1)))
        else {
            continue;
        };
        *is_used = true;
        // Another tool's lifecycle states do not map to Keyward's statuses.
        if matches!(field.kind, Kind::Choice(choices) if cell::choice(choices, cell(*place)).is_none()) {
            return Vec::new();
        }
    }
    let used = candidates.into_iter().filter(|column| column.3).map(|column| column.2);
    used.take(if field.kind.is_text() { usize::MAX } else { 1 }).collect()
}
