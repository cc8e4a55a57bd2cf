//! A team that gives many customers to many members.

use keyward_model::{
    access_reviews::{Decision, NewReview},
    impact::{Ability, Group},
};
use keyward_service::Batch;

use crate::prelude::*;

on_both_databases!(World:
    those_whom_an_admin_can_no_longer_manage_are_named,
    an_impact_names_only_the_customers_that_each_member_gains_or_loses,
    a_review_stores_a_team_once_and_keeps_its_names,
    the_list_of_reviews_is_worked_out_again_only_after_a_change,
);

async fn impact(w: &World, write: Write) -> Vec<Group> {
    let outcome =
        w.root.write_all([Ok(write)].into_iter(), Batch { dry_run: true, best_effort: false }).await;
    outcome.unwrap().impact.unwrap()
}

async fn an_impact_names_only_the_customers_that_each_member_gains_or_loses(w: World) {
    let many = w.many_customers("C", 8).await;
    let given: Vec<_> = many.iter().map(String::as_str).collect();
    for (name, link) in [("ann", &w.acme), ("bob", &many[7]), ("eve", &w.acme)] {
        w.user(name, OPERATOR, &[link]).await;
    }
    let team = w.team("Large", Acl::NONE, &given, &["ann", "bob", "eve"]).await;
    w.team("Other", Acl::NONE, &given[4..], &["eve"]).await;
    let lost = |group: &Group| (group.users.clone(), group.effect.lost.clone());

    let narrowed = impact(&w, update(&TEAMS, &team, json!({"customers": given[..7]}))).await;
    assert_eq!(
        Vec::from_iter(narrowed.iter().map(lost)),
        [(vec!["ann".into()], vec![Ability::Customer(many[7].clone())])]
    );

    let toggled = impact(&w, update(&TEAMS, &team, json!({"acl": TENANT_ADMIN}))).await;
    let is_customer = |ability: &Ability| matches!(ability, Ability::Customer(_));
    assert!(
        toggled
            .iter()
            .all(|group| !group.effect.gained.iter().any(is_customer) && group.effect.lost.is_empty())
    );
    // Bob lacks Acme, which the other two are linked to.
    let manages = toggled.iter().map(|group| (group.users.join(" "), group.manages.gained));
    assert_eq!(Vec::from_iter(manages), [("ann eve".into(), 2), ("bob".into(), 0)]);
    assert_eq!(toggled[0].managed, [vec!["ann", "bob", "eve"], vec![]]);
    assert_eq!(toggled[1].managed, [[""; 0]; 2]);
}

/// A review of a team's twenty members, who each have a hundred customers by it.
async fn review_of_a_large_team(w: &World) -> (String, Vec<String>) {
    let (many, members) = (w.many_customers("C", 100).await, w.many_users("member", 20).await);
    let team = w.team("Large", OPERATOR, &Vec::from_iter(many.iter().map(String::as_str)), &[]).await;
    w.add_members(&team, &members).await;
    let users = ListQuery { search: "member".into(), ..everything() };
    (
        w.root.start_review(NewReview { name: "Q1".into(), due_at: w.in_minutes(60), users }).await.unwrap(),
        many,
    )
}

async fn keep(w: &World, review: &str, count: usize) {
    let items = w.root.review(review, false, 0).await.unwrap().items.into_iter().take(count);
    let users = items.map(|item| (item.uuid, item.seen)).collect();
    w.root.write(Write::Decide { review: review.into(), users, decision: Decision::Keep }).await.unwrap();
}

async fn a_review_stores_a_team_once_and_keeps_its_names(w: World) {
    let (review, many) = review_of_a_large_team(&w).await;
    for count in [1, 1, 18] {
        keep(&w, &review, count).await;
    }
    let stored = "SELECT evidence FROM review_decisions UNION ALL SELECT content FROM review_teams";
    let stored = w.database.sql(stored).await.unwrap();
    assert_eq!((stored.len(), stored.iter().filter(|text| text.contains(&many[99])).count()), (21, 1));

    w.root.finish_review(&review).await.unwrap();
    w.set(&CUSTOMERS, &many[99], json!({"company_name": "Renamed"})).await;
    let page = w.root.review(&review, true, 0).await.unwrap();
    assert!(page.items.iter().all(|item| item.held.as_ref().unwrap().additions[0].customers.len() == 100));
    assert_eq!((page.review.open, page.labels[&many[99]].as_str()), (0, "C99"));
}

async fn the_list_of_reviews_is_worked_out_again_only_after_a_change(w: World) {
    let (review, _) = review_of_a_large_team(&w).await;
    let open = async || {
        let root = w.as_user("root").await;
        let (reviews, work) = w.work_of(root.reviews()).await;
        (reviews.unwrap()[0].open, work.rows > 20)
    };
    assert_eq!([open().await, open().await], [(20, true), (20, false)]);
    keep(&w, &review, 2).await;
    assert_eq!(open().await, (18, true));
    w.set(&USERS, "member0", json!({"acl": PLANNER})).await;
    assert_eq!(open().await, (19, true));
}

async fn those_whom_an_admin_can_no_longer_manage_are_named(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for (name, acl, link) in
        [("pete", PLANNER, &w.acme), ("olga", OPERATOR, &w.acme), ("bert", PLANNER, &w.beta)]
    {
        w.user(name, acl, &[link]).await;
    }
    let named = async |acl: Acl| {
        let preview = w.root.preview(update(&USERS, "tina", json!({"acl": acl}))).await.unwrap();
        let mut sentences = preview.groups.into_iter().flat_map(|group| group.sentences);
        sentences.find(|sentence| sentence.text.starts_with("Can no longer manage")).unwrap().details
    };
    assert_eq!(named(OPERATOR.with(Toggle::CustomerAdmin)).await, ["pete"]);
    assert_eq!(named(PLANNER).await, ["olga", "pete"]);
    w.add_all(
        &USERS,
        (0..23).map(|n| json!({"name": format!("u{n}"), "email": "u@example.com", "customers": [w.acme]})),
    )
    .await;
    let many = named(PLANNER).await;
    assert_eq!((many.len(), many.last().unwrap().as_str()), (21, "5 more"));
}
