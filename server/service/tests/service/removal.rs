//! Taking away is not refused for what someone holds: teams.

use futures_util::TryStreamExt;
use keyward_model::bulk::{Bulk, BulkAction};

use crate::{csv::export, prelude::*};

on_both_databases!(World:
    a_team_is_narrowed_and_deleted_whatever_it_and_its_members_hold,
    a_member_beyond_scope_is_listed_by_name_and_can_be_removed,
    unlinking_can_take_a_user_out_of_that_customers_teams,
);

const CLERK: Acl = OPERATOR.with(Toggle::CustomerAdmin);

async fn members(w: &World, team: &str) -> Vec<String> {
    w.root.labels_in(tab(&TEAMS, team, "users"), everything()).await
}

async fn a_team_is_narrowed_and_deleted_whatever_it_and_its_members_hold(w: World) {
    let tina = w.user("tina", CLERK, &[&w.acme]).await;
    w.user("adam", SUPER, &[&w.acme]).await;
    w.user("pete", PLANNER, &[&w.acme]).await;
    w.user("bert", OPERATOR, &[&w.beta]).await;
    let team = w.team("Strong", PRESETS[4].acl, &[&w.acme, &w.beta], &["adam", "bert", "pete"]).await;

    tina.unlink(&USERS, "adam", "teams", &team).await.unwrap();
    refusal(tina.link(&TEAMS, &team, "users", "adam").await, Code::Delegation);
    refusal(
        tina.update(&TEAMS, &team, change(json!({"name": "Mine", "acl": PLANNER}))).await,
        Code::Delegation,
    );

    let narrowing = update(&TEAMS, &team, json!({"acl": PLANNER, "customers": []}));
    let preview = json!(tina.preview(narrowing.clone()).await.unwrap()).to_string();
    assert!(preview.contains("pete") && !preview.contains("bert") && !preview.contains(&w.beta), "{preview}");
    assert!(preview.contains("1 user outside your customers"), "{preview}");
    tina.write(narrowing).await.unwrap();
    assert_eq!(w.as_user("bert").await.labels_in(&CUSTOMERS, everything()).await, ["Beta"]);
    assert_eq!(*w.root.get(&TEAMS, &team).await.unwrap().get("customers"), json!([w.beta]));

    let no_update =
        json!({"users": {"acl": {"read": true, "create": true, "update": false, "delete": true}}});
    w.user("tom", CLERK, &[&w.acme]).await;
    let tom = w.holding("tom", no_update).await;
    refusal(tom.update(&TEAMS, &team, change(json!({"acl": {}}))).await, Code::Forbidden);
    refusal(tom.delete(&TEAMS, &team).await, Code::Forbidden);
    tina.delete(&TEAMS, &team).await.unwrap();
    assert_eq!(why(w.as_user("root").await, "bert", &DOWNTIMES, Operation::Create, None).await, None);
}

async fn a_member_beyond_scope_is_listed_by_name_and_can_be_removed(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("bert", OPERATOR, &[&w.acme, &w.beta]).await;
    w.user("bea", OPERATOR, &[&w.beta]).await;
    let team = w.team("Night shift", PLANNER, &[&w.acme], &["bert", "olga"]).await;
    tina.unlink(&USERS, "bert", "customers", &w.acme).await.unwrap();
    let bert = w.root.get(&USERS, "bert").await.unwrap().uuid().to_owned();

    let listed = async |query: ListQuery| {
        let (total, records) =
            tina.stream(tab(&TEAMS, &team, "users"), &ListQuery { count: true, ..query }).await.unwrap();
        (total.unwrap(), json!(records.try_concat().await.unwrap()))
    };
    let (total, all) = listed(everything()).await;
    assert_eq!(
        (total, &all[0]["name"], &all[1]),
        (2, &json!("olga"), &json!({"uuid": bert, "name": "bert"}))
    );
    assert_eq!(listed(ListQuery { skip: 1, ..everything() }).await, (2, json!([all[1]])));
    assert_eq!(listed(ListQuery { limit: 1, ..everything() }).await, (2, json!([all[0]])));
    // Nothing else of theirs can be asked about.
    assert_eq!(listed(ListQuery { search: "example.com".into(), ..everything() }).await.0, 1);
    assert_eq!(
        listed(ListQuery { filters: vec![("active".into(), "true".into())], ..everything() }).await.0,
        1
    );
    assert_eq!(tina.matching(tab(&TEAMS, &team, "users"), &everything()).await.unwrap().len(), 1);
    assert!(!export(&tina, &USERS, everything()).await.contains("bert"));
    let page = json!(tina.connections(&TEAMS, &team, Some("users"), &everything()).await.unwrap());
    assert_eq!((&page["open"]["beyond"][0]["label"], &page["tabs"][0]["count"]), (&json!("bert"), &json!(2)));

    refusal(tina.unlink(&TEAMS, &team, "users", "bea").await, Code::NotFound);
    tina.unlink(&TEAMS, &team, "users", &bert).await.unwrap();
    assert_eq!(members(&w, &team).await, ["olga"]);
    refusal(tina.link(&TEAMS, &team, "users", &bert).await, Code::NotFound);
}

async fn unlinking_can_take_a_user_out_of_that_customers_teams(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let names = ["bert", "bea", "ben", "bob"];
    for name in names {
        w.user(name, OPERATOR, &[&w.acme, &w.beta]).await;
    }
    let ours = w.team("Ours", PLANNER, &[&w.acme], &names).await;
    let theirs = w.add(&TEAMS, json!({"name": "Theirs", "uuid_customer": w.beta})).await;
    w.root.link(&TEAMS, &theirs, "users", "bea").await.unwrap();

    let unlinking = |name| Write::Link(LinkChange::new(&USERS, name, "customers", &w.acme, false));
    assert_eq!(tina.preview(unlinking("bert")).await.unwrap().still_reached, ["Acme"]);
    let preview = tina.preview(unlinking("bert").leaving_teams()).await.unwrap();
    assert_eq!((preview.leaves_teams, preview.still_reached.len()), (1, 0));
    tina.write(unlinking("bert").leaving_teams()).await.unwrap();
    w.root.write(update(&USERS, "bea", json!({"customers": [w.beta]})).leaving_teams()).await.unwrap();
    let action = BulkAction::Link { tab: "customers".into(), others: vec![w.acme.clone()], linked: false };
    let action = BulkAction::LeavingTeams(Box::new(action));
    tina.change_selected(&Bulk {
        section: &USERS,
        keys: vec!["ben".into()],
        action,
        confirm: Confirmations::NONE,
    })
    .await
    .unwrap();
    tina.write(unlinking("bob")).await.unwrap();
    assert_eq!(
        (members(&w, &ours).await, members(&w, &theirs).await),
        (vec!["bob".into()], vec!["bea".into()])
    );
}
