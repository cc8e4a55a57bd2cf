//! A long dry run gives way to other writers, and says the same on copies as under the locks.

use std::{
    sync::atomic::{AtomicBool, Ordering::SeqCst},
    time::Duration,
};

use keyward_service::{Batch, Import};

use crate::prelude::*;

on_both_databases!(World: a_write_overtakes_a_long_dry_run, copies_give_the_same_answers_and_store_nothing);

/// The dry run crawls until the write is done, and has rows enough for half a minute of that.
async fn a_write_overtakes_a_long_dry_run(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let file = (0..3000)
        .fold("name,email,customers\n".to_owned(), |file, n| file + &format!("u{n},u@example.com,ACME\n"));
    let (has_begun, is_written, has_ended) =
        (tokio::sync::Notify::new(), AtomicBool::new(false), AtomicBool::new(false));
    let crawl = |_, _| {
        has_begun.notify_one();
        if !is_written.load(SeqCst) {
            std::thread::sleep(Duration::from_millis(10));
        }
    };
    let dry_run = async {
        let outcome =
            w.root.import(&USERS, file.into(), &Import { dry_run: true, ..Import::default() }, crawl).await;
        has_ended.store(true, SeqCst);
        outcome.unwrap().0
    };
    let write = async {
        has_begun.notified().await;
        let root = w.root.clone();
        let disabling = async move { root.update(&USERS, "olga", change(json!({"active": false}))).await };
        tokio::spawn(disabling).await.unwrap().unwrap();
        is_written.store(true, SeqCst);
        has_ended.load(SeqCst)
    };
    let (report, had_to_wait) = tokio::join!(dry_run, write);
    assert_eq!((report.created, had_to_wait, w.root.all(&USERS).await.len()), (3000, false, 2));
}

async fn copies_give_the_same_answers_and_store_nothing(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    robot(&w, "robot", OPERATOR).await;
    tina.token_of("robot").await.unwrap();
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.grant_for_an_hour("olga", PLANNER, &[&w.beta]).await;
    let (team, theirs) =
        (w.team("Desk", PLANNER, &[&w.beta], &["olga"]).await, w.any(&GROUPS, &w.beta).await);
    let create = |section, values| Write::Create { section, change: change(values) };
    let object = |name: &str, groups: &[&String]| {
        create(&OBJECTS, json!({"name": name, "uuid_customer": w.acme, "uuid_groups": groups}))
    };
    let delete = |section, key: &str| Write::Delete { section, key: key.into() };
    // The first fails after its table was copied. The last is refused for as long as the links of the deleted users are there.
    let writes = [
        object("halfway", &[&theirs]),
        object("halfway", &[]),
        object("halfway", &[]),
        delete(&USERS, "tina"),
        delete(&TEAMS, &team),
        delete(&USERS, "olga"),
        create(&USERS, json!({"name": "olga", "email": "new@example.com", "customers": [w.acme]})),
        delete(&CUSTOMERS, &w.acme),
    ];
    let answer = async || {
        let batch = Batch { best_effort: true, dry_run: true };
        let outcome = w.root.write_all(writes.iter().cloned().map(Ok), batch).await.unwrap();
        let refusals = Vec::from_iter(outcome.failures().map(|(place, problem)| (place, problem.clone())));
        let mut impact = outcome.impact.unwrap();
        impact.sort_by_key(|group| format!("{group:?}"));
        (refusals, impact, outcome.tokens)
    };
    let (stored, under_locks) = (w.dump().await, answer().await);
    assert_eq!(
        (Vec::from_iter(under_locks.0.iter().map(|refusal| refusal.0)), under_locks.2.len()),
        (vec![0, 2, 7], 1)
    );
    w.service.make_parts_tiny();
    let turns = w.service.transactions_begun();
    assert_eq!(answer().await, under_locks);
    assert!(w.service.transactions_begun() == turns && w.dump().await == stored);
}
