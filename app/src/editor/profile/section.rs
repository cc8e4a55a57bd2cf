//! What a profile says of one section, and the form that its holders will get.

use keyward_model::{
    Access, Field, FieldAccess, Kind, Operation, Record, Section,
    profile::{Grant, Rules},
    value,
};
use leptos::prelude::*;
use serde_json::Value;

use super::Model;
use crate::{
    editor::{Binding, Draft, layout, user},
    ui::{self, Icon, Segment, segments},
};

pub(super) fn editor(model: Model, section: &'static Section) -> AnyView {
    let offered = |operation: &Operation| {
        !section.singleton || matches!(operation, Operation::Read | Operation::Update)
    };
    let operation = move |operation: Operation| {
        let options = Grant::ALL.map(|grant| match grant {
            Grant::Inherit => Segment::new(grant.label()),
            Grant::Allow => Segment::giving(grant.label()),
            Grant::Deny => Segment::taking(grant.label()),
        });
        let current = Signal::derive(move || model.rules.read().grant(section, operation) as usize);
        let pick = Callback::new(move |place: usize| {
            model.edit(|rules| rules.set_grant(section, operation, Grant::ALL[place]))
        });
        view! {
            <div>
                <span class="label" aria-hidden="true">
                    {operation.label()}
                </span>
                {segments(operation.label(), options, current, pick)}
            </div>
        }
    };
    view! {
        <div class="rule-detail">
            <h3>{t!(section.title)}</h3>
            <div class="operations">
                {Operation::ALL.into_iter().filter(offered).map(operation).collect_view()}
            </div>
            <div class="field-rules">
                <div class="head" aria-hidden="true">
                    <span>{t!("Field")}</span>
                    <span>{t!("Rule")}</span>
                    <span>{t!("Default on create")}</span>
                </div>
                {section.fields.iter().map(|field| field_rule(model, section, field)).collect_view()}
            </div>
        </div>
        <section class="form-preview" aria-label=t!("Preview")>
            <h3>{t!("Preview")}</h3>
            <p class="quiet">{t!("A holder's form for a new {noun}.", noun = t!(section.singular))}</p>
            <div class="stack" inert>
                {ui::keyed(move || Some(model.rules.get()), move |rules| preview(model, rules, section))}
            </div>
        </section>
    }
    .into_any()
}

fn field_rule(model: Model, section: &'static Section, field: &'static Field) -> AnyView {
    const LEVELS: [FieldAccess; 3] = [FieldAccess::Editable, FieldAccess::Locked, FieldAccess::Hidden];
    let access = move |rules: &Rules, section| {
        rules.field(section, field).map_or(FieldAccess::Editable, |rule| rule.access)
    };
    let current = Signal::derive(move || {
        LEVELS.iter().position(|level| *level == access(&model.rules.read(), section)).unwrap_or(0)
    });
    let pick = Callback::new(move |place: usize| {
        model.edit(|rules| rules.edit_field(section, field, |rule| rule.access = LEVELS[place]))
    });
    let hideable = field.name != section.key;
    let options = [
        Segment::new(t!("Normal")),
        Segment::limiting(t!("Disabled")),
        Segment::taking(t!("Hidden")).possible_if(hideable),
    ];

    let namesakes = move || {
        Rules::possible_sections()
            .filter(|other| other.key != field.name && other.field(field.name).is_some())
    };
    let everywhere = (hideable && namesakes().count() > 1).then(|| {
        let is_done =
            move || namesakes().all(|other| access(&model.rules.read(), other) == FieldAccess::Hidden);
        view! {
            <button
                type="button"
                class="icon-button"
                aria-label=t!("Hide {label} wherever it appears", label = t!(field.label))
                title=t!("Hide this field wherever it appears")
                aria-disabled=move || is_done().to_string()
                on:click=move |_| model.edit(|rules| rules.hide_everywhere(field.name))
            >
                {Icon::Hidden}
            </button>
        }
    });
    view! {
        <div>
            <span class="name">{t!(field.label)}</span>
            <div class="row">{segments(t!(field.label), options, current, pick)}{everywhere}</div>
            <div>
                {(!field.is_derived() && field.kind != Kind::Password)
                    .then(|| default(model, section, field))}
            </div>
        </div>
    }
    .into_any()
}

fn default(model: Model, section: &'static Section, field: &'static Field) -> AnyView {
    let value =
        Memo::new(move |_| model.rules.read().field(section, field).and_then(|rule| rule.default.clone()));
    let unreadable = RwSignal::new(None);
    let set = move |typed: Result<Value, String>| {
        unreadable.set(typed.clone().err());
        match typed {
            Ok(typed) => model.edit(|rules| {
                rules.edit_field(section, field, |rule| {
                    rule.default = Some(typed).filter(|typed| !typed.is_null())
                })
            }),
            Err(why) => model.set.run(Err(t!(
                "The default for {label} in {title} cannot be read. {why}",
                why,
                label = t!(field.label),
                title = t!(section.title)
            ))),
        }
    };
    let binding = Binding {
        field,
        id: format!("default-{}", field.name),
        value: Signal::derive(move || value.get().unwrap_or_default()),
        set: Callback::new(set),
        error: Signal::derive(move || unreadable.get().or_else(|| value::check(field, value.get()?).err())),
        read_only: false,
        optional: true,
        labels: model.labels,
        customer: Signal::stored(None),
    };
    view! {
        <label class="visually-hidden" for=binding.id.clone()>
            {t!("Default for {label}", label = t!(field.label))}
        </label>
        {binding.control()}
        {binding.notes()}
    }
    .into_any()
}

/// The real form, drawn for someone who holds everything and these rules.
fn preview(model: Model, rules: Rules, section: &'static Section) -> AnyView {
    let start = |field: &Field| {
        rules
            .field(section, field)
            .and_then(|rule| rule.default.clone())
            .unwrap_or_else(|| field.default_value())
    };
    let record = Record(section.fields.iter().map(|field| (field.name.to_owned(), start(field))).collect());
    let holder = Access { profile: Some(rules.into()), ..Access::UNRESTRICTED };
    let draft = Draft::new("preview", holder.rights(section), record, model.labels.get_untracked(), true);
    match user::any_form(section) {
        Some(form) => user::body(draft, form),
        None => layout::grouped(draft, Binding::labelled),
    }
}
