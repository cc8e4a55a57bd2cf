//! A table of records, and the pager under it.

use keyward_model::{
    Acl, Field, Kind, Labels, Operation, Record, Section, Sort, spelling, value, view::Listing,
};
use leptos::prelude::*;
use leptos_router::hooks::use_location;

use super::Selection;
use crate::{
    address::{self, PAGE_SIZE, Query, use_query},
    ui::{self, Console, Icon, breakable},
};

/// A value of more bytes shows its first lines, and the rest on hover and on focus.
const LONG: usize = 120;

type Cell = Callback<Record, AnyView>;

#[component]
pub fn Table(
    listing: Signal<Listing>,
    #[prop(optional)] sortable: bool,
    /// Whether a record's dialog opens over this very list, and so must keep its filters.
    #[prop(optional)]
    keeps_query: bool,
    /// Columns to leave out, where their value is plain from the page.
    #[prop(optional)]
    without: Vec<&'static str>,
    /// One more column, with its heading.
    #[prop(optional_no_strip)]
    extra: Option<(&'static str, Cell)>,
    /// One more button in each row.
    #[prop(optional_no_strip)]
    action: Option<Cell>,
    #[prop(optional_no_strip)] selection: Option<Selection>,
) -> impl IntoView {
    let rights = listing.with_untracked(|listing| listing.rights.clone());
    let (section, may_open) = (rights.section, rights.may(Operation::Read));
    let label = section.label_field();
    let shown = listing.with_untracked(|listing| listing.columns.clone());
    // The first column is always the label, which stands in for itself as a uuid when hidden.
    let rest = section
        .possible_columns()
        .filter(|column| shown.iter().any(|name| name == column.name) && !without.contains(&column.name));
    // A user's display name and address stand under their name.
    let (under_name, columns): (Vec<&Field>, Vec<&Field>) =
        rest.partition(|field| section.is_named() && ["display_name", "email"].contains(&field.name));
    let query = use_query();
    let kept = Signal::derive(move || if keeps_query { query.get() } else { Query::default() });

    let is_sortable = |column: &Field| column.kind.is_sortable() && section.field(column.name).is_some();
    let mut heads = vec![head(label, sortable && rights.sees(label.name), true)];
    heads.extend(columns.iter().map(|field| head(field, sortable && is_sortable(field), false)));
    let row = move |record: Record| {
        let cell = |field: &&'static Field| {
            let places = listing.with_untracked(|listing| listing.places.get(record.uuid()).cloned());
            let status = listing.with_untracked(|listing| listing.statuses.get(record.uuid()).copied());
            let value = match field.kind {
                Kind::Bool(..) if field.name == "active" && status.is_some() => {
                    status.map(ui::user_status).into_any()
                }
                Kind::Customers if places.is_some() => {
                    let places = places
                        .filter(|places| !places.is_empty())
                        .unwrap_or_else(|| t!("no place yet").into());
                    view! {
                        <span class="lines clamped" tabindex="0">
                            {t!("By teams: {places}", places)}
                        </span>
                    }
                    .into_any()
                }
                Kind::Customers if value::strings(record.get(field.name)).nth(1).is_some() => {
                    listing.with_untracked(|listing| ui::first_of(record.get(field.name), &listing.labels))
                }
                Kind::UserTypes if places.is_some() => ui::staff_badges(ui::marks(&record)),
                Kind::Acl if record.acl() != Acl::NONE => {
                    view! { <span class="lines">{ui::toggles_in_words(record.acl())}</span> }.into_any()
                }
                _ => listing.with_untracked(|listing| ui::shown_of(field, &record, &listing.labels)),
            };
            let is_long = matches!(field.kind, Kind::Json | Kind::LongText)
                && record.get(field.name).to_string().len() > LONG;
            let value = if is_long {
                view! {
                    <span class="clamped" tabindex="0">
                        {value}
                    </span>
                }
                .into_any()
            } else {
                value
            };
            view! {
                <td data-label=t!(field.label) data-field=field.name>
                    {value}
                </td>
            }
        };
        let (label, own) = (record.label(section).to_owned(), address::record(section, record.key(section)));
        let own = move || kept.read().at(&own);
        let other_names = under_name
            .iter()
            .filter_map(|field| record.text(field.name))
            .filter(|name| !name.eq_ignore_ascii_case(&label) && !name.ends_with(".invalid"));
        let other_names = other_names.map(|name| view! { <small>{breakable(name)}</small> }).collect_view();
        let label = breakable(&label);
        let name = match may_open {
            // The magnifier leads to the same place, and one stop for each row is enough for a keyboard.
            true => view! {
                <a href=own.clone() tabindex="-1" data-noscroll="">
                    {label}
                </a>
            }
            .into_any(),
            false => label.into_any(),
        };
        let is_read_only = move |uuid: &str| {
            listing.read().denied.get(uuid).is_some_and(|denied| denied.contains(&Operation::Update))
        };
        let parents = listing.with_untracked(|listing| {
            let parents = record.parents(section, &listing.labels)?;
            Some(view! { <span class="parents">{format!("{parents} › ")}</span> })
        });
        let uuid = record.uuid().to_owned();
        let lock = move || {
            is_read_only(&uuid).then(|| {
                view! {
                    <span class="read-only" title=t!("You can read this, and not change it.")>
                        {Icon::Lock}
                        <span class="visually-hidden">" "{t!("Read-only")}</span>
                    </span>
                }
            })
        };
        view! {
            <tr data-uuid=record
                .uuid()
                .to_owned()>
                {selection.map(|selection| selection.row_box(record.uuid(), record.label(section)))}
                <th scope="row">{parents} <span class="name">{name}{lock}</span> {other_names}</th>
                {columns.iter().map(cell).collect_view()}
                {extra.map(|(title, cell)| view! { <td data-label=title>{cell.run(record.clone())}</td> })}
                <td class="row-actions">
                    {may_open.then(|| links(section, &record, own))}
                    {action.map(|action| action.run(record.clone()))}
                </td>
            </tr>
        }
        .into_any()
    };
    let visited = Console::here().visited;
    Effect::watch(
        move || listing.with(|_| visited.get()),
        |uuid, _, _| uuid.clone().into_iter().for_each(return_to),
        false,
    );
    // A row that has not changed keeps its elements, and so the focus, when the list reloads.
    let identity = move |record: &Record| {
        listing.with_untracked(|listing| {
            let status = listing.statuses.get(record.uuid()).map(|status| status.name());
            let path = record.path(section, &listing.labels);
            (fingerprint(record, &listing.labels), path, listing.places.get(record.uuid()).cloned(), status)
        })
    };
    view! {
        <div class="table-frame" hidden=move || listing.read().records.is_empty()>
            <table class="records">
                <thead>
                    <tr data-label=t!(
                        "Sort by"
                    )>
                        {selection.map(Selection::head_box)} {heads}
                        {extra.map(|(title, _)| view! { <th scope="col">{title}</th> })}
                        <th scope="col" class="row-actions">
                            <span class="visually-hidden">{t!("Actions")}</span>
                        </th>
                    </tr>
                </thead>
                <tbody>
                    <For each=move || listing.read().records.clone() key=identity children=row />
                </tbody>
            </table>
        </div>
    }
}

