//! What a caller is told of a user's teams and grants. That a team gives something shows; which team, only to
//! someone who could read it, or who is in it.

use keyward_model::{
    Operation, Rights, Section,
    holdings::{Addition, Holdings, Source},
    sections::{SETTINGS, TEAMS},
    sources::Added,
};

use super::caller::Caller;
use crate::core::clock::timestamp;

pub struct Sources<'a> {
    caller: &'a Caller,
    teams: Rights,
    is_own: bool,
}

impl Caller {
    /// In minutes, of a team that allows this many. An activation is a grant, and no longer than any other may be.
    pub fn longest_activation(&self, of_team: i64) -> i64 {
        match self.rights(&SETTINGS).sees("longest_grant_days") {
            true => of_team.min(self.settings.longest_grant_days * 24 * 60),
            false => of_team,
        }
    }

    /// `is_own` is for the caller's own additions.
    pub fn sources(&self, is_own: bool) -> Sources<'_> {
        Sources { caller: self, teams: self.rights(&TEAMS), is_own }
    }
}

impl Sources<'_> {
    /// "Team Night shift", or "Temporary, until 2026-03-31T18:00:00Z".
    pub fn name(&self, addition: &Addition) -> String {
        match &addition.source {
            Source::Team { name, .. } if self.teams.sees("name") && self.may_name(addition) => {
                t!("Team {name}", name)
            }
            Source::Team { .. } => t!("Another team").into(),
            Source::Grant { ends_at, .. } => {
                t!("Temporary, until {time}", time = timestamp(*ends_at).replace(".000Z", "Z"))
            }
        }
    }

    /// Teams first, by name.
    pub fn describe(&self, user: &Holdings) -> Vec<Added> {
        let describe = |addition: &Addition| {
            let (period, uuid) = (addition.period(), || addition.uuid().to_owned());
            let is_shown = |customer: &str| self.is_own || self.caller.users_scope().includes(Some(customer));
            Added {
                source: match addition.source {
                    Source::Grant { .. } => {
                        match addition.activates.as_deref().and_then(|team| user.addition(team)) {
                            Some(team) => t!("{team}, activated", team = self.name(team)),
                            None => t!("Temporary").into(),
                        }
                    }
                    Source::Team { .. } => self.name(addition),
                },
                team: self.may_open(addition).then(uuid),
                grant: addition.is_grant().then(uuid),
                starts_at: period.map(|[start, _]| start).filter(|start| *start > user.now).map(timestamp),
                ends_at: period.map(|[_, end]| timestamp(end)),
                acl: addition.acl,
                customers: addition.customers.iter().filter(|uuid| is_shown(uuid)).cloned().collect(),
                applies: addition.applies,
                sites: addition
                    .sites
                    .clone()
                    .into_iter()
                    .filter(|(_, customer)| is_shown(customer))
                    .collect(),
                longest_minutes: addition.on_demand.map(|longest| self.caller.longest_activation(longest)),
                activates: addition
                    .on_demand
                    .map(|_| uuid())
                    .or(addition.activates.clone())
                    .filter(|_| self.is_own),
                cancelled: user.cancelled(addition.acl),
            }
        };
        let mut all: Vec<_> = user.additions.iter().map(|addition| describe(addition)).collect();
        all.sort_by(|a, b| (&a.ends_at, &a.source).cmp(&(&b.ends_at, &b.source)));
        all
    }

    pub(super) fn shows_owner(&self, section: &'static Section) -> bool {
        section.field(Section::OWNER).is_none() || self.caller.rights(section).sees(Section::OWNER)
    }

    /// Someone who is viewing as a member of a team does not count as a member.
    fn may_name(&self, team: &Addition) -> bool {
        let viewer = self.caller.view.as_ref().map(|view| view.actor.sources(false));
        self.may_open(team) || (self.is_own && viewer.is_none_or(|viewer| viewer.may_open(team)))
    }

    pub fn may_open(&self, addition: &Addition) -> bool {
        matches!(&addition.source, Source::Team { owner, .. }
            if self.teams.may(Operation::Read) && self.caller.region(&TEAMS, Operation::Read).scope.includes(owner.as_deref()))
    }
}
