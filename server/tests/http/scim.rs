//! SCIM, as Entra ID and Okta speak it, and as nobody should.

use fastrand::Rng;

use crate::{crawl::segment, prelude::*};

on_both_databases!(Site:
    entra_ids_sequence_passes,
    oktas_sequence_passes,
    a_directory_can_do_no_more_than_its_account,
    a_directory_of_staff_makes_users_who_hold_only_what_teams_give,
    what_is_malformed_gets_the_error_body_and_changes_nothing,
    filters_page_and_project,
    entra_ids_own_filters_are_answered,
    a_directory_makes_no_twins,
    a_user_has_a_name_and_a_phone_that_is_no_fax,
    a_display_name_and_a_department_are_fields,
    the_page_says_what_is_wrong_and_for_whom,
    mangled_filters_and_paths_never_fail_the_server,
    a_patch_reads_its_group_once_at_most,
    listing_groups_does_not_go_through_the_users_for_each,
);

struct Directory(Visitor);

impl Directory {
    /// Connected by a Tenant Admin of Acme.
    async fn connect(s: &Site) -> Self {
        let tina = s.user("tina", TENANT_ADMIN, &[&s.acme]).await;
        Self::with(s, &tina.connect_directory("directory", &s.acme).await.unwrap().token)
    }

    fn with(s: &Site, token: &str) -> Self {
        Self(
            s.stranger()
                .with("authorization", &format!("Bearer {token}"))
                .with("content-type", "application/scim+json"),
        )
    }

    async fn send(&self, route: &str, body: Value) -> Reply {
        let (method, path) = route.split_once(' ').unwrap();
        let path = path.replace(' ', "%20").replace('"', "%22").replace('#', "%23");
        self.0
            .send(
                method,
                &format!("/scim/v2{path}"),
                if body.is_null() { String::new() } else { body.to_string() },
            )
            .await
    }

    /// Returns the id.
    async fn add(&self, kind: &str, body: Value) -> String {
        let reply = self.send(&format!("POST /{kind}"), body).await;
        assert_eq!(reply.status, 201, "{}", reply.text);
        let id = reply.json()["id"].as_str().unwrap().to_owned();
        assert!(reply.header("location").ends_with(&format!("/scim/v2/{kind}/{id}")));
        id
    }

    async fn patch(&self, path: &str, operations: Value) -> Reply {
        self.send(&format!("PATCH {path}"), json!({ "Operations": operations })).await
    }

    /// Plays a fixture. A step is a request, its status, what its answer must contain, and a name for its id.
    async fn play(&self, fixture: &str) {
        let mut ids = Vec::<(String, String)>::new();
        for step in serde_json::from_str::<Vec<Value>>(fixture).unwrap() {
            let filled = ids.iter().fold(step.to_string(), |step, (name, id)| step.replace(name, id));
            let step: Value = serde_json::from_str(&filled).unwrap();
            let reply = self.send(step["request"].as_str().unwrap(), step["body"].clone()).await;
            assert_eq!(reply.status, step["status"], "{step}: {}", reply.text);
            if let Some(expected) = step.get("answer") {
                assert!(contains(&reply.json(), expected), "{step}: {}", reply.text);
            }
            ids.extend(
                step["as"]
                    .as_str()
                    .map(|name| (format!("<{name}>"), reply.json()["id"].as_str().unwrap().into())),
            );
        }
    }
}

/// An object may have more members than expected, and lacks those that are expected to be null.
fn contains(found: &Value, expected: &Value) -> bool {
    match (found, expected) {
        (Value::Object(_), Value::Object(members)) => {
            members.iter().all(|(name, value)| contains(&found[name], value))
        }
        (Value::Array(found), Value::Array(items)) => {
            found.len() == items.len() && found.iter().zip(items).all(|(found, item)| contains(found, item))
        }
        _ => found == expected,
    }
}

