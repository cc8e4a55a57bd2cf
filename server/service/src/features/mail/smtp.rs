//! Talking to the mail server.

use std::{net::IpAddr, time::Duration};

use mail_send::{
    Error, SmtpClient, SmtpClientBuilder,
    mail_builder::{MessageBuilder, headers::raw::Raw},
};
use percent_encoding::percent_decode_str;
use tokio::io::{AsyncRead, AsyncWrite};
use url::Url;

use crate::core::{jobs::JobFailure, records::check_email};

/// For one message, from connecting to the server's answer.
pub const TIMEOUT: Duration = Duration::from_secs(20);

/// It has the password, and so no `Debug`.
#[derive(Clone)]
pub struct Mailer {
    server: SmtpClientBuilder<String>,
    /// What to do on loopback, where nobody can listen in.
    plain: Plain,
    from: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Plain {
    Never,
    IfNoTls,
    Always,
}

pub struct Mail {
    pub id: String,
    pub sender: String,
    pub to: String,
    pub subject: String,
    pub text: String,
}

impl Mailer {
    /// No error repeats the URL, which may hold a password.
    pub fn new(url: &str, from: &str) -> Result<Self, String> {
        check_email(from).map_err(|why| format!("--mail-from is not usable. {why}"))?;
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
            .timeout(TIMEOUT);
        server.addr = format!("{}:{port}", url.host_str().unwrap_or_default());
        if let Some(password) = url.password() {
            let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
            server = server.credentials((decode(url.username()), decode(password)));
        }
        Ok(Self { server, plain, from: from.into() })
    }

    /// Sends one message now, and gives the server's own answer.
    pub async fn test(&self, to: &str) -> Result<String, String> {
        let (id, text) =
            (uuid::Uuid::new_v4().to_string(), "Keyward can send mail to this address.\n".into());
        let mail =
            Mail { id, sender: "Keyward".into(), to: to.into(), subject: "A test from Keyward".into(), text };
        check_email(to).map_err(|why| format!("The address is not usable. {why}"))?;
        self.send(async { Ok(mail) }).await.map_err(|failure| failure.detail)
    }

    /// `writing` is awaited only once the server is ready for a message.
    pub(super) async fn send(
        &self,
        writing: impl Future<Output = Result<Mail, JobFailure>>,
    ) -> Result<String, JobFailure> {
        let sending = async {
            let secure = if self.plain == Plain::Always {
                Err(Error::MissingStartTls)
            } else {
                self.server.connect().await
            };
            match secure {
                Err(Error::MissingStartTls) if self.plain != Plain::Never => {
                    self.hand_over(self.server.connect_plain().await?, writing.await?).await
                }
                secure => self.hand_over(secure?, writing.await?).await,
            }
        };
        tokio::time::timeout(TIMEOUT, sending).await.unwrap_or(Err(Error::Timeout.into()))
    }

    async fn hand_over(
        &self,
        mut server: SmtpClient<impl AsyncRead + AsyncWrite + Unpin>,
        mail: Mail,
    ) -> Result<String, JobFailure> {
        check_email(&mail.to).map_err(|why| JobFailure {
            detail: format!("The address is not usable. {why}"),
            is_final: true,
        })?;
        let message = MessageBuilder::new()
            .from((one_line(&mail.sender), self.from.clone()))
            .to(mail.to)
            // The same on every attempt, so that a mailbox can tell a repeat.
            .message_id(format!("{}@{}", mail.id, self.from.rsplit('@').next().unwrap_or_default()))
            .header("Auto-Submitted", Raw::new("auto-generated"))
            .subject(one_line(&mail.subject))
            .text_body(mail.text);
        let outcome = server.send(message).await;
        // A courtesy, which changes nothing about the message.
        let _ = tokio::time::timeout(Duration::from_secs(1), server.quit()).await;
        match outcome {
            Ok(answer) => Ok(format!("{} {}", answer.code, answer.message)),
            Err(error) => Err(JobFailure {
                is_final: matches!(&error, Error::UnexpectedReply(answer) if answer.code >= 500),
                ..error.into()
            }),
        }
    }
}

fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl From<Error> for JobFailure {
    fn from(error: Error) -> Self {
        let cause = match error {
            Error::UnexpectedReply(answer) => format!("answered {} {}", answer.code, answer.message),
            Error::AuthenticationFailed(answer) => {
                format!("refused the user or the password: {} {}", answer.code, answer.message)
            }
            Error::MissingStartTls => "does not offer STARTTLS".into(),
            other => format!("could not be used: {other}"),
        };
        Self {
            detail: format!("The mail server {:.300}.", one_line(&cause).trim_end_matches('.')),
            is_final: false,
        }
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
