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
            return ui::empty(
                Icon::Lock,
                t!("No users").into(),
                t!("No user in your scope was active then."),
            );
        }
        let row = |MatrixRow { user, uuid, place, acl, sources, profile }| {
            let place = match place {
                Some(place) => spelling::capitalised(&place.name(&labels)).into_any(),
                None => view! { <span class="everyone">{t!("Every customer")}</span> }.into_any(),
            };
            let sources = sources.into_iter().chain(profile.map(|code| t!("ACL Override {code}", code)));
            view! {
                <tr>
                    <th scope="row">
                        <a href=dates::history_of(&uuid)>{ui::breakable(&user)}</a>
                    </th>
                    <td data-label=t!("Place")>{place}</td>
                    {Domain::ALL
                        .map(|domain| view! { <td data-label=domain.label()>{letters(acl, domain)}</td> })
                        .into_iter()
                        .collect_view()}
                    <td data-label=t!(
                        "Sources"
                    )>{sources.map(|source| view! { <p>{time::within(&source)}</p> }).collect_view()}</td>
                </tr>
            }
        };
        view! {
            {ui::table(
                &[t!("User"), t!("Place"), t!("Main"), t!("Tracking"), t!("Admin"), t!("Sources")],
                rows.into_iter().map(row).collect_view().into_any(),
            )}
            {pager(total.into(), |n| tn!(n, "{n} row", "{n} rows"))}
        }
        .into_any()
    };
    view! {
        {ui::heading(
            t!("Access Matrix"),
            t!("What each active user has in each place, from every source."),
            export,
        )}
        <section class="card" aria-label=t!("Access matrix")>
            <SearchForm>
                <div class="filter-grid">
                    {labelled("at", t!("As of"), dates::day("at"))}
                    <p class="quiet legend">{t!("R is Read, C is Create, U is Update and D is Delete.")}</p>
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
    let is_held = |operation: &Operation| acl.has(Toggle::Super) || acl.has(Toggle::Base(domain, *operation));
    let slot = |operation: Operation| {
        let (letter, is_held) = (operation.label().chars().next().unwrap_or('•'), is_held(&operation));
        view! { <span class:held=is_held>{if is_held { letter } else { '·' }}</span> }
    };
    let words = spelling::list(Operation::ALL.into_iter().filter(is_held).map(Operation::label));
    let others = held.iter().filter(|toggle| matches!(toggle, Toggle::Super | Toggle::CustomerAdmin));
    view! {
        <span
            class="letters"
            role="img"
            aria-label=if words.is_empty() { t!("Nothing").into() } else { words }
        >
            {Operation::ALL.into_iter().map(slot).collect_view()}
        </span>
        {others.map(|toggle| view! { <small class="everyone">{toggle.label()}</small> }).collect_view()}
    }
    .into_any()
}
