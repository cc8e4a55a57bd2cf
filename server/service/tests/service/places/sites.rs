//! See only this site.

use keyward_model::{Operation::*, audit::AuditQuery, view::Subject};
use keyward_service::{Handle, testing::Estate};

use super::*;

on_both_databases!(World:
    a_contractor_has_what_lies_in_their_site_and_nothing_else,
    a_new_record_names_its_first_link_and_needs_only_create,
    a_write_begins_and_ends_inside,
    an_object_in_two_sites_is_changed_from_either_and_deleted_from_both,
    a_downtime_lies_in_sites_only_if_all_its_links_do,
    a_parent_group_in_another_site_is_not_shown_and_not_lost,
    a_listed_site_is_neither_deleted_nor_moved,
    the_log_of_a_site_has_what_lies_there_now,
    offboarding_a_customer_takes_its_sites_from_every_team,
);

async fn two_sites(w: &World, acl: Acl) -> (Estate, Estate, Handle) {
    let (hq, lab) = (w.estate(&w.acme, "HQ").await, w.estate(&w.acme, "LAB").await);
    let carl = w.contractor("carl", acl, &hq.site).await;
    (hq, lab, carl)
}

async fn a_contractor_has_what_lies_in_their_site_and_nothing_else(w: World) {
    let (hq, lab, carl) = two_sites(&w, WRITER).await;
    for ((section, ours), (_, theirs)) in hq.records().into_iter().zip(lab.records()) {
        assert_eq!(carl.uuids(section).await, [ours], "{}", section.path);
        let field = if section == &CONTACTS { "notes" } else { "description" };
        let note = || change(json!({ field: "Seen" }));
        assert_eq!(carl.update(section, ours, note()).await.unwrap().text(field), Some("Seen"));
        refusal(carl.get(section, theirs).await, Code::NotFound);
        refusal(carl.update(section, theirs, note()).await, Code::NotFound);
        assert_eq!(carl.choices(section, "", None).await.unwrap().len(), 1);
    }
    let calendar = w.any(&CALENDARS, &w.acme).await;
    w.any(&CALENDARS, &w.beta).await;
    assert_eq!(carl.uuids(&CALENDARS).await, [&*calendar]);
    refusal(carl.update(&CALENDARS, &calendar, change(json!({"type": "x"}))).await, Code::Forbidden);
    for section in [&CUSTOMERS, &SERVICES, &USERS] {
        refusal(carl.list(section, &everything()).await, Code::Forbidden);
    }
    refusal(carl.create(&SITES, change(json!({"code": "NEW"}))).await, Code::Forbidden);
    assert_eq!(carl.listing(&OBJECTS, &everything()).await.unwrap().labels[&w.acme], "Acme");
    assert!(carl.dashboard("").await.unwrap().tiles.iter().all(|tile| tile.total == 1));
}

async fn a_new_record_names_its_first_link_and_needs_only_create(w: World) {
    let creator =
        [Domain::Main, Domain::Tracking].into_iter().map(|domain| Toggle::Base(domain, Create)).collect();
    let (hq, lab, carl) = two_sites(&w, creator).await;
    let watcher = w.contractor("wanda", OPERATOR, &hq.site).await;
    for (section, key, ours, theirs, mut values) in [
        (&OBJECTS, "uuid_groups", &hq.group, &lab.group, json!({"name": "new"})),
        (&CONTACTS, "uuid_sites", &hq.site, &lab.site, json!({"name": "new", "surname": "new"})),
        (&DOWNTIMES, "uuid_objects", &hq.object, &lab.object, json!({"code": "new"})),
        (&DISPATCHERS, "uuid_objects", &hq.object, &lab.object, json!({"code": "new"})),
    ] {
        let asks =
            async |user: &Handle| user.form(section, &Subject::New).await.unwrap().record.0.contains_key(key);
        assert_eq!([asks(&carl).await, asks(&w.root).await], [true, false]);
        for links in [json!([]), json!([theirs]), json!([ours, theirs])] {
            values[key] = links;
            assert!(
                refusal(carl.create(section, change(values.clone())).await, Code::Invalid)
                    .fields
                    .contains_key(key)
            );
        }
        values[key] = json!([ours, ours]);
        let made = carl.create(section, change(values)).await.unwrap();
        assert_eq!(Vec::from_iter(made.0.keys()), ["uuid"]);
        assert_eq!(watcher.get(section, made.uuid()).await.unwrap().text("uuid_customer"), Some(&*w.acme));
        assert_eq!(w.root.all(section).await.len(), 3);
    }
}

