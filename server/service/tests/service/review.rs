use std::{collections::BTreeSet, time::Duration};

use keyward_model::{
    review::{Concern, Resource},
    strategies::{access, draw, rules},
};
use keyward_service::{Batch, Handle, Span};

use crate::prelude::*;

on_both_databases!(World:
    the_profile_is_named_and_nobody_reads_a_password,
    a_preview_is_the_real_difference_and_stores_nothing,
    who_can_is_asking_about_each_user_in_turn,
    holders_with_the_same_effect_are_one_group,
    what_follows_from_hidden_fields_is_hidden,
    findings_name_what_is_probably_not_meant,
    a_service_is_told_the_defaults_that_it_must_apply,
    a_decision_does_not_tell_which_users_exist_to_someone_who_cannot_read_them,
    impact_says_whom_an_admin_can_no_longer_manage,
);

/// What a user can really do, found by signing in as them and trying.
async fn observed(w: &World, name: &str) -> BTreeSet<String> {
    let Ok(user) = w.service.as_user(name).await else { return BTreeSet::new() };
    let mut can = BTreeSet::new();
    for section in sections::ALL {
        let attempts = [
            user.list(section, &everything()).await.map(drop),
            user.create(section, [("no such field", json!(1))]).await.map(drop),
            user.update(section, "no such key", Values::new()).await.map(drop),
            user.delete(section, "no such key").await,
        ];
        let may = attempts
            .map(|attempt| attempt.is_ok() || attempt.is_err_and(|problem| problem.code != Code::Forbidden));
        can.extend(
            Operation::ALL
                .into_iter()
                .filter(|of| may[*of as usize])
                .map(|of| format!("{}:{}", section.path, of.name())),
        );
        let rights = match may {
            [true, ..] => user.listing(section, &everything()).await.unwrap().rights,
            [_, true, ..] | [_, _, true, _] => user.rights_for_test(section),
            _ => continue,
        };
        for (field, access) in rights.fields() {
            can.extend(
                (may[0] && access != FieldAccess::Hidden)
                    .then(|| format!("{}.{}:see", section.path, field.name)),
            );
            can.extend(
                ((may[1] || may[2]) && access == FieldAccess::Editable)
                    .then(|| format!("{}.{}:edit", section.path, field.name)),
            );
        }
    }
    can.extend(
        user.choices(&CUSTOMERS, "", None)
            .await
            .unwrap()
            .iter()
            .map(|customer| format!("customer:{}", customer.key)),
    );
    can.extend(
        (w.root.get(&USERS, name).await.unwrap().get("super") == true).then(|| "customer:*".to_owned()),
    );
    can
}

/// "Every customer" says all there is to say of customers.
fn beyond(one: &BTreeSet<String>, other: &BTreeSet<String>) -> BTreeSet<String> {
    let mut rest: BTreeSet<String> = one.difference(other).cloned().collect();
    if rest.contains("customer:*") {
        rest.retain(|entry| entry == "customer:*" || !entry.starts_with("customer:"));
    }
    rest
}

async fn a_preview_is_the_real_difference_and_stores_nothing(w: World) {
    let real = w.real_scopes().await;
    let wishes = draw((access(), rules()), 18);
    let names =
        w.users_with(&wishes[..2].iter().map(|wish| wish.0.as_active()).collect::<Vec<_>>(), &real).await;
    let shared = w.profile(json!({})).await;
    let mut changed = 0;
    let mut now = [observed(&w, &names[0]).await, observed(&w, &names[1]).await];
    for (step, (wish, rules)) in wishes.iter().enumerate().skip(2) {
        let name = names[step / 4 % 2].clone();
        let write = match step % 4 {
            0 => Write::Update {
                section: &USERS,
                key: name,
                change: change(w.values_of(wish, &real(&wish.scope)).await),
            },
            1 => Write::Link(LinkChange::new(
                &USERS,
                &name,
                "customers",
                &w.acme,
                wish.scope.links().len() % 2 == 0,
            )),
            2 => Write::Link(LinkChange::new(&ACL_OVERRIDES, &shared, "users", &name, true)),
            _ => Write::Update {
                section: &ACL_OVERRIDES,
                key: shared.clone(),
                change: [("acl_override", rules.to_json())].into(),
            },
        };
        let write = write.confirmed(Confirmations::ALL);
        let before = w.dump().await;
        let rehearsal = w
            .root
            .write_all([Ok(write.clone())].into_iter(), Batch { dry_run: true, best_effort: false })
            .await;
        let groups = rehearsal.unwrap().impact.unwrap();
        assert_eq!(w.root.preview(write.clone()).await.unwrap().groups.len(), groups.len());
        assert_eq!(w.dump().await, before);

        w.root.write(write).await.unwrap();
        for (name, was) in names.iter().zip(&mut now) {
            let is = observed(&w, name).await;
            let effect = groups
                .iter()
                .find(|group| group.users.contains(name))
                .map(|group| group.effect.clone())
                .unwrap_or_default();
            let [gained, lost] = [effect.gained, effect.lost]
                .map(|all| all.iter().map(ToString::to_string).collect::<BTreeSet<_>>());
            assert_eq!((gained, lost), (beyond(&is, was), beyond(was, &is)), "step {step}, {name}");
            changed += usize::from(is != *was);
            *was = is;
        }
    }
    assert!(changed >= 8, "only {changed} steps changed anything");
}

