//! Everything that one user can read about some records, by every way in. It walks the declarations, so
//! a new section, field or link is covered with no edit here.

use std::collections::{BTreeMap, BTreeSet};

use keyward_app::address;

use crate::prelude::*;

/// A record of each section, by the section's path.
pub type Keys = BTreeMap<&'static str, String>;

/// What each request was answered with, by a description of the request.
#[derive(Default)]
pub struct Crawl {
    pub answers: BTreeMap<String, String>,
    /// Answers to attempts at writing, which may depend on whether a record is in use.
    pub errors: BTreeMap<String, String>,
    pub functions: BTreeSet<&'static str>,
}

pub fn segment(key: &str) -> String {
    percent_encoding::utf8_percent_encode(key, percent_encoding::NON_ALPHANUMERIC).to_string()
}

/// Without what differs from one request to the next.
fn steady(reply: Reply) -> String {
    let nonce = reply
        .header("content-security-policy")
        .split("'nonce-")
        .nth(1)
        .and_then(|rest| rest.split('\'').next());
    let text = nonce.map_or(reply.text.clone(), |nonce| reply.text.replace(nonce, ""));
    assert!(reply.status < 500, "{text}");
    // A page's resources are written out in the order that they happened to load in.
    let mut parts: Vec<&str> = text.split("<script").flat_map(|part| part.split("</script>")).collect();
    parts.sort_unstable();
    let timeless = |part: &str| match part.find("now\\\":").or(part.find("\"now\":")) {
        Some(at) => part[..at].to_owned(),
        None => part.to_owned(),
    };
    format!(
        "{} {} {}",
        reply.status,
        reply.header("x-num-items"),
        parts.into_iter().map(timeless).collect::<String>()
    )
}

impl Crawl {
    pub fn all(&self) -> impl Iterator<Item = (&String, &String)> {
        self.answers.iter().chain(&self.errors)
    }

    async fn get(&mut self, user: &Visitor, path: String) {
        self.answers.insert(path.clone(), steady(user.get(&path).await));
    }

    async fn post(&mut self, user: &Visitor, path: &str, body: Value) {
        self.answers.insert(format!("{path} {body}"), steady(user.post(path, body).await));
    }

    async fn call(&mut self, user: &Visitor, name: &'static str, body: Value) {
        self.functions.insert(name);
        self.post(user, &format!("/api/ui/{name}"), body).await;
    }

