//! The platform's name, logo and colour.

use keyward_model::{
    brand::Brand,
    view::{Viewer, Welcome},
};
use leptos::prelude::*;
use leptos_meta::Title;

use super::Icon;
use crate::address;

#[derive(Clone, PartialEq)]
pub struct Platform {
    pub name: String,
    pub brand: Brand,
}

impl Default for Platform {
    fn default() -> Self {
        Self { name: "Keyward".into(), brand: Brand::default() }
    }
}

impl From<&Welcome> for Platform {
    fn from(welcome: &Welcome) -> Self {
        Self { name: welcome.platform_name.clone(), brand: welcome.brand.clone() }
    }
}

impl From<&Viewer> for Platform {
    fn from(viewer: &Viewer) -> Self {
        Self { name: viewer.platform_name.clone(), brand: viewer.brand.clone() }
    }
}

impl Platform {
    /// The logo and the name.
    pub fn mark(&self) -> AnyView {
        let logo = match self.brand.logo {
            Some(version) => {
                view! { <img class="logo" src=format!("{}?v={version}", address::LOGO) alt="" /> }.into_any()
            }
            None => view! { <span class="mark">{Icon::Key}</span> }.into_any(),
        };
        view! { <p class="brand">{logo}<span>{self.name.clone()}</span></p> }.into_any()
    }

    /// Gives the whole page its colour. The content policy allows no inline style.
    pub fn accent(&self) -> Option<AnyView> {
        let href = format!("/brand/accent/{}", self.brand.accent.as_ref()?.trim_start_matches('#'));
        Some(view! { <link rel="stylesheet" href=href /> }.into_any())
    }
}

/// Ends the document's title with the platform's name.
pub fn name_in_title(name: String) -> AnyView {
    view! { <Title formatter=move |page: String| title(&page, &name) /> }.into_any()
}

/// On the server it is escaped, since Leptos writes it into the document as it is.
pub fn title(page: &str, platform: &str) -> String {
    let title = format!("{page} · {platform}");
    if cfg!(feature = "ssr") { title.replace('&', "&amp;").replace('<', "&lt;") } else { title }
}
