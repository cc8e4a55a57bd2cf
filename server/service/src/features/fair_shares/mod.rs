//! Nobody can stop anybody: each user has a share of the readers and of the server's time, and work that its client
//! has abandoned stops. Whatever a handle reads goes through here.

mod pace;
mod semaphore;

use std::{sync::Arc, thread::available_parallelism};

use keyward_model::Result;
use keyward_store::{Database, Readers};
use pace::{Pace, Stopwatch};
pub use semaphore::{FairSemaphore, Slot};
use tokio::time::Instant;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::{
    Handle,
    core::{
        gate::Caller,
        store::{Reader, abandonment},
    },
};

const BUSY: &str = message!("Too many of your requests are waiting. Try again shortly.");

pub struct Shares {
    pages: FairSemaphore,
    decisions: FairSemaphore,
    streams: FairSemaphore,
    dry_runs: FairSemaphore,
    pace: Arc<Pace>,
}

impl Shares {
    pub fn of(database: &Database) -> Self {
        Self {
            pages: FairSemaphore::halved(database.room_for(Readers::Pages), BUSY),
            decisions: FairSemaphore::new(database.room_for(Readers::Decisions), BUSY),
            streams: FairSemaphore::new(
                database.room_for(Readers::Streams),
                message!("Too many long lists are being read. Try again shortly."),
            ),
            dry_runs: FairSemaphore::halved(database.room_for_copies(), BUSY),
            pace: Arc::new(Pace::new(available_parallelism().map_or(2, usize::from))),
        }
    }

    /// Notes a request. Returns the moment before which its reads may not begin, if they have to wait.
    pub fn arrive(&self, caller: &Caller) -> Option<Instant> {
        self.pace.arrive(user_of(caller), Instant::now())
    }
}

fn user_of(caller: &Caller) -> &str {
    caller.actor.identity.uuid.as_deref().unwrap_or_default()
}

/// A client that is waiting for its answer. Dropping this fails the reads of its handle, and of that handle's clones.
pub struct Waiting {
    _guard: DropGuard,
}

impl Handle {
    /// For work that runs on a task of its own, and so is not dropped when its client hangs up.
    pub fn while_awaited(self) -> (Self, Waiting) {
        let abandoned = CancellationToken::new();
        (Self { abandoned: Some(abandoned.clone()), ..self }, Waiting { _guard: abandoned.drop_guard() })
    }

    /// Hold only one at a time: a second could wait for ever for a slot that the first has.
    pub(crate) async fn reader(&self) -> Result<Reader> {
        let slot = self.paced(&self.shares().pages).await?;
        Ok(self.service.store().read_among(Readers::Pages).await?.for_request(slot, self.abandoned.clone()))
    }

    /// The same, for each step of long work. It first waits off what the steps so far were charged.
    pub(crate) async fn reader_in_turn(&self) -> Result<Reader> {
        Self { not_before: self.turn_by_now(), ..self.clone() }.reader().await
    }

    /// A reader that sees one state throughout.
    pub(crate) async fn snapshot(&self) -> Result<Reader> {
        let slot = self.paced(&self.shares().pages).await?;
        Ok(self
            .service
            .store()
            .snapshot_among(Readers::Pages)
            .await?
            .for_request(slot, self.abandoned.clone()))
    }

    /// For the few rows that one decision needs. It is never paced.
    pub(crate) async fn decision_reader(&self) -> Result<Reader> {
        let slot = self.shares().decisions.take_now(self).await?;
        Ok(self.service.store().read_among(Readers::Decisions).await?.for_request(slot, None))
    }

    /// The same, seeing one state throughout.
    pub(crate) async fn decision_snapshot(&self) -> Result<Reader> {
        let slot = self.shares().decisions.take_now(self).await?;
        Ok(self.service.store().snapshot_among(Readers::Decisions).await?.for_request(slot, None))
    }

    /// For a long list. Its time is not charged, since most of that is its client's.
    pub(crate) async fn stream_reader(&self) -> Result<Reader> {
        let slot = self.shares().streams.take(self).await?;
        Ok(self.service.store().read_among(Readers::Streams).await?.for_request(slot, None))
    }

    /// To be kept for the length of a dry run, so that one user's previews do not fill the writers' queue.
    pub(crate) async fn dry_run_slot(&self) -> Result<impl Send + use<>> {
        self.paced(&self.shares().dry_runs).await
    }

    /// A slot whose time is charged to the user.
    async fn paced(&self, slots: &FairSemaphore) -> Result<(Slot, Stopwatch)> {
        let slot = match &self.abandoned {
            Some(abandoned) => {
                abandoned.run_until_cancelled(slots.take(self)).await.ok_or_else(abandonment)?
            }
            None => slots.take(self).await,
        };
        Ok((slot?, Stopwatch::start(&self.shares().pace, user_of(&self.caller))))
    }

    /// The moment before which the user's work may not begin, by what they owe now.
    fn turn_by_now(&self) -> Option<Instant> {
        self.shares().pace.turn_of(user_of(&self.caller), Instant::now())
    }

    fn shares(&self) -> &Shares {
        &self.service.0.shares
    }
}
