//! The hash chain over the log, and erasure, which is the one thing that may change an entry.

use keyward_model::{
    access_reviews::Decision,
    audit::{Action, AuditQuery},
};
use keyward_service::{
    Breach, Checkpoint, Verified,
    testing::{Backend, Scratch},
    verify_audit_log,
};

use crate::{evidence, notices, prelude::*};

on_both_databases!(World:
    a_changed_removed_or_inserted_entry_is_named,
    a_rebuilt_or_shortened_chain_shows_against_a_checkpoint,
    the_chain_holds_in_a_restored_database,
    an_erasure_leaves_nothing_of_the_person_and_all_of_what_they_did,
    an_erasure_is_no_way_to_change_anything_else,
    only_a_super_admin_with_no_links_erases_and_only_the_deleted,
    a_hook_that_asks_gets_a_checkpoint_each_day,
);

pub async fn seal(w: &World) -> Checkpoint {
    w.service.seal_audit_log().await.unwrap().unwrap()
}

pub async fn verdict(database: &Scratch, checkpoints: &[Checkpoint]) -> Result<Verified, Breach> {
    verify_audit_log(&database.url, checkpoints).await.unwrap()
}

/// A copy of the database, in which someone has got round its triggers and run this.
async fn tampered(w: &World, sql: &str) -> Scratch {
    let is_sqlite = w.database.backend == Backend::Sqlite;
    let copy = copy_of(w, w.database.backend).await;
    let unguard = match is_sqlite {
        true => "DROP TRIGGER audit_refuses_update; DROP TRIGGER audit_refuses_delete",
        false => "DROP TRIGGER audit_is_permanent ON audit",
    };
    for statement in unguard.split(';').chain(sql.split(';')) {
        copy.sql(statement).await.unwrap();
    }
    copy
}

async fn copy_of(w: &World, backend: Backend) -> Scratch {
    let copy = Scratch::new(backend).unwrap();
    let service = copy.open().await.unwrap();
    service.restore(w.dump().await.as_bytes()).await.unwrap();
    service.close().await;
    copy
}

fn removal(ids: &str, with_seals: bool) -> String {
    let seals =
        if with_seals { format!("; DELETE FROM audit_seals WHERE id_entry {ids}") } else { String::new() };
    format!("DELETE FROM audit_customers WHERE id_entry {ids}; DELETE FROM audit WHERE id {ids}{seals}")
}

/// Returns the id of the entry that created olga, which has others before and after it.
async fn some_history(w: &World) -> i64 {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.many_users("user", 5).await;
    w.root.history_of("olga").await.pop().unwrap().id
}

async fn a_changed_removed_or_inserted_entry_is_named(w: World) {
    let id = some_history(&w).await;
    let head = seal(&w).await;
    w.set(&USERS, "olga", json!({"phone": "0101"})).await;
    let whole = verdict(&w.database, std::slice::from_ref(&head)).await.unwrap();
    assert_eq!((whole.sealed, whole.unsealed), (head.entry.unsigned_abs(), 1));
    assert!(w.database.sql("UPDATE audit SET actor = 'someone'").await.is_err());

    let columns = "at, actor, action, section, record_key, shared";
    for (sql, breach) in [
        (format!("UPDATE audit SET actor = 'someone' WHERE id >= {id}"), Breach::Changed(id)),
        (format!("UPDATE audit SET at = '2020' WHERE id = {id}"), Breach::Changed(id)),
        (format!("UPDATE audit SET values_after = values_after || ' ' WHERE id = {id}"), Breach::Changed(id)),
        (format!("DELETE FROM audit_customers WHERE id_entry = {id}"), Breach::Changed(id)),
        (format!("DELETE FROM audit_seals WHERE id_entry = {id}"), Breach::Changed(id)),
        (removal(&format!("IN ({id}, {id} + 1)"), false), Breach::Removed(id)),
        (removal(&format!("= {id}"), true), Breach::Removed(id)),
        (removal(&format!(">= {}", head.entry), false), Breach::Removed(head.entry)),
        (
            format!("INSERT INTO audit (id, {columns}) SELECT -5, {columns} FROM audit WHERE id = {id}"),
            Breach::Inserted(-5),
        ),
    ] {
        assert_eq!(verdict(&tampered(&w, &sql).await, &[]).await, Err(breach), "{sql}");
    }
}

async fn a_rebuilt_or_shortened_chain_shows_against_a_checkpoint(w: World) {
    let (early, id) = (seal(&w).await, some_history(&w).await);
    let kept = [seal(&w).await, early];
    assert_eq!(kept[0].to_string().parse(), Ok(kept[0].clone()));

    let shortened = tampered(&w, &removal(&format!(">= {id}"), true)).await;
    let rebuilt = tampered(&w, &format!("UPDATE audit SET actor = 'someone' WHERE id = {id}; DELETE FROM audit_seals WHERE id_entry >= {id}")).await;
    rebuilt.open().await.unwrap().seal_audit_log().await.unwrap();
    for (copy, breach) in
        [(shortened, Breach::Shortened(kept[0].entry)), (rebuilt, Breach::Rebuilt(kept[0].entry))]
    {
        verdict(&copy, &kept[1..]).await.unwrap();
        assert_eq!(verdict(&copy, &kept).await, Err(breach));
    }
}

