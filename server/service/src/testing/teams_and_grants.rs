//! Teams, grants and service accounts, one line each.

#![allow(clippy::unwrap_used, reason = "a failure here is a failed test")]

use std::time::Duration;

use keyward_model::{
    Acl, Record, Result, Write,
    delegation::Confirmations,
    sections::{TEAMS, USERS},
    view::NewToken,
};
use serde_json::{Value, json};

use super::world::{World, change};
use crate::{
    Handle,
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
            let link = keyward_model::LinkChange::new(&TEAMS, &team, USERS.path, member, true);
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
