//! Cover, place by place. An actor can hold something throughout their own scope, or in each place where it is needed.

use std::collections::HashSet;

use crate::{
    Access, AccessByPlace, Acl, InPlace, Place, Scope,
    delegation::{self, Gap, cover_operations, cover_rights},
    holdings::Addition,
};

/// As [`delegation::cover`], with the places of both.
pub fn cover(actor: &AccessByPlace, user: &AccessByPlace) -> Result<(), Gap> {
    // First, so that a refusal says nothing else of a user who reaches beyond the actor's places.
    user.here.iter().try_for_each(|addition| in_each(actor, addition.places(), |_| Ok(())))?;
    cover_own(actor, &user.own)?;
    user.here.iter().try_for_each(|addition| gives(actor, user, addition))
}

fn cover_own(actor: &AccessByPlace, user: &Access) -> Result<(), Gap> {
    match (delegation::cover(&actor.own, user), &user.scope) {
        (Err(_), Scope::Customers(links)) if !actor.here.is_empty() => {
            let user = user.as_active();
            in_each(actor, links.iter().map(Place::customer), |actor| cover_rights(actor, &user, user.acl))
        }
        (verdict, _) => verdict,
    }
}

/// Whether the actor holds, in each of its places, what an addition gives this user there, with its fields.
pub fn gives(actor: &AccessByPlace, user: &AccessByPlace, addition: &Addition) -> Result<(), Gap> {
    let user = user.as_active();
    in_each(actor, addition.places(), |actor| {
        cover_rights(actor, &only_by(addition.acl, &user, actor.is_site), addition.acl)
    })
}

/// Whether the actor holds these toggles in each of these places, whoever gets them.
pub fn holds(actor: &AccessByPlace, acl: Acl, places: impl Iterator<Item = Place>) -> Result<(), Gap> {
    let nobody = Access { active: true, acl: Acl::NONE, scope: Scope::Everyone, profile: None };
    let nobody = AccessByPlace::from(&nobody);
    in_each(actor, places, |actor| cover_operations(actor, &only_by(acl, &nobody, actor.is_site), acl))
}

/// The user in a place where they have only these toggles.
fn only_by<'a>(acl: Acl, user: &'a AccessByPlace<'a>, is_site: bool) -> InPlace<'a> {
    InPlace {
        user,
        is_own: false,
        is_site,
        in_customer: (!is_site).then_some(acl),
        in_site: is_site.then_some(acl),
    }
}

/// Checks the actor once for each different holding that they have among these places.
fn in_each(
    actor: &AccessByPlace,
    places: impl Iterator<Item = Place>,
    check: impl Fn(&InPlace) -> Result<(), Gap>,
) -> Result<(), Gap> {
    let mut seen = HashSet::new();
    let different: Vec<_> =
        places.map(|place| actor.in_place(&place)).filter(|actor| seen.insert(actor.key())).collect();
    if !different.iter().all(InPlace::is_reached) {
        return Err(Gap::Scope);
    }
    different.iter().try_for_each(check)
}
