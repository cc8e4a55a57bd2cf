//! Changing what a team gives is a change to each of its members. Taking away is not refused for what they hold.

use std::sync::Arc;

use async_trait::async_trait;
use keyward_model::{
    Access, Applies, Code, Field, Operation, Record, Result, Section, Toggle, Values,
    delegation::Confirmations,
    holdings::{Addition, Holdings},
    sections::USERS,
    view::{Form, UserForm},
};
use serde_json::Value;
use tokio::task::coop::consume_budget;

use crate::{
    core::{
        gate::{Caller, Delete, Loader, Permit, Stakes, Update, WritePermit},
        store::{Condition, End, FilledTeam, Reader, Row, team_of},
        transaction::{Logged, SectionHooks, Transaction, Transition, put_out_of_reach},
    },
    features::grants::{end_activations, narrow_activations},
};

pub struct Teams;

/// The fields that say what a team gives.
const TERMS: [&str; 6] = ["acl", "customers", "applies", "sites", "on_demand", "longest_minutes"];

/// The fields that hand the choice of its members to an identity provider.
const FILLED_BY: [&str; 2] = ["uuid_identity_provider", "provider_group"];

/// A team that belongs to a customer applies only within that customer.
fn check_places(row: &Row, team: &Addition) -> Result<()> {
    team.applies
        .check(team.acl, !team.sites.is_empty())
        .map_err(|(name, why)| Code::Invalid.at_name(name, why))?;
    let is_foreign = |customer: &String| team.is_here() && row.owner().is_some_and(|owner| owner != customer);
    let lists = [
        ("customers", team.customers.iter().any(is_foreign)),
        ("sites", team.sites.values().any(is_foreign)),
    ];
    match lists.into_iter().find(|(_, has_foreign)| *has_foreign) {
        Some((name, _)) => Err(Code::Invalid
            .at_name(name, t!("A customer's team applies only in that customer and its sites. A team of no customer can list any."))),
        None => Ok(()),
    }
}

/// Whoever controls a provider decides who gets what its teams give, and so only someone who covers everyone may
/// name one, or widen such a team.
async fn check_provider(
    tx: &mut Transaction,
    before: Option<&Row>,
    after: &Row,
    confirm: Confirmations,
) -> Result<()> {
    let is_changed = |name: &&str| before.map_or(&Value::Null, |before| before.get(name)) != after.get(name);
    let (provider, is_renamed) = (after.text(FILLED_BY[0]), FILLED_BY.iter().any(is_changed));
    let is_widened = before
        .is_none_or(|before| !team_of(after).is_within(&team_of(before)) || before.owner() != after.owner());
    if !(is_renamed || provider.is_some() && is_widened) {
        return Ok(());
    }
    tx.caller().check_covers(&Access::UNRESTRICTED.into()).map_err(|_| {
        Code::Delegation.because(t!(
            "Only a Super Admin with no links names a provider on a team, or widens a team that one fills."
        ))
    })?;
    let team = FilledTeam::of(after);
    let provider = match tx.db.providers().await?.into_iter().find(|known| Some(&*known.uuid) == provider) {
        None if team.group.is_empty() => return Ok(()),
        None => {
            tx.remarks.note_once(t!("With no identity provider, the group has no effect."));
            return Ok(());
        }
        Some(provider) => provider,
    };
    if team.group.is_empty() {
        return Err(
            Code::Invalid.at_name(FILLED_BY[1], t!("Give the group whose members belong in this team."))
        );
    } else if !provider.may_fill(&team) {
        let why = t!(
            "A customer's provider fills only teams that give nothing beyond that customer, and nothing in Admin."
        );
        return Err(Code::Invalid.at_name(FILLED_BY[0], why));
    } else if provider.groups_claim.is_none() {
        tx.remarks.note_once(t!("This provider has no groups claim yet, so it fills no team."));
    }
    if is_renamed && after.acl().has(Toggle::Super) {
        tx.remarks.needs.super_admin = true;
        if !confirm.super_admin {
            return Err(Code::ConfirmationRequired.because(t!(
                "With Super, everyone in this group can do everything. Confirm with super_admin."
            )));
        }
    }
    Ok(())
}

/// Whether the write does nothing but take toggles or places from the team.
fn only_narrows(before: &Row, after: &Row) -> bool {
    let is_kept =
        |(field, value): (&Field, &Value)| TERMS.contains(&field.name) || before.get(field.name) == value;
    team_of(after).is_within(&team_of(before)) && after.cells().all(is_kept)
}

/// No member is asked about, so those beyond the author's scope lose it too.
async fn narrow_for_each(tx: &mut Transaction, team: &Row, new: &Arc<Addition>) -> Result<()> {
    tx.author.permit::<Update>(&USERS)?;
    let loader = Loader::with_everything(&mut tx.db, tx.now).await?;
    for member in tx.db.access_rows_in(team, None).await? {
        consume_budget().await;
        let before = loader.loaded(&member);
        let after = before.with(new);
        tx.note(Transition::of(&member, before, after));
    }
    Ok(())
}

