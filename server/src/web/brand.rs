//! The platform's logo, and the stylesheet that follows from its accent colour.

use axum::{
    Extension,
    extract::Path,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use keyward_app::api::Visit;
use keyward_model::brand::{Colour, Palette};
use keyward_service::Logo;

use super::Refusal;

/// Pages ask for it with a query that changes when it does.
pub async fn logo(Extension(visit): Extension<Visit>) -> Result<Response, Refusal> {
    Ok(match visit.service.logo(visit.handle.as_ref()).await? {
        Some(Logo { media_type, content }) => {
            ([(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "private, max-age=86400")], content)
                .into_response()
        }
        None => StatusCode::NOT_FOUND.into_response(),
    })
}

/// The colour is in the address, so this tells nobody what the settings hold.
pub async fn accent(Path(digits): Path<String>) -> Response {
    let headers = [(header::CONTENT_TYPE, "text/css"), (header::CACHE_CONTROL, "public, max-age=86400")];
    match Colour::parse(&format!("#{digits}")) {
        Some(colour) => (headers, Palette::of(colour).to_css()).into_response(),
        None => StatusCode::NOT_FOUND.into_response(),
    }
}
