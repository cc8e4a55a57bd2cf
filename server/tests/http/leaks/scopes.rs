//! Another customer's records, and another site's.

use super::*;

on_both_databases!(Site: another_customers_records_show_nowhere, another_sites_records_show_nowhere);

fn platform(keys: &Keys) -> Keys {
    let is_platform = |path: &str| Section::named(path).unwrap().ownership == Ownership::Platform;
    keys.clone().into_iter().filter(|(path, _)| is_platform(path)).collect()
}

async fn another_customers_records_show_nowhere(s: Site) {
    s.service.stop_clock();
    let ours = plant(&s, &s.acme, &sections::ALL, |section, field| marker("ours", section, field)).await;
    s.user("reader", READER, &[&s.acme]).await;
    let reader = s.visitor("reader").await;
    // The sign-in page shows everyone the code and the label of each provider, and nothing else of it.
    let their_provider = s.any(&IDENTITY_PROVIDERS, &s.beta).await;
    s.set(&USERS, &ours["users"], json!({"uuid_acl_override": null})).await;
    plant_time(&s, "ours", &ours, "reader").await;
    s.set(&USERS, &ours["users"], json!({"uuid_acl_override": ours["acl_overrides"]})).await;
    // What is planted next lies after the first of these moments, and before the second.
    let moments = [s.in_minutes(0), s.in_minutes(1)];
    s.service.advance_clock(std::time::Duration::from_millis(1));
    let crawl = async || {
        let mut crawl = Crawl::everything(&reader, &ours, "theirs").await;
        for at in &moments {
            crawl.as_of(&reader, &ours["users"], at).await;
        }
        crawl
    };
    let before = crawl().await;
    assert!(before.answers[&format!("/api/v0/access_matrix/?at={}", moments[0])].contains("ours-"));
    assert!(
        ["ours-reason", "ours-review"]
            .iter()
            .all(|planted| before.all().any(|(_, answer)| answer.contains(planted)))
    );
    assert!(before.answers.values().filter(|answer| answer.contains("ours-")).count() > 300);
    assert!(before.answers["/api/v0/objects/bulk/read_by/ with the record"].contains(&ours["objects"]));

    let owned: Vec<_> =
        sections::ALL.into_iter().filter(|section| section.ownership != Ownership::Platform).collect();
    let unlisted: Vec<_> = owned.iter().copied().filter(|section| *section != &IDENTITY_PROVIDERS).collect();
    let mut theirs = plant(&s, &s.beta, &unlisted, |section, field| marker("theirs", section, field)).await;
    let private = IDENTITY_PROVIDERS.fields.iter().filter(|field| !["code", "label"].contains(&field.name));
    let private =
        private.filter_map(|field| Some((field.name, marker("theirs", &IDENTITY_PROVIDERS, field)?)));
    s.set(&IDENTITY_PROVIDERS, &their_provider, private.collect()).await;
    theirs.insert(IDENTITY_PROVIDERS.path, their_provider);
    s.user("theirs-admin", READER, &[&s.beta]).await;
    plant_time(&s, "theirs", &theirs, "theirs-admin").await;
    let mut after = crawl().await;
    before.assert_same(&after, "another customer's records");
    s.user("colleague", READER, &[&s.acme]).await;
    after
        .viewing_as(&reader, "colleague", &theirs.clone().into_iter().chain(platform(&ours)).collect())
        .await;
    assert!(after.errors["/, viewing as colleague"].contains("Back to reader"));
    // Undoing their changes gets what undoing no entry does.
    let mut undoing = Crawl::default();
    for entry in s.root.history_of(&theirs["objects"]).await.iter().map(|entry| entry.id).chain([0]) {
        undoing.revert(&reader, &entry.into()).await;
    }
    assert!(
        undoing.errors.len() > 2
            && undoing.errors.values().all(|answer| *answer == undoing.errors["revert 0"])
    );

    // Their records now use the platform's, which a linked Super Admin may try to delete.
    s.set(&DISPATCHERS, &theirs["dispatchers"], json!({"uuid_message": ours["messages"]})).await;
    s.set(&USERS, &theirs["users"], json!({"uuid_acl_override": ours["acl_overrides"]})).await;
    s.set(&USERS, &ours["users"], json!({"customers": [s.acme, s.beta]})).await;
    s.root.link(&TEAMS, &theirs["teams"], "users", &ours["users"]).await.unwrap();
    s.root.link(&TEAMS, &ours["teams"], "users", &theirs["users"]).await.unwrap();
    s.set(&TEAMS, &theirs["teams"], json!({"acl": READER, "customers": [s.beta]})).await;
    s.set(&TEAMS, &ours["teams"], json!({"customers": [s.acme, s.beta], "uuid_identity_provider": null}))
        .await;
    let terms = json!({"customers": [s.beta], "ends_at": s.in_minutes(60), "reason": "theirs-incident"});
    s.root.give(&ours["users"], terms).await.unwrap();
    s.set(&USERS, "reader", json!({"acl": {"admin": {"super": true}}})).await;
    let mut entangled = Crawl::everything(&reader, &ours, "theirs").await;
    // Their user is in our team, whose list of members has that name and no more.
    let lists_members = |request: &str| {
        request.contains("teams") && (request.contains("connections") || request.contains("/users?"))
    };
    for (request, answer) in entangled.answers.iter_mut().filter(|(request, _)| lists_members(request)) {
        assert!(answer.contains(&theirs["users"]) || !request.contains(&ours["teams"]), "{request}");
        *answer = answer.replace(&theirs["users"], "");
    }
    for secret in theirs.values().map(String::as_str).chain(["theirs-", "Cocos"]) {
        after.assert_lacks(secret);
        entangled.assert_lacks(secret);
    }

    // The receipt of someone whom both customers have names only our part.
    s.root
        .write(Write::Offboard { section: &USERS, key: ours["users"].clone(), reason: None })
        .await
        .unwrap();
    let mut receipts = Crawl::default();
    receipts.common(&reader, &ours["users"]).await;
    assert!(
        receipts.all().any(|(request, answer)| request.contains("receipt") && answer.contains("ours-reason"))
    );
    receipts.assert_lacks("theirs-");

    // Asking for their records by key gets what asking for no record does.
    let unknown = "00000000-0000-4000-8000-000000000000";
    theirs.insert("users", s.any(&USERS, &s.beta).await);
    let nobody: Keys = theirs.keys().map(|path| (*path, unknown.to_owned())).collect();
    for section in owned {
        let (mut asked, mut guessed) = (Crawl::default(), Crawl::default());
        asked.section(&reader, section, &theirs, "theirs").await;
        guessed.section(&reader, section, &nobody, "theirs").await;
        let answers = |crawl: &Crawl, key: &str| {
            let echo = |text: &String| text.replace(&crate::crawl::segment(key), "").replace(key, "");
            crawl.all().map(|(_, answer)| echo(answer)).collect::<BTreeSet<_>>()
        };
        assert_eq!(answers(&asked, &theirs[section.path]), answers(&guessed, unknown), "{section:?}");
    }

    let uncalled =
        leptos::server_fn::axum::server_fn_paths().map(|(path, _)| path.rsplit('/').next().unwrap());
    let uncalled: BTreeSet<_> = uncalled.filter(|name| !after.functions.contains(name)).collect();
    let only_write = [
        "connect_directory",
        "create_service_token",
        "deny_request",
        "discard_review",
        "erase",
        "finish_review",
        "request_access",
        "start_campaign",
        "start_review",
        "stop_repeating",
        "withdraw_request",
    ];
    let about_credentials = [
        "add_passkey",
        "begin_app",
        "begin_passkey",
        "check_fresh",
        "confirm_app",
        "confirm_email",
        "confirm_page",
        "disconnect",
        "disconnect_provider",
        "disconnect_providers",
        "forgot_password",
        "give_code",
        "give_passkey",
        "invite",
        "invite_one",
        "passkey_challenge",
        "remove_factor",
        "renew_recovery_codes",
        "resend_confirmation",
        "reset_factors",
        "test_event_hook",
        "test_provider",
        "create_token",
        "end_service_token",
        "end_sign_in",
        "password_link",
        "password_page",
        "set_password",
        "setup",
        "setup_page",
        "sign_in",
        "sign_out",
        "update_account",
    ];
    assert_eq!(
        uncalled,
        about_credentials.into_iter().chain(only_write).collect(),
        "a server function that reads records belongs in the crawl"
    );
}

