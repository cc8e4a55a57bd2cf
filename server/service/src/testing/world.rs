//! A database with a Super Admin, `root`, and two customers, so that "as this user, do this" is one line.
#![allow(clippy::unwrap_used, clippy::panic, reason = "a failure here is a failed test")]

use keyward_model::{
    Access, Acl, Change, Code, Kind, LinkChange, ListQuery, Problem, Record, Result, Scope, Section, Values,
    Write,
    audit::{AuditQuery, Entry},
    delegation::Confirmations,
    profile::Profile,
    sections::{ACL_OVERRIDES, CUSTOMERS, MEMBERSHIP, USERS},
};
use serde_json::{Value, json};

use super::{Backend, Scratch};
use crate::{
    Handle, Service,
    core::store::{Condition, Row, Selection},
    features::sign_in::Client,
};

pub struct World {
    pub service: Service,
    pub root: Handle,
    /// The uuids of the customers.
    pub acme: String,
    pub beta: String,
    pub database: Scratch,
}

pub fn change(values: Value) -> Change {
    values.as_object().unwrap().clone().into()
}

#[track_caller]
pub fn refusal<T>(result: Result<T>, code: Code) -> Problem {
    let Err(problem) = result else { panic!("expected {code:?}, and it went through") };
    assert_eq!(problem.code, code, "{problem}");
    problem
}

impl World {
    pub const PASSWORD: &str = "correct horse battery";

    pub async fn on(backend: Backend) -> Self {
        let database = Scratch::new(backend).unwrap();
        let service = database.open().await.unwrap();
        service.ensure_admin("root", None, Self::PASSWORD).await.unwrap();
        let root = service.as_user("root").await.unwrap();
        let mut world = Self { service, root, acme: String::new(), beta: String::new(), database };
        world.acme = world.add(&CUSTOMERS, json!({"company_name": "Acme", "code": "ACME"})).await;
        world.beta = world.add(&CUSTOMERS, json!({"company_name": "Beta", "code": "BETA"})).await;
        world
    }

    pub fn client(last_byte: u8) -> Client {
        Client { address: [127, 0, 0, last_byte].into(), program: "A test".into() }
    }

    /// Creates a record as `root`, and returns its key.
    pub async fn add(&self, section: &'static Section, values: Value) -> String {
        let record = self.root.create(section, change(values).confirmed(Confirmations::ALL)).await;
        record.unwrap().key(section).to_owned()
    }

    /// Updates a record as `root`.
    pub async fn set(&self, section: &'static Section, key: &str, values: Value) -> Record {
        self.root.update(section, key, change(values).confirmed(Confirmations::ALL)).await.unwrap()
    }

    pub async fn profile(&self, rules: Value) -> String {
        self.add(&ACL_OVERRIDES, json!({"code": uuid::Uuid::new_v4().to_string(), "acl_override": rules}))
            .await
    }

    /// Creates a user, and signs them in.
    pub async fn user(&self, name: &str, acl: Acl, links: &[&str]) -> Handle {
        self.add(&USERS, json!({"name": name, "email": "user@example.com", "acl": acl, "customers": links}))
            .await;
        self.as_user(name).await
    }

    /// Gives a user a new profile with these rules, and signs them in.
    pub async fn holding(&self, name: &str, rules: Value) -> Handle {
        self.set(&USERS, name, json!({"uuid_acl_override": self.profile(rules).await})).await;
        self.as_user(name).await
    }

    pub async fn as_user(&self, name: &str) -> Handle {
        self.service.as_user(name).await.unwrap()
    }

    /// The user with a token, where `as_user` has them at a browser.
    pub async fn script(&self, name: &str) -> Handle {
        self.service.bearer(&self.service.token_for_test(name).await.unwrap()).await.unwrap()
    }

    /// Everything that is stored.
    pub async fn dump(&self) -> String {
        let mut dump = Vec::new();
        self.service.dump(&mut dump).await.unwrap();
        String::from_utf8(dump).unwrap()
    }

    /// The write that undoes the newest audit entry.
    pub async fn undo_last(&self) -> Write {
        let id = self.root.history(AuditQuery { changes_only: true, ..AuditQuery::default() }).await[0].id;
        Write::Revert { id, confirm: Confirmations::NONE }
    }

    /// Adds a third customer, and returns what turns a scope of "a", "b" and "c" into one of real customers.
    pub async fn real_scopes(&self) -> impl Fn(&Scope) -> Scope + use<> {
        let gamma = self.add(&CUSTOMERS, json!({"company_name": "Gamma", "code": "GAMMA"})).await;
        let uuids = [self.acme.clone(), self.beta.clone(), gamma];
        move |scope| {
            Scope::from_links(scope.links().iter().map(|link| &uuids[usize::from(link.as_bytes()[0] - b'a')]))
        }
    }

    /// The values that give a user this access, with its profile made.
    pub async fn values_of(&self, access: &Access, scope: &Scope) -> Value {
        let profile = match &access.profile {
            Some(Profile::Rules(rules)) => Some(self.profile(rules.to_json()).await),
            _ => None,
        };
        json!({"active": access.active, "acl": access.acl, "customers": scope.links(), "uuid_acl_override": profile})
    }

