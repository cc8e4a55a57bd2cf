//! What the log says of grants. Each entry has all the terms.

use keyward_model::{Values, audit::Action, holdings::Addition};
use serde_json::{Value, json};

use crate::core::{
    audit::{Event, EventKind, Revert, Sight},
    clock::timestamp,
    store::{NewEntry, StoredGrant, UserAccessRow},
};

const TERMS: &[&str] =
    &["grant", "acl", "applies", "customers", "sites", "starts_at", "ends_at", "reason", "activation"];

pub const GRANT_GIVEN: EventKind =
    EventKind::new(Action::Grant, TERMS, Revert::Nothing).redacted_by(redact_terms);
pub const GRANT_CHANGED: EventKind =
    EventKind::new(Action::GrantChanged, TERMS, Revert::Nothing).redacted_by(redact_terms);
pub const GRANT_ENDED: EventKind = EventKind::new(
    Action::GrantEnded,
    TERMS,
    Revert::Irreversible(message!(
        "Temporary access that it ended does not come back. Give it again if it is needed."
    )),
)
.redacted_by(redact_terms);

pub enum GrantEvent<'a> {
    Given(&'a UserAccessRow, &'a StoredGrant),
    /// One of its customers was deleted or restored, or the team that it activates gives less. This is the grant as it is now.
    Changed(&'a UserAccessRow, &'a StoredGrant),
    /// By someone, before its time.
    Ended(&'a UserAccessRow, &'a StoredGrant),
    /// Its time was up.
    Lapsed(&'a UserAccessRow, &'a StoredGrant),
}

impl Event for GrantEvent<'_> {
    fn entry(self) -> NewEntry {
        let (entry, grant) = match self {
            Self::Given(user, grant) => (GRANT_GIVEN.about(user), grant),
            Self::Changed(user, grant) => (GRANT_CHANGED.about(user), grant),
            Self::Ended(user, grant) => (GRANT_ENDED.about(user), grant),
            Self::Lapsed(user, grant) => {
                (NewEntry { came_at: Some(grant.ends_at), ..GRANT_ENDED.about(user) }, grant)
            }
        };
        with_places(entry, &grant.addition())
            .with("grant", &*grant.uuid)
            .with("acl", grant.acl.to_json())
            .with("starts_at", timestamp(grant.starts_at))
            .with("ends_at", timestamp(grant.ends_at))
            .with("reason", &*grant.reason)
            .with_some("activation", grant.activates.as_ref().map(|_| true))
            .with_some("team", grant.activates.as_deref())
    }
}

/// `sites` has each site's customer, by which it is redacted.
pub fn with_places(entry: NewEntry, given: &Addition) -> NewEntry {
    let entry = entry.with("customers", json!(given.customers));
    if given.is_here() {
        entry.with("applies", given.applies.name()).with("sites", json!(given.sites))
    } else {
        entry
    }
}

/// For a grant or a request. A reason may name a place, so it is shown only with all of them.
pub fn redact_terms(Sight { permit, .. }: Sight, detail: &mut Values) {
    if !["added_acl", "temporary_until"].iter().all(|name| permit.rights().sees(name)) {
        return detail.clear();
    }
    let mut is_whole = true;
    let mut is_shared = |customer: &Value| {
        let is_shared = permit.scope().includes(customer.as_str());
        is_whole &= is_shared;
        is_shared
    };
    if let Some(Value::Array(customers)) = detail.get_mut("customers") {
        customers.retain(&mut is_shared);
    }
    if let Some(Value::Object(sites)) = detail.get_mut("sites") {
        sites.retain(|_, customer| is_shared(customer));
    }
    if !is_whole {
        detail.shift_remove("reason");
    }
}
