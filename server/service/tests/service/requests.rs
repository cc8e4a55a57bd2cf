use keyward_model::grants::Status;
use keyward_service::Handle;

use crate::prelude::*;

on_both_databases!(World:
    requests_are_off_until_settings_turn_them_on,
    an_approval_is_the_approvers_own_grant,
    two_answers_have_one_winner,
    a_request_is_denied_with_a_reason_withdrawn_or_lapses,
    a_request_lapses_with_its_user,
    a_request_ends_with_its_grant_or_with_the_setting,
    a_viewer_knows_what_no_request_could_give,
);

fn wish(acl: Acl) -> Values {
    change(json!({"acl": acl, "minutes": 60, "reason": "An incident"})).values
}

fn approval(request: &str, values: Value) -> Write {
    Write::Approve { request: request.into(), change: change(values) }
}

/// Turns requests on, and returns an operator and their admin.
async fn parties(w: &World) -> (Handle, Handle) {
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    (w.user("olga", OPERATOR, &[&w.acme]).await, w.user("tina", TENANT_ADMIN, &[&w.acme]).await)
}

async fn requests_are_off_until_settings_turn_them_on(w: World) {
    refusal(w.user("otto", OPERATOR, &[&w.acme]).await.request_access(wish(PLANNER)).await, Code::Forbidden);
    let (olga, _) = parties(&w).await;
    refusal(olga.request_access(wish(Acl::NONE)).await, Code::Invalid);
    for _ in 0..5 {
        olga.request_access(wish(PLANNER)).await.unwrap();
    }
    assert!(refusal(olga.request_access(wish(PLANNER)).await, Code::Invalid).detail.contains("limit is 5"));
}

async fn an_approval_is_the_approvers_own_grant(w: World) {
    let (olga, tina) = parties(&w).await;
    let bea = w.user("bea", TENANT_ADMIN, &[&w.beta]).await;
    let modest = olga.request_access(wish(PLANNER)).await.unwrap().uuid;
    let bold = olga.request_access(wish(PRESETS[2].acl)).await.unwrap().uuid;
    let own = tina.request_access(wish(PLANNER)).await.unwrap().uuid;
    for (approver, count) in [(&olga, 0), (&bea, 0), (&tina, 1), (&w.as_user("root").await, 3)] {
        assert_eq!(approver.viewer_with_requests().await.unwrap().requests, count);
    }
    refusal(olga.write(approval(&modest, json!({}))).await, Code::Forbidden);
    refusal(bea.write(approval(&modest, json!({}))).await, Code::NotFound);
    refusal(tina.write(approval(&bold, json!({}))).await, Code::Delegation);
    refusal(tina.write(approval(&own, json!({}))).await, Code::Delegation);
    refusal(tina.write(approval(&modest, json!({"minutes": 61}))).await, Code::Invalid);
    refusal(tina.write(approval(&modest, json!({"customers": [w.beta]}))).await, Code::Invalid);

    assert!(tina.preview(approval(&modest, json!({}))).await.unwrap().groups[0].sentences[0].widens);
    w.wait_minutes(100);
    tina.write(approval(&modest, json!({"minutes": 10}))).await.unwrap();
    assert!(why(w.as_user("root").await, "olga", &DOWNTIMES, Operation::Create, None).await.is_some());
    w.wait_minutes(10);
    assert_eq!(why(w.as_user("root").await, "olga", &DOWNTIMES, Operation::Create, None).await, None);
}

async fn two_answers_have_one_winner(w: World) {
    let (olga, tina) = parties(&w).await;
    let elsewhere = w.database.open().await.unwrap().as_user("root").await.unwrap();
    let mut approved = 0;
    for _ in 0..8 {
        let uuid = olga.request_access(wish(PLANNER)).await.unwrap().uuid;
        let (first, second, denial) = tokio::join!(
            tina.write(approval(&uuid, json!({}))),
            elsewhere.write(approval(&uuid, json!({}))),
            elsewhere.deny_request(&uuid, change(json!({"reason": "No"})).values)
        );
        assert_eq!([first.is_ok(), second.is_ok(), denial.is_ok()].iter().filter(|won| **won).count(), 1);
        approved += usize::from(denial.is_err());
    }
    assert_eq!(w.root.grants("olga").await.unwrap().len(), approved);
}

