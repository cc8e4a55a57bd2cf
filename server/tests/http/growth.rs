//! No route and no page takes more work than its answer calls for. Each is tried at a usual size and at ten times it.
//! They come from the table of routes and the table of pages, so a new one is included unasked.

use std::collections::BTreeMap;

use keyward_app::{PAGE_PATTERNS, address};
use keyward_model::{access_reviews::NewReview, audit::AuditQuery, delegation::Confirmations};
use keyward_service::testing::{Backend, Work, change};

use crate::{crawl::segment, prelude::*};

on_both_databases!(Sizes: work_grows_no_faster_than_the_answer);

/// These go through every user to give a short answer, so their rows may grow as the users do, and no faster.
const ABOUT_EVERYONE: [&str; 16] = [
    "GET /api/v0/reviews/{uuid}",
    "GET /api/v0/access_changes/",
    "POST /api/v0/reviews/{uuid}/finish",
    "GET /api/v0/access_matrix/",
    "GET /api/v0/access_matrix/export",
    "GET /review/changes",
    "GET /review/matrix",
    "GET /api/v0/findings/",
    "GET /api/v0/who_can/",
    "GET /api/v0/reviews/",
    "GET /review/findings",
    "GET /review/who-can",
    "GET /review/reviews",
    "GET /review/reviews/:uuid",
    "POST /access/v1/search/subject",
    // It takes a customer from an admin here, so its impact counts the users whom they can no longer manage.
    "POST /api/v0/customers/{uuid}/offboard",
];

struct Sizes([Company; 2]);

impl Sizes {
    async fn on(backend: Backend) -> Self {
        Self([Company::of(backend, 1).await, Company::of(backend, 10).await])
    }
}

struct Company {
    site: Site,
    /// What to put into a path, by the segment that comes before it.
    keys: BTreeMap<&'static str, String>,
}