async fn who_can_is_asking_about_each_user_in_turn(w: World) {
    let real = w.real_scopes().await;
    w.users_with(&draw(access(), 12), real).await;
    let narrowed = |section, field: &str| Resource {
        customer: Some(w.acme.clone()),
        field: Some(field.into()),
        ..Resource::from(section)
    };
    let resources = [
        Resource::from(&USERS),
        Resource::from(&CUSTOMERS),
        narrowed(&OBJECTS, "name"),
        narrowed(&NOTIFICATION_PROVIDERS, "endpoint"),
    ];
    let mut found = 0;
    for asker in [w.root.clone(), w.user("tina", TENANT_ADMIN, &[&w.acme]).await] {
        let everyone = asker.labels_in(&USERS, everything()).await;
        for (resource, operation) in
            resources.iter().flat_map(|resource| Operation::ALL.map(|operation| (resource, operation)))
        {
            let mut expected = Vec::new();
            for name in &everyone {
                let verdict = asker.decide(name, operation, resource).await.unwrap().verdict;
                expected.extend(verdict.allowed.then(|| (name.clone(), verdict.reason)));
            }
            let answer = asker.who_can(operation, resource, 0, 100).await.unwrap();
            assert_eq!(
                answer.users.into_iter().map(|user| (user.user, user.reason)).collect::<Vec<_>>(),
                expected
            );
            found += expected.len();
        }
    }
    assert!(found > 50, "only {found} answers");
}

async fn holders_with_the_same_effect_are_one_group(w: World) {
    let profile = w.profile(json!({})).await;
    for number in 0..30 {
        let (acl, link) = (
            if number < 20 { OPERATOR } else { TENANT_ADMIN },
            if number % 2 == 0 { &w.acme } else { &w.beta },
        );
        w.add(&USERS, json!({"name": format!("u{number}"), "email": "a@b", "acl": acl, "customers": [link], "uuid_acl_override": profile})).await;
    }
    let rules = json!({"objects": {"acl": {"read": "inherit", "create": false, "update": "inherit", "delete": true}}});
    let write =
        Write::Update { section: &ACL_OVERRIDES, key: profile, change: [("acl_override", rules)].into() };
    let groups = w.root.preview(write).await.unwrap().groups;
    let seen: Vec<_> = groups
        .iter()
        .map(|group| (group.count, group.users.len(), group.sentences[0].text.as_str()))
        .collect();
    assert_eq!(seen, [(20, 8, "gains Delete on Objects"), (10, 8, "loses Create on Objects")]);
}

async fn what_follows_from_hidden_fields_is_hidden(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    w.user("admin", SUPER, &[]).await;
    let objects = Resource::from(&OBJECTS);
    for field in Access::FIELDS {
        let blind: Handle = w.holding("admin", hiding("users", field)).await;
        refusal(blind.effective_access(Some("olga")).await, Code::FieldRule);
        refusal(blind.decide("olga", Operation::Read, &objects).await, Code::FieldRule);
        refusal(blind.who_can(Operation::Read, &objects, 0, 10).await, Code::FieldRule);
        refusal(blind.search_users(Operation::Read, &objects, &Span::default()).await, Code::FieldRule);
        refusal(blind.findings().await, Code::FieldRule);
        let preview = blind.preview(Write::Delete { section: &USERS, key: "olga".into() }).await.unwrap();
        assert!(preview.withheld && preview.groups.is_empty());
    }
}

async fn findings_name_what_is_probably_not_meant(w: World) {
    w.user("free", TENANT_ADMIN, &[]).await;
    w.user("idle", Acl::NONE, &[&w.beta]).await;
    w.user("granted", OPERATOR, &[&w.acme]).await;
    w.holding(
        "granted",
        json!({"objects": {"acl": {"read": true, "create": true, "update": false, "delete": false}}}),
    )
    .await;
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    w.service.advance_clock(Duration::from_secs(91 * 86_400));
    w.service.access_token("root", World::PASSWORD, &World::client(1)).await.unwrap();
    let named = async |asker| -> Vec<(Concern, String)> {
        let findings = w.as_user(asker).await.findings().await.unwrap();
        findings
            .into_iter()
            .map(|of| (of.concern, spelling::list(of.cases.iter().map(|case| &case.label))))
            .collect()
    };
    let all = "free, granted, idle and tina";
    let expected = [
        "free",
        "granted",
        "free",
        "idle",
        all,
        HIDE_CONFIGURATION,
        "",
        all,
        "root",
        "",
        "free and tina",
        "",
        "",
        "",
        "No key file",
        "",
    ];
    let judged = Concern::ALL.into_iter().filter(|concern| *concern != Concern::UndeliveredMail);
    assert_eq!(named("root").await, judged.zip(expected.map(String::from)).collect::<Vec<_>>());
    let scoped: Vec<String> = named("tina").await.into_iter().map(|finding| finding.1).collect();
    assert_eq!(
        scoped,
        ["", "granted", "", "", "granted and tina", "", "granted and tina", "", "", "tina", "", "", ""]
    );
}

