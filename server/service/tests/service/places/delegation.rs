//! To give something in a place, hold it there for good.

use super::*;

on_both_databases!(World:
    an_admin_by_a_place_manages_its_users_and_no_others,
    a_place_is_given_whatever_the_member_holds_elsewhere,
    a_place_is_given_only_with_its_toggles_its_fields_and_its_users,
    nobody_joins_or_widens_a_place_of_their_own,
    a_first_operation_for_every_customer_needs_confirming,
    a_token_ends_when_its_account_gets_a_place_beyond_its_maker,
    customer_admin_in_a_place_needs_a_second_factor,
);

fn person(name: &str, acl: Acl, links: &[&str]) -> Change {
    change(json!({"name": name, "email": "user@example.com", "acl": acl, "customers": links}))
}

async fn an_admin_by_a_place_manages_its_users_and_no_others(w: World) {
    w.user("sam", Acl::NONE, &[]).await;
    w.team_here("Acme's admins", PLANNER.with(Toggle::CustomerAdmin), [&[&w.acme], &[]], &["sam"]).await;
    w.team_here("Beta's writers", WRITER, [&[&w.beta], &[]], &["sam"]).await;
    w.user("both", OPERATOR, &[&w.acme, &w.beta]).await;
    w.user("bert", OPERATOR, &[&w.beta]).await;
    let sam = w.as_user("sam").await;

    sam.create(&USERS, person("olga", PLANNER, &[&w.acme])).await.unwrap();
    refusal(sam.create(&USERS, person("ed", EDITOR, &[&w.acme])).await, Code::Delegation);
    refusal(sam.create(&USERS, person("bob", OPERATOR, &[&w.beta])).await, Code::Delegation);
    assert_eq!(sam.labels_in(&USERS, everything()).await, ["both", "olga"]);
    assert_eq!(sam.get(&USERS, "both").await.unwrap().get("customers"), &json!([w.acme]));
    // He holds all that this user does, but has no say over the users of one of their customers.
    refusal(sam.update(&USERS, "both", change(json!({"password": World::PASSWORD}))).await, Code::Delegation);
    refusal(sam.link(&USERS, "olga", "customers", &w.beta).await, Code::Invalid);
    refusal(sam.unlink(&USERS, "olga", "customers", &w.acme).await, Code::Delegation);
    sam.unlink(&USERS, "both", "customers", &w.acme).await.unwrap();

    let team = sam.create(&TEAMS, change(json!({"name": "Night", "acl": PLANNER}))).await.unwrap();
    assert_eq!(team.text("uuid_customer"), Some(&*w.acme));
    sam.write(join(team.uuid(), "olga")).await.unwrap();
    sam.update(&USERS, "olga", change(json!({"active": false}))).await.unwrap();
}

async fn a_place_is_given_whatever_the_member_holds_elsewhere(w: World) {
    let (hq, plant) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.beta).await);
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("carl", Acl::NONE, &[&w.acme]).await;
    w.team_here("Plant", WRITER, [&[], &[&plant]], &["carl"]).await;
    let crew = json!({"name": "Crew", "applies": "here", "acl": READER, "sites": [hq]});
    let crew = tina.create(&TEAMS, change(crew)).await.unwrap();

    tina.write(join(crew.uuid(), "carl")).await.unwrap();
    tina.update(&TEAMS, crew.uuid(), change(json!({"acl": WRITER}))).await.unwrap();
    // Whatever would let her become him, or reach his other place, takes cover there too.
    for values in
        [json!({"password": World::PASSWORD}), json!({"acl": READER}), json!({"email": "t@example.com"})]
    {
        assert_eq!(
            refusal(tina.update(&USERS, "carl", change(values)).await, Code::Delegation).detail,
            "This user has access beyond yours."
        );
    }
    let everywhere = json!({"applies": "everywhere", "sites": []});
    refusal(tina.update(&TEAMS, crew.uuid(), change(everywhere)).await, Code::Delegation);
    refusal(tina.update(&TEAMS, crew.uuid(), change(json!({"sites": [plant]}))).await, Code::Invalid);
    let shown = json!(tina.effective_access(Some("carl")).await.unwrap()).to_string();
    assert!(shown.contains(&hq) && !shown.contains(&plant) && !shown.contains(&w.beta));
    tina.unlink(&TEAMS, crew.uuid(), "users", "carl").await.unwrap();
    tina.update(&USERS, "carl", change(json!({"active": false}))).await.unwrap();
}

