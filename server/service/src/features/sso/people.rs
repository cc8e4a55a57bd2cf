//! Which user a provider has vouched for. After the first time, a person is their issuer and subject.

use keyward_model::{Change, Code, Problem, Result, delegation::is_unrestricted, sections::USERS};
use keyward_store::Claim;
use serde_json::json;

use super::{
    Intent, check_active, claims::Person, disconnect::disconnect_all, events::ConnectionEvent, sql, unknown,
};
use crate::{
    Service,
    core::{
        gate::{Create, Loader},
        store::{CredentialKind, Identity, Mutation, Provider, Reader, UserAccessRow},
        transaction::Transaction,
    },
    features::{
        mail::{Letter, is_set_up, warn},
        sign_in::{
            Client, Proof, SignInMethod, redeemable, remove_factors, remove_password, withdraw_invitations_to,
        },
    },
};

/// The same words whether there is no such user, or the provider may not speak for them.
fn nobody(provider: &Provider) -> Problem {
    let advice = "Connect it from your account page or a password link, or ask your administrator.";
    Code::Forbidden
        .because(format!("No active user can sign in with this account at {}. {advice}", provider.label))
}

async fn check_vouches(db: &mut Reader, provider: &Provider, user: &UserAccessRow, now: i64) -> Result<()> {
    let access = Loader::at(now).for_sign_in(db, user).await?;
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
            Intent::SignIn | Intent::Prove => self.known_or_new(provider, &person).await?,
            Intent::Connect(digest) => {
                let own = self.own_account(digest).await?;
                let had_factor = own.user.has_factor;
                let user = self.connect(own.tx, provider, &person, own.user, Vec::new()).await?;
                // The sign-in that asked had shown it.
                let proof = Proof::new(&user, SignInMethod::Provider(provider.uuid.clone()), client);
                return Ok(if had_factor { proof.with_a_factor() } else { proof });
            }
            Intent::Invitation(digest) => {
                let mut tx = self.begin(Claim::access()).await?;
                let (link, user) = redeemable(&mut tx.db, digest, tx.now).await?;
                if !link.may_connect(&user) {
                    return Err(Code::Forbidden
                        .because("Set a password with this link, and connect from your account page."));
                }
                tx.spend_link(&link).await?;
                self.connect(tx, provider, &person, user, Vec::new()).await?
            }
        };
        Ok(Proof::new(&user, SignInMethod::Provider(provider.uuid.clone()), client).dated(person.proved_at))
    }

    /// Returns the user's uuid.
    async fn known_or_new(&self, provider: &Provider, person: &Person) -> Result<String> {
        let mut db = self.store().read().await?;
        if let Some(user) = db.user_known_as(provider, &person.subject).await? {
            return check_vouches(&mut db, provider, &user, self.now()).await.map(|()| user.uuid);
        }
        drop(db);
        let mut tx = self.begin(Claim::access()).await?;
        let provider = &tx
            .db
            .provider_coded(&provider.code)
            .await?
            .filter(|stored| (&stored.uuid, &stored.issuer) == (&provider.uuid, &provider.issuer))
            .ok_or_else(unknown)?;
        if let Some(user) = tx.db.user_known_as(provider, &person.subject).await? {
            return Ok(user.uuid);
        }
        let mut matches = match (provider.link_by.as_str(), person) {
            ("verified_email", Person { email: Some(email), is_email_verified: true, .. }) => {
                tx.db.users_verified_as(email).await?
            }
            ("name", Person { name: Some(name), .. }) => {
                tx.db.access_row_named(name).await?.into_iter().collect()
            }
            _ => Vec::new(),
        };
        // Another customer's admin can give their own users any address, and must not stand in the way by that.
        if let Some(customer) = &provider.customer {
            matches.retain(|user| user.links.is_empty() || user.links.contains(customer));
        }
        if let Some(failure) =
            person.info_failure.as_ref().filter(|_| matches.is_empty() && person.email.is_none())
        {
            return Err(failure.clone());
        }
        match matches.pop() {
            None => self.create(tx, provider, person).await,
            Some(user) if matches.is_empty() => self.join(tx, provider, person, user).await,
            Some(_) => Err(nobody(provider)),
        }
    }

    async fn create(&self, mut tx: Transaction, provider: &Provider, person: &Person) -> Result<String> {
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
        tx.act_as_provider(provider).await?;
        // So that no provider makes a name that looks like someone else's.
        tx.treat_as_typed();
        let user = match tx.create(&tx.author.permit::<Create>(&USERS)?, change, None).await {
            Err(problem) if problem.code.status() < 500 => return Err(refuse(&problem.in_labels(&USERS))),
            user => UserAccessRow::of(&user?),
        };
        self.connect(tx, provider, person, user, Vec::new()).await
    }

    /// Someone else may have prepared the account, so all that let anyone into it ends.
    async fn join(
        &self,
        mut tx: Transaction,
        provider: &Provider,
        person: &Person,
        user: UserAccessRow,
    ) -> Result<String> {
        check_vouches(&mut tx.db, provider, &user, tx.now).await?;
        if tx.db.providers_of(&user.uuid).await?.iter().any(|known| known.uuid == provider.uuid) {
            return Err(nobody(provider));
        }
        if is_unrestricted(&tx.holdings(&user).await?.effective())
            && !tx.db.has_another_admin(&user.uuid).await?
        {
            return Err(Code::LastAdmin.because(
            "The last Super Admin keeps their password. Sign in with it, and connect from your account page.",
        ));
        }
        warn_if_set_up(&mut tx, Letter::ProviderJoined, &user).await?;
        tx.act_as_provider(provider).await?;
        remove_password(&mut tx, &user).await?;
        remove_factors(&mut tx, &user).await?;
        let mut unused_links = Vec::new();
        for credential in tx.db.credentials_of(&user.uuid).await? {
            match credential.kind {
                CredentialKind::Browser | CredentialKind::SignInToken | CredentialKind::ApiToken => {
                    tx.end_credential(&user, &credential).await?
                }
                _ => unused_links.push(credential.deletion()),
            }
        }
        disconnect_all(&mut tx, &user).await?;
        tx.settle_credentials().await?;
        self.connect(tx, provider, person, user, unused_links).await
    }

    /// Commits, and returns the user's uuid. `implied` are the changes that follow from the connection.
    async fn connect(
        &self,
        mut tx: Transaction,
        provider: &Provider,
        person: &Person,
        user: UserAccessRow,
        implied: Vec<Mutation>,
    ) -> Result<String> {
        check_vouches(&mut tx.db, provider, &user, tx.now).await?;
        if tx.db.user_known_as(provider, &person.subject).await?.is_some_and(|other| other.uuid != user.uuid)
        {
            return Err(Code::Duplicate
                .because(format!("This account at {} is connected to another user.", provider.label)));
        }
        warn_if_set_up(&mut tx, Letter::ProviderConnected, &user).await?;
        tx.act_on_own_account(Identity::of(&user));
        let logged = tx
            .record(
                ConnectionEvent::Made(&user, provider),
                sql::connect(&user.uuid, provider, &person.subject),
            )
            .await?;
        tx.follow_up(&logged, implied).await?;
        withdraw_invitations_to(&mut tx, &logged, &user.uuid).await?;
        tx.commit().await.map(|()| user.uuid)
    }
}

async fn warn_if_set_up(tx: &mut Transaction, letter: Letter, user: &UserAccessRow) -> Result<()> {
    if tx.posts_mail() && is_set_up(&mut tx.db, &user.uuid).await? {
        warn(tx, letter, &user.uuid, None).await?;
    }
    Ok(())
}
