//! What a sign-in has to remember between two requests, which may reach different instances.

use keyward_model::{Code, Problem, Result};
use keyward_store::Claim;
use serde::{Serialize, de::DeserializeOwned};

use super::{password::Client, sql};
use crate::{
    Service,
    core::{
        clock::MINUTE,
        secret::{Secret, digest},
        store::Reader,
    },
};

const LIFETIME: i64 = 10 * MINUTE;
/// Strangers can ask for them.
const MOST_FOR_AN_ADDRESS: i64 = 200;

pub fn lapsed() -> Problem {
    Code::Unauthenticated.because(t!(
        "This step has been used, has taken more than ten minutes, or began in another browser. Start again."
    ))
}

/// A ticket is good only for its purpose.
pub fn key(purpose: &str, ticket: &Secret) -> String {
    digest(&format!("{purpose} {}", ticket.reveal()))
}

pub async fn peek<T: DeserializeOwned>(
    db: &mut Reader,
    purpose: &str,
    ticket: &Secret,
    now: i64,
) -> Result<T> {
    sql::ticket(db, &key(purpose, ticket), now)
        .await?
        .and_then(|content| serde_json::from_str(&content).ok())
        .ok_or_else(lapsed)
}

impl Service {
    pub(crate) async fn check_room_for_ticket(&self, client: &Client) -> Result<()> {
        if sql::count_tickets(&mut self.store().read().await?, &digest(&client.network()), self.now()).await?
            < MOST_FOR_AN_ADDRESS
        {
            return Ok(());
        }
        let problem = Code::Throttled.because(t!(
            "Too many sign-ins from this address were left unfinished. Try again in a few minutes."
        ));
        Err(Problem { retry_after: Some(60), ..problem })
    }

    pub(crate) async fn issue_ticket(
        &self,
        purpose: &str,
        content: &(impl Serialize + Sync),
        client: &Client,
    ) -> Result<Secret> {
        self.check_room_for_ticket(client).await?;
        let (ticket, content) = (Secret::generate("")?, serde_json::json!(content).to_string());
        let mut tx = self.begin(Claim::sign_ins()).await?;
        sql::insert_ticket(&mut tx, [&key(purpose, &ticket), &digest(&client.network()), &content], LIFETIME)
            .await?;
        tx.commit().await.map(|()| ticket)
    }

    /// It is spent, whatever comes of it.
    pub(crate) async fn spend_ticket<T: DeserializeOwned>(
        &self,
        purpose: &str,
        ticket: &Secret,
    ) -> Result<T> {
        let content = peek(&mut self.store().read().await?, purpose, ticket, self.now()).await?;
        let mut tx = self.begin(Claim::sign_ins()).await?;
        let was_there = sql::delete_ticket(&mut tx, &key(purpose, ticket)).await?;
        tx.commit().await?;
        if was_there { Ok(content) } else { Err(lapsed()) }
    }
}
