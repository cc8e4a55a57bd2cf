use futures_util::TryStreamExt;
use keyward_model::{
    access_reviews::{Decision, NewReview},
    review::Concern,
};
use keyward_service::Handle;

use crate::prelude::*;

on_both_databases!(World:
    decisions_are_checked_writes_and_the_export_is_their_evidence,
    a_user_who_has_changed_comes_back,
    a_review_is_for_those_whose_scope_holds_it,
    findings_name_overdue_reviews_and_unused_toggles,
    a_review_tells_nothing_of_a_user_who_has_moved_or_of_a_hidden_status,
    giving_a_toggle_counts_as_using_it,
    a_narrowing_certifies_nobody_from_whom_it_takes_nothing,
);

async fn start(w: &World, reviewer: &Handle) -> String {
    let review = NewReview { name: "=Spring".into(), due_at: w.in_minutes(60), users: everything() };
    reviewer.start_review(review).await.unwrap()
}

async fn deciding(reviewer: &Handle, review: &str, name: &str, decision: Decision) -> Write {
    let items = reviewer.review(review, false, 0).await.unwrap().items;
    let item = items.into_iter().find(|item| item.name == name).unwrap();
    Write::Decide { review: review.into(), users: vec![(item.uuid, item.seen)], decision }
}

async fn decide(reviewer: &Handle, review: &str, name: &str, decision: Decision) -> Result<Record> {
    reviewer.write(deciding(reviewer, review, name, decision).await).await
}

fn narrowing(toggles: Acl, customers: &[&str], additions: &[&str]) -> Decision {
    let owned = |all: &[&str]| all.iter().map(|one| one.to_string()).collect();
    Decision::Narrow { toggles, customers: owned(customers), additions: owned(additions) }
}

async fn decisions_are_checked_writes_and_the_export_is_their_evidence(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for (name, acl) in [("adam", PRESETS[2].acl), ("kim", OPERATOR), ("lee", OPERATOR), ("pete", PLANNER)] {
        w.user(name, acl, &[&w.acme]).await;
    }
    let team = w.team("Night shift", PLANNER, &[], &["pete"]).await;
    let grant = w.grant_for_an_hour("pete", PLANNER, &[]).await;
    let review = start(&w, &tina).await;
    for (name, decision) in [
        ("tina", Decision::Keep),
        ("adam", Decision::Keep),
        ("adam", Decision::Disable),
        ("kim", narrowing(Acl::NONE, &[&w.acme], &[])),
    ] {
        refusal(decide(&tina, &review, name, decision).await, Code::Delegation);
    }
    decide(&tina, &review, "kim", Decision::Keep).await.unwrap();
    decide(&tina, &review, "lee", Decision::Disable).await.unwrap();
    refusal(tina.finish_review(&review).await, Code::StaleVersion);
    refusal(tina.discard_review(&review).await, Code::InUse);
    decide(&tina, &review, "pete", narrowing(PLANNER.without(OPERATOR), &[], &[&team, grant.uuid()]))
        .await
        .unwrap();
    assert_eq!(why(w.as_user("tina").await, "pete", &DOWNTIMES, Operation::Create, None).await, None);
    assert_eq!(why(w.as_user("tina").await, "lee", &OBJECTS, Operation::Read, None).await, None);

    let late = deciding(&w.root, &review, "adam", Decision::Keep).await;
    tina.finish_review(&review).await.unwrap();
    refusal(w.root.write(late).await, Code::StaleVersion);
    let export = async || {
        let parts: Vec<_> = tina.export_review(&review).await.unwrap().try_collect().await.unwrap();
        String::from_utf8(parts.concat()).unwrap()
    };
    let evidence = export().await;
    let rows: Vec<Vec<_>> = evidence.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let decisions: Vec<_> = rows.iter().map(|row| [row[3], row[5], row[6]].join(" ")).collect();
    assert_eq!(
        decisions,
        [
            "adam not reviewed ",
            "kim kept tina",
            "lee disabled tina",
            "pete narrowed tina",
            "tina not reviewed "
        ]
    );
    assert_eq!(
        (rows[3][0], rows[3][rows[3].len() - 2].trim_matches('"')),
        ("'=Spring", "tracking.create tracking.update tracking.delete; Team Night shift; Temporary")
    );

    w.set(&USERS, "kim", json!({"acl": PLANNER})).await;
    w.root.delete(&USERS, "lee").await.unwrap();
    assert_eq!(export().await, evidence);
}

async fn a_user_who_has_changed_comes_back(w: World) {
    w.user("kim", OPERATOR, &[&w.acme]).await;
    let team = w.team("Night shift", Acl::NONE, &[], &["kim"]).await;
    let review = start(&w, &w.root).await;
    let yours = async || w.root.review(&review, false, 0).await.unwrap().yours;
    let unseen = deciding(&w.root, &review, "kim", Decision::Keep).await;
    w.set(&USERS, "kim", json!({"acl": PLANNER})).await;
    refusal(w.root.write(unseen).await, Code::StaleVersion);

    decide(&w.root, &review, "kim", Decision::Keep).await.unwrap();
    w.set(&USERS, "kim", json!({"phone": "1"})).await;
    assert_eq!(yours().await, 0);
    w.set(&TEAMS, &team, json!({"customers": [w.beta]})).await;
    assert!(w.root.review(&review, false, 0).await.unwrap().items[0].came_back);
    decide(&w.root, &review, "kim", Decision::Keep).await.unwrap();
    w.grant_for_an_hour("kim", TENANT_ADMIN, &[]).await;
    assert_eq!(yours().await, 1);
}

