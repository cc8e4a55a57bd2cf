//! One person has one account, which follows what their provider says of them.

use crate::prelude::*;

on_both_databases!(World:
    a_provider_joins_the_user_whom_its_customers_directory_made,
    no_second_user_is_made_for_an_address,
    a_new_user_gets_their_name_and_department_however_long,
    an_address_that_changes_at_the_provider_is_taken_over,
    each_sign_in_fills_exactly_the_teams_that_name_the_provider,
    a_missing_or_cut_off_claim_changes_nothing_and_is_reported,
    only_a_super_admin_with_no_links_names_a_provider_or_widens_its_team,
    a_customers_provider_fills_no_team_beyond_that_customer,
    a_link_the_provider_and_a_code_reconnect_someone,
    an_admin_who_covers_a_user_lists_and_ends_their_connections,
);

fn person(subject: &str, email: &str) -> Value {
    json!({"sub": subject, "email": email, "email_verified": true})
}

fn in_groups(groups: Value) -> Value {
    json!({"sub": "1", "preferred_username": "olga", "groups": groups})
}

async fn sign_in(w: &World, provider: &str, claims: Value) -> Result<String> {
    let cookie = w.enter(&w.vouch_with(provider, claims, None).await?).await?;
    Ok(w.service.resume(&cookie).await?.viewer().name)
}

async fn provisioned(w: &World, name: &str, customers: &[&str]) {
    let email = format!("{name}@example.com");
    let directory = json!({"userName": name, "emails": [{"value": email}]});
    w.add(&USERS, json!({"name": name, "email": email, "customers": customers, "directory": directory}))
        .await;
}

/// Olga of Acme, and a provider of Acme's that finds her by name and fills teams.
async fn filling(w: &World) -> String {
    w.user("olga", Acl::NONE, &[&w.acme]).await;
    provider(w, "sso", json!({"uuid_customer": w.acme, "link_by": "name", "groups_claim": "groups"})).await
}

async fn filled(w: &World, provider: &str, group: &str) -> String {
    let team = json!({"name": group, "uuid_customer": w.acme, "acl": OPERATOR, "uuid_identity_provider": provider, "provider_group": group});
    w.add(&TEAMS, team).await
}

async fn teams_of(w: &World, user: &str) -> Vec<String> {
    let theirs = w.root.list(tab(&USERS, user, "teams"), &everything()).await.unwrap().records;
    theirs.iter().map(|team| team.label(&TEAMS).to_owned()).collect()
}

async fn a_provider_joins_the_user_whom_its_customers_directory_made(w: World) {
    provider(&w, "acme", json!({"uuid_customer": w.acme})).await;
    provider(&w, "staff", json!({})).await;
    for (name, customers) in
        [("olga", vec![&*w.acme]), ("moved", vec![&w.beta]), ("sam", vec![]), ("mallory", vec![&w.acme])]
    {
        provisioned(&w, name, &customers).await;
    }
    w.set(&USERS, "moved", json!({"customers": [w.acme]})).await;
    w.set(&USERS, "mallory", json!({"email": "boss@example.com"})).await;
    let unverified = json!({"sub": "1", "email": "olga@example.com"});
    for (provider, claims) in [
        ("acme", unverified),
        ("acme", person("2", "moved@example.com")),
        ("acme", person("3", "boss@example.com")),
        ("acme", person("4", "sam@example.com")),
        ("staff", person("1", "olga@example.com")),
    ] {
        refusal(sign_in(&w, provider, claims).await, Code::Forbidden);
    }
    assert_eq!(sign_in(&w, "acme", person("1", "OLGA@example.com")).await.unwrap(), "olga");
    assert_eq!(sign_in(&w, "staff", person("4", "sam@example.com")).await.unwrap(), "sam");
}

async fn no_second_user_is_made_for_an_address(w: World) {
    provider(&w, "sso", json!({"uuid_customer": w.acme, "create_users": true})).await;
    w.add(&USERS, json!({"name": "olga", "email": "Olga@example.com", "customers": [w.acme]})).await;
    let refused = sign_in(&w, "sso", person("1", "olga@example.com")).await.unwrap_err();
    assert!(refused.detail.contains("password link"), "{refused}");
    assert_eq!(w.root.all(&USERS).await.len(), 2);
}

