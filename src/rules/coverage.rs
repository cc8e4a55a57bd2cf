//! Delegation among users who have additions. It asks [`super::delegation`] about what the actor has to give,
//! and all that the user has or is scheduled to have.

use std::collections::BTreeSet;

use crate::{
    Access, Acl, Operation, Scope, Section, Toggle,
    delegation::{self, Confirmations, Gap, UserChange},
    holdings::{Addition, Holdings},
    sections,
};

/// Whether the actor holds for good all that the user holds or is scheduled to.
pub fn cover(actor: &Holdings, user: &Holdings) -> Result<(), Gap> {
    let user = user.including_scheduled();
    for_good(actor, |actor| delegation::cover(actor, &user))
}

/// Whether the actor holds for good what an addition gives, whoever gets it.
pub fn holds(actor: &Holdings, addition: &Addition) -> Result<(), Gap> {
    let given = Access {
        active: true,
        acl: addition.acl,
        scope: Scope::Customers(addition.customers.clone()),
        profile: None,
    };
    let operations =
        sections::ALL.into_iter().flat_map(|section| Operation::ALL.map(|operation| (section, operation)));
    let operations: Vec<_> =
        operations.filter(|(section, operation)| given.may(section, *operation)).collect();
    for_good(actor, |actor| {
        if !actor.scope.contains(&given.scope) {
            return Err(Gap::Scope);
        }
        let toggles = given.acl.toggles().filter(|toggle| !actor.acl.matches(*toggle)).map(Gap::Toggle);
        let lacking = operations.iter().filter(|(section, operation)| !actor.may(section, *operation));
        toggles
            .chain(lacking.map(|(section, operation)| Gap::Operation(section, *operation)))
            .next()
            .map_or(Ok(()), Err)
    })
}

/// Whether the actor could disable someone else, were they active. They need Update on users too.
pub fn may_disable(actor: &Holdings, user: &Holdings) -> Result<(), Gap> {
    let [before, after] =
        [true, false].map(|active| Holdings { own: Access { active, ..user.own.clone() }, ..user.clone() });
    HoldingsChange { before: Some(&before), after: Some(&after), touches_more: false }.check(actor)
}

/// Whether the actor may change a team of this customer's. Temporary access to the customer is not enough.
pub fn controls(actor: &Holdings, owner: Option<&str>) -> Result<(), Gap> {
    for_good(actor, |actor| if actor.scope.includes(owner) { Ok(()) } else { Err(Gap::Scope) })
}

/// Whether the actor is allowed an operation by more than a grant.
pub fn may_for_good(actor: &Holdings, section: &'static Section, operation: Operation) -> Result<(), Gap> {
    for_good(actor, |actor| {
        if actor.may(section, operation) { Ok(()) } else { Err(Gap::Operation(section, operation)) }
    })
}

/// Whether any one source gives the user more than it did. They would keep that when the others are taken away.
fn entrenches(before: &Holdings, after: &Holdings) -> bool {
    let is_widened = |new: &Addition| match before.additions.iter().find(|old| old.uuid() == new.uuid()) {
        Some(old) => !new.is_within(old),
        None => new.gives_anything(),
    };
    // What a profile allows, or a first link wakes in Customer Admin, is judged with each source alone, and with none.
    let is_loosened = |acl: Acl| {
        let [old, new] = [before, after].map(|side| Access {
            active: true,
            acl: side.own.acl.and(acl),
            ..side.own.clone()
        });
        delegation::cover(&old, &new).is_err()
    };
    after.own.acl.without(before.own.acl) != Acl::NONE
        || !before.own.scope.contains(&after.own.scope)
        || after.additions.iter().any(|addition| is_widened(addition))
        || ((&before.own.profile, &before.own.scope) != (&after.own.profile, &after.own.scope)
            && after.additions.iter().map(|addition| addition.acl).chain([Acl::NONE]).any(is_loosened))
}

fn for_good(actor: &Holdings, check: impl Fn(&Access) -> Result<(), Gap>) -> Result<(), Gap> {
    check(&actor.permanent()).map_err(|gap| if check(&actor.effective()).is_ok() { Gap::Loan } else { gap })
}

/// As [`UserChange`], for a change to a user's record, profile, teams or grants.
#[derive(Debug, Clone, Copy)]
pub struct HoldingsChange<'a> {
    pub before: Option<&'a Holdings>,
    pub after: Option<&'a Holdings>,
    /// Whether the change does anything other than switch `active` and alter links.
    pub touches_more: bool,
}

