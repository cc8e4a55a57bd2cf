//! Teams that give nothing until a member activates them.

use keyward_model::audit::Action;

use super::*;

on_both_databases!(World:
    a_member_has_nothing_until_they_activate_and_nothing_after,
    only_a_member_activates_once_and_for_no_longer_than_allowed,
    an_activation_holds_only_what_the_team_still_gives,
    an_activation_ends_with_the_membership_however_that_ends,
    what_could_be_activated_counts_for_cover_and_never_for_giving,
    the_impact_of_joining_says_what_could_be_activated,
);

async fn on_call(w: &World, acl: Acl, places: [&[&str]; 2], members: &[&str]) -> String {
    let team = w.team_here("On call", acl, places, members).await;
    w.set(&TEAMS, &team, json!({"on_demand": true, "longest_minutes": 120})).await;
    team
}

async fn activate(w: &World, user: &str, team: &str, minutes: i64) -> Result<Record> {
    let change = change(json!({"minutes": minutes, "reason": "An outage"}));
    w.as_user(user).await.write(Write::Activate { team: team.into(), change }).await
}

async fn objects_of(w: &World, user: &str) -> Option<usize> {
    w.as_user(user).await.list(&OBJECTS, &everything()).await.ok().map(|page| page.records.len())
}

async fn a_member_has_nothing_until_they_activate_and_nothing_after(w: World) {
    w.any(&OBJECTS, &w.acme).await;
    w.any(&OBJECTS, &w.beta).await;
    w.user("eric", Acl::NONE, &[]).await;
    let team = on_call(&w, WRITER, [&[&w.beta], &[]], &["eric"]).await;
    assert_eq!(objects_of(&w, "eric").await, None);
    let offered = w.as_user("eric").await.dashboard("").await.unwrap().temporary.0;
    assert_eq!((offered[0].activates.as_ref(), offered[0].longest_minutes), (Some(&team), Some(120)));

    activate(&w, "eric", &team, 30).await.unwrap();
    assert_eq!(objects_of(&w, "eric").await, Some(1));
    let entry = &w.root.history_of("eric").await[0];
    assert_eq!((entry.action, entry.actor.as_deref()), (Action::Grant, Some("eric")));
    assert_eq!((&entry.detail["reason"], &entry.detail["activation"]), (&json!("An outage"), &json!(true)));
    w.wait_minutes(30);
    assert_eq!(objects_of(&w, "eric").await, None);

    let again = activate(&w, "eric", &team, 30).await.unwrap();
    w.as_user("eric")
        .await
        .write(Write::EndGrant { user: "eric".into(), grant: again.uuid().into() })
        .await
        .unwrap();
    assert_eq!(objects_of(&w, "eric").await, None);
}

async fn only_a_member_activates_once_and_for_no_longer_than_allowed(w: World) {
    w.user("eric", Acl::NONE, &[&w.acme]).await;
    let team = on_call(&w, WRITER, [&[&w.acme], &[]], &["eric"]).await;
    let plain = w.team("Plain", READER, &[], &["eric"]).await;
    refusal(activate(&w, "root", &team, 30).await, Code::NotFound);
    refusal(activate(&w, "eric", &plain, 30).await, Code::Invalid);
    assert!(refusal(activate(&w, "eric", &team, 121).await, Code::Invalid).detail.contains("2 hours"));
    assert_eq!(w.root.grants("eric").await.unwrap(), []);
    activate(&w, "eric", &team, 120).await.unwrap();
    refusal(activate(&w, "eric", &team, 120).await, Code::Duplicate);
}

