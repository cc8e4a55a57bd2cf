//! The checks on a change to a user's own record: delegation, the last admin and confirmation.

use keyward_model::{
    Code, Result, Values,
    delegation::{Confirmations, is_unrestricted},
    holdings::Holdings,
};

use super::{Special, Users};
use crate::{
    edit::{Edit, Save, Transition},
    gate::{Identity, Update, WritePermit},
    store::{Row, UserAccessRow},
};

impl Edit {
    /// What a user holds with each of these rows as their record.
    pub async fn sides(&mut self, rows: [Option<&Row>; 2]) -> Result<[Option<Holdings>; 2]> {
        let mut sides = [None, None];
        for (side, row) in sides.iter_mut().zip(rows) {
            if let Some(row) = row {
                *side = Some(self.holdings(&UserAccessRow::of(row)).await?);
            }
        }
        Ok(sides)
    }

    /// Disables a linked user or takes some of their links, where a rule other than cover allows it. Returns them as
    /// they are then.
    pub async fn take_from_user(
        &mut self,
        permit: &WritePermit<Update>,
        user: &Row,
        values: Values,
    ) -> Result<Row> {
        let narrowed = user.clone().with(values);
        let [before, after] = self.sides([Some(user), Some(&narrowed)]).await?;
        self.note(Transition { user: Identity::of(&UserAccessRow::of(user)), before, after });
        let narrowed = self.store(Save::Over(permit, user), narrowed).await?;
        Users.after_save(self, Some(user), &narrowed).await.map(|()| narrowed)
    }
}

/// `before` is `None` for a new user, and `after` for a deleted one.
pub async fn check(
    edit: &mut Edit,
    before: Option<&Row>,
    after: Option<&Row>,
    confirm: Confirmations,
) -> Result<()> {
    let Some(user) = after.or(before).map(UserAccessRow::of) else { return Ok(()) };
    let sides = edit.sides([before, after]).await?;
    let differs_otherwise = |(before, after): (&Row, &Row)| {
        let is_other = |name| !matches!(name, "active" | "customers");
        after.cells().any(|(field, value)| {
            !field.is_derived() && is_other(field.name) && before.get(field.name) != value
        })
    };
    edit.check_delegation(&user, &sides, before.zip(after).is_none_or(differs_otherwise))?;

    let is_admin = |user: &Holdings| is_unrestricted(&user.own) && user.expires_at.is_none();
    let [was_admin, is_admin] = sides.each_ref().map(|side| side.as_ref().is_some_and(is_admin));
    if was_admin && !is_admin && !edit.db.has_another_admin(&user.uuid).await? {
        return Err(Code::LastAdmin.because(
            "One active Super Admin with a password, no links and no profile must remain, and cannot expire. Make another one first.",
        ));
    }
    if let [Some(old), Some(new)] = &sides
        && edit.teams_left.is_none()
        && edit.caller().sees_access()
        && old.own.scope.links().iter().any(|link| new.source_of_customer(link).is_some())
    {
        edit.warnings.push(
            Code::Invalid
                .at_name("customers", "A team or a grant still gives a customer whose link is gone."),
        );
    }
    edit.admit(&user, sides, confirm)
}
