//! Giving, listing and ending temporary grants.

mod activation;
mod customers;
mod ending;
pub mod events;

use std::{collections::BTreeSet, sync::Arc};

pub use activation::{activate, end_activations, narrow_activations};
pub use customers::{is_listed_by_a_grant, return_to_grant, take_out_of_grants};
use ending::remove_grant;
pub use ending::{GrantEnd, end_grants_of};
use events::GrantEvent;
use keyward_model::{
    Acl, Applies, Change, Code, Record, Result,
    delegation::Confirmations,
    grants::{GRANT, Grant},
    moment,
    sections::{CUSTOMERS, USERS},
    value,
};
use serde_json::json;

use crate::{
    Handle,
    core::{
        clock::{DAY, timestamp},
        gate::{Caller, Update, name_of},
        jobs::Queued,
        store::{Reader, Row, StoredGrant, UserAccessRow},
        transaction::{Transaction, Transition},
    },
};

const MOST_FOR_A_USER: usize = 50;

pub struct Terms {
    pub acl: Acl,
    pub applies: Applies,
    pub customers: BTreeSet<String>,
    pub sites: BTreeSet<String>,
    pub starts_at: i64,
    pub ends_at: i64,
    pub reason: String,
}

impl Handle {
    /// One's own, or a readable user's: those that hold, and those that are to start.
    pub async fn grants(&self, key: &str) -> Result<Vec<Grant>> {
        self.caller.check_sees_access()?;
        let mut db = self.reader().await?;
        let user = match self.caller.is_self(key) {
            true => self.caller.own_row(&mut db).await?,
            false => {
                let permit = self.caller.permit_review()?;
                db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?
            }
        };
        current_grants(&mut db, &self.caller, &user).await
    }
}

/// Of a user whose access the caller may see.
pub async fn current_grants(db: &mut Reader, caller: &Arc<Caller>, user: &Row) -> Result<Vec<Grant>> {
    let mut grants = Vec::new();
    for grant in db.grants_of(user).await? {
        grants.push(describe(db, caller, user, grant).await?);
    }
    Ok(grants)
}

async fn describe(db: &mut Reader, caller: &Arc<Caller>, user: &Row, grant: StoredGrant) -> Result<Grant> {
    let is_own = caller.is_self(user.uuid());
    let is_shared = |customer: &str| is_own || caller.users_scope().includes(Some(customer));
    let is_whole = grant.customers.iter().chain(grant.sites.values()).all(|customer| is_shared(customer));
    Ok(Grant {
        created_by: name_of(db, caller, grant.maker.as_deref()).await?,
        reason: Some(grant.reason).filter(|_| is_whole),
        uuid: grant.uuid,
        user: user.key().into(),
        acl: grant.acl,
        applies: grant.applies,
        customers: grant.customers.into_iter().filter(|customer| is_shared(customer)).collect(),
        sites: grant
            .sites
            .into_iter()
            .filter(|(_, customer)| is_shared(customer))
            .map(|(site, _)| site)
            .collect(),
        starts_at: timestamp(grant.starts_at),
        ends_at: timestamp(grant.ends_at),
        created_at: timestamp(grant.created_at),
    })
}

/// Answers with the grant.
pub async fn give_grant(
    tx: &mut Transaction,
    user: &Row,
    terms: Terms,
    confirm: Confirmations,
) -> Result<Record> {
    if tx.caller().is_hand_of(user.uuid()) {
        return Err(Code::Delegation.because(t!("Nobody gives temporary access to themselves.")));
    }
    check_terms(tx, &terms).await?;
    let Terms { acl, applies, customers, sites, starts_at, ends_at, reason } = terms;
    let permit = tx.author.permit::<Update>(&USERS)?;
    let sites = tx.listed_sites(&permit, &json!(sites)).await?;
    let (uuid, maker) = (uuid::Uuid::now_v7().to_string(), tx.author.identity().uuid.clone());
    let grant = StoredGrant {
        uuid,
        user: user.uuid().into(),
        acl,
        customers,
        applies,
        sites,
        activates: None,
        starts_at,
        ends_at,
        reason,
        maker,
        created_at: tx.now,
    };

    tx.permit_adding(&grant.addition())?;
    let access_row = UserAccessRow::of(user);
    let before = tx.holdings(&access_row).await?;
    let (held, after) = (
        before.additions.iter().filter(|addition| addition.is_grant()).count(),
        before.with(&grant.addition()),
    );
    tx.allow(&access_row, [Some(before), Some(after)], true, confirm)?;
    if held >= MOST_FOR_A_USER {
        return Err(Code::Invalid
            .because(t!("The limit is {limit} grants for a user. End one first.", limit = MOST_FOR_A_USER)));
    }
    store_grant(tx, &access_row, &grant).await?;
    answer_with(tx, user, grant).await
}

async fn answer_with(tx: &mut Transaction, user: &Row, grant: StoredGrant) -> Result<Record> {
    let shown = json!(describe(&mut tx.db, tx.author.caller(), user, grant).await?);
    Ok(Record(shown.as_object().cloned().unwrap_or_default()))
}

