//! What one user does leaves room for the others.

use std::time::Duration;

use keyward_model::review::Resource;
use keyward_service::{Handle, testing::Backend};
use tokio::time::{sleep, timeout};

use crate::prelude::*;

on_both_databases!(World:
    one_user_leaves_readers_to_the_others,
    decisions_sign_ins_and_readiness_have_room_of_their_own,
    an_abandoned_read_stops,
    the_reads_of_an_abandoned_render_fail,
);

/// Long enough for a free slot to be had. Too short a time would only make these tests take fewer.
const A_MOMENT: Duration = Duration::from_millis(500);

async fn every_reader_of(user: &Handle) -> Vec<impl Send + use<>> {
    let mut held = Vec::new();
    while let Ok(reader) = timeout(A_MOMENT, user.hold_a_reader()).await {
        held.push(reader.unwrap());
    }
    held
}

async fn one_user_leaves_readers_to_the_others(w: World) {
    let _held = every_reader_of(&w.user("tina", TENANT_ADMIN, &[&w.acme]).await).await;
    // A second sign-in has no share of its own.
    assert_eq!(every_reader_of(&w.as_user("tina").await).await.len(), 0);
    assert_eq!(w.root.all(&CUSTOMERS).await.len(), 2);
}

async fn decisions_sign_ins_and_readiness_have_room_of_their_own(w: World) {
    let (object, mut held) = (w.any(&OBJECTS, &w.acme).await, Vec::new());
    for name in ["ann", "bob", "eve"] {
        held.push(every_reader_of(&w.user(name, OPERATOR, &[&w.acme]).await).await);
    }
    assert_eq!(held[2].len(), 0);

    w.service.ready().await.unwrap();
    let (token, _) = w.service.access_token("root", World::PASSWORD, &World::client(1)).await.unwrap();
    let resource = Resource { key: Some(object), ..(&OBJECTS).into() };
    let answer = bearer(&w, &token).await.decide("ann", Operation::Read, &resource).await.unwrap();
    assert!(answer.verdict.allowed);
}

async fn until_the_database_is_idle(w: &World) {
    let running = "SELECT pid::text FROM pg_stat_activity WHERE datname = current_database() AND state = 'active' \
                   AND query LIKE 'WITH RECURSIVE%'";
    for _ in 0..200 {
        let earlier = w.service.work();
        sleep(Duration::from_millis(100)).await;
        let is_idle = match w.database.backend {
            Backend::Sqlite => w.service.work() == earlier,
            Backend::Postgres => w.database.sql(running).await.unwrap().is_empty(),
        };
        if is_idle {
            return;
        }
    }
    unreachable!("the abandoned read is still running");
}

async fn an_abandoned_read_stops(w: World) {
    // More than there are readers.
    for _ in 0..25 {
        assert!(timeout(Duration::from_millis(30), w.root.read_endlessly()).await.is_err());
    }
    until_the_database_is_idle(&w).await;
    assert_eq!(w.root.all(&CUSTOMERS).await.len(), 2);
}

async fn the_reads_of_an_abandoned_render_fail(w: World) {
    let (handle, waiting) = w.root.clone().while_awaited();
    assert_eq!(handle.all(&CUSTOMERS).await.len(), 2);
    let hang_up = async {
        sleep(Duration::from_millis(100)).await;
        drop(waiting);
    };
    refusal(tokio::join!(handle.read_endlessly(), hang_up).0, Code::Timeout);
    refusal(handle.list(&CUSTOMERS, &everything()).await, Code::Timeout);
    until_the_database_is_idle(&w).await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn on_postgres_no_statement_is_compiled_or_takes_several_cores() {
    let w = World::on(Backend::Postgres).await;
    assert_eq!(w.root.first_text_of("SHOW jit").await, "off");
    assert_eq!(w.root.first_text_of("SHOW max_parallel_workers_per_gather").await, "0");
}
