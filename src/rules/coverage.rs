//! Delegation among users who have additions. It asks [`super::delegation`] about what the actor has to give,
//! and all that the user has or is scheduled to have.

use std::{collections::BTreeSet, sync::Arc};

use super::place_delegation;
use crate::{
    Access, AccessByPlace, Acl, Operation, Place, Scope, Section, Toggle,
    delegation::{self, Confirmations, Gap, UserChange, cover_operations},
    holdings::{Addition, Holdings, Source},
    sections::{TEAMS, USERS},
};

/// Whether the actor holds for good all that the user holds or is scheduled to, in every place.
pub fn cover(actor: &Holdings, user: &Holdings) -> Result<(), Gap> {
    let user = user.scheduled_by_place();
    for_good(actor, |actor| place_delegation::cover(actor, &user))
}

/// Cover, by an actor whose operation on users holds throughout the user's scope.
pub fn manages(actor: &Holdings, user: &Holdings, operation: Operation) -> Result<(), Gap> {
    let user = user.scheduled_by_place();
    for_good(actor, |held| match users_scope(actor, held, operation).contains(&user.own.scope) {
        true => place_delegation::cover(held, &user),
        false => Err(Gap::Scope),
    })
}

/// The customers in which the actor, holding this, has an operation on users. Of an actor with no places it is taken for
/// granted that they have the operation. It may be temporary.
pub fn users_scope(actor: &Holdings, held: &AccessByPlace, operation: Operation) -> Scope {
    if !actor.has_places() {
        return held.own.scope.clone();
    }
    let now = actor.by_place();
    let added = now.added_region(&USERS, operation);
    if now.own.may(&USERS, operation) { added.or(&held.own.scope.clone().into()).scope } else { added.scope }
}

