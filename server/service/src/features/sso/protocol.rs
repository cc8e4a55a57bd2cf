//! Talking to a provider. Nothing is cached: each sign-in reads its configuration and its keys afresh, so a key
//! that it has rotated or withdrawn is right at once.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use keyward_model::{Code, Problem, Result};
use reqwest::{RequestBuilder, StatusCode, header::DATE};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};
use tokio::sync::Semaphore;
use url::{Host, Url};

use super::{
    claims::{Person, lacks_something},
    signature::{Unverified, is_for_signing},
    token,
};
use crate::core::{
    http::{client_builder, root_cause},
    secret::Secret,
    store::Provider,
};

const TIMEOUT: Duration = Duration::from_secs(10);
const LARGEST_ANSWER: usize = 256 * 1024;

/// Strangers can cause these calls.
static CALLS: Semaphore = Semaphore::const_new(64);

#[derive(Serialize, Deserialize)]
pub struct Endpoints {
    issuer: String,
    authorization_endpoint: String,
    pub token_endpoint: String,
    jwks_uri: String,
    userinfo_endpoint: Option<String>,
    #[serde(default)]
    pub token_endpoint_auth_methods_supported: Vec<String>,
    #[serde(default)]
    pub id_token_signing_alg_values_supported: Vec<String>,
}

/// What one sign-in asks for.
#[derive(Serialize, Deserialize)]
pub struct LoginRequest {
    pub redirect: String,
    nonce: String,
    pub verifier: String,
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

pub fn check_issuer(text: &str) -> Result<Url, &'static str> {
    let url =
        Url::parse(text).map_err(|_| t!("Must be an address, such as https://login.example.com/realm."))?;
    match url.scheme() {
        _ if url.query().is_some() || url.fragment().is_some() || url.password().is_some() => {
            Err(t!("An issuer has no query, fragment or password."))
        }
        _ if url.path().contains("/.well-known/") => Err(t!("Leave out /.well-known/openid-configuration.")),
        "https" => Ok(url),
        "http" if is_loopback(&url) => Ok(url),
        _ => Err(t!("Must be https, except on loopback.")),
    }
}

impl LoginRequest {
    pub fn new(redirect: String) -> Result<Self> {
        Ok(Self {
            redirect,
            nonce: Secret::generate("")?.reveal().into(),
            verifier: Secret::generate("")?.reveal().into(),
        })
    }

    /// With `asks_again`, the provider is to ask for their credentials even if they are signed in there.
    pub fn address(
        &self,
        provider: &Provider,
        endpoints: &Endpoints,
        state: &str,
        asks_again: bool,
    ) -> Result<String> {
        let challenge = BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(&self.verifier));
        let scopes: Vec<_> = ["openid"]
            .into_iter()
            .chain(provider.scopes.split_whitespace().filter(|scope| *scope != "openid"))
            .collect();
        let parameters = [
            ("response_type", "code"),
            ("client_id", &provider.client_id),
            ("redirect_uri", &self.redirect),
            ("scope", &scopes.join(" ")),
            ("state", state),
            ("nonce", &self.nonce),
            ("code_challenge", challenge.as_str()),
            ("code_challenge_method", "S256"),
        ];
        // Glewlwyd refuses a max_age of 0.
        let again = [("prompt", "login"), ("max_age", "60")].into_iter().filter(|_| asks_again);
        let url =
            Url::parse_with_params(&endpoints.authorization_endpoint, parameters.into_iter().chain(again));
        url.map(String::from).map_err(|_| Code::Internal.because("The provider's address cannot be read."))
    }
}

pub struct ProviderClient<'a> {
    pub provider: &'a Provider,
    pub http: reqwest::Client,
    is_local: bool,
}

pub struct Answer {
    pub status: StatusCode,
    pub body: Value,
    pub date: Option<SystemTime>,
}

impl<'a> ProviderClient<'a> {
    pub fn new(provider: &'a Provider) -> Result<Self> {
        let issuer = check_issuer(&provider.issuer).map_err(|why| Code::Invalid.at_name("issuer", why))?;
        let (is_local, builder) = (is_loopback(&issuer), client_builder().timeout(TIMEOUT));
        let http = if is_local { builder.no_proxy() } else { builder }.build();
        let http = http.map_err(|error| {
            Code::Internal.because(format!("No connection can be made: {}.", root_cause(&error)))
        })?;
        Ok(Self { provider, http, is_local })
    }

    /// It does not work, or is not set up as Keyward's record says.
    pub fn fault(&self, what: &str) -> Problem {
        Code::Unavailable.because(format!(
            "{} {}.",
            self.provider.label,
            what.trim_end_matches(['.', ':', ' '])
        ))
    }

