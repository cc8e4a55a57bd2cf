//! What Prometheus is told. The counts are the process's own, and no label names a user, a customer or a record.

use std::{sync::LazyLock, time::Duration};

use prometheus::{
    Histogram, HistogramOpts, HistogramTimer, HistogramVec, IntCounter, IntCounterVec, IntGauge, IntGaugeVec,
    Opts, Registry, TextEncoder, core::Collector,
};

pub const MEDIA_TYPE: &str = "text/plain; version=0.0.4; charset=utf-8";
const SECONDS: [f64; 10] = [0.001, 0.005, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0, 30.0, 120.0];

struct Metrics {
    registry: Registry,
    requests: IntCounterVec,
    durations: HistogramVec,
    decisions: IntCounterVec,
    failed_sign_ins: IntCounter,
    write_wait: Histogram,
    /// Those in use, and the most that there can be.
    connections: [IntGaugeVec; 2],
    database_up: IntGauge,
    undelivered_mail: IntGauge,
    failing_hooks: IntGauge,
}

/// Only a malformed name could make it `None`.
static METRICS: LazyLock<Option<Metrics>> = LazyLock::new(|| Metrics::new().ok());

impl Metrics {
    fn new() -> prometheus::Result<Self> {
        fn kept<C: Collector + Clone + 'static>(
            registry: &Registry,
            made: prometheus::Result<C>,
        ) -> prometheus::Result<C> {
            made.and_then(|collector| registry.register(Box::new(collector.clone())).map(|()| collector))
        }
        let registry = Registry::new_custom(Some("keyward".into()), None)?;
        let timed = |name, help| HistogramOpts::new(name, help).buckets(SECONDS.into());
        let by_pool = |name, help| kept(&registry, IntGaugeVec::new(Opts::new(name, help), &["pool"]));
        let metrics = Self {
            requests: kept(
                &registry,
                IntCounterVec::new(
                    Opts::new("http_requests_total", "Requests answered."),
                    &["method", "route", "status"],
                ),
            )?,
            durations: kept(
                &registry,
                HistogramVec::new(
                    timed("http_request_duration_seconds", "Time until an answer began."),
                    &["method", "route", "status"],
                ),
            )?,
            decisions: kept(
                &registry,
                IntCounterVec::new(
                    Opts::new("decisions_total", "Decisions given to other services."),
                    &["allowed"],
                ),
            )?,
            failed_sign_ins: kept(
                &registry,
                IntCounter::new(
                    "failed_sign_ins_total",
                    "Wrong passwords, codes, passkeys and providers' tokens.",
                ),
            )?,
            write_wait: kept(
                &registry,
                Histogram::with_opts(timed(
                    "write_lock_wait_seconds",
                    "Time that a transaction waited for its turn.",
                )),
            )?,
            connections: [
                by_pool("pool_connections_in_use", "Database connections that are in use.")?,
                by_pool("pool_connections_limit", "Database connections that there can be.")?,
            ],
            database_up: kept(
                &registry,
                IntGauge::new("database_up", "Whether the database answered for this scrape."),
            )?,
            undelivered_mail: kept(
                &registry,
                IntGauge::new(
                    "undelivered_mail",
                    "Messages that have failed at least once, on any instance.",
                ),
            )?,
            failing_hooks: kept(
                &registry,
                IntGauge::new("failing_hooks", "Event hooks whose last three attempts failed."),
            )?,
            registry,
        };
        ["true", "false"].iter().for_each(|allowed| metrics.decisions.with_label_values(&[allowed]).reset());
        Ok(metrics)
    }
}

/// `route` is a pattern, and never a path.
pub fn count_request(method: &str, route: &str, status: &str, took: Duration) {
    if let Some(metrics) = &*METRICS {
        metrics.requests.with_label_values(&[method, route, status]).inc();
        metrics.durations.with_label_values(&[method, route, status]).observe(took.as_secs_f64());
    }
}

pub fn count_decision(allowed: bool) {
    METRICS.iter().for_each(|metrics| {
        metrics.decisions.with_label_values(&[if allowed { "true" } else { "false" }]).inc()
    });
}

pub fn count_failed_sign_in() {
    METRICS.iter().for_each(|metrics| metrics.failed_sign_ins.inc());
}

/// The wait ends when this is dropped.
pub fn time_write_wait() -> Option<HistogramTimer> {
    METRICS.as_ref().map(|metrics| metrics.write_wait.start_timer())
}

/// Takes the load of each pool, and the counts of undelivered mail and failing hooks if the database gave them.
pub fn render(load: Vec<(&str, [usize; 2])>, troubles: Option<[i64; 2]>) -> String {
    let Some(metrics) = &*METRICS else { return String::new() };
    for (pool, counts) in load {
        for (gauge, count) in metrics.connections.iter().zip(counts) {
            gauge.with_label_values(&[pool]).set(count as i64);
        }
    }
    metrics.database_up.set(troubles.is_some().into());
    if let Some([mail, hooks]) = troubles {
        metrics.undelivered_mail.set(mail);
        metrics.failing_hooks.set(hooks);
    }
    TextEncoder::new().encode_to_string(&metrics.registry.gather()).unwrap_or_default()
}
