//! The grouped toggles, and CUSTOMER ADMIN.

use keyward_model::{Acl, Domain, Operation, Toggle, view::UserForm};
use leptos::prelude::*;

use super::{Additions, presets::presets};
use crate::{
    editor::Draft,
    ui::{Icon, Switch},
};

pub fn acl_of(draft: Draft) -> Acl {
    Acl::from_json(&draft.get("acl")).unwrap_or_default()
}

pub fn toggles(draft: Draft, user: &UserForm) -> AnyView {
    let (editable, givable) = (draft.edits("acl"), user.givable);
    let (acl, additions) = (Memo::new(move |_| acl_of(draft)), Additions::here(draft));
    let source = move |toggle| {
        move || {
            additions.source_of(toggle).map(|source| {
                view! {
                    <small class="source" title=source.clone()>
                        {source.clone()}
                    </small>
                }
            })
        }
    };
    let set = move |toggle, on| draft.set("acl", Ok(acl.get_untracked().set(toggle, on).to_json()));
    // What is there already can always be switched off.
    let stored = draft.base.with_untracked(|base| if draft.is_new { Acl::NONE } else { base.acl() });
    let withheld = move |toggle| editable && !givable.and(stored).has(toggle);
    let reason = move |toggle| {
        withheld(toggle).then(|| t!("You do not hold {toggle}, so you cannot give it.", toggle))
    };
    let note = move |toggle| withheld(toggle).then(|| draft.id("withheld"));

    let switch = move |toggle: Toggle, label: &'static str| {
        let implied = move || toggle != Toggle::Super && acl.get().has(Toggle::Super);
        view! {
            <div class="switch">
                <Switch
                    is_on=Signal::derive(move || acl.get().has(toggle))
                    set=move |on| set(toggle, on)
                    locked=!editable || withheld(toggle)
                    described_by=note(toggle)
                    class:implied=implied
                    class:added=move || additions.acl().has(toggle)
                    attr:title=reason(toggle)
                >
                    {label}
                    {withheld(toggle).then(|| Icon::Lock.into_render())}
                </Switch>
                {source(toggle)}
            </div>
        }
    };
    let group = |domain: Domain| {
        let covers =
            [t!("Customers, objects, services"), t!("Downtimes, dispatchers"), t!("Users, probes, settings")];
        view! {
            <fieldset class="domain">
                <legend>{domain.label()}</legend>
                <p>{covers[domain as usize]}</p>
                {Operation::ALL
                    .into_iter()
                    .map(|operation| switch(Toggle::Base(domain, operation), operation.label()))
                    .collect_view()}
                {(domain == Domain::Admin).then(|| switch(Toggle::Super, t!("Super")))}
            </fieldset>
        }
    };
    let flag = Toggle::CustomerAdmin;
    let (choice, notice) = editable.then(|| presets(draft, user, acl)).unzip();
    view! {
        <section class="acl" aria-labelledby=draft.id("acl")>
            <header>
                <h3 id=draft.id("acl")>{t!("ACL configuration")}</h3>
                {editable.then(|| super::same_access::picker(draft))}
                {choice}
            </header>
            {notice}
            <div class="domains">{Domain::ALL.into_iter().map(group).collect_view()}</div>
            <button
                type="button"
                class="customer-admin"
                aria-pressed=move || acl.get().has(flag).to_string()
                aria-describedby=note(flag)
                title=reason(flag)
                disabled=!editable || withheld(flag)
                on:click=move |_| set(flag, !acl.get_untracked().has(flag))
            >
                <span class="tick">{Icon::Check}</span>
                {t!("CUSTOMER ADMIN")}
            </button>
            {source(flag)}
            <div class="notes">
                {Toggle::all()
                    .any(withheld)
                    .then(|| {
                        view! {
                            <p id=draft
                                .id(
                                    "withheld",
                                )>{t!("You do not hold the locked toggles, so you cannot give them.")}</p>
                        }
                    })} {move || draft.error("acl").map(|error| view! { <p class="error">{error}</p> })}
            </div>
        </section>
    }
    .into_any()
}
