//! The pages that have no sidebar: all that a stranger can open, and setting up a second factor that is required.

mod enrol;
mod links;
mod sign_in;

pub use enrol::Enrol;
use keyward_model::sign_in_methods::ProviderChoice;
use leptos::prelude::*;
use leptos_meta::Title;
pub use links::{ConfirmEmail, SetPassword, Setup};
pub use sign_in::{Forgot, GiveCode, SignIn};

use crate::{
    address::{self, Query},
    ui::{self, Platform},
};

fn card(platform: &Platform, title: &'static str, content: AnyView) -> AnyView {
    view! {
        <div class="entrance">
            {platform.accent()}{platform.mark()}<div class="card stack">
                <h1>{title}</h1>
                {content}
            </div>
        </div>
    }
    .into_any()
}

fn entrance(platform: Platform, title: &'static str, content: AnyView) -> AnyView {
    view! {
        <Title text=title />
        {card(&platform, title, content)}
        {ui::name_in_title(platform.name)}
    }
    .into_any()
}

/// What stands under a form: a link for each provider, and perhaps the button for a passkey.
fn other_ways(providers: Vec<ProviderChoice>, query: Query, passkey: Option<AnyView>) -> Option<AnyView> {
    let link = |ProviderChoice { code, label, .. }: ProviderChoice| {
        view! {
            <a class="button" href=address::provider(&code, query.clone()) rel="external">
                {t!("Sign in with {label}", label)}
            </a>
        }
    };
    (passkey.is_some() || !providers.is_empty()).then(|| {
        view! {
            <p class="or">{t!("or")}</p>
            <div class="ways">{providers.into_iter().map(link).collect_view()}{passkey}</div>
        }
        .into_any()
    })
}

/// A whole document, with no script, that says why single sign-on went no further.
#[cfg(feature = "ssr")]
pub fn sign_in_failure(assets: &str, welcome: Option<keyward_model::view::Welcome>, why: String) -> String {
    let platform = welcome.as_ref().map(Platform::from).unwrap_or_default();
    // Leptos would put a comment after a text, and in a title a comment is text.
    let title = ui::title(t!("Single sign-on failed"), &platform.name);
    let content = view! {
        {ui::notice(ui::Tone::Danger, why)}
        <a class="button" href="/login">
            {t!("Back to signing in")}
        </a>
    };
    let page = view! {
        <!DOCTYPE html>
        <html lang=keyward_model::i18n::Locale::current().language().code()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title inner_html=title></title>
                <link rel="stylesheet" href=format!("/{assets}/keyward.css") />
                <link rel="icon" type="image/svg+xml" href=format!("/{assets}/icon.svg") />
            </head>
            <body>
                <main>{card(&platform, t!("Single sign-on failed"), content.into_any())}</main>
            </body>
        </html>
    };
    page.to_html()
}
