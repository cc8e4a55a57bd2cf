//! The columns that someone chooses for a list.

use keyward_service::Handle;

use crate::prelude::*;

on_both_databases!(World: a_listing_carries_what_was_chosen_and_may_be_seen);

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
