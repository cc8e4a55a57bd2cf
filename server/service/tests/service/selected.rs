use keyward_model::{
    audit::AuditQuery,
    bulk::{Bulk, BulkAction, MOST_SELECTED},
    review::Concern,
};
use keyward_service::Wanted;

use crate::{
    notices::{posted, with_mail},
    prelude::*,
};

on_both_databases!(World:
    a_toggle_is_given_to_many_with_one_impact_and_one_batch,
    a_refusal_names_its_rows_and_stores_nothing,
    an_action_on_many_obeys_scope_field_rules_and_confirmations,
    links_fields_and_deletions_work_in_any_section,
    a_selection_invites_those_who_cannot_sign_in_yet,
    findings_list_twins_and_shared_addresses_in_pages,
);

const DELETE_MAIN: Acl = Acl::NONE.with(Toggle::Base(Domain::Main, Operation::Delete));

fn bulk(section: &'static Section, keys: &[&str], action: BulkAction) -> Bulk {
    Bulk {
        section,
        keys: keys.iter().map(|key| (*key).into()).collect(),
        action,
        confirm: Confirmations::NONE,
    }
}

fn adding(add: Acl) -> BulkAction {
    BulkAction::Toggles { add, remove: Acl::NONE }
}

fn setting(values: Value) -> BulkAction {
    BulkAction::Set(change(values).values)
}

async fn a_toggle_is_given_to_many_with_one_impact_and_one_batch(w: World) {
    let tenant = w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    for (name, acl) in [("u1", OPERATOR), ("u2", PRESETS[1].acl), ("u3", TENANT_ADMIN)] {
        w.user(name, acl, &[&w.acme]).await;
    }
    w.user("u4", OPERATOR, &[&w.beta]).await;
    let keys = tenant.matching((&USERS).into(), &everything().filter("name", "u")).await.unwrap();
    let bulk = Bulk { keys, ..bulk(&USERS, &[], adding(DELETE_MAIN)) };
    let before = w.dump().await;
    let rehearsal = tenant.preview_selected(bulk.clone()).await.unwrap();
    assert_eq!((rehearsal.changed, rehearsal.unchanged), (2, 1));
    assert_eq!(rehearsal.preview.groups[0].users, ["u1", "u2"]);
    assert_eq!(w.dump().await, before);

    tenant.change_selected(&bulk).await.unwrap();
    let expected = PRESETS[1].acl.with(Toggle::Base(Domain::Main, Operation::Delete));
    assert_eq!(w.root.get(&USERS, "u2").await.unwrap().get("acl"), &expected.to_json());
    let log = tenant.audit_by_batch(&AuditQuery { limit: 1, ..AuditQuery::default() }).await.unwrap();
    assert_eq!(log.batches[0].size(), 2);
}

async fn a_refusal_names_its_rows_and_stores_nothing(w: World) {
    let tenant = w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    w.user("ann", OPERATOR, &[&w.acme]).await;
    w.user("shared", OPERATOR, &[&w.acme, &w.beta]).await;
    w.user("boss", SUPER, &[&w.acme]).await;
    let before = w.dump().await;
    let outcome = tenant
        .change_selected(&bulk(&USERS, &["ann", "shared", "boss", "root", "nobody"], adding(DELETE_MAIN)))
        .await
        .unwrap();
    let named: Vec<_> = outcome.refusals.iter().map(|refused| refused.labels.join(" ")).collect();
    assert_eq!(named, ["shared", "boss", "nobody root"]);
    assert_eq!(w.dump().await, before);
}

async fn an_action_on_many_obeys_scope_field_rules_and_confirmations(w: World) {
    let ann = w.user("ann", OPERATOR, &[&w.acme]).await;
    w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    let unlink = BulkAction::Link { tab: "customers".into(), others: vec![w.acme.clone()], linked: false };
    let blind = w.holding("tenant", hiding("users", "acl")).await;
    let before = w.dump().await;
    refusal(ann.change_selected(&bulk(&USERS, &["ann"], adding(SUPER))).await, Code::Forbidden);
    refusal(
        w.root.change_selected(&bulk(&USERS, &["ann"], setting(json!({"password": World::PASSWORD})))).await,
        Code::Invalid,
    );
    refusal(
        w.root.change_selected(&bulk(&USERS, &["ann"; MOST_SELECTED + 1], BulkAction::Delete)).await,
        Code::TooLarge,
    );
    for (user, keys, action, cause) in [
        (&blind, &["ann"][..], adding(OPERATOR), "hidden"),
        (&w.root, &["ann"], adding(SUPER), "super_admin"),
        (&w.root, &["ann"], unlink.clone(), "super_user"),
        (&w.root, &["ann", "root"], setting(json!({"active": false})), "must remain"),
        (&w.root, &["ann", "tenant"], setting(json!({"name": "same"})), "User: This is already taken"),
    ] {
        let refusals = user.change_selected(&bulk(&USERS, keys, action)).await.unwrap().refusals;
        assert!(refusals[0].reason.contains(cause), "{refusals:?}");
    }
    assert_eq!(w.dump().await, before);
    assert!(w.root.preview_selected(bulk(&USERS, &["ann"], unlink)).await.unwrap().preview.needs.super_user);

    let sign_in = w.service.sign_in_for_test("ann").await.unwrap();
    for active in [false, true] {
        w.root
            .change_selected(&bulk(&USERS, &["ann", "tenant"], setting(json!({ "active": active }))))
            .await
            .unwrap();
    }
    refusal(w.service.resume(&sign_in).await, Code::Unauthenticated);
}

