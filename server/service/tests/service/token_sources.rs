//! Nothing outlives its source, and what has ended stays ended.

use keyward_service::{Handle, Secret};

use crate::prelude::*;

on_both_databases!(World:
    a_token_ends_for_good_when_its_maker_goes,
    a_token_ends_for_good_when_its_maker_expires,
    a_token_is_judged_at_each_request,
    a_token_made_with_a_token_ends_with_it,
    a_token_made_with_a_token_gives_its_holder_nothing_more,
    a_token_made_with_a_sign_in_token_outlives_it,
    a_token_keeps_the_limit_of_its_makers_provider,
    only_tokens_that_the_reader_could_list_are_named,
    an_ended_token_says_why_until_it_is_replaced,
    a_sign_in_that_has_ended_stays_ended,
    no_token_is_made_that_would_not_work,
    a_change_to_very_many_users_ends_their_tokens_too,
);

const DAY: u64 = 24 * 60;

async fn made_by(maker: &Handle, account: &str, days: u32) -> Secret {
    maker.create_service_token(account, token_for(days)).await.unwrap().token.as_str().into()
}

async fn a_token_ends_for_good_when_its_maker_goes(w: World) {
    let team = w.team("Admins", TENANT_ADMIN, &[], &[]).await;
    let denying =
        json!({"objects": {"acl": {"read": false, "create": false, "update": false, "delete": false}}});
    let profile = w.profile(denying).await;
    let ways = [
        update(&USERS, "tina0", json!({"active": false})),
        Write::Delete { section: &USERS, key: "tina1".into() },
        update(&USERS, "tina2", json!({"uuid_acl_override": profile})),
        update(&USERS, "tina3", json!({"customers": [w.beta]})),
        Write::Link(LinkChange::new(&TEAMS, &team, "users", "tina4", false)),
        update(&TEAMS, &team, json!({"acl": OPERATOR})),
    ];
    for (number, way) in ways.into_iter().enumerate() {
        let (name, account) =
            (format!("tina{number}"), robot(&w, &format!("robot{number}"), TENANT_ADMIN).await);
        w.user(&name, Acl::NONE, &[&w.acme]).await;
        w.root.link(&TEAMS, &team, "users", &name).await.unwrap();
        let (hers, roots) =
            (made_by(&w.as_user(&name).await, &account, 9).await, made_by(&w.root, &account, 9).await);
        assert!(works(&w, &hers).await);

        let told = w.root.preview(way.clone()).await.unwrap().tokens;
        assert!(matches!(&told[..], [token] if token.user == account && token.ends), "{number}: {told:?}");
        assert!(works(&w, &hers).await, "a preview ends nothing");
        w.root.write(way).await.unwrap();
        assert!(!works(&w, &hers).await && works(&w, &roots).await, "{number}");

        let batch = w.root.history(Default::default()).await[0].batch;
        w.root.write(Write::RevertBatch { batch, confirm: Confirmations::NONE }).await.unwrap();
        assert!(w.as_user(&name).await.service_tokens(&account).await.is_ok(), "she covers it again");
        assert!(!works(&w, &hers).await, "{number}");
    }
}

