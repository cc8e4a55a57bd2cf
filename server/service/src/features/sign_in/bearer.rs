//! Signing a script in, and recognising its bearer token.

use keyward_model::Result;

use super::password::Client;
use crate::{
    Handle, Service,
    core::{
        clock::{HOUR, SECOND},
        secret::Secret,
        store::CredentialKind,
    },
};

const SIGN_IN_TOKEN_LIFETIME: i64 = 12 * HOUR;

impl Service {
    /// A bearer token for a password, and how many seconds it lasts at most.
    pub async fn access_token(&self, name: &str, password: &str, client: &Client) -> Result<(Secret, i64)> {
        self.access_token_with(name, password, None, client).await
    }

    /// The same, for a user who has a second factor. For one who has none, the code is not looked at.
    pub async fn access_token_with(
        &self,
        name: &str,
        password: &str,
        code: Option<&str>,
        client: &Client,
    ) -> Result<(Secret, i64)> {
        let mut proof = self.check_password(name, password, client).await?;
        if let Some(code) = code
            && self
                .store()
                .read()
                .await?
                .access_row(Some(&proof.user))
                .await?
                .is_some_and(|user| user.has_factor)
        {
            proof = self.add_code(proof, code, client).await?;
        }
        let secret = Secret::generate("kws_")?;
        self.open_credential(CredentialKind::SignInToken, &secret, &proof, SIGN_IN_TOKEN_LIFETIME).await?;
        Ok((secret, SIGN_IN_TOKEN_LIFETIME / SECOND))
    }

    /// The caller who holds this bearer token.
    pub async fn bearer(&self, token: &Secret) -> Result<Handle> {
        self.authenticate(token, &[CredentialKind::SignInToken, CredentialKind::ApiToken]).await
    }
}
