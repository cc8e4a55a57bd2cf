//! One connection to the mail server, and what its answers mean.

use std::time::Duration;

use mail_send::{Error, SmtpClient, SmtpClientBuilder, smtp::message::Parameters};
use smtp_proto::{EXT_SMTP_UTF8, Response};
use tokio::io::{AsyncRead, AsyncWrite};
use url::Host;

/// For the answer to a message's text. A server that checks it may take long, and to hang up would send it twice.
const DATA_TIMEOUT: Duration = Duration::from_secs(180);
/// For all that comes before. Both together are shorter than a job's lease.
pub const ENVELOPE_TIMEOUT: Duration = Duration::from_secs(90);

/// What to do on loopback, where nobody can listen in.
#[derive(Clone, Copy, PartialEq)]
pub enum Plain {
    Never,
    IfNoTls,
    Always,
}

/// Each has its sentence.
pub enum Failure {
    /// Any other message would fail too.
    Server(String),
    /// This one may get through later.
    Message(String),
    /// Nothing will ever reach this address.
    Recipient(String),
}

trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub struct Connection {
    client: SmtpClient<Box<dyn Stream>>,
    takes_utf8: bool,
}

/// The address with its domain in punycode, which every server takes.
pub fn with_ascii_domain(address: &str) -> String {
    match address.rsplit_once('@').filter(|(_, domain)| !domain.is_ascii()) {
        Some((local, domain)) => {
            Host::parse(domain).map_or(address.into(), |domain| format!("{local}@{domain}"))
        }
        None => address.into(),
    }
}

impl Connection {
    pub async fn open(server: &SmtpClientBuilder<String>, plain: Plain) -> Result<Self, Error> {
        let secure =
            if plain == Plain::Always { Err(Error::MissingStartTls) } else { server.connect().await };
        let stream: Box<dyn Stream> = match secure {
            Err(Error::MissingStartTls) if plain != Plain::Never => {
                Box::new(server.connect_plain().await?.stream)
            }
            secure => Box::new(secure?.stream),
        };
        let mut client = SmtpClient { stream, timeout: DATA_TIMEOUT };
        let offers = client.ehlo(&server.local_host).await?;
        if let Some(credentials) = &server.credentials {
            client.authenticate(credentials, &offers).await?;
        }
        Ok(Self { client, takes_utf8: offers.has_capability(EXT_SMTP_UTF8) })
    }

    /// Forgets any message that was begun. Returns whether the server is still there.
    pub async fn reset(&mut self) -> bool {
        matches!(tokio::time::timeout(Duration::from_secs(10), self.client.rset()).await, Ok(Ok(())))
    }

    pub async fn address(&mut self, from: &str, to: &str) -> Result<(), Failure> {
        let mut parameters = Parameters::new();
        if !from.is_ascii() || !to.is_ascii() {
            if !self.takes_utf8 {
                let why =
                    "The mail server does not offer SMTPUTF8, which an address beyond ASCII needs.".into();
                return Err(if to.is_ascii() { Failure::Server(why) } else { Failure::Recipient(why) });
            }
            parameters.add("SMTPUTF8");
        }
        self.client.mail_from(from, &parameters).await?;
        self.client.rcpt_to(to, &Parameters::new()).await.map_err(|error| match &error {
            Error::UnexpectedReply(answer) if refuses_recipient(answer) => {
                Failure::Recipient(sentence(error))
            }
            Error::UnexpectedReply(answer) if answer.code != 421 => Failure::Message(sentence(error)),
            _ => error.into(),
        })
    }

    /// Returns the server's answer.
    pub async fn send(&mut self, text: Vec<u8>) -> Result<String, Failure> {
        let answer = self.client.data(text).await?;
        Ok(format!("{} {}", answer.code, answer.message))
    }

    /// A courtesy, which changes nothing about any message.
    pub async fn close(self) {
        let _ = tokio::time::timeout(Duration::from_secs(1), self.client.quit()).await;
    }
}

/// Servers also answer a recipient with 5xx for their own quota, for the sender or for a missing login.
fn refuses_recipient(answer: &Response<String>) -> bool {
    let text = answer.message.to_lowercase();
    let is_about_another = ["quota", "limit", "sender", "auth"]
        .iter()
        .any(|word| text.split_whitespace().any(|said| said.contains(word) && !said.contains('@')));
    // The enhanced codes are those of RFC 3463.
    let is_about_address = match answer.esc {
        [5, 1, 7 | 8] => false,
        [5, 1, _] | [5, 2, 1] => true,
        [0, 0, 0] => [550, 551, 553].contains(&answer.code) && !text.contains("relay"),
        _ => false,
    };
    is_about_address && !is_about_another
}

pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn sentence(error: Error) -> String {
    let cause = match error {
        Error::UnexpectedReply(answer) => format!("answered {} {}", answer.code, answer.message),
        Error::AuthenticationFailed(answer) => {
            format!("refused the user or the password: {} {}", answer.code, answer.message)
        }
        Error::MissingStartTls => "does not offer STARTTLS".into(),
        other => format!("could not be used: {other}"),
    };
    format!("The mail server {:.300}.", one_line(&cause).trim_end_matches('.'))
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Server(sentence(error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_refused_recipient_is_final() {
        for (code, esc, message, is_final) in [
            (
                550,
                [5, 1, 1],
                "<author@example.com>: Recipient address rejected: User unknown in relay recipient table",
                true,
            ),
            (550, [5, 2, 1], "The account is disabled", true),
            (550, [0, 0, 0], "No such mailbox", true),
            (550, [5, 4, 5], "Daily user sending quota exceeded", false),
            (550, [0, 0, 0], "Daily limit reached", false),
            (550, [0, 0, 0], "Relay not permitted", false),
            (550, [5, 1, 0], "Sender address rejected", false),
            (550, [5, 1, 8], "Access denied", false),
            (530, [5, 7, 0], "Must issue a STARTTLS command first", false),
            (450, [4, 2, 0], "Greylisted", false),
        ] {
            assert_eq!(
                refuses_recipient(&Response { code, esc, message: message.into() }),
                is_final,
                "{message}"
            );
        }
    }
}
