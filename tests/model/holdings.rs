use std::sync::Arc;

use keyward_model::{
    Acl,
    Operation::*,
    Scope,
    delegation::Gap,
    holdings::{Addition, Holdings, Source},
    lending::cover,
    sections::*,
};

use crate::*;

fn addition(source: Source, acl: Acl, customers: &[&str]) -> Arc<Addition> {
    Arc::new(Addition::new(source, acl, customers.iter().map(|uuid| uuid.to_string()).collect()))
}

pub fn team(acl: Acl, customers: &[&str]) -> Arc<Addition> {
    addition(Source::Team { uuid: "team".into(), name: "Night shift".into(), owner: None }, acl, customers)
}

pub fn grant(acl: Acl, customers: &[&str], [starts_at, ends_at]: [i64; 2]) -> Arc<Addition> {
    addition(Source::Grant { uuid: "grant".into(), starts_at, ends_at }, acl, customers)
}

#[test]
fn a_grant_holds_from_its_first_millisecond_and_not_at_its_end() {
    let olga = Holdings::from(user(OPERATOR, &["a"])).with(&grant(TENANT_ADMIN, &[], [1000, 2000]));
    assert_eq!([999, 1000, 1999, 2000].map(|at| olga.at(at).may(&USERS, Update)), [false, true, true, false]);
    assert_eq!([999, 1000].map(|at| olga.is_current(at)), [true, false]);
    let expiring = Holdings { expires_at: Some(500), ..olga };
    assert_eq!([499, 500, 1000].map(|at| expiring.at(at).may(&OBJECTS, Read)), [true, false, false]);
}

#[test]
fn a_customer_from_one_source_and_a_toggle_from_another_combine() {
    let olga = Holdings::from(user(OPERATOR, &["a"])).with(&team(Acl::NONE, &["b"])).with(&grant(
        TENANT_ADMIN,
        &[],
        [0, 1],
    ));
    assert!(olga.effective().may(&OBJECTS, Update) && olga.effective().scope.includes(Some("b")));
    assert_eq!(olga.source_of(&OBJECTS, Update).map(Addition::uuid), Some("grant"));
    assert_eq!(olga.source_of_customer("b").map(Addition::uuid), Some("team"));
    assert_eq!((olga.source_of(&OBJECTS, Read), olga.source_of_customer("a")), (None, None));
}

#[test]
fn an_added_customer_never_narrows_a_super_user() {
    let sue = Holdings::from(user(OPERATOR, &[])).with(&team(Acl::NONE, &["b"]));
    assert_eq!(sue.effective().scope, Scope::from_links([""; 0]));
}

#[test]
fn a_team_counts_for_the_actor_and_a_loan_does_not() {
    let (clerk, other) = (Holdings::from(user(OPERATOR, &["a"])), Holdings::from(user(TENANT_ADMIN, &["a"])));
    assert_eq!(cover(&clerk.with(&team(TENANT_ADMIN, &[])), &other), Ok(()));
    assert_eq!(cover(&clerk.with(&grant(TENANT_ADMIN, &[], [0, 1])), &other), Err(Gap::Loan));
    assert_eq!(cover(&other, &clerk.with(&grant(Acl::NONE, &["b"], [5, 6]))), Err(Gap::Scope));
}

#[test]
#[allow(deprecated)]
fn the_released_names_mean_what_they_did() {
    let olga = Holdings::from(user(OPERATOR, &["a"])).with(&grant(SUPER, &[], [0, 10]));
    let later = Holdings { now: -1, ..olga.clone() };
    let is_super = |user: &Holdings| {
        [user.present(), user.lasting(), user.utmost()].map(|access| access.acl != OPERATOR)
    };
    assert_eq!([is_super(&olga), is_super(&later)], [[true, false, true], [false, false, true]]);
}

#[test]
fn a_focus_changes_no_decision_and_keeps_few_customers() {
    let many: Vec<_> = ('a'..='z').map(String::from).collect();
    let many: Vec<_> = many.iter().map(String::as_str).collect();
    for (number, own) in
        keyward_model::strategies::draw(keyward_model::strategies::access(), 200).into_iter().enumerate()
    {
        let (given, lent) = (&many[..number % 9], &many[number % 5..][..number % 4]);
        let whole =
            Holdings::from(own).with(&team(OPERATOR, given)).with(&grant(TENANT_ADMIN, lent, [1000, 2000]));
        let focused = whole.focused_on(["g", "z"]);
        for moment in [0, 1500] {
            let [whole, focused] = [&whole, &focused].map(|user| user.at(moment));
            assert!(ALL.into_iter().all(|section| whole.rights(section) == focused.rights(section)));
            assert_eq!(whole.scope.only_customer(), focused.scope.only_customer());
            assert!(
                ["g", "z"]
                    .into_iter()
                    .all(|uuid| whole.scope.includes(Some(uuid)) == focused.scope.includes(Some(uuid)))
            );
        }
        assert!(focused.additions.iter().all(|addition| addition.customers.len() <= 5));
    }
}
