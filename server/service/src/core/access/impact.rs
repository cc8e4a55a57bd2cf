//! Who has gained and lost what in a transaction.

use std::{collections::HashMap, sync::Arc};

use keyward_model::{
    AccessByPlace, Acl, Result, Scope,
    coverage::HoldingsChange,
    holdings::{Addition, Holdings},
    impact::{Ability, Effect, Group, Management},
};

use tokio::task::coop::consume_budget;

use super::differences::Differences;
use crate::core::{
    gate::{AccessKind, HoldingsKey, kind_of},
    store::{Identity, UserAccessRow},
    transaction::{Transaction, Transition},
};

impl Transition {
    pub fn of(user: &UserAccessRow, before: Holdings, after: Holdings) -> Self {
        Self { user: Identity::of(user), before: Some(before), after: Some(after) }
    }

    /// What it comes to do after its first moment, which is added to `effect`.
    fn later_effects(&self, effect: &mut Effect, scope: &Scope) -> Vec<(i64, Effect)> {
        let mut later = Vec::new();
        for moment in self.change().differences().skip(1) {
            let [before, after] =
                [&self.before, &self.after].map(|side| side.as_ref().map(|user| user.by_place_at(moment)));
            let new = Effect::by_place(before.as_ref(), after.as_ref()).within(scope).without(effect);
            if !new.is_empty() {
                effect.add(&new);
                later.push((moment, new));
            }
        }
        later
    }

    /// The same as if the user activated each of their on-demand teams, if it changes any of those.
    pub fn once_activated(&self) -> Option<Self> {
        let (before, after) = self.before.as_ref().zip(self.after.as_ref())?;
        let differs = |team: &Arc<Addition>, other: &Holdings| other.addition(team.uuid()) != Some(team);
        let mut pairs = [(before, after), (after, before)].into_iter();
        if !pairs.any(|(one, other)| {
            one.additions.iter().any(|team| team.on_demand.is_some() && differs(team, other))
        }) {
            return None;
        }
        let activated = |user: &Holdings| {
            let kept = user.additions.iter().filter(|addition| addition.is_team());
            let standing = kept.map(|team| match team.on_demand {
                Some(_) => Arc::new(Addition { on_demand: None, ..Addition::clone(team) }),
                None => team.clone(),
            });
            Some(Holdings { own: user.own.clone(), additions: standing.collect(), ..*user })
        };
        Some(Self { user: self.user.clone(), before: activated(before), after: activated(after) })
    }

    fn is_seen_from(&self, scope: &Scope) -> bool {
        self.before.iter().chain(&self.after).any(|user| scope.sees_user(&user.own.scope))
    }

    pub fn change(&self) -> HoldingsChange<'_> {
        HoldingsChange { before: self.before.as_ref(), after: self.after.as_ref(), touches_more: true }
    }

    /// The user before and after, at the first moment at which they differ.
    pub fn sides(&self) -> [Option<AccessByPlace<'_>>; 2] {
        let moment = self.change().takes_effect();
        [&self.before, &self.after]
            .map(|side| side.as_ref().map(|user| user.by_place_at(moment.unwrap_or(user.now))))
    }
}

impl Transaction {
    /// Makes the transaction keep track of what it does to users' access. It is then never committed.
    pub fn dry_run(mut self) -> Self {
        self.transitions = Some(Vec::new());
        self
    }

    /// What has happened to users' access so far. It is empty outside a dry run.
    pub fn transitions(&self) -> &[Transition] {
        self.transitions.as_deref().unwrap_or_default()
    }

    pub fn is_dry_run(&self) -> bool {
        self.transitions.is_some()
    }

    /// Every change to a user's access comes through here.
    pub fn note(&mut self, transition: Transition) {
        if let Transition { user: Identity { uuid: Some(uuid), .. }, before: Some(before), after } =
            &transition
        {
            self.rechecks.users.insert(uuid.clone());
            let was = before.for_sign_in().as_active().confinement().map(str::to_owned);
            if after
                .as_ref()
                .is_some_and(|after| after.for_later_sign_in().as_active().confinement() != was.as_deref())
            {
                self.rechecks.unconfined.insert(uuid.clone());
                self.lockouts.were_confined.entry(uuid.clone()).or_insert(was);
            }
        }
        match &mut self.transitions {
            Some(transitions) => transitions.push(transition),
            None => self.privileges.note(&transition, self.now),
        }
    }

    /// Leaves one transition for each user whom the author can see. Returns how many others there were.
    pub fn settle_transitions(&mut self) -> u64 {
        let mut transitions = self.transitions.take().map(net).unwrap_or_default();
        let count = transitions.len();
        transitions.retain(|transition| transition.is_seen_from(self.author.caller().users_scope()));
        (count - self.transitions.insert(transitions).len()) as u64
    }

    /// Ends the dry run. The users who have gained or lost, grouped by identical effect, widenings first. It names no
    /// user and no customer beyond the author's scope.
    pub async fn impact(&mut self) -> Result<Vec<Group>> {
        self.settle_transitions();
        self.group_transitions().await
    }

    /// The same, for transitions that are settled already.
    pub async fn group_transitions(&mut self) -> Result<Vec<Group>> {
        let transitions = self.transitions.take().unwrap_or_default();
        let mut groups = self.groups_of(transitions).await?;
        groups.extend(Box::pin(self.relocation_groups()).await?);
        Ok(groups)
    }

