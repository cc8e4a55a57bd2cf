//! Which user a provider has vouched for. After the first time, a person is their issuer and subject.

use keyward_model::{Change, Code, Problem, Result, delegation::is_unrestricted, sections::USERS};
use keyward_store::Claim;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    Intent, check_active, claims::Person, disconnect::disconnect_all, events::ConnectionEvent, sql, unknown,
};
use crate::{
    Service,
    core::{
        gate::{Create, Loader},
        store::{Addressee, CredentialKind, Identity, Mutation, Provider, Reader, UserAccessRow},
        transaction::Transaction,
    },
    features::{
        mail::{Letter, is_set_up, warn},
        sign_in::{
            Client, Proof, SignInMethod, lapsed, redeemable, remove_factors, remove_password,
            withdraw_invitations_to,
        },
    },
};

/// The same words whether there is no such user, or the provider may not speak for them.
fn nobody(provider: &Provider) -> Problem {
    let label = &provider.label;
    Code::Forbidden.because(match provider.is_exclusive {
        true => t!("No active user can sign in with this account at {label}. Ask your administrator for a password link, and connect it there.", label),
        false => t!("No active user can sign in with this account at {label}. Connect it from your account page or a password link, or ask your administrator.", label),
    })
}

async fn check_vouches(db: &mut Reader, provider: &Provider, user: &UserAccessRow, now: i64) -> Result<()> {
    let access = Loader::at(now).for_sign_in(db, user).await?;
    if user.can_sign_in(now) && provider.vouches_for(&access) { Ok(()) } else { Err(nobody(provider)) }
}

/// The provider as it is now, unless it has gone or has another issuer.
async fn reload(db: &mut Reader, provider: &Provider) -> Result<Provider> {
    let stored = db.provider_coded(&provider.code).await?;
    stored
        .filter(|stored| (&stored.uuid, &stored.issuer) == (&provider.uuid, &provider.issuer))
        .ok_or_else(unknown)
}

/// The same, if it may still speak for the user.
pub async fn still_vouching(tx: &mut Transaction, provider: &Provider, user: &str) -> Result<Provider> {
    let provider = reload(&mut tx.db, provider).await?;
    let user = tx.db.access_row(Some(user)).await?.ok_or_else(|| nobody(&provider))?;
    check_vouches(&mut tx.db, &provider, &user, tx.now).await.map(|()| provider)
}

/// The users whom a first sign-in could mean. `addressees` are those who have the person's address.
async fn candidates(
    db: &mut Reader,
    provider: &Provider,
    person: &Person,
    addressees: &[Addressee],
) -> Result<Vec<UserAccessRow>> {
    let addressees = || addressees.iter().filter(|_| person.is_email_verified);
    let mut found = Vec::new();
    for Addressee { user, .. } in addressees().filter(|addressee| addressee.is_from_directory) {
        let first = db.first_values(&user.uuid).await?;
        if first["directory"]["userName"].is_string()
            && first["customers"] == Value::from_iter(provider.customer.clone())
        {
            found.push(user.clone());
        }
    }
    match (provider.link_by.as_str(), &person.name) {
        _ if !found.is_empty() => {}
        ("verified_email", _) => found.extend(
            addressees().filter(|addressee| addressee.is_verified).map(|addressee| addressee.user.clone()),
        ),
        ("name", Some(name)) => found.extend(db.access_row_named(name).await?),
        _ => {}
    }
    // Another customer's admin can give their own users any address, and must not stand in the way by that.
    if let Some(customer) = &provider.customer {
        found.retain(|user| user.links.is_empty() || user.links.contains(customer));
    }
    Ok(found)
}

