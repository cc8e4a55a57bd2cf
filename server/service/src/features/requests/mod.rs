//! Asking for temporary access, and answering. An approval is the approver's own grant, with every check of one.

pub mod events;
mod sql;

use std::{collections::HashMap, sync::Arc};

use events::RequestEvent;
use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Change, Code, Operation, Problem, Record, Result, Values,
    coverage::manages,
    grants::{APPROVAL, AccessRequest, DENIAL, REQUEST, Status},
    holdings::{Addition, Holdings, Source},
    sections::USERS,
    value,
    view::Viewer,
};
use keyward_store::Claim;
use sql::StoredRequest;
pub use sql::{lapse_requests_of, requests_of};

use crate::{
    Handle,
    core::{
        clock::{HOUR, MINUTE, timestamp},
        gate::{Caller, Covered, Loader, Permit},
        store::{Condition, Row, UserAccessRow},
        transaction::Transaction,
    },
    features::{
        grants::{Terms, check_length, give_grant},
        mail::{Letter, cancel_notices_of_requests_by, post},
    },
};

const MOST_PENDING: usize = 5;
/// Withdrawn ones count too, since each has been mailed.
const MOST_IN_AN_HOUR: u64 = 10;
/// The sidebar counts no further.
const MOST_COUNTED: u64 = 100;
const EXAMINED_AT_ONCE: u64 = 100;
const MOST_MAILED: usize = 20;

fn unknown() -> Problem {
    Code::NotFound.because("There is no such request.")
}

impl StoredRequest {
    /// The user as they would be.
    fn granted_to(&self, user: &Holdings) -> Holdings {
        let source = Source::Grant { uuid: self.uuid.clone(), starts_at: user.now, ends_at: i64::MAX };
        user.with(&Arc::new(Addition::new(source, self.acl, Default::default())))
    }

    fn is_within(&self, approver: &Holdings, user: &Holdings) -> bool {
        approver.outline().by_place().may_anywhere(&USERS, Operation::Update)
            && manages(approver, &self.granted_to(user), Operation::Update).is_ok()
    }

    fn shown(self, user: &str, is_own: bool) -> AccessRequest {
        let Self { uuid, acl, minutes, reason, status, answer, .. } = self;
        let (ends_at, created_at) = (self.ends_at.map(timestamp), timestamp(self.created_at));
        AccessRequest {
            uuid,
            user: user.into(),
            is_own,
            acl,
            minutes,
            reason,
            status,
            answer,
            ends_at,
            created_at,
        }
    }

    fn check_pending(&self) -> Result<()> {
        match self.status {
            Status::Pending => Ok(()),
            Status::Lapsed => Err(Code::StaleVersion
                .because("This request has lapsed, since nobody answered it in seven days, or its user was disabled or has expired.")),
            _ => Err(Code::StaleVersion.because("This request has been answered already.")),
        }
    }
}

impl Handle {
    pub async fn request_access(&self, values: Values) -> Result<AccessRequest> {
        check_takes_requests(&self.caller)?;
        let sent = value::check_all(&REQUEST, values)?;
        if sent.acl() == Acl::NONE {
            return Err(Code::Invalid.at_name("acl", "Ask for at least one toggle."));
        }
        let minutes = sent.get("minutes").as_i64().unwrap_or_default();
        check_length(&self.caller, "minutes", minutes * MINUTE)?;

        let mut tx = self.begin(Claim::access()).await?;
        let user = UserAccessRow::of(&tx.author.caller().own_row(&mut tx.db).await?);
        if requests_of(&mut tx.db, &user.uuid)
            .await?
            .iter()
            .filter(|earlier| earlier.status == Status::Pending)
            .count()
            >= MOST_PENDING
        {
            return Err(Code::Invalid
                .because(format!("The limit is {MOST_PENDING} unanswered requests. Withdraw one first.")));
        }
        if sql::count_made_since(&mut tx.db, &user.uuid, tx.now - HOUR).await? >= MOST_IN_AN_HOUR {
            let problem = Code::Throttled
                .because(format!("The limit is {MOST_IN_AN_HOUR} requests in an hour. Try again later."));
            return Err(Problem { retry_after: Some(600), ..problem });
        }
        let request = StoredRequest {
            uuid: uuid::Uuid::now_v7().to_string(),
            user: user.uuid.clone(),
            acl: sent.acl(),
            minutes,
            reason: sent.text("reason").unwrap_or_default().into(),
            created_at: tx.now,
            status: Status::Pending,
            answer: None,
            ends_at: None,
        };
        tx.record(RequestEvent::Made(&user, &request), sql::store(&request, tx.now)).await?;
        if tx.posts_mail() {
            tell_approvers(&mut tx, &request).await?;
        }
        tx.commit().await.map(|()| request.shown(&user.name, true))
    }

