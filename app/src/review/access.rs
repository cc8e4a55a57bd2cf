//! Effective access: sections by operations, each cell with its reason, then field rules and scope.

use keyward_model::{
    Code, Labels, Operation, Place, Section,
    review::{EffectiveAccess, FieldLimit, SectionAccess, Where},
    spelling,
};
use leptos::prelude::*;
use leptos_router::hooks::use_location;

use super::dates;
use crate::{
    address::{self, Query, use_query},
    api,
    pages::record,
    ui::{self, Icon},
};

#[component]
pub fn UserAccess() -> impl IntoView {
    let load = |section: &'static Section, key, query: Query| async move {
        record::check_is_user(section)?;
        match dates::answer(api::effective_access(Some(key), Some(place_in(&query)), query.given("at"))).await
        {
            Err(failure) if failure.0.code == Code::NotFound && query.given("at").is_some() => {
                Ok(Err(t!("The user or the place did not exist then, or lay outside your scope.").into()))
            }
            answer => answer,
        }
    };
    record::page(t!("Effective access"), load, |head, access| {
        let as_of = head.pages.history.then(|| {
            view! {
                <div class="field inline as-of">
                    <label for="at">{t!("As of")}</label>
                    {dates::day("at")}
                </div>
            }
        });
        (as_of, dates::answered(access, effective_access)).into_any()
    })
}

pub fn place_in(query: &Query) -> Where {
    Where { customer: query.given("uuid_customer"), site: query.given("uuid_site") }
}

fn query_of(place: Option<&Place>) -> Query {
    let moment = use_query().get_untracked().only(|name| name == "at");
    match place {
        Some(Place { site: Some(site), .. }) => moment.with("uuid_site", site),
        Some(Place { customer, .. }) => moment.with("uuid_customer", customer),
        None => moment,
    }
}

/// One for the user's own access, and one for each place in which they have more.
fn tabs(current: Option<&Place>, places: &[Place], labels: &Labels) -> Option<AnyView> {
    let path = use_location().pathname.get_untracked();
    let named = |place| (Some(place), spelling::capitalised(&Place::name(place, labels)));
    let mut all: Vec<_> =
        places.iter().chain(current.filter(|own| !places.contains(own))).map(named).collect();
    all.sort_by(|a, b| a.1.cmp(&b.1));
    let tab = |(place, name): (Option<&Place>, String)| {
        view! {
            <a
                href=query_of(place).at(&path)
                aria-current=(place == current).then_some("true")
                data-noscroll=""
            >
                {name}
            </a>
        }
    };
    (!all.is_empty()).then(|| {
        let tabs = [(None, t!("Their own access").to_owned())].into_iter().chain(all).map(tab).collect_view();
        view! {
            <nav class="tabs" aria-label=t!("Places")>
                {tabs}
            </nav>
        }
        .into_any()
    })
}

pub fn effective_access(access: EffectiveAccess) -> AnyView {
    let EffectiveAccess {
        user,
        sections,
        customers,
        labels,
        additions,
        expires_at,
        profile,
        place,
        places,
        ..
    } = access;
    // At another moment they may have had another name.
    let key = address::use_record().get_untracked().map_or(user, |(_, key)| key);
    let file = query_of(place.as_ref()).at(&address::file(&["users", &key, "access", "export"]));
    let cell = |of: &SectionAccess, operation: Operation| {
        let (verdict, cause) =
            (&of.verdicts[operation as usize], of.causes.get(operation as usize).cloned().flatten());
        let (class, icon, word) = if verdict.allowed {
            ("verdict yes", Icon::Check, t!("Allowed."))
        } else {
            ("verdict", Icon::Close, t!("Denied."))
        };
        view! {
            <td data-label=operation.label()>
                <span class=class>
                    {icon}<span class="visually-hidden">{word}" "</span>{ui::time::within(&verdict.reason)}
                </span>
                {cause.map(|cause| dates::cause(cause, true))}
            </td>
        }
    };
    let row = |of: &SectionAccess| {
        view! {
            <tr>
                <th scope="row">{t!(of.section.title)}</th>
                {Operation::ALL.into_iter().map(|operation| cell(of, operation)).collect_view()}
            </tr>
        }
    };
    let limits: Vec<AnyView> = sections
        .iter()
        .flat_map(|of| of.fields.iter().filter_map(|rule| limit(of.section, rule, &labels)))
        .collect();
    let limits = match limits.is_empty() {
        true => view! { <p class="pager">{t!("No field is hidden, locked or filled in.")}</p> }.into_any(),
        false => {
            ui::table(&[t!("Section"), t!("Field"), t!("Rule"), t!("Default on create")], limits.into_any())
        }
    };
    let added = (!additions.is_empty()).then(|| {
        view! {
            <section class="card" aria-labelledby="added-title">
                <header class="card-head">
                    <h2 id="added-title">{t!("Teams and temporary access")}</h2>
                </header>
                <ul class="additions padded">
                    {additions.iter().map(|added| ui::added(added, &labels, ().into_any())).collect_view()}
                </ul>
            </section>
        }
    });
    view! {
        <div class="stack roomy">
            {added} <section class="card" aria-labelledby="access-title">
                <header class="card-head">
                    <div>
                        <h2 id="access-title">{t!("Effective access")}</h2>
                        <p class="quiet">
                            {if places.is_empty() { t!("Scope:") } else { t!("Scope of their own access:") }}
                            " " {super::scope(&customers, &labels)}
                            {profile.map(|code| (". ", t!("ACL Override: {code}", code)))}
                            {expires_at
                                .map(|at| (". ", rich!("Expires {time}", time = ui::time::moment(at))))}
                        </p>
                    </div>
                    {ui::export(move || file.clone())}
                </header>
                {tabs(place.as_ref(), &places, &labels)}
                {ui::table(
                    &[t!("Section"), t!("Read"), t!("Create"), t!("Update"), t!("Delete")],
                    sections.iter().map(row).collect_view().into_any(),
                )}
            </section> <section class="card" aria-labelledby="limits-title">
                <header class="card-head">
                    <h2 id="limits-title">{t!("Field rules")}</h2>
                </header>
                {limits}
            </section>
        </div>
    }
    .into_any()
}

fn limit(section: &Section, limit: &FieldLimit, labels: &Labels) -> Option<AnyView> {
    let field = section.field(&limit.key)?;
    let (class, rule) = match (limit.hidden, limit.editable) {
        (true, _) => ("badge red", t!("Hidden")),
        (_, false) => ("badge amber", t!("Locked")),
        _ => ("badge", t!("Editable")),
    };
    let row = view! {
        <tr>
            <th scope="row">{t!(section.title)}</th>
            <td data-label=t!("Field")>{t!(field.label)}</td>
            <td data-label=t!("Rule")>
                <span class=class>{rule}</span>
            </td>
            <td data-label=t!(
                "Default"
            )>{ui::shown(field, &limit.default.clone().unwrap_or_default(), labels)}</td>
        </tr>
    };
    Some(row.into_any())
}
