//! Connections and transactions of either driver.
//!
//! The drivers' futures are boxed here. They are kilobytes long, and would otherwise be laid out within
//! every request's future, and compiled again in every crate that awaits one.

use std::{
    collections::HashSet,
    sync::{Arc, OnceLock},
    task::{Poll, ready},
};

use futures_util::{
    FutureExt, StreamExt, TryFutureExt, TryStreamExt,
    future::BoxFuture,
    stream::{self, BoxStream},
};
use keyward_model::Result;
use sqlx::{Connection as _, Postgres, Sqlite, Transaction, migrate::Migrator, pool::PoolConnection};
use tokio::task::coop::poll_proceed;

use super::{
    ColumnType, Dialect, Statement, Tuple, failure, locks, sqlite_readers::Lease, verbatim, with_values,
};
use crate::work::Meter;

pub enum Driver {
    Sqlite(PoolConnection<Sqlite>),
    SqliteReader(Lease),
    SqliteTransaction(Transaction<'static, Sqlite>),
    Postgres(PoolConnection<Postgres>),
    PostgresTransaction(Transaction<'static, Postgres>),
}

pub struct Connection {
    driver: Driver,
    meter: Arc<Meter>,
    /// Set for a transaction on copies: the tables that are known to have one.
    pub(super) copied: Option<HashSet<String>>,
}

/// Evaluates the same expression for whichever driver is behind a connection.
macro_rules! on_driver {
    ($connection:expr, |$driver:ident| $body:expr) => {
        match $connection {
            Driver::Sqlite($driver) => $body,
            Driver::SqliteReader($driver) => $body,
            Driver::SqliteTransaction($driver) => $body,
            Driver::Postgres($driver) => $body,
            Driver::PostgresTransaction($driver) => $body,
        }
    };
}

impl Driver {
    /// A statement's rows, and for a reader of SQLite the flag to clear once they have ended.
    fn start(&mut self, (sql, values): Statement) -> (BoxStream<'_, sqlx::Result<Tuple>>, Option<&mut bool>) {
        if let Self::SqliteReader(lease) = self {
            let (connection, is_running) = lease.start();
            return (
                sqlx::query_with(sql, values).fetch(connection).map_ok(Tuple::from).boxed(),
                Some(is_running),
            );
        }
        (
            on_driver!(self, |driver| sqlx::query_with(sql, values)
                .fetch(&mut **driver)
                .map_ok(Tuple::from)
                .boxed()),
            None,
        )
    }
}

impl Connection {
    pub(super) fn new(driver: Driver, meter: Arc<Meter>) -> Self {
        Self { driver, meter, copied: None }
    }

    pub fn dialect(&self) -> Dialect {
        match self.driver {
            Driver::Sqlite(_) | Driver::SqliteReader(_) | Driver::SqliteTransaction(_) => Dialect::Sqlite,
            Driver::Postgres(_) | Driver::PostgresTransaction(_) => Dialect::Postgres,
        }
    }

    /// It lets other tasks run now and then, however quickly the rows come.
    pub fn stream(&mut self, statement: Statement) -> BoxStream<'_, Result<Tuple>> {
        let (mut tuples, mut is_running) = self.driver.start(statement);
        let meter = &self.meter;
        meter.count_statement();
        stream::poll_fn(move |context| {
            let budget = ready!(poll_proceed(context));
            let next = ready!(tuples.poll_next_unpin(context));
            budget.made_progress();
            match (&next, &mut is_running) {
                (Some(_), _) => meter.count_row(),
                (None, Some(is_running)) => **is_running = false,
                (None, None) => {}
            }
            Poll::Ready(next.map(|tuple| tuple.map_err(failure)))
        })
        .boxed()
    }

    pub async fn fetch(&mut self, statement: Statement) -> Result<Vec<Tuple>> {
        self.stream(statement).try_collect().await
    }

    pub async fn execute(&mut self, statement: Statement) -> Result<u64> {
        if self.copied.is_some() {
            self.copy_table_of(&statement.0.0).boxed().await?;
        }
        self.execute_as_is(statement).await
    }

    pub(super) async fn forget_statements(&mut self) -> Result<()> {
        on_driver!(&mut self.driver, |driver| driver.clear_cached_statements().boxed()).await.map_err(failure)
    }

    pub(super) fn execute_as_is(&mut self, (sql, values): Statement) -> BoxFuture<'_, Result<u64>> {
        self.meter.count_statement();
        on_driver!(&mut self.driver, |driver| {
            let done = sqlx::query_with(sql, values).execute(&mut **driver);
            done.map_ok(|done| done.rows_affected()).map_err(failure).boxed()
        })
    }

    /// The first column of the first row, or 0.
    pub(crate) async fn number(&mut self, select: &sea_query::SelectStatement) -> Result<i64> {
        let rows = self.fetch(self.dialect().build(select)).await?;
        Ok(rows.first().map(|tuple| tuple.integer(0)).transpose()?.flatten().unwrap_or(0))
    }

    pub async fn run(&mut self, sql: &'static str) -> Result<()> {
        self.execute(verbatim(sql)).await.map(drop)
    }

