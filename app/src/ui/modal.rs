//! A native `<dialog>`, which brings the focus trap and the inert background with it.

use leptos::{ev, html, prelude::*};

#[component]
pub fn Modal(
    /// The id of the heading that names it.
    labelled_by: &'static str,
    class: &'static str,
    #[prop(default = "dialog")] role: &'static str,
    /// Called on Escape. The dialog stays until its owner removes it.
    on_dismiss: Callback<()>,
    children: Children,
) -> impl IntoView {
    let dialog = NodeRef::<html::Dialog>::new();
    // The server can only send it open. Modal is something that a script has to make it.
    Effect::new(move || {
        let Some(dialog) = dialog.get() else { return };
        let opener = StoredValue::new_local(document().active_element());
        let _ = dialog.remove_attribute("open");
        let _ = dialog.show_modal();
        on_cleanup(move || {
            if let Some(opener) = opener.try_get_value().flatten() {
                request_animation_frame(move || super::focus(&opener));
            }
        });
    });
    let on_key = move |event: ev::KeyboardEvent| {
        if event.key() == "Escape" && !event.default_prevented() {
            event.prevent_default();
            on_dismiss.run(());
        }
    };
    let on_cancel = move |event: ev::Event| {
        event.prevent_default();
        on_dismiss.run(());
    };
    view! {
        <dialog
            open
            class=class
            role=role
            aria-labelledby=labelled_by
            node_ref=dialog
            on:keydown=on_key
            on:cancel=on_cancel
        >
            {children()}
        </dialog>
    }
}
