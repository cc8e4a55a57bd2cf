//! From a password to a [`Proof`], and from a sign-in to a [`Handle`].

use std::{net::IpAddr, sync::Arc};

use keyward_model::{
    Code, Problem, Result,
    i18n::Locale,
    sections::{SETTINGS, USERS},
    value::MAX_PASSWORD_BYTES,
    view::Welcome,
};
use keyward_store::Claim;

use super::{
    authenticate::{Proof, SignInMethod},
    events::SignInEvent,
    sql,
    throttle::Throttle,
};
use crate::{
    Handle, Service,
    core::{
        clock::MINUTE,
        gate::{Admission, Caller, Epoch, Loader},
        passwords::Turn,
        secret::{Secret, digest},
        store::{Credential, CredentialKind, Identity, Reader, UserAccessRow},
    },
};

/// Where a request came from.
#[derive(Debug, Clone)]
pub struct Client {
    pub address: IpAddr,
    /// "Firefox on Linux", for people to recognise their own sign-ins by.
    pub program: String,
}

impl Client {
    /// What its requests are counted under. One subscriber has a whole /64.
    pub(crate) fn network(&self) -> String {
        match self.address.to_canonical() {
            IpAddr::V6(address) => format!("{:x}", address.to_bits() >> 64),
            address => address.to_string(),
        }
    }
}

/// Whose password is being tried.
pub(super) enum Whose {
    /// As someone typed it.
    Name(String),
    /// Of someone who is signed in already.
    Uuid(String),
}

impl Whose {
    /// The user, if there is one, and the counters that an attempt from this client answers to.
    async fn resolve(&self, db: &mut Reader, client: &Client) -> Result<(Option<UserAccessRow>, Throttle)> {
        let (user, text) = match self {
            Self::Name(name) => (db.access_row_named(name).await?, name),
            Self::Uuid(uuid) => (db.access_row(Some(uuid)).await?, uuid),
        };
        let throttle = Throttle::new(user.as_ref(), text, client);
        Ok((user, throttle))
    }
}

pub(super) fn wrong() -> Problem {
    Code::Unauthenticated.because(t!("The user or the password is wrong."))
}

impl Service {
    /// The refusal for a request that no credential admits.
    pub fn unknown_caller() -> Problem {
        Caller::unknown()
    }

    /// What the sign-in page shows. `viewer` is whoever is signed in already, whose profile still applies.
    pub async fn welcome(&self, viewer: Option<&Handle>) -> Result<Welcome> {
        let mut db = self.store().read().await?;
        let settings = db.settings().await?;
        let sees = |field| viewer.is_none_or(|viewer| viewer.caller.rights(&SETTINGS).sees(field));
        Ok(Welcome {
            brand: settings.brand(sees),
            platform_name: if sees("platform_name") { settings.platform_name } else { "Keyward".into() },
            notice: settings.sign_in_notice.filter(|_| sees("sign_in_notice")),
            needs_setup: db.is_empty(&USERS).await?,
            providers: db
                .providers()
                .await?
                .iter()
                .filter(|provider| provider.is_active)
                .map(|provider| provider.choice(false))
                .collect(),
            takes_passkeys: self.relying_party().is_ok(),
            sends_mail: self.sends_mail(),
        })
    }

    /// An unknown user, a wrong password and a disabled account get the same answer for the same work.
    pub async fn check_password(&self, name: &str, password: &str, client: &Client) -> Result<Proof> {
        if password.len() > MAX_PASSWORD_BYTES {
            return Err(Code::Invalid.at_name("password", t!("Must be at most 1,024 bytes.")));
        }
        if name.len() > MAX_PASSWORD_BYTES {
            return Err(wrong());
        }
        let (whose, mut db) = (Whose::Name(name.to_owned()), self.store().read().await?);
        whose.resolve(&mut db, client).await?.1.check(&mut db, self.now()).await?;
        drop(db);
        let turn = self.0.passwords.stranger_turn().await?;
        // On a task of its own, so that hanging up before the answer does not erase the failure.
        let (service, password, client) = (self.clone(), password.to_owned(), client.clone());
        let attempt = tokio::spawn(
            Locale::current().around(async move { service.attempt(turn, &whose, &password, &client).await }),
        );
        attempt.await.map_err(|_| Code::Internal.because(t!("The password could not be checked.")))?
    }

