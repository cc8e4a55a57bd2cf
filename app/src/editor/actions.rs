//! What the dialog's buttons do.

use keyward_model::{
    Change, Code, Operation, Problem, Siting, Write,
    sections::{ACL_OVERRIDES, CUSTOMERS, IDENTITY_PROVIDERS, TEAMS, USERS},
    view::{Form, Preview, Subject},
};
use leptos::{ev, prelude::*};
use serde_json::Value;

use super::{
    draft::{Clash, Draft},
    unsaved, user,
};
use crate::{
    api::{self, Failure},
    ui::{self, Console, Controls, Guard, Question, Tasks},
};

#[derive(Clone, Copy)]
pub struct Editor {
    pub draft: Draft,
    pub additions: user::Additions,
    pub guard: Guard,
    pub problem: RwSignal<Option<Problem>>,
    pub clashes: RwSignal<Vec<Clash>>,
    /// The address of the list behind the dialog.
    back: StoredValue<String>,
    go: Callback<String>,

    invitation: user::Invitation,
    controls: Controls,
    console: Console,
    tasks: Tasks,
}

impl Editor {
    pub fn new(form: &Form, back: String) -> Self {
        let editable = form.rights.may(if form.is_new() { Operation::Create } else { Operation::Update });
        let draft =
            Draft::new("field", form.rights.clone(), form.record.clone(), form.labels.clone(), editable);
        let editor = Self {
            draft,
            additions: user::Additions::provide(draft, form.user.as_ref()),
            guard: Guard::here(),
            problem: RwSignal::new(None),
            clashes: RwSignal::default(),
            back: StoredValue::new(back),
            go: ui::use_go(),

            invitation: user::Invitation::provide(
                form.is_new() && form.user.as_ref().is_some_and(|user| user.may_invite),
            ),
            controls: Controls::provide(),
            console: Console::here(),
            tasks: Tasks::here(),
        };
        unsaved::keep_unsaved(move || editor.is_dirty(), move || editor.may_leave());
        editor
    }

    /// Not a user's name, which may have become someone else's since the dialog opened.
    fn key(self) -> String {
        self.draft.base.read_untracked().uuid().to_owned()
    }

    fn label(self) -> String {
        if self.draft.section.singleton {
            return t!("the settings").into();
        }
        let typed = untrack(|| self.draft.get(self.draft.section.label_field().name));
        typed
            .as_str()
            .map_or_else(|| t!("this {noun}", noun = t!(self.draft.section.singular)), str::to_owned)
    }

    /// The write that saving would make, but for a change of teams. Tracks the draft.
    pub fn write(self) -> Write {
        let (section, mut values) = (self.draft.section, self.draft.changes());
        match self.draft.base.read().version() {
            None => Write::Create { section, change: values.into() },
            Some(version) => {
                values.insert("version".into(), version.into());
                Write::Update { section, key: self.key(), change: values.into() }
            }
        }
    }

    /// A real link, which asks first if following it would lose something.
    pub fn link(self, href: String, class: &'static str, content: AnyView) -> AnyView {
        let to = href.clone();
        let on_click = move |event: ev::MouseEvent| {
            if self.is_dirty() && !event.ctrl_key() && !event.meta_key() {
                event.prevent_default();
                self.leave(to.clone());
            }
        };
        view! {
            <a class=class href=href data-noscroll="" on:click=on_click>
                {content}
            </a>
        }
        .into_any()
    }

    /// For a form that is not in a dialog, and so leaves every link of the page within reach.
    pub fn ask_before_links(self) {
        unsaved::hold_links(move || self.is_dirty(), move |to| self.leave(to));
    }

    pub fn close(self) {
        self.leave(self.back.get_value());
    }

    fn leave(self, to: String) {
        self.tasks.spawn(async move {
            if self.may_leave().await {
                self.go.run(to);
            }
        });
    }

    fn is_dirty(self) -> bool {
        untrack(|| self.draft.is_dirty() || self.additions.memberships.is_changed())
            || !self.controls.are_finished()
    }

    async fn may_leave(self) -> bool {
        let text = t!("What you have changed here is not saved.");
        !self.is_dirty()
            || self
                .console
                .ask(Question::grave(t!("Discard your changes?"), text, t!("Discard changes")))
                .await
    }

    pub fn save(self) {
        if !self.draft.editable {
            return;
        }
        self.attempt(async move {
            let settled = self.controls.settle().await;
            if !self.draft.check() || !settled {
                ui::focus_on_invalid();
                return Ok(None);
            }
            let Some(write) =
                self.confirm(untrack(|| self.additions.memberships.around(self.write()))).await?
            else {
                return Ok(None);
            };
            let saved = self.console.with_proof(|| ui::write(write.clone())).await?;
            let invited = if *saved.get("active") == false || *saved.get("kind") == "service" {
                String::new()
            } else {
                self.invitation.send(saved.uuid()).await
            };
            Ok(Some(
                match self.draft.is_new {
                    true => t!("Created {label}.", label = self.label()),
                    false => t!("Saved {label}.", label = self.label()),
                } + &invited,
            ))
        });
    }

