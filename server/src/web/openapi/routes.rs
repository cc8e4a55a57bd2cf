//! Every route of the APIs, described. Those of a section follow from its declaration.

use keyward_model::{Field, Kind, Operation, Relation, Section, Tab, audit::Action, sections};
use serde_json::{Value, json};

use super::schemas::{exactly, list_of, named, of_kind, of_type, one_of, section_name};
use crate::web::rest::{PREFIX, end_name};

const JSON: &str = "application/json";
const CSV: &str = "text/csv";

pub struct Route {
    pub group: &'static str,
    pub method: &'static str,
    pub path: String,
    pub summary: String,
    /// Query parameters: name, schema, and whether it is required.
    pub parameters: Vec<(&'static str, Value, bool)>,
    /// Media types and schemas.
    pub bodies: Vec<(&'static str, Value)>,
    /// Statuses, each with its media type and schema unless it has no content.
    pub answers: Vec<(u16, Option<(&'static str, Value)>)>,
    pub is_public: bool,
}

fn route(method: &'static str, path: &str, summary: impl Into<String>) -> Route {
    let path = if path.starts_with('/') { path.to_owned() } else { format!("{PREFIX}{path}") };
    Route {
        group: "",
        method,
        path,
        summary: summary.into(),
        parameters: vec![],
        bodies: vec![],
        answers: vec![],
        is_public: false,
    }
}

impl Route {
    fn with(mut self, name: &'static str, schema: Value) -> Self {
        self.parameters.push((name, schema, false));
        self
    }

    fn flags(self, names: &[&'static str]) -> Self {
        names.iter().fold(self, |route, name| route.with(name, of_type("boolean")))
    }

    fn takes(mut self, media_type: &'static str, schema: Value) -> Self {
        self.bodies.push((media_type, schema));
        self
    }

    fn gives(mut self, status: u16, schema: Value) -> Self {
        self.answers.push((status, Some((JSON, schema))));
        self
    }

    fn gives_nothing(mut self) -> Self {
        self.answers.push((204, None));
        self
    }

    fn gives_csv(mut self) -> Self {
        self.answers.push((200, Some((CSV, of_type("string")))));
        self
    }

    fn paged(self) -> Self {
        let number = json!({"type": "integer", "minimum": 0, "maximum": i64::MAX});
        self.with("skip", number.clone()).with("limit", number).flags(&["count"])
    }

    fn filtered(self, section: &Section) -> Self {
        let filter = |route: Self, field: &Field| match field.kind {
            Kind::Password => route,
            Kind::Json | Kind::Rules | Kind::Acl | Kind::UserTypes | Kind::Customers | Kind::Email => {
                route.with(field.name, of_type("string"))
            }
            kind => route.with(field.name, of_kind(kind)),
        };
        let sort = json!({"type": "string", "examples": [format!("{}:Desc", section.label_field().name)]});
        section.fields.iter().fold(
            self.paged().with("sort_by", sort).with("search", of_type("string")).flags(&["like"]),
            filter,
        )
    }

    fn confirmable(self) -> Self {
        self.flags(&["dry_run"])
            .with("confirm", one_of(["super_user", "super_admin", "super_user,super_admin"]))
    }

    /// A single write, whose dry run answers with its impact instead.
    fn rehearsable(mut self) -> Self {
        match self.answers.iter_mut().find(|answer| answer.0 == 200) {
            Some((_, Some((_, schema)))) => *schema = json!({"anyOf": [schema, named("dry_run")]}),
            _ => self = self.gives(200, named("dry_run")),
        }
        self.confirmable()
    }

    fn in_bulk(self, item: Value) -> Self {
        self.takes(JSON, list_of(item)).gives(200, named("bulk")).flags(&["best_effort"]).confirmable()
    }
}

pub fn all() -> Vec<Route> {
    let mut groups = vec![("Signing in", signing_in())];
    groups.extend(sections::ALL.map(|section| (section.title, of_section(section))));
    groups.extend([("Seeing access", seeing_access()), ("Decisions", decisions())]);
    groups
        .into_iter()
        .flat_map(|(group, routes)| routes.into_iter().map(move |route| Route { group, ..route }))
        .collect()
}

fn signing_in() -> Vec<Route> {
    let text = of_type("string");
    let credentials = json!({"type": "object", "properties": {"username": text, "password": text}, "required": ["username", "password"]});
    let own = json!({"type": "object", "properties": {"email": text, "phone": text, "password": text, "current_password": text}});
    let token = route("post", "login/access-token", "Exchange a password for a bearer token")
        .takes(JSON, credentials.clone())
        .takes("application/x-www-form-urlencoded", credentials)
        .gives(200, named("token"));
    vec![
        Route { is_public: true, ..token },
        route("get", "login/current_user", "Read your own record").gives(200, named("users")),
        route("put", "login/current_user", "Change your own email, phone or password")
            .takes(JSON, own)
            .gives(200, named("users")),
    ]
}

fn of_section(section: &'static Section) -> Vec<Route> {
    let (one, many) = (section.singular, section.plural());
    let at = |rest: &str| format!("{}/{rest}", section.path);
    let own = at(&format!("{{{}}}", section.key));
    let [record, new, change] =
        ["", ".new", ".change"].map(|suffix| named(&format!("{}{suffix}", section.path)));
    let (records, keys) = (list_of(record.clone()), of_type("string"));
    let mut routes = vec![
        route("get", &at(""), format!("List {many}")).filtered(section).gives(200, records.clone()),
        route("get", &own, format!("Read one {one}")).gives(200, record.clone()),
        route("put", &own, format!("Change some fields of one {one}"))
            .takes(JSON, change)
            .gives(200, record.clone())
            .rehearsable(),
    ];
    if !section.singleton {
        routes.extend([
            route("post", &at(""), format!("Create one {one}"))
                .takes(JSON, new.clone())
                .gives(201, record.clone())
                .rehearsable(),
            route("delete", &own, format!("Delete one {one}")).gives_nothing().rehearsable(),
            route("post", &at("bulk/create/"), format!("Create many {many}")).in_bulk(new.clone()),
            route("post", &at("bulk/delete/"), format!("Delete many {many}")).in_bulk(keys.clone()),
            route("post", &at("bulk/read/"), format!("Read many {many} by key"))
                .takes(JSON, list_of(keys.clone()))
                .gives(200, records.clone()),
        ]);
    }
    if !section.unique.is_empty() {
        let summary = format!("Read many {many} by {}", section.unique.join(", "));
        routes.push(
            route("post", &at("bulk/read_by/"), summary)
                .takes(JSON, list_of(json!({"anyOf": [keys, new]})))
                .gives(200, records),
        );
    }
    if section == &sections::USERS {
        // OpenAPI allows one name for a path's parameter, so this one goes by that of the routes beside it.
        let summary =
            "Create a user without a password, linked to the customer whose uuid stands in the path";
        routes.push(
            route("post", &own, summary).takes(JSON, named("users.new")).gives(201, record).rehearsable(),
        );
        routes.push(
            route("post", &format!("{own}/password_link"), "Issue a one-time password link")
                .gives(201, named("password_link")),
        );
    }
    routes.extend([
        route("get", &at("bulk/export/"), format!("Export {many} as CSV")).filtered(section).gives_csv(),
        route("get", &at("bulk/template/"), "Get an empty file to import").gives_csv(),
        route("post", &at("bulk/import/"), format!("Import {many} from CSV"))
            .takes(CSV, of_type("string"))
            .gives(200, named("import"))
            .confirmable(),
    ]);
    routes.extend(section.tabs().iter().flat_map(|tab| of_tab(tab, &own)));
    routes
}

fn of_tab(tab: &Tab, own: &str) -> Vec<Route> {
    let (path, other) = (format!("{own}/{}", tab.name), tab.other.singular);
    let list =
        route("get", &path, format!("List the {}'s {}", tab.section.singular, tab.title.to_lowercase()));
    let mut routes =
        vec![list.filtered(tab.other).flags(&["not_in"]).gives(200, list_of(named(tab.other.path)))];
    if tab.needs_to_change().is_some() {
        let one = format!("{path}/{{{}}}", end_name(tab.other));
        let mut item = exactly(
            [tab.section, tab.other].map(|end| (end_name(end), of_type("string"))).into_iter().collect(),
        );
        let mut link = route("post", &one, format!("Link one {other}"));
        if matches!(tab.relation, Relation::Linked(link) if link.typed) {
            item["properties"]["type"] = of_kind(Kind::Text);
            link = link.with("type", of_kind(Kind::Text));
        }
        let bulk = |verb| format!("{}/bulk/{verb}/{}", tab.section.path, tab.name);
        routes.extend([
            link.gives(200, exactly(json!({ "linked": of_type("boolean") }))).rehearsable(),
            route("delete", &one, format!("Unlink one {other}")).gives_nothing().rehearsable(),
            route("post", &bulk("create"), format!("Link many {}", tab.other.plural())).in_bulk(item.clone()),
            route("post", &bulk("delete"), format!("Unlink many {}", tab.other.plural())).in_bulk(item),
        ]);
    }
    routes
}

fn seeing_access() -> Vec<Route> {
    let text = || of_type("string");
    let question = |mut route: Route| {
        route.parameters.extend([
            ("section", section_name(), true),
            ("operation", one_of(Operation::ALL.map(Operation::name)), true),
        ]);
        route.with("uuid_customer", text()).with("field", text())
    };
    let trail = |route: Route| {
        let action = one_of(Action::ALL.map(|known| known.1));
        route
            .with("section", section_name())
            .with("key", text())
            .with("actor", text())
            .with("action", action)
            .flags(&["changes_only"])
            .paged()
    };
    vec![
        route("get", "users/{name}/access", "A user's effective access, with reasons")
            .gives(200, named("access")),
        route("get", "users/{name}/access/export", "The same as CSV").gives_csv(),
        question(route("get", "who_can/", "The users who may do an operation"))
            .paged()
            .gives(200, list_of(named("allowed"))),
        question(route("get", "who_can/export", "The same as CSV")).gives_csv(),
        route("get", "findings/", "Access that is probably not meant").gives(200, list_of(named("finding"))),
        trail(route("get", "audit/", "The audit log, newest first"))
            .gives(200, list_of(named("audit_entry"))),
        trail(route("get", "audit/export", "The same as CSV")).gives_csv(),
        route("post", "audit/{id}/revert", "Undo a change")
            .gives(200, exactly(json!({ "reverted": of_type("boolean") })))
            .rehearsable(),
    ]
}

fn decisions() -> Vec<Route> {
    let ask = |path: &str, summary, body, answer| {
        route("post", &format!("/access/v1/{path}"), summary).takes(JSON, named(body)).gives(200, answer)
    };
    let one_or_many =
        json!({"anyOf": [exactly(json!({ "evaluations": list_of(named("decision")) })), named("decision")]});
    vec![
        ask("evaluation", "Decide one question", "evaluation", named("decision")),
        ask("evaluations", "Decide many questions", "evaluations", one_or_many),
        ask("search/subject", "Find the users who may", "subject_search", named("search_results")),
        ask(
            "search/resource",
            "Find the records on which a user may",
            "resource_search",
            named("search_results"),
        ),
        ask(
            "search/action",
            "Find the operations that a user may do",
            "action_search",
            named("search_results"),
        ),
        Route {
            is_public: true,
            ..route("get", "/.well-known/authzen-configuration", "Discover these endpoints")
                .gives(200, of_type("object"))
        },
    ]
}
