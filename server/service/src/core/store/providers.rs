//! Identity providers as signing in needs them, before there is a caller, and who each user is to them.

use futures_util::TryStreamExt;
use keyward_model::{
    Access, Acl, Result,
    sections::{IDENTITY_PROVIDERS, USERS},
    sign_in_methods::ProviderChoice,
};
use sea_query::{Expr, ExprTrait, Query};

use super::{
    Reader,
    condition::Condition,
    row::Row,
    selection::{Order, Reach, Selection},
    user_access::UserAccessRow,
};

/// It has the client's secret, and so neither `Debug` nor `Serialize`.
#[derive(Clone)]
pub struct Provider {
    pub uuid: String,
    pub code: String,
    pub label: String,
    pub is_active: bool,
    pub issuer: String,
    pub client_id: String,
    pub client_secret: Option<String>,
    pub scopes: String,
    pub customer: Option<String>,
    pub link_by: String,
    pub is_exclusive: bool,
    pub counts_as_factor: bool,
    /// The toggles and the profile of the users that it creates, if it does.
    pub newcomers: Option<(Acl, Option<String>)>,
}

impl Provider {
    pub fn of(row: &Row) -> Self {
        let given = |name| row.text(name).filter(|text| !text.is_empty()).map(str::to_owned);
        let (text, is) = (|name| given(name).unwrap_or_default(), |name| *row.get(name) == true);
        Self {
            uuid: text("uuid"),
            code: text("code"),
            label: text("label"),
            is_active: is("active"),
            issuer: text("issuer"),
            client_id: text("client_id"),
            client_secret: given("client_secret"),
            scopes: text("scopes"),
            customer: given("uuid_customer"),
            link_by: text("link_by"),
            is_exclusive: is("exclusive"),
            counts_as_factor: is("counts_as_second_factor"),
            newcomers: is("create_users").then(|| (row.acl(), given("uuid_acl_override"))),
        }
    }

    pub fn choice(&self, is_connected: bool) -> ProviderChoice {
        ProviderChoice { code: self.code.clone(), label: self.label.clone(), is_connected }
    }

    /// It is to be asked about [`keyward_model::holdings::Holdings::for_sign_in`].
    pub fn vouches_for(&self, user: &Access) -> bool {
        self.is_active && self.customer.as_ref().is_none_or(|customer| user.is_confined_to(customer))
    }
}

impl Reader {
    /// All of them, by code.
    pub async fn providers(&mut self) -> Result<Vec<Provider>> {
        self.providers_among(Vec::new()).await
    }

    pub async fn provider_coded(&mut self, code: &str) -> Result<Option<Provider>> {
        let coded = Condition::Is(IDENTITY_PROVIDERS.label_field(), code.replace('\0', "").into());
        Ok(self.providers_among(vec![coded]).await?.pop())
    }

    /// Those that a user is connected to. A connection made under another issuer does not count.
    pub async fn providers_of(&mut self, user: &str) -> Result<Vec<Provider>> {
        let connections =
            self.identities(["uuid_provider", "issuer"], Expr::col("uuid_user").eq(user)).await?;
        if connections.is_empty() {
            return Ok(Vec::new());
        }
        let mut providers = self
            .providers_among(vec![Condition::uuids(connections.iter().map(|pair| pair[0].clone()))])
            .await?;
        providers.retain(|provider| connections.contains(&[provider.uuid.clone(), provider.issuer.clone()]));
        Ok(providers)
    }

    /// The same, with the connections that were made under another issuer, and would count again if that came back.
    pub async fn all_providers_of(&mut self, user: &str) -> Result<Vec<Provider>> {
        let connections =
            self.identities(["uuid_provider", "issuer"], Expr::col("uuid_user").eq(user)).await?;
        if connections.is_empty() {
            return Ok(Vec::new());
        }
        self.providers_among(vec![Condition::uuids(connections.into_iter().map(|[provider, _]| provider))])
            .await
    }

    /// The user who is this subject to the provider.
    pub async fn user_known_as(
        &mut self,
        provider: &Provider,
        subject: &str,
    ) -> Result<Option<UserAccessRow>> {
        let theirs =
            Expr::col("uuid_provider").eq(&provider.uuid).and(Expr::col("issuer").eq(&provider.issuer));
        let found =
            self.identities(["uuid_user", "subject"], theirs.and(Expr::col("subject").eq(subject))).await?;
        self.access_row(found.first().map(|pair| pair[0].as_str())).await
    }

    /// The users who are connected to it, in every scope.
    pub async fn connected_to(&mut self, provider: &Provider) -> Result<Vec<UserAccessRow>> {
        let connected =
            Condition::ConnectedTo { provider: provider.uuid.clone(), issuer: provider.issuer.clone() };
        self.access_rows_within(Reach::everywhere(&USERS), &connected.into()).try_collect().await
    }

    /// The users whose verified address this is, whatever the case of its ASCII letters.
    pub async fn users_verified_as(&mut self, email: &str) -> Result<Vec<UserAccessRow>> {
        let resembling =
            USERS.field("email").map_or(Condition::NEVER, |field| Condition::Resembles(field, email.into()));
        let rows = self.rows(Reach::everywhere(&USERS), &resembling.into()).await?;
        let is_theirs = |row: &&Row| {
            *row.get("verified_email") == true
                && row.text("email").is_some_and(|own| own.eq_ignore_ascii_case(email))
        };
        Ok(rows.iter().filter(is_theirs).map(UserAccessRow::of).collect())
    }

    async fn providers_among(&mut self, conditions: Vec<Condition>) -> Result<Vec<Provider>> {
        let order = vec![Order::ascending(IDENTITY_PROVIDERS.label_field())];
        let rows = self
            .rows(
                Reach::everywhere(&IDENTITY_PROVIDERS),
                &Selection { conditions, order, ..Selection::default() },
            )
            .await?;
        Ok(rows.iter().map(Provider::of).collect())
    }

    async fn identities(&mut self, columns: [&'static str; 2], condition: Expr) -> Result<Vec<[String; 2]>> {
        let select = Query::select().columns(columns).from("identities").and_where(condition).to_owned();
        self.fetch(select).await?.iter().map(|tuple| Ok([tuple.get(0)?, tuple.get(1)?])).collect()
    }
}
