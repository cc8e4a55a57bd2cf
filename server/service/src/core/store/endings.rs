//! The credentials that a change may have ended, and the tokens that are known to have ended.

use std::collections::BTreeSet;

use keyward_model::{Result, tokens::TokenEnd};
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Order, Query};

use super::{
    Reader,
    credentials::{Credential, CredentialKind, is_sign_in},
};

/// What has changed that a credential can depend on.
#[derive(Default)]
pub struct Rechecks {
    /// Their access or their credentials.
    pub users: BTreeSet<String>,
    /// Users who are no longer confined to one customer, as that customer's provider needs them to be.
    pub unconfined: BTreeSet<String>,
    pub providers: BTreeSet<String>,
    pub factor_policy: bool,
    /// Anything at all, as after an upgrade.
    pub every_token: bool,
}

pub struct EndedToken {
    pub uuid: String,
    pub user: String,
    pub maker: Option<String>,
    pub name: String,
    pub read_only: bool,
    pub created_at: i64,
    pub used_at: i64,
    pub expires_at: i64,
    pub cause: TokenEnd,
}

impl EndedToken {
    pub fn new(token: Credential, cause: TokenEnd) -> Self {
        let Credential { uuid, user, other, name, read_only, created_at, used_at, expires_at, .. } = token;
        let user = user.unwrap_or_default();
        Self { uuid, user, maker: other, name, read_only, created_at, used_at, expires_at, cause }
    }
}

const COLUMNS: [&str; 9] =
    ["uuid", "uuid_user", "uuid_maker", "name", "read_only", "created_at", "used_at", "expires_at", "cause"];

fn is_service_token() -> Expr {
    Expr::col("kind").eq(CredentialKind::ApiToken.name()).and(Expr::col("uuid_other").is_not_null())
}

/// A sign-in from before its user had a second factor, or began to set one up.
fn lacks_factor() -> Expr {
    // Reading the users' own flag would flush their buffered changes, which a dry run otherwise never sends.
    let has_factor = "EXISTS (SELECT 1 FROM factors WHERE factors.uuid_user = credentials.uuid_user)";
    is_sign_in().and(Expr::cust("NOT with_factor")).and(Expr::cust(has_factor))
}

/// Both databases limit the parameters of one statement.
const MOST_TO_A_STATEMENT: usize = 500;

fn among(column: &'static str, uuids: &BTreeSet<String>) -> Vec<Expr> {
    let uuids: Vec<_> = uuids.iter().collect();
    uuids.chunks(MOST_TO_A_STATEMENT).map(|some| Expr::col(column).is_in(some.iter().copied())).collect()
}

impl Reader {
    /// Those that have not expired, each once, oldest first. So a token comes after the one that it was made with.
    pub async fn credentials_to_recheck(&mut self, rechecks: &Rechecks) -> Result<Vec<Credential>> {
        let Rechecks { users, unconfined, providers, factor_policy, every_token } = rechecks;
        let (mut conditions, mut candidates) = (among("uuid_provider", providers), Vec::new());
        if users.len() > MOST_TO_A_STATEMENT {
            // Reading all of these once is quicker than asking for each user.
            candidates = self.credentials(is_service_token().or(lacks_factor())).await?;
            candidates.retain(|held| {
                held.user.as_deref().into_iter().chain(held.maker()).any(|user| users.contains(user))
            });
        } else if !users.is_empty() {
            let [theirs, made] = ["uuid_user", "uuid_other"].map(|column| Expr::col(column).is_in(users));
            conditions
                .push(theirs.and(is_service_token().or(lacks_factor())).or(made.and(is_service_token())));
        }
        let through_a_provider = |theirs: Expr| theirs.and(Expr::col("uuid_provider").is_not_null());
        conditions.extend(among("uuid_user", unconfined).into_iter().map(through_a_provider));
        conditions.extend(factor_policy.then(lacks_factor));
        conditions.extend(every_token.then(is_service_token));
        // There are few of these, and a parent that has been deleted can no longer lead to them.
        let has_rechecks = !conditions.is_empty() || !users.is_empty();
        conditions.extend(has_rechecks.then(|| Expr::col("uuid_parent").is_not_null()));

        for condition in conditions {
            candidates.extend(self.credentials(condition).await?);
        }
        candidates.retain(|credential| credential.expires_at > self.now);
        candidates.sort_by(|a, b| (a.created_at, &a.uuid).cmp(&(b.created_at, &b.uuid)));
        candidates.dedup();
        Ok(candidates)
    }

    /// Of one account or of all: those that would not have expired yet, oldest first.
    pub async fn ended_tokens(&mut self, account: Option<&str>) -> Result<Vec<EndedToken>> {
        let mut select = Query::select();
        select.columns(COLUMNS).from("ended_tokens").and_where(Expr::col("expires_at").gt(self.now));
        select
            .and_where_option(account.map(|uuid| Expr::col("uuid_user").eq(uuid)))
            .order_by("created_at", Order::Asc);
        let decode = |tuple: &Tuple| {
            Ok(EndedToken {
                uuid: tuple.get(0)?,
                user: tuple.get(1)?,
                maker: tuple.get(2)?,
                name: tuple.get(3)?,
                read_only: tuple.get(4)?,
                created_at: tuple.get(5)?,
                used_at: tuple.get(6)?,
                expires_at: tuple.get(7)?,
                cause: TokenEnd::named(&tuple.get::<String>(8)?).unwrap_or(TokenEnd::NotCovered),
            })
        };
        self.fetch(select).await?.iter().map(decode).collect()
    }
}

impl EndedToken {
    pub fn into_cells(self) -> impl Iterator<Item = (&'static str, sea_query::Value)> {
        let Self { uuid, user, maker, name, read_only, created_at, used_at, expires_at, cause } = self;
        let cells = [
            uuid.into(),
            user.into(),
            maker.into(),
            name.into(),
            read_only.into(),
            created_at.into(),
            used_at.into(),
            expires_at.into(),
            cause.name().into(),
        ];
        COLUMNS.into_iter().zip(cells)
    }
}
