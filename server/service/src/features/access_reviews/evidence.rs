//! What is kept of a decision. It is stored whole, and redacted for each reader.

use std::{collections::BTreeSet, sync::Arc};

use keyward_model::{
    Access, Acl, Labels, Scope,
    access_reviews::Held,
    holdings::{Addition, Holdings},
    profile::Profile,
};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::core::{clock::timestamp, gate::Caller, secret::digest};

/// It is stored as JSON, so its names never change.
#[derive(Serialize, Deserialize)]
pub struct Evidence {
    pub decision: String,
    pub uuid_decider: Option<String>,
    pub decider: String,
    /// The decider's customers at the time. Evidence of earlier releases has neither this nor the next.
    #[serde(default)]
    pub decider_links: Option<BTreeSet<String>>,
    /// The names that the user's customers had, by uuid.
    #[serde(default)]
    pub customer_names: Labels,
    pub at: i64,
    pub before: AccessSnapshot,
    pub after: AccessSnapshot,
    /// The [`fingerprint`] of what was left.
    pub left: String,
}

#[derive(Serialize, Deserialize)]
pub struct AccessSnapshot {
    active: bool,
    acl: Acl,
    links: BTreeSet<String>,
    /// Its code.
    profile: Option<String>,
    expires_at: Option<i64>,
    additions: Vec<Arc<Addition>>,
}

impl Evidence {
    /// Whether the user holds what was left, or that less a grant which has ended.
    pub fn stands_for(&self, user: &Holdings) -> bool {
        let is_known = |addition: &Arc<Addition>| {
            self.after.additions.iter().any(|known| known.uuid() == addition.uuid())
        };
        self.left == fingerprint(user) && user.additions.iter().all(is_known)
    }
}

impl AccessSnapshot {
    pub fn of(user: &Holdings, profile: Option<String>) -> Self {
        let Access { active, acl, scope, .. } = user.own.clone();
        Self {
            active,
            acl,
            links: scope.links().clone(),
            profile,
            expires_at: user.expires_at,
            additions: user.additions.clone(),
        }
    }

    /// Those of their links, teams and grants.
    pub fn customers(&self) -> impl Iterator<Item = &String> {
        self.links.iter().chain(self.additions.iter().flat_map(|addition| &addition.customers))
    }

    /// `at` is when it was taken.
    pub fn shown_to(&self, caller: &Caller, at: i64) -> Held {
        let own = Access {
            active: self.active,
            acl: self.acl,
            scope: Scope::from_links(&self.links),
            profile: None,
        };
        let user = Holdings { own, expires_at: self.expires_at, additions: self.additions.clone(), now: at };
        Held {
            active: self.active,
            acl: self.acl,
            customers: self
                .links
                .iter()
                .filter(|link| caller.access.scope.includes(Some(link)))
                .cloned()
                .collect(),
            profile: self.profile.clone(),
            expires_at: self.expires_at.map(timestamp),
            additions: caller.sources(false).describe(&user),
        }
    }
}

/// Changes with anything that a user holds for good. A new phone number, or a team's new name, leaves it alone.
pub fn fingerprint(user: &Holdings) -> String {
    let Access { active, acl, scope, profile } = &user.own;
    let rules = profile.as_ref().map(|profile| match profile {
        Profile::Rules(rules) => rules.to_json(),
        Profile::Unreadable => false.into(),
    });
    let teams = user.additions.iter().filter(|addition| addition.is_team());
    let teams: BTreeSet<_> = teams.map(|team| (team.uuid(), team.acl.bits(), &team.customers)).collect();
    digest(&json!([active, acl.bits(), scope.links(), rules, user.expires_at, teams]).to_string())
}

/// Changes with their grants too.
pub fn seen(user: &Holdings) -> String {
    let all: BTreeSet<_> = user.additions.iter().map(|addition| addition.uuid()).collect();
    digest(&json!([fingerprint(user), all]).to_string())[..16].into()
}
