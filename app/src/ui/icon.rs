//! Line icons on a 24-unit grid. They are decoration: whatever holds one carries the name.

use leptos::prelude::*;

#[derive(Clone, Copy)]
pub enum Icon {
    Alert,
    Building,
    Check,
    Chevron,
    Clock,
    Close,
    Copy,
    Download,
    Eye,
    Filter,
    Hidden,
    Home,
    Info,
    Key,
    Link,
    Lock,
    Magnifier,
    Menu,
    Minus,
    Plus,
    Shield,
    SignOut,
    Sliders,
    Trash,
    Undo,
    Upload,
}

impl Icon {
    fn outline(self) -> &'static str {
        match self {
            Self::Alert => "M12 4 21 20H3ZM12 10v4M12 17v.1",
            Self::Building => "M5 20V4h9v16M14 10h5v10M3 20h18M8.5 8h2M8.5 12h2M8.5 16h2",
            Self::Check => "m5 12.5 4.5 4.5L19 7",
            Self::Chevron => "m9 6 6 6-6 6",
            Self::Clock => "M3 12a9 9 0 1 0 18 0 9 9 0 1 0-18 0M12 7v5l3 2",
            Self::Close => "M6 6l12 12M18 6 6 18",
            Self::Copy => "M9 9h11v11H9ZM5 15H4V4h11v1",
            Self::Download => "M12 4v11M7 10l5 5 5-5M5 20h14",
            Self::Eye => {
                "M2.5 12C5 8 8 6 12 6s7 2 9.5 6C19 16 16 18 12 18s-7-2-9.5-6ZM9.5 12a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0"
            }
            Self::Filter => "M4 6h16M7 12h10M10 18h4",
            Self::Hidden => "M2.5 12C5 8 8 6 12 6s7 2 9.5 6C19 16 16 18 12 18s-7-2-9.5-6ZM4 20 20 4",
            Self::Home => "M4 4h7v8H4ZM15 4h5v4h-5ZM15 12h5v8h-5ZM4 16h7v4H4Z",
            Self::Info => "M3 12a9 9 0 1 0 18 0 9 9 0 1 0-18 0M12 11v5M12 8v.1",
            Self::Key => "M3 12a4 4 0 1 0 8 0 4 4 0 1 0-8 0M11 12h10v4M17 12v3",
            Self::Link => {
                "M9.5 14.5l5-5M10.5 7l2-2a4.6 4.6 0 0 1 6.5 6.5l-2 2M13.5 17l-2 2A4.6 4.6 0 0 1 5 12.5l2-2"
            }
            Self::Lock => "M5 11h14v9H5ZM8 11V8a4 4 0 0 1 8 0v3",
            Self::Magnifier => "M4 10.5a6.5 6.5 0 1 0 13 0 6.5 6.5 0 1 0-13 0M15.5 15.5 20 20",
            Self::Menu => "M4 6h16M4 12h16M4 18h16",
            Self::Minus => "M5 12h14",
            Self::Plus => "M5 12h14M12 5v14",
            Self::Shield => "M12 3 20 6v6c0 4.5-3.5 7.5-8 9-4.5-1.5-8-4.5-8-9V6Z",
            Self::SignOut => "M10 4H5v16h5M10 12h10M16 8l4 4-4 4",
            Self::Sliders => "M4 7h9M17 7h3M4 17h3M11 17h9M13 4v6h4V4ZM7 14v6h4v-6Z",
            Self::Trash => "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
            Self::Undo => "M8 5 4 9l4 4M4 9h10a5 5 0 0 1 0 10H9",
            Self::Upload => "M12 16V5M7 10l5-5 5 5M5 20h14",
        }
    }
}

impl IntoRender for Icon {
    type Output = AnyView;

    fn into_render(self) -> AnyView {
        view! {
            <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
                <path d=self.outline() />
            </svg>
        }
        .into_any()
    }
}
