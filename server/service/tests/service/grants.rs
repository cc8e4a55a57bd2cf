use std::time::Duration;

use keyward_model::{
    Operation::*,
    audit::{Action, AuditQuery},
    view::NewToken,
};

use crate::prelude::*;

on_both_databases!(World:
    a_grant_starts_and_ends_by_the_clock_alone_on_every_instance,
    its_end_makes_no_super_user_and_is_logged_once,
    bad_terms_are_refused_with_the_cause,
    a_grant_needs_cover_of_what_is_scheduled_and_is_not_for_oneself,
    an_expired_account_is_as_disabled,
    the_last_admin_has_no_expiry_and_nobody_extends_their_own,
);

async fn a_grant_starts_and_ends_by_the_clock_alone_on_every_instance(w: World) {
    let token = w
        .user("olga", OPERATOR, &[&w.acme])
        .await
        .create_token(NewToken { name: "script".into(), days: 1, read_only: false })
        .await
        .unwrap();
    let cookie = w.service.sign_in_for_test("olga").await.unwrap();
    let instances = [w.service.clone(), w.database.open().await.unwrap()];
    let period = [w.in_minutes(10), w.in_minutes(20)];
    let terms = json!({"acl": PLANNER, "customers": [w.beta], "starts_at": period[0], "ends_at": period[1], "reason": "Night"});
    w.root.give("olga", terms).await.unwrap();

    // The clocks go on running, so only a moment that has been reached is known exactly.
    let [start, end] = period.map(|time| moment::instant(&time).unwrap());
    for (moment, holds) in [(start - 120_000, false), (start, true), (end - 120_000, true), (end, false)] {
        for instance in &instances {
            let now = instance.as_user("root").await.unwrap().dashboard("").await.unwrap().now;
            instance.advance_clock(Duration::from_millis((moment - now).unsigned_abs()));
            for olga in [instance.resume(&cookie).await.unwrap(), instance.bearer(&token).await.unwrap()] {
                assert_eq!(olga.all(&CUSTOMERS).await.len(), 1 + usize::from(holds));
                assert_eq!(olga.rights_for_test(&DOWNTIMES).may(Create), holds);
            }
            let reason =
                why(instance.as_user("root").await.unwrap(), "olga", &DOWNTIMES, Create, Some(&w.beta)).await;
            assert_eq!(reason.map(|reason| reason.contains("Temporary, until")), holds.then_some(true));
        }
    }
}

async fn its_end_makes_no_super_user_and_is_logged_once(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let grant = w.grant_for_an_hour("olga", PLANNER, &[&w.beta]).await;
    let under_way = w.as_user("olga").await;
    assert_eq!(w.root.get(&USERS, "olga").await.unwrap().get("temporary_until"), grant.get("ends_at"));
    refusal(w.root.unlink(&USERS, "olga", "customers", &w.acme).await, Code::ConfirmationRequired);

    w.wait_minutes(60);
    refusal(
        under_way.create(&DOWNTIMES, change(json!({"code": "d", "uuid_customer": w.acme}))).await,
        Code::Forbidden,
    );
    assert_eq!(w.as_user("olga").await.labels_in(&CUSTOMERS, everything()).await, ["Acme"]);
    assert!(w.root.grants("olga").await.unwrap().is_empty());
    assert!(w.root.get(&USERS, "olga").await.unwrap().get("temporary_until").is_null());
    for _ in 0..2 {
        w.service.run_due_jobs().await.unwrap();
        let ended =
            w.root.history(AuditQuery { action: Some(Action::GrantEnded), ..AuditQuery::default() }).await;
        assert_eq!(
            ended.iter().map(|entry| &*entry.at).collect::<Vec<_>>(),
            [grant.text("ends_at").unwrap()]
        );
    }
}

