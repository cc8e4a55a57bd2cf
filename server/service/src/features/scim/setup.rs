//! Connecting a directory, and seeing how it fares.

use std::{collections::BTreeSet, sync::Arc};

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Change, Code, Domain, Operation, Place, Result, Toggle, UserType,
    holdings::Holdings,
    sections::{CUSTOMERS, TEAMS, USERS},
    service_accounts::{Directories, Directory, DirectoryCall, IssuedToken},
    value,
    view::NewToken,
};
use keyward_store::Claim;
use serde_json::{Value, json};

use super::{
    PATH,
    sql::{StoredCall, directory_calls},
};
use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::{Caller, Create, Permit},
        records::labels_of,
        store::{Condition, Reader, Selection, UserAccessRow},
    },
    features::tokens::{issue_token, issued, tokens_of},
};

/// The member of a service account's `directory` that lets it create users with no link.
pub(super) const FOR_STAFF: &str = "own_staff";

const MOST_SHOWN: usize = 100;

impl Handle {
    /// Makes a service account for one customer's directory, and its first token. It can manage only users whom it
    /// covers, so it gets the caller's own toggles in Main and Tracking, and their profile.
    pub async fn connect_directory(&self, name: &str, customer: &str) -> Result<IssuedToken> {
        self.connect(name, Some(customer)).await
    }

    /// The same for the platform's own staff, whose users and teams have no customer. Customer Admin gives nothing
    /// without a link, so it gets the four Admin operations.
    pub async fn connect_staff_directory(&self, name: &str) -> Result<IssuedToken> {
        self.connect(name, None).await
    }

    async fn connect(&self, name: &str, customer: Option<&str>) -> Result<IssuedToken> {
        let mut tx = self.begin(Claim::access()).await?;
        let caller = tx.caller().clone();
        permit_directories(&caller)?;
        let held = caller.holdings.permanent_by_place();
        let there = customer.map(|customer| held.in_place(&Place::customer(customer)));
        let is_held =
            |toggle: &Toggle| there.map_or(held.own.acl.matches(*toggle), |there| there.matches(*toggle));
        let wanted = caller.givable(&caller.rights(&USERS)).toggles().filter(is_held).collect::<Acl>();
        let wanted = wanted.without(UserType::NOT_OPERATOR);
        let wanted = if customer.is_some() {
            wanted.with(Toggle::CustomerAdmin)
        } else {
            wanted.with_all(Domain::Admin)
        };
        let profile = caller.own_row(&mut tx.db).await?.get("uuid_acl_override").clone();
        let mut change = Change::from([
            ("name", name.into()),
            ("kind", "service".into()),
            ("acl", wanted.to_json()),
            ("customers", Value::from_iter(customer)),
            ("uuid_acl_override", profile),
        ]);
        if customer.is_none() {
            change.values.insert("directory".into(), json!({ FOR_STAFF: true }));
            change.confirm.super_user = true;
        }
        let account = tx.create(&tx.author.permit::<Create>(&USERS)?, change, None).await?;
        let token = issue_token(
            &mut tx,
            &UserAccessRow::of(&account),
            NewToken { name: "SCIM".into(), days: 365, read_only: false },
        )
        .await?;
        tx.commit().await.map(|()| issued(token))
    }

    /// The service accounts that the caller covers, and that can create users or have tried SCIM.
    pub async fn directories(&self, origin: &str) -> Result<Directories> {
        let permit = permit_directories(&self.caller)?;
        self.service.store_calls().await?;
        let (mut db, mut loader, mut connected) = (self.reader().await?, self.loader(), Vec::new());
        let services = Selection {
            order: vec![permit.default_order()],
            ..Condition::Is(permit.field("kind")?.0, "service".into()).into()
        };
        let accounts: Vec<_> = db.access_rows(&permit, &services).try_collect().await?;
        for account in accounts {
            let holdings = loader.holdings(&mut db, &account).await?;
            if connected.len() == MOST_SHOWN || self.caller.check_covers(&holdings).is_err() {
                continue;
            }
            let calls = describe_calls(&mut db, &self.caller, &account).await?;
            let as_if_active =
                Holdings { own: holdings.own.as_active(), expires_at: None, ..holdings.clone() };
            if !calls.is_empty() || as_if_active.by_place().may_anywhere(&USERS, Operation::Create) {
                let links = account.links.iter().map(String::as_str).collect();
                connected.push(Directory {
                    tokens: tokens_of(&mut db, &self.caller, &account, holdings.now).await?,
                    customers: labels_of(&mut db, &self.caller, &CUSTOMERS, links)
                        .await?
                        .into_values()
                        .collect(),
                    obstacle: obstacle(&holdings).map(str::to_owned),
                    user: account.name,
                    calls,
                });
            }
        }
        let only = labels_of(
            &mut db,
            &self.caller,
            &CUSTOMERS,
            permit.scope().only_customer().into_iter().collect(),
        )
        .await?;
        Ok(Directories {
            address: format!("{origin}{PATH}"),
            connected,
            may_connect_staff: permit.scope().is_super_user(),
            only_customer: only.into_iter().next(),
        })
    }
}

fn obstacle(account: &Holdings) -> Option<&'static str> {
    let may = |operation| account.by_place().may_anywhere(&USERS, operation);
    if !account.own.active {
        Some("Its service account is disabled. Enable it, and give the directory a new token.")
    } else if !account.is_active() {
        Some("Its service account has expired. Change its expiry, and give the directory a new token.")
    } else {
        (!may(Operation::Read) || !may(Operation::Update)).then_some(
            "Its service account may no longer read and update users, so it cannot disable anyone.",
        )
    }
}

fn uuids_in(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_hexdigit() && c != '-').filter(|word| value::uuid(word).is_some())
}

/// They are stored with uuids, and shown with the names that the caller may see.
async fn describe_calls(
    db: &mut Reader,
    caller: &Arc<Caller>,
    account: &UserAccessRow,
) -> Result<Vec<DirectoryCall>> {
    let calls = directory_calls(db, &account.uuid).await?;
    let texts = calls.iter().flat_map(|call| call.error.iter().chain([&call.request]));
    let uuids: BTreeSet<&str> = texts.flat_map(|text| uuids_in(text)).collect();
    let mut names = labels_of(db, caller, &USERS, uuids.clone()).await?;
    names.extend(labels_of(db, caller, &TEAMS, uuids).await?);
    let with_names = |text: String| names.iter().fold(text, |text, (uuid, name)| text.replace(uuid, name));
    let describe = |call: StoredCall| {
        let about = uuids_in(&call.request).find_map(|uuid| names.get(uuid)).cloned();
        let (at, status) = (timestamp(call.at), call.status as u16);
        DirectoryCall { at, about, request: call.request, status, error: call.error.map(with_names) }
    };
    Ok(calls.into_iter().map(describe).collect())
}

pub fn permit_directories(caller: &Arc<Caller>) -> Result<Permit> {
    if caller.is_viewing()
        || !caller.may_anywhere(&USERS, Operation::Create)
        || !caller.may_anywhere(&USERS, Operation::Update)
    {
        return Err(Code::Forbidden.because("Directories are for those who create and update users."));
    }
    let permit = caller.permit_review()?;
    permit.field("kind").map(|_| permit)
}
