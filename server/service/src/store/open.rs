//! Connects to a database, creating and migrating it as needed.

use std::{str::FromStr, thread::available_parallelism, time::Duration};

use sqlx::{
    ConnectOptions, Connection, Postgres,
    migrate::{MigrateDatabase, MigrateError, Migrator},
    pool::PoolOptions,
    postgres::PgConnectOptions,
    sqlite::{SqliteConnectOptions, SqliteJournalMode, SqliteSynchronous},
};

use super::{Store, Watcher, dialect::Pool};

static SQLITE: Migrator = sqlx::migrate!("../../migrations/sqlite");
static POSTGRES: Migrator = sqlx::migrate!("../../migrations/postgres");

/// How many long lists can be read at once.
pub const STREAMS: u32 = 3;
const POSTGRES_READERS: u32 = 8;
pub(super) const READER_WAIT: Duration = Duration::from_secs(5);
/// Long enough to wait out a large import.
const WRITER_WAIT: Duration = Duration::from_secs(120);
/// A connection that answered this recently is used without the round trip of asking whether it is alive.
pub(super) const FRESH: Duration = Duration::from_millis(50);

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("the database URL must begin with sqlite:// or postgres://")]
    UnknownKind,
    #[error("an in-memory database cannot be shared between connections; name a file")]
    InMemory,
    #[error("the database has schema version {0}, which only a newer Keyward knows; it was left as it is")]
    Newer(i64),
    #[error("cannot open the database: {0}")]
    Connect(sqlx::Error),
    #[error("cannot migrate the database: {0}")]
    Migrate(MigrateError),
}

impl From<sqlx::Error> for OpenError {
    fn from(error: sqlx::Error) -> Self {
        Self::Connect(error)
    }
}

impl From<MigrateError> for OpenError {
    fn from(error: MigrateError) -> Self {
        match error {
            MigrateError::VersionMissing(version) => Self::Newer(version),
            other => Self::Migrate(other),
        }
    }
}

pub fn schema_version() -> i64 {
    SQLITE.iter().map(|migration| migration.version).max().unwrap_or(0)
}

impl Store {
    pub async fn open(url: &str) -> Result<Self, OpenError> {
        match url.split_once(':') {
            Some(("sqlite", rest)) if rest.contains(":memory:") || rest.contains("mode=memory") => {
                Err(OpenError::InMemory)
            }
            Some(("sqlite", _)) => open_sqlite(url).await,
            Some(("postgres" | "postgresql", _)) => open_postgres(url).await,
            _ => Err(OpenError::UnknownKind),
        }
    }
}

async fn open_sqlite(url: &str) -> Result<Store, OpenError> {
    let options = SqliteConnectOptions::from_str(url)?
        .create_if_missing(true)
        .foreign_keys(true)
        // In WAL mode only FULL makes a commit survive a power cut.
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(WRITER_WAIT)
        // Room for the console's longest page, so that a connection's thread need not pause within one.
        .row_buffer_size(256)
        .disable_statement_logging();

    let mut connection = options.clone().journal_mode(SqliteJournalMode::Wal).connect().await?;
    // SQLite's migrator takes no lock of its own; inside this one, a second process waits its turn.
    let mut transaction = connection.begin_with("BEGIN IMMEDIATE").await?;
    SQLITE.run_direct(None, &mut *transaction, false).await?;
    transaction.commit().await?;
    connection.close().await?;

    // Each connection is a thread with a page cache, and a read keeps a core busy, so more would only queue.
    let readers = available_parallelism().map_or(4, |cores| (2 * cores.get()).clamp(4, 16) as u32);
    let pool = |size, wait, options| Pool::Sqlite(pool_of(size, wait).connect_lazy_with(options));
    let reading = options.clone().pragma("query_only", "ON");
    Ok(Store {
        readers: pool(readers, READER_WAIT, reading.clone()),
        streams: pool(STREAMS, READER_WAIT, reading.clone()),
        watcher: Watcher::start(pool(1, READER_WAIT, reading)),
        writer: pool(1, WRITER_WAIT, options),
    })
}

async fn open_postgres(url: &str) -> Result<Store, OpenError> {
    const NO_SUCH_DATABASE: &str = "3D000";
    let options = PgConnectOptions::from_str(url)?.application_name("keyward").disable_statement_logging();

    let mut connection = match options.connect().await {
        Err(sqlx::Error::Database(error)) if error.code().as_deref() == Some(NO_SUCH_DATABASE) => {
            // Another instance may be creating it too, so a failure counts only if it is still missing.
            let created = Postgres::create_database(url).await;
            options.connect().await.map_err(|error| created.err().unwrap_or(error))?
        }
        other => other?,
    };
    POSTGRES.run_direct(None, &mut connection, false).await?;
    connection.close().await?;

    let pool = |size, wait| {
        let pool = pool_of::<Postgres>(size, wait).before_acquire(|connection, state| {
            Box::pin(async move { Ok(state.idle_for < FRESH || connection.ping().await.is_ok()) })
        });
        Pool::Postgres(pool.connect_lazy_with(options.clone()))
    };
    Ok(Store {
        readers: pool(POSTGRES_READERS, READER_WAIT),
        streams: pool(STREAMS, READER_WAIT),
        // The second stands in for one that has stopped answering.
        watcher: Watcher::start(pool(2, READER_WAIT)),
        writer: pool(1, WRITER_WAIT),
    })
}

fn pool_of<D: sqlx::Database>(size: u32, wait: Duration) -> PoolOptions<D> {
    PoolOptions::new().max_connections(size).acquire_timeout(wait).test_before_acquire(false)
}
