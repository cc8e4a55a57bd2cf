//! Talking to a provider. Nothing is cached: each sign-in reads its configuration and its keys afresh, so a key
//! that it has rotated or withdrawn is right at once.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use keyward_model::{Code, Problem, Result};
use openidconnect::{PkceCodeChallenge, PkceCodeVerifier, core::CoreJsonWebKeySet};
use reqwest::{RequestBuilder, StatusCode, header::DATE, redirect::Policy};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::sync::Semaphore;
use url::{Host, Url, form_urlencoded::byte_serialize};

use super::token;
use crate::core::{secret::Secret, store::Provider};

const TIMEOUT: Duration = Duration::from_secs(10);
const LARGEST_ANSWER: usize = 256 * 1024;

/// Strangers can cause these calls.
static CALLS: Semaphore = Semaphore::const_new(64);

#[derive(Serialize, Deserialize)]
pub struct Endpoints {
    issuer: String,
    authorization_endpoint: String,
    token_endpoint: String,
    jwks_uri: String,
    userinfo_endpoint: Option<String>,
    #[serde(default)]
    token_endpoint_auth_methods_supported: Vec<String>,
}

/// What one sign-in asks for.
#[derive(Serialize, Deserialize)]
pub struct LoginRequest {
    redirect: String,
    nonce: String,
    verifier: String,
}

/// What a provider says of someone.
pub struct Person {
    pub subject: String,
    pub name: Option<String>,
    pub email: Option<String>,
    pub is_email_verified: bool,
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
    let url = Url::parse(text).map_err(|_| "Must be an address, such as https://login.example.com/realm.")?;
    match url.scheme() {
        _ if url.query().is_some() || url.fragment().is_some() || url.password().is_some() => {
            Err("An issuer has no query, fragment or password.")
        }
        _ if url.path().contains("/.well-known/") => Err("Leave out /.well-known/openid-configuration."),
        "https" => Ok(url),
        "http" if is_loopback(&url) => Ok(url),
        _ => Err("Must be https, except on loopback."),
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

    pub fn address(&self, provider: &Provider, endpoints: &Endpoints, state: &str) -> Result<String> {
        let challenge =
            PkceCodeChallenge::from_code_verifier_sha256(&PkceCodeVerifier::new(self.verifier.clone()));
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
        let url = Url::parse_with_params(&endpoints.authorization_endpoint, parameters);
        url.map(String::from).map_err(|_| Code::Internal.because("The provider's address cannot be read."))
    }
}

pub struct ProviderClient<'a> {
    provider: &'a Provider,
    http: reqwest::Client,
    is_local: bool,
}

struct Answer {
    status: StatusCode,
    body: Value,
    date: Option<SystemTime>,
}

impl<'a> ProviderClient<'a> {
    pub fn new(provider: &'a Provider) -> Result<Self> {
        crate::choose_cryptography();
        let issuer = check_issuer(&provider.issuer).map_err(|why| Code::Invalid.at_name("issuer", why))?;
        let (is_local, builder) =
            (is_loopback(&issuer), reqwest::Client::builder().redirect(Policy::none()).timeout(TIMEOUT));
        let http = if is_local { builder.no_proxy() } else { builder }.user_agent("Keyward").build();
        let http = http.map_err(|error| {
            Code::Internal.because(format!("No connection can be made: {}.", root_cause(&error)))
        })?;
        Ok(Self { provider, http, is_local })
    }

    /// It does not work, or is not set up as Keyward's record says.
    fn fault(&self, what: &str) -> Problem {
        Code::Unavailable.because(format!(
            "{} {}.",
            self.provider.label,
            what.trim_end_matches(['.', ':', ' '])
        ))
    }

    pub fn refusal(&self, what: &str) -> Problem {
        Problem { code: Code::Unauthenticated, ..self.fault(what) }
    }

