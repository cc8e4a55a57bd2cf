//! Findings about how Keyward itself is run, which are for Super Admins with no links.

use keyward_model::{
    Operation, Result,
    review::Concern,
    sections::{EVENT_HOOKS, SETTINGS},
};

use super::findings::Tally;
use crate::{
    Handle,
    core::store::{Reader, Selection},
    features::event_hooks::failing_hooks,
};

impl Handle {
    pub(super) async fn find_plain_secrets(&self, db: &mut Reader, tally: &mut Tally) -> Result<()> {
        let plain = db.secrets_by_key().await?.remove(&None).unwrap_or(0);

        let (label, detail) = match db.encrypts_secrets() {
            true if plain == 0 => return Ok(()),
            true => (
                t!("Not sealed"),
                tn!(
                    plain,
                    "{n} secret is from before the key file. Run keyward secrets seal.",
                    "{n} secrets are from before the key file. Run keyward secrets seal."
                ),
            ),
            false => (
                t!("No key file"),
                tn!(
                    plain,
                    "{n} secret is stored as plain text. Start Keyward with --secret-key-file.",
                    "{n} secrets are stored as plain text. Start Keyward with --secret-key-file."
                ),
            ),
        };
        for settings in
            db.select(&self.caller.permit(&SETTINGS, Operation::Read)?, &Selection::default()).await?
        {
            tally.add(Concern::PlainSecrets, &SETTINGS, [settings.uuid(), label], detail.clone());
        }
        Ok(())
    }
}

pub(super) async fn find_failing_hooks(db: &mut Reader, tally: &mut Tally) -> Result<()> {
    let (failing, hooks) = (failing_hooks(db).await?, db.active_event_hooks().await?);
    for hook in hooks {
        if let Some(cursor) = failing.iter().find(|cursor| cursor.hook == hook.uuid) {
            let detail = t!(
                "The last {failures} attempts failed. {error}",
                failures = cursor.failures,
                error = cursor.error.as_deref().unwrap_or_default()
            );
            tally.add(Concern::FailingHook, &EVENT_HOOKS, [&hook.uuid, &hook.name], detail);
        }
    }
    Ok(())
}
