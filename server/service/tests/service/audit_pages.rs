//! The pages of the log, which are found by shortcuts, beside the whole log, which is read in order.

use std::collections::BTreeMap;

use keyward_model::audit::{Action, AuditQuery, Batch};
use keyward_service::{
    Handle, Import,
    testing::{Backend, Work},
};

use crate::prelude::*;

on_both_databases!(World:
    pages_agree_with_the_whole_log_for_every_reader,
    a_large_batch_is_offered_for_reverting_while_it_stands,
    the_work_of_a_page_does_not_follow_the_log,
    a_search_that_finds_nothing_reads_the_log_in_stretches,
);

async fn import(w: &World, mark: &str, count: usize, codes: &[&str]) {
    let rows = (0..count).map(|number| format!("{mark}-{number},{}\n", codes[number % codes.len()]));
    let file = format!("name,customer\n{}", rows.collect::<String>());
    let (report, _) = w.root.import(&OBJECTS, file.into(), &Import::default(), |_, _| ()).await.unwrap();
    assert_eq!(report.created, count as u64);
}

async fn customers(w: &World, count: usize) -> Vec<String> {
    let mut uuids = Vec::new();
    for number in 0..count {
        uuids.push(
            w.add(&CUSTOMERS, json!({"company_name": format!("C{number}"), "code": format!("C{number}")}))
                .await,
        );
    }
    uuids
}

/// The entries that follow get ids as if this many had been written meanwhile.
async fn skip_ids(w: &World, count: u32) {
    let entry = format!(
        "INSERT INTO audit (id, at, actor, action, section, record_key, shared) \
         SELECT max(id) + {count}, max(at), 'nobody', 'create', 'elsewhere', 'none', FALSE FROM audit"
    );
    w.database.sql(&entry).await.unwrap();
    if w.database.backend == Backend::Postgres {
        w.database.sql("SELECT setval('audit_ids', max(id))::text FROM audit").await.unwrap();
    }
}

async fn page(reader: &Handle, query: &AuditQuery, skip: u64) -> (Vec<Batch>, bool) {
    let page = reader.audit_by_batch(&AuditQuery { skip, limit: 50, ..query.clone() }).await.unwrap();
    (page.batches, page.has_more)
}

async fn pages_agree_with_the_whole_log_for_every_reader(w: World) {
    let (many, mut random) = (customers(&w, 70).await, fastrand::Rng::with_seed(7));
    let links: Vec<_> = many.iter().chain([&w.beta]).map(String::as_str).collect();
    let readers =
        [w.root.clone(), w.user("tina", SUPER, &[&w.acme]).await, w.user("wide", SUPER, &links).await];
    for step in 0..130 {
        if step % 16 == 0 {
            skip_ids(&w, random.u32(3_000..25_000)).await;
        }
        match random.u8(..20) {
            0 => import(&w, &step.to_string(), 120, &["ACME", "BETA", "C3"]).await,
            1 => import(&w, &step.to_string(), 7, &["ACME", "C5"]).await,
            2..5 => drop(w.any(&PROBE_TYPES, &w.acme).await),
            5..12 => drop(w.any(&SITES, &w.acme).await),
            _ => drop(w.any(&OBJECTS, &many[random.usize(..many.len())]).await),
        }
    }
    // A large batch whose entries have two customers each, of which a reader may have both, one or neither.
    let user = |number: usize| json!({"name": format!("u{number}"), "email": "u@example.com", "customers": [many[number % 3], w.beta]});
    w.add_all(&USERS, (0..110).map(user)).await;
    let readers = [&readers[..], &[w.user("theo", SUPER, &[&many[1]]).await]].concat();
    let queries = [
        AuditQuery::default(),
        AuditQuery { section: Some(&OBJECTS), ..AuditQuery::default() },
        AuditQuery { search: "-1".into(), ..AuditQuery::default() },
        AuditQuery { customer: Some(w.acme.clone()), ..AuditQuery::default() },
    ];
    for (reader, query) in readers.iter().flat_map(|reader| queries.iter().map(move |query| (reader, query)))
    {
        let mut whole = Vec::new();
        while let [first, rest @ ..] =
            &reader.history(AuditQuery { skip: whole.len() as u64, ..query.clone() }).await[..]
        {
            whole.extend([first].into_iter().chain(rest).map(|entry| (entry.id, entry.batch)));
        }
        let mut sizes = BTreeMap::new();
        whole.iter().for_each(|(_, batch)| *sizes.entry(*batch).or_insert(0) += 1);
        let (mut paged, mut has_more) = (Vec::new(), true);
        while has_more {
            let batches;
            (batches, has_more) = page(reader, query, paged.len() as u64).await;
            paged.extend(batches.iter().map(|batch| (batch.id, batch.size())));
        }
        assert_eq!(paged, Vec::from_iter(sizes.into_iter().rev()), "{query:?}");

        let some = reader.audit(&AuditQuery { skip: 90, limit: 100, ..query.clone() }).await.unwrap().entries;
        let expected = whole.iter().skip(90).take(100).map(|entry| entry.0);
        assert_eq!(Vec::from_iter(some.iter().map(|entry| entry.id)), Vec::from_iter(expected), "{query:?}");
    }
}

