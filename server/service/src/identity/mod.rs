//! Who someone is: passwords, second factors, sign-ins, and the first administrator.

mod account;
mod authenticate;
mod codes;
mod endings;
mod factors;
mod lockouts;
mod mailed;
mod passkeys;
mod password_links;
mod passwords;
mod secret;
mod self_service;
mod service_accounts;
mod setup;
mod sign_in;
mod throttle;
mod tickets;
mod tokens;
mod view_as;

pub use authenticate::{Evidence, Proof};
pub use endings::Ended;
pub use lockouts::Lockouts;
pub use password_links::{LINK_LIFETIME, may_set_password, redeemable};
pub use passwords::{Passwords, check_uncommon};
pub use secret::{Secret, digest, random};
pub use self_service::SelfService;
pub use service_accounts::{ended_among, issued, name_of, tokens_of};
pub use sign_in::{Client, note};
pub use tickets::lapsed;
pub use tokens::managed;