    /// The pages and routes that belong to no section. `other` is a user whom `user` can read.
    pub async fn common(&mut self, user: &Visitor, other: &str) {
        let named = segment(other);
        let pages = [
            "/",
            "/account",
            "/login",
            "/review/findings",
            "/review/audit",
            "/review/who-can",
            "/review/matrix",
            "/review/changes",
            "/review/reviews",
            "/requests",
            "/directories",
        ];
        let routes = [
            "login/current_user",
            "findings/",
            "audit/?limit=1000&count=true",
            "audit/checkpoint",
            "audit/export",
            "audit/export?readable=true",
            "access_changes/?limit=1000",
            "access_changes/export",
            "access_matrix/?count=true",
            "access_matrix/export",
            "audit/?after=0&limit=1000",
            "access_requests/",
            "reviews/",
            "access_file/",
            "progress/",
        ];
        let of_other = [
            "/admin/users/{}/access",
            "/admin/users/{}/sign-ins",
            "/api/v0/users/{}/access",
            "/api/v0/users/{}/access/export",
            "/api/v0/users/{}/grants",
            "/api/v0/users/{}/tokens",
            "/api/v0/users/{}/providers",
        ];
        for path in pages
            .map(String::from)
            .into_iter()
            .chain(routes.map(|route| format!("/api/v0/{route}")))
            .chain(of_other.map(|path| path.replace("{}", &named)))
        {
            self.get(user, path).await;
        }
        for name in [
            "viewer",
            "presets",
            "account",
            "findings",
            "sign_in_page",
            "effective_access",
            "sign_ins",
            "ways_in",
            "directories",
            "access_requests",
            "progress",
            "reviews",
        ] {
            self.call(user, name, json!({})).await;
        }
        for name in ["service_tokens", "provider_connections"] {
            self.call(user, name, json!({ "user": other })).await;
        }
        self.call(user, "custody", json!({ "user": other })).await;
        self.call(user, "timeline", json!({ "user": other })).await;
        self.call(user, "access_changes", json!({"query": {"user": other}})).await;
        self.call(user, "access_matrix", json!({"skip": 0})).await;
        self.functions.extend(["review_page", "review_report"]);
        for review in user.read("/reviews/").await.json().as_array().into_iter().flatten() {
            let uuid = review["uuid"].as_str().unwrap();
            self.get(user, format!("/review/reviews/{uuid}")).await;
            self.get(user, format!("/review/reviews/{uuid}/report")).await;
            self.get(user, format!("/api/v0/reviews/{uuid}")).await;
            self.get(user, format!("/api/v0/reviews/{uuid}/export")).await;
            for done in [false, true] {
                self.call(user, "review_page", json!({"uuid": uuid, "done": done, "skip": 0})).await;
            }
        }
        self.functions.insert("receipt");
        for entry in user.read("/audit/?action=offboarded").await.json().as_array().into_iter().flatten() {
            let batch = &entry["batch"];
            self.get(user, format!("/review/audit/{batch}/receipt")).await;
            self.get(user, format!("/api/v0/audit/batches/{batch}/receipt")).await;
            self.call(user, "receipt", json!({ "batch": batch })).await;
        }
        let offboard = format!("POST /users/{named}/offboard?dry_run=true");
        self.errors.insert(offboard.clone(), steady(user.rest(&offboard, Value::Null).await));
        let file = format!(
            "users: [{{name: {}, active: false}}]\nexpect: [{{may: 'objects:read', only: []}}]",
            json!(other)
        );
        self.errors.insert(
            "plan".into(),
            steady(user.send("POST", "/api/v0/access_file/?dry_run=true", file).await),
        );
        self.call(user, "access_summary", json!({"days": [0]})).await;
        self.call(user, "who_must_enrol", json!({"setting": "everyone"})).await;
        for name in ["dashboard", "find"] {
            self.call(user, name, json!({"search": "marker"})).await;
        }
        self.call(user, "findings_of", json!({"concern": "twins", "skip": 0})).await;
    }

    /// What is said of an earlier moment, at which `other` existed.
    pub async fn as_of(&mut self, user: &Visitor, other: &str, at: &str) {
        let (named, question) = (segment(other), "section=objects&operation=read");
        for path in [
            format!("/review/who-can?{question}&"),
            "/review/matrix?".into(),
            format!("/admin/users/{named}/access?"),
            format!("/api/v0/who_can/?{question}&"),
            format!("/api/v0/who_can/export?{question}&"),
            "/api/v0/access_matrix/?".into(),
            "/api/v0/access_matrix/export?".into(),
            format!("/api/v0/users/{named}/access?"),
            format!("/api/v0/users/{named}/access/export?"),
        ] {
            self.get(user, format!("{path}at={at}")).await;
        }
    }

    /// What a directory is told of users and teams: all, one by one, and by each filter.
    pub async fn scim(&mut self, directory: &Visitor) {
        let filters = [
            ("Users", "emails.value"),
            ("Users", "displayName"),
            ("Users", "externalId"),
            ("Groups", "displayName"),
            ("Groups", "externalId"),
        ];
        for (kind, attribute) in filters {
            self.get(directory, format!("/scim/v2/{kind}?filter={attribute}%20pr")).await;
        }
        for kind in ["Users", "Groups"] {
            let list = format!("/scim/v2/{kind}");
            for resource in directory.get(&list).await.json()["Resources"].as_array().into_iter().flatten() {
                self.get(directory, format!("{list}/{}", resource["id"].as_str().unwrap())).await;
            }
            self.get(directory, list).await;
        }
    }

