//! Starting and ending a view-as. What it shows, and that it is read-only, is the gate's doing.

use keyward_model::{Code, Result, Values, audit::Action};
use keyward_store::Claim;

use crate::{
    Handle,
    core::{
        gate::{Caller, Loader},
        store::{CredentialKind, NewEntry, UserAccessRow},
    },
};

impl Handle {
    /// Takes a user's name or uuid.
    pub async fn view_as(&self, key: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let caller = tx.caller().clone();
        let permit = caller.permit_review()?;
        let user = UserAccessRow::of(&tx.db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?);
        caller.check_may_view(&tx.holdings(&user).await?)?;
        let sign_in =
            caller.actor.credential.as_ref().filter(|credential| credential.kind == CredentialKind::Browser);
        let sign_in =
            sign_in.ok_or_else(|| Code::Forbidden.because("Only a browser can view as someone."))?;
        tx.db.set_viewed(sign_in, Some(&user.uuid)).await?;
        tx.log_event(Action::ViewAs, &user, Values::new()).await?;
        tx.commit().await
    }

    /// Needs no author, since it changes the actor's own sign-in and no record.
    pub async fn stop_viewing(&self) -> Result<()> {
        let digest = &self.caller.actor.credential.as_ref().ok_or_else(Caller::unknown)?.digest;
        let mut tx = self.service.begin(Claim::access()).await?;
        let caller = Loader::at(tx.now).caller(&mut tx.db, digest).await?.ok_or_else(Caller::unknown)?;
        let Some(sign_in) = caller.actor.credential.as_ref().filter(|_| caller.is_viewing()) else {
            return Ok(());
        };
        tx.db.set_viewed(sign_in, None).await?;
        if let Some(user) = tx.db.access_row(sign_in.other.as_deref()).await? {
            let actor = &caller.actor.identity;
            tx.db
                .append(NewEntry::event(actor, tx.now, Action::ViewAsEnded, Some(&user), Values::new()))
                .await?;
        }
        tx.commit().await
    }
}
