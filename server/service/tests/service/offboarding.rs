//! Offboarding a person and a customer.

use keyward_model::{
    access_reviews::NewReview,
    bulk::{Bulk, BulkAction},
    offboarding::{Item, Receipt},
    review::Concern,
};
use keyward_service::Handle;

use crate::prelude::*;

on_both_databases!(World:
    offboarding_a_person_ends_all_that_they_held_or_made,
    it_needs_what_disabling_needs_and_leaves_other_customers_alone,
    reverting_brings_back_the_record_and_the_teams_and_no_credential,
    a_selection_has_one_batch_and_one_receipt,
    disabling_a_customer_says_who_keeps_access,
    offboarding_a_customer_leaves_nobody_with_access_to_it,
    offboarding_a_customer_needs_a_super_user_who_covers_all_it_touches,
);

fn offboard(section: &'static Section, key: &str) -> Write {
    Write::Offboard { section, key: key.into(), reason: Some("The contract ended".into()) }
}

/// The receipt, and its batch.
async fn done(actor: &Handle, write: Write) -> (Receipt, i64) {
    let answer = actor.write(write).await.unwrap();
    (serde_json::from_value(json!(answer)).unwrap(), answer.get("batch").as_i64().unwrap())
}

/// Each as "kind label", cut before any date.
fn words(items: &[Item]) -> Vec<String> {
    let word = |item: &Item| {
        format!("{} {}", json!(item.kind).as_str().unwrap(), item.label.split(" 20").next().unwrap())
    };
    items.iter().map(word).collect()
}

