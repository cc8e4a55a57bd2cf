//! The home page of someone who manages access.

use crate::prelude::*;

on_both_databases!(World: it_keeps_to_the_last_days_and_to_the_readers_scope, it_needs_what_a_review_needs);

const DAY: u64 = 24 * 60;

async fn it_keeps_to_the_last_days_and_to_the_readers_scope(w: World) {
    let at = |minutes: i64| moment::instant(&w.in_minutes(minutes)).unwrap();
    for (name, acl, customer) in
        [("tina", TENANT_ADMIN, &w.acme), ("olga", OPERATOR, &w.acme), ("bea", OPERATOR, &w.beta)]
    {
        w.user(name, acl, &[customer]).await;
    }
    w.wait_minutes(8 * DAY);
    let first = at(-1);
    let root = w.as_user("root").await;
    for (user, days) in [("olga", 3), ("bea", 4), ("tina", 30)] {
        root.write(update(
            &USERS,
            user,
            json!({"acl": TENANT_ADMIN, "expires_at": w.in_minutes(days * DAY as i64)}),
        ))
        .await
        .unwrap();
    }
    root.create(&OBJECTS, change(json!({"name": "db1", "uuid_customer": w.acme}))).await.unwrap();
    w.wait_minutes(DAY);
    let (days, root) = ([first, at(-1)], w.as_user("root").await);
    let terms = change(json!({"acl": PLANNER, "ends_at": w.in_minutes(60), "reason": "An incident"}));
    root.write(Write::Grant { user: "bea".into(), change: terms }).await.unwrap();

    let summary = async |reader: &str| {
        let summary = w.as_user(reader).await.access_summary(&days).await.unwrap();
        let (changes, endings) = (summary.changes.unwrap(), summary.endings.into_iter());
        let privileged = Vec::from_iter(changes.privileged.into_iter().map(|entry| entry.key));
        json!([
            changes.by_day,
            privileged,
            Vec::from_iter(endings.map(|ending| (ending.user, ending.is_account)))
        ])
    };
    assert_eq!(
        summary("root").await,
        json!([[3, 1], ["bea", "olga"], [["bea", false], ["olga", true], ["bea", true]]])
    );
    assert_eq!(summary("tina").await, json!([[2, 0], ["olga"], [["olga", true]]]));
}

async fn it_needs_what_a_review_needs(w: World) {
    let olga = w.user("olga", OPERATOR, &[&w.acme]).await;
    assert!(!olga.dashboard("").await.unwrap().manages_access);
    refusal(olga.access_summary(&[]).await, Code::Forbidden);
    refusal(w.root.access_summary(&[2, 1]).await, Code::Invalid);
    w.user("idle", Acl::NONE, &[&w.acme]).await;
    let summary = w.root.access_summary(&[i64::MIN, i64::MAX]).await.unwrap();
    assert!(summary.findings.contains(&(review::Concern::NothingGranted, 1)));
}
