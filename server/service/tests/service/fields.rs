use keyward_model::view::Subject;

use crate::prelude::*;

on_both_databases!(World:
    a_locked_field_takes_only_its_stored_value,
    a_hidden_field_cannot_be_read_written_or_probed,
    defaults_fill_new_records_only,
    a_copy_has_no_hidden_or_locked_value,
    a_write_without_read_answers_with_the_key,
    link_routes_obey_the_rules_of_a_users_fields,
    a_corrupt_profile_denies_everything,
    bad_values_are_all_reported_at_once,
    labels_of_customers_and_platform_records_need_no_read,
    an_inherited_customer_is_hidden_with_the_one_that_it_comes_from,
    someone_who_only_picks_a_profile_is_not_given_its_rules,
);

async fn a_locked_field_takes_only_its_stored_value(w: World) {
    let object = w.add(&OBJECTS, json!({"name": "db", "uuid_customer": w.acme})).await;
    w.user("olga", TENANT_ADMIN, &[&w.acme]).await;
    let olga = w.holding("olga", json!({"objects": {"fields": [{"key": "name", "editable": false}]}})).await;
    refusal(olga.update(&OBJECTS, &object, [("name", json!("other"))]).await, Code::FieldRule);
    olga.update(&OBJECTS, &object, [("name", json!("db")), ("status", json!("M"))]).await.unwrap();
    refusal(olga.create(&OBJECTS, [("name", json!("new"))]).await, Code::FieldRule);
}

async fn a_hidden_field_cannot_be_read_written_or_probed(w: World) {
    let object =
        w.add(&OBJECTS, json!({"name": "db", "profile": "classified", "uuid_customer": w.acme})).await;
    w.user("olga", TENANT_ADMIN, &[&w.acme]).await;
    let olga = w.holding("olga", hiding("objects", "profile")).await;
    assert!(!olga.get(&OBJECTS, &object).await.unwrap().0.contains_key("profile"));
    let guess = |value: Value| olga.update(&OBJECTS, &object, [("profile", value)]);
    let wrong = refusal(guess(json!("wrong")).await, Code::FieldRule);
    assert_eq!(
        (guess(json!("classified")).await.unwrap_err(), guess(Value::Null).await.unwrap_err()),
        (wrong.clone(), wrong)
    );
    refusal(olga.list(&OBJECTS, &everything().filter("profile", "c")).await, Code::FieldRule);
    let sorted = ListQuery { sort: Sort::parse_list("profile").unwrap(), ..everything() };
    refusal(olga.list(&OBJECTS, &sorted).await, Code::FieldRule);
    assert_eq!(
        olga.labels_in(&OBJECTS, ListQuery { search: "classified".into(), ..everything() }).await,
        [""; 0]
    );

    olga.update(&OBJECTS, &object, [("name", json!("renamed"))]).await.unwrap();
    assert_eq!(w.root.get(&OBJECTS, &object).await.unwrap().get("profile"), "classified");
}

async fn defaults_fill_new_records_only(w: World) {
    w.user("olga", TENANT_ADMIN, &[&w.acme]).await;
    let rules = json!([
        {"key": "status", "default": "M"},
        {"key": "profile", "default": "fixed", "editable": false},
        {"key": "description", "default": "unseen", "hidden": true},
    ]);
    let olga = w.holding("olga", json!({"objects": {"fields": rules}})).await;
    let blank = olga.form(&OBJECTS, &Subject::New).await.unwrap();
    assert!(blank.record.get("status") == "M" && !json!(blank).to_string().contains("unseen"));

    let created = olga.create(&OBJECTS, [("name", json!("a")), ("profile", json!("fixed"))]).await.unwrap();
    let stored = w.root.get(&OBJECTS, created.uuid()).await.unwrap();
    assert_eq!(
        ["status", "profile", "description"].map(|name| stored.text(name).unwrap()),
        ["M", "fixed", "unseen"]
    );
    assert_eq!(
        olga.create(&OBJECTS, [("name", json!("b")), ("status", json!("A"))]).await.unwrap().get("status"),
        "A"
    );
    refusal(olga.create(&OBJECTS, [("name", json!("c")), ("profile", Value::Null)]).await, Code::FieldRule);

    let older = w.add(&OBJECTS, json!({"name": "older", "uuid_customer": w.acme})).await;
    assert_eq!(olga.update(&OBJECTS, &older, [("name", json!("d"))]).await.unwrap().text("profile"), None);
}

async fn a_copy_has_no_hidden_or_locked_value(w: World) {
    let values = json!({"name": "db", "uuid_customer": w.acme, "status": "M", "profile": "locked", "ip_cidr": "hidden"});
    let object = Subject::CopyOf(w.add(&OBJECTS, values).await);
    let reader = w.user("reader", OPERATOR, &[&w.acme]).await;
    refusal(reader.form(&OBJECTS, &object).await, Code::Forbidden);
    w.user("olga", TENANT_ADMIN, &[&w.acme]).await;
    let rules = json!([{"key": "profile", "editable": false}, {"key": "ip_cidr", "hidden": true}]);
    let copy = w
        .holding("olga", json!({"objects": {"fields": rules}}))
        .await
        .form(&OBJECTS, &object)
        .await
        .unwrap()
        .record;
    assert_eq!(
        ["name", "status", "profile", "ip_cidr"].map(|name| copy.text(name)),
        [Some("db copy"), Some("M"), None, None]
    );
}

