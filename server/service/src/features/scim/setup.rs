//! Connecting a directory, and seeing how it fares.

use std::sync::Arc;

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Change, Code, Operation, Result, Toggle,
    sections::{CUSTOMERS, USERS},
    service_accounts::{Directories, Directory, DirectoryCall, IssuedToken},
    view::NewToken,
};
use keyward_store::Claim;
use serde_json::json;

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

const MOST_SHOWN: usize = 100;

impl Handle {
    /// Makes a service account for one customer's directory, and its first token. It can manage only users whom it
    /// covers, so it gets the caller's own toggles in Main and Tracking, and their profile.
    pub async fn connect_directory(&self, name: &str, customer: &str) -> Result<IssuedToken> {
        let mut tx = self.begin(Claim::access()).await?;
        let caller = tx.caller().clone();
        permit_directories(&caller)?;
        let wanted = caller.givable(&caller.rights(&USERS)).without(Acl::ADMIN_TOGGLES);
        let profile = caller.own_row(&mut tx.db).await?.get("uuid_acl_override").clone();
        let change = Change::from([
            ("name", name.into()),
            ("kind", "service".into()),
            ("acl", wanted.with(Toggle::CustomerAdmin).to_json()),
            ("customers", json!([customer])),
            ("uuid_acl_override", profile),
        ]);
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
