//! Offboarding the user or the customer whose dialog or page is open.

use keyward_model::{Record, Section, Write, offboarding::FIELDS, sections::USERS, view::RecordHead};
use leptos::prelude::*;
use serde_json::Value;

use super::Binding;
use crate::{
    address,
    ui::{self, ActionDialog, Console, Icon},
};

/// What it means, and the input for its reason.
pub fn form(section: &Section, reason: RwSignal<Value>) -> AnyView {
    let meaning = match section == &USERS {
        true => {
            t!(
                "Offboarding disables a user, and ends all that they hold and the service tokens that they made. Their record stays."
            )
        }
        false => {
            t!(
                "Offboarding disables a customer, offboards the users who have no other, and ends everyone else's links, teams and temporary access to it. Its records stay, and Super Users still see them."
            )
        }
    };
    view! {
        <p>{meaning}</p>
        {Binding::free(&FIELDS[0], "offboard", reason).labelled()}
    }
    .into_any()
}

/// The button, and its dialog, which is to be drawn beside the record's. `back` is for someone who may not read receipts.
pub fn button(of: &RecordHead, class: &'static str, back: String) -> (AnyView, AnyView) {
    let (section, reads_receipts) = (of.section, of.pages.history);
    let (key, label) = (StoredValue::new(of.uuid.clone()), StoredValue::new(of.label.clone()));
    let (is_open, console, go, hydrated) =
        (RwSignal::new(false), Console::here(), ui::use_go(), ui::hydrated());
    let close = Callback::new(move |answer: Option<Record>| {
        is_open.set(false);
        let Some(answer) = answer else { return };
        console.changed(t!("Offboarded {label}.", label = label.get_value()));
        go.run(
            answer
                .get("batch")
                .as_i64()
                .filter(|_| reads_receipts)
                .map_or_else(|| back.clone(), address::receipt),
        );
    });
    let dialog = move |()| {
        let (reason, because) = (RwSignal::new(Value::Null), move |reason| Write::Offboard {
            section,
            key: key.get_value(),
            reason,
        });
        let action = ActionDialog {
            title: t!("Offboard {label}", label = label.get_value()),
            verb: t!("Offboard"),
            grave: true,
            whom: label.get_value(),
            fields: &FIELDS,
            previewed: Memo::new(move |_| Some(because(None))),
            write: Signal::derive(move || because(reason.read().as_str().map(str::to_owned))),
            close,
        };
        action.draw(|| form(section, reason))
    };
    let button = view! {
        <button
            type="button"
            class=class
            disabled=move || !hydrated.get()
            on:click=move |_| is_open.set(true)
        >
            {Icon::SignOut}
            {t!("Offboard")}
        </button>
    };
    (button.into_any(), ui::keyed(move || is_open.get().then_some(()), dialog))
}