    /// `search` is text that no record shows.
    pub async fn section(&mut self, user: &Visitor, section: &'static Section, keys: &Keys, search: &str) {
        let (path, key, list) = (section.path, &keys[section.path], address::list(section));
        let own = format!("{list}/{}", segment(key));
        let api = format!("/api/v0/{path}");
        let pages = [
            list.clone(),
            own.clone(),
            format!("{list}/new"),
            format!("{own}/history"),
            format!("{own}/connections"),
        ];
        let routes = [
            "/?count=true".into(),
            format!("/{}", segment(key)),
            "/bulk/export/".into(),
            "/bulk/export/?format=xlsx".into(),
            "/bulk/template/".into(),
            "/bulk/template/?format=xlsx".into(),
            format!("/?search={search}&count=true"),
        ];
        for path in pages.into_iter().chain(routes.map(|route: String| format!("{api}{route}"))) {
            self.get(user, path).await;
        }
        self.get(user, format!("/api/v0/who_can/export?section={path}&operation=read")).await;
        self.post(user, &format!("{api}/bulk/read/"), json!([key])).await;
        if section == &EVENT_HOOKS {
            self.get(user, format!("{own}/deliveries")).await;
            self.get(user, format!("{api}/{key}/deliveries")).await;
            self.call(user, "hook_deliveries", json!({ "key": key })).await;
        }
        if section == &IDENTITY_PROVIDERS {
            self.get(user, format!("{own}/users")).await;
            self.get(user, format!("{api}/{key}/users")).await;
            self.call(user, "provider_users", json!({"key": key, "skip": 0})).await;
        }
        self.post(user, &format!("{api}/bulk/read_by/"), json!(["nothing"])).await;
        let seen = user.post(&format!("{api}/bulk/read/"), json!([key])).await.json();
        let found = user.post(&format!("{api}/bulk/read_by/"), seen).await;
        self.answers.insert(format!("{api}/bulk/read_by/ with the record"), steady(found));
        for route in ["evaluation", "search/subject", "search/resource", "search/action"] {
            self.post(user, &format!("/access/v1/{route}"), question(&keys["users"], "read", path, key))
                .await;
        }

        self.call(user, "listing", json!({"section": path, "query": {}})).await;
        let columns: Vec<_> = section.fields.iter().chain(&USER_COLUMNS).map(|field| field.name).collect();
        self.call(user, "listing", json!({"section": path, "query": {"columns": columns}})).await;
        self.call(user, "matching", json!({"section": path, "query": {"search": search}})).await;
        self.call(user, "every_choice", json!({"section": path, "search": search})).await;
        self.call(user, "audit_by_batch", json!({"query": {"section": path, "limit": 3, "count": true}}))
            .await;
        self.get(user, format!("/api/v0/audit/?section={path}&search={search}&count=true")).await;
        self.get(user, format!("/api/v0/audit/?section={path}&uuid_customer={}", keys["customers"])).await;
        self.post(user, &format!("{api}/bulk/export/"), json!([key])).await;
        self.call(user, "head", json!({"section": path, "key": key})).await;
        self.call(user, "form", json!({"section": path, "subject": {"copy_of": key}})).await;
        self.call(user, "audit", json!({"query": {"section": path, "limit": 50, "count": true}})).await;
        self.call(user, "who_can", json!({"operation": "update", "resource": {"section": path}, "skip": 0}))
            .await;
        for text in ["", search] {
            self.call(user, "choices", json!({"section": path, "search": text})).await;
            self.call(user, "other_choices", json!({"section": path, "search": text, "picked": []})).await;
        }
        for tab in section.tabs() {
            self.call(
                user,
                "connections",
                json!({"section": path, "key": key, "tab": tab.name, "query": {}}),
            )
            .await;
            self.call(
                user,
                "candidates",
                json!({"section": path, "key": key, "tab": tab.name, "search": ""}),
            )
            .await;
            self.get(user, format!("{api}/{}/{}?count=true", segment(key), tab.name)).await;
        }

        let wrong: Value = section.fields.iter().map(|field| (field.name, json!([[]]))).collect();
        let writes = [
            ("preview", json!({"offboard": {"section": path, "key": key}})),
            ("preview", json!({"delete": {"section": path, "key": key}})),
            ("write", json!({"update": {"section": path, "key": key, "change": {"values": wrong}}})),
            (
                "write",
                json!({"update": {"section": path, "key": key, "change": {"values": {"version": 999}}}}),
            ),
            (
                "preview",
                json!({"update": {"section": path, "key": key, "change": {"values": {"uuid_customer": keys["customers"]}}}}),
            ),
        ];
        for (name, write) in writes {
            self.functions.insert(name);
            self.errors.insert(
                write.to_string(),
                steady(user.post(&format!("/api/ui/{name}"), json!({ "write": write })).await),
            );
        }
        for (name, action) in
            [("preview_selected", json!("delete")), ("change_selected", json!({ "set": wrong }))]
        {
            self.functions.insert(name);
            let bulk = json!({"bulk": {"section": path, "keys": [key], "action": action}});
            self.errors.insert(bulk.to_string(), steady(user.post(&format!("/api/ui/{name}"), bulk).await));
        }
        self.reverts(user, path).await;
        let file = format!("{},created_at\n{key},2000-01-01", section.key).replace('"', "");
        self.errors.insert(
            format!("import {path}"),
            steady(user.send("POST", &format!("{api}/bulk/import/?dry_run=true"), file).await),
        );
    }

