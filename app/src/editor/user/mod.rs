//! The user dialog.

mod grant;
mod hints;
mod invitation;
mod memberships;
mod password;
mod permissions;
mod presets;
mod same_access;
mod teams_and_grants;

pub use hints::{DISABLING, aside, badges};
pub use invitation::Invitation;
use keyward_model::{Field, PRESETS, Section, Toggle, sections::USERS, value, view::UserForm};
use leptos::prelude::*;
pub use permissions::toggles;
use serde_json::Value;
pub use teams_and_grants::Additions;

use super::Draft;
use crate::{address, ui::Chips};

/// What to draw an example of this dialog with, if it is that section's.
pub fn any_form(section: &Section) -> Option<UserForm> {
    (section == &USERS).then(|| UserForm {
        givable: Toggle::all().collect(),
        presets: PRESETS.map(Into::into).into(),
        ..UserForm::default()
    })
}

pub fn body(draft: Draft, user: UserForm) -> AnyView {
    let inputs = |names: &[&str]| {
        let fields = names.iter().filter_map(|name| draft.visible(name));
        fields.map(|field| draft.bind(field).labelled()).collect_view()
    };
    let is_service = Memo::new(move |_| draft.get("kind") == "service");
    let is_invitable = user.may_invite
        && !user.is_own
        && !is_service.get_untracked()
        && !draft.is_new
        && draft.editable
        && *draft.base.read_untracked().get("active") == true;
    let invite = is_invitable.then(|| invitation::button(draft));
    let additions = Additions::here(draft);
    Effect::watch(
        move || is_service.get(),
        move |is_service, _, _| {
            if *is_service && draft.edits("password") {
                draft.set("password", Ok(Value::Null));
            }
        },
        false,
    );
    let profile = draft.visible("uuid_acl_override").map(|field| {
        let binding = draft.bind(field);
        let options = user.profiles.iter().map(|profile| (profile.uuid.clone().into(), profile.code.clone()));
        binding.around(binding.select(options.collect()))
    });
    view! {
        <div class="fields three" class:service=move || is_service.get()>
            {inputs(&["name", "email", "phone"])}
        </div>
        <div class="fields snug">
            {draft.is_new.then(|| inputs(&["kind"]))}{inputs(&["active"])}
            <div class="personal" hidden=move || is_service.get()>
                {inputs(&["verified_email"])}
                {draft.visible("password").map(|field| password::controls(draft, field, &user))}
                {(user.may_invite && draft.is_new).then(invitation::choice)}
                {invite
                    .map(|(button, said)| {
                        view! {
                            <div class="invitation">{button}</div>
                            {said}
                        }
                    })}
            </div> {move || is_service.get().then(|| tokens(draft))}
        </div>
        {draft.visible("acl").map(|_| permissions::toggles(draft, &user))}
        <div class="fields three">
            {profile}{draft.visible("customers").map(|field| list(draft, field, Signal::stored(None)))}
        </div>
        {additions.memberships.picker(draft)}
        {additions.list()}
        <div class="fields">
            {inputs(&["display_name", "department", "profile", "expires_at", "language"])}
        </div>
        {directory(draft)}
        // A form that can be saved has its hints in the aside, where they stay in sight.
        {(!draft.editable).then(|| hints::hints(draft, user.profiles, Signal::stored(None)))}
    }
    .into_any()
}

/// What a service account has in the place of a password.
fn tokens(draft: Draft) -> AnyView {
    let content = match draft.is_new || !draft.editable {
        true => view! { <p class="fact quiet">{t!("It signs in with tokens alone.")}</p> }.into_any(),
        false => {
            let href = address::about(&USERS, draft.base.read_untracked().key(&USERS), "sign-ins");
            view! {
                <div class="row">
                    <a class="button" href=href>
                        {t!("Manage tokens")}
                    </a>
                </div>
            }
            .into_any()
        }
    };
    view! {
        <div class="field">
            <span class="label">{t!("Tokens")}</span>
            {content}
        </div>
    }
    .into_any()
}

/// What a directory has said of a user or a team, if it has.
pub fn directory(draft: Draft) -> Option<AnyView> {
    let is_set = |field: &&Field| !draft.base.read_untracked().get(field.name).is_null();
    let fields =
        ["external_id", "directory"].into_iter().filter_map(|name| draft.visible(name)).filter(is_set);
    let inputs: Vec<_> = fields.map(|field| draft.bind(field).labelled()).collect();
    (!inputs.is_empty()).then(|| {
        view! {
            <details class="from-directory">
                <summary>{t!("From a directory")}</summary>
                <div class="fields">{inputs}</div>
            </details>
        }
        .into_any()
    })
}

/// A list of customers or of sites. `customer` narrows what is offered.
pub fn list(draft: Draft, field: &'static Field, customer: Signal<Option<String>>) -> AnyView {
    let binding = draft.bind(field);
    let Some(section) = field.target().filter(|_| !binding.read_only) else { return binding.labelled() };
    let links =
        Memo::new(move |_| value::strings(&draft.get(field.name)).map(str::to_owned).collect::<Vec<_>>());
    let error = binding.error;
    binding.around(
        view! {
            <Chips
                id=binding.id.clone()
                section
                customer
                keys=links.into()
                on_change=Callback::new(move |links: Vec<String>| draft.set(field.name, Ok(links.into())))
                labels=draft.labels
                invalid=Signal::derive(move || error.read().is_some())
                described_by=binding.notes_id()
            />
        }
        .into_any(),
    )
}
