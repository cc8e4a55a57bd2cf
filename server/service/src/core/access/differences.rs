//! Leaving out of a transition the customers that it cannot affect. A change to a team is then as much work for each
//! member as what it changes, and not as all that the team gives.

use std::{
    borrow::Cow,
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use keyward_model::holdings::{Addition, Holdings};

use crate::core::transaction::Transition;

/// The customers in which two versions of an addition differ, by their addresses.
#[derive(Default)]
pub struct Differences<'a>(HashMap<[usize; 2], Vec<&'a str>>);

impl<'a> Differences<'a> {
    /// A transition with the same effect at every moment.
    pub fn reduce(&mut self, transition: &'a Transition) -> Cow<'a, Transition> {
        let life = |user: &Holdings| (user.own.active, user.expires_at);
        // Someone who comes or goes gains or loses every one of their customers.
        let sides = transition.before.as_ref().zip(transition.after.as_ref());
        // What a place adds depends on whether their own scope has it.
        let sides = sides.filter(|(before, after)| !before.has_places() && !after.has_places());
        let Some((before, after)) = sides.filter(|(before, after)| life(before) == life(after)) else {
            return Cow::Borrowed(transition);
        };
        let links = before.own.scope.links().symmetric_difference(after.own.scope.links());
        let mut affected: BTreeSet<&str> = links.map(String::as_str).collect();
        for (one, other) in [(before, after), (after, before)] {
            for addition in &one.additions {
                let is_same = |same: &&Arc<Addition>| {
                    (same.uuid(), same.period(), same.on_demand)
                        == (addition.uuid(), addition.period(), addition.on_demand)
                };
                match other.additions.iter().find(is_same) {
                    Some(same) => affected.extend(self.only_in(addition, same)),
                    None => affected.extend(addition.customers.iter().map(String::as_str)),
                }
            }
        }
        let [before, after] = [before, after].map(|side| Some(side.restricted_to(&affected)));
        Cow::Owned(Transition { user: transition.user.clone(), before, after })
    }

    fn only_in(&mut self, one: &'a Arc<Addition>, other: &'a Arc<Addition>) -> &[&'a str] {
        let compare = || one.customers.difference(&other.customers).map(String::as_str).collect();
        self.0.entry([one, other].map(|addition| Arc::as_ptr(addition) as usize)).or_insert_with(compare)
    }
}
