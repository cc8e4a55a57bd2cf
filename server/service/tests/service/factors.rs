use std::time::Duration;

use keyward_model::view::{AccountChange, NewToken};

use crate::prelude::*;

on_both_databases!(World:
    an_app_counts_once_confirmed_and_each_code_works_once,
    wrong_codes_bring_a_delay_that_a_right_password_does_not_end,
    the_setting_binds_open_sign_ins_also_after_a_promotion,
    what_would_let_a_stranger_come_back_needs_a_recent_proof,
    only_one_who_covers_a_user_removes_their_factors,
    a_viewer_can_neither_see_nor_change_factors,
);

async fn token_with(w: &World, code: Option<&str>) -> Result<()> {
    w.service.access_token_with("root", World::PASSWORD, code, &World::client(1)).await.map(drop)
}

async fn require(w: &World, of: &str) {
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({ "second_factor_required": of })).await;
}

fn token() -> NewToken {
    NewToken { name: "script".into(), days: 1, read_only: false }
}

async fn an_app_counts_once_confirmed_and_each_code_works_once(w: World) {
    let owner = w.owner("root").await;
    let secret = owner.begin_app().await.unwrap().secret;
    token_with(&w, None).await.unwrap();
    assert!(refusal(owner.confirm_app(&w.code(&secret, 20)).await, Code::Invalid).detail.contains("clock"));
    let first = w.code(&secret, 0);
    let recovery = owner.confirm_app(&first).await.unwrap();
    assert_eq!(recovery.len(), 10);
    assert_eq!(*w.root.get(&USERS, "root").await.unwrap().get("second_factor"), true);

    refusal(token_with(&w, None).await, Code::SecondFactorRequired);
    refusal(token_with(&w, Some(&first)).await, Code::Unauthenticated);
    refusal(token_with(&w, Some(&w.code(&secret, 3))).await, Code::Unauthenticated);
    for code in [w.code(&secret, 1), recovery[0].to_uppercase()] {
        let (one, other) = tokio::join!(token_with(&w, Some(&code)), token_with(&w, Some(&code)));
        assert!(one.is_ok() != other.is_ok());
    }
    assert_eq!(owner.sign_in_methods().await.unwrap().recovery_codes_left, 9);
    let (dump, history) = (w.dump().await, json!(w.root.history(Default::default()).await).to_string());
    assert!(
        !history.contains(&secret)
            && recovery.iter().all(|code| !dump.contains(code) && !dump.contains(&code.replace('-', "")))
    );

    owner.remove_factor(&owner.sign_in_methods().await.unwrap().factors[0].uuid).await.unwrap();
    token_with(&w, None).await.unwrap();
    assert_eq!(owner.sign_in_methods().await.unwrap().recovery_codes_left, 0);
}

async fn wrong_codes_bring_a_delay_that_a_right_password_does_not_end(w: World) {
    let (_, recovery) = w.enrol("root").await;
    let (client, proof) = (World::client(1), w.first_run("root").await);
    let ticket = w.service.pause(&proof, &client).await.unwrap().unwrap();
    for _ in 0..11 {
        w.service.advance_clock(Duration::from_secs(40));
        refusal(w.service.give_code(&ticket, "wrong", &client).await, Code::Unauthenticated);
    }
    let wait = refusal(token_with(&w, Some(&recovery[0])).await, Code::Throttled).retry_after.unwrap();
    w.service.advance_clock(Duration::from_secs(wait.into()));
    w.service.give_code(&ticket, &recovery[0], &client).await.unwrap();
    refusal(w.service.give_code(&ticket, &recovery[1], &client).await, Code::Unauthenticated);
}

