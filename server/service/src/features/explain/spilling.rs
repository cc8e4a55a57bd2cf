//! The finding of teams and grants whose toggles reach customers that they do not name.

use std::{collections::HashMap, sync::Arc};

use keyward_model::{
    Applies, Operation, Result,
    holdings::{Addition, Holdings},
    review::{Case, Concern},
    sections::{TEAMS, USERS},
};

use super::findings::Tally;
use crate::core::{access::Spills, gate::Caller, store::Reader};

#[derive(Default)]
pub(super) struct Spilling {
    spills: Spills,
    /// By a grant's uuid: the name of its user, and the grant, which is kept alive for `spills`.
    holders: HashMap<String, (String, Arc<Addition>)>,
}

impl Spilling {
    pub fn add(&mut self, name: &str, user: &Holdings) {
        // An activation spills where its team does.
        self.spills.add(user, |addition| addition.activates.is_none());
        let grants = user.additions.iter().filter(|addition| addition.is_grant());
        self.holders.extend(grants.map(|grant| (grant.uuid().to_owned(), (name.to_owned(), grant.clone()))));
    }

    pub async fn report(self, db: &mut Reader, caller: &Arc<Caller>, tally: &mut Tally) -> Result<()> {
        let mut cases = Vec::new();
        for (addition, customers) in self.spills.in_words(db, caller).await? {
            if let Some((user, _)) = self.holders.get(addition.uuid()) {
                let detail = t!("The toggles of their temporary access also hold in {customers}", customers);
                cases.push(Case {
                    section: &USERS,
                    key: user.clone(),
                    label: user.clone(),
                    detail,
                    limit_to: None,
                });
            } else if caller.sources(false).may_open(&addition) {
                cases.push(Case {
                    section: &TEAMS,
                    key: addition.uuid().into(),
                    label: caller.sources(false).name(&addition),
                    detail: t!("Its toggles also hold in {customers}", customers),
                    limit_to: limit_of(caller, &addition),
                });
            }
        }
        cases.sort_by(|a, b| (&a.label, &a.key).cmp(&(&b.label, &b.key)));
        cases.into_iter().for_each(|case| tally.add_case(Concern::Spill, case));
        Ok(())
    }
}

/// The customers in which the team could apply as it is, if the caller may make that change.
fn limit_of(caller: &Arc<Caller>, team: &Addition) -> Option<Vec<String>> {
    let permit = caller.permit(&TEAMS, Operation::Update).ok()?;
    let fits = Applies::Here.check(team.acl, false).is_ok()
        && team.owner().is_none_or(|owner| team.customers.iter().all(|customer| customer == owner))
        && permit.scope().includes(team.owner().map(String::as_str))
        && ["applies", "customers"].iter().all(|name| permit.rights().edits(name));
    fits.then(|| {
        team.owner().map_or_else(|| team.customers.iter().cloned().collect(), |owner| vec![owner.clone()])
    })
}
