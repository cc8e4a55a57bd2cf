//! All of Keyward's SQL. No connection leaves this module.
//!
//! A [`Writer`] has what it [`Claim`]s to itself, by SQLite's write lock or by advisory locks in Postgres.
//! A check made inside one therefore still holds at its commit, on every instance.

mod across;
mod added;
mod audit;
mod claim;
mod condition;
mod credentials;
mod dialect;
mod directory_calls;
mod dump;
mod endings;
mod entry_filter;
mod factors;
mod failures;
mod grants;
mod history;
mod keys;
mod links;
mod open;
mod outbox;
mod pipeline;
mod postgres;
mod providers;
mod records;
mod requests;
mod restore;
mod retry;
mod reviews;
mod row;
mod row_cache;
mod schema;
mod selection;
mod settings;
mod tickets;
mod usage;
mod user_access;
mod users;
mod watcher;
mod weight;
mod write_buffer;
mod writer;

use crate::clock::Clock;
pub use across::KeyUse;
pub use added::team_of;
pub use audit::{Action, BatchId, NewEntry};
pub use claim::{Claim, LockSet};
pub use condition::Condition;
pub use credentials::{Credential, CredentialKind};
pub use dialect::contention;
use dialect::{Connection, Dialect, Plan, Pool, Statement, Tuple};
pub use directory_calls::StoredCall;
pub use dump::{DUMP_MARK, Snapshot};
pub use endings::{Doubts, EndedToken};
pub use factors::{Factor, FactorKind};
pub use failures::Failures;
use futures_util::{Stream, TryFutureExt, TryStreamExt};
pub use grants::StoredGrant;
pub use history::StoredEntry;
use keyward_model::Result;
pub use links::End;
pub use open::{OpenError, STREAMS};
pub use outbox::{Letter, Message};
use pipeline::PipelinedConnection;
pub use providers::Provider;
pub use requests::StoredRequest;
pub use retry::retry_on_conflict;
pub use reviews::{StoredItem, StoredReview};
pub use row::Row;
use row_cache::RowCache;
pub use row_cache::{ROWS_AHEAD, leading_name};
use sea_query::{Expr, Query, SelectStatement};
pub use selection::{Order, Selection};
pub use settings::Settings;
pub use user_access::UserAccessRow;
pub use users::name_key;
use watcher::Watcher;
pub use weight::{BATCH_WEIGHT, weight};
use write_buffer::WriteBuffer;
pub use writer::Writer;

pub struct Store {
    readers: Pool,
    /// For long lists, which hold a connection for as long as their client takes.
    streams: Pool,
    /// Writers queue apart from readers. On SQLite, this and the next are the same one connection.
    record_writers: Pool,
    /// Apart from those, so that no number of imports keeps a revocation from a connection.
    access_writers: Pool,
    watcher: Watcher,
    pub clock: Clock,
}

impl Store {
    pub async fn read(&self) -> Result<Reader> {
        Ok(Reader::new(self.readers.acquire().await?, self.clock.now()))
    }

    /// A reader that may be held for long.
    pub async fn read_at_length(&self) -> Result<Reader> {
        Ok(Reader::new(self.streams.acquire().await?, self.clock.now()))
    }

    /// A reader that sees one state throughout.
    pub async fn snapshot(&self) -> Result<Reader> {
        Ok(Reader::new(self.readers.begin_snapshot().await?, self.clock.now()))
    }

    /// See `gate::CallerCache`.
    pub async fn access_epoch(&self) -> Result<i64> {
        self.watcher.epoch().await
    }

    /// Each pool's name, with how many of its connections are in use and how many there can be.
    pub fn load(&self) -> [(&'static str, [usize; 2]); 4] {
        [
            ("readers", &self.readers),
            ("streams", &self.streams),
            ("record_writers", &self.record_writers),
            ("access_writers", &self.access_writers),
        ]
        .map(|(name, pool)| (name, pool.load()))
    }

    pub async fn close(&self) {
        self.watcher.close().await;
        for pool in [&self.readers, &self.streams, &self.record_writers, &self.access_writers] {
            pool.close().await;
        }
    }
}

pub struct Reader {
    pipeline: PipelinedConnection,
    /// Empty outside a writer, as is the next.
    buffer: WriteBuffer,
    cache: RowCache,
    /// The moment at which it judges which grants hold.
    now: i64,
}

impl Reader {
    fn new(connection: Connection, now: i64) -> Self {
        Self { pipeline: connection.into(), buffer: WriteBuffer::default(), cache: RowCache::default(), now }
    }

    fn dialect(&self) -> Dialect {
        self.pipeline.dialect
    }

    async fn flush_buffer(&mut self) -> Result<()> {
        self.buffer.send(self.pipeline.connection().await?).await
    }

    /// Every read of records comes through here, and so sees its own transaction's rows.
    fn tuples(&mut self, statement: Statement) -> impl Stream<Item = Result<Tuple>> + Unpin + use<'_> {
        let ready = async move {
            if self.buffer.bears_on(&statement.0.0) {
                self.flush_buffer().await?;
            }
            Ok(self.pipeline.connection().await?.stream(statement))
        };
        Box::pin(ready).try_flatten_stream()
    }

    async fn fetch_built(&mut self, statement: Statement) -> Result<Vec<Tuple>> {
        self.tuples(statement).try_collect().await
    }

    async fn fetch(&mut self, select: SelectStatement) -> Result<Vec<Tuple>> {
        self.fetch_built(self.dialect().build(&select)).await
    }

    async fn fetch_window(&mut self, select: SelectStatement, skip: u64, limit: u64) -> Result<Vec<Tuple>> {
        self.fetch_built(self.dialect().build_window(&select, skip, limit, Plan::ByValues)).await
    }

    /// The first column of the first row, or 0.
    async fn number(&mut self, select: SelectStatement) -> Result<i64> {
        let first = self.fetch(select).await?.first().map(|tuple| tuple.integer(0)).transpose()?;
        Ok(first.flatten().unwrap_or(0))
    }
}

/// `INSERT INTO table`, from pairs that cannot fall out of step as two lists could.
fn insertion<C: sea_query::IntoIden>(
    table: impl sea_query::IntoTableRef,
    cells: impl IntoIterator<Item = (C, Expr)>,
) -> sea_query::InsertStatement {
    let (columns, values): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
    Query::insert().into_table(table).columns(columns).values_from_panic([values]).to_owned()
}
