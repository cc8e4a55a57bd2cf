//! Whom a change lets an admin manage, and whom no longer. Cover is all or nothing, so one hidden field can
//! cost a Tenant Admin every one of their users.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use futures_util::TryStreamExt;
use keyward_model::{Operation, Result, holdings::Holdings, impact::Management, sections::USERS, spelling};
use tokio::task::coop::consume_budget;

use crate::core::{
    gate::{Covered, HoldingsKey, Loader, Permit, Within},
    store::Selection,
    transaction::{Transaction, Transition},
};

/// A user before the transaction, and after it.
type Sides = [Holdings; 2];

const MOST_NAMED: usize = 20;

/// Whom some admins come to manage, and cease to. Each pair has the former first.
#[derive(Default)]
pub struct ManagementChanges {
    census: Census,
    /// For each kind of admin, the classes of the census.
    kinds: Vec<[Vec<usize>; 2]>,
    /// For each admin, their kind if they manage anyone, and their counts.
    admins: Vec<(Option<usize>, Management)>,
}

impl ManagementChanges {
    pub fn counts(&self) -> impl Iterator<Item = Management> {
        self.admins.iter().map(|(_, counts)| *counts)
    }

    /// As [`keyward_model::impact::Group::managed`], for users given by the place of their admin and by their name.
    pub fn names(&self, members: &[(usize, &str)]) -> [Vec<String>; 2] {
        // Nobody is named for managing themselves. So each kind, and then each class, has its manager if it has only one.
        let mut kinds = BTreeMap::new();
        for (admin, name) in members {
            if let Some(kind) = self.admins[*admin].0 {
                kinds.entry(kind).and_modify(|only| *only = None).or_insert(Some(*name));
            }
        }
        [0, 1].map(|turn| {
            let mut classes = BTreeMap::new();
            for (kind, manager) in &kinds {
                for class in &self.kinds[*kind][turn] {
                    classes.entry(*class).and_modify(|only| *only = None).or_insert(*manager);
                }
            }
            let others = classes.into_iter().flat_map(|(class, manager)| {
                self.census.classes[class].1.iter().filter(move |name| manager != Some(name.as_str()))
            });
            let mut names: Vec<_> = others.collect();
            names.sort_unstable();
            let first: Vec<_> = names.iter().copied().take(MOST_NAMED).cloned().collect();
            spelling::with_more(&first, names.len() as u64)
        })
    }
}

impl Transaction {
    /// For each of the `admins`, which are some of the transitions. It counts the users who lie wholly in the permit's
    /// scope, and exist both before and after.
    pub async fn management(
        &mut self,
        permit: &Permit,
        transitions: &[Transition],
        admins: &[&Transition],
    ) -> Result<ManagementChanges> {
        let admins: Vec<_> = admins.iter().map(|admin| (*admin, managing_sides(admin))).collect();
        if admins.iter().all(|(_, sides)| *sides == [None, None]) {
            return Ok(ManagementChanges {
                admins: vec![Default::default(); admins.len()],
                ..Default::default()
            });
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
            if let Some(sides) = counted(sides) {
                census.add(sides, user.name);
            }
        }

        let (mut known, mut kinds, mut all) = (HashMap::new(), Vec::new(), Vec::new());
        for (admin, sides) in admins {
            consume_budget().await;
            let (covered, kind, of_all) =
                known.entry(sides.map(|side| side.map(HoldingsKey::of_reach))).or_insert_with(|| {
                    let (mut covered, mut classes, mut of_all) =
                        (<[Covered; 2]>::default(), <[Vec<usize>; 2]>::default(), [0; 2]);
                    for class in census.within_reach_of(sides) {
                        let (user, names) = &census.classes[class];
                        if let Some(turn) = turn(sides, &mut covered, user) {
                            classes[turn].push(class);
                            of_all[turn] += names.len() as u64;
                        }
                    }
                    kinds.push(classes);
                    (covered, kinds.len() - 1, of_all)
                });
            let own = counted(sides_of(admin)).and_then(|own| turn(sides, covered, &own));
            let [gained, lost] = [0, 1].map(|turn| of_all[turn] - u64::from(own == Some(turn)));
            all.push((Some(*kind), Management { gained, lost }));
        }
        Ok(ManagementChanges { census, kinds, admins: all })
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

/// 0 if the admin comes to manage the user, and 1 if they cease to.
fn turn(admin: [Option<&Holdings>; 2], covered: &mut [Covered; 2], user: &Sides) -> Option<usize> {
    match [0, 1].map(|side| admin[side].is_some_and(|admin| covered[side].has(admin, &user[side]))) {
        [false, true] => Some(0),
        [true, false] => Some(1),
        _ => None,
    }
}

/// Users with the same access counted once, and found by their links.
#[derive(Default)]
struct Census {
    /// Each with its users' names.
    classes: Vec<(Sides, Vec<String>)>,
    places: HashMap<[HoldingsKey; 2], usize>,
    /// An admin manages nobody whose first link they lack.
    by_first_link: HashMap<String, Vec<usize>>,
}

impl Census {
    fn add(&mut self, user: Sides, name: String) {
        let next = self.classes.len();
        let place = *self.places.entry(user.each_ref().map(HoldingsKey::of_reach)).or_insert(next);
        if place == next {
            for link in user.iter().filter_map(|side| side.own.scope.links().first()) {
                self.by_first_link.entry(link.clone()).or_default().push(place);
            }
            self.classes.push((user, Vec::new()));
        }
        self.classes[place].1.push(name);
    }

    fn within_reach_of(&self, admin: [Option<&Holdings>; 2]) -> BTreeSet<usize> {
        let scopes: Vec<_> =
            admin.into_iter().flatten().map(|side| side.by_place().known_customers()).collect();
        match scopes.iter().any(|side| side.is_super_user()) {
            true => (0..self.classes.len()).collect(),
            false => {
                let links = scopes.iter().flat_map(|side| side.links());
                links.filter_map(|link| self.by_first_link.get(link)).flatten().copied().collect()
            }
        }
    }
}
