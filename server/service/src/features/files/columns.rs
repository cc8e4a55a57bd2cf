//! What a section's columns are called.

use keyward_model::{
    Field, Kind, Rights, Section,
    sections::{TEAMS, USERS},
};

use crate::features::sections::hooks_of;

/// The last column of an export of users. An import passes over it.
pub const EFFECTIVE: &str = "effective_permissions";

/// The teams that a user is to be in. It is no field of theirs.
pub static MEMBERSHIPS: Field = Field::reference("teams", message!("Teams"), &TEAMS);

/// A reference holds a label in a file, so its column drops the `uuid_`.
pub fn header(field: &Field) -> &'static str {
    match field.kind {
        Kind::Acl => "permissions",
        Kind::Reference(_) => field.name.strip_prefix("uuid_").unwrap_or(field.name),
        _ => field.name,
    }
}

pub fn exported(rights: &Rights) -> Vec<&'static Field> {
    let (uuid, version) = (&Field::COMMON[0], &Field::COMMON[1]);
    let fields: Vec<_> = match hooks_of(rights.section).columns() {
        Some(own) => own.into_iter().filter(|field| rights.sees(field.name)).collect(),
        None => [uuid]
            .into_iter()
            .chain(rights.visible_fields().filter(|field| !field.kind.is_write_only()))
            .collect(),
    };
    [fields, vec![version]].concat()
}

/// The field of a record's parent that names that one's own, such as a metric's object. It tells namesakes apart.
pub fn grandparent(section: &Section) -> Option<&'static Field> {
    Some(section.parent()?.1.parent()?.0).filter(|field| section.field(field.name).is_none())
}

/// What a file can have besides the section's fields.
pub fn extras(section: &Section) -> impl Iterator<Item = &'static Field> + use<> {
    grandparent(section).into_iter().chain((section == &USERS).then_some(&MEMBERSHIPS))
}

/// Case, spacing and punctuation do not count.
pub fn plain(text: &str) -> String {
    text.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Nor do accents.
pub fn folded(text: &str) -> String {
    plain(&deunicode::deunicode(&plain(text)))
}

/// The field that a header stands for, by column name, field name or label.
pub fn named(section: &Section, text: &str) -> Option<&'static Field> {
    let text = plain(text);
    let spellings: [fn(&Field) -> &'static str; 3] = [header, |field| field.name, |field| field.label];
    let all = || section.fields.iter().chain(Field::COMMON).chain(extras(section));
    spellings.into_iter().find_map(|spelling| all().find(|field| plain(spelling(field)) == text))
}
