//! Open sign-ins and API tokens: one's own on the account page, and a covered user's on theirs.

use keyward_model::{
    Section,
    view::{SignIn, Subject},
};
use leptos::prelude::*;

use super::{factors, provider_users, record, tokens};
use crate::{
    api::{self, Failure},
    ui::{self, Console, Guard, Question, Tone, time},
};

#[component]
pub fn UserSignIns() -> impl IntoView {
    let load = |section: &'static Section, key: String, _| async move {
        record::check_is_user(section)?;
        let open = api::sign_ins(Some(key.clone())).await?;
        let user = api::form(section, Subject::Existing(key.clone()))
            .await
            .map(|form| form.record)
            .unwrap_or_default();
        let connections = api::provider_connections(key.clone()).await?;
        let tokens =
            if *user.get("kind") == "service" { Some(api::service_tokens(key).await?) } else { None };
        Ok((open, user.get("second_factor").as_bool(), tokens, connections))
    };
    record::page(t!("Sign-ins"), load, |head, all| {
        if all.read_untracked().2.is_some() {
            return tokens::card(head.key, Signal::derive(move || all.read().2.clone().unwrap_or_default()));
        }
        let has_factor = Signal::derive(move || all.read().1 == Some(true));
        let factors = all.read_untracked().1.map(|_| factors::of_user(head.key.clone(), has_factor));
        view! {
            <div class="stack roomy">
                {cards(Some(head.key), Signal::derive(move || all.read().0.clone()))}
                {provider_users::card(Signal::derive(move || all.read().3.clone()))}{factors}
            </div>
        }
        .into_any()
    })
}

/// `user` is `None` for one's own.
pub fn cards(user: Option<String>, open: Signal<Vec<SignIn>>) -> AnyView {
    let (is_own, user) = (user.is_none(), StoredValue::new(user));
    let (console, guard, problem) = (Console::here(), Guard::here(), RwSignal::new(None));
    let end = Callback::new(move |held: SignIn| {
        guard.run_for(held.uuid.clone(), async move {
            let text = t!("Programs that use it are refused from their next request.");
            if held.is_api_token
                && !console
                    .ask(Question::grave(t!("Revoke {name}?", name = held.name), text, t!("Revoke")))
                    .await
            {
                return;
            }
            match api::end_sign_in(user.get_value(), held.uuid).await {
                Ok(()) => console.changed(if held.is_api_token {
                    t!("Revoked the token.")
                } else {
                    t!("Ended the sign-in.")
                }),
                Err(Failure(failed)) => problem.set(Some(failed.detail)),
            }
        });
    });
    let of_kind = move |tokens: bool| {
        move || {
            table(open.get().into_iter().filter(|held| held.is_api_token == tokens).collect(), tokens, end)
        }
    };
    view! {
        {move || problem.get().map(|problem| ui::notice(Tone::Danger, problem))}
        <section class="card" aria-labelledby="sign-ins-title">
            <header class="card-head">
                <h2 id="sign-ins-title">{t!("Sign-ins")}</h2>
            </header>
            {of_kind(false)}
        </section>
        <section class="card" aria-labelledby="tokens-title">
            <header class="card-head">
                <h2 id="tokens-title">{t!("API tokens")}</h2>
                <a href="/api/docs" rel="external">
                    {t!("API reference")}
                </a>
            </header>
            {is_own.then(|| tokens::form(None, "token".into()))}
            {of_kind(true)}
        </section>
    }
    .into_any()
}

fn table(open: Vec<SignIn>, tokens: bool, end: Callback<SignIn>) -> AnyView {
    if open.is_empty() {
        return view! { <p class="pager">{if tokens { t!("No tokens.") } else { t!("Not signed in anywhere.") }}</p> }.into_any();
    }
    let (first, verb, hydrated) = (
        if tokens { t!("Name") } else { t!("From") },
        if tokens { t!("Revoke") } else { t!("End") },
        ui::hydrated(),
    );
    let row = |held: SignIn| {
        let SignIn { name, read_only, is_current, created_at, used_at, expires_at, .. } = held.clone();
        let last_use =
            if tokens && used_at == created_at { t!("Never").into_any() } else { time::moment(used_at) };
        let action = match is_current {
            true => view! { <span class="badge teal">{t!("This browser")}</span> }.into_any(),
            false => view! {
                <button
                    type="button"
                    class="button quiet danger"
                    aria-label=format!("{verb} {name}")
                    disabled=move || !hydrated.get()
                    on:click=move |_| end.run(held.clone())
                >
                    {verb}
                </button>
            }
            .into_any(),
        };
        view! {
            <tr>
                <th scope="row">
                    {if tokens { name } else { keyward_model::spelling::origin(&name) }}" "
                    {read_only.then(|| view! { <span class="badge">{t!("Read-only")}</span> })}
                </th>
                <td data-label=t!("Last used")>{last_use}</td>
                <td data-label=t!("Expires")>{time::moment(expires_at)}</td>
                <td class="row-actions">{action}</td>
            </tr>
        }
    };
    ui::table(
        &[first, t!("Last used"), t!("Expires"), ""],
        open.into_iter().map(row).collect_view().into_any(),
    )
}
