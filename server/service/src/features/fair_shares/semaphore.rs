//! Limits how much of one kind of work runs at once. No user can take all the slots.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, Weak},
    time::Duration,
};

use keyward_model::{Code, Problem, Result};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::timeout,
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
            tokio::time::sleep_until(turn).await;
        }
        self.take_now(handle).await
    }

    pub(super) async fn take_now(&self, handle: &Handle) -> Result<Slot> {
        self.take_for(&handle.caller.actor.identity.uuid).await
    }

    async fn take_for(&self, user: &Option<String>) -> Result<Slot> {
        let share = self.share_of(user);
        let both =
            async { Some([share.acquire_owned().await.ok()?, self.all.clone().acquire_owned().await.ok()?]) };
        let held = timeout(LONGEST_WAIT, both).await.ok().flatten();
        let busy = || Problem { retry_after: Some(5), ..Code::Throttled.because(self.busy) };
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
        let take = |user: &str| slots.take_for(&Some(user.into())).now_or_never();
        let mut held = ["a", "a", "a", "b", "c"].map(take);
        assert_eq!(held.each_ref().map(Option::is_some), [true, true, false, true, false]);
        held[0] = None;
        assert!(take("a").is_some());
    }
}
