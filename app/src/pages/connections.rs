//! The Connections View: a record's summary, and a tab for each thing that it is connected to.

use keyward_model::{
    Kind, LinkChange, Record, Relation, Section, Tab, Write,
    delegation::Confirmations,
    sections::{CUSTOMERS, TEAMS, USERS},
    spelling, value,
    view::{self, Choice, OpenTab},
};
use leptos::prelude::*;

use super::{not_found, record};
use crate::{
    address::{self, Query, use_query, use_record},
    api::{self, Failure},
    editor::vet,
    list::{Job, SearchForm, Selection, Table, Task, pager, search_box, selection_bar},
    ui::{self, Console, Guard, Icon, Offer, Picker, Question, Tone},
};

#[component]
pub fn Connections() -> impl IntoView {
    let (record, query, console) = (use_record(), use_query(), Console::here());
    let load = move |(section, key): (&'static Section, String)| {
        let connections = ui::Fetched::new(
            move || (query.get(), console.revision()),
            move |(query, _)| {
                let tab = Some(query.get("tab").to_owned()).filter(|tab| !tab.is_empty());
                api::connections(section, key.clone(), tab, query.list_query(None))
            },
        );
        let shape = |of: &view::Connections| {
            (of.rights.clone(), of.tabs.iter().map(|tab| tab.name.clone()).collect::<Vec<_>>())
        };
        ui::loaded(connections, shape, page, ui::failure)
    };
    ui::keyed(move || Some(record.get()), move |record| record.map_or_else(not_found, load))
}

fn page(view: Memo<view::Connections>) -> AnyView {
    let first = view.get_untracked();
    let section = first.rights.section;
    let own = address::connections(section, first.record.key(section));
    let summary = move || {
        view.with(|view| record::facts(view.rights.visible_fields().skip(1), &view.record, &view.labels))
    };
    let is_open = move |name: &str| view.read().open.as_ref().is_some_and(|open| open.name == name);
    let header = |(place, tab): (usize, &view::TabCount)| {
        let tab = section.tab(&tab.name)?;
        let count = move || view.read().tabs.get(place).map(|tab| spelling::number(tab.count));
        Some(view! {
            <a
                role="tab"
                href=Query::default().with("tab", tab.name).at(&own)
                aria-selected=move || is_open(tab.name).to_string()
                data-noscroll=""
            >
                {tab.title}
                <span class="count" aria-hidden="true">
                    {count}
                </span>
            </a>
        })
    };
    let shape = move || {
        view.read()
            .open
            .as_ref()
            .map(|open| (open.name.clone(), open.may_change, open.listing.rights.clone()))
    };
    let tabs = match first.open {
        Some(_) => view! {
            <div class="tabs" role="tablist" aria-label="Connections" on:keydown=ui::arrows_between_tabs>
                {first.tabs.iter().enumerate().filter_map(header).collect_view()}
            </div>
            {ui::keyed(
                shape,
                move |(name, ..)| section.tab(&name).and_then(|tab| panel(tab, view)).into_any(),
            )}
        }
        .into_any(),
        None => ui::empty(
            Icon::Link,
            "No connections".into(),
            format!("This {} connects to nothing that you may read.", section.singular),
        ),
    };
    view! {
        {record::head(&first.head, "Connections")}
        <div class="split">
            <section class="card summary" aria-label="Summary">
                {summary}
            </section>
            <section class="card" aria-label="Connections">
                {tabs}
            </section>
        </div>
    }
    .into_any()
}