async fn an_address_that_changes_at_the_provider_is_taken_over(w: World) {
    let sso = provider(&w, "sso", json!({"uuid_customer": w.acme, "create_users": true})).await;
    w.add(&USERS, json!({"name": "vera", "email": "vera@example.com", "customers": [w.acme]})).await;
    let name = sign_in(&w, "sso", person("1", "olga@example.com")).await.unwrap();
    let address_after = async |claims| {
        sign_in(&w, "sso", claims).await.unwrap();
        let user = w.root.get(&USERS, &name).await.unwrap();
        (user.text("email").unwrap().to_owned(), *user.get("verified_email") == true)
    };
    w.set(&USERS, &name, json!({"email": "chosen@example.com"})).await;
    let chosen = ("chosen@example.com".to_owned(), false);
    assert_eq!(address_after(person("1", "olga@example.com")).await, chosen);
    assert_eq!(address_after(json!({"sub": "1", "email": "unverified@example.com"})).await, chosen);
    for unusable in ["vera@example.com", "two words@example.com"] {
        assert_eq!(address_after(person("1", unusable)).await, chosen);
        let notice = w.root.provider_users(&sso, 0, 9).await.unwrap().connections.remove(0).notice.unwrap();
        assert!(notice.contains("not taken over"), "{notice}");
    }
    assert_eq!(address_after(person("1", "new@example.com")).await, ("new@example.com".to_owned(), true));
    assert_eq!(w.root.provider_connections(&name).await.unwrap()[0].notice, None);
}

async fn each_sign_in_fills_exactly_the_teams_that_name_the_provider(w: World) {
    let (sso, other) = (filling(&w).await, provider(&w, "other", json!({"groups_claim": "groups"})).await);
    for (provider, group) in [(&sso, "Desk"), (&sso, "Field"), (&other, "Foreign")] {
        filled(&w, provider, group).await;
    }
    let own = w.add(&TEAMS, json!({"name": "By hand", "uuid_customer": w.acme})).await;
    w.root.link(&TEAMS, &own, "users", "olga").await.unwrap();
    for (groups, teams) in [
        (json!(["Desk", "Foreign", "field"]), vec!["By hand", "Desk"]),
        (json!("Field"), vec!["By hand", "Field"]),
        (json!([]), vec!["By hand"]),
    ] {
        sign_in(&w, "sso", in_groups(groups)).await.unwrap();
        assert_eq!(teams_of(&w, "olga").await, teams);
    }
    let last =
        w.root.history(audit::AuditQuery { action: Some(audit::Action::Unlink), ..Default::default() }).await;
    assert!(last[0].actor.as_ref().unwrap().contains("sso"));
    refusal(w.root.delete(&IDENTITY_PROVIDERS, &sso).await, Code::InUse);

    for claim in ["realm_access.roles", "https://example.com/groups"] {
        w.set(&IDENTITY_PROVIDERS, &sso, json!({"groups_claim": claim})).await;
        let claims =
            json!({"sub": "1", "realm_access": {"roles": ["Desk"]}, "https://example.com/groups": ["Field"]});
        sign_in(&w, "sso", claims).await.unwrap();
        assert_eq!(
            teams_of(&w, "olga").await,
            ["By hand", if claim.contains('/') { "Field" } else { "Desk" }]
        );
    }
}

async fn a_missing_or_cut_off_claim_changes_nothing_and_is_reported(w: World) {
    let sso = filling(&w).await;
    filled(&w, &sso, "Desk").await;
    sign_in(&w, "sso", in_groups(json!(["Desk"]))).await.unwrap();
    for (claims, said) in [
        (json!({"sub": "1"}), "no claim groups"),
        (json!({"sub": "1", "_claim_names": {"groups": "src1"}}), "too many"),
        (json!({"sub": "1", "hasgroups": true, "groups": []}), "too many"),
        (in_groups(json!([{"name": "Desk"}])), "not a list of names"),
    ] {
        sign_in(&w, "sso", claims).await.unwrap();
        assert_eq!(teams_of(&w, "olga").await, ["Desk"]);
        let notice = w.root.provider_connections("olga").await.unwrap().remove(0).notice.unwrap();
        assert!(notice.contains(said), "{notice}");
    }
}

async fn only_a_super_admin_with_no_links_names_a_provider_or_widens_its_team(w: World) {
    let sso = filling(&w).await;
    let (team, plain) = (
        filled(&w, &sso, "Desk").await,
        w.add(&TEAMS, json!({"name": "Plain", "uuid_customer": w.acme})).await,
    );
    let linked = w.user("linked", SUPER, &[&w.acme]).await;
    for (key, values, code) in [
        (&plain, json!({"uuid_identity_provider": sso, "provider_group": "Mine"}), Code::FieldRule),
        (&team, json!({"uuid_identity_provider": null, "provider_group": null}), Code::FieldRule),
        (&team, json!({"provider_group": "Everyone"}), Code::Delegation),
        (&team, json!({"acl": PLANNER}), Code::Delegation),
    ] {
        refusal(linked.update(&TEAMS, key, change(values)).await, code);
    }
    linked.update(&TEAMS, &team, change(json!({"acl": Acl::NONE, "name": "Narrowed"}))).await.unwrap();
    refusal(
        w.root.update(&TEAMS, &plain, change(json!({"uuid_identity_provider": sso}))).await,
        Code::Invalid,
    );

    let staff = provider(&w, "staff", json!({"groups_claim": "groups"})).await;
    let admins = w.add(&TEAMS, json!({"name": "Admins", "acl": SUPER})).await;
    let unconfirmed =
        Change::from([("uuid_identity_provider", staff.into()), ("provider_group", "admins".into())]);
    refusal(w.root.update(&TEAMS, &admins, unconfirmed).await, Code::ConfirmationRequired);
}

