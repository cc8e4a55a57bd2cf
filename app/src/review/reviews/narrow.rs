//! The dialog that takes toggles, customers, teams or grants from the users under review.

use std::collections::BTreeSet;

use keyward_model::{
    Acl, Labels, Record, Write,
    access_reviews::{Decision, Item},
    sources::Added,
};
use leptos::prelude::{Write as _, *};

use crate::ui::{self, ActionDialog};

/// It starts without the toggles that none of those who have them has used.
pub fn dialog(
    items: &[Item],
    whom: String,
    labels: &Labels,
    write: Callback<Decision, Write>,
    close: Callback<Option<Record>>,
) -> AnyView {
    let held = || items.iter().filter_map(|item| Some((item, item.held.as_ref()?)));
    let all = held().fold(Acl::NONE, |all, (_, held)| all.and(held.acl));
    let kept =
        RwSignal::new(held().fold(Acl::NONE, |used, (item, held)| used.and(held.acl.without(item.unused))));
    let links = held()
        .flat_map(|(_, held)| &held.customers)
        .map(|uuid| (labels.get(uuid).unwrap_or(uuid).clone(), uuid.clone()));
    let label = |added: &Added| match added.grant {
        Some(_) => {
            format!("{}: {}", added.source, ui::gives(added.acl, added.applies, added.places(), labels))
        }
        None => added.source.clone(),
    };
    let additions = held()
        .flat_map(|(_, held)| &held.additions)
        .filter_map(|added| Some((label(added), added.team.clone().or(added.grant.clone())?)));
    let offered: [BTreeSet<_>; 2] = [links.collect(), additions.collect()];
    let taken = [(); 2].map(|()| RwSignal::new(Vec::new()));

    let decision = move || Decision::Narrow {
        toggles: all.without(kept.get()),
        customers: taken[0].get(),
        additions: taken[1].get(),
    };
    let is_narrower = move || kept.get() != all || taken.iter().any(|uuids| !uuids.read().is_empty());
    let action = ActionDialog {
        title: t!("Narrow {whom}", whom),
        verb: t!("Narrow"),
        grave: false,
        whom,
        fields: &[],
        previewed: Memo::new(move |_| is_narrower().then(|| write.run(decision()))),
        write: Signal::derive(move || write.run(decision())),
        close,
    };
    action.draw(move || {
        let groups = [t!("Customers"), t!("Teams and temporary access")]
            .into_iter()
            .zip(offered)
            .zip(taken)
            .map(|((title, offered), taken)| group(title, offered, taken));
        view! {
            <p>{t!("Switch off what is to go. Toggles unused for 90 days are off already.")}</p>
            {ui::toggle_grid(all, kept.into(), Some(Callback::new(move |acl| kept.set(acl))))}
            <div class="domains named">{groups.collect_view()}</div>
        }
        .into_any()
    })
}

/// `offered` has labels and uuids.
fn group(
    title: &'static str,
    offered: BTreeSet<(String, String)>,
    taken: RwSignal<Vec<String>>,
) -> Option<AnyView> {
    let switch = |(label, uuid): (String, String)| {
        let own = uuid.clone();
        let set = move |stays: bool| {
            let mut taken = taken.write();
            taken.retain(|other| *other != uuid);
            taken.extend((!stays).then(|| uuid.clone()));
        };
        view! {
            <ui::Switch is_on=Signal::derive(move || !taken.read().contains(&own)) set>
                {label}
            </ui::Switch>
        }
    };
    (!offered.is_empty()).then(|| {
        view! {
            <fieldset class="domain">
                <legend>{title}</legend>
                <p></p>
                {offered.into_iter().map(switch).collect_view()}
            </fieldset>
        }
        .into_any()
    })
}
