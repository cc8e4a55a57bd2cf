//! What the compiler refuses. The first example compiles, and each of the others differs from one of its
//! lines in the one thing that must not.
//!
//! ```
//! # use keyward_service::testing::guarantees::*;
//! async fn allowed(tx: &mut Transaction, row: &Row) -> Result<()> {
//!     tx.update(&tx.author.permit::<Update>(&OBJECTS)?, row.clone(), Change::default(), None).await?;
//!     let permit = tx.caller().permit(&OBJECTS, Operation::Update)?;
//!     serde_json::json!(permit.redact(row.clone()));
//!     Ok(())
//! }
//! ```
//!
//! A permit for one verb does not serve another:
//!
//! ```compile_fail,E0308
//! # use keyward_service::testing::guarantees::*;
//! async fn refused(tx: &mut Transaction, row: &Row) -> Result<Row> {
//!     tx.update(&tx.author.permit::<Create>(&OBJECTS)?, row.clone(), Change::default(), None).await
//! }
//! ```
//!
//! A caller can only read, whatever they are allowed. Writing takes the transaction's author:
//!
//! ```compile_fail,E0308
//! # use keyward_service::testing::guarantees::*;
//! async fn refused(tx: &mut Transaction, row: &Row) -> Result<Row> {
//!     tx.update(&tx.caller().permit(&OBJECTS, Operation::Update)?, row.clone(), Change::default(), None).await
//! }
//! ```
//!
//! A row is sent only through a permit:
//!
//! ```compile_fail,E0277
//! # use keyward_service::testing::guarantees::*;
//! fn refused(row: &Row) {
//!     serde_json::json!(row.clone());
//! }
//! ```

pub use keyward_model::{Change, Operation, Result, sections::OBJECTS};

pub use crate::core::{
    gate::{Create, Update},
    store::Row,
    transaction::Transaction,
};
