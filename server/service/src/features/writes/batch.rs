//! Many writes in one transaction, or a dry run of them.

use keyward_model::{
    Operation, Problem, Result, Section, Write, impact::Group, offboarding::Receipt,
    service_accounts::WidenedToken, value::MAX_TEXT_CHARACTERS,
};
use keyward_store::Claim;
use tokio::task::coop::consume_budget;

use super::{Prepared, apply, last_warnings};
use crate::{
    Handle,
    core::{
        store::{ROWS_AHEAD, leading_name},
        transaction::Transaction,
    },
    features::{offboarding::receipt_so_far, transacting::between_items},
};

/// When all must succeed, the batch stops after finding this many that do not.
const ENOUGH_FAILURES: usize = 100;
const MOST_WARNINGS: usize = 10;

#[derive(Debug, Clone, Copy, Default)]
pub struct Batch {
    /// Keeps the writes that succeed, where otherwise one failure undoes them all.
    pub best_effort: bool,
    /// Makes the same checks, and stores nothing.
    pub dry_run: bool,
}

pub struct Outcome {
    /// In the order of the writes: the uuid of what was written, or why it was not.
    pub results: Vec<Result<String>>,
    /// The first few, each with the place of its write.
    pub warnings: Vec<(usize, Problem)>,
    /// For a dry run.
    pub impact: Option<Vec<Group>>,
    /// The tokens of service accounts that it widens or ends.
    pub tokens: Vec<WidenedToken>,
    /// For an offboarding.
    pub receipt: Option<Receipt>,
}

impl Outcome {
    pub fn failures(&self) -> impl Iterator<Item = (usize, &Problem)> {
        self.results.iter().enumerate().filter_map(|(place, result)| Some((place, result.as_ref().err()?)))
    }
}

impl Handle {
    /// `writes` is gone through twice rather than collected, since it may be far larger parsed than as text.
    pub async fn write_all(
        &self,
        writes: impl Iterator<Item = Result<Write>> + Clone,
        batch: Batch,
    ) -> Result<Outcome> {
        let (mut hashes, mut hints, mut claim) = (Vec::new(), Vec::new(), Claim::default());
        for write in writes.clone() {
            consume_budget().await;
            hints.push(write.as_ref().ok().and_then(Hint::of));
            hashes.push(match write {
                Ok(write) => {
                    claim = claim.and(&self.guess(&write));
                    self.prepare(write).await?.password_hash
                }
                Err(_) => None,
            });
        }
        let hints = &hints;
        let attempt = move |tx| Self::try_to_write_all(tx, writes.clone().zip(hashes.clone()), hints, batch);
        let passes = |checked: &Outcome| batch.best_effort || checked.failures().next().is_none();
        self.transact(claim, batch.dry_run, passes, attempt).await
    }

    async fn try_to_write_all(
        mut tx: Transaction,
        writes: impl Iterator<Item = (Result<Write>, Option<String>)>,
        hints: &[Option<Hint>],
        batch: Batch,
    ) -> Result<Outcome> {
        let (mut results, mut warnings, mut failures) = (Vec::new(), Vec::new(), 0);
        for (write, password_hash) in writes {
            let is_new_part = between_items(&mut tx, results.len() as u64, hints.len() as u64).await?;
            if is_new_part || results.len() % ROWS_AHEAD == 0 {
                look_ahead(&mut tx, hints[results.len()..].iter().take(ROWS_AHEAD).flatten().collect())
                    .await?;
            }
            let savepoint = batch.best_effort.then(|| tx.savepoint());
            let result = match write {
                Ok(write) => {
                    let key = key_of(&write);
                    let record = apply(&mut tx, Prepared { write, password_hash }).await;
                    record
                        .map(|record| record.text("uuid").or(record.text("name")).map_or(key, str::to_owned))
                }
                Err(problem) => Err(problem),
            };
            match &result {
                Err(problem) if problem.code.status() >= 500 => return Err(problem.clone()),
                Err(_) => {
                    failures += 1;
                    tx.forget_loaded();
                    if !batch.best_effort {
                        tx.keep_the_rest_together();
                    }
                }
                Ok(_) => {}
            }
            if let Some(savepoint) = savepoint {
                tx.release(savepoint, result.is_ok()).await?;
            }
            let noticed = tx
                .remarks
                .warnings
                .drain(..)
                .filter(|_| result.is_ok())
                .map(|warning| (results.len(), warning));
            warnings.extend(noticed.take(MOST_WARNINGS - warnings.len()));
            results.push(result);
            if !batch.best_effort && failures == ENOUGH_FAILURES {
                break;
            }
        }
        let stands = batch.best_effort || failures == 0;
        let tokens = tx.affected_tokens().await?;
        let last = results.len().saturating_sub(1);
        let noticed =
            last_warnings(&mut tx).await?.into_iter().filter(|_| stands).map(|warning| (last, warning));
        warnings.extend(noticed.take(MOST_WARNINGS - warnings.len()));
        let impact = if batch.dry_run && stands { Some(tx.impact().await?) } else { None };
        let receipt = receipt_so_far(&tx);
        if stands && !batch.dry_run {
            tx.commit().await?;
        }
        Ok(Outcome { results, warnings, impact, tokens, receipt })
    }
}

/// What a write will ask the database first.
struct Hint {
    section: &'static Section,
    operation: Operation,
    /// A new record's name, or an old one's key.
    text: String,
}

impl Hint {
    fn of(write: &Write) -> Option<Self> {
        let (section, text) = match write {
            Write::Create { section, change } => {
                (section, change.values.get(leading_name(section)?.name)?.as_str()?)
            }
            Write::Update { section, key, .. } | Write::Delete { section, key } => (section, key.as_str()),
            Write::Link(link) => (&link.section, link.key.as_str()),
            _ => return None,
        };
        let operation = match write {
            Write::Create { .. } => Operation::Create,
            Write::Delete { .. } => Operation::Delete,
            _ => Operation::Update,
        };
        (text.len() <= MAX_TEXT_CHARACTERS).then(|| Self { section, operation, text: text.into() })
    }
}

fn key_of(write: &Write) -> String {
    match write {
        Write::Update { key, .. } | Write::Delete { key, .. } => key.clone(),
        Write::Link(link) => link.key.clone(),
        _ => String::new(),
    }
}

/// Asks once for all the writes that are of the first one's kind.
async fn look_ahead(tx: &mut Transaction, hints: Vec<&Hint>) -> Result<()> {
    let Some(&&Hint { section, operation, .. }) = hints.first() else { return Ok(()) };
    let alike = hints.iter().filter(|hint| (hint.section, hint.operation) == (section, operation));
    let texts: Vec<&str> = alike.map(|hint| hint.text.as_str()).collect();
    if operation == Operation::Create {
        return tx.db.look_ahead(section, texts).await;
    }
    tx.db.fetch_ahead(&tx.author.caller().permit_existence(section), &texts).await?;
    tx.db.look_ahead_for_connections(section, if operation == Operation::Delete { &texts } else { &[] }).await
}