async fn a_customers_provider_fills_no_team_beyond_that_customer(w: World) {
    let sso = filling(&w).await;
    let team = filled(&w, &sso, "Desk").await;
    for beyond in
        [json!({"customers": [w.beta]}), json!({"acl": PRESETS[2].acl}), json!({"uuid_customer": w.beta})]
    {
        refusal(w.root.update(&TEAMS, &team, change(beyond)).await, Code::Invalid);
    }
    let staff = provider(&w, "staff", json!({})).await;
    w.add(&TEAMS, json!({"name": "Both", "customers": [w.acme, w.beta], "uuid_identity_provider": staff, "provider_group": "x"})).await;
    refusal(
        w.root.update(&IDENTITY_PROVIDERS, &staff, change(json!({"uuid_customer": w.acme}))).await,
        Code::Invalid,
    );
}

async fn a_link_the_provider_and_a_code_reconnect_someone(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let sso = provider(&w, "sso", json!({"link_by": "name", "counts_as_second_factor": true})).await;
    sign_in(&w, "sso", in_groups(json!([]))).await.unwrap();
    let (secret, _) = w.enrol("olga").await;
    w.set(&IDENTITY_PROVIDERS, &sso, json!({"exclusive": true})).await;
    let anew = || json!({"sub": "2"});
    assert!(sign_in(&w, "sso", anew()).await.unwrap_err().detail.contains("password link"));

    let url = w.root.password_link("olga", "").await.unwrap().url;
    let (link, client) = (url.rsplit('=').next().unwrap(), World::client(1));
    refusal(w.service.redeem_password_link(link, World::PASSWORD, &client).await, Code::Forbidden);
    assert_eq!(w.service.open_password_link(link).await.unwrap().1.len(), 1);
    let proof = w.vouch_with("sso", anew(), Some(link)).await.unwrap();
    refusal(w.enter(&proof).await, Code::SecondFactorRequired);
    let ticket = w.service.pause(&proof, &client).await.unwrap().unwrap();
    refusal(w.service.give_code(&ticket, "000000", &client).await, Code::Unauthenticated);
    refusal(sign_in(&w, "sso", anew()).await, Code::Forbidden);

    w.enter(&w.service.give_code(&ticket, &w.code(&secret, 1), &client).await.unwrap()).await.unwrap();
    assert_eq!(sign_in(&w, "sso", anew()).await.unwrap(), "olga");
    refusal(sign_in(&w, "sso", json!({"sub": "1"})).await, Code::Forbidden);
    refusal(w.service.open_password_link(link).await, Code::Forbidden);
}

async fn an_admin_who_covers_a_user_lists_and_ends_their_connections(w: World) {
    let sso = filling(&w).await;
    let cookie = w.enter(&w.vouch_with("sso", in_groups(json!([])), None).await.unwrap()).await.unwrap();
    let (tina, bert) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("bert", TENANT_ADMIN, &[&w.beta]).await);
    refusal(bert.provider_connections("olga").await, Code::NotFound);
    refusal(bert.disconnect_provider("olga", "sso").await, Code::NotFound);
    refusal(tina.provider_users(&sso, 0, 9).await, Code::Forbidden);
    assert_eq!(
        w.root.provider_users(&sso, 0, 9).await.unwrap().connections,
        tina.provider_connections("olga").await.unwrap()
    );

    tina.disconnect_provider("olga", "sso").await.unwrap();
    refusal(w.service.resume(&cookie).await, Code::Unauthenticated);
    refusal(tina.disconnect_provider("olga", "sso").await, Code::NotFound);
    assert_eq!(w.root.provider_users(&sso, 0, 9).await.unwrap().total, 0);
}

async fn a_new_user_gets_their_name_and_department_however_long(w: World) {
    provider(&w, "sso", json!({"uuid_customer": w.acme, "create_users": true})).await;
    let mut claims = person("1", "ada@example.com");
    (claims["name"], claims["department"]) = ("Ada Moretti".into(), "é".repeat(300).into());
    let ada = w.root.get(&USERS, &sign_in(&w, "sso", claims).await.unwrap()).await.unwrap();
    assert_eq!(
        (ada.text("display_name"), ada.text("department")),
        (Some("Ada Moretti"), Some(&*"é".repeat(255)))
    );
}