/// "400 invalidFilter".
fn fault(reply: &Reply) -> String {
    let body = reply.json();
    assert_eq!(reply.header("content-type"), "application/scim+json");
    assert_eq!(body["schemas"], json!(["urn:ietf:params:scim:api:messages:2.0:Error"]));
    assert_eq!(body["status"], reply.status.to_string());
    assert!(body["detail"].is_string());
    format!("{} {}", reply.status, body["scimType"].as_str().unwrap_or_default()).trim().into()
}

async fn entra_ids_sequence_passes(s: Site) {
    Directory::connect(&s).await.play(include_str!("../fixtures/entra.json")).await;
    let guest = s.root.get(&USERS, "bo_partner.example_EXT_@acme.example").await.unwrap();
    assert_eq!((guest.acl(), guest.get("customers")), (Acl::NONE, &json!([s.acme])));
    assert_eq!(s.root.history_of(guest.uuid()).await[0].actor.as_deref(), Some("directory"));
}

async fn oktas_sequence_passes(s: Site) {
    Directory::connect(&s).await.play(include_str!("../fixtures/okta.json")).await;
    assert_eq!(
        s.database.sql("SELECT name FROM users WHERE password_hash IS NOT NULL").await.unwrap(),
        ["root"]
    );
}

async fn a_directory_can_do_no_more_than_its_account(s: Site) {
    let directory = Directory::connect(&s).await;
    let path = async |name| format!("/Users/{}", s.root.get(&USERS, name).await.unwrap().uuid());
    s.user("adam", PRESETS[2].acl, &[&s.acme]).await;
    s.user("bert", OPERATOR, &[&s.beta]).await;
    s.user("olga", OPERATOR, &[&s.acme]).await;
    s.holding("olga", json!({})).await;
    let before = s.root.get(&USERS, "olga").await.unwrap();

    let leave = || json!([{"op": "replace", "value": {"active": false}}]);
    for (name, refusal) in [("adam", "403"), ("bert", "404"), ("root", "404"), ("directory", "404")] {
        assert_eq!(fault(&directory.patch(&path(name).await, leave()).await), refusal, "{name}");
    }
    let team = s.team("Stronger", PRESETS[2].acl, &[], &[]).await;
    let joining = json!([{"op": "add", "path": "members", "value": [{"value": before.uuid()}]}]);
    assert_eq!(fault(&directory.patch(&format!("/Groups/{team}"), joining).await), "403");

    let whole =
        json!({"userName": "olga", "acl": TENANT_ADMIN, "customers": [], "roles": [{"value": "admin"}]});
    assert_eq!(directory.send(&format!("PUT {}", path("olga").await), whole).await.status, 200);
    let after = s.root.get(&USERS, "olga").await.unwrap();
    assert!(
        ["acl", "customers", "uuid_acl_override", "active"]
            .iter()
            .all(|name| after.get(name) == before.get(name))
    );

    s.holding("directory", json!({"users": {"fields": [{"key": "email", "hidden": true}]}})).await;
    assert!(!directory.send("GET /Users", Value::Null).await.text.contains("example.com"));
    assert_eq!(
        directory.send("GET /Users?filter=emails co \"example\"", Value::Null).await.json()["totalResults"],
        0
    );

    let unlinked = Directory::with(&s, s.service_account("unlinked", PRESETS[4].acl, &[]).await.reveal());
    let refused = unlinked.send("POST /Users", json!({"userName": "new"})).await;
    assert!(fault(&refused) == "403" && refused.text.contains("no linked customer"));
    assert_eq!(fault(&Directory(s.visitor("root").await).send("GET /Users", Value::Null).await), "403");
    assert_eq!(fault(&Directory(s.stranger()).send("GET /Users", Value::Null).await), "401");

    let shown = s.root.directories("").await.unwrap().connected;
    let errors = |name| {
        shown
            .iter()
            .find(|one| one.user == name)
            .unwrap()
            .calls
            .iter()
            .filter(|call| call.error.is_some())
            .count()
    };
    assert_eq!([errors("directory"), errors("unlinked")], [5, 1]);
}

