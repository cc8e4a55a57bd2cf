//! Reading records. Each read takes a permit, whose scope goes into its SQL.

use std::{
    collections::{BTreeMap, BTreeSet},
    future::ready,
};

use futures_util::{Stream, TryStreamExt};
use keyward_model::{Field, Link, Operation, Region, Result, value};
use sea_query::{Expr, ExprTrait, Query};

use super::permit::Permit;
use crate::core::store::{Condition, Reach, Reader, Row, RowCache, Selection, UserAccessRow, Writer, column};

impl Reader {
    pub fn stream(
        &mut self,
        permit: &Permit,
        selection: &Selection,
    ) -> impl Stream<Item = Result<Row>> + use<'_> {
        self.stream_within(permit.into(), selection)
    }

    #[cfg(feature = "testing")]
    pub async fn plan(&mut self, permit: &Permit, selection: &Selection) -> Result<String> {
        let statement =
            self.statement(permit.into(), selection, crate::core::store::all_fields(permit.section()));
        self.pipeline.connection().await?.plan(statement).await
    }

    pub async fn select(&mut self, permit: &Permit, selection: &Selection) -> Result<Vec<Row>> {
        self.stream(permit, selection).try_collect().await
    }

    /// The record with that uuid, or else with that name, if it lies in the permit's scope.
    pub async fn find(&mut self, permit: &Permit, key: &str) -> Result<Option<Row>> {
        match self.cache.get(permit.into(), key) {
            Some(row) => Ok(Some(row.clone())),
            None => self.find_within(permit.into(), key).await,
        }
    }

    /// The record that a write is for. One that the caller can reach in some other way is refused, and any other does
    /// not exist for them.
    pub async fn find_to_change(&mut self, permit: &Permit, key: &str) -> Result<Row> {
        if let Some(row) = self.find(permit, key).await? {
            return Ok(row);
        }
        let (caller, section) = (&permit.caller, permit.section());
        let anywhere = Operation::ALL.into_iter().filter(|_| caller.has_places());
        let anywhere =
            anywhere.fold(Region::NOWHERE, |all, operation| all.or(caller.region(section, operation)));
        let is_known = anywhere != Region::NOWHERE
            && self.find_within(Reach { section, region: &anywhere }, key).await?.is_some();
        Err(if is_known { permit.outside() } else { permit.not_found() })
    }

    /// Whether a row lies in the permit's region, which may take finding its sites.
    pub async fn reaches(&mut self, permit: &Permit, row: &Row) -> Result<bool> {
        Ok(permit.reaches(row)
            || (!permit.region().sites.is_empty() && permit.reaches(&self.located(row.clone()).await?)))
    }

    /// The record of the user whose permit it is, whatever has happened to their links since.
    pub async fn own_record(&mut self, permit: &Permit) -> Result<Option<Row>> {
        let own = permit.subject().map_or(Condition::NEVER, Condition::uuid);
        Ok(self.rows(Reach::everywhere(permit.section()), &own.into()).await?.pop())
    }

    pub async fn find_by_uuid(&mut self, permit: &Permit, uuid: &str) -> Result<Option<Row>> {
        Ok(self.select(permit, &Condition::uuid(uuid).into()).await?.pop())
    }

    /// Any number of records by uuid, in no particular order. Those out of scope are left out.
    pub async fn find_all(
        &mut self,
        permit: &Permit,
        uuids: impl IntoIterator<Item = &str>,
    ) -> Result<Vec<Row>> {
        self.find_each(permit, uuids, |row| row).await
    }

    /// The same, keeping only what `keep` makes of each.
    pub async fn find_each<T>(
        &mut self,
        permit: &Permit,
        uuids: impl IntoIterator<Item = &str>,
        keep: impl Fn(Row) -> T,
    ) -> Result<Vec<T>> {
        let uuids: Vec<String> =
            uuids.into_iter().filter_map(value::uuid).collect::<BTreeSet<_>>().into_iter().collect();
        let mut rows = Vec::new();
        // Both databases limit the parameters of one statement.
        for chunk in uuids.chunks(500) {
            let found = self.stream(permit, &Condition::uuids(chunk.to_vec()).into());
            rows.extend(found.map_ok(&keep).try_collect::<Vec<_>>().await?);
        }
        Ok(rows)
    }

    /// Ignores the selection's order and limit.
    pub async fn count(&mut self, permit: &Permit, selection: &Selection) -> Result<u64> {
        let select = selection
            .matching(permit.into(), self.dialect(), self.now)
            .expr(Expr::cust("COUNT(*)"))
            .to_owned();
        Ok(self.number(select).await?.unsigned_abs())
    }

    /// How many records have each value of a text field. Those with none are left out.
    pub async fn tally(&mut self, permit: &Permit, field: &'static Field) -> Result<Vec<(String, u64)>> {
        let value = || column(permit.section(), field.name);
        let mut select = Selection::default().matching(permit.into(), self.dialect(), self.now);
        select
            .and_where(value().is_not_null())
            .expr(value())
            .expr(Expr::cust("COUNT(*)"))
            .add_group_by([value()]);
        let tuples = self.fetch(select).await?;
        tuples.iter().map(|tuple| Ok((tuple.get(0)?, tuple.get::<i64>(1)?.unsigned_abs()))).collect()
    }

    /// `permit` is for users.
    pub fn access_rows(
        &mut self,
        permit: &Permit,
        selection: &Selection,
    ) -> impl Stream<Item = Result<UserAccessRow>> + use<'_> {
        self.access_rows_within(permit.into(), selection)
    }

    /// The `type` of each link to the record with this uuid, by the uuid of its end in the permit's section.
    pub async fn link_types(
        &mut self,
        listed: &Permit,
        link: &Link,
        uuid: &str,
    ) -> Result<BTreeMap<String, Option<String>>> {
        let select = Query::select()
            .columns([listed.section().reference_name(), "type".into()])
            .from(link.table())
            .and_where(Expr::col(link.other(listed.section()).reference_name()).eq(uuid))
            .to_owned();
        self.fetch(select).await?.iter().map(|tuple| Ok((tuple.get(0)?, tuple.text(1)?))).collect()
    }
}