async fn a_write_without_read_answers_with_the_key(w: World) {
    let writer = w
        .user("writer", TENANT_ADMIN.set(Toggle::Base(Domain::Main, Operation::Read), false), &[&w.acme])
        .await;
    let created = writer.create(&OBJECTS, [("name", json!("a"))]).await.unwrap();
    assert_eq!(created.0.keys().collect::<Vec<_>>(), ["uuid"]);
    assert_eq!(writer.update(&OBJECTS, created.uuid(), Values::new()).await.unwrap(), created);
}

async fn link_routes_obey_the_rules_of_a_users_fields(w: World) {
    w.user("olga", Acl::NONE, &[&w.acme]).await;
    w.user("admin", SUPER, &[]).await;
    let locked =
        w.holding("admin", json!({"users": {"fields": [{"key": "customers", "editable": false}]}})).await;
    refusal(locked.link(&CUSTOMERS, &w.beta, "users", "olga").await, Code::FieldRule);
    let blind = w.holding("admin", hiding("users", "customers")).await;
    refusal(blind.link(&USERS, "olga", "customers", &w.acme).await, Code::FieldRule);
    refusal(blind.list(tab(&CUSTOMERS, &w.acme, "users"), &everything()).await, Code::FieldRule);
    refusal(blind.list(&USERS, &everything().filter("super", "true")).await, Code::FieldRule);
}

async fn a_corrupt_profile_denies_everything(w: World) {
    w.user("admin", SUPER, &[]).await;
    w.holding("admin", json!({})).await;
    w.database.sql("UPDATE acl_overrides SET acl_override = '{not json'").await.unwrap();
    let admin = w.as_user("admin").await;
    assert!(admin.viewer().readable.is_empty());
    refusal(admin.choices(&CUSTOMERS, "", None).await, Code::Forbidden);
    assert_eq!(w.root.all(&ACL_OVERRIDES).await[0].get("acl_override"), "{not json");
}

async fn bad_values_are_all_reported_at_once(w: World) {
    let values = json!({"timezone": "Europe/Rom", "mon_int1_start": "25:00", "nmae": "x"});
    let problem = refusal(w.root.create(&CALENDARS, change(values)).await, Code::Invalid);
    assert_eq!(problem.fields.keys().collect::<Vec<_>>(), ["mon_int1_start", "name", "nmae", "timezone"]);
    assert!(problem.fields["timezone"].contains("Europe/Rome"));
    let backwards = json!({"code": "a", "start": "2026-01-01T10:00:00Z", "end": "2026-01-01T11:00:00+02:00"});
    assert!(
        refusal(w.root.create(&DOWNTIMES, change(backwards)).await, Code::Invalid).fields.contains_key("end")
    );
}

async fn labels_of_customers_and_platform_records_need_no_read(w: World) {
    let message = w.add(&MESSAGES, json!({"code": "outage", "description": "unreadable"})).await;
    let olga = w.user("olga", Acl::NONE.with_all(Domain::Tracking), &[&w.acme]).await;
    olga.create(&DISPATCHERS, [("code", json!("a")), ("uuid_message", json!(message))]).await.unwrap();
    let labels = olga.listing(&DISPATCHERS, &everything()).await.unwrap().labels;
    assert_eq!((labels[&message].as_str(), labels[&w.acme].as_str()), ("outage", "Acme"));
    assert_eq!(olga.choices(&CUSTOMERS, "", None).await.unwrap().len(), 1);
    assert!(olga.choices(&MESSAGES, "unreadable", None).await.unwrap().is_empty());
    refusal(olga.choices(&OBJECTS, "", None).await, Code::Forbidden);

    let blind = w.holding("olga", hiding("messages", "code")).await;
    assert_eq!(blind.choices(&MESSAGES, "", None).await.unwrap()[0].label, message);
}

async fn an_inherited_customer_is_hidden_with_the_one_that_it_comes_from(w: World) {
    w.user("olga", PRESETS[4].acl, &[&w.acme]).await;
    for (source, heirs) in [("objects", &[&METRIC_TYPES, &METRICS, &PROBES][..]), ("sites", &[&GROUPS])] {
        let olga = w.holding("olga", hiding(source, "uuid_customer")).await;
        for heir in heirs {
            let key = w.any(heir, &w.acme).await;
            assert!(!olga.get(heir, &key).await.unwrap().0.contains_key("uuid_customer"), "{heir:?}");
            assert!(!json!(olga.history_of(&key).await).to_string().contains(&w.acme));
            refusal(olga.list(*heir, &everything().filter("uuid_customer", &w.acme)).await, Code::FieldRule);
            refusal(olga.list(tab(&CUSTOMERS, &w.acme, heir.path), &everything()).await, Code::FieldRule);
        }
    }
}

async fn someone_who_only_picks_a_profile_is_not_given_its_rules(w: World) {
    let rules = json!({"probes": {
        "acl": {"read": true, "create": true, "update": false, "delete": false},
        "fields": [{"key": "data_profile", "default": "hunter2"}],
    }});
    w.profile(rules.clone()).await;
    // Only this one is hers to give.
    let nothing = json!({"read": false, "create": false, "update": false, "delete": false});
    w.profile(json!({"probes": {"acl": nothing}})).await;
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let offered = tina.form(&USERS, &Subject::New).await.unwrap().user.unwrap().profiles;
    assert!(offered.len() == 2 && !json!(offered).to_string().contains("probes"));
    assert!(json!(w.root.form(&USERS, &Subject::New).await.unwrap()).to_string().contains("probes"));

    w.user("olga", Acl::NONE, &[&w.acme]).await;
    w.holding("olga", rules).await;
    assert!(!json!(w.root.effective_access(Some("olga")).await.unwrap()).to_string().contains("hunter2"));
}
