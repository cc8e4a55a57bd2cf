//! Writes in parts end as all or nothing. Here every item is a part of its own.

use std::{
    future::poll_fn,
    pin::{Pin, pin},
    task::Poll,
    time::Duration,
};

use keyward_model::{
    audit::AuditQuery,
    bulk::{Bulk, BulkAction},
    import::Report,
};
use keyward_service::{Batch, Handle, Import};

use crate::prelude::*;

on_both_databases!(World:
    an_import_in_parts_is_one_batch_and_is_reverted_in_parts,
    a_file_with_an_error_stores_nothing,
    a_row_that_is_refused_after_the_check_undoes_the_rest,
    losing_access_halfway_undoes_the_rest,
    hanging_up_undoes_what_was_stored,
    after_a_death_a_job_undoes_all_but_what_others_have_changed,
    changes_and_deletions_come_back_whole,
    an_offboarding_made_meanwhile_stands,
    what_no_revert_brings_back_is_stored_with_the_end,
    a_revert_in_parts_goes_on_without_changed_records,
    reverting_an_import_takes_few_statements,
);

const WRITER: Acl = PRESETS[2].acl;

fn file(count: usize) -> Vec<u8> {
    (0..count).fold("name,customer\n".to_owned(), |file, number| file + &format!("o{number},ACME\n")).into()
}

async fn import(user: &Handle, file: Vec<u8>) -> Result<Report> {
    user.clone()
        .in_parts()
        .import(&OBJECTS, file, &Import::default(), |_, _| ())
        .await
        .map(|outcome| outcome.0)
}

async fn names(w: &World) -> Vec<String> {
    w.root.labels_in(&OBJECTS, ListQuery { limit: 10_000, ..everything() }).await
}

async fn last_batch(w: &World) -> audit::Batch {
    w.root.audit_by_batch(&AuditQuery { limit: 1, ..AuditQuery::default() }).await.unwrap().batches.remove(0)
}

/// Runs a write until it has stored a few parts. It then holds no lock, and gets no further until it is polled again.
async fn stop_between_parts(w: &World, mut write: Pin<&mut impl Future>) {
    w.service.make_parts_tiny();
    let enough = w.service.parts_committed() + 5;
    poll_fn(|context| {
        assert!(write.as_mut().poll(context).is_pending());
        if w.service.parts_committed() == enough { Poll::Ready(()) } else { Poll::Pending }
    })
    .await
}

async fn an_import_in_parts_is_one_batch_and_is_reverted_in_parts(w: World) {
    w.service.make_parts_tiny();
    let turns = w.service.transactions_begun();
    assert_eq!(import(&w.root, file(120)).await.unwrap().created, 120);
    let batch = last_batch(&w).await;
    assert!(w.service.transactions_begun() - turns > 120 && batch.size() == 120);
    assert_eq!((names(&w).await.len(), w.root.progress().await.unwrap()), (120, vec![]));

    w.root
        .clone()
        .in_parts()
        .write(Write::RevertBatch { batch: batch.id, confirm: Confirmations::NONE })
        .await
        .unwrap();
    assert!(w.service.transactions_begun() - turns > 240 && last_batch(&w).await.size() == 120);
    w.wait_minutes(1);
    assert_eq!((w.service.run_due_jobs().await, names(&w).await), (Ok(0), vec![]));
}

async fn a_file_with_an_error_stores_nothing(w: World) {
    w.service.make_parts_tiny();
    let stored = w.dump().await;
    let report = import(&w.root, [file(20), b"o3,ACME\n".into()].concat()).await.unwrap();
    assert!(report.errors[0].row == Some(22) && w.dump().await == stored);
}

async fn a_row_that_is_refused_after_the_check_undoes_the_rest(w: World) {
    let create = |name| {
        Ok(Write::Create {
            section: &OBJECTS,
            change: change(json!({"name": name, "uuid_customer": w.acme})),
        })
    };
    let author = w.root.clone().in_parts();
    let mut write =
        pin!(author.write_all((0..20).map(|number| format!("o{number}")).map(create), Batch::default()));
    stop_between_parts(&w, write.as_mut()).await;
    w.add(&OBJECTS, json!({"name": "o15", "uuid_customer": w.acme})).await;
    let failures =
        Vec::from_iter(write.await.unwrap().failures().map(|(place, problem)| (place, problem.code)));
    assert_eq!((failures, names(&w).await), (vec![(15, Code::Duplicate)], vec!["o15".into()]));
    assert_eq!(last_batch(&w).await.size(), 15);
}

async fn losing_access_halfway_undoes_the_rest(w: World) {
    let olga = w.user("olga", WRITER, &[&w.acme]).await;
    let mut write = pin!(import(&olga, file(20)));
    stop_between_parts(&w, write.as_mut()).await;
    let batch = olga.progress().await.unwrap()[0].batch;
    assert_eq!(w.root.progress().await.unwrap(), []);
    refusal(w.root.write(Write::RevertBatch { batch, confirm: Confirmations::NONE }).await, Code::Invalid);
    w.set(&USERS, "olga", json!({"active": false})).await;
    refusal(write.await, Code::Forbidden);
    assert_eq!(names(&w).await, [""; 0]);
}

