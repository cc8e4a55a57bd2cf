//! What an offboarding ends, and what stays.

use keyward_model::{
    offboarding::{Item, Receipt},
    spelling,
};
use leptos::prelude::*;

/// It names so many items of each kind, and counts the rest.
pub fn receipt(receipt: &Receipt, titles: [&'static str; 2], named: usize) -> AnyView {
    let kind = |items: &[Item]| {
        let more = (items.len() > named)
            .then(|| format!("And {} more", spelling::number((items.len() - named) as u64)));
        let labels = items.iter().take(named).map(|item| item.label.clone()).chain(more);
        view! {
            <div>
                <dt>{items[0].kind.heading()}</dt>
                {labels.map(|label| view! { <dd>{label}</dd> }).collect_view()}
            </div>
        }
    };
    let part = |(title, items): (&'static str, &Vec<Item>)| {
        let content = match items.is_empty() {
            true => view! { <p class="quiet">"Nothing."</p> }.into_any(),
            false => view! { <dl>{items.chunk_by(|a, b| a.kind == b.kind).map(kind).collect_view()}</dl> }
                .into_any(),
        };
        view! {
            <div role="group" aria-label=title>
                <p class="label">{title}</p>
                {content}
            </div>
        }
    };
    view! {
        <div class="receipt">
            {titles.into_iter().zip([&receipt.ended, &receipt.remaining]).map(part).collect_view()}
        </div>
    }.into_any()
}
