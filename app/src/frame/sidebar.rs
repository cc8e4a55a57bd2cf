//! What the sidebar holds: one column of groups that fold. Each is a `<details>`, and so folds without the wasm too.

use keyward_model::{Menu, Section, sections::SETTINGS, view::Viewer};
use leptos::prelude::*;

use crate::{
    address,
    routes::{Page, Spot, offered_to},
    ui::{self, Icon, Remembered},
};

struct Link {
    href: String,
    title: &'static str,
    /// How many things wait there for the viewer.
    waiting: u64,
}

struct Group {
    /// The word by which it is remembered as folded.
    key: &'static str,
    icon: Icon,
    title: &'static str,
    /// Runs of links, each with its name. A thin line sets each off from the one before.
    parts: Vec<(&'static str, Vec<Link>)>,
}

fn is_at(path: &str, href: &str) -> bool {
    path.strip_prefix(href).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

fn groups(viewer: &Viewer) -> Vec<Group> {
    let sections = |menu: Menu| viewer.readable.iter().copied().filter(move |section| section.menu == menu);
    let link =
        |section: &Section| Link { href: address::list(section), title: t!(section.title), waiting: 0 };
    let part = |menu: Menu| (menu.label(), sections(menu).map(link).collect());
    let pages = |spot: Spot| {
        offered_to(viewer).filter(move |page| page.spot == spot).map(|page| {
            let waiting = match page.href {
                address::REQUESTS => viewer.requests,
                address::REVIEWS => viewer.reviews,
                _ => 0,
            };
            Link { href: page.href.into(), title: t!(page.title), waiting }
        })
    };
    let (people, rest): (Vec<_>, Vec<_>) =
        sections(Menu::Administration).partition(|section| section.for_customer_admins);
    let (settings, catalogues): (Vec<_>, Vec<_>) =
        rest.into_iter().partition(|section| *section == &SETTINGS);
    let first =
        people.into_iter().map(link).chain(pages(Spot::Administration)).chain(settings.into_iter().map(link));
    let administration = vec![
        (Menu::Administration.label(), first.collect()),
        (t!("Catalogues"), catalogues.into_iter().map(link).collect()),
    ];
    let all = [
        (
            "customers",
            Icon::Building,
            t!("Customers"),
            vec![part(Menu::ClientRepository), part(Menu::ObjectsRepository)],
        ),
        ("tracking", Icon::Clock, Menu::Tracking.label(), vec![part(Menu::Tracking)]),
        ("administration", Icon::Sliders, Menu::Administration.label(), administration),
        (
            "review",
            Icon::Eye,
            t!("Access Review"),
            vec![(t!("Access Review"), pages(Spot::AccessReview).collect())],
        ),
        ("super", Icon::Shield, Menu::SuperAdmin.label(), vec![part(Menu::SuperAdmin)]),
    ];
    let offered = |(key, icon, title, mut parts): (_, _, _, Vec<(_, Vec<Link>)>)| {
        parts.retain(|(_, links)| !links.is_empty());
        (!parts.is_empty()).then_some(Group { key, icon, title, parts })
    };
    all.into_iter().filter_map(offered).collect()
}

fn count(waiting: u64) -> Option<AnyView> {
    let text = if waiting > 99 { "99+".into() } else { waiting.to_string() };
    (waiting > 0).then(|| {
        view! {
            " "
            <span class="count waiting">{text}</span>
        }
        .into_any()
    })
}

fn group(Group { key, icon, title, parts }: Group, path: Memo<String>, folded: Remembered) -> AnyView {
    let links = || parts.iter().flat_map(|(_, links)| links);
    let (hrefs, waiting): (Vec<_>, _) =
        (links().map(|link| link.href.clone()).collect(), links().map(|link| link.waiting).sum());
    let is_current = Memo::new(move |_| hrefs.iter().any(|href| is_at(&path.read(), href)));
    // Arriving opens it, and leaving folds it again if it was left folded. In between it is the viewer's to fold.
    let is_open = move || is_current.get() || !untrack(|| folded.has(key));
    let remember = move |event: leptos::ev::MouseEvent| {
        let details = event_target::<web_sys::Element>(&event).closest("details").ok().flatten();
        folded.set(key, details.is_some_and(|details| details.has_attribute("open")));
    };
    let link = move |Link { href, title, waiting }| {
        let own = href.clone();
        view! {
            <li>
                <a href=href aria-current=move || is_at(&path.read(), &own).then_some("page")>
                    {title}
                    {count(waiting)}
                </a>
            </li>
        }
    };
    let list = |(label, links): (&'static str, Vec<Link>)| view! { <ul aria-label=label>{links.into_iter().map(link).collect_view()}</ul> };
    view! {
        <details open=untrack(is_open) prop:open=is_open>
            <summary on:click=remember>
                {icon}<span class="grow">{title}</span>{count(waiting)}{Icon::Chevron}
            </summary>
            {parts.into_iter().map(list).collect_view()}
        </details>
    }
    .into_any()
}

pub fn contents(viewer: Viewer, path: Memo<String>, folded: Remembered, jumping: RwSignal<bool>) -> AnyView {
    let pages_at = |spot: Spot| offered_to(&viewer).filter(move |page| page.spot == spot);
    let top = |page: &'static Page| {
        view! {
            <a class="home" href=page.href aria-current=move || (path.get() == page.href).then_some("page")>
                {Icon::Home}
                {t!(page.title)}
            </a>
        }
    };
    let bottom = |page: &'static Page| {
        view! {
            <a href=page.href>
                <span class="avatar" aria-hidden="true">
                    {viewer.name.chars().next().map(String::from)}
                </span>
                <span class="who">
                    <span class="visually-hidden">{format!("{}: ", t!(page.title))}</span>
                    <strong title=viewer.name.clone()>{viewer.name.clone()}</strong>
                    <small>{viewer.scope.clone()}</small>
                </span>
            </a>
        }
    };
    let (top, bottom) =
        (pages_at(Spot::Top).map(top).collect_view(), pages_at(Spot::Bottom).map(bottom).collect_view());
    let hydrated = ui::hydrated();
    view! {
        <div class="sidebar-head">
            {ui::Platform::from(&viewer).mark()}
            <button
                type="button"
                class="jump-button"
                aria-keyshortcuts="Control+K"
                disabled=move || !hydrated.get()
                on:click=move |_| jumping.set(true)
            >
                {Icon::Magnifier}
                <span class="grow">{t!("Jump to")}</span>
                <kbd aria-hidden="true">{t!("Ctrl K")}</kbd>
            </button>
        </div>
        <nav aria-label=t!(
            "Sections"
        )>{top}{groups(&viewer).into_iter().map(|own| group(own, path, folded)).collect_view()}</nav>
        <div class="me">
            {bottom} <form method="post" action="/api/ui/sign_out">
                <button class="icon-button" aria-label=t!("Sign out") title=t!("Sign out")>
                    {Icon::SignOut}
                </button>
            </form>
        </div>
    }
    .into_any()
}
