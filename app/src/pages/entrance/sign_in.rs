//! Signing in: the password, the second factor, and asking for a reset.
//!
//! The first two are real forms with unbound inputs. They post by themselves until the wasm has loaded, and what was
//! typed by then stays.

use keyward_model::{Code, view::Welcome};
use leptos::{ev, html, prelude::*};

use super::{entrance, other_ways};
use crate::{
    address::{self, Query, use_query},
    api::{self, Failure},
    ui::{self, Guard, Icon, Tone, passkey},
};

fn page(draw: fn(Welcome) -> AnyView) -> AnyView {
    let welcome = ui::Fetched::new(|| (), |()| api::sign_in_page());
    view! {
        <main>{ui::loaded(welcome, |_| (), move |welcome| draw(welcome.get_untracked()), ui::failure)}</main>
    }
    .into_any()
}

#[derive(Clone, Copy)]
struct Step {
    next: StoredValue<String>,
    error: RwSignal<Option<String>>,
    guard: Guard,
}

impl Step {
    fn new(wrong: &str) -> Self {
        let query = use_query().get_untracked();
        // The address carries a status rather than a message, so that a link cannot put words on this page.
        let error = query.given("failed").map(|status| match status.as_str() {
            "403" => t!("This account signs in only through its identity provider."),
            "429" => t!("Too many failed attempts. Try again shortly."),
            "503" => t!("The database is unavailable. Try again shortly."),
            _ => wrong,
        });
        let next = StoredValue::new(address::local(query.get("next")).to_owned());
        Self { next, error: RwSignal::new(error.map(str::to_owned)), guard: Guard::here() }
    }

    fn take(self, attempt: impl Future<Output = Result<(), Failure>> + 'static) {
        self.error.set(None);
        self.guard.run(async move {
            match attempt.await {
                Ok(()) => ui::load(&self.next.get_value()),
                Err(Failure(problem)) if problem.code == Code::SecondFactorRequired => {
                    ui::load(&address::give_code(&self.next.get_value()))
                }
                Err(Failure(problem)) => return self.error.set(Some(ui::reason(problem))),
            }
            ui::until_gone().await;
        });
    }

    fn notice(self) -> AnyView {
        (move || self.error.get().map(|error| ui::notice(Tone::Danger, error))).into_any()
    }

    fn passkey(self, label: &'static str) -> AnyView {
        let hydrated = ui::hydrated();
        view! {
            <button
                type="button"
                class="button"
                disabled=move || !hydrated.get()
                on:click=move |_| self.take(passkey::sign_in())
            >
                {Icon::Key}
                {label}
            </button>
        }
        .into_any()
    }
}

fn text_in(input: NodeRef<html::Input>) -> String {
    input.get_untracked().map(|input| input.value()).unwrap_or_default()
}

fn name_input(label: &'static str, user: NodeRef<html::Input>) -> AnyView {
    let input = view! {
        <input
            id="user"
            type="text"
            name="user"
            required
            autofocus
            autocomplete="username"
            autocapitalize="none"
            node_ref=user
        />
    };
    ui::labelled("user", label, input.into_any())
}

#[component]
pub fn SignIn() -> impl IntoView {
    page(sign_in)
}