/// Gives the focus to the row whose dialog has closed, unless something else has it.
fn return_to(uuid: String) {
    request_animation_frame(move || {
        let is_free = document().active_element().is_none_or(|element| element.tag_name() == "BODY");
        let row = document().query_selector(&format!("tr[data-uuid='{uuid}'] .row-actions a"));
        row.into_iter().flatten().filter(|_| is_free).for_each(|link| ui::focus(&link));
    });
}

fn fingerprint(record: &Record, labels: &Labels) -> String {
    let text = |value: &serde_json::Value| value.as_str().and_then(|uuid| labels.get(uuid)).cloned();
    record.0.values().flat_map(|value| [Some(value.to_string()), text(value)]).flatten().collect()
}

fn links(section: &'static Section, record: &Record, own: impl Fn() -> String + Send + 'static) -> AnyView {
    let (label, key) = (record.label(section), record.key(section));
    view! {
        <a
            class="icon-button"
            href=own
            aria-label=t!("Open {label}", label)
            title=t!("Open")
            data-noscroll=""
        >
            {Icon::Magnifier}
        </a>
        <a
            class="icon-button"
            href=address::connections(section, key)
            aria-label=t!("Connections of {label}", label)
            title=t!("Connections")
        >
            {Icon::Link}
        </a>
    }
    .into_any()
}

