//! The first page: access for those who manage it, and what lies in the viewer's scope.

use keyward_model::{
    Kind, Record, moment,
    sections::{CUSTOMERS, DOWNTIMES},
    spelling,
    view::{self, Listing, Tile},
};
use leptos::prelude::*;

use crate::{
    address::{self, Query, use_query},
    api,
    list::{SearchForm, Table, search_box},
    ui::{self, Icon},
};

#[component]
pub fn Dashboard() -> impl IntoView {
    let (query, console) = (use_query(), ui::Console::here());
    let dashboard = ui::Fetched::new(
        move || (query.read().get("search").trim().to_owned(), console.revision()),
        |(search, _)| api::dashboard(search),
    );
    ui::loaded(
        dashboard,
        |of| (of.customers.is_some(), of.downtimes.is_some(), of.has_sections, of.manages_access),
        page,
        ui::failure,
    )
}

fn page(dashboard: Memo<view::Dashboard>) -> AnyView {
    let first = dashboard.get_untracked();
    let own_access = super::on_call::card(Memo::new(move |_| dashboard.read().temporary.clone()));
    if !first.has_sections && first.temporary.0.iter().any(|added| added.activates.is_some()) {
        let heading =
            ui::heading(t!("Dashboard"), t!("You have no access until you activate a team."), ().into_any());
        return (heading, own_access).into_any();
    }
    if !first.has_sections {
        return view! {
            <leptos_meta::Title text=t!("No access yet") />
            <div class="empty tall">
                <span class="emblem">{Icon::Lock}</span>
                <h1>{t!("No access yet")}</h1>
                <p>
                    {t!(
                        "You are signed in, and nothing has been granted to you. Ask an administrator of your company, or whoever created your account."
                    )}
                </p>
                <a class="button" href="/account">
                    {t!("Your account")}
                </a>
            </div>
        }
        .into_any();
    }
    let follow = |first: Listing, part: fn(&view::Dashboard) -> &Option<Listing>| {
        Signal::derive(move || part(&dashboard.read()).clone().unwrap_or_else(|| first.clone()))
    };
    let tiles = Memo::new(move |_| dashboard.read().tiles.clone());
    view! {
        {ui::heading(
            t!("Dashboard"),
            if first.manages_access {
                t!("What needs you, what has changed, and what lies in your scope.")
            } else {
                t!("What lies in your scope.")
            },
            ().into_any(),
        )}
        <div class="stack roomy">
            {ui::keyed(move || dashboard.read().next_steps, super::next_steps::card)} {own_access}
            {first.manages_access.then(super::summary::cards)}
            <ul class="tiles" aria-label=t!("Counts by section")>
                {move || tiles.get().into_iter().map(tile).collect_view()}
            </ul> {first.downtimes.map(|listing| downtimes(follow(listing, |of| &of.downtimes), first.now))}
            {first.customers.map(|listing| customers(follow(listing, |of| &of.customers)))}
        </div>
    }
    .into_any()
}

fn tile(Tile { section, total, by_status }: Tile) -> AnyView {
    let choices = match section.field("status").map(|field| field.kind) {
        Some(Kind::Choice(choices)) => choices,
        _ => &[],
    };
    let part = |(code, count): (String, u64)| {
        let label = choices.iter().find(|choice| choice.0 == code).map_or("", |choice| t!(choice.1));
        let text = format!("{} {}", spelling::number(count), label.to_lowercase());
        view! {
            <span class="status" data-status=code>
                {text}
            </span>
            " "
        }
    };
    view! {
        <li>
            <a class="card" href=address::list(section)>
                <span>{t!(section.title)}</span>
                " "
                <strong>{spelling::number(total)}</strong>
                " "
                <small>{by_status.into_iter().map(part).collect_view()}</small>
            </a>
        </li>
    }
    .into_any()
}

fn customers(listing: Signal<Listing>) -> AnyView {
    let query = use_query();
    let all =
        move || Query::default().with("search", query.read().get("search")).at(&address::list(&CUSTOMERS));
    let nothing = || ui::empty(Icon::Building, t!("No customers").into(), t!("None in your scope matches."));
    view! {
        <section class="card" aria-labelledby="customers-title">
            <header class="card-head">
                <h2 id="customers-title">{t!("Your customers")}</h2>
                <SearchForm class="row">{search_box(t!("Search customers").into())}</SearchForm>
            </header>
            <Table listing />
            {move || listing.read().records.is_empty().then(nothing)}
            <footer class="pager">
                <p role="status">{move || CUSTOMERS.count(listing.read().total)}</p>
                <a href=all>{t!("Open the list")}</a>
            </footer>
        </section>
    }
    .into_any()
}

fn downtimes(listing: Signal<Listing>, now: i64) -> AnyView {
    let when =
        Callback::new(move |downtime: Record| match downtime.text("start").and_then(moment::instant) {
            Some(start) if start <= now => {
                view! { <span class="badge amber">{t!("Under way")}</span> }.into_any()
            }
            _ => view! { <span class="badge">{t!("Coming")}</span> }.into_any(),
        });
    let nothing =
        || ui::empty(Icon::Clock, t!("No downtime ahead").into(), t!("None is under way or planned."));
    view! {
        <section class="card" aria-labelledby="downtimes-title">
            <header class="card-head">
                <h2 id="downtimes-title">{t!("Current and coming downtimes")}</h2>
                <a href=address::list(&DOWNTIMES)>{t!("See all")}</a>
            </header>
            <Table listing without=vec!["status"] extra=Some((t!("When"), when)) />
            {move || listing.read().records.is_empty().then(nothing)}
        </section>
    }
    .into_any()
}
