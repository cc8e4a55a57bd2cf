//! Asking about a day or a period. The address holds instants, and the inputs show them as days in the browser's zone.

use futures_util::FutureExt;
use keyward_model::{evidence::Cause, sections::USERS};
use leptos::prelude::*;
use leptos_router::hooks::use_location;

use crate::{
    address::{self, Query, use_query},
    api::Failure,
    ui::{self, Tone, time},
};

/// Or why the date cannot be answered.
pub type Answer<T> = Result<T, String>;

/// A refused date leaves the page and its inputs in place.
pub fn answer<T>(
    asked: impl Future<Output = Result<T, Failure>>,
) -> impl Future<Output = Result<Answer<T>, Failure>> {
    // Leptos moves a page's future several times, and one this large would overflow the stack of a debug build.
    Box::pin(asked).map(|outcome| {
        outcome.map(Ok).or_else(|failure| {
            let why =
                ["at", "since", "until"].into_iter().find_map(|name| failure.0.fields.get(name).cloned());
            why.map(Err).ok_or(failure)
        })
    })
}

pub fn answered<T: Clone + PartialEq + Send + Sync + 'static>(
    answer: Memo<Answer<T>>,
    draw: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let refused = |why: String| {
        view! { <div class="padded">{ui::notice(Tone::Warning, time::within(&why))}</div> }.into_any()
    };
    ui::keyed(move || Some(answer.get()), move |answer| answer.map_or_else(refused, &draw))
}

/// The log has a user's history even after they are deleted.
pub fn history_of(user: &str) -> String {
    Query::default().with("section", USERS.path).with("key", user).at(address::AUDIT_LOG)
}

pub fn cause(Cause { entry, batch, at, actor, reason, approved_by }: Cause, with_time: bool) -> AnyView {
    let by = match (approved_by, actor) {
        (Some(approver), _) => t!("Approved by {approver}", approver),
        (_, Some(actor)) => t!("By {actor}", actor),
        _ => t!("By someone outside your scope").into(),
    };
    view! {
        <span class="cause">
            <span>{ui::breakable(&by)}</span>
            {reason.map(|reason| view! { <q class="quiet">{reason}</q> })}
            <a href=Query::default()
                .with("batch", &batch.to_string())
                .at(
                    address::AUDIT_LOG,
                )>{t!("Entry #{entry}", entry)} {with_time.then(|| (", ", time::moment(at)))}</a>
        </span>
    }
    .into_any()
}

/// Links to the periods that are asked about most. They follow the browser's zone, and so need the wasm.
pub fn periods() -> AnyView {
    let (query, path, hydrated) = (use_query(), use_location().pathname, ui::hydrated());
    let link = move |(label, days): (&'static str, u32)| {
        let since = move || hydrated.get().then(|| time::stored(time::midnight(days)));
        let href = move || {
            since().map(|since| {
                query.get().with("since", &since).with("until", "").with("page", "").at(&path.read())
            })
        };
        let is_current = move || {
            since().is_some() && (query.read().given("since"), query.read().given("until")) == (since(), None)
        };
        view! {
            <a
                class="button quiet"
                href=href
                aria-current=move || is_current().then_some("true")
                data-noscroll=""
            >
                {label}
            </a>
        }
    };
    let links = [(t!("Last week"), 7), (t!("Last month"), 30), (t!("Last quarter"), 91)].map(link);
    view! { <div class="row periods">{links.into_iter().collect_view()}</div> }.into_any()
}

/// `since` is the start of its day, and `until` and `at` are the end. A first day that lies after the last takes the last away.
pub fn day(name: &'static str) -> AnyView {
    let (query, path, go, hydrated) = (use_query(), use_location().pathname, ui::use_go(), ui::hydrated());
    let shown = move |name| {
        let at = if hydrated.get() { time::to_local } else { time::to_utc }(query.read().get(name));
        at.split('T').next().unwrap_or_default().to_owned()
    };
    let on_change = move |event| {
        let (day, last) = (event_target_value(&event), untrack(|| shown("until")));
        // A year is typed a digit at a time.
        if day.starts_with('0') {
            return;
        }
        let at =
            |time| time::from_local(&format!("{day}T{time}")).filter(|_| !day.is_empty()).unwrap_or_default();
        let next = query.get_untracked().with("page", "");
        let next = match name {
            "until" | "at" => next.with(name, &at("23:59:59.999")),
            _ if last < day => next.with(name, &at("00:00")).with("until", ""),
            _ => next.with(name, &at("00:00")),
        };
        go.run(next.at(&path.get_untracked()));
    };
    view! {
        <input
            id=name
            type="date"
            disabled=move || !hydrated.get()
            value=move || shown(name)
            prop:value=move || shown(name)
            on:change=on_change
        />
        <input type="hidden" name=name value=move || query.read().get(name).to_owned() />
    }
    .into_any()
}
