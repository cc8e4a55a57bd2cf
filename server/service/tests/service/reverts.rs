//! A revert undoes its own change and no other, and says beforehand what will not come back.

use keyward_model::{access_reviews::Decision, audit::AuditQuery};

use crate::{evidence, prelude::*};

on_both_databases!(World:
    a_deleted_customer_leaves_its_grants_in_the_open_and_returns_to_them,
    a_revert_says_beforehand_what_will_not_come_back,
    a_creation_stays_once_something_relies_on_it,
    reverting_one_toggle_or_customer_leaves_the_others,
    a_batch_is_reverted_without_the_records_that_have_changed,
    a_record_that_is_left_out_is_left_wholly_alone,
what_is_reverted_already_is_not_offered_again,
);

async fn last_batch(w: &World) -> i64 {
    w.root.history(AuditQuery::default()).await[0].batch
}

fn revert_batch(batch: i64) -> Write {
    Write::RevertBatch { batch, confirm: Confirmations::NONE }
}

async fn a_deleted_customer_leaves_its_grants_in_the_open_and_returns_to_them(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.grant_for_an_hour("olga", PLANNER, &[&w.beta]).await;
    let given = async || w.root.grants("olga").await.unwrap().remove(0).customers;
    let deletion = Write::Delete { section: &CUSTOMERS, key: w.beta.clone() };
    let preview = w.root.preview(deletion.clone()).await.unwrap();
    assert_eq!(preview.groups.iter().map(|group| &group.users[..]).collect::<Vec<_>>(), [["olga"]]);

    for whole_batch in [false, true] {
        w.root.write(deletion.clone()).await.unwrap();
        let entry = w.root.history_of("olga").await.remove(0);
        assert_eq!((entry.action.name(), entry.batch), ("grant_changed", last_batch(&w).await));
        assert_eq!(given().await, [""; 0]);
        let undo = if whole_batch { revert_batch(entry.batch) } else { w.undo_last().await };
        assert_eq!(w.root.write_with_warnings(undo).await.unwrap().warnings, []);
        assert_eq!(given().await, [w.beta.as_str()]);
    }

    // A grant that was ended meanwhile stays ended.
    w.root.write(deletion).await.unwrap();
    let (undo, grant) = (w.undo_last().await, w.root.grants("olga").await.unwrap().remove(0).uuid);
    w.root.write(Write::EndGrant { user: "olga".into(), grant }).await.unwrap();
    w.root.write(undo).await.unwrap();
    assert_eq!(w.root.grants("olga").await.unwrap(), []);
}

async fn a_revert_says_beforehand_what_will_not_come_back(w: World) {
    let notes = async |write| w.root.preview(write).await.unwrap().notes.concat();
    w.user("olga", PLANNER, &[&w.acme]).await;
    let grant = w.grant_for_an_hour("olga", Acl::NONE, &[&w.beta]).await.uuid().into();
    let review = evidence::start(&w, &w.root, &["olga"]).await;
    let narrow =
        Decision::Narrow { toggles: PLANNER.without(OPERATOR), customers: vec![], additions: vec![grant] };
    evidence::decide(&w.root, &review, "olga", narrow).await;
    assert!(notes(revert_batch(last_batch(&w).await)).await.contains("Temporary access"));

    let uuid = provider(&w, "acme", json!({"link_by": "name"})).await;
    w.vouch("acme", "1", "olga", None).await.unwrap();
    w.root.delete(&IDENTITY_PROVIDERS, &uuid).await.unwrap();
    assert_eq!(w.root.history_of("olga").await[0].action.name(), "provider_disconnected");
    for undo in [w.undo_last().await, revert_batch(last_batch(&w).await)] {
        assert!(notes(undo).await.contains("Connections"));
    }

    w.set(&USERS, "olga", json!({"phone": "1"})).await;
    assert_eq!(notes(w.undo_last().await).await, "");
    w.set(&USERS, "olga", json!({"active": false})).await;
    assert!(notes(w.undo_last().await).await.contains("ended when a user was disabled"));
    w.root.delete(&USERS, "olga").await.unwrap();
    assert!(notes(w.undo_last().await).await.contains("second factors"));
}

async fn a_creation_stays_once_something_relies_on_it(w: World) {
    robot(&w, "robot", OPERATOR).await;
    let undo = w.undo_last().await;
    let token = w.root.token_of("robot").await.unwrap();
    refusal(w.root.write(undo).await, Code::StaleVersion);
    assert!(works(&w, &token).await);

    let mut undos = Vec::new();
    for name in ["granted", "enrolled", "connected"] {
        w.user(name, OPERATOR, &[&w.acme]).await;
        undos.push(w.undo_last().await);
    }
    let gamma = w.add(&CUSTOMERS, json!({"company_name": "Gamma", "code": "GAMMA"})).await;
    undos.push(w.undo_last().await);
    provider(&w, "acme", json!({"link_by": "name"})).await;
    undos.push(w.undo_last().await);
    w.grant_for_an_hour("granted", PLANNER, &[&gamma]).await;
    w.enrol("enrolled").await;
    w.vouch("acme", "1", "connected", None).await.unwrap();
    for undo in undos {
        refusal(w.root.write(undo).await, Code::StaleVersion);
    }
}

