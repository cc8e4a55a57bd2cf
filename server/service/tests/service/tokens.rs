use std::time::Duration;

use keyward_model::view::{AccountChange, NewToken, Subject};

use crate::prelude::*;

on_both_databases!(World:
    a_token_holds_its_owners_current_rights_until_it_expires,
    a_revocation_binds_the_next_request_while_others_are_under_way,
    a_read_only_token_writes_nothing,
    a_secret_works_only_as_what_it_is,
    a_password_link_works_once_and_while_its_issuer_covers,
    sign_ins_are_ended_by_their_user_or_one_who_covers_them,
    viewing_as_is_read_only_and_lasts_while_covered,
    viewing_as_keeps_the_viewers_fields_hidden,
    a_write_in_flight_when_viewing_as_begins_is_refused,
    what_disabling_ends_stays_ended,
    a_longer_idle_time_revives_no_sign_in,
);

fn token(read_only: bool) -> NewToken {
    NewToken { name: "script".into(), days: 2, read_only }
}

async fn a_token_holds_its_owners_current_rights_until_it_expires(w: World) {
    let secret = w.user("olga", OPERATOR, &[&w.acme]).await.create_token(token(false)).await.unwrap();
    assert!(
        !w.database
            .sql("SELECT digest || name FROM credentials")
            .await
            .unwrap()
            .concat()
            .contains(&secret.reveal()[4..])
    );
    w.set(&USERS, "olga", json!({"acl": {}})).await;
    refusal(w.service.bearer(&secret).await.unwrap().list(&OBJECTS, &everything()).await, Code::Forbidden);
    w.service.advance_clock(Duration::from_secs(47 * 3600));
    w.service.bearer(&secret).await.unwrap();
    w.service.advance_clock(Duration::from_secs(3600));
    refusal(w.service.bearer(&secret).await, Code::Unauthenticated);
}

/// Requests share their reads of the access epoch. One that joined a read already begun would fail here.
async fn a_revocation_binds_the_next_request_while_others_are_under_way(w: World) {
    let secret = w.user("olga", OPERATOR, &[&w.acme]).await.create_token(token(false)).await.unwrap();
    let crowd = async {
        loop {
            futures_util::future::join_all((0..8).map(|_| w.service.bearer(&secret))).await;
        }
    };
    let changes = async {
        for may_read in [false, true].repeat(15) {
            w.set(&USERS, "olga", json!({"acl": {"main": {"read": may_read}}})).await;
            let olga = w.service.bearer(&secret).await.unwrap();
            assert_eq!(olga.list(&OBJECTS, &everything()).await.is_ok(), may_read);
        }
    };
    tokio::select! {
        () = changes => {}
        () = crowd => {}
    }
}

async fn a_read_only_token_writes_nothing(w: World) {
    let reader = w.service.bearer(&w.root.create_token(token(true)).await.unwrap()).await.unwrap();
    assert_eq!(reader.all(&CUSTOMERS).await.len(), 2);
    refusal(reader.create(&OBJECTS, [("name", json!("a"))]).await, Code::Forbidden);
    refusal(reader.create_token(token(false)).await, Code::Forbidden);
    refusal(reader.password_link("root", "").await, Code::Forbidden);
    let phone = AccountChange { values: change(json!({"phone": "1"})).values, current_password: None };
    refusal(reader.update_account(phone, &World::client(1)).await, Code::Forbidden);
}

async fn a_secret_works_only_as_what_it_is(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let link = w.root.password_link("olga", "").await.unwrap().url;
    let link = link.rsplit('=').next().unwrap();
    let (cookie, token) =
        (w.service.sign_in_for_test("root").await.unwrap(), w.service.token_for_test("root").await.unwrap());
    for secret in [link.into(), cookie.clone()] {
        refusal(w.service.bearer(&secret).await, Code::Unauthenticated);
    }
    for secret in [link.into(), token] {
        refusal(w.service.resume(&secret).await, Code::Unauthenticated);
    }
    refusal(w.service.check_password_link(cookie.reveal()).await, Code::Forbidden);
}

