//! Everything in which SQLite and Postgres differ once they are open.

use futures_util::{StreamExt, TryStreamExt, stream::BoxStream};
use keyward_model::{Code, Problem, Result};
use sea_query::{BinOper, Expr, ExprTrait, Func, PostgresQueryBuilder, SqliteQueryBuilder};
use sea_query_sqlx::{SqlxBinder, SqlxValues};
use sqlx::{
    AssertSqlSafe, PgPool, Postgres, Row as _, Sqlite, SqlitePool, Transaction, pool::PoolConnection,
    postgres::PgRow, sqlite::SqliteRow,
};

/// SQL that sea-query wrote, with every value apart from it.
pub type Statement = (AssertSqlSafe<String>, SqlxValues);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Sqlite,
    Postgres,
}

impl Dialect {
    pub fn build(self, statement: &impl SqlxBinder) -> Statement {
        let (sql, values) = match self {
            Self::Sqlite => {
                let (sql, values) = statement.build_sqlx(SqliteQueryBuilder);
                // SQLite plans a statement anew on every run if its limit is a bare parameter.
                (sql.replace(" LIMIT ?", " LIMIT +?"), values)
            }
            Self::Postgres => statement.build_sqlx(PostgresQueryBuilder),
        };
        (AssertSqlSafe(sql), values)
    }

    /// Whether `text` contains `part`, in any case.
    ///
    /// SQLite's `LIKE` folds ASCII alone and Postgres's `ILIKE` follows the locale, so each letter is
    /// spelt out in both its cases instead. That gives one answer on both.
    pub fn contains(self, text: Expr, part: &str) -> Expr {
        let mut pattern = String::new();
        for character in part.chars() {
            let lower = only(character.to_lowercase()).unwrap_or(character);
            let upper = only(character.to_uppercase()).unwrap_or(character);
            match self {
                _ if lower != upper => pattern.extend(['[', character, lower, upper, ']']),
                Self::Sqlite if matches!(character, '*' | '?' | '[') => pattern.extend(['[', character, ']']),
                Self::Postgres if character.is_ascii_punctuation() => pattern.extend(['\\', character]),
                _ => pattern.push(character),
            }
        }
        match self {
            Self::Sqlite => text.binary(BinOper::Custom("GLOB"), format!("*{pattern}*")),
            Self::Postgres => text.binary(BinOper::Custom("~"), pattern),
        }
    }

    /// Date-times are stored as they were sent, in any offset. This makes them comparable.
    pub fn instant(self, text: Expr) -> Expr {
        match self {
            Self::Sqlite => Func::cust("julianday").arg(text).into(),
            Self::Postgres => text.cast_as("timestamptz"),
        }
    }
}

fn only(mut characters: impl Iterator<Item = char>) -> Option<char> {
    characters.next().filter(|_| characters.next().is_none())
}

#[derive(Clone)]
pub enum Pool {
    Sqlite(SqlitePool),
    Postgres(PgPool),
}

impl Pool {
    pub async fn acquire(&self) -> Result<Connection> {
        match self {
            Self::Sqlite(pool) => pool.acquire().await.map(Connection::Sqlite),
            Self::Postgres(pool) => pool.acquire().await.map(Connection::Postgres),
        }
        .map_err(failure)
    }

    /// Begins a transaction once no other instance or process has one.
    pub async fn begin_exclusive(&self) -> Result<Connection> {
        match self {
            Self::Sqlite(pool) => {
                pool.begin_with("BEGIN IMMEDIATE").await.map(Connection::SqliteTransaction).map_err(failure)
            }
            Self::Postgres(pool) => {
                // Each later statement must see what the lock's previous holder committed.
                let begun = pool.begin_with("BEGIN ISOLATION LEVEL READ COMMITTED").await;
                let mut connection = Connection::PostgresTransaction(begun.map_err(failure)?);
                connection.run("SELECT pg_advisory_xact_lock(hashtext('keyward'))").await?;
                // A plan made while a table was small would go on scanning it as an import fills it. The
                // cost that this puts on the one-row tables would in turn wake the JIT compiler.
                connection
                    .run("SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)")
                    .await?;
                Ok(connection)
            }
        }
    }

