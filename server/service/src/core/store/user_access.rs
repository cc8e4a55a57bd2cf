//! What the gate's loader reads: the few columns of a user that their access follows from, and profiles.
//! Going through ten thousand users for these costs a fraction of reading their records.

use futures_util::{Stream, StreamExt, TryStreamExt};
use keyward_model::{
    Acl, Result, Scope,
    i18n::Language,
    moment,
    profile::Profile,
    sections::{ACL_OVERRIDES, USERS},
    value,
};
use serde::Deserialize;
use serde_json::Value;

use super::{
    Reader,
    added::StoredAdditions,
    condition::Condition,
    row::{self, Row},
    selection::{Order, Reach, Selection},
};

const FIELDS: [&str; 12] = [
    "uuid",
    "name",
    "uuid_acl_override",
    "active",
    "acl",
    "customers",
    "second_factor",
    "kind",
    "expires_at",
    "added_acl",
    "temporary_until",
    "language",
];

/// Like a row, it cannot be serialised.
#[derive(Clone)]
pub struct UserAccessRow {
    pub uuid: String,
    pub name: String,
    /// The uuid of the profile that they hold.
    pub profile: Option<String>,
    pub active: bool,
    pub acl: Acl,
    pub has_factor: bool,
    /// All of their own links, whoever is asking.
    pub links: Vec<String>,
    pub is_service: bool,
    pub expires_at: Option<i64>,
    pub added: StoredAdditions,
    pub language: Option<Language>,
}

impl UserAccessRow {
    pub fn of(user: &Row) -> Self {
        Self {
            uuid: user.uuid().to_owned(),
            name: user.key().to_owned(),
            profile: user.text("uuid_acl_override").map(str::to_owned),
            active: *user.get("active") == true,
            acl: user.acl(),
            has_factor: *user.get("second_factor") == true,
            links: user.links().map(str::to_owned).collect(),
            is_service: *user.get("kind") == "service",
            expires_at: end_of(user.get("expires_at")),
            added: user.added.clone(),
            language: user.text("language").and_then(Language::coded),
        }
    }

    /// Whether a password, a passkey, a link or a provider can be of any use to them.
    pub fn can_sign_in(&self, now: i64) -> bool {
        self.is_active(now) && !self.is_service
    }

    /// Whether they are neither disabled nor expired.
    pub fn is_active(&self, now: i64) -> bool {
        self.active && self.expires_at.is_none_or(|end| now < end)
    }

    fn decode(cells: Vec<Value>) -> Self {
        let [uuid, name, profile, active, acl, links, has_factor, kind, expires_at, teams, grants, language] =
            <[Value; 12]>::try_from(cells).unwrap_or_default();
        Self {
            uuid: uuid.as_str().unwrap_or_default().to_owned(),
            name: name.as_str().unwrap_or_default().to_owned(),
            profile: profile.as_str().map(str::to_owned),
            active: active == true,
            has_factor: has_factor == true,
            acl: row::decode_acl(&acl),
            links: row::decode_links(&links).map(str::to_owned).collect(),
            is_service: kind == "service",
            expires_at: end_of(&expires_at),
            added: StoredAdditions::decode(&teams, &grants),
            language: language.as_str().and_then(Language::coded),
        }
    }
}

/// The same columns among a user's values in the log. Reading only these passes over most of an entry.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct LoggedAccess {
    name: Value,
    uuid_acl_override: Value,
    active: Value,
    acl: Value,
    customers: Value,
    second_factor: Value,
    kind: Value,
    expires_at: Value,
}

impl LoggedAccess {
    /// Teams and grants have entries of their own.
    pub fn into_row(self, uuid: String, added: StoredAdditions) -> UserAccessRow {
        UserAccessRow {
            uuid,
            name: self.name.as_str().unwrap_or_default().to_owned(),
            profile: self.uuid_acl_override.as_str().map(str::to_owned),
            active: self.active == true,
            acl: Acl::from_json(&self.acl).unwrap_or_default(),
            has_factor: self.second_factor == true,
            links: value::strings(&self.customers).map(str::to_owned).collect(),
            is_service: self.kind == "service",
            expires_at: end_of(&self.expires_at),
            added,
            language: None,
        }
    }
}

