//! What a seal covers. Stored seals depend on every line of this file, so none of it can change.

use keyward_model::json;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

/// The fields of a user that say who they are.
pub const PERSONAL_FIELDS: [&str; 8] =
    ["name", "email", "phone", "profile", "display_name", "department", "external_id", "directory"];
/// The keys of a user's entry that have their network address, or their name for a token or a passkey.
pub const PERSONAL_DETAILS: [&str; 3] = ["from", "token", "factor"];

/// An entry's columns as they are stored, which is alike in both databases.
#[derive(Clone, PartialEq)]
pub struct RawEntry {
    pub id: i64,
    pub batch: Option<i64>,
    pub at: String,
    pub uuid_actor: Option<String>,
    pub action: String,
    pub section: String,
    pub uuid_record: Option<String>,
    pub other_section: Option<String>,
    pub uuid_other: Option<String>,
    pub shared: bool,
    /// Their uuids, in order and joined by commas.
    pub customers: Option<String>,
    pub texts: Texts,
}

/// The columns that can name a person.
#[derive(Clone, PartialEq)]
pub struct Texts {
    pub actor: String,
    pub key: String,
    pub label: Option<String>,
    pub other_label: Option<String>,
    pub before: Option<String>,
    pub after: Option<String>,
    pub detail: Option<String>,
}

pub fn new_salt() -> String {
    uuid::Uuid::new_v4().simple().to_string()
}

fn digest_of(value: &impl serde::Serialize) -> String {
    hex::encode(Sha256::digest(serde_json::to_vec(value).unwrap_or_default()))
}

/// Changes a column of JSON. Its text stays as it is unless its value changes.
pub fn edit_json(column: &mut Option<String>, edit: impl FnOnce(&mut Value)) {
    let Some(stored) = column.as_deref().and_then(json::parse_stored) else { return };
    let mut edited = stored.clone();
    edit(&mut edited);
    if edited != stored {
        *column = Some(edited.to_string());
    }
}

/// The names in the lines of a receipt. Each may be a user's.
pub fn names_in_lines(detail: &mut Value, edit: &mut impl FnMut(&mut Value)) {
    match detail {
        Value::Array(all) => all.iter_mut().for_each(|one| names_in_lines(one, edit)),
        Value::Object(all) => all.iter_mut().for_each(|(key, value)| match key.as_str() {
            "label" | "user" | "account" => edit(value),
            _ => names_in_lines(value, edit),
        }),
        _ => {}
    }
}

/// The users whose privileges it changed, each with `uuid` and `user`.
pub fn privileged_in(detail: &mut Value) -> impl Iterator<Item = &mut Value> {
    detail.get_mut("privileges").and_then(Value::as_array_mut).into_iter().flatten()
}

pub fn remove(object: &mut Value, keys: &[&str]) {
    object
        .as_object_mut()
        .into_iter()
        .for_each(|object| object.retain(|key, _| !keys.contains(&key.as_str())));
}

impl RawEntry {
    pub fn is_of_a_user(&self) -> bool {
        self.section == "users"
    }

    /// Of all that an erasure could change, as it stands.
    pub fn digest(&self, salt: &str) -> String {
        let Texts { actor, key, label, other_label, before, after, detail } = &self.texts;
        digest_of(&(salt, actor, key, label, other_label, before, after, detail))
    }

    /// The chain once this entry is added. `digest` is the one that it had when it was sealed.
    pub fn chained(&self, previous: &str, digest: &str) -> String {
        let Self {
            id,
            batch,
            at,
            uuid_actor,
            action,
            section,
            uuid_record,
            other_section,
            uuid_other,
            shared,
            customers,
            texts: _,
        } = self;
        let fixed = (
            id,
            batch,
            at,
            uuid_actor,
            action,
            section,
            uuid_record,
            other_section,
            uuid_other,
            shared,
            customers,
        );
        digest_of(&(previous, fixed, self.impersonal_texts(), digest))
    }

    /// What is left of its texts with every place blanked in which a person can be named.
    fn impersonal_texts(&self) -> Value {
        let Texts { actor, key, label, other_label, before, after, detail } = &self.texts;
        let (is_user, links_a_user) = (self.is_of_a_user(), self.other_section.as_deref() == Some("users"));
        let parsed = |text: &Option<String>| {
            text.as_deref().map(|text| json::parse_stored(text).unwrap_or_else(|| text.into()))
        };
        let side = |text: &Option<String>| match is_user.then(|| parsed(text)).flatten() {
            Some(mut values) => {
                remove(&mut values, &PERSONAL_FIELDS);
                values
            }
            None => json!(text),
        };
        let mut detail = parsed(detail).unwrap_or_default();
        remove(&mut detail, if is_user { &PERSONAL_DETAILS } else { &[] });
        remove(&mut detail, if links_a_user { &["other_label"] } else { &[] });
        remove(&mut detail, if self.action == "sign_in_failed" { &["cause"] } else { &[] });
        privileged_in(&mut detail).for_each(|change| remove(change, &["user"]));
        detail
            .get_mut("lines")
            .into_iter()
            .for_each(|lines| names_in_lines(lines, &mut |name| *name = Value::Null));
        json!([
            self.uuid_actor.is_none().then_some(actor),
            (!is_user).then_some((key, label)),
            (!links_a_user).then_some(other_label),
            side(before),
            side(after),
            detail,
        ])
    }
}

/// A running digest of the entries that one erasure rewrote, in the order of their ids.
#[derive(Default)]
pub struct Rewritten(Sha256);

impl Rewritten {
    pub fn add(&mut self, entry: i64, digest: &str) {
        self.0.update(format!("{entry} {digest}\n"));
    }

    pub fn digest(self) -> String {
        hex::encode(self.0.finalize())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A checkpoint that someone keeps must hold in every later release.
    #[test]
    fn the_chain_of_a_known_entry_never_changes() {
        let text = |text: &str| Some(text.to_owned());
        let texts = Texts {
            actor: "root".into(),
            key: "olga".into(),
            label: text("olga"),
            other_label: None,
            before: None,
            after: text(r#"{"name":"olga","email":"ö@example.com","active":true,"version":1}"#),
            detail: text(
                r#"{"privileges":[{"uuid":"b","user":"olga","gained":["admin.read"],"lost":[]}],"why":"\"New\"\n"}"#,
            ),
        };
        let entry = RawEntry {
            id: 7,
            batch: Some(6),
            at: "2026-03-31T09:30:00.000Z".into(),
            uuid_actor: text("a"),
            action: "create".into(),
            section: "users".into(),
            uuid_record: text("b"),
            other_section: None,
            uuid_other: None,
            shared: false,
            customers: text("c,d"),
            texts,
        };
        assert_eq!(
            entry.chained("previous", &entry.digest("salt")),
            "8cc9721af76c9932e7b0cf4ae0806d329d63bc883c0173e4643ff4b18c86deea"
        );
    }
}
