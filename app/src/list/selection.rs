//! Which rows are ticked. They stay so from page to page, from search to search and after an action.

use std::collections::BTreeSet;

use keyward_model::view::Listing;
use leptos::{ev, prelude::*};

use crate::ui::{self, Console};

#[derive(Clone, Copy)]
pub struct Selection {
    pub uuids: RwSignal<BTreeSet<String>>,
    pub listing: Signal<Listing>,
    /// The row that a shift-click reaches back to.
    anchor: StoredValue<String>,
}

impl Selection {
    pub fn of(listing: Signal<Listing>) -> Self {
        let (uuids, console) = (RwSignal::new(BTreeSet::new()), Console::here());
        let drop_gone = move |gone: &Vec<String>, _: Option<&Vec<String>>, _: Option<()>| {
            uuids.update(|uuids| gone.iter().for_each(|uuid| drop(uuids.take(uuid))));
        };
        Effect::watch(move || console.gone.get(), drop_gone, false);
        Self { uuids, listing, anchor: StoredValue::default() }
    }

    fn on_page(self) -> Vec<String> {
        self.listing.read().records.iter().map(|record| record.uuid().to_owned()).collect()
    }

    pub fn count_on_page(self) -> usize {
        let uuids = self.uuids.read();
        self.listing.read().records.iter().filter(|record| uuids.contains(record.uuid())).count()
    }

    fn set(self, rows: &[String], on: bool) {
        self.uuids.update(|uuids| match on {
            true => uuids.extend(rows.iter().cloned()),
            false => uuids.retain(|uuid| !rows.contains(uuid)),
        });
    }

    pub fn head_box(self) -> AnyView {
        let hydrated = ui::hydrated();
        let share = Memo::new(move |_| (self.count_on_page(), self.listing.read().records.len()));
        view! {
            <th scope="col" class="tick">
                <label>
                    <input
                        type="checkbox"
                        disabled=move || !hydrated.get()
                        prop:checked=move || share.with(|(ticked, all)| ticked == all)
                        prop:indeterminate=move || share.with(|(ticked, all)| (1..*all).contains(ticked))
                        on:change=move |event| {
                            self.set(&untrack(|| self.on_page()), event_target_checked(&event))
                        }
                    />
                    <span class="visually-hidden">{t!("Select this page")}</span>
                </label>
            </th>
        }
        .into_any()
    }

    pub fn row_box(self, uuid: &str, label: &str) -> AnyView {
        let (own, uuid, hydrated) = (uuid.to_owned(), uuid.to_owned(), ui::hydrated());
        let on_click = move |event: ev::MouseEvent| {
            let rows = untrack(|| self.on_page());
            let place = |uuid: &str| rows.iter().position(|row| row == uuid);
            let Some(here) = place(&uuid) else { return };
            let there = place(&self.anchor.get_value()).filter(|_| event.shift_key()).unwrap_or(here);
            self.set(&rows[here.min(there)..=here.max(there)], event_target_checked(&event));
            self.anchor.set_value(uuid.clone());
        };
        view! {
            <td class="tick">
                <input
                    type="checkbox"
                    aria-label=t!("Select {label}", label)
                    disabled=move || !hydrated.get()
                    prop:checked=move || self.uuids.read().contains(&own)
                    on:click=on_click
                />
            </td>
        }
        .into_any()
    }
}
