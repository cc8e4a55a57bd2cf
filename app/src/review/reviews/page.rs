//! One review: how far it has got, its users, and finishing it.

use keyward_model::{access_reviews::ReviewPage, sections::USERS, spelling};
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use super::{board, progress, state};
use crate::{
    address::{self, REVIEWS, use_query},
    api::{self, Failure},
    list::pager,
    ui::{self, Console, Guard, Question, Tone, time},
};

#[component]
pub fn Review() -> impl IntoView {
    let (params, query, console) = (use_params_map(), use_query(), Console::here());
    let load = move |uuid: String| {
        let source = move || (query.read().get("show") == "done", query.read().skip(), console.revision());
        let fetched =
            ui::Fetched::new(source, move |(done, skip, _)| api::review_page(uuid.clone(), done, skip));
        ui::loaded(fetched, |page| (page.may_decide, page.review.finished_at.is_some()), page, ui::failure)
    };
    ui::keyed(move || params.read().get("uuid"), load)
}

fn page(page: Memo<ReviewPage>) -> AnyView {
    let (first, query) = (page.get_untracked(), use_query());
    let (uuid, problem) = (first.review.uuid.clone(), RwSignal::new(None));
    let own = format!("{REVIEWS}/{uuid}");
    let tab = |label: &'static str, show: &'static str, count: fn(&ReviewPage) -> u64| {
        view! {
            <a
                href=address::Query::default().with("show", show).at(&own)
                aria-current=move || (query.read().get("show") == show).then_some("page")
            >
                {label}
                <span class="count">{move || count(&page.read())}</span>
            </a>
        }
    };
    let tabs = first.review.finished_at.is_none().then(|| {
        view! {
            <nav class="tabs" aria-label=t!("Users")>
                {tab(t!("To decide"), "", |page| page.review.open)}
                {tab(t!("Done"), "done", |page| page.review.total - page.review.open)}
            </nav>
        }
    });
    let done = move || progress(&page.read().review);
    let when = match first.review.finished_at.clone() {
        Some(at) => rich!("{progress} decided. Finished {time}", progress = done, time = time::moment(at)),
        None => rich!(
            "{progress} done. Due {time}",
            progress = done,
            time = time::moment(first.review.due_at.clone())
        ),
    };
    view! {
        <leptos_meta::Title text=t!("Review") />
        <nav class="breadcrumb" aria-label=t!("Breadcrumb")>
            <ol>
                <li>
                    <a href=REVIEWS>{t!("Reviews")}</a>
                </li>
                <li aria-current="page">{first.review.name.clone()}</li>
            </ol>
        </nav>
        <header class="page-head">
            <div>
                <h1>{first.review.name.clone()}</h1>
                <p>{state(&first.review)}" "{when}</p>
                <p>
                    {(!first.review.reviewers.is_empty())
                        .then(|| {
                            t!("Given to {list}.", list = spelling::list(&first.review.reviewers)) + " "
                        })}
                    {move || {
                        page.read()
                            .review
                            .next_at
                            .clone()
                            .map(|at| rich!("The next round starts {time}.", time = time::moment(at)))
                    }}
                </p>
            </div>
            <div class="actions">
                {ui::export(move || address::file(&["reviews", &uuid, "export"]))}
                <a class="button" href=format!("{own}/report")>
                    {t!("Report")}
                </a> {first.may_end_campaign.then(|| stop_repeating(page, problem))}
                {first.may_decide.then(|| endings(page, problem))}
            </div>
        </header>
        <div class="stack">
            {move || problem.get().map(|Failure(problem)| ui::notice(Tone::Danger, problem.detail))}
            <section class="card" aria-label=t!("Users")>
                {tabs}
                {board::board(page)}
                {pager(Signal::derive(move || page.read().listed), |count| USERS.count(count))}
            </section>
        </div>
    }
    .into_any()
}

fn stop_repeating(page: Memo<ReviewPage>, problem: RwSignal<Option<Failure>>) -> AnyView {
    let (console, guard, hydrated) = (Console::here(), Guard::here(), ui::hydrated());
    let stop = move |_| {
        let uuid = page.read_untracked().review.uuid.clone();
        guard.run(async move {
            let text = t!("No further round starts, for any customer. The reviews that are under way stay.");
            if console
                .ask(Question::grave(t!("Stop repeating this review?"), text, t!("Stop repeating")))
                .await
            {
                problem.set(
                    api::stop_repeating(uuid)
                        .await
                        .map(|()| console.changed(t!("It no longer repeats.")))
                        .err(),
                );
            }
        });
    };
    view! {
        <button
            type="button"
            class="button"
            hidden=move || page.read().review.next_at.is_none()
            disabled=move || !hydrated.get()
            on:click=stop
        >
            {t!("Stop repeating")}
        </button>
    }
    .into_any()
}

fn endings(page: Memo<ReviewPage>, problem: RwSignal<Option<Failure>>) -> AnyView {
    let (console, guard, hydrated, go) = (Console::here(), Guard::here(), ui::hydrated(), ui::use_go());
    let finish = move |_| {
        let review = page.read_untracked().review.clone();
        let left = (review.open > 0).then(|| {
            format!(
                " {}",
                tn!(
                    review.open,
                    "{n} user whom you cannot decide will stand as not reviewed, unless someone else decides first.",
                    "{n} users whom you cannot decide will stand as not reviewed, unless someone else decides first."
                )
            )
        });
        let text = t!("A finished review cannot be changed.").to_owned() + &left.unwrap_or_default();
        guard.run(async move {
            if console
                .ask(Question {
                    title: t!("Finish {name}?", name = review.name),
                    text,
                    action: t!("Finish review"),
                    ..Question::default()
                })
                .await
            {
                problem.set(
                    api::finish_review(review.uuid)
                        .await
                        .map(|()| console.changed(t!("Finished the review.")))
                        .err(),
                );
            }
        });
    };
    let discard = move |_| {
        let review = page.read_untracked().review.clone();
        guard.run(async move {
            if console
                .ask(Question::grave(
                    t!("Discard {name}?", name = review.name),
                    t!("Nothing has been decided in it."),
                    t!("Discard"),
                ))
                .await
            {
                problem.set(api::discard_review(review.uuid).await.map(|()| go.run(REVIEWS.into())).err());
            }
        });
    };
    let is_begun = move || {
        page.with(|page| page.review.open < page.review.total || page.items.iter().any(|item| item.came_back))
    };
    let is_for_others = move || !page.read().may_end;
    let is_early = move || !hydrated.get() || page.read().yours > 0;
    view! {
        <button
            type="button"
            class="button"
            hidden=move || is_begun() || !page.read().may_end_campaign
            disabled=move || !hydrated.get()
            on:click=discard
        >
            {t!("Discard")}
        </button>
        <button
            id="finish"
            type="button"
            class="button primary"
            hidden=is_for_others
            disabled=is_early
            on:click=finish
        >
            {t!("Finish review")}
        </button>
    }
    .into_any()
}
