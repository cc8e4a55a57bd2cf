//! Connects to a database, creating and migrating it as needed.

use std::{
    fs::OpenOptions,
    io::ErrorKind,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    str::FromStr,
    thread::available_parallelism,
    time::{Duration, Instant},
};

use sqlx::{
    ConnectOptions, Connection, Postgres,
    migrate::MigrateError,
    pool::PoolOptions,
    sqlite::{SqliteConnectOptions, SqliteConnection, SqliteJournalMode, SqliteSynchronous},
};

use crate::{
    Database,
    dialect::Pool,
    postgres,
    schema::{POSTGRES, SQLITE},
    watcher::Watcher,
};

/// How many long lists can be read at once.
pub const STREAMS: u32 = 4;
const POSTGRES_READERS: u32 = 8;
const POSTGRES_RECORD_WRITERS: u32 = 5;
const POSTGRES_ACCESS_WRITERS: u32 = 3;
pub const READER_WAIT: Duration = Duration::from_secs(5);
/// Long enough to wait out a large import.
pub const WRITER_WAIT: Duration = Duration::from_secs(120);
/// A connection that answered this recently is used without the round trip of asking whether it is alive.
pub const FRESH: Duration = Duration::from_millis(50);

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
    #[error("cannot open the database {}: {}", .0.display(), .1)]
    File(PathBuf, std::io::Error),
    #[error("the database URL asks for {0}, which Keyward cannot honour; remove it to connect without")]
    Unsupported(String),
    #[error("the database has the encoding {0}; create it with ENCODING 'UTF8'")]
    Encoding(String),
    #[error("this is not a Keyward database")]
    NotKeyward,
    #[error("cannot read the database: {0}")]
    Unreadable(keyward_model::Problem),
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

enum Kind {
    Sqlite,
    Postgres,
}

fn kind_of(url: &str) -> Result<Kind, OpenError> {
    match url.split_once(':') {
        Some(("sqlite", rest)) if rest.contains(":memory:") || rest.contains("mode=memory") => {
            Err(OpenError::InMemory)
        }
        Some(("sqlite", _)) => Ok(Kind::Sqlite),
        Some(("postgres" | "postgresql", _)) => Ok(Kind::Postgres),
        _ => Err(OpenError::UnknownKind),
    }
}

impl Database {
    /// Opens `sqlite://…` or `postgres://…`, creating and migrating the database as needed.
    pub async fn open(url: &str) -> Result<Self, OpenError> {
        match kind_of(url)? {
            Kind::Sqlite => open_sqlite(url).await,
            Kind::Postgres => open_postgres(url).await,
        }
    }
}

/// One connection to a database that exists.
pub async fn read_only(url: &str) -> Result<Pool, OpenError> {
    Ok(match kind_of(url)? {
        Kind::Sqlite => {
            let options = SqliteConnectOptions::from_str(url)?.create_if_missing(false).read_only(true);
            let file = options.get_filename();
            file.metadata().map_err(|error| OpenError::File(file.into(), error))?;
            Pool::Sqlite(pool_of(1, READER_WAIT).connect_with(options.disable_statement_logging()).await?)
        }
        Kind::Postgres => {
            let options = postgres::options(url)?;
            // A pool would go on trying, and then report a time-out rather than its cause.
            options.connect().await?.close().await?;
            Pool::Postgres(pool_of(1, READER_WAIT).connect_lazy_with(options))
        }
    })
}

/// It will hold password hashes and secret fields. SQLite gives its other files the same mode.
fn create_privately(file: &Path) -> Result<(), OpenError> {
    match OpenOptions::new().write(true).create_new(true).mode(0o600).open(file) {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(OpenError::File(file.into(), error)),
        _ => Ok(()),
    }
}

/// Where two processes switch a new file to WAL at once, SQLite refuses one of them without any busy timeout.
async fn connect_in_wal_mode(options: &SqliteConnectOptions) -> sqlx::Result<SqliteConnection> {
    const BUSY: &str = "5";
    let (options, start) = (options.clone().journal_mode(SqliteJournalMode::Wal), Instant::now());
    loop {
        match options.connect().await {
            Err(sqlx::Error::Database(error))
                if error.code().as_deref() == Some(BUSY) && start.elapsed() < WRITER_WAIT =>
            {
                tokio::time::sleep(Duration::from_millis(20)).await
            }
            outcome => return outcome,
        }
    }
}

async fn open_sqlite(url: &str) -> Result<Database, OpenError> {
    let options = SqliteConnectOptions::from_str(url)?
        .foreign_keys(true)
        // In WAL mode only FULL makes a commit survive a power cut.
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(WRITER_WAIT)
        // Room for the console's longest page, so that a connection's thread need not pause within one.
        .row_buffer_size(256)
        .disable_statement_logging();

    create_privately(options.get_filename())?;
    let mut connection = connect_in_wal_mode(&options).await?;
    // SQLite's migrator takes no lock of its own; inside this one, a second process waits its turn.
    let mut transaction = connection.begin_with("BEGIN IMMEDIATE").await?;
    SQLITE.run_direct(None, &mut *transaction, false).await?;
    transaction.commit().await?;
    connection.close().await?;

    // Each connection is a thread with a page cache, and a read keeps a core busy, so more would only queue.
    let readers = available_parallelism().map_or(4, |cores| (2 * cores.get()).clamp(4, 16) as u32);
    let pool = |size, wait, options| Pool::Sqlite(pool_of(size, wait).connect_lazy_with(options));
    let reading = options.clone().pragma("query_only", "ON");
    // Room for the indexes that an import goes back and forth in, and no file for a statement's journal.
    let writer = pool(1, WRITER_WAIT, options.pragma("cache_size", "-32768").pragma("temp_store", "MEMORY"));
    Ok(Database {
        readers: pool(readers, READER_WAIT, reading.clone()),
        // Its rows may be of a megabyte each.
        streams: pool(STREAMS, READER_WAIT, reading.clone().row_buffer_size(32)),
        watcher: Watcher::start(pool(1, READER_WAIT, reading)),
        record_writers: writer.clone(),
        access_writers: writer,
    })
}

async fn open_postgres(url: &str) -> Result<Database, OpenError> {
    let options = postgres::options(url)?;
    let mut connection = postgres::connect(&options).await?;
    POSTGRES.run_direct(None, &mut connection, false).await?;
    connection.close().await?;

    let pool = |size, wait| {
        let pool = pool_of::<Postgres>(size, wait).before_acquire(|connection, state| {
            Box::pin(async move { Ok(state.idle_for < FRESH || connection.ping().await.is_ok()) })
        });
        Pool::Postgres(pool.connect_lazy_with(options.clone()))
    };
    Ok(Database {
        readers: pool(POSTGRES_READERS, READER_WAIT),
        streams: pool(STREAMS, READER_WAIT),
        // The second stands in for one that has stopped answering.
        watcher: Watcher::start(pool(2, READER_WAIT)),
        record_writers: pool(POSTGRES_RECORD_WRITERS, WRITER_WAIT),
        access_writers: pool(POSTGRES_ACCESS_WRITERS, WRITER_WAIT),
    })
}

fn pool_of<D: sqlx::Database>(size: u32, wait: Duration) -> PoolOptions<D> {
    PoolOptions::new().max_connections(size).acquire_timeout(wait).test_before_acquire(false)
}
