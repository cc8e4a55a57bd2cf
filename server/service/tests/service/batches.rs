use keyward_model::audit::{Action, AuditQuery};
use keyward_service::{Batch, Handle, testing::Scratch};

use crate::{
    csv::{counts, import},
    prelude::*,
};

on_both_databases!(World:
    an_import_is_one_row_of_the_log_and_one_revert,
    a_batch_is_reverted_whole_or_not_at_all,
    deletions_and_moves_come_back_with_all_that_went_with_them,
    a_batch_that_reaches_beyond_the_reader_is_not_theirs_to_revert,
    the_log_is_filtered_by_time_customer_and_part_of_a_name,
    sample_data_goes_and_what_people_added_stays,
);

async fn undo_last_batch(user: &Handle) -> Write {
    Write::RevertBatch {
        batch: user.history(AuditQuery::default()).await[0].batch,
        confirm: Confirmations::NONE,
    }
}

/// Every record, but for its version and when it was written.
async fn records(w: &World) -> Vec<Record> {
    let mut all = Vec::new();
    for section in sections::ALL {
        all.extend(w.root.all(section).await);
    }
    all.iter_mut()
        .for_each(|record| record.0.retain(|name, _| !["version", "updated_at"].contains(&name.as_str())));
    all
}

async fn an_import_is_one_row_of_the_log_and_one_revert(w: World) {
    let tenant = w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    let before = records(&w).await;
    // More entries than are sent to the database at once.
    let rows: String = (0..600).map(|n| format!("u{n},a@example.com,ACME,main.read\n")).collect();
    assert_eq!(
        counts(&import(&tenant, &USERS, format!("name,email,customers,permissions\n{rows}")).await),
        [600, 0, 0]
    );

    let page =
        tenant.audit_by_batch(&AuditQuery { limit: 50, count: true, ..AuditQuery::default() }).await.unwrap();
    assert_eq!(page.batches[0].tallies, [(Action::Create, &USERS, 600), (Action::PasswordLink, &USERS, 600)]);
    assert!(page.batches[0].revertible && page.batches[1..].iter().all(|batch| batch.size() == 1));
    assert_eq!(page.total, Some(page.batches.len() as u64));

    let undo = undo_last_batch(&tenant).await;
    let preview = tenant.preview(undo.clone()).await.unwrap();
    assert_eq!((preview.groups.len(), preview.groups[0].count), (1, 600));
    tenant.write(undo.clone()).await.unwrap();
    assert_eq!(records(&w).await, before);
    refusal(tenant.write(undo).await, Code::StaleVersion);
    tenant.write(undo_last_batch(&tenant).await).await.unwrap();
    assert_eq!(tenant.all(&USERS).await.len(), 601);
}

async fn a_batch_is_reverted_whole_or_not_at_all(w: World) {
    import(&w.root, &OBJECTS, "name\na\nb\nc").await;
    let undo = undo_last_batch(&w.root).await;
    w.set(&OBJECTS, w.root.all(&OBJECTS).await[0].uuid(), json!({"profile": "Switch"})).await;
    let before = w.dump().await;
    assert!(refusal(w.root.write(undo).await, Code::StaleVersion).detail.contains("object a: "));
    refusal(
        w.root.write(Write::RevertBatch { batch: 9999, confirm: Confirmations::NONE }).await,
        Code::NotFound,
    );
    assert_eq!(w.dump().await, before);
}

async fn deletions_and_moves_come_back_with_all_that_went_with_them(w: World) {
    let (object, downtime) = (w.any(&OBJECTS, &w.acme).await, w.any(&DOWNTIMES, &w.acme).await);
    w.root.link(&DOWNTIMES, &downtime, "objects", &object).await.unwrap();
    let metric = w.any(&METRICS, &w.acme).await;
    let family = w.root.get(&METRICS, &metric).await.unwrap().text("uuid_metric_type").unwrap().to_owned();
    let host = w.root.get(&METRIC_TYPES, &family).await.unwrap().text("uuid_object").unwrap().to_owned();
    let gamma = w.add(&CUSTOMERS, json!({"company_name": "Gamma", "code": "G"})).await;
    w.user("ann", OPERATOR, &[&w.acme, &gamma]).await;
    let before = records(&w).await;

    let writes = [
        Write::Delete { section: &OBJECTS, key: object.clone() },
        Write::Delete { section: &DOWNTIMES, key: downtime.clone() },
        Write::Delete { section: &CUSTOMERS, key: gamma },
        Write::Update { section: &OBJECTS, key: host, change: change(json!({"uuid_customer": w.beta})) },
    ];
    assert_eq!(
        w.root.write_all(writes.map(Ok).into_iter(), Batch::default()).await.unwrap().failures().count(),
        0
    );
    w.root.write(undo_last_batch(&w.root).await).await.unwrap();
    assert_eq!(records(&w).await, before);
    assert_eq!(w.root.labels_in(tab(&DOWNTIMES, &downtime, "objects"), everything()).await.len(), 1);
}

