//! The Connections View: a record's summary, and a tab for each thing that it is connected to.

mod linker;
mod reachers;
mod tabs;

use std::collections::BTreeSet;

use keyward_model::{
    Acl, Kind, Record, Relation, Section, Tab,
    sections::{CUSTOMERS, USERS},
    sources::Added,
    spelling, value,
    view::{self, OpenTab},
};
use leptos::prelude::*;
use linker::Linker;

use super::{not_found, record};
use crate::{
    address::{self, use_query, use_record},
    api,
    list::Verb,
    list::{Job, SearchForm, Selection, Table, pager, search_box, selection_bar},
    ui::{self, Console, Icon, Tone},
};

#[component]
pub fn Connections() -> impl IntoView {
    let (record, query, console) = (use_record(), use_query(), Console::here());
    let load = move |(section, key): (&'static Section, String)| {
        let connections = ui::Fetched::new(
            move || (query.get(), console.revision()),
            move |(query, _)| {
                let tab = Some(query.get("tab").to_owned()).filter(|tab| !tab.is_empty());
                api::connections(section, key.clone(), tab, query.list_query(None))
            },
        );
        let shape = |of: &view::Connections| {
            (of.rights.clone(), of.tabs.iter().map(|tab| tab.name.clone()).collect::<Vec<_>>())
        };
        let shown = StoredValue::new(None);
        let draw = move |view: Memo<view::Connections>| {
            shown.set_value(Some(view.read_untracked().head.clone()));
            page(view)
        };
        ui::loaded(connections, shape, draw, move |problem| record::lost(shown.get_value(), problem))
    };
    ui::keyed(move || Some(record.get()), move |record| record.map_or_else(not_found, load))
}

fn page(view: Memo<view::Connections>) -> AnyView {
    let first = view.get_untracked();
    let section = first.rights.section;
    let own = address::connections(section, first.record.key(section));
    let uuid = first.record.uuid().to_owned();
    let summary = move || {
        view.with(|view| record::facts(view.rights.visible_fields().skip(1), &view.record, &view.labels))
    };
    let shape = move || {
        view.read()
            .open
            .as_ref()
            .map(|open| (open.name.clone(), open.may_change, open.listing.rights.clone()))
    };
    let tabs = match first.open {
        Some(_) => view! {
            {tabs::row(section, own, view)}
            {ui::keyed(
                shape,
                move |(name, ..)| section.tab(&name).and_then(|tab| panel(tab, view)).into_any(),
            )}
        }
        .into_any(),
        None => ui::empty(
            Icon::Link,
            t!("No connections").into(),
            t!("This {noun} connects to nothing that you may read.", noun = t!(section.singular)),
        ),
    };
    view! {
        {record::head(&first.head, t!("Connections"))}
        <div class="split">
            <section class="card summary" aria-label=t!("Summary")>
                {summary}
            </section>
            <section class="card" aria-label=t!("Connections")>
                {tabs}
            </section>
            {ui::keyed(move || view.read().reachers.clone(), move |all| reachers::card(section, &uuid, all))}
        </div>
    }
    .into_any()
}

