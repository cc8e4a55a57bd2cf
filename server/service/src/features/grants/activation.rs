//! Activating an on-demand team. The grant that it makes holds only what the team still gives, and ends with the
//! membership. `Holdings::with` and `Holdings::without` have already told the impact so when it is stored here.

use keyward_model::{
    Acl, Change, Code, Problem, Record, Result, grants::ACTIVATION, holdings::Addition, sections::TEAMS,
    spelling, value,
};

use super::{answer_with, check_length, ending::remove_grant, events::GrantEvent, store_grant};
use crate::core::{
    clock::MINUTE,
    store::{Row, StoredGrant, UserAccessRow, team_of},
    transaction::{Transaction, Transition},
};

/// It needs no permission, since whoever made the member one gave them this. Answers with the grant.
pub async fn activate(tx: &mut Transaction, team: &str, change: Change) -> Result<Record> {
    let user = tx.author.caller().own_row(&mut tx.db).await?;
    let access_row = UserAccessRow::of(&user);
    let before = tx.holdings(&access_row).await?;
    let team = before.addition(&team.to_ascii_lowercase()).filter(|team| team.is_team());
    let team = team.ok_or_else(|| Code::NotFound.because(t!("You are in no such team.")))?;
    let longest = team
        .on_demand
        .ok_or_else(|| Code::Invalid.because(t!("This team needs no activating. You have what it gives.")))?;

    let sent = value::check_all(&ACTIVATION, change.values)?;
    let minutes = sent.get("minutes").as_i64().unwrap_or_default();
    if minutes > longest {
        return Err(too_long(tx, longest));
    }
    check_length(tx.caller(), "minutes", minutes * MINUTE)?;
    if before.additions.iter().any(|grant| grant.activates.as_deref() == Some(team.uuid())) {
        return Err(Code::Duplicate
            .because(t!("You have activated this team already. End that first to begin again.")));
    }
    if !team.gives_anything() || (team.is_here() && team.acl == Acl::NONE) {
        return Err(Code::Invalid.because(t!("This team gives nothing yet.")));
    }
    let grant = StoredGrant {
        uuid: uuid::Uuid::now_v7().to_string(),
        user: access_row.uuid.clone(),
        acl: team.acl,
        customers: team.customers.clone(),
        applies: team.applies,
        sites: team.sites.clone(),
        activates: Some(team.uuid().into()),
        starts_at: tx.now,
        ends_at: tx.now + minutes * MINUTE,
        reason: sent.text("reason").unwrap_or_default().into(),
        maker: Some(access_row.uuid.clone()),
        created_at: tx.now,
    };
    let after = before.with(&grant.addition());
    tx.note(Transition::of(&access_row, before, after));
    store_grant(tx, &access_row, &grant).await?;
    match tx.caller().sees_access() {
        true => answer_with(tx, &user, grant).await,
        false => Ok(Record(Change::from([("uuid", grant.uuid.into())]).values)),
    }
}

fn too_long(tx: &Transaction, longest: i64) -> Problem {
    let why = match tx.caller().rights(&TEAMS).sees("longest_minutes") {
        true => t!("This team can be activated for at most {length}.", length = spelling::length(longest)),
        false => t!("This is longer than the team allows.").into(),
    };
    Code::Invalid.at_name("minutes", why)
}

/// For a team that has been saved. What an activation has lost does not come back if the team gets it again.
pub async fn narrow_activations(tx: &mut Transaction, team: &Row) -> Result<()> {
    for grant in tx.db.activations_of(team).await? {
        let Some(user) = tx.db.access_row(Some(&grant.user)).await? else { continue };
        match grant.addition().narrowed_to(&team_of(team)) {
            None => remove_grant(tx, &user, &grant).await?,
            Some(left) if left == *grant.addition() => {}
            Some(Addition { acl, customers, sites, .. }) => {
                let left = StoredGrant { acl, customers, sites, ..grant };
                let mutations = [left.deletion()].into_iter().chain(left.insertion());
                tx.record(GrantEvent::Changed(&user, &left), mutations).await?;
            }
        }
    }
    Ok(())
}

/// For a user who has left the team.
pub async fn end_activations(tx: &mut Transaction, team: &Row, user: &Row) -> Result<()> {
    for addition in user.added.grants.iter().filter(|grant| grant.activates.as_deref() == Some(team.uuid())) {
        if let Some(grant) = tx.db.grant(addition.uuid()).await? {
            remove_grant(tx, &UserAccessRow::of(user), &grant).await?;
        }
    }
    Ok(())
}
