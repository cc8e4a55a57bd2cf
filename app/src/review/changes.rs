//! Changes of access: who gained or lost what in a period, and why.

use keyward_model::{
    evidence::{AccessChange, AccessChanges, ChangesQuery},
    sections::USERS,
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
                t!("No changes").into(),
                t!("Nobody in your scope gained or lost anything in this period."),
            );
        }
        let known = query.read_untracked().skip() + changes.len() as u64;
        let row = |change: AccessChange| {
            let (sentences, AccessChange { at, user, uuid, privileged, by_time, cause, .. }) =
                (change.sentences(&labels), change);
            let why = match cause {
                Some(cause) if by_time => {
                    (t!("Temporary access ended"), dates::cause(cause, false)).into_any()
                }
                Some(cause) => dates::cause(cause, false),
                None if by_time => t!("Time alone").into_any(),
                None => t!("A change that you may not see").into_any(),
            };
            view! {
                <tr>
                    <th scope="row">
                        <a href=dates::history_of(&uuid)>{ui::breakable(&user)}</a>
                        <small>{time::moment(at)}</small>
                        {privileged.then(|| view! { <span class="badge amber">{t!("Privileged")}</span> })}
                    </th>
                    <td data-label=t!("Change")>
                        <div class="impact">{ui::impact_lines(sentences)}</div>
                    </td>
                    <td class="cause" data-label=t!("Cause")>
                        {why}
                    </td>
                </tr>
            }
        };
        view! {
            {ui::table(
                &[t!("User"), t!("Change"), t!("Cause")],
                changes.into_iter().map(row).collect_view().into_any(),
            )}
            {open_pager(known.into(), has_more.into(), |n| tn!(n, "{n} change", "{n} changes"))}
        }
        .into_any()
    };
    view! {
        {ui::heading(
            t!("Changes of Access"),
            t!("Each gain and loss, whatever brought it, newest first."),
            export,
        )}
        <section class="card changes" aria-label=t!("Changes of access")>
            <SearchForm>
                <div class="filter-grid">
                    {labelled("since", t!("From"), dates::day("since"))}
                    {labelled("until", t!("To"), dates::day("until"))}
                    {labelled(
                        "user",
                        t!("User"),
                        reference("user", "user", t!("User"), Offer::any(&USERS), user),
                    )}
                    {labelled(
                        "privileged",
                        t!("Show"),
                        select(
                            "privileged",
                            "privileged",
                            t!("All changes"),
                            vec![("true", t!("Privileged changes"))],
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
