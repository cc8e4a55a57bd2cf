//! Offboarding a person. It takes what disabling them takes, and no more.

use keyward_model::{
    Change, Result, Scope, coverage::may_disable, grants::Status, offboarding::ItemKind, sections::USERS,
};

use super::{
    phrases::Phrase,
    receipt::{Audience, Lines, ReceiptLine, log_offboarding},
};
use crate::{
    core::{
        gate::Update,
        store::{Credential, CredentialKind, Row, UserAccessRow},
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

fn describe(user: &UserAccessRow, credential: &Credential) -> Option<ReceiptLine> {
    let (at, line) =
        (credential.created_at, |kind, phrase| ReceiptLine::about(user, kind, "").saying(phrase));
    Some(match credential.kind {
        CredentialKind::ApiToken => ReceiptLine::about(user, ItemKind::Token, &credential.name),
        CredentialKind::Browser => line(ItemKind::SignIn, Phrase::BrowserSignIn { since: at }),
        CredentialKind::SignInToken => line(ItemKind::SignIn, Phrase::ScriptSignIn { since: at }),
        CredentialKind::PasswordLink | CredentialKind::ResetLink => {
            line(ItemKind::PasswordLink, Phrase::LinkIssued { at })
        }
        CredentialKind::SetupLink | CredentialKind::EmailLink => return None,
    })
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
    ended.extend(held.iter().filter_map(|credential| describe(user, credential)));
    ended.extend(providers.into_iter().map(|provider| line(ItemKind::Connection, provider.label)));
    let pending = requests.into_iter().filter(|request| request.status == Status::Pending);
    ended.extend(pending.map(|request| line(ItemKind::Request, request.reason)));
    for made in tx.ended_tokens()[earlier..].iter().filter(|made| made.user.uuid != user.uuid) {
        let line = ReceiptLine::new(
            Audience::AllOf(made.user.links.clone()),
            ItemKind::ServiceToken,
            &made.token.name,
        );
        ended.push(line.saying(Phrase::TokenOf { account: made.user.name.clone() }));
    }
    Ok(())
}

/// Their teams and grants, but for those beyond the author's scope.
async fn take_additions(tx: &mut Transaction, user: &UserAccessRow, lines: &mut Lines) -> Result<()> {
    let permit = tx.author.permit::<Update>(&USERS)?;
    let row = tx.db.find_by_uuid(&permit, &user.uuid).await?.ok_or_else(|| permit.not_found())?;
    let teams = tx.leave_teams(&row, |_| true).await?;
    lines.ended.extend(teams.iter().map(|team| ReceiptLine::naming(team, ItemKind::Team, "name")));

    let (scope, mut grants_left) = (tx.caller().managed_scope(), 0);
    for grant in tx.db.grants_of(&row).await? {
        if grant.addition().customers_touched().all(|customer| scope.includes(Some(customer))) {
            lines.ended.push(
                ReceiptLine::about(user, ItemKind::Grant, "")
                    .saying(Phrase::GrantHeld { until: grant.ends_at }),
            );
            cut_grant(tx, grant, None).await?;
        } else {
            grants_left += 1;
        }
    }
    let teams_left = (row.added.teams.len() - teams.len()) as u64;
    let left = [
        (teams_left, Phrase::TeamsBeyondScope { count: teams_left }),
        (grants_left, Phrase::GrantsBeyondScope { count: grants_left }),
    ];
    for (_, phrase) in left.into_iter().filter(|(count, _)| *count > 0) {
        lines.remaining.push(ReceiptLine::about(user, ItemKind::BeyondScope, "").saying(phrase));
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
            staying(&user, ItemKind::Grant, user.name.clone())
                .saying(Phrase::GrantGiven { until: grant.ends_at })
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
        lines.push(
            ReceiptLine::about(&UserAccessRow::of(row), ItemKind::Account, "").saying(Phrase::MoreAccounts),
        );
    }
    for review in reviews(&mut tx.db, &Scope::Everyone, None).await? {
        if review.starter.as_deref() == Some(row.uuid()) && review.finished_at.is_none() {
            let audience = Audience::AllOf(review.scope.links().iter().cloned().collect());
            lines.push(ReceiptLine::new(audience, ItemKind::Review, review.name));
        }
    }
    Ok(lines)
}
