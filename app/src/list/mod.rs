//! The list of any section. A record's dialog opens over it.

mod bulk;
mod columns;
mod filters;
mod import;
mod selection;
mod table;
mod upload;

pub use bulk::{Job, Task, Verb, bar as selection_bar};
use columns::Columns;
pub use filters::{SearchForm, reference, search_box, select};
use keyward_model::{ListQuery, Operation, Section, sections::USERS, view::Listing};
use leptos::prelude::*;
use leptos_router::components::Outlet;
pub use selection::Selection;
pub use table::{Table, open_pager, pager};

use crate::{
    address::{self, Query, use_query, use_section},
    api, pages, review,
    ui::{self, Console, Icon},
};

#[component]
pub fn ListPage() -> impl IntoView {
    let section = use_section();
    view! {
        {ui::keyed(move || Some(section.get()), |section| section.map_or_else(pages::not_found, list))}
        <Outlet />
    }
}

fn list(section: &'static Section) -> AnyView {
    let (query, console, columns) = (use_query(), Console::here(), Columns::of(section));
    let listing = ui::Fetched::new(
        move || {
            (
                ListQuery { columns: columns.chosen(), ..query.read().list_query(Some(section)) },
                console.revision(),
            )
        },
        move |(query, _)| api::listing(section, query),
    );
    ui::loaded(
        listing,
        |listing| listing.rights.clone(),
        move |listing| page(section, listing, query, columns),
        ui::failure,
    )
}

fn page(section: &'static Section, listing: Memo<Listing>, query: Memo<Query>, columns: Columns) -> AnyView {
    let rights = listing.read_untracked().rights.clone();
    Console::here().lists.follow(section, query);
    let may_create = rights.may(Operation::Create);
    let new = may_create.then(|| {
        view! {
            <a class="button primary" href=move || query.read().at(&address::new(section))>
                {Icon::Plus}
                {t!("NEW")}
            </a>
        }
    });
    let may_import = rights.may_write_fields();
    let import = may_import.then(|| {
        view! {
            <a class="button" href=move || query.get().with("dialog", "import").at(&address::list(section))>
                {Icon::Upload}
                {t!("Import")}
            </a>
        }
    });
    let export = ui::export(move || {
        let of_list = |name: &str| ["search", "sort_by"].contains(&name) || section.has_filter(name);
        query.get().only(of_list).with("words", "true").at(&address::file(&[section.path, "bulk", "export"]))
    });
    let may_review = section == &USERS && rights.may(Operation::Update) && rights.sees("added_acl");
    let start_review = may_review.then(|| {
        view! {
            <a class="button" href=move || query.get().with("dialog", "review").at(&address::list(section))>
                {Icon::Check}
                {t!("Start review")}
            </a>
        }
    });
    let reviewing = move || (may_review && query.read().get("dialog") == "review").then_some(());
    let importing = move || (may_import && query.read().get("dialog") == "import").then_some(());
    let selection = Selection::of(listing.into());
    let nothing = move || {
        if listing.read().total == 0
            && query.get().only(|name| !["sort_by", "dialog"].contains(&name)) == Query::default()
        {
            let advice =
                if may_create { t!("Press NEW to add the first.") } else { t!("None lies in your scope.") };
            return ui::empty(Icon::Plus, t!("No {nouns} yet", nouns = section.plural()), advice);
        }
        let reset = view! { <a href=address::list(section)>{t!("Clear search and filters")}</a> };
        ui::empty(Icon::Magnifier, t!("No {nouns} match", nouns = section.plural()), reset)
    };
    let table = move |_| {
        view! { <Table listing=listing.into() sortable=true keeps_query=true selection=Some(selection) /> }
            .into_any()
    };
    view! {
        {ui::heading(
            t!(section.title),
            t!(section.about),
            view! {
                {start_review}
                {import}
                {export}
                {new}
            }
                .into_any(),
        )}
        <section
            class="card"
            class:own-columns=move || columns.chosen().is_some()
            aria-label=t!(section.title)
        >
            {filters::bar(&rights, listing, query, columns)}
            {ui::keyed(move || Some(listing.read().columns.clone()), table)}
            {move || listing.read().records.is_empty().then(nothing)}
            {pager(Signal::derive(move || listing.read().total), move |n| section.count(n))}
            {selection_bar(selection, Job::new(section), None)}
        </section>
        {ui::keyed(importing, move |()| import::dialog(rights.clone()))}
        {ui::keyed(reviewing, move |()| review::start_dialog(listing.read_untracked().total))}
    }
    .into_any()
}
