//! A grant cannot be passed on or made permanent, by any path.

use keyward_service::{Handle, scim};

use crate::{csv::import, prelude::*};

on_both_databases!(World: what_is_lent_goes_no_further, lent_super_changes_no_profile_or_provider_beyond_the_holders_own);

const CLERK: Acl = OPERATOR.with(Toggle::CustomerAdmin);

async fn join_by_scim(account: &Handle, team: &str, user: &str) -> Result<()> {
    let body = json!({"Operations": [{"op": "add", "path": "members", "value": [{"value": user}]}]});
    let request = scim::Request {
        method: "PATCH".into(),
        path: vec!["Groups".into(), team.into()],
        query: Vec::new(),
        body: Ok(body),
        origin: String::new(),
    };
    account.scim(request).await.map(drop)
}

/// Each attempt fails with the loan, and goes through once the same is held for good, unless it is for themselves.
async fn what_is_lent_goes_no_further(w: World) {
    w.user("tina", CLERK, &[&w.acme]).await;
    let directory = w.service_account("directory", CLERK, &[&w.acme]).await;
    w.service_account("robot", PLANNER, &[&w.acme]).await;
    for name in ["olga", "otto", "ola", "oona", "oscar", "owen"] {
        w.user(name, OPERATOR, &[&w.acme]).await;
    }
    w.user("pete", PLANNER, &[&w.acme]).await;
    let (team, empty) =
        (w.team("Planners", PLANNER, &[], &[]).await, w.team("Empty", Acl::NONE, &[], &[]).await);
    let owen = w.root.get(&USERS, "owen").await.unwrap();
    w.set(&USERS, "oscar", json!({"acl": PLANNER})).await;
    w.set(&USERS, "oscar", json!({"acl": OPERATOR})).await;
    let undo = w.undo_last().await;
    for holder in ["tina", "directory"] {
        w.grant_for_an_hour(holder, PLANNER, &[&w.beta]).await;
    }

    let attempts = async || {
        let (tina, directory) = (w.as_user("tina").await, w.service.bearer(&directory).await.unwrap());
        let update =
            async |section, key: &str, values| tina.update(section, key, change(values)).await.map(drop);
        let imported = import(&tina, &USERS, "name,permissions\nola,tracking.create").await;
        let file = "users: [{name: oona, permissions: [tracking.create]}]";
        vec![
            (
                "a new user",
                tina.create(
                    &USERS,
                    change(json!({"name": "new", "email": "a@b.c", "acl": PLANNER, "customers": [w.acme]})),
                )
                .await
                .map(drop),
            ),
            ("a user", update(&USERS, "olga", json!({"acl": PLANNER})).await),
            ("a link", tina.link(&USERS, "olga", "customers", &w.beta).await.map(drop)),
            ("their own record", update(&USERS, "tina", json!({"acl": CLERK.and(PLANNER)})).await),
            ("their own link", tina.link(&USERS, "tina", "customers", &w.beta).await.map(drop)),
            (
                "a grant",
                tina.give("otto", json!({"acl": PLANNER, "ends_at": w.in_minutes(5), "reason": "r"}))
                    .await
                    .map(drop),
            ),
            ("a team", update(&TEAMS, &empty, json!({"customers": [w.beta]})).await),
            ("joining", tina.link(&TEAMS, &team, "users", "tina").await.map(drop)),
            ("a token", tina.token_of("robot").await.map(drop)),
            ("a password link", tina.password_link("pete", "").await.map(drop)),
            ("CSV", imported.errors.first().map_or(Ok(()), |error| Err(error.code.because("")))),
            ("a file", tina.apply_access(file.into(), Confirmations::ALL).await.map(drop)),
            ("a revert", tina.write(undo.clone()).await.map(drop)),
            ("SCIM", join_by_scim(&directory, &team, owen.uuid()).await),
        ]
    };
    for (path, outcome) in attempts().await {
        assert_eq!(outcome.map_err(|problem| problem.code), Err(Code::Delegation), "{path}");
    }

    // Her own token has the loan for as long as she does.
    let token = w.service.token_for_test("tina").await.unwrap();
    w.wait_minutes(60);
    assert!(!w.service.bearer(&token).await.unwrap().rights_for_test(&DOWNTIMES).may(Operation::Create));

    w.team("For good", PLANNER, &[&w.beta], &["tina", "directory"]).await;
    for (path, outcome) in attempts().await {
        let is_own = ["their own record", "their own link", "joining"].contains(&path);
        assert_eq!(
            outcome.map_err(|problem| problem.code),
            if is_own { Err(Code::Delegation) } else { Ok(()) },
            "{path}"
        );
    }
}

async fn lent_super_changes_no_profile_or_provider_beyond_the_holders_own(w: World) {
    w.user("sue", CLERK, &[]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let (profile, sso) =
        (w.profile(json!({})).await, provider(&w, "sso", json!({"uuid_customer": w.acme})).await);
    w.set(&USERS, "olga", json!({"uuid_acl_override": profile})).await;
    let newcomers = w.profile(json!({})).await;
    w.set(&IDENTITY_PROVIDERS, &sso, json!({"create_users": true, "uuid_acl_override": newcomers})).await;
    w.grant_for_an_hour("sue", SUPER, &[]).await;

    let sue = w.as_user("sue").await;
    let wider = json!({"acl_override": {"probes": {"acl": {"read": true, "create": true, "update": true, "delete": true}}}});
    let before = w.dump().await;
    for (section, key, values) in [
        (&ACL_OVERRIDES, &*profile, wider.clone()),
        (&ACL_OVERRIDES, &newcomers, wider),
        (&IDENTITY_PROVIDERS, &sso, json!({"acl": PLANNER})),
        (&IDENTITY_PROVIDERS, &sso, json!({"uuid_customer": null, "create_users": false, "link_by": "name"})),
        (&USERS, "sue", json!({"acl": SUPER})),
        (&USERS, "root", json!({"password": "another long password"})),
    ] {
        refusal(
            sue.update(section, key, change(values).confirmed(Confirmations::ALL)).await,
            Code::Delegation,
        );
    }
    refusal(
        sue.create(&IDENTITY_PROVIDERS, w.least(&IDENTITY_PROVIDERS, &w.acme).await).await,
        Code::Delegation,
    );
    assert_eq!(w.dump().await, before);
}
