//! Having a password link mailed: a choice for a new user, and a button for an old one.

use leptos::prelude::*;

use crate::{
    api,
    editor::Draft,
    ui::{self, Guard, Tone},
};

/// Whether the user is to be invited once they are created.
#[derive(Clone, Copy)]
pub struct Invitation(RwSignal<bool>);

impl Invitation {
    pub fn provide(is_wanted: bool) -> Self {
        let invitation = Self(RwSignal::new(is_wanted));
        provide_context(invitation);
        invitation
    }

    /// What there is to add to "Created olga."
    pub async fn send(self, user: &str) -> String {
        if !self.0.get_untracked() {
            return String::new();
        }
        match api::invite_one(user.to_owned()).await {
            Ok(address) => format!(" {}", t!("The invitation is on its way to {address}.", address)),
            Err(failure) => format!(" {}", t!("No invitation was sent: {detail}", detail = failure.0.detail)),
        }
    }
}

pub fn choice() -> Option<AnyView> {
    let Invitation(wanted) = use_context()?;
    let switch = view! {
        <ui::Switch is_on=wanted set=move |on| wanted.set(on) class:fact=true class:invitation=true>
            {t!("Send invitation")}
        </ui::Switch>
    };
    Some(switch.into_any())
}

/// The button, and what came of it.
pub fn button(draft: Draft) -> (AnyView, AnyView) {
    let (guard, outcome) = (Guard::here(), RwSignal::new(None));
    let send = move |_| {
        guard.run(async move {
            if untrack(|| draft.is_dirty()) {
                let why = t!("Save your changes first. An invitation goes to the address that is saved.");
                return outcome.set(Some(Err(why.to_owned())));
            }
            let user = draft.base.read_untracked().uuid().to_owned();
            outcome.set(Some(api::invite_one(user).await.map_err(|failure| failure.0.detail)));
        });
    };
    let said = move || {
        let notice = match outcome.get()? {
            Ok(address) => ui::notice(
                Tone::Info,
                t!(
                    "The invitation is on its way to {address}. Findings shows it if it cannot be delivered.",
                    address
                ),
            ),
            Err(why) => ui::notice(Tone::Danger, why),
        };
        Some(view! {
            <div class="across" role="status">
                {notice}
            </div>
        })
    };
    (
        view! {
            <button type="button" class="button" aria-busy=guard.busy() on:click=send>
                {t!("Send invitation")}
            </button>
        }
        .into_any(),
        said.into_any(),
    )
}
