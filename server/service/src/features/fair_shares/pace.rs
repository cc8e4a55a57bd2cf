//! Slows down someone who keeps asking for slow work while others are using the server.
//!
//! Slots alone do not do that: three slow reads at once take both cores of a small machine. So slow work is charged to
//! its user as time to rest, and their later requests wait that off. Nothing is charged on an otherwise idle server.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio::time::Instant;

/// Work that is quicker than this is free.
const QUICK: Duration = Duration::from_millis(5);
/// How much rest someone may owe before they wait, so that a person who opens a few slow pages notices nothing.
const ALLOWANCE: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_secs(20);

pub struct Pace {
    cores: u32,
    ledger: Mutex<Ledger>,
}

#[derive(Default)]
struct Ledger {
    /// By the user's uuid, for those who owe any rest.
    debts: HashMap<String, Debt>,
    last_user: String,
    last_arrival: Option<Instant>,
    /// The last arrival of anyone but `last_user`.
    other_arrival: Option<Instant>,
}

/// The time that a user's work and their rest are to take together, from the start of the earliest of that work.
struct Debt {
    since: Instant,
    owed: Duration,
}

impl Debt {
    fn ends(&self) -> Instant {
        self.since + self.owed
    }
}

impl Ledger {
    fn turn_of(&self, user: &str, now: Instant) -> Option<Instant> {
        let wait = self.debts.get(user)?.ends().saturating_duration_since(now + ALLOWANCE);
        (!wait.is_zero()).then(|| now + wait.min(LONGEST_WAIT))
    }
}

impl Pace {
    pub fn new(cores: usize) -> Self {
        Self { cores: cores.clamp(2, 1024) as u32, ledger: Mutex::default() }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Notes a request. Returns the moment before which its work may not begin, if it has to wait.
    pub fn arrive(&self, user: &str, now: Instant) -> Option<Instant> {
        let ledger = &mut *self.ledger();
        if ledger.last_user != user {
            user.clone_into(&mut ledger.last_user);
            ledger.other_arrival = ledger.last_arrival;
        }
        ledger.last_arrival = Some(now);
        ledger.turn_of(user, now)
    }

    /// The same, for a request that arrived earlier and has been queuing.
    pub fn turn_of(&self, user: &str, now: Instant) -> Option<Instant> {
        self.ledger().turn_of(user, now)
    }

    /// Over time this leaves one user a quarter of the cores. One long piece of work leaves no debt of its own.
    fn charge(&self, user: &str, start: Instant, now: Instant) {
        let took = now - start;
        if took < QUICK {
            return;
        }
        let ledger = &mut *self.ledger();
        let other_arrival = if ledger.last_user == user { ledger.other_arrival } else { ledger.last_arrival };
        if other_arrival.is_some_and(|arrival| arrival >= start) {
            ledger.debts.retain(|_, debt| debt.ends() > start);
            let debt = ledger.debts.entry(user.into()).or_insert(Debt { since: start, owed: Duration::ZERO });
            let rest = if debt.owed > ALLOWANCE { took } else { took.min(ALLOWANCE) };
            debt.since = debt.since.min(start);
            debt.owed += (took + rest) * 2 / self.cores;
        }
    }
}

/// Charges the time until it is dropped.
pub struct Stopwatch {
    pace: Arc<Pace>,
    user: String,
    start: Instant,
}

impl Stopwatch {
    pub fn start(pace: &Arc<Pace>, user: &str) -> Self {
        Self { pace: pace.clone(), user: user.into(), start: Instant::now() }
    }
}

impl Drop for Stopwatch {
    fn drop(&mut self) {
        self.pace.charge(&self.user, self.start, Instant::now());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of a minute that `ann` gets to work in, asking again as soon as she is answered.
    fn share_of_time(each: Duration, has_company: bool) -> f64 {
        let (pace, begin) = (Pace::new(2), Instant::now());
        let (mut now, mut worked) = (begin, Duration::ZERO);
        while now < begin + Duration::from_secs(60) {
            let start = pace.arrive("ann", now).unwrap_or(now);
            if has_company {
                assert_eq!(pace.arrive("bob", start), None);
            }
            (now, worked) = (start + each, worked + each);
            pace.charge("ann", start, now);
        }
        worked.as_secs_f64() / (now - begin).as_secs_f64()
    }

    #[test]
    fn slow_work_is_paced_only_while_someone_else_is_there() {
        let [quick, slow] = [2, 100].map(Duration::from_millis);
        assert!((0.49..0.53).contains(&share_of_time(slow, true)));
        assert!((0.49..0.6).contains(&share_of_time(Duration::from_secs(4), true)));
        assert_eq!([share_of_time(slow, false), share_of_time(quick, true)], [1.0; 2]);
    }

    #[test]
    fn nobody_waits_after_one_long_piece_of_work() {
        let (pace, start) = (Pace::new(2), Instant::now());
        let end = start + Duration::from_secs(60);
        pace.arrive("bob", start);
        pace.charge("ann", start, end);
        assert_eq!(pace.arrive("ann", end), None);
    }

    #[test]
    fn a_page_opened_during_long_work_costs_only_its_own_time() {
        let (pace, start, page) = (Pace::new(2), Instant::now(), Duration::from_millis(50));
        let end = start + Duration::from_secs(60);
        pace.arrive("bob", end - page);
        pace.charge("ann", end - page, end);
        pace.charge("ann", start, end);
        assert_eq!(pace.arrive("ann", end), Some(end + 2 * page));
    }
}
