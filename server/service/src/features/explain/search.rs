//! The questions with many answers, as AuthZEN asks them: which users, and on which records. Each is the single decision, asked
//! of every candidate in turn.

use keyward_model::{
    Code, Field, Operation, Ownership, Result, Scope, Section, review::Resource, sections::USERS, value,
};

use super::decisions::with_access;
use crate::{
    Handle,
    core::{
        gate::{Loader, Permit, Stakes, Target},
        store::{Condition, Order, Row, Selection},
    },
};

/// Which part of a search's results is wanted.
#[derive(Debug, Clone, Default)]
pub struct Span {
    /// A [`Found::next`], or empty for the start.
    pub after: String,
    pub limit: usize,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Found {
    pub keys: Vec<String>,
    /// Where to go on from, if there are more.
    pub next: Option<String>,
}

impl Handle {
    /// The users whom the asker may ask about, and who are allowed.
    pub async fn search_users(
        &self,
        operation: Operation,
        resource: &Resource,
        span: &Span,
    ) -> Result<Found> {
        let (permit, among) = match self.caller.permit(&USERS, Operation::Read) {
            Ok(_) => (self.caller.permit_review()?, None),
            Err(_) => {
                let own = self.caller.permit_own();
                let only = own.subject().map_or(Condition::NEVER, Condition::uuid);
                (own, Some(only))
            }
        };
        let target = match self.target(resource, among.is_some(), true).await {
            Err(problem) if problem.code == Code::NotFound => return Ok(Found::default()),
            target => target?,
        };
        self.scan(&permit, among, span, |(_, stakes)| {
            stakes.users.iter().any(|user| target.judge(user, operation).allowed)
        })
        .await
    }

    /// The records in the asker's scope on which the user is allowed.
    pub async fn search_records(
        &self,
        user: &str,
        operation: Operation,
        section: &'static Section,
        span: &Span,
    ) -> Result<Found> {
        self.search_records_of(user, operation, section, None, span).await
    }

    /// With a customer, only the records that lie in that customer's scope.
    pub async fn search_records_of(
        &self,
        user: &str,
        operation: Operation,
        section: &'static Section,
        customer: Option<&str>,
        span: &Span,
    ) -> Result<Found> {
        let holdings = match self.subject(user).await {
            Ok(holdings) if holdings.by_place().may_anywhere(section, operation) => holdings,
            Err(problem) if problem.code != Code::NotFound => return Err(problem),
            _ => return Ok(Found::default()),
        };
        self.check_sees_owner(section, self.caller.is_self(user))?;
        // A uuid reveals nothing about its record, but a name does.
        let permit = match section.is_named() {
            false => self.caller.permit_existence(section),
            true => self.caller.permit(section, Operation::Read)?,
        };
        let is_allowed =
            |record| Target { record: Some(record), ..section.into() }.judge(&holdings, operation).allowed;
        let mut region = holdings.by_place().region(section, operation);
        if let Some(customer) = customer {
            // A filter by customer reveals each record's customer, so it needs that field to be visible.
            self.check_sees_owner(section, false)?;
            if section.ownership == Ownership::Links {
                permit.field("customers")?;
            }
            let is_shared = |uuid: &String| region.touches(Some(uuid)) && permit.region().touches(Some(uuid));
            let Some(customer) = value::uuid(customer).filter(is_shared) else { return Ok(Found::default()) };
            region = region.within(&Scope::from_links([customer]));
        }
        self.scan(&permit, Some(Condition::InRegion(region)), span, is_allowed).await
    }

    /// Goes through records by uuid, so that a page's place holds while others are added and removed.
    async fn scan(
        &self,
        permit: &Permit,
        among: Option<Condition>,
        span: &Span,
        keep: impl Fn((Row, Stakes)) -> bool,
    ) -> Result<Found> {
        const STEP: u64 = 500;
        let (mut db, mut loader) = (self.reader().await?, self.loader());
        if permit.section() == &USERS {
            loader = Loader::with_everything(&mut db, self.service.now()).await?;
        }
        let (mut keys, mut last_kept, mut last_seen) = (Vec::new(), span.after.clone(), span.after.clone());
        loop {
            let conditions = among.iter().cloned().chain([Condition::After(last_seen.clone())]).collect();
            let selection = Selection {
                conditions,
                order: vec![Order::ascending(&Field::COMMON[0])],
                ..Selection::default()
            };
            let mut rows = db.select(permit, &selection.first(STEP)).await?;
            if matches!(&among, Some(Condition::InRegion(region)) if !region.sites.is_empty()) {
                db.locate(&mut rows).await?;
            }
            let is_last = (rows.len() as u64) < STEP;
            for row in rows {
                let key = row.key().to_owned();
                last_seen = row.uuid().to_owned();
                if keep(with_access(&mut db, &mut loader, row).await?) {
                    if keys.len() == span.limit {
                        return Ok(Found { keys, next: Some(last_kept) });
                    }
                    keys.push(key);
                    last_kept.clone_from(&last_seen);
                }
            }
            if is_last {
                return Ok(Found { keys, next: None });
            }
        }
    }
}