    async fn call(&self, what: &str, request: RequestBuilder) -> Result<Answer> {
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

    pub async fn keys(&self, endpoints: &Endpoints) -> Result<CoreJsonWebKeySet> {
        let keys = serde_json::from_value::<CoreJsonWebKeySet>(
            self.get("keys", self.http.get(&endpoints.jwks_uri)).await?.body,
        );
        keys.ok()
            .filter(|keys| !keys.keys().is_empty())
            .ok_or_else(|| self.fault("publishes no key that Keyward can use"))
    }

    /// The tokens for a code, or OAuth's word for why there are none with the whole message.
    pub async fn exchange(
        &self,
        endpoints: &Endpoints,
        request: &LoginRequest,
        code: &str,
    ) -> Result<Result<Value, (String, Problem)>> {
        let Provider { client_id, client_secret, .. } = self.provider;
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &request.redirect),
            ("code_verifier", &request.verifier),
        ];
        let methods = &endpoints.token_endpoint_auth_methods_supported;
        let mut call = self.http.post(&endpoints.token_endpoint);
        match client_secret {
            Some(secret)
                if methods.is_empty() || methods.iter().any(|method| method == "client_secret_basic") =>
            {
                let encode = |text: &str| byte_serialize(text.as_bytes()).collect::<String>();
                call = call.basic_auth(encode(client_id), Some(encode(secret)));
            }
            secret => form.extend(
                [("client_id", client_id.as_str())]
                    .into_iter()
                    .chain(secret.as_deref().map(|secret| ("client_secret", secret))),
            ),
        }
        let Answer { status, body, .. } = self.call("token", call.form(&form)).await?;
        let error = body["error"].as_str().unwrap_or(status.as_str()).to_owned();
        // It might repeat what it was sent.
        let why = body["error_description"]
            .as_str()
            .filter(|why| client_secret.as_ref().is_none_or(|secret| !why.contains(secret)));
        let problem = match error.as_str() {
            _ if status.is_success() => return Ok(Ok(body)),
            "invalid_client" | "unauthorized_client" | "401" => {
                self.fault("does not accept Keyward's client ID or client secret")
            }
            _ => self.refusal(&format!(
                "gave no token, and answered {error:.64}: {:.300}",
                why.unwrap_or_default()
            )),
        };
        Ok(Err((error, problem)))
    }

    pub async fn redeem(
        &self,
        endpoints: &Endpoints,
        request: &LoginRequest,
        code: &str,
        now: i64,
    ) -> Result<Person> {
        let tokens = self.exchange(endpoints, request, code).await?.map_err(|(_, problem)| problem)?;
        let claims = token::verify(
            tokens["id_token"].as_str().unwrap_or_default(),
            self.provider,
            self.keys(endpoints).await?,
            &request.nonce,
            now,
        );
        let mut claims =
            claims.map_err(|why| self.refusal(&format!("sent a token that Keyward cannot accept: {why}")))?;
        let subject = claims["sub"]
            .as_str()
            .filter(|subject| (1..=255).contains(&subject.len()) && !subject.contains('\0'));
        let subject =
            subject.ok_or_else(|| self.refusal("sent a token without a usable subject"))?.to_owned();
        let lacks = claims["email"].is_null()
            || (self.provider.link_by == "name" && claims["preferred_username"].is_null());
        if let Some((address, token)) =
            endpoints.userinfo_endpoint.as_ref().zip(tokens["access_token"].as_str()).filter(|_| lacks)
        {
            let info = self.get("user info", self.http.get(address).bearer_auth(token)).await?.body;
            if info["sub"] != subject {
                return Err(self.refusal("sent user info about someone else"));
            }
            // An address and the word that it is verified come from one place.
            for names in [&["email", "email_verified"][..], &["preferred_username"]] {
                if claims[names[0]].is_null() {
                    names.iter().for_each(|name| claims[name] = info[name].clone());
                }
            }
        }
        let text = |name| {
            claims[name].as_str().filter(|text| !text.is_empty() && !text.contains('\0')).map(str::to_owned)
        };
        let is_email_verified = [json!(true), json!("true")].contains(&claims["email_verified"]);
        Ok(Person { subject, name: text("preferred_username"), email: text("email"), is_email_verified })
    }
}

fn root_cause(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), root_cause)
}
