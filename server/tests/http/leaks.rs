//! Plants marked values where a user may not look, reads everything as that user, and finds none.
//!
//! A count, an order or a yes or no cannot carry a marker, so the tests also change what is out of sight
//! and require every answer to stay the same, byte for byte.

use std::collections::BTreeSet;

use keyward_model::{
    access_reviews::{Decision, NewReview},
    profile::Rules,
};
use keyward_service::testing::{Backend, change};

use crate::{
    crawl::{Crawl, Keys},
    prelude::*,
};

on_both_databases!(Site: another_customers_records_show_nowhere, another_sites_records_show_nowhere);

/// All twelve toggles: every page that a linked user can reach, short of profiles.
const READER: Acl = PRESETS[4].acl;

/// A value for the field that occurs nowhere else, if its kind can have one.
fn marker(tag: &str, section: &Section, field: &Field) -> Option<Value> {
    let place = section.fields.iter().position(|other| other == field).unwrap();
    let number =
        sections::ALL.iter().position(|other| *other == section).unwrap() * 40 + place + tag.len() * 1000;
    let text = format!("{tag}-{number}-marker");
    match field.kind {
        _ if field.is_derived() => None,
        _ if section == &EVENT_HOOKS && field.name == "events" => None,
        _ if section == &EVENT_HOOKS && field.name == "secret" => {
            Some(format!("whsec_{:A<32}", text.replace('-', "")).into())
        }
        _ if ["issuer", "url"].contains(&field.name) => Some(format!("https://localhost/{text}").into()),
        Kind::Text | Kind::LongText | Kind::UserName | Kind::Json | Kind::Secret => Some(text.into()),
        Kind::Email => Some(format!("{text}@example.com").into()),
        Kind::Date => Some(format!("{number}-01-01").into()),
        Kind::DateTime => Some(format!("{number}-01-01T00:00:00Z").into()),
        Kind::Time => Some(format!("01:01:01.{number}").into()),
        Kind::TimeZone => Some(if tag == "ours" { "Pacific/Chatham" } else { "Indian/Cocos" }.into()),
        _ => None,
    }
}