fn head(field: &'static Field, sortable: bool, is_default: bool) -> AnyView {
    if !sortable {
        return view! {
            <th scope="col" data-field=field.name>
                {t!(field.label)}
            </th>
        }
        .into_any();
    }
    let (query, path) = (use_query(), use_location().pathname);
    let descending = move || match Sort::parse_list(query.read().get("sort_by")).unwrap_or_default().first() {
        Some(sort) => (sort.field == field.name).then_some(sort.descending),
        None => is_default.then_some(false),
    };
    let href = move || {
        let sort = format!("{}:{}", field.name, if descending() == Some(false) { "Desc" } else { "Asc" });
        query.get().with("sort_by", &sort).with("page", "").at(&path.read())
    };
    view! {
        <th
            scope="col"
            data-field=field.name
            aria-sort=move || {
                descending().map(|descending| if descending { "descending" } else { "ascending" })
            }
        >
            <a href=href data-noscroll="">
                {t!(field.label)}
            </a>
        </th>
    }
    .into_any()
}

/// `count` puts a number of the things listed into words.
pub fn pager(total: Signal<u64>, count: impl Fn(u64) -> String + Send + Sync + 'static) -> AnyView {
    open_pager(total, false.into(), count)
}

/// For a list that is too long to count. `known` is how many there are up to the end of this page.
pub fn open_pager(
    known: Signal<u64>,
    has_more: Signal<bool>,
    count: impl Fn(u64) -> String + Send + Sync + 'static,
) -> AnyView {
    let total = Signal::derive(move || known.get() + u64::from(has_more.get()));
    let (query, path) = (use_query(), use_location().pathname);
    let pages = move || total.get().div_ceil(PAGE_SIZE).max(1);
    // Asked for a page past the end, the server gives the last.
    let page = move || query.read().page().min(pages());
    let summary = move || match (page() - 1) * PAGE_SIZE {
        skip if pages() > 1 => {
            let last = (skip + PAGE_SIZE).min(total.get());
            let all = if has_more.get() {
                t!("more than {count}", count = count(last))
            } else {
                count(total.get())
            };
            t!(
                "{first}–{last} of {all}",
                first = spelling::number(skip + 1),
                last = spelling::number(last),
                all
            )
        }
        _ => count(total.get()),
    };
    let step = move |label: &'static str, to: Signal<Option<u64>>| {
        let href = move || to.get().map(|to| query.get().with("page", &to.to_string()).at(&path.read()));
        view! {
            <a
                class="button"
                role="link"
                href=href
                aria-disabled=move || to.get().is_none().then_some("true")
            >
                {label}
            </a>
        }
    };
    view! {
        <footer class="pager">
            <p role="status">{summary}</p>
            <nav aria-label=t!("Pages") hidden=move || pages() == 1>
                {step(t!("Previous"), Signal::derive(move || (page() > 1).then(|| page() - 1)))}
                {step(t!("Next"), Signal::derive(move || (page() < pages()).then(|| page() + 1)))}
            </nav>
        </footer>
    }
    .into_any()
}
