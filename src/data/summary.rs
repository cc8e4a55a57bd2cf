//! What the home page tells someone who manages access.

use serde::{Deserialize, Serialize};

use crate::{audit::Entry, review::Concern};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct AccessSummary {
    /// How many requests await an answer that the viewer could give.
    pub requests: u64,
    /// How many reviews are not finished.
    pub reviews: u64,
    /// Each concern that has cases, with how many.
    pub findings: Vec<(Concern, u64)>,
    /// The service accounts whose last call was refused, or whose every call would be.
    pub failing_directories: Vec<String>,
    /// The first few that end within a week.
    pub endings: Vec<Ending>,
    /// `None` if the viewer may not read the log.
    pub changes: Option<RecentChanges>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ending {
    pub user: String,
    pub at: String,
    /// Otherwise it is temporary access that ends.
    pub is_account: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct RecentChanges {
    /// How many changes to users, teams, grants and profiles each of the days that were asked about had.
    pub by_day: Vec<u64>,
    /// The newest of the last week.
    pub privileged: Vec<Entry>,
}
