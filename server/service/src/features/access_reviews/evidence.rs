//! What is kept of a decision. It is stored whole, and redacted for each reader.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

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
    /// The names that the customers of their links and grants had, by uuid. Earlier evidence has their teams' too.
    #[serde(default)]
    pub customer_names: Labels,
    pub at: i64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comment: Option<String>,
    pub before: AccessSnapshot,
    pub after: AccessSnapshot,
    /// The fingerprint of what was left.
    pub left: String,
    /// The teams that it refers to, once it has been read.
    #[serde(skip)]
    pub teams: Vec<Arc<TeamVersion>>,
}

/// A team as it was at a decision. Its members' decisions share it, since it may give thousands of customers.
#[derive(Serialize, Deserialize)]
pub struct TeamVersion {
    pub team: Arc<Addition>,
    pub customer_names: Labels,
}

#[derive(Serialize, Deserialize)]
pub struct AccessSnapshot {
    active: bool,
    acl: Acl,
    links: BTreeSet<String>,
    /// Its code.
    profile: Option<String>,
    expires_at: Option<i64>,
    /// As it is stored, their grants. Earlier evidence has their teams here too.
    additions: Vec<Arc<Addition>>,
    /// The digests of their teams' versions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    teams: Vec<String>,
}

impl Evidence {
    /// Puts back the teams that were stored apart. `None` if one is missing.
    pub fn with_teams(mut self, versions: &HashMap<String, Arc<TeamVersion>>) -> Option<Self> {
        for side in [&mut self.before, &mut self.after] {
            for digest in std::mem::take(&mut side.teams) {
                let version = versions.get(&digest)?;
                side.additions.push(version.team.clone());
                self.teams.push(version.clone());
            }
        }
        Some(self)
    }

    /// Whether the user holds what was left, or that less a grant which has ended.
    pub fn stands_for(&self, user: &Holdings, fingerprints: &mut Fingerprints) -> bool {
        let is_known = |addition: &Arc<Addition>| {
            self.after.additions.iter().any(|known| known.uuid() == addition.uuid())
        };
        fingerprints.matches(user, &self.left) && user.additions.iter().all(is_known)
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
            teams: Vec::new(),
        }
    }

    /// For storing, with the digests of their teams in the place of those.
    pub fn referring_to(mut self, teams: Vec<String>) -> Self {
        self.additions.retain(|addition| !addition.is_team());
        Self { teams, ..self }
    }

    /// Those of their links, and of the additions that it holds itself.
    pub fn customers(&self) -> impl Iterator<Item = &String> {
        self.links.iter().chain(self.additions.iter().flat_map(|addition| addition.customers_touched()))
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
                .filter(|link| caller.users_scope().includes(Some(link)))
                .cloned()
                .collect(),
            profile: self.profile.clone(),
            expires_at: self.expires_at.map(timestamp),
            additions: caller.sources(false).describe(&user),
        }
    }
}

/// A fingerprint changes with anything that a user holds for good. A new phone number, or a team's new name, leaves it
/// alone. Each team's customers are hashed once.
#[derive(Default)]
pub struct Fingerprints(HashMap<usize, (Arc<Addition>, String)>);

impl Fingerprints {
    /// What tells a fingerprint from those of earlier releases, which hashed each team's customers in place.
    const MARK: &str = "2:";

    pub fn of(&mut self, user: &Holdings) -> String {
        let mut hashed = |team: &Arc<Addition>| {
            let hash = || (team.clone(), digest(&json!(team.customers).to_string()));
            self.0.entry(Arc::as_ptr(team) as usize).or_insert_with(hash).1.clone()
        };
        Self::MARK.to_owned() + &fingerprint(user, &mut hashed)
    }

    fn matches(&mut self, user: &Holdings, stored: &str) -> bool {
        stored
            == if stored.starts_with(Self::MARK) {
                self.of(user)
            } else {
                fingerprint(user, |team| &team.customers)
            }
    }

    /// Changes with their grants too.
    pub fn seen(&mut self, user: &Holdings) -> String {
        let all: BTreeSet<_> = user.additions.iter().map(|addition| addition.uuid()).collect();
        digest(&json!([self.of(user), all]).to_string())[..16].into()
    }
}

fn fingerprint<'a, C: Serialize + Ord>(
    user: &'a Holdings,
    mut customers: impl FnMut(&'a Arc<Addition>) -> C,
) -> String {
    let Access { active, acl, scope, profile } = &user.own;
    let rules = profile.as_ref().map(|profile| match profile {
        Profile::Rules(rules) => rules.to_json(),
        Profile::Unreadable => false.into(),
    });
    let teams = user.additions.iter().filter(|addition| addition.is_team());
    let teams: BTreeSet<_> = teams.map(|team| (team.uuid(), team.acl.bits(), customers(team))).collect();
    let mut all = vec![
        json!(active),
        json!(acl.bits()),
        json!(scope.links()),
        json!(rules),
        json!(user.expires_at),
        json!(teams),
    ];
    // Only where there are any, so that the fingerprints from before there were places still match.
    let local = user
        .additions
        .iter()
        .filter(|addition| addition.is_team() && (addition.is_here() || !addition.is_standing()));
    all.extend(
        local
            .map(|team| (team.uuid(), team.is_here(), &team.sites, team.on_demand))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(|team| json!(team)),
    );
    digest(&json!(all).to_string())
}
