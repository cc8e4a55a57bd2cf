//! The table of pages, from which the routes, the sidebar and Ctrl-K follow. The pages of sections are not listed
//! one by one, since they follow from the sections' declarations.

use keyward_model::view::Viewer;
use leptos::{prelude::*, tachys::view::iterators::StaticVec};
use leptos_router::{
    NestedRoute,
    any_nested_route::{AnyNestedRoute, IntoAnyNestedRoute},
    components::{ParentRoute, Route, Routes},
    path,
};

use crate::{editor, frame, list, pages, review};

/// Where the sidebar has a page.
#[derive(Clone, Copy, PartialEq)]
pub enum Spot {
    Top,
    Administration,
    AccessReview,
    Bottom,
}

/// A page that the sidebar and Ctrl-K offer. Whether it opens is the service's decision.
pub struct Page {
    pub href: &'static str,
    pub title: &'static str,
    pub spot: Spot,
    is_offered_to: fn(&Viewer) -> bool,
}

/// Each line has a path and its view. A page that is offered also has a title, a spot, and whom it is offered to.
macro_rules! pages {
    ($($path:tt => $view:path $(, $title:literal in $spot:ident for $is_offered_to:expr)?;)*) => {
        static OFFERED: &[Page] = &[$($(
            Page { href: concat!("/", $path), title: $title, spot: Spot::$spot, is_offered_to: $is_offered_to },
        )?)*];

        /// The path of every page inside the frame. A part that begins with a colon stands for any segment.
        pub const PAGE_PATTERNS: &[&str] = &[$($path,)* ":area/:section", ":area/:section/:key"];

        #[component(transparent)]
        fn FramedPages() -> AnyNestedRoute {
            StaticVec::from(vec![$(NestedRoute::new(path!($path), $view).into_any_nested_route()),*])
                .into_any_nested_route()
        }
    };
}

pages! {
    "review/who-can" => review::WhoCan, "Who Can" in AccessReview for |viewer| viewer.may_review;
    "review/findings" => review::Findings, "Findings" in AccessReview for |viewer| viewer.may_review;
    "review/reviews" => review::Reviews, "Reviews" in AccessReview for |viewer| viewer.may_review;
    "requests" => pages::Requests, "Requests" in AccessReview for |viewer| viewer.may_request || viewer.requests > 0;
    "review/audit" => review::AuditLog, "Audit Log" in AccessReview for |viewer| viewer.may_audit;
    "directories" => pages::Directories, "Directories" in Administration for |viewer| viewer.may_connect_directory;
    "" => pages::Dashboard, "Dashboard" in Top for |_| true;
    "account" => pages::Account, "Account" in Bottom for |_| true;
    "review/reviews/:uuid" => review::Review;
    "review/audit/:batch/receipt" => review::Receipt;
    ":area/:section/:key/connections" => pages::Connections;
    ":area/:section/:key/history" => review::History;
    ":area/:section/:key/access" => review::UserAccess;
    ":area/:section/:key/sign-ins" => pages::UserSignIns;
    ":area/:section/:key/users" => pages::ProviderUsers;
    ":area/:section/:key/deliveries" => pages::Deliveries;
}

pub fn offered_to(viewer: &Viewer) -> impl Iterator<Item = &'static Page> {
    OFFERED.iter().filter(|page| (page.is_offered_to)(viewer))
}

#[component]
pub fn AllRoutes() -> impl IntoView {
    view! {
        <Routes fallback=pages::Nowhere>
            <Route path=path!("/login") view=pages::SignIn />
            <Route path=path!("/login/code") view=pages::GiveCode />
            <Route path=path!("/login/forgot") view=pages::Forgot />
            <Route path=path!("/enrol") view=pages::Enrol />
            <Route path=path!("/confirm") view=pages::ConfirmEmail />
            <Route path=path!("/setup") view=pages::Setup />
            <Route path=path!("/password") view=pages::SetPassword />
            <ParentRoute path=path!("") view=frame::Frame>
                <FramedPages />
                <ParentRoute path=path!(":area/:section") view=list::ListPage>
                    <Route path=path!("") view=|| () />
                    <Route path=path!(":key") view=editor::RecordDialog />
                </ParentRoute>
            </ParentRoute>
        </Routes>
    }
}
