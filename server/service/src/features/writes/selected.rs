//! One action on many records, all or nothing. Each record goes through the write that its own form would make.

use std::collections::BTreeSet;

use keyward_model::{
    Change, Code, Kind, LinkChange, Operation, Problem, Result, Section, Write,
    bulk::{Bulk, BulkAction, BulkOutcome, MOST_SELECTED, Refused},
    delegation::Confirmations,
    sections::USERS,
    spelling,
};
use keyward_store::Claim;

use super::{apply, preview::preview_of};
use crate::{
    Handle,
    core::{
        gate::Update,
        records::{labels_of, tab_of},
        store::ROWS_AHEAD,
        transaction::Transaction,
    },
    features::{offboarding::offboarded, sign_in::invite_newcomer, transacting::between_items},
};

const MOST_LINKS: usize = 100_000;
/// How many reasons for refusal are told apart, and how many records are named for each.
const DESCRIBED: (usize, usize) = (10, 8);
/// How many of the selected records a dry run names.
const NAMED: usize = 12;
/// How many generations of a hierarchy one deletion takes, in whatever order they were selected.
const MOST_ROUNDS: usize = 16;

impl Handle {
    pub async fn change_selected(&self, bulk: &Bulk) -> Result<BulkOutcome> {
        self.attempt_selected(bulk, false).await
    }

    /// Needs no confirmation, and says which the change will need.
    pub async fn preview_selected(&self, bulk: Bulk) -> Result<BulkOutcome> {
        self.attempt_selected(&Bulk { confirm: Confirmations::ALL, ..bulk }, true).await
    }

    async fn attempt_selected(&self, bulk: &Bulk, is_preview: bool) -> Result<BulkOutcome> {
        self.caller.check_writable()?;
        self.caller.require(needs(bulk, &bulk.action)?)?;
        if bulk.action == BulkAction::Invite {
            self.check_may_invite_newcomers()?;
        }
        let scope = &self.caller.access.scope;
        let attempt = |mut tx: Transaction| async move {
            let first = bulk.keys.iter().take(if is_preview { NAMED } else { 0 }).map(String::as_str);
            let labels = labels_of(&mut tx.db, tx.author.caller(), bulk.section, first.collect()).await?;
            let mut outcome =
                BulkOutcome { named: labels.into_values().collect(), ..change_each(&mut tx, bulk).await? };
            outcome.named.sort_by_cached_key(|label| label.to_lowercase());
            match outcome.refusals.is_empty() {
                true if is_preview => outcome.preview = preview_of(&mut tx).await?.0,
                true => {
                    outcome.receipt = tx
                        .batch()
                        .await?
                        .filter(|_| !offboarded(&tx).is_empty() && tx.caller().permit_audit().is_ok());
                    tx.commit().await?;
                }
                false => {}
            }
            Ok(outcome)
        };
        let passes = |checked: &BulkOutcome| checked.refusals.is_empty();
        self.transact(Claim::guess(bulk.section, scope.only_customer()), is_preview, passes, attempt).await
    }
}

/// It includes Read, since how many records are as asked already says something of their values.
fn needs(
    bulk @ Bulk { section, keys, .. }: &Bulk,
    action: &BulkAction,
) -> Result<Vec<(&'static Section, Operation)>> {
    let too_many = |limit: usize, what| {
        Err(Code::TooLarge.because(t!(
            "The limit is {number} {what} at once.",
            what,
            number = spelling::number(limit as u64)
        )))
    };
    let is_password = |name: &String| section.field(name).is_some_and(|field| field.kind == Kind::Password);
    let own = match action {
        _ if keys.len() > MOST_SELECTED => return too_many(MOST_SELECTED, t!("records")),
        BulkAction::Link { others, .. } if keys.len() * others.len() > MOST_LINKS => {
            return too_many(MOST_LINKS, t!("links"));
        }
        BulkAction::Set(values) if values.keys().any(is_password) => {
            return Err(Code::Invalid.at_name("password", t!("Passwords are set one user at a time.")));
        }
        BulkAction::Invite if *section != &USERS || bulk.action != *action => {
            return Err(Code::Invalid.because(t!("Only users are invited, and by an action of its own.")));
        }
        BulkAction::Set(_)
        | BulkAction::Toggles { .. }
        | BulkAction::Offboard { .. }
        | BulkAction::Invite => {
            vec![(*section, Operation::Update)]
        }
        BulkAction::Link { tab, .. } => {
            return tab_of(section, tab)
                .map(|tab| tab.needs_to_change().unwrap_or_else(|| tab.needs_to_list()));
        }
        BulkAction::LeavingTeams(action) => return needs(bulk, action),
        BulkAction::Delete => vec![(*section, Operation::Delete)],
    };
    Ok([own, vec![(*section, Operation::Read)]].concat())
}