async fn a_token_ends_for_good_when_its_maker_expires(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let token = made_by(&tina, &robot(&w, "robot", TENANT_ADMIN).await, 9).await;
    w.set(&USERS, "tina", json!({"expires_at": w.in_minutes(1)})).await;
    // The second request is the one whose caller is kept.
    for _ in 0..3 {
        assert!(works(&w, &token).await);
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
    let arrived = bearer(&w, &token).await;
    let unused = made_by(&tina, "robot", 9).await;
    w.wait_minutes(1);
    refusal(arrived.update(&USERS, "tina", change(json!({"expires_at": null}))).await, Code::Unauthenticated);
    assert!(!works(&w, &token).await);
    w.set(&USERS, "tina", json!({"expires_at": null})).await;
    assert!(!works(&w, &token).await && !works(&w, &unused).await);
}

async fn a_token_is_judged_at_each_request(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let token = made_by(&tina, &robot(&w, "robot", OPERATOR).await, 9).await;
    for active in [false, true] {
        w.database.sql(&format!("UPDATE users SET active = {active} WHERE name = 'tina'")).await.unwrap();
        assert!(!works(&w, &token).await);
    }
}

async fn a_token_made_with_a_token_ends_with_it(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    robot(&w, "robot", TENANT_ADMIN).await;
    let first = tina.create_service_token("robot", token_for(1)).await.unwrap();
    let holder = bearer(&w, &first.token.as_str().into()).await;
    let second = holder.create_service_token("robot", token_for(366)).await.unwrap();
    assert_eq!(second.expires_at, first.expires_at);
    let third = made_by(&bearer(&w, &second.token.as_str().into()).await, "robot", 1).await;
    assert!(works(&w, &third).await);
    tina.end_service_token("robot", &first.uuid).await.unwrap();
    assert!(!works(&w, &second.token.as_str().into()).await && !works(&w, &third).await);
    assert_eq!(tina.service_tokens("robot").await.unwrap(), []);

    let own = bearer(&w, &tina.create_token(token_for(9)).await.unwrap()).await;
    let made = [made_by(&own, "robot", 9).await, own.create_token(token_for(9)).await.unwrap()];
    w.set(&USERS, "tina", json!({"phone": "1"})).await;
    assert!(works(&w, &made[0]).await && works(&w, &made[1]).await);
    let oldest = tina.sign_ins(None).await.unwrap().into_iter().rfind(|held| held.is_api_token).unwrap();
    tina.end_sign_in(None, &oldest.uuid).await.unwrap();
    assert!(!works(&w, &made[0]).await && !works(&w, &made[1]).await);
}

async fn a_token_made_with_a_token_gives_its_holder_nothing_more(w: World) {
    let directory = bearer(&w, &w.service_account("directory", TENANT_ADMIN, &[&w.acme]).await).await;
    let token = made_by(&directory, &robot(&w, "robot", OPERATOR).await, 9).await;
    w.root.link(&USERS, "robot", "customers", &w.beta).await.unwrap();
    assert!(!works(&w, &token).await);
}

async fn a_token_made_with_a_sign_in_token_outlives_it(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let token = made_by(&w.script("tina").await, &robot(&w, "robot", OPERATOR).await, 9).await;
    w.set(&USERS, "tina", json!({"password": World::PASSWORD, "name": "tina2"})).await;
    w.wait_minutes(2 * DAY);
    assert!(works(&w, &token).await);
}

async fn a_token_keeps_the_limit_of_its_makers_provider(w: World) {
    let sso = provider(&w, "acme", json!({"uuid_customer": w.acme, "link_by": "name"})).await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let cookie = w.enter(&w.vouch("acme", "1", "tina", None).await.unwrap()).await.unwrap();
    let tina = w.service.resume(&cookie).await.unwrap();
    let widened = made_by(&tina, &robot(&w, "widened", OPERATOR).await, 9).await;
    let plain = made_by(&tina, &robot(&w, "plain", OPERATOR).await, 9).await;
    for user in ["tina", "widened"] {
        w.root.link(&USERS, user, "customers", &w.beta).await.unwrap();
    }
    assert!(!works(&w, &widened).await && works(&w, &plain).await);
    w.root.delete(&IDENTITY_PROVIDERS, &sso).await.unwrap();
    assert!(!works(&w, &plain).await);
}

async fn only_tokens_that_the_reader_could_list_are_named(w: World) {
    let (tina, tom) = (
        w.user("tina", TENANT_ADMIN, &[&w.acme]).await,
        w.user("tom", TENANT_ADMIN, &[&w.acme, &w.beta]).await,
    );
    robot(&w, "ours", OPERATOR).await;
    w.set(&USERS, &robot(&w, "shared", OPERATOR).await, json!({"customers": [w.acme, w.beta]})).await;
    let tokens = [made_by(&tom, "ours", 9).await, made_by(&tom, "shared", 9).await];
    let unlinking = Write::Link(LinkChange::new(&USERS, "tom", "customers", &w.acme, false));
    let told = tina.preview(unlinking.clone()).await.unwrap().tokens;
    assert_eq!(told.iter().map(|token| &token.user).collect::<Vec<_>>(), ["ours"]);
    tina.write(unlinking).await.unwrap();
    assert!(!works(&w, &tokens[0]).await && !works(&w, &tokens[1]).await);
}

async fn an_ended_token_says_why_until_it_is_replaced(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    made_by(&tina, &robot(&w, "robot", TENANT_ADMIN).await, 9).await;
    w.set(&USERS, "tina", json!({"expires_at": w.in_minutes(1)})).await;
    w.wait_minutes(1);
    let told = async || {
        let listed = w.root.service_tokens_with_ended("robot").await.unwrap();
        assert_eq!(w.root.directories("").await.unwrap().connected[0].tokens, listed);
        let findings = w.root.findings().await.unwrap();
        let finding = findings.iter().find(|finding| finding.concern == review::Concern::EndedToken).unwrap();
        (listed.iter().map(|token| token.ended).collect::<Vec<_>>(), finding.total)
    };
    assert_eq!(told().await, (vec![Some(tokens::TokenEnd::MakerInactive)], 1), "before any write");
    w.set(&USERS, "tina", json!({"expires_at": null})).await;
    assert_eq!(told().await, (vec![Some(tokens::TokenEnd::MakerInactive)], 1));
    assert_eq!(w.root.history_of("robot").await[0].detail["cause"], "maker_inactive");
    made_by(&w.root, "robot", 9).await;
    assert_eq!(told().await, (vec![None], 0));
}

async fn a_sign_in_that_has_ended_stays_ended(w: World) {
    let settings = w.any(&SETTINGS, "").await;
    w.enrol("root").await;
    let root = w.service.resume(&w.enter(&w.passkey("root", true).await).await.unwrap()).await.unwrap();
    let w = World { root, ..w };
    let require = async |whom| w.set(&SETTINGS, &settings, json!({"second_factor_required": whom})).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.enrol("olga").await;
    let old = async || w.service.token_for_test("olga").await.unwrap();

    let token = old().await;
    require("everyone").await;
    require("admins").await;
    assert!(!works(&w, &token).await);

    let token = old().await;
    for acl in [TENANT_ADMIN, OPERATOR] {
        w.set(&USERS, "olga", json!({ "acl": acl })).await;
    }
    assert!(!works(&w, &token).await);

    let token = old().await;
    let later = json!({"acl": TENANT_ADMIN, "starts_at": w.in_minutes(5), "ends_at": w.in_minutes(10), "reason": "r"});
    w.root.give("olga", later).await.unwrap();
    for works_then in [true, false, false] {
        assert_eq!(works(&w, &token).await, works_then);
        w.wait_minutes(6);
    }

    provider(&w, "acme", json!({"uuid_customer": w.acme, "link_by": "name"})).await;
    w.user("vera", OPERATOR, &[&w.acme]).await;
    let cookie = w.enter(&w.vouch("acme", "1", "vera", None).await.unwrap()).await.unwrap();
    let token = w.service.resume(&cookie).await.unwrap().create_token(token_for(9)).await.unwrap();
    w.root.link(&USERS, "vera", "customers", &w.beta).await.unwrap();
    w.root.unlink(&USERS, "vera", "customers", &w.beta).await.unwrap();
    assert!(!works(&w, &token).await && w.service.resume(&cookie).await.is_err());
}

async fn no_token_is_made_that_would_not_work(w: World) {
    robot(&w, "robot", OPERATOR).await;
    for values in [json!({"active": false}), json!({"active": true, "expires_at": w.in_minutes(15)})] {
        w.set(&USERS, "robot", values).await;
        w.wait_minutes(10);
        assert!(refusal(w.root.token_of("robot").await, Code::Invalid).detail.contains("would not work"));
    }
}

async fn a_change_to_very_many_users_ends_their_tokens_too(w: World) {
    let (profile, acme) = (w.profile(json!({})).await, &w.acme);
    let tina = w.user("tina", TENANT_ADMIN, &[acme]).await;
    robot(&w, "robot", OPERATOR).await;
    let tokens = [tina.token_of("robot").await.unwrap(), w.root.token_of("robot").await.unwrap()];
    w.set(&USERS, "tina", json!({ "uuid_acl_override": profile })).await;
    let holder = |n| {
        let values = json!({"name": format!("u{n}"), "email": "u@example.com", "customers": [acme], "uuid_acl_override": profile});
        Ok(Write::Create { section: &USERS, change: change(values) })
    };
    w.root
        .write_all((0..500).map(holder), keyward_service::Batch { dry_run: false, best_effort: false })
        .await
        .unwrap();
    assert!(w.root.get(&USERS, "u499").await.is_ok());

    let denial =
        json!({"objects": {"acl": {"read": false, "create": false, "update": false, "delete": false}}});
    let narrowing = update(&ACL_OVERRIDES, &profile, json!({ "acl_override": denial }));
    let preview = w.root.preview(narrowing.clone()).await.unwrap();
    assert_eq!(preview.tokens.len(), 1);
    w.root.write(narrowing).await.unwrap();
    w.set(&ACL_OVERRIDES, &profile, json!({"acl_override": {}})).await;
    assert_eq!([works(&w, &tokens[0]).await, works(&w, &tokens[1]).await], [false, true]);
}
