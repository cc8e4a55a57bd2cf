use keyward_model::audit::{Action, AuditQuery, Entry};

use crate::prelude::*;

on_both_databases!(World:
    entries_show_only_what_the_reader_may_see_now,
    an_entry_is_scoped_by_the_owner_at_the_time,
    another_customers_link_to_a_shared_user_leaves_no_trace,
    sign_ins_and_tokens_are_logged,
    an_update_is_reverted_unless_its_fields_changed_since,
    a_deletion_is_reverted_with_its_links,
    links_and_creations_are_reverted,
    a_revert_cannot_escalate_or_widen_unconfirmed,
    a_creation_is_not_reverted_over_a_later_change_of_any_kind,
    a_refused_restore_does_not_tell_whether_a_hidden_value_was_the_default,
    a_profiles_default_for_a_secret_field_is_not_logged_and_not_lost,
);

async fn entries_show_only_what_the_reader_may_see_now(w: World) {
    let object =
        w.add(&OBJECTS, json!({"name": "db", "profile": "classified", "uuid_customer": w.acme})).await;
    let message = w.any(&MESSAGES, &w.acme).await;
    refusal(w.user("olga", OPERATOR, &[&w.acme]).await.audit(&AuditQuery::default()).await, Code::Forbidden);
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let tina = w.holding("tina", hiding("objects", "profile")).await;
    let [created] = tina.history_of(&object).await.try_into().unwrap();
    assert_eq!((created.actor, created.after.unwrap().0.get("profile")), (None, None));
    assert!(tina.history_of(&message).await.is_empty() && tina.history_of(&w.beta).await.is_empty());
    assert!(
        tina.history(AuditQuery { actor: Some("root".into()), ..AuditQuery::default() }).await.is_empty()
    );
    assert_eq!(w.root.history_of(&object).await[0].actor.as_deref(), Some("root"));
}

async fn an_entry_is_scoped_by_the_owner_at_the_time(w: World) {
    let object = w.add(&OBJECTS, json!({"name": "ours", "uuid_customer": w.acme})).await;
    w.set(&OBJECTS, &object, json!({"name": "theirs", "uuid_customer": w.beta})).await;
    let moved = w.undo_last().await;
    w.root.delete(&OBJECTS, &object).await.unwrap();
    let (tina, bob) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("bob", TENANT_ADMIN, &[&w.beta]).await);
    let actions = |entries: &[Entry]| entries.iter().map(|entry| entry.action).collect::<Vec<_>>();
    let (hers, his) = (tina.history_of(&object).await, bob.history_of(&object).await);
    assert_eq!(
        (actions(&hers), actions(&his)),
        (vec![Action::Update, Action::Create], vec![Action::Delete, Action::Update])
    );
    assert!(!json!(hers).to_string().contains("theirs") && !json!(his).to_string().contains("ours"));
    refusal(tina.write(moved).await, Code::Forbidden);
    refusal(tina.write(Write::Revert { id: his[0].id, confirm: Confirmations::NONE }).await, Code::NotFound);
}

async fn another_customers_link_to_a_shared_user_leaves_no_trace(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.root.link(&USERS, "olga", "customers", &w.beta).await.unwrap();
    w.set(&USERS, "olga", json!({"phone": "1"})).await;
    let seen = tina.history_of("olga").await;
    assert!(seen.len() == 2 && !json!(seen).to_string().contains(&w.beta));
}

async fn sign_ins_and_tokens_are_logged(w: World) {
    for name in ["root", "hunter2"] {
        refusal(w.service.check_password(name, "wrong", &World::client(1)).await, Code::Unauthenticated);
    }
    w.service.access_token("root", World::PASSWORD, &World::client(1)).await.unwrap();
    w.root.create_token(view::NewToken { name: "script".into(), days: 1, read_only: false }).await.unwrap();
    let log = w.root.history(AuditQuery::default()).await;
    let seen: Vec<_> = log[..4].iter().map(|entry| (entry.action.name(), entry.key.as_str())).collect();
    assert_eq!(
        seen,
        [("token_created", "root"), ("sign_in", "root"), ("sign_in_failed", ""), ("sign_in_failed", "root")]
    );
    let id = w.root.history(AuditQuery::default()).await[0].id;
    refusal(w.root.write(Write::Revert { id, confirm: Confirmations::NONE }).await, Code::Invalid);
}

