//! Findings about how Keyward itself is run, which are for Super Admins with no links.

use keyward_model::{Operation, Result, review::Concern, sections::SETTINGS, spelling};

use super::findings::Tally;
use crate::{
    Handle,
    core::store::{Reader, Selection},
};

impl Handle {
    pub(super) async fn find_plain_secrets(&self, db: &mut Reader, tally: &mut Tally) -> Result<()> {
        let plain = db.secrets_by_key().await?.remove(&None).unwrap_or(0);
        let stored = spelling::count(plain, "secret is", "secrets are");
        let (label, detail) = match db.encrypts_secrets() {
            true if plain == 0 => return Ok(()),
            true => ("Not sealed", format!("{stored} from before the key file. Run keyward secrets seal.")),
            false => (
                "No key file",
                format!("{stored} stored as plain text. Start Keyward with --secret-key-file."),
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
