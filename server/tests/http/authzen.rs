use std::collections::BTreeSet;

use keyward_model::strategies::{access, draw};

use crate::prelude::*;

on_both_databases!(Site:
    decisions_agree_with_rest_and_searches_with_decisions,
    malformed_is_400_and_unknown_is_a_denial,
    a_batch_has_defaults_three_semantics_and_survives_a_bad_item,
    a_page_token_belongs_to_its_search,
    an_asker_learns_nothing_beyond_their_scope,
);

/// Every result of a search, two to a page.
async fn search(asker: &Visitor, sought: &str, mut request: Value) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    request["page"] = json!({"limit": 2});
    loop {
        let page = asker.post(&format!("/access/v1/search/{sought}"), request.clone()).await.json();
        for result in page["results"].as_array().unwrap() {
            assert!(found.insert(result.get("id").unwrap_or(&result["name"]).as_str().unwrap().to_owned()));
        }
        match &page["page"]["next_token"] {
            token if token == "" => return found,
            token => request["page"] = json!({ "token": token }),
        }
    }
}

async fn decisions_agree_with_rest_and_searches_with_decisions(s: Site) {
    let real = s.real_scopes().await;
    let mut users = s.users_with(&draw(access(), 10), real).await;
    s.add(&CALENDARS, json!({"name": "shared"})).await;
    s.add(&OBJECTS, json!({"name": "unowned"})).await;
    let sampled = [&OBJECTS, &CALENDARS, &DOWNTIMES, &NOTIFICATION_PROVIDERS, &CUSTOMERS, &USERS];
    for section in &sampled[..4] {
        s.any(section, &s.acme).await;
        s.any(section, &s.beta).await;
    }
    users.push("root".into());
    let root = s.visitor("root").await;
    let mut allowed = BTreeSet::new();
    let mut records = Vec::new();
    for section in sampled {
        records.extend(
            s.root.all(section).await.iter().map(|record| (section.path, record.key(section).to_owned())),
        );
    }
    for name in &users {
        let user = s.visitor(name).await;
        for (path, key) in &records {
            let section = Section::named(path).unwrap();
            // A change that no rule of this user's stands in the way of.
            let rules = root.read(&format!("/users/{name}/access")).await.json()["sections"][path]["fields"]
                .to_string();
            let free = section.fields.iter().find(|field| {
                matches!(field.kind, Kind::Text | Kind::LongText)
                    && !rules.contains(&format!("\"{}\"", field.name))
            });
            let attempts = [
                ("read", user.read(&format!("/{path}/{key}")).await),
                (
                    "update",
                    user.rest(
                        &format!("PUT /{path}/{key}?dry_run=true"),
                        free.map_or(json!({}), |free| json!({ free.name: "changed" })),
                    )
                    .await,
                ),
                ("delete", user.rest(&format!("DELETE /{path}/{key}?dry_run=true"), Value::Null).await),
            ];
            for (operation, reply) in attempts {
                // A conflict, or an impact that may not be shown, comes after the gate has let the write through.
                let passed = matches!(reply.status, 200 | 409)
                    || (reply.text.contains("hidden from you") && reply.outcome() != "403 delegation")
                    || (operation != "read" && reply.text.contains("Read on Users"));
                assert_eq!(
                    root.decides(question(name, operation, path, key)).await,
                    passed,
                    "{name} {operation} {path} {key}: {}",
                    reply.text
                );
                allowed.extend(passed.then(|| (name.clone(), operation, *path, key.clone())));
            }
        }
        for customer in [&s.acme, &s.beta] {
            let mut asked = question(name, "create", "calendars", "*");
            asked["resource"]["properties"] = json!({ "uuid_customer": customer });
            let created = user
                .rest("POST /calendars/?dry_run=true", json!({"name": "new", "uuid_customer": customer}))
                .await;
            assert_eq!(root.decides(asked).await, created.status == 200, "{name}: {}", created.text);
        }
    }
    assert!(allowed.len() > 100 && allowed.len() < users.len() * records.len() * 2);

    for (path, key) in &records {
        let expected = allowed.iter().filter(|of| (of.1, &of.3) == ("update", key)).map(|of| of.0.clone());
        assert_eq!(
            search(&root, "subject", question("ignored", "update", path, key)).await,
            expected.collect()
        );
    }
    for (name, section) in users.iter().flat_map(|name| sampled.map(|section| (name, section.path))) {
        let expected = allowed
            .iter()
            .filter(|of| (&of.0, of.1, of.2) == (name, "delete", section))
            .map(|of| of.3.clone());
        assert_eq!(
            search(&root, "resource", question(name, "delete", section, "ignored")).await,
            expected.collect()
        );
        let key = &records.iter().find(|record| record.0 == section).unwrap().1;
        let mut expected: BTreeSet<String> =
            allowed.iter().filter(|of| (&of.0, &of.3) == (name, key)).map(|of| of.1.into()).collect();
        expected.extend(root.decides(question(name, "create", section, key)).await.then(|| "create".into()));
        assert_eq!(search(&root, "action", question(name, "ignored", section, key)).await, expected);
    }
}

