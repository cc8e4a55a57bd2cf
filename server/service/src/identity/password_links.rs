//! One-time links with which people set their own password. A link is its issuer's act, deferred: it
//! works only while they could still set that password themselves.

use std::sync::Arc;

use keyward_model::{Change, Code, Operation, Problem, Result, Values, sections::USERS, view::PasswordLink};

use super::{Client, Proof, Secret, tokens::managed};
use crate::{
    Handle, Service,
    clock::{DAY, timestamp},
    edit::Edit,
    gate::{Caller, Identity, Permit},
    store::{Action, Credential, CredentialKind, Reader, Row},
};

const LIFETIME: i64 = 3 * DAY;

fn spent() -> Problem {
    Code::Forbidden.because(
        "This link has been used, has expired or was withdrawn. Ask your administrator for a new one.",
    )
}

impl Caller {
    pub(crate) fn permit_passwords(self: &Arc<Self>) -> Result<Permit> {
        let permit = self.permit(&USERS, Operation::Update)?;
        match permit.rights().edits("password") {
            true => Ok(permit),
            false => Err(Code::FieldRule.at_name("password", "You may not change this.")),
        }
    }
}

impl Handle {
    /// `origin` is where people reach Keyward. The user's earlier links stop working.
    pub async fn password_link(&self, name: &str, origin: &str) -> Result<PasswordLink> {
        let mut edit = self.edit().await?;
        edit.caller.permit_passwords()?;
        let user = managed(&edit.caller, &mut edit.db, Some(name)).await?;
        for earlier in edit.db.credentials_of(user.uuid()).await? {
            if earlier.kind == CredentialKind::PasswordLink {
                edit.db.delete_credential(&earlier).await?;
            }
        }
        let link = edit.issue_password_link(&user, origin).await?;
        edit.commit().await.map(|()| link)
    }
}

impl Edit {
    pub(crate) async fn issue_password_link(&mut self, user: &Row, origin: &str) -> Result<PasswordLink> {
        let secret = Secret::generate("")?;
        let link = secret.credential(CredentialKind::PasswordLink, Some(user.uuid()), self.now, LIFETIME);
        let link = Credential { other: self.caller.user.uuid.clone(), ..link };
        self.db.insert_credential(&link).await?;
        self.log_event(Action::PasswordLink, user, Values::new()).await?;
        let url = format!("{origin}/password?token={}", secret.reveal());
        Ok(PasswordLink { user: user.key().into(), url, expires_at: timestamp(link.expires_at) })
    }
}

impl Service {
    /// The name of the user whose link this is.
    pub async fn check_password_link(&self, token: &str) -> Result<String> {
        let (_, user) = redeemable(&mut self.store().read().await?, token, self.now()).await?;
        Ok(user.key().to_owned())
    }

    /// Sets the password, and with that the user is as good as signed in.
    pub async fn redeem_password_link(&self, token: &str, password: &str, client: &Client) -> Result<Proof> {
        self.check_password_link(token).await?;
        let system = self.as_system();
        let change = Change::from([("password", password.into())]);
        let hash = system.hash_password_in(&change).await?;
        let mut edit = system.edit().await?;
        let (issuer, user) = redeemable(&mut edit.db, token, edit.now).await?;
        let permit = issuer.permit_passwords()?;
        edit.caller = issuer;
        edit.act_as(Identity::of(&user));
        // Setting a password ends the user's links, this one included.
        let user = edit.update(&permit, user, change, hash.clone()).await?;
        edit.commit().await.map(|()| Proof::new(user.uuid(), &hash.unwrap_or_default(), client))
    }
}

/// The link's issuer and its user. Its holder is not told which of the conditions failed.
async fn redeemable(db: &mut Reader, token: &str, now: i64) -> Result<(Arc<Caller>, Row)> {
    let link = db.credential(&Secret::from(token).digest()).await?;
    let link = link
        .filter(|link| link.kind == CredentialKind::PasswordLink && now < link.expires_at)
        .ok_or_else(spent)?;
    let issuer = db.user(link.other.as_deref()).await?.ok_or_else(spent)?;
    let issuer = Arc::new(Caller::of(db, &issuer).await?);
    let user =
        db.user(link.user.as_deref()).await?.filter(|user| *user.get("active") == true).ok_or_else(spent)?;
    issuer.permit_passwords().map_err(|_| spent())?;
    match managed(&issuer, db, Some(user.key())).await {
        Err(problem) if problem.code.status() < 500 => Err(spent()),
        outcome => Ok((issuer, outcome?)),
    }
}