async fn a_service_is_told_the_defaults_that_it_must_apply(w: World) {
    let (ours, theirs) = (w.any(&CALENDARS, &w.acme).await, w.any(&CALENDARS, &w.beta).await);
    let default =
        |key: &str, value: &str| json!({"fields": [{"key": key, "hidden": true, "default": value}]});
    w.user("olga", PRESETS[4].acl, &[&w.acme, &w.beta]).await;
    let rules = json!({
        "objects": default("status", "M"),
        "downtimes": default("uuid_calendar", &ours),
        "dispatchers": default("uuid_calendar", &theirs),
        "probes": default("data_profile", "hunter2"),
    });
    w.holding("olga", rules).await;
    let service = w.user("service", Acl::NONE.with_read(Domain::Admin), &[&w.acme]).await;
    for (section, expected) in
        [(&OBJECTS, Some("M")), (&DOWNTIMES, Some(&*ours)), (&DISPATCHERS, None), (&PROBES, None)]
    {
        let answer = service.decide("olga", Operation::Create, &section.into()).await.unwrap();
        assert_eq!(
            (answer.fields[0].hidden, answer.fields[0].default.clone()),
            (true, expected.map(Value::from))
        );
    }
}

async fn a_decision_does_not_tell_which_users_exist_to_someone_who_cannot_read_them(w: World) {
    w.user("tina", Acl::NONE, &[&w.acme]).await;
    let updater = Acl::NONE.with(Toggle::Base(Domain::Admin, Operation::Update));
    for (name, acl) in [("nobody", Acl::NONE), ("updater", updater)] {
        let asker = w.user(name, acl, &[&w.acme]).await;
        for operation in Operation::ALL {
            let about = async |key: &str| {
                let resource = Resource { key: Some(key.into()), ..Resource::from(&USERS) };
                let users =
                    asker.search_users(operation, &resource, &Span { limit: 9, ..Span::default() }).await;
                (asker.decide(name, operation, &resource).await, users)
            };
            assert_eq!(about("tina").await, about("tino").await, "{name} {operation:?}");
        }
    }
}

async fn impact_says_whom_an_admin_can_no_longer_manage(w: World) {
    w.user("tina", TENANT_ADMIN, &[&w.acme]).await;
    for (name, acl, link) in [
        ("a", OPERATOR, &w.acme),
        ("b", OPERATOR, &w.acme),
        ("c", Acl::NONE, &w.acme),
        ("d", OPERATOR, &w.beta),
    ] {
        w.user(name, acl, &[link]).await;
    }
    let managing = async |section, key: &str, values| {
        let write = Write::Update { section, key: key.into(), change: change(values) };
        let groups = w.root.preview(write).await.unwrap().groups;
        let sentences = groups.into_iter().flat_map(|group| group.sentences);
        sentences.filter(|of| of.text.contains("manage")).map(|of| (of.widens, of.text)).collect::<Vec<_>>()
    };
    let (gain, loss) = (
        |n: &str| (true, format!("Can now manage {n}")),
        |n: &str| (false, format!("Can no longer manage {n}")),
    );
    let blinding = w.profile(hiding("objects", "ip_cidr")).await;
    assert_eq!(managing(&USERS, "tina", json!({"uuid_acl_override": blinding})).await, [loss("2 users")]);
    assert_eq!(
        managing(&USERS, "tina", json!({"customers": [w.beta]})).await,
        [gain("1 user"), loss("3 users")]
    );
    assert_eq!(managing(&USERS, "tina", json!({"acl": TENANT_ADMIN.with_read(Domain::Admin)})).await, []);
    w.set(&USERS, "tina", json!({"uuid_acl_override": blinding})).await;
    assert_eq!(managing(&ACL_OVERRIDES, &blinding, json!({"acl_override": {}})).await, [gain("2 users")]);
}

async fn the_profile_is_named_and_nobody_reads_a_password(w: World) {
    w.user("olga", OPERATOR, &[&w.acme]).await;
    assert_eq!(w.root.effective_access(Some("olga")).await.unwrap().profile, None);
    w.set(&USERS, "olga", json!({"uuid_acl_override": w.root.all(&ACL_OVERRIDES).await[0].uuid()})).await;
    assert_eq!(w.root.effective_access(Some("olga")).await.unwrap().profile.unwrap(), HIDE_CONFIGURATION);
    for (section, field) in [(&USERS, "password"), (&IDENTITY_PROVIDERS, "client_secret")] {
        let resource = review::Resource { field: Some(field.into()), ..section.into() };
        for (operation, total) in [(Operation::Read, 0), (Operation::Update, 1)] {
            assert_eq!(w.root.who_can(operation, &resource, 0, 50).await.unwrap().total, total);
        }
    }
}
