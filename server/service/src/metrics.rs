//! The metrics that Prometheus scrapes.

use std::time::Duration;

pub use crate::core::metrics::{MEDIA_TYPE, count_request};
use crate::{
    Service,
    core::{jobs::count_failed, metrics::render},
    features::{event_hooks::failing_hooks, mail::Message},
};

impl Service {
    /// In Prometheus's text format. It answers while the database is down, and says so.
    pub async fn metrics(&self) -> String {
        let load = self.store().database.load();
        let asking = async {
            let mut db = self.store().read().await.ok()?;
            Some([
                count_failed::<Message>(&mut db).await.ok()?,
                failing_hooks(&mut db).await.ok()?.len() as i64,
            ])
        };
        render(load, tokio::time::timeout(Duration::from_secs(3), asking).await.ok().flatten())
    }
}
