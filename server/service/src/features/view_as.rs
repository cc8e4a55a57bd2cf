//! Starting and ending a view-as. What it shows, and that it is read-only, is the gate's doing.

use keyward_model::{Code, Result, audit::Action, sections::USERS};
use keyward_store::Claim;

use crate::{
    Handle,
    core::{
        audit::{Event, EventKind, Revert},
        gate::{Caller, Loader},
        store::{CREDENTIALS, Credential, CredentialKind, Mutation, NewEntry, UserAccessRow, is},
    },
};

pub const VIEW_STARTED: EventKind = EventKind::new(Action::ViewAs, &[], Revert::Nothing);
pub const VIEW_ENDED: EventKind = EventKind::new(Action::ViewAsEnded, &[], Revert::Nothing);

enum ViewEvent<'a> {
    Started(&'a UserAccessRow),
    /// `None` if the user has been deleted meanwhile.
    Ended(Option<&'a UserAccessRow>),
}

impl Event for ViewEvent<'_> {
    fn entry(self) -> NewEntry {
        match self {
            Self::Started(user) => VIEW_STARTED.about(user),
            Self::Ended(user) => {
                user.map_or_else(|| VIEW_ENDED.in_section(&USERS), |user| VIEW_ENDED.about(user))
            }
        }
    }
}

fn set_viewed(sign_in: &Credential, user: Option<&str>) -> Mutation {
    CREDENTIALS.update(is("uuid", &sign_in.uuid), [("uuid_other", user.map(str::to_owned).into())])
}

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
            sign_in.ok_or_else(|| Code::Forbidden.because(t!("Only a browser can view as someone.")))?;
        tx.record(ViewEvent::Started(&user), [set_viewed(sign_in, Some(&user.uuid))]).await?;
        tx.commit().await
    }

    /// Needs no permit, since it changes the actor's own sign-in and no record.
    pub async fn stop_viewing(&self) -> Result<()> {
        let digest = &self.caller.actor.credential.as_ref().ok_or_else(Caller::unknown)?.digest;
        let mut tx = self.service.begin(Claim::access()).await?;
        let caller = Loader::at(tx.now).caller(&mut tx.db, digest).await?.ok_or_else(Caller::unknown)?;
        let Some(sign_in) = caller.actor.credential.as_ref().filter(|_| caller.is_viewing()) else {
            return Ok(());
        };
        let user = tx.db.access_row(sign_in.other.as_deref()).await?;
        tx.act_on_own_account(caller.actor.identity.clone());
        tx.record(ViewEvent::Ended(user.as_ref()), [set_viewed(sign_in, None)]).await?;
        tx.commit().await
    }
}
