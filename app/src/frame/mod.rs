//! What surrounds every page once someone is signed in: the sidebar, questions and notices.

mod jump;

use keyward_model::{Menu, Section, sections::SITES, view::Viewer};
use leptos::{html, prelude::*};
use leptos_router::{components::Outlet, hooks::use_location};

use crate::{
    address, api,
    routes::{Page, Spot, offered_to},
    ui::{self, Console, Icon},
};

#[component]
pub fn Frame() -> impl IntoView {
    let console = Console::provide();
    let path = use_location().pathname;
    // Asked again on every step, so that the sidebar follows what an administrator has just changed.
    let viewer = ui::Fetched::new(move || (path.get(), console.revision()), |_| api::viewer());

    let sidebar = NodeRef::<html::Aside>::new();
    Effect::new(move || {
        path.track();
        let _ = sidebar.get_untracked().map(|sidebar| sidebar.hide_popover());
        reveal_current_page();
    });
    let jumping = RwSignal::new(false);
    Effect::new(move || {
        let keys = window_event_listener(leptos::ev::keydown, move |event| {
            // Leaving from under a dialog would lose what was typed into it.
            let is_free = || matches!(document().query_selector("dialog[open]"), Ok(None));
            if (event.ctrl_key() || event.meta_key()) && event.key() == "k" && is_free() {
                event.prevent_default();
                jumping.set(true);
            }
        });
        on_cleanup(move || keys.remove());
    });
    let known = move || viewer.outcome().and_then(|outcome| Result::clone(&outcome).ok());
    Effect::new(move || console.may_request.set(known().is_some_and(|viewer| viewer.may_request)));
    Effect::new(move || {
        console.reads_sites.set(known().is_some_and(|viewer| viewer.readable.contains(&&SITES)))
    });
    view! {
        <div class="frame">
            <a class="skip" href="#content" rel="external">
                "Skip to content"
            </a>
            <header class="topbar">
                <button type="button" class="icon-button" popovertarget="sidebar" aria-label="Menu">
                    {Icon::Menu}
                </button>
                <Transition>{move || known().map(|viewer| ui::brand(viewer.platform_name))}</Transition>
            </header>
            <aside
                id="sidebar"
                class="sidebar"
                popover="auto"
                aria-label="Sidebar"
                node_ref=sidebar
                on:toggle=|_| reveal_current_page()
            >
                <Transition>{ui::keyed(known, move |viewer| contents(viewer, path, jumping))}</Transition>
            </aside>
            <main id="content" tabindex="-1">
                <Transition>{move || known().and_then(banner)}</Transition>
                <Outlet />
            </main>
        </div>
        <Transition>
            {ui::keyed(
                move || jumping.get().then(known).flatten(),
                move |viewer| jump::dialog(viewer, jumping),
            )}
        </Transition>
        {console.overlays()}
    }
}

/// The list of sections can be taller than the window.
fn reveal_current_page() {
    request_animation_frame(|| {
        ui::reveal(document().query_selector(".sidebar [aria-current]").ok().flatten())
    });
}

/// Stays in sight for as long as someone is being viewed as. Its form needs no wasm.
fn banner(viewer: Viewer) -> Option<AnyView> {
    let real = viewer.viewed_by?;
    let banner = view! {
        <form class="banner" method="post" action="/api/ui/stop_viewing" aria-label="View as">
            {Icon::Eye}
            <p>"Viewing as "<strong>{viewer.name}</strong>". Nothing can be changed."</p>
            <button class="button">{format!("Back to {real}")}</button>
        </form>
    };
    Some(banner.into_any())
}

