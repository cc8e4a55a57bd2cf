//! Mail. A request only writes to the outbox, in its own transaction, so a dead mail server slows nobody.

mod delivery;
mod letters;
mod smtp;
mod warnings;

pub use smtp::Mailer;
pub use warnings::{is_set_up, warn};
