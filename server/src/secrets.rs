//! `keyward secrets`: making keys, and encrypting what is stored.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Subcommand;
use keyward_model::spelling::count;
use keyward_service::{Sealed, add_secret_key, seal_secrets};

#[derive(Subcommand)]
pub enum Secrets {
    /// Add a key to FILE, which is created if need be. New values get the newest key
    NewKey { file: PathBuf },
    /// Encrypt every secret with the newest key; safe while serving, and safe to run again
    Seal {
        /// Remove the values whose key is lost, or that are damaged
        #[arg(long)]
        discard_lost: bool,
    },
}

impl Secrets {
    pub async fn run(self, database: &str, key_file: Option<&Path>) -> Result<()> {
        match self {
            Self::NewKey { file } => {
                println!("Added the key {} to {}.", add_secret_key(&file)?, file.display());
                println!("Keep a copy apart from the database's backups, and then run keyward secrets seal.");
            }
            Self::Seal { discard_lost } => {
                let Sealed { key, changed, discarded } =
                    seal_secrets(database, key_file, discard_lost).await?;
                println!(
                    "Every secret has the key {key}. {} changed.",
                    count(changed, "row was", "rows were")
                );
                if discard_lost {
                    println!("{} removed.", count(discarded, "lost value was", "lost values were"));
                }
            }
        }
        Ok(())
    }
}
