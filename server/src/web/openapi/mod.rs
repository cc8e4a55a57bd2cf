//! The OpenAPI 3.1 document and the reference page, both made once from the table of routes.

mod page;

use std::sync::LazyLock;

use axum::{
    http::header,
    response::{IntoResponse, Response},
};
pub use page::page;
use serde_json::{Map, Value, json};

use super::routes::{self, Description, schemas};

pub async fn document() -> Response {
    static DOCUMENT: LazyLock<String> = LazyLock::new(|| build().to_string());
    ([(header::CONTENT_TYPE, "application/json")], DOCUMENT.as_str()).into_response()
}

fn build() -> Value {
    let mut paths = json!({});
    for route in routes::descriptions() {
        paths[&route.path][&route.method] = operation(&route);
    }
    let problem = |description| {
        json!({
            "description": description,
            "headers": {"Retry-After": reply_header("integer", "Seconds to wait, with 429 and 503")},
            "content": {"application/json": {"schema": schemas::named("problem")}},
        })
    };
    json!({
        "openapi": "3.1.0",
        "info": {"title": "Keyward", "version": env!("CARGO_PKG_VERSION"), "license": {"name": "MIT", "identifier": "MIT"}},
        "security": [{"bearer": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer"}},
            "responses": {"refused": problem("Refused"), "unavailable": problem("The database is unavailable")},
            "schemas": schemas::all(),
        },
    })
}

fn reply_header(kind: &str, description: &str) -> Value {
    json!({"description": description, "schema": {"type": kind}})
}

/// Those that a route's success may carry.
fn reply_headers(route: &Description) -> Map<String, Value> {
    let gives_json = route.answers.iter().any(|(_, body)| matches!(body, Some(("application/json", _))));
    let counts = gives_json && route.parameters.iter().any(|parameter| parameter.0 == "count");
    let warns = route.parameters.iter().any(|parameter| parameter.0 == "dry_run") && !route.bodies.is_empty();
    let headers = [
        (counts, "x-num-items", reply_header("integer", "How many match in all, with count=true")),
        (warns, "x-warning", reply_header("string", "Something that was stored, and is probably not meant")),
    ];
    headers.into_iter().filter(|header| header.0).map(|(_, name, header)| (name.into(), header)).collect()
}

fn operation(route: &Description) -> Value {
    let content =
        |(media_type, schema): &(&str, Value)| ((*media_type).to_owned(), json!({ "schema": schema }));
    let in_path = route.path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let parameters: Vec<Value> = (in_path.map(|name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string", "minLength": 1}})))
        .chain(route.parameters.iter().map(|(name, schema, required)| json!({"name": name, "in": "query", "required": required, "schema": schema})))
        .collect();
    let mut responses = json!({"4XX": {"$ref": "#/components/responses/refused"}, "503": {"$ref": "#/components/responses/unavailable"}});
    // The HTTP server answers these itself, with no body.
    responses["414"] = json!({"description": "The address is too long"});
    responses["431"] = json!({"description": "The request's head is larger than 64 KiB"});
    for (status, body) in &route.answers {
        responses[status.to_string()] = json!({"description": "Done", "headers": reply_headers(route)});
        if body.is_some() {
            let forms = route.answers.iter().filter(|other| other.0 == *status).flat_map(|other| &other.1);
            responses[status.to_string()]["content"] = forms.map(content).collect();
        }
    }
    let words: Vec<&str> = route
        .path
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !["", "api", "v0"].contains(word))
        .collect();
    let mut operation = json!({
        "operationId": format!("{}_{}", route.method, words.join("_")),
        "tags": [route.group],
        "summary": route.summary,
        "parameters": parameters,
        "responses": responses,
    });
    if !route.bodies.is_empty() {
        operation["requestBody"] =
            json!({"required": true, "content": route.bodies.iter().map(content).collect::<Map<_, _>>()});
    }
    if route.is_public {
        operation["security"] = json!([]);
    }
    operation
}