impl Writer {
    /// Reads together the records with these uuids or names, which are about to be asked for one by one.
    pub async fn fetch_ahead(&mut self, permit: &Permit, keys: &[&str]) -> Result<()> {
        let unknown =
            keys.iter().filter(|key| self.cache.get(permit.into(), key).is_none() && !key.contains('\0'));
        let (uuids, mut names): (Vec<_>, Vec<_>) =
            unknown.map(|key| (*key).to_owned()).partition(|key| value::uuid(key).is_some());
        names.retain(|_| permit.section().is_named());
        let conditions = [
            (!uuids.is_empty()).then(|| Condition::uuids(uuids)),
            (!names.is_empty()).then_some(Condition::Named(names)),
        ];
        for condition in conditions.into_iter().flatten() {
            let light =
                self.stream(permit, &condition.into()).try_filter(|row| ready(RowCache::is_light(row)));
            light.try_collect::<Vec<_>>().await?.into_iter().for_each(|row| self.cache.keep(row));
        }
        Ok(())
    }

    /// As [`Reader::find`], for the few records that many refer to.
    pub async fn find_target(&mut self, permit: &Permit, key: &str) -> Result<Option<Row>> {
        let found = self.find(permit, key).await?;
        if let Some(row) = found
            .as_ref()
            .filter(|row| self.cache.get(permit.into(), row.uuid()).is_none() && RowCache::is_light(row))
        {
            self.cache.keep(row.clone());
        }
        Ok(found)
    }
}

impl<'a> From<&'a Permit> for Reach<'a> {
    fn from(permit: &'a Permit) -> Self {
        Self { section: permit.section(), region: permit.region() }
    }
}
