//! What outside specifications ask of the headers, the token endpoint, decisions and passwords.

use keyward::web::Config;

use crate::prelude::*;

on_both_databases!(Site:
    a_links_secret_is_no_referrer,
    token_errors_are_oauths_too,
    proxies_get_what_they_can_handle,
    the_document_has_reply_headers_and_read_only_fields,
    searches_end_and_keep_to_a_customer,
    a_password_is_the_same_in_any_unicode_form,
    a_common_password_is_refused_in_a_browser_and_where_the_settings_say,
);

async fn a_links_secret_is_no_referrer(s: Site) {
    for page in ["/password?token=x", "/setup?token=x"] {
        assert_eq!(s.stranger().get(page).await.header("referrer-policy"), "strict-origin");
    }
}

async fn token(s: &Site, user: &str, password: &str, grant: &str) -> Reply {
    let form = json!({"username": user, "password": password, "grant_type": grant});
    s.stranger().post("/api/v0/login/access-token", form).await
}

async fn token_errors_are_oauths_too(s: Site) {
    assert_eq!(token(&s, "root", World::PASSWORD, "password").await.outcome(), "200");
    for (reply, outcome, error) in [
        (
            token(&s, "root", World::PASSWORD, "client_credentials").await,
            "400 bad_request",
            "unsupported_grant_type",
        ),
        (token(&s, "root", "wrong", "").await, "401 unauthenticated", "invalid_grant"),
        (s.stranger().post("/api/v0/login/access-token", json!({})).await, "422 invalid", "invalid_request"),
    ] {
        assert_eq!((reply.outcome().as_str(), &reply.json()["error"]), (outcome, &json!(error)));
    }
    for (authorization, challenge) in [("", "Bearer"), ("Bearer x", r#"Bearer error="invalid_token""#)] {
        let reply = s.stranger().with("authorization", authorization).read("/objects/").await;
        assert_eq!(reply.header("www-authenticate"), challenge);
    }
}

async fn proxies_get_what_they_can_handle(s: Site) {
    let public_url = Some("https://keyward.test".parse().unwrap());
    let proxied =
        s.stranger_with(Config { public_url, trusted_proxies: vec!["0.0.0.0/32".parse().unwrap()] });
    for (hop, address) in [("192.0.2.7:4711", "192.0.2.7"), ("[2001:db8::7]:4711", "2001:db8::7")] {
        let form = json!({"username": "root", "password": "wrong"});
        proxied.with("x-forwarded-for", hop).post("/api/v0/login/access-token", form).await;
        let newest = s.root.history(audit::AuditQuery { limit: 1, ..Default::default() }).await.remove(0);
        assert_eq!(newest.detail["from"], address);
    }
    let far = proxied.get(&format!("/main/objects?search={}", "x".repeat(5000))).await;
    assert_eq!(far.header("location"), "/login?next=%2Fmain%2Fobjects");

    let cookie = format!("__Host-keyward={}", s.service.sign_in_for_test("root").await.unwrap().reveal());
    let left = proxied.with("cookie", &cookie).send("POST", "/api/ui/sign_out", ()).await;
    let mut cookies = left.headers.get_all("set-cookie").iter().map(|cookie| cookie.to_str().unwrap());
    let removal = cookies.find(|cookie| cookie.starts_with("__Host-keyward=")).unwrap();
    assert!(removal.contains("Max-Age=0") && removal.contains("; Secure"), "{removal}");

    let id = "é".repeat(400);
    assert_eq!(
        proxied.with("x-request-id", &id).get("/healthz").await.headers["x-request-id"].as_bytes(),
        id.as_bytes()
    );
}

async fn the_document_has_reply_headers_and_read_only_fields(s: Site) {
    let document = s.stranger().read("/openapi.json").await.json();
    let components = &document["components"];
    assert!(
        document["paths"]["/api/v0/objects/"]["get"]["responses"]["200"]["headers"]["x-num-items"]
            .is_object()
    );
    assert!(components["responses"]["unavailable"]["headers"]["Retry-After"].is_object());
    let fields = &components["schemas"]["users"]["properties"];
    assert_eq!(["uuid", "super", "email"].map(|name| fields[name]["readOnly"] == true), [true, true, false]);
}

async fn searches_end_and_keep_to_a_customer(s: Site) {
    let (root, ours) = (s.visitor("root").await, s.any(&OBJECTS, &s.acme).await);
    s.any(&OBJECTS, &s.beta).await;
    let mut search = question("root", "read", "objects", "");
    search["resource"]["properties"] = json!({"uuid_customer": s.acme});
    let found = root.post("/access/v1/search/resource", search.clone()).await.json();
    assert_eq!(found["results"], json!([{"type": "objects", "id": ours}]));

    s.user("olga", OPERATOR, &[&s.acme, &s.beta]).await;
    s.holding("olga", json!({"objects": {"fields": [{"key": "uuid_customer", "hidden": true}]}})).await;
    let mut own = search.clone();
    own["subject"]["id"] = "olga".into();
    assert_eq!(
        s.visitor("olga").await.post("/access/v1/search/resource", own).await.outcome(),
        "403 field_rule"
    );

    search["page"] = json!({"limit": 0});
    for sought in ["subject", "resource", "action"] {
        search["resource"]["id"] = "*".into();
        let page = root.post(&format!("/access/v1/search/{sought}"), search.clone()).await.json();
        assert_eq!(page["page"], json!({"next_token": "", "count": 0}), "{sought}");
    }
    let batch = json!({"subject": "root", "evaluations": [question("root", "read", "objects", "*")]});
    assert_eq!(root.post("/access/v1/evaluations", batch).await.outcome(), "400 bad_request");
}

async fn a_password_is_the_same_in_any_unicode_form(s: Site) {
    let (composed, combining) = ("caf\u{e9} by the harbour", "cafe\u{301} by the harbour");
    s.user("olga", OPERATOR, &[]).await;
    for (set, typed) in [(composed, combining), (combining, composed)] {
        s.set(&USERS, "olga", json!({ "password": set })).await;
        assert_eq!(token(&s, "olga", typed, "").await.outcome(), "200");
    }
    assert_eq!(token(&s, "olga", "cafe by the harbour", "").await.status, 401);
}

async fn a_common_password_is_refused_in_a_browser_and_where_the_settings_say(s: Site) {
    s.user("olga", OPERATOR, &[]).await;
    let (root, common) = (s.visitor("root").await, json!({"password": "password1234"}));
    let write =
        json!({"write": {"update": {"section": "users", "key": "olga", "change": {"values": common}}}});
    assert!(root.post("/api/ui/write", write).await.text.contains("easy to guess"));
    let link = s.root.password_link("olga", "").await.unwrap().url;
    let (token, client) = (link.split_once('=').unwrap().1, World::client(1));
    assert!(
        s.service
            .redeem_password_link(token, "aaaaaaaaaaaaaa", &client)
            .await
            .unwrap_err()
            .detail
            .contains("easy to guess")
    );

    assert_eq!(root.rest("PUT /users/olga", common.clone()).await.outcome(), "200");
    s.set(&SETTINGS, s.root.all(&SETTINGS).await[0].uuid(), json!({"refuse_common_passwords": true})).await;
    assert_eq!(root.rest("PUT /users/olga", common).await.outcome(), "422 invalid");
}
