//! What a team or a grant gives: in a line, and choosing its customers.

use keyward_model::{
    Acl, Applies, Labels, Place,
    sections::{CUSTOMERS, TEAMS},
    sources::Added,
    spelling,
};
use leptos::prelude::*;

use super::{Chips, labelled, segments, time, toggles_in_words};
use crate::address;

/// "Main: Read, Update · Acme and Beta", or "Main: Read, only in site HQ of Acme".
pub fn gives(acl: Acl, applies: Applies, places: impl Iterator<Item = Place>, labels: &Labels) -> String {
    let (toggles, places) = (toggles_in_words(acl), places_in_words(places, labels));
    match (applies, toggles.is_empty(), places.is_empty()) {
        (_, true, true) | (Applies::Here, true, _) => "Nothing".into(),
        (Applies::Here, _, true) => format!("{toggles}, in no place"),
        (Applies::Here, ..) => format!("{toggles}, only in {places}"),
        (_, false, false) => format!("{toggles} · {places}"),
        _ => toggles + &places,
    }
}

pub fn places_in_words(places: impl Iterator<Item = Place>, labels: &Labels) -> String {
    let mut names: Vec<_> = places.map(|place| place.name(labels)).collect();
    names.sort();
    spelling::list(names)
}

/// The choice of where toggles hold, with what it means. With no `set`, it is locked.
pub fn applies_choice(applies: Signal<Applies>, set: Option<Callback<Applies>>) -> AnyView {
    const ALL: [Applies; 2] = [Applies::Here, Applies::Everywhere];
    let options = ["Only in these places", "Everywhere"].map(|label| (label, set.is_some()));
    let current = Signal::derive(move || usize::from(applies.get() == Applies::Everywhere));
    let pick = Callback::new(move |place: usize| set.iter().for_each(|set| set.run(ALL[place])));
    let meaning = move || match applies.get() {
        Applies::Here => "The toggles hold in the customers and sites below, and nowhere else.",
        Applies::Everywhere => {
            "The toggles join each person's own, in all their customers and in those added below."
        }
    };
    view! {
        <div class="applies">
            {segments("Applies", options, current, pick)} <p class="quiet">{meaning}</p>
        </div>
    }
    .into_any()
}

/// An item of a `ul.additions`, with its source, its time and any button.
pub fn added(added: &Added, labels: &Labels, action: AnyView) -> AnyView {
    let source = match &added.team {
        Some(uuid) => {
            view! { <a href=address::connections(&TEAMS, uuid)>{added.source.clone()}</a> }.into_any()
        }
        None => added.source.clone().into_any(),
    };
    let when = |word: &'static str, at: &Option<String>| at.clone().map(|at| (word, time::moment(at)));
    let cancelled = (!added.cancelled.is_empty()).then(|| {
        let titles = spelling::list(added.cancelled.iter().map(|section| section.title));
        view! { <small class="everyone">{format!("The override profile cancels some of this in {titles}.")}</small> }
    });
    view! {
        <li>
            <div>
                <strong>{source}{when(", from ", &added.starts_at)}{when(", until ", &added.ends_at)}</strong>
                <span>{gives(added.acl, added.applies, added.places(), labels)}</span>
                {cancelled}
            </div>
            {action}
        </li>
    }
    .into_any()
}

pub fn added_customers(id: &'static str, customers: RwSignal<Vec<String>>) -> AnyView {
    let chips = view! {
        <Chips
            id=id
            section=&CUSTOMERS
            keys=customers.into()
            on_change=Callback::new(move |keys| customers.set(keys))
            labels=RwSignal::default()
        />
    };
    labelled(id, "Added customers", chips.into_any())
}