async fn a_review_is_for_those_whose_scope_holds_it(w: World) {
    let (tina, bea) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("bea", TENANT_ADMIN, &[&w.beta]).await);
    let (ours, platforms) = (start(&w, &tina).await, start(&w, &w.root).await);
    for review in [&ours, &platforms] {
        refusal(bea.review(review, false, 0).await, Code::NotFound);
        refusal(bea.export_review(review).await, Code::NotFound);
        refusal(bea.discard_review(review).await, Code::NotFound);
    }
    refusal(w.user("olga", OPERATOR, &[&w.acme]).await.reviews().await, Code::Forbidden);
    for (reader, count) in [(&bea, 0), (&tina, 1), (&w.root, 2)] {
        assert_eq!(reader.reviews().await.unwrap().len(), count);
    }
    tina.discard_review(&ours).await.unwrap();
}

async fn findings_name_overdue_reviews_and_unused_toggles(w: World) {
    w.user("pete", PLANNER, &[&w.acme]).await;
    start(&w, &w.root).await;
    let found = async |concern| {
        let findings = w.as_user("root").await.findings().await.unwrap().into_iter();
        findings
            .filter(|finding| finding.concern == concern)
            .flat_map(|finding| finding.cases)
            .collect::<Vec<_>>()
    };
    assert!(found(Concern::OverdueReview).await.is_empty() && found(Concern::UnusedToggles).await.is_empty());
    w.wait_minutes(91 * 24 * 60);
    w.as_user("pete").await.create(&DOWNTIMES, [("code", json!("d"))]).await.unwrap();
    assert_eq!(found(Concern::OverdueReview).await[0].label, "=Spring");
    let unused = found(Concern::UnusedToggles).await.remove(0);
    assert!(
        unused.label == "pete" && unused.detail.contains("Delete") && !unused.detail.contains("Create"),
        "{unused:?}"
    );
}

async fn a_review_tells_nothing_of_a_user_who_has_moved_or_of_a_hidden_status(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("kim", OPERATOR, &[&w.acme]).await;
    w.user("lee", OPERATOR, &[&w.acme]).await;
    let review = start(&w, &tina).await;
    w.set(&USERS, "kim", json!({"customers": [w.beta], "name": "kim.at.beta"})).await;
    let other = start(&w, &w.root).await;
    let Write::Decide { users, decision, .. } =
        deciding(&w.root, &other, "kim.at.beta", Decision::Keep).await
    else {
        unreachable!()
    };
    refusal(
        w.root.write(Write::Decide { review: review.clone(), users, decision }).await,
        Code::StaleVersion,
    );

    decide(&tina, &review, "lee", Decision::Disable).await.unwrap();
    w.set(&USERS, "lee", json!({"directory": {"unassigned_active": false}})).await;
    let tina = w.holding("tina", hiding("users", "active")).await;
    let seen = json!([tina.history_of("lee").await, tina.get(&USERS, "lee").await.unwrap()]).to_string();
    assert!(seen.contains("reviewed") && !seen.contains("disabled") && !seen.contains("active"), "{seen}");
}

async fn giving_a_toggle_counts_as_using_it(w: World) {
    let clerk = PLANNER.with(Toggle::CustomerAdmin);
    for name in ["creates", "lends", "enrols", "manages", "idles"] {
        w.user(name, clerk, &[&w.acme]).await;
    }
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("otto", OPERATOR, &[&w.acme]).await;
    let team = w.team("Planners", PLANNER, &[], &[]).await;
    w.wait_minutes(91 * 24 * 60);
    let new = json!({"name": "new", "email": "new@example.com", "acl": PLANNER, "customers": [w.acme]});
    w.as_user("creates").await.create(&USERS, change(new)).await.unwrap();
    w.as_user("lends")
        .await
        .give("olga", json!({"acl": PLANNER, "ends_at": w.in_minutes(5), "reason": "r"}))
        .await
        .unwrap();
    w.as_user("enrols").await.link(&TEAMS, &team, "users", "otto").await.unwrap();
    w.as_user("manages").await.update(&USERS, "otto", change(json!({"phone": "1"}))).await.unwrap();
    w.as_user("idles").await.update(&USERS, "idles", change(json!({"phone": "1"}))).await.unwrap();
    let findings = w.as_user("root").await.findings().await.unwrap();
    let unused = findings.iter().find(|finding| finding.concern == Concern::UnusedToggles).unwrap();
    let clerks = unused.cases.iter().map(|case| &*case.label).filter(|name| *name != "otto");
    assert_eq!(clerks.collect::<Vec<_>>(), ["idles"]);
}

async fn a_narrowing_certifies_nobody_from_whom_it_takes_nothing(w: World) {
    for name in ["ann", "bob"] {
        w.user(name, OPERATOR, &[&w.acme]).await;
    }
    let team = w.team("Desk", PLANNER, &[], &["bob"]).await;
    let review = start(&w, &w.root).await;
    let decision = narrowing(Acl::NONE, &[], &[&team]);
    refusal(decide(&w.root, &review, "ann", decision.clone()).await, Code::Invalid);

    let open = async || {
        let items = w.root.review(&review, false, 0).await.unwrap().items.into_iter();
        items.filter(|item| item.name != "root").map(|item| (item.uuid, item.seen)).collect::<Vec<_>>()
    };
    let both = open().await;
    let answer =
        w.root.write(Write::Decide { review: review.clone(), users: both.clone(), decision }).await.unwrap();
    assert_eq!(*answer.get("decided"), json!([both[1].0]));
    assert_eq!(open().await, both[..1]);
}
