//! Whose account is taken over is told, and mail goes to those who can act on it.

use keyward_service::Mailer;

use crate::prelude::*;

on_both_databases!(World:
    a_notice_goes_to_the_old_address_too,
    new_recovery_codes_are_not_called_a_new_factor,
    a_providers_user_is_told_of_a_first_password,
    a_spare_invitation_dies_when_its_user_connects,
    a_request_is_mailed_to_those_who_can_answer,
    an_admin_ends_the_connections_of_a_user_whom_they_cover,
    no_link_is_issued_that_would_not_work,
    someone_with_no_address_is_not_invited,
);

/// Its mail is queued, and nothing delivers it.
pub async fn with_mail(w: World) -> World {
    let mailer = Mailer::new("smtp://127.0.0.1:9", "keyward@example.com").unwrap();
    let service = w.service.clone().reached_at("http://localhost").mailing_through(mailer);
    World { root: service.as_user("root").await.unwrap(), service, ..w }
}

/// Takes the mail out of the queue.
pub async fn posted(w: &World) -> Vec<String> {
    let jobs = w
        .database
        .sql("DELETE FROM jobs WHERE kind = 'mail' RETURNING topic || ' ' || payload")
        .await
        .unwrap();
    let describe = |job: &String| {
        let (letter, payload) = job.split_once(' ').unwrap();
        format!(
            "{letter} to {}",
            serde_json::from_str::<Value>(payload).unwrap()["recipient"].as_str().unwrap()
        )
    };
    let mut mail: Vec<_> = jobs.iter().map(describe).collect();
    mail.sort();
    mail
}

async fn a_notice_goes_to_the_old_address_too(w: World) {
    let w = with_mail(w).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    // Until she has a way in, an address may be a slip, and a stranger's.
    w.set(&USERS, "olga", json!({"email": "olga@example.com"})).await;
    w.wait_minutes(8 * 24 * 60);
    let w = World { root: w.as_user("root").await, ..w };
    w.set(&USERS, "olga", json!({"password": World::PASSWORD})).await;
    assert_eq!(posted(&w).await, [""; 0]);

    w.set(&USERS, "olga", json!({"email": "tina@example.com"})).await;
    assert_eq!(posted(&w).await, ["email_changed to olga@example.com"]);
    w.set(&USERS, "olga", json!({"password": "a quite different password"})).await;
    assert_eq!(posted(&w).await, ["olga", "tina"].map(|to| format!("password_changed to {to}@example.com")));
}

async fn a_providers_user_is_told_of_a_first_password(w: World) {
    let w = with_mail(w).await;
    provider(&w, "acme", json!({"uuid_customer": w.acme, "create_users": true})).await;
    w.vouch("acme", "1", "vera", None).await.unwrap();
    assert_eq!(posted(&w).await, [""; 0]);
    w.set(&USERS, "vera", json!({"password": World::PASSWORD})).await;
    assert_eq!(posted(&w).await, ["password_changed to vera@example.com"]);

    provider(&w, "other", json!({})).await;
    w.vouch("other", "1", "anyone", Some(&w.service.sign_in_for_test("vera").await.unwrap())).await.unwrap();
    assert_eq!(posted(&w).await, ["provider_connected to vera@example.com"]);
}

async fn a_spare_invitation_dies_when_its_user_connects(w: World) {
    let w = with_mail(w).await;
    provider(&w, "acme", json!({})).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let link = w.root.password_link("olga", "").await.unwrap().url;
    w.root.invite(&["olga".into()]).await.unwrap();
    w.vouch("acme", "1", "olga", Some(&w.service.sign_in_for_test("olga").await.unwrap())).await.unwrap();
    refusal(w.service.check_password_link(link.split_once('=').unwrap().1).await, Code::Forbidden);
    assert_eq!(posted(&w).await, [""; 0]);
}

