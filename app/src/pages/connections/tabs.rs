//! The row of tabs. Where a record has many, the row leaves out the empty ones and scrolls, and a menu has them all.

use keyward_model::{Section, spelling, view::Connections};
use leptos::prelude::*;

use crate::{address::Query, ui};

const MOST_WITH_EMPTY_ONES: usize = 6;

pub fn row(section: &'static Section, path: String, view: Memo<Connections>) -> AnyView {
    let is_open = move |name: &str| view.read().open.as_ref().is_some_and(|open| open.name == name);
    let count =
        move |name: &str| view.read().tabs.iter().find(|tab| tab.name == name).map_or(0, |tab| tab.count);
    let all: Vec<_> = view.read_untracked().tabs.iter().filter_map(|tab| section.tab(&tab.name)).collect();
    let folds = all.len() > MOST_WITH_EMPTY_ONES;
    let is_folded = move |name: &str| folds && count(name) == 0 && !is_open(name);
    let href = |name| Query::default().with("tab", name).at(&path);
    let tabs = all.iter().map(|&tab| {
        view! {
            <a
                role="tab"
                href=href(tab.name)
                aria-selected=move || is_open(tab.name).to_string()
                hidden=move || is_folded(tab.name)
                data-noscroll=""
            >
                {t!(tab.title)}
                <span class="count" aria-hidden="true">
                    {move || spelling::number(count(tab.name))}
                </span>
            </a>
        }
    });
    let mut listed = all.clone();
    listed.sort_by_key(|tab| untrack(|| count(tab.name)) == 0);
    let listed = listed.into_iter().map(|tab| {
        view! {
            <li>
                <a href=href(tab.name) data-noscroll="">
                    {t!(tab.title)}
                    " "
                    <span class="count">{move || spelling::number(count(tab.name))}</span>
                </a>
            </li>
        }
    });
    let (tabs, listed) = (tabs.collect_view(), folds.then(|| listed.collect_view()));
    Effect::new(move || {
        view.track();
        request_animation_frame(|| {
            bring_open_tab_into_the_row();
        });
    });
    let menu = NodeRef::<leptos::html::Details>::new();
    let close = move || menu.get_untracked().iter().for_each(|menu| menu.set_open(false));
    let on_key = move |event: leptos::ev::KeyboardEvent| {
        if event.key() == "Escape" {
            close();
        }
    };
    view! {
        <div class="tab-row">
            <div class="tabs" role="tablist" aria-label=t!("Connections") on:keydown=ui::arrows_between_tabs>
                {tabs}
            </div>
            {listed
                .map(|listed| {
                    view! {
                        <details node_ref=menu on:keydown=on_key>
                            <summary>{t!("All")}</summary>
                            <ul on:click=move |_| close()>{listed}</ul>
                        </details>
                    }
                })}
        </div>
    }
    .into_any()
}

/// Scrolls the row alone, where `scrollIntoView` would move the page too.
fn bring_open_tab_into_the_row() -> Option<()> {
    let tab = document().query_selector(".tab-row [aria-selected=true]").ok()??;
    let row = tab.parent_element()?;
    let (own, all) = (tab.get_bounding_client_rect(), row.get_bounding_client_rect());
    if own.left() < all.left() || own.right() > all.right() {
        row.set_scroll_left(
            row.scroll_left() + (own.left() - all.left() - (all.width() - own.width()) / 2.0) as i32,
        );
    }
    Some(())
}
