//! Offboarding a person or a customer: ordinary writes in one batch, and a receipt that is kept in the audit log.

mod customer;
pub mod events;
mod person;
mod phrases;
mod receipt;

use std::sync::Arc;

use customer::offboard_customer;
use keyward_model::{
    Code, Operation, Record, Result, Section, Values,
    offboarding::{FIELDS, Receipt},
    sections::{CUSTOMERS, TEAMS, USERS},
    value,
};
use person::offboard_person;
pub use receipt::offboarded;
use receipt::receipt_of;
use serde_json::json;

use crate::core::{gate::Caller, transaction::Transaction};

/// Answers with the receipt, and the batch that has it.
pub async fn offboard(
    tx: &mut Transaction,
    section: &'static Section,
    key: &str,
    reason: Option<String>,
) -> Result<Record> {
    check_may_offboard(tx.caller(), section)?;
    let reason = reason.as_deref().map(str::trim).filter(|reason| !reason.is_empty());
    value::check_all(&FIELDS, Values::from_iter([("reason".to_owned(), reason.into())]))?;
    tx.give_reason(reason);
    let permit = tx.caller().permit(section, Operation::Update)?;
    let row = tx.db.find_to_change(&permit, key).await?;
    let earlier = offboarded(tx).len();
    match section == &USERS {
        true => offboard_person(tx, row, reason).await?,
        false => offboard_customer(tx, row, reason).await?,
    }
    let Receipt { ended, remaining } = receipt_of(tx.caller(), &offboarded(tx)[earlier..]);
    let answer =
        [("ended", json!(ended)), ("remaining", json!(remaining)), ("batch", json!(tx.batch().await?))];
    Ok(Record(answer.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()))
}

/// Of all whom the transaction has offboarded, if any.
pub fn receipt_so_far(tx: &Transaction) -> Option<Receipt> {
    (!offboarded(tx).is_empty()).then(|| receipt_of(tx.caller(), offboarded(tx)))
}

/// What is needed whoever or whichever it is.
pub fn check_may_offboard(caller: &Arc<Caller>, section: &'static Section) -> Result<()> {
    if section == &USERS {
        return match caller.permit(&USERS, Operation::Update)?.rights().edits("active") {
            true => Ok(()),
            false => Err(Code::FieldRule.at_name("active", t!("You may not change this."))),
        };
    } else if section != &CUSTOMERS {
        return Err(Code::Invalid.because(t!("Only users and customers are offboarded.")));
    }
    caller.require([&CUSTOMERS, &USERS, &TEAMS].map(|section| (section, Operation::Update)).into())?;
    let is_own =
        [&CUSTOMERS, &USERS, &TEAMS].iter().all(|section| caller.access.may(section, Operation::Update));
    match is_own && caller.access.scope.is_super_user() {
        true => check_may_offboard(caller, &USERS),
        false => {
            Err(Code::Forbidden.because(t!("Only a user with no linked customer can offboard a customer.")))
        }
    }
}
