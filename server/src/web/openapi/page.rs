//! The reference at `/api/docs`: plain HTML, with no script and no request to anywhere else.

use std::sync::LazyLock;

use axum::{
    http::header,
    response::{Html, IntoResponse, Response},
};
use leptos::prelude::*;
use serde_json::Value;

use crate::web::{
    assets::FOLDER,
    rest::files::XLSX,
    routes::{self, Description, schemas},
};

pub async fn page() -> Response {
    static PAGE: LazyLock<String> = LazyLock::new(|| render().to_html());
    let policy = "default-src 'none'; style-src 'self'; img-src 'self'; frame-ancestors 'none'";
    ([(header::CONTENT_SECURITY_POLICY, policy)], Html(PAGE.as_str())).into_response()
}

fn anchor(title: &str) -> String {
    title.to_lowercase().replace(' ', "-")
}

fn render() -> AnyView {
    let routes = routes::descriptions();
    let groups = || routes.chunk_by(|a, b| a.group == b.group);
    let entry = |title: &'static str| {
        view! {
            <li>
                <a href=format!("#{}", anchor(title))>{title}</a>
            </li>
        }
    };
    let section = |title: &'static str, items: Vec<AnyView>| {
        view! {
            <section>
                <h2 id=anchor(title)>{title}</h2>
                <div class="card">{items}</div>
            </section>
        }
    };
    let shapes = schemas::all();
    let shape = |(name, schema): (&String, &Value)| {
        let members = schema["properties"].as_object().into_iter().flatten().map(|(name, member)| {
            (
                name.clone(),
                member.clone(),
                schema["required"]
                    .as_array()
                    .is_some_and(|required| required.contains(&name.as_str().into())),
            )
        });
        let members: Vec<_> = members.collect();
        let body = if members.is_empty() {
            view! { <p>{words(schema)}</p> }.into_any()
        } else {
            table("Member", members)
        };
        view! {
            <details>
                <summary>
                    <code>{name.clone()}</code>
                </summary>
                <div id=format!("shape-{name}")>{body}</div>
            </details>
        }
        .into_any()
    };
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>"API reference · Keyward"</title>
                <link rel="stylesheet" href=format!("/{FOLDER}/keyward.css") />
                <link rel="icon" type="image/svg+xml" href=format!("/{FOLDER}/icon.svg") />
            </head>
            <body class="reference">
                <nav aria-label="Contents">
                    <ul>{groups().map(|group| entry(group[0].group)).collect_view()}{entry("Shapes")}</ul>
                </nav>
                <main class="stack roomy">
                    <h1>"Keyward API reference"</h1>
                    <p>
                        "Send a token as "<code>"Authorization: Bearer …"</code>". A refusal is a "
                        <a href="#shape-problem">"problem"</a> ". The same description is served as "
                        <a href="/api/v0/openapi.json">"OpenAPI 3.1"</a>"."
                    </p>
                    {groups()
                        .map(|group| section(group[0].group, group.iter().map(route).collect()))
                        .collect_view()}
                    {section("Shapes", shapes.as_object().into_iter().flatten().map(shape).collect())}
                </main>
            </body>
        </html>
    }
    .into_any()
}

fn route(route: &Description) -> AnyView {
    let content = |label: String, body: Option<&(&str, Value)>| match body {
        Some((media_type @ ("text/csv" | XLSX), _)) => view! {
            <p>
                <strong>{label}</strong>
                {if *media_type == XLSX { " a workbook" } else { " a CSV file" }}
            </p>
        }
        .into_any(),
        Some((_, schema)) => view! {
            <p>
                <strong>{label}</strong>
                " "
                {words(schema)}
            </p>
        }
        .into_any(),
        None => view! {
            <p>
                <strong>{label}</strong>
                " no content"
            </p>
        }
        .into_any(),
    };
    let parameters: Vec<_> = route
        .parameters
        .iter()
        .map(|(name, schema, required)| ((*name).to_owned(), schema.clone(), *required))
        .collect();
    let colour = match route.method.as_str() {
        "get" => "badge blue",
        "delete" => "badge red",
        _ => "badge teal",
    };
    view! {
        <details>
            <summary>
                <span class=colour>{route.method.to_uppercase()}</span>
                <code>{route.path.clone()}</code>
                <small>{route.summary.clone()}</small>
            </summary>
            <div>
                {route.bodies.first().map(|body| content("Body".into(), Some(body)))}
                {route
                    .answers
                    .iter()
                    .map(|(status, body)| content(status.to_string(), body.as_ref()))
                    .collect_view()} {(!parameters.is_empty()).then(|| table("Parameter", parameters))}
            </div>
        </details>
    }
    .into_any()
}

fn table(what: &'static str, rows: Vec<(String, Value, bool)>) -> AnyView {
    let row = |(name, schema, required): (String, Value, bool)| {
        view! {
            <tr>
                <th scope="row">
                    <code>{name}</code>
                </th>
                <td>{words(&schema)}{required.then_some(", required")}</td>
            </tr>
        }
    };
    view! {
        <table>
            <thead>
                <tr>
                    <th>{what}</th>
                    <th>"Value"</th>
                </tr>
            </thead>
            <tbody>{rows.into_iter().map(row).collect_view()}</tbody>
        </table>
    }
    .into_any()
}

/// A schema in a phrase, with links to the shapes that it names.
fn words(schema: &Value) -> AnyView {
    let joined = |parts: Vec<AnyView>, by: &'static str| {
        parts
            .into_iter()
            .enumerate()
            .map(|(place, part)| ((place > 0).then_some(by), part))
            .collect_view()
            .into_any()
    };
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        view! { <a href=format!("#shape-{name}")>{name.to_owned()}</a> }.into_any()
    } else if let Some(options) = schema["anyOf"].as_array() {
        joined(options.iter().map(words).collect(), " or ")
    } else if let Some(options) = schema["enum"].as_array() {
        joined(
            options.iter().map(|option| view! { <code>{option.to_string()}</code> }.into_any()).collect(),
            " or ",
        )
    } else if let Some(members) = schema["properties"].as_object() {
        let member = |(name, member): (&String, &Value)| (format!("{name}: "), words(member)).into_any();
        ("{", joined(members.iter().map(member).collect(), ", "), "}").into_any()
    } else if schema["type"] == "array" {
        ("[", words(&schema["items"]), ", …]").into_any()
    } else {
        let example =
            schema["examples"].get(0).map(|example| format!(", such as {example}")).unwrap_or_default();
        (schema["format"].as_str().or(schema["type"].as_str()).unwrap_or("any JSON").to_owned() + &example)
            .into_any()
    }
}
