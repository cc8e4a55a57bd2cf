use keyward_model::profile::Rules;
use keyward_service::{
    OpenError, Service,
    testing::{Backend, Scratch},
};

use crate::prelude::*;

on_both_databases!(World:
    the_shipped_profile_hides_configuration_wherever_it_appears,
    every_write_is_audited_without_its_secrets,
    audit_entries_are_permanent,
    a_newer_database_is_refused,
    a_dump_restores_into_either_kind_record_by_record,
    a_damaged_dump_restores_nothing,
    the_first_released_dump_restores,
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

async fn dump_of(service: &Service) -> String {
    let mut dump = Vec::new();
    service.dump(&mut dump).await.unwrap();
    String::from_utf8(dump).unwrap()
}

async fn a_dump_restores_into_either_kind_record_by_record(w: World) {
    for section in sections::ALL {
        w.any(section, &w.acme).await;
    }
    let parent = w
        .add(&SERVICES, json!({"name": "é\n'\"", "uuid_customer": w.acme, "rule": {"z": 1, "a": null}}))
        .await;
    for name in ["a", "b", "c", "d"] {
        w.add(&SERVICES, json!({"name": name, "uuid_customer": w.acme, "uuid_parent": parent})).await;
    }
    let dump = dump_of(&w.service).await;
    let tables = match w.database.backend {
        Backend::Sqlite => "SELECT name FROM sqlite_schema WHERE type = 'table'",
        Backend::Postgres => "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'",
    };
    for table in w.database.sql(tables).await.unwrap() {
        let is_derived = ["_sqlx_migrations", "access_epoch"].contains(&table.as_str());
        assert_ne!(dump.contains(&format!(r#"{{"table":"{table}","#)), is_derived, "{table}");
    }

    // From Postgres this goes to SQLite and back, and from SQLite it needs no Postgres.
    let mut last = dump.clone();
    for backend in [Backend::Sqlite, w.database.backend] {
        let database = Scratch::new(backend).unwrap();
        let copy = database.open().await.unwrap();
        copy.restore(last.as_bytes()).await.unwrap();
        last = dump_of(&copy).await;
        assert_eq!(last, dump);
        let root = copy.as_user("root").await.unwrap();
        for section in sections::ALL {
            assert_eq!(root.all(section).await, w.root.all(section).await);
        }
        copy.check_password("root", World::PASSWORD, &World::client(1)).await.unwrap();
    }
    refusal(w.service.restore(dump.as_bytes()).await, Code::InUse);
}

async fn a_damaged_dump_restores_nothing(w: World) {
    let dump = dump_of(&w.service).await;
    let database = Scratch::new(w.database.backend).unwrap();
    let copy = database.open().await.unwrap();
    let untouched = dump_of(&copy).await;
    let truncated = dump.trim_end().rsplit_once('\n').unwrap().0;
    let newer = dump.replacen(r#""schema":"#, r#""schema":99"#, 1);
    for damaged in [truncated, &dump.replace("Acme", "Acne"), &newer, "name,email", ""] {
        refusal(copy.restore(damaged.as_bytes()).await, Code::Invalid);
        assert_eq!(dump_of(&copy).await, untouched);
    }
}

/// The fixtures were made by `keyward demo` and `keyward dump` at schema version 3, and are never remade.
async fn the_first_released_dump_restores(w: World) {
    let database = Scratch::new(w.database.backend).unwrap();
    let service = database.open().await.unwrap();
    let dump = flate2::read::GzDecoder::new(&include_bytes!("../fixtures/schema-3.dump.gz")[..]);
    service.restore(std::io::BufReader::new(dump)).await.unwrap();
    assert_holds_the_samples(&service).await;
}

#[tokio::test]
async fn the_first_released_sqlite_file_opens() {
    let database = Scratch::new(Backend::Sqlite).unwrap();
    let mut file = std::fs::File::create(database.url.strip_prefix("sqlite://").unwrap()).unwrap();
    std::io::copy(
        &mut flate2::read::GzDecoder::new(&include_bytes!("../fixtures/schema-3.db.gz")[..]),
        &mut file,
    )
    .unwrap();
    assert_holds_the_samples(&database.open().await.unwrap()).await;
}

async fn assert_holds_the_samples(service: &Service) {
    service.check_password("superadmin", World::PASSWORD, &World::client(1)).await.unwrap();
    let admin = service.as_user("superadmin").await.unwrap();
    let mut counts = Vec::new();
    for section in [&CUSTOMERS, &SITES, &OBJECTS, &METRICS, &DOWNTIMES, &PROBES, &USERS, &ACL_OVERRIDES] {
        counts.push(admin.all(section).await.len());
    }
    assert_eq!(counts, [6, 9, 36, 72, 12, 9, 7, 2]);
    let seen = service.as_user("restricted").await.unwrap().all(&OBJECTS).await;
    assert_eq!(
        (seen.len(), seen[0].text("name"), seen[0].0.get("ip_cidr")),
        (8, Some("acme-mil-app1"), None)
    );
    assert_eq!(admin.labels_in(tab(&OBJECTS, seen[0].uuid(), "groups"), everything()).await, ["Servers"]);
    let oldest = audit::AuditQuery { before: Some(2), limit: 1, ..Default::default() };
    assert_eq!(admin.audit(&oldest).await.unwrap().entries[0].key, "superadmin");
}
