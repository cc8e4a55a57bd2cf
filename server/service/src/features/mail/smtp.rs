//! Sending through the mail server: one message at a time, over one connection, and with pauses while it fails.

use std::{net::IpAddr, sync::Arc, time::Duration};

use mail_send::{
    Error, SmtpClientBuilder,
    mail_builder::{MessageBuilder, headers::raw::Raw},
};
use percent_encoding::percent_decode_str;
use tokio::{sync::Mutex, time::Instant};
use url::{Host, Url};

use super::html::LOGO_ID;
use super::relay::{Connection, ENVELOPE_TIMEOUT, Failure, Plain, one_line, with_ascii_domain};
use crate::core::{jobs::JobFailure, records::check_email};
use crate::features::logo::Logo;
use mail_send::mail_builder::mime::MimePart;

/// How long a connection is kept for another message.
const KEPT_OPEN: Duration = Duration::from_secs(5);
/// After the server's first failure, and at most. Each pause is twice the last.
const PAUSES: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(300)];

/// It has the password, and so no `Debug`.
#[derive(Clone)]
pub struct Mailer {
    server: SmtpClientBuilder<String>,
    plain: Plain,
    from: String,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    /// With when it was last used.
    idle: Option<(Connection, Instant)>,
    outage: Option<Outage>,
}

struct Outage {
    since: Instant,
    pause: Duration,
    why: String,
}

pub struct Mail {
    pub id: String,
    pub sender: String,
    pub subject: String,
    pub text: String,
    pub html: Option<String>,
    pub logo: Option<Logo>,
}

fn body(text: String, html: Option<String>, logo: Option<Logo>) -> MimePart<'static> {
    let text = MimePart::new("text/plain", text);
    let Some(mut html) = html.map(|html| MimePart::new("text/html", html)) else { return text };
    if let Some(Logo { media_type, content }) = logo {
        html = MimePart::new(
            "multipart/related",
            vec![html, MimePart::new(media_type, content).inline().cid(LOGO_ID)],
        );
    }
    MimePart::new("multipart/alternative", vec![text, html])
}

impl Mailer {
    /// No error repeats the URL, which may hold a password.
    pub fn new(url: &str, from: &str) -> Result<Self, String> {
        check_email(from).map_err(|why| format!("--mail-from is not usable. {why}"))?;
        let from = with_ascii_domain(from);
        let url = Url::parse(url).map_err(|error| format!("--smtp-url cannot be read: {error}."))?;
        let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
        let is_loopback =
            host == "localhost" || host.parse().is_ok_and(|address: IpAddr| address.is_loopback());
        let (port, plain) = match (url.scheme(), url.query()) {
            _ if host.is_empty() => {
                return Err("--smtp-url needs a host, as in smtp://user:password@mail.example.com.".into());
            }
            ("smtps", None) => (465, Plain::Never),
            ("smtp", None) => (587, if is_loopback { Plain::IfNoTls } else { Plain::Never }),
            ("smtp", Some("tls=none")) if is_loopback => (25, Plain::Always),
            ("smtp" | "smtps", _) => {
                return Err("--smtp-url takes no parameter but tls=none, and that only on loopback.".into());
            }
            _ => return Err("--smtp-url must begin with smtp:// or smtps://.".into()),
        };
        crate::choose_cryptography();
        let port = url.port().unwrap_or(port);
        let mut server = SmtpClientBuilder::new(host.to_owned(), port)?
            .implicit_tls(url.scheme() == "smtps")
            .say_ehlo(false)
            .helo_host(from.rsplit('@').next().unwrap_or_default())
            .timeout(ENVELOPE_TIMEOUT);
        server.addr = format!("{}:{port}", url.host_str().unwrap_or_default());
        if let Some(password) = url.password() {
            let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
            server = server.credentials((decode(url.username()), decode(password)));
        }
        Ok(Self { server, plain, from, state: Arc::default() })
    }

    /// Greets the server with the host of Keyward's own address, if that is a full name. Otherwise the greeting has
    /// the sender's domain.
    pub fn greeting_as(mut self, public_url: &str) -> Self {
        match Url::parse(public_url).as_ref().map(Url::host) {
            Ok(Some(Host::Domain(name))) if name.contains('.') => self.server.local_host = name.into(),
            _ => {}
        }
        self
    }

