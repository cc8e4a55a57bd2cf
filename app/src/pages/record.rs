//! What the pages about one record share: the breadcrumb and the summary.

use keyward_model::{Field, Kind, Labels, Record, Rights};
use leptos::prelude::*;
use leptos_meta::Title;

use crate::{
    address,
    ui::{self, Icon},
};

pub fn head(rights: &Rights, record: &Record, page: &'static str) -> AnyView {
    let section = rights.section;
    let (label, own) = (record.label(section).to_owned(), address::record(section, record.key(section)));
    view! {
        <Title text=format!("{page} · {}", section.title) />
        <nav class="breadcrumb" aria-label="Breadcrumb">
            <ol>
                <li>{section.menu.label()}</li>
                <li><a href=address::list(section)>{section.title}</a></li>
                <li><a href=own.clone()>{label.clone()}</a></li>
                <li aria-current="page">{page}</li>
            </ol>
        </nav>
        <header class="page-head">
            <h1>{label}</h1>
            <div class="actions"><a class="button" href=own>{Icon::Magnifier}"Open"</a></div>
        </header>
    }
    .into_any()
}

/// The fields that have a value, as a description list.
pub fn facts<'a>(fields: impl Iterator<Item = &'a Field>, record: &Record, labels: &Labels) -> AnyView {
    let worth_showing = |field: &&Field| {
        !record.get(field.name).is_null() && !matches!(field.kind, Kind::Time) && field.name != "super"
    };
    let fact = |field: &Field| view! { <div><dt>{field.label}</dt><dd>{ui::shown(field, record.get(field.name), labels)}</dd></div> };
    view! { <dl class="facts">{fields.filter(worth_showing).map(fact).collect_view()}</dl> }.into_any()
}
