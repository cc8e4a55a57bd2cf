//! The options that say how mail leaves, and `keyward test-mail`.

use anyhow::{Context, Error, Result};
use clap::Args;
use keyward_service::Mailer;

use crate::web::PublicUrl;

#[derive(Args)]
pub struct MailOptions {
    /// The mail server: smtp://USER:PASSWORD@HOST with STARTTLS, or smtps://…
    // Text, since clap would repeat a value that it cannot parse, password and all.
    #[arg(
        long,
        env = "KEYWARD_SMTP_URL",
        hide_env_values = true,
        value_name = "URL",
        requires = "mail_from"
    )]
    smtp_url: Option<String>,
    /// The address that mail comes from
    #[arg(long, env = "KEYWARD_MAIL_FROM", value_name = "ADDRESS", requires = "smtp_url")]
    mail_from: Option<String>,
}

impl MailOptions {
    pub fn mailer(&self, public_url: Option<&PublicUrl>) -> Result<Option<Mailer>> {
        let Some((url, from)) = self.smtp_url.as_ref().zip(self.mail_from.as_ref()) else { return Ok(None) };
        Ok(Some(
            Mailer::new(url, from).map_err(Error::msg)?.greeting_as(public_url.map_or("", PublicUrl::origin)),
        ))
    }

    pub async fn test(&self, to: &str, public_url: Option<&PublicUrl>) -> Result<()> {
        let mailer = self.mailer(public_url)?.context("give --smtp-url and --mail-from")?;
        println!("The mail server took the message: {}", mailer.test(to).await.map_err(Error::msg)?);
        Ok(())
    }
}
