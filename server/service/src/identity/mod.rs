//! Who someone is: passwords, sign-ins, and the first administrator.

mod account;
mod passwords;
mod secret;
mod setup;
mod sign_in;
mod throttle;

pub use passwords::Passwords;
pub use secret::{Secret, random};
pub(crate) use setup::has_users;
pub use sign_in::{Client, Proof};
