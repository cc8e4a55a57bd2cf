//! The SQL of sign-in methods, tickets and the counts of failures.

use keyward_model::Result;
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Query};

use crate::core::{
    store::{
        CREDENTIALS, Credential, CredentialKind, FactorKind, Mutation, Reader, StoredFactor, Table, is,
        is_sign_in,
    },
    transaction::{
        Transaction,
        unaudited::{SIGN_IN_FAILURES, TICKETS},
    },
};

const FACTORS: Table = Table::audited("factors");
const USERS: Table = Table::audited("users");

/// Replaces all of a user's factors. Recovery codes go with the last app or passkey.
pub fn set_factors(user: &str, factors: &[StoredFactor]) -> Vec<Mutation> {
    let has_factor = factors.iter().any(|factor| factor.kind.counts());
    let kept = factors.iter().filter(|factor| has_factor || factor.kind != FactorKind::RecoveryCode);
    [
        USERS.update(is("uuid", user), [("second_factor", has_factor.into())]),
        FACTORS.delete(is("uuid_user", user)),
    ]
    .into_iter()
    .chain(kept.map(|factor| FACTORS.insert(factor.cells(user))))
    .collect()
}

pub fn delete_factor(factor: &StoredFactor) -> Mutation {
    FACTORS.delete(is("uuid", &factor.uuid))
}

pub fn delete_password(user: &str) -> Mutation {
    USERS.update(
        is("uuid", user),
        ["password_hash", "password_changed_at"].map(|column| (column, Expr::null())),
    )
}

/// For the sign-in that has just set a factor up.
pub fn mark_with_factor(sign_in: &Credential) -> Mutation {
    CREDENTIALS.update(is("uuid", &sign_in.uuid), [("with_factor", true.into())])
}

pub fn delete_sign_ins_of(user: &str) -> Mutation {
    CREDENTIALS.delete(is("uuid_user", user).and(is_sign_in()))
}

/// A user's sign-ins, tokens and links.
pub fn delete_credentials_of(user: &str, except: Option<&Credential>) -> Mutation {
    CREDENTIALS.delete(theirs(user, except))
}

/// The same, but for the links that only confirm their address.
pub fn delete_ways_in_of(user: &str, except: Option<&Credential>) -> Mutation {
    CREDENTIALS.delete(theirs(user, except).and(is("kind", CredentialKind::EmailLink.name()).not()))
}

fn theirs(user: &str, except: Option<&Credential>) -> Expr {
    is("uuid_user", user).and(Expr::col("uuid").ne(except.map_or("", |credential| &credential.uuid)))
}

pub fn delete_password_links_of(user: &str) -> Mutation {
    CREDENTIALS.delete(is("uuid_user", user).and(is("kind", CredentialKind::PasswordLink.name())))
}

pub fn delete_password_links_issued_by(issuer: &str) -> Mutation {
    CREDENTIALS.delete(is("uuid_other", issuer).and(is("kind", CredentialKind::PasswordLink.name())))
}

pub async fn ticket(db: &mut Reader, digest: &str, now: i64) -> Result<Option<String>> {
    let mut select = Query::select();
    select
        .column("content")
        .from(TICKETS.name)
        .and_where(is("digest", digest).and(Expr::col("expires_at").gt(now)));
    db.fetch(select).await?.first().map(|tuple| tuple.get(0)).transpose()
}

pub async fn count_tickets(db: &mut Reader, holder: &str, now: i64) -> Result<i64> {
    let mut select = Query::select();
    select
        .expr(Expr::cust("COUNT(*)"))
        .from(TICKETS.name)
        .and_where(is("holder", holder).and(Expr::col("expires_at").gt(now)));
    db.number(select).await
}

pub async fn insert_ticket(
    tx: &mut Transaction,
    [digest, holder, content]: [&str; 3],
    lifetime: i64,
) -> Result<()> {
    tx.write_unaudited(TICKETS.delete(Expr::col("expires_at").lte(tx.now))).await?;
    let cells = [
        ("digest", digest.into()),
        ("holder", holder.into()),
        ("content", content.into()),
        ("expires_at", (tx.now + lifetime).into()),
    ];
    tx.write_unaudited(TICKETS.insert(cells)).await
}

/// Returns whether it was still there.
pub async fn delete_ticket(tx: &mut Transaction, digest: &str) -> Result<bool> {
    tx.delete_unaudited(TICKETS, is("digest", digest)).await
}

/// Recent failed sign-ins of an account, an address, or both.
#[derive(Debug, Clone, Copy, Default)]
pub struct Failures {
    pub count: i64,
    pub blocked_until: i64,
    pub expires_at: i64,
}

pub async fn failures(db: &mut Reader, subject: &str, now: i64) -> Result<Option<Failures>> {
    let mut select = Query::select();
    select.columns(["failures", "blocked_until", "expires_at"]).from(SIGN_IN_FAILURES.name);
    select.and_where(is("subject", subject).and(Expr::col("expires_at").gt(now)));
    let decode = |tuple: &Tuple| {
        Ok(Failures { count: tuple.get(0)?, blocked_until: tuple.get(1)?, expires_at: tuple.get(2)? })
    };
    db.fetch(select).await?.first().map(decode).transpose()
}

pub async fn set_failures(tx: &mut Transaction, subject: &str, failures: Failures) -> Result<()> {
    let cells = [
        ("subject", subject.into()),
        ("failures", failures.count.into()),
        ("blocked_until", failures.blocked_until.into()),
        ("expires_at", failures.expires_at.into()),
    ];
    tx.write_unaudited(SIGN_IN_FAILURES.upsert(cells)).await
}

pub async fn prune_failures(tx: &mut Transaction) -> Result<()> {
    tx.write_unaudited(SIGN_IN_FAILURES.delete(Expr::col("expires_at").lte(tx.now))).await
}
