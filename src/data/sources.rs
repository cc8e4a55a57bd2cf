//! What a team or a grant adds to a user, as pages and clients are told of it.

use serde::{Deserialize, Serialize};

use crate::{Acl, Section};

/// What one team or grant gives a user, as much of it as the reader may see.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Added {
    /// "Team Night shift", or "Temporary".
    pub source: String,
    /// The uuid of a team that the reader may open.
    pub team: Option<String>,
    pub grant: Option<String>,
    /// Of a grant that has not started yet.
    pub starts_at: Option<String>,
    pub ends_at: Option<String>,
    pub acl: Acl,
    pub customers: Vec<String>,
    /// The sections in which the user's profile cancels some of it.
    pub cancelled: Vec<&'static Section>,
}