fn sign_in(welcome: Welcome) -> AnyView {
    let platform = ui::Platform::from(&welcome);
    let (step, user, password) =
        (Step::new(t!("The user or the password is wrong.")), NodeRef::new(), NodeRef::new());
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        step.take(api::sign_in(text_in(user), text_in(password), String::new()));
    };
    let first_run = t!("There is no user yet. Open the setup link that the server printed when it started.");
    let onward = Query::default().with("next", &step.next.get_value());
    let form = view! {
        {welcome.notice.map(|notice| ui::notice(Tone::Info, notice))}
        {welcome.needs_setup.then(|| ui::notice(Tone::Warning, first_run))}
        {step.notice()}
        <form class="stack" method="post" action="/api/ui/sign_in" on:submit=submit>
            <input type="hidden" name="next" value=step.next.get_value() />
            {name_input(t!("User"), user)}
            <div class="field">
                <label for="password">{t!("Password")}</label>
                <input
                    id="password"
                    type="password"
                    name="password"
                    required
                    autocomplete="current-password"
                    node_ref=password
                />
            </div>
            <button class="button primary" aria-busy=step.guard.busy()>
                {t!("Sign in")}
            </button>
        </form>
        {other_ways(
            welcome.providers,
            onward,
            welcome.takes_passkeys.then(|| step.passkey(t!("Sign in with a passkey"))),
        )}
        {welcome
            .sends_mail
            .then(|| {
                view! {
                    <a class="aside-link" href="/login/forgot">
                        {t!("Forgot password?")}
                    </a>
                }
            })}
    };
    entrance(platform, t!("Sign in"), form.into_any())
}

#[component]
pub fn GiveCode() -> impl IntoView {
    page(give_code)
}

fn give_code(welcome: Welcome) -> AnyView {
    let platform = ui::Platform::from(&welcome);
    let (step, code) = (
        Step::new(t!("The code is wrong or has been used, or this step has taken too long.")),
        NodeRef::new(),
    );
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        step.take(api::give_code(text_in(code), String::new()));
    };
    let form = view! {
        <p class="quiet">{t!("Give the code that your authenticator app shows, or a recovery code.")}</p>
        {step.notice()}
        <form class="stack" method="post" action="/api/ui/give_code" on:submit=submit>
            <input type="hidden" name="next" value=step.next.get_value() />
            <div class="field">
                <label for="otp">{t!("Code")}</label>
                <input
                    id="otp"
                    type="text"
                    name="otp"
                    required
                    autofocus
                    autocomplete="one-time-code"
                    autocapitalize="none"
                    spellcheck="false"
                    node_ref=code
                />
            </div>
            <button class="button primary" aria-busy=step.guard.busy()>
                {t!("Verify")}
            </button>
        </form>
        {other_ways(
            Vec::new(),
            Query::default(),
            welcome.takes_passkeys.then(|| step.passkey(t!("Use a passkey"))),
        )}
        <a class="aside-link" href=address::sign_in(&step.next.get_value())>
            {t!("Start again")}
        </a>
    };
    entrance(platform, t!("Second factor"), form.into_any())
}

#[component]
pub fn Forgot() -> impl IntoView {
    page(forgot)
}

fn forgot(welcome: Welcome) -> AnyView {
    let platform = ui::Platform::from(&welcome);
    let (guard, hydrated, user, outcome) =
        (Guard::here(), ui::hydrated(), NodeRef::new(), RwSignal::new(None));
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        guard.run(async move { outcome.set(Some(api::forgot_password(text_in(user)).await)) });
    };
    let said = move || {
        Some(match outcome.get()? {
            Ok(()) => ui::notice(
                Tone::Info,
                t!(
                    "If that user has an address that Keyward trusts, a link is on its way. It works for an hour."
                ),
            ),
            Err(failure) => ui::notice(Tone::Danger, failure.0.detail),
        })
    };
    let form = match welcome.sends_mail {
        false => ui::notice(
            Tone::Info,
            t!(
                "Keyward sends no mail, since it was started without --smtp-url. Ask your administrator for a password link."
            ),
        ),
        true => view! {
            <form on:submit=submit>
                <fieldset class="stack" disabled=move || !hydrated.get()>
                    {name_input(t!("User or email address"), user)}
                    <button class="button primary">{t!("Send a link")}</button>
                </fieldset>
            </form>
            <div class="hints" role="status">
                {said}
            </div>
        }
        .into_any(),
    };
    let content = view! {
        {form}
        <a class="aside-link" href="/login">
            {t!("Back to signing in")}
        </a>
    };
    entrance(platform, t!("Reset your password"), content.into_any())
}
