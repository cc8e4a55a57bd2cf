//! The metrics that Prometheus scrapes.

use std::time::Duration;

pub use crate::core::metrics::{MEDIA_TYPE, count_request};
use crate::{
    Service,
    core::{jobs::count_failed, metrics::render},
    features::mail::Message,
};

impl Service {
    /// In Prometheus's text format. It answers while the database is down, and says so.
    pub async fn metrics(&self) -> String {
        let load = self.store().database.load();
        let asking = async { count_failed::<Message>(&mut self.store().read().await?).await };
        let undelivered =
            tokio::time::timeout(Duration::from_secs(3), asking).await.ok().and_then(Result::ok);
        render(load, undelivered)
    }
}
