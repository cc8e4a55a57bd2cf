//! The shapes of answer that several routes share.

use std::convert::Infallible;

use axum::{
    Json,
    body::{Body, Bytes},
    http::{StatusCode, header},
    response::{AppendHeaders, IntoResponse, Response},
};
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use keyward_model::{Result, impact::Group, service_accounts::WidenedToken};
use serde::Serialize;
use serde_json::{Value, json};

/// An object, and if there are groups its `impact`: an item for each user. That can be many megabytes, so it
/// is sent as it is written.
pub fn with_impact(mut answer: Value, groups: Option<Vec<Group>>) -> Response {
    let Some(groups) = groups else { return Json(answer).into_response() };
    answer["impact"] = json!([]);
    let text = answer.to_string();
    let (start, end) = text.split_at(text.len() - "]}".len());
    let of_group = |group: Group| {
        let keeps = !group.effect.kept.is_empty();
        let [gained, lost, kept] = [group.effect.gained, group.effect.lost, group.effect.kept]
            .map(|all| all.iter().map(ToString::to_string).collect::<Value>());
        let mut shared = format!(r#""gained":{gained},"lost":{lost}"#);
        if keeps {
            shared += &format!(r#","kept":{kept}"#);
        }
        if group.manages != Default::default() {
            shared += &format!(r#","manages":{}"#, json!(group.manages));
        }
        group.users.into_iter().map(move |user| format!(r#"{{"user":{},{shared}}}"#, Value::from(user)))
    };
    let items = groups.into_iter().flat_map(of_group).enumerate();
    let items = items.map(|(place, item)| if place == 0 { item } else { format!(",{item}") });
    let mut texts = [start.to_owned()].into_iter().chain(items).chain([end.to_owned()]);
    let pieces = std::iter::from_fn(move || {
        Some(texts.by_ref().take(64).collect::<String>()).filter(|piece| !piece.is_empty())
    });
    let body = Body::from_stream(stream::iter(pieces.map(Ok::<_, Infallible>)));
    ([(header::CONTENT_TYPE, "application/json")], body).into_response()
}

/// Adds the tokens of the service accounts that a write widens or ends, if there are any.
pub fn with_tokens(mut answer: Value, tokens: &[WidenedToken]) -> Value {
    if !tokens.is_empty() {
        answer["tokens"] = json!(tokens);
    }
    answer
}

/// Warnings go in headers, so that a record's body stays one that can be sent back.
pub fn warned(answer: Response, warnings: impl IntoIterator<Item = String>) -> Response {
    // Proxies have only a few kilobytes for a response's headers.
    const MOST: usize = 12;
    (AppendHeaders(warnings.into_iter().take(MOST).map(|warning| ("x-warning", warning))), answer)
        .into_response()
}

pub fn no_content() -> Response {
    StatusCode::NO_CONTENT.into_response()
}

/// A JSON array, sent as it is read. A failure midway breaks the connection, so that a part is never
/// taken for the whole.
pub async fn array<T: Serialize + Send>(
    batches: impl Stream<Item = Result<Vec<T>>> + Send + 'static,
    total: Option<u64>,
) -> Result<Response> {
    let mut opening = b'[';
    let mut pieces = batches
        .try_filter(|batch| std::future::ready(!batch.is_empty()))
        .map_ok(move |batch| {
            let mut piece = serde_json::to_vec(&batch).unwrap_or_default();
            piece.pop();
            piece.splice(..1, [std::mem::replace(&mut opening, b',')]);
            piece
        })
        .boxed();
    // Most lists are one batch, and go out with their length.
    let body = match (pieces.try_next().await?, pieces.try_next().await?) {
        (None, _) => Body::from("[]"),
        (Some(mut only), None) => {
            only.push(b']');
            only.into()
        }
        (Some(first), Some(second)) => {
            let all =
                stream::iter([Ok(first), Ok(second)]).chain(pieces).chain(stream::iter([Ok(b"]".to_vec())]));
            Body::from_stream(all.map_ok(Bytes::from))
        }
    };
    let mut response = ([(header::CONTENT_TYPE, "application/json")], body).into_response();
    response
        .headers_mut()
        .extend(total.map(|total| (header::HeaderName::from_static("x-num-items"), total.into())));
    Ok(response)
}
