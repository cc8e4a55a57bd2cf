//! Fields that a profile hides, and secrets that nobody is shown.

use super::*;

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
        Kind::Colour => [quoted(Some("#0a7d55")), quoted(stored.text(name))],
        Kind::Image => [quoted(Some(crate::brand::PIXEL)), quoted(stored.text(name))],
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
    s.service.stop_clock();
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

    assert!(in_the_open.answers["/api/v0/users/bulk/export/?format=xlsx"].contains("-marker@example.com"));

    let planted_at = s.in_minutes(0);
    s.service.advance_clock(std::time::Duration::from_millis(1));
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
            crawl.as_of(&reader, &keys["users"], &planted_at).await;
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
