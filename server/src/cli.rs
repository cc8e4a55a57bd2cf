//! Commands and their options. Each option has a `KEYWARD_*` variable.

use std::{
    io::{BufRead, IsTerminal},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result};
use clap::{Parser, Subcommand, ValueEnum};
use keyward_service::Service;
use tracing_subscriber::EnvFilter;

use crate::{
    access::Access, audit::Audit, backup, mail::MailOptions, secrets::Secrets, serve::Serve, web::PublicUrl,
};

/// The access-control console of a multi-customer monitoring platform.
#[derive(Parser)]
#[command(name = "keyward", version)]
pub struct Cli {
    /// sqlite://FILE or postgres://…; created and migrated as needed, except by dump and audit verify
    #[arg(
        long,
        global = true,
        env = "KEYWARD_DATABASE",
        hide_env_values = true,
        value_name = "URL",
        default_value = "sqlite://keyward.db"
    )]
    database: String,

    /// The keys with which secrets are encrypted in the database; `keyward secrets new-key` makes the file
    #[arg(long, global = true, env = "KEYWARD_SECRET_KEY_FILE", value_name = "FILE")]
    secret_key_file: Option<PathBuf>,

    /// What to log: a level, or tracing directives such as "warn,keyward=info"
    #[arg(long, global = true, env = "KEYWARD_LOG", value_name = "FILTER", default_value = "info,sqlx=warn")]
    log: String,

    /// How to log [default: text on a terminal, json otherwise]
    #[arg(long, global = true, env = "KEYWARD_LOG_FORMAT")]
    log_format: Option<LogFormat>,

    #[command(subcommand)]
    command: Command,
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the console and the APIs
    Serve(Serve),
    /// Create or restore an active Super Admin with no links and no profile
    EnsureAdmin {
        name: String,
        /// Read the password from the first line of standard input
        #[arg(long, env = "KEYWARD_PASSWORD_STDIN", required = true)]
        password_stdin: bool,
        /// Their email address; for a new user it is admin@localhost unless given
        #[arg(long, env = "KEYWARD_EMAIL")]
        email: Option<String>,
    },
    /// Fill an empty database with sample records and users, and print their passwords
    Demo {
        /// Make it a company of 60 customers and 600 users, with three months of history
        #[arg(long, env = "KEYWARD_COMPANY")]
        company: bool,
    },
    /// Write a consistent copy of the database to FILE; safe while serving
    Dump { file: PathBuf },
    /// Fill an empty database, of either kind, from a dump
    Restore { file: PathBuf },
    /// Make keys, and encrypt the secrets in the database
    #[command(subcommand)]
    Secrets(Secrets),
    /// Show that the audit log has not been altered
    #[command(subcommand)]
    Audit(Audit),
    /// Keep profiles, teams and users in a file, through a running Keyward
    Access(Access),
    /// Send one message, and report the mail server's own answer
    TestMail {
        address: String,
        #[command(flatten)]
        mail: MailOptions,
        /// Where people reach Keyward. The mail server is greeted with its host
        #[arg(long, env = "KEYWARD_PUBLIC_URL", value_name = "URL")]
        public_url: Option<PublicUrl>,
    },
}

impl Cli {
    pub async fn run(self) -> Result<()> {
        self.run_to_exit().await.map(drop)
    }

    pub async fn run_to_exit(self) -> Result<ExitCode> {
        self.start_logging()?;
        let (database, keys) = (&self.database, self.secret_key_file.as_deref());
        let done = match self.command {
            Command::Access(access) => return access.run().await,
            Command::Audit(audit) => return audit.run(database, keys).await,
            Command::Serve(serve) => {
                with_service(database, keys, async |service| serve.run(service).await).await
            }
            Command::EnsureAdmin { name, email, .. } => {
                with_service(database, keys, async |service| {
                    ensure_admin(service, &name, email.as_deref()).await
                })
                .await
            }
            Command::TestMail { address, mail, public_url } => mail.test(&address, public_url.as_ref()).await,
            Command::Secrets(secrets) => secrets.run(database, keys).await,
            Command::Demo { company } => {
                with_service(database, keys, async |service| demo(service, company).await).await
            }
            Command::Dump { file } => backup::dump(database, &file).await,
            Command::Restore { file } => backup::restore(database, &file).await,
        };
        done.map(|()| ExitCode::SUCCESS)
    }

    fn start_logging(&self) -> Result<()> {
        let filter = EnvFilter::try_new(&self.log).context("--log is not a valid filter")?;
        let on_terminal = std::io::stderr().is_terminal();
        let logs = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(std::io::stderr)
            .with_ansi(on_terminal);
        match self.log_format.unwrap_or(if on_terminal { LogFormat::Text } else { LogFormat::Json }) {
            LogFormat::Text => logs.init(),
            LogFormat::Json => logs.json().flatten_event(true).with_span_list(false).init(),
        }
        Ok(())
    }
}

async fn with_service(
    database: &str,
    keys: Option<&Path>,
    work: impl AsyncFnOnce(&Service) -> Result<()>,
) -> Result<()> {
    let service = Service::open_with_keys(database, keys).await?;
    let outcome = work(&service).await;
    service.close().await;
    outcome
}

async fn ensure_admin(service: &Service, name: &str, email: Option<&str>) -> Result<()> {
    let password =
        std::io::stdin().lock().lines().next().context("standard input is empty; give the password there")?;
    service.ensure_admin(name, email, &password.context("reading the password")?).await?;
    println!("{} is an active Super Admin.", name.trim());
    Ok(())
}

async fn demo(service: &Service, is_company: bool) -> Result<()> {
    let users = if is_company { service.demo_company().await? } else { service.demo().await? };
    println!("{:<14}{:<22}ROLE", "USER", "PASSWORD");
    for user in users {
        println!("{:<14}{:<22}{}", user.name, user.password, user.role);
    }
    Ok(())
}
