//! The job that sends events. Each hook has its own turns, which one instance at a time leases, so that it gets its
//! events in order and waits for no other hook. A turn that is cut short is taken again from its beginning.

use std::{pin::pin, time::Duration};

use keyward_model::{Result, audit::AuditQuery, event_hooks::Delivery};
use keyward_store::Claim;
use tokio::{task::JoinSet, time::Instant};

use super::{
    happenings::Happening,
    receiver::Receiver,
    sql::{self, Cursor},
};
use crate::{
    Service,
    core::{
        clock::{MINUTE, SECOND},
        gate::permits_of_event_hooks,
        store::EventHook,
    },
};

const POLL: Duration = Duration::from_secs(1);
/// No event is begun later in a turn. With the last one's timeout, that is well within the lease.
const TURN: Duration = Duration::from_secs(5);
const LEASE: i64 = 25 * SECOND;
const ENTRIES_AT_ONCE: u64 = 200;

impl Service {
    /// Runs until `stop`, and finishes the turns in hand first.
    pub(crate) async fn deliver_events(&self, stop: impl Future<Output = ()>) {
        let (mut stop, mut turns) = (pin!(stop), JoinSet::new());
        loop {
            // The store has logged any failure of its own.
            for cursor in self.due_cursors().await.unwrap_or_default() {
                if let Ok(Some(cursor)) = self.lease(&cursor.hook).await {
                    let service = self.clone();
                    turns.spawn(async move { service.take_turn(cursor).await });
                }
            }
            while turns.try_join_next().is_some() {}
            if tokio::time::timeout(POLL, &mut stop).await.is_ok() {
                turns.join_all().await;
                return;
            }
        }
    }

    async fn due_cursors(&self) -> Result<Vec<Cursor>> {
        sql::due_cursors(&mut self.store().read().await?).await
    }

    async fn lease(&self, hook: &str) -> Result<Option<Cursor>> {
        let mut tx = self.begin(Claim::sign_ins()).await?;
        let Some(cursor) = sql::cursor(&mut tx.db, hook).await?.filter(|cursor| cursor.due_at <= tx.now)
        else {
            return Ok(None);
        };
        let cursor =
            Cursor { due_at: tx.now + LEASE, lease: Some(uuid::Uuid::new_v4().to_string()), ..cursor };
        sql::store_cursor(&mut tx, &cursor).await?;
        tx.commit().await.map(|()| Some(cursor))
    }

    async fn take_turn(&self, mut cursor: Cursor) -> Result<()> {
        let mut deliveries = Vec::new();
        let failure = self.send_some(&mut cursor, &mut deliveries).await.err().map(|problem| problem.detail);
        match failure.or_else(|| deliveries.last()?.error.clone()) {
            Some(error) => {
                let has_got_on = deliveries.len() > 1;
                cursor.failures = if has_got_on { 1 } else { cursor.failures + 1 };
                tracing::warn!(
                    hook = cursor.hook,
                    failures = cursor.failures,
                    error,
                    "an event was not delivered"
                );
                cursor.error = Some(error);
            }
            None => (cursor.failures, cursor.error) = (0, None),
        }
        let mut tx = self.begin(Claim::sign_ins()).await?;
        // Meanwhile the hook may have been stopped or deleted, or another turn may have taken over.
        if sql::cursor(&mut tx.db, &cursor.hook).await?.is_some_and(|stored| stored.lease == cursor.lease) {
            let pause =
                if cursor.failures == 0 { 0 } else { (SECOND << (cursor.failures - 1).min(10)).min(MINUTE) };
            (cursor.due_at, cursor.lease) = (tx.now + pause, None);
            sql::store_cursor(&mut tx, &cursor).await?;
            sql::note_deliveries(&mut tx, &cursor.hook, &deliveries).await?;
        }
        tx.commit().await
    }

    /// Moves the cursor past what is delivered or unwanted, until an event fails or the turn is over.
    async fn send_some(&self, cursor: &mut Cursor, deliveries: &mut Vec<Delivery>) -> Result<()> {
        let (began, hooks) = (Instant::now(), self.store().read().await?.active_event_hooks().await?);
        let Some(hook) = hooks.iter().find(|hook| hook.uuid == cursor.hook) else { return Ok(()) };
        let mut receiver = Receiver::of(self, hook);
        while began.elapsed() < TURN {
            let ahead = self.entries_ahead(hook, cursor).await?;
            let is_all = ahead.is_empty();
            for (entry, events) in ahead {
                for event in events {
                    if began.elapsed() >= TURN && !deliveries.is_empty() {
                        return Ok(());
                    }
                    deliveries.push(receiver.deliver(&event).await);
                    if deliveries.last().is_some_and(|delivery| delivery.error.is_some()) {
                        return Ok(());
                    }
                    cursor.part = event.part + 1;
                }
                (cursor.entry, cursor.part) = (entry, 0);
            }
            if is_all {
                break;
            }
            // While others write all the time, a hook must not read the log for every single entry.
            tokio::time::sleep(POLL / 50).await;
        }
        Ok(())
    }

    /// The ids of the next entries, each with the events that are still to be sent. No reader is held while sending.
    async fn entries_ahead(&self, hook: &EventHook, cursor: &Cursor) -> Result<Vec<(i64, Vec<Happening>)>> {
        let (mut db, mut ahead) = (self.store().read().await?, Vec::new());
        let permits = permits_of_event_hooks(&mut db).await?;
        // After a failure, the first event will probably fail again.
        let limit = if cursor.failures > 0 { ENTRIES_AT_ONCE / 10 } else { ENTRIES_AT_ONCE };
        for entry in db
            .entries(&permits, &AuditQuery { after: Some(cursor.entry), limit, ..AuditQuery::default() })
            .await?
        {
            let done = if ahead.is_empty() { cursor.part } else { 0 };
            ahead.push((entry.id, Happening::all_of(&mut db, &permits, entry, hook, done).await?));
        }
        Ok(ahead)
    }
}
