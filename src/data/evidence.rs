//! What an auditor asks for: who had what, what changed, and why.

use serde::{Deserialize, Serialize};

use crate::{
    Acl, Labels, Place,
    impact::{Effect, Sentence},
    rules::Tense,
};

/// The entry of the log that gave someone an operation.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cause {
    pub entry: i64,
    pub batch: i64,
    pub at: String,
    /// `None` for someone beyond the reader's scope.
    pub actor: Option<String>,
    pub reason: Option<String>,
    /// Set where the user asked for it, and the actor agreed.
    pub approved_by: Option<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ChangesQuery {
    /// A date, which is a whole day in UTC, or a date and time. Both ends count.
    pub since: Option<String>,
    pub until: Option<String>,
    /// A user's uuid or name.
    pub user: Option<String>,
    pub privileged: bool,
    pub skip: u64,
    pub limit: u64,
}

/// What one request, or time alone, did to one user's access.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct AccessChange {
    pub at: String,
    /// Their name at the time.
    pub user: String,
    pub uuid: String,
    pub effect: Effect,
    pub privileged: bool,
    /// Whether a grant began or ended, or the account expired, with no write.
    pub by_time: bool,
    /// `None` where there is no entry, or the reader may not see it.
    pub cause: Option<Cause>,
}

impl AccessChange {
    /// Those of an impact, said of what has happened.
    pub fn sentences(&self, labels: &Labels) -> Vec<Sentence> {
        self.effect.sentences_in(Tense::Done, labels, None)
    }
}

/// Newest first.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct AccessChanges {
    pub changes: Vec<AccessChange>,
    pub has_more: bool,
    /// Where the period begins. If none was asked for, it is the earliest moment that can be answered.
    pub since: String,
    pub labels: Labels,
}

/// What one user has in one place.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct MatrixRow {
    pub user: String,
    pub uuid: String,
    /// `None` is every customer.
    pub place: Option<Place>,
    /// From every source that applies there.
    pub acl: Acl,
    pub sources: Vec<String>,
    /// The code of the override profile that overrules those toggles.
    pub profile: Option<String>,
}

/// By user, and then by place.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Matrix {
    pub rows: Vec<MatrixRow>,
    pub total: u64,
    pub labels: Labels,
}

/// When a user had what.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timeline {
    /// Milliseconds since 1970.
    pub since: i64,
    pub until: i64,
    pub bars: Vec<Bar>,
    /// How many older sources are left out.
    pub left_out: u64,
}

/// One source of a user's access.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bar {
    pub source: String,
    /// Oldest first. A new one begins where the source's toggles change.
    pub stretches: Vec<Stretch>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stretch {
    pub from: i64,
    /// `None` if it still lasts.
    pub to: Option<i64>,
    pub acl: Acl,
}
