//! Event hooks. The audit log is their queue: each active hook has a cursor in it, so a write does nothing for them.

mod addresses;
mod delivery;
mod formats;
mod happenings;
mod receiver;
mod section;
mod sql;

pub use addresses::AllowedNetworks;
use keyward_model::{Operation, Result, event_hooks::Delivery, i18n::Locale, sections::EVENT_HOOKS};
use keyward_store::Claim;
pub use section::EventHooks;
pub use sql::failing_hooks;

use self::{happenings::Happening, receiver::Receiver};
use crate::{Handle, core::store::EventHook};

impl Handle {
    /// Sends an event of the type `hook.test` now, even if the hook is stopped.
    pub async fn test_event_hook(&self, key: &str) -> Result<Delivery> {
        self.caller.check_writable()?;
        let hook = self.event_hook(key, Operation::Update).await?;
        let test = Happening::test(&self.caller.actor.identity.name, self.service.now());
        // Its error is stored.
        let delivery = Locale::ENGLISH.around(Receiver::of(&self.service, &hook).deliver(&test)).await;
        let mut tx = self.service.begin(Claim::sign_ins()).await?;
        sql::note_deliveries(&mut tx, &hook.uuid, std::slice::from_ref(&delivery)).await?;
        tx.commit().await.map(|()| delivery)
    }

    /// The last few, newest first.
    pub async fn hook_deliveries(&self, key: &str) -> Result<Vec<Delivery>> {
        let hook = self.event_hook(key, Operation::Read).await?;
        sql::deliveries(&mut self.reader().await?, &hook.uuid).await
    }

    async fn event_hook(&self, key: &str, operation: Operation) -> Result<EventHook> {
        let permit = self.caller.permit(&EVENT_HOOKS, operation)?;
        Ok(EventHook::of(&self.reader().await?.find(&permit, key).await?.ok_or_else(|| permit.not_found())?))
    }
}
