//! Waiting for a page's data, and what to show when there is none.

use keyward_model::{Code, Problem};
use leptos::{either::Either, prelude::*};
use leptos_meta::Title;

use super::Icon;
use crate::{address, api::Failure};

/// Draws a value anew, state and all, whenever it becomes a different one, and leaves it alone otherwise.
pub fn keyed<T: Clone + PartialEq + Send + Sync + 'static>(
    value: impl Fn() -> Option<T> + Send + Sync + 'static,
    draw: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    // The server draws once, and there a resource may finish on another thread while a memo is reading
    // it, which would leave the memo empty for good.
    #[cfg(feature = "ssr")]
    let value = Signal::derive(value);
    #[cfg(not(feature = "ssr"))]
    let value = Memo::new(move |_| value());
    remounting(Box::new(move || value.get().map(|value| untrack(|| draw(value))).into_any()))
}

/// Leptos would patch the old elements to look like the new ones, and so keep what was typed into them.
/// Changing sides each time makes it build afresh.
fn remounting(draw: Box<dyn Fn() -> AnyView + Send + Sync>) -> AnyView {
    let mut left = false;
    let side = move || {
        left = !left;
        if left { Either::Left(draw()) } else { Either::Right(draw()) }
    };
    side.into_any()
}

/// Draws a resource once it has loaded. While `shape` stays the same, a reload only updates the memo,
/// so focus and typing survive it.
pub fn loaded<T, S>(
    resource: Resource<Result<T, Failure>>,
    shape: fn(&T) -> S,
    draw: impl Fn(Memo<T>) -> AnyView + Send + Sync + 'static,
    refuse: impl Fn(Problem) -> AnyView + Send + Sync + 'static,
) -> AnyView
where
    T: Clone + PartialEq + Send + Sync + 'static,
    S: Clone + PartialEq + Send + Sync + 'static,
{
    let outcome =
        move || resource.with(|data| Some(data.as_ref()?.as_ref().map(shape).map_err(Failure::clone)));
    let content = move |_| match resource.get_untracked() {
        Some(Ok(first)) => draw(Memo::new(move |last: Option<&T>| {
            resource.get().and_then(Result::ok).unwrap_or_else(|| last.unwrap_or(&first).clone())
        })),
        Some(Err(Failure(problem))) => refuse(problem),
        None => ().into_any(),
    };
    let waiting = || view! { <p class="loading" role="status">"Loading…"</p> };
    view! { <Transition fallback=waiting>{keyed(outcome, content)}</Transition> }.into_any()
}

/// A page's worth of bad news.
pub fn failure(problem: Problem) -> AnyView {
    let (icon, title) = match problem.code.status() {
        401 => (Icon::Lock, "Signed out"),
        403 => (Icon::Lock, "Not allowed"),
        404 => (Icon::Magnifier, "Not found"),
        400..500 => (Icon::Alert, "That request is not valid"),
        _ => (Icon::Alert, "Something went wrong"),
    };
    let location = leptos_router::hooks::use_location();
    let (path, query) =
        (location.pathname.get_untracked(), address::Query::parse(&location.search.get_untracked()));
    let (href, action) = match problem.code {
        Code::Unauthenticated => (address::sign_in(&query.at(&path)), "Sign in"),
        Code::Invalid | Code::FieldRule if query.at(&path) != path => (path, "Clear filters"),
        Code::Unavailable | Code::Internal => (query.at(&path), "Try again"),
        _ => ("/".into(), "Go to the dashboard"),
    };
    view! {
        <Title text=title />
        <div class="empty tall">
            <span class="emblem">{icon}</span>
            <h1>{title}</h1>
            <p>{problem.detail}</p>
            <a class="button" href=href rel="external">{action}</a>
        </div>
    }
    .into_any()
}

pub fn empty(icon: Icon, title: String, advice: impl IntoView + 'static) -> AnyView {
    view! { <div class="empty"><span class="emblem">{icon}</span><strong>{title}</strong><p>{advice.into_any()}</p></div> }
        .into_any()
}
