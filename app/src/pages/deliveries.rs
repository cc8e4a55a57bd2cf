//! An event hook's last deliveries, and its Test.

use keyward_model::{Code, Section, event_hooks::Delivery, sections::EVENT_HOOKS};
use leptos::prelude::*;

use super::record;
use crate::{
    api::{self, Failure},
    ui::{self, Console, Guard, Tone, time},
};

#[component]
pub fn Deliveries() -> impl IntoView {
    let load = |section: &'static Section, key: String, _| async move {
        if section != &EVENT_HOOKS {
            return Err(Code::NotFound.because(t!("Only event hooks have this page.")).into());
        }
        api::hook_deliveries(key).await
    };
    record::page(t!("Deliveries"), load, |head, deliveries| card(head.key, deliveries))
}

fn card(key: String, deliveries: Memo<Vec<Delivery>>) -> AnyView {
    let (console, guard, hydrated, key) =
        (Console::here(), Guard::here(), ui::hydrated(), StoredValue::new(key));
    let problem = RwSignal::new(None);
    let test = move |_| {
        guard.run(async move {
            let outcome = api::test_event_hook(key.get_value()).await;
            if outcome.is_ok() {
                console.changed(t!("Tried the hook. The outcome is in the first row."));
            }
            problem.set(outcome.err());
        })
    };
    let table = move || match deliveries.get() {
        none if none.is_empty() => {
            view! { <p class="pager">{t!("Nothing has been sent yet.")}</p> }.into_any()
        }
        all => ui::table(
            &[t!("Event"), t!("When"), t!("Outcome")],
            all.into_iter().map(row).collect_view().into_any(),
        ),
    };
    view! {
        {move || problem.get().map(|Failure(problem)| ui::notice(Tone::Danger, problem.detail))}
        <section class="card" aria-labelledby="deliveries-title">
            <header class="card-head">
                <div>
                    <h2 id="deliveries-title">{t!("Last deliveries")}</h2>
                    <p class="quiet">
                        {t!("An event that fails is tried again, and later ones wait behind it.")}
                    </p>
                </div>
                <button
                    type="button"
                    class="button"
                    disabled=move || !hydrated.get()
                    aria-busy=guard.busy()
                    on:click=test
                >
                    {t!("Test")}
                </button>
            </header>
            {table}
        </section>
    }
    .into_any()
}

fn row(Delivery { at, event_type, error, .. }: Delivery) -> AnyView {
    let (class, word) =
        if error.is_none() { ("badge teal", t!("Delivered")) } else { ("badge red", t!("Failed")) };
    view! {
        <tr>
            <th scope="row">
                <code>{event_type}</code>
            </th>
            <td data-label=t!("When")>{time::moment(at)}</td>
            <td data-label=t!("Outcome")>
                <span class=class>{word}</span>
                " "
                {error}
            </td>
        </tr>
    }
    .into_any()
}
