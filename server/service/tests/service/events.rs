//! Every change of access has an entry, which is found from either end and says what it was about.

use keyward_model::{
    access_reviews::NewReview,
    audit::{AuditQuery, Entry},
};

use crate::{
    notices::{posted, with_mail},
    prelude::*,
};

on_both_databases!(World:
    a_link_is_found_by_either_end_and_names_both,
    a_hidden_label_is_neither_named_nor_found_in_a_link,
    all_that_a_provider_ends_by_joining_an_account_is_logged,
    restoring_an_admin_logs_the_factors_and_connections_that_it_ends,
    a_recovery_code_that_is_used_is_logged,
    each_step_of_a_request_is_logged_with_the_request,
    each_step_of_a_review_is_logged_with_the_review,
    an_entry_shows_only_what_its_event_declares,
);

fn actions(entries: &[Entry]) -> Vec<&'static str> {
    entries.iter().rev().map(|entry| entry.action.name()).collect()
}

fn searching(text: &str) -> AuditQuery {
    AuditQuery { search: text.into(), ..AuditQuery::default() }
}

/// What has been logged after the entry with this id, oldest first.
async fn since(w: &World, id: i64) -> Vec<Entry> {
    w.root.history(AuditQuery { after: Some(id), ..AuditQuery::default() }).await
}

async fn last_id(w: &World) -> i64 {
    w.root.history(AuditQuery::default()).await[0].id
}

async fn a_link_is_found_by_either_end_and_names_both(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let team = w.team("Night shift", PLANNER, &[], &["olga"]).await;
    w.root.unlink(&TEAMS, &team, "users", "olga").await.unwrap();
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let history = AuditQuery { section: Some(&USERS), key: Some("olga".into()), ..AuditQuery::default() };
    for query in [history, searching("olga"), searching("night")] {
        assert_eq!(actions(&tina.history(query).await), ["create", "link", "unlink"]);
    }

    let object = w.add(&OBJECTS, json!({"name": "db1", "uuid_customer": w.acme})).await;
    let group = w.any(&GROUPS, &w.acme).await;
    w.set(&GROUPS, &group, json!({"name": "Servers"})).await;
    w.root.link(&GROUPS, &group, "objects", &object).await.unwrap();
    w.root.delete(&GROUPS, &group).await.unwrap();
    let mut found = tina.history(searching("servers db1")).await;
    assert_eq!(actions(&found), ["link", "unlink"]);
    let detail = found.remove(0).detail;
    assert_eq!([&detail["label"], &detail["other_label"]], ["db1", "Servers"]);
}

async fn a_hidden_label_is_neither_named_nor_found_in_a_link(w: World) {
    let object = w.add(&OBJECTS, json!({"name": "web1", "uuid_customer": w.acme})).await;
    let group = w.any(&GROUPS, &w.acme).await;
    w.set(&GROUPS, &group, json!({"name": "Servers"})).await;
    w.root.link(&GROUPS, &group, "objects", &object).await.unwrap();
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for (section, hidden, shown) in [("groups", "Servers", "web1"), ("objects", "web1", "Servers")] {
        let tina = w.holding("tina", hiding(section, "name")).await;
        assert_eq!(tina.history(searching(hidden)).await, []);
        let link = tina.history(searching(shown)).await.remove(0);
        assert_eq!(
            (link.action.name(), link.detail.values().collect::<Vec<_>>()),
            ("link", vec![&json!(shown)])
        );
    }
}

async fn all_that_a_provider_ends_by_joining_an_account_is_logged(w: World) {
    let w = with_mail(w).await;
    provider(&w, "old", json!({})).await;
    provider(&w, "new", json!({"link_by": "name"})).await;
    let olga = w.user("olga", OPERATOR, &[&w.acme]).await;
    olga.create_token(token_for(30)).await.unwrap();
    w.vouch("old", "1", "olga", Some(&w.service.sign_in_for_test("olga").await.unwrap())).await.unwrap();
    w.set(&USERS, "olga", json!({"password": World::PASSWORD})).await;
    w.as_user("olga").await.create_token(token_for(30)).await.unwrap();
    w.enrol("olga").await;
    posted(&w).await;

    let before = last_id(&w).await;
    w.vouch("new", "1", "olga", None).await.unwrap();
    let mut logged: Vec<_> = since(&w, before).await.iter().map(|entry| entry.action.name()).collect();
    logged.sort_unstable();
    logged.dedup();
    assert_eq!(
        logged,
        [
            "factor_removed",
            "password_removed",
            "provider_connected",
            "provider_disconnected",
            "sign_out",
            "token_revoked"
        ]
    );
    assert_eq!(posted(&w).await, ["provider_joined to user@example.com"]);
}

