//! Going through every stored secret: to see which keys are in use, and to move them all to the newest.

use std::collections::BTreeMap;

use keyward_model::{Code, Result};
use keyward_store::Claim;
use sea_query::{Expr, ExprTrait, Order, Query};

use super::{FactorKind, Reader, Store, is, secret_columns::SecretColumn};

/// In one transaction, so that other writers get their turn.
const ROWS_AT_ONCE: u64 = 200;

/// What sealing the secrets has done.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Sealed {
    /// The id of the key that every secret now has.
    pub key: String,
    /// How many rows were written.
    pub changed: u64,
    /// How many values could not be decrypted, and were removed.
    pub discarded: u64,
}

impl Reader {
    /// The next rows after the one with this uuid, each as its uuid and its stored text.
    async fn stored_secrets(&mut self, column: SecretColumn, after: &str) -> Result<Vec<(String, String)>> {
        let apps = [FactorKind::App, FactorKind::PendingApp].map(FactorKind::name);
        let mut select = Query::select();
        select.columns(["uuid", column.name]).from(column.table).order_by("uuid", Order::Asc);
        select.and_where(Expr::col("uuid").gt(after).and(Expr::col(column.name).ne("")));
        select.and_where_option((column == SecretColumn::FACTORS).then(|| Expr::col("kind").is_in(apps)));
        let tuples = self.fetch_window(select, 0, ROWS_AT_ONCE).await?;
        tuples.iter().map(|tuple| Ok((tuple.get(0)?, tuple.get(1)?))).collect()
    }

    /// How many secrets have each key. `None` stands for those that are not encrypted.
    pub async fn secrets_by_key(&mut self) -> Result<BTreeMap<Option<String>, u64>> {
        let mut counts = BTreeMap::new();
        for column in SecretColumn::all() {
            let mut last = String::new();
            loop {
                let rows = self.stored_secrets(column, &last).await?;
                for key in rows.iter().flat_map(|(_, stored)| column.keys_in(stored)) {
                    *counts.entry(key).or_default() += 1;
                }
                let Some((uuid, _)) = rows.get(ROWS_AT_ONCE as usize - 1) else { break };
                last = uuid.clone();
            }
        }
        Ok(counts)
    }

    pub fn encrypts_secrets(&self) -> bool {
        self.keyring.has_keys()
    }
}

impl Store {
    pub async fn check_keys(&self) -> Result<()> {
        match self
            .read()
            .await?
            .secrets_by_key()
            .await?
            .into_keys()
            .flatten()
            .find(|id| !self.keyring.has(id))
        {
            Some(missing) => Err(self.keyring.lacks(&missing)),
            None => Ok(()),
        }
    }

    /// It changes no version and logs nothing, since no value changes. Whatever stops it, it can be run again.
    pub async fn seal_secrets(&self, discards_lost: bool) -> Result<Sealed> {
        let no_file = || Code::Invalid.because("Give the key file with --secret-key-file.");
        let mut done = Sealed { key: self.keyring.newest()?.ok_or_else(no_file)?, ..Sealed::default() };
        for column in SecretColumn::all() {
            let mut last = Some(String::new());
            while let Some(after) = last {
                last = self.seal_some(column, &after, discards_lost, &mut done).await?;
            }
        }
        self.database.erase_freed_space().await.map(|()| done)
    }

    /// Returns the uuid of the last row that it has dealt with.
    async fn seal_some(
        &self,
        column: SecretColumn,
        after: &str,
        discards_lost: bool,
        done: &mut Sealed,
    ) -> Result<Option<String>> {
        let mut db = self.write(Claim::everything()).await?;
        let rows = db.stored_secrets(column, after).await?;
        let last = rows.last().map(|(uuid, _)| uuid.clone());
        for (uuid, stored) in rows {
            let is_current = column.keys_in(&stored).iter().all(|key| key.as_ref() == Some(&done.key));
            let discarded = done.discarded;
            let plain = match discards_lost {
                true => column.salvage(&self.keyring, &uuid, stored, &mut done.discarded)?,
                false => Some(column.unseal(&self.keyring, &uuid, stored)?),
            };
            if is_current && done.discarded == discarded {
                continue;
            }
            let sealed = plain.map(|plain| column.seal(&self.keyring, &uuid, plain)).transpose()?;
            // An app with no secret takes no code, and still keeps its user's password from being enough.
            let sealed = sealed.or((column == SecretColumn::FACTORS).then(String::new));
            db.execute(
                Query::update()
                    .table(column.table)
                    .value(column.name, sealed)
                    .and_where(is("uuid", &uuid))
                    .to_owned(),
            )
            .await?;
            done.changed += 1;
        }
        db.commit().await.map(|()| last)
    }
}
