//! Getting a first administrator, or getting one back. There is no default password.

mod catalogues;
mod company;
mod estates;
mod removal;
mod samples;

use keyward_model::{
    Acl, Change, Code, Problem, Result, Toggle, Values, delegation::Confirmations, sections::USERS,
    view::Setup,
};
use keyward_store::Claim;
pub use removal::remove_samples;
pub use samples::SampleUser;
use samples::add_samples;
use serde_json::{Value, json};

use crate::{
    Service,
    core::{
        clock::HOUR,
        gate::{Create, Update},
        passwords::check_uncommon,
        secret::{Secret, digest},
        store::{CredentialKind, Reader, Row, UserAccessRow},
        transaction::Transaction,
    },
    features::{
        sign_in::{Client, Proof, SignInMethod, remove_factors},
        sso::disconnect_all,
    },
};

fn spent() -> Problem {
    Code::Forbidden
        .because(t!("This setup link has been used or has expired. Restart Keyward for a new one."))
}

impl Service {
    /// While there is no user: the secret of a link, good for an hour, that creates the first.
    pub async fn setup_link(&self) -> Result<Option<Secret>> {
        let mut tx = self.begin(Claim::access()).await?;
        if !tx.db.is_empty(&USERS).await? {
            return Ok(None);
        }
        let secret = Secret::generate("")?;
        tx.issue_setup_link(&secret, HOUR).await?;
        tx.commit().await.map(|()| Some(secret))
    }

    pub async fn check_setup_link(&self, token: &str) -> Result<()> {
        check_link(&mut self.store().read().await?, token, self.now()).await
    }

    /// Creates the first Super Admin, who is then as good as signed in.
    pub async fn set_up(&self, setup: Setup, client: &Client) -> Result<Proof> {
        self.check_setup_link(&setup.token).await?;
        let guessable = check_uncommon(&setup.password);
        let change = Change::from([("email", setup.email.into()), ("password", setup.password.into())]);
        let hash = self.hash_password_in(&change).await?;
        let mut tx = self.begin_as_operator().await?;
        tx.treat_as_typed();
        check_link(&mut tx.db, &setup.token, tx.now).await?;
        if let Some(link) = tx.db.credential(&Secret::from(setup.token.as_str()).digest()).await? {
            tx.spend_link(&link).await?;
        }
        let admin = ensure_admin(&mut tx, &setup.name, change, hash.clone()).await?;
        guessable.map_err(|why| Code::Invalid.at_name("password", why))?;
        if setup.sample_data {
            // Without passwords: nobody can sign in as a sample user until an administrator says so.
            add_samples(&mut tx, &[]).await?;
        }
        tx.commit().await.map(|()| {
            Proof::new(admin.uuid(), SignInMethod::SetupLink(digest(&hash.unwrap_or_default())), client)
        })
    }

    /// Creates or restores an active Super Admin with no links and no profile.
    pub async fn ensure_admin(&self, name: &str, email: Option<&str>, password: &str) -> Result<()> {
        let mut change = Change::from([("password", password.into())]);
        change.values.extend(email.map(|email| ("email".to_owned(), email.into())));
        let hash = self.hash_password_in(&change).await?;
        let mut tx = self.begin_as_operator().await?;
        ensure_admin(&mut tx, name, change, hash).await?;
        tx.commit().await
    }

    pub(crate) async fn begin_as_operator(&self) -> Result<Transaction> {
        let mut tx = self.begin(Claim::everything()).await?;
        tx.act_as_operator().await.map(|()| tx)
    }
}

async fn check_link(db: &mut Reader, token: &str, now: i64) -> Result<()> {
    let link = db.credential(&Secret::from(token).digest()).await?;
    let is_live = link.is_some_and(|link| link.kind == CredentialKind::SetupLink && now < link.expires_at);
    if is_live && db.is_empty(&USERS).await? { Ok(()) } else { Err(spent()) }
}

pub async fn ensure_admin(
    tx: &mut Transaction,
    name: &str,
    details: Change,
    hash: Option<String>,
) -> Result<Row> {
    let permit = tx.author.permit::<Update>(&USERS)?;
    let existing = tx.db.find(&permit, name).await?;
    let acl = existing.as_ref().map_or(Acl::NONE, Row::acl).with(Toggle::Super);
    let mut change = Change::from([
        ("active", true.into()),
        ("acl", acl.to_json()),
        ("customers", json!([])),
        ("uuid_acl_override", Value::Null),
        ("expires_at", Value::Null),
    ])
    .confirmed(Confirmations::ALL);
    change.values.extend(details.values);
    match existing {
        Some(user) => {
            // The password must be enough again.
            let account = UserAccessRow::of(&user);
            remove_factors(tx, &account).await?;
            disconnect_all(tx, &account).await?;
            let user = user.with(Values::from_iter([("second_factor".to_owned(), false.into())]));
            tx.update(&permit, user, change, hash).await
        }
        None => {
            change.values.insert("name".into(), name.into());
            change.values.entry("email").or_insert_with(|| "admin@localhost".into());
            tx.create(&tx.author.permit::<Create>(&USERS)?, change, hash).await
        }
    }
}
