//! Connecting a directory, and seeing how it fares.

use std::sync::Arc;

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Change, Code, Domain, Operation, Place, Result, Toggle, UserType,
    sections::{CUSTOMERS, USERS},
    service_accounts::{Directories, Directory, DirectoryCall, IssuedToken},
    view::NewToken,
};
use keyward_store::Claim;
use serde_json::{Value, json};

use super::{PATH, sql::directory_calls};
use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::{Caller, Create, Permit},
        records::labels_of,
        store::{Condition, Selection, UserAccessRow},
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
            let calls = directory_calls(&mut db, &account.uuid).await?.into_iter();
            let calls = calls.map(|call| DirectoryCall {
                at: timestamp(call.at),
                request: call.request,
                status: call.status as u16,
                error: call.error,
            });
            let calls: Vec<_> = calls.collect();
            if !calls.is_empty() || holdings.by_place().may_anywhere(&USERS, Operation::Create) {
                connected.push(Directory {
                    tokens: tokens_of(&mut db, &self.caller, &account, holdings.now).await?,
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
