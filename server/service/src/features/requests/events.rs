//! What the log says of requests for access. Each entry names its request.

use keyward_model::{
    Acl, Applies, Sites, Values,
    audit::Action,
    holdings::{Addition, Source},
    value,
};
use serde::Deserialize;

use super::sql::StoredRequest;
use crate::{
    core::{
        audit::{Event, EventKind, Revert, Sight},
        store::{NewEntry, UserAccessRow},
    },
    features::grants::events::{redact_terms, with_places},
};

pub const ACCESS_REQUESTED: EventKind = step(Action::AccessRequested);
pub const REQUEST_APPROVED: EventKind = step(Action::RequestApproved);
pub const REQUEST_DENIED: EventKind = step(Action::RequestDenied);
pub const REQUEST_WITHDRAWN: EventKind = step(Action::RequestWithdrawn);

const fn step(action: Action) -> EventKind {
    EventKind::new(action, SHOWN, Revert::Nothing).redacted_by(redact)
}

const SHOWN: &[&str] = &["request", "acl", "applies", "customers", "sites", "minutes", "reason", "grant"];

/// The reason of a request for places is for those who could give it there.
fn redact(sight: Sight, detail: &mut Values) {
    let asked = || {
        let source = Source::Grant { uuid: String::new(), starts_at: 0, ends_at: 0 };
        let customers = value::strings(detail.get("customers")?).map(str::to_owned).collect();
        let everywhere = Addition::new(source, Acl::from_json(detail.get("acl")?).ok()?, customers);
        Some(Addition {
            applies: Applies::Here,
            sites: Sites::deserialize(detail.get("sites")?).ok()?,
            ..everywhere
        })
    };
    if detail.contains_key("applies") && !asked().is_some_and(|asked| sight.permit.caller_could_give(&asked))
    {
        detail.shift_remove("reason");
    }
    redact_terms(sight, detail);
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
        let asked = request.addition(0);
        let entry =
            if asked.customers_touched().next().is_some() { with_places(entry, &asked) } else { entry };
        entry
            .with("request", &*request.uuid)
            .with("acl", request.acl.to_json())
            .with("minutes", request.minutes)
            .with("reason", request.answer.as_deref().unwrap_or(&request.reason))
    }
}
