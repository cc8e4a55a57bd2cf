//! Parts that any page may use.

mod action_dialog;
mod added;
mod brand;
mod console;
mod controls;
pub mod crash;
mod export;
mod fetched;
mod guard;
mod icon;
mod impact;
mod last_lists;
mod loading;
mod modal;
pub mod passkey;
mod picker;
mod places;
mod progress;
mod proof;
mod question;
mod reason;
mod receipt;
mod remembered;
mod segments;
mod switch;
mod textarea;
pub mod time;
mod toggles;
mod value;

use std::{pin::Pin, time::Duration};

pub use action_dialog::{ActionDialog, live_impact};
pub use added::{added, added_with_note, gives, places_in_words};
pub use brand::{Platform, name_in_title, title};
pub use console::Console;
pub use controls::Controls;
pub use export::{export, export_named, print};
pub use fetched::Fetched;
#[cfg(feature = "hydrate")]
pub use guard::ignore_double_clicks;
pub use guard::{Guard, until_gone};
pub use icon::Icon;
pub use impact::{impact, lines as impact_lines};
use leptos::{prelude::*, reactive::owner::WeakOwner};
pub use loading::{
    empty, failure, keep_in_sight, keyed, loaded, provide_irreplaceable, request_link, retry, waiting,
};
pub use modal::Modal;
pub use picker::{Chips, Offer, Picker};
pub use places::{Places, applies_choice};
pub use progress::{CANCELLED, progress};
pub use question::{LEAVING_TEAMS, Question};
pub use reason::{comment_input, reason_input, write};
pub use receipt::receipt;
pub use remembered::Remembered;
pub use segments::{Segment, segments};
pub use switch::{Switch, checkbox};
pub use textarea::TextArea;
pub use toggles::toggle_grid;
pub use value::{
    badges, breakable, difference, first_of, in_words, marks, shown, shown_of, site_label, staff_badges,
    toggles_in_words, user_status,
};

#[derive(Clone, Copy)]
struct Hydrated(ReadSignal<bool>);

pub fn provide_hydrated(hydrated: ArcReadSignal<bool>) {
    provide_context(Hydrated(hydrated.into()));
}

/// False on the server and while hydrating. A control that needs the wasm stays disabled until then,
/// since anything typed or clicked earlier would be lost.
pub fn hydrated() -> ReadSignal<bool> {
    expect_context::<Hydrated>().0
}

#[derive(Clone, Copy)]
pub enum Tone {
    Info,
    Warning,
    Danger,
}

/// A line of advice or an error, set off from what surrounds it.
pub fn notice(tone: Tone, content: impl IntoView + 'static) -> AnyView {
    let (class, icon, role) = match tone {
        Tone::Info => ("notice", Icon::Info, None),
        Tone::Warning => ("notice warning", Icon::Alert, None),
        Tone::Danger => ("notice danger", Icon::Alert, Some("alert")),
    };
    view! {
        <div class=class role=role>
            {icon}
            <div>{content.into_any()}</div>
        </div>
    }
    .into_any()
}

/// A refusal of a form with one input, which need not be named.
pub fn reason(problem: keyward_model::Problem) -> String {
    problem.fields.into_values().next().unwrap_or(problem.detail)
}

pub fn heading(title: &'static str, about: &'static str, actions: AnyView) -> AnyView {
    view! {
        <leptos_meta::Title text=title />
        <header class="page-head">
            <div>
                <h1>{title}</h1>
                <p>{about}</p>
            </div>
            <div class="actions">{actions}</div>
        </header>
    }
    .into_any()
}

/// Navigates within the app, keeping the scroll position.
pub fn use_go() -> Callback<String> {
    let navigate = StoredValue::new(leptos_router::hooks::use_navigate());
    let options = || leptos_router::NavigateOptions { scroll: false, ..Default::default() };
    Callback::new(move |to: String| navigate.with_value(|navigate| navigate(&to, options())))
}

/// Loads a page afresh, as after a change of who is signed in.
pub fn load(address: &str) {
    let _ = window().location().set_href(address);
}

/// Runs the last thing that it was given, once typing has paused.
#[derive(Clone, Copy)]
pub struct Debounce(StoredValue<Option<TimeoutHandle>>);

impl Debounce {
    pub fn new() -> Self {
        let debounce = Self(StoredValue::new(None));
        on_cleanup(move || debounce.cancel());
        debounce
    }

    pub fn run(self, work: impl FnOnce() + 'static) {
        self.cancel();
        self.0.set_value(set_timeout_with_handle(work, Duration::from_millis(200)).ok());
    }

    pub fn cancel(self) {
        if let Some(pending) = self.0.try_get_value().flatten() {
            pending.clear();
        }
    }
}

/// Starts work that is dropped if its part of the page goes away first, so that it never wakes to find
/// its signals gone. An action of the person's goes through a [`Guard`] instead.
#[derive(Clone, Copy)]
pub struct Tasks(StoredValue<Option<WeakOwner>>);

impl Tasks {
    pub fn here() -> Self {
        Self(StoredValue::new(Owner::current().map(|owner| owner.downgrade())))
    }

