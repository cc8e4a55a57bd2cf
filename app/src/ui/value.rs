//! A field's value, for reading.

use keyward_model::{
    Acl, Domain, Field, Kind, Labels, Record, Toggle, UserStatus, UserType, full_name_key, profile::Rules,
    spelling, value,
};
use leptos::prelude::*;
use serde_json::Value;

use super::{impact, time};

/// A value as plain text. An empty one is an empty string.
pub fn in_words(field: &Field, value: &Value, labels: &Labels) -> String {
    let label = |uuid: &str| labels.get(uuid).map_or(uuid, String::as_str).to_owned();
    match (field.kind, value) {
        (_, Value::Null) => String::new(),
        (Kind::Bool(yes, no), Value::Bool(on)) => t!(if *on { yes } else { no }).into(),
        (Kind::Choice(choices), _) => {
            choices.iter().find(|(stored, _)| value == stored).map_or("", |choice| t!(choice.1)).into()
        }
        (Kind::Reference(_), Value::String(uuid)) => label(uuid),
        (Kind::Image, Value::String(url)) => {
            t!("A picture of {size} KiB", size = (url.len() * 3 / 4).div_ceil(1024))
        }
        (Kind::Customers, Value::Array(links)) if links.is_empty() && field.is_scope() => {
            t!("Every customer").into()
        }
        (Kind::UserTypes, _) => {
            Vec::from_iter(value::strings(value).filter_map(UserType::labelled).map(|of| t!(of.label())))
                .join(", ")
        }
        (Kind::Customers, _) => {
            let mut names: Vec<String> = value::strings(value).map(label).collect();
            names.sort();
            names.join(", ")
        }
        (Kind::Sites, _) => {
            let mut names: Vec<_> = value::strings(value).map(|site| site_label(site, labels)).collect();
            names.sort_unstable();
            names.join(", ")
        }
        (Kind::Acl, _) => match Acl::from_json(value).unwrap_or_default() {
            Acl::NONE => t!("Nothing").into(),
            acl => acl.toggles().map(|toggle| toggle.to_string()).collect::<Vec<_>>().join(", "),
        },
        (kind, Value::String(text)) if !kind.is_json() => text.clone(),
        _ => value.to_string(),
    }
}

/// Lets each address in a text wrap before its `@`, and not in the middle of a word.
pub fn breakable(text: &str) -> AnyView {
    let mut parts = text.split('@');
    let first = parts.next().filter(|first| !first.is_empty()).map(str::to_owned);
    (
        first,
        parts
            .map(|part| {
                view! {
                    <wbr />
                    {format!("@{part}")}
                }
            })
            .collect_view(),
    )
        .into_any()
}

/// With its customer, where the labels have that. Someone who cannot read sites is not told their names.
pub fn site_label<'a>(site: &str, labels: &'a Labels) -> &'a str {
    labels.get(&full_name_key(site)).or(labels.get(site)).map_or(t!("A site"), String::as_str)
}

/// A field of a record, as a table or a summary shows it.
pub fn shown_of(field: &Field, record: &Record, labels: &Labels) -> AnyView {
    let value = record.get(field.name);
    match field.kind {
        Kind::UserTypes => {
            let acl = record.acl().and(Acl::from_json(record.get("added_acl")).unwrap_or_default());
            badges(value::strings(value).filter_map(UserType::labelled), acl, marks(record))
        }
        _ => shown(field, value, labels),
    }
}

/// A value as a table or a summary shows it.
pub fn shown(field: &Field, value: &Value, labels: &Labels) -> AnyView {
    let words = in_words(field, value, labels);
    match field.kind {
        _ if words.is_empty() => view! { <span class="none">"–"</span> }.into_any(),
        Kind::Choice(_) if field.name == "status" => status(value.as_str().unwrap_or_default(), words),
        Kind::Bool(..) if field.name == "active" => status(if *value == true { "A" } else { "D" }, words),

        Kind::Acl if words != t!("Nothing") => toggles(Acl::from_json(value).unwrap_or_default()),
        Kind::Customers if value::strings(value).next().is_none() => {
            view! { <span class="everyone">{words}</span> }.into_any()
        }
        Kind::DateTime => time::moment(words),
        Kind::Date => spelling::date(&words).into_any(),
        Kind::Rules => match Rules::from_json(value)
            .map(|rules| rules.sections().iter().map(|rule| t!(rule.section.title)).collect::<Vec<_>>())
        {
            Ok(titles) if titles.is_empty() => t!("No rules").into_any(),
            Ok(titles) => spelling::list(titles).into_any(),
            Err(_) => {
                view! { <span class="everyone">{t!("Unreadable: denies everything")}</span> }.into_any()
            }
        },
        Kind::Email | Kind::UserName => breakable(&words),
        Kind::Json
            if value.as_array().is_some_and(|all| !all.is_empty() && all.iter().all(Value::is_string)) =>
        {
            view! { <code>{value::strings(value).collect::<Vec<_>>().join(", ")}</code> }.into_any()
        }
        Kind::Json => view! { <code>{words}</code> }.into_any(),
        _ => words.into_any(),
    }
}

pub fn user_status(status: UserStatus) -> AnyView {
    view! {
        <span class="status" data-status=status.name() title=status.meaning()>
            {status.label()}
        </span>
    }
    .into_any()
}

/// The first of a list of customers, and how many more there are. The others show on hover and on focus.
pub fn first_of(value: &Value, labels: &Labels) -> AnyView {
    let mut names: Vec<_> = value::strings(value).filter_map(|uuid| labels.get(uuid)).cloned().collect();
    names.sort();
    let others = names.split_off(names.len().min(1));
    let more = (!others.is_empty()).then(|| {
        view! {
            " "
            <span class="more" tabindex="0">
                <span class="count">{format!("+{}", spelling::number(others.len() as u64))}</span>
                <span class="whole">{others.join(", ")}</span>
            </span>
        }
    });
    (names.pop(), more).into_any()
}

