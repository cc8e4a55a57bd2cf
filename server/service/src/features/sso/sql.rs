//! Reading and storing who each user is to a provider.

use std::collections::BTreeMap;

use keyward_model::Result;
use sea_query::{Expr, ExprTrait, Query};

use crate::core::store::{CREDENTIALS, Mutation, Provider, Reader, Table, is};

const IDENTITIES: Table = Table::audited("identities");

fn theirs(user: &str, provider: &Provider) -> Expr {
    is("uuid_user", user).and(is("uuid_provider", &provider.uuid))
}

/// What is remembered of a user's last sign-in through a provider.
#[derive(Default, PartialEq)]
pub struct LastSignIn {
    /// The digest of the last verified address that it gave.
    pub address: Option<String>,
    pub notice: Option<String>,
}

pub async fn last_sign_in(db: &mut Reader, user: &str, provider: &Provider) -> Result<LastSignIn> {
    let mut select = Query::select();
    select.columns(["address", "notice"]).from(IDENTITIES.name).and_where(theirs(user, provider));
    match db.fetch(select).await?.first() {
        Some(tuple) => Ok(LastSignIn { address: tuple.text(0)?, notice: tuple.text(1)? }),
        None => Ok(LastSignIn::default()),
    }
}

/// By the uuid of their user.
pub async fn notices(db: &mut Reader, provider: &Provider) -> Result<BTreeMap<String, String>> {
    let mut select = Query::select();
    select.columns(["uuid_user", "notice"]).from(IDENTITIES.name);
    select.and_where(is("uuid_provider", &provider.uuid).and(Expr::col("notice").is_not_null()));
    db.fetch(select).await?.iter().map(|tuple| Ok((tuple.get(0)?, tuple.get(1)?))).collect()
}

/// In the place of any earlier connection between the two.
pub fn connect(user: &str, provider: &Provider, subject: &str) -> Vec<Mutation> {
    let cells = [
        ("uuid_user", user),
        ("uuid_provider", &provider.uuid),
        ("issuer", &provider.issuer),
        ("subject", subject),
    ];
    let insertion = IDENTITIES.insert(cells.map(|(name, text)| (name, text.into())));
    disconnect(user, provider).into_iter().chain([insertion]).collect()
}

/// The sign-ins and tokens that the provider vouched for go with it.
pub fn disconnect(user: &str, provider: &Provider) -> [Mutation; 2] {
    [delete_identity(user, provider), CREDENTIALS.delete(theirs(user, provider))]
}

pub fn delete_identity(user: &str, provider: &Provider) -> Mutation {
    IDENTITIES.delete(theirs(user, provider))
}
