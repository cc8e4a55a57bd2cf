//! Changing what a team gives is a change to each of its members.

use async_trait::async_trait;
use keyward_model::{
    Code, Result, Toggle, Values,
    delegation::{Confirmations, Gap},
    holdings::Holdings,
    sections::{MEMBERSHIP, USERS},
    view::{Form, UserForm},
};

use super::Special;
use crate::{
    Handle,
    edit::Edit,
    gate::{Delete, Loader, Permit, WritePermit},
    read::put_out_of_reach,
    store::{Condition, End, Reader, Row, team_of},
};

pub struct Teams;

fn members_of(team: &Row) -> Condition {
    Condition::Linked(&MEMBERSHIP, team.uuid().into())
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
        old.iter().chain([&new]).try_for_each(|team| edit.caller().check_holds_team(team))?;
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
        if edit.db.is_linked(after).await? {
            edit.permit_adding(&old).and(edit.permit_adding(&new))?;
            edit.allow_for_each(
                (&members_of(after), "members"),
                |member: &Holdings| member.with(&new),
                confirm,
            )
            .await?;
        }
        Ok(())
    }

    async fn after_save(&self, edit: &mut Edit, before: Option<&Row>, after: &Row) -> Result<()> {
        edit.loader = Loader::at(edit.now);
        edit.needs.super_admin |=
            after.acl().has(Toggle::Super) && !before.is_some_and(|team| team.acl().has(Toggle::Super));
        Ok(())
    }

    async fn before_delete(&self, edit: &mut Edit, _: &WritePermit<Delete>, team: &Row) -> Result<Vec<End>> {
        edit.caller().check_controls_team(team)?;
        edit.caller().check_holds_team(&team_of(team))?;
        let users = edit.caller().permit_existence(&USERS);
        if edit.db.has_user_beyond(&members_of(team), users.scope()).await? {
            return Err(Code::Delegation
                .because(format!("You cannot make this change for one of the members. {}", Gap::Scope)));
        }
        let members = edit.db.select(&users, &members_of(team).into()).await?;
        for member in &members {
            edit.set_member(team, member, false, Confirmations::NONE).await?;
        }
        Ok(members.iter().map(End::from).collect())
    }

    fn reduce_to_access(&self, permit: &Permit, values: &mut Values, is_new: bool) {
        values.retain(|name, _| ["acl", "customers", "uuid_customer"].contains(&name.as_str()));
        if is_new && permit.rights().edits("name") {
            values.insert("name".into(), uuid::Uuid::new_v4().to_string().into());
        }
    }

    async fn open_form(&self, handle: &Handle, _: &mut Reader, row: &Row, form: &mut Form) -> Result<()> {
        if let Some(refusal) =
            handle.caller.check_holds_team(&team_of(row)).err().filter(|_| handle.caller.sees_access())
        {
            put_out_of_reach(form, refusal);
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
