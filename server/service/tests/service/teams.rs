use keyward_model::{Operation::*, view::Subject};

use crate::{
    csv::{counts, error, export, import},
    prelude::*,
};

on_both_databases!(World:
    a_move_between_teams_is_one_checked_write,
    a_team_adds_to_its_members_and_never_to_their_records,
    a_team_neither_makes_nor_unmakes_a_super_user,
    the_profile_overrules_a_team_and_the_dialog_says_so,
    a_team_is_no_way_round_delegation,
    changing_a_team_is_a_change_to_each_member,
    super_through_a_team_needs_confirming,
    another_customers_team_is_not_named,
    teams_have_csv_history_and_revert,
    who_sees_and_offboards_a_user_follows_from_their_own_links,
);

async fn a_team_adds_to_its_members_and_never_to_their_records(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("otto", OPERATOR, &[&w.acme]).await;
    let before = w.root.get(&USERS, "olga").await.unwrap();
    let alone = w.root.effective_access(Some("otto")).await.unwrap();
    let team = w.team("Night shift", PLANNER, &[&w.beta], &["olga"]).await;

    let olga = w.as_user("olga").await;
    olga.create(&DOWNTIMES, change(json!({"code": "d", "uuid_customer": w.beta}))).await.unwrap();
    assert_eq!(olga.labels_in(&CUSTOMERS, everything()).await, ["Acme", "Beta"]);
    assert!(
        why(w.as_user("root").await, "olga", &DOWNTIMES, Create, None)
            .await
            .unwrap()
            .contains("Team Night shift")
    );
    assert!(
        why(w.as_user("root").await, "olga", &OBJECTS, Read, Some(&w.beta))
            .await
            .unwrap()
            .contains("Team Night shift")
    );
    assert!(
        !why(w.as_user("root").await, "olga", &OBJECTS, Read, Some(&w.acme)).await.unwrap().contains("Team")
    );
    let able = w.root.who_can(Delete, &(&DOWNTIMES).into(), 0, 10).await.unwrap().users;
    assert_eq!(
        able.iter().map(|one| (&*one.user, one.reason.contains("Night shift"))).collect::<Vec<_>>(),
        [("olga", true), ("root", false)]
    );
    assert_eq!(w.root.effective_access(Some("otto")).await.unwrap(), alone);

    // Reading and writing back copies nothing.
    let read = w.root.get(&USERS, "olga").await.unwrap();
    assert_eq!((read.get("acl"), read.get("customers")), (before.get("acl"), before.get("customers")));
    w.root.update(&USERS, "olga", read.0).await.unwrap();
    w.root.unlink(&TEAMS, &team, "users", "olga").await.unwrap();
    assert_eq!(why(w.as_user("root").await, "olga", &DOWNTIMES, Create, None).await, None);
    refusal(
        olga.create(&DOWNTIMES, change(json!({"code": "e", "uuid_customer": w.acme}))).await,
        Code::Forbidden,
    );
}

