//! What a client is told when the database fails.

use keyward_model::{Code, Problem, t};

/// Logs the cause and tells the client none of it, since a database's message can quote values.
pub fn failure(error: sqlx::Error) -> Problem {
    // A lock that timed out, or a deadlock.
    if error
        .as_database_error()
        .and_then(|error| error.code())
        .is_some_and(|code| code == "55P03" || code == "40P01")
    {
        return contention();
    }
    tracing::error!(%error, "the database failed");
    if is_passing(&error) {
        let problem = Code::Unavailable.because(t!("The database is unavailable. Try again shortly."));
        Problem { retry_after: Some(5), ..problem }
    } else {
        Code::Internal.because(t!("Something went wrong on the server. Its log has the cause."))
    }
}

/// Another transaction was in the way, and this one stored nothing. A client sees it only once the waiting
/// has been given up.
pub fn contention() -> Problem {
    let problem = Code::Contended.because(t!("Another change is holding this one up. Try again shortly."));
    Problem { retry_after: Some(5), ..problem }
}

/// Whether the fault is the database's state, rather than Keyward's statement.
fn is_passing(error: &sqlx::Error) -> bool {
    use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls, WorkerCrashed};
    match error {
        Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed | WorkerCrashed => true,
        Database(error) => {
            let code = error.code().unwrap_or_default();
            if error.try_downcast_ref::<sqlx::sqlite::SqliteError>().is_some() {
                // Busy, locked, out of memory, read-only, I/O error, full, cannot open.
                code.parse::<u32>().is_ok_and(|code| matches!(code & 0xff, 5..=8 | 10 | 13 | 14))
            } else {
                // Connection, transaction state, resources, lock time-out, shutdown, I/O.
                ["08", "25", "53", "55", "57", "58"].iter().any(|class| code.starts_with(class))
            }
        }
        _ => false,
    }
}
