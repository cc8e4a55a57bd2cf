//! A customer's status has no effect on access. Deleting a customer unlinks its users. That only narrows them, unless it was their last link: then it
//! would show them every other customer.

use std::sync::Arc;

use async_trait::async_trait;
use futures_util::TryStreamExt;
use keyward_model::{
    Code, Result, Values,
    delegation::Confirmations,
    sections::{CUSTOMERS, TEAMS, USERS},
    value,
    view::Form,
};

use crate::{
    core::{
        gate::{Caller, Delete, Permit, WritePermit},
        store::{Condition, End, Reader, Row, Selection},
        transaction::{Logged, SectionHooks, Transaction},
    },
    features::{
        grants::{return_to_grant, take_out_of_grants},
        offboarding::check_may_offboard,
    },
};

pub struct Customers;

#[async_trait]
impl SectionHooks for Customers {
    async fn after_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &Row,
        _: &Logged,
    ) -> Result<()> {
        let is_disabling =
            *after.get("status") == "D" && before.is_some_and(|before| *before.get("status") != "D");
        let Some(permit) = tx.caller().permit_review().ok().filter(|_| is_disabling) else { return Ok(()) };
        let given: Vec<_> =
            tx.db.access_rows(&permit, &Condition::Given(after.uuid().into()).into()).try_collect().await?;
        let count =
            given.iter().filter(|user| user.is_active(tx.now) && !user.links.is_empty()).count() as u64;
        if count > 0 {
            tx.remarks.notes.push(tn!(
                count,
                "{n} user keeps access to this customer, since its status has no effect on access. Offboarding it ends that.",
                "{n} users keep access to this customer, since its status has no effect on access. Offboarding it ends that."
            ));
        }
        Ok(())
    }

    fn reduce_to_access(&self, _: &Permit, values: &mut Values, is_new: bool) {
        values.retain(|name, _| is_new || name == "status");
    }

    async fn open_form(&self, caller: &Arc<Caller>, _: &mut Reader, _: &Row, form: &mut Form) -> Result<()> {
        form.may_offboard = check_may_offboard(caller, &CUSTOMERS).is_ok();
        Ok(())
    }

    async fn before_delete(
        &self,
        tx: &mut Transaction,
        permit: &WritePermit<Delete>,
        customer: &Row,
        undo: &mut Values,
    ) -> Result<Vec<End>> {
        let uuid = customer.uuid();
        if tx.db.is_someones_only_link(uuid).await? {
            let who = tx.describe(&USERS, USERS.field("customers"), Selection::users_only_of(uuid)).await?;
            return Err(Code::InUse.because(t!(
                "This customer is the only link of {who}, who would then see every customer. \
                 Link them elsewhere or delete them first.",
                who = who.as_deref().unwrap_or(t!("one or more users"))
            )));
        }
        if let Some(who) = given_by_teams(tx, uuid).await? {
            return Err(
                Code::InUse.because(t!("This customer cannot be deleted while it is given by {who}.", who))
            );
        }
        let grants = take_out_of_grants(tx, uuid).await?;
        undo.extend((!grants.is_empty()).then(|| ("grants".to_owned(), grants.into())));
        let users = permit.consequence_in(&USERS);
        let mut unlinked = Vec::new();
        for user in tx.db.select(&users, &Condition::UserOf(uuid.into()).into()).await? {
            let rest = user.links().filter(|link| *link != uuid);
            tx.take_from_user(&users, &user, Values::from_iter([("customers".into(), rest.collect())]))
                .await?;
            unlinked.push(End::from(&user));
        }
        Ok(unlinked)
    }

    async fn is_relied_on(&self, db: &mut Reader, customer: &Row) -> Result<bool> {
        Ok(db.grants_giving(customer.uuid()).await?.iter().any(|grant| grant.ends_at > db.now()))
    }

    async fn after_restore(
        &self,
        tx: &mut Transaction,
        customer: &Row,
        undo: &Values,
        confirm: Confirmations,
    ) -> Result<()> {
        for grant in undo.get("grants").into_iter().flat_map(value::strings) {
            return_to_grant(tx, customer.uuid(), grant, confirm).await?;
        }
        Ok(())
    }
}

/// Taking it from a team is a change to each member, and so is made there.
async fn given_by_teams(tx: &mut Transaction, customer: &str) -> Result<Option<String>> {
    if !tx.db.is_given_by_a_team(customer).await? {
        return Ok(None);
    }
    let named =
        tx.describe(&TEAMS, TEAMS.field("customers"), Condition::UserOf(customer.into()).into()).await?;
    Ok(Some(named.unwrap_or_else(|| t!("a team").into())))
}