async fn reverting_one_toggle_or_customer_leaves_the_others(w: World) {
    let gamma = w.add(&CUSTOMERS, json!({"company_name": "Gamma", "code": "GAMMA"})).await;
    let [delete, update] =
        [Operation::Delete, Operation::Update].map(|operation| Toggle::Base(Domain::Main, operation));
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "olga", json!({"acl": OPERATOR.with(delete), "customers": [w.acme, w.beta]})).await;
    let undo = w.undo_last().await;
    w.set(
        &USERS,
        "olga",
        json!({"acl": OPERATOR.with(delete).with(update), "customers": [w.acme, w.beta, gamma]}),
    )
    .await;
    w.root.write(undo.clone()).await.unwrap();
    let olga = w.root.get(&USERS, "olga").await.unwrap();
    assert_eq!((olga.acl(), olga.get("customers")), (OPERATOR.with(update), &json!([w.acme, gamma])));
    // What it changed is now no longer as it left it.
    refusal(w.root.write(undo).await, Code::StaleVersion);

    let profile = w.profile(json!({})).await;
    w.set(&ACL_OVERRIDES, &profile, json!({"acl_override": hiding("objects", "name")})).await;
    let undo = w.undo_last().await;
    let both =
        json!({"objects": hiding("objects", "name")["objects"], "sites": hiding("sites", "city")["sites"]});
    w.set(&ACL_OVERRIDES, &profile, json!({ "acl_override": both })).await;
    w.root.write(undo).await.unwrap();
    let rules = w.root.get(&ACL_OVERRIDES, &profile).await.unwrap().get("acl_override").to_string();
    assert!(rules.contains("city") && !rules.contains("name"), "{rules}");
}

async fn a_batch_is_reverted_without_the_records_that_have_changed(w: World) {
    let file = "name,email,customers\nann,a@example.com,ACME\nbob,b@example.com,ACME\ncyd,c@example.com,ACME";
    crate::csv::import(&w.root, &USERS, file).await;
    let batch = last_batch(&w).await;
    w.set(&USERS, "bob", json!({"password": World::PASSWORD})).await;
    refusal(w.root.write(revert_batch(batch)).await, Code::StaleVersion);

    let rest: Write = serde_json::from_value(json!({"revert_unchanged": {"batch": batch}})).unwrap();
    let preview = w.root.preview(rest.clone()).await.unwrap();
    assert_eq!(preview.notes, ["1 change is left as it is, since its record has changed or is in use."]);
    let answer = w.root.write(rest.clone()).await.unwrap();
    assert_eq!(answer.get("skipped"), &json!([w.root.history_of("bob").await.last().unwrap().id]));
    assert_eq!(w.root.labels_in(&USERS, everything()).await, ["bob", "root"]);
    refusal(w.root.write(rest).await, Code::StaleVersion);
}

async fn what_is_reverted_already_is_not_offered_again(w: World) {
    crate::csv::import(&w.root, &OBJECTS, "name,customer\na,ACME\nb,ACME").await;
    let batch = last_batch(&w).await;
    let offered = async || {
        let page = w.root.audit_by_batch(&AuditQuery { limit: 50, ..AuditQuery::default() }).await.unwrap();
        let entries = page.entries.iter().filter(|entry| entry.batch == batch && entry.revertible).count();
        (page.batches.iter().find(|own| own.id == batch).unwrap().revertible, entries)
    };
    assert_eq!(offered().await, (true, 2));
    w.root.write(revert_batch(batch)).await.unwrap();
    assert_eq!(offered().await, (false, 0));
    w.root.write(revert_batch(last_batch(&w).await)).await.unwrap();
    assert_eq!(offered().await, (true, 2));

    // After one entry has been reverted alone, the batch has the other left.
    let id = w.root.history(AuditQuery { batch: Some(batch), ..AuditQuery::default() }).await[0].id;
    w.root.write(Write::Revert { id, confirm: Confirmations::NONE }).await.unwrap();
    assert_eq!(offered().await, (true, 1));
    w.root.write(revert_batch(batch)).await.unwrap();
    assert_eq!(w.root.all(&OBJECTS).await, []);
}

async fn a_record_that_is_left_out_is_left_wholly_alone(w: World) {
    let object = w.add(&OBJECTS, json!({"name": "old", "uuid_customer": w.acme})).await;
    let set = |values| Ok(Write::Update { section: &OBJECTS, key: object.clone(), change: change(values) });
    let other = Write::Create {
        section: &OBJECTS,
        change: change(json!({"name": "other", "uuid_customer": w.acme})),
    };
    let writes = [Ok(other), set(json!({"name": "new"})), set(json!({"description": "kept"}))];
    w.root.write_all(writes.into_iter(), Default::default()).await.unwrap();
    let batch = last_batch(&w).await;
    w.set(&OBJECTS, &object, json!({"name": "later"})).await;

    let answer = w.root.write(Write::RevertUnchanged { batch, confirm: Confirmations::NONE }).await.unwrap();
    assert_eq!(answer.get("skipped").as_array().unwrap().len(), 2);
    let [left] = &w.root.all(&OBJECTS).await[..] else { unreachable!("the other object is still there") };
    assert_eq!([left.get("name"), left.get("description")], ["later", "kept"]);
    let logged =
        w.root.history(AuditQuery { batch: Some(last_batch(&w).await), ..AuditQuery::default() }).await;
    assert_eq!(logged.iter().map(|entry| entry.action.name()).collect::<Vec<_>>(), ["delete"]);
}
