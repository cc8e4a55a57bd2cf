//! What the OpenAPI document and the reference page say of one route.

use keyward_model::{Field, Kind, Section, sections::USERS};
use serde_json::{Value, json};

use super::schemas::{list_of, named, of_kind, of_type, one_of};
use crate::web::rest::files::XLSX;

pub const JSON: &str = "application/json";
pub const CSV: &str = "text/csv";

#[derive(Default)]
pub struct Description {
    pub group: &'static str,
    /// In lower case.
    pub method: String,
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

fn binary() -> Value {
    json!({"type": "string", "format": "binary"})
}

/// The table fills in the group, the method and the path.
pub fn does(summary: impl Into<String>) -> Description {
    Description { summary: summary.into(), ..Description::default() }
}

impl Description {
    pub fn public(self) -> Self {
        Self { is_public: true, ..self }
    }

    pub fn needing(mut self, name: &'static str, schema: Value) -> Self {
        self.parameters.push((name, schema, true));
        self
    }

    pub fn with(mut self, name: &'static str, schema: Value) -> Self {
        self.parameters.push((name, schema, false));
        self
    }

    pub fn with_moment(self, name: &'static str) -> Self {
        self.with(name, json!({"type": "string", "description": "A date and time, or a date in UTC."}))
    }

    pub fn flags(self, names: &[&'static str]) -> Self {
        names.iter().fold(self, |route, name| route.with(name, of_type("boolean")))
    }

    pub fn takes(mut self, media_type: &'static str, schema: Value) -> Self {
        self.bodies.push((media_type, schema));
        self
    }

    pub fn gives(mut self, status: u16, schema: Value) -> Self {
        self.answers.push((status, Some((JSON, schema))));
        self
    }

    pub fn gives_nothing(mut self) -> Self {
        self.answers.push((204, None));
        self
    }

    pub fn gives_table(self) -> Self {
        self.with("format", one_of(["csv", "xlsx"]))
            .gives_file(CSV, of_type("string"))
            .gives_file(XLSX, binary())
    }

    /// The content decides how it is read, and not the media type.
    pub fn takes_table(self) -> Self {
        self.takes(CSV, of_type("string"))
            .takes(XLSX, binary())
            .with("sheet", of_type("string"))
            .with("encoding", of_type("string"))
    }

    pub fn gives_file(mut self, media_type: &'static str, schema: Value) -> Self {
        self.answers.push((200, Some((media_type, schema))));
        self
    }

    pub fn paged(self) -> Self {
        self.paged_without_total().flags(&["count"])
    }

    pub fn paged_without_total(self) -> Self {
        let number = json!({"type": "integer", "minimum": 0, "maximum": i64::MAX});
        self.with("skip", number.clone()).with("limit", number)
    }

    pub fn filtered(self, section: &Section) -> Self {
        let filter = |route: Self, field: &Field| match field.kind {
            _ if field.is_computed => route,
            Kind::Password | Kind::Secret => route,
            Kind::Json
            | Kind::Rules
            | Kind::Acl
            | Kind::UserTypes
            | Kind::Customers
            | Kind::Sites
            | Kind::Email => route.with(field.name, of_type("string")),
            kind => route.with(field.name, of_kind(kind)),
        };
        let sort = json!({"type": "string", "examples": [format!("{}:Desc", section.label_field().name)]});
        let mut route =
            self.paged().with("sort_by", sort).with("search", of_type("string")).flags(&["like", "words"]);
        route = route.with("null_fields", of_type("string")).with("not_fields", of_type("string"));
        if section.fields.iter().any(|field| field.after.is_some()) {
            route = route.with("active_at_timestamp", of_kind(Kind::DateTime));
        }
        section.fields.iter().chain(section.other_filters()).fold(route, filter)
    }

    pub fn inviting(self, section: &Section) -> Self {
        if section == &USERS { self.flags(&["send_email"]) } else { self }
    }

    pub fn confirmable(self) -> Self {
        self.flags(&["dry_run"])
            .with("reason", of_type("string"))
            .with("confirm", one_of(["super_user", "super_admin", "super_user,super_admin"]))
    }

    /// A single write, whose dry run answers with its impact instead.
    pub fn with_dry_run(mut self) -> Self {
        match self.answers.iter_mut().find(|answer| answer.0 == 200) {
            Some((_, Some((_, schema)))) => *schema = json!({"anyOf": [schema, named("dry_run")]}),
            _ => self = self.gives(200, named("dry_run")),
        }
        self.confirmable()
    }

    pub fn in_bulk(self, item: Value) -> Self {
        self.takes(JSON, list_of(item))
            .gives(200, named("bulk"))
            .flags(&["best_effort", "in_parts"])
            .confirmable()
    }
}
