//! What can be done to the selected rows: a bar of actions, each of which opens one dialog.

mod dialog;
mod forms;
mod verb;

use keyward_model::{
    Field, Operation, Rights, Section, Tab, Values, bulk::BulkAction, sections::USERS, spelling,
};
use leptos::prelude::*;
pub use verb::Verb;

use super::{Selection, upload};
use crate::{
    address::{self, use_query},
    api,
    ui::{self, Guard, Icon, Tone},
};

#[derive(Clone, PartialEq)]
pub enum Task {
    Toggles,
    /// One of these fields.
    Set(Vec<&'static Field>),
    /// In one of these tabs.
    Link(Vec<Tab>),
    Offboard,
    /// An action that needs no form, with its verb.
    Just(Verb, BulkAction),
}

impl Task {
    /// Links the records to the one whose tab this is, or unlinks them.
    pub fn linking(tab: &Tab, owner: String, linked: bool) -> Self {
        let action = BulkAction::Link { tab: tab.section.path.into(), others: vec![owner], linked };
        Self::Just(Verb::linking(tab, linked), action)
    }
}

/// The dialog of one list.
#[derive(Clone, Copy)]
pub struct Job {
    section: &'static Section,
    task: RwSignal<Option<Task>>,
    keys: RwSignal<Vec<String>>,
}

impl Job {
    pub fn new(section: &'static Section) -> Self {
        Self { section, task: RwSignal::new(None), keys: RwSignal::default() }
    }

