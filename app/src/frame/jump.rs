//! Ctrl-K: a few letters of a page, a user or a customer, and Enter.

use keyward_model::{
    Section,
    sections::{CUSTOMERS, USERS},
    view::Viewer,
};
use leptos::{ev, prelude::*};
use leptos_router::hooks::use_navigate;

use crate::{
    address, api,
    routes::offered_to,
    ui::{self, Debounce, Icon, Modal, Tasks},
};

const OF_EACH_KIND: usize = 6;

#[derive(Clone, PartialEq)]
struct Place {
    label: String,
    detail: String,
    href: String,
}

fn pages(viewer: &Viewer) -> Vec<Place> {
    let sections = viewer.readable.iter().map(|section| (address::list(section), section.title));
    let all = sections.chain(offered_to(viewer).map(|page| (page.href.into(), page.title)));
    all.map(|(href, title)| Place { label: title.into(), detail: "Page".into(), href }).collect()
}

async fn records(sections: Vec<&'static Section>, text: String) -> Vec<Place> {
    let mut places = Vec::new();
    for section in sections {
        let found = api::choices(section, text.clone(), None).await.unwrap_or_default();
        places.extend(found.into_iter().take(OF_EACH_KIND).map(|choice| {
            Place {
                href: if section == &USERS { address::record } else { address::connections }(
                    section,
                    &choice.key,
                ),
                detail: [section.singular, &choice.detail]
                    .into_iter()
                    .filter(|part| !part.is_empty())
                    .collect::<Vec<_>>()
                    .join(" · "),
                label: choice.label,
            }
        }));
    }
    places
}

pub fn dialog(viewer: Viewer, open: RwSignal<bool>) -> AnyView {
    let (text, active, tasks, debounce) =
        (RwSignal::new(String::new()), RwSignal::new(0), Tasks::here(), Debounce::new());
    let (found, navigate, pages) =
        (RwSignal::new(Some(Vec::new())), StoredValue::new(use_navigate()), pages(&viewer));
    let searched = StoredValue::new(
        [&USERS, &CUSTOMERS].into_iter().filter(|of| viewer.readable.contains(of)).collect::<Vec<_>>(),
    );
    let places = Memo::new(move |_| {
        let text = text.read().to_lowercase();
        let matching = pages.iter().filter(|page| {
            let label = page.label.to_lowercase();
            text.split_whitespace().all(|typed| label.split(' ').any(|word| word.starts_with(typed)))
        });
        matching.cloned().chain(found.get().into_iter().flatten()).collect::<Vec<_>>()
    });
    let go = move |place: usize| {
        let Some(Place { href, .. }) = places.read_untracked().get(place).cloned() else { return };
        navigate.with_value(|navigate| navigate(&href, Default::default()));
        open.set(false);
    };
    // Enter may come before the answer does.
    let is_awaited = StoredValue::new(false);
    let on_input = move |event| {
        let asked = event_target_value(&event).trim().to_owned();
        text.set(asked.clone());
        active.set(0);
        is_awaited.set_value(false);
        found.set(asked.is_empty().then(Vec::new));
        if asked.is_empty() {
            return debounce.cancel();
        }
        debounce.run(move || {
            tasks.spawn(async move {
                let answer = records(searched.get_value(), asked.clone()).await;
                if *text.read_untracked() == asked {
                    found.set(Some(answer));
                    if is_awaited.get_value() {
                        go(0);
                    }
                }
            })
        });
    };
    let on_key = move |event: ev::KeyboardEvent| {
        let count = places.read_untracked().len();
        match event.key().as_str() {
            "Enter" if count == 0 => is_awaited.set_value(true),
            "Enter" => go(active.get_untracked()),
            "ArrowDown" => active.update(|active| *active = (*active + 1) % count.max(1)),
            "ArrowUp" => {
                active.update(|active| *active = active.checked_sub(1).unwrap_or(count.saturating_sub(1)))
            }
            _ => return,
        }
        event.prevent_default();
    };
    let id = |place: usize| format!("jump-{place}");
    Effect::new(move || ui::reveal(document().get_element_by_id(&id(active.get()))));
    let option = move |(place, Place { label, detail, .. })| {
        view! {
            <li
                id=id(place)
                role="option"
                aria-selected=move || (active.get() == place).to_string()
                on:click=move |_| go(place)
            >
                <span>{label}</span>
                " "
                <small>{detail}</small>
            </li>
        }
    };
    let is_empty = move || places.read().is_empty();
    view! {
        <Modal
            labelled_by="jump-title"
            class="modal small jump"
            on_dismiss=Callback::new(move |()| open.set(false))
        >
            <h2 id="jump-title" class="visually-hidden">
                "Jump to"
            </h2>
            <div class="row">
                <div class="search">
                    {Icon::Magnifier}
                    <input
                        type="text"
                        role="combobox"
                        autofocus
                        autocomplete="off"
                        aria-labelledby="jump-title"
                        aria-controls="jump-places"
                        aria-expanded=move || (!is_empty()).to_string()
                        aria-activedescendant=move || (!is_empty()).then(|| id(active.get()))
                        placeholder="A page, a user or a customer"
                        on:input=on_input
                        on:keydown=on_key
                    />
                </div>
                <button
                    type="button"
                    class="icon-button"
                    aria-label="Close"
                    on:click=move |_| open.set(false)
                >
                    {Icon::Close}
                </button>
            </div>
            <ul id="jump-places" role="listbox" aria-label="Places" tabindex="-1" hidden=is_empty>
                {move || places.get().into_iter().enumerate().map(option).collect_view()}
            </ul>
            <p class="quiet" role="status">
                {move || {
                    is_empty().then(|| if found.read().is_some() { "No match." } else { "Searching…" })
                }}
            </p>
        </Modal>
    }
    .into_any()
}