    /// Sends one message now, and gives the server's own answer.
    pub async fn test(&self, to: &str) -> Result<String, String> {
        let (id, text) =
            (uuid::Uuid::new_v4().to_string(), "Keyward can send mail to this address.\n".into());
        let mail = Mail {
            id,
            sender: "Keyward".into(),
            subject: "A test from Keyward".into(),
            text,
            html: None,
            logo: None,
        };
        let outcome = self.send(to, async { Ok(mail) }).await;
        self.close_if_idle_for(Duration::ZERO).await;
        outcome.map_err(|failure| failure.detail)
    }

    /// `writing` is awaited only once the server has taken the recipient.
    pub(super) async fn send(
        &self,
        to: &str,
        writing: impl Future<Output = keyward_model::Result<Mail>>,
    ) -> Result<String, JobFailure> {
        let fail = |detail: String, is_final| JobFailure { detail, is_final };
        check_email(to).map_err(|why| fail(format!("The address is not usable. {why}"), true))?;
        let mut state = self.state.lock().await;
        if let Some(outage) = state.outage.as_ref().filter(|outage| outage.since.elapsed() < outage.pause) {
            return Err(fail(outage.why.clone(), false));
        }
        let mut connection = state.idle.take().map(|(connection, _)| connection);
        let outcome = self.hand_over(&mut connection, &with_ascii_domain(to), writing).await;
        if let Err(Failure::Server(why)) = &outcome {
            let pause = state.outage.as_ref().map_or(PAUSES[0], |outage| (outage.pause * 2).min(PAUSES[1]));
            state.outage = Some(Outage { since: Instant::now(), pause, why: why.clone() });
        } else {
            *state = State { idle: connection.map(|connection| (connection, Instant::now())), outage: None };
            let mailer = self.clone();
            tokio::spawn(async move {
                tokio::time::sleep(KEPT_OPEN).await;
                mailer.close_if_idle_for(KEPT_OPEN).await;
            });
        }
        outcome.map_err(|failure| match failure {
            Failure::Recipient(why) => fail(why, true),
            Failure::Server(why) | Failure::Message(why) => fail(why, false),
        })
    }

    async fn close_if_idle_for(&self, length: Duration) {
        let idle = self.state.lock().await.idle.take_if(|(_, since)| since.elapsed() >= length);
        if let Some((connection, _)) = idle {
            connection.close().await;
        }
    }

    /// Leaves the connection that it used in `kept`.
    async fn hand_over(
        &self,
        kept: &mut Option<Connection>,
        to: &str,
        writing: impl Future<Output = keyward_model::Result<Mail>>,
    ) -> Result<String, Failure> {
        let addressing = async {
            let mut usable = None;
            if let Some(mut connection) = kept.take() {
                usable = connection.reset().await.then_some(connection);
            }
            let connection = match usable {
                Some(connection) => kept.insert(connection),
                None => kept.insert(Connection::open(&self.server, self.plain).await?),
            };
            connection.address(&self.from, to).await.map(|()| connection)
        };
        let connection =
            tokio::time::timeout(ENVELOPE_TIMEOUT, addressing).await.map_err(|_| Error::Timeout)??;
        let mail = writing.await.map_err(|problem| Failure::Message(problem.detail))?;
        let message = MessageBuilder::new()
            .from((one_line(&mail.sender), self.from.clone()))
            .to(to)
            // The same on every attempt, so that a mailbox can tell a repeat.
            .message_id(format!("{}@{}", mail.id, self.from.rsplit('@').next().unwrap_or_default()))
            .header("Auto-Submitted", Raw::new("auto-generated"))
            .subject(one_line(&mail.subject))
            .body(body(mail.text, mail.html, mail.logo));
        connection.send(message.write_to_vec().map_err(Error::Io)?).await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mail_goes_without_tls_only_on_loopback() {
        let may_be_plain =
            |url| Mailer::new(url, "keyward@example.com").ok().map(|mailer| mailer.plain != Plain::Never);
        for (url, expected) in [
            ("smtp://mail.example.com", Some(false)),
            ("smtp://localhost.example.com", Some(false)),
            ("smtps://localhost", Some(false)),
            ("smtp://mail.example.com?tls=none", None),
            ("smtp://[::1]:25", Some(true)),
            ("smtp://127.0.0.1?tls=none", Some(true)),
        ] {
            assert_eq!(may_be_plain(url), expected, "{url}");
        }
    }
}