async fn hanging_up_undoes_what_was_stored(w: World) {
    stop_between_parts(&w, pin!(import(&w.root, file(20)))).await;
    for _ in 0..600 {
        if w.root.progress().await.unwrap().is_empty() {
            return assert_eq!(names(&w).await, [""; 0]);
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    unreachable!("nothing was undone");
}

/// Runs the job as another instance would, while the write's own gets no further.
async fn run_the_undoing(w: &World) {
    assert_eq!(w.service.run_due_jobs().await, Ok(0));
    w.wait_minutes(1);
    assert!(w.service.run_due_jobs().await.unwrap() > 0);
    assert_eq!(w.root.progress().await.unwrap(), []);
}

async fn after_a_death_a_job_undoes_all_but_what_others_have_changed(w: World) {
    let mut write = pin!(import(&w.root, file(20)));
    stop_between_parts(&w, write.as_mut()).await;
    w.set(&OBJECTS, w.root.all(&OBJECTS).await[1].uuid(), json!({"description": "Mine now"})).await;
    run_the_undoing(&w).await;
    assert_eq!(names(&w).await, ["o1"]);
    // An instance that was only frozen does not go on.
    refusal(write.await, Code::Unavailable);
    assert_eq!(names(&w).await, ["o1"]);
}

fn bulk(section: &'static Section, keys: &[String], action: BulkAction) -> Bulk {
    Bulk { section, keys: keys.to_vec(), action, confirm: Confirmations::NONE }
}

async fn changes_and_deletions_come_back_whole(w: World) {
    let (group, author) = (w.any(&GROUPS, &w.acme).await, w.root.clone().in_parts());
    let object =
        |number| json!({"name": format!("o{number}"), "uuid_customer": w.acme, "uuid_groups": [group]});
    let keys = w.add_all(&OBJECTS, (0..10).map(object)).await;
    let state = async || {
        let mut linked = w.root.list(tab(&GROUPS, &group, "objects"), &everything()).await.unwrap().records;
        linked.iter_mut().for_each(|record| {
            record.0.retain(|name, _| !["version", "updated_at"].contains(&name.as_str()))
        });
        linked
    };
    let before = state().await;
    for action in [BulkAction::Set(change(json!({"description": "New"})).values), BulkAction::Delete] {
        let bulk = bulk(&OBJECTS, &keys, action);
        let mut write = pin!(author.change_selected(&bulk));
        stop_between_parts(&w, write.as_mut()).await;
        assert_ne!(state().await, before);
        run_the_undoing(&w).await;
        assert_eq!(state().await, before);
    }
}

async fn an_offboarding_made_meanwhile_stands(w: World) {
    let (users, author) = (w.many_users("u", 10).await, w.root.clone().in_parts());
    let bulk = bulk(&USERS, &users, BulkAction::Set(change(json!({"active": false})).values));
    let mut write = pin!(author.change_selected(&bulk));
    stop_between_parts(&w, write.as_mut()).await;
    w.root.write(Write::Offboard { section: &USERS, key: "u1".into(), reason: None }).await.unwrap();
    run_the_undoing(&w).await;
    let disabled = ListQuery { filters: vec![("active".into(), "false".into())], ..everything() };
    assert_eq!(w.root.labels_in(&USERS, disabled).await, ["u1"]);
}

async fn what_no_revert_brings_back_is_stored_with_the_end(w: World) {
    let disable = BulkAction::Set(change(json!({"active": false})).values);
    w.service.make_parts_tiny();
    for (prefix, action) in [("a", disable), ("b", BulkAction::Delete)] {
        let users = w.many_users(prefix, 10).await;
        w.set(&USERS, &users[2], json!({"password": World::PASSWORD})).await;
        w.as_user(&format!("{prefix}2")).await;
        let turns = w.service.transactions_begun();
        assert_eq!(
            w.root.clone().in_parts().change_selected(&bulk(&USERS, &users, action)).await.unwrap().changed,
            10
        );
        // One that is empty, one for each of the first two, and one for the rest.
        assert_eq!(w.service.transactions_begun() - turns, 4);
    }
}

async fn a_revert_in_parts_goes_on_without_changed_records(w: World) {
    w.service.make_parts_tiny();
    import(&w.root, file(10)).await.unwrap();
    let batch = last_batch(&w).await.id;
    for place in [2, 7] {
        w.set(&OBJECTS, w.root.all(&OBJECTS).await[place].uuid(), json!({"description": "Mine now"})).await;
    }
    let (author, confirm) = (w.root.clone().in_parts(), Confirmations::NONE);
    refusal(author.write(Write::RevertBatch { batch, confirm }).await, Code::StaleVersion);
    assert_eq!(names(&w).await.len(), 10);
    let answer = author.write(Write::RevertUnchanged { batch, confirm }).await.unwrap();
    assert_eq!(
        (answer.get("skipped").as_array().unwrap().len(), names(&w).await),
        (2, vec!["o2".into(), "o7".into()])
    );
}

async fn reverting_an_import_takes_few_statements(w: World) {
    w.root.import(&OBJECTS, file(1000), &Import::default(), |_, _| ()).await.unwrap();
    let revert = Write::RevertBatch { batch: last_batch(&w).await.id, confirm: Confirmations::NONE };
    let (outcome, work) = w.work_of(w.root.write(revert)).await;
    assert!(outcome.is_ok() && work.statements < 200, "{work:?}");
    assert_eq!(names(&w).await, [""; 0]);
}