fn panel(tab: Tab, view: Memo<view::Connections>) -> Option<AnyView> {
    let first = view.read_untracked().open.clone()?;
    let may_change = first.may_change;
    let open = Memo::new(move |last: Option<&OpenTab>| {
        view.read()
            .open
            .clone()
            .filter(|open| open.name == tab.name)
            .unwrap_or_else(|| last.unwrap_or(&first).clone())
    });
    let listing = Memo::new(move |_| open.read().listing.clone());
    let linker = Linker::new(tab, &view.read_untracked().record);
    let is_scope = tab.is_own_field() && tab.other == &CUSTOMERS;
    let typed = matches!(tab.relation, Relation::Linked(link) if link.typed);

    let remove = may_change.then(|| {
        Callback::new(move |record: Record| {
            let (key, label) = (record.uuid().to_owned(), record.label(tab.other).to_owned());
            let (name, hydrated) = (format!("Unlink {label}"), ui::hydrated());
            let unlink = move |_| linker.change(key.clone(), label.clone(), false);
            view! {
                <button
                    type="button"
                    class="icon-button"
                    aria-label=name
                    title="Unlink"
                    disabled=move || !hydrated.get()
                    on:click=unlink
                >
                    {Icon::Close}
                </button>
            }
            .into_any()
        })
    });
    let link_type = Callback::new(move |record: Record| {
        (move || open.read().link_types.get(record.uuid()).cloned()).into_any()
    });
    let (selection, job) = (Selection::of(listing.into()), Job::new(tab.other));
    let within = (tab, linker.own.get_value().0, may_change);
    let query = use_query();
    let nothing = move || match query.read().get("search") {
        "" if is_scope => {
            ui::empty(Icon::Link, "No linked customers".into(), "One link is enough to narrow this user.")
        }
        "" => ui::empty(
            Icon::Link,
            format!("No {}", tab.title.to_lowercase()),
            format!("None is connected to this {}.", tab.section.singular),
        ),
        _ => ui::empty(Icon::Magnifier, "No match".into(), "Nothing in this tab matches the search."),
    };
    // Every row would repeat the record that the page is about, or its customer.
    let mut without: Vec<_> = tab
        .field()
        .map(|(_, field)| field)
        .filter(|field| field.kind != Kind::Customers)
        .map(|field| field.name)
        .into_iter()
        .collect();
    without.extend(view.read_untracked().record.text(Section::OWNER).map(|_| Section::OWNER));
    let panel = view! {
        <div role="tabpanel" aria-label=tab.title>
            <div class="hints padded" aria-live="polite">
                {(is_scope).then_some(move || reach(&view.read()))}
                {move || linker.problem.get().map(|problem| ui::notice(Tone::Danger, problem))}
            </div>
            <div class="toolbar">
                <SearchForm keep=&["tab"] class="row grow">
                    {search_box(format!("Search {}", tab.title.to_lowercase()))}
                </SearchForm>
                {may_change.then(|| linker.picker(typed, job))}
            </div>
            <Table
                listing=listing.into()
                sortable=true
                without
                extra=typed.then_some(("Link type", link_type))
                action=remove
                selection=Some(selection)
            />
            {move || listing.read().records.is_empty().then(nothing)}
            {pager(Signal::derive(move || listing.read().total), move |n| tab.other.count(n))}
            {selection_bar(selection, job, Some(within))}
        </div>
    };
    Some(panel.into_any())
}

/// One line on what a user can see now.
fn reach(view: &view::Connections) -> AnyView {
    let name = view.record.label(&USERS);
    let links: Vec<_> = value::strings(view.record.get("customers")).collect();
    match links.len() {
        0 => ui::notice(Tone::Warning, format!("{name} has no linked customer, and sees every customer.")),
        1..=3 => {
            let mut names: Vec<_> =
                links.iter().map(|uuid| view.labels.get(*uuid).map_or(*uuid, String::as_str)).collect();
            names.sort_unstable();
            ui::notice(Tone::Info, format!("{name} sees the records of {}.", spelling::list(names)))
        }
        count => {
            ui::notice(Tone::Info, format!("{name} sees the records of {}.", CUSTOMERS.count(count as u64)))
        }
    }
}

/// Links and unlinks the records of one tab.
#[derive(Clone, Copy)]
struct Linker {
    tab: Tab,
    /// The uuid and the label of the page's record.
    own: StoredValue<(String, String)>,
    link_type: RwSignal<String>,
    problem: RwSignal<Option<String>>,
    console: Console,
    guard: Guard,
}

