//! The form of any section, laid out from its declaration.

use keyward_model::{Acl, Field, Kind, span::Span};
use leptos::prelude::*;

use super::{Binding, Draft};
use crate::ui::toggle_grid;

const DAYS: [(&str, &str); 7] = [
    ("mon", message!("Monday")),
    ("tue", message!("Tuesday")),
    ("wed", message!("Wednesday")),
    ("thu", message!("Thursday")),
    ("fri", message!("Friday")),
    ("sat", message!("Saturday")),
    ("sun", message!("Sunday")),
];

/// `input` draws one field, with its label.
pub fn grouped(draft: Draft, input: fn(Binding) -> AnyView) -> AnyView {
    // What the server works out has no value until the record exists.
    let shown = |field: &&Field| !(draft.is_new && field.is_derived());
    let fields: Vec<_> = draft.rights.read_value().visible_fields().filter(shown).collect();
    let group = |fields: &[&'static Field]| {
        let content = match fields[0].kind {
            Kind::Time => week(draft),
            _ => view! { <div class="fields">{fields.iter().map(|field| input(draft.bind(field))).collect_view()}</div> }.into_any(),
        };
        match fields[0].group {
            "" => content,
            title => view! {
                <fieldset class="group">
                    <legend>{t!(title)}</legend>
                    {content}
                </fieldset>
            }
            .into_any(),
        }
    };
    fields.chunk_by(|a, b| a.group == b.group).map(group).collect_view().into_any()
}

/// Any field with its label, and permissions as a grid of the `offered` toggles.
pub fn with_toggles(binding: Binding, offered: Acl) -> AnyView {
    if binding.field.kind != Kind::Acl {
        return binding.labelled();
    }
    let Binding { value, set, read_only, .. } = binding;
    let acl = Signal::derive(move || Acl::from_json(&value.read()).unwrap_or_default());
    let set = (!read_only).then(|| Callback::new(move |acl: Acl| set.run(Ok(acl.to_json()))));
    view! { <div class="across">{toggle_grid(offered, acl, set)}{binding.notes()}</div> }.into_any()
}

/// The times `{day}_int{1,2}_{start,end}` as one grid: a row for each day, two spans in each row.
fn week(draft: Draft) -> AnyView {
    let time = |name: String| {
        draft.visible(&name).map(|field| {
            let binding = draft.bind(field);
            let label = view! {
                <label class="visually-hidden" for=binding.id.clone()>
                    {t!(field.label)}
                </label>
            };
            view! { <div>{label}{binding.control()}{binding.notes()}</div> }
        })
    };
    let span = |day: &str, n: u8| {
        let [start, end] = ["start", "end"].map(|end| time(format!("{day}_int{n}_{end}")));
        let [from, to] = ["start", "end"].map(|end| format!("{day}_int{n}_{end}"));
        let overnight = move || {
            (Span::between(&draft.get(&from), &draft.get(&to)) == Span::Overnight)
                .then(|| view! { <small class="overnight">{t!("Runs overnight")}</small> })
        };
        view! { <div class="span">{start}<span aria-hidden="true">"–"</span>{end}{overnight}</div> }
    };
    let rows = DAYS.map(|(day, title)| {
        view! {
            <div class="day">
                <span>{t!(title)}</span>
                {span(day, 1)}
                {span(day, 2)}
            </div>
        }
    });
    view! { <div class="week">{rows.into_iter().collect_view()}</div> }.into_any()
}
