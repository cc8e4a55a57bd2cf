//! Why a change is made. A form offers an input for it, and if the server demands one that was not given, it is asked for.

use keyward_model::{Code, Record};
use leptos::prelude::*;

use super::{Console, Question, hydrated, keep_in_sight, keyed};
use crate::api::{self, Failure};

pub const LABEL: &str = message!("Reason for the change");

#[derive(Clone, Copy, Default)]
pub struct Reasons {
    /// What the open form has, if it has the input.
    pub(super) in_form: RwSignal<Option<String>>,
    /// What was typed into the last question. The next write takes it.
    pub(super) answered: RwSignal<String>,
}

/// For the footer of a dialog that changes access.
pub fn reason_input() -> AnyView {
    input(t!(LABEL))
}

/// The same for a page of decisions, each of which takes what it holds.
pub fn comment_input() -> AnyView {
    let in_form = Console::here().reasons.in_form;
    let is_typed = move || in_form.read().as_ref().is_some_and(|typed| !typed.is_empty()).then_some(());
    let keep = |()| {
        keep_in_sight();
        ().into_any()
    };
    (input(t!("Comment on the next decision")), keyed(is_typed, keep)).into_any()
}

fn input(label: &'static str) -> AnyView {
    let (in_form, hydrated) = (Console::here().reasons.in_form, hydrated());
    Effect::new(move || {
        in_form.set(Some(String::new()));
        on_cleanup(move || drop(in_form.try_set(None)));
    });
    view! {
        <input
            type="text"
            class="reason"
            maxlength="255"
            autocomplete="off"
            aria-label=label
            placeholder=label
            prop:value=move || in_form.get().unwrap_or_default()
            disabled=move || !hydrated.get()
            on:input=move |event| in_form.set(Some(event_target_value(&event)))
        />
    }
    .into_any()
}

impl Console {
    pub fn take_comment(self) -> Option<String> {
        self.reasons.in_form.write().as_mut().map(std::mem::take).filter(|typed| !typed.trim().is_empty())
    }

    /// After a failure, unless another has been typed meanwhile.
    pub fn put_comment_back(self, comment: Option<String>) {
        if comment.is_some() && self.reasons.in_form.read_untracked().as_deref() == Some("") {
            self.reasons.in_form.set(comment);
        }
    }

    pub async fn with_reason<T, F: Future<Output = Result<T, Failure>>>(
        self,
        action: impl Fn(Option<String>) -> F,
    ) -> Result<T, Failure> {
        let Reasons { in_form, answered } = self.reasons;
        loop {
            let typed = Some(std::mem::take(&mut *answered.write())).filter(|typed| !typed.is_empty());
            let failure = match action(typed.or(in_form.get_untracked())).await {
                Err(failure) if failure.0.code == Code::ReasonRequired => failure,
                outcome => return outcome,
            };
            let (title, text) = (t!("Why is this change made?").into(), failure.0.detail.clone());
            if !self
                .ask(Question { title, text, action: t!("Go on"), needs_reason: true, ..Question::default() })
                .await
            {
                return Err(failure);
            }
        }
    }
}

/// Every single write of the console goes through here.
pub async fn write(write: keyward_model::Write) -> Result<Record, Failure> {
    Console::here().with_reason(|reason| api::write(write.clone(), reason)).await
}