    /// Those that the caller could approve, then their own. Each newest first.
    pub async fn access_requests(&self) -> Result<Vec<AccessRequest>> {
        self.access_requests_within(0, u64::MAX).await
    }

    /// The same, with one page of those that the caller could approve. Their own are few, and all there.
    pub async fn access_requests_within(&self, skip: u64, limit: u64) -> Result<Vec<AccessRequest>> {
        let mut requests = self.awaiting_an_answer(skip.saturating_add(limit)).await?;
        requests.drain(..requests.len().min(usize::try_from(skip).unwrap_or(usize::MAX)));
        let own = self.caller.subject().and_then(|own| Some((own.uuid.as_deref()?, &own.name)));
        if let Some((uuid, name)) = own {
            requests.extend(
                requests_of(&mut self.reader().await?, uuid)
                    .await?
                    .into_iter()
                    .map(|request| request.shown(name, true)),
            );
        }
        Ok(requests)
    }

    /// As [`Handle::viewer`], with the count for the sidebar, which stops at a hundred.
    pub async fn viewer_with_requests(&self) -> Result<Viewer> {
        Ok(Viewer { requests: self.awaiting_an_answer(MOST_COUNTED).await?.len() as u64, ..self.viewer() })
    }

    /// The newest of those that the caller could approve.
    async fn awaiting_an_answer(&self, limit: u64) -> Result<Vec<AccessRequest>> {
        let Ok(permit) = permit_answering(&self.caller) else { return Ok(Vec::new()) };
        let (mut db, mut loader, mut covered) = (self.reader().await?, self.loader(), Covered::default());
        let (mut requests, mut last) = (Vec::new(), None);
        while (requests.len() as u64) < limit {
            let pending =
                sql::pending_requests(&mut db, permit.scope(), last.as_ref(), EXAMINED_AT_ONCE).await?;
            last = pending.last().filter(|_| pending.len() as u64 == EXAMINED_AT_ONCE).cloned();
            if pending.is_empty() {
                break;
            }
            let askers = Condition::uuids(pending.iter().map(|request| request.user.clone())).into();
            let users: HashMap<_, _> = db
                .access_rows(&permit, &askers)
                .map_ok(|user| (user.uuid.clone(), user))
                .try_collect()
                .await?;
            for request in pending {
                let is_other = |user: &&UserAccessRow| {
                    !self.caller.is_self(&user.uuid) && !self.caller.is_hand_of(&user.uuid)
                };
                let Some(user) =
                    users.get(&request.user).filter(is_other).filter(|user| user.is_active(db.now()))
                else {
                    continue;
                };
                if covered
                    .has(&self.caller.holdings, &request.granted_to(&loader.holdings(&mut db, user).await?))
                {
                    requests.push(request.shown(&user.name, false));
                }
            }
            if last.is_none() {
                break;
            }
        }
        requests.truncate(usize::try_from(limit).unwrap_or(usize::MAX));
        Ok(requests)
    }

    pub async fn deny_request(&self, uuid: &str, values: Values) -> Result<AccessRequest> {
        permit_answering(&self.caller)?;
        let mut tx = self.begin(Claim::access()).await?;
        let (request, user) = answerable(&mut tx, uuid).await?;
        let (reason, user) =
            (value::check_all(&DENIAL, values)?.text("reason").map(str::to_owned), UserAccessRow::of(&user));
        if !request.is_within(&tx.caller().holdings.clone(), &tx.holdings(&user).await?) {
            return Err(Code::Delegation.because("Only someone who could approve this request can deny it."));
        }
        let request = StoredRequest { status: Status::Denied, answer: reason, ..request };
        tx.record(RequestEvent::Denied(&user, &request), sql::store(&request, tx.now)).await?;
        drop_stale_mail(&mut tx, &user).await?;
        post(&mut tx, Letter::RequestDenied, Some(&request.user)).await?;
        tx.commit().await.map(|()| request.shown(&user.name, false))
    }

    pub async fn withdraw_request(&self, uuid: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let request = sql::request(&mut tx.db, uuid)
            .await?
            .filter(|request| self.caller.actor.is(&request.user))
            .ok_or_else(unknown)?;
        request.check_pending()?;
        let user = UserAccessRow::of(&tx.author.caller().own_row(&mut tx.db).await?);
        tx.record(RequestEvent::Withdrawn(&user, &request), [sql::delete(&request, tx.now)]).await?;
        drop_stale_mail(&mut tx, &user).await?;
        tx.commit().await
    }
}

