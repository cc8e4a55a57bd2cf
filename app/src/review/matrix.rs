//! The access matrix: a row for each user and place, and a column for each domain.

use keyward_model::{
    Acl, Domain, Operation, Toggle,
    evidence::{Matrix, MatrixRow},
    spelling,
};
use leptos::prelude::*;

use super::dates::{self, Answer};
use crate::{
    address::{self, Query, use_query},
    api,
    list::{SearchForm, pager},
    ui::{self, Icon, labelled, time},
};

#[component]
pub fn AccessMatrix() -> impl IntoView {
    let query = use_query();
    let ask = |query: Query| dates::answer(api::access_matrix(query.given("at"), query.skip()));
    ui::loaded(
        ui::Fetched::new(move || query.get(), ask),
        |_| (),
        move |found| page(found, query),
        ui::failure,
    )
}

fn page(found: Memo<Answer<Matrix>>, query: Memo<Query>) -> AnyView {
    let export = ui::export(move || {
        query.get().only(|name| name == "at").at(&address::file(&["access_matrix", "export"]))
    });
    let results = |Matrix { rows, total, labels }| {
        if rows.is_empty() {
            return ui::empty(Icon::Lock, "No users".into(), "No user in your scope was active then.");
        }
        let row = |MatrixRow { user, uuid, place, acl, sources, profile }| {
            let place = match place {
                Some(place) => spelling::capitalised(&place.name(&labels)).into_any(),
                None => view! { <span class="everyone">"Every customer"</span> }.into_any(),
            };
            let sources = sources.into_iter().chain(profile.map(|code| format!("ACL Override {code}")));
            view! {
                <tr>
                    <th scope="row">
                        <a href=dates::history_of(&uuid)>{ui::breakable(&user)}</a>
                    </th>
                    <td data-label="Place">{place}</td>
                    {Domain::ALL
                        .map(|domain| view! { <td data-label=domain.label()>{letters(acl, domain)}</td> })
                        .into_iter()
                        .collect_view()}
                    <td data-label="Sources">
                        {sources.map(|source| view! { <p>{time::within(&source)}</p> }).collect_view()}
                    </td>
                </tr>
            }
        };
        view! {
            {ui::table(
                &["User", "Place", "Main", "Tracking", "Admin", "Sources"],
                rows.into_iter().map(row).collect_view().into_any(),
            )}
            {pager(total.into(), |n| spelling::count(n, "row", "rows"))}
        }
        .into_any()
    };
    view! {
        {ui::heading("Access Matrix", "What each active user has in each place, from every source.", export)}
        <section class="card" aria-label="Access matrix">
            <SearchForm>
                <div class="filter-grid">
                    {labelled("at", "As of", dates::day("at"))}
                    <p class="quiet legend">"R is Read, C is Create, U is Update and D is Delete."</p>
                </div>
            </SearchForm>
            {dates::answered(found, results)}
        </section>
    }
    .into_any()
}

/// One domain's toggles, each in a slot of its own, so that a column can be read downwards.
fn letters(acl: Acl, domain: Domain) -> AnyView {
    let held: Vec<_> = acl.toggles().filter(|toggle| toggle.place().0 == domain).collect();
    let is_held = |label: &str| acl.has(Toggle::Super) || held.iter().any(|toggle| toggle.label() == label);
    let slot = |operation: Operation| {
        let (label, is_held) = (operation.label(), is_held(operation.label()));
        view! { <span class:held=is_held>{if is_held { &label[..1] } else { "·" }}</span> }
    };
    let words =
        spelling::list(Operation::ALL.map(Operation::label).into_iter().filter(|label| is_held(label)));
    let others = held.iter().filter(|toggle| matches!(toggle, Toggle::Super | Toggle::CustomerAdmin));
    view! {
        <span class="letters" role="img" aria-label=if words.is_empty() { "Nothing".into() } else { words }>
            {Operation::ALL.into_iter().map(slot).collect_view()}
        </span>
        {others.map(|toggle| view! { <small class="everyone">{toggle.label()}</small> }).collect_view()}
    }
    .into_any()
}
