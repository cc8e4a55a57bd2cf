//! What is asked before a change is made.

use keyward_model::{
    Write,
    delegation::Confirmations,
    view::{Preview, PreviewGroup},
};
use leptos::prelude::*;

use super::{
    Console, Modal, checkbox, impact, labelled,
    reason::{self, Reasons},
};
use crate::api::{self, Failure};

pub const LEAVING_TEAMS: &str = message!("Also take them out of that customer's teams");

/// Something to ask before going on. The safe answer is always "Cancel".
#[derive(Clone, Default, PartialEq)]
pub struct Question {
    pub title: String,
    pub text: String,
    pub impact: Option<Preview>,
    /// The label of the button that goes on.
    pub action: &'static str,
    pub grave: bool,
    pub extra: Option<Extra>,
    /// It is then about nothing else. One with an impact offers the input too, unless the open form has it.
    pub needs_reason: bool,
}

/// Something more that the answer can do, with a box to tick.
#[derive(Clone, PartialEq)]
pub struct Extra {
    pub label: &'static str,
    pub is_wanted: ArcRwSignal<bool>,
    /// In the place of the question's own, while it is wanted.
    pub impact: Preview,
}

impl Question {
    pub fn grave(title: impl Into<String>, text: impl Into<String>, action: &'static str) -> Self {
        Self { title: title.into(), text: text.into(), action, grave: true, ..Self::default() }
    }

    fn every_customer(user: &str) -> Self {
        let text = t!(
            "With no linked customer, {user} is a Super User: they see every customer, now and in future.",
            user
        );
        Self::grave(t!("Show every customer to {user}?", user), text, t!("Show all customers"))
    }

    fn unlimited_provider(label: &str) -> Self {
        let text = t!(
            "With no customer, it can vouch for every user, Super Admins too. Whoever controls it can then sign in as them."
        );
        Self::grave(t!("Let {label} sign anyone in?", label), text, t!("Remove the limit"))
    }

    fn lock_out(users: &PreviewGroup) -> Self {
        let text = t!("They need a password link, or a provider that can vouch for them, to get in again.");
        Self::grave(t!("Lock out {names}?", names = users.names()), text, t!("Lock out"))
    }

    fn super_admin(user: &str) -> Self {
        let text =
            t!("Super grants every operation in every section, and the management of override profiles.");
        Self::grave(t!("Make {user} a Super Admin?", user), text, t!("Turn Super on"))
    }

    pub(super) fn dialog(self, reply: Callback<bool>) -> AnyView {
        let Question { title, text, impact: preview, action, grave, extra, needs_reason } = self;
        let Reasons { in_form, answered } = Console::here().reasons;
        let changes_access = preview.as_ref().is_some_and(|preview| !preview.groups.is_empty());
        let reason = (needs_reason || (changes_access && in_form.get_untracked().is_none())).then(|| {
            let on_key = move |event: leptos::ev::KeyboardEvent| {
                if needs_reason && event.key() == "Enter" && !answered.read().trim().is_empty() {
                    event.prevent_default();
                    reply.run(true);
                }
            };
            let input = view! {
                <input
                    id="question-reason"
                    type="text"
                    maxlength="255"
                    autocomplete="off"
                    autofocus=needs_reason
                    bind:value=answered
                    on:keydown=on_key
                />
            };
            labelled("question-reason", t!(reason::LABEL), input.into_any())
        });
        let tick = extra.clone().map(|extra| checkbox(extra.label, extra.is_wanted.into()));
        let preview = move || {
            let wanted = extra.as_ref().filter(|extra| extra.is_wanted.get());
            wanted.map(|extra| extra.impact.clone()).or(preview.clone())
        };
        view! {
            <Modal
                labelled_by="question"
                class="modal small"
                role="alertdialog"
                on_dismiss=Callback::new(move |()| reply.run(false))
            >
                <header>
                    <h2 id="question">{title}</h2>
                </header>
                <div class="modal-body stack">
                    {(!text.is_empty()).then(|| view! { <p>{text}</p> })} {tick}
                    {move || {
                        preview()
                            .map(|preview| {
                                view! {
                                    <div class="impact-box" tabindex="0" role="group" aria-label=t!("Impact")>
                                        {impact(preview, true)}
                                    </div>
                                }
                            })
                    }} {reason}
                </div>
                <footer>
                    <button
                        type="button"
                        class="button"
                        autofocus=!needs_reason
                        on:click=move |_| reply.run(false)
                    >
                        {t!("Cancel")}
                    </button>
                    <button
                        type="button"
                        class=if grave { "button grave" } else { "button primary" }
                        disabled=move || needs_reason && answered.read().trim().is_empty()
                        on:click=move |_| reply.run(true)
                    >
                        {action}
                    </button>
                </footer>
            </Modal>
        }
        .into_any()
    }
}

impl Console {
    /// Asks about each widening that a change to `user` needs confirmed, and about locking anyone out. `None` is a no.
    pub async fn confirm_access(self, user: &str, preview: &Preview) -> Option<Confirmations> {
        let (needs, provider) = (preview.needs, preview.unlimited_provider.as_deref());
        // One confirmation stands for both.
        let unlinks_user = needs.super_user && (provider.is_none() || !preview.groups.is_empty());
        let questions = [
            needs.super_admin.then(|| Question::super_admin(user)),
            unlinks_user.then(|| Question::every_customer(user)),
            provider.map(Question::unlimited_provider),
            preview.locked_out.as_ref().map(Question::lock_out),
        ];
        for question in questions.into_iter().flatten() {
            if !self.ask(Question { impact: Some(preview.clone()), ..question }).await {
                return None;
            }
        }
        Some(needs)
    }

    /// Asks all that a write calls for, and returns it with the answers. `usual` is asked if nothing graver is.
    pub async fn confirm_write(
        self,
        user: &str,
        mut write: Write,
        mut preview: Preview,
        mut usual: Option<Question>,
    ) -> Result<Option<Write>, Failure> {
        if write.may_unlink_user() {
            let impact = api::preview(write.clone().leaving_teams()).await?;
            if impact.leaves_teams > 0 {
                let (is_wanted, title) = (ArcRwSignal::new(true), t!("Unlink {user} from a customer?", user));
                let extra = Some(Extra {
                    label: t!(LEAVING_TEAMS),
                    is_wanted: is_wanted.clone(),
                    impact: impact.clone(),
                });
                let question =
                    usual.take().unwrap_or(Question { title, action: t!("Save"), ..Question::default() });
                if !self.ask(Question { impact: Some(preview.clone()), extra, ..question }).await {
                    return Ok(None);
                } else if is_wanted.get_untracked() {
                    (write, preview) = (write.leaving_teams(), impact);
                }
            }
        }
        Ok(match usual.filter(|_| preview.needs == Confirmations::NONE && preview.locked_out.is_none()) {
            Some(usual) => self.ask(Question { impact: Some(preview), ..usual }).await.then_some(write),
            None => self.confirm_access(user, &preview).await.map(|confirmed| write.confirmed(confirmed)),
        })
    }
}
