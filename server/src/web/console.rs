//! Pages and server functions. A request becomes a caller here, once, and a stranger gets no further
//! unless the address is one of the few that are public.

use axum::{
    Router,
    body::Body,
    extract::{Request, State},
    http::{HeaderValue, Method, header},
    middleware::{self, Next},
    response::{IntoResponse, Redirect, Response},
    routing::{get, post},
};
use keyward_app::{
    address,
    api::{PREFIX, PUBLIC, Visit},
};
use keyward_model::Code;
use leptos::prelude::{LeptosOptions, use_context};
use tower_sessions::Session;

use super::{App, Refusal, assets, body, origin::text, peer::Peer, sessions};

const PUBLIC_PAGES: [&str; 2] = ["/login", "/setup"];

pub(super) fn routes(app: &App) -> Router<App> {
    // Fails only if it was done before, by another router in this process.
    let _ = any_spawner::Executor::init_tokio();
    let options = LeptosOptions::builder().output_name("keyward").site_pkg_dir(assets::FOLDER).build();
    // The whole page is rendered before anything is sent, since its data decides its status.
    let page = leptos_axum::render_app_async_with_context(set_content_policy, move || {
        keyward_app::shell(options.clone())
    });
    Router::new()
        .route(&format!("{PREFIX}{{name}}"), post(server_function))
        .fallback(get(page))
        .layer(middleware::from_fn_with_state(app.clone(), identify))
        .layer(sessions::layer(app))
}

async fn identify(
    State(app): State<App>,
    session: Session,
    Peer(client): Peer,
    mut request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let is_read = matches!(*request.method(), Method::GET | Method::HEAD);
    if !is_read && !app.config.is_same_origin(request.headers()) {
        return Err(Code::Forbidden.because("This request comes from another site.").into());
    }
    let handle = match session.id() {
        Some(id) => match app.service.resume(&sessions::secret(&id)).await {
            Err(problem) if problem.code == Code::Unauthenticated => None,
            outcome => Some(outcome?),
        },
        None => None,
    };
    let path = request.uri().path();
    let wants_html =
        text(request.headers(), header::ACCEPT).is_some_and(|accept| accept.contains("text/html"));
    let is_public =
        path.strip_prefix(PREFIX).map_or(PUBLIC_PAGES.contains(&path), |name| PUBLIC.contains(&name));
    if handle.is_none() && !is_public {
        return match request.uri().path_and_query() {
            Some(wanted) if is_read && !path.starts_with(PREFIX) => {
                Ok(Redirect::to(&address::sign_in(wanted.as_str())).into_response())
            }
            _ if wants_html => Ok(Redirect::to("/login").into_response()),
            _ => {
                Err(Code::Unauthenticated.because("You are not signed in, or your sign-in has ended.").into())
            }
        };
    }
    let origin = app.config.origin(request.headers());
    request.extensions_mut().insert(Visit {
        service: app.service,
        handle,
        client,
        session,
        wants_html,
        origin,
    });
    Ok(next.run(request).await)
}

/// Reads the body under the same limits as the APIs do, which server functions by themselves would not.
async fn server_function(request: Request) -> Result<Response, Refusal> {
    let (parts, content) = request.into_parts();
    if !leptos::server_fn::axum::server_fn_paths().any(|(path, _)| path == parts.uri.path()) {
        return Err(Code::NotFound.because("There is no such server function.").into());
    }
    let content = body::read(&parts.headers, content, body::ORDINARY).await?;
    if content.trim_ascii_start().starts_with(b"{") {
        body::json(&content)?;
    }
    Ok(leptos_axum::handle_server_fns(Request::from_parts(parts, Body::from(content))).await.into_response())
}

fn set_content_policy() {
    let Some((response, nonce)) =
        use_context::<leptos_axum::ResponseOptions>().zip(leptos::nonce::use_nonce())
    else {
        return;
    };
    let policy = format!(
        "default-src 'none'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    if let Ok(policy) = HeaderValue::from_str(&policy) {
        response.insert_header(header::CONTENT_SECURITY_POLICY, policy);
    }
}
