//! Offboarding a person or a customer: ordinary writes in one batch, and a receipt that is kept in the audit log.

mod customer;
mod person;
mod receipt;

use std::sync::Arc;

use keyward_model::{
    Code, Operation, Record, Result, Section, Values,
    audit::{Action, AuditQuery},
    offboarding::{FIELDS, Receipt},
    sections::{CUSTOMERS, TEAMS, USERS},
    value,
};
pub use receipt::Offboarded;
use serde_json::json;

use crate::{edit::Edit, gate::Caller};

const NEVER_RETURNS: &str = "This was an offboarding. Reverting brings back records, links and teams. Sign-ins, tokens, \
    temporary access, requests and connections to providers do not come back.";

impl Caller {
    /// What is needed whoever or whichever it is.
    pub(crate) fn check_may_offboard(self: &Arc<Self>, section: &'static Section) -> Result<()> {
        if section == &USERS {
            return match self.permit(&USERS, Operation::Update)?.rights().edits("active") {
                true => Ok(()),
                false => Err(Code::FieldRule.at_name("active", "You may not change this.")),
            };
        } else if section != &CUSTOMERS {
            return Err(Code::Invalid.because("Only users and customers are offboarded."));
        }
        self.require([&CUSTOMERS, &USERS, &TEAMS].map(|section| (section, Operation::Update)).into())?;
        match self.access.scope.is_super_user() {
            true => self.check_may_offboard(&USERS),
            false => {
                Err(Code::Forbidden.because("Only a user with no linked customer can offboard a customer."))
            }
        }
    }
}

impl Edit {
    /// Answers with the receipt, and the batch that has it.
    pub(crate) async fn offboard(
        &mut self,
        section: &'static Section,
        key: &str,
        reason: Option<String>,
    ) -> Result<Record> {
        self.caller().check_may_offboard(section)?;
        let reason = reason.as_deref().map(str::trim).filter(|reason| !reason.is_empty());
        value::check_all(&FIELDS, Values::from_iter([("reason".to_owned(), reason.into())]))?;
        let permit = self.caller().permit(section, Operation::Update)?;
        let row = self.db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
        let earlier = self.offboarded.len();
        match section == &USERS {
            true => self.offboard_person(row, reason).await?,
            false => self.offboard_customer(row, reason).await?,
        }
        let Receipt { ended, remaining } = self.caller().receipt_of(&self.offboarded[earlier..]);
        let answer =
            [("ended", json!(ended)), ("remaining", json!(remaining)), ("batch", json!(self.batch().await?))];
        Ok(Record(answer.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()))
    }

    /// Of all whom the edit has offboarded, if any.
    pub(crate) fn receipt(&self) -> Option<Receipt> {
        (!self.offboarded.is_empty()).then(|| self.caller().receipt_of(&self.offboarded))
    }

    /// Says what reverting this batch, or a part of it, will not bring back.
    pub(crate) async fn tell_if_offboarding(&mut self, batch: i64) -> Result<()> {
        let query =
            AuditQuery { batch: Some(batch), action: Some(Action::Offboarded), ..AuditQuery::default() };
        if self.db.count_entries(&self.author.caller().permit_audit()?, &query).await? > 0 {
            self.notes.push(NEVER_RETURNS.into());
        }
        Ok(())
    }
}
