//! One entry of the log: what happened, field by field.

use keyward_model::{
    Applies, Field, Labels, Place, Record, Section,
    audit::{Action, Entry},
    i18n::retell,
    spelling,
    tokens::TokenEnd,
    value,
};
use leptos::prelude::*;

use super::revert::{Reverter, Undo};
use crate::{
    address::{self, Query},
    ui::{self, Icon, time},
};

pub fn entry(entry: Entry, labels: &Labels, reverter: Reverter) -> AnyView {
    let Entry { id, action, section, .. } = entry;
    let (label, other_end) = entry.subject(labels);
    let other_end = entry
        .other
        .zip(other_end)
        .map(|(other, label)| (" ", t!("and {noun} {label}", noun = t!(other.singular), label)));
    let what = match label.as_str() {
        "" if is_whole_review(action) => review_link(&entry),
        "" if action == Action::Checkpoint => t!("of the log").into_any(),
        "" => t!("an unknown user").into_any(),
        _ => {
            let key = entry.uuid.as_ref().unwrap_or(&entry.key);
            let history =
                Query::default().with("section", section.path).with("key", key).at(address::AUDIT_LOG);
            view! {
                {t!(section.singular)}
                " "
                <a href=history>{label.clone()}</a>
                {other_end}
            }
            .into_any()
        }
    };
    let undo = Undo::Entry { id, action, section, label };
    view! {
        <li class:privileged=!entry.privileged.is_empty()>
            <div class="what">{badge(action)} <span>{what}</span></div>
            {entry.revertible.then(|| reverter.button(undo.clone()))}
            <small>
                {format!("#{id} · {}", by(&entry))}{time::moment(entry.at.clone())}{notes(&entry)}
                {(action == Action::Offboarded).then(|| receipt_link(entry.batch))}
            </small>
            {privileges(&entry.privileged)}
            {differences(&entry, labels)}
            {terms(&entry, labels)}
            {reverter.refusal(undo)}
        </li>
    }
    .into_any()
}

pub fn privileges(sentences: &[String]) -> Option<AnyView> {
    (!sentences.is_empty()).then(|| {
        view! { <p class="privilege">{Icon::Shield}<span>{sentences.join(" ")}</span></p> }.into_any()
    })
}

fn is_whole_review(action: Action) -> bool {
    matches!(
        action,
        Action::ReviewStarted | Action::ReviewFinished | Action::ReviewDiscarded | Action::RepeatStopped
    )
}

fn review_link(entry: &Entry) -> AnyView {
    let text = |name| Some(entry.detail.get(name)?.as_str()?.to_owned());
    match text("review").zip(text("review_name")) {
        None => t!("a review that you cannot open").into_any(),
        Some((_, name)) if entry.action == Action::ReviewDiscarded => name.into_any(),
        Some((uuid, name)) => view! { <a href=format!("/review/reviews/{uuid}")>{name}</a> }.into_any(),
    }
}

pub fn receipt_link(batch: i64) -> AnyView {
    view! {
        " · "
        <a href=address::receipt(batch)>{t!("Receipt")}</a>
    }
    .into_any()
}

fn notes(entry: &Entry) -> String {
    let note = |(name, detail): (&String, &serde_json::Value)| match name.as_str() {
        "reverts" => t!("reverts #{id}", id = detail),
        "label" | "other_label" | "review" => String::new(),
        "review_name" if is_whole_review(entry.action) => String::new(),
        "review_name" => t!("in {review}", review = detail.as_str().unwrap_or_default()),
        "cause" if entry.action != Action::SignInFailed => {
            let cause = detail.as_str().and_then(TokenEnd::named);
            cause.map(|cause| t!("ended because {cause}", cause)).unwrap_or_default()
        }
        "secrets_changed" => {
            let labels = value::strings(detail)
                .filter_map(|name| entry.section.field(name))
                .map(|field| t!(field.label));
            t!("{fields} changed (the values are not kept)", fields = spelling::list(labels))
        }
        "cause" => retell(detail.as_str().unwrap_or_default()),
        "from" => spelling::origin(detail.as_str().unwrap_or_default()),
        _ => detail.as_str().unwrap_or_default().into(),
    };
    entry
        .detail
        .iter()
        .filter(|(name, _)| *name == "request_reason" || !entry.detail.contains_key("acl"))
        .map(note)
        .filter(|note| !note.is_empty())
        .map(|note| format!(" · {note}"))
        .collect()
}

