//! Revert: its button, its question with the impact, and its refusal.

use keyward_model::{
    Problem, Section, Write,
    audit::{Action, AuditQuery},
    delegation::Confirmations,
    spelling,
    view::Preview,
};
use leptos::prelude::*;

use crate::{
    api::{self, Failure},
    editor::vet,
    ui::{self, Console, Guard, Icon, Question, Tone},
};

#[derive(Clone, PartialEq)]
pub enum Undo {
    Entry {
        id: i64,
        action: Action,
        section: &'static Section,
        label: String,
    },
    Batch(i64),
    /// A batch without those of its records that have changed since.
    Unchanged(i64),
}

impl Undo {
    fn name(&self) -> String {
        match self {
            Self::Entry { id, .. } => t!("entry {id}", id),
            Self::Batch(id) => t!("batch {id}", id),
            Self::Unchanged(id) => t!("the rest of batch {id}", id),
        }
    }

    fn write(&self) -> Write {
        match *self {
            Self::Entry { id, .. } => Write::Revert { id, confirm: Confirmations::NONE },
            Self::Batch(batch) => Write::RevertBatch { batch, confirm: Confirmations::NONE },
            Self::Unchanged(batch) => Write::RevertUnchanged { batch, confirm: Confirmations::NONE },
        }
    }

    async fn explanation(&self) -> Result<String, Failure> {
        let (action, section, label) = match self {
            Self::Entry { action, section, label, .. } => (action, section, label),
            Self::Unchanged(_) => {
                return Ok(t!(
                    "This undoes that request, but for the records that have changed since or are in use."
                )
                .into());
            }
            // The row may show only the part of it that the filters match.
            Self::Batch(id) => {
                let all = api::audit(AuditQuery {
                    batch: Some(*id),
                    changes_only: true,
                    count: true,
                    ..AuditQuery::default()
                })
                .await?;

                return Ok(tn!(
                    all.total.unwrap_or_default(),
                    "This undoes the {n} change of that request. What it created is deleted, and what it deleted comes back without its password or secret fields.",
                    "This undoes the {n} changes of that request. What it created is deleted, and what it deleted comes back without its password or secret fields."
                ));
            }
        };
        let secrets =
            spelling::list(section.fields.iter().filter(|field| field.secret).map(|field| t!(field.label)));
        Ok(match action {
            Action::Create => t!("This deletes {label}.", label),
            Action::Delete if secrets.is_empty() => t!("This brings {label} back, with its links.", label),
            Action::Delete => {
                t!(
                    "This brings {label} back, with its links. {secrets} was not kept, and must be set again.",
                    label,
                    secrets
                )
            }
            _ => t!("This puts back what was there before, as a new change.").into(),
        })
    }
}

#[derive(Clone)]
struct Refusal {
    /// That of the row on which it is shown.
    undo: Undo,
    why: String,
    /// What could be reverted instead.
    instead: Option<Undo>,
}

impl Refusal {
    async fn of(undo: Undo, problem: Problem) -> Self {
        match undo {
            Undo::Batch(id)
                if problem.code.is_about_later_changes()
                    && vet(&Undo::Unchanged(id).write()).await.is_ok() =>
            {
                Self {
                    undo,
                    why: t!(
                        "{detail} You can leave out the records that have changed.",
                        detail = problem.detail
                    ),
                    instead: Some(Undo::Unchanged(id)),
                }
            }
            Undo::Unchanged(id) => Self { undo: Undo::Batch(id), why: problem.detail, instead: None },
            _ => Self { undo, why: problem.detail, instead: None },
        }
    }
}

#[derive(Clone, Copy)]
pub struct Reverter {
    console: Console,
    guard: Guard,
    refused: RwSignal<Option<Refusal>>,
    /// The batch that is being reverted.
    storing: RwSignal<Option<i64>>,
}

impl Reverter {
    pub fn new() -> Self {
        Self {
            console: Console::here(),
            guard: Guard::here(),
            refused: RwSignal::new(None),
            storing: RwSignal::new(None),
        }
    }

    pub fn button(self, undo: Undo) -> AnyView {
        let hydrated = ui::hydrated();
        view! {
            <button
                type="button"
                class="button quiet"
                aria-label=t!("Revert {name}", name = undo.name())
                aria-busy=self.guard.busy()
                disabled=move || !hydrated.get()
                on:click=move |_| self.revert(undo.clone())
            >
                {Icon::Undo}
                {t!("Revert")}
            </button>
        }
        .into_any()
    }

    pub fn progress(self, batch: i64) -> AnyView {
        (move || (self.storing.get() == Some(batch)).then(ui::progress)).into_any()
    }

    pub fn refusal(self, undo: Undo) -> AnyView {
        let go_on = move |instead: Undo| {
            view! {
                <p class="go-on">
                    <button
                        type="button"
                        class="button"
                        aria-busy=self.guard.busy()
                        on:click=move |_| self.revert(instead.clone())
                    >
                        {t!("Go on without them")}
                    </button>
                </p>
            }
        };
        let show = move |Refusal { why, instead, .. }| (ui::notice(Tone::Danger, why), instead.map(go_on));
        (move || self.refused.get().filter(|refused| refused.undo == undo).map(show)).into_any()
    }

    fn revert(self, undo: Undo) {
        self.guard.run(async move {
            let earlier = self.refused.try_update(Option::take).flatten();
            match self.ask_and_write(&undo).await {
                Ok(true) => self.console.changed(t!("Reverted {name}.", name = undo.name())),
                // The offer stays for someone who has only looked at it.
                Ok(false) => {
                    self.refused.set(earlier.filter(|earlier| earlier.instead.as_ref() == Some(&undo)))
                }
                Err(Failure(problem)) => self.refused.set(Some(Refusal::of(undo, problem).await)),
            }
        });
    }

    async fn ask_and_write(self, undo: &Undo) -> Result<bool, Failure> {
        let preview = vet(&undo.write()).await?;
        let question = Question {
            title: t!("Revert {name}?", name = undo.name()),
            text: undo.explanation().await?,
            impact: Some(preview.clone()).filter(Preview::has_news),
            action: t!("Revert"),
            grave: matches!(
                undo,
                Undo::Batch(_) | Undo::Unchanged(_) | Undo::Entry { action: Action::Create, .. }
            ),
            ..Question::default()
        };
        if !self.console.ask(question).await {
            return Ok(false);
        }
        let user = if let Undo::Entry { label, .. } = undo { label } else { t!("a user in this batch") };
        let Some(confirmed) = self.console.confirm_access(user, &preview).await else { return Ok(false) };
        self.storing.set(if let Undo::Batch(id) | Undo::Unchanged(id) = undo { Some(*id) } else { None });
        let outcome = ui::write(undo.write().confirmed(confirmed)).await;
        self.storing.set(None);
        outcome.map(|_| true)
    }
}