async fn a_large_batch_is_offered_for_reverting_while_it_stands(w: World) {
    import(&w, "o", 150, &["ACME"]).await;
    let newest = async || page(&w.root, &AuditQuery::default(), 0).await.0;
    let revert =
        async |batch| w.root.write(Write::RevertBatch { batch, confirm: Confirmations::NONE }).await.unwrap();
    let offered = |batches: &[Batch]| Vec::from_iter(batches.iter().map(|batch| batch.revertible));
    assert_eq!(newest().await[0].tallies, [(Action::Create, &OBJECTS, 150)]);

    revert(newest().await[0].id).await;
    assert_eq!(offered(&newest().await[..2]), [true, false]);
    revert(newest().await[0].id).await;
    assert_eq!(offered(&newest().await[..3]), [true, false, true]);
}

async fn work_of_a_page(w: &World, reader: &Handle) -> Work {
    let earlier = w.service.work();
    page(reader, &AuditQuery::default(), 0).await;
    reader.audit(&AuditQuery { limit: 50, ..AuditQuery::default() }).await.unwrap();
    w.service.work() - earlier
}

/// Each reader's page shows the same number of batches throughout. They grow, and so does what lies between them.
async fn the_work_of_a_page_does_not_follow_the_log(w: World) {
    let many = customers(&w, 20).await;
    let links: Vec<_> = many.iter().chain([&w.acme]).map(String::as_str).collect();
    let readers =
        [w.root.clone(), w.user("tina", SUPER, &[&w.acme]).await, w.user("wide", SUPER, &links).await];
    let mut works = Vec::new();
    for size in [150, 3000] {
        for _ in 0..70 {
            w.any(&OBJECTS, &w.acme).await;
        }
        import(&w, &format!("ours{size}"), size, &["ACME"]).await;
        import(&w, &format!("theirs{size}"), size, &["BETA"]).await;
        for reader in &readers {
            works.push(work_of_a_page(&w, reader).await);
        }
    }
    for (small, large) in works.iter().zip(&works[readers.len()..]) {
        assert!(large.statements <= small.statements + 2 && small.statements < 30, "{small:?} {large:?}");
        assert!(
            large.rows <= small.rows * 3 / 2 && large.steps <= small.steps * 3 / 2,
            "{small:?} {large:?}"
        );
    }
}

async fn a_search_that_finds_nothing_reads_the_log_in_stretches(w: World) {
    let query = AuditQuery { search: "nothing".into(), ..AuditQuery::default() };
    for reader in [w.root.clone(), w.user("tina", SUPER, &[&w.acme, &w.beta]).await] {
        let mut statements = Vec::new();
        for _ in 0..2 {
            let earlier = w.service.work();
            assert_eq!(page(&reader, &query, 0).await, (vec![], false));
            statements.push((w.service.work() - earlier).statements);
            for _ in 0..5 {
                skip_ids(&w, 20_000).await;
            }
        }
        assert!(statements[1] >= statements[0] + 10, "{statements:?}");
    }
}
