//! Where each list was left, so that a side trip returns to the same search, sort, page and scroll.

use std::collections::BTreeMap;

use keyward_model::Section;
use leptos::{ev, prelude::*};

use crate::address::{self, Query};

/// By the section's path: the query, and how far down the page was.
#[derive(Clone, Copy, Default)]
pub struct LastLists(StoredValue<BTreeMap<&'static str, (Query, f64)>>);

impl LastLists {
    /// The section's list, or with a key the record's dialog over it.
    pub fn address(self, section: &Section, key: Option<&str>) -> String {
        let path = key.map_or_else(|| address::list(section), |key| address::record(section, key));
        self.0.read_value().get(section.path).map_or(path.clone(), |(query, _)| query.at(&path))
    }

    /// For as long as the caller, which is the list, is on the page.
    pub fn follow(self, section: &'static Section, query: Memo<Query>) {
        // The address changes, and the window scrolls to its top, before the list has left the page.
        let note = move || {
            let path = window().location().pathname().unwrap_or_default();
            if path.strip_prefix(&address::list(section)).is_some_and(|rest| rest.matches('/').count() <= 1) {
                let query = of_the_list(Query::parse(&window().location().search().unwrap_or_default()));
                self.0.write_value().insert(section.path, (query, window().scroll_y().unwrap_or_default()));
            }
        };
        Effect::new(move || {
            let last = self.0.read_value().get(section.path).cloned();
            if let Some((_, top)) = last.filter(|(last, _)| *last == of_the_list(query.get_untracked())) {
                request_animation_frame(move || window().scroll_to_with_x_and_y(0.0, top));
            }
            // Every way out of a list begins with one of these.
            let listeners = [
                window_event_listener(ev::scroll, move |_| note()),
                window_event_listener(ev::pointerdown, move |_| note()),
                window_event_listener(ev::keydown, move |_| note()),
            ];
            on_cleanup(move || listeners.into_iter().for_each(|listener| listener.remove()));
        });
    }
}

fn of_the_list(query: Query) -> Query {
    query.only(|name| !["dialog", "copy"].contains(&name))
}
