//! Files in and out. A file is only another way of filling in forms: each row becomes the create or the
//! update that a form would send, and each exported value has been through a permit.

mod aliases;
mod cell;
mod column;
mod columns;
mod dates;
mod decode;
mod document;
mod evidence;
mod export;
mod format;
mod guess;
mod import;
mod layout;
mod memberships;
mod order;
mod questions;
mod references;
mod renderings;
mod report;
mod resolve;
mod row;
mod sheet;
mod table;
mod vocabulary;
mod workbook;

pub use cell::{EVERY_CUSTOMER, cell_of, site_names};
pub use columns::header;
pub use import::Import;
use keyward_model::{Code, Result};
pub use references::References;
pub use table::MAX_ROWS;
pub use workbook::as_workbook;

/// Going through a large file takes long enough to hold up other requests.
async fn aside<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let locale = keyward_model::i18n::Locale::current();
    tokio::task::spawn_blocking(move || locale.during(work))
        .await
        .map_err(|_| Code::Internal.because(t!("The file could not be read.")))
}
