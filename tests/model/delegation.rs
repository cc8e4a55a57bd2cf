use keyward_model::{
    Access, Acl, Domain,
    Operation::*,
    Toggle,
    delegation::{Confirmations, Gap, UserChange, cover},
    sections::*,
};
use serde_json::json;

use crate::*;

fn change(actor: &Access, before: &Access, after: &Access) -> Result<(), Gap> {
    UserChange { before: Some(before), after: Some(after), touches_more: false }.check(actor)
}

#[test]
fn no_links_is_the_widest_scope() {
    assert_eq!(cover(&user(SUPER, &["a"]), &user(Acl::NONE, &[])), Err(Gap::Scope));
    assert_eq!(cover(&user(SUPER, &["a"]), &user(Acl::NONE, &["a", "b"])), Err(Gap::Scope));
    assert_eq!(cover(&user(SUPER, &[]), &user(SUPER, &["a"])), Ok(()));
}

#[test]
fn four_admin_toggles_match_the_flag_and_twelve_do_not_match_super() {
    let actor = user(EVERY_BASE_TOGGLE, &[]);
    assert_eq!(cover(&actor, &user(TENANT_ADMIN, &["a"])), Ok(()));
    assert_eq!(cover(&actor, &user(SUPER, &["a"])), Err(Gap::Toggle(Toggle::Super)));
    let three = user(EVERY_BASE_TOGGLE.set(Toggle::Base(Domain::Admin, Delete), false), &[]);
    assert_eq!(cover(&three, &user(TENANT_ADMIN, &["a"])), Err(Gap::Toggle(Toggle::CustomerAdmin)));
}

#[test]
fn a_disabled_user_is_judged_as_active_profile_included() {
    let rules = json!({"probes": {"acl": {"read": true, "create": false, "update": false, "delete": false}}});
    let dormant = Access { active: false, ..holding(user(OPERATOR, &["a"]), rules) };
    assert_eq!(cover(&user(TENANT_ADMIN, &["a"]), &dormant), Err(Gap::Operation(&PROBES, Read)));
}

#[test]
fn field_rules_bind_those_whom_the_holder_manages() {
    let rule = |rule| holding(user(TENANT_ADMIN, &["a"]), json!({"objects": {"fields": [rule]}}));
    let name = OBJECTS.field("name").unwrap();
    let (blind, bound) =
        (rule(json!({"key": "name", "hidden": true})), rule(json!({"key": "name", "disabled": true})));
    assert_eq!(cover(&blind, &user(OPERATOR, &["a"])), Err(Gap::Sees(&OBJECTS, name)));
    assert_eq!(cover(&bound, &user(TENANT_ADMIN, &["a"])), Err(Gap::Edits(&OBJECTS, name)));
    assert_eq!(cover(&bound, &user(OPERATOR, &["a"])), Ok(()));
}

#[test]
fn offboarding_needs_no_cover() {
    let actor = user(Acl::NONE.with(Toggle::CustomerAdmin), &["a"]);
    let stronger = user(OPERATOR, &["a"]);
    let disabled = Access { active: false, ..stronger.clone() };
    assert_eq!(change(&actor, &stronger, &disabled), Ok(()));
    assert!(change(&actor, &disabled, &stronger).is_err());

    let shared = user(OPERATOR, &["a", "b"]);
    assert_eq!(change(&actor, &shared, &user(OPERATOR, &["b"])), Ok(()));
    assert_eq!(change(&actor, &shared, &user(OPERATOR, &["a"])), Err(Gap::Scope));
    assert_eq!(change(&actor, &shared, &Access { active: false, ..shared.clone() }), Err(Gap::Scope));
}

#[test]
fn offboarding_is_not_for_admins_and_carries_nothing_else() {
    let actor = user(Acl::NONE.with(Toggle::CustomerAdmin), &["a"]);
    let admin = user(Acl::NONE.with_read(Domain::Admin), &["a"]);
    assert!(change(&actor, &admin, &Access { active: false, ..admin.clone() }).is_err());
    let before = user(OPERATOR, &["a"]);
    let after = Access { active: false, ..before.clone() };
    assert!(
        UserChange { before: Some(&before), after: Some(&after), touches_more: true }.check(&actor).is_err()
    );
}

#[test]
fn removing_a_last_link_needs_a_super_user_and_a_confirmation() {
    let (before, after) = (user(OPERATOR, &["a"]), user(OPERATOR, &[]));
    assert_eq!(change(&user(SUPER, &["a"]), &before, &after), Err(Gap::LastLink));
    let change = UserChange { before: Some(&before), after: Some(&after), touches_more: false };
    assert_eq!(change.check(&user(SUPER, &[])), Ok(()));
    assert_eq!(change.confirmations(), Confirmations { super_user: true, super_admin: false });
}