async fn change_each(tx: &mut Transaction, bulk: &Bulk) -> Result<BulkOutcome> {
    let (section, mut outcome) = (bulk.section, BulkOutcome::default());
    let mut seen = BTreeSet::new();
    let mut keys: Vec<&str> = bulk.keys.iter().map(String::as_str).filter(|key| seen.insert(*key)).collect();
    let is_hierarchy =
        bulk.action == BulkAction::Delete && section.references().any(|(_, target)| target == section);
    let (mut refused, total) = (Vec::new(), keys.len() as u64);
    for _ in 0..if is_hierarchy { MOST_ROUNDS } else { 1 } {
        refused.clear();
        for (place, key) in keys.iter().enumerate() {
            if between_items(tx, outcome.changed + outcome.unchanged, total).await? || place % ROWS_AHEAD == 0
            {
                read_ahead(tx, bulk, &keys[place..keys.len().min(place + ROWS_AHEAD)]).await?;
            }
            let written = tx.db.writes();
            match change_one(tx, bulk, key).await {
                Err(problem) if problem.code.status() >= 500 => return Err(problem),
                Err(problem) => {
                    // In a hierarchy, a parent is refused until its children have gone.
                    if !is_hierarchy || tx.db.writes() != written {
                        tx.keep_the_rest_together();
                    }
                    refused.push((*key, problem));
                }
                Ok(false) => outcome.unchanged += 1,
                Ok(true) => outcome.changed += 1,
            }
        }
        if refused.len() == keys.len() {
            break;
        }
        keys = refused.iter().map(|(key, _)| *key).collect();
    }
    Ok(BulkOutcome { refusals: describe_refusals(tx, section, refused).await?, ..outcome })
}

async fn read_ahead(tx: &mut Transaction, bulk: &Bulk, keys: &[&str]) -> Result<()> {
    tx.db.fetch_ahead(&tx.author.caller().permit_existence(bulk.section), keys).await?;
    let deleted = if bulk.action == BulkAction::Delete { keys } else { &[] };
    tx.db.look_ahead_for_connections(bulk.section, deleted).await
}

/// Returns whether anything was to be done.
async fn change_one(tx: &mut Transaction, bulk: &Bulk, key: &str) -> Result<bool> {
    if bulk.action == BulkAction::Invite {
        return invite_newcomer(tx, key).await;
    }
    let written = tx.db.writes();
    for write in writes_for(tx, bulk.section, key, &bulk.action).await? {
        apply(tx, write.confirmed(bulk.confirm).into()).await?;
    }
    Ok(tx.db.writes() != written)
}

async fn writes_for(
    tx: &mut Transaction,
    section: &'static Section,
    key: &str,
    action: &BulkAction,
) -> Result<Vec<Write>> {
    let update = |change: Change| Write::Update { section, key: key.into(), change };
    Ok(match action {
        BulkAction::Set(values) => vec![update(values.clone().into())],
        BulkAction::Toggles { add, remove } => {
            let permit = tx.author.permit::<Update>(section)?;
            permit.field("acl")?;
            let held = tx.db.find_to_change(&permit, key).await?.acl();
            let acl = remove
                .toggles()
                .fold(add.toggles().fold(held, |acl, on| acl.with(on)), |acl, off| acl.set(off, false));
            vec![update([("acl", acl.to_json())].into())]
        }
        BulkAction::Link { tab, others, linked } => others
            .iter()
            .map(|other| Write::Link(LinkChange::new(section, key, tab, other, *linked)))
            .collect(),
        BulkAction::LeavingTeams(action) => Box::pin(writes_for(tx, section, key, action))
            .await?
            .into_iter()
            .map(Write::leaving_teams)
            .collect(),
        BulkAction::Offboard { reason } => {
            vec![Write::Offboard { section, key: key.into(), reason: reason.clone() }]
        }
        BulkAction::Delete => vec![Write::Delete { section, key: key.into() }],
        // It changes no record.
        BulkAction::Invite => Vec::new(),
    })
}

async fn describe_refusals(
    tx: &mut Transaction,
    section: &'static Section,
    refused: Vec<(&str, Problem)>,
) -> Result<Vec<Refused>> {
    let mut groups: Vec<Refused> = Vec::new();
    for (key, problem) in refused {
        let mut reason = problem.in_labels(section);
        if groups.len() >= DESCRIBED.0 && !groups.iter().any(|group| group.reason == reason) {
            reason = t!("Refused for other reasons.").into();
        }
        match groups.iter_mut().find(|group| group.reason == reason) {
            Some(group) => group.keys.push(key.into()),
            None => groups.push(Refused { reason, keys: vec![key.into()], labels: Vec::new() }),
        }
    }
    for Refused { keys, labels, .. } in &mut groups {
        let first = || keys.iter().take(DESCRIBED.1);
        let known =
            labels_of(&mut tx.db, tx.author.caller(), section, first().map(String::as_str).collect()).await?;
        *labels = first().map(|key| known.get(key).unwrap_or(key).clone()).collect();
        labels.sort_by_cached_key(|label| label.to_lowercase());
    }
    Ok(groups)
}