    /// Begins a transaction in which every read sees the same state.
    pub async fn begin_snapshot(&self) -> Result<Connection> {
        match self {
            Self::Sqlite(pool) => pool.begin().await.map(Connection::SqliteTransaction),
            Self::Postgres(pool) => pool
                .begin_with("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
                .await
                .map(Connection::PostgresTransaction),
        }
        .map_err(failure)
    }

    pub async fn close(&self) {
        match self {
            Self::Sqlite(pool) => pool.close().await,
            Self::Postgres(pool) => pool.close().await,
        }
    }
}

pub enum Connection {
    Sqlite(PoolConnection<Sqlite>),
    SqliteTransaction(Transaction<'static, Sqlite>),
    Postgres(PoolConnection<Postgres>),
    PostgresTransaction(Transaction<'static, Postgres>),
}

/// Evaluates the same expression for whichever driver is behind a connection.
macro_rules! on_driver {
    ($connection:expr, |$driver:ident| $body:expr) => {
        match $connection {
            Connection::Sqlite($driver) => $body,
            Connection::SqliteTransaction($driver) => $body,
            Connection::Postgres($driver) => $body,
            Connection::PostgresTransaction($driver) => $body,
        }
    };
}

impl Connection {
    pub fn dialect(&self) -> Dialect {
        match self {
            Self::Sqlite(_) | Self::SqliteTransaction(_) => Dialect::Sqlite,
            Self::Postgres(_) | Self::PostgresTransaction(_) => Dialect::Postgres,
        }
    }

    pub fn stream(&mut self, (sql, values): Statement) -> BoxStream<'_, Result<Tuple>> {
        on_driver!(self, |driver| {
            sqlx::query_with(sql, values).fetch(&mut **driver).map_ok(Tuple::from).map_err(failure).boxed()
        })
    }

    pub async fn fetch(&mut self, statement: Statement) -> Result<Vec<Tuple>> {
        self.stream(statement).try_collect().await
    }

    pub async fn execute(&mut self, (sql, values): Statement) -> Result<u64> {
        on_driver!(self, |driver| {
            sqlx::query_with(sql, values).execute(&mut **driver).await.map(|done| done.rows_affected())
        })
        .map_err(failure)
    }

    pub async fn run(&mut self, sql: &'static str) -> Result<()> {
        on_driver!(self, |driver| sqlx::query(sql).execute(&mut **driver).await.map(drop)).map_err(failure)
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
        let lines = self.fetch((AssertSqlSafe(format!("{explain} {}", sql.0)), values)).await?;
        Ok(lines.iter().map(|line| line.get(place)).collect::<Result<Vec<String>>>()?.join("\n"))
    }

    /// A table's columns, in their order.
    pub async fn columns(&mut self, table: &str) -> Result<Vec<(String, ColumnType)>> {
        let sql = match self.dialect() {
            Dialect::Sqlite => "SELECT name, lower(type) FROM pragma_table_info($1) ORDER BY cid",
            Dialect::Postgres => {
                "SELECT column_name::text, data_type::text FROM information_schema.columns \
                 WHERE table_schema = current_schema() AND table_name = $1 ORDER BY ordinal_position"
            }
        };
        let tuples = self
            .fetch((AssertSqlSafe(sql.into()), SqlxValues(sea_query::Values(vec![table.into()]))))
            .await?;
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

    pub async fn commit(self) -> Result<()> {
        match self {
            Self::SqliteTransaction(transaction) => transaction.commit().await.map_err(failure),
            Self::PostgresTransaction(transaction) => transaction.commit().await.map_err(failure),
            Self::Sqlite(_) | Self::Postgres(_) => Ok(()),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum ColumnType {
    Text,
    Integer,
    Boolean,
}

/// One row of a result, read by position.
pub enum Tuple {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

impl From<SqliteRow> for Tuple {
    fn from(row: SqliteRow) -> Self {
        Self::Sqlite(row)
    }
}

impl From<PgRow> for Tuple {
    fn from(row: PgRow) -> Self {
        Self::Postgres(row)
    }
}

impl Tuple {
    pub fn text(&self, place: usize) -> Result<Option<String>> {
        self.get(place)
    }

    pub fn integer(&self, place: usize) -> Result<Option<i64>> {
        self.get(place)
    }

    pub fn get<T>(&self, place: usize) -> Result<T>
    where
        T: for<'r> sqlx::Decode<'r, Sqlite> + for<'r> sqlx::Decode<'r, Postgres>,
        T: sqlx::Type<Sqlite> + sqlx::Type<Postgres>,
    {
        match self {
            Self::Sqlite(row) => row.try_get(place),
            Self::Postgres(row) => row.try_get(place),
        }
        .map_err(failure)
    }
}

/// Logs the cause and tells the client none of it, since a database's message can quote values.
pub fn failure(error: sqlx::Error) -> Problem {
    tracing::error!(%error, "the database failed");
    if is_passing(&error) {
        let problem = Code::Unavailable.because("The database is unavailable. Try again shortly.");
        Problem { retry_after: Some(5), ..problem }
    } else {
        Code::Internal.because("Something went wrong on the server. Its log has the cause.")
    }
}

/// Whether the fault is the database's state, rather than Keyward's statement.
fn is_passing(error: &sqlx::Error) -> bool {
    use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls, WorkerCrashed};
    match error {
        Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed | WorkerCrashed => true,
        Database(error) => {
            let code = error.code().unwrap_or_default();
            if error.try_downcast_ref::<sqlx::sqlite::SqliteError>().is_some() {
                // Busy, locked, out of memory, read-only, I/O error, full, cannot open.
                code.parse::<u32>().is_ok_and(|code| matches!(code & 0xff, 5..=8 | 10 | 13 | 14))
            } else {
                // Connection, transaction state, resources, lock time-out, shutdown, I/O.
                ["08", "25", "53", "55", "57", "58"].iter().any(|class| code.starts_with(class))
            }
        }
        _ => false,
    }
}
