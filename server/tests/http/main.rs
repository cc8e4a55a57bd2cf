//! The whole router, in process, on real databases.
#![allow(clippy::unwrap_used)]

mod authzen;
mod bounds;
mod brand;
mod console;
mod crawl;
mod filters;
mod growth;
mod languages;
mod leaks;
mod leaving;
mod many;
mod reference;
mod rest;
mod scim;
mod site;
mod standards;
mod tokens_and_grants;

mod prelude {
    pub use keyward_model::{sections::*, *};
    pub use keyward_service::{on_both_databases, testing::World};
    pub use serde_json::{Value, json};

    pub use crate::site::{Reply, Site, Visitor};

    pub const OPERATOR: Acl = PRESETS[0].acl;
    pub const TENANT_ADMIN: Acl = PRESETS[3].acl;

    pub fn question(user: &str, operation: &str, section: &str, key: &str) -> Value {
        json!({"subject": {"type": "user", "id": user}, "action": {"name": operation}, "resource": {"type": section, "id": key}})
    }
}
