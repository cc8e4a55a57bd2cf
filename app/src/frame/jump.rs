//! Ctrl-K: a few letters of a page or of any record, and Enter.

use keyward_model::{
    Section,
    sections::CUSTOMERS,
    view::{Choice, Viewer},
};
use leptos::{ev, prelude::*};
use leptos_router::hooks::use_navigate;

use crate::{
    address, api,
    editor::OpenForm,
    routes::offered_to,
    ui::{self, Console, Debounce, Icon, Modal, Tasks},
};

/// What people also call a page, by its title.
const OTHER_NAMES: [(&str, &str); 16] = [
    (message!("Access Matrix"), message!("entitlements who has what")),
    (message!("Account"), message!("mfa 2fa totp passkeys password api tokens")),
    (message!("ACL Overrides"), message!("profiles roles")),
    (message!("Audit Log"), message!("history changes activity")),
    (message!("Changes of Access"), message!("gains losses privileged auditor")),
    (message!("Customers"), message!("tenants companies clients")),
    (message!("Dashboard"), message!("home")),
    (message!("Directories"), message!("scim provisioning entra okta")),
    (message!("Event Hooks"), message!("webhooks slack alerts siem")),
    (message!("Findings"), message!("risks")),
    (message!("Identity Providers"), message!("sso oidc openid single sign-on idp")),
    (message!("Requests"), message!("approvals")),
    (message!("Reviews"), message!("certification")),
    (message!("Settings"), message!("mfa 2fa second factor policy")),
    (message!("Teams"), message!("roles")),
    (message!("Users"), message!("people accounts permissions")),
];

#[derive(Clone, PartialEq)]
struct Place {
    label: String,
    detail: String,
    href: String,
}

fn pages(viewer: &Viewer) -> Vec<Place> {
    let sections = viewer.readable.iter().map(|section| (address::list(section), t!(section.title)));
    let all = sections.chain(offered_to(viewer).map(|page| (page.href.into(), t!(page.title))));
    all.map(|(href, title)| Place { label: title.into(), detail: t!("Page").into(), href }).collect()
}

/// Those whose title has each typed word at the start of one of its own, and then those with such another name.
fn matching(pages: &[Place], typed: &str) -> Vec<Place> {
    let fits = |name: &str| {
        typed.split_whitespace().all(|typed| name.split(' ').any(|word| word.starts_with(typed)))
    };
    let (mut by_title, others): (Vec<_>, Vec<_>) =
        pages.iter().cloned().partition(|page| fits(&page.label.to_lowercase()));
    let is_also_called = |page: &Place| {
        OTHER_NAMES.iter().any(|(title, names)| t!(title) == page.label && (fits(names) || fits(t!(names))))
    };
    by_title.extend(others.into_iter().filter(is_also_called));
    by_title
}

fn record(console: Console, (section, Choice { key, label, detail }): (&'static Section, Choice)) -> Place {
    let href = if section == &CUSTOMERS {
        address::connections(section, &key)
    } else {
        console.lists.address(section, Some(&key))
    };
    let parts: Vec<_> = [t!(section.singular), &detail].into_iter().filter(|part| !part.is_empty()).collect();
    Place { href, label, detail: parts.join(" · ") }
}

pub fn dialog(viewer: Viewer, open: RwSignal<bool>) -> AnyView {
    let (text, active, tasks, debounce) =
        (RwSignal::new(String::new()), RwSignal::new(0), Tasks::here(), Debounce::new());
    let (found, navigate, pages) =
        (RwSignal::new(Some(Vec::new())), StoredValue::new(use_navigate()), pages(&viewer));
    let (console, form, failure) = (Console::here(), OpenForm::here(), RwSignal::new(None));
    let places = Memo::new(move |_| {
        [matching(&pages, &text.read().to_lowercase()), found.get().unwrap_or_default()].concat()
    });
    let go = move |place: usize| {
        let Some(Place { href, .. }) = places.read_untracked().get(place).cloned() else { return };
        if !form.holds(href.clone()) {
            navigate.with_value(|navigate| navigate(&href, Default::default()));
        }
        open.set(false);
    };
    // Enter may come before the answer does.
    let is_awaited = StoredValue::new(false);
    let on_input = move |event| {
        let asked = event_target_value(&event).trim().to_owned();
        text.set(asked.clone());
        active.set(0);
        is_awaited.set_value(false);
        failure.set(None);
        found.set(asked.is_empty().then(Vec::new));
        if asked.is_empty() {
            return debounce.cancel();
        }
        debounce.run(move || {
            tasks.spawn(async move {
                let answer = api::find(asked.clone()).await;
                if *text.read_untracked() == asked {
                    failure.set(answer.as_ref().err().map(|failure| failure.0.detail.clone()));
                    found.set(Some(
                        answer.unwrap_or_default().into_iter().map(|one| record(console, one)).collect(),
                    ));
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
                {t!("Jump to")}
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
                        placeholder=t!("A page, or the name of any record")
                        on:input=on_input
                        on:keydown=on_key
                    />
                </div>
                <button
                    type="button"
                    class="icon-button"
                    aria-label=t!("Close")
                    on:click=move |_| open.set(false)
                >
                    {Icon::Close}
                </button>
            </div>
            <ul id="jump-places" role="listbox" aria-label=t!("Places") tabindex="-1" hidden=is_empty>
                {move || places.get().into_iter().enumerate().map(option).collect_view()}
            </ul>
            <p class="quiet" role="status">
                {move || {
                    let state = if found.read().is_some() { t!("No match.") } else { t!("Searching…") };
                    failure
                        .get()
                        .map(|why| t!("Records could not be searched. {why}", why))
                        .or(is_empty().then(|| state.into()))
                }}
            </p>
        </Modal>
    }
    .into_any()
}
