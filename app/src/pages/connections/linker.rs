//! Changing what a record is connected to.

use keyward_model::{
    LinkChange, Record, Relation, Tab, Write,
    sections::{CUSTOMERS, TEAMS, USERS},
    view::Choice,
};
use leptos::prelude::*;

use crate::{
    api::Failure,
    editor::vet,
    list::Verb,
    list::{Job, Task},
    ui::{self, Console, Guard, Offer, Picker, Question},
};

/// Links and unlinks the records of one tab.
#[derive(Clone, Copy)]
pub struct Linker {
    tab: Tab,
    /// The uuid and the label of the page's record.
    pub own: StoredValue<(String, String)>,
    link_type: RwSignal<String>,
    pub problem: RwSignal<Option<String>>,
    console: Console,
    guard: Guard,
}

impl Linker {
    pub fn new(tab: Tab, record: &Record) -> Self {
        Self {
            tab,
            own: StoredValue::new((record.uuid().into(), record.label(tab.section).into())),
            link_type: RwSignal::default(),
            problem: RwSignal::default(),
            console: Console::here(),
            guard: Guard::here(),
        }
    }

    pub fn picker(self, typed: bool, job: Job) -> AnyView {
        let offer = Offer::Candidates(self.tab.section, self.own.get_value().0, self.tab.name);
        let on_pick = Callback::new(move |choice: Option<Choice>| {
            choice.into_iter().for_each(|choice| self.change(choice.key, choice.label, true))
        });
        // A link's type is its own, and a user has one profile.
        let takes_many = !typed && (!self.tab.is_own_field() || self.tab.other == &CUSTOMERS);
        let on_take = takes_many.then(|| {
            Callback::new(move |choices: Vec<Choice>| {
                job.start(
                    Task::linking(&self.tab, self.own.get_value().0, true),
                    choices.into_iter().map(|choice| choice.key).collect(),
                );
            })
        });
        let hydrated = ui::hydrated();
        view! {
            {typed
                .then(|| {
                    view! {
                        <div class="field inline">
                            <label for="link-type">{t!("Link type")}</label>
                            <input
                                id="link-type"
                                type="text"
                                placeholder=t!("Optional")
                                disabled=move || !hydrated.get()
                                bind:value=self.link_type
                            />
                        </div>
                    }
                })}
            <div class="field inline">
                <label for="link-picker">
                    {if self.tab.section == &TEAMS {
                        t!("Add member").into()
                    } else {
                        t!("Link {label}", label = t!(self.tab.other.singular))
                    }}
                </label>
                <Picker id="link-picker" offer on_pick on_take name="link" />
            </div>
        }
        .into_any()
    }

    /// A team's members who are beyond the viewer's scope. They can be removed, and no more.
    pub fn beyond(self, members: Vec<Choice>, may_change: bool) -> Option<AnyView> {
        members.first()?;
        let hydrated = ui::hydrated();
        let row = |Choice { key, label, .. }| {
            let name = label.clone();
            let remove = may_change.then(|| {
                view! {
                    <button
                        type="button"
                        class="button quiet danger"
                        aria-label=t!("Remove {label}", label)
                        disabled=move || !hydrated.get()
                        on:click=move |_| self.change(key.clone(), label.clone(), false)
                    >
                        {t!("Remove")}
                    </button>
                }
            });
            view! {
                <li>
                    <div>
                        <strong>{name}</strong>
                    </div>
                    {remove}
                </li>
            }
        };
        let list = view! {
            <div class="padded beyond">
                <h2 id="beyond-title">{t!("Members outside your customers")}</h2>
                <p class="quiet">
                    {t!("They have what this team gives. You cannot open them, or add them again.")}
                </p>
                <ul class="additions" aria-labelledby="beyond-title">
                    {members.into_iter().map(row).collect_view()}
                </ul>
            </div>
        };
        Some(list.into_any())
    }

    pub fn change(self, other: String, label: String, linked: bool) {
        self.problem.set(None);
        let mut link =
            LinkChange::new(self.tab.section, &self.own.get_value().0, self.tab.name, &other, linked);
        link.link_type = Some(self.link_type.get_untracked()).filter(|text| linked && !text.is_empty());
        self.guard.run_for(other.clone(), async move {
            let outcome = async {
                let Some(write) = self.confirm(Write::Link(link), &label, linked).await? else {
                    return Ok(false);
                };
                ui::write(write).await.map(|_| true)
            };
            match outcome.await {
                Ok(true) => {
                    self.console.gone.set(vec![other]);
                    self.console.changed(Verb::linking(&self.tab, linked).done(&label));
                }
                Ok(false) => {}
                Err(Failure(problem)) => {
                    self.problem.set(problem.fields.into_values().next().or(Some(problem.detail)))
                }
            }
        });
    }

    /// A user's link changes what they can do, so its impact is shown first. So is that of a link by which someone
    /// gains or loses a record.
    async fn confirm(self, write: Write, other: &str, linked: bool) -> Result<Option<Write>, Failure> {
        let is_team = self.tab.is_membership();
        let is_of_a_user = is_team || matches!(self.tab.relation, Relation::UserField(_));
        let can_change_sites =
            matches!(self.tab.relation, Relation::Linked(link) if link.first.first_links().is_some());
        if !is_of_a_user && !can_change_sites {
            return Ok(Some(write));
        }
        let preview = vet(&write).await?;
        if !is_of_a_user && !preview.has_news() {
            return Ok(Some(write));
        }
        let own = self.own.get_value().1;
        let (user, target) =
            if self.tab.section == &USERS { (own.as_str(), other) } else { (other, own.as_str()) };
        let (action, title) = match linked {
            true if is_team => (t!("Add"), t!("Add {user} to {target}?", user, target)),
            false if is_team => (t!("Remove"), t!("Remove {user} from {target}?", user, target)),
            true => (t!("Link"), t!("Link {user} to {target}?", user, target)),
            false => (t!("Unlink"), t!("Unlink {user} from {target}?", user, target)),
        };
        self.console
            .confirm_write(user, write, preview, Some(Question { title, action, ..Question::default() }))
            .await
    }
}
