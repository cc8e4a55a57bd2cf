//! What a team or a grant gives: in a line, and choosing its customers.

use keyward_model::{
    Acl, Labels,
    sections::{CUSTOMERS, TEAMS},
    sources::Added,
    spelling,
};
use leptos::prelude::*;

use super::{Chips, labelled, time, toggles_in_words};
use crate::address;

/// "Main: Read, Update · Acme and Beta".
pub fn gives(acl: Acl, customers: &[String], labels: &Labels) -> String {
    let mut names: Vec<_> = customers.iter().map(|uuid| labels.get(uuid).unwrap_or(uuid)).collect();
    names.sort();
    let parts: Vec<_> =
        [toggles_in_words(acl), spelling::list(names)].into_iter().filter(|part| !part.is_empty()).collect();
    if parts.is_empty() { "Nothing".into() } else { parts.join(" · ") }
}

/// An item of a `ul.additions`, with its source, its time and any button.
pub fn added(added: &Added, labels: &Labels, action: AnyView) -> AnyView {
    let source = match &added.team {
        Some(uuid) => {
            view! { <a href=address::connections(&TEAMS, uuid)>{added.source.clone()}</a> }.into_any()
        }
        None => added.source.clone().into_any(),
    };
    let when = |word: &'static str, at: &Option<String>| at.clone().map(|at| (word, time::moment(at)));
    let cancelled = (!added.cancelled.is_empty()).then(|| {
        let titles = spelling::list(added.cancelled.iter().map(|section| section.title));
        view! { <small class="everyone">{format!("The override profile cancels some of this in {titles}.")}</small> }
    });
    view! {
        <li>
            <div>
                <strong>{source}{when(", from ", &added.starts_at)}{when(", until ", &added.ends_at)}</strong>
                <span>{gives(added.acl, &added.customers, labels)}</span>
                {cancelled}
            </div>
            {action}
        </li>
    }
    .into_any()
}

pub fn added_customers(id: &'static str, customers: RwSignal<Vec<String>>) -> AnyView {
    let chips = view! {
        <Chips
            id=id
            section=&CUSTOMERS
            keys=customers.into()
            on_change=Callback::new(move |keys| customers.set(keys))
            labels=RwSignal::default()
        />
    };
    labelled(id, "Added customers", chips.into_any())
}