async fn the_setting_binds_open_sign_ins_also_after_a_promotion(w: World) {
    let named_token = w.user("olga", OPERATOR, &[&w.acme]).await.create_token(token()).await.unwrap();
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let (olga, stolen) = (
        w.service.sign_in_for_test("olga").await.unwrap(),
        w.service.sign_in_for_test("olga").await.unwrap(),
    );
    assert_eq!(w.root.who_must_enrol("admins").await.unwrap().groups[0].users, ["root", "tina"]);
    let root = w.service.bearer(&w.root.create_token(token()).await.unwrap()).await.unwrap();
    let profile = w
        .profile(
            json!({"probes": {"acl": {"read": true, "create": false, "update": false, "delete": false}}}),
        )
        .await;
    require(&w, "admins").await;
    let in_flight = w.service.resume(&olga).await.unwrap();

    root.update(&USERS, "olga", [("uuid_acl_override", json!(profile))]).await.unwrap();
    refusal(w.service.resume(&olga).await, Code::SecondFactorRequired);
    refusal(in_flight.create_token(token()).await, Code::SecondFactorRequired);
    w.service.bearer(&named_token).await.unwrap();

    let owner = w.service.owner(&olga).await.unwrap();
    assert!(owner.sign_in_methods().await.unwrap().must_enrol);
    owner.confirm_app(&w.code(&owner.begin_app().await.unwrap().secret, 0)).await.unwrap();
    w.service.resume(&olga).await.unwrap();
    refusal(w.service.owner(&stolen).await, Code::Unauthenticated);
}

async fn what_would_let_a_stranger_come_back_needs_a_recent_proof(w: World) {
    provider(&w, "sso", json!({})).await;
    let (cookie, client) = (w.service.sign_in_for_test("root").await.unwrap(), World::client(1));
    let owner = w.service.owner(&cookie).await.unwrap();
    w.service.advance_clock(Duration::from_secs(601));
    let own = |values| AccountChange { values: change(values).values, current_password: None };
    refusal(owner.begin_app().await, Code::ProofRequired);
    refusal(owner.remove_factor("any").await, Code::ProofRequired);
    refusal(w.vouch("sso", "1", "root", Some(&cookie)).await, Code::ProofRequired);
    refusal(w.root.create_token(token()).await, Code::ProofRequired);
    refusal(w.root.reset_factors("root").await, Code::ProofRequired);
    refusal(
        w.root.update_account(own(json!({"email": "new@example.com"})), &client).await,
        Code::ProofRequired,
    );
    refusal(w.root.update(&USERS, "root", [("email", json!("new@example.com"))]).await, Code::ProofRequired);
    w.root.update_account(own(json!({"phone": "1"})), &client).await.unwrap();
    w.as_user("root").await.create_token(token()).await.unwrap();
}

async fn only_one_who_covers_a_user_removes_their_factors(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let olga = w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("adam", PRESETS[2].acl, &[&w.acme]).await;
    w.user("bert", OPERATOR, &[&w.beta]).await;
    for name in ["olga", "adam", "bert", "root"] {
        w.enrol(name).await;
    }
    refusal(olga.reset_factors("olga").await, Code::Forbidden);
    refusal(tina.reset_factors("adam").await, Code::Delegation);
    refusal(tina.reset_factors("bert").await, Code::NotFound);
    tina.reset_factors("olga").await.unwrap();
    refusal(olga.create_token(token()).await, Code::Unauthenticated);
    w.service.ensure_admin("root", None, World::PASSWORD).await.unwrap();
    token_with(&w, None).await.unwrap();
    let with_one = ListQuery { filters: vec![("second_factor".into(), "true".into())], ..everything() };
    let root = w.as_user("root").await;
    assert_eq!(root.labels_in(&USERS, with_one).await, ["adam", "bert"]);

    // A user who is brought back has no factor, and so must not be asked for one.
    root.delete(&USERS, "bert").await.unwrap();
    root.write(w.undo_last().await).await.unwrap();
    assert_eq!(*root.get(&USERS, "bert").await.unwrap().get("second_factor"), false);
}

async fn a_viewer_can_neither_see_nor_change_factors(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let cookie = w.service.sign_in_for_test("root").await.unwrap();
    w.service.resume(&cookie).await.unwrap().view_as("olga").await.unwrap();
    let viewer = w.service.owner(&cookie).await.unwrap();
    refusal(viewer.sign_in_methods().await, Code::Forbidden);
    refusal(viewer.begin_app().await, Code::Forbidden);
}
