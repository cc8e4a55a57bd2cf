//! Changing what a team gives is a change to each of its members. Taking away is not refused for what they hold.

use std::sync::Arc;

use async_trait::async_trait;
use keyward_model::{
    Code, Field, Operation, Result, Toggle, Values,
    delegation::Confirmations,
    holdings::{Addition, Holdings},
    sections::USERS,
    view::{Form, UserForm},
};
use serde_json::Value;

use super::Special;
use crate::{
    Handle,
    edit::{Edit, Transition},
    gate::{Delete, Loader, Permit, Stakes, Update, WritePermit},
    read::put_out_of_reach,
    store::{Condition, End, Reader, Row, team_of},
};

pub struct Teams;

/// Whether the write does nothing but take toggles or customers from the team.
fn only_narrows(before: &Row, after: &Row) -> bool {
    let is_kept = |(field, value): (&Field, &Value)| {
        ["acl", "customers"].contains(&field.name) || before.get(field.name) == value
    };
    team_of(after).is_within(&team_of(before)) && after.cells().all(is_kept)
}

/// No member is asked about, so those beyond the author's scope lose it too.
async fn narrow_for_each(edit: &mut Edit, team: &Row, new: &Arc<Addition>) -> Result<()> {
    edit.author.permit::<Update>(&USERS)?;
    let loader = Loader::with_everything(&mut edit.db, edit.now).await?;
    for member in edit.db.standings_in(team, None).await? {
        let before = loader.loaded(&member);
        let after = before.with(new);
        edit.note(Transition::of(&member, before, after));
    }
    Ok(())
}

#[async_trait]
impl Special for Teams {
    async fn before_save(
        &self,
        edit: &mut Edit,
        before: Option<&Row>,
        after: &mut Row,
        confirm: Confirmations,
    ) -> Result<()> {
        before.into_iter().chain([&*after]).try_for_each(|team| edit.caller().check_controls_team(team))?;
        let (old, new) = (before.map(team_of), team_of(after));
        if !before.is_some_and(|before| only_narrows(before, after)) {
            edit.caller().check_holds_team(&new)?;
        }
        if new.acl.has(Toggle::Super)
            && !old.as_ref().is_some_and(|old| old.acl.has(Toggle::Super))
            && !confirm.super_admin
        {
            return Err(Code::ConfirmationRequired
                .because("With Super, this team's members can do everything. Confirm with super_admin."));
        }
        let Some(old) = old.filter(|old| (old.acl, &old.customers) != (new.acl, &new.customers)) else {
            return Ok(());
        };
        if !edit.db.is_linked(after).await? {
            Ok(())
        } else if new.is_within(&old) {
            narrow_for_each(edit, after, &new).await
        } else {
            edit.permit_adding(&old).and(edit.permit_adding(&new))?;
            let members = (&Condition::member_of(after), "members");
            edit.allow_for_each(members, |member: &Holdings| member.with(&new), confirm).await
        }
    }

    async fn after_save(&self, edit: &mut Edit, before: Option<&Row>, after: &Row) -> Result<()> {
        edit.loader = Loader::at(edit.now);
        edit.needs.super_admin |=
            after.acl().has(Toggle::Super) && !before.is_some_and(|team| team.acl().has(Toggle::Super));
        Ok(())
    }

    async fn before_delete(&self, edit: &mut Edit, _: &WritePermit<Delete>, team: &Row) -> Result<Vec<End>> {
        edit.caller().check_controls_team(team)?;
        let members = edit.db.members(team).await?;
        for member in &members {
            edit.remove_member(team, member).await?;
        }
        Ok(members.iter().map(End::from).collect())
    }

    fn reduce_to_access(&self, permit: &Permit, values: &mut Values, is_new: bool) {
        values.retain(|name, _| ["acl", "customers", "uuid_customer"].contains(&name.as_str()));
        if is_new && permit.rights().edits("name") {
            values.insert("name".into(), uuid::Uuid::new_v4().to_string().into());
        }
    }

    async fn stakes(&self, db: &mut Reader, _: &mut Loader, row: &Row) -> Result<Stakes> {
        Ok(Stakes { has_members: db.is_linked(row).await?, ..Stakes::default() })
    }

    async fn open_form(&self, handle: &Handle, _: &mut Reader, row: &Row, form: &mut Form) -> Result<()> {
        let caller = &handle.caller;
        if let Err(refusal) = caller.check_controls_team(row) {
            put_out_of_reach(form, refusal);
        } else if caller.sees_access() && form.rights.may(Operation::Update) {
            form.may_only_narrow = caller.check_holds_team(&team_of(row)).is_err();
        }
        Ok(())
    }

    async fn furnish_form(&self, handle: &Handle, _: &mut Reader, form: &mut Form) -> Result<()> {
        form.user = Some(UserForm { givable: handle.caller.givable(&form.rights), ..UserForm::default() });
        Ok(())
    }

    fn is_copied(&self, field: &str) -> bool {
        field != "external_id"
    }
}
