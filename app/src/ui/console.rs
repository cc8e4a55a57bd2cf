//! What pages share through the frame: asking before acting, confirming afterwards, and reloading.

use std::time::Duration;

use futures_channel::oneshot;
use keyward_model::{Code, Operation, Section, sign_in_methods::SignInMethods};
use leptos::prelude::*;

use super::{Icon, Question, keyed, last_lists::LastLists, proof, reason::Reasons};
use crate::api::{self, Failure};

#[derive(Clone, Copy)]
pub struct Console {
    revision: RwSignal<u32>,
    question: RwSignal<Option<Question>>,
    /// Whom the viewer is being asked to sign in as again.
    proving: RwSignal<Option<SignInMethods>>,
    answer: StoredValue<Option<oneshot::Sender<bool>>>,
    toast: RwSignal<Option<String>>,
    pub(super) reasons: Reasons,
    pub lists: LastLists,
    /// The uuid of the record whose dialog closed last.
    pub visited: RwSignal<Option<String>>,
    /// The uuids of the records that have just been deleted or unlinked. A selection drops them.
    pub gone: RwSignal<Vec<String>>,
    /// Whether a refusal can offer to ask for access. False until the page has hydrated.
    pub may_request: RwSignal<bool>,
    pub beyond_requests: RwSignal<Vec<(&'static Section, Operation)>>,
    /// Whether the viewer can pick sites. False until the page has hydrated.
    pub reads_sites: RwSignal<bool>,
}

impl Console {
    pub fn provide() -> Self {
        let console = Self {
            revision: RwSignal::new(0),
            question: RwSignal::new(None),
            proving: RwSignal::new(None),
            answer: StoredValue::new(None),
            toast: RwSignal::new(None),
            reasons: Reasons::default(),
            lists: LastLists::default(),
            visited: RwSignal::new(None),
            gone: RwSignal::default(),
            may_request: RwSignal::new(false),
            beyond_requests: RwSignal::default(),
            reads_sites: RwSignal::new(false),
        };
        provide_context(console);
        console
    }

    pub fn here() -> Self {
        expect_context()
    }

    /// A resource that reads this reloads after every change.
    pub fn revision(self) -> u32 {
        self.revision.get()
    }

    /// Reloads with nothing to confirm.
    pub fn reload(self) {
        *self.revision.write() += 1;
        self.toast.set(None);
    }

    /// Confirms a change, and reloads whatever may show it.
    pub fn changed(self, message: impl Into<String>) {
        let revision = self.revision.get_untracked() + 1;
        self.revision.set(revision);
        self.toast.set(Some(message.into()));
        let hide = move || {
            if self.revision.try_get_untracked() == Some(revision) {
                self.toast.set(None);
            }
        };
        set_timeout(hide, Duration::from_secs(6));
    }

    pub async fn ask(self, question: Question) -> bool {
        self.question.set(Some(question));
        self.answer().await
    }

    /// Does something that may need a recent proof, and if it does, asks for that and does it again.
    pub async fn with_proof<T, F: Future<Output = Result<T, Failure>>>(
        self,
        action: impl Fn() -> F,
    ) -> Result<T, Failure> {
        match action().await {
            Err(failure) if failure.0.code == Code::ProofRequired => {
                self.proving.set(Some(api::ways_in().await?));
                if self.answer().await { action().await } else { Err(failure) }
            }
            outcome => outcome,
        }
    }

    async fn answer(self) -> bool {
        let (sender, answer) = oneshot::channel();
        self.answer.set_value(Some(sender));
        answer.await.unwrap_or(false)
    }

    fn reply(self, yes: bool) {
        if !yes {
            self.reasons.answered.write().clear();
        }
        self.question.set(None);
        self.proving.set(None);
        if let Some(sender) = self.answer.write_value().take() {
            let _ = sender.send(yes);
        }
    }

    pub fn overlays(self) -> AnyView {
        let path = leptos_router::hooks::use_location().pathname;
        // A question does not outlive the page that asked it.
        Effect::watch(move || path.get(), move |_, _, _| self.reply(false), false);
        view! {
            {keyed(
                move || self.question.get(),
                move |question| question.dialog(Callback::new(move |yes| self.reply(yes))),
            )}
            {keyed(
                move || self.proving.get(),
                move |ways| proof::dialog(ways, Callback::new(move |yes| self.reply(yes))),
            )}
            <div class="toasts" role="status">
                {move || self.toast.get().map(|text| view! { <p class="toast">{Icon::Check}{text}</p> })}
            </div>
        }
        .into_any()
    }
}