#[async_trait]
impl SectionHooks for Teams {
    async fn before_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &mut Row,
        confirm: Confirmations,
    ) -> Result<()> {
        before.into_iter().chain([&*after]).try_for_each(|team| tx.caller().check_controls_team(team))?;
        let (old, new) = (before.map(team_of), team_of(after));
        check_places(after, &new)?;
        check_provider(tx, before, after, confirm).await?;
        if !before.is_some_and(|before| only_narrows(before, after)) {
            tx.caller().check_holds_team(&new)?;
        }
        if new.acl.has(Toggle::Super)
            && !old.as_ref().is_some_and(|old| old.acl.has(Toggle::Super))
            && !confirm.super_admin
        {
            return Err(Code::ConfirmationRequired.because(t!(
                "With Super, this team's members can do everything. Confirm with super_admin."
            )));
        }
        let Some(old) = old
            .filter(|_| TERMS.iter().any(|name| before.is_some_and(|row| row.get(name) != after.get(name))))
        else {
            return Ok(());
        };
        if !tx.db.is_linked(after).await? {
            Ok(())
        } else if new.is_within(&old) {
            narrow_for_each(tx, after, &new).await
        } else {
            tx.permit_adding(&old).and(tx.permit_adding(&new))?;
            let members =
                (&Condition::member_of(after), t!("You cannot make this change for one of the members."));
            tx.allow_for_each(members, |member: &Holdings| member.with(&new), confirm).await
        }
    }

    async fn after_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &Row,
        _: &Logged,
    ) -> Result<()> {
        tx.forget_loaded();
        if before.is_some() {
            narrow_activations(tx, after).await?;
        }
        tx.remarks.needs.super_admin |=
            after.acl().has(Toggle::Super) && !before.is_some_and(|team| team.acl().has(Toggle::Super));
        Ok(())
    }

    async fn before_delete(
        &self,
        tx: &mut Transaction,
        _: &WritePermit<Delete>,
        team: &Row,
        _: &mut Values,
    ) -> Result<Vec<End>> {
        tx.caller().check_controls_team(team)?;
        let members = tx.db.members(team).await?;
        for member in &members {
            tx.remove_member(team, member).await?;
        }
        Ok(members.iter().map(End::from).collect())
    }

    async fn after_member_left(&self, tx: &mut Transaction, team: &Row, user: &Row) -> Result<()> {
        end_activations(tx, team, user).await
    }

    fn reduce_to_access(&self, permit: &Permit, values: &mut Values, is_new: bool) {
        values.retain(|name, _| {
            name == Section::OWNER || TERMS.iter().chain(&FILLED_BY).any(|kept| kept == name)
        });
        if is_new && permit.rights().edits("name") {
            values.insert("name".into(), uuid::Uuid::new_v4().to_string().into());
        }
    }

    async fn stakes(&self, db: &mut Reader, _: &mut Loader, row: &Row) -> Result<Stakes> {
        Ok(Stakes { has_members: db.is_linked(row).await?, ..Stakes::default() })
    }

    async fn open_form(
        &self,
        caller: &Arc<Caller>,
        _: &mut Reader,
        row: &Row,
        form: &mut Form,
    ) -> Result<()> {
        if let Err(refusal) = caller.check_controls_team(row) {
            put_out_of_reach(form, refusal);
        } else if caller.sees_access() && form.rights.may(Operation::Update) {
            let is_filled_for_others = row.text(FILLED_BY[0]).is_some()
                && caller.check_covers(&Access::UNRESTRICTED.into()).is_err();
            form.may_only_narrow = is_filled_for_others || caller.check_holds_team(&team_of(row)).is_err();
        }
        Ok(())
    }

    fn start_form(&self, permit: &Permit, record: &mut Record) {
        if ["applies", "customers"].iter().all(|name| permit.rights().edits(name)) {
            let whole = Value::from_iter(record.text(Section::OWNER));
            record.0.extend([("applies".into(), Applies::Here.name().into()), ("customers".into(), whole)]);
        }
    }

    async fn extend_form(&self, caller: &Arc<Caller>, db: &mut Reader, form: &mut Form) -> Result<()> {
        let may_name_provider =
            caller.check_covers(&Access::UNRESTRICTED.into()).is_ok() && !db.providers().await?.is_empty();
        form.user = Some(UserForm {
            givable: caller.givable(&form.rights),
            may_name_provider,
            ..UserForm::default()
        });
        Ok(())
    }

    fn is_copied(&self, field: &str) -> bool {
        field != "external_id" && !FILLED_BY.contains(&field)
    }
}
