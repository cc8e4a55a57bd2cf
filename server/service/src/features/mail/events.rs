//! What the log says of a link that has been mailed, which is a new way into an account.

use keyward_model::audit::Action;

use crate::core::{
    audit::{Event, EventKind, Revert, code},
    store::{CredentialKind, NewEntry, UserAccessRow},
};

pub const LINK_MAILED: EventKind = EventKind::new(Action::LinkMailed, &["link"], Revert::Nothing)
    .worded(&[
        ("password_link", message!("an invitation")),
        ("reset_link", message!("to reset the password")),
        ("email_link", message!("to confirm an address")),
    ])
    .redacted_by(|sight, detail| {
        detail.retain(|_, _| ["email", "password"].iter().all(|name| sight.permit.rights().sees(name)))
    });

pub struct LinkMailed<'a>(pub &'a UserAccessRow, pub CredentialKind);

impl Event for LinkMailed<'_> {
    fn entry(self) -> NewEntry {
        LINK_MAILED.about(self.0).with("link", code(self.1.name()))
    }
}
