//! Whom a change lets an admin manage, and whom no longer. Cover is all or nothing, so one hidden field can
//! cost a Tenant Admin every one of their users.

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashMap},
};

use futures_util::TryStreamExt;
use keyward_model::{
    Access, Operation, Result, delegation::cover, holdings::Holdings, impact::Management, sections::USERS,
};

use crate::core::{
    gate::{Loader, Permit, kind_of},
    store::Selection,
    transaction::{Transaction, Transition},
};

/// A user before the transaction, and after it.
type Sides = [Access; 2];

impl Transaction {
    /// For each transition. It counts the users who lie wholly in the permit's scope, and exist both before
    /// and after.
    pub async fn management(
        &mut self,
        permit: &Permit,
        transitions: &[Transition],
        enforced: &[[Option<Cow<'_, Access>>; 2]],
    ) -> Result<Vec<Management>> {
        let is_admin = |side: &Option<Cow<Access>>| {
            side.as_ref().is_some_and(|side| side.may(&USERS, Operation::Update))
        };
        if !enforced.iter().flatten().any(is_admin) {
            return Ok(vec![Management::default(); transitions.len()]);
        }
        let changed: HashMap<_, _> =
            transitions.iter().map(|transition| (transition.user.uuid.as_deref(), transition)).collect();
        let counted = |sides: Option<Sides>| {
            sides.filter(|sides| sides.iter().all(|side| permit.scope().contains(&side.scope)))
        };
        let sides_of =
            |of: &Transition| {
                counted(of.before.as_ref().zip(of.after.as_ref()).map(|(before, after)| {
                    [before, after].map(|side| side.including_scheduled().into_owned())
                }))
            };

        let (loader, mut users) = (Loader::with_everything(&mut self.db, self.now).await?, Vec::new());
        let mut access_rows = self.db.access_rows(permit, &Selection::default());
        while let Some(user) = access_rows.try_next().await? {
            users.extend(match changed.get(&Some(&*user.uuid)) {
                Some(transition) => sides_of(transition),
                None => counted(
                    Some(loader.loaded(&user))
                        .map(|user| [(); 2].map(|()| user.including_scheduled().into_owned())),
                ),
            });
        }

        let (census, mut known) = (Census::of(&users), HashMap::new());
        let count = |(admin, enforced): (&Transition, &[Option<Cow<Access>>; 2])| {
            if !enforced.iter().any(is_admin) {
                return Management::default();
            }
            // The operation may be a loan. What they cover with it is what they have for good.
            let lasting =
                [(&admin.before, &enforced[0]), (&admin.after, &enforced[1])].map(|(side, enforced)| {
                    side.as_ref().filter(|_| is_admin(enforced)).map(Holdings::permanent)
                });
            let sides = lasting.each_ref().map(Option::as_deref);
            let key = sides.map(|side| side.map(|side| (kind_of(side), side.scope.clone())));
            let all = *known.entry(key).or_insert_with(|| tally(sides, census.within_reach_of(sides)));
            let own = tally(sides, sides_of(admin).iter().map(|own| (own, 1)));
            Management { gained: all.gained - own.gained, lost: all.lost - own.lost }
        };
        Ok(transitions.iter().zip(enforced).map(count).collect())
    }
}

fn tally<'a>(admin: [Option<&Access>; 2], users: impl Iterator<Item = (&'a Sides, u64)>) -> Management {
    let mut tally = Management::default();
    for (user, count) in users {
        match [0, 1].map(|side| admin[side].is_some_and(|admin| cover(admin, &user[side]).is_ok())) {
            [false, true] => tally.gained += count,
            [true, false] => tally.lost += count,
            _ => {}
        }
    }
    tally
}

/// Users with the same access counted once, and found by their links.
struct Census<'a> {
    classes: Vec<(&'a Sides, u64)>,
    /// An admin manages nobody whose first link they lack.
    by_first_link: HashMap<&'a String, Vec<usize>>,
}

impl<'a> Census<'a> {
    fn of(users: &'a [Sides]) -> Self {
        let mut alike = HashMap::new();
        for user in users {
            alike.entry(user.each_ref().map(|side| (kind_of(side), &side.scope))).or_insert((user, 0)).1 += 1;
        }
        let mut census = Self { classes: alike.into_values().collect(), by_first_link: HashMap::new() };
        for (place, (user, _)) in census.classes.iter().enumerate() {
            for link in user.iter().filter_map(|side| side.scope.links().first()) {
                census.by_first_link.entry(link).or_default().push(place);
            }
        }
        census
    }

    fn within_reach_of(&self, admin: [Option<&Access>; 2]) -> impl Iterator<Item = (&'a Sides, u64)> {
        let scopes = || admin.into_iter().flatten().map(|side| &side.scope);
        let places: BTreeSet<usize> = match scopes().any(|scope| scope.is_super_user()) {
            true => (0..self.classes.len()).collect(),
            false => scopes()
                .flat_map(|scope| scope.links())
                .filter_map(|link| self.by_first_link.get(link))
                .flatten()
                .copied()
                .collect(),
        };
        places.into_iter().map(|place| self.classes[place])
    }
}
