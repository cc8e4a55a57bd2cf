//! Reads request bodies within their limits of size and time.

use std::time::Duration;

use axum::{
    body::Body,
    http::{HeaderMap, header},
};
use futures_util::StreamExt;
use keyward_model::{Code, Problem, Result, json};
use keyward_service::{FairSemaphore, Handle, Slot};
use serde_json::Value;
use tokio::time::{Instant, timeout_at};

use super::origin::text;

const MIB: usize = 1024 * 1024;
pub const ORDINARY: usize = MIB;
/// Room for a full batch of decisions.
pub const DECISIONS: usize = 4 * MIB;
/// Bulk and CSV.
pub const LARGE: usize = 64 * MIB;

/// A body has this long, and one second more for every [`SLOWEST_RATE`] bytes that have arrived.
const GRACE: Duration = Duration::from_secs(10);
const SLOWEST_RATE: usize = 16 * 1024;

fn announced_length(headers: &HeaderMap) -> Option<u64> {
    text(headers, header::CONTENT_LENGTH)?.parse().ok()
}

pub async fn read(headers: &HeaderMap, body: Body) -> Result<Vec<u8>> {
    Ok(read_within(headers, body, ORDINARY, None).await?.0)
}

/// A body that turns out to be more than ordinary first waits for one of the `places`.
pub async fn read_large(
    headers: &HeaderMap,
    body: Body,
    limit: usize,
    places: (&FairSemaphore, &Handle),
) -> Result<(Vec<u8>, Option<Slot>)> {
    read_within(headers, body, limit, Some(places)).await
}

async fn read_within(
    headers: &HeaderMap,
    body: Body,
    limit: usize,
    mut places: Option<(&FairSemaphore, &Handle)>,
) -> Result<(Vec<u8>, Option<Slot>)> {
    let too_large = || {
        Code::TooLarge.because(format!("The request body is larger than the limit of {} MiB.", limit / MIB))
    };
    if announced_length(headers).is_some_and(|length| length > limit as u64) {
        return Err(too_large());
    }
    let (mut start, mut chunks, mut content) = (Instant::now(), body.into_data_stream(), Vec::new());
    let (announced, mut place) = (announced_length(headers).unwrap_or(0), None);
    loop {
        if let Some((places, handle)) =
            places.take_if(|_| announced.max(content.len() as u64) > ORDINARY as u64)
        {
            (place, start) = (Some(places.take(handle).await?), Instant::now());
        }
        let deadline = start + GRACE + Duration::from_secs((content.len() / SLOWEST_RATE) as u64);
        let next = timeout_at(deadline.min(Instant::now() + 3 * GRACE), chunks.next()).await;
        match next.map_err(|_| Code::Timeout.because("The request body arrived too slowly."))? {
            Some(Ok(chunk)) if content.len() + chunk.len() > limit => return Err(too_large()),
            Some(Ok(chunk)) => content.extend_from_slice(&chunk),
            Some(Err(_)) => return Err(Code::BadRequest.because("The request body was cut short.")),
            None => return Ok((content, place)),
        }
    }
}

pub fn utf8(content: &[u8]) -> Result<&str> {
    let text = str::from_utf8(content).map_err(|error| {
        Code::Invalid.because(format!("The request body is not UTF-8 from byte {}.", error.valid_up_to()))
    });
    Ok(text?.trim_start_matches('\u{feff}'))
}

pub fn json(content: &[u8]) -> Result<Value> {
    json::parse(utf8(content)?).map_err(refuse_json)
}

pub fn refuse_json(error: json::TextError) -> Problem {
    let code = if error.is_too_deep() { Code::TooLarge } else { Code::Invalid };
    code.because(format!("The request body cannot be read as JSON. {error}."))
}