/// Whether the actor holds for good what an addition gives, whoever gets it.
pub fn holds(actor: &Holdings, addition: &Addition) -> Result<(), Gap> {
    if addition.is_here() {
        return for_good(actor, |actor| place_delegation::holds(actor, addition.acl, addition.places()));
    }
    let scope = Scope::Customers(addition.customers.clone());
    let given = Access { active: true, acl: addition.acl, scope, profile: None };
    for_good(actor, |actor| {
        let in_own = match actor.own.scope.contains(&given.scope) {
            true => cover_operations(&*actor.own, &given, given.acl),
            false => Err(Gap::Scope),
        };
        // Its members are each covered too, so it is enough to hold it in the team's own customers.
        match &addition.source {
            Source::Team { owner: Some(owner), .. } if in_own.is_err() && !actor.here.is_empty() => {
                place_delegation::holds(actor, given.acl, addition.places().chain([Place::customer(owner)]))
            }
            _ => in_own,
        }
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
    let now = actor.by_place();
    // Someone with no link, whose say over teams comes from a place, has it only there.
    let is_own = !actor.has_places()
        || !now.own.scope.is_super_user()
        || Operation::ALL.into_iter().any(|operation| now.own.may(&TEAMS, operation));
    for_good(actor, |actor| {
        let is_admin = |addition: &&Arc<Addition>| {
            addition.acl.has(Toggle::CustomerAdmin)
                && owner.is_some_and(|owner| addition.customers.contains(owner))
        };
        match (is_own && actor.own.scope.includes(owner)) || actor.here.iter().any(is_admin) {
            true => Ok(()),
            false => Err(Gap::Scope),
        }
    })
}

/// Whether the actor's own access allows an operation by more than a grant.
pub fn may_for_good(actor: &Holdings, section: &'static Section, operation: Operation) -> Result<(), Gap> {
    for_good(actor, |actor| {
        if actor.own.may(section, operation) { Ok(()) } else { Err(Gap::Operation(section, operation)) }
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

fn for_good(actor: &Holdings, check: impl Fn(&AccessByPlace) -> Result<(), Gap>) -> Result<(), Gap> {
    check(&actor.permanent_by_place())
        .map_err(|gap| if check(&actor.by_place()).is_ok() { Gap::Loan } else { gap })
}

/// As [`UserChange`], for a change to a user's record, profile, teams or grants.
#[derive(Debug, Clone, Copy)]
pub struct HoldingsChange<'a> {
    pub before: Option<&'a Holdings>,
    pub after: Option<&'a Holdings>,
    /// Whether the change does anything other than switch `active` and alter links.
    pub touches_more: bool,
}

type View = for<'a> fn(&'a Holdings) -> AccessByPlace<'a>;

impl HoldingsChange<'_> {
    /// Whether an actor who is someone else may make it. They need the operation too.
    pub fn check(&self, actor: &Holdings) -> Result<(), Gap> {
        for_good(actor, |held| {
            let scope = users_scope(actor, held, self.operation());
            match self.changed_in_places() {
                Some(changed) => self.check_in_places(held, &scope, &changed),
                None if self.is_offboarding(&scope) => Ok(()),
                None => self.check_cover(held, &scope, Holdings::scheduled_by_place),
            }
        })
    }

    /// The operation on users that it is.
    pub fn operation(&self) -> Operation {
        match (self.before, self.after) {
            (None, _) => Operation::Create,
            (_, None) => Operation::Delete,
            _ => Operation::Update,
        }
    }

    /// Where it changes nothing but additions that apply here: the old and the new version of each.
    fn changed_in_places(&self) -> Option<Vec<[Option<&Addition>; 2]>> {
        let life = |user: &Holdings| user.expires_at;
        let (before, after) =
            self.before.zip(self.after).filter(|(old, new)| old.own == new.own && life(old) == life(new))?;
        let all = before.additions.iter().chain(&after.additions);
        let uuids: BTreeSet<&str> = all.map(|addition| addition.uuid()).collect();
        let versions = uuids.into_iter().map(|uuid| [before, after].map(|user| user.addition(uuid)));
        let changed = versions.filter(|[old, new]| old != new);
        let changed: Vec<_> = changed.map(|sides| sides.map(|side| side.map(Arc::as_ref))).collect();
        let is_local = changed.iter().flatten().flatten().all(|addition| addition.is_here());
        (is_local && !changed.is_empty()).then_some(changed)
    }

    /// Nothing changes for the user elsewhere, so what they hold there does not matter.
    fn check_in_places(
        &self,
        actor: &AccessByPlace,
        scope: &Scope,
        changed: &[[Option<&Addition>; 2]],
    ) -> Result<(), Gap> {
        let mut customers =
            changed.iter().flatten().flatten().flat_map(|addition| addition.customers_touched());
        let Some(user) = self.after.filter(|_| customers.all(|customer| scope.includes(Some(customer))))
        else {
            return Err(Gap::Scope);
        };
        let user = user.scheduled_by_place();
        changed.iter().try_for_each(|[old, new]| match new {
            Some(new) if !old.is_some_and(|old| new.is_within(old) && new.period() == old.period()) => {
                place_delegation::gives(actor, &user, new)
            }
            _ => Ok(()),
        })
    }

    /// Cover of both sides, which lie within the scope.
    fn check_cover(&self, actor: &AccessByPlace, scope: &Scope, view: View) -> Result<(), Gap> {
        for (side, gap_of_everyone) in [(self.before, Gap::Scope), (self.after, Gap::LastLink)] {
            let Some(user) = side.map(view) else { continue };
            if !scope.contains(&user.own.scope) {
                return Err(if user.own.scope.is_super_user() { gap_of_everyone } else { Gap::Scope });
            }
            place_delegation::cover(actor, &user)?;
        }
        Ok(())
    }

    /// Whether the user may make it to themselves. Their loans stay loans, and widen no more than the rest.
    pub fn check_own(&self, actor: &Holdings) -> Result<(), Gap> {
        for_good(actor, |actor| self.check_cover(actor, &actor.own.scope, Holdings::permanent_by_place))?;
        let all = actor.scheduled_by_place();
        self.check_cover(&all, &all.own.scope, Holdings::scheduled_by_place)?;
        self.of_own_records().check_own()?;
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
            super_user: self.of_own_records().confirmations().super_user || self.leaves_their_places(),
        }
    }

    /// Whether a Super User who has had operations only in some places gets one for every customer.
    fn leaves_their_places(&self) -> bool {
        self.before.zip(self.after).is_some_and(|(before, after)| {
            before.has_only_places()
                && after.own.scope.is_super_user()
                && after.including_scheduled().has_an_operation()
        })
    }

    /// Whether the user has, or is scheduled to have, anything that they had not.
    pub fn widens(&self) -> bool {
        let sides = self.before.zip(self.after);
        sides.is_some_and(|(before, after)| {
            place_delegation::cover(&before.scheduled_by_place().as_active(), &after.scheduled_by_place())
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
            sides.is_some_and(|(before, after)| before.by_place_at(*moment) != after.by_place_at(*moment))
        })
    }

    /// Who may offboard a user follows from their own links. An admin is one by whatever source.
    fn is_offboarding(&self, actor: &Scope) -> bool {
        let Some((before, after)) = self.before.zip(self.after) else { return false };
        (&before.additions, before.expires_at) == (&after.additions, after.expires_at)
            && !before.including_scheduled().acl.has_any(Acl::ADMIN_TOGGLES)
            && self.of_own_records().is_offboarding(actor)
    }

    fn of_own_records(&self) -> UserChange<'_> {
        let [before, after] = [self.before, self.after].map(|side| side.map(|user| &user.own));
        UserChange { before, after, touches_more: self.touches_more }
    }
}
