//! The log's filters.

use keyward_model::{
    Section,
    audit::{Action, AuditPage, AuditQuery},
    sections::{CUSTOMERS, USERS},
};
use leptos::prelude::*;

use crate::{
    address::{self, PAGE_SIZE, Query, use_query},
    list::{reference, search_box, select},
    review::dates::day,
    ui::{self, Offer, labelled},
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

/// The two exports of what the query finds.
pub fn exports(query: impl Fn() -> Query + Copy + Send + Sync + 'static) -> AnyView {
    let file = move |readable| {
        query()
            .only(|name| NAMES.contains(&name))
            .with("readable", readable)
            .at(&address::file(&["audit", "export"]))
    };
    view! {
        {ui::export_named(t!("Readable export"), t!("Readable export as CSV"), move || file("true"))}
        {ui::export(move || file(""))}
    }
    .into_any()
}

/// Those that one record's history has too.
pub fn common(page: Memo<AuditPage>) -> AnyView {
    let actions = select(
        "action",
        "action",
        t!("Any"),
        Action::ALL.iter().map(|(_, name, label)| (*name, t!(label))).collect(),
    );
    view! {
        {labelled("since", t!("From"), day("since"))}
        {labelled("until", t!("To"), day("until"))}
        {labelled("action", t!("Action"), actions)}
        {labelled("actor", t!("By"), picker(page, "actor", t!("By"), &USERS))}
    }
    .into_any()
}

pub fn of_the_whole_log(page: Memo<AuditPage>) -> AnyView {
    let offered = page.read_untracked().sections.clone();
    let query = use_query();
    let sections = select(
        "section",
        "section",
        t!("Any"),
        offered.iter().map(|section| (section.path, t!(section.title))).collect(),
    );
    let section = move || Some(Section::named(query.read().get("section")).unwrap_or(&USERS));
    let record = move |section: &'static Section| {
        labelled(
            "key",
            if section == &USERS { t!("User") } else { t!("Record") },
            picker(page, "key", t!("Record"), section),
        )
    };
    view! {
        {labelled("uuid_customer", t!("Customer"), picker(page, "uuid_customer", t!("Customer"), &CUSTOMERS))}
        {labelled("section", t!("Section"), sections)}
        {ui::keyed(section, record)}
        {search_box(t!("Part of a name").into())}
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
        let page = page.read();
        // A record that has been deleted has its name only in its entries.
        let own = page.entries.iter().find(|entry| entry.uuid.as_ref() == Some(&key));
        page.labels.get(&key).cloned().or(own.map(|entry| entry.subject(&page.labels).0)).unwrap_or(key)
    });
    reference(name, name, title, Offer::any(section), label)
}
