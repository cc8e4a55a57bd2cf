//! A transaction, from taking its locks to its commit.

use std::ops::{Deref, DerefMut};

use keyward_model::{Result, sections::TEAMS};
use keyward_store::{Claim, Dialect, LockSet, WriteTurn, contention, holds_access};
use sea_query::{Expr, Query};
use sea_query_sqlx::SqlxBinder;

use super::{
    Reader, Store,
    log::{BatchId, PendingEntries},
    row::Row,
};
use crate::core::metrics::time_write_wait;

/// Dropped without [`Writer::commit`], it leaves nothing behind.
pub struct Writer {
    pub(in crate::core) reader: Reader,
    pub(in crate::core) pending: PendingEntries,
    pub(super) large_batches: Vec<BatchId>,
    held: Claim,
    lock_set: LockSet,
    epoch: i64,
    holder: Option<i32>,
    is_on_copies: bool,
    /// For each open savepoint, outermost first: whether the database has been told of it yet. Most refusals come
    /// before any write, and need none.
    savepoints: Vec<bool>,
    writes: u64,
}

impl Store {
    /// Begins a transaction once nobody else, on any instance, has what it claims.
    pub(in crate::core) async fn write(&self, lock_set: impl Into<LockSet>) -> Result<Writer> {
        let (lock_set, _waiting) = (lock_set.into(), time_write_wait());
        let turn = self.database.write(&lock_set).await?;
        #[cfg(feature = "testing")]
        self.turns.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        Ok(self.writer(turn, lock_set))
    }

    /// Begins one that holds nobody up, and cannot be committed.
    pub(in crate::core) async fn write_on_copies(&self, lock_set: LockSet) -> Result<Writer> {
        Ok(Writer {
            is_on_copies: true,
            ..self.writer(self.database.write_on_copies(&lock_set).await?, lock_set)
        })
    }

    fn writer(&self, WriteTurn { connection, held, epoch, holder }: WriteTurn, lock_set: LockSet) -> Writer {
        Writer {
            reader: Reader::new(connection, self),
            pending: PendingEntries::default(),
            large_batches: Vec::new(),
            held,
            lock_set,
            epoch,
            holder,
            is_on_copies: false,
            savepoints: Vec::new(),
            writes: 0,
        }
    }
}

impl Writer {
    /// The access epoch when the transaction began.
    pub fn epoch(&self) -> i64 {
        self.epoch
    }

    /// On Postgres, the id of the server process that holds its locks.
    pub fn holder(&self) -> Option<i32> {
        self.holder
    }

    /// A count that stays the same for as long as nothing is written.
    pub fn writes(&self) -> u64 {
        self.writes
    }

    /// Keeps access as it is from now until the commit. Returns whether it has changed since the beginning.
    pub async fn hold_access_still(&mut self) -> Result<bool> {
        if self.excludes_access_changes() {
            return Ok(false);
        }
        // First, so that a revocation waits for a commit and never for the storing of rows.
        self.send_all().await?;
        let epoch = self.pipeline.connection().await?.hold_access_still().await?;
        Ok(epoch != self.epoch)
    }

    /// The same, if it needs no wait. Returns whether access is now held still.
    pub async fn try_to_hold_access_still(&mut self) -> Result<bool> {
        Ok(self.excludes_access_changes()
            || self.pipeline.connection().await?.try_to_hold_access_still().await?)
    }

    pub(in crate::core) fn has_claimed_access(&self) -> bool {
        self.held.has_access()
    }

    fn excludes_access_changes(&self) -> bool {
        self.held.has_access() || self.dialect() == Dialect::Sqlite
    }

    pub(in crate::core) async fn commit(mut self) -> Result<()> {
        self.finish().await
    }

    /// Commits, lets the writers that are waiting have their turn, and begins again with the same claim.
    pub(in crate::core) async fn commit_and_go_on(&mut self, store: &Store) -> Result<()> {
        self.finish().await?;
        // A test can stop a write here, where it holds no lock.
        #[cfg(feature = "testing")]
        {
            store.parts.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            tokio::task::yield_now().await;
        }
        // A sign-in is two transactions in a row, and would otherwise wait for one part before each.
        if self.dialect() == Dialect::Sqlite {
            tokio::time::sleep(store.longest_part() / 10).await;
        }
        *self = Self { writes: self.writes, ..store.write(self.lock_set.clone()).await? };
        Ok(())
    }

    async fn finish(&mut self) -> Result<()> {
        self.send_all().await?;
        self.reader.pipeline.take().await?.commit().await
    }

    /// Marks a point that [`Writer::end_savepoint`] can return to.
    pub(in crate::core) fn begin_savepoint(&mut self) {
        self.savepoints.push(false);
    }

    pub(in crate::core) async fn end_savepoint(&mut self, keep: bool) -> Result<()> {
        if self.savepoints.pop() != Some(true) {
            return Ok(());
        }
        if !keep {
            (self.reader.buffer, self.reader.cache) = Default::default();
            self.pending.take();
            self.pipeline.connection().await?.run("ROLLBACK TO SAVEPOINT item").await?;
        }
        self.pipeline.connection().await?.run("RELEASE SAVEPOINT item").await
    }