impl Company {
    async fn of(backend: Backend, times: usize) -> Self {
        let s = Site::on(backend).await;
        s.service.make_parts_long();
        let customers = [vec![s.acme.clone()], s.many_customers("C", 6 * times).await].concat();
        let links: Vec<_> = customers.iter().map(String::as_str).collect();
        let users = s.many_users("user", 60 * times).await;
        s.add_members(&s.team("Everyone", OPERATOR, &links, &[]).await, &users).await;
        // Enough of them that the first page of the log shows the same requests at both sizes.
        for (number, members) in users.chunks(4).enumerate() {
            s.add_members(&s.team(&format!("Team {number}"), OPERATOR, &[], &[]).await, members).await;
        }
        let object = |number: usize| json!({"name": format!("o{number}"), "uuid_customer": links[number % links.len()]});
        s.add_all(&OBJECTS, (0..110 * times).map(object)).await;
        s.user("wide", Acl::NONE.with(Toggle::Super), &links).await;
        s.set(&SETTINGS, &s.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
        let review = NewReview { name: "Q1".into(), due_at: s.in_minutes(60), users: ListQuery::default() };
        let mut keys =
            BTreeMap::from([("reviews", s.as_user("wide").await.start_review(review).await.unwrap())]);

        s.user("leaver", OPERATOR, &[&s.acme]).await;
        s.root.write(Write::Offboard { section: &USERS, key: "leaver".into(), reason: None }).await.unwrap();
        let last = s.root.history(AuditQuery { changes_only: true, ..AuditQuery::default() }).await.remove(0);
        keys.extend([("audit", last.id.to_string()), ("batches", last.batch.to_string())]);
        for section in sections::ALL {
            keys.insert(section.path, s.any(section, &s.beta).await);
        }
        let link = LinkChange::new(&USERS, "wide", "customers", &s.beta, true);
        s.root.write(Write::Link(link).confirmed(Confirmations::ALL)).await.unwrap();
        let asked = change(json!({"acl": OPERATOR, "minutes": 30, "reason": "An incident"})).values;
        keys.insert(
            "access_requests",
            s.as_user(&keys["users"]).await.request_access(asked).await.unwrap().uuid,
        );
        keys.insert("grants", s.grant_for_an_hour(&keys["users"], OPERATOR, &[]).await.uuid().into());
        Self { site: s, keys }
    }

    /// Each operation of the OpenAPI document: its name, its address and a body. A write is a dry run where it can be.
    async fn routes(&self) -> Vec<(String, String, String)> {
        let (document, mut all) = (self.site.stranger().get("/api/v0/openapi.json").await.json(), Vec::new());
        for (pattern, methods) in document["paths"].as_object().unwrap() {
            let parts: Vec<_> = pattern.split('/').collect();
            let fill = |pair: &[&str]| match pair[1].starts_with('{') {
                true => segment(self.keys.get(pair[0]).unwrap_or(&self.site.beta)),
                false => pair[1].to_owned(),
            };
            let path = String::from_iter(parts.windows(2).map(|pair| format!("/{}", fill(pair))));
            for (method, operation) in methods.as_object().unwrap() {
                let parameter = |parameter: &Value| match parameter["name"].as_str()? {
                    "dry_run" => Some("dry_run=true&"),
                    "section" if parameter["required"] == true => Some("section=objects&"),
                    "operation" => Some("operation=read&"),
                    _ => None,
                };
                let query: String =
                    operation["parameters"].as_array().into_iter().flatten().filter_map(parameter).collect();
                let name = format!("{} {pattern}", method.to_uppercase());
                all.push((
                    name.clone(),
                    format!("{path}?{query}"),
                    self.body(&name, parts.get(3).unwrap_or(&""), operation),
                ));
            }
        }
        // Signing out would end the walk.
        all.sort_by_key(|(name, ..)| (name.contains("/login/"), !name.starts_with("GET")));
        all
    }

    fn body(&self, name: &str, section: &str, operation: &Value) -> String {
        let (content, key) =
            (&operation["requestBody"]["content"], self.keys.get(section).cloned().unwrap_or_default());
        let label = Section::named(section).map_or("name", |section| section.label_field().name);
        let values = json!({ label: "Another" });
        match name {
            _ if content.is_null() => return String::new(),
            _ if !content["text/csv"].is_null() => return format!("{label}\nAnother\n"),
            _ if name.contains("/access/v1/") => {
                question(&self.keys["users"], "read", "objects", &self.keys["objects"])
            }
            _ if name.contains("/access_file/") => {
                json!({"users": [{"name": self.keys["users"], "phone": "1"}]})
            }
            _ if name.ends_with("/bulk/create/") => json!([values]),
            _ if name.ends_with("/bulk/update/") => json!([{"uuid": key, label: "Another"}]),
            _ if name.contains("/bulk/") => json!([key]),
            _ if name.starts_with("PUT") || name.ends_with(&format!("/{section}/")) => values,
            _ => json!({}),
        }
        .to_string()
    }

    fn pages(&self) -> Vec<(String, String, String)> {
        let mut all = Vec::new();
        for pattern in PAGE_PATTERNS {
            let of = |section: &Section| pattern.replace(":area/:section", &address::list(section)[1..]);
            match pattern.contains(":section") {
                true => all.extend(
                    sections::ALL.into_iter().filter(|section| has_page(section, pattern)).map(|section| {
                        (of(section), of(section).replace(":key", &segment(&self.keys[section.path])))
                    }),
                ),
                false => all.push((
                    (*pattern).into(),
                    pattern
                        .replace(":key", &self.keys["settings"])
                        .replace(":uuid", &self.keys["reviews"])
                        .replace(":batch", &self.keys["batches"]),
                )),
            }
        }
        all.into_iter()
            .map(|(name, path)| (format!("GET /{name}"), format!("/{path}"), String::new()))
            .collect()
    }

    /// For each request: its status, the length of its answer, and its work.
    async fn walk(&self, user: &str) -> Vec<(String, u16, u64, Work)> {
        let (visitor, mut all) =
            (self.site.visitor(user).await.with("content-type", "application/json"), Vec::new());
        for (name, address, body) in self.pages().into_iter().chain(self.routes().await) {
            let method = name.split(' ').next().unwrap();
            let (reply, work) = self.site.work_of(visitor.send(method, &address, body)).await;
            assert!(reply.status < 500 && (reply.status != 422 || method != "GET"), "{name}: {}", reply.text);
            all.push((name, reply.status, reply.text.len() as u64, work));
        }
        all
    }
}

async fn work_grows_no_faster_than_the_answer(Sizes([usual, large]): Sizes) {
    let mut faults = Vec::new();
    for user in ["wide", "root"] {
        let (few, many) = tokio::join!(usual.walk(user), large.walk(user));
        // A walk in which most requests are refused would pass whatever they cost.
        let answered = many.iter().filter(|(_, status, ..)| *status < 300).count();
        assert!(answered * 3 > many.len() * 2, "{answered} of {}", many.len());
        for ((name, _, short, little), (_, _, long, much)) in few.into_iter().zip(many) {
            let more = long.saturating_sub(short);
            let rows = if ABOUT_EVERYONE.contains(&name.as_str()) {
                11 * little.rows
            } else {
                little.rows + 12 + more / 10
            };
            // A total or a search passes over rows that it does not return, but none may do so once for each of something.
            let steps = 25 * little.steps + 4000;
            if much.statements > little.statements + 8 + more / 100 || much.rows > rows || much.steps > steps
            {
                faults
                    .push(format!("{name} as {user}: {little:?} for {short} bytes, and {much:?} for {long}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn has_page(section: &Section, pattern: &str) -> bool {
    match pattern.rsplit('/').next() {
        Some("access" | "sign-ins") => section == &USERS,
        Some("users") => section == &IDENTITY_PROVIDERS,
        Some("deliveries") => section == &EVENT_HOOKS,
        _ => true,
    }
}
