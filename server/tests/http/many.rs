//! The routes for many records at once.

use crate::prelude::*;

on_both_databases!(Site:
    bulk_update_answers_as_bulk_create_does,
    a_script_is_warned_of_what_a_form_would_stop_at,
    an_import_takes_a_mapping_and_is_one_batch,
);

async fn bulk_update_answers_as_bulk_create_does(site: Site) {
    let root = site.visitor("root").await;
    for name in ["ann", "bob"] {
        site.user(name, Acl::NONE, &[&site.acme]).await;
    }
    let bob = root.read("/users/bob").await.json();
    let reader = json!({"main": {"read": true}});
    let items = json!([{"name": "ANN", "acl": reader}, {"uuid": bob["uuid"], "name": "rob"}, {"phone": "1"}, {"name": "nobody"}]);
    let before = site.dump().await;
    let refused = root.rest("POST /users/bulk/update/", items.clone()).await;
    assert_eq!(
        (refused.outcome(), &refused.json()["errors"][1]["code"]),
        ("422 invalid".into(), &json!("not_found"))
    );
    let dry_run =
        root.rest("POST /users/bulk/update/?dry_run=true&best_effort=true", items.clone()).await.json();
    assert_eq!((&dry_run["success"], &dry_run["impact"][0]["user"]), (&json!(2), &json!("ann")));
    let unconfirmed = root.rest("POST /users/bulk/update/", json!([{"name": "ann", "customers": []}])).await;
    assert_eq!(unconfirmed.outcome(), "409 confirmation_required");
    let stale =
        root.rest("POST /users/bulk/update/", json!([{"name": "ann", "version": 9, "phone": "1"}])).await;
    assert_eq!(stale.outcome(), "409 stale_version");
    assert_eq!(site.dump().await, before);
    assert_eq!(
        site.visitor("ann").await.rest("POST /users/bulk/update/", json!([])).await.outcome(),
        "403 forbidden"
    );

    let done = root.rest("POST /users/bulk/update/?best_effort=true", items).await.json();
    assert_eq!((&done["uuids"][1], &done["uuids"][2]), (&bob["uuid"], &Value::Null));
    let exported = root.rest("POST /users/bulk/export/", json!(["ann", bob["uuid"]])).await.text;
    assert!(
        exported.ends_with(
            "ann,user@example.com,,true,main.read,ACME,,2,main.read\r\nrob,user@example.com,,true,,ACME,,2,\r\n"
        ),
        "{exported}"
    );
}

async fn a_script_is_warned_of_what_a_form_would_stop_at(site: Site) {
    let root = site.visitor("root").await;
    let twin = root.rest("POST /customers/", json!({"company_name": "Twin", "code": "acme"})).await;
    assert_eq!((twin.status, &twin.json()["code"]), (201, &json!("acme")));
    assert!(twin.header("x-warning").starts_with("code: This looks the same"));
    let spaced = root.rest("PUT /users/root", json!({"email": " a@example.com"})).await;
    assert_eq!(spaced.json()["email"], " a@example.com");
    assert!(spaced.header("x-warning").starts_with("email: This begins or ends with a space"));
    let many = root
        .rest(
            "POST /calendars/bulk/create/",
            json!([{"name": "a"}, {"name": "b", "mon_int1_start": "09:00"}]),
        )
        .await;
    assert!(many.header("x-warning").starts_with("Item 1: mon_int1_end: "));

    // Either could be meant, since a cell's spaces do not count.
    root.rest("POST /customers/", json!({"company_name": "Other", "code": "BETA "})).await;
    let file = root.send("POST", "/api/v0/objects/bulk/import/", "name,customer\nweb,BETA ").await;
    assert!(file.json()["detail"].as_str().unwrap().contains("could mean"), "{}", file.text);
}

async fn an_import_takes_a_mapping_and_is_one_batch(site: Site) {
    let root = site.visitor("root").await;
    let import = async |query: &str| {
        let file = "Login: main,Mail,Floor,Desk\nann,ann@example.com,1,2\nbob,bob@example.com,1,3";
        root.send("POST", &format!("/api/v0/users/bulk/import/?{query}"), file).await
    };
    let strict = import("").await.json();
    assert!(strict["detail"].as_str().unwrap().ends_with("Mail, Floor and Desk."), "{strict}");
    for query in ["column=Mail", "value=ACME", "other_columns=keep"] {
        assert_eq!(import(query).await.outcome(), "422 invalid");
    }
    let mapping = "column=Login:+main:name&column=Mail:email&value=customers:ACME|BETA&value=preset:Admin";
    assert_eq!(import(mapping).await.json()["errors"].as_array().unwrap().len(), 2);
    assert_eq!(import(&format!("{mapping}&other_columns=ignore")).await.json()["created"], 2);
    assert_eq!(root.read("/users/bob").await.json()["acl"], json!(PRESETS[2].acl));

    let batch = root.read("/audit/?search=ANN&since=2020-01-01").await.json()[0]["batch"].clone();
    assert_eq!(
        root.read(&format!("/audit/?batch={batch}&action=create&count=true")).await.header("x-num-items"),
        "2"
    );
    let revert =
        async |query| root.rest(&format!("POST /audit/batches/{batch}/revert{query}"), Value::Null).await;
    root.rest("PUT /users/bob", json!({"phone": "1"})).await;
    assert_eq!(revert("").await.outcome(), "409 stale_version");
    let partly = revert("?skip_changed=true").await.json();
    assert_eq!((&partly["reverted"], partly["skipped"].as_array().unwrap().len()), (&json!(true), 1));
    assert_eq!([root.read("/users/ann").await.status, root.read("/users/bob").await.status], [404, 200]);
    root.rest("PUT /users/bob", json!({"phone": null})).await;
    assert_eq!(revert("").await.json(), json!({"reverted": true}));
    assert_eq!(root.read("/users/bob").await.status, 404);
}
