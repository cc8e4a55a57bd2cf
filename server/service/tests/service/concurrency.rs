//! Writes that share a commit, run side by side, or are made again.

use std::sync::mpsc;

use futures_util::future::join_all;
use keyward_model::{audit::AuditQuery, import::Report};
use keyward_service::{Batch, Handle, Import, testing::Backend};

use crate::prelude::*;

on_both_databases!(World:
    writes_that_share_a_commit_fail_alone,
    a_wrong_guess_of_customers_stores_each_row_once,
    rows_not_yet_sent_are_seen_and_can_be_undone,
    a_move_against_a_link_has_one_winner,
);

const WRITER: Acl = PRESETS[2].acl;

async fn names(w: &World, section: &'static Section) -> Vec<String> {
    w.root.labels_in(section, ListQuery { limit: 10_000, ..everything() }).await
}

async fn logged(w: &World, section: &'static Section) -> u64 {
    let query = AuditQuery { section: Some(section), count: true, limit: 0, ..AuditQuery::default() };
    w.root.audit(&query).await.unwrap().total.unwrap()
}

async fn writes_that_share_a_commit_fail_alone(w: World) {
    let theirs = w.any(&GROUPS, &w.beta).await;
    // Each name comes twice. In the second round, every fifth fails after its row has been written.
    for (round, halfway) in [("a", false), ("b", true)] {
        let create = |number: usize| {
            let groups = if halfway && number % 10 < 2 { vec![&theirs] } else { Vec::new() };
            let values = json!({"name": format!("{round}{}", number / 2), "uuid_customer": w.acme, "uuid_groups": groups});
            w.root.create(&OBJECTS, change(values))
        };
        let earlier = w.service.transactions_begun();
        let outcomes = join_all((0..40).map(create)).await;
        // Without sharing there would be forty. Those that share with a write that fails halfway are made again alone.
        let transactions = w.service.transactions_begun() - earlier;
        assert!(halfway || transactions < 20, "{transactions}");
        for (pair, outcomes) in outcomes.chunks(2).enumerate() {
            let mut codes: Vec<_> =
                outcomes.iter().map(|outcome| outcome.as_ref().err().map(|why| why.code)).collect();
            codes.sort_by_key(Option::is_some);
            let expected = if halfway && pair % 5 == 0 {
                [Some(Code::Invalid); 2]
            } else {
                [None, Some(Code::Duplicate)]
            };
            assert_eq!(codes, expected, "{round}{pair}");
        }
    }
    assert_eq!((names(&w, &OBJECTS).await.len(), logged(&w, &OBJECTS).await), (36, 36));
}

async fn import(user: &Handle, section: &'static Section, file: String) -> Report {
    user.import(section, file.into(), &Import::default(), |_, _| ()).await.unwrap().0
}

async fn a_wrong_guess_of_customers_stores_each_row_once(w: World) {
    let rows = (0..700).map(|number| format!("o{number},{}\n", ["ACME", "BETA", ""][number / 300]));
    let report = import(&w.root, &OBJECTS, format!("name,customer\n{}", rows.collect::<String>())).await;
    assert_eq!((report.errors, report.created), (vec![], 700));
    assert_eq!((names(&w, &OBJECTS).await.len(), logged(&w, &OBJECTS).await), (700, 700));
}

async fn rows_not_yet_sent_are_seen_and_can_be_undone(w: World) {
    let report = import(&w.root, &OBJECTS, "name,customer\na,ACME\na,BETA\na,ACME\n".into()).await;
    assert_eq!(report.errors.iter().map(|error| error.row).collect::<Vec<_>>(), [Some(4)]);
    let report = import(&w.root, &SERVICES, "name,customer,parent\na,ACME,\nb,ACME,a\n".into()).await;
    assert_eq!((report.errors, report.created), (vec![], 2));

    let theirs = w.any(&GROUPS, &w.beta).await;
    let items = [("kept", vec![]), ("undone", vec![&theirs]), ("kept", vec![]), ("undone", vec![])];
    let writes = items.map(|(name, groups)| {
        let change = change(json!({"name": name, "uuid_customer": w.acme, "uuid_groups": groups}));
        Ok(Write::Create { section: &OBJECTS, change })
    });
    let outcome =
        w.root.write_all(writes.into_iter(), Batch { best_effort: true, dry_run: false }).await.unwrap();
    let failures: Vec<_> = outcome.failures().map(|(place, problem)| (place, problem.code)).collect();
    assert_eq!(failures, [(1, Code::Invalid), (2, Code::Duplicate)]);
    assert_eq!(
        (names(&w, &OBJECTS).await, logged(&w, &OBJECTS).await),
        (vec!["kept".into(), "undone".into()], 2)
    );
}

async fn a_move_against_a_link_has_one_winner(w: World) {
    let group = w.any(&GROUPS, &w.acme).await;
    let linker = w.user("olga", WRITER, &[&w.acme]).await;
    for _ in 0..10 {
        let object = w.any(&OBJECTS, &w.acme).await;
        let (moved, linked) = tokio::join!(
            w.root.update(&OBJECTS, &object, change(json!({"uuid_customer": w.beta}))),
            linker.write(Write::Link(LinkChange::new(&OBJECTS, &object, "groups", &group, true))),
        );
        assert_ne!(moved.is_ok(), linked.is_ok());
    }
}

/// Stops an import for Acme after most of its rows, until `meanwhile` is over. On SQLite that would never be.
async fn during_an_import(w: &World, meanwhile: impl Future<Output = ()>) -> Result<u64> {
    let olga = w.user("olga", WRITER, &[&w.acme]).await;
    let ((stopped, has_stopped), (go_on, may_go_on)) = (mpsc::channel(), mpsc::channel::<()>());
    let may_go_on = std::sync::Mutex::new(may_go_on);
    let file = (0..600).fold("name\n".to_owned(), |file, number| file + &format!("o{number}\n"));
    let importing = tokio::spawn(async move {
        let progress = |done, _| {
            if done == 590 {
                let _ = stopped.send(());
                let _ = tokio::task::block_in_place(|| may_go_on.lock().unwrap().recv());
            }
        };
        olga.import(&OBJECTS, file.into(), &Import::default(), progress).await
    });
    tokio::task::block_in_place(|| has_stopped.recv()).unwrap();
    meanwhile.await;
    drop(go_on);
    importing.await.unwrap().map(|(report, _)| report.created)
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn on_postgres_others_sign_in_and_write_during_an_import() {
    let w = World::on(Backend::Postgres).await;
    let others = async {
        w.service.access_token("root", World::PASSWORD, &World::client(1)).await.unwrap();
        w.any(&OBJECTS, &w.beta).await;
        w.user("newcomer", OPERATOR, &[&w.acme]).await;
    };
    assert_eq!(during_an_import(&w, others).await, Ok(600));
    assert_eq!(logged(&w, &OBJECTS).await, 601);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn on_postgres_a_revocation_overtakes_an_import_and_undoes_it() {
    for (revocation, code) in
        [(json!({"active": false}), Code::Unauthenticated), (json!({"acl": {}}), Code::Forbidden)]
    {
        let w = World::on(Backend::Postgres).await;
        let revoke = async { drop(w.set(&USERS, "olga", revocation).await) };
        refusal(during_an_import(&w, revoke).await, code);
        assert_eq!((names(&w, &OBJECTS).await.len(), logged(&w, &OBJECTS).await), (0, 0));
    }
}
