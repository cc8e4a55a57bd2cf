use keyward_model::{
    Access, Domain, Labels, Operation, PRESETS, Scope, Toggle, impact::Effect, profile::Rules,
};
use serde_json::json;

use crate::*;

fn words(before: &Access, after: &Access) -> Vec<String> {
    let labels = Labels::from([("a".into(), "Acme".into())]);
    let sentences = Effect::between(Some(before), Some(after)).sentences(&labels, Some(42));
    sentences.into_iter().map(|sentence| sentence.text).collect()
}

#[test]
fn widenings_come_first_and_implied_fields_go_unsaid() {
    let after = OPERATOR.with(Toggle::Base(Domain::Tracking, Operation::Update));
    assert_eq!(
        words(&user(OPERATOR, &["a", "b"]), &user(after, &["b"])),
        ["gains Update on all of Tracking", "will no longer see Acme"]
    );
}

#[test]
fn losing_the_last_link_is_a_gain_and_no_loss() {
    assert_eq!(words(&user(OPERATOR, &["a"]), &user(OPERATOR, &[])), ["will see all 42 customers"]);
}

#[test]
fn a_hidden_field_is_named_in_words_and_in_entries() {
    let before = user(OPERATOR, &["a"]);
    let after = holding(before.clone(), json!({"objects": {"fields": [{"key": "ip_cidr", "hidden": true}]}}));
    assert_eq!(words(&before, &after), ["will no longer see IP / CIDR in Objects"]);
    let lost = Effect::between(Some(&before), Some(&after)).lost;
    assert_eq!(lost.iter().map(ToString::to_string).collect::<Vec<_>>(), ["objects.ip_cidr:see"]);
}

#[test]
fn a_change_of_rules_is_told_in_the_words_of_an_impact() {
    let rules = |delete: serde_json::Value, create: bool, fields| {
        let acl = json!({"read": true, "create": create, "update": "inherit", "delete": delete});
        Rules::from_json(&json!({"objects": {"acl": acl, "fields": fields}})).unwrap()
    };
    let before = rules(
        false.into(),
        true,
        json!([{"key": "ip_cidr", "hidden": true}, {"key": "profile", "default": "a"}]),
    );
    let after = rules("inherit".into(), false, json!([{"key": "status", "editable": false, "default": "M"}]));
    let told = |rules: &Rules| rules.changes_since(&before, |_, value| value.as_str().unwrap().into());
    assert_eq!(
        told(&after).into_iter().map(|sentence| sentence.text).collect::<Vec<_>>(),
        [
            "will see IP / CIDR in Objects",
            "is no longer denied Delete on Objects: the toggles decide",
            "gets “M” as Status in new objects",
            "loses Create on Objects",
            "will no longer edit Status in Objects",
            "no longer gets a default for Profile in new objects",
        ]
    );
    assert_eq!(told(&before), []);
}

#[test]
fn a_whole_domain_is_named_once_and_a_part_of_one_is_not() {
    let linked = |acl| Access { acl, scope: Scope::from_links(["acme"]), ..Access::UNRESTRICTED };
    let mut effect =
        Effect::between(Some(&linked(PRESETS[0].acl)), Some(&linked(PRESETS[0].acl.with_all(Domain::Main))));
    let said = effect.sentences(&Labels::new(), None);
    assert_eq!(said[0].text, "gains Create, Update and Delete on all of Main");
    assert!(said.len() == 1 && said[0].details.contains(&"Objects".to_owned()));
    assert_eq!(effect.shifts().len(), 3);

    effect.gained.retain(|ability| ability.to_string() != "sites:delete");
    let said = effect.sentences(&Labels::new(), None);
    assert_eq!(said[0].text, "gains Create and Update on all of Main");
    assert!(said[1].text.starts_with("gains Delete on ") && !said[1].text.contains("Sites"));
}
