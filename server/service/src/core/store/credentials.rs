//! What proves who someone is: password hashes, sign-ins, tokens and one-time links.

use std::collections::HashMap;

use keyward_model::Result;
use keyward_store::Tuple;
use sea_query::{Expr, ExprTrait, Query};

use super::{
    Reader,
    mutation::{Mutation, Table, is},
    writer::Writer,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CredentialKind {
    /// A sign-in held in a cookie.
    Browser,
    /// A sign-in held as a bearer token.
    SignInToken,
    ApiToken,
    PasswordLink,
    SetupLink,
    /// Sets the password of someone who has forgotten it.
    ResetLink,
    /// Verifies an email address.
    EmailLink,
}

impl CredentialKind {
    const ALL: [Self; 7] = [
        Self::Browser,
        Self::SignInToken,
        Self::ApiToken,
        Self::PasswordLink,
        Self::SetupLink,
        Self::ResetLink,
        Self::EmailLink,
    ];

    pub fn can_idle(self) -> bool {
        matches!(self, Self::Browser | Self::SignInToken)
    }

    pub fn name(self) -> &'static str {
        ["browser", "sign_in_token", "api_token", "password_link", "setup_link", "reset_link", "email_link"]
            [self as usize]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Credential {
    pub uuid: String,
    pub digest: String,
    pub kind: CredentialKind,
    pub user: Option<String>,
    /// Who issued a password link or a service account's token, or whom a sign-in is viewing as.
    pub other: Option<String>,
    /// A token's name, where a sign-in came from, or the address that a link was mailed to.
    pub name: String,
    pub read_only: bool,
    pub created_at: i64,
    pub used_at: i64,
    pub expires_at: i64,
    /// Whether a second factor was part of its proof.
    pub with_factor: bool,
    /// The identity provider that vouched for it.
    pub provider: Option<String>,
    /// The uuid of the named API token that it was made with.
    pub parent: Option<String>,
    /// When its provider had last asked for the user's own credentials, if it said.
    pub proved_at: Option<i64>,
}

pub const CREDENTIALS: Table = Table::audited("credentials");

/// A credential that is a sign-in, of a browser or of a script.
pub fn is_sign_in() -> Expr {
    Expr::col("kind").is_in([CredentialKind::Browser, CredentialKind::SignInToken].map(CredentialKind::name))
}

/// A credential that is a one-time link.
pub fn is_link() -> Expr {
    is_sign_in().or(is("kind", CredentialKind::ApiToken.name())).not()
}

const COLUMNS: [&str; 14] = [
    "uuid",
    "digest",
    "kind",
    "uuid_user",
    "uuid_other",
    "name",
    "read_only",
    "created_at",
    "used_at",
    "expires_at",
    "with_factor",
    "uuid_provider",
    "uuid_parent",
    "proved_at",
];

impl Credential {
    /// Of a service account's token, which no other credential has.
    pub fn maker(&self) -> Option<&str> {
        self.other.as_deref().filter(|_| self.kind == CredentialKind::ApiToken)
    }

    /// Whether a link can connect its user to a provider.
    pub fn may_connect(&self) -> bool {
        self.kind == CredentialKind::PasswordLink
    }

    /// A kind that this version does not know proves nothing.
    fn decode(tuple: &Tuple) -> Result<Option<Self>> {
        let kind: String = tuple.get(2)?;
        let Some(kind) = CredentialKind::ALL.into_iter().find(|known| known.name() == kind) else {
            return Ok(None);
        };
        Ok(Some(Self {
            uuid: tuple.get(0)?,
            digest: tuple.get(1)?,
            kind,
            user: tuple.get(3)?,
            other: tuple.get(4)?,
            name: tuple.get(5)?,
            read_only: tuple.get(6)?,
            created_at: tuple.get(7)?,
            used_at: tuple.get(8)?,
            expires_at: tuple.get(9)?,
            with_factor: tuple.get(10)?,
            provider: tuple.get(11)?,
            parent: tuple.get(12)?,
            proved_at: tuple.get(13)?,
        }))
    }

    pub fn insertion(&self) -> Mutation {
        CREDENTIALS.insert(self.cells())
    }

    pub fn deletion(&self) -> Mutation {
        CREDENTIALS.delete(is("uuid", &self.uuid))
    }

    pub(in crate::core) fn cells(&self) -> impl Iterator<Item = (&'static str, sea_query::Value)> + use<> {
        let cells = [
            (&self.uuid).into(),
            (&self.digest).into(),
            self.kind.name().into(),
            self.user.clone().into(),
            self.other.clone().into(),
            (&self.name).into(),
            self.read_only.into(),
            self.created_at.into(),
            self.used_at.into(),
            self.expires_at.into(),
            self.with_factor.into(),
            self.provider.clone().into(),
            self.parent.clone().into(),
            self.proved_at.into(),
        ];
        COLUMNS.into_iter().zip(cells)
    }
}

impl Reader {
    pub async fn credential(&mut self, digest: &str) -> Result<Option<Credential>> {
        Ok(self.credentials(Expr::col("digest").eq(digest)).await?.pop())
    }

    pub async fn credential_by_uuid(&mut self, uuid: &str) -> Result<Option<Credential>> {
        Ok(self.credentials(Expr::col("uuid").eq(uuid)).await?.pop())
    }

    /// Oldest first.
    pub async fn credentials_of(&mut self, user: &str) -> Result<Vec<Credential>> {
        self.credentials(Expr::col("uuid_user").eq(user)).await
    }

    /// A user's API tokens that have not expired, oldest first.
    pub async fn live_tokens(&mut self, user: &str) -> Result<Vec<Credential>> {
        let is_live =
            Expr::col("kind").eq(CredentialKind::ApiToken.name()).and(Expr::col("expires_at").gt(self.now));
        self.credentials(Expr::col("uuid_user").eq(user).and(is_live)).await
    }

    pub(in crate::core) async fn credentials(&mut self, condition: Expr) -> Result<Vec<Credential>> {
        let mut select = Query::select();
        select
            .columns(COLUMNS)
            .from("credentials")
            .and_where(condition)
            .order_by("created_at", sea_query::Order::Asc);
        self.fetch(select).await?.iter().filter_map(|tuple| Credential::decode(tuple).transpose()).collect()
    }

    /// When each user who has ever signed in was last seen, by uuid: of these, or of all.
    pub async fn last_seen(&mut self, among: Option<Vec<&str>>) -> Result<HashMap<String, i64>> {
        let mut select = Query::select();
        select.columns(["uuid_user", "seen_at"]).from("user_activity");
        select.and_where_option(among.map(|users| Expr::col("uuid_user").is_in(users)));
        self.fetch(select).await?.iter().map(|tuple| Ok((tuple.get(0)?, tuple.get(1)?))).collect()
    }

    pub async fn password_hash(&mut self, user: &str) -> Result<Option<String>> {
        let select = Query::select()
            .column("password_hash")
            .from("users")
            .and_where(Expr::col("uuid").eq(user))
            .to_owned();
        self.fetch(select).await?.first().map_or(Ok(None), |tuple| tuple.text(0))
    }
}

impl Writer {
    /// Keeps a user as they are until the commit. Disabling them either comes first, and is seen, or comes
    /// after, and ends the sign-in.
    pub async fn hold_user_still(&mut self, uuid: &str) -> Result<()> {
        let mut select = Query::select();
        select.column("uuid").from("users").and_where(Expr::col("uuid").eq(uuid)).lock_shared();
        self.fetch(select).await.map(drop)
    }

    /// Waits for those who are holding the user still, and keeps the next out.
    pub async fn lock_user(&mut self, uuid: &str) -> Result<()> {
        let mut select = Query::select();
        select.column("uuid").from("users").and_where(Expr::col("uuid").eq(uuid)).lock_exclusive();
        self.fetch(select).await.map(drop)
    }
}
