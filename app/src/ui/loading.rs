//! Waiting for a page's data, and what to show when there is none.

use std::sync::Arc;

use keyward_model::{Code, Operation, Problem, Section, sections::USERS};
use leptos::{either::Either, prelude::*};
use leptos_meta::Title;
use serde::{Serialize, de::DeserializeOwned};

use super::{Console, Fetched, Icon, Tone, notice};
use crate::{address, api::Failure};

/// Draws a value anew, state and all, whenever it becomes a different one, and leaves it alone otherwise.
pub fn keyed<T: Clone + PartialEq + Send + Sync + 'static>(
    value: impl Fn() -> Option<T> + Send + Sync + 'static,
    draw: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let draw = Arc::new(draw);
    // The server draws once, and there a resource may finish on another thread while a memo is reading
    // it, which would leave the memo empty for good.
    #[cfg(feature = "ssr")]
    let value = Signal::derive(value);
    #[cfg(not(feature = "ssr"))]
    let value = Memo::new(move |_| value());
    let mut left = false;
    let side = move || {
        let draw = draw.clone();
        // A transition calls this closure up to three times to find its resources. Only the last view is drawn.
        let view = value.get().map(|value| Unsuspend::new(move || untrack(|| draw(value)))).into_any();
        // Leptos would patch the old elements to look like the new ones, and so keep what was typed into
        // them. Changing sides each time makes it build afresh.
        left = !left;
        if left { Either::Left(view) } else { Either::Right(view) }
    };
    side.into_any()
}

/// How many things are on the page that the server will not show again.
#[derive(Clone, Copy)]
struct Irreplaceable(RwSignal<u32>);

pub fn provide_irreplaceable() {
    provide_context(Irreplaceable(RwSignal::new(0)));
}

/// For as long as the caller is on the page, a reload that fails leaves the page as it is.
pub fn keep_in_sight() {
    let Irreplaceable(count) = expect_context();
    Effect::new(move || {
        *count.write() += 1;
        on_cleanup(move || count.update(|count| *count -= 1));
    });
}

/// Draws data once it has loaded. While `shape` stays the same, a reload only updates the memo, so focus
/// and typing survive it.
pub fn loaded<T, S>(
    data: Fetched<T>,
    shape: fn(&T) -> S,
    draw: impl Fn(Memo<T>) -> AnyView + Send + Sync + 'static,
    refuse: impl Fn(Problem) -> AnyView + Send + Sync + 'static,
) -> AnyView
where
    T: Clone + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static,
    S: Clone + PartialEq + Send + Sync + 'static,
{
    let (Irreplaceable(irreplaceable), drawn) = (expect_context(), StoredValue::new(None));
    let kept = move || drawn.get_value().filter(|_| irreplaceable.get() > 0);
    let key = move || {
        let key =
            Result::as_ref(&*data.outcome()?).map(shape).or_else(|failure| kept().ok_or(failure.clone()));
        drawn.set_value(key.clone().ok());
        Some(key)
    };
    let outdated = move || {
        let Failure(problem) =
            (irreplaceable.get() > 0).then(|| Result::clone(&*data.outcome()?).err())??;
        let text = t!("This page could not be brought up to date. {detail}", detail = problem.detail);
        Some(view! { <div class="outdated">{notice(Tone::Warning, text)}</div> })
    };
    let latest = move || data.outcome().and_then(|outcome| Result::as_ref(&*outcome).ok().cloned());
    let content = move |key: Result<S, Failure>| match (key, latest()) {
        (Err(Failure(problem)), _) => refuse(problem),
        (Ok(_), Some(first)) => draw(Memo::new(move |last: Option<&T>| {
            latest().unwrap_or_else(|| last.unwrap_or(&first).clone())
        })),
        (Ok(_), None) => ().into_any(),
    };
    view! { <Transition fallback=waiting>{outdated}{keyed(key, content)}</Transition> }.into_any()
}

pub fn waiting() -> AnyView {
    view! {
        <p class="loading" role="status">
            {t!("Loading…")}
        </p>
    }
    .into_any()
}

/// A page's worth of bad news.
pub fn failure(problem: Problem) -> AnyView {
    let (icon, title) = match problem.code.status() {
        _ if problem.code == Code::SecondFactorRequired => (Icon::Lock, t!("A second factor is needed")),
        401 => (Icon::Lock, t!("Signed out")),
        403 => (Icon::Lock, t!("Not allowed")),
        404 => (Icon::Magnifier, t!("Not found")),
        400..500 => (Icon::Alert, t!("That request is not valid")),
        _ => (Icon::Alert, t!("Something went wrong")),
    };
    let location = leptos_router::hooks::use_location();
    let (path, query) =
        (location.pathname.get_untracked(), address::Query::parse(&location.search.get_untracked()));
    let section = path.split('/').nth(2).and_then(|name| Section::named(name).ok());
    // The pages that are no section's, such as Who Can, are about users.
    let request = (problem.code == Code::Forbidden)
        .then(|| request_link("button primary", section.unwrap_or(&USERS), Operation::Read));
    let (href, action) = match problem.code {
        Code::Unauthenticated => (address::sign_in(&query.at(&path)), t!("Sign in")),
        Code::SecondFactorRequired => (address::enrol(&query.at(&path)), t!("Set one up")),
        Code::Invalid | Code::FieldRule if query.at(&path) != path => (path, t!("Clear filters")),
        code if code.is_passing() => (query.at(&path), t!("Try again")),
        _ => ("/".into(), t!("Go to the dashboard")),
    };
    view! {
        <Title text=title />
        <div class="empty tall">
            <span class="emblem">{icon}</span>
            <h1>{title}</h1>
            <p>{problem.detail}</p>
            <div class="row">
                {request}<a class="button" href=href rel="external">
                    {action}
                </a>
            </div>
        </div>
    }
    .into_any()
}

/// Bad news within a page or a dialog, with a button where another try may help.
pub fn retry(problem: Problem, again: impl Fn() + Send + 'static) -> AnyView {
    let button = problem.code.is_passing().then(|| {
        view! {
            <button type="button" class="button" on:click=move |_| again()>
                {t!("Try again")}
            </button>
        }
    });
    notice(
        Tone::Danger,
        view! {
            <p>{problem.detail}</p>
            {button}
        },
    )
}

pub fn empty(icon: Icon, title: String, advice: impl IntoView + 'static) -> AnyView {
    view! {
        <div class="empty">
            <span class="emblem">{icon}</span>
            <strong>{title}</strong>
            <p>{advice.into_any()}</p>
        </div>
    }
    .into_any()
}

/// Where the settings let people ask, and an approval would help.
pub fn request_link(class: &'static str, section: &'static Section, operation: Operation) -> AnyView {
    let Some(href) = address::request(section, operation) else { return ().into_any() };
    let would_help = move |console: Console| {
        console.may_request.get() && !console.beyond_requests.read().contains(&(section, operation))
    };
    let console = use_context::<Console>();
    let link = move || {
        view! {
            <a class=class href=href.clone()>
                {t!("Request access")}
            </a>
        }
    };
    (move || console.is_some_and(would_help).then(&link)).into_any()
}
