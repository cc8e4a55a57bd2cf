//! Edit this customer, and read that one.

use keyward_model::{Operation::*, audit::AuditQuery, view::Subject};

use super::*;

on_both_databases!(World:
    a_technician_edits_one_customer_and_reads_another,
    toggles_and_places_of_different_sources_never_combine,
    a_right_from_a_place_is_never_a_super_users,
    a_profile_denies_in_every_place_and_allows_in_none,
    what_cannot_apply_in_a_place_is_refused_and_nothing_is_stored,
    a_team_that_does_not_say_applies_everywhere_and_an_update_keeps_its_places,
    the_log_is_read_only_where_both_the_log_and_the_section_are,
);

async fn a_technician_edits_one_customer_and_reads_another(w: World) {
    let (ours, theirs) = (w.any(&OBJECTS, &w.acme).await, w.any(&OBJECTS, &w.beta).await);
    let gamma = w.many_customers("G", 1).await.remove(0);
    let unknown = w.any(&OBJECTS, &gamma).await;
    w.user("tess", Acl::NONE, &[]).await;
    w.team_here("Acme editors", WRITER, [&[&w.acme], &[]], &["tess"]).await;
    w.team_here("Beta readers", READER, [&[&w.beta], &[]], &["tess"]).await;
    let (tess, note) = (w.as_user("tess").await, || change(json!({"description": "Seen"})));

    assert_eq!(tess.uuids(&OBJECTS).await, [&*ours, &theirs]);
    assert_eq!(tess.update(&OBJECTS, &ours, note()).await.unwrap().text("description"), Some("Seen"));
    refusal(tess.update(&OBJECTS, &theirs, note()).await, Code::Forbidden);
    refusal(tess.delete(&OBJECTS, &theirs).await, Code::Forbidden);
    refusal(tess.update(&OBJECTS, &unknown, note()).await, Code::NotFound);
    refusal(tess.update(&OBJECTS, &ours, change(json!({"uuid_customer": w.beta}))).await, Code::Invalid);
    let made = tess.create(&OBJECTS, change(json!({"name": "new"}))).await.unwrap();
    assert_eq!(made.text("uuid_customer"), Some(&*w.acme));

    let listing = tess.listing(&OBJECTS, &everything()).await.unwrap();
    assert_eq!(Vec::from_iter(listing.denied), [(theirs.clone(), vec![Update, Delete])]);
    for (key, is_editable) in [(&ours, true), (&theirs, false)] {
        let form = tess.form(&OBJECTS, &Subject::Existing(key.clone())).await.unwrap();
        assert_eq!([form.rights.may(Update), form.out_of_reach.is_none()], [is_editable; 2]);
        let tab = tess.connections(&OBJECTS, key, Some("groups"), &everything()).await.unwrap().open.unwrap();
        assert_eq!(tab.may_change, is_editable);
    }
    let group = w.any(&GROUPS, &w.beta).await;
    refusal(tess.link(&OBJECTS, &theirs, "groups", &group).await, Code::Forbidden);
}

async fn toggles_and_places_of_different_sources_never_combine(w: World) {
    let (ours, theirs) = (w.any(&OBJECTS, &w.acme).await, w.any(&OBJECTS, &w.beta).await);
    let downtime = w.any(&DOWNTIMES, &w.beta).await;
    w.user("olga", EDITOR, &[&w.acme]).await;
    w.team_here("Planners", Acl::NONE.with_all(Domain::Tracking), [&[&w.beta], &[]], &["olga"]).await;
    w.team_here("Nowhere", WRITER, [&[], &[]], &["olga"]).await;
    w.any(&DOWNTIMES, &w.acme).await;
    let olga = w.as_user("olga").await;
    assert_eq!(
        (olga.uuids(&OBJECTS).await, olga.uuids(&DOWNTIMES).await),
        (vec![ours.clone()], vec![downtime])
    );
    refusal(olga.update(&OBJECTS, &theirs, change(json!({"name": "x"}))).await, Code::NotFound);
    refusal(olga.delete(&OBJECTS, &ours).await, Code::Forbidden);
    // She is told the customer's name, and nothing else of it.
    assert_eq!(olga.uuids(&CUSTOMERS).await, [&*w.acme]);
    let choices = olga.choices(&CUSTOMERS, "", None).await.unwrap();
    assert_eq!(Vec::from_iter(choices.iter().map(|choice| &*choice.label)), ["Acme", "Beta"]);
    assert_eq!(w.root.get(&USERS, "olga").await.unwrap().get("added_acl"), &Value::Null);
}

async fn a_right_from_a_place_is_never_a_super_users(w: World) {
    let unowned = w.add(&OBJECTS, json!({"name": "spare"})).await;
    w.add(&CALENDARS, json!({"name": "Shared"})).await;
    w.user("sam", Acl::NONE, &[]).await;
    w.team_here("Both", TENANT_ADMIN, [&[&w.acme, &w.beta], &[]], &["sam"]).await;
    let sam = w.as_user("sam").await;
    refusal(sam.get(&OBJECTS, &unowned).await, Code::NotFound);
    assert_eq!(sam.all(&CALENDARS).await, []);
    refusal(sam.create(&OBJECTS, change(json!({"name": "new"}))).await, Code::Invalid);
    refusal(sam.create(&TEAMS, change(json!({"name": "new"}))).await, Code::Invalid);
    refusal(sam.create(&CUSTOMERS, change(json!({"company_name": "G", "code": "G"}))).await, Code::Forbidden);
    refusal(sam.delete(&CUSTOMERS, &w.beta).await, Code::Forbidden);
    refusal(
        sam.write(Write::Offboard { section: &CUSTOMERS, key: w.beta.clone(), reason: None }).await,
        Code::Forbidden,
    );
    refusal(sam.get(&USERS, "root").await, Code::NotFound);
    let unlinked = change(json!({"name": "sue", "email": "sue@example.com"})).confirmed(Confirmations::ALL);
    refusal(sam.create(&USERS, unlinked).await, Code::Delegation);
    sam.update(&CUSTOMERS, &w.beta, change(json!({"city": "Turin"}))).await.unwrap();
}

