//! One action on many selected records.

use serde::{Deserialize, Serialize};

use super::write::links_users_to_customers;
use crate::{Acl, Section, Values, delegation::Confirmations, view::Preview};

/// So many uuids fit in one ordinary request.
pub const MOST_SELECTED: usize = 20_000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bulk {
    pub section: &'static Section,
    pub keys: Vec<String>,
    pub action: BulkAction,
    #[serde(default)]
    pub confirm: Confirmations,
}

/// From this many writes on, the console stores an import or an action in parts.
pub const LARGE_JOB: usize = 1000;

impl Bulk {
    pub fn is_large(&self) -> bool {
        self.keys.len().saturating_mul(self.action.writes_for_each()) >= LARGE_JOB
    }

    /// Whether [`BulkAction::LeavingTeams`] could make a difference to it.
    pub fn unlinks_users(&self) -> bool {
        matches!(&self.action, BulkAction::Link { tab, linked: false, .. } if links_users_to_customers(self.section, tab))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum BulkAction {
    Set(#[serde(deserialize_with = "crate::json::strict_object")] Values),
    /// Leaves each user's other toggles as they are.
    Toggles {
        add: Acl,
        remove: Acl,
    },
    Link {
        tab: String,
        others: Vec<String>,
        linked: bool,
    },
    /// The action, and a user whom it unlinks from a customer also leaves that customer's teams.
    LeavingTeams(Box<BulkAction>),
    Delete,
    Offboard {
        reason: Option<String>,
    },
    /// Mails a password link to each user who has no way to sign in, and leaves the others alone.
    Invite,
}

impl BulkAction {
    fn writes_for_each(&self) -> usize {
        match self {
            Self::Link { others, .. } => others.len(),
            Self::LeavingTeams(action) => action.writes_for_each(),
            _ => 1,
        }
    }
}

/// With any refusal, nothing was stored.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct BulkOutcome {
    pub changed: u64,
    pub unchanged: u64,
    pub refusals: Vec<Refused>,
    /// Of a dry run in which nothing was refused.
    pub preview: Preview,
    /// The batch of an offboarding that was stored, if the actor may read its receipt.
    #[serde(default)]
    pub receipt: Option<i64>,
    /// Of a dry run: the labels of the first few records that were selected.
    #[serde(default)]
    pub named: Vec<String>,
}

/// The records that were refused for one reason.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Refused {
    pub reason: String,
    pub keys: Vec<String>,
    /// Of the first few.
    pub labels: Vec<String>,
}

/// How far a write in parts has got.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct BatchProgress {
    /// Its batch in the audit log.
    pub batch: i64,
    /// How many of its items have been stored.
    pub done: u64,
    pub total: u64,
    /// Whether it has failed, and what it stored is being undone.
    pub undoing: bool,
}
