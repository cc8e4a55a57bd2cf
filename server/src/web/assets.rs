//! The wasm, its loader, the styles, the icon and the catalogues of messages, embedded and compressed by the build script. Their
//! folder is named by a hash of their content, so browsers may keep them for ever.

use axum::{
    Router,
    extract::Path,
    http::{HeaderMap, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};

use super::App;

struct Asset {
    name: &'static str,
    /// From the smallest to `identity`.
    encodings: &'static [(&'static str, &'static [u8])],
}

include!(concat!(env!("OUT_DIR"), "/assets.rs"));

pub(super) fn routes() -> Router<App> {
    Router::new().route("/assets/{hash}/{name}", get(asset))
}

async fn asset(Path((hash, name)): Path<(String, String)>, headers: HeaderMap) -> Response {
    let accepted =
        headers.get(header::ACCEPT_ENCODING).and_then(|value| value.to_str().ok()).unwrap_or_default();
    let accepts = |encoding: &str| {
        let offers =
            accepted.split(',').map(|offer| offer.trim().split_once(";q=").unwrap_or((offer.trim(), "1")));
        encoding == "identity"
            || offers.into_iter().any(|(name, weight)| name == encoding && weight.parse() != Ok(0.0))
    };
    let asset =
        ASSETS.iter().find(|asset| asset.name == name && FOLDER.strip_prefix("assets/") == Some(&hash));
    let Some(&(encoding, content)) =
        asset.and_then(|asset| asset.encodings.iter().find(|(name, _)| accepts(name)))
    else {
        return StatusCode::NOT_FOUND.into_response();
    };
    let content_type = match name.rsplit('.').next() {
        Some("wasm") => "application/wasm",
        Some("js") => "text/javascript",
        Some("css") => "text/css; charset=utf-8",
        Some("json") => "application/json",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    };
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "public, max-age=31536000, immutable"),
        (header::VARY, "accept-encoding"),
    ];
    let mut response = (headers, content).into_response();
    if encoding != "identity" {
        response.headers_mut().insert(header::CONTENT_ENCODING, HeaderValue::from_static(encoding));
    }
    response
}
