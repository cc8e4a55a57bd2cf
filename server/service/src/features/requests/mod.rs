//! Asking for temporary access, and answering. An approval is the approver's own grant, with every check of one.

pub mod events;
mod sql;

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
};

use events::RequestEvent;
use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Applies, Change, Code, Operation, Place, Problem, Record, Result, Sites, Values,
    coverage::HoldingsChange,
    grants::{APPROVAL, AccessRequest, DENIAL, REQUEST, Status},
    holdings::{Addition, Holdings, Source},
    sections::{CUSTOMERS, SITES, USERS},
    spelling, value,
    view::Viewer,
};
use keyward_store::Claim;
use sql::StoredRequest;
pub use sql::{lapse_every_request, lapse_requests_of, requests_of};

use crate::{
    Handle,
    core::{
        clock::{HOUR, MINUTE, timestamp},
        gate::{Caller, Covered, Loader, Permit},
        records::labels_of_places,
        store::{Condition, Reader, Row, UserAccessRow},
        transaction::Transaction,
    },
    features::{
        grants::{Terms, check_length, check_places, give_grant, listed},
        mail::{Asked, Letter, cancel_notices_of, locale_of_mail, post, post_request},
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
    Code::NotFound.because(t!("There is no such request."))
}

impl StoredRequest {
    fn addition(&self, starts_at: i64) -> Arc<Addition> {
        let source = Source::Grant { uuid: self.uuid.clone(), starts_at, ends_at: i64::MAX };
        let everywhere = Addition::new(source, self.acl, self.customers.clone());
        Arc::new(Addition { applies: self.applies, sites: self.sites.clone(), ..everywhere })
    }

    /// Whether someone could give it. `covered` remembers what is known of that approver.
    fn is_within(&self, approver: &Holdings, covered: &mut Covered, user: &Holdings) -> bool {
        if !approver.outline().by_place().may_anywhere(&USERS, Operation::Update) {
            return false;
        }
        let granted = user.with(&self.addition(user.now));
        if self.applies == Applies::Everywhere {
            return covered.has(approver, &granted);
        }
        approver.by_place().region(&USERS, Operation::Update).scope.sees_user(&user.own.scope)
            && HoldingsChange { before: Some(user), after: Some(&granted), touches_more: true }
                .check(approver)
                .is_ok()
    }

    /// Its places in words, as far as the reader may know their names.
    async fn places(&self, db: &mut Reader, reader: &Arc<Caller>) -> Result<Vec<String>> {
        let places: Vec<_> = self.addition(0).places().collect();
        let labels = labels_of_places(db, reader, places.clone()).await?;
        let name = |place: &Place| match labels.contains_key(&place.customer) {
            true => place.name(&labels),
            false => t!("a place that is no longer there").into(),
        };
        Ok(BTreeSet::from_iter(places.iter().map(name)).into_iter().collect())
    }

    async fn as_asked(&self, db: &mut Reader, approver: &Arc<Caller>) -> Result<Asked> {
        let places = spelling::list(self.places(db, approver).await?);
        Ok(Asked {
            request: self.uuid.clone(),
            what: spelling::list(self.acl.toggles().map(|toggle| toggle.to_string())),
            places: match self.applies {
                Applies::Here => places,
                Applies::Everywhere if places.is_empty() => t!("All their customers").into(),
                Applies::Everywhere => t!("All their customers, and {places}", places),
            },
            length: spelling::length(self.minutes),
            reason: self.reason.clone(),
        })
    }

    async fn shown(self, db: &mut Reader, reader: &Arc<Caller>, user: &str) -> Result<AccessRequest> {
        let (places, is_own) = (self.places(db, reader).await?, reader.is_self(&self.user));
        let Self { uuid, acl, applies, minutes, reason, status, answer, .. } = self;
        let (ends_at, created_at) = (self.ends_at.map(timestamp), timestamp(self.created_at));
        Ok(AccessRequest {
            uuid,
            user: user.into(),
            is_own,
            acl,
            applies,
            customers: self.customers.into_iter().collect(),
            sites: self.sites.into_keys().collect(),
            places,
            minutes,
            reason,
            status,
            answer,
            ends_at,
            created_at,
        })
    }

    fn check_pending(&self) -> Result<()> {
        match self.status {
            Status::Pending => Ok(()),
            Status::Lapsed => Err(Code::StaleVersion
                .because(t!("This request has lapsed, since nobody answered it in seven days, requests were turned off, or its user was disabled or has expired."))),
            _ => Err(Code::StaleVersion.because(t!("This request has been answered already."))),
        }
    }
}

impl Handle {
    pub async fn request_access(&self, values: Values) -> Result<AccessRequest> {
        check_takes_requests(&self.caller)?;
        let sent = value::check_all(&REQUEST, values)?;
        if sent.acl() == Acl::NONE {
            return Err(Code::Invalid.at_name("acl", t!("Ask for at least one toggle.")));
        }
        let minutes = sent.get("minutes").as_i64().unwrap_or_default();
        check_length(&self.caller, "minutes", minutes * MINUTE)?;

        let applies = Applies::named(sent.text("applies"));
        let [customers, sites] = ["customers", "sites"].map(|name| listed(&sent, name));
        check_places(applies, sent.acl(), !customers.is_empty(), !sites.is_empty())?;

        let mut tx = self.begin(Claim::access()).await?;
        let sites = known_places(&mut tx, &customers, &sites).await?;
        let user = UserAccessRow::of(&tx.author.caller().own_row(&mut tx.db).await?);
        if requests_of(&mut tx.db, &user.uuid)
            .await?
            .iter()
            .filter(|earlier| earlier.status == Status::Pending)
            .count()
            >= MOST_PENDING
        {
            return Err(Code::Invalid.because(t!(
                "The limit is {limit} unanswered requests. Withdraw one first.",
                limit = MOST_PENDING
            )));
        }
        if sql::count_made_since(&mut tx.db, &user.uuid, tx.now - HOUR).await? >= MOST_IN_AN_HOUR {
            let problem = Code::Throttled.because(t!(
                "The limit is {limit} requests in an hour. Try again later.",
                limit = MOST_IN_AN_HOUR
            ));
            return Err(Problem { retry_after: Some(600), ..problem });
        }
        let request = StoredRequest {
            uuid: uuid::Uuid::now_v7().to_string(),
            user: user.uuid.clone(),
            acl: sent.acl(),
            applies,
            customers,
            sites,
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
        let shown = request.shown(&mut tx.db, tx.author.caller(), &user.name).await?;
        tx.commit().await.map(|()| shown)
    }

    /// Those that the caller could approve, then their own. Each newest first.
    pub async fn access_requests(&self) -> Result<Vec<AccessRequest>> {
        self.access_requests_within(0, u64::MAX).await
    }

    /// The same, with one page of those that the caller could approve. Their own are few, and all there.
    pub async fn access_requests_within(&self, skip: u64, limit: u64) -> Result<Vec<AccessRequest>> {
        let awaiting = self.awaiting_an_answer(skip.saturating_add(limit)).await?;
        let (mut db, mut requests) = (self.reader().await?, Vec::new());
        for (request, user) in awaiting.into_iter().skip(usize::try_from(skip).unwrap_or(usize::MAX)) {
            requests.push(request.shown(&mut db, &self.caller, &user).await?);
        }
        let own = self.caller.subject().and_then(|own| Some((own.uuid.as_deref()?, &own.name)));
        if let Some((uuid, name)) = own {
            for request in requests_of(&mut db, uuid).await? {
                requests.push(request.shown(&mut db, &self.caller, name).await?);
            }
        }
        Ok(requests)
    }

    /// As [`Handle::viewer`], with the count for the sidebar, which stops at a hundred.
    pub async fn viewer_with_requests(&self) -> Result<Viewer> {
        let requests = self.awaiting_an_answer(MOST_COUNTED).await?.len() as u64;
        Ok(Viewer { requests, reviews: self.count_unfinished_reviews().await?, ..self.viewer() })
    }

    /// The newest of those that the caller could approve, each with its user's name.
    async fn awaiting_an_answer(&self, limit: u64) -> Result<Vec<(StoredRequest, String)>> {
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
                if request.is_within(
                    &self.caller.holdings,
                    &mut covered,
                    &loader.holdings(&mut db, user).await?,
                ) {
                    requests.push((request, user.name.clone()));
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
        if !request.is_within(
            &tx.caller().holdings.clone(),
            &mut Covered::default(),
            &tx.holdings(&user).await?,
        ) {
            return Err(
                Code::Delegation.because(t!("Only someone who could approve this request can deny it."))
            );
        }
        let request = StoredRequest { status: Status::Denied, answer: reason, ..request };
        tx.record(RequestEvent::Denied(&user, &request), sql::store(&request, tx.now)).await?;
        cancel_notices_of(&mut tx, &request.user, &request.uuid).await?;
        post(&mut tx, Letter::RequestDenied, Some(&request.user)).await?;
        let shown = request.shown(&mut tx.db, tx.author.caller(), &user.name).await?;
        tx.commit().await.map(|()| shown)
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
        cancel_notices_of(&mut tx, &request.user, &request.uuid).await?;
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
            t!(
                "They asked for {minutes}. You can shorten that, and not lengthen it.",
                minutes = request.minutes
            ),
        ));
    }
    check_length(tx.caller(), "minutes", minutes * MINUTE)?;
    let ends_at = tx.now + minutes * MINUTE;
    let terms = Terms {
        acl: request.acl,
        applies: request.applies,
        customers: listed(&sent, "customers").into_iter().chain(request.customers.clone()).collect(),
        sites: listed(&sent, "sites").into_iter().chain(request.sites.keys().cloned()).collect(),
        starts_at: tx.now,
        ends_at,
        reason: request.reason.clone(),
    };
    let grant = give_grant(tx, &user, terms, change.confirm).await?;
    let (user, request) = (
        UserAccessRow::of(&user),
        StoredRequest { status: Status::Approved, ends_at: Some(ends_at), ..request },
    );
    tx.record(RequestEvent::Approved(&user, &request, grant.uuid()), sql::store(&request, tx.now)).await?;
    cancel_notices_of(tx, &request.user, &request.uuid).await?;
    post(tx, Letter::RequestApproved, Some(&request.user)).await?;
    Ok(grant)
}

/// Changes of access take turns, so of two answers the second finds the first.
async fn answerable(tx: &mut Transaction, uuid: &str) -> Result<(StoredRequest, Row)> {
    let permit = permit_answering(tx.caller())?;
    let request = sql::request(&mut tx.db, uuid).await?.ok_or_else(unknown)?;
    let user = tx.db.find_by_uuid(&permit, &request.user).await?.ok_or_else(unknown)?;
    if tx.caller().is_hand_of(&request.user) {
        return Err(Code::Delegation.because(t!("Nobody answers their own request.")));
    }
    let has_left = request.status == Status::Pending && !UserAccessRow::of(&user).is_active(tx.now);
    let request = if has_left { StoredRequest { status: Status::Lapsed, ..request } } else { request };
    request.check_pending().map(|()| (request, user))
}

/// Someone asks only for places whose names they can see. Returns the sites with their customers.
async fn known_places(
    tx: &mut Transaction,
    customers: &BTreeSet<String>,
    sites: &BTreeSet<String>,
) -> Result<Sites> {
    let mut found = Vec::new();
    for (name, section, uuids) in [("customers", &CUSTOMERS, customers), ("sites", &SITES, sites)] {
        let with_owner = |row: Row| (row.uuid().to_owned(), row.owner().unwrap_or_default().to_owned());
        found = match tx.caller().permit_labels(section) {
            Ok(permit) => tx.db.find_each(&permit, uuids.iter().map(String::as_str), with_owner).await?,
            Err(_) => Vec::new(),
        };
        if found.len() < uuids.len() {
            return Err(Code::Invalid.at_name(name, Problem::not_found(section).detail));
        }
    }
    Ok(found.into_iter().collect())
}

/// The admins of particular customers, and only where there is none, those of the whole platform.
async fn tell_approvers(tx: &mut Transaction, request: &StoredRequest) -> Result<()> {
    let (loader, user) = (Loader::with_everything(&mut tx.db, tx.now).await?, tx.caller().holdings.clone());
    let settings = tx.caller().settings.clone();
    let as_approver = |other: UserAccessRow| {
        let holdings = loader.loaded(&other);
        let can_give =
            other.uuid != request.user && request.is_within(&holdings, &mut Covered::default(), &user);
        let caller = can_give.then(|| Caller::supposed(&other, holdings, &settings))?;
        permit_answering(&caller).is_ok().then_some((other.uuid, caller))
    };
    let mut approvers: Vec<_> = tx.db.people().await?.into_iter().filter_map(as_approver).collect();
    let is_local = |approver: &Caller| !approver.managed_scope().is_super_user();
    if approvers.iter().any(|(_, approver)| is_local(approver)) {
        approvers.retain(|(_, approver)| is_local(approver));
    }
    for (uuid, approver) in approvers.into_iter().take(MOST_MAILED) {
        let locale = locale_of_mail(tx, &uuid).await?;
        let asked = locale.around(request.as_asked(&mut tx.db, &approver)).await?;
        post_request(tx, &uuid, asked).await?;
    }
    Ok(())
}

fn check_takes_requests(caller: &Caller) -> Result<()> {
    match caller.settings.takes_requests {
        true => Ok(()),
        false => {
            Err(Code::Forbidden
                .because(t!("Access requests are off. Administration → Settings turns them on.")))
        }
    }
}

fn permit_answering(caller: &Arc<Caller>) -> Result<Permit> {
    check_takes_requests(caller)?;
    let permit = caller.permit(&USERS, Operation::Update).and(caller.permit_review())?;
    match permit.rights().edits("acl") {
        true => Ok(permit),
        false => Err(Code::FieldRule.at_name("acl", t!("You may not change this for users."))),
    }
}
