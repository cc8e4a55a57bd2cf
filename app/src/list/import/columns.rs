//! The step that says which field each column fills, and what all the rows have in common.

use std::collections::BTreeMap;

use keyward_model::{
    Acl, Field, Labels, PRESETS, PresetChoice, Rights, Section,
    import::{FileColumn, Layout, Mapping},
    sections::CUSTOMERS,
    value,
    view::{Choice, Form},
};
use leptos::prelude::*;

use super::meanings::Meanings;
use crate::ui::{self, Chips, Offer, Picker};

const LINKS: &str = "customers";
/// A column of logins often fills both.
const BOTH: [&str; 2] = ["name", "email"];

#[derive(Clone, Copy)]
pub struct Columns {
    pub layout: RwSignal<Layout>,
    /// A header and a field, in the order in which cells are tried.
    pairs: RwSignal<Vec<(String, String)>>,
    /// By field.
    given: RwSignal<BTreeMap<&'static str, String>>,
    labels: RwSignal<Labels>,
    givable: RwSignal<Acl>,
    presets: RwSignal<Vec<PresetChoice>>,
    pub meanings: Meanings,
    /// Whether a row that finds its record changes it.
    updates: RwSignal<bool>,
    /// Whether such a record also gets what is given for all rows.
    gives_to_existing: RwSignal<bool>,
}

impl Columns {
    pub fn new() -> Self {
        Self {
            layout: RwSignal::default(),
            pairs: RwSignal::default(),
            given: RwSignal::default(),
            labels: RwSignal::default(),
            givable: RwSignal::default(),
            presets: RwSignal::new(PRESETS.map(Into::into).into()),
            meanings: Meanings::default(),
            updates: RwSignal::new(true),
            gives_to_existing: RwSignal::new(false),
        }
    }

    /// Choosing a file of the same name and columns again, as after mending it, keeps what was said about it. It could
    /// still be another file, so whatever that gives to its rows is shown again.
    /// Returns whether nothing needs confirming. `blank` is the form of a new user.
    pub fn read(self, layout: Layout, has_same_name: bool, blank: Option<Form>) -> bool {
        let headers =
            |layout: &Layout| layout.columns.iter().map(|column| column.header.clone()).collect::<Vec<_>>();
        let is_same = has_same_name && headers(&layout) == headers(&self.layout.read_untracked());
        let fills = |name: &str| layout.guesses.iter().any(|guess| guess.1 == name);
        let lacks_links = blank.is_some() && fills("email") && !fills(LINKS);
        let is_as_guessed = !is_same || *self.pairs.read_untracked() == layout.guesses;
        let gives = is_same
            && untrack(|| self.parameters()).iter().any(|(name, _)| ["value", "meaning"].contains(name));
        let is_settled = layout.is_own && is_as_guessed && !lacks_links && !gives;
        if !is_same {
            self.pairs.set(layout.guesses.clone());
            self.given.write().clear();
            self.meanings.forget();
            // Another system knows nothing of what has been decided here since its last file.
            self.updates.set(layout.is_own || layout.is_export);
            self.gives_to_existing.set(false);
        }
        if let Some(blank) = blank.filter(|_| !is_same) {
            self.give(
                LINKS,
                value::strings(blank.record.get(LINKS)).filter(|_| lacks_links).collect::<Vec<_>>().join("|"),
            );
            self.labels.set(blank.labels);
            if let Some(user) = blank.user {
                self.givable.set(user.givable);
                self.presets.set(user.presets);
            }
        }
        self.layout.set(layout);
        is_settled
    }