/// Fills every field of a new site and of what lies in it.
async fn plant_site(s: &Site, tag: &str) -> Keys {
    let mut keys = Keys::new();
    for (section, key) in s.estate(&s.acme, tag).await.records() {
        let marked =
            section.fields.iter().filter_map(|field| Some((field.name, marker(tag, section, field)?)));
        s.set(section, key, marked.collect()).await;
        keys.insert(section.path, key.into());
    }
    keys
}

async fn another_sites_records_show_nowhere(s: Site) {
    s.service.stop_clock();
    // The customer's records that lie in no site are as far out of sight as those of another site.
    let outside = plant(&s, &s.acme, &sections::ALL, |section, field| {
        marker("outside", section, field).filter(|_| {
            section.ownership != Ownership::Platform
                && ![&CUSTOMERS, &CALENDARS, &IDENTITY_PROVIDERS].contains(&section)
        })
    });
    let outside = outside.await;
    let ours = plant_site(&s, "ours").await;
    s.contractor(
        "reader",
        READER.without(Acl::ADMIN_TOGGLES).set(Toggle::CustomerAdmin, false),
        &ours["sites"],
    )
    .await;
    let (reader, keys): (_, Keys) =
        (s.visitor("reader").await, outside.clone().into_iter().chain(ours.clone()).collect());
    let before = Crawl::everything(&reader, &keys, "theirs").await;
    assert!(before.answers.values().filter(|answer| answer.contains("ours-")).count() > 100);
    before.assert_lacks("outside-");

    let theirs = plant_site(&s, "theirs").await;
    s.contractor("theirs-contractor", OPERATOR, &theirs["sites"]).await;
    let after = Crawl::everything(&reader, &keys, "theirs").await;
    before.assert_same(&after, "another site's records");

    // Our object and our contact now lie in both sites, and their downtime has a link into ours.
    for (section, key, tab, other) in [
        (&OBJECTS, &ours, "groups", &theirs),
        (&CONTACTS, &ours, "sites", &theirs),
        (&DOWNTIMES, &theirs, "groups", &ours),
        (&DISPATCHERS, &theirs, "objects", &ours),
        (&SERVICES, &outside, "metrics", &ours),
        (&PROBES, &outside, "objects", &ours),
    ] {
        s.root.link(section, &key[section.path], tab, &other[tab]).await.unwrap();
    }
    s.set(&GROUPS, &theirs["groups"], json!({"uuid_parent": ours["groups"]})).await;
    let entangled = Crawl::everything(&reader, &keys, "theirs").await;
    for secret in theirs.values().map(String::as_str).chain(["theirs-", "outside-"]) {
        after.assert_lacks(secret);
        entangled.assert_lacks(secret);
    }
    // What lies in both sites can no longer be deleted, which its controls show. No count changes.
    let counts = |crawl: &Crawl| {
        let of_answer = |(request, answer): (&String, &String)| match answer.split_once("\"tabs\":") {
            Some((_, tabs)) if request.starts_with("/api/ui/connections") => {
                tabs.split(']').next().map(str::to_owned)
            }
            _ => request.contains("count=true").then(|| answer.clone()),
        };
        Vec::from_iter(crawl.answers.iter().filter_map(of_answer))
    };
    assert!(counts(&after).iter().any(|tabs| tabs.contains("\"count\":1")));
    for (apart, together) in counts(&after).into_iter().zip(counts(&entangled)) {
        assert_eq!(apart, together);
    }

    // Asking for their records by key gets what asking for no record does.
    let unknown = "00000000-0000-4000-8000-000000000000";
    for (path, key) in &theirs {
        let answers = async |key: &str| {
            let (mut crawl, mut keys) = (Crawl::default(), keys.clone());
            keys.extend([(*path, key.to_owned()), ("users", "reader".into())]);
            crawl.section(&reader, Section::named(path).unwrap(), &keys, "theirs").await;
            let echo = |text: &String| text.replace(&crate::crawl::segment(key), "").replace(key, "");
            crawl.all().map(|(_, answer)| echo(answer)).collect::<BTreeSet<_>>()
        };
        assert_eq!(answers(key).await, answers(unknown).await, "{path}");
    }
}
