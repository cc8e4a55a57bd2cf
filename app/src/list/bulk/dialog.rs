//! The dialog of an action on many: its form, what it would do, and who stands in its way.

use keyward_model::{
    bulk::{Bulk, BulkAction, BulkOutcome, Refused},
    delegation::Confirmations,
    spelling,
};
use leptos::prelude::*;
use serde_json::Value;

use super::{Job, Task, Verb, forms};
use crate::{
    address,
    api::{self, Failure},
    editor::offboard,
    ui::{self, Console, Controls, Debounce, Guard, Modal, Tasks, Tone},
};

type Answer = Result<BulkOutcome, Failure>;

pub fn dialog(job: Job, task: Task) -> AnyView {
    let (section, console, guard, controls) =
        (job.section, Console::here(), Guard::here(), Controls::provide());
    let (action, reason, go) = (RwSignal::new(None), RwSignal::new(Value::Null), ui::use_go());
    let is_grave = matches!(task, Task::Offboard | Task::Just(_, BulkAction::Delete));
    let offers_reason =
        section.governs_access && !matches!(task, Task::Offboard | Task::Just(_, BulkAction::Invite));
    let takes_rows_away =
        matches!(task, Task::Just(_, BulkAction::Delete | BulkAction::Link { linked: false, .. }));
    let class = if matches!(task, Task::Toggles) { "modal wide" } else { "modal pinned" };
    let title: fn(Verb, &str) -> String = match task {
        Task::Toggles => |_, records| t!("Change the toggles of {records}", records),
        Task::Link(_) => |_, records| t!("Change the links of {records}", records),
        _ => Verb::to_do,
    };
    let (verb, form) = match task {
        Task::Toggles => (Verb::Change, Some(forms::toggles(action))),
        Task::Set(fields) => (Verb::Change, Some(forms::set(fields, action))),
        Task::Link(tabs) => (Verb::Change, Some(forms::link(tabs, action))),
        // The reason is no part of what is tried, or each letter of it would start a dry run.
        Task::Offboard => {
            action.set(Some(BulkAction::Offboard { reason: None }));
            (Verb::Offboard, Some(offboard::form(section, reason)))
        }
        Task::Just(verb, fixed) => {
            action.set(Some(fixed));
            (verb, None)
        }
    };
    let (leaves_teams, is_storing) = (RwSignal::new(true), RwSignal::new(false));
    let bulk = Memo::new(move |_| {
        let bulk =
            Bulk { section, keys: job.keys.get(), action: action.get()?, confirm: Confirmations::NONE };
        match bulk.unlinks_users() && leaves_teams.get() {
            true => Some(Bulk { action: BulkAction::LeavingTeams(Box::new(bulk.action)), ..bulk }),
            false => Some(bulk),
        }
    });
    let (answer, failure) = (dry_runs(bulk), RwSignal::new(None));
    let current = move || answer.get().filter(|(asked, _)| bulk.read().as_ref() == Some(asked));
    let ready = move || match current()? {
        (bulk, Ok(outcome)) if outcome.refusals.is_empty() && outcome.changed > 0 => Some((bulk, outcome)),
        _ => None,
    };
    let apply = async move || {
        // Text in a picker that becomes a choice changes the action, whose impact must then be seen first.
        let (bulk, outcome) = controls.settle().await.then(|| untrack(ready)).flatten()?;
        let confirm = console.confirm_access(t!("a selected user"), &outcome.preview).await?;
        let mut confirmed = Bulk { confirm, ..bulk.clone() };
        if let BulkAction::Offboard { reason: sent } = &mut confirmed.action {
            *sent = reason.read_untracked().as_str().map(str::to_owned);
        }
        is_storing.set(bulk.is_large());
        failure.set(None);
        let outcome = console.with_reason(|reason| api::change_selected(confirmed.clone(), reason)).await;
        is_storing.set(false);
        match outcome {
            Ok(done) if done.refusals.is_empty() => {
                if takes_rows_away {
                    console.gone.set(bulk.keys);
                }
                return Some(done);
            }
            // It may have been stored before the line broke, so it is tried again before it is offered again.
            Err(Failure(problem)) if problem.code.is_passing() => {
                failure.set(Some(problem.detail));
                answer.set(None);
            }
            refused => answer.set(Some((bulk, refused))),
        }
        None
    };
    let on_click = move |_| {
        guard.run(async move {
            let Some(BulkOutcome { changed, receipt, .. }) = apply().await else { return };
            console.changed(verb.done(&section.count(changed)));
            job.task.set(None);
            receipt.into_iter().for_each(|batch| go.run(address::receipt(batch)));
        });
    };
    let shown = move || match answer.get().filter(|_| bulk.read().is_some()) {
        Some((_, Err(Failure(problem)))) => ui::retry(problem, move || answer.set(None)),
        Some((bulk, Ok(tried))) if bulk.action == BulkAction::Invite && tried.refusals.is_empty() => {
            invitations(&tried)
        }
        Some((_, Ok(tried))) => outcome(job, tried),
        None if bulk.read().is_some() => view! { <p class="quiet">{t!("Checking…")}</p> }.into_any(),
        None => view! { <p class="quiet">{t!("Choose a change to see what it would do.")}</p> }.into_any(),
    };
    let has_teams = move || {
        let last = answer.get().and_then(|(_, answer)| answer.ok());
        !leaves_teams.get() || last.is_some_and(|outcome| outcome.preview.leaves_teams > 0)
    };
    let cancel = move || {
        if is_storing.get_untracked() {
            console.changed(t!(ui::CANCELLED));
        }
        job.task.set(None);
    };
    let selected = move || job.keys.read().len() as u64;
    let affected = move || ready().map_or_else(selected, |(_, outcome)| outcome.changed);
    view! {
        <Modal labelled_by="bulk-title" class on_dismiss=Callback::new(move |()| cancel())>
            <header>
                <h2 id="bulk-title" class="title" tabindex="-1" autofocus>
                    {move || title(verb, &section.count(selected()))}
                </h2>
            </header>
            <div class="modal-body stack">
                {move || {
                    failure
                        .get()
                        .map(|why| ui::notice(
                            Tone::Danger,
                            t!("{why} The impact shows what is left to do.", why),
                        ))
                }} {form}
                <div hidden=move || !has_teams()>{ui::checkbox(t!(ui::LEAVING_TEAMS), leaves_teams)}</div>
                <section class="impact-panel" aria-labelledby="bulk-impact" tabindex="0">
                    <h3 id="bulk-impact">{t!("Impact")}</h3>
                    <div
                        class="hints"
                        aria-live="polite"
                        aria-busy=move || (bulk.read().is_some() && current().is_none()).to_string()
                    >
                        {shown}
                    </div>
                </section> {move || is_storing.get().then(ui::progress)}
            </div>
            <footer>
                {offers_reason.then(ui::reason_input)}
                <button type="button" class="button" on:click=move |_| cancel()>
                    {t!("Cancel")}
                </button>
                <button
                    type="button"
                    class=if is_grave { "button grave" } else { "button primary" }
                    disabled=move || ready().is_none()
                    aria-busy=guard.busy()
                    on:click=on_click
                >
                    {move || verb.to_do(&section.count(affected()))}
                </button>
            </footer>
        </Modal>
    }
    .into_any()
}

