//! Delegation on a small model, with no sampling: every actor, every user, and everything that the user
//! could become.
//!
//! A group changes only by steps in which one member acts on one user. Each allowed step leaves that user
//! with nothing beyond what they or the actor held, so no step adds to what the group holds between them,
//! and so no sequence does, from any state and for a group of any size. Editing a profile is such a step for
//! each holder. Setting someone's password is one for the actor, who could then sign in as them.

use std::{collections::HashMap, sync::Arc};

use keyward_model::{
    Access, Acl, Domain, FieldAccess, Operation, Toggle,
    delegation::UserChange,
    holdings::Holdings,
    lending::{HoldingsChange, may_disable},
    profile::{Profile, Rules},
    sections::{self, USERS},
    tokens::check_maker,
};
use serde_json::json;

use crate::{
    holdings::{grant, team},
    *,
};

/// Each kind of toggle, scope and rule, in every combination.
fn every_user() -> Vec<Access> {
    let reader = Acl::NONE.with_read(Domain::Main);
    let writer = reader.with(Toggle::Base(Domain::Main, Operation::Update));
    let flag = Toggle::CustomerAdmin;
    let acls =
        [reader, writer, reader.with(flag), writer.with(flag), Acl::NONE.with_all(Domain::Admin), SUPER];
    let rules = [
        json!({"objects": {"acl": {"read": "inherit", "create": "inherit", "update": false, "delete": "inherit"}}}),
        json!({"objects": {"acl": {"read": true, "create": "inherit", "update": true, "delete": "inherit"}}}),
        json!({"objects": {"fields": [{"key": "status", "editable": false}]}}),
        json!({"objects": {"fields": [{"key": "uuid_customer", "hidden": true}]}}),
    ];
    let rules = rules.iter().map(|rules| Some(Profile::from(Rules::from_json(rules).unwrap())));
    let mut users = Vec::new();
    for profile in rules.chain([None]) {
        for acl in acls {
            for links in [&[][..], &["a"], &["b"], &["a", "b"]] {
                users.extend([true, false].map(|active| Access {
                    active,
                    profile: profile.clone(),
                    ..user(acl, links)
                }));
            }
        }
    }
    users
}

/// Each operation, sight and edit in each customer, as bits. It asks for decisions, and never for cover.
fn holdings(user: &Access) -> Vec<u128> {
    let mut abilities = Vec::new();
    for section in sections::ALL {
        let may = Operation::ALL.map(|operation| user.may(section, operation));
        abilities.extend(may);
        for access in section.fields.iter().map(|field| user.field(section, field)) {
            abilities.push(may[0] && access != FieldAccess::Hidden);
            abilities.push((may[1] || may[2]) && access == FieldAccess::Editable);
        }
    }
    abilities.push(user.active);
    let reached = [Some("a"), Some("b"), Some("future"), None].map(|customer| user.scope.includes(customer));
    let bits: Vec<bool> =
        reached.iter().flat_map(|reached| abilities.iter().map(move |has| *has && *reached)).collect();
    bits.chunks(128).map(|chunk| chunk.iter().fold(0, |word, bit| word << 1 | u128::from(*bit))).collect()
}

fn within(part: &[u128], whole: &[u128]) -> bool {
    part.iter().zip(whole).all(|(part, whole)| part & !whole == 0)
}

#[test]
fn no_allowed_step_gives_anyone_what_neither_party_held() {
    let users = every_user();
    let held: Vec<_> = users.iter().map(holdings).collect();
    let mut steps = HashMap::<&str, usize>::new();
    for (actor, actors) in users.iter().zip(&held).filter(|(actor, _)| actor.may(&USERS, Operation::Update)) {
        let allows =
            |before, after, touches_more| UserChange { before, after, touches_more }.check(actor).is_ok();
        for (before, had) in users.iter().zip(&held) {
            let others = [
                ("creations", allows(None, Some(before), true)),
                ("passwords", allows(Some(before), Some(before), true)),
            ];
            for (kind, _) in others.into_iter().filter(|(_, allowed)| *allowed) {
                assert!(within(&holdings(&before.as_active()), actors), "{kind}: {actor:?} and {before:?}");
                *steps.entry(kind).or_default() += 1;
            }
            for (after, has) in
                users.iter().zip(&held).filter(|(after, _)| allows(Some(before), Some(after), false))
            {
                let narrows = within(has, had);
                assert!(narrows || within(has, actors), "{actor:?} turned {before:?} into {after:?}");
                *steps.entry(if narrows { "narrowings" } else { "widenings" }).or_default() += 1;
            }
        }
    }
    assert!(steps.len() == 4 && steps.values().all(|count| *count > 1000), "{steps:?}");
}