/// Answers with the grant, which starts now.
pub async fn approve(tx: &mut Transaction, uuid: &str, change: Change) -> Result<Record> {
    let (request, user) = answerable(tx, uuid).await?;
    let sent = value::check_all(&APPROVAL, change.values)?;
    let minutes = sent.get("minutes").as_i64().unwrap_or(request.minutes);
    if minutes > request.minutes {
        return Err(Code::Invalid.at_name(
            "minutes",
            format!("They asked for {}. You can shorten that, and not lengthen it.", request.minutes),
        ));
    }
    check_length(tx.caller(), "minutes", minutes * MINUTE)?;
    let (customers, ends_at) =
        (value::strings(sent.get("customers")).map(str::to_owned).collect(), tx.now + minutes * MINUTE);
    let terms =
        Terms { acl: request.acl, customers, starts_at: tx.now, ends_at, reason: request.reason.clone() };
    let grant = give_grant(tx, &user, terms, change.confirm).await?;
    let (user, request) = (
        UserAccessRow::of(&user),
        StoredRequest { status: Status::Approved, ends_at: Some(ends_at), ..request },
    );
    tx.record(RequestEvent::Approved(&user, &request, grant.uuid()), sql::store(&request, tx.now)).await?;
    drop_stale_mail(tx, &user).await?;
    post(tx, Letter::RequestApproved, Some(&request.user)).await?;
    Ok(grant)
}

/// Changes of access take turns, so of two answers the second finds the first.
async fn answerable(tx: &mut Transaction, uuid: &str) -> Result<(StoredRequest, Row)> {
    let permit = permit_answering(tx.caller())?;
    let request = sql::request(&mut tx.db, uuid).await?.ok_or_else(unknown)?;
    let user = tx.db.find_by_uuid(&permit, &request.user).await?.ok_or_else(unknown)?;
    if tx.caller().is_hand_of(&request.user) {
        return Err(Code::Delegation.because("Nobody answers their own request."));
    }
    let has_left = request.status == Status::Pending && !UserAccessRow::of(&user).is_active(tx.now);
    let request = if has_left { StoredRequest { status: Status::Lapsed, ..request } } else { request };
    request.check_pending().map(|()| (request, user))
}

/// Approvers who have not been mailed yet are spared it, once the user has no request left to answer.
async fn drop_stale_mail(tx: &mut Transaction, user: &UserAccessRow) -> Result<()> {
    if requests_of(&mut tx.db, &user.uuid).await?.iter().any(|request| request.status == Status::Pending) {
        return Ok(());
    }
    cancel_notices_of_requests_by(tx, &user.uuid).await
}

/// The admins of the user's own customers, and only where there is none, those of the whole platform.
async fn tell_approvers(tx: &mut Transaction, request: &StoredRequest) -> Result<()> {
    let (loader, user) = (Loader::with_everything(&mut tx.db, tx.now).await?, tx.caller().holdings.clone());
    let settings = tx.caller().settings.clone();
    let can_answer = |other: &UserAccessRow| {
        let holdings = loader.loaded(other);
        request.is_within(&holdings, &user)
            && permit_answering(&Caller::supposed(other, holdings, &settings)).is_ok()
    };
    let mut approvers = tx.db.people().await?;
    approvers.retain(|other| other.uuid != request.user && can_answer(other));
    if approvers.iter().any(|approver| !approver.links.is_empty()) {
        approvers.retain(|approver| !approver.links.is_empty());
    }
    // The notice names no request, so one that is still queued would only be a copy of this one.
    cancel_notices_of_requests_by(tx, &request.user).await?;
    for approver in approvers.iter().take(MOST_MAILED) {
        post(tx, Letter::AccessRequested, Some(&approver.uuid)).await?;
    }
    Ok(())
}

fn check_takes_requests(caller: &Caller) -> Result<()> {
    match caller.settings.takes_requests {
        true => Ok(()),
        false => {
            Err(Code::Forbidden.because("Access requests are off. Administration → Settings turns them on."))
        }
    }
}

fn permit_answering(caller: &Arc<Caller>) -> Result<Permit> {
    check_takes_requests(caller)?;
    let permit = caller.permit(&USERS, Operation::Update).and(caller.permit_review())?;
    match permit.rights().edits("acl") {
        true => Ok(permit),
        false => Err(Code::FieldRule.at_name("acl", "You may not change this for users.")),
    }
}
