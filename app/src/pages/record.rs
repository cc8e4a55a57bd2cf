//! What the pages about one record share: their loading, their head and the summary.

use keyward_model::{
    Code, Field, Kind, Labels, Problem, Record, Section,
    sections::{EVENT_HOOKS, IDENTITY_PROVIDERS, USERS},
    value,
    view::RecordHead,
};
use leptos::prelude::*;
use leptos_meta::Title;

use leptos_router::{
    NavigateOptions,
    hooks::{use_location, use_navigate},
};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    address::{self, Query, use_query, use_record},
    api::{self, Failure},
    editor::offboard,
    ui::{self, Console, Icon},
};

/// A page about the record that the address names. `load` fetches what the page is about, and `draw`
/// shows it under the head.
pub fn page<T, Loading>(
    title: &'static str,
    load: fn(&'static Section, String, Query) -> Loading,
    draw: fn(RecordHead, Memo<T>) -> AnyView,
) -> AnyView
where
    T: Clone + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static,
    Loading: Future<Output = Result<T, Failure>> + Send + 'static,
{
    let (record, query, console) = (use_record(), use_query(), Console::here());
    let of_record = move |(section, key): (&'static Section, String)| {
        let both = ui::Fetched::new(
            move || (query.get(), console.revision()),
            move |(query, _)| {
                let (own, content) = (api::head(section, key.clone()), load(section, key.clone(), query));
                async move { Ok((own.await?, content.await?)) }
            },
        );
        let shown = StoredValue::new(None);
        let whole = move |both: Memo<(RecordHead, T)>| {
            let own = both.read_untracked().0.clone();
            shown.set_value(Some(own.clone()));
            view! {
                {head(&own, title)}
                {draw(own.clone(), Memo::new(move |_| both.read().1.clone()))}
            }
            .into_any()
        };
        ui::loaded(both, |both| both.0.clone(), whole, move |problem| lost(shown.get_value(), problem))
    };
    ui::keyed(move || Some(record.get()), move |record| record.map_or_else(super::not_found, of_record))
}

/// For a page whose reload has failed. A record that was shown and is no longer found is followed to its new name, and
/// if it has been deleted or has left the viewer's scope, the page gives way to its list.
pub fn lost(shown: Option<RecordHead>, problem: Problem) -> AnyView {
    let Some(was) = shown.filter(|_| problem.code == Code::NotFound) else { return ui::failure(problem) };
    let (console, navigate, location, failure) =
        (Console::here(), use_navigate(), use_location(), RwSignal::new(None));
    let page = location.pathname.get_untracked().rsplit('/').next().unwrap_or_default().to_owned();
    ui::Tasks::here().spawn(async move {
        let to = match api::head(was.section, was.uuid).await {
            Ok(now) if now.key != was.key => Query::parse(&location.search.get_untracked())
                .at(&address::about(now.section, &now.key, &page)),
            Err(Failure(gone)) if gone.code == Code::NotFound => {
                console.changed(t!(
                    "{label} is no longer among your {nouns}.",
                    label = was.label,
                    nouns = was.section.plural()
                ));
                console.lists.address(was.section, None)
            }
            _ => return failure.set(Some(problem)),
        };
        navigate(&to, NavigateOptions { replace: true, ..NavigateOptions::default() });
    });
    ui::keyed(move || failure.get(), ui::failure)
}

/// For the pages that only a user has.
pub fn check_is_user(section: &Section) -> Result<(), Failure> {
    if section == &USERS {
        Ok(())
    } else {
        Err(Code::NotFound.because(t!("Only users have this page.")).into())
    }
}

pub fn head(head: &RecordHead, page: &'static str) -> AnyView {
    let RecordHead { section, key, label, pages, .. } = head.clone();
    let [list, own] = [None, Some(&*key)].map(|key| Console::here().lists.address(section, key));
    let siblings = [
        (true, "connections", t!("Connections")),
        (section == &IDENTITY_PROVIDERS, "users", t!("Users")),
        (section == &EVENT_HOOKS, "deliveries", t!("Deliveries")),
        (pages.access, "access", t!("Effective access")),
        (pages.sign_ins, "sign-ins", t!("Sign-ins")),
        (pages.history, "history", t!("History")),
    ];
    let sibling = |(_, path, title): (bool, &str, &'static str)| {
        view! {
            <a href=address::about(section, &key, path) aria-current=(title == page).then_some("page")>
                {title}
            </a>
        }
    };
    let siblings: Vec<_> = siblings.into_iter().filter(|(offered, ..)| *offered).map(sibling).collect();
    let view_as = pages.view_as.then(|| ui::view_as("button", &key));
    let (offboard, offboarding) =
        head.may_offboard.then(|| offboard::button(head, "button danger", list.clone())).unzip();
    view! {
        <Title text=format!("{page} · {}", t!(section.title)) />
        <nav class="breadcrumb" aria-label=t!("Breadcrumb")>
            <ol>
                <li>{section.menu.label()}</li>
                <li>
                    <a href=list>{t!(section.title)}</a>
                </li>
                <li>
                    <a href=own.clone()>{label.clone()}</a>
                </li>
                <li aria-current="page">{page}</li>
            </ol>
        </nav>
        <header class="page-head">
            <h1>{label}</h1>
            <div class="actions">
                {view_as}{offboard}<a class="button" href=own>
                    {Icon::Magnifier}
                    {t!("Open")}
                </a>
            </div>
        </header>
        {offboarding}
        {(siblings.len() > 1)
            .then(|| {
                view! {
                    <nav class="tabs pages" aria-label=t!("About this record")>
                        {siblings}
                    </nav>
                }
            })}
    }
    .into_any()
}

/// The fields that have a value, as a description list.
pub fn facts<'a>(fields: impl Iterator<Item = &'a Field>, record: &Record, labels: &Labels) -> AnyView {
    let worth_showing = |field: &&Field| {
        !record.get(field.name).is_null()
            && !matches!(field.kind, Kind::Time)
            && !["super", "kind", "expires_at", "temporary_until", "directory"].contains(&field.name)
    };
    let value = |field: &Field| {
        let linked = value::strings(record.get(field.name)).filter(|_| field.kind == Kind::Customers);
        let mut names: Vec<_> = linked.filter_map(|uuid| labels.get(uuid).cloned()).collect();
        if names.len() < 2 {
            return ui::shown_of(field, record, labels);
        }
        names.sort();
        let items = names.into_iter().map(|name| view! { <li>{name}</li> }).collect_view();
        view! {
            <ul class="names" tabindex="0" aria-label=t!(field.label)>
                {items}
            </ul>
        }
        .into_any()
    };
    let fact = |field: &Field| {
        view! {
            <div>
                <dt>{t!(field.label)}</dt>
                <dd>{value(field)}</dd>
            </div>
        }
    };
    view! { <dl class="facts">{fields.filter(worth_showing).map(fact).collect_view()}</dl> }.into_any()
}
