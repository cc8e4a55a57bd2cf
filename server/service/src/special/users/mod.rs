//! Everything in which a user differs from any other record.

mod change;
mod form;

use async_trait::async_trait;
use keyward_model::{
    Access, Code, Field, Result, Values, delegation::Confirmations, import::Report, moment, sections::USERS,
    value, view::Form,
};

use super::Special;
use crate::{
    Handle,
    clock::timestamp,
    csv::{Import, no_customers},
    edit::Edit,
    gate::{Delete, Loader, Permit, Stakes, WritePermit},
    mail::warn,
    scim::NO_ADDRESS,
    store::{End, Letter, Reader, Row, UserAccessRow},
};

pub struct Users;

#[async_trait]
impl Special for Users {
    async fn before_save(
        &self,
        edit: &mut Edit,
        before: Option<&Row>,
        after: &mut Row,
        confirm: Confirmations,
    ) -> Result<()> {
        check_expiry(edit, before, after)?;
        if before.is_some_and(|before| has_expired(before, edit.now)) {
            // That came with no write, and what it ended must not come back with this one.
            edit.doubts.users.insert(after.uuid().into());
            edit.settle_credentials().await?;
        }
        if !after.get("password").is_null() && *after.get("kind") == "service" {
            return Err(
                Code::Invalid.at_name("password", "A service account has no password. Give it a token.")
            );
        }
        if !after.get("password").is_null() {
            edit.check_may_set_password_of(after.uuid())?;
            after.set("password_changed_at", timestamp(edit.now));
        }
        if changes_own_email(edit, before, after) {
            edit.caller().check_fresh(edit.now)?;
        }
        change::check(edit, before, Some(after), confirm).await?;
        // Routes take a name or a uuid, so one must never be read as the other.
        let name =
            value::uuid(after.key()).filter(|_| before.is_none_or(|before| before.key() != after.key()));
        match name {
            Some(uuid) if edit.db.has_history(&uuid).await? => {
                Err(Code::Duplicate.at_name("name", "This is already taken."))
            }
            _ => Ok(()),
        }
    }

    async fn after_save(&self, edit: &mut Edit, before: Option<&Row>, after: &Row) -> Result<()> {
        let is_disabling = |before: &Row| *before.get("active") == true && *after.get("active") == false;
        if before.is_some_and(|before| is_disabling(before) || has_expired(before, edit.now)) {
            if *after.get("kind") == "service" {
                // First, so that its tokens are listed with the cause of their end.
                edit.settle_credentials().await?;
            }
            edit.end_credentials_of(after.uuid()).await?;
        } else if before.is_some() && !after.get("password").is_null() {
            // Whoever knew the old password is signed out, except the author where they are.
            let current = edit.author.caller().actor.credential.as_ref();
            edit.db.delete_credentials_of(after.uuid(), current).await?;
        }
        let Some(before) = before else { return Ok(()) };
        let is_active = |user: &Row| *user.get("active") == true && !has_expired(user, edit.now);
        if is_active(before) != is_active(after) {
            edit.db.lapse_requests_of(after.uuid()).await?;
        }
        edit.leave_former_customers_teams(before, after).await?;
        if edit.posts_mail() && *after.get("kind") != "service" {
            tell_of_changes(edit, before, after).await?;
        }
        Ok(())
    }

    async fn before_delete(&self, edit: &mut Edit, _: &WritePermit<Delete>, row: &Row) -> Result<Vec<End>> {
        change::check(edit, Some(row), None, Confirmations::NONE).await?;
        if *row.get("kind") == "service" {
            edit.db.forget_calls(row.uuid()).await?;
        }
        Ok(Vec::new())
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

    async fn open_form(&self, handle: &Handle, db: &mut Reader, row: &Row, form: &mut Form) -> Result<()> {
        form::open(handle, db, row, form).await
    }

    async fn furnish_form(&self, handle: &Handle, db: &mut Reader, form: &mut Form) -> Result<()> {
        form::furnish(handle, db, form).await
    }

    fn is_copied(&self, field: &str) -> bool {
        Access::FIELDS.contains(&field) || ["profile", "kind", "expires_at"].contains(&field)
    }

    fn columns(&self) -> Option<Vec<&'static Field>> {
        let names = ["name", "email", "phone", "active", "acl", "customers", "uuid_acl_override"];
        names.into_iter().map(|name| USERS.field(name)).collect()
    }

    /// In a file, only a star makes a Super User.
    fn before_import(&self, permit: &Permit, values: &Values) -> Result<()> {
        if values.contains_key("customers") || permit.fills("customers") {
            Ok(())
        } else {
            Err(no_customers())
        }
    }

    async fn after_import(
        &self,
        edit: &mut Edit,
        created: &Row,
        options: &Import,
        report: &mut Report,
    ) -> Result<()> {
        if !options.dry_run
            && UserAccessRow::of(created).can_sign_in(edit.now)
            && edit.caller().permit_passwords().is_ok()
        {
            report
                .password_links
                .push(edit.issue_password_link(&UserAccessRow::of(created), &options.origin).await?);
        }
        Ok(())
    }
}

async fn tell_of_changes(edit: &mut Edit, before: &Row, after: &Row) -> Result<()> {
    let (user, [old, new]) =
        (after.uuid(), [before, after].map(|side| side.text("email").unwrap_or_default()));
    let (has_new_password, is_own) =
        (!after.get("password").is_null(), changes_own_email(edit, Some(before), after));
    if old == new && !has_new_password {
        return Ok(());
    }
    let was_set_up =
        !before.get("password_changed_at").is_null() || !edit.db.providers_of(user).await?.is_empty();
    if has_new_password && was_set_up {
        warn(&mut edit.db, Letter::PasswordChanged, user, Some(old)).await?;
    }
    if old != new && old != NO_ADDRESS && (was_set_up || is_own) {
        edit.post(Letter::EmailChanged, user, old).await?;
    }
    if is_own {
        edit.post(Letter::Confirmation, user, new).await?;
    }
    Ok(())
}

fn has_expired(user: &Row, now: i64) -> bool {
    user.text("expires_at").and_then(moment::instant).is_some_and(|end| end <= now)
}

fn changes_own_email(edit: &Edit, before: Option<&Row>, after: &Row) -> bool {
    edit.caller().is_hand_of(after.uuid())
        && before.is_some_and(|before| before.get("email") != after.get("email"))
}

/// A revert puts back whatever was there.
fn check_expiry(edit: &Edit, before: Option<&Row>, after: &Row) -> Result<()> {
    let is_new = !edit.is_reverting()
        && before.is_none_or(|before| before.get("expires_at") != after.get("expires_at"));
    match after.text("expires_at").and_then(moment::instant) {
        Some(end) if is_new && end <= edit.now => Err(Code::Invalid
            .at_name("expires_at", "This is in the past. To end their access now, disable the user.")),
        _ => Ok(()),
    }
}
