//! The HTTP surface.

mod assets;
mod authzen;
mod body;
mod brand;
mod console;
mod headers;
mod language;
mod metrics;
mod observe;
mod openapi;
mod origin;
mod peer;
mod problem;
mod render;
mod rest;
mod routes;
mod scim;
mod sessions;
mod sso;

use std::sync::Arc;

use axum::{Router, extract::State, middleware, routing::get};
use keyward_model::message;
use keyward_service::{FairSemaphore, Service};
pub use metrics::with_metrics;
pub use origin::PublicUrl;
use problem::Refusal;

#[derive(Default)]
pub struct Config {
    pub public_url: Option<PublicUrl>,
    /// Whose `X-Forwarded-For` is believed.
    pub trusted_proxies: Vec<ipnet::IpNet>,
}

#[derive(Clone)]
struct App {
    service: Service,
    config: Arc<Config>,
    /// Places for request bodies of more than the ordinary limit.
    large_bodies: Arc<FairSemaphore>,
}

pub fn router(service: Service, config: Config) -> Router {
    let large_bodies =
        Arc::new(FairSemaphore::new(3, message!("Other large requests are under way. Try again shortly.")));
    let app = App { service, config: Arc::new(config), large_bodies };
    Router::new()
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(ready))
        .route("/brand/accent/{digits}", get(brand::accent))
        .route("/api/docs", get(openapi::page))
        .route("/api/v0/openapi.json", get(openapi::document))
        .route("/api/v0/openapi.json/", get(openapi::document))
        .merge(routes::router())
        .merge(scim::routes())
        .merge(assets::routes())
        .merge(console::routes(&app))
        .layer(middleware::from_fn_with_state(app.clone(), headers::complete))
        .layer(middleware::from_fn(observe::observe))
        .with_state(app)
}

async fn ready(State(app): State<App>) -> Result<&'static str, Refusal> {
    Ok(app.service.ready().await.map(|()| "ok\n")?)
}
