//! What a section's columns are called.

use keyward_model::{Field, Kind, Ownership, Rights, Section, spelling};

const USER_COLUMNS: [&str; 7] = ["name", "email", "phone", "active", "acl", "customers", "uuid_acl_override"];

/// A reference holds a label in a file, so its column drops the `uuid_`.
pub fn header(field: &Field) -> &'static str {
    match field.kind {
        Kind::Acl => "permissions",
        Kind::Reference(_) => field.name.strip_prefix("uuid_").unwrap_or(field.name),
        _ => field.name,
    }
}

/// The columns of an export. A user is known by name, and any other record by its uuid.
pub fn exported(rights: &Rights) -> Vec<&'static Field> {
    match rights.section.ownership {
        Ownership::Links => USER_COLUMNS
            .iter()
            .filter(|name| rights.sees(name))
            .filter_map(|name| rights.section.field(name))
            .collect(),
        _ => Field::COMMON[..1].iter().chain(rights.visible_fields()).collect(),
    }
}

/// Case, spacing and punctuation do not count.
fn plain(text: &str) -> String {
    text.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The field that a header stands for, by column name, field name or label.
pub fn named(section: &Section, text: &str) -> Option<&'static Field> {
    let text = plain(text);
    let spellings: [fn(&Field) -> &'static str; 3] = [header, |field| field.name, |field| field.label];
    let all = || section.fields.iter().chain(Field::COMMON);
    spellings.into_iter().find_map(|spelling| all().find(|field| plain(spelling(field)) == text))
}

pub fn unknown(rights: &Rights, text: &str) -> String {
    let unknown = spelling::unknown("column", text, rights.visible_fields().map(header));
    format!("{unknown} Rename the column or remove it.")
}
