//! What the log says of privileges, and of the rest of a request that a filter hides.

use keyward_model::audit::AuditQuery;
use keyward_service::Handle;

use crate::prelude::*;

on_both_databases!(World: each_reader_is_told_what_they_could_work_out, a_narrowed_row_counts_all_that_its_revert_undoes);

async fn told(reader: Handle) -> Vec<String> {
    reader.history(AuditQuery::default()).await.into_iter().flat_map(|entry| entry.privileged).collect()
}

async fn each_reader_is_told_what_they_could_work_out(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("bea", OPERATOR, &[&w.beta]).await;
    let team = w.team("Desk", OPERATOR, &[], &["bea"]).await;
    w.set(&TEAMS, &team, json!({"acl": TENANT_ADMIN, "uuid_customer": w.acme})).await;
    let gained = |user| format!("{user} gained {}.", Toggle::CustomerAdmin);
    assert_eq!(told(w.as_user("root").await).await[..2], [gained("bea"), gained("tina")]);
    assert_eq!(told(w.as_user("tina").await).await, [gained("tina")]);
    for (section, field) in [("users", "acl"), ("teams", "acl"), ("users", "active"), ("teams", "on_demand")]
    {
        assert_eq!(told(w.holding("tina", hiding(section, field)).await).await, [""; 0]);
    }
}

async fn a_narrowed_row_counts_all_that_its_revert_undoes(w: World) {
    w.many_customers("Northwind", 12).await;
    for (search, all) in [("", None), ("Northwind", None), ("Northwind 1", Some(12))] {
        let query = AuditQuery { search: search.into(), limit: 1, ..AuditQuery::default() };
        assert_eq!(w.root.audit_by_batch(&query).await.unwrap().batches[0].all_changes, all, "{search}");
    }
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let offered = tina.audit(&AuditQuery::default()).await.unwrap().sections;
    assert!(offered.contains(&&USERS) && !offered.contains(&&ACL_OVERRIDES));
}
