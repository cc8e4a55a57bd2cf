//! Claims as Postgres's advisory locks, which are always taken in the order of [`Lock`]'s variants.

use std::collections::BTreeSet;

use sha2::{Digest, Sha256};

use crate::Claim;

/// For one transaction:
/// - each statement must see what a lock's previous holder committed;
/// - an instance that freezes within it is cut off, and its locks go to the others;
/// - a wait for a lock is given up soon and begun again, since everyone else queues behind a waiter;
/// - a plan made while a table was small would go on scanning it as an import fills it.
pub const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED; \
    SET LOCAL idle_in_transaction_session_timeout = '5s'; SET LOCAL lock_timeout = '100ms'; \
    SET LOCAL enable_seqscan = off";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Lock {
    Records,
    Customer(i64),
    Access,
    SignIns,
}

impl Lock {
    fn of_customer(uuid: &str) -> Self {
        let hash = Sha256::digest(uuid).iter().take(7).fold(1, |hash, byte| hash << 8 | i64::from(*byte));
        Self::Customer(hash)
    }

    fn key(self) -> String {
        match self {
            Self::Records => "hashtext('keyward')".into(),
            Self::Customer(hash) => hash.to_string(),
            Self::Access => "hashtext('keyward access')".into(),
            Self::SignIns => "hashtext('keyward sign-ins')".into(),
        }
    }

    fn take(self) -> String {
        format!("SELECT pg_advisory_xact_lock({});", self.key())
    }

    fn share(self) -> String {
        format!("SELECT pg_advisory_xact_lock_shared({});", self.key())
    }
}

pub fn take(claim: &Claim) -> String {
    let mut locks: BTreeSet<_> = claim.customers.iter().map(|uuid| Lock::of_customer(uuid)).collect();
    let mut script = if locks.is_empty() { String::new() } else { Lock::Records.share() };
    locks.extend(claim.all_records.then_some(Lock::Records));
    locks.extend(claim.access.then_some(Lock::Access));
    locks.extend(claim.sign_ins.then_some(Lock::SignIns));
    script.extend(locks.into_iter().map(Lock::take));
    // Where a sign-in and a change to its user each wait for the other's row, the sign-in gives way.
    script + if claim.sign_ins { "" } else { "SET LOCAL lock_timeout = '2s';" }
}

/// Waits for any change of access that is under way, and keeps out the next. The wait is long, since what
/// it would give up may be a whole import.
pub fn hold_access_still() -> String {
    format!("SET LOCAL lock_timeout = '100s'; {}", Lock::Access.share())
}

/// The same without waiting. It selects whether it could.
pub fn try_to_hold_access_still() -> String {
    format!("SELECT pg_try_advisory_xact_lock_shared({})", Lock::Access.key())
}

/// Takes `$1` ids, each with a floor that lies below them all. First it takes a lock whose key is 2⁶² plus that floor,
/// which keeps nobody out, and tells readers of the log that ids above it may still be committed. `$2` is the
/// transaction's floor if it has one, so that it holds one such lock however much it writes.
pub const AUDIT_IDS: &str = "WITH marked AS MATERIALIZED (\
    SELECT low, pg_advisory_xact_lock_shared((1::bigint << 62) + low)::text FROM \
    (SELECT COALESCE(NULLIF($2, '')::bigint, last_value - 1) AS low FROM audit_ids) AS known) \
    SELECT nextval('audit_ids'), low FROM marked, generate_series(1, $1::integer) ORDER BY 1";

/// The last id that was taken, and then the lowest floor. In that order, whoever has taken an id that the first sees
/// has either ended, or holds a lock that the second sees.
pub const SETTLED_AUDIT_ID: [&str; 2] = [
    "SELECT last_value FROM audit_ids",
    "SELECT min((classid::bigint << 32) + objid::bigint - (1::bigint << 62)) FROM pg_locks \
     WHERE locktype = 'advisory' AND objsubid = 1 AND classid::bigint >> 30 = 1 \
     AND database = (SELECT oid FROM pg_database WHERE datname = current_database())",
];
