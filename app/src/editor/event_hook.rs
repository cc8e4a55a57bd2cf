//! An event hook's form: the declared one, with a choice of events and the new secret in plain sight.

use keyward_model::{
    event_hooks::{CHECKPOINT, DIRECTORY_FAILING, PRIVILEGED_GAINED, PRIVILEGED_LOST, REQUEST_WAITING},
    value,
};
use leptos::prelude::*;
use serde_json::Value;

use super::{Binding, Draft};
use crate::ui;

const OFFERED: [(&str, &str); 7] = [
    ("*", message!("Everything in the audit log")),
    (PRIVILEGED_GAINED, message!("Someone gains a privilege")),
    (PRIVILEGED_LOST, message!("Someone loses a privilege")),
    (REQUEST_WAITING, message!("A request waits for approval")),
    (DIRECTORY_FAILING, message!("A directory is failing")),
    ("users.sign_in_failed", message!("A sign-in fails")),
    (CHECKPOINT, message!("The log's daily checkpoint")),
];

pub fn body(draft: Draft) -> AnyView {
    let input = |name: &str| draft.visible(name).map(|field| draft.bind(field).labelled());
    let secret = match draft.base.read_untracked().text("secret") {
        Some(new) => {
            let advice =
                t!("Give the receiver this secret, to check each event's signature. It is not shown again.");
            ui::copyable(t!("Signing secret"), new.into(), advice.into_any())
        }
        None => view! { <div class="fields">{input("secret")}</div> }.into_any(),
    };
    view! {
        <div class="fields">{input("name")}{input("format")}{input("url")}{input("active")}</div>
        <div hidden=move || draft.get("format") != "standard">{secret}</div>
        {draft.visible("events").map(|field| events(draft.bind(field)))}
    }
    .into_any()
}

fn is_offered(pattern: &str) -> bool {
    OFFERED.iter().any(|offered| offered.0 == pattern)
}

fn events(binding: Binding) -> AnyView {
    let Binding { value, set, read_only, .. } = binding;
    let chosen = move || value::strings(&value.read()).map(str::to_owned).collect::<Vec<_>>();
    let choice = move |(pattern, label): (&'static str, &'static str)| {
        let is_on = move || chosen().iter().any(|own| own == pattern);
        let switch = move |on: bool| {
            // Everything is instead of the others, and they are instead of it.
            let others = chosen()
                .into_iter()
                .filter(|own| own != pattern && own != "*" && !(pattern == "*" && is_offered(own)));
            set.run(Ok(others.chain(on.then(|| pattern.to_owned())).collect()));
        };
        view! {
            <ui::Switch is_on=Signal::derive(is_on) set=switch locked=read_only>
                {t!(label)}
            </ui::Switch>
        }
    };
    let typed = untrack(chosen).into_iter().filter(|own| !is_offered(own)).collect::<Vec<_>>().join(", ");
    let on_input = move |event| {
        let text = event_target_value(&event);
        let typed = text.split([',', ' ']).filter(|word| !word.is_empty()).map(str::to_owned);
        let ticked =
            chosen().into_iter().filter(|own| is_offered(own) && (own != "*" || text.trim().is_empty()));
        set.run(Ok(ticked.chain(typed).collect::<Value>()));
    };
    view! {
        <fieldset class="group">
            <legend>{t!("Events")}</legend>
            <div class="fields">
                {OFFERED.map(choice)} <div class="field wide">
                    <label for=binding.id.clone()>{t!("Other types")}</label>
                    <input
                        id=binding.id.clone()
                        type="text"
                        placeholder="users.create, teams.*"
                        autocomplete="off"
                        disabled=read_only
                        aria-describedby=binding.notes_id()
                        value=typed
                        on:input=on_input
                    />
                    {binding.notes()}
                </div>
            </div>
        </fieldset>
    }
    .into_any()
}
