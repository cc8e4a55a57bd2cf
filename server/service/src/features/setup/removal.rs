//! Taking the sample data out again, and what a new platform has still to do.

use keyward_model::{
    Code, FactorPolicy, Operation, Result, Section,
    sections::{CUSTOMERS, USERS},
    view::NextSteps,
};

use crate::{
    Handle,
    core::{
        store::{Condition, Reader, Selection},
        transaction::Transaction,
    },
};

impl Handle {
    /// For those who can take the steps, while there is one to take.
    pub(crate) async fn next_steps(&self, db: &mut Reader) -> Result<Option<NextSteps>> {
        if self.caller.check_unrestricted().and(self.caller.check_writable()).is_err() {
            return Ok(None);
        }
        let samples = db.untouched_samples().await?;
        let mut added = async |section: &'static Section| -> Result<u64> {
            let all = db.count(&self.caller.permit(section, Operation::Read)?, &Selection::default()).await?;
            Ok(all.saturating_sub(samples.iter().filter(|sample| sample.0 == section).count() as u64))
        };
        let steps = NextSteps {
            require_factors: self.caller.settings.factor_policy == FactorPolicy::Nobody,
            send_mail: !self.sends_mail(),
            add_customer: added(&CUSTOMERS).await? == 0,
            add_user: added(&USERS).await? <= 1,
            // The others may be there because they are needed.
            remove_samples: samples.iter().any(|(section, _)| section.referrers().next().is_none()),
        };
        Ok(Some(steps).filter(|steps| *steps != NextSteps::default()))
    }
}

/// A sample stays if someone has changed or linked it, or while anything that stays refers to it.
pub async fn remove_samples(tx: &mut Transaction) -> Result<()> {
    tx.caller().check_unrestricted()?;
    let users = tx.caller().permit(&USERS, Operation::Read)?;
    for (section, key) in tx.db.untouched_samples().await? {
        if section == &CUSTOMERS && tx.db.count(&users, &Condition::UserOf(key.clone()).into()).await? > 0 {
            continue;
        }
        let row = tx.db.find_by_uuid(&tx.author.caller().permit_existence(section), &key).await?;
        if let Some(row) = row
            && tx.hooks(section).is_relied_on(&mut tx.db, &row).await?
        {
            continue;
        }
        match Box::pin(tx.delete(section, &key)).await {
            Err(problem) if !matches!(problem.code, Code::InUse | Code::NotFound) => return Err(problem),
            _ => {}
        }
    }
    Ok(())
}
