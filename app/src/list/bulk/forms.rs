//! The forms that say what to do to the selected rows. Each keeps an action up to date, or `None` while it is
//! incomplete.

use keyward_model::{Acl, Domain, Field, Kind, Section, Tab, Toggle, Values, bulk::BulkAction, value};
use leptos::prelude::*;
use serde_json::Value;

use crate::{
    editor::Binding,
    ui::{self, Chips, Segment},
};

type Action = RwSignal<Option<BulkAction>>;

/// Whether many records can be given one value for it, and it has no button of its own.
pub fn is_plain(section: &'static Section, field: &Field) -> bool {
    let is_special = matches!(
        field.kind,
        Kind::Password | Kind::Secret | Kind::Acl | Kind::Rules | Kind::Customers | Kind::Sites
    ) || field.permanent
        || field.is_link
        || field.name == "active";
    !is_special && section.key_name() != Some(field)
}

pub fn toggles(action: Action) -> AnyView {
    let (add, remove) = (RwSignal::new(Acl::NONE), RwSignal::new(Acl::NONE));
    let row = move |toggle: Toggle| {
        let current = Signal::derive(move || {
            usize::from(add.get().has(toggle)) + 2 * usize::from(remove.get().has(toggle))
        });
        let pick = Callback::new(move |place: usize| {
            let [on, off] =
                [(add, 1), (remove, 2)].map(|(acl, own)| acl.get_untracked().set(toggle, place == own));
            add.set(on);
            remove.set(off);
            action.set((on != off).then_some(BulkAction::Toggles { add: on, remove: off }));
        });

        let options = [Segment::new(t!("Keep")), Segment::giving(t!("Add")), Segment::taking(t!("Remove"))];
        view! {
            <div>
                <span aria-hidden="true">{toggle.label()}</span>
                {ui::segments(&toggle.to_string(), options, current, pick)}
            </div>
        }
    };
    let group = |domain: Domain| {
        view! {
            <fieldset class="domain">
                <legend>{domain.label()}</legend>
                {Toggle::all().filter(|toggle| toggle.place().0 == domain).map(row).collect_view()}
            </fieldset>
        }
    };
    view! { <div class="domains changes">{Domain::ALL.into_iter().map(group).collect_view()}</div> }
        .into_any()
}

/// A select among several things, and the form for the one that is chosen.
fn one_of<T: Copy + PartialEq + Send + Sync + 'static>(
    label: &'static str,
    options: Vec<(&'static str, T)>,
    form: impl Fn(T) -> AnyView + Send + Sync + 'static,
) -> AnyView {
    if let [(_, only)] = options[..] {
        return form(only);
    }
    let chosen = RwSignal::new(None);
    let list = options.iter().map(|(text, _)| view! { <option value=*text>{*text}</option> }).collect_view();
    let on_change = move |event| {
        chosen
            .set(options.iter().find(|option| option.0 == event_target_value(&event)).map(|option| option.1))
    };
    let select = view! {
        <select id="bulk-which" on:change=on_change>
            <option value="" disabled selected>
                {t!("Choose…")}
            </option>
            {list}
        </select>
    };
    view! {
        {ui::labelled("bulk-which", label, select.into_any())}
        {ui::keyed(move || chosen.get(), form)}
    }
    .into_any()
}

pub fn set(fields: Vec<&'static Field>, action: Action) -> AnyView {
    one_of(t!("Field"), fields.into_iter().map(|field| (t!(field.label), field)).collect(), move |field| {
        let (value, error) = (RwSignal::new(field.default_value()), RwSignal::new(None));
        let set = move |typed: Result<Value, String>| {
            typed.iter().for_each(|typed| value.set(typed.clone()));
            let checked = typed.and_then(|typed| value::check(field, typed));
            error.set(checked.clone().err());
            action.set(
                checked
                    .ok()
                    .map(|value| BulkAction::Set(Values::from_iter([(field.name.to_owned(), value)]))),
            );
        };
        set(Ok(field.default_value()));
        error.set(None);
        let binding = Binding {
            field,
            id: "bulk-value".into(),
            value: value.into(),
            set: Callback::new(set),
            error: error.into(),
            read_only: false,
            optional: field.may_be_empty(),
            labels: RwSignal::default(),
            customer: Signal::stored(None),
        };
        view! {
            {binding.labelled()}
            <p class="quiet" hidden=move || !field.may_be_empty() || !value.read().is_null()>
                {t!("Left empty, this clears {label}.", label = t!(field.label))}
            </p>
        }
        .into_any()
    })
}

pub fn link(tabs: Vec<Tab>, action: Action) -> AnyView {
    one_of(t!("Connection"), tabs.into_iter().map(|tab| (t!(tab.title), tab)).collect(), move |tab| {
        let (others, way) = (RwSignal::new(Vec::new()), RwSignal::new(0));
        Effect::new(move || {
            let link =
                BulkAction::Link { tab: tab.name.into(), others: others.get(), linked: way.get() == 0 };
            action.set((!others.read().is_empty()).then_some(link));
        });
        let picker = view! {
            <Chips
                id="bulk-others"
                section=tab.other
                keys=others.into()
                on_change=Callback::new(move |keys| others.set(keys))
                labels=RwSignal::default()
            />
        };
        view! {
            <div>
                {ui::segments(
                    t!("Add or remove"),
                    [Segment::giving(t!("Add")), Segment::taking(t!("Remove"))],
                    way.into(),
                    Callback::new(move |place| way.set(place)),
                )}
            </div>
            {ui::labelled("bulk-others", t!(tab.title), picker.into_any())}
        }
        .into_any()
    })
}
