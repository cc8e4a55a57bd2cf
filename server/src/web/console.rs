//! Pages and server functions. A request becomes a caller here, once, and a stranger gets no further
//! unless the address is one of the few that are public. Someone who must first set a second factor up can do only that.

use std::sync::Arc;

use axum::{
    Extension, Router,
    body::Body,
    extract::{Request, State},
    http::{HeaderValue, Method, header},
    middleware::{self, Next},
    response::{IntoResponse, Redirect, Response},
    routing::{any, get, post},
};
use keyward_app::{
    address,
    api::{ENROLLING, FILES, PREFIX, PUBLIC, Visit},
};
use keyward_model::{
    Code, Problem,
    i18n::{Language, Locale, retell},
};
use keyward_service::Service;
use leptos::prelude::{LeptosOptions, use_context};
use tower_cookies::Cookies;
use tower_sessions::Session;

use super::{
    App, Refusal, assets, body, brand, language,
    origin::text,
    peer::Peer,
    render::{Renders, render},
    rest, routes, sessions, sso,
};

const PUBLIC_PAGES: [&str; 7] =
    ["/login", "/login/code", "/login/forgot", "/setup", "/password", "/confirm", address::LOGO];

pub(super) fn routes(app: &App) -> Router<App> {
    language::carry_into_tasks();
    let options = LeptosOptions::builder().output_name("keyward").site_pkg_dir(assets::FOLDER).build();
    // The whole page is rendered before anything is sent, since its data decides its status.
    let page = leptos_axum::render_app_async_with_context(set_content_policy, move || {
        keyward_app::shell(options.clone())
    });
    let renders = Arc::new(Renders::new());
    let page = move |request| render(renders.clone(), request, page.clone());
    Router::new()
        .route(&format!("{PREFIX}{{name}}"), post(server_function))
        .route(&format!("{FILES}{{*path}}"), any(file))
        .route(address::LOGO, get(brand::logo))
        .merge(sso::routes())
        .fallback(get(page))
        .layer(middleware::from_fn_with_state(app.clone(), identify))
        .layer(sessions::layer(app))
}

async fn identify(
    State(app): State<App>,
    session: Session,
    cookies: Cookies,
    Peer(client): Peer,
    mut request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let is_read = matches!(*request.method(), Method::GET | Method::HEAD);
    if !is_read && !app.config.is_same_origin(request.headers()) {
        return Err(Code::Forbidden.because("This request comes from another site.").into());
    }
    let wants_html =
        text(request.headers(), header::ACCEPT).is_some_and(|accept| accept.contains("text/html"));
    let caller = match session.id() {
        Some(id) => app.service.resume(&sessions::secret(&id)).await,
        None => Err(Service::unknown_caller()),
    };
    let browser = text(request.headers(), header::ACCEPT_LANGUAGE).and_then(Language::accepted);
    let locale = app.service.locale_for(caller.as_ref().ok(), browser).await;
    // A refusal of the caller was made before the language was known.
    let in_language =
        |problem: Problem| Problem { detail: locale.during(|| retell(&problem.detail)), ..problem };
    let path = request.uri().path();
    let function = path.strip_prefix(PREFIX);
    let is_public = function.map_or(PUBLIC_PAGES.contains(&path) || path.starts_with(address::SSO), |name| {
        PUBLIC.contains(&name)
    });
    let is_page = is_read && function.is_none();
    let wanted = request.uri().path_and_query().filter(|_| is_page).map_or("/", |wanted| wanted.as_str());
    let handle = match caller {
        Ok(handle) => Some(handle),
        Err(problem) => match problem.code {
            Code::Unauthenticated | Code::SecondFactorRequired if is_public => None,
            Code::SecondFactorRequired
                if function.map_or(path == address::ENROL, |name| ENROLLING.contains(&name)) =>
            {
                None
            }
            Code::SecondFactorRequired if is_page || wants_html => {
                return Ok(Redirect::to(&address::enrol(wanted)).into_response());
            }
            Code::Unauthenticated if is_page || wants_html => {
                return Ok(Redirect::to(&address::sign_in(wanted)).into_response());
            }
            _ if wants_html => return Ok(Refusal(in_language(problem)).in_words()),
            _ => return Err(in_language(problem).into()),
        },
    };

    let origin = app.config.origin(request.headers());
    request.extensions_mut().insert(Visit {
        service: app.service,
        handle,
        client,
        session,
        cookies,
        is_https: app.config.is_https(),
        wants_html,
        origin,
    });
    Ok(locale.around(next.run(request)).await)
}

/// Reads the body under the same limits as the APIs do, which server functions by themselves would not.
async fn server_function(request: Request) -> Result<Response, Refusal> {
    let (parts, content) = request.into_parts();
    if !leptos::server_fn::axum::server_fn_paths().any(|(path, _)| path == parts.uri.path()) {
        return Err(Code::NotFound.because("There is no such server function.").into());
    }
    let content = body::read(&parts.headers, content).await?;
    if content.trim_ascii_start().starts_with(b"{") {
        body::json(&content)?;
    }
    Ok(leptos_axum::handle_server_fns(Request::from_parts(parts, Body::from(content))).await.into_response())
}

async fn file(
    State(app): State<App>,
    Extension(visit): Extension<Visit>,
    request: Request,
) -> Result<Response, Refusal> {
    let path = request.uri().path().strip_prefix(FILES).unwrap_or_default().to_owned();
    let handle = visit.handle.ok_or_else(Service::unknown_caller)?;
    // An import answers to the reader. What is exported is the same in every language.
    let is_import = path.contains("/bulk/import") || path.contains("/bulk/columns");
    let locale = if is_import { Locale::current() } else { Locale::ENGLISH };
    Ok(locale.around(routes::file(rest::Call::new(app, handle, visit.client, request)?, &path)).await?)
}

fn set_content_policy() {
    let Some((response, nonce)) =
        use_context::<leptos_axum::ResponseOptions>().zip(leptos::nonce::use_nonce())
    else {
        return;
    };
    let policy = format!(
        "default-src 'none'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self' data:; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    if let Ok(policy) = HeaderValue::from_str(&policy) {
        response.insert_header(header::CONTENT_SECURITY_POLICY, policy);
    }
}
