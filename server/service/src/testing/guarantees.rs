//! What the compiler refuses. The first example compiles, and each of the others differs from one of its
//! lines in the one thing that must not.
//!
//! ```
//! # use keyward_service::testing::guarantees::*;
//! async fn allowed(db: &mut Writer, caller: &Arc<Caller>, row: &Row) -> Result<()> {
//!     let author = Author::of(db, caller, Epoch::default(), 0).await?;
//!     db.insert(&author.permit::<Create>(&OBJECTS)?, row).await?;
//!     db.update(&author.permit::<Update>(&OBJECTS)?, row, row).await?;
//!     db.delete(&author.permit::<Delete>(&OBJECTS)?, row).await?;
//!     let permit = caller.permit(&OBJECTS, Operation::Delete)?;
//!     serde_json::json!(permit.redact(row.clone()));
//!     Ok(())
//! }
//! ```
//!
//! A permit for one verb does not serve another:
//!
//! ```compile_fail,E0308
//! # use keyward_service::testing::guarantees::*;
//! async fn refused(db: &mut Writer, author: &Author, row: &Row) -> Result<()> {
//!     db.delete(&author.permit::<Update>(&OBJECTS)?, row).await
//! }
//! ```
//!
//! The caller that a request arrived as cannot write, whatever they are allowed:
//!
//! ```compile_fail,E0308
//! # use keyward_service::testing::guarantees::*;
//! async fn refused(db: &mut Writer, caller: &Arc<Caller>, row: &Row) -> Result<()> {
//!     db.delete(&caller.permit(&OBJECTS, Operation::Delete)?, row).await
//! }
//! ```
//!
//! An author is made only in a transaction:
//!
//! ```compile_fail,E0308
//! # use keyward_service::testing::guarantees::*;
//! async fn refused(db: &mut Reader, caller: &Arc<Caller>) -> Result<Author> {
//!     Author::of(db, caller, Epoch::default(), 0).await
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

pub use std::sync::Arc;

pub use keyward_model::{Operation, Result, sections::OBJECTS};

pub use crate::core::{
    gate::{Author, Caller, Create, Delete, Epoch, Update},
    store::{Reader, Row, Writer},
};
