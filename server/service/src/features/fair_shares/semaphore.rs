//! Limits how much of one kind of work runs at once. No user can take all the slots.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, Weak},
    time::Duration,
};

use keyward_model::{Code, Problem, Result};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, sleep_until, timeout},
};

use crate::Handle;

const LONGEST_WAIT: Duration = Duration::from_secs(30);

pub struct FairSemaphore {
    all: Arc<Semaphore>,
    most_for_one: usize,
    /// By the user's uuid, for as long as they hold or await a slot.
    shares: Mutex<HashMap<Option<String>, Weak<Semaphore>>>,
    /// For whoever has waited in vain.
    busy: &'static str,
}

/// Given back when dropped.
pub struct Slot {
    _held: [OwnedSemaphorePermit; 2],
}

impl FairSemaphore {
    /// One user can take all the slots but one.
    pub fn new(count: usize, busy: &'static str) -> Self {
        Self::with_share(count, count.saturating_sub(1).max(1), busy)
    }

    /// One user can take half the slots.
    pub fn halved(count: usize, busy: &'static str) -> Self {
        Self::with_share(count, count.div_ceil(2), busy)
    }

    fn with_share(count: usize, most_for_one: usize, busy: &'static str) -> Self {
        Self { all: Arc::new(Semaphore::new(count)), most_for_one, shares: Mutex::default(), busy }
    }

    /// Someone who has lately had more than their share of the server's time waits that off first.
    pub async fn take(&self, handle: &Handle) -> Result<Slot> {
        if let Some(turn) = handle.not_before {
            sleep_until(turn).await;
        }
        self.take_for(&handle.caller.actor.identity.uuid, || handle.turn_by_now()).await
    }

    pub(super) async fn take_now(&self, handle: &Handle) -> Result<Slot> {
        self.take_for(&handle.caller.actor.identity.uuid, || None).await
    }

    /// A request that queued behind its user's own work also waits until `turn`, since that work has been charged by then.
    async fn take_for(&self, user: &Option<String>, turn: impl Fn() -> Option<Instant>) -> Result<Slot> {
        let share = self.share_of(user);
        let both = async {
            let has_to_queue = share.available_permits() == 0;
            let own = share.acquire_owned().await.ok()?;
            if let Some(turn) = has_to_queue.then(turn).flatten() {
                sleep_until(turn).await;
            }
            Some([own, self.all.clone().acquire_owned().await.ok()?])
        };
        let held = timeout(LONGEST_WAIT, both).await.ok().flatten();
        let busy = || Problem { retry_after: Some(5), ..Code::Throttled.because(t!(self.busy)) };
        held.map(|_held| Slot { _held }).ok_or_else(busy)
    }

    fn share_of(&self, user: &Option<String>) -> Arc<Semaphore> {
        let mut shares = self.shares.lock().unwrap_or_else(PoisonError::into_inner);
        shares.retain(|_, share| share.strong_count() > 0);
        shares.get(user).and_then(Weak::upgrade).unwrap_or_else(|| {
            let share = Arc::new(Semaphore::new(self.most_for_one));
            shares.insert(user.clone(), Arc::downgrade(&share));
            share
        })
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[tokio::test]
    async fn one_user_leaves_a_slot_to_the_others() {
        let slots = FairSemaphore::new(3, "Busy.");
        let take = |user: &str| slots.take_for(&Some(user.into()), || None).now_or_never();
        let mut held = ["a", "a", "a", "b", "c"].map(take);
        assert_eq!(held.each_ref().map(Option::is_some), [true, true, false, true, false]);
        held[0] = None;
        assert!(take("a").is_some());
    }

    #[tokio::test]
    async fn a_request_that_queued_behind_its_users_own_waits_its_turn_without_a_slot() {
        let (slots, ann) = (FairSemaphore::new(1, "Busy."), Some("ann".into()));
        let later = || Some(Instant::now() + Duration::from_secs(20));
        let first = slots.take_for(&ann, later).now_or_never();
        let mut second = Box::pin(slots.take_for(&ann, later));
        assert!(first.is_some() && second.as_mut().now_or_never().is_none());
        drop(first);
        assert!(second.as_mut().now_or_never().is_none());
        assert!(slots.take_for(&Some("bob".into()), later).now_or_never().is_some());
    }
}