fn contents(viewer: Viewer, path: Memo<String>, jumping: RwSignal<bool>) -> AnyView {
    let waiting = viewer.requests;
    let entry = move |href: String, title: &'static str| {
        let count = (href == address::REQUESTS && waiting > 0).then(|| {
            view! {
                " "
                <span class="count waiting">
                    {if waiting > 99 { "99+".into() } else { waiting.to_string() }}
                </span>
            }
        });
        let (own, below) = (href.clone(), format!("{href}/"));
        let current = move || path.with(|path| *path == own || path.starts_with(&below)).then_some("page");
        view! {
            <li>
                <a href=href aria-current=current>
                    {title}
                    {count}
                </a>
            </li>
        }
        .into_any()
    };
    let entries = |menu: Menu| {
        let of_menu = viewer.readable.iter().filter(|section| section.menu == menu);
        of_menu.map(|section: &&Section| entry(address::list(section), section.title)).collect::<Vec<_>>()
    };
    let list = |label: &'static str, items: Vec<AnyView>| view! { <ul aria-label=label>{items}</ul> };
    let repositories: Vec<_> = [Menu::ClientRepository, Menu::ObjectsRepository]
        .into_iter()
        .map(|menu| (menu.label(), entries(menu)))
        .filter(|(_, items)| !items.is_empty())
        .map(|(label, items)| {
            view! {
                <p class="subgroup">{label}</p>
                {list(label, items)}
            }
            .into_any()
        })
        .collect();
    let pages_at = |spot: Spot| offered_to(&viewer).filter(move |page| page.spot == spot);
    let listed = |spot: Spot| pages_at(spot).map(|page| entry(page.href.into(), page.title));
    let reviews = listed(Spot::AccessReview).collect();
    let administration =
        entries(Menu::Administration).into_iter().chain(listed(Spot::Administration)).collect();
    let top = |page: &'static Page| {
        view! {
            <a class="home" href=page.href aria-current=move || (path.get() == page.href).then_some("page")>
                {Icon::Home}
                {page.title}
            </a>
        }
    };
    let top = pages_at(Spot::Top).map(top).collect_view();
    let bottom = |page: &'static Page| {
        view! {
            <a href=page.href>
                <span class="avatar" aria-hidden="true">
                    {viewer.name.chars().next().map(String::from)}
                </span>
                <span class="who">
                    <span class="visually-hidden">{format!("{}: ", page.title)}</span>
                    <strong>{viewer.name.clone()}</strong>
                    <small>{viewer.scope.clone()}</small>
                </span>
            </a>
        }
    };
    let bottom = pages_at(Spot::Bottom).map(bottom).collect_view();
    let hydrated = ui::hydrated();
    let group = |icon: Icon, label: &'static str, body: AnyView| {
        view! {
            <p class="group">{icon}{label}</p>
            {body}
        }
    };
    let plain = |icon, label, items: Vec<AnyView>| {
        (!items.is_empty()).then(|| group(icon, label, list(label, items).into_any()))
    };
    view! {
        <div class="sidebar-head">
            {ui::brand(viewer.platform_name.clone())}
            <button
                type="button"
                class="icon-button"
                aria-label="Jump to"
                aria-keyshortcuts="Control+K"
                title="Jump to… (Ctrl+K)"
                disabled=move || !hydrated.get()
                on:click=move |_| jumping.set(true)
            >
                {Icon::Magnifier}
            </button>
        </div>
        <nav aria-label="Sections">
            {top}
            {(!repositories.is_empty()).then(|| group(Icon::Building, "Customers", repositories.into_any()))}
            {plain(Icon::Clock, Menu::Tracking.label(), entries(Menu::Tracking))}
            {plain(Icon::Sliders, Menu::Administration.label(), administration)}
            {plain(Icon::Shield, Menu::SuperAdmin.label(), entries(Menu::SuperAdmin))}
            {plain(Icon::Eye, "Access Review", reviews)}
        </nav>
        <div class="me">
            {bottom} <form method="post" action="/api/ui/sign_out">
                <button class="icon-button" aria-label="Sign out" title="Sign out">
                    {Icon::SignOut}
                </button>
            </form>
        </div>
    }
    .into_any()
}
