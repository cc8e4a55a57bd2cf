//! Request ids and the request log.

use std::time::Instant;

use axum::{
    extract::Request,
    http::{HeaderName, HeaderValue},
    middleware::Next,
    response::Response,
};
use tracing::Instrument;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");

/// Gives every request an id, the client's own if it sent a usable one, and echoes it. The log gets the
/// path and never the query, a header or a body, since those are where secrets travel.
pub async fn observe(request: Request, next: Next) -> Response {
    let sent =
        request.headers().get(REQUEST_ID).filter(|id| (1..=256).contains(&id.len()) && id.to_str().is_ok());
    let id = sent.cloned().or_else(|| HeaderValue::try_from(format!("{:016x}", fastrand::u64(..))).ok());
    let text = id.as_ref().and_then(|id| id.to_str().ok());
    // At the level of errors, so that one logged at any verbosity says which request it belongs to.
    let span =
        tracing::error_span!("request", id = text, method = %request.method(), path = request.uri().path());
    let start = Instant::now();
    let mut response = next.run(request).instrument(span.clone()).await;
    span.in_scope(|| {
        tracing::info!(
            status = response.status().as_u16(),
            microseconds = start.elapsed().as_micros() as u64,
            "answered"
        )
    });
    response.headers_mut().extend(id.map(|id| (REQUEST_ID, id)));
    response
}
