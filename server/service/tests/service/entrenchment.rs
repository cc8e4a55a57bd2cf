//! Nobody entrenches themselves, by their own hand or with a token that they made.

use keyward_model::grants::Status;
use keyward_service::Handle;

use crate::{csv::import, prelude::*};

on_both_databases!(World:
    what_a_team_gives_is_not_copied_to_ones_own_record,
    a_token_that_she_made_is_her_own_hand,
    super_on_ones_own_record_allows_all_but_a_later_expiry,
    ones_own_password_and_factors_take_the_same_proof_by_every_route,
    temporary_access_controls_no_team_and_no_provider,
);

fn allowing_all() -> Value {
    json!({"objects": {"acl": {"read": true, "create": true, "update": true, "delete": true}}})
}

/// Tina holds Super and Beta through a team. Returns each write by which she could keep some of that without it.
async fn ways_to_keep_it(w: &World) -> Vec<Write> {
    w.user("tina", OPERATOR, &[&w.acme]).await;
    let held = w.profile(json!({})).await;
    w.set(&USERS, "tina", json!({"uuid_acl_override": held})).await;
    w.team("Admins", SUPER, &[&w.beta], &["tina"]).await;
    let (hers, other) =
        (w.team("Hers", Acl::NONE, &[], &["tina"]).await, w.team("Other", PLANNER, &[], &[]).await);
    let ways = [
        update(&USERS, "tina", json!({"acl": SUPER})),
        update(&USERS, "tina", json!({"acl": PLANNER})),
        Write::Link(LinkChange::new(&USERS, "tina", "customers", &w.beta, true)),
        Write::Link(LinkChange::new(&TEAMS, &other, "users", "tina", true)),
        update(&TEAMS, &hers, json!({"acl": PLANNER})),
        update(&TEAMS, &hers, json!({"customers": [w.beta]})),
        update(&USERS, "tina", json!({"uuid_acl_override": w.profile(allowing_all()).await})),
        update(&ACL_OVERRIDES, &held, json!({"acl_override": allowing_all()})),
    ];
    ways.map(|way| way.confirmed(Confirmations::ALL)).into()
}

async fn check_refused(actor: &Handle, ways: Vec<Write>) {
    for way in ways {
        let outcome = actor.write(way.clone()).await.map_err(|problem| problem.code);
        assert_eq!(outcome.map(drop), Err(Code::Delegation), "{way:?}");
    }
    let imported = import(actor, &USERS, "name,permissions\ntina,tracking.create").await;
    assert_eq!(imported.errors[0].code, Code::Delegation);
    let file = "users: [{name: tina, permissions: [tracking.create]}]";
    refusal(actor.apply_access(file.into(), Confirmations::ALL).await, Code::Delegation);
}

async fn what_a_team_gives_is_not_copied_to_ones_own_record(w: World) {
    let ways = ways_to_keep_it(&w).await;
    let tina = w.as_user("tina").await;
    let before = w.dump().await;
    check_refused(&tina, ways).await;
    assert_eq!(w.dump().await, before);

    tina.link(&TEAMS, &w.team("Gives nothing", Acl::NONE, &[], &[]).await, "users", "tina").await.unwrap();
    tina.update(&USERS, "tina", change(json!({"acl": Acl::NONE, "phone": "1"}))).await.unwrap();
}

