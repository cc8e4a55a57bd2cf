//! The SQL of records, users' access and credentials. It knows no caller: outside the core, records are read through
//! the gate, with a permit.

mod across;
mod added;
mod condition;
mod credentials;
mod endings;
mod event_hooks;
mod factors;
mod grants;
mod keys;
mod links;
mod log;
mod mutation;
mod providers;
mod records;
mod region;
mod row;
mod row_cache;
mod sealing;
mod secret_columns;
mod selection;
mod settings;
mod user_access;
mod users;
mod writer;

use std::{
    io::BufRead,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

pub use across::KeyUse;
pub use added::team_of;
pub use condition::{Condition, is_customer_among, is_of_a_user_among, linked_users};
pub use credentials::{CREDENTIALS, Credential, CredentialKind, is_link, is_sign_in};
pub use endings::{EndedToken, Rechecks};
pub use event_hooks::EventHook;
pub use factors::{FactorKind, StoredFactor};
use futures_util::{Stream, StreamExt, TryFutureExt, TryStreamExt, future, stream};
pub use grants::StoredGrant;
pub use keys::keys_of;
use keyward_model::{Code, Problem, Result, sections};
use keyward_store::{
    Claim, Connection, Database, Dialect, OpenError, PipelinedConnection, QueryPlan, Readers, Statement,
    Tuple, WriteBuffer,
};
pub use links::{End, LinkState, is_end};
pub use log::{BatchId, Identity, NewEntry, Stamp, is_one_of, withhold_secrets};
pub use mutation::{Mutation, Table, Unaudited, is};
pub use providers::{Addressee, FilledTeam, Provider};
pub use region::is_in_sites;
#[cfg(feature = "testing")]
pub use row::all_fields;
pub use row::{Row, column, decode_sites, is_stored, may_lead_out};
pub use row_cache::{ROWS_AHEAD, RowCache, leading_name};
use sea_query::SelectStatement;
pub use sealing::Sealed;
pub use selection::{Order, Reach, Selection};
pub use settings::Settings;
use tokio_util::sync::CancellationToken;
pub use user_access::{LoggedAccess, UserAccessRow};
pub use users::name_key;
pub use writer::Writer;

use crate::core::{clock::Clock, keyring::Keyring};

const LONGEST_PART: u64 = 150;

pub struct Store {
    pub database: Database,
    pub clock: Clock,
    keyring: Arc<Keyring>,
    /// In milliseconds. Only tests change it.
    pub longest_part: AtomicU64,
    /// How many write transactions have begun.
    #[cfg(feature = "testing")]
    pub turns: AtomicU64,
    /// How many parts have been committed with more to come.
    #[cfg(feature = "testing")]
    pub parts: AtomicU64,
}

impl Store {
    pub async fn open(url: &str, keyring: Keyring) -> Result<Self, OpenError> {
        let store = Self {
            database: Database::open(url).await?,
            clock: Clock::default(),
            keyring: keyring.into(),
            longest_part: LONGEST_PART.into(),
            #[cfg(feature = "testing")]
            turns: 0.into(),
            #[cfg(feature = "testing")]
            parts: 0.into(),
        };
        store.complete_keys().await.map_err(OpenError::Unreadable)?;
        Ok(store)
    }

    /// For about how long a dry run, or one part of a large write, may hold other writers up.
    pub fn longest_part(&self) -> Duration {
        Duration::from_millis(self.longest_part.load(Ordering::Relaxed))
    }

    /// Fills an empty database, wholly or not at all. Returns the number of rows.
    pub async fn restore(&self, file: impl BufRead) -> Result<u64> {
        let mut db = self.write(Claim::everything()).await?;
        let count = keyward_store::restore(db.pipeline.connection().await?, file).await?;
        for section in sections::ALL {
            db.complete_keys(section).await?;
        }
        db.commit().await.map(|()| count)
    }

    /// A reader for the gate, a sign-in or a job. What a user asks for is read through their handle, within their share.
    pub async fn read(&self) -> Result<Reader> {
        self.read_among(Readers::Gate).await
    }

    /// The same, seeing one state throughout.
    pub async fn snapshot(&self) -> Result<Reader> {
        self.snapshot_among(Readers::Gate).await
    }

    pub async fn read_among(&self, readers: Readers) -> Result<Reader> {
        Ok(Reader::new(self.database.read(readers).await?, self))
    }

    pub async fn snapshot_among(&self, readers: Readers) -> Result<Reader> {
        Ok(Reader::new(self.database.snapshot(readers).await?, self))
    }
}

/// What ends the work of a request whose client has hung up. Nobody is left to read it.
pub fn abandonment() -> Problem {
    Code::Timeout.because(t!("The request was abandoned."))
}

pub struct Reader {
    pub(in crate::core) pipeline: PipelinedConnection,
    /// The buffer and the cache are empty outside a writer.
    pub(in crate::core) buffer: WriteBuffer,
    pub(in crate::core) cache: RowCache,
    /// The moment at which it judges which grants hold.
    pub(in crate::core) now: i64,
    keyring: Arc<Keyring>,
    /// Its user's place among the readers, which is given back with the connection.
    _slot: Option<Box<dyn Send + Sync>>,
    abandoned: Option<CancellationToken>,
}

impl Reader {
    fn new(connection: Connection, store: &Store) -> Self {
        let (buffer, cache) = (WriteBuffer::default(), RowCache::default());
        let (now, keyring) = (store.clock.now(), store.keyring.clone());
        Self { pipeline: connection.into(), buffer, cache, now, keyring, _slot: None, abandoned: None }
    }

    /// Makes it keep a slot for as long as it lasts, and fail its reads once their request has been abandoned.
    pub fn for_request(self, slot: impl Send + Sync + 'static, abandoned: Option<CancellationToken>) -> Self {
        Self { _slot: Some(Box::new(slot)), abandoned, ..self }
    }

    /// When it was opened, or for a writer when it got its turn.
    pub fn now(&self) -> i64 {
        self.now
    }

    pub fn dialect(&self) -> Dialect {
        self.pipeline.dialect
    }

    async fn flush_buffer(&mut self) -> Result<()> {
        self.buffer.send(self.pipeline.connection().await?).await
    }

    /// Every read of records comes through here, and so sees its own transaction's rows.
    pub fn tuples(&mut self, statement: Statement) -> impl Stream<Item = Result<Tuple>> + Unpin + use<'_> {
        let ready = async move {
            if self.buffer.bears_on(&statement.0.0) {
                self.flush_buffer().await?;
            }
            let tuples = self.pipeline.connection().await?.stream(statement);
            let Some(abandoned) = &self.abandoned else { return Ok(tuples) };
            let failure = stream::iter([()])
                .filter_map(|()| future::ready(abandoned.is_cancelled().then(|| Err(abandonment()))));
            Ok(tuples.take_until(abandoned.cancelled()).chain(failure).boxed())
        };
        Box::pin(ready).try_flatten_stream()
    }

    pub async fn fetch_built(&mut self, statement: Statement) -> Result<Vec<Tuple>> {
        self.tuples(statement).try_collect().await
    }

    pub async fn fetch(&mut self, select: SelectStatement) -> Result<Vec<Tuple>> {
        self.fetch_built(self.dialect().build(&select)).await
    }

    pub async fn fetch_window(
        &mut self,
        select: SelectStatement,
        skip: u64,
        limit: u64,
    ) -> Result<Vec<Tuple>> {
        self.fetch_built(self.dialect().build_window(&select, skip, limit, QueryPlan::ByValues)).await
    }

    /// The first column of the first row, or 0.
    pub async fn number(&mut self, select: SelectStatement) -> Result<i64> {
        let first = self.fetch(select).await?.first().map(|tuple| tuple.integer(0)).transpose()?;
        Ok(first.flatten().unwrap_or(0))
    }
}