    /// As the import route takes it.
    pub fn parameters(self) -> Vec<(&'static str, String)> {
        let (layout, pairs) = (self.layout.get(), self.pairs.get());
        let left_out = layout
            .columns
            .iter()
            .filter(|column| column.is_known && self.fields_of(&column.header).is_empty());
        let columns = pairs.into_iter().chain(left_out.map(|column| (column.header.clone(), String::new())));
        let values =
            self.given.get().into_iter().filter(|(field, text)| !text.is_empty() && !self.is_filled(field));
        (columns.map(|(header, field)| ("column", format!("{header}:{field}"))))
            .chain(values.map(|(field, text)| ("value", format!("{field}:{text}"))))
            .chain(self.meanings.parameters())
            .chain((!self.updates.get()).then(|| ("mode", "create".into())))
            .chain((!self.gives_to_existing.get()).then(|| ("values_for", "new".into())))
            .chain([("other_columns", "ignore".into()), ("time_zone", ui::time::zone())])
            .collect()
    }

    fn fields_of(self, header: &str) -> Vec<String> {
        self.pairs.read().iter().filter(|pair| pair.0 == header).map(|pair| pair.1.clone()).collect()
    }

    fn is_filled(self, field: &str) -> bool {
        self.pairs.read().iter().any(|pair| pair.1 == field || (field == Mapping::PRESET && pair.1 == "acl"))
    }

    fn give(self, field: &'static str, text: String) {
        self.given.write().insert(field, text);
    }

    fn given(self, field: &str) -> String {
        self.given.read().get(field).cloned().unwrap_or_default()
    }

    pub fn step(self, rights: &Rights) -> AnyView {
        let Layout { rows, columns, .. } = self.layout.get_untracked();
        let (used, unused): (Vec<_>, Vec<_>) =
            columns.into_iter().partition(|column| !untrack(|| self.fields_of(&column.header)).is_empty());
        let summary = tn!(
            rows,
            "{n} row to import. Check what each column fills.",
            "{n} rows to import. Check what each column fills."
        );
        let lines = used.into_iter().chain(unused).map(|column| self.line(column)).collect_view();
        view! {
            <p>{summary}</p>
            {self.for_existing()}
            {self.for_all(rights)}
            <div class="card mapping">
                {ui::table(&[t!("Column"), t!("First values"), t!("Fills")], lines.into_any())}
            </div>
            {self.meanings.table()}
        }
        .into_any()
    }

    fn for_existing(self) -> AnyView {
        let options = [t!("Leave them alone"), t!("Update them")].map(ui::Segment::new);
        let current = Signal::derive(move || usize::from(self.updates.get()));
        let name = t!("Records that exist already");
        view! {
            <div class="field">
                <span class="label" aria-hidden="true">
                    {name}
                </span>
                {ui::segments(
                    name,
                    options,
                    current,
                    Callback::new(move |place| self.updates.set(place == 1)),
                )}
            </div>
        }
        .into_any()
    }

    fn line(self, FileColumn { header, samples, is_secret, .. }: FileColumn) -> AnyView {
        let fills = match is_secret {
            true => view! { <span class="none">{t!("Passwords are never read")}</span> }.into_any(),
            false => self.select(header.clone()),
        };
        view! {
            <tr>
                <th scope="row">{header}</th>
                <td class="samples">{samples.join(" · ")}</td>
                <td>{fills}</td>
            </tr>
        }
        .into_any()
    }

    fn select(self, header: String) -> AnyView {
        let mut options = self.layout.read_untracked().fields.clone();
        if BOTH.iter().all(|name| options.iter().any(|option| option.0 == *name)) {
            options.insert(0, (BOTH.join(","), t!("User and Email").into()));
        }
        options.insert(0, (String::new(), t!("Leave out").into()));
        let current = untrack(|| self.fields_of(&header)).join(",");
        let option = |(value, label): (String, String)| {
            view! {
                <option selected=value == current value=value.clone()>
                    {label}
                </option>
            }
        };
        let (name, header) = (t!("{header} fills", header), StoredValue::new(header));
        let on_change = move |event| {
            let (header, fields) = (header.get_value(), event_target_value(&event));
            self.meanings.forget_column(&header);
            self.pairs.update(|pairs| {
                pairs.retain(|pair| pair.0 != header);
                pairs.extend(fields.split_terminator(',').map(|field| (header.clone(), field.into())));
            });
        };
        let note = move || {
            let (pairs, layout, header) = (self.pairs.read(), self.layout.read(), header.get_value());
            let second = |(_, field): &(String, String)| {
                let first = pairs.iter().find(|pair| pair.1 == *field).filter(|first| first.0 != header)?;
                let label = &layout.fields.iter().find(|known| known.0 == *field)?.1;
                Some(
                    view! { <p>{t!("{label} only where {first} has none that can be used.", label, first = first.0)}</p> },
                )
            };
            pairs.iter().filter(|pair| pair.0 == header).filter_map(second).collect_view()
        };
        view! {
            <select aria-label=name on:change=on_change>
                {options.into_iter().map(option).collect_view()}
            </select>
            <div class="notes">{note}</div>
        }
        .into_any()
    }

