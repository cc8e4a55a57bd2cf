//! Typed events. Each feature has an enum of them in its `events.rs`, with an [`EventKind`] for each stored name.

use std::collections::BTreeSet;

use keyward_model::{Access, Section, Values, audit::Action, sections::USERS};
use serde_json::{Value, json};

use crate::core::{
    gate::Permit,
    store::{NewEntry, UserAccessRow},
};

/// Something that has happened, and can be put into the audit log.
pub trait Event: Send {
    fn entry(self) -> NewEntry;
}

/// What holds for every entry with one stored name.
pub struct EventKind {
    pub action: Action,
    /// The keys of the detail that a reader may get. Any other stays on the server.
    shown: &'static [&'static str],
    /// Takes out what this reader may not see. It runs first, so it can use the keys that are never shown.
    redact: fn(Sight, &mut Values),
    /// The words for each [`code`] in the detail.
    words: &'static [(&'static str, &'static str)],
    pub revert: Revert,
}

/// What reverting an entry's batch does about the entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Revert {
    Undone,
    /// It stays as it is, and this is said beforehand.
    Irreversible(&'static str),
    /// There is nothing to undo, or it is undone with another entry of its batch.
    Nothing,
}

/// A reader's permits for the section of an entry, and for that of a link's other end.
#[derive(Clone, Copy)]
pub struct Sight<'a> {
    pub permit: &'a Permit,
    pub other: Option<&'a Permit>,
}

impl Sight<'_> {
    /// Whether the reader may know what has happened to someone's access.
    pub fn sees_access(self) -> bool {
        Access::FIELDS.iter().all(|name| self.permit.rights().sees(name))
    }
}

/// A value that is stored as a code, and put into words for each reader.
pub fn code(code: &str) -> Value {
    json!({ "code": code })
}

impl EventKind {
    pub const fn new(action: Action, shown: &'static [&'static str], revert: Revert) -> Self {
        Self { action, shown, redact: |_, _| {}, words: &[], revert }
    }

    pub const fn redacted_by(self, redact: fn(Sight, &mut Values)) -> Self {
        Self { redact, ..self }
    }

    pub const fn worded(self, words: &'static [(&'static str, &'static str)]) -> Self {
        Self { words, ..self }
    }

    /// An entry about no record in particular. Only Super Users can read it, unless it is given customers.
    pub fn in_section(&self, section: &'static Section) -> NewEntry {
        NewEntry {
            action: self.action,
            section,
            key: String::new(),
            uuid: None,
            label: String::new(),
            other: None,
            shared: false,
            customers: BTreeSet::new(),
            before: None,
            after: None,
            detail: Values::new(),
            came_at: None,
        }
    }

    /// An entry for whoever sees this user.
    pub fn about(&self, user: &UserAccessRow) -> NewEntry {
        NewEntry {
            key: user.name.clone(),
            uuid: Some(user.uuid.clone()),
            customers: user.links.iter().cloned().collect(),
            ..self.in_section(&USERS)
        }
    }

    /// What this reader gets of a stored detail.
    pub fn show(&self, sight: Sight, mut detail: Values) -> Values {
        let reason = detail.shift_remove(super::REASON).filter(|_| sight.permit.caller_sees_access());
        (self.redact)(sight, &mut detail);
        detail.retain(|name, _| name == "reverts" || self.shown.contains(&name.as_str()));
        for value in detail.values_mut() {
            if let Some(code) = value.get("code") {
                *value = self
                    .words
                    .iter()
                    .find(|known| code == known.0)
                    .map_or(code.clone(), |known| t!(known.1).into());
            }
        }
        let name = if detail.contains_key("reason") { "request_reason" } else { "reason" };
        detail.extend(reason.map(|reason| (name.to_owned(), reason)));
        detail
    }
}