async fn what_is_malformed_gets_the_error_body_and_changes_nothing(s: Site) {
    let directory = Directory::connect(&s).await;
    let id = directory.add("Users", json!({"userName": "olga"})).await;
    let (user, group) = (
        format!("/Users/{id}"),
        format!("/Groups/{}", directory.add("Groups", json!({"displayName": "Night"})).await),
    );
    let logged = s.root.history(Default::default()).await;

    let nested = format!("{}title pr{}", "(".repeat(2000), ")".repeat(2000));
    for filter in [
        "userName",
        "userName eq",
        "userName eq olga",
        "userName is \"a\"",
        "shoes eq 9",
        "active gt true",
        "(title pr",
        &nested,
    ] {
        assert_eq!(
            fault(&directory.send(&format!("GET /Users?filter={filter}"), Value::Null).await),
            "400 invalidFilter",
            "{filter}"
        );
    }
    for (second, expected) in [
        (json!({"op": "move", "path": "title"}), "400 invalidSyntax"),
        (json!({"op": "add", "path": "emails[", "value": "a"}), "400 invalidPath"),
        (json!({"op": "remove"}), "400 noTarget"),
        (json!({"op": "remove", "path": "userName"}), "400 mutability"),
        (json!({"op": "replace", "path": "id", "value": "1"}), "400 mutability"),
        (json!({"op": "replace", "path": "active", "value": "perhaps"}), "400 invalidValue"),
        (json!({"op": "replace", "path": "emails", "value": [{"value": "no address"}]}), "400 invalidValue"),
        (json!({"op": "replace", "path": "userName", "value": "TINA"}), "409 uniqueness"),
    ] {
        let first = json!({"op": "add", "path": "title", "value": "Operator"});
        assert_eq!(fault(&directory.patch(&user, json!([first, second])).await), expected, "{second}");
    }
    let members = json!([{"op": "add", "path": "members", "value": [{"value": id}]}, {"op": "move", "path": "members"}]);
    assert_eq!(fault(&directory.patch(&group, members).await), "400 invalidSyntax");
    assert_eq!(fault(&directory.0.send("PATCH", &format!("/scim/v2{user}"), "{").await), "400 invalidSyntax");
    assert_eq!(fault(&directory.send("POST /Users", json!({})).await), "400 invalidValue");
    assert_eq!(s.root.history(Default::default()).await, logged);
}

async fn filters_page_and_project(s: Site) {
    let directory = Directory::connect(&s).await;
    for number in 0..5 {
        let name = json!({"givenName": format!("G{number}"), "familyName": "F"});
        let emails = json!([{"type": "home", "value": format!("{number}@home.example")}]);
        directory.add("Users", json!({"userName": format!("u{number}"), "active": number % 2 == 0, "name": name, "emails": emails})).await;
    }
    for (query, total, names) in [
        ("startIndex=3&count=2", 6, "u1 u2"),
        ("count=0", 6, ""),
        ("filter=USERNAME eq \"U3\"", 1, "u3"),
        ("filter=active eq false or name.givenName ew \"0\"&startIndex=2", 3, "u1 u3"),
        ("filter=emails[type eq \"home\" and value sw \"4\"]", 1, "u4"),
        (
            "filter=not (emails[type eq \"home\"]) and not (title pr) and meta.created gt \"2000-01-01T00:00:00Z\"",
            1,
            "tina",
        ),
    ] {
        let page = directory.send(&format!("GET /Users?{query}"), Value::Null).await.json();
        let found: Vec<_> = page["Resources"]
            .as_array()
            .unwrap()
            .iter()
            .map(|user| user["userName"].as_str().unwrap())
            .collect();
        assert_eq!((&page["totalResults"], found.join(" ")), (&json!(total), names.into()), "{query}");
    }
    let page = directory.send("GET /Users?startIndex=2&attributes=name.givenName", Value::Null).await.json();
    assert!(contains(
        &page["Resources"][0],
        &json!({"name": {"givenName": "G0", "familyName": null}, "userName": null})
    ));
}

