//! What a review has recorded stays as it was, and not everyone can end one.

use futures_util::TryStreamExt;
use keyward_model::access_reviews::{Decision, NewReview};
use keyward_service::Handle;

use crate::prelude::*;

on_both_databases!(World:
    a_review_is_ended_by_its_starter_a_decider_or_a_super_admin,
    every_decision_stays,
    finished_evidence_keeps_the_names_of_its_time,
);

pub async fn start(w: &World, starter: &Handle, names: &[&str]) -> String {
    let users = names.iter().fold(everything(), |query, name| query.filter("name", name));
    starter.start_review(NewReview { name: "Spring".into(), due_at: w.in_minutes(60), users }).await.unwrap()
}

pub async fn decide(decider: &Handle, review: &str, user: &str, decision: Decision) {
    let items = decider.review(review, false, 0).await.unwrap().items;
    let users =
        items.into_iter().filter(|item| item.name == user).map(|item| (item.uuid, item.seen)).collect();
    decider.write(Write::Decide { review: review.into(), users, decision }).await.unwrap();
}

async fn exported(reader: &Handle, review: &str) -> String {
    String::from_utf8(reader.export_review(review).await.unwrap().try_concat().await.unwrap()).unwrap()
}

/// The decision in each row of the file.
async fn decisions(reader: &Handle, review: &str) -> Vec<String> {
    exported(reader, review).await.lines().skip(1).map(|row| row.split(',').nth(5).unwrap().into()).collect()
}

async fn a_review_is_ended_by_its_starter_a_decider_or_a_super_admin(w: World) {
    let mut admins = Vec::new();
    for name in ["starter", "decider", "reviewed"] {
        admins.push(w.user(name, TENANT_ADMIN, &[&w.acme]).await);
    }
    let [starter, decider, reviewed] = &admins[..] else { unreachable!() };
    for ender in [starter, &w.root] {
        let review = start(&w, starter, &["reviewed"]).await;
        refusal(reviewed.discard_review(&review).await, Code::Forbidden);
        refusal(reviewed.finish_review(&review).await, Code::Forbidden);
        refusal(decider.discard_review(&review).await, Code::Forbidden);
        assert_eq!(json!(reviewed.review(&review, false, 0).await.unwrap())["may_end"], false);
        assert_eq!(json!(ender.review(&review, false, 0).await.unwrap())["may_end"], true);
        ender.discard_review(&review).await.unwrap();
    }
    let review = start(&w, starter, &["reviewed"]).await;
    decide(decider, &review, "reviewed", Decision::Keep).await;
    refusal(reviewed.finish_review(&review).await, Code::Forbidden);
    decider.finish_review(&review).await.unwrap();
}

async fn every_decision_stays(w: World) {
    w.user("olga", PLANNER, &[&w.acme]).await;
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let review = start(&w, &tina, &["olga"]).await;
    let narrow =
        Decision::Narrow { toggles: PLANNER.without(OPERATOR), customers: vec![], additions: vec![] };
    decide(&tina, &review, "olga", narrow).await;
    w.set(&USERS, "olga", json!({ "acl": PLANNER })).await;
    assert_eq!(decisions(&tina, &review).await, ["narrowed", "not reviewed"]);
    decide(&tina, &review, "olga", Decision::Keep).await;
    assert_eq!(decisions(&tina, &review).await, ["narrowed", "kept"]);

    // She is now beyond Tina, who can therefore finish without deciding again.
    w.set(&USERS, "olga", json!({ "acl": SUPER })).await;
    tina.finish_review(&review).await.unwrap();
    assert_eq!(decisions(&tina, &review).await, ["narrowed", "kept", "not reviewed"]);
    let item = json!(tina.review(&review, true, 0).await.unwrap().items[0]);
    assert_eq!(
        [&item["earlier"][0]["ruling"]["decision"], &item["earlier"][1]["ruling"]["decision"]],
        ["narrowed", "kept"]
    );
    assert_eq!((&item["ruling"], &item["came_back"]), (&Value::Null, &json!(true)));
}

async fn finished_evidence_keeps_the_names_of_its_time(w: World) {
    let gamma = w.add(&CUSTOMERS, json!({"company_name": "Gamma", "code": "GAMMA"})).await;
    w.user("olga", OPERATOR, &[&w.acme, &gamma]).await;
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme, &gamma]).await;
    let auditor = w.user("auditor", TENANT_ADMIN, &[&w.acme]).await;
    let review = start(&w, &auditor, &["olga"]).await;
    decide(&tina, &review, "olga", Decision::Keep).await;
    auditor.finish_review(&review).await.unwrap();
    let [own, whole] = [exported(&auditor, &review).await, exported(&w.root, &review).await];
    assert!(
        own.contains("tina") && own.contains("Acme") && !own.contains("Gamma") && whole.contains("Gamma")
    );

    w.root.delete(&USERS, "tina").await.unwrap();
    w.root.delete(&CUSTOMERS, &gamma).await.unwrap();
    w.set(&CUSTOMERS, &w.acme, json!({"company_name": "Renamed"})).await;
    assert_eq!([exported(&auditor, &review).await, exported(&w.root, &review).await], [own, whole]);
    assert_eq!(w.root.review(&review, true, 0).await.unwrap().labels[&gamma], "Gamma");

    let blind = w.holding("auditor", hiding("customers", "company_name")).await;
    assert!(!exported(&blind, &review).await.contains("Acme"));
}
