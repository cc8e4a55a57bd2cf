//! Connections to identity providers, as an admin sees them: all of a provider's, or all of a user's.

use keyward_model::{
    Code, Section,
    sections::{IDENTITY_PROVIDERS, USERS},
    sign_in_methods::Connection,
};
use leptos::prelude::*;

use super::record;
use crate::{
    address::{self, Query},
    api::{self, Failure},
    list::pager,
    ui::{self, Console, Guard, Question, Tone},
};

#[component]
pub fn ProviderUsers() -> impl IntoView {
    let load = |section: &'static Section, key: String, query: Query| async move {
        if section != &IDENTITY_PROVIDERS {
            return Err(Code::NotFound.because(t!("Only identity providers have this page.")).into());
        }
        api::provider_users(key, query.skip()).await
    };
    record::page(t!("Users"), load, |_, users| {
        let pager = pager(Signal::derive(move || users.read().total), |total| match total {
            0 => t!("Nobody has signed in through it yet.").into(),
            total => USERS.count(total),
        });
        let name = |Connection { user, .. }: &Connection| {
            view! { <a href=address::about(&USERS, user, "sign-ins")>{user.clone()}</a> }.into_any()
        };
        let connections = Signal::derive(move || users.get().connections);
        view! {
            <section class="card" aria-label=t!("Users")>
                {table(t!("User"), name, connections)}
                {pager}
            </section>
        }
        .into_any()
    })
}

/// For a user's Sign-ins page.
pub fn card(connections: Signal<Vec<Connection>>) -> AnyView {
    view! {
        <section
            class="card"
            aria-labelledby="connections-title"
            hidden=move || connections.read().is_empty()
        >
            <header class="card-head">
                <h2 id="connections-title">{t!("Single sign-on")}</h2>
            </header>
            {table(t!("Provider"), |connection| connection.label.clone().into_any(), connections)}
        </section>
    }
    .into_any()
}

fn table(
    first: &'static str,
    name: fn(&Connection) -> AnyView,
    connections: Signal<Vec<Connection>>,
) -> AnyView {
    let (console, guard, hydrated, problem) =
        (Console::here(), Guard::here(), ui::hydrated(), RwSignal::new(None));
    let disconnect = move |Connection { user, provider, label, .. }| {
        guard.run(async move {
            let text = t!("The sign-ins and tokens that came through it end. Their teams stay as they are.");
            if console
                .ask(Question::grave(
                    t!("Disconnect {user} from {label}?", user, label),
                    text,
                    t!("Disconnect"),
                ))
                .await
            {
                let outcome = api::disconnect_provider(user.clone(), provider).await;
                if outcome.is_ok() {
                    console.changed(t!("Disconnected {user}.", user));
                }
                problem.set(outcome.err());
            }
        });
    };
    let row = move |connection: Connection| {
        let state = match connection.notice.clone() {
            Some(notice) => view! {
                <span class="badge amber">{t!("Not followed")}</span>
                " "
                {notice}
            }
            .into_any(),
            None => view! { <span class="badge teal">{t!("Connected")}</span> }.into_any(),
        };
        let (name, label) = (
            name(&connection),
            t!("Disconnect {user} from {label}", user = connection.user, label = connection.label),
        );
        view! {
            <tr>
                <th scope="row">{name}</th>
                <td data-label=t!("State")>{state}</td>
                <td class="row-actions">
                    <button
                        type="button"
                        class="button quiet danger"
                        aria-label=label
                        disabled=move || !hydrated.get()
                        on:click=move |_| disconnect(connection.clone())
                    >
                        {t!("Disconnect")}
                    </button>
                </td>
            </tr>
        }
    };
    let rows = move || connections.get().into_iter().map(row).collect_view().into_any();
    view! {
        {move || problem.get().map(|Failure(problem)| ui::notice(Tone::Danger, problem.detail))}
        {move || (!connections.read().is_empty()).then(|| ui::table(&[first, t!("State"), ""], rows()))}
    }
    .into_any()
}
