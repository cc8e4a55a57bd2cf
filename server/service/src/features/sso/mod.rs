//! Single sign-on: OpenID Connect's code flow, with PKCE, a `state` that is bound to the browser, and a `nonce`.

mod check;
mod claims;
mod connections;
mod disconnect;
pub mod events;
mod exchange;
mod following;
mod people;
mod protocol;
mod providers;
mod signature;
mod sql;
mod token;

#[cfg(feature = "testing")]
pub use claims::Person;
pub use disconnect::disconnect_all;
use exchange::Exchange;
pub use exchange::SecretMethods;
use keyward_model::{
    Code, Problem, Result,
    i18n::{Locale, retell},
};
use keyward_store::Claim;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use protocol::{Endpoints, LoginRequest, ProviderClient};
pub use providers::IdentityProviders;
use serde::{Deserialize, Serialize};

use crate::{
    Service,
    core::{
        gate::FRESH_FOR,
        secret::{Secret, digest},
        store::Provider,
    },
    features::sign_in::{Client, Proof, SelfService, SignInEvent, lapsed, redeemable},
};

/// Why a browser is being sent to a provider.
pub enum Purpose<'a> {
    SignIn,
    /// The same after signing out, when the provider is to ask who is there.
    SignInAgain,
    /// For a browser that is signed in, and needs a recent sign-in.
    Prove,
    /// To connect the account that is signed in.
    Connect(&'a SelfService),
    /// To connect the account whose password link this is.
    Invitation(&'a str),
}

/// The same, by the digest of the credential.
#[derive(Serialize, Deserialize)]
pub(crate) enum Intent {
    SignIn,
    Prove,
    Connect(String),
    Invitation(String),
}

#[derive(Serialize, Deserialize)]
struct Flow {
    intent: Intent,
    provider: String,
    issuer: String,
    endpoints: Endpoints,
    request: LoginRequest,
    next: String,
}

/// What a provider sends the browser back with.
pub struct Callback {
    pub state: String,
    pub code: String,
    pub iss: Option<String>,
    pub error: Option<String>,
    pub error_description: String,
}

fn unknown() -> Problem {
    Code::NotFound.because(t!("There is no such identity provider."))
}

fn check_active(provider: &Provider) -> Result<()> {
    match provider.is_active {
        true => Ok(()),
        false => {
            Err(Code::Forbidden
                .because(t!("Signing in with {label} has been stopped.", label = provider.label)))
        }
    }
}

fn purpose_in(browser: &Secret) -> String {
    format!("provider {}", browser.digest())
}

impl Service {
    fn redirect_address(&self, provider: &Provider) -> Result<String> {
        const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
        Ok(format!(
            "{}/login/sso/{}/callback",
            self.public_url(t!("Single sign-on"))?,
            utf8_percent_encode(&provider.code, ESCAPED)
        ))
    }

    /// The address to send the browser to. [`Service::finish_login`] returns `next`.
    pub async fn begin_login(
        &self,
        code: &str,
        purpose: Purpose<'_>,
        next: &str,
        browser: &Secret,
        client: &Client,
    ) -> Result<String> {
        let provider = self.store().read().await?.provider_coded(code).await?.ok_or_else(unknown)?;
        check_active(&provider)?;
        let request = LoginRequest::new(self.redirect_address(&provider)?)?;
        let asks_again = matches!(purpose, Purpose::SignInAgain | Purpose::Prove);
        let intent = match purpose {
            Purpose::SignIn | Purpose::SignInAgain => Intent::SignIn,
            Purpose::Prove => Intent::Prove,
            Purpose::Connect(owner) => {
                owner.account().await?.caller.check_enrolled()?;
                Intent::Connect(owner.credential()?.digest.clone())
            }
            Purpose::Invitation(token) => Intent::Invitation(
                redeemable(&mut self.store().read().await?, &digest(token), self.now()).await?.0.digest,
            ),
        };
        self.check_room_for_ticket(client).await?;
        let endpoints = ProviderClient::new(&provider)?.discover().await?.0;
        let (uuid, issuer) = (provider.uuid.clone(), provider.issuer.clone());
        let flow = Flow { intent, provider: uuid, issuer, endpoints, request, next: format!("{next:.2000}") };
        let state = self.issue_ticket(&purpose_in(browser), &flow, client).await?;
        flow.request.address(&provider, &flow.endpoints, state.reveal(), asks_again)
    }

    /// The proof, and where the browser was going.
    pub async fn finish_login(
        &self,
        code: &str,
        callback: Callback,
        browser: &Secret,
        client: &Client,
    ) -> Result<(Proof, String)> {
        let flow: Flow = self.spend_ticket(&purpose_in(browser), &callback.state.as_str().into()).await?;
        let provider = self.store().read().await?.provider_coded(code).await?;
        let provider = provider
            .filter(|provider| (&provider.uuid, &provider.issuer) == (&flow.provider, &flow.issuer))
            .ok_or_else(lapsed)?;
        let peer = ProviderClient::new(&provider)?;
        let outcome = async {
            if callback.iss.as_ref().is_some_and(|issuer| *issuer != provider.issuer) {
                return Err(peer.refusal("sent an answer that names another issuer"));
            }
            if let Some(error) = &callback.error {
                return Err(
                    peer.refusal(&format!("answered {error:.64}: {:.300}", callback.error_description))
                );
            }
            let Flow { endpoints, request, .. } = &flow;
            let tokens =
                match peer.exchange(endpoints, request, &callback.code, &self.0.secret_methods).await? {
                    Exchange::Tokens(tokens) => tokens,
                    Exchange::ClientRefused => return Err(peer.client_refusal()),
                    Exchange::Refused(problem) => return Err(problem),
                };
            let person = peer.identify(endpoints, request, &tokens, self.now()).await?;
            if matches!(flow.intent, Intent::Prove)
                && person.proved_at.is_some_and(|at| self.now() - at > FRESH_FOR)
            {
                return Err(peer
                    .refusal("did not ask you to sign in again (auth_time). Sign out there, and try again"));
            }
            self.admit(&provider, &flow.intent, person, client).await
        };
        // The log keeps the cause, so it is made in English.
        match Locale::ENGLISH.around(outcome).await {
            Ok(proof) => Ok((proof, flow.next)),
            Err(problem) => {
                tracing::warn!(provider = provider.code, cause = problem.detail, "single sign-on failed");
                let mut tx = self.begin(Claim::sign_ins()).await?;
                tx.log(SignInEvent::FailedAtProvider {
                    provider: &provider.label,
                    cause: &problem.detail,
                    client,
                })
                .await?;
                tx.commit().await.and(Err(Problem { detail: retell(&problem.detail), ..problem }))
            }
        }
    }
}
