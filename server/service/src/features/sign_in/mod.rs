//! Who someone is: passwords, second factors, sign-ins, and the first administrator.

mod account;
mod authenticate;
mod bearer;
mod codes;
mod endings;
pub mod events;
mod factors;
mod mailed;
mod passkeys;
mod password;
mod password_links;
mod self_service;
mod sql;
mod throttle;
mod tickets;

pub use account::needs_current_password;
pub use authenticate::{Proof, SignInMethod};
pub use endings::{
    end_credentials_of, end_other_credentials_of, remove_factors, remove_password, withdraw_invitations_to,
};
pub use events::SignInEvent;
pub use mailed::invite_newcomer;
pub use password::Client;
pub use password_links::{issue_password_link, redeemable};
pub use self_service::SelfService;
#[cfg(feature = "testing")]
pub use sql::set_factors;
pub use throttle::is_within_rate_limit;
pub use tickets::lapsed;