async fn a_write_begins_and_ends_inside(w: World) {
    let (hq, lab, _) = two_sites(&w, WRITER).await;
    w.team_here("Lab readers", OPERATOR, [&[], &[&lab.site]], &["carl"]).await;
    let (carl, stored) = (w.as_user("carl").await, w.dump().await);

    // Neither pulled in, nor pushed out.
    refusal(carl.link(&OBJECTS, &lab.object, "groups", &hq.group).await, Code::Forbidden);
    refusal(carl.link(&OBJECTS, &hq.object, "groups", &lab.group).await, Code::Forbidden);
    refusal(carl.link(&DOWNTIMES, &hq.downtime, "objects", &lab.object).await, Code::Forbidden);
    refusal(
        carl.update(&OBJECTS, &hq.object, change(json!({"uuid_groups": [lab.group]}))).await,
        Code::Forbidden,
    );
    refusal(carl.update(&GROUPS, &lab.group, change(json!({"uuid_site": hq.site}))).await, Code::Forbidden);
    refusal(carl.update(&GROUPS, &hq.group, change(json!({"uuid_site": lab.site}))).await, Code::Invalid);
    refusal(
        carl.create(&METRIC_TYPES, change(json!({"name": "x", "uuid_object": lab.object}))).await,
        Code::Invalid,
    );
    refusal(carl.unlink(&OBJECTS, &hq.object, "groups", &hq.group).await, Code::Invalid);
    refusal(carl.unlink(&SITES, &hq.site, "contacts", &hq.contact).await, Code::Invalid);
    refusal(carl.delete(&GROUPS, &hq.group).await, Code::InUse);
    assert_eq!(w.dump().await, stored);

    let other = carl.create(&GROUPS, change(json!({"name": "Other", "uuid_site": hq.site}))).await.unwrap();
    carl.link(&GROUPS, other.uuid(), "objects", &hq.object).await.unwrap();
    carl.delete(&GROUPS, &hq.group).await.unwrap();
}

async fn an_object_in_two_sites_is_changed_from_either_and_deleted_from_both(w: World) {
    let (hq, lab, carl) = two_sites(&w, WRITER).await;
    let object = w.add(&OBJECTS, json!({"name": "both", "uuid_groups": [hq.group, lab.group]})).await;
    carl.update(&OBJECTS, &object, change(json!({"description": "Seen"}))).await.unwrap();
    refusal(carl.delete(&OBJECTS, &object).await, Code::Forbidden);
    assert_eq!(carl.listing(&OBJECTS, &everything()).await.unwrap().denied[&object], [Delete]);
    let connections = carl.connections(&OBJECTS, &object, Some("groups"), &everything()).await.unwrap();
    assert_eq!(connections.tabs.iter().find(|tab| tab.name == "groups").unwrap().count, 1);
    refusal(carl.unlink(&OBJECTS, &object, "groups", &lab.group).await, Code::NotFound);

    w.team_here("Lab", Acl::NONE.with(Toggle::Base(Domain::Main, Delete)), [&[], &[&lab.site]], &["carl"])
        .await;
    w.as_user("carl").await.delete(&OBJECTS, &object).await.unwrap();
}

async fn a_downtime_lies_in_sites_only_if_all_its_links_do(w: World) {
    let (hq, lab, carl) = two_sites(&w, OPERATOR).await;
    w.any(&DOWNTIMES, &w.acme).await;
    w.root.link(&DOWNTIMES, &hq.downtime, "metrics", &hq.metric).await.unwrap();
    assert_eq!(carl.uuids(&DOWNTIMES).await, [&*hq.downtime]);
    w.root.link(&DOWNTIMES, &hq.downtime, "groups", &lab.group).await.unwrap();
    assert_eq!(carl.all(&DOWNTIMES).await, []);
    assert_eq!(carl.list(tab(&OBJECTS, &hq.object, "downtimes"), &everything()).await.unwrap().records, []);

    w.team_here("Lab", Acl::NONE.with_read(Domain::Tracking), [&[], &[&lab.site]], &["carl"]).await;
    let carl = w.as_user("carl").await;
    assert_eq!(carl.uuids(&DOWNTIMES).await, [&*hq.downtime, &lab.downtime]);
    w.root.link(&DOWNTIMES, &hq.downtime, "services", &w.any(&SERVICES, &w.acme).await).await.unwrap();
    assert_eq!(carl.uuids(&DOWNTIMES).await, [&*lab.downtime]);
}

