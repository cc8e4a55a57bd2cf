//! Who someone is: passwords, second factors, sign-ins, and the first administrator.

mod account;
mod authenticate;
mod bearer;
mod codes;
mod factors;
mod mailed;
mod passkeys;
mod password;
mod password_links;
mod self_service;
mod throttle;
mod tickets;

pub use account::needs_current_password;
pub use authenticate::{Proof, SignInMethod};
pub use password::Client;
pub use password_links::{issue_password_link, redeemable};
pub use self_service::SelfService;
pub use tickets::lapsed;
