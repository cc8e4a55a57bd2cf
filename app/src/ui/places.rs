//! Choosing where a team, a grant or a request applies.

use keyward_model::{
    Applies, Labels, Section,
    sections::{CUSTOMERS, SITES},
};
use leptos::prelude::*;
use serde_json::Value;

use super::{Chips, Console, Segment, labelled, segments};

/// The choice of where toggles hold, with what it means. With no `set`, it is locked. No two on a page have the same `name`.
pub fn applies_choice(name: &str, applies: Signal<Applies>, set: Option<Callback<Applies>>) -> AnyView {
    const ALL: [Applies; 2] = [Applies::Here, Applies::Everywhere];
    let options = [t!("Only in these places"), t!("Everywhere")]
        .map(|label| Segment::new(label).possible_if(set.is_some()));
    let current = Signal::derive(move || usize::from(applies.get() == Applies::Everywhere));
    let pick = Callback::new(move |place: usize| set.iter().for_each(|set| set.run(ALL[place])));
    let meaning = move || match applies.get() {
        Applies::Here => t!("The toggles hold in the customers and sites below, and nowhere else."),
        Applies::Everywhere => {
            t!("The toggles join each person's own, in all their customers and in those added below.")
        }
    };
    view! { <div class="applies">{segments(name, options, current, pick)} <p class="quiet">{meaning}</p></div> }
    .into_any()
}

/// The customers and sites that have been picked, in a form that is no record's.
#[derive(Clone, Copy, Default)]
pub struct Places {
    pub customers: RwSignal<Vec<String>>,
    pub sites: RwSignal<Vec<String>>,
    pub labels: RwSignal<Labels>,
}

impl Places {
    pub fn is_empty(self) -> bool {
        self.customers.read().is_empty() && self.sites.read().is_empty()
    }

    /// What to send. Sites count only while they are offered.
    pub fn values(self, with_sites: bool) -> [(&'static str, Value); 2] {
        let sites = if with_sites { self.sites.get() } else { Vec::new() };
        [("customers", self.customers.get().into()), ("sites", sites.into())]
    }

    pub fn pickers(
        self,
        prefix: &str,
        [customers, sites]: [&'static str; 2],
        with_sites: Signal<bool>,
    ) -> AnyView {
        let reads_sites = Console::here().reads_sites;
        let picker = |section: &'static Section, label, keys: RwSignal<Vec<String>>| {
            let id = format!("{prefix}-{}", section.path);
            let on_change = Callback::new(move |picked| keys.set(picked));
            let chips =
                view! { <Chips id=id.clone() section keys=keys.into() on_change labels=self.labels /> };
            labelled(&id, label, chips.into_any())
        };
        view! {
            <div class="places">
                {picker(&CUSTOMERS, customers, self.customers)}
                <div hidden=move || {
                    !with_sites.get() || !reads_sites.get()
                }>{picker(&SITES, sites, self.sites)}</div>
            </div>
        }
        .into_any()
    }
}
