//! What a team or a grant adds to a user, as pages and clients are told of it.

use serde::{Deserialize, Serialize};

use crate::{Acl, Applies, Place, Section, Sites};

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
    #[serde(default, skip_serializing_if = "Applies::is_everywhere")]
    pub applies: Applies,
    #[serde(default, skip_serializing_if = "Sites::is_empty")]
    pub sites: Sites,
    /// Of a team that gives nothing until it is activated: for how many minutes at most.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub longest_minutes: Option<i64>,
    /// Of such a team and of its activation, for the member themselves: the team's uuid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub activates: Option<String>,
    /// The sections in which the user's profile cancels some of it.
    pub cancelled: Vec<&'static Section>,
}

impl Added {
    /// Whether its toggles count as the user's own now.
    pub fn joins_own(&self) -> bool {
        self.applies.is_everywhere() && self.starts_at.is_none() && self.longest_minutes.is_none()
    }

    pub fn places(&self) -> impl Iterator<Item = Place> {
        let sites = self.sites.iter().map(|(site, customer)| Place::site(site, customer));
        self.customers.iter().map(Place::customer).chain(sites)
    }
}
