//! Forgetting a deleted user. What they did and held stays, under a pseudonym.

use std::sync::Arc;

use keyward_model::{Code, Operation, Problem, Result, Scope, Toggle, audit::Action, sections::USERS, value};
use keyward_store::{Claim, LockSet, retry_on_conflict};

use crate::{
    Handle,
    core::{
        audit::{Event, EventKind, Revert},
        gate::Caller,
        seals::{Erasure, Person},
        store::{NewEntry, is},
        transaction::unaudited::TICKETS,
    },
    features::{access_reviews::renaming_in_reviews, mail::forget_in_mail, scim::forget_in_calls},
};

pub const ERASED: EventKind = EventKind::new(Action::Erased, &[], Revert::Nothing);

struct Erased<'a>(&'a Person, &'a Erasure);

impl Event for Erased<'_> {
    fn entry(self) -> NewEntry {
        let Self(person, erasure) = self;
        let entry = NewEntry {
            key: person.pseudonym.clone(),
            uuid: Some(person.uuid.clone()),
            customers: person.customers.clone(),
            ..ERASED.in_section(&USERS)
        };
        entry.with("erasure", erasure.number).with("digest", &*erasure.digest)
    }
}

/// It cannot be undone and reaches every customer's entries, so temporary access does not do.
fn check_may_erase(caller: &Arc<Caller>) -> Result<()> {
    caller.check_writable()?;
    let own = caller.holdings.permanent();
    if !own.acl.has(Toggle::Super) || !own.scope.is_super_user() {
        return Err(
            Code::Forbidden.because(t!("Only a Super Admin with no linked customer can erase someone."))
        );
    }
    caller.permit(&USERS, Operation::Delete).map(drop)
}

impl Handle {
    /// For refusing a request before it is asked to confirm. The work itself checks again.
    pub fn require_erasing(&self) -> Result<()> {
        check_may_erase(&self.caller)
    }

    /// Whether the caller could erase the user with this uuid, and that has not been done.
    pub async fn may_erase(&self, uuid: &str) -> Result<bool> {
        let Some(uuid) = value::uuid(uuid).filter(|_| check_may_erase(&self.caller).is_ok()) else {
            return Ok(false);
        };
        Ok(self
            .reader()
            .await?
            .last_action_on_user(&uuid, &[Action::Create, Action::Delete, Action::Erased])
            .await?
            == Some(Action::Delete))
    }

    /// Returns their pseudonym. Doing it again changes nothing.
    pub async fn erase(&self, key: &str) -> Result<String> {
        check_may_erase(&self.caller)?;
        let erase = async |lock_set: LockSet| {
            let mut tx = self.begin(lock_set).await?;
            check_may_erase(tx.caller())?;
            let users = tx.caller().permit_existence(&USERS);
            if tx.db.find(&users, key).await?.is_some() {
                return Err(Code::InUse.because(t!("This user still exists. Delete them first.")));
            }
            let uuid = value::uuid(key).ok_or_else(|| Problem::not_found(&USERS))?;
            let person = tx.deleted_person(&uuid).await?.ok_or_else(|| Problem::not_found(&USERS))?;
            let erasure = tx.erase_from_the_log(&person).await?;
            if erasure.entries > 0 {
                let mutations = renaming_in_reviews(&mut tx.db, &person.uuid, &person.pseudonym).await?;
                tx.record(Erased(&person, &erasure), mutations).await?;
                tx.write_unaudited(TICKETS.delete(is("holder", &person.uuid))).await?;
                forget_in_mail(&mut tx, &person).await?;
                forget_in_calls(&mut tx, &person).await?;
            }
            tx.commit().await.map(|()| person.pseudonym)
        };
        self.service.store_calls().await?;
        retry_on_conflict(Claim::everything().and(&Claim::sign_ins()), &Scope::Everyone, erase).await
    }
}
