use crate::prelude::*;

on_both_databases!(World:
    a_new_record_takes_the_creators_only_customer,
    nobody_moves_a_record_across_the_edge_of_their_scope,
    a_shared_record_is_read_by_all_and_changed_by_super_users,
    a_move_takes_the_children_along,
    a_move_is_refused_while_a_link_would_cross,
    nothing_joins_two_customers,
    an_unowned_record_takes_the_customer_of_its_first_link,
    linking_needs_update_on_the_first_and_read_on_the_second,
    a_record_in_use_stays_and_links_go,
    an_empty_part_of_a_key_counts_as_a_value,
    a_record_cannot_be_its_own_ancestor,
);

async fn a_new_record_takes_the_creators_only_customer(w: World) {
    let named = || [("name", json!("a"))];
    let one = w.user("one", TENANT_ADMIN, &[&w.acme]).await;
    let two = w.user("two", TENANT_ADMIN, &[&w.acme, &w.beta]).await;
    assert_eq!(one.create(&OBJECTS, named()).await.unwrap().text("uuid_customer"), Some(&*w.acme));
    assert!(refusal(two.create(&OBJECTS, named()).await, Code::Invalid).fields.contains_key("uuid_customer"));
    let unowned = w.root.create(&OBJECTS, named()).await.unwrap();
    refusal(two.get(&OBJECTS, unowned.uuid()).await, Code::NotFound);
    refusal(w.root.create(&SERVICES, named()).await, Code::Invalid);
}

async fn nobody_moves_a_record_across_the_edge_of_their_scope(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let (ours, theirs) = (w.any(&OBJECTS, &w.acme).await, w.any(&OBJECTS, &w.beta).await);
    let unknown = tina.update(&OBJECTS, &ours, [("uuid_customer", json!(theirs))]).await.unwrap_err();
    assert_eq!(
        refusal(tina.update(&OBJECTS, &ours, [("uuid_customer", json!(w.beta))]).await, Code::Invalid),
        unknown
    );
    refusal(tina.update(&OBJECTS, &ours, [("uuid_customer", Value::Null)]).await, Code::Invalid);
    refusal(tina.update(&OBJECTS, &theirs, [("uuid_customer", json!(w.acme))]).await, Code::NotFound);
    refusal(
        tina.create(&METRIC_TYPES, [("name", json!("a")), ("uuid_object", json!(theirs))]).await,
        Code::Invalid,
    );
}

async fn a_shared_record_is_read_by_all_and_changed_by_super_users(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let shared = w.add(&CALENDARS, json!({"name": "shared"})).await;
    tina.create(&DOWNTIMES, [("code", json!("a")), ("uuid_calendar", json!(shared))]).await.unwrap();
    assert_eq!(tina.get(&CALENDARS, &shared).await.unwrap().text("uuid_customer"), None);
    refusal(tina.update(&CALENDARS, &shared, [("uuid_customer", json!(w.acme))]).await, Code::Forbidden);
    refusal(tina.delete(&CALENDARS, &shared).await, Code::Forbidden);
    refusal(w.root.update(&CALENDARS, &shared, [("uuid_customer", json!(w.beta))]).await, Code::InUse);
}

async fn a_move_takes_the_children_along(w: World) {
    let metric = w.any(&METRICS, &w.acme).await;
    let object = w.root.all(&OBJECTS).await.remove(0);
    refusal(w.root.update(&METRICS, &metric, [("uuid_customer", json!(w.beta))]).await, Code::Invalid);
    w.set(&OBJECTS, object.uuid(), json!({"uuid_customer": w.beta})).await;
    let metric = w.root.get(&METRICS, &metric).await.unwrap();
    assert_eq!((metric.text("uuid_customer"), metric.version()), (Some(&*w.beta), Some(2)));
}

async fn a_move_is_refused_while_a_link_would_cross(w: World) {
    let (metric, service) = (w.any(&METRICS, &w.acme).await, w.any(&SERVICES, &w.acme).await);
    w.root.link(&SERVICES, &service, "metrics", &metric).await.unwrap();
    let object = w.root.all(&OBJECTS).await.remove(0);
    for owner in [json!(w.beta), Value::Null] {
        let moved = w.root.update(&OBJECTS, object.uuid(), [("uuid_customer", owner)]).await;
        assert!(refusal(moved, Code::InUse).detail.contains("services"));
    }
    assert_eq!(w.root.get(&METRICS, &metric).await.unwrap().text("uuid_customer"), Some(&*w.acme));
}

