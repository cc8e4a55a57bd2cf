//! Guesses what each column of another system's file fills: by its header, and failing that by its content.

use keyward_model::{Access, Field, Kind, Rights, Section, import::Mapping};

use super::{
    aliases, cell,
    column::is_usable,
    columns,
    layout::cells,
    table::{FileLine, FileTable, is_email},
};
use crate::core::text::trim;

/// Pairs of a header and a field. Nothing that gives access by itself is guessed, nor what vouches for another value.
/// A column of roles is, since someone must still say which preset each role means.
pub fn guess<'a>(table: &'a FileTable, first: &[FileLine], rights: &Rights) -> Vec<(&'a str, &'static str)> {
    let section = rights.section;
    let is_guessed = |field: &&Field| {
        (rights.edits(field.name) || field.name == Section::OWNER)
            && (!Access::FIELDS.contains(&field.name) || ["active", "acl"].contains(&field.name))
            && !field.secret
            && field.vouches_for.is_none()
    };
    let surname = surname_called_name(table, section);
    let mut guesses = Vec::new();
    for field in rights.visible_fields().filter(is_guessed) {
        let named = |target: &'static str| -> Vec<_> {
            sources(table, section, field, target, surname)
                .into_iter()
                .map(|header| (header, target))
                .collect()
        };
        let mut found = named(if field.kind == Kind::Acl { Mapping::PRESET } else { field.name });
        if found.is_empty() {
            found = match field.name {
                "active" => named(Mapping::DISABLED),
                "display_name" => {
                    let parts =
                        Mapping::NAME_PARTS.into_iter().flat_map(|part| named(part).into_iter().take(1));
                    parts.chain(surname.map(|header| (header, Mapping::NAME_PARTS[1]))).collect()
                }
                _ => Vec::from_iter(
                    by_content(table, first, section, field).map(|header| (header, field.name)),
                ),
            };
        }
        guesses.extend(found);
    }
    guesses
}

/// In German, `Name` beside `Vorname` is the last name.
fn surname_called_name<'a>(table: &'a FileTable, section: &Section) -> Option<&'a str> {
    let called =
        |name| table.headers().map(|(_, header)| header).find(|header| columns::folded(header) == name);
    let has_surname =
        table.headers().any(|(_, header)| aliases::rank(section, Mapping::NAME_PARTS[1], header).is_some());
    called("vorname").and(called("name")).filter(|_| section.field("display_name").is_some() && !has_surname)
}

/// The likeliest column that has values. For text, also those that fill rows which it leaves empty.
fn sources<'a>(
    table: &'a FileTable,
    section: &Section,
    field: &Field,
    target: &str,
    taken: Option<&str>,
) -> Vec<&'a str> {
    let ranked = |(place, header)| Some((aliases::rank(section, target, header)?, place, header, false));
    let mut candidates: Vec<_> =
        table.headers().filter(|(_, header)| Some(*header) != taken).filter_map(ranked).collect();
    candidates.sort_unstable();
    if candidates.is_empty() || table.lines().next().is_none() {
        return Vec::from_iter(candidates.first().map(|column| column.2));
    }
    for line in table.lines() {
        let cell = |place| line.at(place).map(trim).unwrap_or_default();
        if let Some((.., is_used)) = candidates.iter_mut().find(|column| is_usable(field, cell(column.1))) {
            *is_used = true;
        }
    }
    let used = candidates.into_iter().filter(|column| column.3).map(|column| column.2);
    used.take(if field.kind.is_text() { usize::MAX } else { 1 }).collect()
}

/// The only column whose first values all look like the field's. A user with no other name goes by their address.
fn by_content<'a>(
    table: &'a FileTable,
    first: &[FileLine],
    section: &Section,
    field: &Field,
) -> Option<&'a str> {
    let fits: fn(&str) -> bool = match field.kind {
        Kind::Email | Kind::UserName if field.required || field.name == "principal_email" => is_email,
        Kind::Json if field.is_searched => cell::is_address,
        _ => return None,
    };
    let mut fitting = table.headers().filter(|(place, header)| {
        !aliases::is_secret(section, header)
            && cells(first, *place).any(fits)
            && cells(first, *place).all(fits)
    });
    fitting.next().filter(|_| fitting.next().is_none()).map(|(_, header)| header)
}