async fn offboarding_a_person_ends_all_that_they_held_or_made(w: World) {
    w.set(&SETTINGS, &w.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    provider(&w, "sso", json!({"uuid_customer": w.acme, "link_by": "name"})).await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let proof = w.vouch("sso", "1", "tina", None).await.unwrap();
    let cookie = w.enter(&proof).await.unwrap();
    let tina = w.service.resume(&cookie).await.unwrap();
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.team("Desk", PLANNER, &[], &["tina"]).await;
    w.grant_for_an_hour("tina", OPERATOR, &[]).await;
    tina.request_access(change(json!({"acl": PLANNER, "minutes": 5, "reason": "An outage"})).values)
        .await
        .unwrap();
    tina.give("olga", json!({"acl": PLANNER, "ends_at": w.in_minutes(60), "reason": "r"})).await.unwrap();
    tina.start_review(NewReview { name: "Spring".into(), due_at: w.in_minutes(60), users: everything() })
        .await
        .unwrap();
    let tokens = [
        tina.create_token(token_for(9)).await.unwrap(),
        tina.connect_directory("entra", &w.acme).await.unwrap().token.as_str().into(),
    ];
    let link = tina.password_link("olga", "").await.unwrap().url;

    let before = w.dump().await;
    let foreseen = w.root.preview(offboard(&USERS, "tina")).await.unwrap();
    assert!(w.dump().await == before && foreseen.groups[0].users == ["tina"]);
    let (receipt, batch) = done(&w.root, offboard(&USERS, "tina")).await;
    assert_eq!(foreseen.receipt.as_ref(), Some(&receipt));
    let ended = [
        "account tina",
        "team Desk",
        "grant Held until",
        "request An outage",
        "sign_in In a browser, since",
        "token script",
        "service_token SCIM, of entra",
        "connection sso",
    ];
    assert_eq!(words(&receipt.ended), ended);
    assert_eq!(words(&receipt.remaining), ["account entra", "grant Given to olga, until", "review Spring"]);

    assert!(w.service.resume(&cookie).await.is_err() && w.enter(&proof).await.is_err());
    assert!(!works(&w, &tokens[0]).await && !works(&w, &tokens[1]).await);
    refusal(w.service.check_password_link(link.split_once('=').unwrap().1).await, Code::Forbidden);
    assert_eq!(w.root.effective_access(Some("tina")).await.unwrap().additions, []);
    let history = w.root.history(Default::default()).await;
    assert!(history.iter().take_while(|entry| entry.id >= batch).all(|entry| entry.batch == batch));
    assert_eq!(
        (history[0].action, json!(history[0].detail)),
        (audit::Action::Offboarded, json!({"reason": "The contract ended"}))
    );

    // The receipt has the names of its time, and doing it again ends nothing more.
    assert_eq!(done(&w.root, offboard(&USERS, "tina")).await.0.ended, []);
    w.root.delete(&USERS, "tina").await.unwrap();
    let page = w.root.receipt(batch).await.unwrap();
    assert_eq!(
        (&*page.subject, page.by.as_deref(), page.reason.as_deref()),
        ("tina", Some("root"), Some("The contract ended"))
    );
    assert_eq!(page.receipt, receipt);
}

async fn it_needs_what_disabling_needs_and_leaves_other_customers_alone(w: World) {
    let clerk = w.user("clerk", Acl::NONE.with(Toggle::CustomerAdmin), &[&w.acme]).await;
    let bea = w.user("bea", TENANT_ADMIN, &[&w.beta]).await;
    w.user("adam", PRESETS[2].acl, &[&w.acme]).await;
    w.user("shared", OPERATOR, &[&w.acme, &w.beta]).await;
    let reader = w.user("reader", PRESETS[2].acl, &[]).await;
    w.user("tom", TENANT_ADMIN, &[&w.acme]).await;
    w.team("Ours", PLANNER, &[], &["tom"]).await;
    let theirs =
        w.add(&TEAMS, json!({"name": "Takeover", "uuid_customer": w.beta, "customers": [w.beta]})).await;
    w.root.link(&TEAMS, &theirs, "users", "tom").await.unwrap();
    w.grant_for_an_hour("tom", Acl::NONE, &[&w.beta]).await;
    let tom = w.as_user("tom").await;
    let token = tom.connect_directory("takeover-sync", &w.beta).await.unwrap().token.as_str().into();

    let before = w.dump().await;
    for (actor, name, code) in [
        (&clerk, "adam", Code::Delegation),
        (&clerk, "shared", Code::Delegation),
        (&bea, "tom", Code::NotFound),
        (&reader, "tom", Code::Forbidden),
        (&w.root, "root", Code::LastAdmin),
    ] {
        refusal(actor.write(offboard(&USERS, name)).await, code);
    }
    refusal(w.root.write(offboard(&TEAMS, &theirs)).await, Code::Invalid);
    assert_eq!(w.dump().await, before);

    let preview = json!(clerk.preview(offboard(&USERS, "tom")).await.unwrap()).to_string();
    let (receipt, batch) = done(&clerk, offboard(&USERS, "tom")).await;
    assert!(!works(&w, &token).await);
    assert_eq!(
        receipt.remaining.iter().map(|item| &item.label[..7]).collect::<Vec<_>>(),
        ["1 team ", "1 grant"]
    );
    let seen = json!([
        preview,
        receipt,
        clerk.receipt(batch).await.unwrap(),
        clerk.history(Default::default()).await
    ])
    .to_string();
    assert!(
        seen.contains("Ours") && !seen.to_lowercase().contains("takeover") && !seen.contains(&w.beta),
        "{seen}"
    );
    assert_eq!(w.root.effective_access(Some("tom")).await.unwrap().additions.len(), 2);
    assert!(json!(w.root.receipt(batch).await.unwrap()).to_string().contains("takeover-sync"));
    refusal(bea.receipt(batch).await, Code::NotFound);
    refusal(w.holding("clerk", hiding("users", "active")).await.receipt(batch).await, Code::NotFound);
}

async fn reverting_brings_back_the_record_and_the_teams_and_no_credential(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.team("Desk", PLANNER, &[], &["tina"]).await;
    w.grant_for_an_hour("tina", Acl::NONE, &[&w.beta]).await;
    let tokens = [
        tina.create_token(token_for(9)).await.unwrap(),
        tina.token_of(&robot(&w, "robot", OPERATOR).await).await.unwrap(),
    ];
    let revert = Write::RevertBatch {
        batch: done(&w.root, offboard(&USERS, "tina")).await.1,
        confirm: Confirmations::NONE,
    };
    assert!(w.root.preview(revert.clone()).await.unwrap().notes[0].contains("do not come back"));
    w.root.write(revert).await.unwrap();
    let added = w.as_user("tina").await.effective_access(None).await.unwrap().additions;
    assert_eq!(added.iter().map(|added| &added.source).collect::<Vec<_>>(), ["Team Desk"]);
    assert!(!works(&w, &tokens[0]).await && !works(&w, &tokens[1]).await);
}

async fn a_selection_has_one_batch_and_one_receipt(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for name in ["kim", "lee"] {
        tina.create(&USERS, change(json!({"name": name, "email": "a@example.com", "customers": [w.acme]})))
            .await
            .unwrap();
    }
    w.team("Desk", PLANNER, &[], &["kim"]).await;
    let selection = |keys: [&str; 2]| Bulk {
        section: &USERS,
        keys: keys.map(Into::into).into(),
        action: BulkAction::Offboard { reason: None },
        confirm: Confirmations::NONE,
    };
    let refused = w.root.change_selected(&selection(["kim", "root"])).await.unwrap();
    assert_eq!((refused.refusals.len(), refused.receipt), (1, None));

    let batch = w.root.change_selected(&selection(["tina", "kim"])).await.unwrap().receipt.unwrap();
    let page = w.root.receipt(batch).await.unwrap();
    assert_eq!(words(&page.receipt.ended)[..3], ["account tina", "account kim", "team kim: Desk"]);
    assert_eq!(
        (&*page.subject, words(&page.receipt.remaining)),
        ("2 users", vec!["account tina: lee".into()])
    );
}

/// Each way of reaching Acme, and one user who does not.
async fn populate(w: &World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("shared", OPERATOR, &[&w.acme, &w.beta]).await;
    for name in ["member", "borrower", "bert"] {
        w.user(name, OPERATOR, &[&w.beta]).await;
    }
    w.team("Desk", PLANNER, &[], &["shared"]).await;
    let cover = w.add(&TEAMS, json!({"name": "Cover", "customers": [w.acme, w.beta]})).await;
    w.root.link(&TEAMS, &cover, "users", "member").await.unwrap();
    w.grant_for_an_hour("borrower", PLANNER, &[&w.acme]).await;
}

async fn with_access_to_a_disabled_customer(w: &World) -> Vec<String> {
    let findings = w.root.findings().await.unwrap();
    let finding = findings.into_iter().find(|finding| finding.concern == Concern::DisabledCustomer).unwrap();
    finding.cases.into_iter().map(|case| case.label).collect()
}

async fn disabling_a_customer_says_who_keeps_access(w: World) {
    populate(&w).await;
    let disabling = update(&CUSTOMERS, &w.acme, json!({"status": "D"}));
    assert!(w.root.preview(disabling.clone()).await.unwrap().notes[0].starts_with("4 users keep access"));
    assert!(
        w.root.write_with_warnings(disabling).await.unwrap().warnings[0]
            .detail
            .starts_with("4 users keep access")
    );
    assert_eq!(with_access_to_a_disabled_customer(&w).await, ["borrower", "member", "olga", "shared"]);
}

async fn offboarding_a_customer_leaves_nobody_with_access_to_it(w: World) {
    populate(&w).await;
    let sso = provider(&w, "sso", json!({"uuid_customer": w.acme, "create_users": true})).await;
    let directory = w.root.connect_directory("entra", &w.acme).await.unwrap().token.as_str().into();
    let object = w.any(&OBJECTS, &w.acme).await;
    let access = async || {
        json!([
            w.root
                .all(&USERS)
                .await
                .iter()
                .map(|user| [user.get("active"), user.get("customers")])
                .collect::<Vec<_>>(),
            w.root.all(&TEAMS).await[0].get("customers")
        ])
    };
    let before = access().await;

    let foreseen = w.root.preview(offboard(&CUSTOMERS, &w.acme)).await.unwrap();
    let mut losers: Vec<_> = foreseen.groups.iter().flat_map(|group| &group.users).collect();
    losers.sort();
    losers.dedup();
    assert_eq!(losers, ["borrower", "entra", "member", "olga", "shared"]);
    let (receipt, batch) = done(&w.root, offboard(&CUSTOMERS, &w.acme)).await;
    assert_eq!(
        (foreseen.receipt.as_ref(), &*w.root.receipt(batch).await.unwrap().subject),
        (Some(&receipt), "Acme")
    );
    let ended = words(&receipt.ended);
    for expected in [
        "customer Acme",
        "account olga",
        "link shared",
        "team shared: Desk",
        "token entra: SCIM",
        "provider sso",
    ] {
        assert!(ended.iter().any(|item| item == expected), "{expected} in {ended:?}");
    }

    let resource = review::Resource { key: Some(object), ..(&OBJECTS).into() };
    let able = w.as_user("root").await.who_can(Operation::Read, &resource, 0, 10).await.unwrap().users;
    assert_eq!(able.iter().map(|one| &one.user).collect::<Vec<_>>(), ["root"]);
    assert!(with_access_to_a_disabled_customer(&w).await.is_empty() && !works(&w, &directory).await);
    assert_eq!(*w.root.get(&USERS, "olga").await.unwrap().get("customers"), json!([w.acme]));
    assert!(
        why(w.as_user("root").await, "borrower", &DOWNTIMES, Operation::Create, Some(&w.beta))
            .await
            .is_some()
    );
    assert!(refusal(w.vouch("sso", "1", "vera", None).await, Code::Forbidden).detail.contains("stopped"));
    assert_eq!(w.service.welcome(None).await.unwrap().providers, []);
    assert_eq!(w.root.get(&IDENTITY_PROVIDERS, &sso).await.unwrap().text("uuid_customer"), Some(&*w.acme));

    w.root.write(Write::RevertBatch { batch, confirm: Confirmations::NONE }).await.unwrap();
    assert_eq!(access().await, before);
    assert!(w.vouch("sso", "1", "vera", None).await.is_ok() && !works(&w, &directory).await);
}

async fn offboarding_a_customer_needs_a_super_user_who_covers_all_it_touches(w: World) {
    populate(&w).await;
    let sue = w.user("sue", PRESETS[4].acl, &[]).await;
    let refused = async |actor: &Handle, code, cause: &str| {
        let before = w.dump().await;
        assert!(refusal(actor.write(offboard(&CUSTOMERS, &w.acme)).await, code).detail.contains(cause));
        assert_eq!(w.dump().await, before);
    };
    refused(&w.user("sam", SUPER, &[&w.acme, &w.beta]).await, Code::Forbidden, "no linked customer").await;
    refused(&w.user("adam", PRESETS[2].acl, &[]).await, Code::Forbidden, "Update on Users").await;
    refused(&sue, Code::Delegation, "because of sam").await;
    w.root.delete(&USERS, "sam").await.unwrap();
    let sso = provider(&w, "sso", json!({"uuid_customer": w.acme})).await;
    refused(&sue, Code::Forbidden, "stopping it takes Super").await;
    w.root.delete(&IDENTITY_PROVIDERS, &sso).await.unwrap();
    sue.write(offboard(&CUSTOMERS, &w.acme)).await.unwrap();
}
