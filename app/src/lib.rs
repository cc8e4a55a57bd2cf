//! Keyward's pages, and the server functions behind them.
//!
//! Nothing here enforces anything. A page draws what the service gave it, and a server function is one
//! call on the caller's handle.

#[macro_use]
extern crate keyward_model;

#[macro_use]
mod rich;

pub mod address;
pub mod api;
mod editor;
mod frame;
#[cfg(feature = "hydrate")]
mod hydration;
mod lazy;
mod list;
#[cfg(feature = "hydrate")]
mod messages;
mod pages;
mod review;
mod routes;
mod ui;

#[cfg(feature = "hydrate")]
pub use hydration::hydrate;
use keyward_model::i18n::Locale;
use leptos::prelude::*;
use leptos_meta::{MetaTags, Title, provide_meta_context};
use leptos_router::components::Router;
#[cfg(feature = "ssr")]
pub use pages::sign_in_failure;
pub use routes::PAGE_PATTERNS;

/// The whole document. `options.site_pkg_dir` is where the server has put the assets.
pub fn shell(options: LeptosOptions) -> impl IntoView {
    let asset = |name: &str| format!("/{}/{name}", options.site_pkg_dir);
    let (styles, icon) = (asset("keyward.css"), asset("icon.svg"));
    let language = Locale::current().language();
    let messages = language.source().map(|source| asset(&format!("{}.json", source.code())));
    view! {
        <!DOCTYPE html>
        <html lang=language.code()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <link rel="stylesheet" href=styles />
                <link rel="icon" type="image/svg+xml" href=icon />
                {messages
                    .map(|href| {
                        view! {
                            <link
                                id="messages"
                                rel="preload"
                                r#as="fetch"
                                crossorigin="anonymous"
                                href=href
                            />
                        }
                    })}
                <HydrationScripts options />
                <MetaTags />
            </head>
            <body>
                <App hydrated=arc_signal(false).0 />
                {ui::crash::dialog()}
            </body>
        </html>
    }
}

#[component]
fn App(hydrated: ArcReadSignal<bool>) -> impl IntoView {
    provide_meta_context();
    ui::provide_hydrated(hydrated);
    ui::provide_irreplaceable();
    editor::listen_before_the_router();
    view! {
        <Title formatter=|page: String| ui::title(&page, "Keyward") />
        <Router>
            <routes::AllRoutes />
        </Router>
    }
}