    /// Asks whatever saving this calls for, and returns the write with the answers.
    async fn confirm(self, write: Write) -> Result<Option<Write>, Failure> {
        let (section, label) = (self.draft.section, self.label());
        let is_disabling = section == &CUSTOMERS && untrack(|| self.draft.changes()).contains_key("status");
        let is_moving = section.siting == Siting::WithParent
            && section
                .parent()
                .is_some_and(|(parent, _)| untrack(|| self.draft.changes()).contains_key(parent.name));
        let question = |title, action| Some(Question { title, action, ..Question::default() });
        // The dialogs of users and teams have had the impact in view all along.
        let (whom, usual) = match section {
            _ if section == &USERS => (label, None),
            _ if section == &TEAMS => (t!("each member of {label}", label), None),
            _ if self.draft.is_new => return Ok(Some(write)),
            _ if section == &ACL_OVERRIDES => (
                String::new(),
                question(t!("Change what the holders of {label} can do?", label), t!("Save profile")),
            ),
            _ if section == &IDENTITY_PROVIDERS || is_disabling || is_moving => {
                (String::new(), question(t!("Save {label}?", label), t!("Save")))
            }
            _ => return Ok(self.confirm_factor_policy().await?.then_some(write)),
        };
        let preview = api::preview(write.clone()).await?;
        let usual = usual.filter(|_| preview.has_news());
        self.console.confirm_write(&whom, write, preview, usual).await
    }

    async fn confirm_factor_policy(self) -> Result<bool, Failure> {
        let Some(Value::String(setting)) = untrack(|| self.draft.changes()).remove("second_factor_required")
        else {
            return Ok(true);
        };
        let (title, impact) =
            (t!("Change who needs a second factor?").into(), Some(api::who_must_enrol(setting).await?));
        let text = t!("It binds open sign-ins at their next request. API tokens are not affected.").into();
        Ok(self
            .console
            .ask(Question { title, text, impact, action: t!("Save settings"), ..Question::default() })
            .await)
    }

    pub fn delete(self) {
        self.attempt(async move {
            let (section, label) =
                (self.draft.section, self.draft.base.read_untracked().label(self.draft.section).to_owned());
            let write = Write::Delete { section, key: self.key() };
            let preview = vet(&write).await?;
            let text = t!("The {noun} and its links are removed for everyone.", noun = t!(section.singular));
            let impact = preview.has_news().then_some(preview);
            if !self
                .console
                .ask(Question { impact, ..Question::grave(t!("Delete {label}?", label), text, t!("Delete")) })
                .await
            {
                return Ok(None);
            }
            ui::write(write).await?;
            self.console.gone.set(vec![self.key()]);
            Ok(Some(t!("Deleted {label}.", label)))
        });
    }

    pub fn disable_user(self) {
        self.attempt(async move {
            let write = Write::Update {
                section: self.draft.section,
                key: self.key(),
                change: Change::from([("active", false.into())]),
            };
            let impact = Some(vet(&write).await?);
            let text =
                format!("{} {}", t!(user::DISABLING), t!("You will not be able to enable them yourself."));
            if !self
                .console
                .ask(Question {
                    impact,
                    ..Question::grave(t!("Disable {label}?", label = self.label()), text, t!("Disable user"))
                })
                .await
            {
                return Ok(None);
            }
            ui::write(write).await.map(|_| Some(t!("Disabled {label}.", label = self.label())))
        });
    }

    /// Runs one action at a time. It ends with a message and the dialog closes, or with `None` if the
    /// person thought better of it, or with a refusal that the dialog then shows.
    fn attempt(self, action: impl Future<Output = Result<Option<String>, Failure>> + 'static) {
        self.guard.run(async move {
            self.problem.set(None);
            match action.await {
                Ok(Some(message)) => {
                    self.console.changed(message);
                    self.go.run(self.back.get_value());
                    ui::until_gone().await;
                }
                Ok(None) => {}
                Err(Failure(problem)) => self.show(problem).await,
            }
        });
    }

    async fn show(self, mut problem: Problem) {
        if problem.code == Code::StaleVersion {
            match api::form(self.draft.section, Subject::Existing(self.key())).await {
                Ok(newer) => self.clashes.set(self.draft.rebase(newer.record, newer.labels)),
                Err(failure) => problem = failure.0,
            }
        }
        let unplaced = self.draft.refuse(problem);
        match unplaced {
            Some(_) => ui::focus_on("#dialog-news"),
            None => ui::focus_on_invalid(),
        }
        self.problem.set(unplaced);
    }
}

/// Previews a write, and fails as the write would: there is no point in asking about what can only be refused.
pub async fn vet(write: &Write) -> Result<Preview, Failure> {
    let mut preview = api::preview(write.clone()).await?;
    preview.refusal.take().map_or(Ok(preview), |problem| Err(Failure(problem)))
}
