//! What the log says of requests for access. Each entry names its request.

use keyward_model::audit::Action;

use super::sql::StoredRequest;
use crate::{
    core::{
        audit::{Event, EventKind, Revert},
        store::{NewEntry, UserAccessRow},
    },
    features::grants::events::redact_terms,
};

pub const ACCESS_REQUESTED: EventKind = step(Action::AccessRequested);
pub const REQUEST_APPROVED: EventKind = step(Action::RequestApproved);
pub const REQUEST_DENIED: EventKind = step(Action::RequestDenied);
pub const REQUEST_WITHDRAWN: EventKind = step(Action::RequestWithdrawn);

const fn step(action: Action) -> EventKind {
    EventKind::new(action, &["request", "acl", "minutes", "reason", "grant"], Revert::Nothing)
        .redacted_by(redact_terms)
}

pub enum RequestEvent<'a> {
    Made(&'a UserAccessRow, &'a StoredRequest),
    /// With the uuid of the grant that it became.
    Approved(&'a UserAccessRow, &'a StoredRequest, &'a str),
    Denied(&'a UserAccessRow, &'a StoredRequest),
    Withdrawn(&'a UserAccessRow, &'a StoredRequest),
}

impl Event for RequestEvent<'_> {
    fn entry(self) -> NewEntry {
        let (entry, request) = match self {
            Self::Made(user, request) => (ACCESS_REQUESTED.about(user), request),
            Self::Approved(user, request, grant) => {
                (REQUEST_APPROVED.about(user).with("grant", grant), request)
            }
            Self::Denied(user, request) => (REQUEST_DENIED.about(user), request),
            Self::Withdrawn(user, request) => (REQUEST_WITHDRAWN.about(user), request),
        };
        entry
            .with("request", &*request.uuid)
            .with("acl", request.acl.to_json())
            .with("minutes", request.minutes)
            .with("reason", request.answer.as_deref().unwrap_or(&request.reason))
    }
}