async fn mangled_filters_and_paths_never_fail_the_server(s: Site) {
    const PIECES: [&str; 20] = [
        "(", ")", "[", "]", "\"", "\\", " ", ".", ":", " and ", " or ", "not ", " pr", " eq ", "null",
        "1e999", "\\u0000", "\\ud800", "é", "members",
    ];
    let seeds = [
        r#"userName eq "olga""#,
        r#"emails[type eq "work"].value"#,
        r#"id eq "1" and members[value eq "2"]"#,
        "not (name.givenName pr)",
    ];
    let directory = Directory::connect(&s).await;
    let paths = [
        format!("/Users/{}", directory.add("Users", json!({"userName": "olga"})).await),
        format!("/Groups/{}", directory.add("Groups", json!({"displayName": "Night"})).await),
    ];
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    for _ in 0..400 {
        let mut text = rng.choice(seeds).unwrap().to_owned();
        for _ in 0..rng.u8(..3) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            text.replace_range(
                start..text.floor_char_boundary(start + rng.usize(..4)),
                rng.choice(PIECES).unwrap(),
            );
        }
        let operation =
            json!([{"op": rng.choice(["add", "remove", "replace"]), "path": text, "value": "a@example.com"}]);
        let search = format!("GET /{}?filter={}", rng.choice(["Users", "Groups"]).unwrap(), segment(&text));
        for reply in [
            directory.send(&search, Value::Null).await,
            directory.patch(rng.choice(&paths).unwrap(), operation).await,
        ] {
            accepted += usize::from(reply.status < 400);
            assert!(reply.status < 400 || fault(&reply).starts_with("400"), "{text}: {}", reply.text);
        }
    }
    assert!((50..700).contains(&accepted), "{accepted}");
}

