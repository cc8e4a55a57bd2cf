//! What each reference user may do in each section. The answers are written out, not computed, and every
//! way into Keyward is tested against them.
#![allow(clippy::unwrap_used, reason = "a failure here is a failed test")]

use keyward_model::{HIDE_CONFIGURATION, Operation, Section, sections};
use serde_json::{Value, json};

use super::world::World;

/// The columns of [`TABLE`]. All are linked to one customer, except the Super User and the Super Admin.
pub const USERS: [&str; 8] =
    ["operator", "operations", "admin", "tenant-admin", "super-user", "restricted", "super-admin", "nobody"];

const TABLE: &str = "
    customers                    R---  R---  R-U-  R-U-  RCUD  R---  RCUD  ----
    sites                        R---  R---  RCUD  RCUD  RCUD  R---  RCUD  ----
    contacts                     R---  R---  RCUD  RCUD  RCUD  R---  RCUD  ----
    groups                       R---  R---  RCUD  RCUD  RCUD  R---  RCUD  ----
    objects                      R---  R---  RCUD  RCUD  RCUD  R---  RCUD  ----
    metric_types                 R---  R---  RCUD  RCUD  RCUD  R---  RCUD  ----
    metrics                      R---  R---  RCUD  RCUD  RCUD  R---  RCUD  ----
    services                     R---  R---  RCUD  RCUD  RCUD  R---  RCUD  ----
    calendars                    R---  RCUD  RCUD  RCUD  RCUD  R---  RCUD  ----
    downtimes                    R---  RCUD  RCUD  RCUD  RCUD  R---  RCUD  ----
    dispatchers                  R---  RCUD  RCUD  RCUD  RCUD  R---  RCUD  ----
    users                        ----  ----  R---  RCUD  RCUD  ----  RCUD  ----
    teams                        ----  ----  R---  RCUD  RCUD  ----  RCUD  ----
    probes                       ----  ----  R---  ----  RCUD  ----  RCUD  ----
    probe_types                  ----  ----  R---  ----  RCUD  ----  RCUD  ----
    virtual_domains              ----  ----  R---  ----  RCUD  ----  RCUD  ----
    messages                     ----  ----  R---  ----  RCUD  ----  RCUD  ----
    notification_providers       ----  ----  R---  ----  RCUD  ----  RCUD  ----
    notification_provider_types  ----  ----  R---  ----  RCUD  ----  RCUD  ----
    settings                     ----  ----  R---  ----  R-U-  ----  R-U-  ----
    acl_overrides                ----  ----  ----  ----  ----  ----  RCUD  ----
    identity_providers           ----  ----  ----  ----  ----  ----  RCUD  ----
    event_hooks                  ----  ----  ----  ----  ----  ----  RCUD  ----
    presets                      ----  ----  ----  ----  ----  ----  RCUD  ----
";

/// Fails for a section that has no row, so a new one cannot be left out.
pub fn allows(user: &str, section: &Section, operation: Operation) -> bool {
    let column = USERS.iter().position(|name| *name == user).unwrap();
    let row = TABLE.lines().find(|row| row.split_whitespace().next() == Some(section.path)).unwrap();
    row.split_whitespace().nth(column + 1).unwrap().as_bytes()[operation as usize] != b'-'
}

impl World {
    pub async fn add_reference_users(&self) {
        let (r, crud) =
            (json!({"read": true}), json!({"read": true, "create": true, "update": true, "delete": true}));
        let profiles = self.root.all(&sections::ACL_OVERRIDES).await;
        let shipped =
            profiles.iter().find(|profile| profile.text("code") == Some(HIDE_CONFIGURATION)).unwrap();
        let acls = [
            json!({"main": r, "tracking": r}),
            json!({"main": r, "tracking": crud}),
            json!({"main": crud, "tracking": crud, "admin": r}),
            json!({"main": crud, "tracking": crud, "admin": {"customer": true}}),
            json!({"main": crud, "tracking": crud, "admin": crud}),
            json!({"main": r, "tracking": r}),
            json!({"admin": {"super": true}}),
            json!({}),
        ];
        for (name, acl) in USERS.into_iter().zip(acls) {
            let links = if name.starts_with("super") { json!([]) } else { json!([self.acme]) };
            let profile = if name == "restricted" { shipped.uuid().into() } else { Value::Null };
            let user = json!({"name": name, "email": "user@example.com", "acl": acl, "customers": links, "uuid_acl_override": profile});
            self.add(&sections::USERS, user).await;
        }
    }
}