fn status(code: &str, words: String) -> AnyView {
    view! {
        <span class="status" data-status=code.to_owned()>
            {words}
        </span>
    }
    .into_any()
}

/// Super Admin takes the place of Admin, which it implies.
pub fn badges(types: impl Iterator<Item = UserType>, acl: Acl, marks: Vec<AnyView>) -> AnyView {
    let badge = |user_type: UserType| {
        let (class, label) = match user_type {
            UserType::Admin if acl.has(Toggle::Super) => ("badge red", UserType::SUPER_ADMIN),
            _ => {
                (["badge", "badge blue", "badge teal", "badge amber"][user_type as usize], user_type.label())
            }
        };
        let meaning = if label == UserType::SUPER_ADMIN {
            t!("Has Super, and so can do everything within their scope.")
        } else {
            user_type.meaning()
        };
        view! {
            <span class=class title=meaning>
                {t!(label)}
            </span>
        }
    };
    view! { <span class="badges">{types.map(badge).collect_view()}{marks}</span> }.into_any()
}

/// For a Super User who holds nothing of their own, and works only in the places that teams give them.
pub fn staff_badges(marks: Vec<AnyView>) -> AnyView {
    view! {
        <span class="badges">
            <span
                class="badge"
                title=t!("A Super User who sees customers' names, and holds only what teams give them.")
            >
                {t!("Super User")}
            </span>
            <span class="badge">{t!("By teams")}</span>
            {marks}
        </span>
    }
    .into_any()
}

/// The badges of a service account, and of access that ends.
pub fn marks(user: &Record) -> Vec<AnyView> {
    let service = (*user.get("kind") == "service")
        .then(|| view! { <span class="badge">{t!("Service")}</span> }.into_any());
    let when = |name| user.text(name).map(|at| time::moment(at.into()));
    let ends = [
        when("temporary_until").map(|at| rich!("Extra access until {time}", time = at)),
        when("expires_at").map(|at| rich!("Expires {time}", time = at)),
    ];
    let ends =
        ends.into_iter().flatten().map(|words| view! { <span class="badge timed">{words}</span> }.into_any());
    service.into_iter().chain(ends).collect()
}

fn held_in(acl: Acl, domain: Domain) -> Option<String> {
    let held: Vec<_> = acl.toggles().filter(|toggle| toggle.place().0 == domain).map(Toggle::label).collect();
    (!held.is_empty()).then(|| held.join(", "))
}

/// "Main: Read, Update · Tracking: Read".
pub fn toggles_in_words(acl: Acl) -> String {
    Domain::ALL
        .into_iter()
        .filter_map(|domain| Some(format!("{}: {}", domain.label(), held_in(acl, domain)?)))
        .collect::<Vec<_>>()
        .join(" · ")
}

/// A line for each domain.
fn toggles(acl: Acl) -> AnyView {
    let line = |domain: Domain| {
        let held = held_in(acl, domain);
        view! {
            <div>
                <dt>{domain.label()}</dt>
                <dd class:none=held.is_none()>{held.clone().unwrap_or_else(|| "–".into())}</dd>
            </div>
        }
    };
    view! { <dl class="toggles">{Domain::ALL.into_iter().map(line).collect_view()}</dl> }.into_any()
}

/// How a value changed: what went, struck out, then what came. Of a set, only the members that differ.
pub fn difference(field: &Field, was: &Value, is: &Value, labels: &Labels) -> AnyView {
    let rules =
        |value: &Value| if value.is_null() { Some(Rules::default()) } else { Rules::from_json(value).ok() };
    if let Some((old, new)) =
        Some(field).filter(|field| field.kind == Kind::Rules).and_then(|_| rules(was).zip(rules(is)))
    {
        return match new.changes_since(&old, |field, default| in_words(field, default, labels)) {
            none if none.is_empty() => {
                view! { <span class="none">{t!("No change for a holder")}</span> }.into_any()
            }
            sentences => view! { <div class="impact">{impact::lines(sentences)}</div> }.into_any(),
        };
    }
    let only_in = |one: &Value, other: &Value| match field.kind {
        Kind::Acl => {
            let [one, other] = [one, other].map(|acl| Acl::from_json(acl).unwrap_or_default());
            let rest: Acl = one.toggles().filter(|toggle| !other.has(*toggle)).collect();
            if rest == Acl::NONE { Value::Null } else { rest.to_json() }
        }
        Kind::Customers | Kind::Sites if value::strings(one).next().is_some() => {
            let rest: Vec<&str> =
                value::strings(one).filter(|link| !value::strings(other).any(|kept| kept == *link)).collect();
            if rest.is_empty() { Value::Null } else { rest.into() }
        }
        _ => one.clone(),
    };
    let side = |one, other| match (field.kind, in_words(field, &only_in(one, other), labels)) {
        (_, words) if words.is_empty() => None,
        (Kind::DateTime, words) => Some(time::moment(words)),
        (_, words) => Some(words.into_any()),
    };
    view! {
        <span class="difference">
            {side(was, is)
                .map(|gone| {
                    view! {
                        <del>
                            <span class="visually-hidden">{t!("removed")}" "</span>
                            {gone}
                        </del>
                        " "
                    }
                })}
            {side(is, was)
                .map(|come| {
                    view! {
                        <ins>
                            <span class="visually-hidden">{t!("added")}" "</span>
                            {come}
                        </ins>
                    }
                })}
        </span>
    }
    .into_any()
}
