//! A review's evidence on one page, for printing.

use keyward_model::access_reviews::ReviewPage;
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use super::{item, progress, state};
use crate::{
    address::REVIEWS,
    api,
    ui::{self, time},
};

#[component]
pub fn Report() -> impl IntoView {
    let params = use_params_map();
    let fetched = ui::Fetched::new(move || params.read().get("uuid").unwrap_or_default(), api::review_report);
    ui::loaded(fetched, |page| page.review.clone(), |page| sheet(page.get_untracked()), ui::failure)
}

fn sheet(ReviewPage { review, items, labels, .. }: ReviewPage) -> AnyView {
    view! {
        // A browser names the printed file after the title.
        <leptos_meta::Title text=review.name.clone() />
        <nav class="breadcrumb" aria-label=t!("Breadcrumb")>
            <ol>
                <li>
                    <a href=REVIEWS>{t!("Reviews")}</a>
                </li>
                <li>
                    <a href=format!("{REVIEWS}/{}", review.uuid)>{review.name.clone()}</a>
                </li>
                <li aria-current="page">{t!("Report")}</li>
            </ol>
        </nav>
        <header class="page-head">
            <div>
                <h1>{review.name.clone()}</h1>
                <p>{state(&review)}" "{course(&review)}</p>
            </div>
            <div class="actions">{ui::print()}</div>
        </header>
        <section class="card" aria-label=t!("Decisions")>
            <ul class="review report">
                {items
                    .iter()
                    .map(|of| {
                        view! {
                            <li>
                                {item::describe(of, &labels)}
                                {(!of.seen.is_empty())
                                    .then(|| view! { <p class="quiet">{t!("Not decided yet.")}</p> })}
                            </li>
                        }
                    })
                    .collect_view()}
            </ul>
        </section>
    }
    .into_any()
}

fn course(review: &keyward_model::access_reviews::Review) -> AnyView {
    let [start, due] = [&review.created_at, &review.due_at].map(|at| time::moment(at.clone()));
    match review.finished_at.clone() {
        Some(end) => rich!(
            "{progress} decided. Started {start}, due {due}, finished {end}.",
            progress = progress(review),
            start = start,
            due = due,
            end = time::moment(end)
        ),
        None => rich!(
            "{progress} decided. Started {start}, due {due}.",
            progress = progress(review),
            start = start,
            due = due
        ),
    }
}
