//! The editor of a profile's rules: one set of rules, shown as controls or as JSON.

mod section;

use keyward_model::{
    FieldAccess, Kind, Operation, Section, json,
    profile::{Grant, Rules},
    sections::OBJECTS,
    spelling,
};
use leptos::prelude::*;
use serde_json::Value;

use super::{
    Draft,
    input::{Binding, pretty},
    layout,
};
use crate::ui::{self, Controls, Guard, Tone};

/// The rules being edited, and the way to change them.
#[derive(Clone, Copy)]
struct Model {
    rules: RwSignal<Rules>,
    set: Callback<Result<Value, String>>,
    labels: RwSignal<keyward_model::Labels>,
}

impl Model {
    fn edit(self, edit: impl FnOnce(&mut Rules)) {
        self.rules.update(edit);
        self.set.run(Ok(self.rules.read_untracked().to_json()));
    }
}

/// Showing another part of the rules takes the controls of this one off the page, with whatever is unfinished in them.
#[derive(Clone, Copy)]
struct Turning {
    controls: Controls,
    guard: Guard,
}

impl Turning {
    fn once_settled(self, turn: impl FnOnce() + 'static) {
        self.guard.run(async move {
            if self.controls.settle().await {
                turn();
            }
        });
    }
}

fn read(text: &str) -> Result<Value, json::TextError> {
    Rules::from_text(text).and_then(|_| json::parse(text))
}

pub fn body(draft: Draft) -> AnyView {
    layout::grouped(draft, |binding| {
        if binding.field.kind == Kind::Rules { editor(binding) } else { binding.labelled() }
    })
}

fn editor(binding: Binding) -> AnyView {
    let Binding { value, set, labels, .. } = binding;
    let text = RwSignal::new(pretty(&value.get_untracked()));
    let stored = Rules::from_json(&value.get_untracked());
    let as_json = RwSignal::new(stored.is_err());
    let model = Model { rules: RwSignal::new(stored.unwrap_or_default()), set, labels };

    let turning = Turning { controls: expect_context(), guard: Guard::here() };
    let show_json = move |_| {
        if !as_json.get_untracked() {
            turning.once_settled(move || {
                text.set(pretty(&value.get_untracked()));
                as_json.set(true);
            });
        }
    };
    // Text that does not parse has no controls to show it with, and must not be lost to them.
    let is_stuck = move || as_json.get() && Rules::from_text(&text.read()).is_err();
    let show_visual = move |_| match Rules::from_text(&text.read_untracked()) {
        Ok(rules) if as_json.get_untracked() => {
            model.rules.set(rules);
            as_json.set(false);
        }
        _ => {}
    };
    let warnings = move || {
        let warnings = Rules::from_json(&value.read()).map(|rules| rules.warnings()).unwrap_or_default();
        warnings.into_iter().map(|warning| ui::notice(Tone::Warning, warning)).collect_view()
    };
    let panel = move |as_json| match as_json {
        true => view! {
            <label class="visually-hidden" for=binding.id.clone()>
                {t!("Rules as JSON")}
            </label>
            {binding.json_with(text, read)}
            {binding.notes()}
        }
        .into_any(),
        false => view! {
            {binding.notes()}
            {visual(model, turning)}
        }
        .into_any(),
    };
    view! {
        <div class="field wide rules">
            <div class="tabs" role="tablist" aria-label=t!("Rules") on:keydown=ui::arrows_between_tabs>
                <button
                    type="button"
                    role="tab"
                    aria-selected=move || (!as_json.get()).to_string()
                    disabled=is_stuck
                    on:click=show_visual
                >
                    {t!("Visual")}
                </button>
                <button
                    type="button"
                    role="tab"
                    aria-selected=move || as_json.get().to_string()
                    on:click=show_json
                >
                    {t!("JSON")}
                </button>
            </div>
            <div class="hints" aria-live="polite">
                {warnings}
            </div>
            <div role="tabpanel" aria-label=t!("Rules")>
                {ui::keyed(move || Some(as_json.get()), panel)}
            </div>
        </div>
    }
    .into_any()
}

fn visual(model: Model, turning: Turning) -> AnyView {
    let first = model.rules.read_untracked().sections().first().map_or(&OBJECTS, |rule| rule.section);
    let open = RwSignal::new(first);
    let entry = move |section: &'static Section| {
        view! {
            <li>
                <button
                    type="button"
                    aria-current=move || (open.get() == section).then_some("true")
                    on:click=move |_| turning.once_settled(move || open.set(section))
                >
                    <span>{t!(section.title)}</span>
                    " "
                    <small>{move || summary(&model.rules.read(), section)}</small>
                </button>
            </li>
        }
    };
    view! {
        <div class="rule-editor">
            <ul class="rule-sections" aria-label=t!("Sections of the profile")>
                {Rules::possible_sections().map(entry).collect_view()}
            </ul>
            {ui::keyed(move || Some(open.get()), move |section| section::editor(model, section))}
        </div>
    }
    .into_any()
}

/// "denies Delete · hides 2 fields".
fn summary(rules: &Rules, section: &'static Section) -> String {
    let operations = |grant| {
        let granted =
            Operation::ALL.into_iter().filter(|operation| rules.grant(section, *operation) == grant);
        Some(spelling::list(granted.map(Operation::label))).filter(|list| !list.is_empty())
    };
    let fields = |access| match section
        .fields
        .iter()
        .filter_map(|field| rules.field(section, field))
        .filter(|rule| rule.access == access)
        .count()
    {
        0 => None,
        count => Some(count as u64),
    };
    let parts = [
        operations(Grant::Allow).map(|operations| t!("allows {operations}", operations)),
        operations(Grant::Deny).map(|operations| t!("denies {operations}", operations)),
        fields(FieldAccess::Hidden).map(|count| tn!(count, "hides {n} field", "hides {n} fields")),
        fields(FieldAccess::Locked).map(|count| tn!(count, "locks {n} field", "locks {n} fields")),
        fields(FieldAccess::Editable).map(|count| tn!(count, "fills {n} field", "fills {n} fields")),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(" · ")
}
