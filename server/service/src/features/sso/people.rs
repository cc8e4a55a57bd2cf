//! Which user a provider's word is about. After the first time, a person is their issuer and subject.

use keyward_model::{
    Change, Code, Problem, Result, audit::Action, delegation::is_unrestricted, sections::USERS,
};
use keyward_store::Claim;
use serde_json::json;

use super::{Intent, check_active, protocol::Person, unknown};
use crate::{
    Service,
    core::{
        gate::{Author, Create, Loader},
        store::{Identity, Letter, NewEntry, Provider, Reader, UserAccessRow, Writer, note},
    },
    features::{
        mail::{is_set_up, warn},
        sign_in::{Client, Proof, SignInMethod, redeemable},
    },
};

/// The same words whether there is no such user, or the provider may not speak for them.
fn nobody(provider: &Provider) -> Problem {
    let advice = "Connect it from your account page or a password link, or ask your administrator.";
    Code::Forbidden
        .because(format!("No active user can sign in with this account at {}. {advice}", provider.label))
}

async fn check_vouches(db: &mut Reader, provider: &Provider, user: &UserAccessRow, now: i64) -> Result<()> {
    let access = Loader::at(now).access(db, user).await?;
    if user.can_sign_in(now) && provider.vouches_for(&access) { Ok(()) } else { Err(nobody(provider)) }
}

impl Service {
    pub(crate) async fn admit(
        &self,
        provider: &Provider,
        intent: &Intent,
        person: Person,
        client: &Client,
    ) -> Result<Proof> {
        check_active(provider)?;
        let user = match intent {
            Intent::SignIn => self.known_or_new(provider, &person).await?,
            Intent::Connect(digest) => {
                let change = self.own_change(digest).await?;
                let had_factor = change.user.has_factor;
                let user = self.connect(change.db, provider, &person, change.user, change.now).await?;
                // The sign-in that asked had shown it.
                let proof = Proof::new(&user, SignInMethod::Provider(provider.uuid.clone()), client);
                return Ok(if had_factor { proof.with_a_factor() } else { proof });
            }
            Intent::Invitation(digest) => {
                let (mut db, now) = self.transaction(Claim::access()).await?;
                let (link, user) = redeemable(&mut db, digest, now).await?;
                if !link.may_connect(&user) {
                    return Err(Code::Forbidden
                        .because("Set a password with this link, and connect from your account page."));
                }
                db.delete_credential(&link).await?;
                self.connect(db, provider, &person, user, now).await?
            }
        };
        Ok(Proof::new(&user, SignInMethod::Provider(provider.uuid.clone()), client))
    }

    /// Returns the user's uuid.
    async fn known_or_new(&self, provider: &Provider, person: &Person) -> Result<String> {
        let mut db = self.store().read().await?;
        if let Some(user) = db.user_known_as(provider, &person.subject).await? {
            return check_vouches(&mut db, provider, &user, self.now()).await.map(|()| user.uuid);
        }
        drop(db);
        let (mut db, now) = self.transaction(Claim::access()).await?;
        let provider = &db
            .provider_coded(&provider.code)
            .await?
            .filter(|now| (&now.uuid, &now.issuer) == (&provider.uuid, &provider.issuer))
            .ok_or_else(unknown)?;
        if let Some(user) = db.user_known_as(provider, &person.subject).await? {
            return Ok(user.uuid);
        }
        let mut matches = match (provider.link_by.as_str(), person) {
            ("verified_email", Person { email: Some(email), is_email_verified: true, .. }) => {
                db.users_verified_as(email).await?
            }
            ("name", Person { name: Some(name), .. }) => {
                db.access_row_named(name).await?.into_iter().collect()
            }
            _ => Vec::new(),
        };
        // Another customer's admin can give their own users any address, and must not stand in the way by that.
        if let Some(customer) = &provider.customer {
            matches.retain(|user| user.links.is_empty() || user.links.contains(customer));
        }
        match matches.pop() {
            None => self.create(db, provider, person, now).await,
            Some(user) if matches.is_empty() => self.join(db, provider, person, user, now).await,
            Some(_) => Err(nobody(provider)),
        }
    }

