//! A signed-in user who manages their own sign-in methods. It is all that a user who must first set a second
//! factor up can get, and it reaches no record.

use std::sync::Arc;

use keyward_model::{
    Code, Result,
    sign_in_methods::{self, SignInMethods},
};
use keyward_store::Claim;

use super::{
    events::{APP_NAME, SignInEvent, WhichFactor},
    password::Client,
    sql,
};
use crate::{
    Handle, Service,
    core::{
        clock::timestamp,
        gate::{Assurance, Caller, Loader},
        secret::Secret,
        store::{Credential, CredentialKind, FactorKind, Identity, StoredFactor, UserAccessRow},
        transaction::Transaction,
    },
    features::mail::{Letter, warn},
};

pub struct SelfService(Handle);

/// A user whose sign-in methods are being changed by themselves, as they were when the transaction began.
pub struct OwnAccount {
    pub tx: Transaction,
    pub user: UserAccessRow,
    pub caller: Arc<Caller>,
    pub factors: Vec<StoredFactor>,
}

impl Service {
    /// The holder of a cookie.
    pub async fn owner(&self, id: &Secret) -> Result<SelfService> {
        self.recognise(id, &[CredentialKind::Browser]).await.map(SelfService)
    }

    /// The holder of a bearer token.
    pub async fn owner_of_token(&self, token: &Secret) -> Result<SelfService> {
        self.recognise(token, &[CredentialKind::SignInToken, CredentialKind::ApiToken]).await.map(SelfService)
    }

    /// By the holder of the credential with this digest, who has proved themselves lately.
    pub(crate) async fn own_account(&self, digest: &str) -> Result<OwnAccount> {
        let mut tx = self.begin(Claim::access()).await?;
        let caller = Loader::at(tx.now).caller(&mut tx.db, digest).await?.ok_or_else(Caller::unknown)?;
        caller.read_only_because().map_or(Ok(()), |reason| Err(Code::Forbidden.because(reason)))?;
        let user =
            tx.db.access_row(caller.actor.identity.uuid.as_deref()).await?.ok_or_else(Caller::unknown)?;
        caller.check_may_change_own_factors(&user, tx.now)?;
        // A code that is being used is either seen as used, or waits.
        tx.db.lock_user(&user.uuid).await?;
        tx.act_on_own_account(Identity::of(&user));
        Ok(OwnAccount { factors: tx.db.factors(&user.uuid).await?, tx, user, caller })
    }
}

impl SelfService {
    pub(crate) fn service(&self) -> &Service {
        &self.0.service
    }

    pub(crate) fn credential(&self) -> Result<&Credential> {
        self.0.caller.actor.credential.as_ref().ok_or_else(Caller::unknown)
    }

    pub(crate) async fn account(&self) -> Result<OwnAccount> {
        self.service().own_account(&self.credential()?.digest).await
    }

    /// Whether they have proved themselves lately, for what a page cannot ask about halfway through.
    pub fn check_fresh(&self) -> Result<()> {
        self.0.caller.check_fresh(self.service().now())
    }

    /// For a script, whose token may be old.
    pub async fn check_password(&self, given: Option<&str>, client: &Client) -> Result<()> {
        self.0.check_own_password(given, client).await
    }

    pub async fn sign_in_methods(&self) -> Result<SignInMethods> {
        let caller = &self.0.caller;
        let must_enrol = caller.actor.assurance == Assurance::MustEnrol;
        if caller.is_viewing() {
            return Err(Code::Forbidden.because(t!("Second factors are not shown while viewing as someone.")));
        }
        let (mut db, user) = (self.0.reader().await?, caller.actor.identity.uuid.clone().unwrap_or_default());
        let (factors, connected) = (db.factors(&user).await?, db.providers_of(&user).await?);
        let describe = |factor: &StoredFactor| sign_in_methods::Factor {
            uuid: factor.uuid.clone(),
            is_passkey: factor.kind == FactorKind::Passkey,
            name: if factor.kind == FactorKind::App { t!(APP_NAME).into() } else { factor.name.clone() },
            created_at: timestamp(factor.created_at),
            used_at: factor.used_at.map(timestamp),
        };
        let providers = db.providers().await?.into_iter().filter_map(|provider| {
            let is_connected = connected.iter().any(|own| own.uuid == provider.uuid);
            (is_connected || provider.vouches_for(&caller.holdings.for_sign_in()))
                .then(|| provider.choice(is_connected))
        });
        Ok(SignInMethods {
            user: caller.actor.identity.name.clone(),
            providers: providers.collect(),
            has_password: db.password_hash(&user).await?.is_some(),
            must_enrol,
            factors: factors.iter().filter(|factor| factor.kind.counts()).map(describe).collect(),
            recovery_codes_left: factors
                .iter()
                .filter(|factor| factor.kind == FactorKind::RecoveryCode)
                .count() as u64,
            without_passkeys: self.service().relying_party().err().map(|problem| problem.detail),
        })
    }
}

impl OwnAccount {
    /// Stores the factors as they now are. The sign-ins from before the user's first one end, but for this one.
    pub async fn commit_added(mut self, factor: WhichFactor) -> Result<()> {
        let mut mutations = sql::set_factors(&self.user.uuid, &self.factors);
        mutations.extend(self.caller.actor.credential.as_ref().map(sql::mark_with_factor));
        let is_renewal = matches!(factor, WhichFactor::RecoveryCodes);
        self.tx.record(SignInEvent::FactorAdded(&self.user, factor), mutations).await?;
        self.tx.recheck_credentials_of(&self.user.uuid);
        self.warn_and_commit(if is_renewal { Letter::RecoveryCodesRenewed } else { Letter::FactorAdded })
            .await
    }

    /// Stores the factors as they now are.
    pub async fn commit_removed(mut self, factor: WhichFactor) -> Result<()> {
        let mutations = sql::set_factors(&self.user.uuid, &self.factors);
        self.tx.record(SignInEvent::FactorRemoved(&self.user, factor), mutations).await?;
        self.warn_and_commit(Letter::FactorRemoved).await
    }

    async fn warn_and_commit(mut self, letter: Letter) -> Result<()> {
        warn(&mut self.tx, letter, &self.user.uuid, None).await?;
        self.tx.commit().await
    }
}
