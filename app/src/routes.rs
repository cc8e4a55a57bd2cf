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

use crate::{editor, frame, lazy::lazy, list, pages, review};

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

/// Each line has a path, its view, and the bundle that holds its code. A page that is offered also has a title, a
/// spot, and whom it is offered to.
macro_rules! pages {
    ($($path:tt => $view:path, $bundle:ident $(, $title:expr, in $spot:ident for $is_offered_to:expr)?;)*) => {
        static OFFERED: &[Page] = &[$($(
            Page { href: concat!("/", $path), title: $title, spot: Spot::$spot, is_offered_to: $is_offered_to },
        )?)*];

        /// The path of every page inside the frame. A part that begins with a colon stands for any segment.
        pub const PAGE_PATTERNS: &[&str] = &[$($path,)* ":area/:section", ":area/:section/:key"];

        #[component(transparent)]
        fn FramedPages() -> AnyNestedRoute {
            StaticVec::from(vec![$(NestedRoute::new(path!($path), lazy!($bundle, $view)).into_any_nested_route()),*])
                .into_any_nested_route()
        }
    };
}

pages! {
    "review/who-can" => review::WhoCan, review, message!("Who Can"), in AccessReview for |viewer| viewer.may_review;
    "review/matrix" => review::AccessMatrix, review, message!("Access Matrix"), in AccessReview for |viewer| viewer.may_review;
    "review/changes" => review::Changes, review, message!("Changes of Access"), in AccessReview for |viewer| viewer.may_review && viewer.may_audit;
    "review/findings" => review::Findings, review, message!("Findings"), in AccessReview for |viewer| viewer.may_review;
    "review/reviews" => review::Reviews, review, message!("Reviews"), in AccessReview for |viewer| viewer.may_review;
    "requests" => pages::Requests, other, message!("Requests"), in AccessReview for |viewer| viewer.may_request || viewer.requests > 0;
    "review/audit" => review::AuditLog, review, message!("Audit Log"), in AccessReview for |viewer| viewer.may_audit;
    "directories" => pages::Directories, other, message!("Directories"), in Administration for |viewer| viewer.may_connect_directory;
    "" => pages::Dashboard, home, message!("Dashboard"), in Top for |_| true;
    "account" => pages::Account, other, message!("Account"), in Bottom for |_| true;
    "admin/settings" => editor::Settings, editor;
    "admin/settings/:key" => editor::Settings, editor;
    "review/reviews/:uuid" => review::Review, review;
    "review/reviews/:uuid/report" => review::Report, review;
    "review/audit/:batch/receipt" => review::Receipt, review;
    ":area/:section/:key/connections" => pages::Connections, other;
    ":area/:section/:key/history" => review::History, review;
    ":area/:section/:key/access" => review::UserAccess, review;
    ":area/:section/:key/sign-ins" => pages::UserSignIns, other;
    ":area/:section/:key/users" => pages::ProviderUsers, other;
    ":area/:section/:key/deliveries" => pages::Deliveries, other;
}

pub fn offered_to(viewer: &Viewer) -> impl Iterator<Item = &'static Page> {
    OFFERED.iter().filter(|page| (page.is_offered_to)(viewer))
}

/// Signing in, the frame and the lists are in the first download.
#[component]
pub fn AllRoutes() -> impl IntoView {
    view! {
        <Routes fallback=pages::Nowhere>
            <Route path=path!("/login") view=pages::SignIn />
            <Route path=path!("/login/code") view=pages::GiveCode />
            <Route path=path!("/login/forgot") view=lazy!(other, pages::Forgot) />
            <Route path=path!("/enrol") view=lazy!(other, pages::Enrol) />
            <Route path=path!("/confirm") view=lazy!(other, pages::ConfirmEmail) />
            <Route path=path!("/setup") view=lazy!(other, pages::Setup) />
            <Route path=path!("/password") view=lazy!(other, pages::SetPassword) />
            <ParentRoute path=path!("") view=frame::Frame>
                <FramedPages />
                <ParentRoute path=path!(":area/:section") view=list::ListPage>
                    <Route path=path!("") view=|| () />
                    <Route path=path!(":key") view=lazy!(editor, editor::RecordDialog) />
                </ParentRoute>
            </ParentRoute>
        </Routes>
    }
}
