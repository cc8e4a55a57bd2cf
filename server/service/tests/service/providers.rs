use crate::prelude::*;

on_both_databases!(World:
    only_a_super_admin_with_no_links_has_to_do_with_providers,
    a_customers_provider_vouches_for_that_customers_users_alone,
    what_a_provider_vouched_for_ends_when_the_user_outgrows_it,
    joining_ends_all_that_someone_may_have_prepared,
    an_unknown_person_becomes_a_linked_user_and_stays_their_subject,
    the_last_super_admin_keeps_their_password,
    a_client_secret_is_never_shown_and_never_goes_to_another_issuer,
    one_customers_users_do_not_keep_anothers_from_signing_in,
);

async fn only_a_super_admin_with_no_links_has_to_do_with_providers(w: World) {
    let key = provider(&w, "sso", json!({"uuid_customer": w.acme})).await;
    let linked = w.user("linked", SUPER, &[&w.acme]).await;
    refusal(linked.get(&IDENTITY_PROVIDERS, &key).await, Code::Forbidden);
    refusal(linked.test_provider(&key).await, Code::Forbidden);
    refusal(
        linked.create(&IDENTITY_PROVIDERS, w.least(&IDENTITY_PROVIDERS, &w.acme).await).await,
        Code::Forbidden,
    );
    assert!(
        linked.history(Default::default()).await.iter().all(|entry| entry.section != &IDENTITY_PROVIDERS)
    );
    let naming = json!({"code": "p", "acl_override": {"identity_providers": {"fields": []}}});
    refusal(w.root.create(&ACL_OVERRIDES, change(naming)).await, Code::Invalid);
    for bad in [
        json!({"issuer": "http://login.example.com"}),
        json!({"create_users": true, "uuid_customer": null}),
        json!({"acl": SUPER}),
    ] {
        refusal(w.root.update(&IDENTITY_PROVIDERS, &key, change(bad)).await, Code::Invalid);
    }
}

async fn a_customers_provider_vouches_for_that_customers_users_alone(w: World) {
    let others = [
        ("theirs", OPERATOR, vec![&*w.beta]),
        ("shared", OPERATOR, vec![&w.acme, &w.beta]),
        ("super-user", OPERATOR, vec![]),
        ("admin", PRESETS[2].acl, vec![&w.acme]),
        ("super", SUPER, vec![&w.acme]),
        ("by-profile", OPERATOR, vec![&w.acme]),
    ];
    for (name, acl, links) in [&others[..], &[("tina", TENANT_ADMIN, vec![&w.acme])]].concat() {
        w.user(name, acl, &links).await;
        w.set(&USERS, name, json!({"email": format!("{name}@example.com"), "verified_email": true})).await;
    }
    w.holding(
        "by-profile",
        json!({"probes": {"acl": {"read": true, "create": false, "update": false, "delete": false}}}),
    )
    .await;
    for link_by in ["name", "verified_email"] {
        provider(&w, link_by, json!({"uuid_customer": w.acme, "link_by": link_by, "create_users": true}))
            .await;
        for (name, ..) in &others {
            refusal(w.vouch(link_by, name, name, None).await, Code::Forbidden);
            refusal(
                w.vouch(link_by, name, name, Some(&w.service.sign_in_for_test(name).await.unwrap())).await,
                Code::Forbidden,
            );
        }
        w.enter(&w.vouch(link_by, "tina", "tina", None).await.unwrap()).await.unwrap();
    }
    assert_eq!(w.root.all(&USERS).await.len(), 8);
}

async fn what_a_provider_vouched_for_ends_when_the_user_outgrows_it(w: World) {
    let key = provider(&w, "sso", json!({"uuid_customer": w.acme, "link_by": "name"})).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let sign_in = async || {
        let proof = w.vouch("sso", "1", "olga", None).await.unwrap();
        let cookie = w.enter(&proof).await.unwrap();
        let token = w.service.resume(&cookie).await.unwrap().create_token(token_for(1)).await.unwrap();
        (proof, cookie, token)
    };
    let changes = [
        (&USERS, "olga", json!({"customers": [w.acme, w.beta]}), json!({"customers": [w.acme]})),
        (&USERS, "olga", json!({"acl": PRESETS[2].acl}), json!({"acl": OPERATOR})),
        (
            &IDENTITY_PROVIDERS,
            &key,
            json!({"issuer": "https://localhost/other"}),
            json!({"issuer": "https://localhost"}),
        ),
    ];
    for (section, key, there, back) in changes {
        let (proof, cookie, token) = sign_in().await;
        w.set(section, key, there).await;
        refusal(w.service.resume(&cookie).await, Code::Unauthenticated);
        refusal(w.service.bearer(&token).await, Code::Unauthenticated);
        refusal(w.enter(&proof).await, Code::Unauthenticated);
        w.set(section, key, back).await;
        assert!(w.service.resume(&cookie).await.is_err() && !works(&w, &token).await);
    }
    let (_, cookie, _) = sign_in().await;
    w.root.delete(&IDENTITY_PROVIDERS, &key).await.unwrap();
    refusal(w.service.resume(&cookie).await, Code::Unauthenticated);
}

