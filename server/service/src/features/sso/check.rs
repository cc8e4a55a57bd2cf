//! A provider's Test: as much of a sign-in as can be tried with nobody signing in.

use keyward_model::{
    Access, Code, Operation, Result, Scope, sections::IDENTITY_PROVIDERS, sign_in_methods::Check,
};

use super::{
    exchange::{Exchange, SecretMethods},
    protocol::{Endpoints, LoginRequest, ProviderClient},
    signature::is_accepted,
    token::SKEW,
};
use crate::{
    Handle,
    core::{clock::MINUTE, store::Provider},
};

/// No provider has issued it.
const CODE: &str = "a-test-by-keyward";

impl Handle {
    /// What passed, and last of all what failed, if anything did.
    pub async fn test_provider(&self, key: &str) -> Result<Vec<Check>> {
        let permit = self.caller.permit(&IDENTITY_PROVIDERS, Operation::Update)?;
        self.caller.check_writable()?;
        let provider =
            Provider::of(&self.reader().await?.find(&permit, key).await?.ok_or_else(|| permit.not_found())?);
        let mut passed = Vec::new();
        let failed = self.try_provider(&provider, &mut passed).await.err();
        let passed = passed.into_iter().map(|detail| Check { ok: true, detail });
        Ok(passed.chain(failed.map(|problem| Check { ok: false, detail: problem.detail })).collect())
    }

    async fn try_provider(&self, provider: &Provider, passed: &mut Vec<String>) -> Result<()> {
        let (redirect, peer) = (self.service.redirect_address(provider)?, ProviderClient::new(provider)?);
        passed.push(t!("The redirect address to give the provider is {redirect}", redirect));
        self.check_newcomers(provider).await?;
        let (endpoints, its_time) = peer.discover().await?;
        passed.push(t!("Its configuration was found, and names this issuer.").into());
        check_algorithms(&peer, &endpoints)?;
        peer.keys(&endpoints).await?;
        passed.push(t!("It publishes its keys.").into());
        if let Some(gap) = its_time.map(|time| (time - self.service.now()).abs()).filter(|gap| *gap > SKEW) {
            return Err(peer.refusal(&format!(
                "has a clock that differs from this server's by {} minutes",
                gap / MINUTE
            )));
        }
        let request = LoginRequest::new(redirect)?;
        if refuses_client(provider, &endpoints, &request, &self.service.0.secret_methods).await? {
            return Err(peer.client_refusal());
        }
        // Some providers look at the code first, and so answer the same to any secret.
        let wrong = Provider { client_secret: Some(CODE.into()), ..provider.clone() };
        let is_telling = provider.client_secret.is_none()
            || refuses_client(&wrong, &endpoints, &request, &SecretMethods::default()).await?;
        passed.push(match is_telling {
            true => t!("It raised no objection to the client ID and secret.").into(),
            false => t!("It does not say whether the client ID and secret are right until someone signs in.")
                .into(),
        });
        Ok(())
    }

    /// The users that it creates must be ones that it can vouch for.
    async fn check_newcomers(&self, provider: &Provider) -> Result<()> {
        let (Some((acl, profile)), Some(customer)) = (&provider.newcomers, &provider.customer) else {
            return Ok(());
        };
        let profile = match profile {
            Some(uuid) => self.reader().await?.profiles(Some(uuid)).await?.pop().map(|(_, profile)| profile),
            None => None,
        };
        let newcomer =
            Access { active: true, acl: *acl, scope: Scope::Customers([customer.clone()].into()), profile };
        match newcomer.is_confined_to(customer) {
            true => Ok(()),
            false => Err(Code::Invalid
                .because(t!("Its ACL Override allows something in Admin, so no user that it creates could sign in with it."))),
        }
    }
}

fn check_algorithms(peer: &ProviderClient, endpoints: &Endpoints) -> Result<()> {
    let offered = &endpoints.id_token_signing_alg_values_supported;
    if offered.is_empty() || offered.iter().any(|name| is_accepted(name)) {
        return Ok(());
    }
    let names = offered.join(", ");
    Err(peer
        .refusal(&format!("signs only with {names:.100}. Give it a key pair, and let it sign with RS256")))
}

async fn refuses_client(
    provider: &Provider,
    endpoints: &Endpoints,
    request: &LoginRequest,
    methods: &SecretMethods,
) -> Result<bool> {
    let outcome = ProviderClient::new(provider)?.exchange(endpoints, request, CODE, methods).await?;
    Ok(matches!(outcome, Exchange::ClientRefused))
}
