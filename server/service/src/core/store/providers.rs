//! Identity providers as signing in needs them, before there is a caller, and who each user is to them.

use std::sync::Arc;

use futures_util::TryStreamExt;
use keyward_model::{
    Access, Acl, Result,
    holdings::Addition,
    sections::{IDENTITY_PROVIDERS, TEAMS, USERS},
    sign_in_methods::ProviderChoice,
};
use sea_query::{Expr, ExprTrait, Query};

use super::{
    Reader,
    added::team_of,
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
    pub groups_claim: Option<String>,
    /// The toggles and the profile of the users that it creates, if it does.
    pub newcomers: Option<(Acl, Option<String>)>,
}

/// A team whose members a provider decides.
pub struct FilledTeam {
    pub uuid: String,
    pub name: String,
    pub group: String,
    owner: Option<String>,
    gives: Arc<Addition>,
}

impl FilledTeam {
    pub fn of(team: &Row) -> Self {
        let text = |name| team.text(name).unwrap_or_default().to_owned();
        let (owner, gives) = (team.owner().map(str::to_owned), team_of(team));
        Self { uuid: text("uuid"), name: text("name"), group: text("provider_group"), owner, gives }
    }
}

/// A user who has a certain email address.
pub struct Addressee {
    pub user: UserAccessRow,
    pub is_verified: bool,
    /// Whether it is an address that a directory has sent for them.
    pub is_from_directory: bool,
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
            groups_claim: given("groups_claim"),
            newcomers: is("create_users").then(|| (row.acl(), given("uuid_acl_override"))),
        }
    }

    pub fn choice(&self, is_connected: bool) -> ProviderChoice {
        ProviderChoice { code: self.code.clone(), label: self.label.clone(), is_connected }
    }

    /// A customer's provider fills only teams that give nothing beyond that customer.
    pub fn may_fill(&self, team: &FilledTeam) -> bool {
        self.customer.as_ref().is_none_or(|own| {
            let mut customers =
                team.gives.customers.iter().chain(team.gives.sites.values()).chain(&team.owner);
            customers.all(|customer| customer == own) && !team.gives.acl.has_any(Acl::ADMIN_TOGGLES)
        })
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

    /// The users whose address this is, whatever the case of its ASCII letters.
    pub async fn users_addressed_as(&mut self, email: &str) -> Result<Vec<Addressee>> {
        let resembling =
            USERS.field("email").map_or(Condition::NEVER, |field| Condition::Resembles(field, email.into()));
        let rows = self.rows(Reach::everywhere(&USERS), &resembling.into()).await?;
        let is_it = |text: Option<&str>| text.is_some_and(|text| text.trim().eq_ignore_ascii_case(email));
        let describe = |row: &Row| {
            let directory = row.get("directory");
            let sent = directory["emails"].as_array().into_iter().flatten().map(|email| &email["value"]);
            Addressee {
                user: UserAccessRow::of(row),
                is_verified: *row.get("verified_email") == true,
                is_from_directory: sent.chain([&directory["userName"]]).any(|sent| is_it(sent.as_str())),
            }
        };
        Ok(rows.iter().filter(|row| is_it(row.text("email"))).map(describe).collect())
    }

    pub async fn teams_filled_by(&mut self, provider: &Provider) -> Result<Vec<FilledTeam>> {
        let field = TEAMS.field("uuid_identity_provider");
        let naming =
            field.map_or(Condition::NEVER, |field| Condition::Is(field, provider.uuid.as_str().into()));
        Ok(self.rows(Reach::everywhere(&TEAMS), &naming.into()).await?.iter().map(FilledTeam::of).collect())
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
