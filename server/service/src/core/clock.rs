//! Time, as milliseconds since 1970.

use std::sync::atomic::{AtomicI64, Ordering};

use time::{OffsetDateTime, macros::format_description};

pub const SECOND: i64 = 1000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;

#[derive(Default)]
pub struct Clock {
    /// Zero, except in tests of expiry and while sample history is written.
    ahead: AtomicI64,
    #[cfg(feature = "testing")]
    stopped_at: std::sync::OnceLock<OffsetDateTime>,
}

impl Clock {
    pub fn now(&self) -> i64 {
        let now = OffsetDateTime::now_utc();
        #[cfg(feature = "testing")]
        let now = self.stopped_at.get().copied().unwrap_or(now);
        now.unix_timestamp() * SECOND + i64::from(now.millisecond()) + self.ahead.load(Ordering::Relaxed)
    }

    pub fn set_ahead(&self, by: i64) {
        self.ahead.store(by, Ordering::Relaxed);
    }

    #[cfg(feature = "testing")]
    pub fn advance(&self, by: i64) {
        self.ahead.fetch_add(by, Ordering::Relaxed);
    }

    #[cfg(feature = "testing")]
    pub fn stop(&self) {
        self.stopped_at.get_or_init(OffsetDateTime::now_utc);
    }
}

/// `2026-03-31T09:30:00.000Z`. The width is fixed, so the texts sort as the times do.
pub fn timestamp(at: i64) -> String {
    let format = format_description!("[year]-[month]-[day]T[hour]:[minute]:[second].[subsecond digits:3]Z");
    let moment = OffsetDateTime::from_unix_timestamp_nanos(i128::from(at) * 1_000_000);
    moment.ok().and_then(|moment| moment.format(format).ok()).unwrap_or_default()
}
