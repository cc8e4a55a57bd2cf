//! Teams, grants and service accounts, one line each.

#![allow(clippy::unwrap_used, reason = "a failure here is a failed test")]

use std::time::Duration;

use keyward_model::{
    Acl, LinkChange, Record, Result, Section, Write,
    delegation::Confirmations,
    sections::{CUSTOMERS, TEAMS, USERS},
    view::NewToken,
};
use keyward_store::Work;
use serde_json::{Value, json};

use super::world::{World, change};
use crate::{
    Batch, Handle,
    core::{
        clock::{MINUTE, timestamp},
        secret::Secret,
    },
};

impl World {
    /// A team of Acme's, with its members. Returns its uuid.
    pub async fn team(&self, name: &str, acl: Acl, customers: &[&str], members: &[&str]) -> String {
        let values = json!({"name": name, "uuid_customer": self.acme, "acl": acl, "customers": customers});
        let team = self.add(&TEAMS, values).await;
        for member in members {
            let link = LinkChange::new(&TEAMS, &team, USERS.path, member, true);
            self.root.write(Write::Link(link).confirmed(Confirmations::ALL)).await.unwrap();
        }
        team
    }

    /// A time, by the service's clock.
    pub fn in_minutes(&self, minutes: i64) -> String {
        timestamp(self.service.now() + minutes * MINUTE)
    }

    pub fn wait_minutes(&self, minutes: u64) {
        self.service.advance_clock(Duration::from_secs(minutes * 60));
    }

    /// Gives a user something for an hour, as `root`.
    pub async fn grant_for_an_hour(&self, user: &str, acl: Acl, customers: &[&str]) -> Record {
        let terms = json!({"acl": acl, "customers": customers, "ends_at": self.in_minutes(60), "reason": "An incident"});
        let write = Write::Grant { user: user.into(), change: change(terms) };
        self.root.write(write.confirmed(Confirmations::ALL)).await.unwrap()
    }

    /// Creates a service account, and returns a token that `root` made for it.
    pub async fn service_account(&self, name: &str, acl: Acl, links: &[&str]) -> Secret {
        self.add(&USERS, json!({"name": name, "kind": "service", "acl": acl, "customers": links})).await;
        self.root.token_of(name).await.unwrap()
    }
}

impl Handle {
    pub async fn give(&self, user: &str, terms: Value) -> Result<Record> {
        self.write(Write::Grant { user: user.into(), change: change(terms) }).await
    }

    pub async fn token_of(&self, account: &str) -> Result<Secret> {
        let token = NewToken { name: "script".into(), days: 30, read_only: false };
        Ok(self.create_service_token(account, token).await?.token.as_str().into())
    }
}

/// Many of a kind, in one request each.
impl World {
    /// Returns their uuids.
    pub async fn add_all(&self, section: &'static Section, all: impl Iterator<Item = Value>) -> Vec<String> {
        self.write_all(all.map(|values| Write::Create { section, change: change(values) })).await
    }

    pub async fn write_all(&self, writes: impl Iterator<Item = Write>) -> Vec<String> {
        let writes: Vec<_> = writes.map(|write| Ok(write.confirmed(Confirmations::ALL))).collect();
        let outcome = self.root.write_all(writes.into_iter(), Batch::default()).await.unwrap();
        outcome.results.into_iter().map(Result::unwrap).collect()
    }

    pub async fn many_customers(&self, prefix: &str, count: usize) -> Vec<String> {
        let codes = (0..count).map(|number| format!("{prefix}{number}"));
        self.add_all(&CUSTOMERS, codes.map(|code| json!({"company_name": code, "code": code}))).await
    }

    /// Users of Acme, with no toggle.
    pub async fn many_users(&self, prefix: &str, count: usize) -> Vec<String> {
        let names = (0..count).map(|number| format!("{prefix}{number}"));
        let user =
            |name| json!({"name": name, "email": format!("{name}@example.com"), "customers": [self.acme]});
        self.add_all(&USERS, names.map(user)).await
    }

    pub async fn add_members(&self, team: &str, users: &[String]) {
        self.write_all(
            users.iter().map(|user| Write::Link(LinkChange::new(&TEAMS, team, USERS.path, user, true))),
        )
        .await;
    }

    /// What something gives, and what it took of the database.
    pub async fn work_of<T>(&self, something: impl Future<Output = T>) -> (T, Work) {
        let earlier = self.service.work();
        (something.await, self.service.work() - earlier)
    }
}
