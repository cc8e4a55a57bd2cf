//! Keeping, narrowing and disabling.

use keyward_model::{
    Change, Code, LinkChange, Problem, Record, Result,
    access_reviews::Decision,
    holdings::{Holdings, Source},
    sections::{ACL_OVERRIDES, CUSTOMERS, TEAMS, USERS},
    value,
};

use super::{
    check_may_decide,
    events::ReviewEvent,
    evidence::{AccessSnapshot, Evidence, Fingerprints},
    find_unfinished, permit_deciding, sql,
    sql::StoredReview,
    teams::TeamVersions,
};
use crate::{
    core::{
        gate::Permit,
        records::labels_of,
        store::{Row, UserAccessRow},
        transaction::Transaction,
    },
    features::grants::end_grant,
};

async fn carry_out(
    tx: &mut Transaction,
    permit: &Permit,
    user: Row,
    held: &Holdings,
    decision: &Decision,
) -> Result<()> {
    let uuid = user.uuid().to_owned();
    let change = match decision {
        Decision::Keep => return Ok(()),
        Decision::Disable => Change::from([("active", false.into())]),
        Decision::Narrow { toggles, customers, additions } => {
            for taken in held.additions.iter().filter(|held| additions.iter().any(|gone| gone == held.uuid()))
            {
                match &taken.source {
                    // It ends with the membership.
                    Source::Grant { .. }
                        if taken.activates.as_ref().is_some_and(|team| additions.contains(team)) => {}
                    Source::Grant { uuid: grant, .. } => end_grant(tx, &uuid, grant).await?,
                    Source::Team { uuid: team, .. } => {
                        tx.link(LinkChange::new(&USERS, &uuid, TEAMS.path, team, false)).await?
                    }
                }
            }
            let record = permit.redact(user);
            let links = value::strings(record.get("customers"))
                .filter(|link| !customers.iter().any(|gone| gone == link));
            Change::from([("acl", record.acl().without(*toggles).to_json()), ("customers", links.collect())])
        }
    };
    tx.update_record(&USERS, &uuid, change, None).await.map(drop)
}

/// A review, and what deciding one of its users has worked out for the next.
struct Deciding {
    review: StoredReview,
    fingerprints: Fingerprints,
    teams: TeamVersions,
}

async fn decide_one(
    tx: &mut Transaction,
    permit: &Permit,
    Deciding { review, fingerprints, teams }: &mut Deciding,
    user: Row,
    shown: &str,
    decision: &Decision,
) -> Result<bool> {
    let (uuid, access_row) = (user.uuid().to_owned(), UserAccessRow::of(&user));
    if tx.caller().is_hand_of(&uuid) {
        return Err(Code::Delegation.because(t!("Nobody reviews themselves.")));
    }
    let before = tx.holdings(&access_row).await?;
    // The review's readers cannot see them now, and must not learn their new name or access from it.
    if !review.scope.sees_user(&before.own.scope) {
        return Err(Code::StaleVersion.because(t!("They have left the customers that this review is of.")));
    }
    if fingerprints.seen(&before) != shown {
        return Err(
            Code::StaleVersion.because(t!("Their access has changed since it was shown to you. Look again."))
        );
    }
    // Disabling has its own, lighter check. Anything else vouches for what is left.
    if *decision != Decision::Disable {
        tx.covers(&before).map_err(|gap| tx.caller().refusal(gap))?;
    }
    Box::pin(carry_out(tx, permit, user, &before, decision)).await?;
    let left = tx.db.access_row(Some(&uuid)).await?.ok_or_else(|| permit.not_found())?;
    let after = tx.holdings(&left).await?;
    let word = match decision {
        Decision::Disable => "disabled",
        Decision::Keep => "kept",
        Decision::Narrow { .. } if after == before => return Ok(false),
        Decision::Narrow { .. } => "narrowed",
    };
    let profile = labels_of(
        &mut tx.db,
        tx.author.caller(),
        &ACL_OVERRIDES,
        access_row.profile.as_deref().into_iter().collect(),
    )
    .await?;
    let profile = profile.into_values().next();
    let held = AccessSnapshot::of(&before, profile.clone())
        .referring_to(teams.of(&mut tx.db, review, &before).await?);
    let evidence = Evidence {
        decision: word.into(),
        uuid_decider: tx.author.identity().uuid.clone(),
        decider: tx.author.identity().name.clone(),
        at: tx.now,
        comment: tx.reason().map(str::to_owned),
        decider_links: Some(tx.caller().holdings.own.scope.links().clone()),
        customer_names: tx.db.labels_to_store(&CUSTOMERS, held.customers().cloned().collect()).await?,
        before: held,
        after: AccessSnapshot::of(&after, profile).referring_to(teams.of(&mut tx.db, review, &after).await?),
        left: fingerprints.of(&after),
        teams: Vec::new(),
    };

    if !sql::has_item(&mut tx.db, review, &uuid).await? {
        return Err(Code::Invalid.because(t!("This user is not part of this review.")));
    }
    let number = sql::count_decisions(&mut tx.db, review).await? + 1;
    let mutations = teams.unstored.drain(..).chain(sql::add_decision(review, number, &access_row, &evidence));
    tx.record(ReviewEvent::Decided(review, &access_row, word), mutations).await.map(|_| true)
}

/// All or nothing, except that a narrowing passes over those from whom it takes nothing: nobody has looked at what
/// they would keep. The answer has the uuids of those who were `decided`.
pub async fn decide(
    tx: &mut Transaction,
    review: &str,
    users: &[(String, String)],
    decision: &Decision,
) -> Result<Record> {
    let permit = permit_deciding(tx.caller())?;
    let review = find_unfinished(&mut tx.db, &permit, review).await?;
    check_may_decide(tx.caller(), &review)?;
    let mut deciding =
        Deciding { review, fingerprints: Fingerprints::default(), teams: TeamVersions::default() };
    let mut decided = Vec::new();
    for (uuid, seen) in users {
        let user = tx.db.find(&permit, uuid).await?.ok_or_else(|| permit.not_found())?;
        let name = user.key().to_owned();
        match decide_one(tx, &permit, &mut deciding, user, seen, decision).await {
            Ok(is_decided) => decided.extend(is_decided.then_some(uuid.as_str())),
            Err(problem) if problem.code.status() >= 500 => return Err(problem),
            Err(problem) => {
                return Err(Problem { detail: format!("{name}: {}", problem.detail), ..problem });
            }
        }
    }
    if decided.is_empty() && !users.is_empty() {
        return Err(Code::Invalid
            .because(t!("This takes nothing away. Switch something off, or keep them as they are.")));
    }
    Ok(Record(Change::from([("decided", decided.into())]).values))
}
