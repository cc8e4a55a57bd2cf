//! Who can: the users who may do an operation, with the reason for each.

use keyward_model::{
    Operation, Place, Section,
    review::{self, Allowed, Resource},
    sections::{self, CUSTOMERS, SITES, USERS},
};
use leptos::prelude::*;

use super::dates::{self, Answer};
use crate::{
    address::{self, Query, use_query},
    api,
    list::{SearchForm, pager, reference, select},
    ui::{self, Icon, Offer, labelled},
};

/// The question in an address. Where that is silent, it is what the selects show first.
fn question(query: &Query) -> (Operation, Resource) {
    let section = Section::named(query.get("section")).unwrap_or(sections::ALL[0]);
    // A field of the section that was chosen before means nothing for this one.
    let field = query.given("field").filter(|name| section.field(name).is_some());
    let site = query.given("uuid_site");
    // A site has one customer, which need not be the one that was chosen before.
    let customer = query.given("uuid_customer").filter(|_| site.is_none());
    let resource = Resource { section, key: None, customer, site, field };
    (Operation::named(query.get("operation")).unwrap_or(Operation::Read), resource)
}

#[component]
pub fn WhoCan() -> impl IntoView {
    let query = use_query();
    let ask = |query: Query| {
        let (operation, resource) = question(&query);
        dates::answer(api::who_can(operation, resource, query.skip(), query.given("at")))
    };
    ui::loaded(
        ui::Fetched::new(move || query.get(), ask),
        |_| (),
        move |found| page(found, query),
        ui::failure,
    )
}

fn page(found: Memo<Answer<review::WhoCan>>, query: Memo<Query>) -> AnyView {
    let export = ui::export(move || {
        let (operation, Resource { section, customer, site, field, .. }) = question(&query.read());
        let asked = Query::default().with("section", section.path).with("operation", operation.name());
        let asked = asked
            .with("uuid_customer", &customer.unwrap_or_default())
            .with("uuid_site", &site.unwrap_or_default())
            .with("field", &field.unwrap_or_default())
            .with("at", query.read().get("at"));
        asked.at(&address::file(&["who_can", "export"]))
    });
    let sections = select(
        "section",
        "section",
        "",
        sections::ALL.iter().map(|section| (section.path, t!(section.title))).collect(),
    );
    let operations = select(
        "operation",
        "operation",
        "",
        Operation::ALL.iter().map(|of| (of.name(), of.label())).collect(),
    );
    let fields = |section: &'static Section| {
        select(
            "field",
            "field",
            t!("Any"),
            section.fields.iter().map(|field| (field.name, t!(field.label))).collect(),
        )
    };
    let label = |name| {
        Signal::derive(move || {
            Result::as_ref(&found.read())
                .ok()
                .and_then(|found| found.labels.get(query.read().get(name)).cloned())
                .unwrap_or_default()
        })
    };
    let (customer, site) = (label("uuid_customer"), label("uuid_site"));
    let sites = Offer::Records(&SITES, Signal::derive(move || query.read().given("uuid_customer")));

    let results = move |review::WhoCan { users, labels, .. }| {
        let is_of_another_moment = users.iter().any(|user| user.uuid.is_some());
        if users.is_empty() {
            return ui::empty(
                Icon::Lock,
                t!("Nobody can").into(),
                t!("No user in your scope is allowed this."),
            );
        }
        let row = |Allowed { user, reason, customers, places, uuid, cause }| {
            let sites: Vec<_> = places.into_iter().filter(|place| place.site.is_some()).collect();
            let is_long = customers.len() + sites.len() > 4;
            let reach = match sites.is_empty() {
                true => super::scope(&customers, &labels).into_any(),
                false => {
                    ui::places_in_words(customers.into_iter().map(Place::customer).chain(sites), &labels)
                        .into_any()
                }
            };
            let href =
                uuid.map_or_else(|| address::about(&USERS, &user, "access"), |uuid| dates::history_of(&uuid));
            let cause = is_of_another_moment.then(|| {
                let cause = cause.map_or_else(
                    || view! { <span class="quiet">{t!("No entry that you can see")}</span> }.into_any(),
                    |cause| dates::cause(cause, true),
                );
                view! {
                    <td class="given" data-label=t!("Given")>
                        {cause}
                    </td>
                }
            });
            view! {
                <tr>
                    <th scope="row">
                        <a href=href>{ui::breakable(&user)}</a>
                    </th>
                    <td class="reason" data-label=t!("Reason")>
                        {ui::time::within(&reason)}
                    </td>
                    <td data-label=t!("Where")>
                        <span class:clamped=is_long tabindex=is_long.then_some("0")>
                            {reach}
                        </span>
                    </td>
                    {cause}
                </tr>
            }
        };
        let headings =
            &[t!("User"), t!("Reason"), t!("Where"), t!("Given")][..3 + usize::from(is_of_another_moment)];
        ui::table(headings, users.into_iter().map(row).collect_view().into_any())
    };
    view! {
        {ui::heading(t!("Who Can"), t!("The users who may do something, and why."), export)}
        <section class="card" aria-label=t!("Who can")>
            <SearchForm>
                <div class="filter-grid">
                    {labelled("operation", t!("Operation"), operations)}
                    {labelled("section", t!("Section"), sections)}
                    {labelled(
                        "customer",
                        t!("Customer"),
                        reference(
                            "customer",
                            "uuid_customer",
                            t!("Customer"),
                            Offer::any(&CUSTOMERS),
                            customer,
                        ),
                    )} {labelled("site", t!("Site"), reference("site", "uuid_site", t!("Site"), sites, site))}
                    {labelled(
                        "field",
                        t!("Field"),
                        ui::keyed(move || Some(question(&query.read()).1.section), fields),
                    )} {labelled("at", t!("As of"), dates::day("at"))}
                </div>
            </SearchForm>
            {dates::answered(found, results)}
            {pager(
                Signal::derive(move || Result::as_ref(&found.read()).map_or(0, |found| found.total)),
                |n| USERS.count(n),
            )}
        </section>
    }
    .into_any()
}