async fn a_batch_that_reaches_beyond_the_reader_is_not_theirs_to_revert(w: World) {
    let tenant = w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    import(&w.root, &OBJECTS, "name,customer\na,BETA\nb,BETA").await;
    refusal(tenant.write(undo_last_batch(&w.root).await).await, Code::NotFound);
    import(&w.root, &OBJECTS, "name,customer\nc,BETA\nd,ACME\ne,ACME").await;
    let page = tenant.audit_by_batch(&AuditQuery { limit: 1, ..AuditQuery::default() }).await.unwrap();
    assert_eq!((page.batches[0].size(), page.entries.len()), (2, 2));
    refusal(tenant.write(undo_last_batch(&tenant).await).await, Code::Forbidden);
    assert_eq!(w.root.all(&OBJECTS).await.len(), 5);
}

async fn the_log_is_filtered_by_time_customer_and_part_of_a_name(w: World) {
    let found = async |user: &Handle, query: Value| {
        let entries = user.history(serde_json::from_value(query).unwrap()).await;
        entries.iter().filter(|entry| entry.section == &OBJECTS).count()
    };
    let tenant = w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    let object = w.add(&OBJECTS, json!({"name": "Café web", "uuid_customer": w.acme})).await;
    w.service.advance_clock(std::time::Duration::from_secs(60));
    w.set(&OBJECTS, &object, json!({"name": "Unseen", "uuid_customer": w.beta})).await;
    let old = r#"'{"name":"Old web","data_profile":"\u0000"}'"#;
    let columns = "id, at, actor, action, section, record_key, shared, values_after";
    w.database.sql(&format!("INSERT INTO audit ({columns}) VALUES (0, '2020-01-07T23:59:59.999Z', 'root', 'create', 'objects', 'k', FALSE, {old})")).await.unwrap();
    let moved_at = &w.root.history(AuditQuery::default()).await[0].at;

    for (query, as_root, as_tenant) in [
        (json!({"since": moved_at}), 1, 1),
        (json!({"since": "2020-01-07", "until": "2020-01-07"}), 1, 0),
        (json!({"until": "2020-01-08T00:30+01:00"}), 0, 0),
        (json!({"customer": w.beta}), 1, 0),
        (json!({"customer": w.acme}), 2, 2),
        (json!({"search": "WEB cafe"}), 1, 1),
        (json!({"search": "web"}), 2, 1),
        (json!({"search": "unseen"}), 0, 0),
    ] {
        assert_eq!(
            [found(&w.root, query.clone()).await, found(&tenant, query.clone()).await],
            [as_root, as_tenant],
            "{query}"
        );
    }
    assert_eq!(
        found(&w.holding("tenant", hiding("objects", "name")).await, json!({"search": "web"})).await,
        0
    );
    assert_eq!(
        found(&w.holding("tenant", hiding("objects", "uuid_customer")).await, json!({"customer": w.acme}))
            .await,
        0
    );
    refusal(
        w.root.audit(&AuditQuery { since: Some("Tuesday".into()), ..AuditQuery::default() }).await,
        Code::Invalid,
    );
}

async fn sample_data_goes_and_what_people_added_stays(w: World) {
    let database = Scratch::new(w.database.backend).unwrap();
    let service = database.open().await.unwrap();
    service.demo().await.unwrap();
    let admin = service.as_user("superadmin").await.unwrap();
    let steps = async || json!(admin.dashboard("").await.unwrap().next_steps);
    let left = |first: bool| json!({"add_customer": first, "add_user": first, "remove_samples": first, "require_factors": true, "send_mail": true});
    assert_eq!(steps().await, left(true));
    let other = service.as_user("super-user").await.unwrap();
    assert_eq!(other.dashboard("").await.unwrap().next_steps, None);
    refusal(other.write(Write::RemoveSamples).await, Code::Forbidden);

    let customers = admin.all(&CUSTOMERS).await;
    admin.create(&CUSTOMERS, change(json!({"company_name": "Ours", "code": "O"}))).await.unwrap();
    admin
        .create(&OBJECTS, change(json!({"name": "ours", "uuid_customer": customers[1].uuid()})))
        .await
        .unwrap();
    let links = [customers[1].uuid(), customers[2].uuid()];
    admin
        .create(&USERS, change(json!({"name": "ann", "email": "a@example.com", "customers": links})))
        .await
        .unwrap();
    admin.update(&USERS, "super-user", [("phone", "1".into())]).await.unwrap();
    let before = admin.all(&METRICS).await.len();

    admin.write(Write::RemoveSamples).await.unwrap();
    assert_eq!(admin.labels_in(&CUSTOMERS, everything()).await, ["Borealis Energy", "Cedar Health", "Ours"]);
    assert_eq!(admin.labels_in(&USERS, everything()).await, ["ann", "super-user", "superadmin"]);
    assert_eq!(admin.labels_in(&OBJECTS, everything()).await, ["ours"]);
    assert_eq!(admin.labels_in(&ACL_OVERRIDES, everything()).await, [HIDE_CONFIGURATION]);
    assert_eq!(steps().await, left(false));
    admin.write(undo_last_batch(&admin).await.confirmed(Confirmations::ALL)).await.unwrap();
    assert_eq!(admin.all(&METRICS).await.len(), before);
}