async fn bad_terms_are_refused_with_the_cause(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let before = w.dump().await;
    for (name, value, cause) in [
        ("ends_at", json!(w.in_minutes(-1)), "in the past"),
        ("ends_at", json!(w.in_minutes(90 * 24 * 60 + 5)), "at most 90 days"),
        ("ends_at", json!("tomorrow"), "ends_at"),
        ("ends_at", Value::Null, "ends_at"),
        ("starts_at", json!(w.in_minutes(61)), "later than the start"),
        ("reason", json!(""), "reason"),
        ("acl", json!({}), "at least one"),
        ("customers", json!(["00000000-0000-4000-8000-000000000000"]), "no such customer"),
        ("until", json!(1), "until"),
    ] {
        let mut terms = json!({"acl": PLANNER, "ends_at": w.in_minutes(60), "reason": "Night"});
        terms[name] = value;
        let problem = refusal(w.root.give("olga", terms).await, Code::Invalid);
        assert!(problem.detail.contains(cause), "{problem}");
    }
    assert_eq!(w.dump().await, before);
}

async fn a_grant_needs_cover_of_what_is_scheduled_and_is_not_for_oneself(w: World) {
    let (tina, olga) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("olga", OPERATOR, &[&w.acme]).await);
    let terms = |acl| json!({"acl": acl, "starts_at": w.in_minutes(30), "ends_at": w.in_minutes(60), "reason": "Night"});
    refusal(olga.give("tina", terms(OPERATOR)).await, Code::Forbidden);
    refusal(tina.give("tina", terms(OPERATOR)).await, Code::Delegation);
    refusal(tina.give("olga", terms(PRESETS[2].acl)).await, Code::Delegation);
    refusal(w.root.give("olga", terms(SUPER)).await, Code::ConfirmationRequired);
    let preview =
        tina.preview(Write::Grant { user: "olga".into(), change: change(terms(PLANNER)) }).await.unwrap();
    assert!(preview.from.is_some() && preview.groups[0].sentences[0].widens);

    let grant = w.root.give("olga", terms(PRESETS[2].acl)).await.unwrap();
    let ending = Write::EndGrant { user: "olga".into(), grant: grant.uuid().into() };
    refusal(tina.password_link("olga", "").await, Code::Delegation);
    refusal(tina.write(ending.clone()).await, Code::Delegation);
    olga.write(ending).await.unwrap();
    tina.password_link("olga", "").await.unwrap();
}

async fn an_expired_account_is_as_disabled(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    refusal(w.root.update(&USERS, "olga", [("expires_at", json!(w.in_minutes(-1)))]).await, Code::Invalid);
    w.set(&USERS, "olga", json!({"password": World::PASSWORD, "expires_at": w.in_minutes(10)})).await;
    let (cookie, token) =
        (w.service.sign_in_for_test("olga").await.unwrap(), w.service.token_for_test("olga").await.unwrap());
    w.service.resume(&cookie).await.unwrap();
    w.service.bearer(&token).await.unwrap();

    w.wait_minutes(10);
    refusal(w.service.resume(&cookie).await, Code::Unauthenticated);
    refusal(w.service.bearer(&token).await, Code::Unauthenticated);
    refusal(w.service.access_token("olga", World::PASSWORD, &World::client(1)).await, Code::Unauthenticated);
    assert_eq!(why(w.as_user("root").await, "olga", &OBJECTS, Read, None).await, None);

    w.set(&USERS, "olga", json!({"expires_at": null})).await;
    refusal(w.service.resume(&cookie).await, Code::Unauthenticated);
    w.service.access_token("olga", World::PASSWORD, &World::client(1)).await.unwrap();
}

async fn the_last_admin_has_no_expiry_and_nobody_extends_their_own(w: World) {
    refusal(w.root.update(&USERS, "root", [("expires_at", json!(w.in_minutes(10)))]).await, Code::LastAdmin);
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.set(&USERS, "tina", json!({"expires_at": w.in_minutes(10)})).await;
    for later in [json!(w.in_minutes(20)), Value::Null] {
        refusal(tina.update(&USERS, "tina", [("expires_at", later)]).await, Code::Delegation);
    }
    tina.update(&USERS, "tina", [("expires_at", json!(w.in_minutes(5)))]).await.unwrap();
}