async fn a_password_link_works_once_and_while_its_issuer_covers(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let token = w.user("olga", OPERATOR, &[&w.acme]).await.create_token(token(false)).await.unwrap();
    let issue = async || {
        tina.password_link("olga", "").await.map(|link| link.url.rsplit('=').next().unwrap().to_owned())
    };
    let redeem =
        async |link: &str, password| w.service.redeem_password_link(link, password, &World::client(1)).await;

    let (superseded, link) = (issue().await.unwrap(), issue().await.unwrap());
    refusal(redeem(&superseded, World::PASSWORD).await, Code::Forbidden);
    w.set(&USERS, "olga", json!({"acl": SUPER})).await;
    refusal(redeem(&link, World::PASSWORD).await, Code::Forbidden);
    refusal(issue().await, Code::Delegation);
    w.set(&USERS, "olga", json!({"acl": OPERATOR})).await;
    refusal(redeem(&link, "short").await, Code::Invalid);
    redeem(&link, World::PASSWORD).await.unwrap();
    refusal(redeem(&link, World::PASSWORD).await, Code::Forbidden);
    refusal(w.service.bearer(&token).await, Code::Unauthenticated);
    w.service.check_password("olga", World::PASSWORD, &World::client(1)).await.unwrap();

    let late = issue().await.unwrap();
    w.service.advance_clock(Duration::from_secs(72 * 3600));
    refusal(redeem(&late, World::PASSWORD).await, Code::Forbidden);
}

async fn sign_ins_are_ended_by_their_user_or_one_who_covers_them(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let olga = w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("adam", PRESETS[2].acl, &[&w.acme]).await;
    let own = olga.sign_ins(None).await.unwrap().remove(0);
    assert!(own.is_current);
    refusal(olga.sign_ins(Some("tina")).await, Code::Forbidden);
    refusal(tina.sign_ins(Some("adam")).await, Code::Delegation);
    refusal(tina.end_sign_in(None, &own.uuid).await, Code::NotFound);
    tina.end_sign_in(Some("olga"), &own.uuid).await.unwrap();
    refusal(olga.create_token(token(false)).await, Code::Unauthenticated);
}

async fn viewing_as_is_read_only_and_lasts_while_covered(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme, &w.beta]).await;
    w.user("olga", PRESETS[1].acl, &[&w.acme]).await;
    w.user("adam", PRESETS[2].acl, &[&w.acme]).await;
    let cookie = w.service.sign_in_for_test("tina").await.unwrap();
    let browser = async || w.service.resume(&cookie).await.unwrap();
    refusal(browser().await.view_as("adam").await, Code::Delegation);
    browser().await.view_as("olga").await.unwrap();

    let viewing = browser().await;
    assert_eq!(
        (viewing.viewer().name.as_str(), viewing.viewer().viewed_by.as_deref()),
        ("olga", Some("tina"))
    );
    assert_eq!(viewing.labels_in(&CUSTOMERS, everything()).await, ["Acme"]);
    assert!(viewing.form(&DOWNTIMES, &Subject::New).await.is_ok());
    refusal(viewing.create(&DOWNTIMES, [("code", json!("a"))]).await, Code::Forbidden);
    refusal(viewing.create_token(token(false)).await, Code::Forbidden);
    refusal(viewing.sign_ins(None).await, Code::Forbidden);

    w.set(&USERS, "olga", json!({"acl": SUPER})).await;
    refusal(browser().await.list(&CUSTOMERS, &everything()).await, Code::Delegation);
    refusal(browser().await.account().await, Code::Delegation);
    browser().await.stop_viewing().await.unwrap();
    assert_eq!(browser().await.viewer().name, "tina");
    let logged = w.database.sql(
        "SELECT actor || ' ' || action || ' ' || record_key FROM audit WHERE action LIKE 'view%' ORDER BY id",
    );
    assert_eq!(logged.await.unwrap(), ["tina view_as olga", "tina view_as_ended olga"]);
}

