//! Random users and profiles for property tests. They lean towards the cases that matter: few
//! customers, so that scopes overlap, and few sections with rules, so that profiles collide.

use proptest::{
    prelude::*,
    sample::{Index, select, subsequence},
    strategy::ValueTree,
    test_runner::{Config, RngSeed, TestRunner},
};

use crate::{
    Access, Acl, FieldAccess, Operation, PRESETS, Scope, Section, Toggle,
    profile::{Grant, Profile, Rules},
    sections::{CUSTOMERS, DOWNTIMES, NOTIFICATION_PROVIDERS, OBJECTS, USERS},
};

/// The same cases on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(0x6b65_7977), failure_persistence: None, ..Config::default() }
}

/// Seeded values drawn up front, for properties that have to await.
pub fn draw<S: Strategy>(strategy: S, count: usize) -> Vec<S::Value> {
    let mut runner = TestRunner::deterministic();
    (0..count).filter_map(|_| strategy.new_tree(&mut runner).ok()).map(|tree| tree.current()).collect()
}

pub fn acl() -> impl Strategy<Value = Acl> {
    let any_bits = || any::<u16>().prop_map(Acl::from_bits);
    prop_oneof![
        1 => any_bits(),
        2 => any_bits().prop_map(|acl| acl.set(Toggle::Super, false)),
        4 => select(&PRESETS[..]).prop_map(|preset| preset.acl),
        1 => Just(Acl::NONE),
    ]
}

pub fn rules() -> impl Strategy<Value = Rules> {
    let section = || -> _ {
        select::<&'static Section>(vec![&OBJECTS, &USERS, &CUSTOMERS, &DOWNTIMES, &NOTIFICATION_PROVIDERS])
    };
    let grant = (section(), select(&Operation::ALL[..]), select(&Grant::ALL[..]));
    let field = (section(), any::<Index>(), select(vec![FieldAccess::Hidden, FieldAccess::Locked]));
    (prop::collection::vec(grant, 0..4), prop::collection::vec(field, 0..3)).prop_map(|(grants, fields)| {
        let mut rules = Rules::default();
        for (section, operation, grant) in grants {
            rules.set_grant(section, operation, grant);
        }
        for (section, index, access) in fields {
            let field = index.get(section.fields);
            if field.name != section.key {
                rules.edit_field(section, field, |rule| rule.access = access);
            }
        }
        rules
    })
}

/// Links to some of the customers "a", "b" and "c", or to none.
pub fn scope() -> impl Strategy<Value = Scope> {
    subsequence(vec!["a", "b", "c"], 0..=3).prop_map(Scope::from_links)
}

pub fn access() -> impl Strategy<Value = Access> {
    let profile = prop_oneof![
        8 => Just(None),
        8 => rules().prop_map(|rules| Some(Profile::from(rules))),
        1 => Just(Some(Profile::Unreadable)),
    ];
    (prop::bool::weighted(0.9), acl(), scope(), profile).prop_map(|(active, acl, scope, profile)| Access {
        active,
        acl,
        scope,
        profile,
    })
}