async fn the_chain_holds_in_a_restored_database(w: World) {
    w.user("ölga \"o\" 😀", OPERATOR, &[&w.beta, &w.acme]).await;
    w.many_users("user", 300).await;
    // Two instances seal at once.
    let other = w.database.open().await.unwrap();
    let (head, same) = tokio::join!(seal(&w), other.seal_audit_log());
    assert_eq!(same, Ok(Some(head.clone())));
    // The system tests move one into Postgres too.
    assert_eq!(verdict(&copy_of(&w, Backend::Sqlite).await, &[head]).await.unwrap().unsealed, 0);
}

/// Someone who does much of what leaves a trace, and is then deleted. Each of her values has "planted" in it.
async fn a_whole_career(w: &World) -> String {
    let values = json!({
        "name": "planted.first", "email": "planted@example.com", "phone": "planted 0101", "profile": "planted title",
        "display_name": "Planted Name", "department": "planted office", "external_id": "planted-id",
        "directory": {"name": {"givenName": "Planted"}}, "password": World::PASSWORD, "acl": TENANT_ADMIN, "customers": [w.acme],
    });
    let uuid = w.root.create(&USERS, change(values)).await.unwrap().uuid().to_owned();
    w.set(&USERS, &uuid, json!({"name": "planted.second", "email": "planted.two@example.com"})).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    assert!(w.service.access_token("planted.second", "not the password", &World::client(77)).await.is_err());
    w.service.access_token("planted.second", World::PASSWORD, &World::client(77)).await.unwrap();
    let her = w.as_user("planted.second").await;
    her.create_token(view::NewToken { name: "planted laptop".into(), ..token_for(7) }).await.unwrap();
    her.write(update(&USERS, "olga", json!({"acl": PLANNER}))).await.unwrap();
    her.write(Write::Grant {
        user: "olga".into(),
        change: change(json!({"acl": TENANT_ADMIN, "ends_at": w.in_minutes(60), "reason": "Cover"})),
    })
    .await
    .unwrap();
    let review = evidence::start(w, &w.root, &["olga", "planted.second"]).await;
    evidence::decide(&w.root, &review, "planted.second", Decision::Keep).await;
    let own = evidence::start(w, &her, &["olga"]).await;
    evidence::decide(&her, &own, "olga", Decision::Keep).await;
    w.team("Admins", SUPER, &[], &[]).await;
    let team = w.team("Desk", Acl::NONE, &[], &["planted.second"]).await;
    w.root.write(update(&TEAMS, &team, json!({"acl": SUPER})).confirmed(Confirmations::ALL)).await.unwrap();
    w.root.write(Write::Offboard { section: &USERS, key: uuid.clone(), reason: None }).await.unwrap();
    // Some of her entries are sealed by now, and the last are not.
    seal(w).await;
    w.root.write(Write::Delete { section: &USERS, key: uuid.clone() }).await.unwrap();
    uuid
}

async fn an_erasure_leaves_nothing_of_the_person_and_all_of_what_they_did(w: World) {
    let w = notices::with_mail(w).await;
    w.set(&USERS, "root", json!({"email": "root@example.com", "verified_email": true})).await;
    let uuid = a_whole_career(&w).await;
    let (before, address) =
        (w.service.seal_audit_log().await.unwrap().unwrap(), World::client(77).address.to_string());
    let traces = async || {
        let is_hers = |line: &&str| line.to_lowercase().contains("planted") || line.contains(&address);
        Vec::from_iter(w.dump().await.lines().filter(is_hers).map(str::to_owned))
    };
    let (entries, changes) = (w.root.history(AuditQuery::default()).await, evidence_of(&w).await);
    assert!(traces().await.len() > 15 && w.root.may_erase(&uuid).await.unwrap());

    let pseudonym = w.root.erase(&uuid).await.unwrap();
    assert_eq!(traces().await, [""; 0]);
    assert_eq!(verdict(&w.database, std::slice::from_ref(&before)).await.unwrap().erasures, 1);
    assert_eq!(w.root.erase(&uuid).await.unwrap(), pseudonym);
    let after = w.root.history(AuditQuery::default()).await;
    assert_eq!(
        (after.len(), after[0].action, &after[0].key),
        (entries.len() + 1, Action::Erased, &pseudonym)
    );
    assert!(
        after.iter().any(|entry| entry.action == Action::Grant && entry.actor.as_ref() == Some(&pseudonym))
    );
    assert_eq!(evidence_of(&w).await, changes);
    assert!(!w.root.may_erase(&uuid).await.unwrap());
    let deletion = after.iter().find(|entry| entry.action == Action::Delete).unwrap().id;
    refusal(w.root.write(Write::Revert { id: deletion, confirm: Confirmations::ALL }).await, Code::Invalid);

    // A second erasure rewrites some of the same entries.
    let olga = w.root.get(&USERS, "olga").await.unwrap().uuid().to_owned();
    w.root.write(Write::Delete { section: &USERS, key: olga.clone() }).await.unwrap();
    w.root.erase(&olga).await.unwrap();
    assert!(!w.dump().await.contains("olga"));
    let kept = [before, seal(&w).await];
    assert_eq!(verdict(&copy_of(&w, Backend::Sqlite).await, &kept).await.unwrap().erasures, 2);
}

