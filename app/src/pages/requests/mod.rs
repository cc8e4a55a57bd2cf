//! Asking for temporary access, and the requests that await the viewer's answer.

mod answer;
mod ask;

use keyward_model::{
    Applies, PresetChoice,
    grants::{AccessRequest, Status},
    spelling,
};
use leptos::prelude::*;

use crate::{
    address::use_query,
    api::{self, Failure},
    ui::{self, Console, Guard, Icon, Tone, time},
};

/// Those that can be asked for.
#[derive(Clone, PartialEq, serde::Serialize, serde::Deserialize)]
struct Presets(Vec<PresetChoice>);

#[component]
pub fn Requests() -> impl IntoView {
    let (console, query) = (Console::here(), use_query());
    ui::loaded(
        ui::Fetched::new(
            move || (answer::skipped(&query.read()), console.revision()),
            |(skip, _)| async move {
                let (requests, may_ask) = api::access_requests(Some(skip)).await?;
                let presets = api::presets().await?.into_iter().filter(PresetChoice::is_for_places);
                Ok((requests, may_ask, Presets(presets.collect())))
            },
        ),
        |(_, may_ask, presets)| (*may_ask, presets.clone()),
        page,
        ui::failure,
    )
}

fn page(all: Memo<(Vec<AccessRequest>, bool, Presets)>) -> AnyView {
    let presets = all.read_untracked().2.clone();
    provide_context(presets.clone());
    let of = move |is_own: bool| {
        Signal::derive(move || {
            all.read().0.iter().filter(|request| request.is_own == is_own).cloned().collect::<Vec<_>>()
        })
    };
    let asking = match all.read_untracked().1 {
        true => ask::form(presets.0),
        false => view! {
            <section class="card">
                {ui::empty(
                    Icon::Lock,
                    t!("Requests are not open to you").into(),
                    t!("Administration → Settings turns them on."),
                )}
            </section>
        }
        .into_any(),
    };
    view! {
        {ui::heading(t!("Requests"), t!("Ask for access for a while. It ends by itself."), ().into_any())}
        <div class="stack roomy">{answer::card(of(false))}{own(of(true))}{asking}</div>
    }
    .into_any()
}

/// A select of lengths, up to the longest.
pub(super) fn lengths(id: &'static str, longest: i64, minutes: RwSignal<i64>) -> AnyView {
    let offered = time::LENGTHS.into_iter().filter(|length| *length < longest).chain([longest]);
    let options = offered.map(|length| {
        view! {
            <option value=length selected=length == minutes.get_untracked()>
                {time::length(length)}
            </option>
        }
    });
    let select = view! {
        <select
            id=id
            on:change=move |event| minutes.set(event_target_value(&event).parse().unwrap_or(longest))
        >
            {options.collect_view()}
        </select>
    };
    ui::labelled(id, t!("For"), select.into_any())
}

/// "Tenant Admin in Acme, for 1 hour".
fn asked(request: &AccessRequest) -> String {
    let presets = use_context().map(|Presets(all)| all).unwrap_or_default();
    let preset = presets.into_iter().find(|preset| preset.acl == request.acl);
    let what = preset.map_or_else(|| ui::toggles_in_words(request.acl), |preset| preset.label());
    let length = time::length(request.minutes);
    match (request.applies, spelling::list(&request.places)) {
        (Applies::Here, places) => t!("{what} in {places}, for {length}", what, places, length),
        (_, places) if places.is_empty() => t!("{what} everywhere, for {length}", what, length),
        (_, places) => t!("{what} everywhere, with {places}, for {length}", what, places, length),
    }
}

fn own(requests: Signal<Vec<AccessRequest>>) -> AnyView {
    let (console, guard, hydrated, problem) =
        (Console::here(), Guard::here(), ui::hydrated(), RwSignal::new(None));
    let row = move |request: AccessRequest| {
        let (access, AccessRequest { uuid, reason, status, answer, ends_at, created_at, .. }) =
            (asked(&request), request);
        let (class, word) = match status {
            Status::Pending => ("badge amber", t!("Waiting")),
            Status::Approved => ("badge teal", t!("Approved")),
            Status::Denied => ("badge red", t!("Denied")),
            Status::Lapsed => ("badge", t!("Lapsed")),
        };
        let withdraw = move |_| {
            let asked = api::withdraw_request(uuid.clone());
            guard.run_for(uuid.clone(), async move {
                problem.set(asked.await.map(|()| console.changed(t!("Withdrew your request."))).err())
            });
        };
        view! {
            <tr>
                <th scope="row">{access}</th>
                <td class="reason" data-label=t!("Reason")>
                    {reason}
                </td>
                <td data-label=t!("Asked")>{time::moment(created_at)}</td>
                <td data-label=t!("Answer")>
                    <span class=class>{word}</span>
                    " "
                    {answer}
                    {ends_at.map(time::until)}
                </td>
                <td class="row-actions">
                    {(status == Status::Pending)
                        .then(|| {
                            view! {
                                <button
                                    type="button"
                                    class="button quiet"
                                    disabled=move || !hydrated.get()
                                    on:click=withdraw
                                >
                                    {t!("Withdraw")}
                                </button>
                            }
                        })}
                </td>
            </tr>
        }
    };
    view! {
        <section class="card" aria-labelledby="own-title" hidden=move || requests.read().is_empty()>
            <header class="card-head">
                <h2 id="own-title">{t!("Your requests")}</h2>
            </header>
            {move || problem.get().map(|Failure(problem)| ui::notice(Tone::Danger, problem.detail))}
            {move || ui::table(
                &[t!("Access"), t!("Reason"), t!("Asked"), t!("Answer"), ""],
                requests.get().into_iter().map(row).collect_view().into_any(),
            )}
        </section>
    }
    .into_any()
}
