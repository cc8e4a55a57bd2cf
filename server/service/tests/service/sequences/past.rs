//! The answers of each moment, which must be the same when they are asked for again at the end.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::{
    evidence::{ChangesQuery, Matrix},
    review::{EffectiveAccess, Resource, Where, WhoCan},
};
use keyward_service::Handle;

use super::checks::State;
use crate::prelude::*;

/// The operations of each user who has any by their own access, as an impact writes them, by uuid.
pub type Operations = BTreeMap<String, BTreeSet<String>>;

#[derive(Default)]
pub struct Memory(Vec<Moment>);

struct Moment {
    at: String,
    context: String,
    /// The uuids of the users who are asked about, each with a place.
    users: Vec<(String, Where)>,
    question: (Operation, Resource),
    answers: (Matrix, WhoCan, Vec<EffectiveAccess>),
    operations: Operations,
}

async fn ask(
    admin: &Handle,
    at: Option<&str>,
    users: &[(String, Where)],
    (operation, resource): &(Operation, Resource),
) -> (Matrix, WhoCan, Vec<EffectiveAccess>) {
    let mut who = admin.who_could(*operation, resource, at, 0, u64::MAX).await.unwrap();
    for user in &mut who.users {
        assert_eq!([user.uuid.take().is_some(), user.cause.take().is_some()], [at.is_some(); 2], "{user:?}");
    }
    let mut all = Vec::new();
    for (user, place) in users {
        let mut access = admin.effective_access_at(Some(user), place, at).await.unwrap();
        access.sections.iter_mut().for_each(|section| section.causes.clear());
        // Only the member themselves is told how to activate a team, and the reader changes during a run.
        access.additions.iter_mut().for_each(|added| added.activates = None);
        all.push(access);
    }
    (admin.access_matrix(at, 0, u64::MAX).await.unwrap(), who, all)
}

impl Memory {
    /// The matrix has everyone. The other questions take turns through the users, places, sections and operations.
    pub async fn keep(&mut self, w: &World, state: &State, operations: Operations, context: &str) {
        let turn = self.0.len();
        let uuids = |section| state.of(section).map(|record| record.uuid().to_owned()).collect::<Vec<_>>();
        let pick = |section, step: usize| {
            Some(uuids(section)).filter(|all| !all.is_empty()).map(|all| all[step % all.len()].clone())
        };
        let place = match turn % 3 {
            0 => Where::default(),
            1 => Where { customer: pick(&CUSTOMERS, turn / 3), site: None },
            _ => Where { customer: None, site: pick(&SITES, turn / 3) },
        };
        let section = [&OBJECTS, &DOWNTIMES, &USERS, &SITES, &CUSTOMERS][turn % 5];
        let resource =
            Resource { customer: place.customer.clone(), site: place.site.clone(), ..section.into() };
        let (users, question) = (
            Vec::from_iter(pick(&USERS, turn).map(|user| (user, place))),
            (Operation::ALL[turn % 4], resource),
        );
        let answers = ask(&state.admin, None, &users, &question).await;
        self.0.push(Moment {
            at: w.in_minutes(0),
            context: context.into(),
            users,
            question,
            answers,
            operations,
        });
        w.service.advance_clock(std::time::Duration::from_millis(1));
    }

    pub async fn check(&self, admin: &Handle) {
        for Moment { at, context, users, question, answers, .. } in &self.0 {
            assert_eq!(&ask(admin, Some(at), users, question).await, answers, "as of {context}");
        }
        self.check_changes(admin).await;
    }

    /// The changes, added up, give each moment's access.
    pub async fn check_changes(&self, admin: &Handle) {
        let changes = admin
            .access_changes(&ChangesQuery { limit: u64::MAX, ..ChangesQuery::default() })
            .await
            .unwrap()
            .changes;
        assert!(
            changes.iter().any(|change| change.by_time) && changes.iter().any(|change| change.privileged)
        );
        let (mut changes, mut held) = (changes.into_iter().rev().peekable(), Operations::new());
        for Moment { at, context, operations, .. } in &self.0 {
            while let Some(change) = changes.next_if(|change| change.at <= *at) {
                let own = held.entry(change.uuid.clone()).or_default();
                let is_operation =
                    |ability: &&impact::Ability| matches!(ability, impact::Ability::Operation(..));
                assert!(
                    change.effect.gained.iter().filter(is_operation).all(|gain| own.insert(gain.to_string())),
                    "{change:?}"
                );
                assert!(
                    change.effect.lost.iter().filter(is_operation).all(|loss| own.remove(&loss.to_string())),
                    "{change:?}"
                );
            }
            held.retain(|_, own| !own.is_empty());
            assert_eq!(&held, operations, "the changes up to {context}");
        }
    }
}
