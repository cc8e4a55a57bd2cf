//! Where Keyward is, and whether a request comes from there.

use std::str::FromStr;

use axum::http::{HeaderMap, header};
use url::Url;

use super::Config;

/// The origin under which people reach Keyward.
#[derive(Debug, Clone)]
pub struct PublicUrl(String);

impl FromStr for PublicUrl {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let url = Url::parse(text).map_err(|error| error.to_string())?;
        if !matches!(url.scheme(), "http" | "https") || url.path() != "/" || url.query().is_some() {
            return Err("give a scheme and a host with no path, such as https://keyward.example.com".into());
        }
        Ok(Self(url.origin().ascii_serialization()))
    }
}

impl PublicUrl {
    pub fn origin(&self) -> &str {
        &self.0
    }
}

pub fn text(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

impl Config {
    pub(super) fn is_https(&self) -> bool {
        self.public_url.as_ref().is_some_and(|url| url.0.starts_with("https:"))
    }

    /// The public URL, or failing that the host that the client itself asked for.
    pub(super) fn origin(&self, headers: &HeaderMap) -> String {
        match &self.public_url {
            Some(url) => url.0.clone(),
            None => format!("http://{}", text(headers, header::HOST).unwrap_or("localhost")),
        }
    }

    /// The defence against cross-site request forgery. Every browser says where a write comes from, in
    /// one header or the other; a request with neither is no browser's, and has no cookie but its own.
    pub(super) fn is_same_origin(&self, headers: &HeaderMap) -> bool {
        match (text(headers, "sec-fetch-site"), text(headers, header::ORIGIN)) {
            (Some(site), _) if site != "same-origin" && site != "none" => false,
            (_, None) => true,
            // Behind a proxy that rewrites the host, the browser's own word is all there is to go by.
            (Some(_), Some(_)) if self.public_url.is_none() => true,
            (_, Some(origin)) => origin == self.origin(headers),
        }
    }
}