    pub fn spawn(self, work: impl Future<Output = ()> + 'static) {
        if let Some(owner) = self.0.try_get_value().flatten().and_then(|owner| owner.upgrade()) {
            owner.with(|| {
                leptos::task::spawn_local_scoped_with_cancellation(
                    Box::pin(work) as Pin<Box<dyn Future<Output = ()>>>
                )
            });
        }
    }
}

/// A `blur` handler that runs only when the person leaves the input. A browser also fires `blur` while it removes a
/// focused input, and a signal that is set then would redraw a view whose other signals are gone.
pub fn on_leave(
    handler: impl Fn(web_sys::HtmlInputElement) + Copy + 'static,
) -> impl Fn(leptos::ev::FocusEvent) + Copy + 'static {
    let tasks = Tasks::here();
    move |event| {
        let input = event_target::<web_sys::HtmlInputElement>(&event);
        tasks.spawn(async move {
            if input.is_connected() {
                handler(input);
            }
        });
    }
}

pub fn focus(element: &web_sys::Element) {
    if let Some(element) = wasm_bindgen::JsCast::dyn_ref::<web_sys::HtmlElement>(element) {
        let _ = element.focus();
    }
}

/// Moves the focus to the first match, once the page has caught up with its signals.
pub fn focus_on(selector: &'static str) {
    request_animation_frame(move || {
        if let Ok(Some(element)) = document().query_selector(selector) {
            focus(&element);
        }
    });
}

/// The first that can take it, which passes over those behind a dialog.
pub fn focus_on_invalid() {
    request_animation_frame(|| {
        let Ok(invalid) = document().query_selector_all("[aria-invalid]") else { return };
        for element in (0..invalid.length())
            .filter_map(|place| wasm_bindgen::JsCast::dyn_into(invalid.item(place)?).ok())
        {
            focus(&element);
            if document().active_element() == Some(element) {
                return;
            }
        }
    });
}

/// The `keydown` handler of a tab list.
pub fn arrows_between_tabs(event: leptos::ev::KeyboardEvent) {
    let tab = event_target::<web_sys::Element>(&event);
    let step = |from: &web_sys::Element| match event.key().as_str() {
        "ArrowRight" => from.next_element_sibling(),
        "ArrowLeft" => from.previous_element_sibling(),
        _ => None,
    };
    let next = std::iter::successors(step(&tab), step).find(|next| !next.has_attribute("hidden"));
    next.iter().for_each(focus);
}

/// Scrolls no further than it takes to show the element.
pub fn reveal(element: Option<web_sys::Element>) {
    let options = web_sys::ScrollIntoViewOptions::new();
    options.set_block(web_sys::ScrollLogicalPosition::Nearest);
    element.iter().for_each(|element| element.scroll_into_view_with_scroll_into_view_options(&options));
}

/// A control with its label.
pub fn labelled(id: &str, label: &'static str, control: AnyView) -> AnyView {
    view! {
        <div class="field">
            <label for=id.to_owned()>{label}</label>
            {control}
        </div>
    }
    .into_any()
}

/// A form post, since who is looking changes and the whole page loads again.
pub fn view_as(class: &'static str, user: &str) -> AnyView {
    view! {
        <form method="post" action="/api/ui/view_as">
            <input type="hidden" name="user" value=user.to_owned() />
            <button class=class>{Icon::Eye}{t!("View as")}</button>
        </form>
    }
    .into_any()
}

/// A secret that is shown this once.
pub fn secret(label: &'static str, text: String, advice: AnyView) -> AnyView {
    keep_in_sight();
    copyable(label, text, advice)
}

/// A text with a button that copies it.
pub fn copyable(label: &'static str, text: String, advice: AnyView) -> AnyView {
    let (copied, input) = (RwSignal::new(false), NodeRef::<leptos::html::Input>::new());
    let copy = move |_| {
        let Some(input) = input.get_untracked() else { return };
        input.select();
        // There is no clipboard outside a secure context, and the selection is then all there is to offer.
        if window().is_secure_context() {
            let _ = window().navigator().clipboard().write_text(&input.value());
            copied.set(true);
        }
    };
    let content = view! {
        <p>{advice}</p>
        <div class="row secret">
            <input type="text" readonly aria-label=label value=text node_ref=input />
            <button type="button" class="button" on:click=copy>
                {Icon::Copy}
                {move || if copied.get() { t!("Copied") } else { t!("Copy") }}
            </button>
        </div>
    };
    view! { <div role="status">{notice(Tone::Info, content)}</div> }.into_any()
}

/// A table of anything but records. An empty heading is that of a column of buttons.
pub fn table(headings: &[&str], rows: AnyView) -> AnyView {
    let heading = |text: &&str| match *text {
        "" => view! {
            <th scope="col" class="row-actions">
                <span class="visually-hidden">{t!("Actions")}</span>
            </th>
        }
        .into_any(),
        text => view! { <th scope="col">{text.to_owned()}</th> }.into_any(),
    };
    view! {
        <div class="table-frame" tabindex=(headings.len() > 5).then_some("0")>
            <table class="records wrapping">
                <thead>
                    <tr>{headings.iter().map(heading).collect_view()}</tr>
                </thead>
                <tbody>{rows}</tbody>
            </table>
        </div>
    }
    .into_any()
}
