//! Offboarding a person. It takes what disabling them takes, and no more.

use keyward_model::{
    Change, Result, Scope, coverage::may_disable, grants::Status, offboarding::ItemKind, sections::USERS,
    spelling,
};

use super::receipt::{Audience, Lines, ReceiptLine, log_offboarding};
use crate::{
    core::{
        clock::timestamp,
        gate::Update,
        store::{Credential, CredentialKind, Row, StoredGrant, UserAccessRow},
        transaction::Transaction,
    },
    features::{
        access_reviews::reviews,
        grants::cut_grant,
        requests::{lapse_requests_of, requests_of},
        sign_in::end_credentials_of,
        sso::disconnect_all,
    },
};

/// How many of the accounts that someone created a receipt names.
const MOST_ACCOUNTS: usize = 500;

/// "until 2026-03-31 18:00 UTC".
pub(super) fn until(grant: &StoredGrant) -> String {
    format!("until {:.16} UTC", timestamp(grant.ends_at).replace('T', " "))
}

fn describe(credential: &Credential) -> Option<(ItemKind, String)> {
    let made = || format!("{:.10}", timestamp(credential.created_at));
    match credential.kind {
        CredentialKind::ApiToken => Some((ItemKind::Token, credential.name.clone())),
        CredentialKind::Browser => Some((ItemKind::SignIn, format!("In a browser, since {}", made()))),
        CredentialKind::SignInToken => Some((ItemKind::SignIn, format!("By a script, since {}", made()))),
        CredentialKind::PasswordLink | CredentialKind::ResetLink => {
            Some((ItemKind::PasswordLink, format!("Issued on {}", made())))
        }
        CredentialKind::SetupLink | CredentialKind::EmailLink => None,
    }
}

pub async fn offboard_person(tx: &mut Transaction, row: Row, reason: Option<&str>) -> Result<()> {
    let (user, mut lines) = (UserAccessRow::of(&row), Lines::default());
    let (caller, holdings) = (tx.caller().clone(), tx.holdings(&user).await?);
    if !caller.actor.is(&user.uuid) {
        may_disable(&caller.holdings, &holdings).map_err(|gap| caller.refusal(gap))?;
    }
    close_account(tx, &row, &user, &mut lines).await?;
    take_additions(tx, &user, &mut lines).await?;
    lines.remaining.extend(set_up_by(tx, &row).await?);
    let logged = log_offboarding(tx, &row, reason, lines).await?;
    // Someone who was disabled already may have leftovers from an earlier release.
    end_credentials_of(tx, &logged, &user.uuid).await?;
    tx.follow_up(&logged, [lapse_requests_of(&user.uuid)]).await
}

async fn close_account(
    tx: &mut Transaction,
    row: &Row,
    user: &UserAccessRow,
    Lines { ended, .. }: &mut Lines,
) -> Result<()> {
    let mut held = tx.db.credentials_of(&user.uuid).await?;
    held.retain(|credential| tx.caller().settings.is_live(credential, tx.now));
    let requests = requests_of(&mut tx.db, &user.uuid).await?;
    let (permit, earlier) = (tx.author.permit::<Update>(&USERS)?, tx.ended_tokens().len());

    tx.update(&permit, row.clone(), Change::from([("active", false.into())]), None).await?;
    let providers = disconnect_all(tx, user).await?;
    tx.settle_credentials().await?;

    let line = |kind, label: String| ReceiptLine::about(user, kind, label);
    ended.extend(user.active.then(|| line(ItemKind::Account, user.name.clone())));
    ended.extend(held.iter().filter_map(describe).map(|(kind, label)| line(kind, label)));
    ended.extend(providers.into_iter().map(|provider| line(ItemKind::Connection, provider.label)));
    let pending = requests.into_iter().filter(|request| request.status == Status::Pending);
    ended.extend(pending.map(|request| line(ItemKind::Request, request.reason)));
    for made in tx.ended_tokens()[earlier..].iter().filter(|made| made.user.uuid != user.uuid) {
        let label = format!("{}, of {}", made.token.name, made.user.name);
        ended.push(ReceiptLine::new(Audience::AllOf(made.user.links.clone()), ItemKind::ServiceToken, label));
    }
    Ok(())
}

/// Their teams and grants, but for those beyond the author's scope.
async fn take_additions(tx: &mut Transaction, user: &UserAccessRow, lines: &mut Lines) -> Result<()> {
    let permit = tx.author.permit::<Update>(&USERS)?;
    let row = tx.db.find_by_uuid(&permit, &user.uuid).await?.ok_or_else(|| permit.not_found())?;
    let teams = tx.leave_teams(&row, |_| true).await?;
    lines.ended.extend(teams.iter().map(|team| ReceiptLine::naming(team, ItemKind::Team, "name")));

    let (scope, mut grants_left) = (tx.caller().holdings.permanent().scope.clone(), 0);
    for grant in tx.db.grants_of(&row).await? {
        if scope.contains(&Scope::Customers(grant.customers.clone())) {
            lines.ended.push(ReceiptLine::about(user, ItemKind::Grant, format!("Held {}", until(&grant))));
            cut_grant(tx, grant, None).await?;
        } else {
            grants_left += 1;
        }
    }
    let teams_left = (row.added.teams.len() - teams.len()) as u64;
    for (count, one, many) in [(teams_left, "team", "teams"), (grants_left, "grant", "grants")] {
        let label = format!(
            "{} of other customers, which a disabled user cannot use",
            spelling::count(count, one, many)
        );
        lines.remaining.extend((count > 0).then(|| ReceiptLine::about(user, ItemKind::BeyondScope, label)));
    }
    Ok(())
}

/// What they set up, and that stays.
async fn set_up_by(tx: &mut Transaction, row: &Row) -> Result<Vec<ReceiptLine>> {
    let staying = |user: &UserAccessRow, kind, label| ReceiptLine {
        stays_with: Some(user.uuid.clone()),
        ..ReceiptLine::about(user, kind, label)
    };
    let mut lines = Vec::new();
    for grant in tx.db.grants_by(row).await? {
        let holder = tx.db.access_row(Some(&grant.user)).await?;
        lines.extend(holder.map(|user| {
            staying(&user, ItemKind::Grant, format!("Given to {}, {}", user.name, until(&grant)))
        }));
    }
    let mut accounts = tx.db.created_by(row).await?;
    accounts.retain(|account| account.is_active(tx.now));
    lines.extend(
        accounts
            .iter()
            .take(MOST_ACCOUNTS)
            .map(|account| staying(account, ItemKind::Account, account.name.clone())),
    );
    if accounts.len() > MOST_ACCOUNTS {
        let label = "More than a receipt lists. The audit log has them all.";
        lines.push(ReceiptLine::about(&UserAccessRow::of(row), ItemKind::Account, label));
    }
    for review in reviews(&mut tx.db, &Scope::Everyone, None).await? {
        if review.starter.as_deref() == Some(row.uuid()) && review.finished_at.is_none() {
            let audience = Audience::AllOf(review.scope.links().iter().cloned().collect());
            lines.push(ReceiptLine::new(audience, ItemKind::Review, review.name));
        }
    }
    Ok(lines)
}