    /// The values that a foreign file cannot be expected to have.
    fn for_all(self, rights: &Rights) -> Option<AnyView> {
        let is_offered = |field: &&'static Field| {
            rights.edits(field.name)
                && field.target().is_some()
                && (field.is_link || field.required || field.name == Section::OWNER)
        };
        let control = |field: &'static Field| match field.name {
            LINKS => (LINKS, t!(field.label), self.links()),
            name => (name, t!(field.label), self.reference(field)),
        };
        let mut controls: Vec<_> =
            rights.section.fields.iter().rev().filter(is_offered).map(control).collect();
        controls.extend(rights.edits("acl").then(|| (Mapping::PRESET, t!("Preset"), self.presets())));
        let field = |(name, label, control): (&'static str, &'static str, AnyView)| {
            view! {
                <div class="field" hidden=move || self.is_filled(name)>
                    <label for=format!("all-{name}")>{label}</label>
                    {control}
                </div>
            }
        };
        (!controls.is_empty()).then(|| {
            view! {
                <fieldset class="group for-all">
                    <legend>{t!("For all rows")}</legend>
                    <div class="fields three">{controls.into_iter().map(field).collect_view()}</div>
                    <div hidden=move || {
                        !self.updates.get()
                    }>
                        {ui::checkbox(
                            t!("Also give these to records that exist already"),
                            self.gives_to_existing,
                        )}
                    </div>
                </fieldset>
            }
            .into_any()
        })
    }

    fn links(self) -> AnyView {
        let keys =
            Signal::derive(move || self.given(LINKS).split_terminator('|').map(str::to_owned).collect());
        let on_change = Callback::new(move |keys: Vec<String>| self.give(LINKS, keys.join("|")));
        view! { <Chips id="all-customers" section=&CUSTOMERS keys on_change labels=self.labels /> }.into_any()
    }

    fn reference(self, field: &'static Field) -> AnyView {
        let chosen = Signal::derive(move || {
            self.labels.read().get(&self.given(field.name)).cloned().unwrap_or_default()
        });
        let on_pick = Callback::new(move |choice: Option<Choice>| {
            self.labels.write().extend(choice.clone().map(|choice| (choice.key, choice.label)));
            self.give(field.name, choice.map(|choice| choice.key).unwrap_or_default());
        });
        field
            .target()
            .map(|target| {
                view! {
                    <Picker
                        id=format!("all-{}", field.name)
                        offer=Offer::any(target)
                        chosen
                        on_pick
                        name=t!(field.label)
                    />
                }
            })
            .into_any()
    }

    fn presets(self) -> AnyView {
        let (givable, current) = (self.givable.get_untracked(), untrack(|| self.given(Mapping::PRESET)));
        let options = self.presets.get_untracked().into_iter().map(|preset| {
            view! {
                <option
                    value=preset.name.clone()
                    selected=preset.name == current
                    disabled=!preset.acl.toggles().all(|toggle| givable.has(toggle))
                >
                    {preset.label()}
                </option>
            }
        });
        view! {
            <select
                id="all-preset"
                on:change=move |event| self.give(Mapping::PRESET, event_target_value(&event))
            >
                <option value="">{t!("None")}</option>
                {options.collect_view()}
            </select>
        }
        .into_any()
    }
}
