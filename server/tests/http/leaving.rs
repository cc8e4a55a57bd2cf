//! The routes for taking access away. Their rules are tested in the service.

use keyward_service::testing::World;

use crate::prelude::*;

on_both_databases!(Site: a_person_is_rehearsed_and_offboarded, a_customer_is_offboarded_by_a_super_user, ones_own_password_takes_the_current_one);

async fn a_person_is_rehearsed_and_offboarded(s: Site) {
    s.user("tina", TENANT_ADMIN, &[&s.acme]).await;
    s.user("olga", OPERATOR, &[&s.acme]).await;
    let (root, tina, olga) = (s.visitor("root").await, s.visitor("tina").await, s.visitor("olga").await);
    let made =
        tina.post("/api/ui/connect_directory", json!({"name": "entra", "customer": s.acme})).await.json();
    let directory =
        s.stranger().with("authorization", &format!("Bearer {}", made["token"].as_str().unwrap()));
    for (who, route, body, outcome) in [
        (&olga, "POST /users/tina/offboard", Value::Null, "403 forbidden"),
        (&tina, "POST /users/root/offboard", Value::Null, "404 not_found"),
        (&root, "POST /users/tina/offboard", json!({"reason": 7}), "422 invalid"),
        (&root, "POST /users/tina/offboard", json!({"cause": "r"}), "422 invalid"),
    ] {
        assert_eq!(who.rest(route, body).await.outcome(), outcome, "{route}");
    }

    let rehearsal = root.rest("POST /users/tina/offboard?dry_run=true", Value::Null).await.json();
    assert_eq!(rehearsal["impact"][0]["user"], "tina");
    assert_eq!(directory.get("/scim/v2/Users").await.status, 200);

    let done = root.rest("POST /users/tina/offboard?reason=Dismissed", Value::Null).await;
    assert_eq!(
        done.json(),
        json!({"ended": rehearsal["ended"], "remaining": [{"kind": "account", "label": "entra"}]})
    );
    assert!(
        done.json()["ended"]
            .as_array()
            .unwrap()
            .contains(&json!({"kind": "service_token", "label": "SCIM, of entra"}))
    );
    assert_eq!((directory.get("/scim/v2/Users").await.status, tina.read("/users/").await.status), (401, 401));

    let route = done.header("location").strip_prefix("/api/v0").unwrap();
    let receipt = root.read(route).await.json();
    assert_eq!((&receipt["reason"], &receipt["ended"]), (&json!("Dismissed"), &rehearsal["ended"]));
    assert_eq!(olga.read(route).await.status, 403);
}

async fn a_customer_is_offboarded_by_a_super_user(s: Site) {
    s.user("tina", TENANT_ADMIN, &[&s.acme, &s.beta]).await;
    s.user("olga", OPERATOR, &[&s.acme]).await;
    let (root, tina, olga) = (s.visitor("root").await, s.visitor("tina").await, s.visitor("olga").await);
    let route = format!("POST /customers/{}/offboard", s.acme);
    assert_eq!(tina.rest(&route, Value::Null).await.outcome(), "403 forbidden");
    let before = s.root.history(Default::default()).await;
    let rehearsal = root.rest(&format!("{route}?dry_run=true"), Value::Null).await.json();
    assert_eq!(s.root.history(Default::default()).await, before);

    let done = root.rest(&route, json!({"reason": "The contract ended"})).await.json();
    assert_eq!(done["ended"], rehearsal["ended"]);
    assert_eq!(olga.read("/objects/").await.status, 401);
    assert_eq!(tina.read(&format!("/customers/{}", s.acme)).await.status, 404);
    assert_eq!(root.read(&format!("/customers/{}", s.acme)).await.json()["status"], "D");
}

async fn ones_own_password_takes_the_current_one(s: Site) {
    s.user("tina", TENANT_ADMIN, &[&s.acme]).await;
    s.set(&USERS, "tina", json!({"password": World::PASSWORD})).await;
    let (tina, password) = (s.visitor("tina").await, "another long password");
    for body in
        [json!({ "password": password }), json!({"password": password, "current_password": "a wrong guess"})]
    {
        let refused = tina.rest("PUT /users/tina", body).await;
        assert!(refused.status >= 400 && refused.text.contains("current_password"), "{}", refused.text);
    }
    let changed = tina
        .rest("PUT /users/tina", json!({"password": password, "current_password": World::PASSWORD}))
        .await;
    assert!(changed.status < 300, "{}", changed.text);
    assert!(s.service.check_password("tina", password, &World::client(1)).await.is_ok());
}
