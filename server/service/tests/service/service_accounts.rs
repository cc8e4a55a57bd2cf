use crate::prelude::*;

on_both_databases!(World:
    a_service_account_has_tokens_and_no_other_way_in,
    its_tokens_are_managed_by_those_who_cover_it,
    widening_ends_the_tokens_whose_maker_falls_short,
    it_never_counts_as_the_last_admin,
);

async fn a_service_account_has_tokens_and_no_other_way_in(w: World) {
    let token = w.service_account("robot", OPERATOR, &[&w.acme]).await;
    assert_eq!(w.service.bearer(&token).await.unwrap().labels_in(&CUSTOMERS, everything()).await, ["Acme"]);
    refusal(w.service.resume(&token).await, Code::Unauthenticated);
    for values in [json!({"password": World::PASSWORD}), json!({"kind": "person", "email": "a@example.com"})]
    {
        refusal(w.root.update(&USERS, "robot", change(values)).await, Code::Invalid);
    }
    assert!(w.root.password_link("robot", "").await.is_err());
    provider(&w, "sso", json!({"link_by": "name"})).await;
    assert!(async { w.enter(&w.vouch("sso", "1", "robot", None).await?).await }.await.is_err());
    refusal(
        w.root.create(&USERS, change(json!({"name": "olga", "customers": [w.acme]}))).await,
        Code::Invalid,
    );

    let settings = w.any(&SETTINGS, "").await;
    w.set(&SETTINGS, &settings, json!({"second_factor_required": "everyone"})).await;
    w.service.bearer(&token).await.unwrap();
}

async fn its_tokens_are_managed_by_those_who_cover_it(w: World) {
    let (tina, olga) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("olga", OPERATOR, &[&w.acme]).await);
    w.service_account("wide", OPERATOR, &[&w.acme, &w.beta]).await;
    w.service_account("theirs", OPERATOR, &[&w.beta]).await;
    w.service_account("robot", OPERATOR, &[&w.acme]).await;
    refusal(olga.token_of("robot").await, Code::Forbidden);
    refusal(tina.token_of("olga").await, Code::Forbidden);
    refusal(tina.token_of("wide").await, Code::Delegation);
    refusal(tina.service_tokens("wide").await, Code::Delegation);
    refusal(tina.token_of("theirs").await, Code::NotFound);

    let token = tina.token_of("robot").await.unwrap();
    let listed = tina.service_tokens("robot").await.unwrap();
    let mut makers: Vec<_> = listed.iter().map(|token| token.created_by.as_deref()).collect();
    makers.sort_unstable();
    assert_eq!(makers, [None, Some("tina")]);
    let own = listed.iter().find(|token| token.created_by.is_some()).unwrap();
    refusal(w.root.end_service_token("wide", &own.uuid).await, Code::NotFound);
    tina.end_service_token("robot", &own.uuid).await.unwrap();
    refusal(w.service.bearer(&token).await, Code::Unauthenticated);
}

async fn widening_ends_the_tokens_whose_maker_falls_short(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let (team, later) =
        (w.team("Wider", Acl::NONE, &[&w.beta], &[]).await, w.team("Later", Acl::NONE, &[], &[]).await);
    let profile = w.profile(json!({})).await;
    let probes =
        json!({"probes": {"acl": {"read": true, "create": false, "update": false, "delete": false}}});
    let ways = [
        update(&USERS, "robot0", json!({"acl": PRESETS[2].acl})),
        Write::Link(LinkChange::new(&USERS, "robot1", "customers", &w.beta, true)),
        Write::Link(LinkChange::new(&TEAMS, &team, "users", "robot2", true)),
        Write::Grant {
            user: "robot3".into(),
            change: change(
                json!({"customers": [w.beta], "starts_at": w.in_minutes(5), "ends_at": w.in_minutes(9), "reason": "r"}),
            ),
        },
        update(&TEAMS, &later, json!({"customers": [w.beta]})),
        update(&ACL_OVERRIDES, &profile, json!({"acl_override": probes})),
    ];
    for (number, widening) in ways.into_iter().enumerate() {
        let name = format!("robot{number}");
        let (roots, tinas) =
            (w.service_account(&name, Acl::NONE, &[&w.acme]).await, tina.token_of(&name).await.unwrap());
        w.set(&USERS, &name, json!({"acl": OPERATOR, "uuid_acl_override": profile})).await;
        w.root.link(&TEAMS, &later, "users", &name).await.unwrap();
        w.service.bearer(&tinas).await.unwrap();

        let mut told = w.root.preview(widening.clone()).await.unwrap().tokens;
        told.retain(|token| token.user == name && token.ends);
        assert_eq!(
            told.iter().map(|token| token.created_by.as_deref()).collect::<Vec<_>>(),
            [Some("tina")],
            "{number}"
        );
        w.root.write(widening).await.unwrap();
        refusal(w.service.bearer(&tinas).await, Code::Unauthenticated);
        w.service.bearer(&roots).await.unwrap();
        w.set(&TEAMS, &later, json!({"customers": []})).await;
    }
}

async fn it_never_counts_as_the_last_admin(w: World) {
    let robot = w.service.bearer(&w.service_account("robot", SUPER, &[]).await).await.unwrap();
    refusal(robot.delete(&USERS, "root").await, Code::LastAdmin);
}