async fn a_place_is_given_only_with_its_toggles_its_fields_and_its_users(w: World) {
    let (hq, lab) = (w.any(&SITES, &w.acme).await, w.any(&SITES, &w.acme).await);
    w.user("tina", READER.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    w.team_here("HQ", WRITER, [&[], &[&hq]], &["tina"]).await;
    w.user("carl", Acl::NONE, &[&w.acme]).await;
    let team = |name: &str, [customers, sites]: [&[&str]; 2]| {
        change(
            json!({"name": name, "applies": "here", "acl": EDITOR, "customers": customers, "sites": sites}),
        )
    };
    let tina = w.as_user("tina").await;
    refusal(tina.create(&TEAMS, team("Lab", [&[], &[&lab]])).await, Code::Delegation);
    refusal(tina.create(&TEAMS, team("All", [&[&w.acme], &[]])).await, Code::Delegation);
    refusal(tina.update(&USERS, "carl", change(json!({"acl": EDITOR}))).await, Code::Delegation);
    let crew = tina.create(&TEAMS, team("Crew", [&[], &[&hq]])).await.unwrap();

    let tina = w.holding("tina", hiding("objects", "ip_cidr")).await;
    assert!(
        refusal(tina.write(join(crew.uuid(), "carl")).await, Code::Delegation).detail.contains("IP / CIDR")
    );
    w.holding("carl", hiding("objects", "ip_cidr")).await;
    tina.write(join(crew.uuid(), "carl")).await.unwrap();
}

async fn nobody_joins_or_widens_a_place_of_their_own(w: World) {
    let site = w.any(&SITES, &w.acme).await;
    w.user("tina", Acl::NONE, &[&w.acme]).await;
    w.team_here("Admins", TENANT_ADMIN, [&[&w.acme], &[]], &["tina"]).await;
    let tina = w.holding("tina", denying("objects", "delete")).await;
    let crew = json!({"name": "Crew", "applies": "here", "acl": READER, "sites": [site]});
    let crew = tina.create(&TEAMS, change(crew)).await.unwrap();
    refusal(tina.write(join(crew.uuid(), "tina")).await, Code::Delegation);
    refusal(tina.update(&USERS, "tina", change(json!({"acl": READER}))).await, Code::Delegation);
    refusal(tina.update(&USERS, "tina", change(json!({"uuid_acl_override": null}))).await, Code::Delegation);
    w.root.write(join(crew.uuid(), "tina")).await.unwrap();
    let tina = w.as_user("tina").await;
    refusal(tina.update(&TEAMS, crew.uuid(), change(json!({"customers": [w.acme]}))).await, Code::Delegation);
    tina.update(&USERS, "tina", change(json!({"phone": "1"}))).await.unwrap();
}

async fn a_first_operation_for_every_customer_needs_confirming(w: World) {
    w.user("sam", Acl::NONE, &[]).await;
    w.user("sue", Acl::NONE, &[]).await;
    let team = w.team_here("Acme", READER, [&[&w.acme], &[]], &["sam"]).await;
    let plain = w.team("Plain", READER, &[], &[]).await;
    for write in [
        update(&USERS, "sam", json!({"acl": READER})),
        update(&TEAMS, &team, json!({"applies": "everywhere"})),
        join(&plain, "sam"),
    ] {
        assert!(w.root.preview(write.clone()).await.unwrap().needs.super_user);
        refusal(w.root.write(write).await, Code::ConfirmationRequired);
    }
    // Someone with no place is as they always were.
    w.root.write(update(&USERS, "sue", json!({"acl": READER}))).await.unwrap();
}

async fn a_token_ends_when_its_account_gets_a_place_beyond_its_maker(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    robot(&w, "robot", READER).await;
    let token = tina.token_of("robot").await.unwrap();
    w.team_here("Ours", WRITER, [&[], &[&w.any(&SITES, &w.acme).await]], &["robot"]).await;
    assert!(works(&w, &token).await);
    w.team_here("Theirs", READER, [&[], &[&w.any(&SITES, &w.beta).await]], &["robot"]).await;
    assert!(!works(&w, &token).await);
}

async fn customer_admin_in_a_place_needs_a_second_factor(w: World) {
    for (name, acl) in [("sam", TENANT_ADMIN), ("tess", WRITER)] {
        w.user(name, Acl::NONE, &[&w.acme]).await;
        w.team_here(name, acl, [&[&w.acme], &[]], &[name]).await;
    }
    assert_eq!(w.root.who_must_enrol("admins").await.unwrap().groups[0].users, ["root", "sam"]);
}