async fn a_patch_reads_its_group_once_at_most(s: Site) {
    let (directory, users) = (Directory::connect(&s).await, s.many_users("user", 300).await);
    let team = s.team("Large", Acl::NONE, &[], &[]).await;
    s.add_members(&team, &users).await;
    let group = format!("/Groups/{team}");
    for (users, operator, most_rows) in [(&users[..20], "eq", 200), (&users[20..40], "sw", 500)] {
        let removal = |pair: &[String]| json!({"op": "remove", "path": format!(r#"members[value {operator} "{}" or value eq "{}"]"#, pair[0], pair[1])});
        let (reply, work) = s.work_of(directory.patch(&group, users.chunks(2).map(removal).collect())).await;
        assert!(reply.status == 204 && work.rows < most_rows, "{work:?}");
    }
    let members = directory.send(&format!("GET {group}"), Value::Null).await.json()["members"].take();
    assert_eq!(
        Vec::from_iter(members.as_array().unwrap().iter().map(|member| member["value"].as_str().unwrap())),
        users[40..]
    );
}

/// Only SQLite counts its steps. On Postgres this checks the answer alone.
async fn listing_groups_does_not_go_through_the_users_for_each(s: Site) {
    let (directory, mut steps) = (Directory::connect(&s).await, Vec::new());
    for (number, member) in s.many_users("member", 20).await.iter().enumerate() {
        s.team(&format!("Team {number}"), Acl::NONE, &[], &[member]).await;
    }
    for (prefix, others) in [("a", 1), ("b", 300)] {
        s.many_users(prefix, others).await;
        let (reply, work) = s.work_of(directory.send("GET /Groups", Value::Null)).await;
        assert_eq!(reply.text.matches("$ref").count(), 20);
        steps.push(work.steps);
    }
    assert!(steps[1] <= 2 * steps[0], "{steps:?}");
}

async fn a_directory_of_staff_makes_users_who_hold_only_what_teams_give(s: Site) {
    let tina = s.user("tina", TENANT_ADMIN, &[&s.acme]).await;
    assert!(tina.connect_staff_directory("hers").await.is_err());
    let directory = Directory::with(&s, &s.root.connect_staff_directory("staff").await.unwrap().token);
    let user = directory.send("POST /Users", json!({"userName": "sam"})).await.json();
    let group = json!({"displayName": "Acme desk", "members": [{"value": user["id"]}]});
    let team = directory.send("POST /Groups", group).await.json();
    let sam = s.root.get(&USERS, "sam").await.unwrap();
    assert_eq!((sam.get("customers"), sam.acl()), (&json!([]), Acl::NONE));

    let (ours, _) = (s.any(&OBJECTS, &s.acme).await, s.any(&OBJECTS, &s.beta).await);
    let terms = json!({"applies": "here", "acl": OPERATOR, "customers": [s.acme]});
    s.set(&TEAMS, team["id"].as_str().unwrap(), terms).await;
    assert_eq!(s.as_user("sam").await.uuids(&OBJECTS).await, [ours]);
    assert_eq!(tina.get(&USERS, "sam").await.unwrap_err().code, Code::NotFound);
}

async fn entra_ids_own_filters_are_answered(s: Site) {
    let directory = Directory::connect(&s).await;
    let emails =
        json!([{"type": "work", "value": "olga@acme.example"}, {"type": "home", "value": "o@home.example"}]);
    let id = directory.add("Users", json!({"userName": "a].b", "emails": emails})).await;
    for (filter, found) in [
        (r#"emails[type eq "work"].value eq "olga@acme.example""#.to_owned(), 1),
        (r#"emails[type eq "work"].value eq "o@home.example""#.into(), 0),
        (r#"(emails[type eq "other" or type eq "home"].value pr) and userName eq "a].b""#.into(), 1),
        (format!(r#"id eq "{id}" and manager eq "{id}""#), 0),
        (format!(r#"id eq "{id}" and not (manager pr)"#), 1),
    ] {
        let reply = directory.send(&format!("GET /Users?filter={filter}"), Value::Null).await;
        assert_eq!(reply.json()["totalResults"], found, "{filter}: {}", reply.text);
    }
}

async fn a_directory_makes_no_twins(s: Site) {
    let directory = Directory::connect(&s).await;
    let desk = directory.add("Groups", json!({"displayName": "Desk ", "externalId": "1"})).await;
    assert_eq!(s.root.get(&TEAMS, &desk).await.unwrap().text("name"), Some("Desk"));
    let found = directory.send(r#"GET /Groups?filter=displayName eq "Desk ""#, Value::Null).await;
    assert_eq!(found.json()["totalResults"], 1);
    s.add(
        &USERS,
        json!({"name": "bert", "email": "b@example.com", "customers": [s.beta], "external_id": "1"}),
    )
    .await;
    directory.add("Users", json!({"userName": "olga", "externalId": "1"})).await;
    let vera = format!("PUT /Users/{}", directory.add("Users", json!({"userName": "vera"})).await);
    for (route, twin) in [
        ("POST /Groups", json!({"displayName": "desk"})),
        ("POST /Groups", json!({"displayName": "Field", "externalId": "1"})),
        ("POST /Users", json!({"userName": "other", "externalId": "1"})),
        (&vera, json!({"userName": "vera", "externalId": "1"})),
    ] {
        assert_eq!(directory.send(route, twin).await.json()["scimType"], "uniqueness", "{route}");
    }

    // A script can still make them, and earlier releases did.
    for name in ["Desk ", "Field", "field"] {
        s.script("root")
            .await
            .create(&TEAMS, keyward_service::testing::change(json!({"name": name, "uuid_customer": s.acme})))
            .await
            .unwrap();
    }
    let (root, file) = (s.visitor("root").await, s.root.export_access_file().await.unwrap());
    let plan = root.send("POST", "/api/v0/access_file/?dry_run=true", file).await;
    assert_eq!(plan.json()["changes"], json!([]), "{}", plan.text);
}

async fn a_user_has_a_name_and_a_phone_that_is_no_fax(s: Site) {
    let directory = Directory::connect(&s).await;
    let made_here =
        s.add(&USERS, json!({"name": "olga.rossi", "email": "o@example.com", "customers": [s.acme]})).await;
    let id = s.root.get(&USERS, &made_here).await.unwrap().uuid().to_owned();
    let name = directory.send(&format!("GET /Users/{id}"), Value::Null).await.json()["name"].take();
    assert_eq!((&name["givenName"], &name["familyName"]), (&json!("olga"), &json!("rossi")));

    let numbers = json!([{"type": "fax", "value": "1"}, {"type": "mobile", "value": "2"}]);
    let id = directory.add("Users", json!({"userName": "vera", "phoneNumbers": numbers})).await;
    assert_eq!(s.root.get(&USERS, &id).await.unwrap().text("phone"), Some("2"));
    let read = directory.send(&format!("GET /Users/{id}"), Value::Null).await.json();
    assert_eq!(read["phoneNumbers"].as_array().unwrap().len(), 2);
}

async fn a_display_name_and_a_department_are_fields(s: Site) {
    const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";
    let (directory, long) = (Directory::connect(&s).await, "é".repeat(300));
    let sent = json!({"userName": "vera", "displayName": long, ENTERPRISE: {"department": "NOC", "division": "South"}});
    let path = format!("/Users/{}", directory.add("Users", sent).await);
    let stored = async || {
        let vera = s.root.get(&USERS, "vera").await.unwrap();
        json!([vera.get("display_name"), vera.get("department")])
    };
    let read = async |query: &str| directory.send(&format!("GET {path}{query}"), Value::Null).await.json();
    assert_eq!(stored().await, json!(["é".repeat(255), "NOC"]));
    assert_eq!(
        (&read("").await["displayName"], &read("").await["schemas"][1]),
        (&json!(long), &json!(ENTERPRISE))
    );

    let department = format!("{ENTERPRISE}:department");
    for (operation, expected) in [
        (json!({"op": "Replace", "path": department, "value": "Desk"}), json!("Desk")),
        (json!({"op": "remove", "path": department}), Value::Null),
        (json!({"op": "add", "value": {ENTERPRISE: {"department": "Field"}}}), json!("Field")),
        (json!({"op": "add", "path": format!("{ENTERPRISE}:manager"), "value": "1"}), json!("Field")),
    ] {
        assert_eq!(directory.patch(&path, json!([operation])).await.status, 200, "{operation}");
        assert_eq!(stored().await[1], expected, "{operation}");
    }
    let only = read(&format!("?attributes={department}")).await;
    assert_eq!((&only[ENTERPRISE], &only["userName"]), (&json!({"department": "Field"}), &Value::Null));
    let found = directory.send(&format!(r#"GET /Users?filter={department} eq "field""#), Value::Null).await;
    assert_eq!(found.json()["totalResults"], 1);

    s.set(&USERS, "vera", json!({"display_name": "Vera Conti"})).await;
    assert_eq!(read("").await["displayName"], "Vera Conti");
    let hidden = ["display_name", "department"].map(|key| json!({"key": key, "hidden": true}));
    let tina = s.holding("tina", json!({"users": {"fields": hidden}})).await;
    let shown = json!(tina.get(&USERS, "vera").await.unwrap()).to_string();
    assert!(["é", "Conti", "Field"].iter().all(|text| !shown.contains(text)), "{shown}");
}

async fn the_page_says_what_is_wrong_and_for_whom(s: Site) {
    let directory = Directory::connect(&s).await;
    let id = directory.add("Users", json!({"userName": "olga"})).await;
    directory.send(&format!("PUT /Users/{id}"), json!({"userName": "tina"})).await;
    let shown = async || s.root.directories("").await.unwrap().connected.remove(0);
    let page = shown().await;
    assert_eq!((page.customers, page.obstacle), (vec!["Acme".to_owned()], None));
    assert_eq!(page.calls.iter().find(|call| call.status == 409).unwrap().about.as_deref(), Some("olga"));

    s.set(&USERS, "directory", json!({"acl": OPERATOR})).await;
    assert!(shown().await.obstacle.unwrap().contains("cannot disable anyone"));
    s.set(&USERS, "directory", json!({"active": false})).await;
    assert!(shown().await.obstacle.unwrap().contains("is disabled"));
}