/// Who gained and lost what, by uuid.
async fn evidence_of(w: &World) -> Vec<(String, impact::Effect)> {
    let query = keyward_model::evidence::ChangesQuery { limit: 1000, ..Default::default() };
    let mut all = Vec::from_iter(
        w.root
            .access_changes(&query)
            .await
            .unwrap()
            .changes
            .into_iter()
            .map(|change| (change.uuid, change.effect)),
    );
    all.sort_by(|a, b| a.0.cmp(&b.0));
    all
}

async fn an_erasure_is_no_way_to_change_anything_else(w: World) {
    let uuid = a_whole_career(&w).await;
    w.root.erase(&uuid).await.unwrap();
    seal(&w).await;
    assert!(w.database.sql("UPDATE audit SET actor = 'someone'").await.is_err());
    let id = w.root.history_of(&uuid).await.pop().unwrap().id;
    for sql in [
        format!("UPDATE audit SET actor = 'someone' WHERE id = {id}"),
        format!("UPDATE audit SET values_after = replace(values_after, 'true', 'false') WHERE id = {id}"),
        format!("DELETE FROM audit_revisions WHERE id_entry = {id}"),
        // A revision that no erasure vouches for.
        format!(
            "INSERT INTO audit_revisions SELECT id_entry, 9, digest, digest FROM audit_revisions WHERE id_entry = {id}"
        ),
    ] {
        assert_eq!(verdict(&tampered(&w, &sql).await, &[]).await, Err(Breach::Changed(id)), "{sql}");
    }
}

async fn only_a_super_admin_with_no_links_erases_and_only_the_deleted(w: World) {
    let (linked, tina) =
        (w.user("linked", SUPER, &[&w.acme]).await, w.user("tina", TENANT_ADMIN, &[&w.acme]).await);
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let uuid = w.root.get(&USERS, "olga").await.unwrap().uuid().to_owned();
    refusal(w.root.erase(&uuid).await, Code::InUse);
    refusal(w.root.erase("olga").await, Code::InUse);
    w.root.write(Write::Delete { section: &USERS, key: uuid.clone() }).await.unwrap();
    for other in [&linked, &tina] {
        refusal(other.erase(&uuid).await, Code::Forbidden);
        refusal(other.audit_checkpoint().await, Code::Forbidden);
        assert!(!other.may_erase(&uuid).await.unwrap());
    }
    for key in ["olga", &w.acme] {
        refusal(w.root.erase(key).await, Code::NotFound);
    }
    // A namesake keeps the name.
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.root.write(Write::Offboard { section: &USERS, key: "olga".into(), reason: None }).await.unwrap();
    let theirs = w.root.history_of("olga").await;
    let receipt = w.root.receipt(theirs[0].batch).await.unwrap();
    w.root.erase(&uuid).await.unwrap();
    assert_eq!(
        (w.root.history_of("olga").await, w.root.receipt(theirs[0].batch).await.unwrap()),
        (theirs, receipt)
    );
}

async fn a_hook_that_asks_gets_a_checkpoint_each_day(w: World) {
    let logged = async || {
        w.wait_minutes(24 * 60);
        w.service.run_due_jobs().await.unwrap();
        w.as_user("root")
            .await
            .history(AuditQuery { action: Some(Action::Checkpoint), ..AuditQuery::default() })
            .await
    };
    let hook = w
        .add(&EVENT_HOOKS, json!({"name": "Archive", "url": "https://localhost/", "events": ["users.*"]}))
        .await;
    assert_eq!(logged().await, []);
    for name in ["Vault", "Safe"] {
        let events = update(&EVENT_HOOKS, &hook, json!({"name": name, "events": ["audit.checkpoint"]}));
        w.as_user("root").await.write(events).await.unwrap();
    }
    let head = seal(&w).await;
    assert_eq!(
        Vec::from_iter(logged().await.iter().map(|entry| entry.detail["checkpoint"].clone())),
        [head.to_string()]
    );
    assert_eq!(logged().await.len(), 2);
}
