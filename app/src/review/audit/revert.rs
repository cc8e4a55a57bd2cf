//! Revert: its button, its question with the impact, and its refusal.

use keyward_model::{
    Section, Write,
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
    Entry { id: i64, action: Action, section: &'static Section, label: String },
    Batch(i64),
}

impl Undo {
    fn name(&self) -> String {
        match self {
            Self::Entry { id, .. } => format!("entry {id}"),
            Self::Batch(id) => format!("batch {id}"),
        }
    }

    fn write(&self) -> Write {
        match *self {
            Self::Entry { id, .. } => Write::Revert { id, confirm: Confirmations::NONE },
            Self::Batch(batch) => Write::RevertBatch { batch, confirm: Confirmations::NONE },
        }
    }

    async fn explanation(&self) -> Result<String, Failure> {
        let (action, section, label) = match self {
            Self::Entry { action, section, label, .. } => (action, section, label),
            // The row may show only the part of it that the filters match.
            Self::Batch(id) => {
                let all = api::audit(AuditQuery {
                    batch: Some(*id),
                    changes_only: true,
                    count: true,
                    ..AuditQuery::default()
                })
                .await?;
                let changes = spelling::count(all.total.unwrap_or_default(), "change", "changes");
                return Ok(format!(
                    "This undoes the {changes} of that request. What it created is deleted, and what it deleted comes back without its password or secret fields."
                ));
            }
        };
        let secrets =
            spelling::list(section.fields.iter().filter(|field| field.secret).map(|field| field.label));
        Ok(match action {
            Action::Create => format!("This deletes {label}."),
            Action::Delete if secrets.is_empty() => format!("This brings {label} back, with its links."),
            Action::Delete => format!(
                "This brings {label} back, with its links. {secrets} was not kept, and must be set again."
            ),
            _ => "This puts back what was there before, as a new change.".into(),
        })
    }
}

#[derive(Clone, Copy)]
pub struct Reverter {
    console: Console,
    guard: Guard,
    /// What could not be reverted, and why.
    refused: RwSignal<Option<(Undo, String)>>,
}

impl Reverter {
    pub fn new() -> Self {
        Self { console: Console::here(), guard: Guard::here(), refused: RwSignal::new(None) }
    }

    pub fn button(self, undo: Undo) -> AnyView {
        let hydrated = ui::hydrated();
        view! {
            <button
                type="button"
                class="button quiet"
                aria-label=format!("Revert {}", undo.name())
                aria-busy=self.guard.busy()
                disabled=move || !hydrated.get()
                on:click=move |_| self.revert(undo.clone())
            >
                {Icon::Undo}
                "Revert"
            </button>
        }
        .into_any()
    }

    pub fn refusal(self, undo: Undo) -> AnyView {
        (move || {
            self.refused
                .get()
                .filter(|refused| refused.0 == undo)
                .map(|refused| ui::notice(Tone::Danger, refused.1))
        })
        .into_any()
    }

    fn revert(self, undo: Undo) {
        self.guard.run(async move {
            self.refused.set(None);
            match self.ask_and_write(&undo).await {
                Ok(true) => self.console.changed(format!("Reverted {}.", undo.name())),
                Ok(false) => {}
                Err(Failure(problem)) => self.refused.set(Some((undo, problem.detail))),
            }
        });
    }

    async fn ask_and_write(self, undo: &Undo) -> Result<bool, Failure> {
        let preview = vet(&undo.write()).await?;
        let question = Question {
            title: format!("Revert {}?", undo.name()),
            text: undo.explanation().await?,
            impact: Some(preview.clone()).filter(Preview::has_news),
            action: "Revert",
            grave: matches!(undo, Undo::Batch(_) | Undo::Entry { action: Action::Create, .. }),
            extra: None,
        };
        if !self.console.ask(question).await {
            return Ok(false);
        }
        let user = if let Undo::Entry { label, .. } = undo { label } else { "a user in this batch" };
        let Some(confirmed) = self.console.confirm_access(user, &preview).await else { return Ok(false) };
        api::write(undo.write().confirmed(confirmed)).await.map(|_| true)
    }
}