    /// Comes before any record or link is written. If the claim does not cover the rows, it is widened and the transaction fails.
    pub(in crate::core) fn claim_rows(&mut self, rows: &[&Row], is_new: bool) -> Result<()> {
        let needed = rows.iter().fold(Claim::default(), |all, row| all.and(&claim_of(row, is_new)));
        if !self.held.covers(&needed) {
            self.widen(&needed)?;
        }
        rows.iter().for_each(|row| self.reader.cache.note(row));
        Ok(())
    }

    /// Comes before a write to an audited table that is not a section's. All of those bear on access or on sign-ins.
    pub(in crate::core) fn claim_access(&mut self) -> Result<()> {
        if self.held.has_access() || self.held.has_sign_ins() {
            return Ok(());
        }
        self.widen(&Claim::access())
    }

    /// On copies no lock is needed, and the claim is widened only for whoever stores the same writes later.
    fn widen(&mut self, needed: &Claim) -> Result<()> {
        self.lock_set.widen(needed);
        if !self.is_on_copies {
            return Err(contention());
        }
        self.held = self.lock_set.claim();
        Ok(())
    }

    /// Comes before anything is written or buffered.
    pub(in crate::core) async fn before_write(&mut self) -> Result<()> {
        self.writes += 1;
        while let Some(unsaved) = self.savepoints.iter().position(|is_saved| !is_saved) {
            self.send_all().await?;
            self.pipeline.connection().await?.run("SAVEPOINT item").await?;
            self.savepoints[unsaved] = true;
        }
        Ok(())
    }

    /// Until this, the transaction's own audit entries may be missing from what it reads.
    pub async fn send_all(&mut self) -> Result<()> {
        self.flush_buffer().await?;
        self.pending.send(self.reader.pipeline.connection().await?).await
    }

    /// Starts to send what is buffered, without waiting. The next statement waits for it, and fails if it failed.
    pub(in crate::core) async fn send_meanwhile(&mut self) -> Result<()> {
        if self.buffer.is_empty() {
            return Ok(());
        }
        let (mut buffer, mut pending) = (std::mem::take(&mut self.buffer), self.pending.take());
        let send = |mut connection| async move {
            buffer.send(&mut connection).await?;
            pending.send(&mut connection).await.map(|()| connection)
        };
        self.pipeline.run_in_background(send).await
    }

    /// Returns the number of rows affected.
    pub(in crate::core) async fn execute(&mut self, statement: impl SqlxBinder) -> Result<u64> {
        let statement = self.dialect().build(&statement);
        self.before_write().await?;
        self.flush_buffer().await?;
        self.pipeline.connection().await?.execute(statement).await
    }

    /// Buffers the statement. It is sent before the next read of its table, the next unbuffered write, or the commit,
    /// so a dry run may never send it.
    pub(in crate::core) async fn execute_later(
        &mut self,
        table: &'static str,
        statement: impl SqlxBinder,
    ) -> Result<()> {
        let statement = self.dialect().build(&statement);
        self.before_write().await?;
        self.buffer.push_change(table, statement);
        self.send_if_full().await
    }

    pub(in crate::core) async fn insert_later(
        &mut self,
        table: &'static str,
        cells: impl IntoIterator<Item = (&'static str, sea_query::Value)>,
    ) -> Result<()> {
        self.before_write().await?;
        self.buffer.push(table, cells);
        self.send_if_full().await
    }

    pub(in crate::core) async fn delete_later(&mut self, table: &'static str, condition: Expr) -> Result<()> {
        self.execute_later(table, Query::delete().from_table(table).and_where(condition).to_owned()).await
    }

    pub(in crate::core) async fn send_if_full(&mut self) -> Result<()> {
        if self.buffer.is_full() { self.flush_buffer().await } else { Ok(()) }
    }

    pub(in crate::core) async fn delete_where(
        &mut self,
        table: impl sea_query::IntoTableRef,
        condition: Expr,
    ) -> Result<()> {
        let delete = Query::delete().from_table(table).and_where(condition).to_owned();
        self.execute(delete).await.map(drop)
    }
}

impl Deref for Writer {
    type Target = Reader;

    fn deref(&self) -> &Reader {
        &self.reader
    }
}

impl DerefMut for Writer {
    fn deref_mut(&mut self) -> &mut Reader {
        &mut self.reader
    }
}

/// What it takes to store a row. A new customer has no records yet, so they need not be claimed.
fn claim_of(row: &Row, is_new: bool) -> Claim {
    match row.owner() {
        owner if holds_access(row.section) => {
            Claim::access().and(&Claim::of_customers(owner.filter(|_| !is_new && row.section != &TEAMS)))
        }
        None => Claim::all_records(),
        owner => Claim::of_customers(owner),
    }
}
