//! Taking a page away: as a file, or on paper.

use leptos::prelude::*;

use super::{Icon, hydrated};
use crate::address;

/// Downloads a workbook, in which a spreadsheet changes no text. CSV is beside it.
pub fn export(href: impl Fn() -> String + Send + Sync + 'static) -> AnyView {
    export_named(t!("Export"), t!("Export as CSV"), href)
}

pub fn export_named(
    label: &'static str,
    as_csv: &'static str,
    href: impl Fn() -> String + Send + Sync + 'static,
) -> AnyView {
    let csv = Signal::derive(href);
    view! {
        <span class="joined">
            <a class="button" href=move || address::as_workbook(&csv.get()) download>
                {Icon::Download}
                {label}
            </a>
            <a class="button" href=csv aria-label=as_csv download>
                {t!("CSV")}
            </a>
        </span>
    }
    .into_any()
}

pub fn print() -> AnyView {
    let hydrated = hydrated();
    view! {
        <button
            type="button"
            class="button"
            disabled=move || !hydrated.get()
            on:click=|_| drop(window().print())
        >
            {t!("Print")}
        </button>
    }
    .into_any()
}
