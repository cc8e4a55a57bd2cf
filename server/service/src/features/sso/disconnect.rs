//! Ending a user's connections to providers.

use keyward_model::{Code, Result};
use keyward_store::Claim;

use super::{events::ConnectionEvent, sql, unknown};
use crate::{
    Handle,
    core::{
        gate::managed,
        store::{Provider, UserAccessRow},
        transaction::Transaction,
    },
    features::sign_in::SelfService,
};

impl SelfService {
    pub async fn disconnect(&self, code: &str) -> Result<()> {
        let mut own = self.account().await?;
        own.caller.check_enrolled()?;
        let (user, mut others) = (own.user.uuid.clone(), own.tx.db.providers_of(&own.user.uuid).await?);
        let provider =
            others.remove(others.iter().position(|provider| provider.code == code).ok_or_else(unknown)?);
        if provider.is_exclusive {
            return Err(Code::Forbidden
                .because(t!("{label} is exclusive, and cannot be disconnected.", label = provider.label)));
        }
        if others.is_empty() && own.tx.db.password_hash(&user).await?.is_none() {
            return Err(Code::InUse.because(t!(
                "You have no password, and could not sign in again. Ask for a password link first."
            )));
        }
        own.tx
            .record(ConnectionEvent::Ended(&own.user, &provider), sql::disconnect(&user, &provider))
            .await?;
        own.tx.commit().await
    }
}

impl Handle {
    /// Ends all of a covered user's connections, since one could outlive a new password.
    pub async fn disconnect_providers(&self, key: &str) -> Result<()> {
        let (mut tx, user) = self.begin_disconnecting(key).await?;
        disconnect_all(&mut tx, &user).await?;
        tx.commit().await
    }

    /// Ends a covered user's connection to the provider with this code.
    pub async fn disconnect_provider(&self, key: &str, code: &str) -> Result<()> {
        let (mut tx, user) = self.begin_disconnecting(key).await?;
        let provider =
            tx.db.all_providers_of(&user.uuid).await?.into_iter().find(|provider| provider.code == code);
        let provider = provider
            .ok_or_else(|| Code::NotFound.because(t!("This user is connected to no such provider.")))?;
        tx.recheck_credentials_of(&user.uuid);
        tx.record(ConnectionEvent::Ended(&user, &provider), sql::disconnect(&user.uuid, &provider)).await?;
        tx.commit().await
    }

    async fn begin_disconnecting(&self, key: &str) -> Result<(Transaction, UserAccessRow)> {
        let mut tx = self.begin(Claim::access()).await?;
        tx.caller().permit_passwords()?;
        let user = managed(tx.author.caller(), &mut tx.db, Some(key), tx.now).await?;
        if tx.caller().is_hand_of(&user.uuid) {
            return Err(Code::Delegation.because(t!("Disconnect your own providers on your account page.")));
        }
        Ok((tx, user))
    }
}

/// Returns the providers that they were connected to.
pub async fn disconnect_all(tx: &mut Transaction, user: &UserAccessRow) -> Result<Vec<Provider>> {
    let providers = tx.db.all_providers_of(&user.uuid).await?;
    tx.recheck_credentials_of(&user.uuid);
    for provider in &providers {
        tx.record(ConnectionEvent::Ended(user, provider), sql::disconnect(&user.uuid, provider)).await?;
    }
    Ok(providers)
}
