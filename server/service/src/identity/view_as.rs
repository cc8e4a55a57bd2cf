//! Starting and ending a view-as. What it shows, and that it is read-only, is the gate's doing.

use keyward_model::{Code, Result, Values};

use crate::{
    Handle,
    gate::Profiles,
    store::{Action, CredentialKind},
};

impl Handle {
    pub async fn view_as(&self, name: &str) -> Result<()> {
        let mut edit = self.edit().await?;
        let caller = edit.caller.clone();
        let permit = caller.permit_review()?;
        let user = edit.db.find(&permit, name).await?.ok_or_else(|| permit.not_found())?;
        caller.check_may_view(&Profiles::default().access_of(&mut edit.db, &user).await?)?;
        let sign_in =
            caller.credential.as_ref().filter(|credential| credential.kind == CredentialKind::Browser);
        let sign_in =
            sign_in.ok_or_else(|| Code::Forbidden.because("Only a browser can view as someone."))?;
        edit.db.set_viewed(sign_in, Some(user.uuid())).await?;
        edit.log_event(Action::ViewAs, &user, Values::new()).await?;
        edit.commit().await
    }

    pub async fn stop_viewing(&self) -> Result<()> {
        let mut edit = self.edit_credentials().await?;
        let caller = edit.caller.clone();
        let Some(sign_in) = caller.credential.as_ref().filter(|_| caller.viewer.is_some()) else {
            return Ok(());
        };
        edit.db.set_viewed(sign_in, None).await?;
        if let Some(user) = edit.db.user(sign_in.other.as_deref()).await? {
            edit.log_event(Action::ViewAsEnded, &user, Values::new()).await?;
        }
        edit.commit().await
    }
}