pub async fn grant(tx: &mut Transaction, key: &str, change: Change) -> Result<Record> {
    let permit = tx.author.permit::<Update>(&USERS)?;
    let user = tx.db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;
    let sent = value::check_all(&GRANT, change.values)?;
    let instant = |name| sent.text(name).and_then(moment::instant);
    let terms = Terms {
        acl: sent.acl(),
        applies: Applies::named(sent.text("applies")),
        customers: listed(&sent, "customers"),
        sites: listed(&sent, "sites"),
        starts_at: instant("starts_at").map_or(tx.now, |start| start.max(tx.now)),
        ends_at: instant("ends_at").unwrap_or_default(),
        reason: sent.text("reason").unwrap_or_default().into(),
    };
    give_grant(tx, &user, terms, change.confirm).await
}

pub fn listed(sent: &Record, name: &str) -> BTreeSet<String> {
    value::strings(sent.get(name)).map(str::to_owned).collect()
}

/// For a grant or a request. One that applies in its places needs a place and a toggle.
pub fn check_places(applies: Applies, acl: Acl, has_customers: bool, has_sites: bool) -> Result<()> {
    applies.check(acl, has_sites).map_err(|(name, why)| Code::Invalid.at_name(name, why))?;
    match applies {
        Applies::Here if acl == Acl::NONE => {
            Err(Code::Invalid.at_name("acl", t!("Choose at least one toggle.")))
        }
        Applies::Here if !has_customers && !has_sites => {
            Err(Code::Invalid.at_name("customers", t!("Choose at least one customer or site.")))
        }
        _ => Ok(()),
    }
}

async fn check_terms(
    tx: &mut Transaction,
    Terms { acl, applies, customers, sites, starts_at, ends_at, .. }: &Terms,
) -> Result<()> {
    let refuse = |name, why: &str| Err(Code::Invalid.at_name(name, why));
    if *ends_at <= tx.now {
        return refuse("ends_at", t!("This is in the past."));
    } else if ends_at <= starts_at {
        return refuse("ends_at", t!("Must be later than the start."));
    }
    check_length(tx.caller(), "ends_at", ends_at - starts_at)?;
    check_places(*applies, *acl, !customers.is_empty(), !sites.is_empty())?;
    let found = tx
        .db
        .find_all(&tx.author.caller().permit_existence(&CUSTOMERS), customers.iter().map(String::as_str))
        .await?;
    match found.len() {
        count if count < customers.len() => refuse("customers", t!("There is no such customer.")),
        0 if *acl == Acl::NONE => refuse("acl", t!("Give at least one toggle or one customer.")),
        _ => Ok(()),
    }
}

/// Anyone may hand their own back.
pub async fn end_grant(tx: &mut Transaction, key: &str, uuid: &str) -> Result<()> {
    let is_own = tx.caller().is_self(key);
    let user = match is_own {
        true => tx.author.caller().own_row(&mut tx.db).await?,
        false => {
            let permit = tx.author.permit::<Update>(&USERS)?;
            tx.db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?
        }
    };
    let grant = tx.db.grants_of(&user).await?.into_iter().find(|grant| grant.uuid == uuid);
    let (grant, access_row) = (
        grant.ok_or_else(|| Code::NotFound.because(t!("There is no such grant, or it has ended.")))?,
        UserAccessRow::of(&user),
    );
    if !is_own {
        tx.permit_adding(&grant.addition())?;
    }
    let before = tx.holdings(&access_row).await?;
    let after = before.without(uuid);
    tx.allow(&access_row, [Some(before), Some(after)], true, Confirmations::NONE)?;
    remove_grant(tx, &access_row, &grant).await
}

async fn store_grant(tx: &mut Transaction, user: &UserAccessRow, grant: &StoredGrant) -> Result<()> {
    tx.record(GrantEvent::Given(user, grant), grant.insertion()).await?;
    let job = Queued::new(GrantEnd, "", Some(&user.uuid), tx.now);
    tx.enqueue(Queued { uuid: grant.uuid.clone(), due_at: Some(grant.ends_at), ..job }).await
}

/// Ends a grant in an offboarding. With `customer`, the rest of it goes on without that one, if there is any rest.
pub async fn cut_grant(tx: &mut Transaction, grant: StoredGrant, customer: Option<&str>) -> Result<()> {
    let permit = tx.author.permit::<Update>(&USERS)?;
    let user = tx.db.find_by_uuid(&permit, &grant.user).await?.ok_or_else(|| permit.not_found())?;
    let access_row = UserAccessRow::of(&user);
    let before = tx.holdings(&access_row).await?;
    let mut after = before.without(&grant.uuid);
    remove_grant(tx, &access_row, &grant).await?;
    let mut rest = grant;
    rest.customers.retain(|uuid| Some(uuid.as_str()) != customer);
    rest.sites.retain(|_, owner| Some(owner.as_str()) != customer);
    if customer.is_some() && rest.addition().gives_anything() {
        after = after.with(&rest.addition());
        store_grant(tx, &access_row, &rest).await?;
    }
    tx.note(Transition::of(&access_row, before, after));
    Ok(())
}

/// `name` is the value that makes a grant last this many milliseconds.
pub fn check_length(caller: &Caller, name: &str, length: i64) -> Result<()> {
    let days = caller.settings.longest_grant_days;
    match caller.rights(&keyward_model::sections::SETTINGS).sees("longest_grant_days") {
        _ if length <= days * DAY => Ok(()),
        true => Err(Code::Invalid.at_name(
            name,
            t!(
                "Temporary access lasts at most {count}.",
                count = tn!(days.unsigned_abs(), "{n} day", "{n} days")
            ),
        )),
        false => Err(Code::Invalid.at_name(name, t!("This is longer than temporary access may last."))),
    }
}
