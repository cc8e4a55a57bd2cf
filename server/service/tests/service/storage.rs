use keyward_model::profile::Rules;
use keyward_service::{OpenError, Service};

use crate::prelude::*;

on_both_databases!(World:
    the_shipped_profile_hides_configuration_wherever_it_appears,
    every_write_is_audited_without_its_secrets,
    audit_entries_are_permanent,
    a_newer_database_is_refused,
);

async fn the_shipped_profile_hides_configuration_wherever_it_appears(w: World) {
    let mut expected = Rules::default();
    for name in ["ip_cidr", "data_profile", "automata_domain", "rule", "endpoint"] {
        expected.hide_everywhere(name);
    }
    let shipped = w.root.all(&ACL_OVERRIDES).await.remove(0);
    assert_eq!(
        (shipped.text("code"), shipped.get("acl_override")),
        (Some(HIDE_CONFIGURATION), &expected.to_json())
    );
}

async fn every_write_is_audited_without_its_secrets(w: World) {
    let provider = w.add(&NOTIFICATION_PROVIDERS, json!({"app_name": "first", "endpoint": "hunter2"})).await;
    w.set(&NOTIFICATION_PROVIDERS, &provider, json!({"app_name": "second", "endpoint": "hunter3"})).await;
    refusal(
        w.root.update(&NOTIFICATION_PROVIDERS, &provider, [("app_name", Value::Null)]).await,
        Code::Invalid,
    );
    w.root.delete(&NOTIFICATION_PROVIDERS, &provider).await.unwrap();
    let select = "SELECT actor || ' ' || action || COALESCE(values_before, '') || COALESCE(values_after, '') || COALESCE(detail, '') FROM audit ORDER BY id";
    let entries = w.database.sql(select).await.unwrap();
    let [.., created, updated, deleted] = entries.as_slice() else { unreachable!() };
    assert!(created.starts_with("root create") && deleted.starts_with("root delete"));
    assert!(updated.contains("first") && updated.contains("second"));
    for secret in ["hunter", World::PASSWORD, "argon2"] {
        assert!(!entries.concat().contains(secret), "{secret}");
    }
}

async fn audit_entries_are_permanent(w: World) {
    for sql in ["UPDATE audit SET actor = 'x'", "DELETE FROM audit WHERE id = 1"] {
        assert!(w.database.sql(sql).await.unwrap_err().detail.contains("permanent"));
    }
}

async fn a_newer_database_is_refused(w: World) {
    w.database.sql("UPDATE _sqlx_migrations SET version = 9999 WHERE version = 2").await.unwrap();
    assert!(matches!(Service::open(&w.database.url).await, Err(OpenError::Newer(9999))));
}
