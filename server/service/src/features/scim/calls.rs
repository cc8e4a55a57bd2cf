//! Notes each directory's last requests. They are stored a moment later and together, so that a read waits for no
//! writer, and a write for no second commit.

use std::{
    sync::{Mutex, PoisonError},
    time::Duration,
};

use keyward_model::Result;
use keyward_store::Claim;

use super::{
    Reply, Request,
    events::DirectoryFailing,
    sql::{StoredCall, note_calls},
};
use crate::{Service, core::transaction::Transaction, features::sign_in::is_within_rate_limit};

const DELAY: Duration = Duration::from_secs(1);
const MOST_WAITING: usize = 5000;

#[derive(Default)]
pub struct Calls {
    waiting: Mutex<Vec<StoredCall>>,
    /// Keeps them in order.
    storing: tokio::sync::Mutex<()>,
}

impl Service {
    /// Never the query or the body, which have people's names in them.
    pub(super) fn note_call(&self, user: String, request: &Request, outcome: &Result<(Reply, Vec<String>)>) {
        let printable = |text: String| format!("{:.1000}", text.replace(char::is_control, " "));
        let call = StoredCall {
            user,
            at: self.now(),
            request: printable(format!("{} /{}", request.method, request.path.join("/"))),
            status: outcome
                .as_ref()
                .map_or_else(|problem| Reply::from(problem).status, |(reply, _)| reply.status)
                .into(),
            error: match outcome {
                Ok((_, notes)) => (!notes.is_empty()).then(|| printable(notes.join(" "))),
                Err(problem) => Some(printable(problem.detail.clone())),
            },
        };
        let mut waiting = self.0.calls.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        if waiting.is_empty() {
            let service = self.clone();
            tokio::spawn(async move {
                tokio::time::sleep(DELAY).await;
                // The store has logged any failure.
                let _ = service.store_calls().await;
            });
        }
        if waiting.len() < MOST_WAITING {
            waiting.push(call);
        }
    }

    pub(crate) async fn store_calls(&self) -> Result<()> {
        let _turn = self.0.calls.storing.lock().await;
        let mut calls =
            std::mem::take(&mut *self.0.calls.waiting.lock().unwrap_or_else(PoisonError::into_inner));
        if calls.is_empty() {
            return Ok(());
        }
        calls.sort_by_key(|call| (call.user.clone(), call.error.is_some()));
        let mut tx = self.begin(Claim::sign_ins()).await?;
        for alike in calls.chunk_by(|a, b| (&a.user, a.error.is_some()) == (&b.user, b.error.is_some())) {
            note_calls(&mut tx, alike).await?;
            report_failure(&mut tx, alike).await?;
        }
        tx.commit().await
    }
}

/// Logs a refused change, at most once an hour for each directory. Directories delete what is gone as a matter of course.
async fn report_failure(tx: &mut Transaction, calls: &[StoredCall]) -> Result<()> {
    let is_change =
        |call: &StoredCall| !call.request.starts_with("GET ") && !call.request.ends_with("/.search");
    let Some(call) = calls.iter().find(|call| is_change(call) && call.status >= 400 && call.status != 404)
    else {
        return Ok(());
    };
    if let Some(account) = tx.db.access_row(Some(&call.user)).await?
        && is_within_rate_limit(tx, &format!("failures of the directory {}", call.user), 1).await?
    {
        tx.log(DirectoryFailing(&account, call)).await?;
    }
    Ok(())
}
