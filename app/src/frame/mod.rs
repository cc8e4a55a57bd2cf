//! What surrounds every page once someone is signed in: the sidebar, questions and notices.

mod jump;
mod sidebar;

use keyward_model::{i18n::Locale, sections::SITES, view::Viewer};
use leptos::{html, prelude::*};
use leptos_router::{components::Outlet, hooks::use_location};

use crate::{
    api,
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
    let (jumping, folded) = (RwSignal::new(false), ui::Remembered::named("folded"));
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
    // The menu outlasts an outage, so that there is a way on from the page that reports it.
    let last = StoredValue::new(None);
    let known = move || match &*viewer.outcome()? {
        Err(failure) if failure.0.code.is_passing() => last.try_get_value().flatten(),
        outcome => outcome.clone().ok(),
    };
    // In an effect, since the server draws the frame's parts on several threads at once.
    Effect::new(move || last.set_value(known()));
    Effect::new(move || {
        console.may_request.set(known().is_some_and(|viewer| viewer.may_request));
        console.beyond_requests.set(known().map(|viewer| viewer.beyond_requests).unwrap_or_default());
    });
    Effect::new(move || {
        console.reads_sites.set(known().is_some_and(|viewer| viewer.readable.contains(&&SITES)))
    });
    // The browser has one language's messages, and the user's language has become another.
    Effect::new(move || {
        if known().is_some_and(|viewer| viewer.language != Locale::current().language().code()) {
            let _ = window().location().reload();
        }
    });
    view! {
        <div class="frame">
            <a class="skip" href="#content" rel="external">
                {t!("Skip to content")}
            </a>
            <header class="topbar">
                <button type="button" class="icon-button" popovertarget="sidebar" aria-label=t!("Menu")>
                    {Icon::Menu}
                </button>
                <Transition>
                    {ui::keyed(
                        move || known().as_ref().map(ui::Platform::from),
                        |platform| {
                            (platform.mark(), platform.accent(), ui::name_in_title(platform.name)).into_any()
                        },
                    )}
                </Transition>
            </header>
            <aside
                id="sidebar"
                class="sidebar"
                popover="auto"
                aria-label=t!("Sidebar")
                node_ref=sidebar
                on:toggle=|_| reveal_current_page()
            >
                <Transition>
                    {ui::keyed(known, move |viewer| sidebar::contents(viewer, path, folded, jumping))}
                </Transition>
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
        <form class="banner" method="post" action="/api/ui/stop_viewing" aria-label=t!("View as")>
            {Icon::Eye}
            <p>
                {rich!(
                    "Viewing as {name}. Nothing can be changed.", name = view! { <strong>{viewer.name}</strong> }
                )}
            </p>
            <button class="button">{t!("Back to {real}", real)}</button>
        </form>
    };
    Some(banner.into_any())
}
