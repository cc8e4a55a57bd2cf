//! What one team or one grant gives.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{Acl, Applies, Place, Sites, Toggle};

/// Where an addition comes from. Times are milliseconds since 1970.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Team {
        uuid: String,
        name: String,
        owner: Option<String>,
    },
    /// It holds from its start, and no longer at its end.
    Grant {
        uuid: String,
        starts_at: i64,
        ends_at: i64,
    },
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Addition {
    pub source: Source,
    pub acl: Acl,
    pub customers: BTreeSet<String>,
    #[serde(default, skip_serializing_if = "Applies::is_everywhere")]
    pub applies: Applies,
    /// Only where it applies here.
    #[serde(default, skip_serializing_if = "Sites::is_empty")]
    pub sites: Sites,
    /// For a team that gives nothing until a member activates it: for how many minutes at most.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on_demand: Option<i64>,
    /// For a grant that a member made by activating such a team: that team's uuid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub activates: Option<String>,
}

impl Addition {
    /// One that applies everywhere.
    pub fn new(source: Source, acl: Acl, customers: BTreeSet<String>) -> Self {
        Self {
            source,
            acl,
            customers,
            applies: Applies::Everywhere,
            sites: Sites::new(),
            on_demand: None,
            activates: None,
        }
    }

    pub fn is_here(&self) -> bool {
        self.applies == Applies::Here
    }

    /// Its customers, then its sites.
    pub fn places(&self) -> impl Iterator<Item = Place> {
        let sites = self.sites.iter().map(|(site, customer)| Place::site(site, customer));
        self.customers.iter().map(Place::customer).chain(sites)
    }

    /// Its customers and those of its sites, with repeats.
    pub fn customers_touched(&self) -> impl Iterator<Item = &String> {
        self.customers.iter().chain(self.sites.values())
    }

    /// The customer whose team it is.
    pub fn owner(&self) -> Option<&String> {
        match &self.source {
            Source::Team { owner, .. } => owner.as_ref(),
            Source::Grant { .. } => None,
        }
    }

    /// The customers that it names, as its owner or in its list.
    pub fn meant_for(&self) -> impl Iterator<Item = &String> {
        self.customers.iter().chain(self.owner())
    }

    fn has_site(&self, site: &str, customer: &str) -> bool {
        self.customers.contains(customer) || self.sites.contains_key(site)
    }

    pub fn uuid(&self) -> &str {
        let (Source::Team { uuid, .. } | Source::Grant { uuid, .. }) = &self.source;
        uuid
    }

    pub fn is_team(&self) -> bool {
        matches!(self.source, Source::Team { .. })
    }

    pub fn is_grant(&self) -> bool {
        matches!(self.source, Source::Grant { .. })
    }

    /// The start and the end of a grant.
    pub fn period(&self) -> Option<[i64; 2]> {
        match self.source {
            Source::Team { .. } => None,
            Source::Grant { starts_at, ends_at, .. } => Some([starts_at, ends_at]),
        }
    }

    pub fn gives_anything(&self) -> bool {
        (self.acl != Acl::NONE && !self.is_here()) || self.customers_touched().next().is_some()
    }

    /// Whether it gives nothing that the other does not.
    pub fn is_within(&self, other: &Self) -> bool {
        let is_as_local = match (self.applies, other.applies) {
            (Applies::Everywhere, Applies::Here) => !self.gives_anything(),
            // In a place it would begin to count for members who have no link.
            (Applies::Here, Applies::Everywhere) => !self.acl.has(Toggle::CustomerAdmin),
            _ => true,
        };
        is_as_local
            && other.on_demand.is_none_or(|theirs| self.on_demand.is_some_and(|ours| ours <= theirs))
            && self.acl.without(other.acl) == Acl::NONE
            && self.customers.is_subset(&other.customers)
            && self.sites.iter().all(|(site, customer)| other.has_site(site, customer))
    }

    /// What is left of an activation once its team gives this. There is nothing left of one that applied in another way.
    pub fn narrowed_to(&self, team: &Self) -> Option<Self> {
        let sites = self.sites.iter().chain(&team.sites);
        let sites =
            sites.filter(|(site, customer)| self.has_site(site, customer) && team.has_site(site, customer));
        let left = Self {
            acl: self.acl.without(self.acl.without(team.acl)),
            customers: &self.customers & &team.customers,
            sites: sites.map(|(site, customer)| (site.clone(), customer.clone())).collect(),
            ..self.clone()
        };
        let is_empty = !left.gives_anything() || (left.is_here() && left.acl == Acl::NONE);
        (self.applies == team.applies && !is_empty).then_some(left)
    }

    /// Whether it is a team that gives without being asked.
    pub fn is_standing(&self) -> bool {
        self.is_team() && self.on_demand.is_none()
    }

    pub fn holds_at(&self, moment: i64) -> bool {
        self.on_demand.is_none() && self.period().is_none_or(|[start, end]| (start..end).contains(&moment))
    }
}
