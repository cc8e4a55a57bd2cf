//! Exchanging a code for tokens. Providers differ in how they want the client's secret, and their configuration does
//! not say how one client is registered, so Keyward tries each way and remembers the one that was taken.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
};

use keyward_model::{Problem, Result};
use reqwest::StatusCode;
use serde_json::Value;
use url::form_urlencoded::byte_serialize;

use super::protocol::{Answer, Endpoints, LoginRequest, ProviderClient};

#[derive(Clone, Copy, PartialEq)]
pub enum SecretMethod {
    /// In the header, form-encoded first, as RFC 6749 says.
    Basic,
    Post,
    /// In the header as it is, for a provider that does not decode it.
    UnencodedBasic,
}

/// The way that each provider last took, by its uuid.
#[derive(Default)]
pub struct SecretMethods(Mutex<HashMap<String, SecretMethod>>);

impl SecretMethods {
    fn known(&self) -> MutexGuard<'_, HashMap<String, SecretMethod>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub enum Exchange {
    Tokens(Value),
    ClientRefused,
    /// For any other reason, such as the code.
    Refused(Problem),
}

fn encode(text: &str) -> String {
    byte_serialize(text.as_bytes()).collect()
}

impl ProviderClient<'_> {
    pub fn client_refusal(&self) -> Problem {
        self.fault("does not accept Keyward's client ID or client secret")
    }

    /// A provider looks at the client before it spends the code, so the code outlasts a way that it does not take.
    pub async fn exchange(
        &self,
        endpoints: &Endpoints,
        request: &LoginRequest,
        code: &str,
        methods: &SecretMethods,
    ) -> Result<Exchange> {
        let last = methods.known().get(&self.provider.uuid).copied();
        for method in self.methods_to_try(endpoints, last) {
            match self.exchange_by(method, endpoints, request, code).await? {
                Exchange::ClientRefused => {}
                outcome @ Exchange::Refused(_) => return Ok(outcome),
                tokens => {
                    methods.known().insert(self.provider.uuid.clone(), method);
                    return Ok(tokens);
                }
            }
        }
        Ok(Exchange::ClientRefused)
    }

    fn methods_to_try(&self, endpoints: &Endpoints, last: Option<SecretMethod>) -> Vec<SecretMethod> {
        let Some(secret) = &self.provider.client_secret else { return vec![SecretMethod::Post] };
        let mut methods = vec![SecretMethod::Basic, SecretMethod::Post];
        let offered = &endpoints.token_endpoint_auth_methods_supported;
        if !offered.is_empty() && !offered.iter().any(|method| method == "client_secret_basic") {
            methods.reverse();
        }
        if [&self.provider.client_id, secret].into_iter().any(|text| encode(text) != *text) {
            methods.push(SecretMethod::UnencodedBasic);
        }
        methods.sort_by_key(|method| Some(*method) != last);
        methods
    }

    async fn exchange_by(
        &self,
        method: SecretMethod,
        endpoints: &Endpoints,
        request: &LoginRequest,
        code: &str,
    ) -> Result<Exchange> {
        let (id, secret) = (self.provider.client_id.as_str(), self.provider.client_secret.as_deref());
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", &request.redirect),
            ("code_verifier", &request.verifier),
        ];
        let call = self.http.post(&endpoints.token_endpoint);
        let call = match method {
            SecretMethod::Basic => call.basic_auth(encode(id), secret.map(encode)),
            SecretMethod::UnencodedBasic => call.basic_auth(id, secret),
            SecretMethod::Post => {
                form.push(("client_id", id));
                form.extend(secret.map(|secret| ("client_secret", secret)));
                call
            }
        };
        let Answer { status, body, .. } = self.call("token", call.form(&form)).await?;
        // It might repeat what it was sent.
        let why = body["error_description"].as_str().filter(|why| {
            secret.is_none_or(|secret| !why.contains(secret) && !why.contains(&encode(secret)))
        });
        Ok(match body["error"].as_str() {
            _ if status.is_success() => Exchange::Tokens(body),
            Some("invalid_client" | "unauthorized_client") => Exchange::ClientRefused,
            // A provider that does decode the header may be unable to.
            Some("invalid_request") if method == SecretMethod::UnencodedBasic => Exchange::ClientRefused,
            error if status == StatusCode::UNAUTHORIZED && error != Some("invalid_grant") => {
                Exchange::ClientRefused
            }
            Some(error) if status.is_client_error() => Exchange::Refused(self.refusal(&format!(
                "gave no token, and answered {error:.64}: {:.300}",
                why.unwrap_or_default()
            ))),
            _ => return Err(self.fault(&format!("answered {status} when asked for its token"))),
        })
    }
}
