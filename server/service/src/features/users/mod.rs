//! Everything in which a user differs from any other record.

mod change;
mod form;

use std::sync::Arc;

use async_trait::async_trait;
use change::check_may_set_password_of;
use keyward_model::{
    Access, Code, Field, Operation, Record, Result, Values, delegation::Confirmations, grants::Status,
    import::Report, moment, sections::USERS, value, view::Form,
};

use crate::{
    core::{
        clock::timestamp,
        gate::{Caller, Delete, Loader, Permit, Stakes, WritePermit},
        store::{End, Reader, Row, UserAccessRow, is},
        transaction::{Logged, PrivilegeNews, SectionHooks, Transaction, unaudited::DIRECTORY_CALLS},
    },
    features::{
        grants::end_grants_of,
        mail::{Letter, NO_ADDRESS, post_to, warn},
        privileges::follow_privileges,
        requests::{lapse_requests_of, requests_of},
        sign_in::{end_credentials_of, end_other_credentials_of, issue_password_link},
    },
};

pub struct Users;

#[async_trait]
impl SectionHooks for Users {
    async fn before_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &mut Row,
        confirm: Confirmations,
    ) -> Result<()> {
        check_expiry(tx, before, after)?;
        if before.is_some_and(|before| has_expired(before, tx.now)) {
            // The expiry came with no write. The credentials that it ended are deleted now, or a later expiry would bring them back.
            tx.recheck_credentials_of(after.uuid());
            tx.settle_credentials().await?;
        }
        if !after.get("password").is_null() && *after.get("kind") == "service" {
            return Err(
                Code::Invalid.at_name("password", t!("A service account has no password. Give it a token."))
            );
        }
        if !after.get("password").is_null() {
            check_may_set_password_of(tx, after.uuid())?;
            after.set("password_changed_at", timestamp(tx.now));
        }
        if changes_own_email(tx, before, after) {
            tx.caller().check_fresh(tx.now)?;
        }
        change::check(tx, before, Some(after), confirm).await?;
        // Routes take a name or a uuid, so one must never be read as the other.
        let name =
            value::uuid(after.key()).filter(|_| before.is_none_or(|before| before.key() != after.key()));
        match name {
            Some(uuid) if tx.db.has_history(&uuid).await? => {
                Err(Code::Duplicate.at_name("name", t!("This is already taken.")))
            }
            _ => Ok(()),
        }
    }

    async fn after_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &Row,
        logged: &Logged,
    ) -> Result<()> {
        let is_disabling = |before: &Row| *before.get("active") == true && *after.get("active") == false;
        if before.is_some_and(|before| is_disabling(before) || has_expired(before, tx.now)) {
            if *after.get("kind") == "service" {
                // First, so that its tokens are listed with the cause of their end.
                tx.settle_credentials().await?;
            }
            end_credentials_of(tx, logged, after.uuid()).await?;
        } else if before.is_some() && !after.get("password").is_null() {
            end_other_credentials_of(tx, logged, after.uuid()).await?;
        }
        let Some(before) = before else { return Ok(()) };
        let is_active = |user: &Row| *user.get("active") == true && !has_expired(user, tx.now);
        if tx.is_reverting() && !is_active(before) && is_active(after) {
            tx.remarks.note_once(t!(
                "The sign-ins, tokens and requests that ended when a user was disabled do not come back."
            ));
        }
        if is_active(before) != is_active(after) {
            tx.follow_up(logged, [lapse_requests_of(after.uuid())]).await?;
        }
        tx.leave_former_customers_teams(before, after).await?;
        if tx.posts_mail() && *after.get("kind") != "service" {
            tell_of_changes(tx, before, after).await?;
        }
        Ok(())
    }

    async fn before_delete(
        &self,
        tx: &mut Transaction,
        _: &WritePermit<Delete>,
        row: &Row,
        _: &mut Values,
    ) -> Result<Vec<End>> {
        change::check(tx, Some(row), None, Confirmations::NONE).await?;
        if tx.is_divisible()
            && (!row.get("password_changed_at").is_null() || self.is_relied_on(&mut tx.db, row).await?)
        {
            tx.keep_the_rest_together();
        }
        end_grants_of(tx, row).await?;
        if *row.get("kind") == "service" {
            tx.write_unaudited(DIRECTORY_CALLS.delete(is("uuid_user", row.uuid()))).await?;
        }
        Ok(Vec::new())
    }

    async fn after_restore(&self, tx: &mut Transaction, _: &Row, _: &Values, _: Confirmations) -> Result<()> {
        tx.remarks.note_once(t!("A deleted user returns without their password, second factors, tokens and connections to providers."));
        Ok(())
    }

    async fn after_privileges_changed(&self, tx: &mut Transaction, news: PrivilegeNews) -> Result<()> {
        follow_privileges(tx, news).await
    }

    async fn is_relied_on(&self, db: &mut Reader, user: &Row) -> Result<bool> {
        let uuid = user.uuid();
        Ok(*user.get("second_factor") == true
            || !db.grants_of(user).await?.is_empty()
            || !db.live_tokens(uuid).await?.is_empty()
            || !db.providers_of(uuid).await?.is_empty()
            || requests_of(db, uuid).await?.iter().any(|request| request.status == Status::Pending))
    }

    fn reduce_to_access(&self, permit: &Permit, values: &mut Values, is_new: bool) {
        values.retain(|name, _| Access::FIELDS.contains(&name.as_str()) || name == "expires_at");
        let stand_in = format!("{}@invalid", uuid::Uuid::new_v4());
        let required = ["name", "email"].into_iter().filter(|name| is_new && permit.rights().edits(name));
        values.extend(required.map(|name| (name.to_owned(), stand_in.clone().into())));
    }

    async fn stakes(&self, db: &mut Reader, loader: &mut Loader, row: &Row) -> Result<Stakes> {
        Ok(Stakes { users: vec![loader.holdings(db, &UserAccessRow::of(row)).await?], ..Stakes::default() })
    }

    async fn open_form(
        &self,
        caller: &Arc<Caller>,
        db: &mut Reader,
        row: &Row,
        form: &mut Form,
    ) -> Result<()> {
        form::open(caller, db, row, form).await
    }

    async fn extend_form(&self, caller: &Arc<Caller>, db: &mut Reader, form: &mut Form) -> Result<()> {
        form::extend(caller, db, form).await
    }

    fn is_copied(&self, field: &str) -> bool {
        Access::FIELDS.contains(&field) || ["profile", "department", "kind", "expires_at"].contains(&field)
    }

    fn columns(&self) -> Option<Vec<&'static Field>> {
        let names = ["name", "email", "phone", "active", "acl", "customers", "uuid_acl_override"];
        names.into_iter().map(|name| USERS.field(name)).collect()
    }

    /// In a file a person can do without an address, as in a directory, and only a star makes a Super User.
    fn complete_import(&self, permit: &Permit, stored: Option<&Record>, values: &mut Values) -> Result<()> {
        let is_service =
            values.get("kind").or(stored.map(|user| user.get("kind"))).is_some_and(|kind| kind == "service");
        let is_unsaid = stored.is_none() && !permit.fills("email") && permit.rights().edits("email");
        if !is_service && values.get("email").map_or(is_unsaid, |email| email.is_null()) {
            values.insert("email".into(), NO_ADDRESS.into());
        }
        let is_refused_anyway = !permit.rights().may(Operation::Create);
        if stored.is_some()
            || is_refused_anyway
            || values.contains_key("customers")
            || permit.fills("customers")
        {
            Ok(())
        } else {
            Err(no_customers())
        }
    }

    async fn after_import(
        &self,
        tx: &mut Transaction,
        created: &Row,
        origin: &str,
        report: &mut Report,
    ) -> Result<()> {
        if !tx.is_dry_run()
            && UserAccessRow::of(created).can_sign_in(tx.now)
            && tx.caller().permit_passwords().is_ok()
        {
            report.password_links.push(issue_password_link(tx, &UserAccessRow::of(created), origin).await?);
        }
        Ok(())
    }
}

