//! What the log says of a directory.

use keyward_model::audit::Action;

use super::sql::StoredCall;
use crate::core::{
    audit::{Event, EventKind, Revert},
    store::{NewEntry, UserAccessRow},
};

pub const DIRECTORY_FAILING: EventKind =
    EventKind::new(Action::DirectoryFailing, &["status"], Revert::Nothing);

/// A change that its service account sent was refused. Why is on the page of directories, since that may name anyone.
pub(super) struct DirectoryFailing<'a>(pub &'a UserAccessRow, pub &'a StoredCall);

impl Event for DirectoryFailing<'_> {
    fn entry(self) -> NewEntry {
        NewEntry { came_at: Some(self.1.at), ..DIRECTORY_FAILING.about(self.0).with("status", self.1.status) }
    }
}
