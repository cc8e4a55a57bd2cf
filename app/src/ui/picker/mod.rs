//! A combobox that searches on the server, so that it is as usable with 10,000 records as with ten.

mod chips;
mod placement;
mod search;

pub use chips::Chips;
use keyward_model::view::Choice;
use leptos::{ev, html, prelude::*};
pub use search::{Offer, Search};

use super::{Controls, Icon, hydrated};

#[component]
pub fn Picker(
    #[prop(into)] id: String,
    offer: Offer,
    /// The label of what is chosen. Empty in a picker that adds to a list.
    #[prop(into, default = Signal::stored(String::new()))]
    chosen: Signal<String>,
    /// Called with `None` when the choice is cleared.
    on_pick: Callback<Option<Choice>>,
    /// Lets several be ticked, or all that match be taken.
    #[prop(optional_no_strip)]
    on_take: Option<Callback<Vec<Choice>>>,
    /// Names the field in the label of its clear button.
    name: &'static str,
    #[prop(into, default = t!("Search…").into())] placeholder: String,
    #[prop(into, default = Signal::stored(false))] invalid: Signal<bool>,
    #[prop(optional)] described_by: Option<String>,
) -> impl IntoView {
    let (search, hydrated) = (Search::new(offer, on_pick, on_take), hydrated());
    let Search { typed, found, complaint, ticked, .. } = search;
    let takes_many = on_take.is_some();
    let in_form = Controls::around().map(|form| form.enrol_picker(search)).is_some();
    let (list_id, complaint_id) = (StoredValue::new(format!("{id}-options")), format!("{id}-complaint"));
    let option_id = move |place: usize| format!("{}-{place}", list_id.get_value());

    let (input, list) = (NodeRef::<html::Input>::new(), NodeRef::<html::Div>::new());
    let (active, is_open) = (RwSignal::new(0_usize), Memo::new(move |_| found.read().is_some()));
    Effect::watch(move || is_open.get(), move |_, _, _| placement::follow(input, list, is_open), false);
    Effect::watch(move || found.track(), move |(), _, _| active.set(0), false);
    Effect::new(move || super::reveal(document().get_element_by_id(&option_id(active.get()))));

    let on_key = move |event: ev::KeyboardEvent| {
        let (choices, is_open) = (untrack(|| search.choices()), is_open.get_untracked());
        let count = choices.len().max(1);
        match event.key().as_str() {
            "ArrowDown" | "ArrowUp" if !is_open => search.open(),
            "ArrowDown" => active.update(|active| *active = (*active + 1) % count),
            "ArrowUp" => active.update(|active| *active = (*active + count - 1) % count),
            "Enter" if takes_many && event.shift_key() => choices
                .into_iter()
                .nth(active.get_untracked())
                .into_iter()
                .for_each(|choice| search.tick(choice)),
            "Enter"
                if takes_many && (event.ctrl_key() || event.meta_key() || untrack(|| search.has_ticks())) =>
            {
                search.take()
            }
            "Enter" if !choices.is_empty() => search.pick(choices.into_iter().nth(active.get_untracked())),
            "Enter" if is_open || typed.read_untracked().is_some() => search.settle_soon(),
            "Escape" if is_open || typed.read_untracked().is_some() => {
                ticked.write().clear();
                search.reset();
            }
            _ => return,
        }
        event.prevent_default();
    };
    let option = move |(place, choice): (usize, Choice)| {
        let (label, detail) = (choice.label.clone(), choice.detail.clone());
        let own = choice.clone();
        let is_ticked = move || takes_many.then(|| ticked.read().contains(&own).to_string());
        let on_click = move |event: ev::MouseEvent| {
            let is_on_box =
                event_target::<web_sys::Element>(&event).closest(".box").is_ok_and(|found| found.is_some());
            if is_on_box || untrack(|| search.has_ticks()) {
                search.tick(choice.clone())
            } else {
                search.pick(Some(choice.clone()))
            }
        };
        view! {
            <li
                id=option_id(place)
                role="option"
                aria-selected=move || (active.get() == place).to_string()
                aria-checked=is_ticked
                on:click=on_click
            >
                {takes_many
                    .then(|| {
                        view! {
                            <span class="box" title=t!("Tick (Shift+Enter)")>
                                {Icon::Check}
                            </span>
                        }
                    })}
                <span>{label}</span>
                " "
                <small>{detail}</small>
            </li>
        }
    };
    let has_choices = move || !search.choices().is_empty();
    let take = move || match ticked.read().len() {
        0 => (takes_many && search.choices().len() > 1).then(|| t!("Take all matches").to_owned()),
        count => is_open.get().then(|| t!("Take {count} ticked", count)),
    };
    let take = move || {
        take().map(|label| {
            view! {
                <button
                    type="button"
                    class="button take"
                    tabindex="-1"
                    title="Ctrl+Enter"
                    on:click=move |_| search.take()
                >
                    {label}
                </button>
            }
        })
    };
    let on_blur = super::on_leave(move |_| match in_form {
        _ if untrack(|| search.has_ticks()) => search.take(),
        true => search.close(),
        false => search.reset(),
    });
    let nothing = move || match found.get()? {
        Ok(choices) => choices.is_empty().then(|| t!("No match.").to_owned()),
        Err(why) => Some(why),
    };
    view! {
        <div class="picker">
            <input
                id=id
                node_ref=input
                type="text"
                role="combobox"
                autocomplete="off"
                aria-autocomplete="list"
                aria-controls=list_id.get_value()
                aria-expanded=move || has_choices().to_string()
                aria-activedescendant=move || has_choices().then(|| option_id(active.get()))
                aria-invalid=move || (invalid.get() || complaint.read().is_some()).then_some("true")
                aria-describedby=format!("{complaint_id} {}", described_by.unwrap_or_default())
                placeholder=placeholder
                disabled=move || !hydrated.get()
                value=chosen.get_untracked()
                prop:value=move || typed.get().unwrap_or_else(|| chosen.get())
                on:click=move |event| {
                    event_target::<web_sys::HtmlInputElement>(&event).select();
                    search.open();
                }
                on:input=move |event| search.retype(event_target_value(&event))
                on:keydown=on_key
                on:blur=on_blur
            />
            <button
                type="button"
                class="icon-button"
                aria-label=t!("Clear {name}", name)
                hidden=move || chosen.read().is_empty()
                on:click=move |_| search.pick(None)
            >
                {Icon::Close}
            </button>
            // A press on the list must not take the focus, or the list would close before the click.
            <div class="options" node_ref=list on:mousedown=|event| event.prevent_default()>
                <ul
                    id=list_id.get_value()
                    role="listbox"
                    aria-label=t!("Matches")
                    tabindex="-1"
                    hidden=move || !has_choices()
                >
                    {move || search.choices().into_iter().enumerate().map(option).collect_view()}
                </ul>
                <div role="status">
                    {move || nothing().map(|why| view! { <p class="no-match">{why}</p> })}
                </div>
                {take}
            </div>
            <div id=complaint_id class="notes" aria-live="polite">
                {move || complaint.get().map(|why| view! { <p class="error">{why}</p> })}
            </div>
        </div>
    }
}
