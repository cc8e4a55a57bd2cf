//! What a list shows of each record.

use keyward_service::Handle;

use crate::prelude::*;

on_both_databases!(World: a_listing_carries_what_was_chosen_and_may_be_seen, a_metric_carries_the_parents_that_may_be_seen);

async fn olga_as_listed_to(reader: &Handle) -> (Vec<String>, Record) {
    let columns = ["last_seen", "teams", "phone", "acl", "password", "directory", "colour"];
    let query =
        ListQuery { columns: Some(columns.map(Into::into).into()), ..everything().filter("name", "olga") };
    let mut listing = reader.listing(&USERS, &query).await.unwrap();
    (listing.columns, listing.records.remove(0))
}

async fn a_listing_carries_what_was_chosen_and_may_be_seen(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "olga", json!({"phone": "1", "directory": {"a": 1}})).await;
    let usual = w.root.listing(&USERS, &everything().filter("name", "olga")).await.unwrap();
    assert_eq!(usual.columns, USERS.columns[1..]);
    assert!(["phone", "acl", "teams", "last_seen"].iter().all(|name| usual.records[0].get(name).is_null()));

    let staff = w.add(&TEAMS, json!({"name": "Staff"})).await;
    w.root.link(&TEAMS, &staff, "users", "olga").await.unwrap();
    w.team("desk", OPERATOR, &[], &["olga"]).await;
    let (columns, olga) = olga_as_listed_to(&w.root).await;
    assert_eq!(columns, ["phone", "acl", "teams", "last_seen"]);
    assert_eq!(
        (olga.text("phone"), olga.acl(), olga.text("teams")),
        (Some("1"), OPERATOR, Some("desk, Staff"))
    );
    assert!(olga.get("directory").is_null());

    provider(&w, "sso", json!({"link_by": "name"})).await;
    w.enter(&w.vouch("sso", "1", "olga", None).await.unwrap()).await.unwrap();
    let (_, olga) = olga_as_listed_to(&w.user("tina", TENANT_ADMIN, &[&w.acme]).await).await;
    assert_eq!(olga.text("teams"), Some("desk"));
    assert!(olga.text("last_seen").is_some());

    let (columns, olga) = olga_as_listed_to(&w.holding("tina", hiding("users", "acl")).await).await;
    assert_eq!(columns, ["phone"]);
    assert!(["acl", "teams", "last_seen"].iter().all(|name| olga.get(name).is_null()));
}

async fn a_metric_carries_the_parents_that_may_be_seen(w: World) {
    let object = w.add(&OBJECTS, json!({"name": "sw2", "uuid_customer": w.acme})).await;
    let family = w.add(&METRIC_TYPES, json!({"name": "cpu", "uuid_object": object})).await;
    let metric = w.add(&METRICS, json!({"name": "load", "uuid_metric_type": family})).await;
    let listed = async |reader: &Handle| {
        let listing = reader.listing(&METRICS, &everything()).await.unwrap();
        listing.records[0].path(&METRICS, &listing.labels)
    };
    assert_eq!(listed(&w.root).await, "sw2 › cpu › load");
    assert_eq!(w.root.find("load").await.unwrap()[0].1.detail, "sw2 › cpu · Acme");
    let log =
        w.root.audit(&audit::AuditQuery { key: Some(metric), limit: 1, ..Default::default() }).await.unwrap();
    assert_eq!(log.entries[0].after.as_ref().unwrap().path(&METRICS, &log.labels), "sw2 › cpu › load");

    w.user("olga", OPERATOR, &[&w.acme]).await;
    let none = json!({"read": false, "create": false, "update": false, "delete": false});
    for (rules, path) in [
        (hiding("metric_types", "uuid_object"), "cpu › load"),
        (json!({"objects": {"acl": none}}), "cpu › load"),
        (hiding("metrics", "uuid_metric_type"), "load"),
    ] {
        assert_eq!(listed(&w.holding("olga", rules).await).await, path);
    }
}
