//! What the log says of users' connections to providers.

use keyward_model::audit::Action;

use crate::core::{
    audit::{Event, EventKind, Revert},
    store::{NewEntry, Provider, UserAccessRow},
};

pub const PROVIDER_CONNECTED: EventKind =
    EventKind::new(Action::ProviderConnected, &["provider"], Revert::Nothing);
pub const PROVIDER_DISCONNECTED: EventKind = EventKind::new(
    Action::ProviderDisconnected,
    &["provider"],
    Revert::Irreversible(message!(
        "Connections to identity providers that it ended do not come back. Each user connects again."
    )),
);

pub enum ConnectionEvent<'a> {
    Made(&'a UserAccessRow, &'a Provider),
    Ended(&'a UserAccessRow, &'a Provider),
}

impl Event for ConnectionEvent<'_> {
    fn entry(self) -> NewEntry {
        match self {
            Self::Made(user, provider) => PROVIDER_CONNECTED.about(user).with("provider", &*provider.label),
            Self::Ended(user, provider) => {
                PROVIDER_DISCONNECTED.about(user).with("provider", &*provider.label)
            }
        }
    }
}
