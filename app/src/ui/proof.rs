//! Signing in again without leaving the page, for what needs a recent proof.

use keyward_model::{
    Code,
    sign_in_methods::{ProviderChoice, SignInMethods},
};
use leptos::{ev, prelude::*};

use super::{Guard, Icon, Modal, Tone, labelled, notice, passkey};
use crate::{
    address::{self, Query},
    api::{self, Failure},
};

#[derive(Clone, Copy)]
struct Asking {
    user: StoredValue<String>,
    needs_code: RwSignal<bool>,
    error: RwSignal<Option<String>>,
    reply: Callback<bool>,
    guard: Guard,
}

impl Asking {
    fn take(self, attempt: impl Future<Output = Result<(), Failure>> + 'static) {
        self.error.set(None);
        self.guard.run(async move {
            match async {
                attempt.await?;
                api::ways_in().await
            }
            .await
            {
                Ok(now) if now.user == self.user.get_value() => self.reply.run(true),
                // A passkey or a provider may be someone else's, and what was typed is not for their account.
                Ok(_) => super::load("/"),
                Err(Failure(problem)) if problem.code == Code::SecondFactorRequired => {
                    self.needs_code.set(true);
                    super::focus_on("#proof-code");
                }
                Err(Failure(problem)) => self.error.set(Some(super::reason(problem))),
            }
        });
    }
}

pub fn dialog(ways: SignInMethods, reply: Callback<bool>) -> AnyView {
    let asking = Asking {
        user: StoredValue::new(ways.user),
        needs_code: RwSignal::new(false),
        error: RwSignal::new(None),
        reply,
        guard: Guard::here(),
    };
    let (password, code) = (RwSignal::new(String::new()), RwSignal::new(String::new()));
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        match asking.needs_code.get_untracked() {
            true => asking.take(api::give_code(code.get_untracked(), String::new())),
            false if ways.has_password => {
                asking.take(api::sign_in(asking.user.get_value(), password.get_untracked(), String::new()))
            }
            false => asking.take(api::check_fresh()),
        }
    };
    let input = move || {
        match asking.needs_code.get() {
        true => Some(labelled("proof-code", t!("Code"), view! { <input id="proof-code" type="text" required autocomplete="one-time-code" bind:value=code /> }.into_any())),
        false => ways.has_password.then(|| labelled("proof-password", t!("Password"), view! {
            <input
                id="proof-password"
                type="password"
                required
                autofocus
                autocomplete="current-password"
                bind:value=password
            />
        }.into_any())),
    }
    };
    let with_passkey = ways.factors.iter().any(|factor| factor.is_passkey).then(|| {
        view! {
            <button type="button" class="button" on:click=move |_| asking.take(passkey::sign_in())>
                {Icon::Key}
                {t!("Use a passkey")}
            </button>
        }
    });
    let has_left = StoredValue::new(false);
    let with_provider = move |ProviderChoice { code, label, .. }| {
        let href = address::provider(&code, Query::default().with("next", "/account"));
        view! {
            <a class="button" href=href target="_blank" on:click=move |_| has_left.set_value(true)>
                {t!("Sign in with {label} in a new tab", label)}
            </a>
        }
    };
    let coming_back = window_event_listener(ev::focus, move |_| {
        if has_left.get_value() {
            asking.take(api::check_fresh());
        }
    });
    on_cleanup(move || coming_back.remove());
    view! {
        <Modal
            labelled_by="proof-title"
            class="modal small"
            role="alertdialog"
            on_dismiss=Callback::new(move |()| reply.run(false))
        >
            <header>
                <h2 id="proof-title">{t!("Confirm that it is you")}</h2>
            </header>
            <form on:submit=submit>
                <div class="modal-body stack">
                    <p>
                        {t!("This needs a sign-in from the last ten minutes. What you have typed is kept.")}
                    </p>
                    {move || asking.error.get().map(|error| notice(Tone::Danger, error))}
                    <input
                        type="text"
                        autocomplete="username"
                        value=asking.user.get_value()
                        readonly
                        hidden
                    />
                    {input}
                    <div class="ways">
                        {with_passkey}
                        {ways
                            .providers
                            .into_iter()
                            .filter(|provider| provider.is_connected)
                            .map(with_provider)
                            .collect_view()}
                    </div>
                </div>
                <footer>
                    <button type="button" class="button" on:click=move |_| reply.run(false)>
                        {t!("Cancel")}
                    </button>
                    <button class="button primary" aria-busy=asking.guard.busy()>
                        {t!("Continue")}
                    </button>
                </footer>
            </form>
        </Modal>
    }
    .into_any()
}