/// Gives a customer one record of each section, with every field filled and every link made.
async fn plant(
    s: &Site,
    customer: &str,
    sections: &[&'static Section],
    fill: impl Fn(&Section, &Field) -> Option<Value>,
) -> Keys {
    let mut keys = Keys::new();
    for &section in sections {
        let marked: Values = section
            .fields
            .iter()
            .filter_map(|field| Some((field.name.to_owned(), fill(section, field)?)))
            .collect();
        let key = if section == &USERS {
            s.add(section, s.least(section, customer).await.into_iter().chain(marked).collect()).await
        } else {
            let key = s.any(section, customer).await;
            s.set(section, &key, marked.into()).await;
            key
        };
        keys.insert(section.path, key);
    }
    for &section in sections {
        let references =
            section.references().filter(|(field, target)| !field.is_derived() && *target != section);
        let values =
            references.filter_map(|(field, target)| Some((field.name, json!(keys.get(target.path)?))));
        s.set(section, &keys[section.path], values.collect()).await;
    }
    for link in LINKS {
        s.root
            .link(link.first, &keys[link.first.path], link.second.path, &keys[link.second.path])
            .await
            .unwrap();
    }
    keys
}

/// Gives a planted user a grant and a request, and has someone review the users whom they see.
async fn plant_time(s: &Site, tag: &str, keys: &Keys, reviewer: &str) {
    let (user, reason) = (&keys["users"], format!("{tag}-reason"));
    let terms = json!({"acl": OPERATOR, "customers": [keys["customers"]], "ends_at": s.in_minutes(60), "reason": reason});
    s.root.give(user, terms).await.unwrap();
    s.set(&SETTINGS, &s.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    let wish = change(json!({"acl": OPERATOR, "minutes": 5, "reason": reason})).values;
    s.as_user(user).await.request_access(wish).await.unwrap();

    let reviewer = s.as_user(reviewer).await;
    let review =
        NewReview { name: format!("{tag}-review"), due_at: s.in_minutes(60), users: ListQuery::default() };
    let review = reviewer.start_review(review).await.unwrap();
    let mut items = reviewer.review(&review, false, 0).await.unwrap().items;
    items.retain(|item| item.name == *user);
    let users = items.into_iter().map(|item| (item.uuid, item.seen)).collect();
    reviewer.write(Write::Decide { review, users, decision: Decision::Keep }).await.unwrap();
}

fn platform(keys: &Keys) -> Keys {
    let is_platform = |path: &str| Section::named(path).unwrap().ownership == Ownership::Platform;
    keys.clone().into_iter().filter(|(path, _)| is_platform(path)).collect()
}

async fn another_customers_records_show_nowhere(s: Site) {
    let ours = plant(&s, &s.acme, &sections::ALL, |section, field| marker("ours", section, field)).await;
    s.user("reader", READER, &[&s.acme]).await;
    let reader = s.visitor("reader").await;
    // The sign-in page shows everyone the code and the label of each provider, and nothing else of it.
    let their_provider = s.any(&IDENTITY_PROVIDERS, &s.beta).await;
    s.set(&USERS, &ours["users"], json!({"uuid_acl_override": null})).await;
    plant_time(&s, "ours", &ours, "reader").await;
    s.set(&USERS, &ours["users"], json!({"uuid_acl_override": ours["acl_overrides"]})).await;
    let before = Crawl::everything(&reader, &ours, "theirs").await;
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
    let mut after = Crawl::everything(&reader, &ours, "theirs").await;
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
        "finish_review",
        "request_access",
        "start_review",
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

/// SQL that changes a field which cannot hold a marker, leaving versions and history as they are.
async fn scramble(
    s: &Site,
    section: &'static Section,
    field: &Field,
    key: &str,
    spare: &Keys,
) -> Option<[String; 2]> {
    let (table, name) = (section.path, field.name);
    let update =
        |value: String| format!(r#"UPDATE "{table}" SET "{name}" = {value} WHERE {} = '{key}'"#, section.key);
    let stored = s.root.get(section, key).await.unwrap();
    let quoted = |text: Option<&str>| text.map_or("NULL".into(), |text| format!("'{text}'"));
    let [changed, restored] = match field.kind {
        Kind::Reference(target) => [quoted(Some(&spare[target.path])), quoted(stored.text(name))],
        _ if field.is_derived() => return None,
        // Everyone is told whether they can ask for access.
        _ if name == "access_requests" => return None,
        Kind::Bool(..) => [(*stored.get(name) != true).to_string(), stored.get(name).to_string()],
        // Either other value would bind the reader, who is an admin.
        _ if name == "second_factor_required" => return None,
        Kind::Choice(_) => [quoted(Some("D")), quoted(stored.text(name))],
        Kind::Integer { .. } => ["77".into(), stored.get(name).to_string()],
        Kind::Acl => ["4095".into(), "0".into()],
        Kind::Customers => {
            let (own, customer) = (stored.uuid(), &spare["customers"]);
            let column = section.reference_name();
            return Some([
                format!("INSERT INTO {table}_customers VALUES ('{own}', '{customer}')"),
                format!(
                    "DELETE FROM {table}_customers WHERE {column} = '{own}' AND uuid_customer = '{customer}'"
                ),
            ]);
        }
        _ => return None,
    };
    Some([update(changed), update(restored)])
}

/// Round n hides the nth field of every section, so each field has its turn. Redaction is the same code
/// on both databases, so one is enough for so long a test.
#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_hidden_field_shows_nowhere() {
    let s = Site::on(Backend::Sqlite).await;
    let keys = plant(&s, &s.acme, &sections::ALL, |section, field| marker("ours", section, field)).await;
    let mut spare = Keys::new();
    for section in sections::ALL {
        spare.insert(
            section.path,
            s.any(section, if section == &CUSTOMERS { &s.beta } else { &s.acme }).await,
        );
    }
    let profile = s.profile(json!({})).await;
    s.user("reader", READER, &[&s.acme, &s.beta]).await;
    s.set(&USERS, &keys["users"], json!({"uuid_acl_override": null})).await;
    plant_time(&s, "ours", &keys, "reader").await;
    s.set(&USERS, &keys["users"], json!({"uuid_acl_override": keys["acl_overrides"]})).await;
    let token = s.service_account("directory", READER, &[&s.acme, &s.beta]).await;
    s.set(&USERS, "directory", json!({"uuid_acl_override": profile})).await;
    let directory = s.stranger().with("authorization", &format!("Bearer {}", token.reveal()));
    s.set(
        &USERS,
        "reader",
        json!({"uuid_acl_override": profile, "email": marker("ours", &USERS, &USERS.fields[1])}),
    )
    .await;
    // Someone with nothing granted is covered by anyone, and their own pages hide nothing from them.
    let bare = json!({"name": "bare", "customers": [s.acme]});
    let marked = USERS.fields[1..]
        .iter()
        .filter_map(|field| Some((field.name.to_owned(), marker("ours", &USERS, field)?)));
    s.add(&USERS, bare.as_object().unwrap().clone().into_iter().chain(marked).collect()).await;
    let mut views = 0;
    let in_the_open = Crawl::everything(&s.visitor("reader").await, &keys, "nothing").await;

    let mut by_scim = Crawl::default();
    by_scim.scim(&directory).await;
    for (crawl, planted) in
        [(&in_the_open, "ours-reason"), (&in_the_open, "ours-review"), (&by_scim, "-marker@example.com")]
    {
        assert!(crawl.all().any(|(_, answer)| answer.contains(planted)), "{planted}");
    }

    for round in 0..sections::ALL.iter().map(|section| section.fields.len()).max().unwrap() {
        let hideable =
            Rules::possible_sections().filter_map(|section| Some((section, section.fields.get(round)?)));
        let hidden: Vec<_> = hideable.filter(|(section, field)| field.name != section.key).collect();
        let mut rules = Rules::default();
        for (section, field) in &hidden {
            let default = marker("ours", section, field).filter(|_| field.kind != Kind::UserName);
            rules.edit_field(section, field, |rule| {
                (rule.access, rule.default) = (FieldAccess::Hidden, default)
            });
        }
        s.set(&ACL_OVERRIDES, &profile, json!({"acl_override": rules.to_json()})).await;
        let reader = s.visitor("reader").await;
        let is_hidden = |section: &Section| hidden.iter().any(|of| of.0 == section);
        let is_near = |section: &&'static Section| {
            is_hidden(section)
                || section.tabs().iter().any(|tab| is_hidden(tab.other))
                || section.references().any(|(_, to)| is_hidden(to))
        };
        let crawl = async || {
            let mut crawl = Crawl::default();
            crawl.common(&reader, &keys["users"]).await;
            crawl.scim(&directory).await;
            // These list the directory's last requests, and so differ between two crawls.
            crawl.errors.extend(crawl.answers.extract_if(.., |request, _| request.contains("/directories")));
            for section in sections::ALL.into_iter().filter(is_near) {
                // A search for a hidden value must find nothing, or the answer would hold the record's other markers.
                let own =
                    hidden.iter().find(|of| of.0 == section).and_then(|of| marker("ours", section, of.1));
                let search =
                    own.as_ref().and_then(Value::as_str).map_or("nothing".into(), crate::crawl::segment);
                crawl.section(&reader, section, &keys, &search).await;
                assert!(
                    own.is_none()
                        || crawl.answers[&format!("/api/v0/{}/?search={search}&count=true", section.path)]
                            == "200 0 []"
                );
            }
            crawl
        };

        let mut viewing = Crawl::default();
        viewing.viewing_as(&reader, "bare", &keys).await;
        views += usize::from(viewing.errors.contains_key("/account, viewing as bare"));
        let first = crawl().await;
        let mut scrambles = Vec::new();
        for (section, field) in &hidden {
            if let Some(Value::String(marker)) = marker("ours", section, field) {
                assert!(
                    in_the_open.all().any(|(_, answer)| answer.contains(&marker)) || field.secret,
                    "{marker} was never visible"
                );
                first.assert_lacks(&marker);
                viewing.assert_lacks(&marker);
            }
            // A review says what all of someone's access is. A grant or a request has toggles and customers.
            if *section == &USERS && Access::FIELDS.contains(&field.name) {
                first.assert_lacks("ours-review");
                if ["acl", "customers"].contains(&field.name) {
                    first.assert_lacks("ours-reason");
                }
            }
            // An inherited customer that is hidden can still be told from a parent that is not.
            if !field.is_derived() {
                scrambles.extend(scramble(&s, section, field, &keys[section.path], &spare).await);
            }
        }
        if !scrambles.is_empty() {
            let run = async |which: usize| {
                s.database
                    .sql(&scrambles.iter().map(|pair| &*pair[which]).collect::<Vec<_>>().join(";"))
                    .await
            };
            run(0).await.unwrap();
            first.assert_same(&crawl().await, &format!("the hidden fields of round {round}"));
            run(1).await.unwrap();
        }
    }
    assert!(
        views > 20 && in_the_open.errors.keys().filter(|request| request.starts_with("revert")).count() > 30
    );
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn markup_in_any_text_field_comes_back_as_text() {
    let s = Site::on(Backend::Sqlite).await;
    let markup = |section: &Section, field: &Field| {
        if field.name == "issuer" {
            return None;
        }
        let closers = if field.kind == Kind::UserName { "" } else { "</textarea></title></script></option>" };
        let start = if field.name == "url" { "https://localhost/" } else { "" };
        let text = format!("{start}{closers}\"'><x-made>&amp;{}@", marker("ours", section, field)?.as_str()?);
        (field.kind.is_text() && field.kind != Kind::TimeZone || field.kind == Kind::Json)
            .then(|| json!(text + "x"))
    };
    // Such an address is refused now, and an earlier release may have stored one.
    let is_refused = |section: &Section, field: &Field| section == &USERS && field.kind == Kind::Email;
    let keys = plant(&s, &s.acme, &sections::ALL, |section, field| {
        markup(section, field).filter(|_| !is_refused(section, field))
    })
    .await;
    let email = markup(&USERS, USERS.field("email").unwrap()).unwrap().as_str().unwrap().replace('\'', "''");
    s.database.sql(&format!("UPDATE users SET email = '{email}' WHERE name <> 'root'")).await.unwrap();
    let root = s.visitor("root").await;
    root.post("/api/ui/create_token", json!({"token": {"name": "<x-made>", "days": 1, "read_only": false}}))
        .await;
    let mut pages = Crawl::everything(&root, &keys, "nothing").await;
    pages.answers.retain(|request, _| !request.starts_with("/api/") && !request.starts_with("/access/"));
    pages.errors.clear();
    for section in sections::ALL {
        let own =
            format!("{}/{}", keyward_app::address::list(section), crate::crawl::segment(&keys[section.path]));
        for tab in section.tabs() {
            let path = format!("{own}/connections?tab={}", tab.name);
            pages.answers.insert(path.clone(), root.get(&path).await.text);
        }
        for field in section.fields.iter().filter(|field| markup(section, field).is_some()) {
            let escaped = format!("&amp;amp;{}", marker("ours", section, field).unwrap().as_str().unwrap());
            assert!(pages.answers[&own].contains(&escaped), "{section:?} {}", field.name);
        }
    }
    pages.assert_lacks("<x-made");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn no_secret_of_a_factor_or_a_provider_shows_even_to_a_super_admin() {
    let s = Site::on(Backend::Sqlite).await;
    let keys = plant(&s, &s.acme, &sections::ALL, |section, field| marker("ours", section, field)).await;
    let (own, other) = (s.enrol("root").await, s.enrol(&keys["users"]).await);
    let root = s.visitor("root").await;
    let mut crawl = Crawl::everything(&root, &keys, "marker").await;
    crawl.viewing_as(&root, &keys["users"], &keys).await;
    let planted = |name| {
        marker("ours", &IDENTITY_PROVIDERS, IDENTITY_PROVIDERS.field(name).unwrap())
            .unwrap()
            .as_str()
            .unwrap()
            .to_owned()
    };
    assert!(
        crawl.all().any(|(_, answer)| answer.contains(&planted("client_id")))
            && crawl.answers["/account"].contains("Authenticator app")
    );
    let stored = s.database.sql("SELECT material FROM factors").await.unwrap();
    for secret in [vec![planted("client_secret"), own.0, other.0], own.1, other.1, stored].concat() {
        crawl.assert_lacks(&secret);
    }
}
