//! Reviews: the list of them, and starting one.

mod board;
mod campaign;
mod item;
mod narrow;
mod page;
mod report;

use keyward_model::{
    access_reviews::{self, Campaign, FIELDS, NewReview},
    sections::USERS,
    spelling,
};
use leptos::{ev, prelude::*};
pub use page::Review;
pub use report::Report;

use crate::{
    address::{self, Query, REVIEWS, use_query},
    api,
    editor::Binding,
    ui::{self, Controls, Guard, Icon, Modal, Tone, time},
};

const USUAL_MINUTES: i64 = 14 * 24 * 60;

#[component]
pub fn Reviews() -> impl IntoView {
    ui::loaded(
        ui::Fetched::new(|| (), |()| api::reviews()),
        Vec::clone,
        |reviews| list(reviews.get_untracked()),
        ui::failure,
    )
}

fn state(review: &access_reviews::Review) -> AnyView {
    let (class, word) = match review.finished_at {
        Some(_) => ("badge teal", t!("Finished")),
        None if review.is_overdue => ("badge red", t!("Overdue")),
        None => ("badge blue", t!("Under way")),
    };
    view! { <span class=class>{word}</span> }.into_any()
}

fn progress(review: &access_reviews::Review) -> String {
    t!(
        "{done} of {all}",
        done = spelling::number(review.total - review.open),
        all = spelling::number(review.total)
    )
}

fn list(reviews: Vec<access_reviews::Review>) -> AnyView {
    let row = |review: &access_reviews::Review| {
        view! {
            <tr>
                <th scope="row">
                    <a href=format!("{REVIEWS}/{}", review.uuid)>{review.name.clone()}</a>
                </th>
                <td data-label=t!("State")>{state(review)}</td>
                <td data-label=t!(
                    "Reviewers"
                )>
                    {if review.reviewers.is_empty() {
                        view! { <span class="none">"–"</span> }.into_any()
                    } else {
                        ui::breakable(&spelling::list(&review.reviewers))
                    }}
                </td>
                <td class="done" data-label=t!("Done")>
                    {progress(review)}
                </td>
                <td data-label=t!("Due")>{time::moment(review.due_at.clone())}</td>
            </tr>
        }
    };
    let content = match reviews.is_empty() {
        true => ui::empty(
            Icon::Check,
            t!("No reviews yet").into(),
            t!("Filter the list of users as you like, and press Start review."),
        ),
        false => ui::table(
            &[t!("Review"), t!("State"), t!("Reviewers"), t!("Done"), t!("Due")],
            reviews.iter().map(row).collect_view().into_any(),
        ),
    };
    let start = view! {
        <a class="button primary" href=address::list(&USERS)>
            {t!("Choose users to review")}
        </a>
    };
    view! {
        {ui::heading(
            t!("Reviews"),
            t!("Go through who holds what, and keep the evidence."),
            start.into_any(),
        )}
        <section class="card" aria-label=t!("Reviews")>
            {content}
        </section>
    }
    .into_any()
}

/// Over the list of users, of whom `count` match.
pub fn start_dialog(count: u64) -> AnyView {
    let (query, go, guard, hydrated): (Query, _, _, _) =
        (use_query().get_untracked(), ui::use_go(), Guard::here(), ui::hydrated());
    let ([name, due_at], problem) = ([(); 2].map(|()| RwSignal::default()), RwSignal::new(None));
    Effect::new(move || due_at.set(time::from_now(USUAL_MINUTES).into()));
    let (users, back) = (query.list_query(Some(&USERS)), query.with("dialog", "").at(&address::list(&USERS)));
    let (controls, campaign) = (Controls::provide(), RwSignal::new(Campaign::default()));
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        let users = users.clone();
        guard.run(async move {
            if !controls.settle().await {
                return;
            }
            let [name, due_at] = [name, due_at].map(|value: RwSignal<serde_json::Value>| {
                value.read_untracked().as_str().unwrap_or_default().to_owned()
            });
            let mut campaign = campaign.get_untracked();
            if campaign.per_customer {
                campaign.reviewers.clear();
            }
            match api::start_campaign(NewReview { name, due_at, users }, campaign).await {
                Ok(uuids) => {
                    go.run(if let [only] = &uuids[..] {
                        format!("{REVIEWS}/{only}")
                    } else {
                        REVIEWS.into()
                    });
                    ui::until_gone().await;
                }
                Err(failure) => problem.set(Some(failure.0.in_labels_of(&FIELDS))),
            }
        });
    };
    let href = back.clone();
    Effect::new(move || {
        if hydrated.get() {
            ui::focus_on("#review-name");
        }
    });
    view! {
        <Modal
            labelled_by="review-title"
            class="modal small"
            on_dismiss=Callback::new(move |()| go.run(back.clone()))
        >
            <header>
                <h2 id="review-title">{t!("Review {count}", count = USERS.count(count))}</h2>
            </header>
            <form novalidate on:submit=submit>
                <fieldset class="modal-body stack" disabled=move || !hydrated.get()>
                    <p>{t!("It takes the users that the list's search and filters match now.")}</p>
                    {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
                    {FIELDS
                        .iter()
                        .zip([name, due_at])
                        .map(|(field, value)| Binding::free(field, "review", value).labelled())
                        .collect_view()}
                    {campaign::inputs(campaign)}
                </fieldset>
                <footer>
                    <a class="button" href=href>
                        {t!("Cancel")}
                    </a>
                    <button class="button primary" aria-busy=guard.busy() disabled=move || !hydrated.get()>
                        {t!("Start review")}
                    </button>
                </footer>
            </form>
        </Modal>
    }
    .into_any()
}
