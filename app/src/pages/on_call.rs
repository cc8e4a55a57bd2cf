//! The viewer's temporary access, and the on-demand teams that they can activate. That takes two taps.

use keyward_model::{Acl, Change, Labels, Write, grants::ACTIVATION, sources::Added};
use leptos::{ev, prelude::*};

use crate::{
    api::{self, Failure},
    ui::{self, Console, Guard, Modal, Question, Tone, time},
};

const USUAL_MINUTES: i64 = 60;

pub fn card(own: Memo<(Vec<Added>, Labels)>) -> AnyView {
    let (console, guard, hydrated) = (Console::here(), Guard::here(), ui::hydrated());
    let (open, problem) = (RwSignal::new(None::<Added>), RwSignal::new(None));
    let end = move |grant: String| {
        let ending = async move {
            let write = Write::EndGrant { user: api::viewer().await?.name, grant };
            let question = Question::grave(
                t!("End this access now?"),
                t!("You can activate the team again."),
                t!("End now"),
            );
            if console.ask(question).await {
                ui::write(write).await?;
                console.changed(t!("Ended the access."));
            }
            Ok(())
        };
        guard.run(async move { problem.set(ending.await.err().map(|Failure(problem)| problem.detail)) });
    };
    let action = move |added: &Added| {
        let (own, is_activation) = (added.clone(), added.grant.is_some());
        let (verb, class) =
            if is_activation { (t!("End now"), "button") } else { (t!("Activate"), "button primary") };
        let press = move |_| match own.grant.clone() {
            Some(grant) => end(grant),
            None => open.set(Some(own.clone())),
        };
        let label = format!("{verb}: {}", added.source);
        added.activates.as_ref().map(|_| {
            view! {
                <button
                    type="button"
                    class=class
                    aria-label=label
                    disabled=move || !hydrated.get()
                    on:click=press
                >
                    {verb}
                </button>
            }
        })
    };
    let items = move || {
        let (all, labels) = &*own.read();
        // An activation stands in the place of its team.
        let is_active =
            |team: &Added| all.iter().any(|grant| grant.grant.is_some() && grant.activates == team.activates);
        let shown = all.iter().filter(|added| added.grant.is_some() || !is_active(added));
        shown.map(|added| ui::added(added, labels, action(added).into_any())).collect_view()
    };
    let close = Callback::new(move |()| open.set(None));
    view! {
        <section class="card" aria-label=t!("Your temporary access") hidden=move || own.read().0.is_empty()>
            {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
            <ul class="additions padded">{items}</ul>
        </section>
        {ui::keyed(move || open.get(), move |team| dialog(team, &own.read_untracked().1, close))}
    }
    .into_any()
}

fn dialog(team: Added, labels: &Labels, close: Callback<()>) -> AnyView {
    let (console, guard, problem) = (Console::here(), Guard::here(), RwSignal::new(None));
    let longest = team.longest_minutes.unwrap_or(USUAL_MINUTES);
    let (minutes, reason) =
        (RwSignal::new(longest.min(USUAL_MINUTES)), RwSignal::new(t!("On call").to_owned()));
    let gives = (team.acl != Acl::NONE).then(|| ui::gives(team.acl, team.applies, team.places(), labels));
    let (title, uuid) = (t!("Activate {source}?", source = team.source), team.activates.unwrap_or_default());
    let submit = move |event: ev::SubmitEvent| {
        event.prevent_default();
        let change = Change::from([
            ("minutes", minutes.get_untracked().into()),
            ("reason", reason.get_untracked().into()),
        ]);
        let write = Write::Activate { team: uuid.clone(), change };
        guard.run(async move {
            match ui::write(write).await {
                Ok(_) => {
                    console.changed(t!(
                        "Activated for {length}.",
                        length = time::length(minutes.get_untracked())
                    ));
                    close.run(());
                }
                Err(Failure(failed)) => problem.set(Some(failed.in_labels_of(&ACTIVATION))),
            }
        });
    };
    let why = view! {
        <input
            id="activation-reason"
            type="text"
            required
            maxlength="255"
            autocomplete="off"
            bind:value=reason
        />
    };
    view! {
        <Modal labelled_by="activation-title" class="modal small" on_dismiss=close>
            <header>
                <h2 id="activation-title" tabindex="-1" autofocus>
                    {title}
                </h2>
            </header>
            <form on:submit=submit>
                <div class="modal-body stack">
                    {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
                    {gives.map(|gives| view! { <p>{gives}</p> })}
                    {super::requests::lengths("activation-minutes", longest, minutes)}
                    {ui::labelled("activation-reason", t!("Reason, for the audit log"), why.into_any())}
                </div>
                <footer>
                    <button type="button" class="button" on:click=move |_| close.run(())>
                        {t!("Cancel")}
                    </button>
                    <button class="button primary" aria-busy=guard.busy()>
                        {t!("Activate")}
                    </button>
                </footer>
            </form>
        </Modal>
    }
    .into_any()
}