    /// What the users would gain and lose on activating their on-demand teams. The transitions are settled already.
    pub async fn groups_once_activated(&mut self) -> Result<Vec<Group>> {
        let (classes, class_of) = classes(self.transitions());
        let activated: Vec<_> = classes.into_iter().map(Transition::once_activated).collect();
        let each = self.transitions().iter().zip(class_of).filter_map(|(transition, class)| {
            Some(Transition { user: transition.user.clone(), ..activated[class].clone()? })
        });
        let mut groups = self.groups_of(each.collect()).await?;
        // Nobody manages others by what they only activate.
        groups.iter_mut().for_each(|group| (group.manages, group.managed) = Default::default());
        groups.retain(|group| !group.effect.is_empty());
        Ok(groups)
    }

    async fn groups_of(&mut self, transitions: Vec<Transition>) -> Result<Vec<Group>> {
        if transitions.is_empty() {
            return Ok(Vec::new());
        }
        let permit = self.caller().permit_review()?;
        let (classes, class_of) = classes(&transitions);
        let management = self.management(&permit, &transitions, &classes).await?;
        let (mut grouping, mut differences, mut places) =
            (Grouping::default(), Differences::default(), Vec::new());
        for (transition, manages) in classes.into_iter().zip(management.counts()) {
            consume_budget().await;
            places.push(grouping.place_of(&differences.reduce(transition), manages, permit.scope()));
        }
        let mut groups = grouping.groups;
        let mut members = vec![Vec::new(); groups.len()];
        for (transition, class) in transitions.iter().zip(class_of) {
            groups[places[class]].users.push(transition.user.name.clone());
            members[places[class]].push((class, transition.user.name.as_str()));
        }
        for (group, members) in groups.iter_mut().zip(members) {
            consume_budget().await;
            group.managed = management.names(&members);
        }
        groups.retain(|group| !group.effect.is_empty() || group.manages != Management::default());
        groups.sort_by_key(|group| {
            (group.effect.gained.is_empty() && group.manages.gained == 0, usize::MAX - group.users.len())
        });
        Ok(groups)
    }
}

fn customers_in(effect: &Effect) -> Vec<String> {
    let abilities = effect.gained.iter().chain(&effect.lost);
    abilities.filter(|ability| matches!(ability, Ability::Customer(_))).map(ToString::to_string).collect()
}

/// By name. A user changed twice counts once, from the first state to the last.
fn net(mut transitions: Vec<Transition>) -> Vec<Transition> {
    transitions.sort_by(|a, b| a.user.uuid.cmp(&b.user.uuid));
    transitions.dedup_by(|later, first| {
        let is_same = later.user.uuid == first.user.uuid;
        if is_same {
            (first.user, first.after) = (later.user.clone(), later.after.take());
        }
        is_same
    });
    transitions.sort_by(|a, b| a.user.name.cmp(&b.user.name));
    transitions
}

/// One of each set of transitions that are alike on both sides, and for each transition the place of its own among those.
fn classes(transitions: &[Transition]) -> (Vec<&Transition>, Vec<usize>) {
    let (mut classes, mut known) = (Vec::new(), HashMap::new());
    let class_of = transitions.iter().map(|transition| {
        let key = [&transition.before, &transition.after].map(|side| side.as_ref().map(HoldingsKey::of));
        *known.entry(key).or_insert_with(|| {
            classes.push(transition);
            classes.len() - 1
        })
    });
    let class_of = class_of.collect();
    (classes, class_of)
}

/// Two transitions with the same likeness have the same effect, which is far dearer to work out.
type Likeness = [Option<(AccessKind, Option<Scope>, Vec<usize>)>; 2];

/// It has the addresses of their additions, which outlive the grouping.
fn likeness(before: Option<&AccessByPlace>, after: Option<&AccessByPlace>) -> Likeness {
    // Which customers they are matters only if they are gained or lost, or if a place may add nothing to them.
    let overlaps = |user: &AccessByPlace| {
        !user.here.is_empty() && (user.own.acl != Acl::NONE || user.own.profile.is_some())
    };
    let keeps_scope = before.zip(after).is_some_and(|(a, b)| {
        (a.own.active, &a.own.scope) == (b.own.active, &b.own.scope) && !overlaps(a) && !overlaps(b)
    });
    [before, after].map(|side| {
        side.map(|user| {
            let here = user.here.iter().map(|addition| Arc::as_ptr(addition) as usize).collect();
            (kind_of(&user.own), (!keeps_scope).then(|| user.own.scope.clone()), here)
        })
    })
}

/// The groups so far, still without their users.
#[derive(Default)]
struct Grouping {
    groups: Vec<Group>,
    by_likeness: HashMap<(Likeness, Management), usize>,
    /// There are few effects but for the customers, of which there can be any number.
    by_customers: HashMap<Vec<String>, Vec<usize>>,
}

impl Grouping {
    fn place_of(&mut self, transition: &Transition, manages: Management, scope: &Scope) -> usize {
        let (Self { groups, by_likeness, by_customers }, [before, after]) = (self, transition.sides());
        let mut find_place = || {
            let mut effect = Effect::by_place(before.as_ref(), after.as_ref()).within(scope);
            let later = transition.later_effects(&mut effect, scope);
            let alike = by_customers.entry(customers_in(&effect)).or_default();
            let is_same =
                |group: &Group| (&group.effect, group.manages, &group.later) == (&effect, manages, &later);
            alike.iter().copied().find(|place| is_same(&groups[*place])).unwrap_or_else(|| {
                alike.push(groups.len());
                groups.push(Group { users: Vec::new(), effect, manages, managed: Default::default(), later });
                groups.len() - 1
            })
        };
        match transition.change().differences().nth(1) {
            Some(_) => find_place(),
            None => *by_likeness
                .entry((likeness(before.as_ref(), after.as_ref()), manages))
                .or_insert_with(find_place),
        }
    }
}
