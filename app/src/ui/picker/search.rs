//! What has been typed into a picker, and what the server has found for it.

use keyward_model::{Section, view::Choice};
use leptos::prelude::*;

use crate::{
    api,
    ui::{Debounce, Tasks},
};

/// What a picker chooses among.
#[derive(Clone)]
pub enum Offer {
    /// A section's records; with a customer, those that one of its records could refer to.
    Records(&'static Section, Signal<Option<String>>),
    /// A section's records, other than those with these uuids; with a customer, only that one's.
    Others(&'static Section, Signal<Vec<String>>, Signal<Option<String>>),
    /// What could be added to a tab of the record with this key.
    Candidates(&'static Section, String, &'static str),
}

impl Offer {
    pub fn any(section: &'static Section) -> Self {
        Self::Records(section, Signal::stored(None))
    }

    async fn matching(self, text: String) -> Found {
        let found = match self {
            Self::Records(section, customer) => api::choices(section, text, customer.get_untracked()).await,
            Self::Others(section, picked, customer) => {
                api::other_choices(section, text, picked.get_untracked(), customer.get_untracked()).await
            }
            Self::Candidates(section, key, tab) => api::candidates(section, key, tab.into(), text).await,
        };
        found.map_err(|failure| failure.0.detail)
    }

    /// Not only the first few.
    async fn all_matching(self, text: String) -> Found {
        let (section, tab, picked, customer) = match self {
            Self::Records(section, customer) => (section, None, Vec::new(), customer.get_untracked()),
            Self::Others(section, picked, customer) => {
                (section, None, picked.get_untracked(), customer.get_untracked())
            }
            Self::Candidates(section, key, tab) => (section, Some((key, tab.into())), Vec::new(), None),
        };
        let all =
            api::every_choice(section, tab, text, customer).await.map_err(|failure| failure.0.detail)?;
        Ok(all.into_iter().filter(|choice| !picked.contains(&choice.key)).collect())
    }
}

/// The matches, or why there are none to show.
type Found = Result<Vec<Choice>, String>;

#[derive(Clone, Copy)]
pub struct Search {
    /// Text that has not become a choice yet.
    pub typed: RwSignal<Option<String>>,
    /// `None` while the list is closed.
    pub found: RwSignal<Option<Found>>,
    /// Why the text could not be taken for a choice.
    pub complaint: RwSignal<Option<String>>,
    /// They stay while the text changes, until they are taken.
    pub ticked: RwSignal<Vec<Choice>>,
    offer: StoredValue<Offer>,
    on_take: Option<Callback<Vec<Choice>>>,
    on_pick: Callback<Option<Choice>>,
    /// Answers can overtake each other, and only the one to the last question counts.
    asked: StoredValue<u32>,
    tasks: Tasks,
    debounce: Debounce,
}

impl Search {
    pub fn new(
        offer: Offer,
        on_pick: Callback<Option<Choice>>,
        on_take: Option<Callback<Vec<Choice>>>,
    ) -> Self {
        Self {
            typed: RwSignal::new(None),
            found: RwSignal::new(None),
            complaint: RwSignal::new(None),
            ticked: RwSignal::default(),
            offer: StoredValue::new(offer),
            on_take,
            on_pick,
            asked: StoredValue::new(0),
            tasks: Tasks::here(),
            debounce: Debounce::new(),
        }
    }

    pub fn choices(self) -> Vec<Choice> {
        self.found.get().and_then(Result::ok).unwrap_or_default()
    }

    pub fn open(self) {
        let (question, matching) = (self.next_question(), self.offer.get_value().matching(self.text()));
        self.tasks.spawn(async move {
            let answer = matching.await;
            if self.asked.try_get_value() == question {
                self.found.set(Some(answer));
            }
        });
    }

    pub fn retype(self, text: String) {
        // What was offered for the earlier text must not be picked for this one.
        self.reset();
        self.typed.set(Some(text));
        self.debounce.run(move || self.open());
    }

    pub fn close(self) {
        self.next_question();
        self.found.try_set(None);
    }

    /// Closes the list, and forgets the text.
    pub fn reset(self) {
        self.close();
        self.typed.try_set(None);
        self.complaint.try_set(None);
    }

    pub fn pick(self, choice: Option<Choice>) {
        self.reset();
        self.on_pick.try_run(choice);
    }

    pub fn tick(self, choice: Choice) {
        self.ticked.update(|ticked| match ticked.iter().position(|other| *other == choice) {
            Some(place) => drop(ticked.remove(place)),
            None => ticked.push(choice),
        });
    }

    pub fn has_ticks(self) -> bool {
        self.ticked.try_with(|ticked| !ticked.is_empty()) == Some(true)
    }

    /// Takes those that are ticked, or with none ticked, all that match.
    pub fn take(self) {
        let give = move |choices| {
            self.reset();
            self.on_take.and_then(|on_take| on_take.try_run(choices));
        };
        if untrack(|| self.has_ticks()) {
            return give(std::mem::take(&mut self.ticked.write()));
        }
        self.tasks.spawn(async move {
            match self.offer.get_value().all_matching(self.text()).await {
                Ok(all) => give(all),
                Err(why) => self.found.set(Some(Err(why))),
            }
        });
    }

    pub fn settle_soon(self) {
        self.tasks.spawn(self.settle());
    }

    /// Turns the text into the one choice that it can mean, or complains.
    pub async fn settle(self) {
        if !self.has_text() {
            return;
        }
        self.close();
        let (text, question) = (self.text(), self.asked.get_value());
        if text.is_empty() {
            return self.pick(None);
        }
        let found = self.offer.get_value().matching(text.clone()).await;
        if self.asked.try_get_value() != Some(question) {
            return;
        }
        match found.and_then(|choices| only_match(choices, &text)) {
            Ok(choice) => self.pick(Some(choice)),
            Err(why) => self.complaint.set(Some(why)),
        }
    }

    pub fn has_text(self) -> bool {
        self.typed.try_with_untracked(Option::is_some) == Some(true)
    }

    fn text(self) -> String {
        self.typed.get_untracked().unwrap_or_default().trim().to_owned()
    }

    fn next_question(self) -> Option<u32> {
        self.debounce.cancel();
        self.asked.update_value(|asked| *asked += 1);
        self.asked.try_get_value()
    }
}

fn only_match(choices: Vec<Choice>, text: &str) -> Result<Choice, String> {
    match <[Choice; 1]>::try_from(choices) {
        Ok([only]) => Ok(only),
        Err(none) if none.is_empty() => {
            Err(t!("Nothing matches “{text}”. Change the text, or clear it.", text))
        }
        Err(_) => Err(t!("Several match “{text}”. Choose one from the list, or clear the text.", text)),
    }
}
