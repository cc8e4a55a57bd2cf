//! The model's rules by example, and its laws as properties.
#![allow(clippy::unwrap_used)]

mod brand;
mod decisions;
mod declarations;
mod delegation;
mod exhaustive;
mod holdings;
mod impact;
mod laws;
mod messages;
mod places;
mod profiles;
mod values;

use keyward_model::{Access, Acl, Scope, profile::Rules};
use serde_json::Value;

fn user(acl: Acl, links: &[&str]) -> Access {
    Access { active: true, acl, scope: Scope::from_links(links.iter().copied()), profile: None }
}

fn holding(user: Access, rules: Value) -> Access {
    Access { profile: Some(Rules::from_json(&rules).unwrap().into()), ..user }
}

const SUPER: Acl = Acl::NONE.with(keyward_model::Toggle::Super);
const OPERATOR: Acl = keyward_model::PRESETS[0].acl;
const TENANT_ADMIN: Acl = keyward_model::PRESETS[3].acl;
const EVERY_BASE_TOGGLE: Acl = keyward_model::PRESETS[4].acl;