/// A connection by a link, which waits for its user's second factor. A link never stands in for that.
#[derive(Serialize, Deserialize)]
struct Pending {
    link: String,
    code: String,
    /// The provider's uuid and issuer.
    provider: [String; 2],
    person: Person,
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
        let proof = |user: &str| Proof::new(user, SignInMethod::Provider(provider.uuid.clone()), client);
        let (user, has_shown_factor) = match intent {
            Intent::SignIn | Intent::Prove => (self.known_or_new(provider, &person).await?, false),
            Intent::Connect(digest) => {
                let own = self.own_account(digest).await?;
                // The sign-in that asked had shown it.
                let had_factor = own.user.has_factor;
                (self.connect(own.tx, provider, &person, own.user, Vec::new()).await?, had_factor)
            }
            Intent::Invitation(link) => {
                let mut db = self.store().read().await?;
                let (_, user) = redeemable(&mut db, link, self.now()).await?;
                if user.has_factor {
                    check_vouches(&mut db, provider, &user, self.now()).await?;
                    let (code, provider) =
                        (provider.code.clone(), [provider.uuid.clone(), provider.issuer.clone()]);
                    return Ok(proof(&user.uuid).connecting(json!(Pending {
                        link: link.clone(),
                        code,
                        provider,
                        person
                    })));
                }
                drop(db);
                (self.connect_by_link(provider, &person, link, false).await?, false)
            }
        };
        self.follow(provider, &person, &user).await?;
        Ok(if has_shown_factor { proof(&user).with_a_factor() } else { proof(&user).dated(person.proved_at) })
    }

    /// Makes the connection that a proof was waiting with, now that its user has shown their second factor.
    pub(crate) async fn finish_connecting(&self, pending: Value) -> Result<()> {
        let Pending { link, code, provider: [uuid, issuer], person } =
            serde_json::from_value(pending).map_err(|_| lapsed())?;
        let provider = self.store().read().await?.provider_coded(&code).await?;
        let provider =
            provider.filter(|stored| stored.uuid == uuid && stored.issuer == issuer).ok_or_else(lapsed)?;
        let user = self.connect_by_link(&provider, &person, &link, true).await?;
        self.follow(&provider, &person, &user).await
    }

    async fn connect_by_link(
        &self,
        provider: &Provider,
        person: &Person,
        link: &str,
        has_shown_factor: bool,
    ) -> Result<String> {
        let mut tx = self.begin(Claim::access()).await?;
        let (link, user) = redeemable(&mut tx.db, link, tx.now).await?;
        if !link.may_connect() || (user.has_factor && !has_shown_factor) {
            return Err(Code::Forbidden
                .because(t!("Set a password with this link, and connect from your account page.")));
        }
        tx.spend_link(&link).await?;
        self.connect(tx, provider, person, user, Vec::new()).await
    }

    /// Returns the user's uuid.
    async fn known_or_new(&self, provider: &Provider, person: &Person) -> Result<String> {
        let mut db = self.store().read().await?;
        if let Some(user) = db.user_known_as(provider, &person.subject).await? {
            return check_vouches(&mut db, provider, &user, self.now()).await.map(|()| user.uuid);
        }
        drop(db);
        let mut tx = self.begin(Claim::access()).await?;
        let provider = &reload(&mut tx.db, provider).await?;
        if let Some(user) = tx.db.user_known_as(provider, &person.subject).await? {
            return Ok(user.uuid);
        }
        let addressees = match &person.email {
            Some(email) => tx.db.users_addressed_as(email).await?,
            None => Vec::new(),
        };
        let mut matches = candidates(&mut tx.db, provider, person, &addressees).await?;
        if let Some(failure) =
            person.info_failure.as_ref().filter(|_| matches.is_empty() && person.email.is_none())
        {
            return Err(failure.clone());
        }
        match matches.pop() {
            None => self.create(tx, provider, person, &addressees).await,
            Some(user) if matches.is_empty() => self.join(tx, provider, person, user).await,
            Some(_) => Err(nobody(provider)),
        }
    }

    async fn create(
        &self,
        mut tx: Transaction,
        provider: &Provider,
        person: &Person,
        addressees: &[Addressee],
    ) -> Result<String> {
        let (Some((acl, profile)), Some(customer)) = (&provider.newcomers, &provider.customer) else {
            return Err(nobody(provider));
        };
        let refuse = |why: &str| {
            Code::Forbidden.because(t!(
                "No user could be made from what {label} says of you. {why}",
                why,
                label = provider.label
            ))
        };
        let email = person.email.as_ref().ok_or_else(|| refuse(t!("It gives no email address.")))?;
        if addressees.iter().any(|addressee| addressee.user.links.contains(customer)) {
            return Err(refuse(t!(
                "A user has your address already. Connect from their account page, or ask your administrator for a password link and connect there."
            )));
        }
        let change = Change::from([
            ("name", person.name.as_ref().unwrap_or(email).replace(['/', '#', '?', '%'], "_").into()),
            ("email", json!(email)),
            ("display_name", json!(person.display_name)),
            ("department", json!(person.department)),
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
            return Err(Code::LastAdmin
                .because(t!("The last Super Admin keeps their password. Sign in with it, and connect from your account page.")));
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
            return Err(Code::Duplicate.because(t!(
                "This account at {label} is connected to another user.",
                label = provider.label
            )));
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
