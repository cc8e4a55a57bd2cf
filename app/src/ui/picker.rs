//! A combobox that searches on the server, so that it is as usable with 10,000 records as with ten.

use keyward_model::{Section, view::Choice};
use leptos::{ev, html, prelude::*};

use super::{Debounce, Icon, Tasks, hydrated};
use crate::api::{self, Failure};

/// What a picker chooses among.
#[derive(Clone)]
pub enum Offer {
    /// A section's records; with a customer, those that one of its records could refer to.
    Records(&'static Section, Signal<Option<String>>),
    /// What could be added to a tab of the record with this key.
    Candidates(&'static Section, String, &'static str),
}

impl Offer {
    pub fn any(section: &'static Section) -> Self {
        Self::Records(section, Signal::stored(None))
    }

    async fn search(self, text: String) -> Result<Vec<Choice>, Failure> {
        match self {
            Self::Records(section, customer) => api::choices(section, text, customer.get_untracked()).await,
            Self::Candidates(section, key, tab) => api::candidates(section, key, tab.into(), text).await,
        }
    }
}

/// The open list, or why it is empty.
type Found = Result<Vec<Choice>, String>;

#[component]
pub fn Picker(
    #[prop(into)] id: String,
    offer: Offer,
    /// The label of what is chosen. Empty in a picker that adds to a list.
    #[prop(into, default = Signal::stored(String::new()))]
    chosen: Signal<String>,
    /// Keys not to offer.
    #[prop(into, default = Signal::stored(Vec::new()))]
    except: Signal<Vec<String>>,
    /// Called with `None` when the choice is cleared.
    on_pick: Callback<Option<Choice>>,
    /// Names the field in the label of its clear button.
    name: &'static str,
    #[prop(default = "Search…")] placeholder: &'static str,
    #[prop(into, default = Signal::stored(false))] invalid: Signal<bool>,
    #[prop(optional)] described_by: Option<String>,
) -> impl IntoView {
    let (tasks, debounce, hydrated) = (Tasks::here(), Debounce::new(), hydrated());
    let (offer, list_id) = (StoredValue::new(offer), StoredValue::new(format!("{id}-options")));
    let typed = RwSignal::new(None::<String>);
    let found = RwSignal::new(None::<Found>);
    let active = RwSignal::new(0_usize);
    let list = NodeRef::<html::Ul>::new();
    // Answers can overtake each other, and only the one to the last question counts.
    let asked = StoredValue::new(0_u32);
    let next_question = move || {
        debounce.cancel();
        asked.update_value(|asked| *asked += 1);
        asked.try_get_value()
    };

    let search = move || {
        let question = next_question();
        let searching = offer.get_value().search(typed.get_untracked().unwrap_or_default().trim().to_owned());
        tasks.spawn(async move {
            let mut answer = searching.await.map_err(|failure| failure.0.detail);
            if asked.try_get_value() == question {
                answer.iter_mut().for_each(|choices| {
                    choices.retain(|choice| !except.read_untracked().contains(&choice.key))
                });
                active.set(0);
                found.set(Some(answer));
            }
        });
    };
    let close = move || {
        next_question();
        typed.try_set(None);
        found.try_set(None);
    };
    let choices = move || found.get().and_then(Result::ok).unwrap_or_default();
    let pick = move |choice: Choice| {
        close();
        on_pick.run(Some(choice));
    };
    let on_key = move |event: ev::KeyboardEvent| {
        let (choices, is_open) = (untrack(choices), found.read_untracked().is_some());
        let count = choices.len().max(1);
        match event.key().as_str() {
            "ArrowDown" | "ArrowUp" if !is_open => search(),
            "ArrowDown" => active.update(|active| *active = (*active + 1) % count),
            "ArrowUp" => active.update(|active| *active = (*active + count - 1) % count),
            "Enter" if is_open || typed.read_untracked().is_some() => {
                choices.into_iter().nth(active.get_untracked()).into_iter().for_each(pick);
            }
            "Escape" if is_open => close(),
            _ => return,
        }
        event.prevent_default();
    };
    let on_input = move |event| {
        next_question();
        typed.set(Some(event_target_value(&event)));
        // What was offered for the earlier text must not be picked for this one.
        found.set(None);
        debounce.run(search);
    };
    Effect::new(move || {
        found.track();
        let option = list.get().and_then(|list| list.query_selector_all("li").ok()?.get(active.get() as u32));
        super::reveal(option.and_then(|option| wasm_bindgen::JsCast::dyn_into(option).ok()));
    });

    let option_id = move |place: usize| format!("{}-{place}", list_id.get_value());
    let option = move |(place, choice): (usize, Choice)| {
        let (label, detail) = (choice.label.clone(), choice.detail.clone());
        view! {
            <li id=option_id(place) role="option" aria-selected=move || (active.get() == place).to_string() on:click=move |_| pick(choice.clone())>
                <span>{label}</span>" "<small>{detail}</small>
            </li>
        }
    };
    let nothing = move || match found.get()? {
        Ok(choices) => choices.is_empty().then(|| "No match.".to_owned()),
        Err(why) => Some(why),
    };
    view! {
        <div class="picker">
            <input
                id=id
                type="text"
                role="combobox"
                autocomplete="off"
                aria-autocomplete="list"
                aria-controls=list_id.get_value()
                aria-expanded=move || (!choices().is_empty()).to_string()
                aria-activedescendant=move || (!choices().is_empty()).then(|| option_id(active.get()))
                aria-invalid=move || invalid.get().then_some("true")
                aria-describedby=described_by
                placeholder=placeholder
                disabled=move || !hydrated.get()
                value=chosen.get_untracked()
                prop:value=move || typed.get().unwrap_or_else(|| chosen.get())
                on:click=move |event| {
                    event_target::<web_sys::HtmlInputElement>(&event).select();
                    search();
                }
                on:input=on_input
                on:keydown=on_key
                on:blur=move |_| close()
            />
            <button
                type="button"
                class="icon-button"
                aria-label=format!("Clear {name}")
                hidden=move || chosen.read().is_empty()
                on:click=move |_| on_pick.run(None)
            >
                {Icon::Close}
            </button>
            // A press on the list must not take the focus, or the list would close before the click.
            <ul id=list_id.get_value() role="listbox" aria-label="Matches" tabindex="-1" hidden=move || choices().is_empty() node_ref=list on:mousedown=|event| event.prevent_default()>
                {move || choices().into_iter().enumerate().map(option).collect_view()}
            </ul>
            <div role="status">{move || nothing().map(|why| view! { <p class="no-match">{why}</p> })}</div>
        </div>
    }
}
