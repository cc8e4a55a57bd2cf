//! Everyone who reaches a customer or a site, and by what.

use keyward_model::{
    Acl, Section,
    review::{Reacher, Reachers},
    sections::{CUSTOMERS, USERS},
    spelling,
};
use leptos::prelude::*;

use crate::{
    address::{self, Query},
    ui::{self, Icon},
};

pub fn card(section: &'static Section, uuid: &str, reachers: Reachers) -> AnyView {
    let Reachers { users, total, leaves_out_staff, labels } = reachers;
    let row = |Reacher { user, is_super_user, is_linked, acl, additions }: &Reacher| {
        let how = match (is_super_user, is_linked) {
            (true, _) => t!("Their own, as a Super User"),
            (_, true) => t!("Their own, by a link"),
            _ => t!("Their own"),
        };
        let own = (*acl != Acl::NONE || (*is_linked && additions.is_empty())).then(|| {
            let toggles = if *acl == Acl::NONE {
                t!("What their profile allows").into()
            } else {
                ui::toggles_in_words(*acl)
            };
            view! {
                <li>
                    <div>
                        <strong>{how}</strong>
                        <span>{toggles}</span>
                    </div>
                </li>
            }
        });
        let added = additions.iter().map(|added| ui::added(added, &labels, ().into_any())).collect_view();
        view! {
            <tr>
                <th scope="row">
                    <a href=address::about(&USERS, user, "access")>{user.clone()}</a>
                </th>
                <td data-label=t!("By")>
                    <ul class="additions plain">{own}{added}</ul>
                </td>
            </tr>
        }
    };
    let list = match users.is_empty() {
        true => ui::empty(
            Icon::Lock,
            t!("Nobody").into(),
            t!("No user whom you see reaches this {noun}.", noun = t!(section.singular)),
        ),
        false => ui::table(&[t!("User"), t!("By")], users.iter().map(row).collect_view().into_any()),
    };
    let count = match total > users.len() as u64 {
        true => t!(
            "The first {number} of {count}",
            number = spelling::number(users.len() as u64),
            count = USERS.count(total)
        ),
        false => USERS.count(total),
    };
    let all = match section == &CUSTOMERS {
        true => (Query::default().with("reaches", uuid).at(&address::list(&USERS)), t!("Open in Users")),
        false => (
            Query::default().with("section", "objects").with("uuid_site", uuid).at("/review/who-can"),
            t!("Open in Who Can"),
        ),
    };
    let note = leaves_out_staff
        .then(|| view! { <p class="quiet">{t!("The platform's own staff are left out.")}</p> });
    view! {
        <section class="card across" aria-labelledby="reachers-title">
            <header class="card-head">
                <div>
                    <h2 id="reachers-title">{t!("Who reaches this {noun}", noun = t!(section.singular))}</h2>
                    {note}
                </div>
            </header>
            {list}
            <footer class="pager">
                <p>{count}</p>
                <a href=all.0>{all.1}</a>
            </footer>
        </section>
    }
    .into_any()
}
