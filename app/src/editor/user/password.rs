//! Giving someone a new password, or a link that sets one.

use keyward_model::{
    Field,
    sections::USERS,
    spelling,
    view::{PasswordLink, UserForm},
};
use leptos::prelude::*;
use serde_json::Value;

use crate::{
    api::{self, Failure},
    editor::Draft,
    ui::{self, Console, Guard, Icon, Question, Tone},
};

pub fn controls(draft: Draft, field: &'static Field, user: &UserForm) -> AnyView {
    let is_own = user.is_own;
    let typing = RwSignal::new(draft.is_new || !untrack(|| draft.get(field.name)).is_null());
    let start = move |_| {
        typing.set(true);
        ui::focus_on("#field-password");
    };
    let (guard, link) = (Guard::here(), RwSignal::new(None));
    let issue = move |_| {
        let user = draft.base.read_untracked().uuid().to_owned();
        guard.run(async move { link.set(Some(api::password_link(user).await)) });
    };
    let issued = move || {
        let notice = match link.get()? {
            Ok(PasswordLink { user, url, expires_at }) => {
                let advice = rich!(
                    "Give this to {user}. It sets their password once, until {time}. Using it ends their sign-ins and API tokens.",
                    user = user.to_owned(),
                    time = ui::time::moment(expires_at)
                );
                ui::secret(t!("Link to set the password"), url, advice)
            }
            Err(failure) => ui::notice(Tone::Danger, failure.0.detail),
        };
        Some(view! { <div class="across">{notice}</div> })
    };
    let control = move || match typing.get() {
        _ if is_own => view! {
            <div class="field">
                <span class="label">{t!("Password")}</span>
                <p class="fact">
                    <a href="/account">{t!("Change it on your account page")}</a>
                </p>
            </div>
        }
        .into_any(),
        true => untrack(|| draft.bind(field).labelled()),
        false => view! {
            <div class="field">
                <span class="label">{t!("Password")}</span>
                <div class="row">
                    <button type="button" class="button" on:click=start>
                        {t!("Edit password")}
                    </button>
                    <button type="button" class="button" aria-busy=guard.busy() on:click=issue>
                        {Icon::Link}
                        {t!("Password link")}
                    </button>
                </div>
            </div>
        }
        .into_any(),
    };
    let last_change = draft.visible("password_changed_at").filter(|_| !draft.is_new).map(|changed| {
        let when = match untrack(|| draft.get(changed.name)) {
            Value::String(at) => ui::time::moment(at),
            _ => t!("Never set").into_any(),
        };
        view! {
            <div class="field">
                <span class="label">{t!("Last change")}</span>
                <p class="fact">{when}</p>
            </div>
        }
    });
    view! {
        {draft.edits(field.name).then_some(control)}
        {last_change}
        {issued}
        {connections(draft, user.providers.clone(), move || typing.get() || link.read().is_some())}
    }
    .into_any()
}

/// Whoever took over an account may have connected it to their own at a provider, so a reset offers to end that.
fn connections(
    draft: Draft,
    providers: Vec<String>,
    is_resetting: impl Fn() -> bool + Send + 'static,
) -> AnyView {
    let (console, guard, providers, problem) =
        (Console::here(), Guard::here(), RwSignal::new(providers), RwSignal::new(None));
    let name = move || draft.base.read_untracked().label(&USERS).to_owned();
    let disconnect = async move || {
        let text = t!("The sign-ins and tokens that came through single sign-on end.");
        if console.ask(Question::grave(t!("Disconnect {name}?", name = name()), text, t!("Disconnect"))).await
        {
            api::disconnect_providers(draft.base.get_untracked().uuid().to_owned()).await?;
            providers.set(Vec::new());
            console.changed(t!("Disconnected {name}.", name = name()));
        }
        Ok(())
    };
    let offer = move || {
        let through = spelling::list(providers.get());
        let content = view! {
            <p>
                {t!(
                    "{name} also signs in through {through}, which a new password does not end.", through, name = name()
                )}
            </p>
            {move || {
                problem
                    .get()
                    .map(|Failure(problem)| {
                        view! {
                            <p class="error" role="alert">
                                {problem.detail}
                            </p>
                        }
                    })
            }}
            <button
                type="button"
                class="button"
                on:click=move |_| guard.run(async move { problem.set(disconnect().await.err()) })
            >
                {t!("Disconnect")}
            </button>
        };
        view! { <div class="across">{ui::notice(Tone::Warning, content)}</div> }
    };
    (move || (is_resetting() && !providers.read().is_empty()).then(offer)).into_any()
}