/// An expiry that cannot be read counts as past.
fn end_of(expires_at: &Value) -> Option<i64> {
    expires_at.as_str().map(|text| moment::instant(text).unwrap_or(i64::MIN))
}

impl Reader {
    /// The user whom a credential names, before there is a caller whose scope could apply.
    pub async fn access_row(&mut self, uuid: Option<&str>) -> Result<Option<UserAccessRow>> {
        let Some(uuid) = uuid else { return Ok(None) };
        self.first_access_row(Condition::uuid(uuid)).await
    }

    /// The user who is signing in, likewise.
    pub async fn access_row_named(&mut self, name: &str) -> Result<Option<UserAccessRow>> {
        if name.contains('\0') {
            Ok(None)
        } else {
            self.first_access_row(Condition::Named(vec![name.into()])).await
        }
    }

    /// Those who could answer a request for access, whom mail goes to whatever the scope of whoever asks.
    pub async fn people(&mut self) -> Result<Vec<UserAccessRow>> {
        self.access_rows_within(Reach::everywhere(&USERS), &Selection::default())
            .try_filter(|user| std::future::ready(!user.is_service))
            .try_collect()
            .await
    }

    /// As [`Reader::members`], by name. With a scope, only those who cannot be seen from it.
    pub async fn access_rows_in(&mut self, team: &Row, beyond: Option<&Scope>) -> Result<Vec<UserAccessRow>> {
        let mut members = Selection {
            order: vec![Order::ascending(USERS.label_field())],
            ..Condition::member_of(team).into()
        };
        members.conditions.extend(beyond.map(|scope| Condition::InRegion(scope.clone().into()).being(false)));
        self.access_rows_within(Reach::everywhere(&USERS), &members).try_collect().await
    }

    /// Those who hold a profile, in every scope, since a change to it is a change to each.
    pub async fn holders_of(&mut self, profile: &Row) -> Result<Vec<UserAccessRow>> {
        self.access_rows_within(Reach::everywhere(&USERS), &Condition::holding(profile.uuid()).into())
            .try_collect()
            .await
    }

    /// The users whom this one created, by name and in every scope. They are for a receipt, which has its own scope.
    pub async fn created_by(&mut self, creator: &Row) -> Result<Vec<UserAccessRow>> {
        let created = Selection {
            order: vec![Order::ascending(USERS.label_field())],
            ..Condition::CreatedBy(creator.uuid().into()).into()
        };
        self.access_rows_within(Reach::everywhere(&USERS), &created).try_collect().await
    }

    /// One profile or all of them, with their uuids.
    pub async fn profiles(&mut self, uuid: Option<&str>) -> Result<Vec<(String, Profile)>> {
        let selection = uuid.map(Condition::uuid).map(Selection::from).unwrap_or_default();
        let rows = self.rows(Reach::everywhere(&ACL_OVERRIDES), &selection).await?;
        Ok(rows
            .iter()
            .map(|row| (row.uuid().to_owned(), Profile::from_stored(row.get("acl_override"))))
            .collect())
    }

    async fn first_access_row(&mut self, condition: Condition) -> Result<Option<UserAccessRow>> {
        Ok(self
            .access_rows_within(Reach::everywhere(&USERS), &condition.into())
            .try_collect::<Vec<_>>()
            .await?
            .pop())
    }

    pub(in crate::core) fn access_rows_within(
        &mut self,
        reach: Reach,
        selection: &Selection,
    ) -> impl Stream<Item = Result<UserAccessRow>> + use<'_> {
        let fields =
            || FIELDS.into_iter().filter_map(|name| row::all_fields(&USERS).find(|field| field.name == name));
        let statement = self.statement(reach, selection, fields());
        let fields: Vec<_> = fields().collect();
        self.tuples(statement)
            .map(move |tuple| row::stored(fields.iter().copied(), &tuple?).map(UserAccessRow::decode))
    }
}
