//! The dialog that gives temporary access.

use keyward_model::{Acl, Change, Record, Write, grants::GRANT, sections::USERS};
use leptos::prelude::*;
use serde_json::Value;

use crate::{
    editor::Binding,
    ui::{self, ActionDialog, time},
};

const USUAL_MINUTES: i64 = 8 * 60;

pub fn dialog(user: &Record, lendable: Acl, close: Callback<Option<Record>>) -> AnyView {
    let (acl, customers) = (RwSignal::new(Acl::NONE), RwSignal::new(Vec::<String>::new()));
    let [starts_at, ends_at, reason] =
        [Value::Null, time::from_now(USUAL_MINUTES).into(), Value::Null].map(RwSignal::new);
    let uuid = StoredValue::new(user.uuid().to_owned());
    let because = move |reason: Value| {
        let values = [
            ("acl", acl.get().to_json()),
            ("customers", customers.get().into()),
            ("starts_at", starts_at.get()),
            ("ends_at", ends_at.get()),
            ("reason", reason),
        ];
        Write::Grant { user: uuid.get_value(), change: Change::from(values) }
    };
    let action = ActionDialog {
        title: format!("Temporary access for {}", user.label(&USERS)),
        verb: "Give access",
        grave: false,
        whom: user.label(&USERS).into(),
        fields: &GRANT,
        previewed: Memo::new(move |_| {
            (acl.get() != Acl::NONE || !customers.read().is_empty()).then(|| because("A preview".into()))
        }),
        write: Signal::derive(move || because(reason.get())),
        close,
    };
    let is_linked = *user.get("super") == false;
    action.draw(move || {
        let [from, until, why] = [(2, starts_at), (3, ends_at), (4, reason)]
            .map(|(place, value)| Binding::free(&GRANT[place], "grant", value).labelled());
        let length = move |minutes: i64| {
            let set = move |_| {
                let start = starts_at.read_untracked().as_str().and_then(keyward_model::moment::instant);
                ends_at.set(
                    start
                        .map_or_else(
                            || time::from_now(minutes),
                            |start| time::stored(start + minutes * 60_000),
                        )
                        .into(),
                );
            };
            view! {
                <button type="button" class="button" on:click=set>
                    {time::length(minutes)}
                </button>
            }
        };
        let added = is_linked.then(|| ui::added_customers("grant-customers", customers));
        view! {
            {ui::toggle_grid(lendable, acl.into(), Some(Callback::new(move |set| acl.set(set))))}
            {added}
            <div class="fields">{from}{until}</div>
            <div class="row" role="group" aria-label="For">
                <span class="quiet">"With no start, it starts now. For"</span>
                {[60, USUAL_MINUTES, 24 * 60, 7 * 24 * 60].into_iter().map(length).collect_view()}
            </div>
            {why}
        }
        .into_any()
    })
}