type View = for<'a> fn(&'a Holdings) -> std::borrow::Cow<'a, Access>;

impl HoldingsChange<'_> {
    /// Whether an actor who is someone else may make it. They need the operation too.
    pub fn check(&self, actor: &Holdings) -> Result<(), Gap> {
        for_good(actor, |actor| match self.is_offboarding(actor) {
            true => Ok(()),
            false => self.seen_as(Holdings::including_scheduled, |change| change.check(actor)),
        })
    }

    /// Whether the user may make it to themselves. Their loans stay loans, and widen no more than the rest.
    pub fn check_own(&self, actor: &Holdings) -> Result<(), Gap> {
        for_good(actor, |actor| self.seen_as(Holdings::permanent, |change| change.check(actor)))?;
        self.seen_as(Holdings::including_scheduled, |change| {
            change.check(&actor.including_scheduled()).and(change.check_own())
        })?;
        let Some(after) = self.after else { return Ok(()) };
        let end = |user: &Holdings| user.expires_at.unwrap_or(i64::MAX);
        if end(after) > end(actor) {
            Err(Gap::OwnExpiry)
        } else if !actor.own.acl.has(Toggle::Super) && entrenches(self.before.unwrap_or(actor), after) {
            Err(Gap::Entrenchment)
        } else {
            Ok(())
        }
    }

    /// Super needs confirming again where it comes to last longer than it did.
    pub fn confirmations(&self) -> Confirmations {
        let is_own = |user: Option<&Holdings>| user.is_some_and(|user| user.own.acl.has(Toggle::Super));
        let is_had = |addition: &Addition| {
            let mut earlier = self.before.into_iter().flat_map(|user| &user.additions);
            earlier.any(|had| had.uuid() == addition.uuid() && had.acl.has(Toggle::Super))
        };
        let mut additions = self.after.into_iter().flat_map(|user| &user.additions);
        let is_added = additions.any(|addition| addition.acl.has(Toggle::Super) && !is_had(addition));
        Confirmations {
            super_admin: (is_own(self.after) || is_added) && !is_own(self.before),
            ..self.of_own_records().confirmations()
        }
    }

    /// Whether the user has, or is scheduled to have, anything that they had not.
    pub fn widens(&self) -> bool {
        let sides = self.before.zip(self.after);
        sides.is_some_and(|(before, after)| {
            delegation::cover(&before.including_scheduled().as_active(), &after.including_scheduled())
                .is_err()
        })
    }

    /// The first moment, from now on, at which it makes a difference.
    pub fn takes_effect(&self) -> Option<i64> {
        self.differences().next()
    }

    /// Of now and the moments at which either side changes with no write, those at which the sides differ, in order.
    /// There are none where time changes nothing.
    pub fn differences(&self) -> impl Iterator<Item = i64> {
        let sides = self.before.zip(self.after);
        let turns =
            sides.iter().flat_map(|(before, after)| before.turning_points().chain(after.turning_points()));
        let mut moments: BTreeSet<i64> = turns.collect();
        if !moments.is_empty() {
            moments.extend(self.after.map(|after| after.now));
        }
        moments.into_iter().filter(move |moment| {
            sides.is_some_and(|(before, after)| before.at(*moment) != after.at(*moment))
        })
    }

    /// Who may offboard a user follows from their own links. An admin is one by whatever source.
    fn is_offboarding(&self, actor: &Access) -> bool {
        let Some((before, after)) = self.before.zip(self.after) else { return false };
        (&before.additions, before.expires_at) == (&after.additions, after.expires_at)
            && !before.including_scheduled().acl.has_any(Acl::ADMIN_TOGGLES)
            && self.of_own_records().is_offboarding(actor)
    }

    fn of_own_records(&self) -> UserChange<'_> {
        let [before, after] = [self.before, self.after].map(|side| side.map(|user| &user.own));
        UserChange { before, after, touches_more: self.touches_more }
    }

    fn seen_as<T>(&self, view: View, ask: impl FnOnce(UserChange) -> T) -> T {
        let [before, after] = [self.before, self.after].map(|side| side.map(view));
        ask(UserChange { before: before.as_deref(), after: after.as_deref(), touches_more: true })
    }
}
