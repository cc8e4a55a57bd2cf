use keyward_model::{Acl, Section, Toggle, json, merge, moment, sections::*, value};
use serde_json::{Value, json};

use crate::*;

fn check(section: &Section, field: &str, value: Value) -> Result<Value, String> {
    value::check(section.field(field).unwrap(), value)
}

#[test]
fn text_is_limited_in_characters_and_kept_as_sent() {
    assert!(check(&OBJECTS, "name", json!("é".repeat(255))).is_ok());
    assert_eq!(check(&OBJECTS, "name", json!(" a ")), Ok(json!(" a ")));
    for bad in [json!("é".repeat(256)), json!("a\0"), json!("  "), json!(null), json!(5)] {
        assert!(check(&OBJECTS, "name", bad.clone()).is_err(), "{bad}");
    }
}

#[test]
fn user_names_must_fit_in_an_address() {
    assert_eq!(check(&USERS, "name", json!(" new ")), Ok(json!("new")));
    for bad in ["a/b", "a#", "a?", "50%", "bulk", "BULK", "..", "a\nb"] {
        assert!(check(&USERS, "name", json!(bad)).is_err(), "{bad}");
    }
}

#[test]
fn an_acl_is_written_whole() {
    let acl = check(&USERS, "acl", json!({"main": {"read": true}})).unwrap();
    assert_eq!((&acl["main"]["read"], &acl["admin"]["super"]), (&json!(true), &json!(false)));
    assert!(check(&USERS, "acl", json!({"main": {"super": true}})).is_err());
    assert!(check(&USERS, "acl", json!({"main": {"read": "yes"}})).is_err());
}

#[test]
fn date_times_are_compared_as_instants() {
    assert_eq!(moment::instant("1970-01-01T02:00:01.5+02:00"), Some(1500));
    assert_eq!(
        moment::to_the_minute(moment::instant("9999-12-31T23:59:59-05:00").unwrap()),
        "10000-01-01T04:59"
    );
    assert_eq!(moment::instant("1970-01-01 00:01"), Some(60_000));
    for bad in [
        "2026-02-30T00:00",
        "2026-01-01",
        "2026-01-01T24:00",
        "2026-01-01T00:00+15:00",
        "2026-01-01T00:00Z01:00",
    ] {
        assert_eq!(moment::instant(bad), None, "{bad}");
    }
}

#[test]
fn json_nests_to_the_limit_and_no_further() {
    let nested = |depth: usize| json::parse(&format!("{}{}", "[".repeat(depth), "]".repeat(depth)));
    assert!(nested(64).is_ok());
    assert!(nested(65).unwrap_err().is_too_deep());
}

#[test]
fn merging_keeps_my_toggle_without_undoing_theirs() {
    let [base, mine, theirs] = [OPERATOR, OPERATOR.with(Toggle::CustomerAdmin), Acl::NONE].map(Acl::to_json);
    let merged = merge::three_way(USERS.field("acl").unwrap(), &base, &mine, &theirs);
    assert_eq!(merged, Acl::NONE.with(Toggle::CustomerAdmin).to_json());
    let links = USERS.field("customers").unwrap();
    assert_eq!(
        merge::three_way(links, &json!(["a", "b"]), &json!(["a", "b", "c"]), &json!(["a"])),
        json!(["a", "c"])
    );
}

#[test]
fn a_number_is_kept_or_refused_and_never_rounded() {
    for kept in [
        "18446744073709551615",
        "-9223372036854775808",
        "0.1",
        "0.10000000000000001",
        "1.50",
        "1e300",
        "0.0",
        "5e-324",
        r#""a\"1234567890123456789012345""#,
    ] {
        assert!(json::parse(&format!("[{kept}]")).is_ok(), "{kept}");
    }
    for rounded in [
        "1234567890123456789012345",
        "18446744073709551616",
        "0.12345678901234567890123",
        "9007199254740993.0",
        "1e-400",
    ] {
        let error = json::parse(&format!("{{\"é\\\\\":\n [1, {rounded}]}}")).unwrap_err();
        assert_eq!((error.line, error.column), (2, 6));
        assert!(error.message.contains(rounded) && error.message.contains("rounded"));
    }
}

#[test]
fn a_time_is_spelt_out() {
    for (typed, time) in
        [("9", "09:00"), ("930", "09:30"), (" 9.30", "09:30"), ("24", "24:00"), ("1705", "17:05")]
    {
        assert_eq!(keyward_model::span::spell_out(typed).as_deref(), Some(time));
    }
    for typed in ["", "25", "9:3", "é9", "noon"] {
        assert_eq!(keyward_model::span::spell_out(typed), None, "{typed}");
    }
}

#[test]
fn a_profile_is_merged_rule_by_rule() {
    let (hidden, locked) =
        (json!({"key": "description", "hidden": true}), json!({"key": "status", "editable": false}));
    let denying = |denied: &[&str]| -> Value {
        let grant = |name| (name, if denied.contains(&name) { json!(false) } else { json!("inherit") });
        ["read", "create", "update", "delete"].into_iter().map(grant).collect()
    };
    let base = json!({"objects": {"acl": denying(&["read"])}, "sites": {"acl": denying(&["delete"])}});
    let mine = json!({"objects": {"acl": denying(&["read", "create"]), "fields": [{"key": "status", "default": "M"}]}});
    let theirs =
        json!({"objects": {"fields": [hidden, locked]}, "sites": {"acl": denying(&["delete", "update"])}});
    let both = json!({
        "objects": {"acl": denying(&["create"]), "fields": [hidden, {"key": "status", "editable": false, "default": "M"}]},
        "sites": {"acl": denying(&["update"])},
    });
    let merged = merge::three_way(ACL_OVERRIDES.field("acl_override").unwrap(), &base, &mine, &theirs);
    assert_eq!(merged, keyward_model::profile::Rules::from_json(&both).unwrap().to_json());
}