async fn a_parent_group_in_another_site_is_not_shown_and_not_lost(w: World) {
    let (hq, lab, carl) = two_sites(&w, WRITER).await;
    w.set(&GROUPS, &hq.group, json!({"uuid_parent": lab.group})).await;
    let mut seen = carl.get(&GROUPS, &hq.group).await.unwrap();
    assert_eq!(seen.get("uuid_parent"), &Value::Null);
    assert_eq!(carl.labels_in(&GROUPS, ListQuery { search: "LAB".into(), ..everything() }).await, [""; 0]);
    seen.0.insert("name".into(), "Renamed".into());
    assert_eq!(carl.update(&GROUPS, &hq.group, seen.0).await.unwrap().get("uuid_parent"), &Value::Null);
    assert_eq!(w.root.get(&GROUPS, &hq.group).await.unwrap().text("uuid_parent"), Some(&*lab.group));

    let child = json!({"name": "Child", "uuid_site": hq.site, "uuid_parent": hq.group});
    let child = carl.create(&GROUPS, change(child)).await.unwrap();
    assert_eq!(child.text("uuid_parent"), Some(&*hq.group));
    assert_eq!(carl.get(&GROUPS, child.uuid()).await.unwrap(), child);
}

async fn a_listed_site_is_neither_deleted_nor_moved(w: World) {
    let site = w.any(&SITES, &w.acme).await;
    let team = w.team_here("Crew", READER, [&[], &[&site]], &[]).await;
    assert!(refusal(w.root.delete(&SITES, &site).await, Code::InUse).detail.contains("Crew"));
    refusal(w.root.update(&SITES, &site, change(json!({"uuid_customer": w.beta}))).await, Code::InUse);
    let olga = w.user("olga", WRITER, &[&w.acme]).await;
    assert!(!refusal(olga.delete(&SITES, &site).await, Code::InUse).detail.contains("Crew"));
    w.set(&TEAMS, &team, json!({"sites": []})).await;
    olga.delete(&SITES, &site).await.unwrap();
}

async fn the_log_of_a_site_has_what_lies_there_now(w: World) {
    let (hq, lab, _) = two_sites(&w, WRITER).await;
    w.set(&USERS, "carl", json!({"acl": {"admin": {"read": true}}})).await;
    w.set(&METRIC_TYPES, &lab.metric_type, json!({"name": "Moved", "uuid_object": hq.object})).await;
    w.root.link(&OBJECTS, &hq.object, "groups", &lab.group).await.unwrap();
    let carl = w.as_user("carl").await;
    let entries = carl.history(AuditQuery::default()).await;
    let text = json!(entries).to_string();
    assert!(hq.records().iter().all(|(_, uuid)| text.contains(uuid)));
    for uuid in [&lab.site, &lab.group, &lab.object, &lab.contact, &lab.downtime] {
        assert!(!text.contains(uuid), "{uuid} in {text}");
    }
    let moved = &carl.history_of(&lab.metric_type).await[0];
    assert_eq!((moved.before.is_some(), moved.after.is_some(), moved.revertible), (false, true, false));
    refusal(carl.write(Write::Revert { id: moved.id, confirm: Confirmations::NONE }).await, Code::Forbidden);

    carl.update(&OBJECTS, &hq.object, change(json!({"name": "Oops"}))).await.unwrap();
    carl.write(w.undo_last().await).await.unwrap();
    assert_eq!(carl.get(&OBJECTS, &hq.object).await.unwrap().text("name"), Some("HQ"));
}

async fn offboarding_a_customer_takes_its_sites_from_every_team(w: World) {
    let (ours, theirs) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.beta).await);
    w.user("sam", Acl::NONE, &[]).await;
    w.team_here("Crew", READER, [&[], &[&ours, &theirs]], &["sam"]).await;
    w.root.write(Write::Offboard { section: &CUSTOMERS, key: w.beta.clone(), reason: None }).await.unwrap();
    assert_eq!(w.as_user("sam").await.uuids(&SITES).await, [ours]);
}
