//! The teams that a user is to be in once their dialog is saved.

use keyward_model::{Write, sections::TEAMS, sources::Added, view::UserForm};
use leptos::prelude::*;

use crate::{
    editor::Draft,
    ui::{self, Chips, Tone},
};

#[derive(Clone, Copy)]
pub struct Memberships {
    may_change: bool,
    stored: StoredValue<Vec<String>>,
    chosen: RwSignal<Vec<String>>,
    /// Whether the user who was copied has something that the copy does not get.
    is_partial_copy: RwSignal<bool>,
}

/// Those that the viewer may open, in the order that [`Chips`] keeps.
fn teams_among(additions: &[Added]) -> Vec<String> {
    let mut teams: Vec<_> = additions.iter().filter_map(|added| added.team.clone()).collect();
    teams.sort();
    teams
}

impl Memberships {
    pub fn new(draft: Draft, user: Option<&UserForm>) -> Self {
        let stored = user.map(|user| teams_among(&user.additions)).unwrap_or_default();
        let memberships = Self {
            may_change: draft.editable && user.is_some_and(|user| user.may_change_teams),
            chosen: RwSignal::new(stored.clone()),
            stored: StoredValue::new(stored),
            is_partial_copy: RwSignal::new(false),
        };
        user.filter(|_| draft.is_new).into_iter().for_each(|user| memberships.copy(user));
        memberships
    }

    /// Takes the teams of the user whom this form duplicates.
    pub fn copy(self, duplicate: &UserForm) {
        let teams = if self.may_change { teams_among(&duplicate.of_original) } else { Vec::new() };
        self.is_partial_copy.set(teams.len() < duplicate.of_original.len());
        self.chosen.set(teams);
    }

    pub fn is_changed(self) -> bool {
        *self.chosen.read() != *self.stored.read_value()
    }

    pub fn joins_any(self) -> bool {
        self.chosen.read().iter().any(|team| !self.stored.read_value().contains(team))
    }

    pub fn keeps(self, added: &Added) -> bool {
        added.team.as_ref().is_none_or(|team| self.chosen.read().contains(team))
    }

    /// The user's own write, with the change of teams if there is one.
    pub fn around(self, write: Write) -> Write {
        if !self.is_changed() {
            return write;
        }
        let (stored, chosen) = (self.stored.get_value(), self.chosen.get());
        let only_in = |one: &[String], other: &[String]| {
            one.iter().filter(|team| !other.contains(team)).cloned().collect()
        };
        Write::WithTeams {
            write: write.into(),
            join: only_in(&chosen, &stored),
            leave: only_in(&stored, &chosen),
        }
    }

    pub fn picker(self, draft: Draft) -> AnyView {
        let picker = self.may_change.then(|| {
            let on_change = Callback::new(move |teams| self.chosen.set(teams));
            let chips = view! { <Chips id=draft.id("teams") section=&TEAMS keys=self.chosen.into() on_change labels=draft.labels /> };
            ui::labelled(&draft.id("teams"), t!("Teams"), chips.into_any())
        });
        let text = t!(
            "The colleague also has temporary access, or teams that you cannot change. Those are not copied."
        );
        view! {
            {picker}
            <div class="hints" aria-live="polite">
                {move || self.is_partial_copy.get().then(|| ui::notice(Tone::Info, text))}
            </div>
        }
        .into_any()
    }
}
