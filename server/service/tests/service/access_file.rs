use keyward_model::plan::Plan;
use keyward_service::Handle;

use crate::prelude::*;

on_both_databases!(World:
    a_plan_stores_nothing_and_an_apply_is_one_batch_once,
    applying_an_export_changes_nothing,
    a_file_passes_the_same_gate_and_is_all_or_nothing,
    a_broken_expectation_names_who_and_why,
    a_malformed_file_is_refused_with_its_place,
    codes_stay_text_however_the_file_was_saved,
    a_list_whose_last_line_was_taken_away_is_empty,
    only_a_super_user_writes_a_star,
);

const FILE: &str = "
acl_overrides:
  - code: no-deleting
    acl_override: {/objects/: {acl: {read: inherit, create: inherit, update: inherit, delete: false}}}
teams:
  - {name: Night shift, customer: ACME, permissions: [main.read, tracking.read], members: [olga]}
users:
  - {name: olga, email: olga@example.com, customers: [ACME], permissions: [main.read], acl_override: no-deleting}
  - {name: former, absent: true}
expect:
  - {may: \"users:delete\", only: [root, tina]}
";

async fn apply(caller: &Handle, file: &str) -> Result<Plan> {
    caller.apply_access(file.into(), Confirmations::NONE).await
}

async fn a_plan_stores_nothing_and_an_apply_is_one_batch_once(w: World) {
    w.user("former", OPERATOR, &[&w.acme]).await;
    let (before, exported) = (w.dump().await, w.root.export_access_file().await.unwrap());
    let plan = w.root.plan_access(FILE.into()).await.unwrap().to_string();
    for part in [
        "3 to create, 0 to change, 1 to delete",
        "+ user olga",
        "members: +olga",
        "- user former",
        "@@ olga @@",
    ] {
        assert!(plan.contains(part), "{part} in {plan}");
    }
    assert_eq!(w.dump().await, before);

    let logged = w.root.history(Default::default()).await.len();
    assert_eq!(apply(&w.root, FILE).await.unwrap().changes.len(), 4);
    assert!(
        why(w.as_user("root").await, "olga", &DOWNTIMES, Operation::Read, None)
            .await
            .unwrap()
            .contains("Night shift")
    );
    assert_eq!(apply(&w.root, FILE).await.unwrap().to_string(), "No changes.\n");
    let mut entries = w.root.history(Default::default()).await;
    entries.truncate(entries.len() - logged);
    assert!(entries.len() == 5 && entries.iter().all(|entry| entry.batch == entries[0].batch));
    w.root.write(Write::RevertBatch { batch: entries[0].batch, confirm: Confirmations::NONE }).await.unwrap();
    assert_eq!(w.root.export_access_file().await.unwrap(), exported);
}

async fn applying_an_export_changes_nothing(w: World) {
    w.add_reference_users().await;
    apply(&w.root, &FILE[..FILE.find("expect").unwrap()]).await.unwrap();
    w.user("007", OPERATOR, &[&w.acme, &w.beta]).await;
    w.set(&USERS, "007", json!({"expires_at": w.in_minutes(60), "active": false})).await;
    w.service_account("null", OPERATOR, &[&w.acme]).await;
    w.team("yes: [no] #", PLANNER, &[&w.beta], &["007", "super-user"]).await;
    w.add(&TEAMS, json!({"name": "Everyone's", "description": "Two\nlines "})).await;
    w.grant_for_an_hour("olga", PLANNER, &[&w.beta]).await;
    let secret = json!({"notification_providers": {"fields": [{"key": "endpoint", "default": "hunter2"}]}});
    w.profile(secret).await;
    for name in ["root", "tenant-admin", "super-user", "admin"] {
        let caller = w.as_user(name).await;
        let file = caller.export_access_file().await.unwrap();
        assert!(file.contains("olga") && !file.contains("hunter2"));
        assert_eq!(apply(&caller, &file).await.map(|plan| plan.changes), Ok(Vec::new()), "{name}: {file}");
    }
    assert!(!w.as_user("tenant-admin").await.export_access_file().await.unwrap().contains("BETA"));
    refusal(w.as_user("operator").await.export_access_file().await, Code::Forbidden);
}

async fn a_file_passes_the_same_gate_and_is_all_or_nothing(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    let file =
        |rest: &str| format!("users:\n  - {{name: olga, email: o@example.com, customers: [ACME]}}\n{rest}");
    let before = w.dump().await;
    for (caller, rest, code) in [
        (
            &tina,
            "  - {name: a, email: a@b.c, customers: [ACME], permissions: [admin.read]}",
            Code::Delegation,
        ),
        (&tina, "  - {name: a, email: a@b.c, customers: ['*']}", Code::Delegation),
        (&tina, "  - {name: a, email: a@b.c, customers: [BETA]}", Code::Invalid),
        (&tina, "acl_overrides: [{code: mine, acl_override: {}}]", Code::Forbidden),
        (&w.root, "  - {name: a, email: a@b.c}", Code::Invalid),
        (&w.root, "  - {name: tina, customers: []}", Code::Invalid),
        (&w.root, "  - {name: tina, customers: ['*']}", Code::ConfirmationRequired),
        (&w.root, "  - {name: tina, permissions: [admin.super]}", Code::ConfirmationRequired),
        (&w.root, "  - {name: OLGA, active: false}", Code::Invalid),
        (&w.root, "teams: [{name: t, members: [nobody]}]", Code::NotFound),
    ] {
        let problem = refusal(apply(caller, &file(rest)).await, code);
        assert!(problem.detail.starts_with("Line 3, column"), "{problem}");
    }
    assert_eq!(w.dump().await, before);
    assert_eq!(apply(&tina, &file("teams: [{name: t, members: [olga]}]")).await.unwrap().changes.len(), 2);
}

async fn a_broken_expectation_names_who_and_why(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("bea", TENANT_ADMIN, &[&w.beta]).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let (tina, before) = (w.as_user("tina").await, w.dump().await);
    let file = "teams: [{name: Helpers, permissions: [admin.customer], members: [olga]}]\nexpect:\n  - {may: 'users:delete', only: [TINA]}";
    let broken = apply(&tina, file).await.unwrap().broken.remove(0);
    assert_eq!((broken.line, broken.users.len(), &*broken.users[0].0), (3, 1, "olga"));
    assert!(broken.users[0].1.contains("Team Helpers"));
    assert_eq!(w.dump().await, before);
    assert!(
        refusal(apply(&tina, "expect: [{may: 'user:delete', only: []}]").await, Code::Invalid)
            .detail
            .contains("users")
    );
}

async fn a_malformed_file_is_refused_with_its_place(w: World) {
    let before = w.dump().await;
    for (file, place, cause) in [
        ("users:\n  - name: root\n    permisions: []", "Line 3, column 5", "permisions"),
        ("users:\n  - name: root\n    phone: a\n    phone: b", "Line 4, column 5", "phone"),
        ("users:\n  - name: root\n    active: no", "Line 3, column 13", "bool"),
        ("users:\n  - name: root\n    customers: ACME", "Line 3, column 16", "a list"),
        ("users:\n  - name: root\n    customers:", "Line 3", "codes"),
        ("users:\n  - name: root\n    active:", "Line 3", "bool"),
        ("users:\n  - name: root\n    acl_override: nope", "Line 3, column 19: acl_override: ", "nope"),
        ("users:\n  - name:\u{a0}root", "Line 2", "no-break space"),
        ("", "Line 1", "empty"),
        ("# users: []\n", "Line 1", "empty"),
        ("users:\n  - name: root\n    permissions: [main.raed]", "Line 3, column 19", "main.read"),
        ("users: []\n---\nusers: []", "Line ", "document"),
    ] {
        let problem = refusal(apply(&w.root, file).await, Code::Invalid);
        assert!(problem.detail.starts_with(place) && problem.detail.contains(cause), "{problem}");
    }
    let profile = |rules: String| format!("acl_overrides:\n- code: a\n  acl_override:\n{rules}");
    let laughs = (1..12)
        .map(|n| format!("    k{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9)))
        .collect::<String>();
    for file in [
        profile(format!("    k0: &a0 [x]\n{laughs}")),
        profile(format!("    {}", "[".repeat(100) + &"]".repeat(100))),
        "#".repeat(17 << 20),
    ] {
        let problem = apply(&w.root, &file).await.unwrap_err();
        assert!(problem.code.status() < 500 && problem.detail.contains("limit"), "{problem}");
    }
    assert_eq!(w.dump().await, before);
}

async fn codes_stay_text_however_the_file_was_saved(w: World) {
    for code in ["NO", "007", "1e3"] {
        w.add(&CUSTOMERS, json!({"company_name": code, "code": code})).await;
    }
    let file =
        "users:\n  - name: 0x10\n    email: a@example.com\n    phone: 0047\n    customers: [NO, 007, 1e3]\n";
    apply(&w.root, &format!("\u{feff}{}", file.replace('\n', "\r\n"))).await.unwrap();
    let user = w.root.get(&USERS, "0x10").await.unwrap();
    assert_eq!((user.text("phone"), user.get("customers").as_array().unwrap().len()), (Some("0047"), 3));
    assert!(apply(&w.root, file).await.unwrap().changes.is_empty());
}

async fn a_list_whose_last_line_was_taken_away_is_empty(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    apply(&w.root, "teams: [{name: t, permissions: [main.read], members: [olga]}]").await.unwrap();
    let olga = async || w.as_user("olga").await.list(&OBJECTS, &ListQuery::default()).await;
    assert!(olga().await.is_ok());

    let file = "teams:\n  - name: t\n    members:\nusers:\n  - name: olga\n    permissions:\n";
    let plan = apply(&w.root, file).await.unwrap().to_string();
    assert!(plan.contains("members: -olga") && plan.contains("permissions: -main.read"), "{plan}");
    refusal(olga().await, Code::Forbidden);
}

async fn only_a_super_user_writes_a_star(w: World) {
    let tina = w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.user("olga", OPERATOR, &[&w.acme, &w.beta]).await;
    let file = r#"users: [{name: olga, customers: ["*"]}]"#;
    assert!(
        refusal(tina.apply_access(file.into(), Confirmations::ALL).await, Code::Delegation)
            .detail
            .contains("Super User")
    );
    assert_eq!(
        crate::csv::import(&tina, &USERS, "name,customers\nolga,*").await.errors[0].code,
        Code::Delegation
    );
    assert!(tina.get(&USERS, "olga").await.is_ok());
}
