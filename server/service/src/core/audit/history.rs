//! Reads the audit log. An entry belongs to the uuids of its record and its actor, whatever they were
//! or are called.

use std::collections::BTreeSet;

use futures_util::TryStreamExt;
use keyward_model::{
    Result, Section, Values,
    audit::{Action, AuditQuery},
    json,
};
use keyward_store::{BATCH_WEIGHT, QueryPlan, Tuple, verbatim, weight};
use sea_query::{Expr, ExprTrait, Order, Query, SelectStatement};
use serde_json::Value;

use super::filter::{batch, knows_actor, was_named};
use crate::core::{
    clock::timestamp,
    gate::Permit,
    store::{Identity, Reader, Row, is_one_of, withhold_secrets},
};

/// An entry with every value that it holds. Like a row, it cannot be serialised.
pub struct StoredEntry {
    pub id: i64,
    pub batch: i64,
    pub at: String,
    /// Both `None` if the reader may not know of them.
    pub actor: Option<String>,
    pub uuid_actor: Option<String>,
    pub action: Action,
    pub section: &'static Section,
    pub key: String,
    pub uuid: Option<String>,
    pub other: Option<&'static Section>,
    pub before: Option<Values>,
    pub after: Option<Values>,
    pub detail: Values,
}

/// The part of the log in which a query is answered.
#[derive(Clone, Copy)]
pub enum Among<'a> {
    All,
    Batches(&'a [i64]),
    Entries(&'a [i64]),
}

const COLUMNS: [&str; 13] = [
    "id",
    "at",
    "actor",
    "uuid_actor",
    "action",
    "section",
    "record_key",
    "uuid_record",
    "other_section",
    "values_before",
    "values_after",
    "detail",
    "batch",
];

impl StoredEntry {
    /// Takes the [`COLUMNS`], and then 1 if the reader may know the actor.
    fn decode(tuple: &Tuple) -> Result<Option<Self>> {
        let values = |place| -> Result<Option<Values>> {
            Ok(match tuple.text(place)?.as_deref().and_then(json::parse_stored) {
                Some(Value::Object(values)) => Some(values),
                _ => None,
            })
        };
        let section =
            |place| -> Result<_> { Ok(tuple.text(place)?.and_then(|path| Section::named(&path).ok())) };
        let (Some(action), Some(own)) = (Action::named(&tuple.get::<String>(4)?), section(5)?) else {
            return Ok(None);
        };
        let knows_actor = tuple.get::<i64>(COLUMNS.len())? == 1;
        let (mut before, mut after, mut detail) = (values(9)?, values(10)?, values(11)?.unwrap_or_default());
        withhold_secrets(own, [&mut before, &mut after], &mut detail);
        if !knows_actor {
            // Their words may name whatever else they work on.
            detail.shift_remove(super::REASON);
        }
        Ok(Some(Self {
            id: tuple.get(0)?,
            batch: tuple.integer(12)?.map_or_else(|| tuple.get(0), Ok)?,
            at: tuple.get(1)?,
            actor: tuple.text(2)?.filter(|_| knows_actor),
            uuid_actor: tuple.text(3)?.filter(|_| knows_actor),
            action,
            section: own,
            key: tuple.get(6)?,
            uuid: tuple.text(7)?,
            other: section(8)?,
            before,
            after,
            detail,
        }))
    }
}

impl Reader {
    /// Newest first, unless the query has `after`. `permits` are for the sections that the reader may read. It stops
    /// short of the query's limit once the entries weigh a batch, so only none at all means that there are no more.
    pub async fn entries(&mut self, permits: &[Permit], query: &AuditQuery) -> Result<Vec<StoredEntry>> {
        self.entries_among(permits, query, Among::All).await
    }

    /// The same, in a part of the log.
    pub async fn entries_among(
        &mut self,
        permits: &[Permit],
        query: &AuditQuery,
        among: Among<'_>,
    ) -> Result<Vec<StoredEntry>> {
        let Some(scope) = permits.first().map(Permit::audited_scope) else { return Ok(Vec::new()) };
        let mut select = self.matching_entries(permits, scope, query).await?;
        select.and_where_option(match among {
            Among::All => None,
            Among::Batches(ids) => Some(batch().is_in(ids.iter().copied())),
            Among::Entries(ids) => Some(Expr::col("id").is_in(ids.iter().copied())),
        });
        select
            .columns(COLUMNS)
            .expr(Expr::case(knows_actor(scope), 1_i64).finally(0_i64))
            .order_by("id", if query.after.is_some() { Order::Asc } else { Order::Desc });
        let mut tuples =
            self.tuples(self.dialect().build_window(&select, query.skip, query.limit, QueryPlan::ByValues));
        let (mut entries, mut total) = (Vec::new(), 0);
        while total < BATCH_WEIGHT
            && let Some(tuple) = tuples.try_next().await?
        {
            let Some(entry) = StoredEntry::decode(&tuple)? else { continue };
            total +=
                entry.before.iter().chain(&entry.after).flat_map(Values::values).map(weight).sum::<usize>();
            entries.push(entry);
        }
        Ok(entries)
    }

    /// The entries that a statement selects, in any scope.
    pub(in crate::core) async fn whole_entries(
        &mut self,
        mut select: SelectStatement,
        limit: u64,
    ) -> Result<Vec<StoredEntry>> {
        select.columns(COLUMNS).expr(Expr::value(0_i64));
        let tuples = self.tuples(self.dialect().build_window(&select, 0, limit, QueryPlan::ByValues));
        tuples.try_filter_map(|tuple| std::future::ready(StoredEntry::decode(&tuple))).try_collect().await
    }

    /// Those of these batches that have an entry with this action.
    pub async fn batches_with(&mut self, action: Action, batches: &[i64]) -> Result<BTreeSet<i64>> {
        let mut select = Query::select();
        select.expr(batch()).from("audit").and_where(batch().is_in(batches.iter().copied()));
        select.and_where(is_one_of("audit", &[action]));
        self.fetch(select).await?.iter().map(|tuple| tuple.get(0)).collect()
    }

    pub async fn count_entries(&mut self, permits: &[Permit], query: &AuditQuery) -> Result<u64> {
        let Some(scope) = permits.first().map(Permit::audited_scope) else { return Ok(0) };
        let select =
            self.matching_entries(permits, scope, query).await?.expr(Expr::cust("COUNT(*)")).to_owned();
        Ok(self.number(select).await?.unsigned_abs())
    }

    /// The sample records that nobody has changed, linked or deleted, newest first. They are what Keyward created
    /// itself, apart from administrators.
    pub async fn untouched_samples(&mut self) -> Result<Vec<(&'static Section, String)>> {
        let sql = "SELECT section, uuid_record, values_after FROM audit AS made \
        WHERE uuid_actor IS NULL AND action = 'create' \
        AND NOT EXISTS (SELECT 1 FROM audit WHERE uuid_record = made.uuid_record \
            AND action IN ('update', 'delete', 'link') AND (action <> 'link' OR COALESCE(uuid_actor, '') <> '')) \
        AND NOT EXISTS (SELECT 1 FROM audit WHERE uuid_other = made.uuid_record \
            AND action = 'link' AND COALESCE(uuid_actor, '') <> '') \
        ORDER BY id DESC";
        let mut samples = Vec::new();
        for tuple in self.fetch_built(verbatim(sql)).await? {
            let values = tuple.text(2)?.as_deref().and_then(json::parse_stored).unwrap_or_default();
            let section = Section::named(&tuple.get::<String>(0)?)
                .ok()
                .filter(|_| values["acl"]["admin"]["super"] != true);
            samples.extend(section.zip(tuple.text(1)?));
        }
        Ok(samples)
    }

    /// Whether this is or ever was a record's uuid.
    pub async fn has_history(&mut self, uuid: &str) -> Result<bool> {
        let select = Query::select()
            .column("id")
            .from("audit")
            .and_where(Expr::col("uuid_record").eq(uuid))
            .to_owned();
        Ok(!self.fetch_window(select, 0, 1).await?.is_empty())
    }

    /// Which of these last happened to a user.
    pub async fn last_action_on_user(&mut self, uuid: &str, among: &[Action]) -> Result<Option<Action>> {
        let mut select = Query::select();
        select.column("action").from("audit").and_where(Expr::col("uuid_record").eq(uuid));
        select
            .and_where(Expr::col("section").eq("users"))
            .and_where(is_one_of("audit", among))
            .order_by("id", Order::Desc);
        let name = self.fetch_window(select, 0, 1).await?.first().map_or(Ok(None), |tuple| tuple.text(0))?;
        Ok(name.as_deref().and_then(Action::named))
    }

    /// The uuid of whoever first created the record.
    pub async fn creator_of(&mut self, row: &Row) -> Result<Option<String>> {
        let mut select = Query::select();
        select.column("uuid_actor").from("audit").and_where(Expr::col("uuid_record").eq(row.uuid()));
        select.and_where(is_one_of("audit", &[Action::Create])).order_by("id", Order::Asc);
        self.fetch_window(select, 0, 1).await?.first().map_or(Ok(None), |tuple| tuple.text(0))
    }

    /// The values with which the record was first created.
    pub async fn first_values(&mut self, uuid: &str) -> Result<Value> {
        let mut select = Query::select();
        select.column("values_after").from("audit").and_where(Expr::col("uuid_record").eq(uuid));
        select.and_where(is_one_of("audit", &[Action::Create])).order_by("id", Order::Asc);
        let text = self.fetch_window(select, 0, 1).await?.first().map_or(Ok(None), |tuple| tuple.text(0))?;
        Ok(text.as_deref().and_then(json::parse_stored).unwrap_or_default())
    }

    /// Whether a password or a secret value of the record has changed after entry `id`, in any scope.
    pub async fn has_secret_changed_since(&mut self, uuid: &str, id: i64) -> Result<bool> {
        if self.cache.never_updated.contains(uuid) {
            return Ok(false);
        }
        let mut select = Query::select();
        select
            .columns(COLUMNS)
            .expr(Expr::value(0_i64))
            .from("audit")
            .and_where(Expr::col("uuid_record").eq(uuid));
        select.and_where(is_one_of("audit", &[Action::Update])).and_where(Expr::col("id").gt(id));
        let mut later = self.tuples(self.dialect().build(&select));
        while let Some(tuple) = later.try_next().await? {
            if StoredEntry::decode(&tuple)?.is_some_and(|entry| entry.detail.contains_key("secrets_changed"))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Learns in one statement for which of these records that need not be asked.
    pub async fn look_ahead_for_updates(&mut self, uuids: &[&str]) -> Result<()> {
        if uuids.is_empty() {
            return Ok(());
        }
        let mut select = Query::select();
        select
            .distinct()
            .column("uuid_record")
            .from("audit")
            .and_where(Expr::col("uuid_record").is_in(uuids.iter().copied()));
        let updated = self.fetch(select.and_where(is_one_of("audit", &[Action::Update])).to_owned()).await?;
        self.cache.never_updated = uuids.iter().map(|uuid| (*uuid).to_owned()).collect();
        for tuple in updated {
            self.cache.never_updated.remove(&tuple.get::<String>(0)?);
        }
        Ok(())
    }

    /// Whether another user gave this one the email address that they have, rather than they themselves or a provider.
    pub async fn is_email_from_an_admin(&mut self, user: &str) -> Result<bool> {
        let mut select = Query::select();
        select
            .columns(COLUMNS)
            .expr(Expr::value(1_i64))
            .from("audit")
            .and_where(Expr::col("uuid_record").eq(user));
        select.and_where(is_one_of("audit", &[Action::Create, Action::Update])).order_by("id", Order::Desc);
        let mut earlier = self.tuples(self.dialect().build(&select));
        while let Some(tuple) = earlier.try_next().await? {
            let email = |side: &Option<Values>| side.as_ref().and_then(|values| values.get("email").cloned());
            if let Some(entry) =
                StoredEntry::decode(&tuple)?.filter(|entry| email(&entry.before) != email(&entry.after))
            {
                return Ok(entry.uuid_actor.as_deref() != Some(user)
                    && !entry.actor.is_some_and(|actor| actor.starts_with(Identity::PROVIDER)));
            }
        }
        Ok(false)
    }

    /// The email addresses that a user has had since then, and has no longer.
    pub async fn former_addresses(&mut self, user: &str, since: i64) -> Result<BTreeSet<String>> {
        let mut select = Query::select();
        select
            .columns(COLUMNS)
            .expr(Expr::value(0_i64))
            .from("audit")
            .and_where(Expr::col("uuid_record").eq(user));
        select
            .and_where(is_one_of("audit", &[Action::Update]))
            .and_where(Expr::col("at").gte(timestamp(since)));
        let mut addresses = BTreeSet::new();
        for tuple in self.fetch(select).await? {
            let Some(entry) = StoredEntry::decode(&tuple)? else { continue };
            let email =
                |side: &Option<Values>| Some(side.as_ref()?.get("email")?.as_str()?.trim().to_owned());
            addresses.extend(email(&entry.before).filter(|old| Some(old) != email(&entry.after).as_ref()));
        }
        Ok(addresses)
    }

    /// The uuid of whoever had this name in the last entry before `id`.
    pub async fn uuid_once_named(&mut self, name: &str, id: i64) -> Result<Option<String>> {
        let mut select = Query::select();
        select
            .column("uuid_record")
            .from("audit")
            .and_where(was_named(name))
            .and_where(Expr::col("id").lt(id));
        select.order_by("id", Order::Desc);
        self.fetch_window(select, 0, 1).await?.first().map_or(Ok(None), |tuple| tuple.text(0))
    }
}
