//! What the log says of a new token. The core logs its end, since any write can bring that about.

use keyward_model::audit::Action;

use crate::core::{
    audit::{Event, EventKind, Revert},
    store::{Credential, NewEntry, UserAccessRow},
};

pub const TOKEN_CREATED: EventKind = EventKind::new(Action::TokenCreated, &["token"], Revert::Nothing);

pub struct TokenCreated<'a>(pub &'a UserAccessRow, pub &'a Credential);

impl Event for TokenCreated<'_> {
    fn entry(self) -> NewEntry {
        TOKEN_CREATED.about(self.0).with("token", &*self.1.name)
    }
}
