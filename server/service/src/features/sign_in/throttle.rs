//! Delays after failed sign-ins, kept in the database so that every instance obeys them.
//!
//! Failures count against the address and against the account. An address from which the account has
//! signed in before has a count of its own instead of the account's, so someone guessing from elsewhere
//! cannot keep its owner out. Names that do not exist are counted like those that do.

use keyward_model::{Code, Problem, Result};

use super::{password::Client, sql, sql::Failures};
use crate::core::{
    clock::{DAY, HOUR, MINUTE, SECOND},
    secret::digest,
    store::{Reader, UserAccessRow, name_key},
    transaction::Transaction,
};

struct Policy {
    /// The failure that brings the first delay, of one second. Each later one doubles it.
    delay_from: i64,
    longest_delay: i64,
    /// How long after the last attempt the count is forgotten.
    memory: i64,
}

const ACCOUNT: Policy = Policy { delay_from: 5, longest_delay: 5 * MINUTE, memory: HOUR };
const FAMILIAR: Policy = Policy { memory: 30 * DAY, ..ACCOUNT };
/// More lenient, since an office shares one address.
const ADDRESS: Policy = Policy { delay_from: 30, longest_delay: 5 * MINUTE, memory: 15 * MINUTE };

/// The counters that one attempt answers to.
pub struct Throttle {
    account: String,
    address: String,
    familiar: String,
}

impl Throttle {
    /// `name` is what was typed, and counts only where it is nobody's.
    pub fn new(user: Option<&UserAccessRow>, name: &str, client: &Client) -> Self {
        let address = client.network();
        let name =
            user.map_or_else(|| format!("name {}", name_key(name)), |user| format!("user {}", user.uuid));
        Self {
            account: digest(&format!("account {name}")),
            address: digest(&format!("address {address}")),
            familiar: digest(&format!("familiar {address} {name}")),
        }
    }

    pub async fn check(&self, db: &mut Reader, now: i64) -> Result<()> {
        let counters = self.counters(db, now).await?;
        check_until(counters.iter().map(|(_, _, failures)| failures.blocked_until).max().unwrap_or(0), now)
    }

    pub async fn failed(&self, tx: &mut Transaction) -> Result<()> {
        for (subject, policy, failures) in self.counters(&mut tx.db, tx.now).await? {
            let failures = policy.after_one_more(failures, tx.now);
            sql::set_failures(tx, subject, failures).await?;
        }
        Ok(())
    }

    pub async fn succeeded(&self, tx: &mut Transaction) -> Result<()> {
        sql::set_failures(
            tx,
            &self.familiar,
            Failures { expires_at: tx.now + FAMILIAR.memory, ..Failures::default() },
        )
        .await
    }

    async fn counters(&self, db: &mut Reader, now: i64) -> Result<Vec<(&str, Policy, Failures)>> {
        Ok(match sql::failures(db, &self.familiar, now).await? {
            Some(failures) => vec![(&self.familiar, FAMILIAR, failures)],
            None => vec![
                (&self.account, ACCOUNT, sql::failures(db, &self.account, now).await?.unwrap_or_default()),
                (&self.address, ADDRESS, sql::failures(db, &self.address, now).await?.unwrap_or_default()),
            ],
        })
    }
}

impl Policy {
    fn after_one_more(&self, earlier: Failures, now: i64) -> Failures {
        let count = earlier.count + 1;
        let delay = match count - self.delay_from {
            ..0 => 0,
            doublings => (SECOND << doublings.min(20)).min(self.longest_delay),
        };
        Failures { count, blocked_until: now + delay, expires_at: now + self.memory }
    }
}

fn check_until(until: i64, now: i64) -> Result<()> {
    if until <= now {
        return Ok(());
    }
    let seconds = (until - now).unsigned_abs().div_ceil(1000);
    let wait = tn!(seconds, "{n} second", "{n} seconds");
    let problem = Code::Throttled.because(t!("Too many failed attempts. Try again in {wait}.", wait));
    Err(Problem { retry_after: seconds.try_into().ok(), ..problem })
}

/// Wrong codes, of one user from anywhere. Only someone who has the password can add to them, and a right
/// password does not clear them.
pub struct CodeThrottle(String, Failures);

impl CodeThrottle {
    const POLICY: Policy = Policy { delay_from: 5, longest_delay: HOUR, memory: DAY };

    pub async fn check(db: &mut Reader, user: &str, now: i64) -> Result<Self> {
        let subject = digest(&format!("codes {user}"));
        let failures = sql::failures(db, &subject, now).await?.unwrap_or_default();
        check_until(failures.blocked_until, now).map(|()| Self(subject, failures))
    }

    pub async fn settle(self, tx: &mut Transaction, was_right: bool) -> Result<()> {
        let failures =
            if was_right { Failures::default() } else { Self::POLICY.after_one_more(self.1, tx.now) };
        sql::set_failures(tx, &self.0, failures).await
    }
}

/// Counts one more of something, and says whether there have been no more than `most` this hour.
pub async fn is_within_rate_limit(tx: &mut Transaction, what: &str, most: i64) -> Result<bool> {
    let subject = digest(what);
    let earlier = sql::failures(&mut tx.db, &subject, tx.now)
        .await?
        .unwrap_or(Failures { expires_at: tx.now + HOUR, ..Failures::default() });
    sql::set_failures(tx, &subject, Failures { count: earlier.count + 1, ..earlier })
        .await
        .map(|()| earlier.count < most)
}