async fn joining_ends_all_that_someone_may_have_prepared(w: World) {
    provider(&w, "sso", json!({"link_by": "verified_email"})).await;
    let olga = json!({"name": "olga", "email": "olga@example.com", "password": World::PASSWORD, "customers": [w.acme]});
    w.add(&USERS, olga).await;
    refusal(w.vouch("sso", "1", "olga", None).await, Code::Forbidden);
    w.set(&USERS, "olga", json!({"verified_email": true})).await;
    w.add(&USERS, json!({"name": "twin", "email": "OLGA@example.com", "verified_email": true})).await;
    refusal(w.vouch("sso", "1", "olga", None).await, Code::Forbidden);
    w.root.delete(&USERS, "twin").await.unwrap();

    let earlier = w.service.token_for_test("olga").await.unwrap();
    w.enrol("olga").await;
    w.enter(&w.vouch("sso", "1", "olga", None).await.unwrap()).await.unwrap();
    refusal(w.service.bearer(&earlier).await, Code::Unauthenticated);
    refusal(
        w.service.check_password("olga", World::PASSWORD, &World::client(1)).await,
        Code::Unauthenticated,
    );
    refusal(w.vouch("sso", "2", "olga", None).await, Code::Forbidden);
    refusal(w.owner("olga").await.disconnect("sso").await, Code::InUse);
}

async fn an_unknown_person_becomes_a_linked_user_and_stays_their_subject(w: World) {
    provider(&w, "sso", json!({"uuid_customer": w.acme, "create_users": true, "acl": OPERATOR})).await;
    for name in ["olga", "renamed"] {
        let cookie = w.enter(&w.vouch("sso", "1", name, None).await.unwrap()).await.unwrap();
        let olga = w.service.resume(&cookie).await.unwrap();
        assert_eq!(
            (olga.viewer().name.as_str(), olga.labels_in(&CUSTOMERS, everything()).await),
            ("olga", vec!["Acme".to_owned()])
        );
    }
    refusal(w.vouch("sso", "2", "root", None).await, Code::Forbidden);
    w.set(&USERS, "olga", json!({"active": false})).await;
    refusal(w.vouch("sso", "1", "olga", None).await, Code::Forbidden);
}

async fn the_last_super_admin_keeps_their_password(w: World) {
    provider(&w, "sso", json!({"exclusive": true, "link_by": "name"})).await;
    refusal(w.vouch("sso", "1", "root", None).await, Code::LastAdmin);
    w.vouch("sso", "1", "root", Some(&w.service.sign_in_for_test("root").await.unwrap())).await.unwrap();
    let by_password = async || w.service.access_token("root", World::PASSWORD, &World::client(1)).await;
    by_password().await.unwrap();
    w.add(
        &USERS,
        json!({"name": "second", "email": "a@example.com", "acl": SUPER, "password": World::PASSWORD}),
    )
    .await;
    refusal(by_password().await, Code::Forbidden);
    w.service.ensure_admin("root", None, World::PASSWORD).await.unwrap();
    by_password().await.unwrap();
}

async fn a_client_secret_is_never_shown_and_never_goes_to_another_issuer(w: World) {
    let key = provider(&w, "sso", json!({"client_secret": "planted"})).await;
    let saved = w.set(&IDENTITY_PROVIDERS, &key, json!({"label": "Renamed"})).await;
    assert!(
        !json!((saved, w.root.all(&IDENTITY_PROVIDERS).await, w.root.history_of(&key).await))
            .to_string()
            .contains("planted")
    );
    assert!(
        w.root
            .list(&IDENTITY_PROVIDERS, &ListQuery { search: "planted".into(), ..everything() })
            .await
            .unwrap()
            .records
            .is_empty()
    );
    assert!(
        w.root
            .list(
                &IDENTITY_PROVIDERS,
                &ListQuery { filters: vec![("client_secret".into(), "p".into())], ..everything() }
            )
            .await
            .is_err()
    );
    assert_eq!(w.dump().await.matches("planted").count(), 1);
    w.set(&IDENTITY_PROVIDERS, &key, json!({"issuer": "https://localhost/other"})).await;
    assert!(!w.dump().await.contains("planted"));
}

async fn one_customers_users_do_not_keep_anothers_from_signing_in(w: World) {
    provider(&w, "beta", json!({"uuid_customer": w.beta, "link_by": "verified_email", "create_users": true}))
        .await;
    for (name, customer, email) in
        [("bert", &w.beta, "bert"), ("decoy", &w.acme, "bert"), ("another", &w.acme, "bea")]
    {
        w.user(name, OPERATOR, &[customer]).await;
        w.set(&USERS, name, json!({"email": format!("{email}@example.com"), "verified_email": true})).await;
    }
    for name in ["bert", "bea"] {
        let cookie = w.enter(&w.vouch("beta", name, name, None).await.unwrap()).await.unwrap();
        assert_eq!(w.service.resume(&cookie).await.unwrap().viewer().name, name);
    }
}
