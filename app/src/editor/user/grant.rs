//! The dialog that gives temporary access.

use keyward_model::{Acl, Applies, Change, Labels, Record, Write, grants::GRANT, sections::USERS, value};
use leptos::prelude::*;
use serde_json::Value;

use crate::{
    editor::Binding,
    ui::{self, ActionDialog, Places, time},
};

const USUAL_MINUTES: i64 = 8 * 60;

/// Most grants are for the user's own customers. Picking a site instead takes those away, or it would mean nothing.
fn start_with_links(places: Places, user: &Record, labels: Labels) {
    let links: Vec<_> = value::strings(user.get("customers")).map(str::to_owned).collect();
    places.customers.set(links.clone());
    places.labels.set(labels);
    Effect::new(move |had_site: Option<bool>| {
        let has_site = !places.sites.read().is_empty();
        if has_site && had_site == Some(false) && places.customers.get_untracked() == links {
            places.customers.set(Vec::new());
        }
        has_site
    });
}

pub fn dialog(user: &Record, labels: Labels, lendable: Acl, close: Callback<Option<Record>>) -> AnyView {
    let (acl, applies, places) = (RwSignal::new(Acl::NONE), RwSignal::new(Applies::Here), Places::default());
    start_with_links(places, user, labels);
    let is_here = Signal::derive(move || applies.get() == Applies::Here);
    let [starts_at, ends_at, reason] =
        [Value::Null, time::from_now(USUAL_MINUTES).into(), Value::Null].map(RwSignal::new);
    let uuid = StoredValue::new(user.uuid().to_owned());
    let because = move |reason: Value| {
        let values = [
            ("acl", acl.get().to_json()),
            ("applies", applies.get().name().into()),
            ("starts_at", starts_at.get()),
            ("ends_at", ends_at.get()),
            ("reason", reason),
        ];
        let mut change = Change::from(values);
        change.values.extend(Change::from(places.values(is_here.get())).values);
        Write::Grant { user: uuid.get_value(), change }
    };
    let action = ActionDialog {
        title: t!("Temporary access for {label}", label = user.label(&USERS)),
        verb: t!("Give access"),
        grave: false,
        whom: user.label(&USERS).into(),
        fields: &GRANT,
        previewed: Memo::new(move |_| {
            let (has_toggle, has_place) = (acl.get() != Acl::NONE, !places.is_empty());
            (if is_here.get() { has_toggle && has_place } else { has_toggle || has_place })
                .then(|| because(t!("A preview").into()))
        }),
        write: Signal::derive(move || because(reason.get())),
        close,
    };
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
        let set_acl = Some(Callback::new(move |set| acl.set(set)));
        // Only Main, Tracking and Customer Admin can hold in a place.
        let toggles = move |is_here: bool| {
            let offered = if is_here { lendable.without(Acl::ADMIN_TOGGLES) } else { lendable };
            ui::toggle_grid(offered, acl.into(), set_acl)
        };
        let set_applies = Callback::new(move |chosen| {
            applies.set(chosen);
            acl.update(|acl| {
                *acl = if chosen == Applies::Here { acl.without(Acl::ADMIN_TOGGLES) } else { *acl }
            });
        });
        view! {
            {ui::keyed(move || Some(is_here.get()), toggles)}
            <div>
                {ui::applies_choice(t!("Where the access applies"), applies.into(), Some(set_applies))}
                {places.pickers("grant", [t!("Customers"), t!("Sites")], is_here)}
            </div>
            <div class="fields">{from}{until}</div>
            <div class="row" role="group" aria-label=t!("For")>
                <span class="quiet">{t!("With no start, it starts now. For")}</span>
                {[60, USUAL_MINUTES, 24 * 60, 7 * 24 * 60].into_iter().map(length).collect_view()}
            </div>
            {why}
        }
        .into_any()
    })
}