async fn nothing_joins_two_customers(w: World) {
    let downtime = w.any(&DOWNTIMES, &w.acme).await;
    refusal(
        w.root.link(&DOWNTIMES, &downtime, "objects", &w.any(&OBJECTS, &w.beta).await).await,
        Code::Invalid,
    );
    let calendar = w.any(&CALENDARS, &w.beta).await;
    refusal(w.root.update(&DOWNTIMES, &downtime, [("uuid_calendar", json!(calendar))]).await, Code::Invalid);
    assert!(w.root.candidates(&DOWNTIMES, &downtime, "objects", "").await.unwrap().is_empty());
}

async fn an_unowned_record_takes_the_customer_of_its_first_link(w: World) {
    let object = w.add(&OBJECTS, json!({"name": "a"})).await;
    let child = w.add(&METRIC_TYPES, json!({"name": "a", "uuid_object": object})).await;
    let downtime = w.any(&DOWNTIMES, &w.acme).await;
    let operations = w.user("operations", PRESETS[1].acl, &[]).await;
    refusal(operations.link(&DOWNTIMES, &downtime, "objects", &object).await, Code::Forbidden);
    w.user("bound", SUPER, &[]).await;
    let bound = w
        .holding("bound", json!({"objects": {"fields": [{"key": "uuid_customer", "editable": false}]}}))
        .await;
    refusal(bound.link(&DOWNTIMES, &downtime, "objects", &object).await, Code::FieldRule);

    w.root.link(&DOWNTIMES, &downtime, "metric_types", &child).await.unwrap();
    assert_eq!(w.root.get(&OBJECTS, &object).await.unwrap().text("uuid_customer"), Some(&*w.acme));
}

async fn linking_needs_update_on_the_first_and_read_on_the_second(w: World) {
    let (object, downtime) = (w.any(&OBJECTS, &w.acme).await, w.any(&DOWNTIMES, &w.acme).await);
    let blind = w.user("blind", Acl::NONE.with_all(Domain::Tracking), &[&w.acme]).await;
    refusal(blind.link(&DOWNTIMES, &downtime, "objects", &object).await, Code::Forbidden);
    refusal(blind.list(tab(&DOWNTIMES, &downtime, "objects"), &everything()).await, Code::Forbidden);
    let operations = w.user("operations", PRESETS[1].acl, &[&w.acme]).await;
    refusal(
        operations.link(&OBJECTS, &object, "groups", &w.any(&GROUPS, &w.acme).await).await,
        Code::Forbidden,
    );
    for _ in 0..2 {
        operations.link(&OBJECTS, &object, "downtimes", &downtime).await.unwrap();
    }
    assert_eq!(operations.labels_in(tab(&DOWNTIMES, &downtime, "objects"), everything()).await.len(), 1);
}

async fn a_record_in_use_stays_and_links_go(w: World) {
    let site = w.add(&SITES, json!({"code": "HQ", "uuid_customer": w.acme})).await;
    let contact = w.any(&CONTACTS, &w.acme).await;
    let link = LinkChange {
        link_type: Some("Caretaker".into()),
        ..LinkChange::new(&SITES, &site, "contacts", &contact, true)
    };
    w.root.write(Write::Link(link)).await.unwrap();
    let view = w.root.connections(&CONTACTS, &contact, Some("sites"), &everything()).await.unwrap();
    assert_eq!(view.open.unwrap().link_types[&site], "Caretaker");
    assert!(
        refusal(w.root.delete(&CUSTOMERS, &w.acme).await, Code::InUse)
            .detail
            .contains("1 site (HQ) and 1 contact")
    );
    w.root.delete(&SITES, &site).await.unwrap();
    assert!(w.root.labels_in(tab(&CONTACTS, &contact, "sites"), everything()).await.is_empty());
}

async fn an_empty_part_of_a_key_counts_as_a_value(w: World) {
    w.add(&OBJECTS, json!({"name": "a"})).await;
    refusal(w.root.create(&OBJECTS, [("name", json!("a"))]).await, Code::Duplicate);
    w.add(&OBJECTS, json!({"name": "a", "uuid_customer": w.acme})).await;
    w.add(&SERVICES, json!({"name": "a", "uuid_customer": w.acme})).await;
    let same = change(json!({"name": "a", "uuid_customer": w.acme, "profile": ""}));
    refusal(w.root.create(&SERVICES, same).await, Code::Duplicate);
}

async fn a_record_cannot_be_its_own_ancestor(w: World) {
    let top = w.any(&SERVICES, &w.acme).await;
    let below = w.add(&SERVICES, json!({"name": "b", "uuid_customer": w.acme, "uuid_parent": top})).await;
    for parent in [&top, &below] {
        refusal(w.root.update(&SERVICES, &top, [("uuid_parent", json!(parent))]).await, Code::Invalid);
    }
}
