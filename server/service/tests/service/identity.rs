use std::time::Duration;

use keyward_model::view::{AccountChange, Setup};
use keyward_service::{
    Secret,
    testing::{Backend, Scratch},
};

use crate::prelude::*;

on_both_databases!(World:
    every_failed_sign_in_looks_alike,
    delays_grow_and_spare_a_familiar_address,
    an_address_that_tries_many_accounts_is_delayed,
    a_sign_in_ends_when_idle_or_disabled,
    a_new_password_ends_the_other_sign_ins,
    anyone_may_change_their_own_details_and_nothing_else,
    settings_take_effect,
    the_command_line_restores_an_admin,
);
on_both_databases!(Empty: the_setup_link_works_once_and_expires, sample_data_fills_every_section_once);

pub struct Empty(pub keyward_service::Service, pub Scratch);

impl Empty {
    pub async fn on(backend: Backend) -> Self {
        let database = Scratch::new(backend).unwrap();
        Self(database.open().await.unwrap(), database)
    }
}

const MINUTE: Duration = Duration::from_secs(60);

async fn every_failed_sign_in_looks_alike(w: World) {
    w.user("passwordless", OPERATOR, &[&w.acme]).await;
    w.user("disabled", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "disabled", json!({"password": World::PASSWORD, "active": false})).await;
    let wrong =
        refusal(w.service.check_password("root", "wrong", &World::client(1)).await, Code::Unauthenticated);
    for name in ["unknown", "passwordless", "disabled", "nul\0"] {
        assert_eq!(
            w.service.check_password(name, World::PASSWORD, &World::client(1)).await.unwrap_err(),
            wrong
        );
    }
    w.service.check_password(" ROOT", World::PASSWORD, &World::client(1)).await.unwrap();
}

async fn delays_grow_and_spare_a_familiar_address(w: World) {
    let (home, outsider) = (World::client(1), World::client(2));
    w.service.check_password("root", World::PASSWORD, &home).await.unwrap();
    for name in ["root", "unknown"] {
        for _ in 0..10 {
            w.service.advance_clock(MINUTE);
            refusal(w.service.check_password(name, "guess", &outsider).await, Code::Unauthenticated);
        }
        let elsewhere = w.service.check_password(name, World::PASSWORD, &World::client(3)).await;
        assert!((17..=32).contains(&refusal(elsewhere, Code::Throttled).retry_after.unwrap()));
        w.service.check_password("root", World::PASSWORD, &home).await.unwrap();
    }
    w.service.check_password("root", World::PASSWORD, &outsider).await.unwrap();
}

async fn an_address_that_tries_many_accounts_is_delayed(w: World) {
    for guess in 0..35 {
        w.service.advance_clock(MINUTE);
        refusal(
            w.service.check_password(&format!("user{guess}"), "guess", &World::client(2)).await,
            Code::Unauthenticated,
        );
    }
    refusal(w.service.check_password("root", World::PASSWORD, &World::client(2)).await, Code::Throttled);
    w.service.check_password("root", World::PASSWORD, &World::client(3)).await.unwrap();
}

async fn a_sign_in_ends_when_idle_or_disabled(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let (olga, root) = (
        w.service.sign_in_for_test("olga").await.unwrap(),
        w.service.sign_in_for_test("root").await.unwrap(),
    );
    w.service.resume(&olga).await.unwrap();
    w.set(&USERS, "olga", json!({"active": false})).await;
    refusal(w.service.resume(&olga).await, Code::Unauthenticated);
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"idle_minutes": 5})).await;
    w.service.resume(&root).await.unwrap();
    w.service.advance_clock(5 * MINUTE);
    refusal(w.service.resume(&root).await, Code::Unauthenticated);
}

