//! Changes of access: who gained or lost what in a period, and why.

use keyward_model::{
    evidence::{AccessChange, AccessChanges, ChangesQuery},
    sections::USERS,
    spelling,
};
use leptos::prelude::*;

use super::dates::{self, Answer};
use crate::{
    address::{self, Query, use_query},
    api,
    list::{SearchForm, open_pager, reference, select},
    ui::{self, Icon, Offer, labelled, time},
};

#[component]
pub fn Changes() -> impl IntoView {
    let query = use_query();
    let ask = |query: Query| {
        dates::answer(api::access_changes(ChangesQuery {
            since: query.given("since"),
            until: query.given("until"),
            user: query.given("user"),
            privileged: query.get("privileged") == "true",
            skip: query.skip(),
            ..ChangesQuery::default()
        }))
    };
    ui::loaded(
        ui::Fetched::new(move || query.get(), ask),
        |_| (),
        move |found| page(found, query),
        ui::failure,
    )
}

fn page(found: Memo<Answer<AccessChanges>>, query: Memo<Query>) -> AnyView {
    let export = ui::export(move || {
        query.get().only(|name| name != "page").at(&address::file(&["access_changes", "export"]))
    });
    let user = Signal::derive(move || query.read().get("user").to_owned());
    let results = move |AccessChanges { changes, labels, has_more, .. }| {
        if changes.is_empty() {
            return ui::empty(
                Icon::Clock,
                "No changes".into(),
                "Nobody in your scope gained or lost anything in this period.",
            );
        }
        let known = query.read_untracked().skip() + changes.len() as u64;
        let row = |change: AccessChange| {
            let (sentences, AccessChange { at, user, uuid, privileged, by_time, cause, .. }) =
                (change.sentences(&labels), change);
            let why = match cause {
                Some(cause) if by_time => ("Temporary access ended", dates::cause(cause, false)).into_any(),
                Some(cause) => dates::cause(cause, false),
                None if by_time => "Time alone".into_any(),
                None => "A change that you may not see".into_any(),
            };
            view! {
                <tr>
                    <th scope="row">
                        <a href=dates::history_of(&uuid)>{ui::breakable(&user)}</a>
                        <small>{time::moment(at)}</small>
                        {privileged.then(|| view! { <span class="badge amber">"Privileged"</span> })}
                    </th>
                    <td data-label="Change">
                        <div class="impact">{ui::impact_lines(sentences)}</div>
                    </td>
                    <td data-label="Cause">{why}</td>
                </tr>
            }
        };
        view! {
            {ui::table(&["User", "Change", "Cause"], changes.into_iter().map(row).collect_view().into_any())}
            {open_pager(known.into(), has_more.into(), |n| spelling::count(n, "change", "changes"))}
        }
        .into_any()
    };
    view! {
        {ui::heading("Changes of Access", "Each gain and loss, whatever brought it, newest first.", export)}
        <section class="card changes" aria-label="Changes of access">
            <SearchForm>
                <div class="filter-grid">
                    {labelled("since", "From", dates::day("since"))}
                    {labelled("until", "To", dates::day("until"))}
                    {labelled("user", "User", reference("user", "user", "User", Offer::any(&USERS), user))}
                    {labelled(
                        "privileged",
                        "Show",
                        select(
                            "privileged",
                            "privileged",
                            "All changes",
                            vec![("true", "Privileged changes")],
                        ),
                    )}
                </div>
                {dates::periods()}
            </SearchForm>
            {dates::answered(found, results)}
        </section>
    }
    .into_any()
}