async fn malformed_is_400_and_unknown_is_a_denial(s: Site) {
    let (root, path) = (s.visitor("root").await, "/access/v1/evaluation");
    let with = |pointer: &str, value: Value| {
        let mut asked = question("root", "read", "objects", "*");
        *asked.pointer_mut(pointer).unwrap() = value;
        asked
    };
    for asked in [
        with("/subject", json!("root")),
        with("/subject/id", json!(1)),
        with("/action", json!({})),
        with("/resource", Value::Null),
        json!([]),
    ] {
        assert_eq!(root.post(path, asked).await.outcome(), "400 bad_request");
    }
    let good = question("root", "read", "objects", "*");
    assert_eq!(
        root.with("content-type", "text/plain").send("POST", path, good.to_string()).await.status,
        400
    );
    assert_eq!(root.with("content-type", "application/json").send("POST", path, "{").await.status, 400);
    assert_eq!(s.stranger().post(path, good).await.status, 401);
    for (pointer, value) in [
        ("/subject/type", "robot"),
        ("/subject/id", "nobody"),
        ("/action/name", "fly"),
        ("/resource/type", "ships"),
        ("/resource/id", "x"),
    ] {
        assert!(!root.decides(with(pointer, value.into())).await);
    }
    let reply = root
        .with("x-request-id", "abc-1")
        .post(path, with("/action", json!({"name": "read", "extra": 1})))
        .await;
    assert_eq!(
        (reply.json(), reply.header("x-request-id")),
        (json!({"decision": true, "context": {"reason": "Granted by Super", "fields": []}}), "abc-1")
    );
    let metadata = s.stranger().get("/.well-known/authzen-configuration").await.json();
    assert_eq!(metadata["search_action_endpoint"], "http://keyward.test/access/v1/search/action");
}

async fn a_batch_has_defaults_three_semantics_and_survives_a_bad_item(s: Site) {
    s.user("olga", OPERATOR, &[&s.acme]).await;
    let olga = s.visitor("olga").await;
    let decisions = async |semantic: &str, items: Value| {
        let mut batch = question("olga", "read", "objects", "*");
        (batch["evaluations"], batch["options"]) = (items, json!({ "evaluations_semantic": semantic }));
        let answer = olga.post("/access/v1/evaluations", batch).await.json();
        answer["evaluations"]
            .as_array()
            .map_or(answer.clone(), |all| all.iter().map(|one| one["decision"].clone()).collect())
    };
    let (yes, no, bad) = (json!({}), json!({"action": {"name": "delete"}}), json!({"resource": 7}));
    assert_eq!(decisions("execute_all", json!([yes, no, bad, yes])).await, json!([true, false, false, true]));
    assert_eq!(decisions("deny_on_first_deny", json!([yes, bad, yes])).await, json!([true, false]));
    assert_eq!(decisions("permit_on_first_permit", json!([no, yes, no])).await, json!([false, true]));
    assert_eq!(decisions("execute_all", json!([])).await["decision"], true);
    assert_eq!(decisions("sometimes", json!([yes])).await["code"], "bad_request");
    assert_eq!(decisions("execute_all", vec![yes; 10_001].into()).await["code"], "too_large");
}

async fn a_page_token_belongs_to_its_search(s: Site) {
    let (root, path) = (s.visitor("root").await, "/access/v1/search/resource");
    let paged = |operation, page| {
        let mut request = question("root", operation, "customers", "");
        request["page"] = page;
        request
    };
    let token =
        root.post(path, paged("read", json!({"limit": 1}))).await.json()["page"]["next_token"].clone();
    assert_eq!(
        root.post(path, paged("read", json!({"limit": 1, "token": token}))).await.json()["page"],
        json!({"next_token": "", "count": 1})
    );
    for request in [
        paged("update", json!({ "token": token })),
        paged("read", json!({"limit": 2, "token": token})),
        paged("read", json!({"token": "x"})),
    ] {
        assert_eq!(root.post(path, request).await.status, 400);
    }
}

async fn an_asker_learns_nothing_beyond_their_scope(s: Site) {
    s.user("tina", TENANT_ADMIN, &[&s.acme]).await;
    s.user("both", OPERATOR, &[&s.acme, &s.beta]).await;
    let (tina, both, theirs) =
        (s.visitor("tina").await, s.visitor("both").await, s.any(&OBJECTS, &s.beta).await);
    let ask = async |asker: &Visitor, user, key| {
        asker.post("/access/v1/evaluation", question(user, "read", "objects", key)).await.text
    };
    assert!(both.decides(question("both", "read", "objects", &theirs)).await);
    assert_eq!(ask(&tina, "both", &theirs).await, ask(&tina, "both", &s.acme).await);
    assert_eq!(ask(&tina, "root", "*").await, ask(&tina, "nobody", "*").await);
    assert_eq!(ask(&both, "tina", "*").await, ask(&both, "nobody", "*").await);
    assert!(search(&tina, "resource", question("both", "read", "objects", "")).await.is_empty());
    assert_eq!(
        search(&both, "subject", question("", "read", "objects", "*")).await,
        ["both".to_owned()].into()
    );
}