async fn a_request_is_denied_with_a_reason_withdrawn_or_lapses(w: World) {
    let (olga, tina) = parties(&w).await;
    let ask = async || olga.request_access(wish(PLANNER)).await.unwrap().uuid;
    let (denied, withdrawn, forgotten) = (ask().await, ask().await, ask().await);
    refusal(tina.deny_request(&denied, Values::new()).await, Code::Invalid);
    tina.deny_request(&denied, change(json!({"reason": "Ask Pete"})).values).await.unwrap();
    refusal(tina.withdraw_request(&withdrawn).await, Code::NotFound);
    olga.withdraw_request(&withdrawn).await.unwrap();

    w.wait_minutes(7 * 24 * 60);
    let problem =
        refusal(w.as_user("tina").await.write(approval(&forgotten, json!({}))).await, Code::StaleVersion);
    assert!(problem.detail.contains("seven days"));
    let own = w.as_user("olga").await.access_requests().await.unwrap();
    assert_eq!(
        own.iter().map(|request| (request.status, request.answer.as_deref())).collect::<Vec<_>>(),
        [(Status::Lapsed, None), (Status::Denied, Some("Ask Pete"))]
    );
}

async fn a_request_lapses_with_its_user(w: World) {
    let (olga, tina) = parties(&w).await;
    let otto = w.user("otto", OPERATOR, &[&w.acme]).await;
    let asked = [
        olga.request_access(wish(PLANNER)).await.unwrap(),
        otto.request_access(wish(PLANNER)).await.unwrap(),
    ];
    w.set(&USERS, "olga", json!({"active": false})).await;
    w.set(&USERS, "otto", json!({"expires_at": w.in_minutes(1)})).await;
    w.wait_minutes(1);
    for _ in ["while they are gone", "and once they are back"] {
        assert_eq!(tina.access_requests().await.unwrap(), []);
        for request in &asked {
            let problem = refusal(tina.write(approval(&request.uuid, json!({}))).await, Code::StaleVersion);
            assert!(problem.detail.contains("disabled or has expired"));
        }
        for name in ["olga", "otto"] {
            w.set(&USERS, name, json!({"active": true, "expires_at": null})).await;
        }
    }
    assert_eq!(w.as_user("olga").await.access_requests().await.unwrap()[0].status, Status::Lapsed);
}

async fn a_request_ends_with_its_grant_or_with_the_setting(w: World) {
    let (olga, tina) = parties(&w).await;
    let approved = olga.request_access(wish(PLANNER)).await.unwrap().uuid;
    let grant = tina.write(approval(&approved, json!({}))).await.unwrap().uuid().to_owned();
    let waiting = w.as_user("olga").await.request_access(wish(PLANNER)).await.unwrap().uuid;
    w.wait_minutes(5);
    tina.write(Write::EndGrant { user: "olga".into(), grant }).await.unwrap();
    for is_on in [false, true] {
        w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": is_on})).await;
    }
    let own = w.as_user("olga").await.access_requests().await.unwrap();
    let of = |uuid: &str| own.iter().find(|request| request.uuid == uuid).unwrap();
    assert!(of(&approved).ends_at.as_ref().is_some_and(|end| *end < w.in_minutes(1)));
    assert_eq!(of(&waiting).status, Status::Lapsed);
    assert_eq!(w.as_user("tina").await.viewer_with_requests().await.unwrap().requests, 0);
}

async fn a_viewer_knows_what_no_request_could_give(w: World) {
    parties(&w).await;
    let acl = json!({"read": false, "create": "inherit", "update": "inherit", "delete": "inherit"});
    let beyond = w.holding("olga", json!({"objects": {"acl": acl}})).await.viewer().beyond_requests;
    assert!(beyond.contains(&(&OBJECTS, Operation::Read)));
    assert!(!beyond.contains(&(&OBJECTS, Operation::Update)));
}
