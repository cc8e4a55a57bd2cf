//! The server functions, under `/api/ui/`. The server refuses a stranger all but those in [`PUBLIC`].

mod access_reviews;
mod event_hooks;
mod identity;
mod records;
mod requests;
mod review;
mod service_accounts;
mod sign_in_methods;
#[cfg(feature = "ssr")]
mod visit;

pub use access_reviews::*;
pub use event_hooks::*;
pub use identity::*;
use keyward_model::{Code, Problem};
use leptos::server_fn::{
    codec::JsonEncoding,
    error::{FromServerFnError, ServerFnErrorErr},
};
pub use records::*;
pub use requests::*;
pub use review::*;
use serde::{Deserialize, Serialize};
pub use service_accounts::*;
pub use sign_in_methods::*;
#[cfg(feature = "ssr")]
pub(crate) use visit::visit;
#[cfg(feature = "ssr")]
pub use visit::{PROOF, Visit, set_status};

pub const PREFIX: &str = "/api/ui/";
/// Where the REST API's routes for files are served to a browser.
pub const FILES: &str = "/api/ui/files/";
/// Signing in, and the one-time links that set up the first user, a password or an address.
pub const PUBLIC: [&str; 12] = [
    "sign_in",
    "sign_in_page",
    "give_code",
    "passkey_challenge",
    "give_passkey",
    "forgot_password",
    "setup",
    "setup_page",
    "set_password",
    "password_page",
    "confirm_email",
    "confirm_page",
];
/// What else is open to someone who must first set a second factor up.
pub const ENROLLING: [&str; 6] =
    ["ways_in", "begin_app", "confirm_app", "begin_passkey", "add_passkey", "sign_out"];

/// A section, which travels as its path.
type Of = &'static keyward_model::Section;

/// A [`Problem`], as the error of a server function.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Failure(pub Problem);

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl From<Problem> for Failure {
    /// Also gives the response its status, be it a server function's or that of a page being rendered.
    fn from(problem: Problem) -> Self {
        #[cfg(feature = "ssr")]
        visit::refuse(&problem);
        Self(problem)
    }
}

impl FromServerFnError for Failure {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(error: ServerFnErrorErr) -> Self {
        match error {
            ServerFnErrorErr::Request(_) => Code::Unavailable.because(t!("The server could not be reached.")),
            ServerFnErrorErr::Args(why)
            | ServerFnErrorErr::MissingArg(why)
            | ServerFnErrorErr::Deserialization(why) => {
                Code::BadRequest.because(t!("The message could not be read: {why}", why))
            }
            other => Code::Internal.because(other.to_string()),
        }
        .into()
    }
}

/// Only the server has a status to set.
#[cfg(not(feature = "ssr"))]
pub fn set_status(_: u16) {}