async fn an_activation_holds_only_what_the_team_still_gives(w: World) {
    let (hq, _) = (w.estate(&w.acme, "HQ").await, w.estate(&w.acme, "LAB").await);
    w.any(&OBJECTS, &w.beta).await;
    w.user("eric", Acl::NONE, &[]).await;
    let team = on_call(&w, EDITOR, [&[&w.acme], &[]], &["eric"]).await;
    activate(&w, "eric", &team, 60).await.unwrap();

    let narrowing = update(&TEAMS, &team, json!({"acl": READER, "customers": [w.beta], "sites": [hq.site]}));
    let said = w.root.preview(narrowing.clone()).await.unwrap();
    assert_eq!(
        sentences(&said)[..2],
        ["loses Read and Update on Main in Acme", "keeps Read on Main in site HQ of Acme"]
    );
    w.root.write(narrowing).await.unwrap();
    assert_eq!(objects_of(&w, "eric").await, Some(1));
    assert_eq!(w.root.history_of("eric").await[0].action, Action::GrantChanged);

    // What it has lost does not come back.
    w.root.write(w.undo_last().await).await.unwrap();
    assert_eq!(objects_of(&w, "eric").await, Some(1));
    w.set(&TEAMS, &team, json!({"customers": []})).await;
    assert_eq!(w.root.grants("eric").await.unwrap(), []);
}

async fn an_activation_ends_with_the_membership_however_that_ends(w: World) {
    for name in ["ann", "bob", "cat", "dan"] {
        w.user(name, Acl::NONE, &[&w.acme]).await;
    }
    let team = on_call(&w, WRITER, [&[&w.acme], &[]], &["ann", "bob", "cat", "dan"]).await;
    for name in ["ann", "bob", "cat", "dan"] {
        activate(&w, name, &team, 60).await.unwrap();
    }
    w.root.unlink(&TEAMS, &team, "users", "ann").await.unwrap();
    w.root.write(w.undo_last().await).await.unwrap();
    w.root.write(Write::Offboard { section: &USERS, key: "bob".into(), reason: None }).await.unwrap();
    w.root.delete(&USERS, "cat").await.unwrap();
    assert_eq!([objects_of(&w, "ann").await, objects_of(&w, "dan").await], [None, Some(0)]);
    w.root.delete(&TEAMS, &team).await.unwrap();
    assert_eq!(objects_of(&w, "dan").await, None);
    assert_eq!(w.database.sql("SELECT uuid FROM grants").await.unwrap(), [""; 0]);
}

async fn what_could_be_activated_counts_for_cover_and_never_for_giving(w: World) {
    w.user("tina", READER.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    w.user("eric", READER, &[&w.acme]).await;
    w.user("olga", READER, &[&w.acme]).await;
    let team = on_call(&w, EDITOR, [&[&w.acme], &[]], &["eric", "tina"]).await;
    w.set(&TEAMS, &team, json!({"uuid_customer": w.acme})).await;
    activate(&w, "tina", &team, 60).await.unwrap();
    let tina = w.as_user("tina").await;
    refusal(
        tina.update(&USERS, "eric", change(json!({"password": World::PASSWORD}))).await,
        Code::Delegation,
    );
    refusal(tina.update(&USERS, "olga", change(json!({"acl": EDITOR}))).await, Code::Delegation);
    refusal(tina.write(join(&team, "olga")).await, Code::Delegation);

    // Nor does a member make their own last longer, or for good.
    let own =
        json!({"name": "Own", "applies": "here", "customers": [w.acme], "acl": READER, "on_demand": true});
    let own = tina.create(&TEAMS, change(own)).await.unwrap();
    w.root.write(join(own.uuid(), "tina")).await.unwrap();
    for values in [json!({"on_demand": false}), json!({"longest_minutes": 481})] {
        refusal(w.as_user("tina").await.update(&TEAMS, own.uuid(), change(values)).await, Code::Delegation);
    }
}

async fn the_impact_of_joining_says_what_could_be_activated(w: World) {
    w.user("eric", Acl::NONE, &[&w.acme]).await;
    let team = on_call(&w, READER, [&[&w.beta], &[]], &[]).await;
    assert_eq!(
        sentences(&w.root.preview(join(&team, "eric")).await.unwrap()),
        ["when activated, gains Read on Main in Beta"]
    );

    let everywhere = w.team("Everywhere", SUPER, &[], &[]).await;
    w.set(&TEAMS, &everywhere, json!({"on_demand": true})).await;
    refusal(w.root.write(join(&everywhere, "eric")).await, Code::ConfirmationRequired);
    w.add_members(&everywhere, &["eric".into()]).await;
    assert_eq!(w.root.get(&USERS, "eric").await.unwrap().get("user_types"), &json!(["Operator"]));
    assert_eq!(w.root.labels_in(&USERS, everything().filter("user_types", "Super Admin")).await, ["root"]);
}