async fn a_token_that_she_made_is_her_own_hand(w: World) {
    let mut ways = ways_to_keep_it(&w).await;
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    w.set(&USERS, "tina", json!({"expires_at": w.in_minutes(60)})).await;
    w.set(&USERS, &robot(&w, "robot", SUPER).await, json!({"customers": [w.acme, w.beta]})).await;
    let tina = w.as_user("tina").await;
    let wish = change(json!({"acl": PLANNER, "minutes": 5, "reason": "r"})).values;
    let request = tina.request_access(wish).await.unwrap().uuid;
    let terms = json!({"acl": PLANNER, "ends_at": w.in_minutes(5), "reason": "r"});
    ways.extend([
        update(&USERS, "tina", json!({"expires_at": null})),
        Write::Grant { user: "tina".into(), change: change(terms) },
        Write::Approve { request, change: Change::default() },
    ]);
    check_refused(&bearer(&w, &tina.token_of("robot").await.unwrap()).await, ways).await;
    assert_eq!(tina.access_requests().await.unwrap()[0].status, Status::Pending);

    // A token of the same account that someone else made is not hers. One that is made with it is the account's own.
    let roots = bearer(&w, &w.root.token_of("robot").await.unwrap()).await;
    roots.update(&USERS, "tina", change(json!({"expires_at": null, "acl": PLANNER}))).await.unwrap();
    w.set(&USERS, &robot(&w, "twin", SUPER).await, json!({"customers": [w.acme, w.beta]})).await;
    w.set(&USERS, "robot", json!({"expires_at": w.in_minutes(60)})).await;
    let twin = bearer(&w, &roots.token_of("twin").await.unwrap()).await;
    refusal(twin.update(&USERS, "robot", change(json!({"expires_at": null}))).await, Code::Delegation);
}

async fn super_on_ones_own_record_allows_all_but_a_later_expiry(w: World) {
    let ways = ways_to_keep_it(&w).await;
    w.set(&USERS, "tina", json!({"acl": SUPER, "expires_at": w.in_minutes(60)})).await;
    let tina = w.as_user("tina").await;
    for way in ways.into_iter().skip(2) {
        tina.write(way).await.unwrap();
    }
    refusal(tina.update(&USERS, "tina", change(json!({"expires_at": null}))).await, Code::Delegation);
}

async fn ones_own_password_and_factors_take_the_same_proof_by_every_route(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.set(&USERS, "tina", json!({"password": World::PASSWORD})).await;
    let tina = w.as_user("tina").await;
    let own = tina.create_token(token_for(9)).await.unwrap();
    let made = tina.token_of(&robot(&w, "robot", TENANT_ADMIN).await).await.unwrap();
    w.enrol("tina").await;
    let new = || change(json!({"password": "a quite different password"}));
    for token in [&own, &made] {
        let script = bearer(&w, token).await;
        refusal(script.reset_factors("tina").await, Code::SecondFactorRequired);
        assert!(script.update(&USERS, "tina", new()).await.is_err());
        refusal(script.password_link("tina", "").await, Code::Delegation);
    }
    assert_eq!(*w.root.get(&USERS, "tina").await.unwrap().get("second_factor"), true);
    w.service.check_password("tina", World::PASSWORD, &World::client(1)).await.unwrap();

    let script = bearer(&w, &own).await;
    refusal(script.with_own_password(Some("a wrong guess"), &World::client(1)).await, Code::Invalid);
    let proved = script.with_own_password(Some(World::PASSWORD), &World::client(1)).await.unwrap();
    proved.update(&USERS, "tina", new()).await.unwrap();
}

async fn temporary_access_controls_no_team_and_no_provider(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("sue", OPERATOR, &[]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let (ours, theirs) = (
        w.team("Ours", OPERATOR, &[], &[]).await,
        w.add(&TEAMS, json!({"name": "Theirs", "uuid_customer": w.beta})).await,
    );
    let sso = provider(&w, "sso", json!({"uuid_customer": w.acme})).await;
    w.grant_for_an_hour("tina", Acl::NONE, &[&w.beta]).await;
    w.grant_for_an_hour("sue", SUPER, &[]).await;
    let (tina, sue) = (w.as_user("tina").await, w.as_user("sue").await);
    for write in [
        update(&TEAMS, &theirs, json!({"uuid_customer": w.acme})),
        update(&TEAMS, &ours, json!({"uuid_customer": w.beta})),
        Write::Create { section: &TEAMS, change: change(json!({"name": "New", "uuid_customer": w.beta})) },
        Write::Link(LinkChange::new(&TEAMS, &theirs, "users", "olga", true)),
        Write::Delete { section: &TEAMS, key: theirs.clone() },
    ] {
        assert!(refusal(tina.write(write).await, Code::Delegation).detail.contains("only for a time"));
    }
    refusal(sue.delete(&IDENTITY_PROVIDERS, &sso).await, Code::Delegation);
}
