//! Who is connected to which provider, as admins see it.

use futures_util::TryStreamExt;
use keyward_model::{
    Code, Operation, Result,
    sections::IDENTITY_PROVIDERS,
    sign_in_methods::{Connection, ProviderUsers},
};

use super::sql;
use crate::{
    Handle,
    core::{
        gate::managed,
        store::{Condition, Provider, Selection},
    },
};

fn describe(user: &str, provider: &Provider, notice: Option<String>) -> Connection {
    Connection { user: user.into(), provider: provider.code.clone(), label: provider.label.clone(), notice }
}

impl Handle {
    /// Those of a covered user.
    pub async fn provider_connections(&self, user: &str) -> Result<Vec<Connection>> {
        if self.caller.is_viewing() {
            return Err(Code::Forbidden.because(t!("Connections are not shown while viewing as someone.")));
        }
        self.caller.check_sees_access()?;
        let (mut db, mut connections) = (self.reader().await?, Vec::new());
        let user = managed(&self.caller, &mut db, Some(user), self.service.now()).await?;
        for provider in db.providers_of(&user.uuid).await? {
            let notice = sql::last_sign_in(&mut db, &user.uuid, &provider).await?.notice;
            connections.push(describe(&user.name, &provider, notice));
        }
        Ok(connections)
    }

    /// By name, those with a notice first.
    pub async fn provider_users(&self, key: &str, skip: u64, limit: u64) -> Result<ProviderUsers> {
        let providers = self.caller.permit(&IDENTITY_PROVIDERS, Operation::Read)?;
        let (users, mut db) = (self.caller.permit_review()?, self.snapshot().await?);
        let provider = Provider::of(&db.find(&providers, key).await?.ok_or_else(|| providers.not_found())?);
        let mut notices = sql::notices(&mut db, &provider).await?;
        let connected =
            Condition::ConnectedTo { provider: provider.uuid.clone(), issuer: provider.issuer.clone() };
        let by_name = Selection { order: vec![users.default_order()], ..connected.into() };
        let each = db
            .access_rows(&users, &by_name)
            .map_ok(|user| describe(&user.name, &provider, notices.remove(&user.uuid)));
        let mut all: Vec<_> = each.try_collect().await?;
        all.sort_by_key(|connection| connection.notice.is_none());
        let total = all.len() as u64;
        Ok(ProviderUsers {
            connections: all.into_iter().skip(skip as usize).take(limit as usize).collect(),
            total,
        })
    }
}