fn panel(tab: Tab, view: Memo<view::Connections>) -> Option<AnyView> {
    let first = view.read_untracked().open.clone()?;
    let may_change = first.may_change;
    let open = Memo::new(move |last: Option<&OpenTab>| {
        view.read()
            .open
            .clone()
            .filter(|open| open.name == tab.name)
            .unwrap_or_else(|| last.unwrap_or(&first).clone())
    });
    let listing = Memo::new(move |_| open.read().listing.clone());
    let linker = Linker::new(tab, &view.read_untracked().record);
    let is_scope = tab.is_own_field() && tab.other == &CUSTOMERS;
    let typed = matches!(tab.relation, Relation::Linked(link) if link.typed);

    let verb = tab.verb(false);
    let remove = may_change.then(|| {
        Callback::new(move |record: Record| {
            let (key, label) = (record.uuid().to_owned(), record.label(tab.other).to_owned());
            let (name, hydrated) = (Verb::linking(&tab, false).to_do(&label), ui::hydrated());
            let unlink = move |_| linker.change(key.clone(), label.clone(), false);
            view! {
                <button
                    type="button"
                    class="icon-button"
                    aria-label=name
                    title=verb
                    disabled=move || !hydrated.get()
                    on:click=unlink
                >
                    {Icon::Close}
                </button>
            }
            .into_any()
        })
    });
    let link_type = Callback::new(move |record: Record| {
        (move || open.read().link_types.get(record.uuid()).cloned()).into_any()
    });
    let (selection, job) = (Selection::of(listing.into()), Job::new(tab.other));
    let within = (tab, linker.own.get_value().0, may_change);
    let query = use_query();
    let nothing = move || match query.read().get("search") {
        "" if is_scope => ui::empty(
            Icon::Link,
            t!("No linked customers").into(),
            t!("One link is enough to narrow this user."),
        ),
        "" => ui::empty(
            Icon::Link,
            t!("No {title}", title = t!(tab.title).to_lowercase()),
            t!("None is connected to this {noun}.", noun = t!(tab.section.singular)),
        ),
        _ => ui::empty(Icon::Magnifier, t!("No match").into(), t!("Nothing in this tab matches the search.")),
    };
    // Every row would repeat the record that the page is about, or its customer.
    let mut without: Vec<_> = tab
        .field()
        .map(|(_, field)| field)
        .filter(|field| field.kind != Kind::Customers)
        .map(|field| field.name)
        .into_iter()
        .collect();
    without.extend(view.read_untracked().record.text(Section::OWNER).map(|_| Section::OWNER));
    let panel = view! {
        <div role="tabpanel" aria-label=t!(tab.title)>
            <div class="hints padded" aria-live="polite">
                {(is_scope).then_some(move || reach(&view.read()))}
                {move || linker.problem.get().map(|problem| ui::notice(Tone::Danger, problem))}
            </div>
            <div class="toolbar">
                <SearchForm keep=&["tab"] class="row grow">
                    {search_box(t!("Search {title}", title = t!(tab.title).to_lowercase()))}
                </SearchForm>
                {may_change.then(|| linker.picker(typed, job))}
            </div>
            <Table
                listing=listing.into()
                sortable=true
                without
                extra=typed.then_some((t!("Link type"), link_type))
                action=remove
                selection=Some(selection)
            />
            {move || (listing.read().records.is_empty() && open.read().beyond.is_empty()).then(nothing)}
            {pager(Signal::derive(move || listing.read().total), move |n| tab.other.count(n))}
            {move || linker.beyond(open.read().beyond.clone(), may_change)}
            {selection_bar(selection, job, Some(within))}
        </div>
    };
    Some(panel.into_any())
}

/// One line on what a user can see now.
fn reach(view: &view::Connections) -> AnyView {
    let name = view.record.label(&USERS);
    let links: Vec<_> = value::strings(view.record.get("customers")).collect();
    match links.len() {
        0 if view.record.acl() == Acl::NONE
            && view.record.get("added_acl").is_null()
            && view.record.get("uuid_acl_override").is_null() =>
        {
            ui::notice(
                Tone::Info,
                t!(
                    "{name} has no link and no toggle. They see customers' names, and what their teams give them.",
                    name
                ),
            )
        }
        0 => ui::notice(Tone::Warning, t!("{name} has no linked customer, and sees every customer.", name)),
        count => {
            let mut names: Vec<_> = links.iter().filter_map(|uuid| view.labels.get(*uuid)).collect();
            names.sort_unstable();
            let own = if count <= 3 && names.len() == count {
                spelling::list(names)
            } else {
                CUSTOMERS.count(count as u64)
            };
            ui::notice(
                Tone::Info,
                (
                    t!("{name} sees the records of {own}.", name, own),
                    added_reach(view, &links).map(|added| (" ", added)),
                ),
            )
        }
    }
}

/// The places beyond a user's links that their teams and grants give them now.
fn added_reach(view: &view::Connections, links: &[&str]) -> Option<String> {
    let counts = |added: &&Added| {
        added.starts_at.is_none()
            && added.longest_minutes.is_none()
            && (added.applies.is_everywhere() || added.acl != Acl::NONE)
    };
    let places = view.additions.iter().filter(counts).flat_map(Added::places);
    let places: BTreeSet<_> = places.filter(|place| !links.contains(&place.customer.as_str())).collect();
    let named = match places.len() {
        0 => return None,
        1..=3 => ui::places_in_words(places.into_iter(), &view.labels),
        count => tn!(count as u64, "{n} more place", "{n} more places"),
    };
    Some(t!("Teams or temporary access add {named}.", named))
}