async fn an_update_is_reverted_unless_its_fields_changed_since(w: World) {
    let object = w.add(&OBJECTS, json!({"name": "first"})).await;
    w.set(&OBJECTS, &object, json!({"name": "second", "profile": "added"})).await;
    let revert = w.undo_last().await;
    w.set(&OBJECTS, &object, json!({"name": "third"})).await;
    refusal(w.root.write(revert.clone()).await, Code::StaleVersion);
    w.set(&OBJECTS, &object, json!({"name": "second", "status": "M"})).await;
    w.root.write(revert).await.unwrap();
    let now = w.root.get(&OBJECTS, &object).await.unwrap();
    assert_eq!(["name", "profile", "status"].map(|name| now.text(name)), [Some("first"), None, Some("M")]);
    assert!(w.root.history_of(&object).await[0].detail.contains_key("reverts"));

    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "olga", json!({"password": "another long password", "phone": "1"})).await;
    refusal(w.root.write(w.undo_last().await).await, Code::Invalid);
}

async fn a_deletion_is_reverted_with_its_links(w: World) {
    let object =
        w.add(&OBJECTS, json!({"name": "db", "uuid_customer": w.acme, "ip_cidr": ["10.0.0.1/8"]})).await;
    let (group, gone) = (w.any(&GROUPS, &w.acme).await, w.any(&GROUPS, &w.acme).await);
    w.set(&OBJECTS, &object, json!({"uuid_groups": [group, gone]})).await;
    w.root.delete(&OBJECTS, &object).await.unwrap();
    let revert = w.undo_last().await;
    w.root.delete(&GROUPS, &gone).await.unwrap();
    w.user("blind", TENANT_ADMIN, &[&w.acme]).await;
    refusal(
        w.holding("blind", hiding("objects", "ip_cidr")).await.write(revert.clone()).await,
        Code::FieldRule,
    );

    w.root.write(revert.clone()).await.unwrap();
    assert_eq!(w.root.get(&OBJECTS, &object).await.unwrap().get("ip_cidr"), &json!(["10.0.0.1/8"]));
    assert_eq!(w.root.labels_in(tab(&OBJECTS, &object, "groups"), everything()).await.len(), 1);
    refusal(w.root.write(revert).await, Code::StaleVersion);
}

async fn links_and_creations_are_reverted(w: World) {
    let (object, downtime) = (w.any(&OBJECTS, &w.acme).await, w.any(&DOWNTIMES, &w.acme).await);
    let creation = w.undo_last().await;
    w.root.link(&OBJECTS, &object, "downtimes", &downtime).await.unwrap();
    let link = w.undo_last().await;
    assert_eq!(w.root.history_of(&object).await[0].action, Action::Link);
    refusal(w.root.write(creation.clone()).await, Code::StaleVersion);
    let linked = async || w.root.labels_in(tab(&OBJECTS, &object, "downtimes"), everything()).await.len();

    w.root.write(link.clone()).await.unwrap();
    assert_eq!(linked().await, 0);
    refusal(w.root.write(link.clone()).await, Code::StaleVersion);
    w.root.write(w.undo_last().await).await.unwrap();
    assert_eq!(linked().await, 1);
    w.root.write(link).await.unwrap();
    w.root.write(creation).await.unwrap();
    refusal(w.root.get(&DOWNTIMES, &downtime).await, Code::NotFound);
}

