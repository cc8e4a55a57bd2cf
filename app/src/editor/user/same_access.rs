//! Starting a new user from a colleague: their toggles, profile, customers and teams, as a duplicate would have them.

use keyward_model::{
    Access, Operation,
    sections::USERS,
    view::{Choice, Subject},
};
use leptos::prelude::*;

use crate::{
    api,
    editor::Draft,
    ui::{Controls, Offer, Picker, Tasks},
};

pub fn picker(draft: Draft) -> Option<AnyView> {
    if !draft.is_new || draft.section != &USERS || !draft.rights.read_value().may(Operation::Read) {
        return None;
    }
    let (tasks, colleague, complaint) =
        (Tasks::here(), RwSignal::new(String::new()), RwSignal::new(None::<String>));
    let (controls, teams) = (Controls::around()?, super::Additions::here(draft).memberships);
    Controls::enrol(move || complaint.read_untracked().is_none());
    let on_pick = Callback::new(move |choice: Option<Choice>| {
        colleague.set(choice.as_ref().map(|choice| choice.label.clone()).unwrap_or_default());
        complaint.set(None);
        let Some(Choice { key, label, .. }) = choice else { return };
        controls.fill(tasks, async move {
            let copy = match api::form(&USERS, Subject::CopyOf(key)).await {
                _ if *colleague.read_untracked() != label => return,
                Ok(copy) => copy,
                Err(failure) => return complaint.set(Some(failure.0.detail)),
            };
            draft.labels.write().extend(copy.labels);
            teams.copy(&copy.user.unwrap_or_default());
            // Whether the colleague is disabled says nothing of someone who is joining.
            for name in Access::FIELDS.into_iter().filter(|name| *name != "active" && draft.edits(name)) {
                draft.set(name, Ok(copy.record.get(name).clone()));
            }
        });
    });
    let view = view! {
        <div class="field inline same-access">
            <label for=draft.id("same")>{t!("Same access as")}</label>
            <Picker
                id=draft.id("same")
                offer=Offer::any(&USERS)
                chosen=colleague
                on_pick
                name=t!("Same access as")
                placeholder=t!("A colleague…")
                invalid=Signal::derive(move || complaint.read().is_some())
                described_by=draft.id("same-notes")
            />
            <div id=draft.id("same-notes") class="notes" aria-live="polite">
                {move || complaint.get().map(|why| view! { <p class="error">{why}</p> })}
            </div>
        </div>
    };
    Some(view.into_any())
}
