//! Mail. A request only writes to the outbox, in its own transaction, so a dead mail server slows nobody.

mod delivery;
pub mod events;
mod letters;
mod smtp;
mod warnings;

use keyward_model::Result;
pub use smtp::Mailer;
pub use warnings::{is_set_up, warn};

use crate::core::{
    store::{Letter, Message},
    transaction::Transaction,
};

/// A person needs an address, and a directory need not give one.
pub const NO_ADDRESS: &str = "nobody@directory.invalid";

pub async fn post(tx: &mut Transaction, letter: Letter, user: &str, recipient: &str) -> Result<()> {
    if !tx.posts_mail() {
        return Ok(());
    }
    tx.db.post(Message::new(letter, Some(user), recipient.trim(), tx.now)).await
}