    /// Runs several statements in one round trip, and returns the last row that any of them gave.
    pub fn script(&mut self, sql: String) -> BoxFuture<'_, Result<Tuple>> {
        self.meter.count_statement();
        on_driver!(&mut self.driver, |driver| {
            let rows = sqlx::raw_sql(sqlx::AssertSqlSafe(sql)).fetch_all(&mut **driver);
            rows.map(|rows| rows?.pop().map(Tuple::from).ok_or(sqlx::Error::RowNotFound))
                .map_err(failure)
                .boxed()
        })
    }

    /// Ids for new audit entries, ascending. Postgres's writers run side by side, and so share a sequence.
    /// `floor` is kept for the transaction: see `locks::AUDIT_IDS`.
    pub async fn audit_ids(&mut self, count: usize, floor: &OnceLock<i64>) -> Result<Vec<i64>> {
        if self.dialect() == Dialect::Postgres {
            let known = floor.get().map(ToString::to_string).unwrap_or_default();
            let ids = self.fetch(with_values(locks::AUDIT_IDS.into(), [&count.to_string(), &known])).await?;
            if let Some(low) = ids.first().map(|id| id.get(1)).transpose()? {
                floor.get_or_init(|| low);
            }
            return ids.iter().map(|id| id.get(0)).collect();
        }
        let last = self.fetch(verbatim("SELECT id FROM audit ORDER BY id DESC LIMIT 1")).await?;
        let last: i64 = last.first().map_or(Ok(0), |id| id.get(0))?;
        Ok((last + 1..).take(count).collect())
    }

    /// An id up to which every entry that will ever be there is there for the next statement.
    pub async fn settled_audit_id(&mut self) -> Result<i64> {
        if self.dialect() == Dialect::Sqlite {
            return Ok(i64::MAX);
        }
        let mut settled = i64::MAX;
        for sql in locks::SETTLED_AUDIT_ID {
            let bound = self.fetch(verbatim(sql)).await?.first().map(|tuple| tuple.integer(0)).transpose()?;
            settled = bound.flatten().map_or(settled, |bound| bound.min(settled));
        }
        Ok(settled)
    }

    /// How the database would run a statement, were its tables too large to read or sort whole.
    #[cfg(feature = "testing")]
    pub async fn plan(&mut self, (sql, values): Statement) -> Result<String> {
        let (explain, place) = match self.dialect() {
            Dialect::Sqlite => ("EXPLAIN QUERY PLAN", 3),
            Dialect::Postgres => {
                self.run("SET LOCAL enable_seqscan = off").await?;
                self.run("SET LOCAL enable_sort = off").await?;
                ("EXPLAIN", 0)
            }
        };
        let lines = self.fetch((sqlx::AssertSqlSafe(format!("{explain} {}", sql.0)), values)).await?;
        Ok(lines.iter().map(|line| line.get(place)).collect::<Result<Vec<String>>>()?.join("\n"))
    }

    /// A table's columns in their order, whether or not they may be read. None if there is no such table.
    pub async fn columns(&mut self, table: &str) -> Result<Vec<(String, ColumnType)>> {
        let sql = match self.dialect() {
            Dialect::Sqlite => "SELECT name, lower(type) FROM pragma_table_info($1) ORDER BY cid",
            Dialect::Postgres => {
                "SELECT attname::text, format_type(atttypid, NULL) FROM pg_attribute \
                 WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum"
            }
        };
        let tuples = self.fetch(with_values(sql.into(), [table])).await?;
        let column = |tuple: &Tuple| {
            let kind = match tuple.get::<String>(1)?.as_str() {
                "text" => ColumnType::Text,
                "boolean" => ColumnType::Boolean,
                _ => ColumnType::Integer,
            };
            Ok((tuple.get(0)?, kind))
        };
        tuples.iter().map(column).collect()
    }

    /// With its triggers, and on Postgres their functions, which would outlive it.
    pub async fn drop_table(&mut self, table: &str) -> Result<()> {
        if self.dialect() == Dialect::Postgres {
            let sql = "SELECT DISTINCT tgfoid::regprocedure::text FROM pg_trigger \
                       WHERE tgrelid = to_regclass($1) AND NOT tgisinternal";
            for function in self.fetch(with_values(sql.into(), [table])).await? {
                self.execute(with_values(
                    format!("DROP FUNCTION {} CASCADE", function.get::<String>(0)?),
                    [],
                ))
                .await?;
            }
        }
        // A table that is dropped later may have a deferred reference to it.
        let cascade = if self.dialect() == Dialect::Postgres { " CASCADE" } else { "" };
        self.execute(with_values(format!("DROP TABLE {table}{cascade}"), [])).await.map(drop)
    }

    pub async fn migrate(&mut self, migrator: &Migrator, version: i64) -> Result<()> {
        let outcome = on_driver!(&mut self.driver, |driver| migrator
            .run_direct(Some(version), &mut **driver, false)
            .await);
        outcome.map_err(|error| failure(error.into()))
    }

    pub fn commit(self) -> BoxFuture<'static, Result<()>> {
        match self.driver {
            Driver::SqliteTransaction(transaction) => transaction.commit().map_err(failure).boxed(),
            Driver::PostgresTransaction(transaction) => transaction.commit().map_err(failure).boxed(),
            Driver::Sqlite(_) | Driver::SqliteReader(_) | Driver::Postgres(_) => {
                std::future::ready(Ok(())).boxed()
            }
        }
    }
}
