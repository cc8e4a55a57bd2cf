//! Whom a change lets an admin manage, and whom no longer. Cover is all or nothing, so one hidden field can
//! cost a Tenant Admin every one of their users.

use std::collections::{BTreeSet, HashMap};

use futures_util::TryStreamExt;
use keyward_model::{Operation, Result, holdings::Holdings, impact::Management, sections::USERS};
use tokio::task::coop::consume_budget;

use crate::core::{
    gate::{Covered, HoldingsKey, Loader, Permit, Within},
    store::Selection,
    transaction::{Transaction, Transition},
};

/// A user before the transaction, and after it.
type Sides = [Holdings; 2];

impl Transaction {
    /// For each of the `admins`, which are some of the transitions. It counts the users who lie wholly in the permit's
    /// scope, and exist both before and after.
    pub async fn management(
        &mut self,
        permit: &Permit,
        transitions: &[Transition],
        admins: &[&Transition],
    ) -> Result<Vec<Management>> {
        let admins: Vec<_> = admins.iter().map(|admin| (*admin, managing_sides(admin))).collect();
        if admins.iter().all(|(_, sides)| *sides == [None, None]) {
            return Ok(vec![Management::default(); admins.len()]);
        }
        let changed: HashMap<_, _> =
            transitions.iter().map(|transition| (transition.user.uuid.as_deref(), transition)).collect();
        let mut within = Within::new(permit.scope().clone());
        let mut counted =
            |sides: Option<Sides>| sides.filter(|sides| sides.iter().all(|side| within.contains(side)));
        let sides_of = |of: &Transition| of.before.clone().zip(of.after.clone()).map(Sides::from);

        let (loader, mut census) =
            (Loader::with_everything(&mut self.db, self.now).await?, Census::default());
        let mut access_rows = self.db.access_rows(permit, &Selection::default());
        while let Some(user) = access_rows.try_next().await? {
            let sides = match changed.get(&Some(&*user.uuid)) {
                Some(transition) => sides_of(transition),
                None => Some([(); 2].map(|()| loader.loaded(&user))),
            };
            counted(sides).into_iter().for_each(|sides| census.add(sides));
        }

        let (mut known, mut all) = (HashMap::new(), Vec::new());
        for (admin, sides) in admins {
            consume_budget().await;
            let (covered, of_all) =
                known.entry(sides.map(|side| side.map(HoldingsKey::of_reach))).or_insert_with(|| {
                    let mut covered = <[Covered; 2]>::default();
                    let of_all = tally(sides, &mut covered, census.within_reach_of(sides));
                    (covered, of_all)
                });
            let own = tally(sides, covered, counted(sides_of(admin)).iter().map(|own| (own, 1)));
            all.push(Management { gained: of_all.gained - own.gained, lost: of_all.lost - own.lost });
        }
        Ok(all)
    }
}

/// The sides on which the user has Update on users. That may be temporary, but they cover with what they have for good.
fn managing_sides(transition: &Transition) -> [Option<&Holdings>; 2] {
    let whole = [transition.before.as_ref(), transition.after.as_ref()];
    // Telling the moment compares the two sides whole, and only someone with a grant or an expiry has any.
    let moment = transition.change().takes_effect();
    whole.map(|side| {
        side.filter(|user| {
            user.outline().by_place_at(moment.unwrap_or(user.now)).may_anywhere(&USERS, Operation::Update)
        })
    })
}

fn tally<'a>(
    admin: [Option<&Holdings>; 2],
    covered: &mut [Covered; 2],
    users: impl Iterator<Item = (&'a Sides, u64)>,
) -> Management {
    let mut tally = Management::default();
    for (user, count) in users {
        match [0, 1].map(|side| admin[side].is_some_and(|admin| covered[side].has(admin, &user[side]))) {
            [false, true] => tally.gained += count,
            [true, false] => tally.lost += count,
            _ => {}
        }
    }
    tally
}

/// Users with the same access counted once, and found by their links.
#[derive(Default)]
struct Census {
    classes: Vec<(Sides, u64)>,
    places: HashMap<[HoldingsKey; 2], usize>,
    /// An admin manages nobody whose first link they lack.
    by_first_link: HashMap<String, Vec<usize>>,
}

impl Census {
    fn add(&mut self, user: Sides) {
        let next = self.classes.len();
        let place = *self.places.entry(user.each_ref().map(HoldingsKey::of_reach)).or_insert(next);
        if place == next {
            for link in user.iter().filter_map(|side| side.own.scope.links().first()) {
                self.by_first_link.entry(link.clone()).or_default().push(place);
            }
            self.classes.push((user, 0));
        }
        self.classes[place].1 += 1;
    }

    fn within_reach_of(&self, admin: [Option<&Holdings>; 2]) -> impl Iterator<Item = (&Sides, u64)> {
        let scopes: Vec<_> =
            admin.into_iter().flatten().map(|side| side.by_place().known_customers()).collect();
        let places: BTreeSet<usize> = match scopes.iter().any(|side| side.is_super_user()) {
            true => (0..self.classes.len()).collect(),
            false => {
                let links = scopes.iter().flat_map(|side| side.links());
                links.filter_map(|link| self.by_first_link.get(link)).flatten().copied().collect()
            }
        };
        places.into_iter().map(|place| (&self.classes[place].0, self.classes[place].1))
    }
}
