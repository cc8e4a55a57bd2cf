//! Connects to a database, creating and migrating it as needed.

use std::{
    fs::OpenOptions,
    io::ErrorKind,
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
    str::FromStr,
    sync::Arc,
    thread::available_parallelism,
    time::{Duration, Instant},
};

use sqlx::{
    ConnectOptions, Connection,
    migrate::MigrateError,
    pool::PoolOptions,
    sqlite::{SqliteConnectOptions, SqliteConnection, SqliteJournalMode, SqliteSynchronous},
};

use crate::{
    Database,
    dialect::{Connections, Pool, SqliteReaders},
    failover::Failover,
    postgres,
    schema::{POSTGRES, SQLITE},
    watcher::Watcher,
};

/// How many long lists can be read at once.
const STREAMS: u32 = 4;
const DECISION_READERS: u32 = 4;
/// How many dry runs can work on copies at once.
const COPIES: u32 = 4;
const GATE_READERS: u32 = 2;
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
    /// About the key file, or the secrets that need it.
    #[error("{0}")]
    Keys(keyward_model::Problem),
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
    let connections = match kind_of(url)? {
        Kind::Sqlite => {
            let options = SqliteConnectOptions::from_str(url)?.create_if_missing(false).read_only(true);
            let file = options.get_filename();
            file.metadata().map_err(|error| OpenError::File(file.into(), error))?;
            Connections::Sqlite(
                pool_of(1, READER_WAIT).connect_with(options.disable_statement_logging()).await?,
            )
        }
        Kind::Postgres => {
            let options = postgres::options(url)?;
            // A pool would go on trying, and then report a time-out rather than its cause.
            options.connect().await?.close().await?;
            Connections::Postgres(pool_of(1, READER_WAIT).connect_lazy_with(options))
        }
    };
    Ok(Pool::new(connections, &Arc::default()))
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
    let readers = available_parallelism().map_or(6, |cores| (3 * cores.get()).clamp(6, 24) as u32);
    let meter = Arc::default();
    let reading = options.clone().pragma("query_only", "ON");
    let pool = |size, options: &SqliteConnectOptions| {
        Pool::new(
            Connections::SqliteReaders(SqliteReaders::new(options.clone(), size, true, Arc::clone(&meter))),
            &meter,
        )
    };
    // A copy goes to a temporary file, since its table may be large.
    let copying = options
        .clone()
        .read_only(true)
        .foreign_keys(false)
        .pragma("temp_store", "FILE")
        .pragma("temp.cache_size", "-32768");
    let copies = Connections::SqliteReaders(SqliteReaders::new(copying, COPIES, false, Arc::clone(&meter)));
    // Room for the indexes that an import goes back and forth in, and no file for a statement's journal.
    let writing = options.pragma("cache_size", "-32768").pragma("temp_store", "MEMORY");
    let writer = Pool::new(Connections::Sqlite(pool_of(1, WRITER_WAIT).connect_lazy_with(writing)), &meter);
    Ok(Database {
        readers: pool(readers, &reading),
        decisions: pool(DECISION_READERS, &reading),
        gate: pool(GATE_READERS, &reading),
        readiness: pool(1, &reading),
        // Its rows may be of a megabyte each.
        streams: pool(STREAMS, &reading.clone().row_buffer_size(32)),
        watcher: Watcher::start(pool(1, &reading)),
        copies: Pool::new(copies, &meter),
        record_writers: writer.clone(),
        access_writers: writer,
        failover: Arc::new(Failover::new()),
        meter,
    })
}

async fn open_postgres(url: &str) -> Result<Database, OpenError> {
    let options = postgres::options(url)?;
    let mut connection = postgres::connect(&options).await?;
    POSTGRES.run_direct(None, &mut connection, false).await?;
    connection.close().await?;

    let (failover, meter) = (Arc::new(Failover::new()), Arc::default());
    let pool = |size, wait, is_for_writing| {
        let pool = postgres::watched(pool_of(size, wait), failover.clone(), is_for_writing);
        Pool::new(Connections::Postgres(pool.connect_lazy_with(options.clone())), &meter)
    };
    let copies = postgres::watched(pool_of(COPIES, READER_WAIT), failover.clone(), true)
        .after_release(|_, _| Box::pin(async { Ok(false) }));
    let readers = |size| pool(size, READER_WAIT, false);
    Ok(Database {
        readers: readers(POSTGRES_READERS),
        decisions: readers(DECISION_READERS),
        gate: readers(GATE_READERS),
        // It asks whether a write could be made.
        readiness: pool(1, READER_WAIT, true),
        streams: readers(STREAMS),
        // The second stands in for one that has stopped answering.
        watcher: Watcher::start(readers(2)),
        copies: Pool::new(Connections::Postgres(copies.connect_lazy_with(options.clone())), &meter),
        record_writers: pool(POSTGRES_RECORD_WRITERS, WRITER_WAIT, true),
        access_writers: pool(POSTGRES_ACCESS_WRITERS, WRITER_WAIT, true),
        failover,
        meter,
    })
}

fn pool_of<D: sqlx::Database>(size: u32, wait: Duration) -> PoolOptions<D> {
    PoolOptions::new().max_connections(size).acquire_timeout(wait).test_before_acquire(false)
}