#[test]
fn ordinary_steps_are_allowed() {
    let users = every_user();
    let allows = |actor, before, after| UserChange { before, after, touches_more: true }.check(actor).is_ok();
    let (root, tina) = (user(SUPER, &[]), user(TENANT_ADMIN, &["a", "b"]));
    let is_staff = |user: &&Access| !user.acl.has_any(Acl::ADMIN_TOGGLES) && !user.scope.is_super_user();
    let staff: Vec<&Access> = users.iter().filter(is_staff).collect();
    for (actor, managed) in [(&root, users.iter().collect()), (&tina, staff)] {
        for (one, next) in managed.iter().copied().zip(managed.iter().copied().cycle().skip(7)) {
            assert!(allows(actor, None, Some(one)) && allows(actor, Some(one), None), "{one:?}");
            assert!(allows(actor, Some(one), Some(next)), "{one:?} to {next:?}");
        }
    }
    for own in users.iter().filter(|user| user.active) {
        let narrowed = Access { acl: Acl::NONE, active: false, ..own.clone() };
        let change = UserChange { before: Some(own), after: Some(&narrowed), touches_more: true };
        assert_eq!((change.check(own), change.check_own()), (Ok(()), Ok(())));
    }
}

#[test]
fn no_step_on_oneself_loosens_a_field_rule() {
    let users: Vec<_> = every_user().into_iter().filter(|user| user.may(&USERS, Operation::Update)).collect();
    let rules = |user: &Access| {
        let ruled = sections::OBJECTS.fields.iter().map(|field| user.field_rule(&sections::OBJECTS, field));
        ruled.map(|rule| rule.map_or(FieldAccess::Editable, |rule| rule.access)).collect::<Vec<_>>()
    };
    for before in &users {
        for after in &users {
            let change = UserChange { before: Some(before), after: Some(after), touches_more: false };
            let loosens = rules(before).iter().zip(rules(after)).any(|(old, new)| new > *old);
            assert!(
                !(loosens && change.check(before).is_ok() && change.check_own().is_ok()),
                "{before:?} {after:?}"
            );
        }
    }
}

/// Fewer own records, each with nothing added, and with each kind of addition from each kind of source.
fn every_holder() -> Vec<Holdings> {
    let reader = Acl::NONE.with_read(Domain::Main);
    let (writer, flag) =
        (reader.with(Toggle::Base(Domain::Main, Operation::Update)), Acl::NONE.with(Toggle::CustomerAdmin));
    let no_update = json!({"objects": {"acl": {"read": "inherit", "create": "inherit", "update": false, "delete": "inherit"}}});
    let mut additions = vec![None];
    for (acl, customers) in [(writer, &[][..]), (flag, &[]), (SUPER, &[]), (Acl::NONE, &["b"])] {
        let sources = [team(acl, customers), grant(acl, customers, [0, 10]), grant(acl, customers, [10, 20])];
        additions.extend(sources.map(Some));
    }
    let mut owns = Vec::new();
    for acl in [reader, reader.and(flag), writer.and(flag), SUPER] {
        for links in [&[][..], &["a"], &["a", "b"]] {
            owns.extend([user(acl, links), holding(user(acl, links), no_update.clone())]);
        }
    }
    owns.extend([reader, writer].map(|acl| Access { active: false, ..user(acl, &["a"]) }));
    let with_each = |own: Access| {
        additions.iter().map(move |added| Holdings {
            additions: added.iter().map(Arc::clone).collect(),
            ..own.clone().into()
        })
    };
    owns.into_iter().flat_map(with_each).collect()
}

/// At each moment, now and later, a user is left with nothing beyond what they would have had then, or what the
/// actor keeps when every grant has ended.
#[test]
fn no_allowed_step_gives_for_any_time_what_the_actor_does_not_hold_for_good() {
    let users = every_holder();
    let held: Vec<_> =
        users.iter().map(|user| [0, 10, 20].map(|moment| holdings(&user.at(moment)))).collect();
    let (mut others, mut own) = (0, 0);
    for (actor, actors) in
        users.iter().zip(&held).filter(|(actor, _)| actor.effective().may(&USERS, Operation::Update))
    {
        for (before, had) in users.iter().zip(&held) {
            let password = HoldingsChange { before: Some(before), after: Some(before), touches_more: true };
            let is_covered = password.check(actor).is_ok();
            assert!(!is_covered || had.iter().all(|had| within(had, &actors[2])), "{actor:?} and {before:?}");

            // One write changes the own record or an addition, never both.
            let next = users
                .iter()
                .zip(&held)
                .filter(|(after, _)| after.own == before.own || after.additions == before.additions);
            for (after, has) in next {
                let change = HoldingsChange { before: Some(before), after: Some(after), touches_more: false };
                let is_safe =
                    || has.iter().zip(had).all(|(has, had)| within(has, had) || within(has, &actors[2]));
                if change.check(actor).is_ok() {
                    assert!(is_safe(), "{actor:?} turned {before:?} into {after:?}");
                    others += 1;
                }
                // Nobody makes a grant for themselves, whatever it holds.
                let is_lent = after
                    .additions
                    .iter()
                    .any(|added| added.period().is_some() && !before.additions.contains(added));
                if actor == before && !is_lent && change.check_own(actor).is_ok() {
                    assert!(is_safe(), "{actor:?} turned themselves into {after:?}");
                    own += 1;
                }
            }
        }
    }
    assert!(others > 50_000 && own > 500, "{others} and {own}");
}

