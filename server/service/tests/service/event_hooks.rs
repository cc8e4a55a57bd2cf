//! Setting hooks up. Their deliveries are in the system tests.

use keyward_model::view::Subject;

use crate::prelude::*;

on_both_databases!(World:
    only_someone_who_covers_everyone_sets_a_hook_up,
    a_wrong_address_secret_or_type_is_named,
    a_secret_that_keyward_made_is_shown_once,
    a_failed_test_is_stored_in_english,
    a_deleted_hook_returns_stopped_and_without_its_address,
);

fn hook(mut values: Value) -> Change {
    values["name"] = "SIEM".into();
    values.as_object_mut().unwrap().entry("url").or_insert("https://localhost/planted".into());
    change(values)
}

async fn only_someone_who_covers_everyone_sets_a_hook_up(w: World) {
    let key = w.any(&EVENT_HOOKS, "").await;
    let linked = w.user("linked", SUPER, &[&w.acme]).await;
    refusal(linked.hook_deliveries(&key).await, Code::Forbidden);
    refusal(linked.test_event_hook(&key).await, Code::Forbidden);
    assert!(linked.history(Default::default()).await.iter().all(|entry| entry.section != &EVENT_HOOKS));

    // A hook would send them what their profile hides.
    let profile = w.profile(hiding("objects", "ip_cidr")).await;
    w.add(
        &USERS,
        json!({"name": "sue", "email": "s@example.com", "acl": SUPER, "uuid_acl_override": profile}),
    )
    .await;
    let sue = w.as_user("sue").await;
    refusal(sue.create(&EVENT_HOOKS, hook(json!({}))).await, Code::Delegation);
    refusal(sue.update(&EVENT_HOOKS, &key, hook(json!({}))).await, Code::Delegation);
}

async fn a_wrong_address_secret_or_type_is_named(w: World) {
    for (name, value, said) in [
        ("url", Value::Null, "Give the address"),
        ("url", json!("file:///planted"), "Must be an address"),
        ("secret", json!("whsec_c2hvcnQ="), "24 to 64 bytes"),
        ("events", json!([]), "Give a list"),
        ("events", json!(["users.creat"]), "users.create"),
        ("events", json!(["user.*"]), "Unknown event type"),
    ] {
        let problem = refusal(w.root.create(&EVENT_HOOKS, hook(json!({ name: value }))).await, Code::Invalid);
        assert!(problem.fields[name].contains(said), "{problem}");
    }
}

async fn a_secret_that_keyward_made_is_shown_once(w: World) {
    let made = w.root.create(&EVENT_HOOKS, hook(json!({}))).await.unwrap();
    let secret = made.text("secret").unwrap();
    let renamed = w.set(&EVENT_HOOKS, made.uuid(), json!({"name": "Other"})).await;
    let copy = w.root.form(&EVENT_HOOKS, &Subject::CopyOf(made.uuid().into())).await.unwrap();
    let later = json!((renamed, copy, w.root.all(&EVENT_HOOKS).await, w.root.history_of(made.uuid()).await));
    assert!(secret.starts_with("whsec_") && !later.to_string().contains(secret));
    assert_eq!(w.dump().await.matches(secret).count(), 1);
}

async fn a_deleted_hook_returns_stopped_and_without_its_address(w: World) {
    let key = w.root.create(&EVENT_HOOKS, hook(json!({}))).await.unwrap().uuid().to_owned();
    w.root.delete(&EVENT_HOOKS, &key).await.unwrap();
    w.root.write(w.undo_last().await).await.unwrap();
    assert_eq!(*w.root.get(&EVENT_HOOKS, &key).await.unwrap().get("active"), false);
    assert!(!w.dump().await.contains("planted"));
    refusal(w.root.update(&EVENT_HOOKS, &key, change(json!({"active": true}))).await, Code::Invalid);
}

async fn a_failed_test_is_stored_in_english(w: World) {
    let key = w.root.create(&EVENT_HOOKS, hook(json!({}))).await.unwrap().uuid().to_owned();
    keyward_service::locale(i18n::Language::Italian).around(w.root.test_event_hook(&key)).await.unwrap();
    let error = w.root.hook_deliveries(&key).await.unwrap().remove(0).error.unwrap();
    assert!(error.contains("is not a public address"), "{error}");
}
