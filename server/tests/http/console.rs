use keyward::web::Config;
use keyward_app::api::{PREFIX, PUBLIC};
use leptos::server_fn::axum::server_fn_paths;

use crate::prelude::*;

on_both_databases!(Site:
    every_server_function_but_the_entrance_refuses_a_stranger, someone_who_must_enrol_gets_nothing_else,
    signing_in_renews_the_cookie_and_signing_out_ends_it,
    a_write_from_another_site_is_refused,
    pages_carry_a_policy_with_their_nonce,
    pages_rendered_side_by_side_are_all_whole,
    forwarded_addresses_count_only_from_trusted_proxies,
);

const SIGN_IN: &str = "user=root&password=correct+horse+battery";

fn cookie(reply: &Reply) -> &str {
    reply.header("set-cookie").split(';').next().unwrap()
}

async fn every_server_function_but_the_entrance_refuses_a_stranger(s: Site) {
    assert_eq!(
        PUBLIC,
        [
            "sign_in",
            "sign_in_page",
            "give_code",
            "passkey_challenge",
            "give_passkey",
            "forgot_password",
            "setup",
            "setup_page",
            "set_password",
            "password_page",
            "confirm_email",
            "confirm_page"
        ]
    );
    let token_only = s.visitor("root").await.with("cookie", "");
    let guarded: Vec<_> = server_fn_paths()
        .map(|(path, _)| path)
        .filter(|path| !PUBLIC.contains(&path.strip_prefix(PREFIX).unwrap()))
        .collect();
    assert!(guarded.len() > 20);
    for path in guarded {
        assert_eq!(token_only.post(path, json!({})).await.outcome(), "401 unauthenticated", "{path}");
    }
    assert_eq!(token_only.get("/api/ui/files/users/bulk/export").await.status, 401);
    assert_eq!(
        token_only.get("/admin/users?page=2").await.header("location"),
        "/login?next=%2Fadmin%2Fusers%3Fpage%3D2"
    );
    for name in ["setup_page", "password_page", "confirm_page", "confirm_email"] {
        assert_eq!(
            token_only.post(&format!("{PREFIX}{name}"), json!({"token": "guess"})).await.outcome(),
            "403 forbidden"
        );
    }
    assert_eq!(s.visitor("root").await.with("authorization", "").read("/users/").await.status, 401);
}

async fn someone_who_must_enrol_gets_nothing_else(s: Site) {
    let (settings, root) = (s.any(&SETTINGS, "").await, s.visitor("root").await);
    s.set(&SETTINGS, &settings, json!({"second_factor_required": "everyone"})).await;
    let open =
        [&PUBLIC[..], &["ways_in", "begin_app", "confirm_app", "begin_passkey", "add_passkey", "sign_out"]]
            .concat();
    for (path, _) in server_fn_paths().filter(|(path, _)| !open.contains(&path.strip_prefix(PREFIX).unwrap()))
    {
        assert_eq!(root.post(path, json!({})).await.outcome(), "401 second_factor_required", "{path}");
    }
    for path in ["/api/v0/users/", "/api/v0/login/current_user", "/api/ui/files/users/bulk/export"] {
        assert_eq!(root.get(path).await.outcome(), "401 second_factor_required", "{path}");
    }
    assert_eq!(root.post("/access/v1/evaluation", question("root", "read", "users", "*")).await.status, 401);
    assert_eq!(root.get("/admin/users").await.header("location"), "/enrol?next=%2Fadmin%2Fusers");
    assert!(root.get("/enrol").await.text.contains("Start it with --public-url"));
    assert_eq!(s.stranger().get("/enrol").await.header("location"), "/login?next=%2Fenrol");
}

async fn signing_in_renews_the_cookie_and_signing_out_ends_it(s: Site) {
    let planted = s.visitor("root").await.with("accept", "text/html");
    let reply = planted.send("POST", "/api/ui/sign_in", format!("{SIGN_IN}&next=//elsewhere.test")).await;
    assert_eq!((reply.status, reply.header("location")), (302, "/"));
    let attributes = reply.header("set-cookie");
    assert!(
        attributes.contains("HttpOnly")
            && attributes.contains("SameSite=Lax")
            && !attributes.contains("Secure")
    );
    assert_eq!(planted.get("/account").await.status, 303);
    let browser = s.stranger().with("cookie", cookie(&reply));
    assert_eq!(browser.get("/account").await.status, 200);
    browser.send("POST", "/api/ui/sign_out", ()).await;
    assert_eq!(browser.get("/account").await.status, 303);

    let https =
        s.stranger_with(Config { public_url: "https://keyward.test".parse().ok(), ..Config::default() });
    let reply = https.send("POST", "/api/ui/sign_in", SIGN_IN).await;
    assert!(cookie(&reply).starts_with("__Host-") && reply.header("set-cookie").contains("Secure"));
}

async fn a_write_from_another_site_is_refused(s: Site) {
    let root = s.visitor("root").await;
    let delete = json!({"write": {"delete": {"section": "customers", "key": s.beta}}});
    let foreign = [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "http://elsewhere.test"),
        ("origin", "null"),
    ];
    for (name, value) in foreign {
        assert_eq!(
            root.with(name, value).post("/api/ui/write", delete.clone()).await.outcome(),
            "403 forbidden"
        );
        assert_eq!(
            root.with(name, value).send("POST", "/api/ui/files/objects/bulk/import", "name\na").await.status,
            403
        );
        assert_eq!(s.stranger().with(name, value).send("POST", "/api/ui/sign_in", SIGN_IN).await.status, 403);
    }
    assert_eq!(root.with("origin", "http://keyward.test").post("/api/ui/write", delete).await.status, 200);
}

async fn pages_carry_a_policy_with_their_nonce(s: Site) {
    let page = s.visitor("root").await.get("/admin/users").await;
    let policy = page.header("content-security-policy");
    let nonce = policy.split("'nonce-").nth(1).unwrap().split('\'').next().unwrap();
    assert!(!policy.contains("unsafe-inline") && page.header("cache-control") == "no-store");
    assert_eq!(
        page.text.matches("<script").count(),
        page.text.matches(&format!(" nonce=\"{nonce}\"")).count()
    );
    assert!(page.text.contains("aria-label=\"Open root\""));
}

async fn forwarded_addresses_count_only_from_trusted_proxies(s: Site) {
    // In process, the peer's address is 0.0.0.0.
    let trusted_proxies = vec!["0.0.0.0/32".parse().unwrap(), "127.0.0.8/32".parse().unwrap()];
    for (visitor, seen) in [
        (s.stranger(), "0.0.0.0"),
        (s.stranger_with(Config { trusted_proxies, ..Config::default() }), "127.0.0.7"),
    ] {
        visitor
            .with("x-forwarded-for", "127.0.0.6, 127.0.0.7, 127.0.0.8")
            .send("POST", "/api/ui/sign_in", "user=root&password=x")
            .await;
        assert_eq!(s.visitor("root").await.read("/audit/?limit=1").await.json()[0]["detail"]["from"], seen);
    }
}

async fn pages_rendered_side_by_side_are_all_whole(s: Site) {
    let root = s.visitor("root").await;
    let render = |root: Visitor| async move {
        for _ in 0..100 {
            let page = root.get("/main/customers/new").await.text;
            for part in ["aria-label=\"Sections\"", "aria-label=\"Open Acme\"", "SAVE CHANGES"] {
                assert!(page.contains(part), "{part} is missing");
            }
        }
    };
    for task in [(); 4].map(|()| tokio::spawn(render(root.clone()))) {
        task.await.unwrap();
    }
}
