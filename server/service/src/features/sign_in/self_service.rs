//! A signed-in user who manages their own sign-in methods. It is all that a user who must first set a second
//! factor up can get, and it reaches no record.

use std::sync::Arc;

use keyward_model::{
    Code, Result, Values,
    audit::Action,
    ways_in::{self, WaysIn},
};
use keyward_store::Claim;

use super::password::Client;
use crate::{
    Handle, Service,
    core::{
        clock::timestamp,
        gate::{Assurance, Caller, Loader},
        secret::Secret,
        store::{
            Credential, CredentialKind, Doubts, Factor, FactorKind, Identity, Letter, NewEntry,
            UserAccessRow, Writer, note,
        },
        transaction::end_refused,
    },
    features::mail::warn,
};

pub struct SelfService(Handle);

/// A transaction on one's own sign-in methods.
pub struct OwnChange {
    pub db: Writer,
    pub now: i64,
    pub user: UserAccessRow,
    pub caller: Arc<Caller>,
    pub factors: Vec<Factor>,
    sends_mail: bool,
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
    pub(crate) async fn own_change(&self, digest: &str) -> Result<OwnChange> {
        let (mut db, now) = self.transaction(Claim::access()).await?;
        let caller = Loader::at(now).caller(&mut db, digest).await?.ok_or_else(Caller::unknown)?;
        caller.read_only_because().map_or(Ok(()), |reason| Err(Code::Forbidden.because(reason)))?;
        let user = db.access_row(caller.actor.identity.uuid.as_deref()).await?.ok_or_else(Caller::unknown)?;
        caller.check_may_change_own_factors(&user, now)?;
        // A code that is being used is either seen as used, or waits.
        db.lock_user(&user.uuid).await?;
        Ok(OwnChange {
            factors: db.factors(&user.uuid).await?,
            db,
            now,
            user,
            caller,
            sends_mail: self.sends_mail(),
        })
    }
}

impl SelfService {
    pub(crate) fn service(&self) -> &Service {
        &self.0.service
    }

    pub(crate) fn credential(&self) -> Result<&Credential> {
        self.0.caller.actor.credential.as_ref().ok_or_else(Caller::unknown)
    }

    pub(crate) async fn change(&self) -> Result<OwnChange> {
        self.service().own_change(&self.credential()?.digest).await
    }

    /// Whether they have proved themselves lately, for what a page cannot ask about halfway through.
    pub fn check_fresh(&self) -> Result<()> {
        self.0.caller.check_fresh(self.service().now())
    }

    /// For a script, whose token may be old.
    pub async fn check_password(&self, given: Option<&str>, client: &Client) -> Result<()> {
        self.0.check_own_password(given, client).await
    }

    pub async fn ways_in(&self) -> Result<WaysIn> {
        let caller = &self.0.caller;
        let must_enrol = caller.actor.assurance == Assurance::MustEnrol;
        if caller.is_viewing() {
            return Err(Code::Forbidden.because("Second factors are not shown while viewing as someone."));
        }
        let (mut db, user) = (self.0.reader().await?, caller.actor.identity.uuid.clone().unwrap_or_default());
        let (factors, connected) = (db.factors(&user).await?, db.providers_of(&user).await?);
        let describe = |factor: &Factor| ways_in::Factor {
            uuid: factor.uuid.clone(),
            is_passkey: factor.kind == FactorKind::Passkey,
            name: factor.name.clone(),
            created_at: timestamp(factor.created_at),
            used_at: factor.used_at.map(timestamp),
        };
        let providers = db.providers().await?.into_iter().filter_map(|provider| {
            let is_connected = connected.iter().any(|own| own.uuid == provider.uuid);
            (is_connected || provider.vouches_for(&caller.access)).then(|| provider.choice(is_connected))
        });
        Ok(WaysIn {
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

impl OwnChange {
    pub async fn log(&mut self, action: Action, detail: Values) -> Result<()> {
        self.db
            .append(NewEntry::event(&Identity::of(&self.user), self.now, action, Some(&self.user), detail))
            .await
    }

    /// Stores the factors as they now are, and tells the log and the user of the one that came or went.
    pub async fn commit_factors(mut self, action: Action, name: &str) -> Result<()> {
        self.db.set_factors(&self.user.uuid, &self.factors).await?;
        self.log(action, note("factor", name)).await?;
        let is_added = action == Action::FactorAdded;
        if let Some(sign_in) = self.caller.actor.credential.as_ref().filter(|_| is_added) {
            self.db.note_factor(sign_in).await?;
            let doubts = Doubts { users: [self.user.uuid.clone()].into(), ..Doubts::default() };
            let doubted = self.db.doubted_credentials(&doubts).await?;
            for ended in end_refused(&mut self.db, doubted).await? {
                self.db.append(ended.entry(&Identity::of(&self.user), self.now)).await?;
            }
        }
        if self.sends_mail {
            let letter = if is_added { Letter::FactorAdded } else { Letter::FactorRemoved };
            warn(&mut self.db, letter, &self.user.uuid, None).await?;
        }
        self.db.commit().await
    }
}
