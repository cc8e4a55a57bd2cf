//! A sample company of realistic size, as it stood three months ago. `history` lives through the time since.

mod history;
mod names;

use keyward_model::{
    Acl, Applies, Domain, Operation, PRESETS, Result, Section, Toggle,
    sections::{CUSTOMERS, GROUPS, OBJECTS, SITES, TEAMS, USERS},
};
use serde_json::{Value, json};

use super::samples::{SampleUser, add_sample, change, link_samples};
use crate::{
    Service,
    core::{clock::DAY, secret::random, store::Selection, transaction::Transaction},
};
use history::{DAYS, History};

/// Each customer's people at the start. The first is its Tenant Admin.
const PEOPLE: usize = 8;
const STAFF: usize = 30;

const READER: Acl = PRESETS[0].acl;
const PLANNER: Acl = PRESETS[1].acl;
const EDITOR: Acl = PLANNER.with(Toggle::Base(Domain::Main, Operation::Update));
const TENANT_ADMIN: Acl = PRESETS[3].acl;

struct Customer {
    uuid: String,
    /// What its addresses are made from.
    brand: String,
    /// The uuid of its team of planners.
    team: String,
    /// Their uuids.
    people: Vec<String>,
}

/// Makes people. They share one password, which is told to nobody.
struct People {
    password: String,
    hash: String,
    count: usize,
}

impl People {
    fn next(&mut self, company: &str) -> Value {
        self.count += 1;
        names::person(self.count, company)
    }

    async fn add(&mut self, tx: &mut Transaction, company: &str, acl: Acl, links: &[&str]) -> Result<String> {
        let mut person = change(self.next(company));
        let rest = json!({"password": self.password, "verified_email": true, "acl": acl, "customers": links});
        person.values.extend(change(rest).values);
        Ok(tx.create_record(&USERS, person, Some(self.hash.clone())).await?.uuid().to_owned())
    }
}

impl Service {
    /// As [`Self::demo`], with 60 customers, 600 users and three months of history. It turns this service's clock back
    /// while it works, so the service must have no other use meanwhile.
    pub async fn demo_company(&self) -> Result<Vec<SampleUser>> {
        self.store().clock.set_ahead(-DAYS * DAY);
        let users = Box::pin(self.found_company()).await;
        self.store().clock.set_ahead(0);
        users
    }

    async fn found_company(&self) -> Result<Vec<SampleUser>> {
        let users = self.demo().await?;
        let password = hex::encode(random::<16>()?);
        let mut people = People { hash: self.0.passwords.hash(&password).await?, password, count: 0 };
        let mut tx = self.begin_as_operator().await?;
        let mut brands = uuids_and_labels(&mut tx, &CUSTOMERS).await?;
        for (number, brand) in names::BRANDS.into_iter().enumerate() {
            brands.push((add_customer(&mut tx, number, brand).await?, brand.into()));
        }
        let mut customers = Vec::new();
        for (uuid, brand) in brands {
            customers.push(add_people(&mut tx, &mut people, uuid, brand).await?);
        }
        add_staff(&mut tx, &mut people, &customers).await?;
        let head = people.add(&mut tx, "provider", Acl::NONE.with(Toggle::Super), &[]).await?;
        tx.commit().await?;
        History { service: self, people, customers, head }.live_through().await.map(|()| users)
    }
}

async fn uuids_and_labels(tx: &mut Transaction, section: &'static Section) -> Result<Vec<(String, String)>> {
    let permit = tx.caller().permit(section, Operation::Read)?;
    let all = Selection { order: vec![permit.default_order()], ..Selection::default() };
    let records = tx.db.select(&permit, &all).await?.into_iter().map(|row| permit.redact(row));
    Ok(records.map(|record| (record.uuid().into(), record.label(section).into())).collect())
}

async fn add_customer(tx: &mut Transaction, number: usize, brand: &str) -> Result<String> {
    let (ending, trade) = names::TRADES[number % names::TRADES.len()];
    let (city, country) = names::CITIES[number % names::CITIES.len()];
    let code = format!("{brand:.4}").to_uppercase();
    let customer = json!({
        "company_name": format!("{brand} {ending}"), "code": code, "type": trade, "city": city, "country": country,
        "currency": "EUR", "paying_customer": true,
    });
    let customer = add_sample(tx, &CUSTOMERS, customer).await?;
    let site = json!({"code": city, "uuid_customer": customer, "city": city, "country": country, "type": "Head office"});
    let site = add_sample(tx, &SITES, site).await?;
    let group = add_sample(tx, &GROUPS, json!({"name": "Network", "uuid_site": site})).await?;
    for (short, profile) in [("fw1", "Firewall"), ("sw1", "Switch"), ("sw2", "Switch")] {
        let name = format!("{code}-{city:.3}-{short}").to_lowercase();
        let object =
            add_sample(tx, &OBJECTS, json!({"name": name, "uuid_customer": customer, "profile": profile}))
                .await?;
        link_samples(tx, &OBJECTS, &object, &GROUPS, &group).await?;
    }
    Ok(customer)
}

async fn add_people(
    tx: &mut Transaction,
    people: &mut People,
    uuid: String,
    brand: String,
) -> Result<Customer> {
    let team = json!({
        "name": format!("{brand} planners"), "uuid_customer": uuid, "acl": PLANNER,
        "applies": Applies::Here.name(), "customers": [uuid],
    });
    let team = add_sample(tx, &TEAMS, team).await?;
    let mut theirs = Vec::new();
    for place in 0..PEOPLE {
        let person = people.add(tx, &brand, if place == 0 { TENANT_ADMIN } else { READER }, &[&uuid]).await?;
        if place >= PEOPLE - 2 {
            link_samples(tx, &TEAMS, &team, &USERS, &person).await?;
        }
        theirs.push(person);
    }
    Ok(Customer { uuid, brand, team, people: theirs })
}

/// The provider's own people hold nothing but what their teams give.
async fn add_staff(tx: &mut Transaction, people: &mut People, customers: &[Customer]) -> Result<()> {
    let uuids: Vec<_> = customers.iter().map(|customer| &customer.uuid).collect();
    let (north, south) = uuids.split_at(uuids.len() / 2);
    let mut teams = Vec::new();
    for (name, acl, given) in [
        ("Service desk", READER, &uuids[..]),
        ("Field engineers, north", EDITOR, north),
        ("Field engineers, south", EDITOR, south),
    ] {
        let team = json!({"name": name, "acl": acl, "applies": Applies::Here.name(), "customers": given});
        teams.push(add_sample(tx, &TEAMS, team).await?);
    }
    for team in teams.iter().cycle().take(STAFF) {
        let person = people.add(tx, "provider", Acl::NONE, &[]).await?;
        link_samples(tx, &TEAMS, team, &USERS, &person).await?;
    }
    Ok(())
}
