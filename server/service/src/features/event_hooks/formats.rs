//! What is posted for an event, and its signature as the Standard Webhooks specification has it.

use base64::{Engine, prelude::BASE64_STANDARD};
use keyward_model::Result;
use ring::hmac;
use serde_json::{Value, json};

use super::happenings::Happening;
use crate::core::secret::random;

const SECRET_PREFIX: &str = "whsec_";
const LINK_TEXT: &str = "Open in Keyward";

pub fn new_secret() -> Result<String> {
    Ok(format!("{SECRET_PREFIX}{}", BASE64_STANDARD.encode(random::<32>()?)))
}

pub fn signing_key(secret: &str) -> Result<hmac::Key, &'static str> {
    let bytes = secret.strip_prefix(SECRET_PREFIX).and_then(|text| BASE64_STANDARD.decode(text).ok());
    let bytes = bytes.filter(|bytes| (24..=64).contains(&bytes.len()));
    bytes
        .map(|bytes| hmac::Key::new(hmac::HMAC_SHA256, &bytes))
        .ok_or(t!("Must be whsec_ and then 24 to 64 bytes in base64."))
}

pub fn signature(key: &hmac::Key, id: &str, seconds: i64, body: &str) -> String {
    format!("v1,{}", BASE64_STANDARD.encode(hmac::sign(key, format!("{id}.{seconds}.{body}").as_bytes())))
}

/// `origin` is where people reach Keyward, if that is known.
pub fn body(format: &str, event: &Happening, origin: Option<&str>) -> String {
    let sentence = format!("{:.1500}", event.sentence.replace(char::is_control, " "));
    let link = origin.map(|origin| format!("{origin}{}", event.page));
    let body = match format {
        "slack" => for_slack(&sentence, link),
        "teams" => for_teams(&sentence, link),
        _ => json!({"type": event.event_type, "timestamp": event.at, "data": event.data}),
    };
    body.to_string()
}

/// Slack parses nothing in plain text. Its notifications show `text`, in which these three signs make a mention or a link.
fn for_slack(sentence: &str, link: Option<String>) -> Value {
    let text = sentence.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let said = json!({"type": "section", "text": {"type": "plain_text", "text": format!("{text:.3000}"), "emoji": false}});
    let link = link.map(|link| json!({"type": "context", "elements": [{"type": "mrkdwn", "text": format!("<{link}|{LINK_TEXT}>")}]}));
    json!({"text": text, "mrkdwn": false, "unfurl_links": false, "blocks": Value::from_iter([said].into_iter().chain(link))})
}

/// An Adaptive Card, as a Teams workflow takes it. A `TextRun` has no Markdown, and a mention would need an entity.
fn for_teams(sentence: &str, link: Option<String>) -> Value {
    // Two braces would begin one of the card's functions for dates.
    let run = json!({"type": "TextRun", "text": sentence.replace("{{", "{ {")});
    let card = json!({
        "type": "AdaptiveCard",
        "version": "1.2",
        "body": [{"type": "RichTextBlock", "inlines": [run]}],
        "actions": Value::from_iter(link.map(|url| json!({"type": "Action.OpenUrl", "title": LINK_TEXT, "url": url}))),
    });
    json!({"type": "message", "attachments": [{"contentType": "application/vnd.microsoft.card.adaptive", "content": card}]})
}
