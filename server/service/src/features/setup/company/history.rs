//! The sample company's three months. Its people sign in and make real requests, so the log is what theirs would be.

use std::net::Ipv4Addr;

use keyward_model::{
    LinkChange, ListQuery, Problem, Result, Write,
    access_reviews::{Decision, NewReview},
    sections::{DOWNTIMES, SETTINGS, TEAMS, USERS},
};
use serde_json::json;

use super::{Customer, EDITOR, PLANNER, People, READER, TENANT_ADMIN, change};
use crate::{
    Handle, Service,
    core::{
        clock::{DAY, HOUR, MINUTE, timestamp},
        jobs::run_next,
        secret::{Secret, digest},
    },
    features::{
        grants::GrantEnd,
        sign_in::{Client, Proof, SignInMethod},
    },
};

pub const DAYS: i64 = 91;
/// One comes on each of the last days, which makes 600 users.
const NEWCOMERS: i64 = 79;

const REASONS: [&str; 4] = [
    "Replacing the core switch",
    "Covering for a colleague",
    "Migrating the backup server",
    "An outage at the warehouse",
];

pub struct History<'a> {
    pub service: &'a Service,
    pub people: People,
    pub customers: Vec<Customer>,
    /// The uuid of the provider's head of operations, who is a Super Admin.
    pub head: String,
}

impl History<'_> {
    pub async fn live_through(mut self) -> Result<()> {
        let head = self.sign_in(&self.head).await?;
        let settings = head.list(&SETTINGS, &ListQuery::default()).await?.records.pop();
        let settings = settings.ok_or_else(|| Problem::not_found(&SETTINGS))?;
        head.update(&SETTINGS, settings.uuid(), [("access_requests", true.into())]).await?;
        for day in 1..DAYS {
            self.go_to((day - DAYS) * DAY + day * 37 % 300 * MINUTE).await?;
            Box::pin(self.one_day(day)).await?;
        }
        self.go_to(-HOUR).await?;
        Box::pin(self.leave_work_waiting()).await
    }

    async fn go_to(&self, ahead: i64) -> Result<()> {
        let service = self.service;
        service.store().clock.set_ahead(ahead);
        while run_next::<GrantEnd>(service.store(), service.context(), service).await? {}
        Ok(())
    }

    async fn sign_in(&self, user: &str) -> Result<Handle> {
        let client = Client { address: Ipv4Addr::new(192, 0, 2, 10).into(), program: "Sample data".into() };
        let (cookie, method) = (Secret::generate("")?, SignInMethod::Password(digest(&self.people.hash)));
        self.service.open_sign_in(&cookie, &Proof::new(user, method, &client)).await?;
        self.service.resume(&cookie).await
    }

    fn after(&self, span: i64) -> String {
        timestamp(self.service.now() + span)
    }

    /// Each day is another customer's turn. Those whom something lasting happens to are not met again.
    async fn one_day(&mut self, day: i64) -> Result<()> {
        let turn = day.unsigned_abs() as usize;
        let (customer, reason) =
            (&self.customers[turn * 7 % self.customers.len()], REASONS[turn / 4 % REASONS.len()]);
        let admin = self.sign_in(&customer.people[0]).await?;
        for colleague in &customer.people[4..] {
            self.sign_in(colleague).await?;
        }
        if day >= DAYS - NEWCOMERS {
            let mut newcomer = change(self.people.next(&customer.brand));
            newcomer.values.extend(change(json!({"acl": READER, "customers": [customer.uuid]})).values);
            let newcomer = admin.create(&USERS, newcomer).await?;
            if day % 2 == 0 {
                admin
                    .write(Write::Link(LinkChange::new(
                        &TEAMS,
                        &customer.team,
                        USERS.path,
                        newcomer.uuid(),
                        true,
                    )))
                    .await?;
            }
        }
        if day % 3 == 0 {
            let terms = json!({"acl": EDITOR, "ends_at": self.after((1 + day % 7) * DAY), "reason": reason});
            admin.write(Write::Grant { user: customer.people[4].clone(), change: change(terms) }).await?;
        }
        if day % 4 == 0 {
            let request = self.ask(&customer.people[5], reason).await?;
            if day % 3 == 0 {
                admin
                    .deny_request(&request, change(json!({"reason": "The work has been put off"})).values)
                    .await?;
            } else {
                admin.write(Write::Approve { request, change: change(json!({})) }).await?;
            }
        }
        if day % 7 == 0 {
            let (key, reason) = (customer.people[1].clone(), Some("Left the company".into()));
            admin.write(Write::Offboard { section: &USERS, key, reason }).await?;
        }
        if day % 11 == 0 {
            self.sign_in(&self.head)
                .await?
                .update(&USERS, &customer.people[2], change(json!({"acl": TENANT_ADMIN})))
                .await?;
        }
        if day % 8 == 1 {
            admin.update(&USERS, &customer.people[3], [("expires_at", self.after(14 * DAY).into())]).await?;
        }
        Ok(())
    }

    async fn ask(&self, user: &str, reason: &str) -> Result<String> {
        let wish = json!({"acl": PLANNER, "minutes": 240, "reason": reason});
        Ok(self.sign_in(user).await?.request_access(change(wish).values).await?.uuid)
    }

    /// Requests with no answer, downtimes to come, and a review of the first customer's users that is partly done.
    async fn leave_work_waiting(&self) -> Result<()> {
        let head = self.sign_in(&self.head).await?;
        for ((customer, reason), days) in self.customers.iter().zip(REASONS).zip(0..) {
            self.ask(&customer.people[6], reason).await?;
            let [start, end] = [0, 6 * HOUR].map(|span| self.after(days * DAY + span));
            head.create(
                &DOWNTIMES,
                change(json!({"code": reason, "uuid_customer": customer.uuid, "start": start, "end": end})),
            )
            .await?;
        }
        let first = &self.customers[0];
        let users = ListQuery::default().filter("customers", &first.uuid);
        let review =
            NewReview { name: format!("{}, this quarter", first.brand), due_at: self.after(10 * DAY), users };
        let review = head.start_review(review).await?;
        let items = head.review(&review, false, 0).await?.items.into_iter();
        let readers = items.filter(|item| first.people[3..6].contains(&item.uuid));
        let users = readers.map(|item| (item.uuid, item.seen)).collect();
        head.write(Write::Decide { review, users, decision: Decision::Keep }).await.map(drop)
    }
}
