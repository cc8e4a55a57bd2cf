//! What happens later: the ends of grants, and mail.

use keyward_model::audit::{Action, AuditQuery};

use crate::prelude::*;

on_both_databases!(World:
    the_end_of_a_grant_is_logged_though_its_user_is_deleted_first,
    reading_the_log_writes_nothing,
ends_are_logged_once_and_a_few_at_a_time_by_two_instances,
a_job_whose_instance_died_runs_when_its_lease_is_over,
);

async fn ends(w: &World) -> Vec<audit::Entry> {
    w.root.history(AuditQuery { action: Some(Action::GrantEnded), ..AuditQuery::default() }).await
}

async fn the_end_of_a_grant_is_logged_though_its_user_is_deleted_first(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let lapsed = w.grant_for_an_hour("olga", PLANNER, &[]).await;
    w.wait_minutes(61);
    w.grant_for_an_hour("olga", PLANNER, &[]).await;
    w.root.delete(&USERS, "olga").await.unwrap();
    let ends = ends(&w).await;
    assert_eq!(
        ends.iter().map(|end| end.actor.as_deref().unwrap()).collect::<Vec<_>>(),
        ["root", "keyward/system"]
    );
    assert_eq!(Some(ends[1].at.as_str()), lapsed.text("ends_at"));
}

async fn reading_the_log_writes_nothing(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.grant_for_an_hour("olga", PLANNER, &[]).await;
    w.wait_minutes(61);
    let before = w.dump().await;
    ends(&w).await;
    assert!(w.dump().await == before);
}

async fn ends_are_logged_once_and_a_few_at_a_time_by_two_instances(w: World) {
    let terms = json!({"acl": PLANNER, "ends_at": w.in_minutes(60), "reason": "r"});
    let mut grants = Vec::new();
    for number in 0..9 {
        let user = format!("user{number}");
        w.user(&user, OPERATOR, &[&w.acme]).await;
        grants.extend(vec![Ok(Write::Grant { user, change: change(terms.clone()) }); 50]);
    }
    w.root.write_all(grants.into_iter(), Default::default()).await.unwrap();
    assert_eq!(w.service.run_due_jobs().await.unwrap(), 0);

    let other = w.database.open().await.unwrap();
    w.wait_minutes(61);
    other.advance_clock(std::time::Duration::from_secs(61 * 60));
    let (ours, theirs) = tokio::join!(w.service.run_due_jobs(), other.run_due_jobs());
    assert!((3..20).contains(&(ours.unwrap() + theirs.unwrap())));
    let ends = ends(&w).await;
    let distinct: std::collections::BTreeSet<_> =
        ends.iter().map(|end| end.detail["grant"].as_str()).collect();
    assert_eq!((ends.len(), distinct.len()), (450, 450));
    assert_eq!(w.database.sql("SELECT uuid FROM jobs UNION SELECT uuid FROM grants").await.unwrap(), [""; 0]);
}

async fn a_job_whose_instance_died_runs_when_its_lease_is_over(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.grant_for_an_hour("olga", PLANNER, &[]).await;
    w.database.sql("UPDATE jobs SET due_at = due_at + 300000").await.unwrap();
    for (minutes, logged) in [(61, 0), (5, 1)] {
        w.wait_minutes(minutes);
        w.service.run_due_jobs().await.unwrap();
        assert_eq!(ends(&w).await.len(), logged);
    }
}
