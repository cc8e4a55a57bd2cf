//! The one page of someone who needs a second factor and has none.

use keyward_model::{sign_in_methods::SignInMethods, view::Welcome};
use leptos::prelude::*;

use super::entrance;
use crate::{
    address, api,
    pages::factors,
    ui::{self, Console},
};

#[component]
pub fn Enrol() -> impl IntoView {
    let console = Console::provide();
    let both = ui::Fetched::new(
        move || console.revision(),
        |_| async { Ok((api::sign_in_page().await?, api::ways_in().await?)) },
    );
    let page = |both: Memo<(Welcome, SignInMethods)>| {
        let (welcome, SignInMethods { user, .. }) = both.get_untracked();
        let platform = ui::Platform::from(&welcome);
        let next = address::local(address::use_query().read_untracked().get("next")).to_owned();
        let ways = Signal::derive(move || both.read().1.clone());
        let content = view! {
            <p class="quiet">
                {rich!(
                    "A password is not enough for {user}. Add an authenticator app or a passkey to go on.", user = view! { <strong>{user}</strong> }
                )}
            </p>
            <div class="enrolling">{factors::contents(ways)}</div>
            <form class="row end" method="post" action="/api/ui/sign_out">
                <button class="button quiet">{t!("Sign out")}</button>
                <a class="button primary" href=next rel="external" hidden=move || ways.read().must_enrol>
                    {t!("Continue")}
                </a>
            </form>
        };
        entrance(platform, t!("Set up a second factor"), content.into_any())
    };
    view! {
        <main>{ui::loaded(both, |_| (), page, ui::failure)}</main>
        {console.overlays()}
    }
}
