//! Stand-ins for a phone, a passkey and a provider. The real ones are in the system and browser tests.
#![allow(clippy::unwrap_used, reason = "a failure here is a failed test")]

use keyward_model::Result;
use keyward_store::Claim;

use super::world::World;
use crate::{
    core::{
        clock::SECOND,
        secret::{Secret, digest},
        store::{FactorKind, StoredFactor},
    },
    features::{
        sign_in::{Proof, SelfService, SignInMethod, set_factors},
        sso::{Intent, Person},
    },
};

impl World {
    pub async fn owner(&self, name: &str) -> SelfService {
        self.service.owner(&self.service.sign_in_for_test(name).await.unwrap()).await.unwrap()
    }

    /// What an app with this secret shows, so many steps from now.
    pub fn code(&self, secret: &str, steps: i64) -> String {
        let app = totp_rs::Builder::new()
            .with_secret(totp_rs::Secret::try_from_base32(secret).unwrap())
            .build()
            .unwrap();
        app.generate((self.service.now() / SECOND + 30 * steps).unsigned_abs()).to_string()
    }

    /// Gives the user an app, and returns its secret and their recovery codes.
    pub async fn enrol(&self, name: &str) -> (String, Vec<String>) {
        let owner = self.owner(name).await;
        let secret = owner.begin_app().await.unwrap().secret;
        let codes = owner.confirm_app(&self.code(&secret, 0)).await.unwrap();
        (secret, codes)
    }

    /// The proof of a passkey, which the user has only if `is_theirs`.
    pub async fn passkey(&self, name: &str, is_theirs: bool) -> Proof {
        let mut tx = self.service.begin(Claim::access()).await.unwrap();
        let (user, key) = (
            tx.db.access_row_named(name).await.unwrap().unwrap().uuid,
            StoredFactor::new(FactorKind::Passkey, "Key", String::new(), tx.now),
        );
        let factors =
            [tx.db.factors(&user).await.unwrap(), Vec::from_iter(is_theirs.then(|| key.clone()))].concat();
        tx.plant(set_factors(&user, &factors)).await.unwrap();
        tx.commit().await.unwrap();
        Proof::new(&user, SignInMethod::Passkey(key.uuid), &Self::client(1))
    }

    /// What the first-run link would prove of this user, had it created them.
    pub async fn first_run(&self, name: &str) -> Proof {
        let mut db = self.service.store().read().await.unwrap();
        let user = db.access_row_named(name).await.unwrap().unwrap().uuid;
        Proof::new(
            &user,
            SignInMethod::SetupLink(digest(&db.password_hash(&user).await.unwrap().unwrap())),
            &Self::client(1),
        )
    }

    /// A provider's word that its subject is called `name`, to sign in or to connect the holder of a cookie.
    pub async fn vouch(
        &self,
        provider: &str,
        subject: &str,
        name: &str,
        connecting: Option<&Secret>,
    ) -> Result<Proof> {
        let provider = self.service.store().read().await?.provider_coded(provider).await?.unwrap();
        let person = Person {
            subject: subject.into(),
            name: Some(name.into()),
            email: Some(format!("{name}@example.com")),
            is_email_verified: true,
            ..Person::default()
        };
        let intent = connecting.map_or(Intent::SignIn, |cookie| Intent::Connect(cookie.digest()));
        self.service.admit(&provider, &intent, person, &Self::client(1)).await
    }

    /// The same for whatever a token says, through a password link if one is given.
    pub async fn vouch_with(
        &self,
        provider: &str,
        claims: serde_json::Value,
        link: Option<&str>,
    ) -> Result<Proof> {
        let provider = self.service.store().read().await?.provider_coded(provider).await?.unwrap();
        let person = Person::of(&provider, claims["sub"].as_str().unwrap().into(), &claims, Ok(().into()));
        let intent = link.map_or(Intent::SignIn, |link| Intent::Invitation(digest(link)));
        self.service.admit(&provider, &intent, person, &Self::client(1)).await
    }

    /// The cookie of a new browser that presents the proof.
    pub async fn enter(&self, proof: &Proof) -> Result<Secret> {
        let cookie = Secret::generate("")?;
        self.service.open_sign_in(&cookie, proof).await.map(|()| cookie)
    }
}