    /// Creates `user0`, `user1` and so on, and returns their names.
    pub async fn users_with(&self, accesses: &[Access], real: impl Fn(&Scope) -> Scope) -> Vec<String> {
        let mut names = Vec::new();
        for (number, access) in accesses.iter().enumerate() {
            let mut values = self.values_of(access, &real(&access.scope)).await;
            (values["name"], values["email"]) = (format!("user{number}").into(), "user@example.com".into());
            names.push(self.add(&USERS, values).await);
        }
        names
    }

    /// The least that a new record of any section needs to belong to `customer`, with its parents made.
    pub async fn least(&self, section: &'static Section, customer: &str) -> Values {
        let mut values = Values::new();
        for field in section.fields {
            let value = match field.kind {
                Kind::Customers => json!([customer]),
                _ if field.name == Section::OWNER && !field.is_derived() => customer.into(),
                _ if field.name == "url" => "https://localhost".into(),
                _ if !field.required => continue,
                Kind::Reference(parent) => {
                    self.add(parent, Box::pin(self.least(parent, customer)).await.into()).await.into()
                }
                Kind::Rules => json!({}),
                _ if field.name == "issuer" => "https://localhost".into(),
                Kind::Email => "user@example.com".into(),
                _ => format!("r{:.12}", uuid::Uuid::new_v4().simple().to_string()).into(),
            };
            values.insert(field.name.into(), value);
        }
        values
    }

    /// The key of a record of any section in that customer's scope, new where that is possible.
    pub async fn any(&self, section: &'static Section, customer: &str) -> String {
        match section {
            _ if section == &CUSTOMERS => customer.into(),
            _ if section.singleton => self.root.all(section).await[0].uuid().into(),
            _ => self.add(section, self.least(section, customer).await.into()).await,
        }
    }
}

impl Handle {
    pub fn reaches_for_test(&self, section: &'static Section, record: &Record) -> bool {
        Row::from_values(section, record.0.clone()).lies_in(&self.caller.access.scope.clone().into())
    }

    pub fn rights_for_test(&self, section: &'static Section) -> keyward_model::Rights {
        self.caller.rights(section)
    }

    /// The query plan of a section's default list.
    pub async fn plan(&self, section: &'static Section) -> String {
        let mut db = self.service.store().snapshot().await.unwrap();
        let (permit, selection) = self.select(&mut db, section.into(), &ListQuery::default()).await.unwrap();
        db.plan(&permit, &selection).await.unwrap()
    }

    /// The query plan of looking for one user, by name, among a team's members.
    pub async fn plan_of_one_member(&self, team: &str, name: &str) -> String {
        let permit = self.caller.permit_existence(&USERS);
        let selection = Selection::from(Condition::Named(vec![name.into()]));
        let selection = selection.and(Condition::Linked(&MEMBERSHIP, team.into()));
        self.service.store().snapshot().await.unwrap().plan(&permit, &selection).await.unwrap()
    }

    pub async fn history(&self, query: AuditQuery) -> Vec<Entry> {
        self.audit(&AuditQuery { limit: 500, ..query }).await.unwrap().entries
    }

    pub async fn history_of(&self, key: &str) -> Vec<Entry> {
        self.history(AuditQuery { key: Some(key.into()), ..AuditQuery::default() }).await
    }

    pub async fn all(&self, section: &'static Section) -> Vec<Record> {
        self.list(section, &ListQuery { limit: 10_000, ..ListQuery::default() }).await.unwrap().records
    }

    pub async fn labels_in(&self, source: impl Into<crate::Source>, query: ListQuery) -> Vec<String> {
        let records = self.list(source, &query).await.unwrap().records;
        let label = |record: &Record| {
            ["name", "company_name", "code"].iter().find_map(|name| record.text(name)).map(Into::into)
        };
        records.iter().filter_map(label).collect()
    }

    pub async fn link(&self, section: &'static Section, key: &str, tab: &str, other: &str) -> Result<Record> {
        self.write(Write::Link(LinkChange::new(section, key, tab, other, true))).await
    }

    pub async fn unlink(
        &self,
        section: &'static Section,
        key: &str,
        tab: &str,
        other: &str,
    ) -> Result<Record> {
        self.write(Write::Link(LinkChange::new(section, key, tab, other, false))).await
    }
}

/// Reads that a test controls.
impl Handle {
    /// A reader, which is kept until what is returned is dropped.
    pub async fn hold_a_reader(&self) -> Result<impl Send + use<>> {
        self.reader().await
    }

    pub async fn first_text_of(&self, sql: &'static str) -> String {
        let tuples = self.reader().await.unwrap().fetch_built(keyward_store::verbatim(sql)).await;
        tuples.unwrap()[0].get(0).unwrap()
    }

    /// A read that takes hours.
    pub async fn read_endlessly(&self) -> Result<()> {
        let sql = "WITH RECURSIVE endless (n) AS (SELECT 1 UNION ALL SELECT 1 - n FROM endless) \
                   SELECT n FROM endless WHERE n > 1 LIMIT 1";
        self.reader().await?.fetch_built(keyward_store::verbatim(sql)).await.map(drop)
    }
}