/// Of a grant or a request.
fn terms(entry: &Entry, labels: &Labels) -> Option<AnyView> {
    entry.detail.get("acl")?;
    let terms = Record(entry.detail.clone());
    let sites = terms.get("sites").as_object().into_iter().flatten();
    let sites = sites.map(|(site, customer)| Place::site(site, customer.as_str().unwrap_or_default()));
    let places = value::strings(terms.get("customers")).map(Place::customer).chain(sites);
    let line = |label: &'static str, value: Option<AnyView>| {
        value.map(|value| {
            view! {
                <dt>{label}</dt>
                <dd>{value}</dd>
            }
        })
    };
    let when = |name| terms.text(name).map(|at| time::moment(at.into()));
    let lines = vec![
        line(
            t!("Access"),
            Some(ui::gives(terms.acl(), Applies::named(terms.text("applies")), places, labels).into_any()),
        ),
        line(
            t!("By"),
            (*terms.get("activation") == true).then(|| t!("Activating an on-demand team").into_any()),
        ),
        line(t!("From"), when("starts_at")),
        line(t!("Until"), when("ends_at")),
        line(t!("For"), terms.get("minutes").as_i64().map(|minutes| time::length(minutes).into_any())),
        line(t!("Reason"), terms.text("reason").map(|reason| reason.to_owned().into_any())),
    ];
    Some(view! { <dl>{lines}</dl> }.into_any())
}

fn differences(entry: &Entry, labels: &Labels) -> Option<AnyView> {
    static LINK_TYPE: [Field; 1] = [Field::text("type", message!("Link type"))];
    let is_update = !matches!(entry.action, Action::Create | Action::Delete) && entry.other.is_none();
    if is_update && entry.before.is_some() != entry.after.is_some() {
        let way = if entry.after.is_some() {
            t!("It came from outside your scope.")
        } else {
            t!("It went to outside your scope.")
        };
        return Some(view! { <p class="quiet">{way}</p> }.into_any());
    }
    let (empty, fields) =
        (Record::default(), if entry.other.is_some() { &LINK_TYPE } else { entry.section.fields });
    let (before, after) = (entry.before.as_ref().unwrap_or(&empty), entry.after.as_ref().unwrap_or(&empty));
    let changed = fields.iter().filter(|field| {
        before.get(field.name) != after.get(field.name)
            && (!field.is_derived() || field.name == Section::OWNER)
    });
    let line = |field: &Field| {
        view! {
            <dt>{t!(field.label)}</dt>
            <dd>{ui::difference(field, before.get(field.name), after.get(field.name), labels)}</dd>
        }
    };
    let lines: Vec<_> = changed.map(line).collect();
    let count = tn!(lines.len() as u64, "{n} value", "{n} values");
    match lines.len() {
        0 => None,
        _ if is_update || entry.other.is_some() => Some(view! { <dl>{lines}</dl> }.into_any()),
        _ => Some(
            view! {
                <details>
                    <summary>{count}</summary>
                    <dl>{lines}</dl>
                </details>
            }
            .into_any(),
        ),
    }
}

pub fn badge(action: Action) -> AnyView {
    let colour = match action {
        Action::Create | Action::Link | Action::Grant => "badge teal",
        Action::Delete | Action::SignInFailed | Action::Offboarded | Action::Erased => "badge red",
        Action::Update | Action::Unlink => "badge blue",
        _ => "badge",
    };
    view! { <span class=colour>{action.label()}</span> }.into_any()
}

/// "by ann · ".
pub fn by(entry: &Entry) -> String {
    match &entry.actor {
        _ if entry.action == Action::SignInFailed => String::new(),
        Some(actor) => t!("by {actor}", actor) + " · ",
        None => t!("by {actor}", actor = t!("someone outside your scope")) + " · ",
    }
}
