//! A team's form. Its members are in the Connections View.

use keyward_model::{Acl, Applies, Section, value, view::UserForm};
use leptos::prelude::*;
use serde_json::Value;

use super::{Draft, user};
use crate::ui::{self, Tone};

pub fn body(draft: Draft, team: &UserForm) -> AnyView {
    let input = |name: &str| draft.visible(name).map(|field| draft.bind(field).labelled());
    view! {
        <div class="fields">{input("name")}{input("uuid_customer")}{input("description")}</div>
        {draft.visible("acl").map(|_| user::toggles(draft, team))}
        {places(draft)}
        <div class="fields">
            {input("on_demand")}
            <div hidden=move || draft.get("on_demand") != true>{input("longest_minutes")}</div>
        </div>
        {provider(draft, team)}
        {user::directory(draft)}
    }
    .into_any()
}

fn provider(draft: Draft, team: &UserForm) -> Option<AnyView> {
    let input = |name: &str| draft.visible(name).map(|field| draft.bind(field).labelled());
    let is_filled = !draft.base.read_untracked().get("uuid_identity_provider").is_null();
    team.may_name_provider.then(|| {
        view! {
            <details class="from-directory" open=is_filled>
                <summary>{t!("Members from an identity provider")}</summary>
                <div class="fields">{input("uuid_identity_provider")}{input("provider_group")}</div>
            </details>
        }
        .into_any()
    })
}

fn is_empty(list: &Value) -> bool {
    value::strings(list).next().is_none()
}

fn places(draft: Draft) -> AnyView {
    let applies = Memo::new(move |_| Applies::named(draft.get("applies").as_str()));
    let owner = Memo::new(move |_| draft.get(Section::OWNER).as_str().map(str::to_owned));
    let only_owner = Signal::derive(move || owner.get().filter(|_| applies.get() == Applies::Here));
    let set_applies = Callback::new(move |applies: Applies| {
        draft.set("applies", Ok(applies.name().into()));
        if applies == Applies::Everywhere && draft.edits("sites") {
            draft.set("sites", Ok(Value::Array(Vec::new())));
        }
    });
    start_in_its_customer(draft, only_owner);

    let list = |name| draft.visible(name).map(|field| user::list(draft, field, only_owner));
    let choice = draft.visible("applies").map(|_| {
        ui::applies_choice(
            t!("Where the team applies"),
            applies.into(),
            draft.edits("applies").then_some(set_applies),
        )
    });
    view! {
        <section class="acl" aria-labelledby=draft.id("places")>
            <header>
                <h3 id=draft.id("places")>{t!("Where it applies")}</h3>
            </header>
            {choice}
            <div class="places">
                {list("customers")}
                <div hidden=move || applies.get() == Applies::Everywhere>{list("sites")}</div>
            </div>
            <div class="hints" aria-live="polite">
                {move || draft.editable.then(|| advice(draft, applies.get(), set_applies))}
            </div>
        </section>
    }
    .into_any()
}

/// A team that comes to apply in its places starts with the whole of its own customer. That goes again when a site is
/// chosen, unless someone has edited the list of customers.
fn start_in_its_customer(draft: Draft, only_owner: Signal<Option<String>>) {
    let offered =
        Memo::new(move |_| Value::from_iter(only_owner.get().filter(|_| is_empty(&draft.get("sites")))));
    let is_untouched =
        StoredValue::new(draft.is_new || is_empty(draft.base.read_untracked().get("customers")));
    let last = StoredValue::new(offered.get_untracked());
    let follow = move |offered: &Value, _: Option<&Value>, _: Option<()>| {
        let was_here = draft.base.read_untracked().text("applies") == Some(Applies::Here.name());
        is_untouched.update_value(|is| *is &= untrack(|| draft.get("customers")) == last.get_value());
        // Taking a stored team's last site away must not give it the whole customer.
        if is_untouched.get_value() && draft.edits("customers") && (draft.is_new || !was_here) {
            draft.set("customers", Ok(offered.clone()));
        }
        last.set_value(offered.clone());
    };
    Effect::watch(move || offered.get(), follow, false);
}

fn advice(draft: Draft, applies: Applies, set_applies: Callback<Applies>) -> Option<AnyView> {
    let (acl, base) = (Acl::from_json(&draft.get("acl")).unwrap_or_default(), draft.base.read());
    let has_sites = !is_empty(&draft.get("sites"));
    if let Err((_, why)) = applies.check(acl, has_sites) {
        return Some(ui::notice(Tone::Warning, why));
    }
    // A directory's teams begin with no toggles, and apply everywhere.
    let gets_its_first = !draft.is_new && base.acl() == Acl::NONE && acl != Acl::NONE;
    match applies {
        Applies::Here if !has_sites && is_empty(&draft.get("customers")) => {
            Some(ui::notice(Tone::Warning, t!("With no customer and no site, the team applies nowhere.")))
        }
        Applies::Everywhere
            if gets_its_first && draft.edits("applies") && Applies::Here.check(acl, false).is_ok() =>
        {
            let offer = view! {
                <p>{t!("These toggles will hold in every customer that a member has.")}</p>
                <button type="button" class="button" on:click=move |_| set_applies.run(Applies::Here)>
                    {t!("Apply only in its places")}
                </button>
            };
            Some(ui::notice(Tone::Info, offer))
        }
        _ => None,
    }
}
