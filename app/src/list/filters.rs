//! Search and filters. They are a plain GET form, so they work before the wasm has loaded.

use keyward_model::{
    Field, Kind, Rights, UserStatus, UserType,
    view::{Choice, Listing},
};
use leptos::{ev, html, prelude::*};
use leptos_router::hooks::use_location;

use super::columns::Columns;
use crate::{
    address::{Query, use_query},
    ui::{self, Debounce, Icon, Offer, Picker},
};

/// A form whose fields become the page's query as they are typed in.
#[component]
pub fn SearchForm(
    /// Parts of the query that outlast a new search.
    #[prop(default = &[])]
    keep: &'static [&'static str],
    #[prop(default = "toolbar")] class: &'static str,
    children: Children,
) -> impl IntoView {
    let (query, path, go, debounce) = (use_query(), use_location().pathname, ui::use_go(), Debounce::new());
    let form = NodeRef::<html::Form>::new();
    let submitted = StoredValue::new(query.get_untracked());
    let submit = move || {
        debounce.cancel();
        let fields = form.get_untracked().and_then(|form| web_sys::FormData::new_with_form(&form).ok());
        let pairs =
            fields.and_then(|fields| web_sys::UrlSearchParams::new_with_str_sequence_sequence(&fields).ok());
        let typed = Query::parse(&pairs.map(|pairs| String::from(pairs.to_string())).unwrap_or_default());
        if typed != query.get_untracked() {
            submitted.set_value(typed.clone());
            go.run(typed.at(&path.get_untracked()));
        }
    };
    // The inputs are unbound, so that typing is never overwritten. After Back or a link they are reset
    // to their attributes, which do follow the address.
    Effect::new(move || {
        if query.get() != submitted.get_value() {
            submitted.set_value(query.get_untracked());
            request_animation_frame(move || {
                form.try_get_untracked().flatten().iter().for_each(|form| form.reset())
            });
        }
    });
    let on_input = move |event: ev::Event| {
        if event_target::<web_sys::Element>(&event).has_attribute("name") {
            debounce.run(submit);
        }
    };
    let kept = keep.iter().map(
        |name| view! { <input type="hidden" name=*name value=move || query.read().get(name).to_owned() /> },
    );
    view! {
        <form
            method="get"
            role="search"
            class=class
            node_ref=form
            on:input=on_input
            on:submit=move |event| {
                event.prevent_default();
                submit();
            }
        >
            {children()}
            {kept.collect_view()}
            <button class="button when-unhydrated">{t!("Apply")}</button>
        </form>
    }
}

pub fn search_box(placeholder: String) -> AnyView {
    let query = use_query();
    view! {
        <div class="search">
            {Icon::Magnifier}
            <input
                type="search"
                name="search"
                aria-label=t!("Search")
                placeholder=placeholder
                value=move || query.read().get("search").to_owned()
            />
        </div>
    }
    .into_any()
}

pub fn bar(rights: &Rights, listing: Memo<Listing>, query: Memo<Query>, columns: Columns) -> AnyView {
    let section = rights.section;
    let offered = section.columns.iter().chain(section.filters).filter(|name| rights.sees(name));
    let others = section.other_filters().iter().filter(|filter| match filter.name {
        "status" => UserStatus::FIELDS.iter().all(|name| rights.sees(name)),
        _ => rights.sees("added_acl"),
    });
    // A user's status tells all that `active` does.
    let has_status = others.clone().any(|filter| filter.name == "status");
    let fields = offered
        .filter_map(|name| section.field(name))
        .filter(|field| !(has_status && field.name == "active"))
        .chain(others);
    let controls: Vec<_> = fields.filter_map(|field| filter(field, listing, query)).collect();
    let in_use = move || query.read().list_query(Some(section)).filters.len();
    let open = untrack(in_use) > 0;
    let menu = columns.menu(&listing.read_untracked().possible_columns);
    view! {
        <SearchForm keep=&[
            "sort_by",
        ]>
            {search_box(t!("Search {nouns}", nouns = section.plural()))} {menu}
            <details class="filters" open=open>
                <summary class="button">
                    {Icon::Filter}{t!("Filters")}
                    {move || (in_use() > 0).then(|| view! { <span class="count">{in_use()}</span> })}
                </summary>
                <div class="filter-grid">
                    {controls}
                    <a
                        href=move || {
                            query
                                .get()
                                .only(|name| ["search", "sort_by"].contains(&name))
                                .at(&crate::address::list(section))
                        }
                        hidden=move || in_use() == 0
                    >
                        {t!("Clear filters")}
                    </a>
                </div>
            </details>
        </SearchForm>
    }
    .into_any()
}

fn filter(field: &'static Field, listing: Memo<Listing>, query: Memo<Query>) -> Option<AnyView> {
    let id = format!("filter-{}", field.name);
    let current = move || query.read().get(field.name).to_owned();
    let select = |options: Vec<(&str, &'static str)>| select(&id, field.name, t!("Any"), options);
    let control = match field.kind {
        Kind::Choice(choices) => select(choices.iter().map(|&(value, label)| (value, t!(label))).collect()),
        Kind::Bool(yes, no) => select(vec![("true", t!(yes)), ("false", t!(no))]),
        Kind::UserTypes => select(
            UserType::ALL
                .map(UserType::label)
                .into_iter()
                .chain([UserType::SUPER_ADMIN])
                .map(|of| (of, t!(of)))
                .collect(),
        ),
        Kind::Reference(_) | Kind::Customers | Kind::Sites => {
            let label = Signal::derive(move || {
                listing.read().labels.get(&current()).cloned().unwrap_or_else(current)
            });
            reference(&id, field.name, t!(field.label), Offer::any(field.target()?), label)
        }
        kind if kind.is_text() => {
            view! { <input id=id.clone() type="text" name=field.name value=current /> }.into_any()
        }
        _ => return None,
    };
    Some(
        view! {
            <div class="field">
                <label for=id>{t!(field.label)}</label>
                {control}
            </div>
        }
        .into_any(),
    )
}

/// A select for one part of the query. `any` names the option of leaving it out, if there is one.
pub fn select(
    id: &str,
    name: &'static str,
    any: &'static str,
    options: Vec<(&str, &'static str)>,
) -> AnyView {
    let query = use_query();
    let option = |(value, label): (&str, &'static str)| {
        let own = value.to_owned();
        view! {
            <option value=value.to_owned() selected=move || query.read().get(name) == own>
                {label}
            </option>
        }
    };
    let options =
        (!any.is_empty()).then_some(("", any)).into_iter().chain(options).map(option).collect_view();
    view! {
        <select id=id.to_owned() name=name>
            {options}
        </select>
    }
    .into_any()
}

/// A picker for one part of the query.
pub fn reference(
    id: &str,
    name: &'static str,
    title: &'static str,
    offer: Offer,
    label: Signal<String>,
) -> AnyView {
    let (query, path, go) = (use_query(), use_location().pathname, ui::use_go());
    let on_pick = Callback::new(move |choice: Option<Choice>| {
        let key = choice.map(|choice| choice.key).unwrap_or_default();
        go.run(query.get_untracked().with(name, &key).with("page", "").at(&path.get_untracked()));
    });
    view! {
        <Picker id=id offer chosen=label on_pick name=title placeholder=t!("Any") />
        <input type="hidden" name=name value=move || query.read().get(name).to_owned() />
    }
    .into_any()
}
