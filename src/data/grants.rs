//! Temporary grants, and requests for them.

use serde::{Deserialize, Serialize};

use crate::{
    Acl, Applies, Field, Kind,
    sections::{APPLIES, LISTED_SITES},
};

const ACL: Field = Field::new("acl", message!("Permissions"), Kind::Acl).or("{}");
const CUSTOMERS: Field = Field::new("customers", message!("Customers"), Kind::Customers).or("[]");
const MINUTES: Field =
    Field::new("minutes", message!("Minutes"), Kind::Integer { min: 1, max: 3650 * 24 * 60 });
const REASON: Field = Field::text("reason", message!("Reason")).required();

/// The values that make a grant.
pub static GRANT: [Field; 7] = [
    ACL,
    CUSTOMERS,
    Field::new("starts_at", message!("From"), Kind::DateTime),
    Field::new("ends_at", message!("Until"), Kind::DateTime).required(),
    REASON,
    APPLIES,
    LISTED_SITES,
];
pub static REQUEST: [Field; 6] = [ACL, MINUTES.required(), REASON, APPLIES, CUSTOMERS, LISTED_SITES];
/// An approver may shorten what was asked for, and add places.
pub static APPROVAL: [Field; 3] = [MINUTES, CUSTOMERS, LISTED_SITES];
pub static ACTIVATION: [Field; 2] = [MINUTES.required(), REASON];
pub static DENIAL: [Field; 1] = [REASON];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Grant {
    pub uuid: String,
    pub user: String,
    pub acl: Acl,
    /// Those in the reader's scope.
    pub customers: Vec<String>,
    pub starts_at: String,
    pub ends_at: String,
    /// `None` where the grant reaches beyond the reader's scope, since it may speak of that.
    pub reason: Option<String>,
    pub created_by: Option<String>,
    pub created_at: String,
    #[serde(default)]
    pub applies: Applies,
    /// Those in the reader's scope.
    #[serde(default)]
    pub sites: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Pending,
    Approved,
    Denied,
    /// Nobody answered within seven days, or first requests were turned off or its user was disabled or expired.
    Lapsed,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AccessRequest {
    pub uuid: String,
    pub user: String,
    /// Otherwise it is one that the reader could approve.
    pub is_own: bool,
    pub acl: Acl,
    pub minutes: i64,
    pub reason: String,
    pub status: Status,
    /// Why it was denied.
    pub answer: Option<String>,
    /// Of the grant that it became.
    pub ends_at: Option<String>,
    pub created_at: String,
    #[serde(default)]
    pub applies: Applies,
    #[serde(default)]
    pub customers: Vec<String>,
    #[serde(default)]
    pub sites: Vec<String>,
    /// Those customers and sites in words.
    #[serde(default)]
    pub places: Vec<String>,
}
