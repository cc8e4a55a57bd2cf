//! Ending the credentials that were found to have lost their source outside a transaction.

use keyward_model::Result;
use keyward_store::Claim;

use crate::{
    Service,
    core::{
        store::{Credential, Rechecks},
        transaction::refused,
    },
};

impl Service {
    /// Ends the tokens whose source failed them under an earlier release, or while Keyward was not running.
    pub(crate) async fn end_orphaned_tokens(&self) -> Result<()> {
        let mut db = self.store().snapshot().await?;
        let tokens =
            db.credentials_to_recheck(&Rechecks { every_token: true, ..Rechecks::default() }).await?;
        let orphaned = refused(&mut db, tokens, self.now()).await?;
        drop(db);
        self.end_if_refused(orphaned.into_iter().map(|(token, _)| token).collect()).await
    }

    /// For credentials that were found refused outside a transaction.
    pub(crate) async fn end_if_refused(&self, credentials: Vec<Credential>) -> Result<()> {
        if credentials.is_empty() {
            return Ok(());
        }
        let mut tx = self.begin(Claim::access()).await?;
        let mut remaining = Vec::new();
        for credential in credentials {
            remaining.extend(tx.db.credential(&credential.digest).await?);
        }
        tx.end_refused(remaining).await?;
        tx.commit().await
    }
}
