//! The choice of a preset. It sets the toggles, and never takes away a profile that someone gave the user:
//! that could widen their access unnoticed.

use keyward_model::{Acl, PresetChoice, view::UserForm};
use leptos::prelude::*;
use serde_json::Value;

use crate::{
    editor::Draft,
    ui::{self, Tone},
};

const PROFILE: &str = "uuid_acl_override";

/// The select, and the notice of what a choice did to ACL Override.
pub fn presets(draft: Draft, user: &UserForm, acl: Memo<Acl>) -> (AnyView, AnyView) {
    let (profiles, all) = (StoredValue::new(user.profiles.clone()), StoredValue::new(user.presets.clone()));
    // The uuid of the preset's profile, null if it has none, and `None` if that profile is not to be had.
    let profile_of = move |preset: &PresetChoice| match &preset.profile {
        Some(code) => profiles
            .read_value()
            .iter()
            .find(|profile| profile.code == *code)
            .map(|profile| Value::from(profile.uuid.clone())),
        None => Some(Value::Null),
    };
    let option = |preset: &PresetChoice| {
        let possible = preset.acl.toggles().all(|toggle| user.givable.has(toggle))
            && profile_of(preset).is_some_and(|profile| profile.is_null() || draft.edits(PROFILE));
        view! {
            <option value=preset.name.clone() disabled=!possible>
                {preset.label()}
            </option>
        }
    };
    // The last choice, and the profile that the user had apart from presets.
    let chosen = RwSignal::new(None::<(PresetChoice, Value)>);
    let standing = move || {
        let (preset, own) = chosen.get()?;
        let given = profile_of(&preset).filter(|profile| !profile.is_null());
        (draft.get(PROFILE) == given.unwrap_or(own.clone())).then_some((preset, own))
    };
    let current = move || {
        let fits = |preset: &PresetChoice| preset.acl == acl.get();
        let exact = all
            .get_value()
            .into_iter()
            .find(|preset| fits(preset) && profile_of(preset) == Some(draft.get(PROFILE)));
        standing()
            .map(|(preset, _)| preset)
            .filter(fits)
            .or(exact)
            .map(|preset| preset.name)
            .unwrap_or_default()
    };
    let apply = move |event| {
        let Some(preset) =
            all.get_value().into_iter().find(|preset| preset.name == event_target_value(&event))
        else {
            return;
        };
        let own = untrack(|| standing().map_or_else(|| draft.get(PROFILE), |(_, own)| own));
        draft.set("acl", Ok(preset.acl.to_json()));
        if draft.edits(PROFILE) {
            draft.set(
                PROFILE,
                Ok(profile_of(&preset).filter(|profile| !profile.is_null()).unwrap_or(own.clone())),
            );
        }
        chosen.set(Some((preset, own)));
    };
    let notice = move || {
        let (preset, own) = standing()?;
        let held = profiles.read_value().iter().find(|profile| own == profile.uuid)?.code.clone();
        Some(match preset.profile.filter(|code| *code != held) {
            Some(code) => ui::notice(
                Tone::Warning,
                t!("This preset replaces the ACL Override {held} with {code}.", held, code),
            ),
            None => ui::notice(Tone::Info, t!("The ACL Override {held} is kept, and still applies.", held)),
        })
    };
    let select = view! {
        <div class="field inline">
            <label for=draft.id("preset")>{t!("Preset")}</label>
            <select id=draft.id("preset") prop:value=current on:change=apply>
                <option value="" disabled selected>
                    {t!("Custom")}
                </option>
                {user.presets.iter().map(option).collect_view()}
            </select>
        </div>
    };
    (
        select.into_any(),
        view! {
            <div class="hints" aria-live="polite">
                {notice}
            </div>
        }
        .into_any(),
    )
}
