//! The REST API under `/api/v0`. Each handler reads a request, calls one method of the caller's handle
//! and writes the answer; none knows a rule.

mod bulk;
mod files;
mod identity;
mod records;
mod request;
mod review;

use axum::{
    extract::{Request, State},
    response::Response,
};
pub use bulk::end_name;
use keyward_model::{Code, Result, Section, sections::USERS};
pub use request::Call;
pub(super) use request::bearer;

use super::{App, Refusal, openapi, peer::Peer};

pub const PREFIX: &str = "/api/v0/";

pub(super) async fn handle(
    State(app): State<App>,
    Peer(client): Peer,
    request: Request,
) -> Result<Response, Refusal> {
    let path = request::segments(request.uri().path().strip_prefix(PREFIX).unwrap_or_default())?;
    let path: Vec<&str> = path.iter().map(String::as_str).collect();
    let response = match (request.method().as_str(), path.as_slice()) {
        ("POST", ["login", "access-token"]) => identity::access_token(&app, &client, request).await,
        ("GET", ["openapi.json"]) => Ok(openapi::document()),
        _ => {
            let handle = bearer(&app, request.headers()).await?;
            route(Call::new(app, handle, client, request)?, &path).await
        }
    };
    Ok(response?)
}

async fn route(call: Call, path: &[&str]) -> Result<Response> {
    if files::is_file(path) {
        return files::route(call, path).await;
    }
    match (call.method(), path) {
        ("GET", ["login", "current_user"]) => identity::current_user(call).await,
        ("PUT", ["login", "current_user"]) => identity::update_current_user(call).await,
        ("GET", ["audit"]) => review::audit(call).await,
        ("POST", ["audit", id, "revert"]) => review::revert(call, id).await,
        ("GET", ["who_can"]) => review::who_can(call).await,
        ("GET", ["findings"]) => review::findings(call).await,
        (
            _,
            ["login", "current_user" | "access-token"]
            | ["audit" | "who_can" | "findings"]
            | ["audit", _, "revert"],
        ) => Err(call.wrong_method()),
        (_, ["login" | "audit", ..] | []) => Err(no_route(path)),
        (_, [name, rest @ ..]) => in_section(call, section(name)?, rest).await,
    }
}

async fn in_section(call: Call, section: &'static Section, path: &[&str]) -> Result<Response> {
    let is_users = section == &USERS;
    match (call.method(), path) {
        ("GET", []) => records::list(call, section.into()).await,
        ("POST", []) => records::create(call, section).await,
        ("POST", ["bulk", "create"]) => bulk::create(call, section).await,
        ("POST", ["bulk", "read"]) => bulk::read(call, section).await,
        ("POST", ["bulk", "read_by"]) => bulk::read_by(call, section).await,
        ("POST", ["bulk", "delete"]) => bulk::delete(call, section).await,
        ("POST", ["bulk", verb @ ("create" | "delete"), tab]) => {
            bulk::link(call, section, tab, *verb == "create").await
        }
        (_, ["bulk", "create" | "read" | "read_by" | "delete"] | ["bulk", "create" | "delete", _]) => {
            Err(call.wrong_method())
        }
        (_, ["bulk", ..] | [_, _, _, _, ..]) => Err(no_route(&[&[section.path], path].concat())),
        ("POST", [customer]) if is_users => records::create_user_of(call, customer).await,
        ("POST", [name, "password_link"]) if is_users => identity::password_link(call, name).await,
        ("GET", [name, "access"]) if is_users => review::access(call, name).await,
        ("GET", [key]) => records::get(call, section, key).await,
        ("PUT", [key]) => records::update(call, section, key).await,
        ("DELETE", [key]) => records::delete(call, section, key).await,
        ("GET", [key, tab]) => records::list_tab(call, section, key, tab).await,
        ("POST" | "DELETE", [key, tab, other]) => records::link(call, section, key, tab, other).await,
        _ => Err(call.wrong_method()),
    }
}

/// The CSV routes again, for a browser that has a cookie where a program has a token.
pub(super) async fn file(call: Call, path: &str) -> Result<Response> {
    let path = request::segments(path)?;
    files::route(call, &path.iter().map(String::as_str).collect::<Vec<_>>()).await
}

fn section(name: &str) -> Result<&'static Section> {
    Section::named(name).map_err(|why| Code::NotFound.because(why))
}

fn no_route(path: &[&str]) -> keyward_model::Problem {
    Code::NotFound.because(format!("Keyward has no route /{:.200}.", path.join("/")))
}
