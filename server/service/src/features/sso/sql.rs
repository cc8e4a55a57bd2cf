//! Storing who each user is to a provider.

use sea_query::{Expr, ExprTrait};

use crate::core::store::{CREDENTIALS, Mutation, Provider, Table, is};

const IDENTITIES: Table = Table::audited("identities");

fn theirs(user: &str, provider: &Provider) -> Expr {
    is("uuid_user", user).and(is("uuid_provider", &provider.uuid))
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