async fn links_fields_and_deletions_work_in_any_section(w: World) {
    let parent = w.any(&SERVICES, &w.acme).await;
    let child =
        w.add(&SERVICES, json!({"name": "child", "uuid_customer": w.acme, "uuid_parent": parent})).await;
    let metrics = vec![w.any(&METRICS, &w.acme).await, w.any(&METRICS, &w.acme).await];
    let apply = async |action| {
        let outcome =
            w.root.change_selected(&bulk(&SERVICES, &[&parent, &child, &parent], action)).await.unwrap();
        assert_eq!((outcome.changed, outcome.refusals), (2, vec![]));
    };
    apply(BulkAction::Link { tab: "metrics".into(), others: metrics.clone(), linked: true }).await;
    assert_eq!(
        w.root.matching(tab(&METRICS, &metrics[1], "services"), &everything()).await.unwrap().len(),
        2
    );
    apply(setting(json!({"status": "M"}))).await;
    assert_eq!(w.root.labels_in(&SERVICES, everything().filter("status", "M")).await.len(), 2);
    apply(BulkAction::Delete).await;
    assert_eq!(w.root.all(&SERVICES).await, []);
}

async fn findings_list_twins_and_shared_addresses_in_pages(w: World) {
    let script = w.script("root").await;
    for (name, customer, warnings) in
        [("web", &w.acme, 0), ("WEB ", &w.acme, 2), ("wéb", &w.acme, 0), ("Web", &w.beta, 0)]
    {
        let write = Write::Create {
            section: &OBJECTS,
            change: change(json!({"name": name, "uuid_customer": customer})),
        };
        let written = script.write_with_warnings(write).await.unwrap();
        assert_eq!((written.record.text("name"), written.warnings.len()), (Some(name), warnings));
    }
    script.update(&CUSTOMERS, &w.beta, [("code", "ACME\u{200b}".into())]).await.unwrap();
    let tenant = w.user("tenant", TENANT_ADMIN, &[&w.acme]).await;
    w.user("ann", OPERATOR, &[&w.beta]).await;
    let cases = async |user: &keyward_service::Handle, concern, skip| {
        let found = user.findings_of(Wanted { concern: Some(concern), skip, limit: 2 }).await.unwrap();
        found.first().map(|finding| {
            (finding.total, finding.cases.iter().map(|case| case.label.clone()).collect::<Vec<_>>().join("|"))
        })
    };
    assert_eq!(cases(&w.root, Concern::Twins, 1).await, Some((4, "Beta|web".into())));
    assert_eq!(cases(&tenant, Concern::Twins, 0).await, Some((2, "web|WEB ".into())));
    assert_eq!(cases(&w.root, Concern::SharedEmail, 0).await, Some((2, "ann|tenant".into())));
    assert_eq!(cases(&tenant, Concern::SharedEmail, 0).await, Some((0, String::new())));
    assert_eq!(
        cases(&w.holding("tenant", hiding("objects", "name")).await, Concern::Twins, 0).await,
        Some((0, String::new()))
    );
    assert_eq!(
        cases(&w.holding("tenant", hiding("users", "email")).await, Concern::SharedEmail, 0).await,
        None
    );
    assert_eq!(w.root.labels_in(&USERS, everything().filter("user_types", "Super Admin")).await, ["root"]);
}

async fn a_selection_invites_those_who_cannot_sign_in_yet(w: World) {
    let inviting = |keys: &[&str]| bulk(&USERS, keys, BulkAction::Invite);
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for (name, acl, more) in [
        ("new", OPERATOR, json!({})),
        ("settled", OPERATOR, json!({"password": World::PASSWORD})),
        ("disabled", OPERATOR, json!({"active": false})),
        ("stronger", PRESETS[2].acl, json!({})),
        ("elsewhere", OPERATOR, json!({"customers": [w.beta]})),
    ] {
        w.add(
            &USERS,
            json!({"name": name, "email": format!("{name}@example.com"), "acl": acl, "customers": [w.acme]}),
        )
        .await;
        w.set(&USERS, name, more).await;
    }
    refusal(w.root.change_selected(&inviting(&["new"])).await, Code::Invalid);
    assert!(!w.root.listing(&USERS, &everything()).await.unwrap().may_invite);

    let w = with_mail(w).await;
    let tina = w.as_user("tina").await;
    assert!(tina.listing(&USERS, &everything()).await.unwrap().may_invite);
    let refused =
        tina.change_selected(&inviting(&["new", "disabled", "stronger", "elsewhere"])).await.unwrap();
    let refused = refused.refusals.into_iter().flat_map(|refused| refused.keys);
    assert_eq!(Vec::from_iter(refused), ["disabled", "stronger", "elsewhere"]);
    let rehearsal = tina.preview_selected(inviting(&["new", "settled"])).await.unwrap();
    assert_eq!((rehearsal.changed, rehearsal.unchanged), (1, 1));
    assert_eq!(posted(&w).await, [""; 0]);
    assert_eq!(tina.change_selected(&inviting(&["new", "settled"])).await.unwrap().changed, 1);
    assert_eq!(posted(&w).await, ["invitation to new@example.com"]);

    refusal(tina.change_selected(&bulk(&SITES, &["new"], BulkAction::Invite)).await, Code::Invalid);
    for hidden in ["password", "expires_at"] {
        let tina = w.holding("tina", hiding("users", hidden)).await;
        refusal(tina.preview_selected(inviting(&["new"])).await, Code::FieldRule);
        assert!(!tina.listing(&USERS, &everything()).await.unwrap().may_invite);
    }
}