    pub fn start(self, task: Task, keys: Vec<String>) {
        self.keys.set(keys);
        self.task.set(Some(task));
    }
}

/// Those that the viewer may do, each with the label of its button.
fn tasks(rights: &Rights, linkable: &[String], may_invite: bool) -> Vec<(&'static str, Task)> {
    let section = rights.section;
    let edits = |field: &&'static Field| rights.may(Operation::Update) && rights.edits(field.name);
    let field = |name| section.field(name).filter(edits);
    let switch = |name, verb, on: bool| {
        let action = BulkAction::Set(Values::from_iter([("active".to_owned(), on.into())]));
        field("active").map(|_| (name, Task::Just(verb, action)))
    };
    let tabs: Vec<_> = linkable.iter().filter_map(|name| section.tab(name)).collect();
    let plain: Vec<_> =
        section.fields.iter().filter(edits).filter(|field| forms::is_plain(section, field)).collect();
    // A user's customers and teams, and a team's members, are changed often enough to have a button each.
    let links: Vec<_> = match section.governs_access {
        true => tabs.into_iter().map(|tab| Some((t!(tab.title), Task::Link(vec![tab])))).collect(),
        false => vec![(!tabs.is_empty()).then_some((t!("Link"), Task::Link(tabs)))],
    };
    let first = [
        field("acl").map(|_| (t!("Toggles"), Task::Toggles)),
        field("uuid_acl_override").map(|field| (t!(field.label), Task::Set(vec![field]))),
    ];
    let last = [
        field("password")
            .filter(|_| may_invite)
            .map(|_| (t!("Invite"), Task::Just(Verb::Invite, BulkAction::Invite))),
        switch(t!("Enable"), Verb::Enable, true),
        switch(t!("Disable"), Verb::Disable, false),
        field("active").filter(|_| section == &USERS).map(|_| (t!("Offboard"), Task::Offboard)),
        (!plain.is_empty()).then_some((t!("Set a field"), Task::Set(plain))),
        rights.may(Operation::Delete).then_some((t!("Delete"), Task::Just(Verb::Delete, BulkAction::Delete))),
    ];
    first.into_iter().chain(links).chain(last).flatten().filter(|_| rights.may(Operation::Read)).collect()
}

/// `within` is for a list in the Connections View: its tab, the uuid of the tab's record, and whether the
/// viewer may unlink.
pub fn bar(selection: Selection, job: Job, within: Option<(Tab, String, bool)>) -> AnyView {
    let within = StoredValue::new(within);
    let is_shown = move || (!selection.uuids.read().is_empty()).then_some(());
    view! {
        {ui::keyed(is_shown, move |()| buttons(selection, job, within.get_value()))}
        {ui::keyed(move || job.task.get(), move |task| dialog::dialog(job, task))}
    }
    .into_any()
}

fn buttons(selection: Selection, job: Job, within: Option<(Tab, String, bool)>) -> AnyView {
    let Selection { uuids, listing, .. } = selection;
    let (section, query, guard, problem) = (job.section, use_query(), Guard::here(), RwSignal::new(None));
    let keys = move || uuids.get_untracked().into_iter().collect::<Vec<_>>();
    let unlink = within
        .clone()
        .filter(|within| within.2)
        .map(|(tab, owner, _)| (tab.verb(false), Task::linking(&tab, owner, false)));
    // An action that is open to none of the selected rows is not offered.
    let offered = Memo::new(move |_| {
        let (listing, uuids) = (listing.read(), uuids.read());
        let is_denied = |operation: &Operation| {
            uuids.iter().all(|uuid| listing.denied.get(uuid).is_some_and(|denied| denied.contains(operation)))
        };
        let denied: Vec<_> = Operation::ALL.into_iter().filter(is_denied).collect();
        let linkable = if denied.contains(&Operation::Update) { &[] } else { &*listing.linkable };
        tasks(&listing.rights.clone().without(&denied), linkable, listing.may_invite)
    });
    let button = move |(label, task): (&'static str, Task)| {
        view! {
            <button
                type="button"
                class="button"
                class:danger=matches!(label, "Delete" | "Offboard")
                on:click=move |_| job.start(task.clone(), keys())
            >
                {label}
            </button>
        }
    };
    let select_all = move |_| {
        let asked = match within.clone() {
            Some((tab, owner, _)) => api::matching(
                tab.section,
                Some((owner, tab.name.into())),
                query.read_untracked().list_query(None),
            ),
            None => api::matching(section, None, query.read_untracked().list_query(Some(section))),
        };
        guard.run_for("all".into(), async move {
            problem.set(
                asked
                    .await
                    .map(|all| uuids.set(all.into_iter().collect()))
                    .err()
                    .map(|failure| failure.0.detail),
            );
        });
    };
    let export = move |_| {
        let address = address::as_workbook(&address::file(&[section.path, "bulk", "export"]));
        guard.run(async move {
            problem.set(
                upload::download(&address, &keys(), section.path).await.err().map(|problem| problem.detail),
            );
        });
    };
    let count = move || {
        let (all, here) = (uuids.read().len() as u64, selection.count_on_page() as u64);
        let elsewhere =
            (all > here).then(|| (", ", tn!(all - here, "{n} not on this page", "{n} not on this page")));
        view! {
            <strong>{tn!(all, "{n} selected", "{n} selected")}</strong>
            {elsewhere}
        }
    };
    view! {
        <section class="selection-bar" aria-label=t!("Selection")>
            {move || problem.get().map(|why| ui::notice(Tone::Danger, why))}
            <div class="row">
                <button
                    type="button"
                    class="icon-button"
                    aria-label=t!("Clear the selection")
                    title=t!("Clear the selection")
                    on:click=move |_| uuids.write().clear()
                >
                    {Icon::Close}
                </button>
                <p role="status">{count}</p>
                <button
                    type="button"
                    class="button quiet"
                    hidden=move || listing.read().total == uuids.read().len() as u64
                    on:click=select_all
                >
                    {move || {
                        t!("Select all {number} that match", number = spelling::number(listing.read().total))
                    }}
                </button>
            </div>
            <div class="row">
                {listing
                    .read_untracked()
                    .rights
                    .may(Operation::Read)
                    .then(|| {
                        view! {
                            <button type="button" class="button" on:click=export>
                                {t!("Export")}
                            </button>
                        }
                    })} {move || unlink.clone().into_iter().chain(offered.get()).map(button).collect_view()}
            </div>
        </section>
    }
    .into_any()
}
