//! From a request to its entry in the table.

use axum::{
    Router,
    extract::{Request, State},
    http::{HeaderValue, Method, Uri, header},
    response::{IntoResponse, Response},
    routing::any,
};
use keyward_model::{Code, Problem, Result, Section, sections};

use super::{Handler, PREFIX, ROUTES, Route};
use crate::web::{
    App, Refusal,
    peer::Peer,
    rest::{Call, bearer, segments},
};

pub fn router() -> Router<App> {
    let unknown = || any(async |uri: Uri| Refusal(no_route(uri.path())));
    let mut router = Router::new()
        .route(PREFIX, any(handle))
        .route(&format!("{PREFIX}{{*path}}"), any(handle))
        .route("/access/{*path}", unknown())
        .route("/.well-known/{*path}", unknown());
    for route in ROUTES.iter() {
        if let Handler::Own(handler) = &route.handler {
            let handler =
                handler.clone().fallback(async |method: Method| wrong_method(&method, [&route.method]));
            router = router.route(&route.path(), handler.clone()).route(&(route.path() + "/"), handler);
        }
    }
    router
}

/// The pattern of the route at a path under [`PREFIX`], with its section's name.
pub fn pattern_of(method: &Method, path: &str) -> Option<String> {
    let path = segments(path.strip_prefix(PREFIX)?).ok()?;
    let route = ROUTES
        .iter()
        .filter(|route| route.matches(&path))
        .min_by_key(|route| (route.method != method, route.pattern.matches('{').count()))?;
    Some(route.path().replace("{section}", path.first()?))
}

async fn handle(State(app): State<App>, Peer(client): Peer, request: Request) -> Result<Response, Refusal> {
    let path = segments(request.uri().path().strip_prefix(PREFIX).unwrap_or_default())?;
    let handle = bearer(&app, request.headers()).await?;
    let call = Call::new(app, handle, client, request)?;
    if !is_not_offered(&path) {
        return Ok(dispatch(call, path, |_| true).await?);
    }
    let absent =
        Code::NotFound.because(format!("Keyward does not offer the platform's route /{}.", path.join("/")));
    // A user may really have such a name.
    if path[0] != "users" || call.method == Method::POST {
        return Err(absent.into());
    }
    let outcome = dispatch(call, path, |_| true).await;
    Ok(outcome.map_err(|problem| if problem.code == Code::NotFound { absent } else { problem })?)
}

/// The routes for files again, for a browser that has a cookie where a program has a token.
pub async fn file(call: Call, path: &str) -> Result<Response> {
    dispatch(call, segments(path)?, |route| route.is_file).await
}

/// Routes of the platform's own API whose last segment would be taken for a record's key.
const NOT_OFFERED: [(&str, &[&str]); 7] = [
    ("calendars", &["is_local_holiday"]),
    ("customers", &["azure", "by_vat", "import", "register", "with_dashboard"]),
    ("messages", &["tags"]),
    ("probes", &["agent"]),
    ("services", &["check_rules", "last_value", "query"]),
    ("sites", &["coordinates", "import", "regions", "state_provinces"]),
    ("users", &["password_reset", "register", "verify_email"]),
];

fn is_not_offered(path: &[String]) -> bool {
    match path {
        [section, name] => {
            NOT_OFFERED.iter().any(|(of, names)| of == section && names.contains(&name.as_str()))
        }
        _ => path == ["metrics", "services", "query"],
    }
}

async fn dispatch(mut call: Call, path: Vec<String>, is_offered: fn(&Route) -> bool) -> Result<Response> {
    let at_path = || ROUTES.iter().filter(|route| is_offered(route) && route.matches(&path));
    let method = if call.method == Method::HEAD { &Method::GET } else { &call.method };
    // Of `users/{name}/access` and `{section}/{key}/{tab}`, the first says more.
    let found = at_path()
        .filter(|route| route.method == method)
        .min_by_key(|route| route.pattern.matches('{').count());
    match found {
        Some(Route { pattern, handler: Handler::Call(handler), .. }) => {
            call.parts = pattern.split('/').zip(path).collect();
            if ![Method::GET, Method::HEAD].contains(&call.method) {
                call.take_reason()?;
            }
            handler(call).await
        }
        _ if at_path().next().is_some() => {
            Ok(wrong_method(&call.method, at_path().map(|route| &route.method)))
        }
        _ => Err(unknown_section(&path).unwrap_or_else(|| no_route(&format!("/{}", path.join("/"))))),
    }
}

impl Route {
    fn matches(&self, path: &[String]) -> bool {
        let mut parts = self.pattern.split_terminator('/');
        let fits = |part: &str, segment: &str| match part {
            "{section}" => sections::ALL.iter().any(|section| section.path == segment),
            _ if part.starts_with('{') => segment != "bulk",
            _ => part == segment,
        };
        path.iter().all(|segment| parts.next().is_some_and(|part| fits(part, segment)))
            && parts.next().is_none()
    }
}

fn wrong_method<'a>(method: &Method, allowed: impl IntoIterator<Item = &'a Method>) -> Response {
    let mut allowed: Vec<&str> = allowed.into_iter().map(Method::as_str).collect();
    allowed.extend(allowed.contains(&"GET").then_some("HEAD"));
    allowed.sort_unstable();
    allowed.dedup();
    let mut response = Refusal(Code::MethodNotAllowed.because(format!("This route does not take {method}.")))
        .into_response();
    response
        .headers_mut()
        .extend(HeaderValue::try_from(allowed.join(", ")).map(|list| (header::ALLOW, list)));
    response
}

fn unknown_section(path: &[String]) -> Option<Problem> {
    let first = path.first()?;
    let begins_a_route = ROUTES.iter().any(|route| route.pattern.split('/').next() == Some(first));
    Section::named(first).err().filter(|_| !begins_a_route).map(|why| Code::NotFound.because(why))
}

fn no_route(path: &str) -> Problem {
    Code::NotFound.because(format!("Keyward has no route {path:.200}."))
}
