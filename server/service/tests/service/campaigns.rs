//! Reviews that are started once and done by others.

use futures_util::TryStreamExt;
use keyward_model::{
    access_reviews::{Campaign, Decision, NewReview, Review},
    audit::{Action, AuditQuery},
};
use keyward_service::Handle;

use crate::{evidence::decide, notices::with_mail, prelude::*};

on_both_databases!(World:
    each_customers_admins_get_their_own_people,
    named_reviewers_must_be_able_to_and_others_cannot,
    the_next_round_starts_by_itself_until_it_is_stopped,
    a_round_that_an_earlier_release_queued_starts,
    a_campaign_ends_with_its_starters_access,
    a_campaign_ends_when_its_last_review_is_discarded,
    a_correction_and_both_comments_stay,
);

const DAY: u64 = 24 * 60;

async fn start(w: &World, starter: &Handle, users: ListQuery, campaign: Campaign) -> Result<Vec<String>> {
    starter
        .start_campaign(
            NewReview { name: "Access".into(), due_at: w.in_minutes(14 * DAY as i64), users },
            campaign,
        )
        .await
}

/// Takes the mail about reviews out of the queue.
async fn mailed(w: &World) -> Vec<String> {
    let sql = "DELETE FROM jobs WHERE kind = 'mail' AND topic LIKE 'review%' RETURNING topic || ' ' || (SELECT name FROM users WHERE uuid = uuid_user)";
    let mut all = w.database.sql(sql).await.unwrap();
    all.sort();
    all
}

async fn after_days(w: &World, days: u64) -> Vec<Review> {
    w.wait_minutes(days * DAY);
    w.service.run_due_jobs().await.unwrap();
    w.as_user("root").await.reviews().await.unwrap()
}

async fn names_in(reader: &Handle, review: &str) -> Vec<String> {
    reader.review_report(review).await.unwrap().items.into_iter().map(|item| item.name).collect()
}

async fn each_customers_admins_get_their_own_people(w: World) {
    let w = with_mail(w).await;
    let (tina, bea) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("bea", TENANT_ADMIN, &[&w.beta]).await);
    for (name, links) in [("anna", &[&*w.acme][..]), ("bruno", &[&w.beta]), ("both", &[&w.acme, &w.beta])] {
        w.user(name, OPERATOR, links).await;
    }
    let all = start(&w, &w.root, everything(), Campaign { per_customer: true, ..Campaign::default() })
        .await
        .unwrap();
    assert_eq!(mailed(&w).await, ["review_started bea", "review_started tina"]);
    assert_eq!(names_in(&w.root, &all[2]).await, ["bea", "both", "root", "tina"]);
    let [ours] = &tina.reviews().await.unwrap()[..] else { unreachable!() };
    assert_eq!(
        (&*ours.name, &ours.reviewers, names_in(&tina, &ours.uuid).await),
        ("Access: Acme", &vec!["tina".into()], vec!["anna".into()])
    );
    refusal(bea.review_report(&ours.uuid).await, Code::NotFound);
    refusal(tina.discard_review(&ours.uuid).await, Code::Forbidden);
    decide(&tina, &ours.uuid, "anna", Decision::Keep).await;
    tina.finish_review(&ours.uuid).await.unwrap();

    assert_eq!(after_days(&w, 10).await.iter().map(|review| review.open).sum::<u64>(), 5);
    assert_eq!(mailed(&w).await, [""; 0]);
    after_days(&w, 2).await;
    assert_eq!(mailed(&w).await, ["review_due bea", "review_due root"]);
    // Someone who can no longer open it is not told of it.
    w.as_user("root").await.write(update(&USERS, "bea", json!({"acl": OPERATOR}))).await.unwrap();
    after_days(&w, 3).await;
    assert_eq!(mailed(&w).await, ["review_overdue root", "review_overdue root"]);
}

async fn named_reviewers_must_be_able_to_and_others_cannot(w: World) {
    let (tina, other) =
        (w.user("tina", TENANT_ADMIN, &[&w.acme]).await, w.user("other", TENANT_ADMIN, &[&w.acme]).await);
    w.user("anna", OPERATOR, &[&w.acme]).await;
    let (by, anna) = (
        |name: &str| Campaign { reviewers: vec![name.into()], ..Campaign::default() },
        everything().filter("name", "anna"),
    );
    for (users, campaign, field) in [
        (everything(), by("tina"), "reviewers"),
        (anna.clone(), by("anna"), "reviewers"),
        (anna.clone(), by("nobody"), "reviewers"),
        (anna.clone(), Campaign { per_customer: true, ..by("tina") }, "reviewers"),
        (anna.clone(), Campaign { repeat_months: Some(0), ..by("tina") }, "repeat_months"),
    ] {
        assert!(refusal(start(&w, &w.root, users, campaign).await, Code::Invalid).fields.contains_key(field));
    }
    let review = start(&w, &w.root, anna, by("tina")).await.unwrap().remove(0);
    let page = other.review(&review, false, 0).await.unwrap();
    let users = page.items.iter().map(|item| (item.uuid.clone(), item.seen.clone())).collect();
    assert!(!page.may_decide);
    refusal(
        other.write(Write::Decide { review: review.clone(), users, decision: Decision::Keep }).await,
        Code::Forbidden,
    );
    decide(&tina, &review, "anna", Decision::Keep).await;
}

