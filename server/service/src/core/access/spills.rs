//! Where the toggles of a team or a grant that applies everywhere reach beyond the customers that it names.

use std::{
    collections::{BTreeMap, HashSet},
    sync::Arc,
};

use keyward_model::{
    Region, Result, Scope,
    holdings::{Addition, Holdings},
    sections::CUSTOMERS,
    spelling,
};

use crate::core::{
    gate::{Caller, HoldingsKey},
    records::labels_of,
    store::Reader,
    transaction::Transaction,
};

const MOST_NAMED: usize = 8;

/// By the uuid of each addition that spills for any of the users who have been added.
#[derive(Default)]
pub struct Spills {
    all: BTreeMap<String, (Arc<Addition>, Region)>,
    /// Users who hold the same count once. The additions of each are kept alive by whoever adds them.
    seen: HashSet<HoldingsKey>,
}

impl Spills {
    /// Of the user's additions, those that `is_wanted` picks.
    pub fn add(&mut self, user: &Holdings, is_wanted: impl Fn(&Addition) -> bool) {
        if user.additions.is_empty() || !self.seen.insert(HoldingsKey::of(user)) {
            return;
        }
        for addition in user.additions.iter().filter(|addition| is_wanted(addition)) {
            if let Some(spill) = user.spill_of(addition) {
                let (_, all) =
                    self.all.entry(addition.uuid().into()).or_insert((addition.clone(), Region::NOWHERE));
                *all = std::mem::replace(all, Region::NOWHERE).or(&spill.into());
            }
        }
    }

    /// Each that spills within the caller's scope, with where to: "Beta and Gamma", or "every customer".
    pub async fn in_words(
        self,
        db: &mut Reader,
        caller: &Arc<Caller>,
    ) -> Result<Vec<(Arc<Addition>, String)>> {
        let in_scope = |(addition, spill): (_, Region)| (addition, spill.within(caller.users_scope()).scope);
        let spills: Vec<_> = self.all.into_values().map(in_scope).collect();
        let named = spills.iter().flat_map(|(_, scope)| scope.links().iter().take(MOST_NAMED));
        let labels = labels_of(db, caller, &CUSTOMERS, named.map(String::as_str).collect()).await?;
        let in_words = |scope: &Scope| {
            let Scope::Customers(uuids) = scope else { return t!("every customer").to_owned() };
            let mut names: Vec<_> =
                uuids.iter().take(MOST_NAMED).filter_map(|uuid| labels.get(uuid).cloned()).collect();
            names.sort();
            let more = (uuids.len() > names.len())
                .then(|| tn!((uuids.len() - names.len()) as u64, "{n} more", "{n} more"));
            spelling::list(names.into_iter().chain(more))
        };
        let all = spills.into_iter().map(|(addition, scope)| (addition, in_words(&scope)));
        Ok(all.filter(|(_, customers)| !customers.is_empty()).collect())
    }
}

impl Transaction {
    /// A sentence for each addition whose toggles the dry run has given, and that reach other customers too.
    pub async fn spills_in_words(&mut self) -> Result<Vec<String>> {
        let mut spills = Spills::default();
        for transition in self.transitions() {
            let had = |uuid: &str| transition.before.as_ref().and_then(|before| before.addition(uuid));
            let is_given = |new: &Addition| {
                had(new.uuid()).is_none_or(|old| old.is_here() || old.acl.and(new.acl) != old.acl)
            };
            transition.after.iter().for_each(|user| spills.add(user, is_given));
        }
        let caller = self.caller().clone();
        let sentence = |(addition, customers): (Arc<Addition>, String)| {
            let what = if addition.is_team() {
                caller.sources(false).name(&addition)
            } else {
                t!("This access").into()
            };
            t!("{what} applies everywhere, so its toggles also hold in {customers}.", what, customers)
        };
        Ok(spills.in_words(&mut self.db, &caller).await?.into_iter().map(sentence).collect())
    }
}
