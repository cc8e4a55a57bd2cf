//! Asking for temporary access, and answering. An approval is the approver's own grant, with every check of one.

pub mod events;
mod sql;

use std::{collections::HashMap, sync::Arc};

use events::RequestEvent;
use keyward_model::{
    Acl, Change, Code, Operation, Problem, Record, Result, Values,
    coverage::cover,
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
        clock::{MINUTE, timestamp},
        gate::{Caller, Loader, Permit},
        store::{Row, UserAccessRow},
        transaction::Transaction,
    },
    features::{
        grants::{Terms, check_length, give_grant},
        mail::{Letter, post},
    },
};

const MOST_PENDING: usize = 5;
const MOST_MAILED: usize = 20;

fn unknown() -> Problem {
    Code::NotFound.because("There is no such request.")
}

impl StoredRequest {
    /// Whether the approver covers the user as they would be.
    fn is_within(&self, approver: &Holdings, user: &Holdings) -> bool {
        let source = Source::Grant { uuid: self.uuid.clone(), starts_at: user.now, ends_at: i64::MAX };
        let asked = Arc::new(Addition { source, acl: self.acl, customers: Default::default() });
        approver.effective().may(&USERS, Operation::Update) && cover(approver, &user.with(&asked)).is_ok()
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
        let mut requests = self.awaiting_an_answer().await?;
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

    /// As [`Handle::viewer`], with the count for the sidebar.
    pub async fn viewer_with_requests(&self) -> Result<Viewer> {
        Ok(Viewer { requests: self.awaiting_an_answer().await?.len() as u64, ..self.viewer() })
    }

    async fn awaiting_an_answer(&self) -> Result<Vec<AccessRequest>> {
        let Ok(permit) = permit_answering(&self.caller) else { return Ok(Vec::new()) };
        let (mut db, mut loader, mut requests) = (self.reader().await?, self.loader(), Vec::new());
        let pending = sql::pending_requests(&mut db).await?;
        let users = db
            .find_each(
                &permit,
                pending.iter().map(|request| request.user.as_str()).collect::<Vec<_>>(),
                |row| (row.uuid().to_owned(), UserAccessRow::of(&row)),
            )
            .await?;
        let users: HashMap<_, _> = users.into_iter().collect();
        for request in pending {
            let Some(user) = users.get(&request.user).filter(|user| {
                user.is_active(self.service.now())
                    && !self.caller.is_self(&user.uuid)
                    && !self.caller.is_hand_of(&user.uuid)
            }) else {
                continue;
            };
            if request.is_within(&self.caller.holdings, &loader.holdings(&mut db, user).await?) {
                requests.push(request.shown(&user.name, false));
            }
        }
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
