//! The pages that are not a section's list.

mod account;
mod connections;
mod dashboard;
mod deliveries;
mod directories;
mod entrance;
mod factors;
mod next_steps;
mod on_call;
mod provider_users;
mod providers;
pub mod record;
mod requests;
mod sign_ins;
mod summary;
mod tokens;

pub use account::Account;
pub use connections::Connections;
pub use dashboard::Dashboard;
pub use deliveries::Deliveries;
pub use directories::Directories;
#[cfg(feature = "ssr")]
pub use entrance::sign_in_failure;
pub use entrance::{ConfirmEmail, Enrol, Forgot, GiveCode, SetPassword, Setup, SignIn};
use keyward_model::Code;
use leptos::prelude::*;
pub use provider_users::ProviderUsers;
pub use requests::Requests;
pub use sign_ins::UserSignIns;

use crate::{api, ui};

pub fn not_found() -> AnyView {
    api::set_status(404);
    ui::failure(Code::NotFound.because(t!("There is no page at this address.")))
}

#[component]
pub fn Nowhere() -> impl IntoView {
    view! { <main>{not_found()}</main> }
}
