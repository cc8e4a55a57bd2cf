//! What a user has from teams and temporary grants. Grants are given and ended apart from SAVE CHANGES.

use std::collections::BTreeSet;

use keyward_model::{
    Acl, Applies, Record, Toggle, Write,
    grants::Grant,
    sources::Added,
    view::{Subject, UserForm},
};
use leptos::prelude::{Write as _, *};

use super::{grant, memberships::Memberships};
use crate::{
    api::{self, Failure},
    editor::{Draft, vet},
    ui::{self, Console, Guard, Icon, Question, Tasks, Tone},
};

#[derive(Clone, Copy)]
pub struct Additions {
    draft: Draft,
    pub memberships: Memberships,
    stored: RwSignal<Vec<Added>>,
    /// Without the teams that the user is about to leave.
    all: Memo<Vec<Added>>,
    grants: RwSignal<Vec<Grant>>,
    /// What the viewer can put into a grant, if they can give one at all.
    lendable: Option<Acl>,
    is_granting: RwSignal<bool>,
    problem: RwSignal<Option<String>>,
    console: Console,
    guard: Guard,
    tasks: Tasks,
}

impl Additions {
    pub fn provide(draft: Draft, user: Option<&UserForm>) -> Self {
        let additions = Self::new(draft, user);
        provide_context(additions);
        additions
    }

    /// An example of the dialog has none, whatever dialog it stands in.
    pub fn here(draft: Draft) -> Self {
        use_context::<Self>()
            .filter(|found| found.draft.section == draft.section)
            .unwrap_or_else(|| Self::new(draft, None))
    }

    fn new(draft: Draft, user: Option<&UserForm>) -> Self {
        let (memberships, stored) = (
            Memberships::new(draft, user),
            RwSignal::new(user.map(|user| user.additions.clone()).unwrap_or_default()),
        );
        Self {
            draft,
            memberships,
            stored,
            all: Memo::new(move |_| {
                stored.read().iter().filter(|added| memberships.keeps(added)).cloned().collect()
            }),
            grants: RwSignal::new(user.map(|user| user.grants.clone()).unwrap_or_default()),
            lendable: user.filter(|user| user.may_grant).map(|user| user.givable),
            is_granting: RwSignal::new(false),
            problem: RwSignal::new(None),
            console: Console::here(),
            guard: Guard::here(),
            tasks: Tasks::here(),
        }
    }

    /// The toggles that are added to the user's own now.
    pub fn acl(self) -> Acl {
        self.all
            .read()
            .iter()
            .filter(|added| added.joins_own())
            .fold(Acl::NONE, |acl, added| acl.and(added.acl))
    }

    /// The places in which teams and grants give something, in words.
    pub fn places(self) -> String {
        let all = self.all.read();
        let local = all.iter().filter(|added| added.applies == Applies::Here && added.acl != Acl::NONE);
        ui::places_in_words(
            BTreeSet::from_iter(local.flat_map(Added::places)).into_iter(),
            &self.draft.labels.read(),
        )
    }

    pub fn source_of(self, toggle: Toggle) -> Option<String> {
        self.all
            .read()
            .iter()
            .find(|added| added.joins_own() && added.acl.has(toggle))
            .map(|added| added.source.clone())
    }

    pub fn list(self) -> AnyView {
        let item = move |added: &Added| {
            let end = added.grant.clone().filter(|_| self.lendable.is_some()).map(|grant| {
                view! {
                    <button
                        type="button"
                        class="button quiet danger"
                        on:click=move |_| self.end(grant.clone())
                    >
                        {t!("End now")}
                    </button>
                }
            });
            let note =
                self.grants.read().iter().find(|grant| Some(&grant.uuid) == added.grant.as_ref()).map(why);
            ui::added_with_note(added, &self.draft.labels.read(), note, end.into_any())
        };
        let give = self.lendable.map(|_| {
            view! {
                <button type="button" class="button" on:click=move |_| self.is_granting.set(true)>
                    {Icon::Clock}
                    {t!("Give temporary access")}
                </button>
            }
        });
        view! {
            <section
                class="acl"
                aria-label=t!("Teams and temporary access")
                hidden=move || self.lendable.is_none() && self.all.read().is_empty()
            >
                <header>
                    <h3>{t!("Teams and temporary access")}</h3>
                    {give}
                </header>
                {move || self.problem.get().map(|why| ui::notice(Tone::Danger, why))}
                <ul class="additions">{move || self.all.read().iter().map(item).collect_view()}</ul>
            </section>
        }
        .into_any()
    }

    /// To be drawn beside the user's dialog, since a form cannot hold another.
    pub fn dialog(self) -> AnyView {
        let close = Callback::new(move |answer: Option<Record>| {
            self.is_granting.set(false);
            if answer.is_some() {
                self.tasks.spawn(async move { self.report(self.reload(t!("Gave temporary access.")).await) });
            }
        });
        ui::keyed(
            move || self.lendable.filter(|_| self.is_granting.get()),
            move |lendable| {
                grant::dialog(
                    &self.draft.base.read_untracked(),
                    self.draft.labels.get_untracked(),
                    lendable,
                    close,
                )
            },
        )
    }

    fn end(self, grant: String) {
        let write = Write::EndGrant { user: self.uuid(), grant: grant.clone() };
        let ending = async move {
            let impact = Some(vet(&write).await?);
            if self
                .console
                .ask(Question {
                    impact,
                    ..Question::grave(t!("End this temporary access?"), "", t!("End now"))
                })
                .await
            {
                ui::write(write).await?;
                self.reload(t!("Ended the temporary access.")).await?;
            }
            Ok(())
        };
        self.guard.run_for(grant, async move { self.report(ending.await) });
    }

    /// Leaves what has been typed alone.
    async fn reload(self, news: &str) -> Result<(), Failure> {
        self.console.changed(news);
        let form = api::form(self.draft.section, Subject::Existing(self.uuid())).await?;
        self.draft.labels.write().extend(form.labels);
        let user = form.user.unwrap_or_default();
        self.grants.set(user.grants);
        self.stored.set(user.additions);
        Ok(())
    }

    fn report(self, outcome: Result<(), Failure>) {
        self.problem.set(outcome.err().map(|failure| failure.0.detail));
    }

    fn uuid(self) -> String {
        self.draft.base.read_untracked().uuid().to_owned()
    }
}

/// "Given by ann: Replacing the core switch".
fn why(grant: &Grant) -> String {
    let giver = grant.created_by.as_ref().map(|name| t!("Given by {name}", name));
    Vec::from_iter(giver.into_iter().chain(grant.reason.clone())).join(": ")
}