async fn restoring_an_admin_logs_the_factors_and_connections_that_it_ends(w: World) {
    provider(&w, "acme", json!({})).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.vouch("acme", "1", "olga", Some(&w.service.sign_in_for_test("olga").await.unwrap())).await.unwrap();
    w.enrol("olga").await;
    let before = last_id(&w).await;
    w.service.ensure_admin("olga", None, World::PASSWORD).await.unwrap();
    let logged: Vec<_> = since(&w, before).await.iter().map(|entry| entry.action.name()).collect();
    assert_eq!(logged, ["factor_removed", "provider_disconnected", "update"]);
}

async fn a_recovery_code_that_is_used_is_logged(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.set(&USERS, "olga", json!({"password": World::PASSWORD})).await;
    let (_, codes) = w.enrol("olga").await;
    let before = last_id(&w).await;
    w.service.access_token_with("olga", World::PASSWORD, Some(&codes[0]), &World::client(1)).await.unwrap();
    let logged = since(&w, before).await;
    assert_eq!([logged[0].action.name(), logged[1].action.name()], ["recovery_code_used", "sign_in"]);
    // The log holds a code, and its reader gets the words.
    assert_eq!(logged[1].detail["with"], "with a second factor");
    assert!(!w.dump().await.contains("with a second factor"));
}

async fn each_step_of_a_request_is_logged_with_the_request(w: World) {
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    let olga = w.user("olga", OPERATOR, &[&w.acme]).await;
    let before = last_id(&w).await;
    let wish = change(json!({"acl": PLANNER, "minutes": 5, "reason": "r"})).values;
    let withdrawn = olga.request_access(wish.clone()).await.unwrap().uuid;
    olga.withdraw_request(&withdrawn).await.unwrap();
    let approved = olga.request_access(wish).await.unwrap().uuid;
    let approval = Write::Approve { request: approved.clone(), change: Change::default() };
    let grant = w.as_user("root").await.write(approval).await.unwrap();

    let logged = since(&w, before).await;
    let steps: Vec<_> = logged
        .iter()
        .filter_map(|entry| Some((entry.action.name(), entry.detail.get("request")?.as_str()?)))
        .collect();
    let (withdrawn, approved) = (withdrawn.as_str(), approved.as_str());
    assert_eq!(
        steps,
        [
            ("access_requested", withdrawn),
            ("request_withdrawn", withdrawn),
            ("access_requested", approved),
            ("request_approved", approved)
        ]
    );
    assert_eq!(logged.last().unwrap().detail["grant"], grant.uuid());
}

async fn each_step_of_a_review_is_logged_with_the_review(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let both = w.user("both", TENANT_ADMIN, &[&w.acme, &w.beta]).await;
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let start = async |name: &str| {
        let users = everything().filter("name", "olga");
        both.start_review(NewReview { name: name.into(), due_at: w.in_minutes(60), users }).await.unwrap()
    };
    let before = last_id(&w).await;
    both.discard_review(&start("Draft").await).await.unwrap();
    let review = start("Spring").await;
    crate::evidence::decide(&both, &review, "olga", access_reviews::Decision::Keep).await;
    both.finish_review(&review).await.unwrap();

    let query = AuditQuery { after: Some(before), ..AuditQuery::default() };
    let steps = |entries: Vec<Entry>| -> Vec<_> {
        entries
            .iter()
            .map(|entry| format!("{} {}", entry.action.name(), json!(entry.detail.get("review_name"))))
            .collect()
    };
    assert_eq!(
        steps(both.history(query.clone()).await),
        [
            r#"review_started "Draft""#,
            r#"review_discarded "Draft""#,
            r#"review_started "Spring""#,
            r#"reviewed "Spring""#,
            r#"review_finished "Spring""#
        ]
    );
    // The review is also of a customer that is not hers.
    let hers = json!(tina.history(query).await).to_string();
    assert!(hers.contains("kept") && !hers.contains("Spring") && !hers.contains(&w.beta), "{hers}");
}

async fn an_entry_shows_only_what_its_event_declares(w: World) {
    let sql = "INSERT INTO audit (id, at, actor, action, section, record_key, shared, detail) VALUES \
               (9000, '2026-01-01T00:00:00.000Z', 'ann', 'sign_out', 'users', 'ann', FALSE, '{\"from\":\"here\",\"new\":\"private\"}')";
    w.database.sql(sql).await.unwrap();
    let entry = w.root.history(AuditQuery::default()).await.remove(0);
    assert_eq!(json!(entry.detail), json!({"from": "here"}));
}
