//! A provider's Test: as much of a sign-in as can be tried with nobody signing in.

use keyward_model::{Operation, Result, sections::IDENTITY_PROVIDERS, sign_in_methods::Check};

use super::{
    protocol::{LoginRequest, ProviderClient},
    token::SKEW,
};
use crate::{
    Handle,
    core::{clock::MINUTE, store::Provider},
};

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
        passed.push(format!("The redirect address to give the provider is {redirect}"));
        let (endpoints, its_time) = peer.discover().await?;
        passed.push("Its configuration was found, and names this issuer.".into());
        peer.keys(&endpoints).await?;
        passed.push("It publishes its keys.".into());
        if let Some(gap) = its_time.map(|time| (time - self.service.now()).abs()).filter(|gap| *gap > SKEW) {
            return Err(peer.refusal(&format!(
                "has a clock that differs from this server's by {} minutes",
                gap / MINUTE
            )));
        }
        // Most providers look at the client before they look at the code.
        match peer.exchange(&endpoints, &LoginRequest::new(redirect)?, "a-test-by-keyward").await? {
            Err((error, problem)) if error != "invalid_grant" => return Err(problem),
            _ => passed.push("It raised no objection to the client ID and secret.".into()),
        }
        Ok(())
    }
}
