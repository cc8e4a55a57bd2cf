//! A connection that can be lent to a task, so that the database stores one batch while the next is made.

use keyward_model::Result;
use tokio::task::JoinHandle;
use tracing::Instrument;

use crate::dialect::{Connection, Dialect, failure};

pub struct PipelinedConnection {
    pub dialect: Dialect,
    /// Missing while it is lent, and for good once a borrower has failed.
    connection: Option<Connection>,
    borrower: Option<JoinHandle<Result<Connection>>>,
}

impl From<Connection> for PipelinedConnection {
    fn from(connection: Connection) -> Self {
        Self { dialect: connection.dialect(), connection: Some(connection), borrower: None }
    }
}

impl PipelinedConnection {
    /// Waits for any borrower, and fails if that has.
    pub async fn connection(&mut self) -> Result<&mut Connection> {
        if let Some(borrower) = self.borrower.take() {
            self.connection = Some(borrower.await.map_err(|_| lost())??);
        }
        self.connection.as_mut().ok_or_else(lost)
    }

    pub async fn take(&mut self) -> Result<Connection> {
        self.connection().await?;
        self.connection.take().ok_or_else(lost)
    }

    pub async fn run_in_background<F>(&mut self, work: impl FnOnce(Connection) -> F) -> Result<()>
    where
        F: Future<Output = Result<Connection>> + Send + 'static,
    {
        self.borrower = Some(tokio::spawn(work(self.take().await?).in_current_span()));
        // A new task waits for its spawner's thread, which no other thread takes it from, until the spawner yields.
        tokio::task::yield_now().await;
        Ok(())
    }
}

fn lost() -> keyward_model::Problem {
    failure(sqlx::Error::WorkerCrashed)
}