async fn a_revert_cannot_escalate_or_widen_unconfirmed(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", SUPER, &[&w.acme]).await;
    w.set(&USERS, "olga", json!({"acl": OPERATOR})).await;
    let demotion = w.undo_last().await;
    refusal(tina.write(demotion.clone().confirmed(Confirmations::ALL)).await, Code::Delegation);
    refusal(w.root.write(demotion).await, Code::ConfirmationRequired);

    w.user("free", OPERATOR, &[]).await;
    w.root.link(&USERS, "free", "customers", &w.acme).await.unwrap();
    let first_link = w.undo_last().await;
    refusal(tina.write(first_link.clone().confirmed(Confirmations::ALL)).await, Code::Forbidden);
    refusal(w.root.write(first_link.clone()).await, Code::ConfirmationRequired);
    w.root.write(first_link.confirmed(Confirmations::ALL)).await.unwrap();
    assert_eq!(w.root.get(&USERS, "free").await.unwrap().get("super"), true);
}

async fn a_creation_is_not_reverted_over_a_later_change_of_any_kind(w: World) {
    let provider = w.add(&NOTIFICATION_PROVIDERS, json!({"app_name": "a", "endpoint": "first"})).await;
    let mut creations = vec![w.undo_last().await];
    w.set(&NOTIFICATION_PROVIDERS, &provider, json!({"endpoint": "second"})).await;

    w.add(&USERS, json!({"name": "olga", "email": "o@x", "customers": [w.acme]})).await;
    creations.push(w.undo_last().await);
    w.set(&USERS, "olga", json!({"password": World::PASSWORD})).await;

    w.user("sam", OPERATOR, &[&w.acme]).await;
    let gamma = w.add(&CUSTOMERS, json!({"company_name": "Gamma", "code": "GAMMA"})).await;
    creations.push(w.undo_last().await);
    w.root.link(&USERS, "sam", "customers", &gamma).await.unwrap();

    for creation in creations {
        refusal(w.root.write(creation).await, Code::StaleVersion);
    }
    w.add(&NOTIFICATION_PROVIDERS, json!({"app_name": "b", "endpoint": "untouched"})).await;
    w.root.write(w.undo_last().await).await.unwrap();
}

async fn a_refused_restore_does_not_tell_whether_a_hidden_value_was_the_default(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let tina = w.holding("tina", hiding("objects", "status")).await;
    let mut answers = Vec::new();
    for status in ["A", "M"] {
        let object =
            w.add(&OBJECTS, json!({"name": status, "status": status, "uuid_customer": w.acme})).await;
        w.root.delete(&OBJECTS, &object).await.unwrap();
        answers.push(refusal(tina.write(w.undo_last().await).await, Code::FieldRule));
        assert!(!tina.history_of(&object).await[0].revertible);
    }
    assert_eq!(answers[0], answers[1]);
}

async fn a_profiles_default_for_a_secret_field_is_not_logged_and_not_lost(w: World) {
    let rules = |secret: &str, status: &str| json!({"probes": {"fields": [{"key": "data_profile", "default": secret}, {"key": "status", "default": status}]}});
    let profile = w.profile(rules("hunter2", "A")).await;
    let creation = w.undo_last().await;
    w.set(&ACL_OVERRIDES, &profile, json!({"acl_override": rules("hunter2", "M")})).await;
    w.root.write(w.undo_last().await).await.unwrap();
    let redo = w.undo_last().await;
    assert_eq!(
        w.root.get(&ACL_OVERRIDES, &profile).await.unwrap().get("acl_override"),
        &rules("hunter2", "A")
    );

    w.set(&ACL_OVERRIDES, &profile, json!({"acl_override": rules("hunter3", "A")})).await;
    refusal(w.root.write(w.undo_last().await).await, Code::Invalid);
    for earlier in [redo, creation] {
        refusal(w.root.write(earlier).await, Code::StaleVersion);
    }
    w.root.delete(&ACL_OVERRIDES, &profile).await.unwrap();
    let logged =
        w.database.sql("SELECT COALESCE(values_before, '') || COALESCE(values_after, '') FROM audit");
    assert!(!logged.await.unwrap().concat().contains("hunter"));
}
