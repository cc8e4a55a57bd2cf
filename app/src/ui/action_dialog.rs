//! A write whose impact follows its form, and a dialog around one.

use keyward_model::{Field, Problem, Record, Write, view::Preview};
use leptos::{ev, prelude::*};

use super::{Console, Controls, Debounce, Guard, Modal, Tasks, Tone, impact, notice};
use crate::api::{self, Failure};

/// The last preview, with what it was of.
pub type Answer = RwSignal<Option<(Write, Preview)>>;

/// Asks the server what the write would do, each time that it changes. `idle` stands there while there is none.
pub fn live_impact(
    write: Memo<Option<Write>>,
    answer: Answer,
    idle: &'static str,
    draw: impl Fn(Preview) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    let (tasks, debounce) = (Tasks::here(), Debounce::new());
    Effect::new(move || {
        let Some(asked) = write.get() else { return debounce.cancel() };
        debounce.run(move || {
            tasks.spawn(async move {
                let preview = api::preview(asked.clone()).await;
                if write.read_untracked().as_ref() == Some(&asked) {
                    let failed =
                        |failure: Failure| Preview { refusal: Some(failure.0), ..Preview::default() };
                    answer.set(Some((asked, preview.unwrap_or_else(failed))));
                }
            });
        });
    });
    let is_stale = move || write.read().is_some() && *write.read() != answer.get().map(|(asked, _)| asked);
    let content = move || match answer.get().filter(|_| write.read().is_some()) {
        Some((_, preview)) => draw(preview),
        None if write.read().is_some() => view! { <p class="quiet">{t!("Checking…")}</p> }.into_any(),
        None => view! { <p class="quiet">{idle}</p> }.into_any(),
    };
    view! {
        <section class="impact-panel" aria-label=t!("Impact") tabindex="0">
            <h3>{t!("Impact")}</h3>
            <div aria-live="polite" aria-busy=move || is_stale().to_string()>
                {content}
            </div>
        </section>
    }
    .into_any()
}

pub struct ActionDialog {
    pub title: String,
    /// The label of the button that does it.
    pub verb: &'static str,
    /// Its button is red, and its impact is the main thing: under the form, not beside it.
    pub grave: bool,
    /// Whose access it changes, for any question.
    pub whom: String,
    /// Those of its form, whose labels a refusal uses.
    pub fields: &'static [Field],
    /// What is previewed. `None` while the form says too little.
    pub previewed: Memo<Option<Write>>,
    pub write: Signal<Write>,
    /// Gets the write's answer, if it was done.
    pub close: Callback<Option<Record>>,
}

impl ActionDialog {
    /// The form is drawn within the dialog, so that its controls are settled before the write.
    pub fn draw(self, form: impl FnOnce() -> AnyView) -> AnyView {
        let Self { title, verb, grave, whom, fields, previewed, write, close } = self;
        let (console, guard, controls, whom) =
            (Console::here(), Guard::here(), Controls::provide(), StoredValue::new(whom));
        let problem = RwSignal::new(None);
        let worded = move |problem: Problem| Problem { detail: problem.in_labels_of(fields), ..problem };
        let attempt = async move || {
            if !controls.settle().await {
                return Ok(None);
            }
            let write = write.get_untracked();
            let preview = crate::editor::vet(&write).await?;
            let Some(confirmed) = console.confirm_access(&whom.get_value(), &preview).await else {
                return Ok(None);
            };
            super::write(write.confirmed(confirmed)).await.map(Some)
        };
        let submit = move |event: ev::SubmitEvent| {
            event.prevent_default();
            guard.run(async move {
                let outcome = attempt().await;
                problem.set(outcome.clone().err().map(|Failure(failed)| worded(failed).detail));
                if let Ok(answer @ Some(_)) = outcome {
                    close.run(answer);
                }
            });
        };
        let draw = move |preview: Preview| {
            impact(Preview { refusal: preview.refusal.clone().map(worded), ..preview }, true)
        };
        let (form, aside) = (
            form(),
            live_impact(previewed, RwSignal::new(None), t!("Choose a change to see what it would do."), draw),
        );
        view! {
            <Modal
                labelled_by="deed-title"
                class=if grave { "modal pinned" } else { "modal wide" }
                on_dismiss=Callback::new(move |()| close.run(None))
            >
                <header>
                    <h2 id="deed-title" class="title" tabindex="-1" autofocus>
                        {title}
                    </h2>
                </header>
                <form novalidate on:submit=submit>
                    <div class=if grave { "modal-body stack" } else { "modal-body with-aside" }>
                        <div class="stack">
                            {move || problem.get().map(|why| notice(Tone::Danger, why))} {form}
                        </div>
                        <div class:aside=!grave>{aside}</div>
                    </div>
                    <footer>
                        <button type="button" class="button" on:click=move |_| close.run(None)>
                            {t!("Cancel")}
                        </button>
                        <button
                            class=if grave { "button grave" } else { "button primary" }
                            aria-busy=guard.busy()
                        >
                            {verb}
                        </button>
                    </footer>
                </form>
            </Modal>
        }
        .into_any()
    }
}
