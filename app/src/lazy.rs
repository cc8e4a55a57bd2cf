//! Pages whose code the browser fetches when it first needs them. `server/build/split.rs` cuts the wasm along these lines.

use leptos::prelude::*;
use leptos_router::hooks::use_location;

use crate::{
    address::Query,
    ui::{self, Modal},
};

/// A route's view, in the bundle of that name. Leptos's own `#[lazy_route]` would panic on a failed download, and
/// cannot put several pages into one bundle.
macro_rules! lazy {
    ($bundle:ident, $view:path) => {{
        use leptos::wasm_split::{SplitLoaderError, wasm_split};

        #[wasm_split($bundle, wasm_split_path = leptos::wasm_split, fallible, preload(download))]
        fn draw() -> Result<AnyView, SplitLoaderError> {
            Ok($view().into_any())
        }

        struct Bundled;

        impl leptos_router::LazyRoute for Bundled {
            fn data() -> Self {
                Self
            }

            /// Only hydration waits. During a navigation, the old page would stay and follow the new address meanwhile.
            async fn preload() {
                if Owner::current_shared_context().is_some_and(|context| context.during_hydration()) {
                    let _ = download().await;
                }
            }

            async fn view(_: Self) -> AnyView {
                $crate::lazy::once_downloaded(download(), || futures_util::FutureExt::now_or_never(draw())?.ok())
            }
        }

        leptos_router::Lazy::<Bundled>::new()
    }};
}

pub(crate) use lazy;

/// `draw` gives nothing until the download has succeeded.
pub fn once_downloaded(download: impl Future + 'static, draw: fn() -> Option<AnyView>) -> AnyView {
    draw().unwrap_or_else(|| {
        let has_ended = RwSignal::new(false);
        ui::Tasks::here().spawn(async move {
            download.await;
            has_ended.set(true);
        });
        let page = move |has_ended| if has_ended { draw().unwrap_or_else(missing) } else { ui::waiting() };
        ui::keyed(move || Some(has_ended.get()), page)
    })
}

/// It is a dialog, since what is missing may be one. An upgraded server no longer has the old bundles, so another try
/// loads the whole page.
fn missing() -> AnyView {
    let location = use_location();
    let here = Query::parse(&location.search.get_untracked()).at(&location.pathname.get_untracked());
    let back = || drop(window().history().and_then(|history| history.back()));
    view! {
        <Modal labelled_by="missing-title" class="modal small" on_dismiss=Callback::new(move |()| back())>
            <header>
                <h2 id="missing-title">{t!("This page could not be loaded")}</h2>
            </header>
            <div class="modal-body">
                <p>{t!("Either the server could not be reached, or Keyward has just been upgraded.")}</p>
            </div>
            <footer>
                <button type="button" class="button" on:click=move |_| back()>
                    {t!("Back")}
                </button>
                <a class="button primary" href=here rel="external">
                    {t!("Try again")}
                </a>
            </footer>
        </Modal>
    }
    .into_any()
}
