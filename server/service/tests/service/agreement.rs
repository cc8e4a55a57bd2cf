//! What a decision or Effective access says is what a write then meets.

use keyward_model::{Operation::*, review::Resource};

use crate::prelude::*;

on_both_databases!(World:
    a_decision_about_a_team_a_profile_or_a_provider_agrees_with_the_write,
    a_record_that_is_a_profiles_default_cannot_be_deleted,
    whoever_cannot_fill_a_required_field_is_not_said_to_create,
);

async fn a_decision_about_a_team_a_profile_or_a_provider_agrees_with_the_write(w: World) {
    w.user("tina", OPERATOR.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    w.user("tom", OPERATOR.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    w.holding(
        "tom",
        json!({"users": {"acl": {"read": true, "create": true, "update": false, "delete": true}}}),
    )
    .await;
    w.grant_for_an_hour("tina", Acl::NONE, &[&w.beta]).await;
    w.user("sue", OPERATOR, &[]).await;
    w.grant_for_an_hour("sue", SUPER, &[]).await;
    w.user("sam", SUPER, &[&w.acme]).await;
    w.user("bert", OPERATOR, &[&w.beta]).await;
    let held = w.profile(json!({})).await;
    w.set(&USERS, "bert", json!({"uuid_acl_override": held})).await;
    let records = [
        (&TEAMS, w.team("Plain", OPERATOR, &[], &[]).await),
        (&TEAMS, w.team("Stronger", PLANNER, &[], &["bert"]).await),
        (&TEAMS, w.add(&TEAMS, json!({"name": "Beta's", "uuid_customer": w.beta})).await),
        (&IDENTITY_PROVIDERS, provider(&w, "sso", json!({})).await),
        (&ACL_OVERRIDES, held),
    ];
    let mut verdicts = [0, 0];
    for name in ["tina", "tom", "sue", "sam", "root"] {
        let actor = w.as_user(name).await;
        for (section, key) in &records {
            let field = if *section == &TEAMS { "description" } else { "code" };
            let writes = [
                (Update, update(section, key, json!({ field: "new" }))),
                (Delete, Write::Delete { section, key: key.clone() }),
            ];
            // A profile that is held is in use, whoever asks.
            for (operation, write) in
                writes.into_iter().filter(|(op, _)| (*op, *section) != (Delete, &ACL_OVERRIDES))
            {
                let resource = Resource { key: Some(key.clone()), ..(*section).into() };
                let said = w.as_user("root").await.decide(name, operation, &resource).await.unwrap().verdict;
                let batch = keyward_service::Batch { dry_run: true, best_effort: false };
                let done = actor
                    .write_all([Ok(write)].into_iter(), batch)
                    .await
                    .and_then(|outcome| outcome.results[0].clone());
                assert_eq!(
                    said.allowed,
                    done.is_ok(),
                    "{name}, {operation:?}, {}: {said:?} and {done:?}",
                    section.path
                );
                verdicts[usize::from(said.allowed)] += 1;
            }
        }
    }
    assert!(verdicts.iter().all(|count| *count > 10), "{verdicts:?}");
}

async fn a_record_that_is_a_profiles_default_cannot_be_deleted(w: World) {
    let domain = w.any(&VIRTUAL_DOMAINS, "").await;
    let defaults = [("uuid_customer", &w.beta), ("uuid_virtual_domain", &domain)];
    let fields = defaults.map(|(key, default)| json!({"key": key, "default": default}));
    let profile = w.add(&ACL_OVERRIDES, json!({"code": "field-staff", "acl_override": {"groups": {"fields": [fields[1]]}, "objects": {"fields": [fields[0]]}}})).await;
    for (section, key) in [(&CUSTOMERS, &w.beta), (&VIRTUAL_DOMAINS, &domain)] {
        assert!(refusal(w.root.delete(section, key).await, Code::InUse).detail.contains("field-staff"));
    }
    w.root.delete(&ACL_OVERRIDES, &profile).await.unwrap();
    w.root.delete(&CUSTOMERS, &w.beta).await.unwrap();
}

async fn whoever_cannot_fill_a_required_field_is_not_said_to_create(w: World) {
    let object = w.any(&OBJECTS, &w.acme).await;
    let with_default =
        json!({"metric_types": {"fields": [{"key": "uuid_object", "hidden": true, "default": object}]}});
    let cases = [
        (&METRIC_TYPES, hiding("metric_types", "uuid_object"), vec![&*w.acme], false),
        (&METRIC_TYPES, with_default, vec![&w.acme], true),
        (&OBJECTS, hiding("objects", "uuid_customer"), vec![&w.acme], true),
        (&OBJECTS, hiding("objects", "uuid_customer"), vec![&w.acme, &w.beta], false),
    ];
    for (number, (section, rules, links, can)) in cases.into_iter().enumerate() {
        let name = format!("user{number}");
        w.user(&name, TENANT_ADMIN, &links).await;
        let created = w.holding(&name, rules).await.create(section, change(json!({ "name": name }))).await;
        let said = why(w.as_user("root").await, &name, section, Create, None).await;
        assert_eq!((created.is_ok(), said.is_some()), (can, can), "{number}");
    }
}
