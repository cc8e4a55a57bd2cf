//! What the user dialog opens with, besides the record.

use std::sync::Arc;

use keyward_model::{
    Operation, Result,
    coverage::may_disable,
    profile::Profile,
    sections::{ACL_OVERRIDES, TEAMS, USERS},
    sources::Added,
    view::{Form, ProfileChoice, UserForm},
};

use crate::core::{
    gate::{Caller, Loader},
    records::{labels_of, labels_of_places},
    store::{Reader, Row, Selection, UserAccessRow},
    transaction::put_out_of_reach,
};

use crate::features::grants::current_grants;

pub async fn open(caller: &Arc<Caller>, db: &mut Reader, row: &Row, form: &mut Form) -> Result<()> {
    let is_own = caller.actor.is(row.uuid());
    form.user = Some(UserForm { is_own, ..UserForm::default() });
    // Cover follows from a user's access. Where that is hidden, only an attempt to save finds it lacking.
    if !caller.sees_access() {
        return Ok(());
    }
    form.pages.access = true;
    let user = Loader::at(db.now()).holdings(db, &UserAccessRow::of(row)).await?;
    let additions = caller.sources(is_own).describe(&user);
    let may_update = form.rights.may(Operation::Update);
    let mut may_grant = false;
    match caller.check_covers(&user) {
        Ok(()) => {
            form.pages.view_as = !caller.is_viewing();
            form.pages.sign_ins = !caller.is_viewing() && may_update;
            may_grant = may_update && form.rights.edits("acl") && !is_own;
        }
        // Their loans are all that they do not cover.
        Err(_) if is_own => {}
        Err(refusal) => {
            form.may_offboard =
                may_update && form.rights.edits("active") && may_disable(&caller.holdings, &user).is_ok();
            form.may_only_disable = form.may_offboard && user.own.active;
            put_out_of_reach(form, refusal);
        }
    }
    form.may_offboard |= form.rights.may(Operation::Update) && form.rights.edits("active");
    let mut providers = Vec::new();
    if form.pages.sign_ins && form.rights.edits("password") && !is_own {
        providers.extend(db.providers_of(row.uuid()).await?.into_iter().map(|provider| provider.label));
    }
    let has_grants = additions.iter().any(|added| added.grant.is_some());
    let grants = if has_grants { current_grants(db, caller, row).await? } else { Vec::new() };
    form.user = Some(UserForm { additions, grants, may_grant, is_own, providers, ..UserForm::default() });
    Ok(())
}

pub async fn extend(caller: &Arc<Caller>, db: &mut Reader, form: &mut Form) -> Result<()> {
    let mut user = UserForm {
        givable: caller.givable(&form.rights),
        may_invite: caller.permit_passwords().is_ok(),
        may_change_teams: caller.sees_access()
            && USERS.tab(TEAMS.path).is_some_and(|tab| tab.may_change(|of| caller.rights(of))),
        ..form.user.take().unwrap_or_default()
    };
    let added: Vec<_> = user.additions.iter().flat_map(Added::places).collect();
    form.labels.extend(labels_of_places(db, caller, added).await?);
    let teams = user.additions.iter().chain(&user.of_original).filter_map(|added| added.team.as_deref());
    form.labels.extend(labels_of(db, caller, &TEAMS, teams.collect()).await?);
    if form.rights.sees("uuid_acl_override") {
        let permit = caller.permit_labels(&ACL_OVERRIDES)?;
        let manages_profiles = caller.rights(&ACL_OVERRIDES).may(Operation::Read);
        let all = Selection { order: vec![permit.default_order()], ..Selection::default() };
        for row in db.select(&permit, &all).await? {
            let is_chosen = form.record.text("uuid_acl_override") == Some(row.uuid());
            if !manages_profiles && !is_chosen && !caller.could_give(&row) {
                continue;
            }
            let is_held = is_chosen && caller.sees_access() && !form.is_new();
            let operations = match Profile::from_stored(row.get("acl_override")) {
                _ if !manages_profiles && !is_held => None,
                Profile::Rules(rules) => Some(rules.operations_only().to_json()),
                Profile::Unreadable => None,
            };
            let record = permit.redact(row);
            let (uuid, code) = (record.uuid().to_owned(), record.label(&ACL_OVERRIDES).to_owned());
            user.profiles.push(ProfileChoice { uuid, code, operations: operations.into() });
        }
    }
    form.user = Some(user);
    Ok(())
}