async fn viewing_as_keeps_the_viewers_fields_hidden(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.holding("tina", hiding("users", "email")).await;
    let cookie = w.service.sign_in_for_test("tina").await.unwrap();
    w.service.resume(&cookie).await.unwrap().view_as("olga").await.unwrap();
    let account = w.service.resume(&cookie).await.unwrap().account().await.unwrap().record;
    assert_eq!((account.text("name"), account.0.get("email")), (Some("olga"), None));
}

/// The handle is that of a request which arrived before the view-as began, and reaches the lock after.
async fn a_write_in_flight_when_viewing_as_begins_is_refused(w: World) {
    w.user("olga", TENANT_ADMIN, &[&w.acme]).await;
    let cookie = w.service.sign_in_for_test("root").await.unwrap();
    let in_flight = w.service.resume(&cookie).await.unwrap();
    w.service.resume(&cookie).await.unwrap().view_as("olga").await.unwrap();
    let before = w.dump().await;
    let password = AccountChange {
        values: change(json!({"password": "another long password"})).values,
        current_password: Some(World::PASSWORD.into()),
    };
    refusal(in_flight.create_token(token(false)).await, Code::Forbidden);
    refusal(in_flight.create(&OBJECTS, [("name", json!("a"))]).await, Code::Forbidden);
    refusal(in_flight.password_link("olga", "").await, Code::Forbidden);
    refusal(in_flight.view_as("olga").await, Code::Forbidden);
    assert_eq!(w.dump().await, before);
    refusal(in_flight.update_account(password, &World::client(1)).await, Code::Forbidden);
    assert_eq!(w.root.get(&USERS, "olga").await.unwrap().version(), Some(1));
}

async fn what_disabling_ends_stays_ended(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "tina", json!({"password": World::PASSWORD})).await;
    refusal(tina.create_token(token(false)).await, Code::Unauthenticated);
    let cookie = w.service.sign_in_for_test("tina").await.unwrap();
    let tina = w.service.resume(&cookie).await.unwrap();
    let token = tina.create_token(token(false)).await.unwrap();
    let links =
        [w.root.password_link("tina", "").await.unwrap(), tina.password_link("olga", "").await.unwrap()];
    let proof = w.service.check_password("tina", World::PASSWORD, &World::client(1)).await.unwrap();

    w.set(&USERS, "tina", json!({"active": false})).await;
    refusal(w.service.open_sign_in(&"late".into(), &proof).await, Code::Unauthenticated);
    w.set(&USERS, "tina", json!({"active": true})).await;
    refusal(w.service.resume(&cookie).await, Code::Unauthenticated);
    refusal(w.service.bearer(&token).await, Code::Unauthenticated);
    for link in links {
        refusal(w.service.check_password_link(link.url.rsplit('=').next().unwrap()).await, Code::Forbidden);
    }
    w.service.access_token("tina", World::PASSWORD, &World::client(1)).await.unwrap();
}

async fn a_longer_idle_time_revives_no_sign_in(w: World) {
    let settings = w.any(&SETTINGS, "").await;
    let script = w.root.create_token(token(false)).await.unwrap();
    w.set(&SETTINGS, &settings, json!({"idle_minutes": 5})).await;
    let ended =
        [w.service.sign_in_for_test("root").await.unwrap(), w.service.token_for_test("root").await.unwrap()];
    w.service.advance_clock(Duration::from_secs(360));
    let fresh = w.service.sign_in_for_test("root").await.unwrap();
    w.as_user("root").await.update(&SETTINGS, &settings, [("idle_minutes", json!(480))]).await.unwrap();
    refusal(w.service.resume(&ended[0]).await, Code::Unauthenticated);
    refusal(w.service.bearer(&ended[1]).await, Code::Unauthenticated);
    w.service.resume(&fresh).await.unwrap();
    w.service.bearer(&script).await.unwrap();
}
