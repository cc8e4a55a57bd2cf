//! Access as code: profiles, teams and users in one YAML file. Each entry becomes the writes that its dialog would
//! make, all in one transaction.

mod apply;
mod expect;
mod export;
mod format;
mod steps;

use apply::Applier;
use keyward_model::{Code, Operation, Result, delegation::Confirmations, plan::Plan, sections::USERS};
use keyward_store::Claim;

use crate::{Handle, features::writes::preview_of};

impl Handle {
    /// Makes the writes and takes them back. It needs no confirmation, and says which applying will need.
    pub async fn plan_access(&self, file: Vec<u8>) -> Result<Plan> {
        self.run_access_file(file, None).await
    }

    /// If an expectation is broken, the plan says so and nothing is stored.
    pub async fn apply_access(&self, file: Vec<u8>, confirm: Confirmations) -> Result<Plan> {
        self.run_access_file(file, Some(confirm)).await
    }

    async fn run_access_file(&self, file: Vec<u8>, confirm: Option<Confirmations>) -> Result<Plan> {
        self.caller.check_writable()?;
        self.caller.permit(&USERS, Operation::Read)?;
        let reading = tokio::task::spawn_blocking(move || format::read(&file));
        let file = reading.await.map_err(|_| Code::Internal.because("The file could not be read."))??;
        let file = &file;
        let attempt = |tx| async move {
            let mut applier = Applier::new(tx, confirm.unwrap_or(Confirmations::ALL));
            applier.apply(file).await?;
            let Applier { mut tx, changes, stars, .. } = applier;
            let mut plan =
                Plan { changes, broken: expect::broken(&mut tx, &file.expect).await?, preview: None };
            if confirm.is_none() {
                let (mut preview, _) = preview_of(&mut tx).await?;
                preview.needs.super_user &= stars;
                plan.preview = Some(preview);
            } else if plan.broken.is_empty() {
                tx.commit().await?;
            }
            Ok(plan)
        };
        self.transact(Claim::access(), confirm.is_none(), |plan: &Plan| plan.broken.is_empty(), attempt).await
    }
}
