//! Seeing access: what a user can do and why, who can do a thing, what looks wrong, and what happened.

mod access;
mod audit;
mod changes;
mod dates;
mod findings;
mod matrix;
mod reviews;
mod who_can;

pub use access::{UserAccess, effective_access, place_in};
pub use audit::{AuditLog, History, Receipt};
pub use changes::Changes;
pub use findings::{Findings, title_of};
use keyward_model::{Labels, sections::USERS};
use leptos::prelude::*;
pub use matrix::AccessMatrix;
pub use reviews::{Report, Review, Reviews, start_dialog};
use serde_json::Value;
pub use who_can::WhoCan;

use crate::ui;

/// A user's links, or that they see every customer.
fn scope(links: &[String], labels: &Labels) -> Option<AnyView> {
    USERS.field("customers").map(|field| ui::shown(field, &Value::from(links), labels))
}
