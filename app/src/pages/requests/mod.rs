//! Asking for temporary access, and the requests that await the viewer's answer.

mod answer;

use keyward_model::{
    Acl, Change, Toggle,
    grants::{AccessRequest, REQUEST, Status},
};
use leptos::{ev, prelude::*};

use crate::{
    address::use_query,
    api::{self, Failure},
    ui::{self, Console, Guard, Icon, Tone, time},
};

#[component]
pub fn Requests() -> impl IntoView {
    let (console, query) = (Console::here(), use_query());
    ui::loaded(
        ui::Fetched::new(
            move || (answer::skipped(&query.read()), console.revision()),
            |(skip, _)| api::access_requests(Some(skip)),
        ),
        |(_, may_ask)| *may_ask,
        page,
        ui::failure,
    )
}

fn page(both: Memo<(Vec<AccessRequest>, bool)>) -> AnyView {
    let of = move |is_own: bool| {
        Signal::derive(move || {
            both.read().0.iter().filter(|request| request.is_own == is_own).cloned().collect::<Vec<_>>()
        })
    };
    let asking = match both.read_untracked().1 {
        true => form(),
        false => view! {
            <section class="card">
                {ui::empty(
                    Icon::Lock,
                    "Requests are not open to you".into(),
                    "Administration → Settings turns them on.",
                )}
            </section>
        }
        .into_any(),
    };
    view! {
        {ui::heading("Requests", "Ask for access for a while. It ends by itself.", ().into_any())}
        <div class="stack roomy">{answer::card(of(false))}{own(of(true))}{asking}</div>
    }
    .into_any()
}

/// A select of lengths, up to the longest.
fn lengths(id: &'static str, longest: i64, minutes: RwSignal<i64>) -> AnyView {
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
    ui::labelled(id, "For", select.into_any())
}

fn form() -> AnyView {
    let (console, guard, hydrated) = (Console::here(), Guard::here(), ui::hydrated());
    let needed = Toggle::from_word(use_query().read_untracked().get("need")).into_iter().collect::<Acl>();
    let (acl, minutes, reason, problem) =
        (RwSignal::new(needed), RwSignal::new(60), RwSignal::new(String::new()), RwSignal::new(None));
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        let request = Change::from([
            ("acl", acl.get_untracked().to_json()),
            ("minutes", minutes.get_untracked().into()),
            ("reason", reason.get_untracked().into()),
        ]);
        guard.run(async move {
            let outcome = api::request_access(request).await;
            if outcome.is_ok() {
                acl.set(Acl::NONE);
                reason.set(String::new());
                console.changed("Sent your request.");
            }
            problem.set(outcome.err().map(|Failure(problem)| problem.in_labels_of(&REQUEST)));
        });
    };
    view! {
        <section class="card" aria-labelledby="ask-title">
            <header class="card-head">
                <h2 id="ask-title">"Ask for access"</h2>
            </header>
            <form class="padded" on:submit=submit>
                <fieldset class="stack" disabled=move || !hydrated.get()>
                    {ui::toggle_grid(
                        Toggle::all().collect(),
                        acl.into(),
                        Some(Callback::new(move |set| acl.set(set))),
                    )}
                    {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
                    <div class="row bottom">
                        <div class="field grow">
                            <label for="request-reason">"Reason"</label>
                            <input
                                id="request-reason"
                                type="text"
                                required
                                maxlength="255"
                                autocomplete="off"
                                bind:value=reason
                            />
                        </div>
                        {lengths("request-minutes", time::LENGTHS[time::LENGTHS.len() - 1], minutes)}
                        <button class="button primary" aria-busy=guard.busy()>
                            "Send request"
                        </button>
                    </div>
                </fieldset>
            </form>
        </section>
    }
    .into_any()
}

fn own(requests: Signal<Vec<AccessRequest>>) -> AnyView {
    let (console, guard, hydrated, problem) =
        (Console::here(), Guard::here(), ui::hydrated(), RwSignal::new(None));
    let row = move |AccessRequest {
                        uuid, acl, minutes, reason, status, answer, ends_at, created_at, ..
                    }| {
        let (class, word) = match status {
            Status::Pending => ("badge amber", "Waiting"),
            Status::Approved => ("badge teal", "Approved"),
            Status::Denied => ("badge red", "Denied"),
            Status::Lapsed => ("badge", "Lapsed"),
        };
        let withdraw = move |_| {
            let asked = api::withdraw_request(uuid.clone());
            guard.run_for(uuid.clone(), async move {
                problem.set(asked.await.map(|()| console.changed("Withdrew your request.")).err())
            });
        };
        view! {
            <tr>
                <th scope="row">{format!("{}, for {}", ui::toggles_in_words(acl), time::length(minutes))}</th>
                <td data-label="Reason">{reason}</td>
                <td data-label="Asked">{time::moment(created_at)}</td>
                <td data-label="Answer">
                    <span class=class>{word}</span>
                    " "
                    {answer}
                    {ends_at.map(|at| ("until ", time::moment(at)))}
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
                                    "Withdraw"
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
                <h2 id="own-title">"Your requests"</h2>
            </header>
            {move || problem.get().map(|Failure(problem)| ui::notice(Tone::Danger, problem.detail))}
            {move || ui::table(
                &["Access", "Reason", "Asked", "Answer", ""],
                requests.get().into_iter().map(row).collect_view().into_any(),
            )}
        </section>
    }
    .into_any()
}
