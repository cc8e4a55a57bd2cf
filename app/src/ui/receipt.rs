//! What an offboarding ends, and what stays.

use keyward_model::{
    offboarding::{Item, ItemKind, Receipt},
    spelling,
};
use leptos::prelude::*;

/// It names so many items of each kind, and counts the rest.
pub fn receipt(receipt: &Receipt, [ended, remaining]: [&'static str; 2], named: usize) -> AnyView {
    let ended = part(ended, &receipt.ended, ItemKind::heading, named);
    let remaining = part(remaining, &receipt.remaining, ItemKind::heading_of_remaining, named);
    view! { <div class="receipt">{ended}{remaining}</div> }.into_any()
}

fn part(title: &'static str, items: &[Item], heading: fn(ItemKind) -> &'static str, named: usize) -> AnyView {
    let kind = |items: &[Item]| {
        let more = (items.len() > named).then(|| spelling::number((items.len() - named) as u64));
        let labels = items.iter().take(named).map(|item| item.label.clone());
        let labels = labels.chain(more.map(|more| t!("And {more} more", more)));
        view! {
            <div>
                <dt>{heading(items[0].kind)}</dt>
                {labels.map(|label| view! { <dd>{label}</dd> }).collect_view()}
            </div>
        }
    };
    let kinds = items.chunk_by(|a, b| a.kind == b.kind).map(kind).collect_view();
    let content = match items.is_empty() {
        true => view! { <p class="quiet">{t!("Nothing.")}</p> }.into_any(),
        false => view! { <dl>{kinds}</dl> }.into_any(),
    };
    view! {
        <div role="group" aria-label=title>
            <p class="label">{title}</p>
            {content}
        </div>
    }
    .into_any()
}
