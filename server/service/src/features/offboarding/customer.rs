//! Offboarding a customer. Nobody but Super Users is left with access to it, and its records stay.

use futures_util::TryStreamExt;
use keyward_model::{
    Change, Problem, Result, Section,
    offboarding::ItemKind,
    sections::{IDENTITY_PROVIDERS, SITES, TEAMS, USERS},
};
use serde_json::Value;

use super::{
    person::offboard_person,
    phrases::Phrase,
    receipt::{Lines, ReceiptLine, log_offboarding},
};
use crate::{
    core::{
        store::{Condition, Order, Row, Selection, UserAccessRow},
        transaction::Transaction,
    },
    features::grants::cut_grant,
};

/// A user's links, or the customers that a team gives, but for this one.
fn without(row: &Row, customer: &str) -> Value {
    row.links().filter(|link| *link != customer).collect()
}

pub async fn offboard_customer(tx: &mut Transaction, customer: Row, reason: Option<&str>) -> Result<()> {
    let (uuid, mut lines) = (customer.uuid(), Lines::default());
    check_covers_all_given(tx, uuid).await?;
    stop_providers(tx, uuid, &mut lines.ended).await?;
    release_users(tx, uuid, reason, &mut lines.ended).await?;
    let by_site = Condition::ListsSite(Condition::owned_by(&SITES, uuid).into());
    for team in
        select_all(tx, &TEAMS, Condition::AnyOf(vec![Condition::UserOf(uuid.into()), by_site])).await?
    {
        let sites =
            team.site_owners.iter().filter(|(_, owner)| *owner != uuid).map(|(site, _)| site.as_str());
        let rest = Change::from([("customers", without(&team, uuid)), ("sites", sites.collect())]);
        tx.update_record(&TEAMS, team.uuid(), rest, None).await?;
        let line = ReceiptLine::naming(&team, ItemKind::Team, "name");
        lines.ended.push(line.saying(Phrase::TeamLosesCustomer));
    }
    let now = tx.now;
    for grant in tx.db.grants_giving(uuid).await?.into_iter().filter(|grant| grant.ends_at > now) {
        let holder = tx.db.access_row(Some(&grant.user)).await?;
        let phrase = Phrase::GrantOfCustomer { until: grant.ends_at };
        lines
            .ended
            .extend(holder.map(|user| ReceiptLine::about(&user, ItemKind::Grant, &user.name).saying(phrase)));
        cut_grant(tx, grant, Some(uuid)).await?;
    }
    set_field(tx, &customer, "status", "D".into()).await?;
    lines.ended.push(ReceiptLine::naming(&customer, ItemKind::Customer, "company_name"));
    let own_teams = select_all(tx, &TEAMS, Condition::owned_by(&TEAMS, uuid)).await?;
    lines.remaining.extend(own_teams.iter().map(|team| ReceiptLine::naming(team, ItemKind::Team, "name")));
    // Its people are meant to lose their way in.
    tx.accept_lockouts();
    log_offboarding(tx, &customer, reason, lines).await.map(drop)
}

async fn check_covers_all_given(tx: &mut Transaction, customer: &str) -> Result<()> {
    let (caller, given) = (tx.caller().clone(), Condition::Given(customer.into()).into());
    let affected: Vec<_> =
        tx.db.access_rows(&caller.permit_existence_in_scope(&USERS), &given).try_collect().await?;
    for user in affected.iter().filter(|user| !caller.actor.is(&user.uuid)) {
        let holdings = tx.holdings(user).await?;
        tx.covers(&holdings).map_err(|gap| {
            let problem = caller.refusal(gap);
            let who = if caller.permit_review().is_ok() { &user.name } else { t!("one of its users") };
            Problem {
                detail: t!("You cannot offboard this customer because of {who}. {problem}", who, problem),
                ..problem
            }
        })?;
    }
    Ok(())
}

async fn stop_providers(tx: &mut Transaction, customer: &str, ended: &mut Vec<ReceiptLine>) -> Result<()> {
    for provider in
        select_all(tx, &IDENTITY_PROVIDERS, Condition::owned_by(&IDENTITY_PROVIDERS, customer)).await?
    {
        set_field(tx, &provider, "active", false.into()).await.map_err(|problem| {
            match problem.code.status() {
                403 => Problem {
                    detail: t!(
                        "This customer has an identity provider, and stopping it takes Super. {problem}",
                        problem
                    ),
                    ..problem
                },
                _ => problem,
            }
        })?;
        ended.extend(
            (*provider.get("active") == true)
                .then(|| ReceiptLine::naming(&provider, ItemKind::Provider, "label")),
        );
    }
    Ok(())
}

/// Those with no other link keep this one, or they would see every customer. Its directories are among them.
async fn release_users(
    tx: &mut Transaction,
    customer: &str,
    reason: Option<&str>,
    ended: &mut Vec<ReceiptLine>,
) -> Result<()> {
    for user in select_all(tx, &USERS, Condition::UserOf(customer.into())).await? {
        if user.links().count() == 1 {
            offboard_person(tx, user, reason).await?;
            continue;
        }
        let access_row = UserAccessRow::of(&user);
        for team in tx.leave_teams(&user, |team| team.owner() == Some(customer)).await? {
            let line = ReceiptLine::naming(&team, ItemKind::Team, "name");
            ended.push(line.saying(Phrase::TeamLeftBy { user: access_row.name.clone() }));
        }
        set_field(tx, &user, "customers", without(&user, customer)).await?;
        ended.push(ReceiptLine::about(&access_row, ItemKind::Link, &access_row.name));
    }
    Ok(())
}

/// By label. The author is a Super User, so none is out of scope.
async fn select_all(
    tx: &mut Transaction,
    section: &'static Section,
    condition: Condition,
) -> Result<Vec<Row>> {
    let permit = tx.caller().permit_existence_in_scope(section);
    tx.db
        .select(
            &permit,
            &Selection { order: vec![Order::ascending(section.label_field())], ..condition.into() },
        )
        .await
}

async fn set_field(tx: &mut Transaction, row: &Row, name: &str, value: Value) -> Result<()> {
    tx.update_record(row.section, row.uuid(), Change::from([(name, value)]), None).await.map(drop)
}