    pub(super) async fn attempt(
        &self,
        turn: Turn,
        whose: &Whose,
        password: &str,
        client: &Client,
    ) -> Result<Proof> {
        let mut db = self.store().read().await?;
        let (user, throttle) = whose.resolve(&mut db, client).await?;
        // The attempts that went before in the queue may have brought a delay.
        throttle.check(&mut db, self.now()).await?;
        let hash = db.password_hash(user.as_ref().map_or("", |user| &user.uuid)).await?;
        drop(db);

        let matches = turn.verify(password, hash.as_deref()).await?;
        let admitted = user.as_ref().filter(|user| matches && user.can_sign_in(self.now()));
        let mut tx = self.begin(Claim::sign_ins()).await?;
        let outcome = match admitted.zip(hash) {
            Some((user, hash)) => {
                throttle.succeeded(&mut tx).await?;
                Ok(Proof::new(&user.uuid, SignInMethod::Password(digest(&hash)), client))
            }
            None => {
                throttle.failed(&mut tx).await?;
                tx.log(SignInEvent::Failed(user.as_ref(), client)).await?;
                Err(wrong())
            }
        };
        tx.prune_expired_credentials().await?;
        sql::prune_failures(&mut tx).await?;
        tx.commit().await.and(outcome)
    }

    /// The caller whose cookie carries this id.
    pub async fn resume(&self, id: &Secret) -> Result<Handle> {
        self.authenticate(id, &[CredentialKind::Browser]).await
    }

    pub(super) async fn authenticate(&self, secret: &Secret, kinds: &[CredentialKind]) -> Result<Handle> {
        let handle = self.recognise(secret, kinds).await?;
        handle.caller.check_enrolled().map(|()| handle)
    }

    /// Also someone who must first set a second factor up, and so is not to be given the handle.
    pub(super) async fn recognise(&self, secret: &Secret, kinds: &[CredentialKind]) -> Result<Handle> {
        let (now, digest, recent) = (self.now(), secret.digest(), &self.0.caller_cache);
        let epoch = Epoch::current(self.store()).await?;
        // The epoch does not follow a credential's last use, so that is read again once it matters.
        let is_fresh = |caller: &Arc<Caller>| {
            caller.actor.credential.as_ref().is_some_and(|held| !is_use_due(held, now))
        };
        let caller = match recent
            .callers
            .get(epoch, &digest)
            .filter(|caller| is_fresh(caller) && caller.is_current(now))
        {
            Some(caller) => caller,
            None => {
                let caller = self.admit_holder(&digest, kinds, now).await?;
                recent.callers.put(epoch, &digest, caller.clone());
                caller
            }
        };
        let credential =
            caller.actor.credential.as_ref().filter(|credential| kinds.contains(&credential.kind));
        self.note_use(credential.ok_or_else(Caller::unknown)?, now);
        Ok(Handle::new(self, caller, epoch))
    }

    async fn admit_holder(&self, digest: &str, kinds: &[CredentialKind], now: i64) -> Result<Arc<Caller>> {
        let mut db = self.store().snapshot().await?;
        let credential = db.credential(digest).await?.filter(|credential| kinds.contains(&credential.kind));
        let credential = credential.ok_or_else(Caller::unknown)?;
        let admission = Loader::at(now).admission(&mut db, &credential).await?;
        drop(db);
        match admission {
            Admission::Admitted(caller) => return Ok(caller),
            // The store has logged any failure, and the next request will try again.
            Admission::Refused(_) => drop(self.end_if_refused(vec![credential]).await),
            Admission::Lapsed => {}
        }
        Err(Caller::unknown())
    }

    /// At most once a minute, and in the background: a read must neither wait for a writer nor fail with one.
    fn note_use(&self, credential: &Credential, now: i64) {
        let touching = &self.0.touching;
        if !is_use_due(credential, now)
            || !touching.lock().is_ok_and(|mut set| set.insert(credential.uuid.clone()))
        {
            return;
        }
        let (service, credential) = (self.clone(), credential.clone());
        tokio::spawn(async move {
            let touch = async {
                let mut tx = service.begin(Claim::sign_ins()).await?;
                tx.note_use(&credential, now).await?;
                tx.commit().await
            };
            // The store has logged any failure, and the next request will try again.
            let _ = touch.await;
            if let Ok(mut touching) = service.0.touching.lock() {
                touching.remove(&credential.uuid);
            }
        });
    }

    /// Ends the browser sign-in with this id, if there is one.
    pub async fn sign_out(&self, id: &Secret) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let credential =
            tx.db.credential(&id.digest()).await?.filter(|found| found.kind == CredentialKind::Browser);
        let Some(credential) = credential else { return Ok(()) };
        if let Some(user) = tx.db.access_row(credential.user.as_deref()).await? {
            tx.act_on_own_account(Identity::of(&user));
            tx.end_credential(&user, &credential).await?;
        }
        tx.commit().await
    }
}

/// An API token's first use is noted at once, since its list says whether it was ever used.
fn is_use_due(credential: &Credential, now: i64) -> bool {
    let is_first = credential.kind == CredentialKind::ApiToken && credential.used_at == credential.created_at;
    is_first || now - credential.used_at >= MINUTE
}