impl Linker {
    fn new(tab: Tab, record: &Record) -> Self {
        Self {
            tab,
            own: StoredValue::new((record.uuid().into(), record.label(tab.section).into())),
            link_type: RwSignal::default(),
            problem: RwSignal::default(),
            console: Console::here(),
            guard: Guard::here(),
        }
    }

    fn picker(self, typed: bool, job: Job) -> AnyView {
        let offer = Offer::Candidates(self.tab.section, self.own.get_value().0, self.tab.name);
        let on_pick = Callback::new(move |choice: Option<Choice>| {
            choice.into_iter().for_each(|choice| self.change(choice.key, choice.label, true))
        });
        // A link's type is its own, and a user has one profile.
        let takes_many = !typed && (!self.tab.is_own_field() || self.tab.other == &CUSTOMERS);
        let on_take = takes_many.then(|| {
            Callback::new(move |choices: Vec<Choice>| {
                job.start(
                    Task::linking(&self.tab, self.own.get_value().0, true),
                    choices.into_iter().map(|choice| choice.key).collect(),
                );
            })
        });
        let hydrated = ui::hydrated();
        view! {
            {typed
                .then(|| {
                    view! {
                        <div class="field inline">
                            <label for="link-type">"Link type"</label>
                            <input
                                id="link-type"
                                type="text"
                                placeholder="Optional"
                                disabled=move || !hydrated.get()
                                bind:value=self.link_type
                            />
                        </div>
                    }
                })}
            <div class="field inline">
                <label for="link-picker">
                    {if self.tab.section == &TEAMS {
                        "Add member".into()
                    } else {
                        format!("Link {}", self.tab.other.singular)
                    }}
                </label>
                <Picker id="link-picker" offer on_pick on_take name="link" />
            </div>
        }
        .into_any()
    }

    fn change(self, other: String, label: String, linked: bool) {
        self.problem.set(None);
        let mut link =
            LinkChange::new(self.tab.section, &self.own.get_value().0, self.tab.name, &other, linked);
        link.link_type = Some(self.link_type.get_untracked()).filter(|text| linked && !text.is_empty());
        self.guard.run_for(other, async move {
            let write = Write::Link(link);
            let outcome = async {
                let Some(confirmed) = self.confirm(&write, &label, linked).await? else { return Ok(false) };
                api::write(write.clone().confirmed(confirmed)).await.map(|_| true)
            };
            match outcome.await {
                Ok(true) => {
                    self.console.changed(format!("{} {label}.", if linked { "Linked" } else { "Unlinked" }))
                }
                Ok(false) => {}
                Err(Failure(problem)) => {
                    self.problem.set(problem.fields.into_values().next().or(Some(problem.detail)))
                }
            }
        });
    }

    /// A user's link changes what they can do, so its impact is shown first.
    async fn confirm(
        self,
        write: &Write,
        other: &str,
        linked: bool,
    ) -> Result<Option<Confirmations>, Failure> {
        let is_team = matches!(self.tab.relation, Relation::Linked(link) if link.is_membership());
        if !is_team && !matches!(self.tab.relation, Relation::UserField(_)) {
            return Ok(Some(Confirmations::NONE));
        }
        let preview = vet(write).await?;
        let own = self.own.get_value().1;
        let (user, target) =
            if self.tab.section == &USERS { (own.as_str(), other) } else { (other, own.as_str()) };
        let (action, title) = match linked {
            true if is_team => ("Add", format!("Add {user} to {target}?")),
            false if is_team => ("Remove", format!("Remove {user} from {target}?")),
            true => ("Link", format!("Link {user} to {target}?")),
            false => ("Unlink", format!("Unlink {user} from {target}?")),
        };
        Ok(self
            .console
            .confirm_change(user, &preview, Some(Question { title, action, ..Question::default() }))
            .await)
    }
}
