//! What the log says of an offboarding. The lines of its receipt are stored with it, and only the receipt shows them.

use keyward_model::audit::Action;
use serde_json::json;

use super::receipt::Lines;
use crate::core::{
    audit::{Event, EventKind, Revert},
    store::{NewEntry, Row},
};

const NEVER_RETURNS: &str = message!(
    "This was an offboarding. Reverting brings back records, links and teams. Sign-ins, tokens, \
    temporary access, requests and connections to providers do not come back."
);

pub const OFFBOARDED: EventKind =
    EventKind::new(Action::Offboarded, &["reason"], Revert::Irreversible(NEVER_RETURNS));

pub struct Offboarding<'a> {
    pub row: &'a Row,
    pub reason: Option<&'a str>,
    pub lines: &'a Lines,
}

impl Event for Offboarding<'_> {
    fn entry(self) -> NewEntry {
        let Self { row, reason, lines } = self;
        let entry = NewEntry {
            label: row.text(row.section.label_field().name).unwrap_or_default().into(),
            key: row.key().into(),
            uuid: Some(row.uuid().into()),
            customers: row.owner().into_iter().chain(row.links()).map(str::to_owned).collect(),
            ..OFFBOARDED.in_section(row.section)
        };
        entry.with_some("reason", reason).with("lines", json!(lines))
    }
}
