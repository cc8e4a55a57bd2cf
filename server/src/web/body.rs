//! Reads request bodies within their limits of size and time.

use std::time::Duration;

use axum::{
    body::Body,
    http::{HeaderMap, header},
};
use futures_util::StreamExt;
use keyward_model::{Code, Result, json};
use serde_json::Value;
use tokio::time::{Instant, timeout_at};

use super::origin::text;

const MIB: usize = 1024 * 1024;
pub const ORDINARY: usize = MIB;

/// A body has this long, and one second more for every [`SLOWEST_RATE`] bytes that have arrived.
const GRACE: Duration = Duration::from_secs(10);
const SLOWEST_RATE: usize = 16 * 1024;

pub async fn read(headers: &HeaderMap, body: Body, limit: usize) -> Result<Vec<u8>> {
    let too_large = || {
        Code::TooLarge.because(format!("The request body is larger than the limit of {} MiB.", limit / MIB))
    };
    let announced = text(headers, header::CONTENT_LENGTH).and_then(|length| length.parse::<u64>().ok());
    if announced.is_some_and(|length| length > limit as u64) {
        return Err(too_large());
    }
    let (start, mut chunks, mut content) = (Instant::now(), body.into_data_stream(), Vec::new());
    loop {
        let deadline = start + GRACE + Duration::from_secs((content.len() / SLOWEST_RATE) as u64);
        let next = timeout_at(deadline.min(Instant::now() + 3 * GRACE), chunks.next()).await;
        match next.map_err(|_| Code::Timeout.because("The request body arrived too slowly."))? {
            Some(Ok(chunk)) if content.len() + chunk.len() > limit => return Err(too_large()),
            Some(Ok(chunk)) => content.extend_from_slice(&chunk),
            Some(Err(_)) => return Err(Code::BadRequest.because("The request body was cut short.")),
            None => return Ok(content),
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

pub fn refuse_json(error: json::TextError) -> keyward_model::Problem {
    let code = if error.is_too_deep() { Code::TooLarge } else { Code::Invalid };
    code.because(format!("The request body is not valid JSON. {error}."))
}
