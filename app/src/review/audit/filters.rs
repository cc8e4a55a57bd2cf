//! The log's filters. The address holds instants, and the inputs show them as days in the browser's zone.

use keyward_model::{
    Section,
    audit::{Action, AuditPage, AuditQuery},
    sections::{CUSTOMERS, USERS},
};
use leptos::prelude::*;
use leptos_router::hooks::use_location;

use crate::{
    address::{self, PAGE_SIZE, Query, use_query},
    list::{reference, search_box, select},
    ui::{self, Offer, labelled, time},
};

const NAMES: [&str; 9] =
    ["section", "key", "actor", "action", "batch", "since", "until", "uuid_customer", "search"];

pub fn audit_query(query: &Query) -> AuditQuery {
    AuditQuery {
        section: Section::named(query.get("section")).ok(),
        key: query.given("key"),
        actor: query.given("actor"),
        action: Action::named(query.get("action")),
        batch: query.get("batch").parse().ok(),
        since: query.given("since"),
        until: query.given("until"),
        customer: query.given("uuid_customer"),
        search: query.get("search").into(),
        skip: query.skip(),
        limit: PAGE_SIZE,
        count: true,
        ..AuditQuery::default()
    }
}

pub fn export(query: Query) -> String {
    query.only(|name| NAMES.contains(&name)).at(&address::file(&["audit", "export"]))
}

/// Those that one record's history has too.
pub fn common(page: Memo<AuditPage>) -> AnyView {
    let actions = select(
        "action",
        "action",
        "Any",
        Action::ALL.iter().map(|(_, name, label)| (*name, *label)).collect(),
    );
    view! {
        {labelled("since", "From", day("since"))}
        {labelled("until", "To", day("until"))}
        {labelled("action", "Action", actions)}
        {labelled("actor", "By", picker(page, "actor", "By", &USERS))}
    }
    .into_any()
}

pub fn of_the_whole_log(page: Memo<AuditPage>) -> AnyView {
    let offered = page.read_untracked().sections.clone();
    let query = use_query();
    let sections = select(
        "section",
        "section",
        "Any",
        offered.iter().map(|section| (section.path, section.title)).collect(),
    );
    let section = move || Some(Section::named(query.read().get("section")).unwrap_or(&USERS));
    let record = move |section: &'static Section| {
        labelled(
            "key",
            if section == &USERS { "User" } else { "Record" },
            picker(page, "key", "Record", section),
        )
    };
    view! {
        {labelled("uuid_customer", "Customer", picker(page, "uuid_customer", "Customer", &CUSTOMERS))}
        {labelled("section", "Section", sections)}
        {ui::keyed(section, record)}
        {search_box("Part of a name".into())}
    }
    .into_any()
}

fn picker(
    page: Memo<AuditPage>,
    name: &'static str,
    title: &'static str,
    section: &'static Section,
) -> AnyView {
    let query = use_query();
    let label = Signal::derive(move || {
        let key = query.read().get(name).to_owned();
        page.read().labels.get(&key).cloned().unwrap_or(key)
    });
    reference(name, name, title, Offer::any(section), label)
}

/// Links to the periods that are asked about most. They follow the browser's zone, and so need the wasm.
pub fn periods() -> AnyView {
    let (query, path, hydrated) = (use_query(), use_location().pathname, ui::hydrated());
    let link = move |(label, days): (&'static str, u32)| {
        let since = move || hydrated.get().then(|| time::stored(time::midnight(days)));
        let href = move || {
            since().map(|since| {
                query.get().with("since", &since).with("until", "").with("page", "").at(&path.read())
            })
        };
        let is_current = move || {
            since().is_some() && (query.read().given("since"), query.read().given("until")) == (since(), None)
        };
        view! {
            <a
                class="button quiet"
                href=href
                aria-current=move || is_current().then_some("true")
                data-noscroll=""
            >
                {label}
            </a>
        }
    };
    let links = [("Last week", 7), ("Last month", 30), ("Last quarter", 91)].map(link);
    view! { <div class="row periods">{links.into_iter().collect_view()}</div> }.into_any()
}

/// A first day that lies after the last takes the last away.
fn day(name: &'static str) -> AnyView {
    let (query, path, go, hydrated) = (use_query(), use_location().pathname, ui::use_go(), ui::hydrated());
    let shown = move |name| {
        let at = if hydrated.get() { time::to_local } else { time::to_utc }(query.read().get(name));
        at.split('T').next().unwrap_or_default().to_owned()
    };
    let on_change = move |event| {
        let (day, last) = (event_target_value(&event), untrack(|| shown("until")));
        // A year is typed a digit at a time.
        if day.starts_with('0') {
            return;
        }
        let at =
            |time| time::from_local(&format!("{day}T{time}")).filter(|_| !day.is_empty()).unwrap_or_default();
        let next = query.get_untracked().with("page", "");
        let next = match name {
            "until" => next.with(name, &at("23:59:59.999")),
            _ if last < day => next.with(name, &at("00:00")).with("until", ""),
            _ => next.with(name, &at("00:00")),
        };
        go.run(next.at(&path.get_untracked()));
    };
    view! {
        <input
            id=name
            type="date"
            disabled=move || !hydrated.get()
            value=move || shown(name)
            prop:value=move || shown(name)
            on:change=on_change
        />
        <input type="hidden" name=name value=move || query.read().get(name).to_owned() />
    }
    .into_any()
}