    /// Rehearses undoing the newest changes that the user can see in a section.
    async fn reverts(&mut self, user: &Visitor, section: &str) {
        let entries = user.read(&format!("/audit/?section={section}&changes_only=true&limit=3")).await.json();
        for entry in entries.as_array().into_iter().flatten() {
            self.revert(user, &entry["id"]).await;
        }
        let route = format!("POST /audit/batches/{}/revert?dry_run=true", entries[0]["batch"]);
        self.errors.insert(route.clone(), steady(user.rest(&route, Value::Null).await));
    }

    pub async fn revert(&mut self, user: &Visitor, id: &Value) {
        let preview = user.post("/api/ui/preview", json!({"write": {"revert": {"id": id}}})).await;
        let dry_run = user.rest(&format!("POST /audit/{id}/revert?dry_run=true"), Value::Null).await;
        self.errors.insert(format!("revert {id}"), steady(preview) + &steady(dry_run));
    }

    /// The pages, while viewing as `other`. A token cannot view as anyone, so the routes have no part in it.
    pub async fn viewing_as(&mut self, user: &Visitor, other: &str, keys: &Keys) {
        self.functions.extend(["view_as", "stop_viewing"]);
        let started = user.send("POST", "/api/ui/view_as", format!("user={}", segment(other))).await;
        let mut view = Self::default();
        if started.status == 200 {
            for path in ["/", "/account", "/login", "/review/audit", "/review/findings"] {
                view.get(user, path.into()).await;
            }
            for section in sections::ALL {
                view.call(
                    user,
                    "form",
                    json!({"section": section.path, "subject": {"existing": keys[section.path]}}),
                )
                .await;
                view.call(user, "choices", json!({"section": section.path, "search": ""})).await;
            }
            assert_eq!(user.send("POST", "/api/ui/stop_viewing", ()).await.status, 200);
        }
        self.errors.insert("view_as".into(), steady(started));
        self.errors.extend(
            view.answers
                .into_iter()
                .map(|(request, answer)| (format!("{request}, viewing as {other}"), answer)),
        );
    }

    pub async fn everything(user: &Visitor, keys: &Keys, search: &str) -> Self {
        let mut crawl = Self::default();
        crawl.common(user, &keys["users"]).await;
        for section in sections::ALL {
            crawl.section(user, section, keys, search).await;
        }
        crawl
    }

    #[track_caller]
    pub fn assert_lacks(&self, marker: &str) {
        for (request, answer) in self.all() {
            if let Some(at) = answer.find(marker) {
                let around = &answer[answer.floor_char_boundary(at.saturating_sub(120))
                    ..answer.floor_char_boundary(at + 120)];
                unreachable!("{marker} is in the answer to {request}: …{around}…");
            }
        }
    }

    #[track_caller]
    pub fn assert_same(&self, other: &Self, after: &str) {
        for (request, answer) in &self.answers {
            let again = &other.answers[request];
            if let Some(at) =
                answer.bytes().chain([0]).zip(again.bytes().chain([0])).position(|(a, b)| a != b)
            {
                let around = |text: &str| {
                    text[text.floor_char_boundary(at.saturating_sub(120))..text.floor_char_boundary(at + 120)]
                        .to_owned()
                };
                unreachable!("{request} changed with {after}:\n{}\n{}", around(answer), around(again));
            }
        }
    }
}
