//! Sample data: a small managed-services company. It is written through the gate like anything else.

use keyward_model::{
    Change, Code, HIDE_CONFIGURATION, LinkChange, ListQuery, Operation, PRESETS, Result, Section,
    delegation::Confirmations,
    sections::{ACL_OVERRIDES, CUSTOMERS, TEAMS, USERS},
};
use serde_json::{Value, json};

use super::{catalogues::add_catalogues, ensure_admin, estates::add_estates};
use crate::{
    Service,
    core::{gate::Create, secret::random, transaction::Transaction},
};

/// One sample account, with its generated password.
pub struct SampleUser {
    pub name: &'static str,
    pub role: &'static str,
    pub password: String,
}

const ADMIN: &str = "superadmin";

/// The user of each of [`PRESETS`], their job, and their links as places in the list of sample customers.
const USERS_OF_PRESETS: [(&str, &str, &[usize]); 6] = [
    ("operator", "Service desk analyst", &[0, 1]),
    ("operations", "Shift lead", &[0, 1, 2]),
    ("admin", "Systems engineer", &[0, 1, 2, 3]),
    ("tenant-admin", "IT manager", &[0]),
    ("super-user", "Platform engineer", &[]),
    ("restricted", "Contractor", &[0]),
];

impl Service {
    /// Fills an empty database with sample records, a Super Admin and the six reference users.
    pub async fn demo(&self) -> Result<Vec<SampleUser>> {
        let roles = USERS_OF_PRESETS.iter().zip(PRESETS).map(|((name, ..), preset)| (*name, preset.name));
        let (mut users, mut passwords) = (Vec::new(), Vec::new());
        for (name, role) in [(ADMIN, "Super Admin")].into_iter().chain(roles) {
            let password = hex::encode(random::<10>()?);
            passwords.push((password.clone(), self.0.passwords.hash(&password).await?));
            users.push(SampleUser { name, role, password });
        }
        let mut tx = self.begin_as_operator().await?;
        if !tx.db.is_empty(&CUSTOMERS).await? || !tx.db.is_empty(&USERS).await? {
            return Err(Code::InUse
                .because("The database is not empty, and sample data goes only into an empty one."));
        }
        let (password, hash) = passwords.remove(0);
        let details = Change::from([("email", email(ADMIN).into()), ("password", password.into())]);
        ensure_admin(&mut tx, ADMIN, details, Some(hash)).await?;
        add_samples(&mut tx, &passwords).await?;
        tx.commit().await.map(|()| users)
    }
}

fn email(name: &str) -> String {
    format!("{name}@example.com")
}

fn change(values: Value) -> Change {
    Change::from(values.as_object().cloned().unwrap_or_default()).confirmed(Confirmations::ALL)
}

/// `passwords` holds a password and its hash for each reference user, or nothing.
pub async fn add_samples(tx: &mut Transaction, passwords: &[(String, String)]) -> Result<()> {
    let catalogues = add_catalogues(tx).await?;
    let customers = add_estates(tx, &catalogues).await?;
    let profiles = tx.caller().permit(&ACL_OVERRIDES, Operation::Read)?;
    let shipped = profiles.resolve(&ListQuery::default().filter("code", HIDE_CONFIGURATION))?;
    let shipped = tx.db.select(&profiles, &shipped).await?.pop();
    let permit = tx.author.permit::<Create>(&USERS)?;
    for (place, ((name, job, links), preset)) in USERS_OF_PRESETS.into_iter().zip(PRESETS).enumerate() {
        // The first administrator may have chosen one of these names for themselves.
        if tx.db.find(&permit, name).await?.is_some() {
            continue;
        }
        let (password, hash) = passwords.get(place).cloned().unzip();
        let user = json!({
            "name": name,
            "email": email(name),
            "password": password,
            "verified_email": true,
            "profile": job,
            "acl": preset.acl,
            "customers": links.iter().map(|link| &customers[*link]).collect::<Vec<_>>(),
            "uuid_acl_override": preset.profile.and(shipped.as_ref()).map(|profile| profile.uuid()),
        });
        tx.create(&permit, change(user), hash).await?;
    }
    // With no members, so that the reference users hold what their presets say and no more.
    let night = json!({"name": "Night shift", "description": "Plans downtimes outside office hours.", "uuid_customer": customers[0], "acl": PRESETS[1].acl});
    add_sample(tx, &TEAMS, night).await.map(drop)
}

/// Returns the new record's uuid.
pub async fn add_sample(tx: &mut Transaction, section: &'static Section, values: Value) -> Result<String> {
    Ok(tx.create_record(section, change(values), None).await?.uuid().to_owned())
}

pub async fn link_samples(
    tx: &mut Transaction,
    section: &'static Section,
    key: &str,
    other: &'static Section,
    other_key: &str,
) -> Result<()> {
    let link = LinkChange::new(section, key, other.path, other_key, true);
    tx.link(link).await
}
