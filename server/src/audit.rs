//! `keyward audit`: checkpoints of the log's hash chain, and checking it.

use std::{
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Subcommand;
use keyward_model::spelling::count;
use keyward_service::{Checkpoint, Service, Verified, verify_audit_log};

#[derive(Subcommand)]
pub enum Audit {
    /// Seal any entries that wait, and print the head of the chain in one line, to keep somewhere else
    Checkpoint,
    /// Check that no entry was changed, removed or inserted; it only reads, and exits with 1 if one was
    Verify {
        /// A file of checkpoints, one to a line, which the chain must have
        #[arg(long, value_name = "FILE")]
        checkpoint: Option<PathBuf>,
    },
}

impl Audit {
    pub async fn run(self, database: &str, key_file: Option<&Path>) -> Result<ExitCode> {
        match self {
            Self::Checkpoint => checkpoint(database, key_file).await.map(|()| ExitCode::SUCCESS),
            Self::Verify { checkpoint } => {
                verify(database, &checkpoint.as_deref().map(read).transpose()?.unwrap_or_default()).await
            }
        }
    }
}

async fn checkpoint(database: &str, key_file: Option<&Path>) -> Result<()> {
    // A mistyped database must not be created.
    keyward_service::Snapshot::open(database).await?.close().await;
    let service = Service::open_with_keys(database, key_file).await?;
    let head = service.seal_audit_log().await;
    service.close().await;
    println!("{}", head?.context("the audit log is empty")?);
    Ok(())
}

async fn verify(database: &str, checkpoints: &[Checkpoint]) -> Result<ExitCode> {
    let Verified { sealed, unsealed, erasures } = match verify_audit_log(database, checkpoints).await? {
        Ok(verified) => verified,
        Err(breach) => {
            println!("{breach}");
            return Ok(ExitCode::FAILURE);
        }
    };
    println!("The chain is whole. It has {}.", count(sealed, "entry", "entries"));
    let notes = [
        (checkpoints.len() as u64, "checkpoint", "checkpoints", "matched"),
        (erasures, "erasure is", "erasures are", "logged"),
        (unsealed, "newer entry is", "newer entries are", "not sealed yet, and could not be checked"),
    ];
    for (number, one, many, rest) in notes.into_iter().filter(|note| note.0 > 0) {
        println!("{} {rest}.", count(number, one, many));
    }
    Ok(ExitCode::SUCCESS)
}

fn read(path: &Path) -> Result<Vec<Checkpoint>> {
    let text = std::fs::read_to_string(path)
        .with_context(|| format!("cannot read {} as UTF-8 text", path.display()))?;
    let lines =
        (1..).zip(text.trim_start_matches('\u{feff}').lines()).filter(|(_, line)| !line.trim().is_empty());
    let parse = |(number, line): (u64, &str)| {
        line.parse().map_err(|why| anyhow!("line {number} of {}: {why}", path.display()))
    };
    let checkpoints: Vec<_> = lines.map(parse).collect::<Result<_>>()?;
    ensure!(!checkpoints.is_empty(), "{} has no checkpoint", path.display());
    Ok(checkpoints)
}
