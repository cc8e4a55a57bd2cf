//! A picker that adds to a list, with the list under it.

use keyward_model::{Labels, Section, full_name_key, sections::SITES, view::Choice};
use leptos::prelude::*;

use super::{Offer, Picker};
use crate::ui::{self, Icon};

#[component]
pub fn Chips(
    #[prop(into)] id: String,
    section: &'static Section,
    keys: Signal<Vec<String>>,
    /// Called with the whole list, sorted as the server does, so that adding one and removing it is no change.
    on_change: Callback<Vec<String>>,
    labels: RwSignal<Labels>,
    #[prop(into, default = Signal::stored(false))] invalid: Signal<bool>,
    #[prop(optional)] described_by: String,
    /// Narrows what is offered to this customer's records.
    #[prop(into, default = Signal::stored(None))]
    customer: Signal<Option<String>>,
) -> impl IntoView {
    let input = StoredValue::new(id.clone());
    let chip = move |key: String| {
        let label = match section == &SITES {
            true => ui::site_label(&key, &labels.read()).to_owned(),
            false => labels.read().get(&key).unwrap_or(&key).clone(),
        };
        let remove = move |_| {
            on_change.run(keys.get_untracked().into_iter().filter(|other| *other != key).collect());
            document().get_element_by_id(&input.get_value()).iter().for_each(ui::focus);
        };
        let name = t!("Remove {label}", label);
        view! {
            <li class="chip">
                {label}<button type="button" aria-label=name on:click=remove>
                    {Icon::Close}
                </button>
            </li>
        }
    };
    let on_take = Callback::new(move |choices: Vec<Choice>| {
        let mut all = keys.get_untracked();
        all.extend(choices.iter().map(|choice| choice.key.clone()));
        all.sort();
        all.dedup();
        // A site's detail is its customer.
        let sites = choices.iter().filter(|choice| section == &SITES && !choice.detail.is_empty());
        labels.write().extend(
            sites.map(|site| (full_name_key(&site.key), format!("{} ({})", site.label, site.detail))),
        );
        labels.write().extend(choices.into_iter().map(|choice| (choice.key, choice.label)));
        on_change.run(all);
    });
    let on_pick = Callback::new(move |choice: Option<Choice>| {
        choice.into_iter().for_each(|choice| on_take.run(vec![choice]))
    });
    let by_label = move || {
        let (mut keys, labels) = (keys.get(), labels.read());
        keys.sort_by_key(|key| labels.get(key));
        keys
    };
    view! {
        <div class="links">
            <Picker
                id
                offer=Offer::Others(section, keys, customer)
                on_pick
                on_take=Some(on_take)
                name=t!(section.title)
                placeholder=t!("Add {nouns}…", nouns = section.plural())
                invalid
                described_by
            />
            <ul
                class="chips"
                aria-label=t!("Linked {nouns}", nouns = section.plural())
                hidden=move || keys.read().is_empty()
            >
                {move || by_label().into_iter().map(chip).collect_view()}
            </ul>
        </div>
    }
}