async fn the_next_round_starts_by_itself_until_it_is_stopped(w: World) {
    let w = with_mail(w).await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("anna", OPERATOR, &[&w.acme]).await;
    let quarterly = Campaign { per_customer: true, repeat_months: Some(3), ..Campaign::default() };
    let first = start(&w, &w.root, everything(), quarterly).await.unwrap();
    w.user("new", OPERATOR, &[&w.acme]).await;
    assert_eq!(after_days(&w, 88).await.len(), 2);
    mailed(&w).await;
    let all = after_days(&w, 5).await;
    assert_eq!(mailed(&w).await, ["review_started root", "review_started tina"]);
    assert_eq!((all.len(), &all[1].name), (4, &format!("Access, {:.7}: Acme", w.in_minutes(0))));
    assert_eq!(names_in(&w.as_user("tina").await, &all[1].uuid).await, ["anna", "new"]);
    // A year without a server brings one round, and not four.
    let all = after_days(&w, 365).await;
    assert!(all.len() == 6 && all[0].next_at > Some(w.in_minutes(0)));

    refusal(w.as_user("tina").await.stop_repeating(&first[0]).await, Code::Forbidden);
    w.as_user("root").await.stop_repeating(&first[0]).await.unwrap();
    refusal(w.as_user("root").await.stop_repeating(&first[0]).await, Code::StaleVersion);
    assert_eq!(after_days(&w, 100).await.len(), 6);
}

async fn a_round_that_an_earlier_release_queued_starts(w: World) {
    let monthly = Campaign { repeat_months: Some(1), ..Campaign::default() };
    start(&w, &w.root, everything(), monthly).await.unwrap();
    let as_stored = "UPDATE jobs SET uuid_user = uuid_actor, uuid_actor = NULL WHERE kind = 'review_round' RETURNING kind";
    assert_eq!(w.database.sql(as_stored).await.unwrap().len(), 1);
    assert_eq!(after_days(&w, 32).await.len(), 2);
    assert_eq!(after_days(&w, 32).await.len(), 3);
}

async fn a_campaign_ends_with_its_starters_access(w: World) {
    let w = with_mail(w).await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for name in ["disabled", "deleted", "narrowed"] {
        let starter = w.user(name, TENANT_ADMIN, &[&w.acme]).await;
        start(&w, &starter, everything(), Campaign { repeat_months: Some(1), ..Campaign::default() })
            .await
            .unwrap();
    }
    w.set(&USERS, "disabled", json!({"active": false})).await;
    w.set(&USERS, "narrowed", json!({"acl": OPERATOR})).await;
    w.root.write(Write::Delete { section: &USERS, key: "deleted".into() }).await.unwrap();
    after_days(&w, 20).await;
    mailed(&w).await;
    let all = after_days(&w, 12).await;
    assert!(all.len() == 3 && all.iter().all(|review| review.next_at.is_none()));
    assert_eq!(mailed(&w).await, ["review_stopped root"; 3]);
    let mut stops = w.as_user("root").await.history(AuditQuery::default()).await;
    stops.retain(|entry| entry.action == Action::RepeatStopped && entry.uuid_actor.is_none());
    assert!(all.iter().all(|review| stops.iter().any(|entry| entry.detail["review"] == review.uuid)));
    after_days(&w, 32).await;
    assert_eq!(mailed(&w).await, [""; 0]);
}

/// Otherwise it would come back, with no page on which to stop it until it did.
async fn a_campaign_ends_when_its_last_review_is_discarded(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("anna", OPERATOR, &[&w.acme]).await;
    let monthly = Campaign { per_customer: true, repeat_months: Some(1), ..Campaign::default() };
    let both = start(&w, &w.root, everything(), monthly).await.unwrap();
    w.root.discard_review(&both[0]).await.unwrap();
    assert!(w.root.reviews().await.unwrap()[0].next_at.is_some());
    w.root.discard_review(&both[1]).await.unwrap();
    assert_eq!(after_days(&w, 32).await.len(), 0);
}

async fn a_correction_and_both_comments_stay(w: World) {
    w.user("anna", OPERATOR, &[&w.acme]).await;
    let review =
        start(&w, &w.root, everything().filter("name", "anna"), Campaign::default()).await.unwrap().remove(0);
    decide(&w.root.clone().because(Some("Still at the desk")).unwrap(), &review, "anna", Decision::Keep)
        .await;
    let item = w.root.review(&review, true, 0).await.unwrap().items.remove(0);
    let correction = Write::Decide {
        review: review.clone(),
        users: vec![(item.uuid, item.correction.unwrap())],
        decision: Decision::Disable,
    };
    w.root.clone().because(Some("=She has left")).unwrap().write(correction.clone()).await.unwrap();
    w.root.finish_review(&review).await.unwrap();
    refusal(w.root.write(correction).await, Code::StaleVersion);

    assert_eq!(w.root.review_report(&review).await.unwrap().items[0].correction, None);
    let file =
        String::from_utf8(w.root.export_review(&review).await.unwrap().try_concat().await.unwrap()).unwrap();
    let [_, kept, disabled] = file.lines().collect::<Vec<_>>()[..] else { unreachable!("{file}") };
    assert!(kept.contains(",kept,root,") && kept.ends_with(",Still at the desk"), "{kept}");
    assert!(disabled.contains(",disabled,root,") && disabled.ends_with(",'=She has left"), "{disabled}");
}
