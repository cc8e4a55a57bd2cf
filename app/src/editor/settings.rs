//! The settings are one record, so they are a page with its form and no list.

use keyward_model::{
    Code, ListQuery,
    sections::SETTINGS,
    view::{Form, Subject},
};
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use super::{Binding, Editor, layout, news};
use crate::{
    address,
    api::{self, Failure},
    ui::{self, Console, Icon},
};

async fn only_key() -> Result<String, Failure> {
    let only = api::listing(&SETTINGS, ListQuery { limit: 1, ..ListQuery::default() }).await?.records.pop();
    Ok(only.ok_or_else(|| Code::NotFound.because(t!("There are no settings.")))?.uuid().into())
}

async fn load(key: Option<String>) -> Result<Form, Failure> {
    let key = match key {
        Some(key) => key,
        None => only_key().await?,
    };
    api::form(&SETTINGS, Subject::Existing(key)).await
}

#[component]
pub fn Settings() -> impl IntoView {
    let (console, params) = (Console::here(), use_params_map());
    // Each save gives a new form, also if it changed nothing.
    let form = ui::Fetched::new(
        move || (console.revision(), params.read().get("key")),
        move |(revision, key)| async move { Ok((revision, load(key).await?)) },
    );
    ui::loaded(form, |(revision, _)| *revision, |both| draw(&both.read_untracked().1), ui::failure)
}

fn draw(form: &Form) -> AnyView {
    let section = form.rights.section;
    let (editor, hydrated) = (Editor::new(form, address::list(section)), ui::hydrated());
    let history = form.pages.history.then(|| {
        view! {
            <a class="button" href=address::about(section, form.record.uuid(), "history")>
                {Icon::Clock}
                {t!("History")}
            </a>
        }
    });
    let save = editor.draft.editable.then(|| {
        view! {
            <footer>
                <button class="button primary" disabled=move || !hydrated.get() aria-busy=editor.guard.busy()>
                    {t!("SAVE CHANGES")}
                </button>
            </footer>
        }
    });
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        editor.save();
    };
    editor.ask_before_links();
    view! {
        {ui::heading(t!(section.title), t!(section.about), history.into_any())}
        <form class="card settings" novalidate on:submit=submit>
            <fieldset class="stack roomy padded" disabled=move || !hydrated.get()>
                <div id="dialog-news" class="news" tabindex="-1">
                    {move || news(editor)}
                </div>
                {ui::keyed(
                    move || Some(editor.draft.base.read().version()),
                    move |_| layout::grouped(editor.draft, Binding::labelled),
                )}
            </fieldset>
            {save}
        </form>
    }
    .into_any()
}