async fn a_new_password_ends_the_other_sign_ins(w: World) {
    let client = World::client(1);
    let earlier = w.service.check_password("root", World::PASSWORD, &client).await.unwrap();
    let (here, there) = (
        w.service.sign_in_for_test("root").await.unwrap(),
        w.service.sign_in_for_test("root").await.unwrap(),
    );
    let root = w.service.resume(&here).await.unwrap();
    let new = |current: &str| AccountChange {
        values: change(json!({"password": "another long password"})).values,
        current_password: Some(current.into()),
    };
    assert!(
        refusal(root.update_account(new("wrong"), &client).await, Code::Invalid)
            .fields
            .contains_key("current_password")
    );
    root.update_account(new(World::PASSWORD), &client).await.unwrap();
    w.service.resume(&here).await.unwrap();
    refusal(w.service.resume(&there).await, Code::Unauthenticated);
    refusal(w.service.open_sign_in(&Secret::from("late"), &earlier).await, Code::Unauthenticated);
    w.service.check_password("root", "another long password", &client).await.unwrap();
}

async fn anyone_may_change_their_own_details_and_nothing_else(w: World) {
    let client = World::client(1);
    let own = |values| AccountChange { values: change(values).values, current_password: None };
    let nobody = w.user("nobody", Acl::NONE, &[&w.acme]).await;
    assert_eq!(nobody.update_account(own(json!({"phone": "1"})), &client).await.unwrap().get("phone"), "1");
    for values in [json!({"acl": OPERATOR}), json!({"customers": []}), json!({"verified_email": true})] {
        refusal(nobody.update_account(own(values), &client).await, Code::FieldRule);
    }
    let bound = w.holding("nobody", hiding("users", "phone")).await;
    refusal(bound.update_account(own(json!({"phone": "2"})), &client).await, Code::FieldRule);
    assert!(!bound.account().await.unwrap().record.0.contains_key("phone"));
}

async fn settings_take_effect(w: World) {
    let values =
        json!({"platform_name": "NOC", "sign_in_notice": "Staff only", "minimum_password_length": 30});
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, values).await;
    let welcome = w.service.welcome(None).await.unwrap();
    assert_eq!((welcome.platform_name.as_str(), welcome.notice.as_deref()), ("NOC", Some("Staff only")));
    assert_eq!(w.as_user("root").await.viewer().platform_name, "NOC");
    let short = w.root.update(&USERS, "root", [("password", json!(World::PASSWORD))]).await;
    assert!(refusal(short, Code::Invalid).detail.contains("30"));
    refusal(w.service.ensure_admin("other", None, World::PASSWORD).await, Code::Invalid);
}

async fn the_command_line_restores_an_admin(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.holding("olga", json!({})).await;
    w.set(&USERS, "olga", json!({"active": false})).await;
    w.service.ensure_admin("Olga", None, World::PASSWORD).await.unwrap();
    w.service.check_password("olga", World::PASSWORD, &World::client(1)).await.unwrap();
    w.as_user("olga").await.delete(&USERS, "root").await.unwrap();
}

async fn the_setup_link_works_once_and_expires(Empty(service, _database): Empty) {
    let setup = |token: &Secret, password: &str| Setup {
        token: token.reveal().into(),
        name: "admin".into(),
        email: "admin@example.com".into(),
        password: password.into(),
        sample_data: true,
    };
    let client = World::client(1);
    let expired = service.setup_link().await.unwrap().unwrap();
    service.advance_clock(61 * MINUTE);
    let link = service.setup_link().await.unwrap().unwrap();
    for token in [&expired, &Secret::from("guess")] {
        refusal(service.set_up(setup(token, World::PASSWORD), &client).await, Code::Forbidden);
    }
    refusal(service.set_up(setup(&link, "short"), &client).await, Code::Invalid);
    service.set_up(setup(&link, World::PASSWORD), &client).await.unwrap();
    refusal(service.set_up(setup(&link, World::PASSWORD), &client).await, Code::Forbidden);
    assert!(service.setup_link().await.unwrap().is_none());
    assert_eq!(service.as_user("admin").await.unwrap().all(&CUSTOMERS).await.len(), 6);
}

async fn sample_data_fills_every_section_once(Empty(service, _database): Empty) {
    let users = service.demo().await.unwrap();
    assert_eq!(users.len(), 10);
    for user in &users {
        service.check_password(user.name, &user.password, &World::client(1)).await.unwrap();
    }
    let admin = service.as_user(users[0].name).await.unwrap();
    for section in sections::ALL {
        // A sample provider or hook would lead nowhere.
        assert_eq!(admin.all(section).await.is_empty(), section.needs_super_user, "{section:?}");
    }
    refusal(service.demo().await, Code::InUse);
}