async fn tell_of_changes(tx: &mut Transaction, before: &Row, after: &Row) -> Result<()> {
    let (user, [old, new]) =
        (after.uuid(), [before, after].map(|side| side.text("email").unwrap_or_default()));
    let (has_new_password, is_own) =
        (!after.get("password").is_null(), changes_own_email(tx, Some(before), after));
    if old == new && !has_new_password {
        return Ok(());
    }
    let was_set_up =
        !before.get("password_changed_at").is_null() || !tx.db.providers_of(user).await?.is_empty();
    if has_new_password && was_set_up {
        warn(tx, Letter::PasswordChanged, user, Some(old)).await?;
    }
    if old != new && old != NO_ADDRESS && (was_set_up || is_own) {
        post_to(tx, Letter::EmailChanged, user, old).await?;
    }
    if is_own {
        post_to(tx, Letter::Confirmation, user, new).await?;
    }
    Ok(())
}

fn has_expired(user: &Row, now: i64) -> bool {
    user.text("expires_at").and_then(moment::instant).is_some_and(|end| end <= now)
}

fn changes_own_email(tx: &Transaction, before: Option<&Row>, after: &Row) -> bool {
    tx.caller().is_hand_of(after.uuid())
        && before.is_some_and(|before| before.get("email") != after.get("email"))
}

/// A revert puts back whatever was there.
fn check_expiry(tx: &Transaction, before: Option<&Row>, after: &Row) -> Result<()> {
    let is_new =
        !tx.is_reverting() && before.is_none_or(|before| before.get("expires_at") != after.get("expires_at"));
    match after.text("expires_at").and_then(moment::instant) {
        Some(end) if is_new && end <= tx.now => Err(Code::Invalid
            .at_name("expires_at", t!("This is in the past. To end their access now, disable the user."))),
        _ => Ok(()),
    }
}

pub fn no_customers() -> keyward_model::Problem {
    Code::Invalid.at_name("customers", t!("Give customers' codes joined by |, or * for every customer."))
}
