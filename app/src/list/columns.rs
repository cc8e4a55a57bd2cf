//! Choosing a list's columns. The browser remembers how the choice differs from the usual one.

use keyward_model::{Field, Section};
use leptos::prelude::*;

use crate::ui::{self, Icon, Remembered, Switch};

#[derive(Clone, Copy)]
pub struct Columns {
    section: &'static Section,
    switched: Remembered,
}

impl Columns {
    pub fn of(section: &'static Section) -> Self {
        Self { section, switched: Remembered::named(&format!("columns-{}", section.path)) }
    }

    fn is_shown(self, column: &Field) -> bool {
        self.section.columns.contains(&column.name) != self.switched.has(column.name)
    }

    /// `None` while they are the usual ones.
    pub fn chosen(self) -> Option<Vec<String>> {
        let all = || self.section.possible_columns();
        let shown = all().filter(|column| self.is_shown(column)).map(|column| column.name.to_owned());
        all().any(|column| self.switched.has(column.name)).then(|| shown.collect())
    }

    /// The button and its menu, which has the `possible` columns. They are drawn only while it is open, since the
    /// filters have the same labels.
    pub fn menu(self, possible: &[String]) -> AnyView {
        let (hydrated, is_open) = (ui::hydrated(), RwSignal::new(false));
        let choice = move |column: &'static Field| {
            view! {
                <Switch
                    is_on=Signal::derive(move || self.is_shown(column))
                    set=move |_: bool| {
                        self.switched.set(column.name, !untrack(|| self.switched.has(column.name)))
                    }
                >
                    {t!(column.label)}
                </Switch>
            }
        };
        let offered =
            self.section.possible_columns().filter(|column| possible.iter().any(|name| name == column.name));
        let offered: Vec<_> = offered.collect();
        let on_toggle = move |event| {
            is_open.set(event_target::<web_sys::Element>(&event).matches(":popover-open").unwrap_or(false));
        };
        let reset =
            move |_| self.section.possible_columns().for_each(|column| self.switched.set(column.name, false));
        view! {
            <button type="button" class="button" popovertarget="columns" disabled=move || !hydrated.get()>
                {Icon::Sliders}
                <span>{t!("Columns")}</span>
            </button>
            <div
                id="columns"
                class="column-menu"
                popover="auto"
                role="group"
                aria-label=t!("Columns")
                on:toggle=on_toggle
            >
                {move || is_open.get().then(|| offered.iter().copied().map(choice).collect_view())}
                <button type="button" class="button quiet" on:click=reset>
                    {t!("Show the usual ones")}
                </button>
            </div>
        }
        .into_any()
    }
}
