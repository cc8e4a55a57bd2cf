//! Sample data: a small managed-services company. It is written through the gate like anything else.

use keyward_model::{
    Applies, Change, Code, Domain, HIDE_CONFIGURATION, LinkChange, ListQuery, Operation, PRESETS, Result,
    Section, Toggle,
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

/// The name, role and job of those who have no toggle of their own, and get everything from teams.
const USERS_OF_PLACES: [(&str, &str, &str); 3] = [
    ("contractor", "One site", "Cabling contractor"),
    ("technician", "Edits one customer, reads another", "Field technician"),
    ("engineer", "On call", "Network engineer"),
];

impl Service {
    /// Fills an empty database with sample records, a Super Admin, the six reference users and three with places.
    pub async fn demo(&self) -> Result<Vec<SampleUser>> {
        let roles = USERS_OF_PRESETS.iter().zip(PRESETS).map(|((name, ..), preset)| (*name, preset.name));
        let (mut users, mut passwords) = (Vec::new(), Vec::new());
        for (name, role) in [(ADMIN, "Super Admin")]
            .into_iter()
            .chain(roles)
            .chain(USERS_OF_PLACES.map(|user| (user.0, user.1)))
        {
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

pub fn change(values: Value) -> Change {
    Change::from(values.as_object().cloned().unwrap_or_default()).confirmed(Confirmations::ALL)
}

/// `passwords` holds a password and its hash for each sample user, or nothing.
pub async fn add_samples(tx: &mut Transaction, passwords: &[(String, String)]) -> Result<()> {
    let catalogues = add_catalogues(tx).await?;
    let (customers, sites) = add_estates(tx, &catalogues).await?;
    let profiles = tx.caller().permit(&ACL_OVERRIDES, Operation::Read)?;
    let shipped = profiles.resolve(&ListQuery::default().filter("code", HIDE_CONFIGURATION))?;
    let shipped = tx.db.select(&profiles, &shipped).await?.pop();
    let mut passwords = passwords.iter().cloned();
    for ((name, job, links), preset) in USERS_OF_PRESETS.into_iter().zip(PRESETS) {
        let access = json!({
            "acl": preset.acl,
            "customers": links.iter().map(|link| &customers[*link]).collect::<Vec<_>>(),
            "uuid_acl_override": preset.profile.and(shipped.as_ref()).map(|profile| profile.uuid()),
        });
        add_user(tx, name, job, access, passwords.next()).await?;
    }
    // With no members, so that the reference users hold what their presets say and no more.
    let night = json!({"name": "Night shift", "description": "Plans downtimes outside office hours.", "uuid_customer": customers[0], "acl": PRESETS[1].acl});
    add_sample(tx, &TEAMS, night).await?;

    let (reader, editor) =
        (PRESETS[0].acl, PRESETS[1].acl.with(Toggle::Base(Domain::Main, Operation::Update)));
    let teams = [
        vec![
            json!({"name": "Verona cabling", "uuid_customer": customers[0], "acl": editor, "sites": [sites[1]]}),
        ],
        vec![
            json!({"name": "Borealis editors", "acl": editor, "customers": [customers[1]]}),
            json!({"name": "Cedar readers", "acl": reader, "customers": [customers[2]]}),
        ],
        vec![
            json!({"name": "On call", "acl": editor, "customers": customers[3..5], "on_demand": true, "longest_minutes": 480}),
        ],
    ];
    for ((name, _, job), teams) in USERS_OF_PLACES.into_iter().zip(teams) {
        // A customer's contractor is linked to it. The provider's own staff have no link.
        let links = Vec::from_iter(teams[0].get("uuid_customer"));
        let is_new = add_user(tx, name, job, json!({ "customers": links }), passwords.next()).await?;
        for mut team in teams {
            team["applies"] = Applies::Here.name().into();
            let team = add_sample(tx, &TEAMS, team).await?;
            if is_new {
                link_samples(tx, &TEAMS, &team, &USERS, name).await?;
            }
        }
    }
    Ok(())
}

/// Returns false if the first administrator has chosen this name for themselves.
async fn add_user(
    tx: &mut Transaction,
    name: &str,
    job: &str,
    access: Value,
    password: Option<(String, String)>,
) -> Result<bool> {
    let permit = tx.author.permit::<Create>(&USERS)?;
    if tx.db.find(&permit, name).await?.is_some() {
        return Ok(false);
    }
    let (password, hash) = password.unzip();
    let mut user = change(
        json!({"name": name, "email": email(name), "password": password, "verified_email": true, "profile": job}),
    );
    user.values.extend(change(access).values);
    tx.create(&permit, user, hash).await.map(|_| true)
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