    pub fn refusal(&self, what: &str) -> Problem {
        Problem { code: Code::Unauthenticated, ..self.fault(what) }
    }

    pub async fn call(&self, what: &str, request: RequestBuilder) -> Result<Answer> {
        let _place = CALLS
            .try_acquire()
            .map_err(|_| self.fault("has too many sign-ins waiting for it. Try again shortly"))?;
        let unreachable = |error: reqwest::Error| {
            self.fault(&format!("could not be asked for its {what}: {}", root_cause(&error)))
        };
        let mut response = request.header("accept", "application/json").send().await.map_err(unreachable)?;
        let date =
            response.headers().get(DATE).and_then(|date| httpdate::parse_http_date(date.to_str().ok()?).ok());
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(unreachable)? {
            body.extend_from_slice(&chunk);
            if body.len() > LARGEST_ANSWER {
                return Err(self.fault(&format!("sent more than the limit of 256 KiB for its {what}")));
            }
        }
        Ok(Answer {
            status: response.status(),
            body: serde_json::from_slice(&body).unwrap_or_default(),
            date,
        })
    }

    async fn get(&self, what: &str, request: RequestBuilder) -> Result<Answer> {
        match self.call(what, request).await? {
            Answer { status, .. } if status.is_redirection() => Err(self
                .fault(&format!("redirected the request for its {what}, and Keyward follows no redirect"))),
            Answer { status, .. } if !status.is_success() => {
                Err(self.fault(&format!("answered {status} when asked for its {what}")))
            }
            Answer { body, .. } if !body.is_object() => {
                Err(self.fault(&format!("did not send JSON for its {what}")))
            }
            answer => Ok(answer),
        }
    }

    /// Also the time by its clock, in milliseconds since 1970.
    pub async fn discover(&self) -> Result<(Endpoints, Option<i64>)> {
        let address =
            format!("{}/.well-known/openid-configuration", self.provider.issuer.trim_end_matches('/'));
        let Answer { body, date, .. } =
            self.get("configuration at the issuer's address", self.http.get(address)).await?;
        let found: Endpoints = serde_json::from_value(body).map_err(|error| {
            self.fault(&format!("has an incomplete configuration: {:.200}", error.to_string()))
        })?;
        if found.issuer != self.provider.issuer {
            return Err(self.fault(&format!(
                "says that its issuer is {:.200}, and Keyward's record must say exactly that",
                found.issuer
            )));
        }
        let is_safe = |url: Url| {
            url.scheme() == "https" || (self.is_local && url.scheme() == "http" && is_loopback(&url))
        };
        let addresses = [&found.authorization_endpoint, &found.token_endpoint, &found.jwks_uri]
            .into_iter()
            .chain(&found.userinfo_endpoint);
        if let Some(address) = addresses.into_iter().find(|address| !Url::parse(address).is_ok_and(is_safe)) {
            return Err(self.fault(&format!("names an address that is not https: {address:.200}")));
        }
        Ok((found, date.and_then(|date| date.duration_since(UNIX_EPOCH).ok()?.as_millis().try_into().ok())))
    }

    pub async fn keys(&self, endpoints: &Endpoints) -> Result<Vec<Value>> {
        let published = self.get("keys", self.http.get(&endpoints.jwks_uri)).await?.body;
        let keys = published["keys"].as_array().into_iter().flatten().filter(|key| is_for_signing(key));
        Some(keys.cloned().collect::<Vec<_>>())
            .filter(|keys| !keys.is_empty())
            .ok_or_else(|| self.fault("publishes no key that Keyward can use"))
    }

    /// Whom the tokens that were given for this request speak of.
    pub async fn identify(
        &self,
        endpoints: &Endpoints,
        request: &LoginRequest,
        tokens: &Value,
        now: i64,
    ) -> Result<Person> {
        let refuse = |why: String| self.refusal(&format!("sent a token that Keyward cannot accept: {why}"));
        let token = Unverified::read(tokens["id_token"].as_str().unwrap_or_default()).map_err(refuse)?;
        let claims = token.verify(&self.keys(endpoints).await?).map_err(refuse)?;
        let subject = token::check(&claims, self.provider, &request.nonce, now).map_err(refuse)?;
        let info = match endpoints.userinfo_endpoint.as_ref().zip(tokens["access_token"].as_str()) {
            Some((address, token)) if lacks_something(&claims, self.provider) => self
                .get("user info", self.http.get(address).bearer_auth(token))
                .await
                .map(|answer| answer.body),
            _ => Ok(Value::Null),
        };
        if info.as_ref().is_ok_and(|info| info.is_object() && info["sub"] != subject) {
            return Err(self.refusal("sent user info about someone else"));
        }
        Ok(Person::of(self.provider, subject, &claims, info))
    }
}
