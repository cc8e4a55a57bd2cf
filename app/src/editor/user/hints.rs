//! What follows from the toggles, as they are set: badges, hints and the impact of saving.

use keyward_model::{
    Access, Acl, Change, Domain, Operation, Problem, Record, Scope, Section, Toggle, UserType, Write,
    profile::Profile,
    sections, spelling, value,
    view::{Preview, ProfileChoice, UserForm},
};
use leptos::prelude::*;

use super::{Additions, permissions::acl_of};
use crate::{
    editor::{Draft, Editor},
    ui::{self, Tone},
};

pub const DISABLING: &str = message!(
    "Disabling ends this user's sign-ins, tokens and password links. Enabling them again does not bring those back."
);

fn scope_of(draft: Draft) -> Scope {
    Scope::from_links(value::strings(&draft.get("customers")))
}

pub fn badges(draft: Draft) -> Option<impl IntoView> {
    let additions = Additions::here(draft);
    draft.visible("user_types").map(|_| {
        move || {
            let (acl, kind) = (
                acl_of(draft).and(additions.acl()),
                Record(Change::from([("kind", draft.get("kind"))]).values),
            );
            let holds_nothing = acl == Acl::NONE && draft.get("uuid_acl_override").is_null();
            if holds_nothing && scope_of(draft).is_super_user() && !additions.places().is_empty() {
                return ui::staff_badges(ui::marks(&kind));
            }
            ui::badges(UserType::of(acl, !scope_of(draft).is_super_user()), acl, ui::marks(&kind))
        }
    })
}

/// `preview` stands in for the rules of a profile that the viewer may pick and not read.
pub fn hints(draft: Draft, profiles: Vec<ProfileChoice>, preview: Signal<Option<Preview>>) -> AnyView {
    let additions = Additions::here(draft);
    let sees = move |name| draft.visible(name).is_some();
    let hints = Memo::new(move |_| {
        let held = profiles.iter().find(|profile| draft.get("uuid_acl_override") == profile.uuid);
        let known = held.filter(|profile| !profile.operations.is_null());
        let profile = known.map(|profile| Profile::from_stored(&profile.operations));
        let user =
            Access { active: true, acl: acl_of(draft).and(additions.acl()), scope: scope_of(draft), profile };
        let is_unlinked = sees("customers") && user.scope.is_super_user();
        let overruled = match known.is_some() || held.is_none() {
            true => user.overruled(),
            false => preview.get().map(|preview| preview.overruled).unwrap_or_default(),
        };
        let is_empty = !sections::ALL.into_iter().any(|section| user.may(section, Operation::Read))
            && (known.is_some() || overruled.is_empty());
        let places = additions.places();
        let advice = advice(
            &user,
            is_unlinked,
            is_empty && places.is_empty() && !additions.memberships.joins_any(),
            &overruled,
        );
        let has_nothing = user.acl == Acl::NONE && held.is_none();
        (
            is_unlinked,
            Some(places).filter(|places| has_nothing && !places.is_empty()),
            if sees("acl") { advice } else { Vec::new() },
        )
    });
    let notices = move || {
        let (is_unlinked, only_places, advice) = hints.get();
        let everyone = view! {
            <strong>{t!("This user sees every customer.")}</strong>
            " "
            {t!("Link at least one to narrow them to it.")}
        };
        let advice = advice.into_iter().map(|text| ui::notice(Tone::Info, text));
        let is_disabling =
            !draft.is_new && *draft.base.read().get("active") == true && draft.get("active") == false;
        let advice = is_disabling.then(|| ui::notice(Tone::Warning, t!(DISABLING))).into_iter().chain(advice);
        let reach = match only_places {
            Some(places) => {
                let names = is_unlinked.then_some((" ", t!("They see every customer's name.")));
                Some(ui::notice(
                    Tone::Info,
                    (t!("This user has nothing of their own, and works in {places}.", places), names),
                ))
            }
            None => is_unlinked.then(|| ui::notice(Tone::Warning, everyone)),
        };
        reach.into_iter().chain(advice).collect_view()
    };
    view! {
        <div class="hints" aria-live="polite">
            {notices}
        </div>
    }
    .into_any()
}

fn advice(user: &Access, is_unlinked: bool, is_empty: bool, overruled: &[&Section]) -> Vec<String> {
    let mut advice = Vec::new();
    let has = |domain, operation| user.acl.has(Toggle::Base(domain, operation));
    if user.acl.has(Toggle::Super) {
        advice.push(
            t!("Super grants every operation in every domain, whatever the other toggles say.").to_owned(),
        );
    } else {
        let blind = Domain::ALL.into_iter().filter(|&domain| {
            !has(domain, Operation::Read)
                && Operation::WRITES.into_iter().any(|operation| has(domain, operation))
        });
        advice.extend(blind.map(|domain| {
            t!("Without {label} → Read there is no screen to make those changes on.", label = domain.label())
        }));
    }
    if is_empty {
        advice.push(
            t!("Nothing is readable, so this user signs in to an empty interface. Most need Main → Read.")
                .into(),
        );
    }
    if user.acl.has(Toggle::CustomerAdmin) && is_unlinked {
        advice.push(t!("Customer Admin grants nothing until a customer is linked.").into());
    }
    if !overruled.is_empty() {
        let titles = spelling::list(overruled.iter().map(|section| t!(section.title)));
        advice.push(t!("The override profile overrules the toggles in {titles}.", titles));
    }
    advice
}

/// For a team too, whose impact is on its members.
pub fn aside(editor: Editor, user: UserForm) -> AnyView {
    let (answer, is_user) = (RwSignal::new(None), editor.draft.section == &sections::USERS);
    let write = Memo::new(move |_| {
        let mut write = editor.write();
        let (Write::Create { change, .. } | Write::Update { change, .. }) = &mut write else { return None };
        change.values.retain(|name, _| {
            Access::FIELDS.contains(&name.as_str())
                || ["expires_at", Section::OWNER, "applies", "sites", "on_demand", "longest_minutes"]
                    .contains(&name.as_str())
        });
        let teams = editor.additions.memberships;
        ((!change.values.is_empty() || teams.is_changed()) && (is_user || !editor.draft.is_new))
            .then(|| teams.around(write))
    });
    let idle = match editor.draft.is_new {
        _ if is_user => {
            t!("Change a toggle, a link, a team or the profile to see what this user gains and loses.")
        }
        true => t!("A new team has no members. Add them in its Connections, where you see what each gains."),
        false => t!("Change a toggle or a place to see what each member gains and loses."),
    };
    let preview = Signal::derive(move || answer.get().map(|(_, preview)| preview));
    let draw = move |preview: Preview| {
        let refusal = preview
            .refusal
            .clone()
            .map(|problem| Problem { detail: problem.in_labels(editor.draft.section), ..problem });
        ui::impact(Preview { refusal, ..preview }, !is_user)
    };
    view! {
        <div class="aside">
            {is_user.then(|| hints(editor.draft, user.profiles, preview))}
            {ui::live_impact(write, answer, idle, draw)}
        </div>
    }
    .into_any()
}
