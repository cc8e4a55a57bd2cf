//! `keyward serve`: listens, and drains on a signal.

use std::{net::IpAddr, sync::Arc, time::Duration};

use anyhow::{Context, Result, ensure};
use axum::{
    Router,
    extract::{ConnectInfo, Request},
    serve::Listener,
};
use clap::Args;
use futures_util::{FutureExt, future::OptionFuture};
use hyper::{body::Incoming, server::conn::http1};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::GracefulShutdown,
    service::TowerToHyperService,
};
use ipnet::IpNet;
use keyward_service::Service;
use tokio::{
    net::TcpListener,
    signal::unix::{SignalKind, signal},
    sync::{Semaphore, oneshot},
    time::timeout,
};
use tokio_io_timeout::TimeoutWriter;
use tower::ServiceExt;

use crate::{
    linger::lingering,
    mail::MailOptions,
    web::{self, Config, PublicUrl},
};

#[derive(Args)]
pub struct Serve {
    /// The address and port to listen on
    #[arg(long, env = "KEYWARD_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:3000")]
    listen: String,

    /// Where people reach Keyward. Mail, passkeys and single sign-on need it. With https, cookies are Secure
    #[arg(long, env = "KEYWARD_PUBLIC_URL", value_name = "URL")]
    public_url: Option<PublicUrl>,

    /// An address or network whose X-Forwarded-For header is believed; may be repeated
    #[arg(long, env = "KEYWARD_TRUSTED_PROXY", value_name = "NETWORK", value_delimiter = ',', value_parser = network)]
    trusted_proxy: Vec<IpNet>,
    /// An address or network that is not public, and to which event hooks may send; may be repeated
    #[arg(long, env = "KEYWARD_ALLOW_HOOKS_TO", value_name = "NETWORK", value_delimiter = ',', value_parser = network)]
    allow_hooks_to: Vec<IpNet>,

    /// An address and port on which to serve /metrics, for Prometheus, and nothing else
    #[arg(long, env = "KEYWARD_METRICS_LISTEN", value_name = "ADDRESS")]
    metrics_listen: Option<String>,
    #[command(flatten)]
    mail: MailOptions,
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .map_err(|_| "give an address, or a network such as 10.0.0.0/8")
}

/// For a request's head, and for the next request on a kept connection.
const HEAD_TIMEOUT: Duration = Duration::from_secs(10);
/// For a client to take any of a response.
const WRITE_TIMEOUT: Duration = Duration::from_secs(30);
/// For requests under way to finish after a signal.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_CONNECTIONS: usize = 4096;
const MAX_HEAD_BYTES: usize = 64 * 1024;

impl Serve {
    pub async fn run(self, service: &Service) -> Result<()> {
        let mut service = service.clone().allowing_hooks_to(self.allow_hooks_to);
        if let Some(url) = &self.public_url {
            service = service.reached_at(url.origin());
        }
        if let Some(mailer) = self.mail.mailer(self.public_url.as_ref())? {
            ensure!(self.public_url.is_some(), "--smtp-url needs --public-url, for the links in its mail");
            service = service.mailing_through(mailer);
        }
        let (mut terminate, mut interrupt) =
            (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        let listener = listen(&self.listen).await?;
        let metrics = OptionFuture::from(self.metrics_listen.as_deref().map(listen)).await.transpose()?;
        let local = format!("http://{}", listener.local_addr()?);
        println!("Keyward is serving on {local}");
        if let Some(listener) = &metrics {
            println!("Its metrics are at http://{}/metrics", listener.local_addr()?);
        }
        if let Some(link) = service.setup_link().await? {
            let origin = self.public_url.as_ref().map_or(local.as_str(), PublicUrl::origin);
            println!(
                "There is no user yet. Create the first within an hour at\n  {origin}/setup?token={}",
                link.reveal()
            );
        }
        let config = Config { public_url: self.public_url, trusted_proxies: self.trusted_proxy };
        let connections = GracefulShutdown::new();
        let (stop, stopped) = oneshot::channel::<()>();
        let jobs = tokio::spawn({
            let service = service.clone();
            async move { service.run_jobs(stopped.map(drop)).await }
        });
        let router = web::router(service.clone(), config);
        let serving = async {
            let Some(metrics) = metrics else { return accept(listener, router, &connections).await };
            let (router, scrapes) = web::with_metrics(router, service.clone());
            tokio::join!(accept(listener, router, &connections), accept(metrics, scrapes, &connections));
        };
        tokio::select! {
            () = serving => {}
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
        tracing::info!("draining");
        drop(stop);
        // A job that waits for a slow peer is left to its lease, and is no failure.
        let (drained, _) =
            tokio::join!(timeout(DRAIN_TIMEOUT, connections.shutdown()), timeout(DRAIN_TIMEOUT, jobs));
        drained.context("requests were still under way")
    }
}

async fn listen(address: &str) -> Result<TcpListener> {
    TcpListener::bind(address).await.with_context(|| format!("cannot listen on {address}"))
}

/// `axum::serve` with the limits that it does not offer.
async fn accept(mut listener: TcpListener, router: Router, connections: &GracefulShutdown) {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(HEAD_TIMEOUT).max_buf_size(MAX_HEAD_BYTES);
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    while let Ok(place) = places.clone().acquire_owned().await {
        // This `accept` waits out errors, such as running out of file descriptors.
        let (stream, peer) = Listener::accept(&mut listener).await;
        let _ = stream.set_nodelay(true);
        let mut stream = TimeoutWriter::new(lingering(stream, place));
        stream.set_timeout(Some(WRITE_TIMEOUT));
        let service = router.clone().map_request(move |mut request: Request<Incoming>| {
            request.extensions_mut().insert(ConnectInfo(peer));
            request
        });
        let connection =
            http.serve_connection(TokioIo::new(Box::pin(stream)), TowerToHyperService::new(service));
        let connection = connections.watch(connection);
        tokio::spawn(async move {
            if let Err(error) = connection.await {
                tracing::debug!(%error, "a connection ended early");
            }
        });
    }
}