/// Each holder as they are, expiring at moment 15, and disabled, which is what offboarding leaves at the least.
fn every_fate() -> Vec<Holdings> {
    let fates = |user: Holdings| {
        let disabled = Holdings { own: Access { active: false, ..user.own.clone() }, ..user.clone() };
        [Holdings { expires_at: Some(15), ..user.clone() }, disabled, user]
    };
    every_holder().into_iter().filter(|user| user.own.active).flat_map(fates).collect()
}

/// So a token is never a way round the steps above, and someone who has been offboarded can do nothing with one.
#[test]
fn a_token_never_gives_its_maker_what_they_do_not_hold_at_that_moment() {
    let (makers, accounts, mut working) = (every_fate(), every_holder(), 0);
    for now in [0, 10, 20] {
        let then = |user: &Holdings| {
            let mut user = Holdings { now, ..user.clone() };
            user.additions.retain(|addition| addition.period().is_none_or(|[_, end]| now < end));
            (holdings(&user.effective()), holdings(&user.permanent()), user)
        };
        let accounts: Vec<_> = accounts.iter().map(then).collect();
        for (_, lasting, maker) in makers.iter().map(then) {
            for (given, _, account) in
                accounts.iter().filter(|(.., account)| check_maker(Some(&maker), account).is_ok())
            {
                assert!(
                    maker.is_active() && within(given, &lasting),
                    "{maker:?} with a token of {account:?}"
                );
                working += 1;
            }
        }
        assert!(accounts.iter().all(|(.., account)| check_maker(None, account).is_err()));
    }
    assert!(working > 50_000, "{working}");
}

/// Whatever someone does to themselves, they keep no more when their teams and grants are taken away, and no longer.
#[test]
fn no_step_on_oneself_outlasts_its_source() {
    let users: Vec<_> = every_fate().into_iter().filter(|user| user.own.active).collect();
    let own: Vec<_> = users.iter().map(|user| holdings(&user.own)).collect();
    let mut steps = 0;
    for (before, had) in
        users.iter().zip(&own).filter(|(user, _)| user.effective().may(&USERS, Operation::Update))
    {
        for (after, has) in users.iter().zip(&own) {
            let change = HoldingsChange { before: Some(before), after: Some(after), touches_more: false };
            if (after.own == before.own || after.additions == before.additions)
                && change.check_own(before).is_ok()
            {
                assert!(within(has, had) || before.own.acl.has(Toggle::Super), "{before:?} became {after:?}");
                assert!(after.has_expired(15) || !before.has_expired(15), "{before:?} became {after:?}");
                steps += 1;
            }
        }
    }
    assert!(steps > 1000, "{steps}");
}

/// Removing a member needs no cover, which is safe only if losing a team or a grant never gives anything.
#[test]
fn removal_gives_nothing_and_only_an_admin_is_shielded_from_offboarding_by_what_they_hold() {
    let (users, tina) = (every_holder(), Holdings::from(user(TENANT_ADMIN, &["a", "b"])));
    for user in &users {
        for left in user.additions.iter().map(|addition| user.without(addition.uuid())) {
            let gives_nothing = |moment| within(&holdings(&left.at(moment)), &holdings(&user.at(moment)));
            assert!([0, 10, 20].into_iter().all(gives_nothing), "{user:?}");
        }
        let is_staff =
            !user.own.scope.is_super_user() && !user.including_scheduled().acl.has_any(Acl::ADMIN_TOGGLES);
        assert!(!is_staff || may_disable(&tina, user).is_ok(), "{user:?}");
        assert!(may_disable(&Access::UNRESTRICTED.into(), user).is_ok(), "{user:?}");
    }
}
