use keyward_model::{FieldAccess, profile::Rules, sections::*};
use serde_json::{Value, json};

fn refusal(rules: Value) -> String {
    Rules::from_json(&rules).unwrap_err().to_string()
}

fn field_refusal(section: &str, rule: Value) -> String {
    refusal(json!({ section: {"fields": [rule]} }))
}

#[test]
fn an_unknown_name_is_refused_with_its_place_and_the_nearest_valid_one() {
    assert_eq!(
        refusal(json!({"/objcts/": {}})),
        "Unknown section “objcts”. Did you mean “objects”? (at /objcts/)"
    );
    assert_eq!(
        field_refusal("/objects/", json!({"key": "nmae"})),
        "Unknown field “nmae”. Did you mean “name”? (at /objects/ → fields[0] → key)"
    );
    assert!(refusal(json!({"objects": {"acl": {"delte": false}}})).contains("Did you mean “delete”?"));
    assert!(
        field_refusal("objects", json!({"key": "name", "hiden": true})).contains("Did you mean “hidden”?")
    );
}

#[test]
fn an_acl_must_state_all_four_operations() {
    assert!(refusal(json!({"objects": {"acl": {"delete": false}}})).contains("could mean deny or inherit"));
}

#[test]
fn repeats_are_refused_however_they_are_spelt() {
    assert!(refusal(json!({"objects": {}, "/objects/": {}})).contains("repeated"));
    assert!(refusal(json!({"objects": {"fields": [{"key": "name"}, {"key": "name"}]}})).contains("repeated"));
    assert!(Rules::from_text(r#"{"objects": {}, "objects": {}}"#).unwrap_err().message.contains("repeated"));
}

#[test]
fn keys_cannot_be_hidden_and_profiles_cannot_be_named() {
    assert!(field_refusal("users", json!({"key": "name", "hidden": true})).contains("cannot be hidden"));
    assert!(field_refusal("objects", json!({"key": "uuid", "hidden": true})).contains("cannot be hidden"));
    assert!(refusal(json!({"/acl_overrides/": {}})).contains("cannot have rules for profiles"));
}

#[test]
fn a_default_must_fit_its_field() {
    assert!(field_refusal("objects", json!({"key": "status", "default": "X"})).contains("Must be one of"));
    assert!(
        field_refusal("users", json!({"key": "password", "default": "x"})).contains("cannot have a default")
    );
}

#[test]
fn faults_in_text_have_a_line_and_a_column() {
    let syntax = Rules::from_text("{\n  \"é\": }").unwrap_err();
    assert_eq!((syntax.line, syntax.column), (2, 8));
    let meaning =
        Rules::from_text("{\"objects\": {\"fields\": [\n{\"key\": \"name\"},\n{\"key\": \"x\"}\n]}}");
    assert_eq!(meaning.unwrap_err().line, 3);
}

#[test]
fn a_required_field_that_nobody_can_fill_is_warned_of() {
    let warnings = |rule: Value| Rules::from_json(&json!({ "objects": rule })).unwrap().warnings().len();
    let no_create = json!({"read": true, "create": false, "update": true, "delete": true});
    assert_eq!(warnings(json!({"fields": [{"key": "name", "editable": false}]})), 1);
    assert_eq!(warnings(json!({"fields": [{"key": "name", "editable": false, "default": "x"}]})), 0);
    assert_eq!(warnings(json!({"fields": [{"key": "name", "editable": false}], "acl": no_create})), 0);
}

#[test]
fn hiding_everywhere_spares_a_key() {
    let mut rules = Rules::default();
    rules.hide_everywhere("name");
    assert_eq!(rules.field(&OBJECTS, OBJECTS.label_field()).unwrap().access, FieldAccess::Hidden);
    assert_eq!(rules.field(&USERS, USERS.label_field()), None);
}
