//! The large sample.

use keyward_model::audit::{Action, AuditQuery};

use crate::{identity::Empty, prelude::*};

on_both_databases!(Empty: it_has_its_size_its_history_and_work_that_waits);

async fn it_has_its_size_its_history_and_work_that_waits(Empty(service, _database): Empty) {
    let began = time::OffsetDateTime::now_utc().unix_timestamp() * 1000;
    service.demo_company().await.unwrap();
    refusal(service.demo_company().await, Code::InUse);

    let root = service.as_user("superadmin").await.unwrap();
    let count = async |section: &'static Section, query: ListQuery| {
        root.list(section, &ListQuery { count: true, limit: 0, ..query }).await.unwrap().total.unwrap()
    };
    assert_eq!([count(&CUSTOMERS, everything()).await, count(&USERS, everything()).await], [60, 600]);
    for status in UserStatus::ALL {
        assert!(count(&USERS, everything().filter("status", status.name())).await > 5, "{status:?}");
    }
    assert_eq!(root.viewer_with_requests().await.unwrap().requests, 4);
    let review = root.reviews().await.unwrap().remove(0);
    assert!((1..review.total).contains(&review.open));

    let log = root.history(AuditQuery::default()).await;
    let days_ago = |at: &str| (began - moment::instant(at).unwrap()) / 86_400_000;
    let first = root.history_of("operator").await.remove(0);
    assert_eq!([days_ago(&log[0].at), days_ago(&first.at)], [0, 90]);
    assert!(log.iter().any(|entry| entry.action == Action::GrantEnded));
    root.update(&USERS, "operator", [("phone", "1".into())]).await.unwrap();
    assert!(moment::instant(&root.history_of("operator").await[0].at).unwrap() >= began);
}