async fn a_profile_denies_in_every_place_and_allows_in_none(w: World) {
    let object =
        w.add(&OBJECTS, json!({"name": "db", "uuid_customer": w.beta, "description": "Secret"})).await;
    w.any(&DOWNTIMES, &w.beta).await;
    w.user("olga", Acl::NONE, &[&w.acme]).await;
    w.team_here("Editors", EDITOR, [&[&w.beta], &[]], &["olga"]).await;
    let mut rules = denying("objects", "update");
    rules["objects"]["fields"] = hiding("objects", "description")["objects"]["fields"].clone();
    rules["downtimes"] = json!({"acl": {"read": true, "create": false, "update": false, "delete": false}});
    let olga = w.holding("olga", rules).await;
    assert_eq!(olga.get(&OBJECTS, &object).await.unwrap().0.get("description"), None);
    refusal(olga.update(&OBJECTS, &object, change(json!({"name": "x"}))).await, Code::Forbidden);
    assert_eq!(olga.all(&DOWNTIMES).await, []);
}

async fn what_cannot_apply_in_a_place_is_refused_and_nothing_is_stored(w: World) {
    let (hq, plant) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.beta).await);
    let stored = w.dump().await;
    for (field, mut values) in [
        ("sites", json!({"applies": "everywhere", "sites": [hq]})),
        ("sites", json!({"sites": [hq]})),
        ("sites", json!({"applies": "here", "sites": [w.acme]})),
        ("acl", json!({"applies": "here", "customers": [w.acme], "acl": SUPER})),
        ("acl", json!({"applies": "here", "customers": [w.acme], "acl": {"admin": {"read": true}}})),
        ("acl", json!({"applies": "here", "sites": [hq], "acl": TENANT_ADMIN})),
        ("customers", json!({"applies": "here", "uuid_customer": w.acme, "customers": [w.beta]})),
        ("sites", json!({"applies": "here", "uuid_customer": w.acme, "sites": [plant]})),
        ("applies", json!({"applies": "there"})),
    ] {
        values["name"] = "Crew".into();
        let made = w.root.create(&TEAMS, change(values.clone()).confirmed(Confirmations::ALL)).await;
        assert_eq!(Vec::from_iter(refusal(made, Code::Invalid).fields.into_keys()), [field], "{values}");
    }
    assert_eq!(w.dump().await, stored);
}

async fn a_team_that_does_not_say_applies_everywhere_and_an_update_keeps_its_places(w: World) {
    let plain = w.root.get(&TEAMS, &w.team("Plain", OPERATOR, &[], &[]).await).await.unwrap();
    assert_eq!((plain.text("applies"), plain.get("sites")), (Some("everywhere"), &json!([])));
    let site = w.any(&SITES, &w.acme).await;
    let crew = w.team_here("Crew", READER, [&[], &[&site]], &[]).await;
    let changed = w.set(&TEAMS, &crew, json!({"acl": EDITOR, "customers": [w.beta]})).await;
    assert_eq!((changed.text("applies"), changed.get("sites")), (Some("here"), &json!([site])));

    w.set(&TEAMS, &crew, json!({"sites": []})).await;
    w.root.write(w.undo_last().await).await.unwrap();
    assert_eq!(w.root.get(&TEAMS, &crew).await.unwrap().get("sites"), &json!([site]));
    w.root.delete(&TEAMS, &crew).await.unwrap();
    w.root.write(w.undo_last().await).await.unwrap();
    let query = ListQuery { filters: vec![("sites".into(), site)], ..everything() };
    assert_eq!(w.root.labels_in(&TEAMS, query).await, ["Crew"]);
}

async fn the_log_is_read_only_where_both_the_log_and_the_section_are(w: World) {
    let (ours, theirs) = (w.any(&OBJECTS, &w.acme).await, w.any(&OBJECTS, &w.beta).await);
    w.any(&PROBE_TYPES, "").await;
    w.user("olga", READER, &[&w.acme]).await;
    refusal(w.as_user("olga").await.audit(&AuditQuery::default()).await, Code::Forbidden);
    w.team_here("Beta's admins", READER.with(Toggle::CustomerAdmin), [&[&w.beta], &[]], &["olga"]).await;
    w.user("tina", Acl::NONE.with(Toggle::CustomerAdmin), &[&w.acme, &w.beta]).await;
    w.team_here("Acme's readers", READER, [&[&w.acme], &[]], &["tina"]).await;
    for (name, seen) in [("olga", theirs), ("tina", ours)] {
        let (reader, query) =
            (w.as_user(name).await, AuditQuery { section: Some(&OBJECTS), ..AuditQuery::default() });
        assert_eq!(Vec::from_iter(reader.history(query).await.into_iter().map(|entry| entry.key)), [&*seen]);
        let page = reader.audit_by_batch(&AuditQuery { limit: 50, ..AuditQuery::default() }).await.unwrap();
        let of_objects =
            page.batches.iter().flat_map(|batch| &batch.tallies).filter(|tally| tally.1 == &OBJECTS);
        assert_eq!(of_objects.count(), 1);
        assert!(page.entries.iter().all(|entry| entry.section != &PROBE_TYPES));
    }
}
