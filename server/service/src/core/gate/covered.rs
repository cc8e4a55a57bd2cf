//! Cover, remembered. Thousands of users differ only in their links, and working it out goes through every field
//! of every section, and every customer of every team.

use std::{collections::HashMap, sync::Arc};

use keyward_model::{
    Access, Acl, Operation, Scope,
    coverage::{self, HoldingsChange},
    delegation::{Gap, cover, is_unrestricted},
    holdings::{Addition, Holdings},
    profile::Profile,
};

pub type AccessKind = (bool, Acl, bool, Option<usize>);

/// Whether users lie within one scope. Each team's customers are gone through once.
pub struct Within {
    scope: Scope,
    /// By the address of an addition, which is kept alive for that: one of its customers beyond the scope.
    beyond: HashMap<usize, (Arc<Addition>, Option<String>)>,
}

impl Within {
    pub fn new(scope: Scope) -> Self {
        Self { scope, beyond: HashMap::new() }
    }

    /// With all that the user has or is scheduled to have.
    pub fn contains(&mut self, user: &Holdings) -> bool {
        self.scope.contains(&user.own.scope) && self.added_beyond(user).is_none()
    }

    /// A customer beyond the scope that one of the user's teams or grants gives.
    fn added_beyond(&mut self, user: &Holdings) -> Option<String> {
        let (scope, known) = (&self.scope, &mut self.beyond);
        user.additions.iter().filter(|_| !scope.is_super_user()).find_map(|addition| {
            let look = || {
                (
                    addition.clone(),
                    addition.customers_touched().find(|uuid| !scope.includes(Some(uuid))).cloned(),
                )
            };
            known.entry(Arc::as_ptr(addition) as usize).or_insert_with(look).1.clone()
        })
    }
}

/// What is known of whom one actor covers. Every call must be about that same actor.
#[derive(Default)]
pub struct Covered(Option<Known>);

struct Known {
    permanent: Access,
    for_good: Within,
    for_now: Within,
    /// Each keeps its profile alive, since a kind has that one's address.
    kinds: HashMap<AccessKind, (bool, Option<Profile>)>,
}

impl Covered {
    /// As [`HoldingsChange::check`], which passes whenever both sides are covered.
    pub fn check(&mut self, actor: &Holdings, change: &HoldingsChange) -> Result<(), Gap> {
        let mut sides = change.before.into_iter().chain(change.after);
        // Where their operations on users hold differs only for an actor with places.
        match !actor.has_places() && sides.all(|user| self.has(actor, user)) {
            true => Ok(()),
            false => change.check(actor),
        }
    }

    /// As [`coverage::manages`], for Update.
    pub fn covers(&mut self, actor: &Holdings, user: &Holdings) -> Result<(), Gap> {
        if self.has(actor, user) {
            return Ok(());
        }
        if actor.has_places() || user.has_places() {
            return coverage::manages(actor, user, Operation::Update);
        }
        let known = self.known(actor);
        let beyond = [known.for_good.added_beyond(user), known.for_now.added_beyond(user)];
        coverage::cover(actor, &user.focused_on(beyond.iter().flatten().map(String::as_str)))
    }

    /// The same, without the reason.
    pub fn has(&mut self, actor: &Holdings, user: &Holdings) -> bool {
        let Known { permanent, for_good, kinds, .. } = self.known(actor);
        if actor.has_places() || user.has_places() {
            return is_unrestricted(permanent) || coverage::manages(actor, user, Operation::Update).is_ok();
        }
        if !for_good.contains(user) {
            return false;
        }
        let outline = user.outline();
        let user = outline.including_scheduled();
        kinds
            .entry(kind_of(&user))
            .or_insert_with(|| (cover(permanent, &user).is_ok(), user.profile.clone()))
            .0
    }

    fn known(&mut self, actor: &Holdings) -> &mut Known {
        self.0.get_or_insert_with(|| {
            let permanent = actor.permanent().into_owned();
            let [for_good, for_now] =
                [&permanent, &actor.effective()].map(|access| Within::new(access.scope.clone()));
            Known { permanent, for_good, for_now, kinds: HashMap::new() }
        })
    }
}

/// Users of one kind differ only in which customers they are linked to.
pub fn kind_of(access: &Access) -> AccessKind {
    let profile = access.profile.as_ref().map(|profile| match profile {
        Profile::Rules(rules) => Arc::as_ptr(rules) as usize,
        Profile::Unreadable => 0,
    });
    (access.active, access.acl, access.scope.is_super_user(), profile)
}

/// Users with the same key hold the same. It has the addresses of their teams, and is good for as long as those live.
#[derive(PartialEq, Eq, Hash)]
pub struct HoldingsKey {
    kind: AccessKind,
    links: Vec<String>,
    expires_at: Option<i64>,
    additions: Vec<usize>,
}

impl HoldingsKey {
    pub fn of(user: &Holdings) -> Self {
        Self {
            kind: kind_of(&user.own),
            links: user.own.scope.links().iter().cloned().collect(),
            expires_at: user.expires_at,
            additions: user.additions.iter().map(|addition| Arc::as_ptr(addition) as usize).collect(),
        }
    }

    /// For questions about what they reach, to which a link that one of their teams gives too makes no difference.
    pub fn of_reach(user: &Holdings) -> Self {
        let is_given = |link: &String| {
            user.additions
                .iter()
                .any(|team| team.is_standing() && !team.is_here() && team.customers.contains(link))
        };
        let mut key = Self::of(user);
        key.links.retain(|link| !is_given(link));
        key
    }
}
