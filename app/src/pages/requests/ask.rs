//! The form that asks for a preset in some places.

use keyward_model::{Applies, Change, PresetChoice, Toggle, grants::REQUEST};
use leptos::{ev, prelude::*};

use crate::{
    address::use_query,
    api::{self, Failure},
    ui::{self, Console, Guard, Places, Tone, time},
};

/// The built-in `presets` come first, from the least to the most.
pub fn form(presets: Vec<PresetChoice>) -> AnyView {
    let (console, guard, hydrated, controls) =
        (Console::here(), Guard::here(), ui::hydrated(), ui::Controls::provide());
    let needed = Toggle::from_word(use_query().read_untracked().get("need")).ok();
    let enough = presets.iter().position(|preset| needed.is_some_and(|toggle| preset.acl.has(toggle)));
    let first = enough.unwrap_or(0);
    let (acl, places) =
        (RwSignal::new(presets.get(first).map(|preset| preset.acl).unwrap_or_default()), Places::default());
    let (minutes, reason, problem) = (RwSignal::new(60), RwSignal::new(String::new()), RwSignal::new(None));
    let with_sites = Signal::derive(move || !acl.get().has(Toggle::CustomerAdmin));
    let send = move || async move {
        if !controls.settle().await {
            return;
        }
        let [customers, sites] = untrack(|| places.values(with_sites.get()));
        let outcome = api::request_access(Change::from([
            ("acl", acl.get_untracked().to_json()),
            ("applies", Applies::Here.name().into()),
            customers,
            sites,
            ("minutes", minutes.get_untracked().into()),
            ("reason", reason.get_untracked().into()),
        ]));
        let outcome = outcome.await;
        if outcome.is_ok() {
            [places.customers, places.sites].into_iter().for_each(|keys| keys.set(Vec::new()));
            reason.set(String::new());
            console.changed(t!("Sent your request."));
        }
        problem.set(outcome.err().map(|Failure(problem)| problem.in_labels_of(&REQUEST)));
    };
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        guard.run(send());
    };
    let option = move |(place, own): (usize, PresetChoice)| {
        view! {
            <label>
                <input
                    type="radio"
                    name="request-preset"
                    checked=place == first
                    on:change=move |_| acl.set(own.acl)
                />
                <strong>{own.label()}</strong>
                <small>{ui::toggles_in_words(own.acl)}</small>
            </label>
        }
        .into_any()
    };
    view! {
        <section class="card" aria-labelledby="ask-title">
            <header class="card-head">
                <h2 id="ask-title">{t!("Ask for access")}</h2>
            </header>
            <form class="padded" on:submit=submit>
                <fieldset class="stack" disabled=move || !hydrated.get()>
                    <div class="presets" role="radiogroup" aria-label=t!("What")>
                        {presets.into_iter().enumerate().map(option).collect_view()}
                    </div>
                    {places.pickers("request", [t!("In these customers"), t!("In these sites")], with_sites)}
                    {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
                    <div class="row bottom">
                        <div class="field grow">
                            <label for="request-reason">{t!("Reason")}</label>
                            <input
                                id="request-reason"
                                type="text"
                                required
                                maxlength="255"
                                autocomplete="off"
                                bind:value=reason
                            />
                        </div>
                        {super::lengths("request-minutes", time::LENGTHS[time::LENGTHS.len() - 1], minutes)}
                        <button class="button primary" aria-busy=guard.busy()>
                            {t!("Send request")}
                        </button>
                    </div>
                </fieldset>
            </form>
        </section>
    }
    .into_any()
}
