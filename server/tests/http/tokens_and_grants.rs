//! The routes of tokens, grants and requests. Their rules are tested in the service.

use crate::prelude::*;

on_both_databases!(Site: a_service_accounts_token_is_given_once, a_grant_is_rehearsed_made_listed_and_ended, a_request_is_answered_once);

async fn a_service_accounts_token_is_given_once(s: Site) {
    let root = s.visitor("root").await;
    let account = json!({"name": "robot", "kind": "service", "acl": TENANT_ADMIN, "customers": [s.acme]});
    assert_eq!(root.rest("POST /users/", account).await.outcome(), "201");
    assert_eq!(
        root.rest("POST /users/robot/tokens", json!({"name": "ci", "days": 0})).await.outcome(),
        "422 invalid"
    );
    let made = root
        .rest("POST /users/robot/tokens", json!({"name": "ci", "days": 1, "read_only": true}))
        .await
        .json();
    let (token, uuid) = (made["token"].as_str().unwrap(), made["uuid"].as_str().unwrap());
    let listed = root.read("/users/robot/tokens").await.text;
    assert!(listed.contains(uuid) && !listed.contains(token) && made["expires_at"].is_string());

    let robot = s.stranger().with("authorization", &format!("Bearer {token}"));
    assert_eq!(robot.read("/objects/").await.outcome(), "200");
    assert_eq!(robot.rest("POST /objects/", json!({"name": "a"})).await.outcome(), "403 forbidden");
    assert_eq!(root.rest(&format!("DELETE /users/robot/tokens/{uuid}"), Value::Null).await.outcome(), "204");
    assert_eq!(robot.read("/objects/").await.status, 401);
}

async fn a_grant_is_rehearsed_made_listed_and_ended(s: Site) {
    s.user("olga", OPERATOR, &[&s.acme]).await;
    let root = s.visitor("root").await;
    let may = async || root.decides(question("olga", "read", "probes", "*")).await;
    let terms = json!({"acl": {"admin": {"super": true}}, "ends_at": s.in_minutes(5), "reason": "Night"});
    assert!(
        root.rest("POST /users/olga/grants", terms.clone())
            .await
            .outcome()
            .ends_with("confirmation_required")
    );
    let rehearsal =
        root.rest("POST /users/olga/grants?dry_run=true&confirm=super_admin", terms.clone()).await;
    assert!(rehearsal.text.contains("probes:read") && !may().await, "{}", rehearsal.text);

    let made = root.rest("POST /users/olga/grants?confirm=super_admin", terms).await;
    assert!(made.status == 201 && may().await);
    assert_eq!(root.read("/users/olga/grants").await.json(), json!([made.json()]));
    let ending = format!("DELETE /users/olga/grants/{}", made.json()["uuid"].as_str().unwrap());
    assert!(root.rest(&ending, Value::Null).await.status == 204 && !may().await);
}

async fn a_request_is_answered_once(s: Site) {
    s.set(&SETTINGS, &s.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    s.user("olga", OPERATOR, &[&s.acme]).await;
    let (root, olga) = (s.visitor("root").await, s.visitor("olga").await);
    let asked = olga
        .rest(
            "POST /access_requests/",
            json!({"acl": {"main": {"create": true}}, "minutes": 5, "reason": "Night"}),
        )
        .await;
    assert_eq!(root.read("/access_requests/").await.json()[0]["user"], "olga");
    let route = format!("POST /access_requests/{}", asked.json()["uuid"].as_str().unwrap());
    assert_eq!(root.rest(&format!("{route}/approve"), Value::Null).await.outcome(), "200");
    assert_eq!(root.rest(&format!("{route}/deny"), json!({"reason": "No"})).await.status, 409);
    assert_eq!(olga.rest("POST /objects/", json!({"name": "a"})).await.outcome(), "201");
}
