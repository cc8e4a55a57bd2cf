//! Requests, mail and expectations, when there are too many of them.

use keyward_model::grants::AccessRequest;
use keyward_service::Handle;

use crate::{
    notices::{posted, with_mail},
    prelude::*,
};

on_both_databases!(World:
    asking_and_withdrawing_is_limited_and_leaves_no_mail,
    approvers_are_mailed_about_each_request_that_is_left,
    a_reset_goes_before_the_mail_that_is_queued,
    requests_come_a_page_at_a_time,
    a_broken_expectation_counts_those_whom_it_does_not_name,
);

async fn take_requests(w: &World) {
    w.set(&SETTINGS, &w.any(&SETTINGS, &w.acme).await, json!({"access_requests": true})).await;
}

async fn ask(user: &Handle) -> Result<AccessRequest> {
    user.request_access(change(json!({"acl": OPERATOR, "minutes": 30, "reason": "An incident"})).values).await
}

async fn asking_and_withdrawing_is_limited_and_leaves_no_mail(w: World) {
    let w = with_mail(w).await;
    take_requests(&w).await;
    let olga = w.user("olga", Acl::NONE, &[&w.acme]).await;
    for _ in 0..10 {
        olga.withdraw_request(&ask(&olga).await.unwrap().uuid).await.unwrap();
    }
    assert!(refusal(ask(&olga).await, Code::Throttled).detail.contains("10 requests in an hour"));
    assert_eq!(posted(&w).await, [""; 0]);
    w.wait_minutes(61);
    ask(&w.as_user("olga").await).await.unwrap();
}

async fn approvers_are_mailed_about_each_request_that_is_left(w: World) {
    let w = with_mail(w).await;
    take_requests(&w).await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let olga = w.user("olga", Acl::NONE, &[&w.acme]).await;
    let [first, _, _] = [ask(&olga).await, ask(&olga).await, ask(&olga).await].map(Result::unwrap);
    olga.withdraw_request(&first.uuid).await.unwrap();
    assert_eq!(posted(&w).await, ["access_requested to user@example.com"; 2]);
}

async fn a_reset_goes_before_the_mail_that_is_queued(w: World) {
    let w = with_mail(w).await;
    w.root.invite(&w.many_users("new", 3).await).await.unwrap();
    w.service.forgot_password("root", &World::client(1)).await.unwrap();
    let queue = w.database.sql("SELECT topic FROM jobs WHERE kind = 'mail' ORDER BY due_at").await.unwrap();
    assert_eq!(queue, ["reset", "invitation", "invitation", "invitation"]);
}

async fn requests_come_a_page_at_a_time(w: World) {
    take_requests(&w).await;
    for number in 0..w.many_users("asker", 50).await.len() {
        let asker = w.as_user(&format!("asker{number}")).await;
        for _ in 0..5 {
            ask(&asker).await.unwrap();
        }
    }
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let all = tina.access_requests().await.unwrap();
    assert!(all.len() == 250 && all.is_sorted_by(|a, b| (&a.created_at, &a.uuid) > (&b.created_at, &b.uuid)));
    assert_eq!(tina.access_requests_within(90, 50).await.unwrap(), all[90..140]);

    let (viewer, work) = w.work_of(tina.viewer_with_requests()).await;
    assert!(viewer.unwrap().requests == 100 && work.rows < 150, "{work:?}");
    let (viewer, work) =
        w.work_of(w.user("theo", TENANT_ADMIN, &[&w.beta]).await.viewer_with_requests()).await;
    assert_eq!((viewer.unwrap().requests, work.rows), (0, 0));
}

async fn a_broken_expectation_counts_those_whom_it_does_not_name(w: World) {
    let team = w.team("Readers", OPERATOR, &[], &[]).await;
    w.add_members(&team, &w.many_users("reader", 130).await).await;
    let plan = w.root.plan_access("expect: [{may: 'objects:read', only: [root]}]".into()).await.unwrap();
    assert_eq!((plan.broken[0].users.len(), plan.broken[0].count), (100, 130));
    assert!(plan.to_string().contains("more"));
}
