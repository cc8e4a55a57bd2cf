//! Reviews, in which an admin goes through users and keeps, narrows or disables each.

use serde::{Deserialize, Serialize};

use crate::{Acl, Field, Kind, Labels, ListQuery, UserStatus, sources::Added};

/// The values of a [`NewReview`].
pub static FIELDS: [Field; 2] = [
    Field::text("name", message!("Name")).required(),
    Field::new("due_at", message!("Due"), Kind::DateTime).required(),
];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewReview {
    pub name: String,
    pub due_at: String,
    /// Its search and filters choose the users.
    #[serde(default)]
    pub users: ListQuery,
}

/// Who does a review, and how often. With none of it, the review is its starter's, once.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Campaign {
    /// Their names or uuids.
    pub reviewers: Vec<String>,
    /// Makes one review for each customer, for that customer's Tenant Admins.
    pub per_customer: bool,
    pub repeat_months: Option<u32>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Review {
    pub uuid: String,
    pub name: String,
    pub created_at: String,
    pub due_at: String,
    pub finished_at: Option<String>,
    pub is_overdue: bool,
    pub total: u64,
    /// How many users have no decision, or have changed since it.
    pub open: u64,
    /// The names of those to whom it was given, as far as the reader may see them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reviewers: Vec<String>,
    /// When the next round of its campaign starts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub next_at: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ReviewPage {
    pub review: Review,
    /// How many of the open ones the reader can decide. With none left, they can finish it.
    pub yours: u64,
    pub may_decide: bool,
    /// Whether the reader may finish or discard it: they started it, have decided in it, or are a Super Admin.
    #[serde(default)]
    pub may_end: bool,
    /// Whether they may discard it, or stop its campaign. A reviewer may only finish it.
    #[serde(default)]
    pub may_end_campaign: bool,
    pub items: Vec<Item>,
    /// How many items there are on all the pages of this list.
    pub listed: u64,
    pub labels: Labels,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Item {
    pub uuid: String,
    pub name: String,
    /// What they hold; once it is decided, what the decision was about. `None` if they are gone.
    pub held: Option<Held>,
    /// To be sent back with a decision, which is refused if they no longer hold just that.
    pub seen: String,
    /// The same for someone who is decided, while that can be corrected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub correction: Option<String>,
    pub last_seen: Option<String>,
    /// Of an undecided user who is invited or has expired.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub status: Option<UserStatus>,
    /// The write toggles that the audit log shows no use of for 90 days.
    pub unused: Acl,
    pub ruling: Option<Ruling>,
    /// The decisions before that one, oldest first. All of them, if their access has changed since the last.
    #[serde(default)]
    pub earlier: Vec<EarlierRuling>,
    pub came_back: bool,
    /// Why the reader cannot decide it.
    pub obstacle: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct EarlierRuling {
    /// What it was about.
    pub held: Held,
    pub ruling: Ruling,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Held {
    pub active: bool,
    pub acl: Acl,
    /// Their own links that the reader shares. Empty for a Super User.
    pub customers: Vec<String>,
    pub profile: Option<String>,
    pub expires_at: Option<String>,
    pub additions: Vec<Added>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Ruling {
    /// "kept", "narrowed" or "disabled".
    pub decision: String,
    /// `None` for someone beyond the reader's scope.
    pub by: Option<String>,
    pub at: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comment: Option<String>,
    /// What was left.
    pub after: Held,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Decision {
    Keep,
    /// Takes away whichever of these each user has.
    Narrow {
        toggles: Acl,
        customers: Vec<String>,
        /// The uuids of teams and of grants.
        additions: Vec<String>,
    },
    Disable,
}
