//! What a section's columns are called.

use keyward_model::{Field, Kind, Rights, Section};

use crate::features::sections::hooks_of;

/// The last column of an export of users. An import passes over it.
pub const EFFECTIVE: &str = "effective_permissions";

/// A reference holds a label in a file, so its column drops the `uuid_`.
pub fn header(field: &Field) -> &'static str {
    match field.kind {
        Kind::Acl => "permissions",
        Kind::Reference(_) => field.name.strip_prefix("uuid_").unwrap_or(field.name),
        _ => field.name,
    }
}

pub fn exported(rights: &Rights) -> Vec<&'static Field> {
    match hooks_of(rights.section).columns() {
        Some(own) => own.into_iter().filter(|field| rights.sees(field.name)).collect(),
        None => Field::COMMON[..1]
            .iter()
            .chain(rights.visible_fields().filter(|field| !field.kind.is_write_only()))
            .collect(),
    }
}

/// Case, spacing and punctuation do not count.
pub fn plain(text: &str) -> String {
    text.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The field that a header stands for, by column name, field name or label.
pub fn named(section: &Section, text: &str) -> Option<&'static Field> {
    let text = plain(text);
    let spellings: [fn(&Field) -> &'static str; 3] = [header, |field| field.name, |field| field.label];
    let all = || section.fields.iter().chain(Field::COMMON);
    spellings.into_iter().find_map(|spelling| all().find(|field| plain(spelling(field)) == text))
}
