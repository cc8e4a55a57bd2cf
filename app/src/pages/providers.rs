//! The identity providers that one's own account is connected to, or could be.

use keyward_model::sign_in_methods::{ProviderChoice, SignInMethods};
use leptos::prelude::*;

use crate::{
    address::{self, Query},
    api::{self, Failure},
    ui::{self, Console, Guard, Question, Tone},
};

async fn switch(
    console: Console,
    ProviderChoice { code, label, is_connected }: ProviderChoice,
) -> Result<(), Failure> {
    if !is_connected {
        console.with_proof(api::check_fresh).await?;
        ui::load(&address::provider(
            &code,
            Query::default().with("connect", "true").with("next", "/account"),
        ));
    } else if console
        .ask(Question::grave(
            t!("Disconnect {label}?", label),
            t!("The sign-ins and tokens that came through it end."),
            t!("Disconnect"),
        ))
        .await
    {
        console.with_proof(|| api::disconnect(code.clone())).await?;
        console.changed(t!("Disconnected {label}.", label));
    }
    Ok(())
}

pub fn card(ways: Signal<SignInMethods>) -> Option<AnyView> {
    ways.read_untracked().providers.first()?;
    let (console, guard, hydrated, problem) =
        (Console::here(), Guard::here(), ui::hydrated(), RwSignal::new(None));
    let row = move |provider: ProviderChoice| {
        let (label, verb) =
            (provider.label.clone(), if provider.is_connected { t!("Disconnect") } else { t!("Connect") });
        let badge =
            provider.is_connected.then(|| view! { <span class="badge teal">{t!("Connected")}</span> });
        let on_click = move |_| {
            let switching = switch(console, provider.clone());
            guard.run(async move { problem.set(switching.await.err()) });
        };
        view! {
            <li class="row">
                <p class="grow">
                    <strong>{label.clone()}</strong>
                    " "
                    {badge}
                </p>
                <button
                    type="button"
                    class="button"
                    aria-label=format!("{verb} {label}")
                    disabled=move || !hydrated.get()
                    on:click=on_click
                >
                    {verb}
                </button>
            </li>
        }
    };
    Some(
        view! {
            <section class="card" aria-labelledby="providers-title">
                <header class="card-head">
                    <h2 id="providers-title">{t!("Single sign-on")}</h2>
                </header>
                <div class="padded stack">
                    {move || problem.get().map(|Failure(problem)| ui::notice(Tone::Danger, problem.detail))}
                    <ul class="hints">{move || ways.get().providers.into_iter().map(row).collect_view()}</ul>
                </div>
            </section>
        }
        .into_any(),
    )
}