/// The last dry run, with what it was of. Only one runs at a time, since each may be long.
fn dry_runs(bulk: Memo<Option<Bulk>>) -> RwSignal<Option<(Bulk, Answer)>> {
    let (answer, running, tasks, debounce) =
        (RwSignal::new(None), RwSignal::new(false), Tasks::here(), Debounce::new());
    Effect::new(move || {
        let answered = answer.with(|last: &Option<(Bulk, _)>| last.as_ref().map(|last| last.0.clone()));
        let is_answered = |bulk: &Bulk| answered.as_ref() == Some(bulk);
        let Some(asked) = bulk.get().filter(|bulk| !running.get() && !is_answered(bulk)) else {
            return debounce.cancel();
        };
        debounce.run(move || {
            running.set(true);
            tasks.spawn(async move {
                let outcome = api::preview_selected(asked.clone()).await;
                answer.set(Some((asked, outcome)));
                running.set(false);
            });
        });
    });
    answer
}

fn outcome(job: Job, tried: BulkOutcome) -> AnyView {
    let BulkOutcome { changed, unchanged, refusals, preview, named, .. } = tried;
    if !refusals.is_empty() {
        return refused(job, refusals, changed + unchanged);
    }
    let alone = (unchanged > 0)
        .then(|| (" ", tn!(unchanged, "{n} is as asked already.", "{n} are as asked already.")));
    let names = (!named.is_empty())
        .then(|| t!("Selected: {names}.", names = spelling::first_of(&named, changed + unchanged)));
    let has_impact = job.section.governs_access || preview.has_news();
    view! {
        <p>{t!("This affects {count}.", count = job.section.count(changed))}{alone}</p>
        <p class="quiet">{names}</p>
        <div>{(has_impact && changed > 0).then(|| ui::impact(preview, true))}</div>
    }
    .into_any()
}

fn invitations(&BulkOutcome { changed, unchanged, ref named, .. }: &BulkOutcome) -> AnyView {
    let mailed = match changed {
        0 => t!("Nobody is left to invite.").into(),
        _ => tn!(
            changed,
            "{n} user gets a link by mail, with which to choose a password.",
            "{n} users get a link by mail, with which to choose a password."
        ),
    };
    let others = (unchanged > 0).then(|| {
        (
            " ",
            tn!(
                unchanged,
                "{n} user can sign in already, and will get no mail.",
                "{n} users can sign in already, and will get no mail."
            ),
        )
    });
    view! {
        <p>{mailed}{others}</p>
        <p class="quiet">
            {t!("Selected: {names}.", names = spelling::first_of(named, changed + unchanged))}
        </p>
    }
    .into_any()
}

fn refused(job: Job, refusals: Vec<Refused>, others: u64) -> AnyView {
    let line = |Refused { reason, keys, labels }: &Refused| {
        view! {
            <p>
                <strong>{spelling::first_of(labels, keys.len() as u64)}</strong>
                ": "
                {reason.clone()}
            </p>
        }
    };
    let lines = refusals.iter().map(line).collect_view();
    let without: std::collections::BTreeSet<String> =
        refusals.into_iter().flat_map(|refused| refused.keys).collect();
    let summary =
        t!("{count} cannot be changed, so nothing will be.", count = job.section.count(without.len() as u64));
    let go_on = (others > 0).then(|| {
        view! {
            <button
                type="button"
                class="button"
                on:click=move |_| job.keys.write().retain(|key| !without.contains(key))
            >
                {t!("Go on without them")}
            </button>
        }
    });
    ui::notice(
        Tone::Warning,
        view! {
            <p>{summary}</p>
            {lines}
            {go_on}
        },
    )
}
