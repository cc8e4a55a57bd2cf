use keyward_model::{
    Access, Acl, Operation, Toggle,
    delegation::{UserChange, cover},
    impact::{Ability, Effect},
    profile::Rules,
    sections::{self, USERS},
    strategies::{access, acl, draw, rules, scope, seeded},
};
use proptest::{prelude::*, sample::Index};

use crate::*;

fn allowed(user: &Access) -> usize {
    sections::ALL
        .iter()
        .map(|section| Operation::ALL.iter().filter(|op| user.may(section, **op)).count())
        .sum()
}

/// Whether `holder` has all that `user` has, judged by enumeration and not by `cover`.
fn holds_all_of(holder: &Access, user: &Access) -> bool {
    Effect::between(Some(holder), Some(user)).gained.is_empty()
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn nothing_is_allowed_by_default(scope in scope()) {
        prop_assert_eq!(allowed(&Access { scope, ..user(Acl::NONE, &[]) }), 0);
    }

    #[test]
    fn a_disabled_user_is_allowed_nothing(user in access()) {
        prop_assert_eq!(allowed(&Access { active: false, ..user }), 0);
    }

    #[test]
    fn a_profile_never_changes_scope_or_opens_profiles(user in access(), rules in rules()) {
        let plain = Access { profile: None, ..user.clone() };
        let holder = Access { profile: Some(rules.into()), ..user };
        let Effect { gained, lost, .. } = Effect::between(Some(&plain), Some(&holder));
        for ability in gained.iter().chain(&lost) {
            prop_assert!(!matches!(ability, Ability::Customer(_) | Ability::EveryCustomer));
            prop_assert!(!ability.to_string().starts_with("acl_overrides"));
        }
    }

    #[test]
    fn a_toggle_never_takes_anything_away(user in access(), toggle in any::<Index>()) {
        let toggles: Vec<Toggle> = Toggle::all().collect();
        let more = Access { acl: user.acl.with(*toggle.get(&toggles)), ..user.clone() };
        prop_assert!(holds_all_of(&more, &user));
    }

    #[test]
    fn cover_is_reflexive_and_means_holding_everything(actor in access(), user in access()) {
        let actor = actor.as_active();
        prop_assert!(cover(&actor, &actor).is_ok());
        prop_assert!(cover(&actor, &user).is_err() || holds_all_of(&actor, &user.as_active()));
    }

    #[test]
    fn rules_and_toggles_survive_json(rules in rules(), acl in acl()) {
        prop_assert_eq!(Rules::from_json(&rules.to_json()).unwrap(), rules);
        prop_assert_eq!(Acl::from_json(&acl.to_json()).unwrap(), acl);
    }
}

/// Whatever users do to each other and to themselves, each ends up within their own first access, or
/// within that of one of the original users who took part in a change. `exhaustive.rs` proves the same of a
/// small model; this samples the whole one.
#[test]
fn no_sequence_of_allowed_changes_creates_access() {
    let steps = prop::collection::vec((any::<Index>(), any::<Index>(), access(), 0..5), 60);
    let (mut allowed, mut widened) = (0, 0);
    for (first, steps) in draw((prop::collection::vec(access(), 5), steps), 96) {
        let (mut users, mut actors) = (first.clone(), Vec::new());
        for (actor, target, wish, part) in steps {
            let (actor, target) = (actor.index(users.len()), target.index(users.len()));
            let before = users[target].clone();
            let after = match part {
                0 => Access { acl: wish.acl, ..before.clone() },
                1 => Access { scope: wish.scope, ..before.clone() },
                2 => Access { profile: wish.profile, ..before.clone() },
                3 => Access { active: !before.active, ..before.clone() },
                _ => wish,
            };
            let change = UserChange { before: Some(&before), after: Some(&after), touches_more: false };
            if users[actor].may(&USERS, Operation::Update) && change.check(&users[actor]).is_ok() {
                let widens = !holds_all_of(&before, &after);
                assert!(!widens || holds_all_of(&users[actor], &after));
                (allowed, widened) = (allowed + 1, widened + usize::from(widens));
                users[target] = after;
                actors.push(actor);
            }
        }
        for (index, user) in users.iter().enumerate() {
            assert!(actors.iter().chain([&index]).any(|origin| holds_all_of(&first[*origin], user)));
        }
    }
    assert!(allowed > 100 && widened > 10, "only {allowed} steps were allowed, and {widened} widened");
}