async fn a_request_is_mailed_to_those_who_can_answer(w: World) {
    let w = with_mail(w).await;
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    w.set(&USERS, "root", json!({"email": "root@example.com"})).await;
    w.user("blind", PLANNER.with(Toggle::Base(Domain::Admin, Operation::Update)), &[&w.acme]).await;
    for (name, rule) in [
        ("bound", json!({"key": "acl", "editable": false})),
        ("dim", json!({"key": "active", "hidden": true})),
    ] {
        w.user(name, TENANT_ADMIN, &[&w.acme]).await;
        w.holding(name, json!({"users": {"fields": [rule]}})).await;
    }
    posted(&w).await;
    let wish = change(json!({"acl": PLANNER, "minutes": 5, "reason": "r"})).values;
    w.user("olga", OPERATOR, &[&w.acme]).await.request_access(wish).await.unwrap();
    assert_eq!(posted(&w).await, ["access_requested to root@example.com"]);
    assert_eq!(w.as_user("bound").await.access_requests().await.unwrap(), []);
}

async fn an_admin_ends_the_connections_of_a_user_whom_they_cover(w: World) {
    provider(&w, "acme", json!({"uuid_customer": w.acme, "create_users": true, "acl": PLANNER})).await;
    let proof = w.vouch("acme", "1", "vera", None).await.unwrap();
    let cookie = w.enter(&proof).await.unwrap();
    let clerk = w.user("clerk", OPERATOR.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    refusal(clerk.disconnect_providers("vera").await, Code::Delegation);

    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let offered = async || {
        tina.form(&USERS, &view::Subject::Existing("vera".into())).await.unwrap().user.unwrap().providers
    };
    assert_eq!(offered().await, ["acme"]);
    tina.disconnect_providers("vera").await.unwrap();
    assert!(
        offered().await.is_empty()
            && w.service.resume(&cookie).await.is_err()
            && w.enter(&proof).await.is_err()
    );
}

async fn no_link_is_issued_that_would_not_work(w: World) {
    let w = with_mail(w).await;
    for name in ["disabled", "expired", "olga"] {
        w.user(name, OPERATOR, &[&w.acme]).await;
    }
    w.set(&USERS, "disabled", json!({"active": false})).await;
    w.set(&USERS, "expired", json!({"expires_at": w.in_minutes(1)})).await;
    w.wait_minutes(1);
    for name in ["disabled", "expired"] {
        for outcome in
            [w.root.password_link(name, "").await.map(drop), w.root.invite_one(name).await.map(drop)]
        {
            assert!(refusal(outcome, Code::Invalid).detail.matches(name).count() == 2);
        }
    }
    assert_eq!(w.root.invite_one("olga").await.unwrap(), "user@example.com");
    let imported =
        crate::csv::import(&w.root, &USERS, "name,email,active,customers\nnew,new@example.com,false,ACME")
            .await;
    assert_eq!((imported.created, imported.password_links.len()), (1, 0));
}

async fn new_recovery_codes_are_not_called_a_new_factor(w: World) {
    let w = with_mail(w).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let olga = w.owner("olga").await;
    let secret = olga.begin_app().await.unwrap().secret;
    olga.confirm_app(&w.code(&secret, 0)).await.unwrap();
    assert!(posted(&w).await.iter().any(|mail| mail.starts_with("factor_added ")));
    olga.renew_recovery_codes().await.unwrap();
    let mail = posted(&w).await;
    assert!(mail.len() == 1 && mail[0].starts_with("recovery_codes_renewed "), "{mail:?}");
}

async fn someone_with_no_address_is_not_invited(w: World) {
    let w = with_mail(w).await;
    crate::csv::import(&w.root, &USERS, "name,email,customers\nann,ann@example.com,ACME\nbob,,ACME").await;
    assert!(refusal(w.root.invite_one("bob").await, Code::Invalid).detail.contains("no email address"));
    w.root.invite(&["ann".into(), "bob".into()]).await.unwrap();
    assert_eq!(posted(&w).await, ["invitation to ann@example.com"]);
}