async fn a_team_neither_makes_nor_unmakes_a_super_user(w: World) {
    w.user("sue", OPERATOR, &[]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let team = w.team("Beta's", Acl::NONE, &[&w.beta], &["sue", "olga"]).await;
    assert_eq!(w.as_user("sue").await.all(&CUSTOMERS).await.len(), 2);
    assert!(w.root.effective_access(Some("sue")).await.unwrap().is_super_user);

    // An added customer is no link, so the own one is still the last.
    refusal(w.root.unlink(&USERS, "olga", "customers", &w.acme).await, Code::ConfirmationRequired);
    refusal(w.root.delete(&CUSTOMERS, &w.beta).await, Code::InUse);
    w.set(&TEAMS, &team, json!({"customers": []})).await;
    assert_eq!(w.as_user("olga").await.labels_in(&CUSTOMERS, everything()).await, ["Acme"]);
    w.root.delete(&TEAMS, &team).await.unwrap();
    assert_eq!(w.as_user("olga").await.labels_in(&CUSTOMERS, everything()).await, ["Acme"]);
}

async fn the_profile_overrules_a_team_and_the_dialog_says_so(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.holding("olga", json!({"downtimes": {"acl": {"read": "inherit", "create": "inherit", "update": "inherit", "delete": false}}})).await;
    w.team("Night shift", PLANNER, &[], &["olga"]).await;
    assert_eq!(why(w.as_user("root").await, "olga", &DOWNTIMES, Delete, None).await, None);
    assert!(why(w.as_user("root").await, "olga", &DOWNTIMES, Update, None).await.is_some());
    let added = w.root.form(&USERS, &Subject::Existing("olga".into())).await.unwrap().user.unwrap().additions;
    assert_eq!(
        (&*added[0].source, added[0].acl, &added[0].cancelled[..]),
        ("Team Night shift", PLANNER, &[&DOWNTIMES][..])
    );
}

async fn a_team_is_no_way_round_delegation(w: World) {
    let tina = w.user("tina", OPERATOR.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("pete", PLANNER, &[&w.acme]).await;
    let (stronger, wider) =
        (w.team("Stronger", PLANNER, &[], &[]).await, w.team("Wider", OPERATOR, &[&w.beta], &[]).await);
    let plain = w.team("Plain", OPERATOR, &[], &[]).await;
    let before = w.dump().await;

    refusal(tina.create(&TEAMS, change(json!({"name": "Empty", "acl": PLANNER}))).await, Code::Delegation);
    refusal(
        tina.create(&TEAMS, change(json!({"name": "Empty", "customers": [w.beta]}))).await,
        Code::Invalid,
    );
    refusal(tina.update(&TEAMS, &plain, change(json!({"acl": PLANNER}))).await, Code::Delegation);
    refusal(tina.link(&TEAMS, &plain, "users", "pete").await, Code::Delegation);
    for team in [&stronger, &wider] {
        for user in ["tina", "olga"] {
            refusal(tina.link(&TEAMS, team, "users", user).await, Code::Delegation);
            refusal(tina.link(&USERS, user, "teams", team).await, Code::Delegation);
        }
        refusal(tina.update(&TEAMS, team, change(json!({"name": "Mine"}))).await, Code::Delegation);
    }
    assert_eq!(w.dump().await, before);

    // Her password is a way to what her teams give.
    tina.link(&TEAMS, &plain, "users", "olga").await.unwrap();
    w.root.link(&TEAMS, &stronger, "users", "olga").await.unwrap();
    refusal(tina.password_link("olga", "").await, Code::Delegation);

    // What a team gives its member is theirs to give.
    w.root.link(&TEAMS, &stronger, "users", "tina").await.unwrap();
    tina.update(&USERS, "olga", change(json!({"acl": PLANNER}))).await.unwrap();
}

async fn changing_a_team_is_a_change_to_each_member(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for (name, acl) in [("olga", OPERATOR), ("otto", OPERATOR), ("pete", PLANNER)] {
        w.user(name, acl, &[&w.acme]).await;
    }
    let team = w.team("Night shift", Acl::NONE, &[], &["olga", "otto", "pete"]).await;
    let widening =
        || Write::Update { section: &TEAMS, key: team.clone(), change: change(json!({"acl": PLANNER})) };
    let groups = tina.preview(widening()).await.unwrap().groups;
    assert_eq!(groups.iter().map(|group| group.users.clone()).collect::<Vec<_>>(), [["olga", "otto"]]);

    w.user("bert", OPERATOR, &[&w.beta]).await;
    w.root.link(&TEAMS, &team, "users", "bert").await.unwrap();
    assert!(!refusal(tina.write(widening()).await, Code::Delegation).detail.contains("bert"));
    w.root.unlink(&TEAMS, &team, "users", "bert").await.unwrap();

    let rules = json!({"users": {"acl": {"read": true, "create": true, "update": false, "delete": true}}});
    refusal(w.holding("tina", rules).await.write(widening()).await, Code::Forbidden);
    refusal(tina.unlink(&TEAMS, &team, "users", "olga").await, Code::Forbidden);
    let rules = json!({"users": {"fields": [{"key": "acl", "editable": false}]}});
    refusal(w.holding("tina", rules).await.write(widening()).await, Code::FieldRule);
}

async fn super_through_a_team_needs_confirming(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    refusal(
        w.root.create(&TEAMS, change(json!({"name": "Admins", "acl": SUPER}))).await,
        Code::ConfirmationRequired,
    );
    let team = w.team("Admins", SUPER, &[], &[]).await;
    refusal(w.root.link(&TEAMS, &team, "users", "olga").await, Code::ConfirmationRequired);

    // The last admin is one by their own record.
    w.team("More admins", SUPER, &[], &["root"]).await;
    refusal(w.root.update(&USERS, "root", change(json!({"acl": {}}))).await, Code::LastAdmin);
}

async fn another_customers_team_is_not_named(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let team = w
        .add(
            &TEAMS,
            json!({"name": "Takeover", "uuid_customer": w.beta, "acl": PLANNER, "customers": [w.beta]}),
        )
        .await;
    w.root.link(&TEAMS, &team, "users", "olga").await.unwrap();
    assert!(
        why(w.as_user("tina").await, "olga", &DOWNTIMES, Create, None)
            .await
            .unwrap()
            .contains("Another team")
    );
    let seen = json!([
        tina.effective_access(Some("olga")).await.unwrap(),
        tina.form(&USERS, &Subject::Existing("olga".into())).await.unwrap(),
        tina.history(Default::default()).await,
        tina.listing(&USERS, &everything()).await.unwrap(),
        tina.export_access_file().await.unwrap(),
    ])
    .to_string();
    assert!(["Takeover", &team, &w.beta].iter().all(|secret| !seen.contains(secret)), "{seen}");
}

async fn teams_have_csv_history_and_revert(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let file = "name,customer,permissions,customers\nNight shift,ACME,main.read tracking.create,BETA\nNight shift,BETA,,\n";
    assert_eq!(counts(&import(&w.root, &TEAMS, file).await), [2, 0, 0]);
    assert_eq!(
        counts(&import(&w.root, &TEAMS, export(&w.root, &TEAMS, everything()).await).await),
        [0, 0, 2]
    );
    let tina = w.user("tina", OPERATOR.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    assert!(error(import(&tina, &TEAMS, "name,permissions\nMine,main.delete").await).starts_with("2"));

    let team = tina.all(&TEAMS).await[0].uuid().to_owned();
    let may =
        async || why(w.as_user("root").await, "olga", &DOWNTIMES, Create, Some(&w.beta)).await.is_some();
    w.root.link(&TEAMS, &team, "users", "olga").await.unwrap();
    w.root.write(w.undo_last().await).await.unwrap();
    assert!(!may().await);
    w.root.write(w.undo_last().await).await.unwrap();
    assert!(may().await);

    w.root.delete(&TEAMS, &team).await.unwrap();
    assert!(!may().await);
    let batch = w.root.history_of(&team).await[0].batch;
    w.root.write(Write::RevertBatch { batch, confirm: Confirmations::NONE }).await.unwrap();
    assert!(may().await);
}

async fn who_sees_and_offboards_a_user_follows_from_their_own_links(w: World) {
    let (tina, bea) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("bea", TENANT_ADMIN, &[&w.beta]).await);
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.team("Wider", PLANNER, &[&w.beta], &["olga"]).await;
    refusal(bea.get(&USERS, "olga").await, Code::NotFound);
    tina.update(&USERS, "olga", [("active", json!(false))]).await.unwrap();
    refusal(tina.update(&USERS, "olga", [("active", json!(true))]).await, Code::Delegation);
}

async fn a_move_between_teams_is_one_checked_write(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", Acl::NONE, &[&w.acme]).await;
    let mut teams = Vec::new();
    for (name, acl) in [("Days", OPERATOR), ("Nights", PLANNER), ("Admins", PRESETS[2].acl)] {
        teams.push(w.add(&TEAMS, json!({"name": name, "acl": acl, "uuid_customer": w.acme})).await);
    }
    w.root.link(&TEAMS, &teams[0], "users", "olga").await.unwrap();
    let moved = |write: Write, to: usize| Write::WithTeams {
        write: write.into(),
        join: [teams[to].clone()].into(),
        leave: [teams[0].clone()].into(),
    };
    let renamed = || update(&USERS, "olga", json!({"name": "olga2"}));
    let teams_of = async |user: &str| w.root.labels_in(tab(&USERS, user, "teams"), everything()).await;

    refusal(tina.write(moved(renamed(), 2)).await, Code::Delegation);
    refusal(tina.write(moved(update(&TEAMS, &teams[0], json!({})), 1)).await, Code::Invalid);
    let foreign = w.add(&TEAMS, json!({"name": "Theirs", "uuid_customer": w.beta})).await;
    let to_theirs = Write::WithTeams { write: renamed().into(), join: [foreign].into(), leave: [].into() };
    refusal(tina.write(to_theirs).await, Code::NotFound);
    refusal(w.user("bea", TENANT_ADMIN, &[&w.beta]).await.write(moved(renamed(), 1)).await, Code::NotFound);
    refusal(w.user("otto", OPERATOR, &[&w.acme]).await.write(moved(renamed(), 1)).await, Code::Forbidden);
    assert_eq!(teams_of("olga").await, ["Days"]);

    let groups = tina.preview(moved(renamed(), 1)).await.unwrap().groups;
    assert!(groups.len() == 1 && groups[0].sentences.iter().all(|sentence| sentence.widens), "{groups:?}");
    tina.write(moved(renamed(), 1)).await.unwrap();
    assert_eq!(teams_of("olga2").await, ["Nights"]);
    let log = w.root.history(audit::AuditQuery::default()).await;
    let logged = log.iter().filter(|entry| entry.batch == log[0].batch).map(|entry| entry.action.name());
    assert_eq!(Vec::from_iter(logged), ["link", "update", "unlink"]);

    let duplicate = tina.form(&USERS, &view::Subject::CopyOf("olga2".into())).await.unwrap().user.unwrap();
    assert_eq!(duplicate.of_original[0].team.as_ref(), Some(&teams[1]));
    let new = Write::Create {
        section: &USERS,
        change: change(json!({"name": "nina", "email": "nina@example.com", "customers": [w.acme]})),
    };
    tina.write(Write::WithTeams { write: new.into(), join: [teams[1].clone()].into(), leave: [].into() })
        .await
        .unwrap();
    assert_eq!(teams_of("nina").await, ["Nights"]);
}