    async fn create(&self, mut db: Writer, provider: &Provider, person: &Person, now: i64) -> Result<String> {
        let (Some((acl, profile)), Some(customer)) = (&provider.newcomers, &provider.customer) else {
            return Err(nobody(provider));
        };
        let refuse = |why: &str| {
            Code::Forbidden
                .because(format!("No user could be made from what {} says of you. {why}", provider.label))
        };
        let email = person.email.as_ref().ok_or_else(|| refuse("It gives no email address."))?;
        let change = Change::from([
            ("name", person.name.as_ref().unwrap_or(email).replace(['/', '#', '?', '%'], "_").into()),
            ("email", json!(email)),
            ("verified_email", person.is_email_verified.into()),
            ("acl", acl.to_json()),
            ("uuid_acl_override", json!(profile)),
            ("customers", json!([customer])),
        ]);
        let author = Author::provider(&mut db, provider).await?;
        let mut tx = self.edit_as(db, author, now);
        // So that no provider makes a name that looks like someone else's.
        tx.by_hand = true;
        let user = match tx.create(&tx.author.permit::<Create>(&USERS)?, change, None).await {
            Err(problem) if problem.code.status() < 500 => return Err(refuse(&problem.in_labels(&USERS))),
            user => UserAccessRow::of(&user?),
        };
        self.connect(tx.db, provider, person, user, now).await
    }

    /// Someone else may have prepared the account, so all that let anyone into it ends.
    async fn join(
        &self,
        mut db: Writer,
        provider: &Provider,
        person: &Person,
        user: UserAccessRow,
        now: i64,
    ) -> Result<String> {
        check_vouches(&mut db, provider, &user, now).await?;
        if db.providers_of(&user.uuid).await?.iter().any(|known| known.uuid == provider.uuid) {
            return Err(nobody(provider));
        }
        if is_unrestricted(&Loader::at(now).access(&mut db, &user).await?)
            && !db.has_another_admin(&user.uuid).await?
        {
            return Err(Code::LastAdmin.because(
            "The last Super Admin keeps their password. Sign in with it, and connect from your account page.",
        ));
        }
        self.warn_of_connection(&mut db, &user).await?;
        db.delete_password(&user.uuid).await?;
        db.set_factors(&user.uuid, &[]).await?;
        db.delete_credentials_of(&user.uuid, None).await?;
        db.disconnect(&user.uuid, None).await?;
        self.connect(db, provider, person, user, now).await
    }

    /// Commits, and returns the user's uuid.
    async fn connect(
        &self,
        mut db: Writer,
        provider: &Provider,
        person: &Person,
        user: UserAccessRow,
        now: i64,
    ) -> Result<String> {
        check_vouches(&mut db, provider, &user, now).await?;
        if db.user_known_as(provider, &person.subject).await?.is_some_and(|other| other.uuid != user.uuid) {
            return Err(Code::Duplicate
                .because(format!("This account at {} is connected to another user.", provider.label)));
        }
        self.warn_of_connection(&mut db, &user).await?;
        db.delete_invitations_to(&user.uuid).await?;
        db.connect(&user.uuid, provider, &person.subject).await?;
        db.append(NewEntry::event(
            &Identity::of(&user),
            now,
            Action::ProviderConnected,
            Some(&user),
            note("provider", &provider.label),
        ))
        .await?;
        db.commit().await.map(|()| user.uuid)
    }

    async fn warn_of_connection(&self, db: &mut Writer, user: &UserAccessRow) -> Result<()> {
        if self.sends_mail() && is_set_up(db, &user.uuid).await? {
            warn(db, Letter::ProviderConnected, &user.uuid, None).await?;
        }
        Ok(())
    }
}
