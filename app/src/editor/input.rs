//! The input that fits each kind of field.

use keyward_model::{Field, Kind, Labels, json, span, view::Choice};
use leptos::{html, prelude::*};
use serde_json::Value;

use super::brand;
use crate::ui::{self, Controls, Icon, Offer, Picker, TextArea, time};

/// Connects an input to wherever its value is kept.
#[derive(Clone)]
pub struct Binding {
    pub field: &'static Field,
    pub id: String,
    pub value: Signal<Value>,
    /// Takes a value, or the reason why what is typed is not one.
    pub set: Callback<Result<Value, String>>,
    pub error: Signal<Option<String>>,
    pub read_only: bool,
    pub optional: bool,
    pub labels: RwSignal<Labels>,
    /// Narrows what a reference offers.
    pub customer: Signal<Option<String>>,
}

impl Binding {
    /// For a value that is part of no record's form.
    pub fn free(field: &'static Field, prefix: &str, value: RwSignal<Value>) -> Self {
        let error = RwSignal::new(None);
        let set = Callback::new(move |typed: Result<Value, String>| {
            error.set(typed.clone().err());
            typed.into_iter().for_each(|typed| value.set(typed));
        });
        Effect::watch(move || value.track(), move |(), _, _| error.set(None), false);
        Self {
            field,
            id: format!("{prefix}-{}", field.name),
            value: value.into(),
            set,
            error: error.into(),
            read_only: false,
            optional: field.may_be_empty(),
            labels: RwSignal::default(),
            customer: Signal::stored(None),
        }
    }

    /// The input with its label, its help and its error.
    pub fn labelled(self) -> AnyView {
        let control = self.control();
        self.around(control)
    }

    pub fn around(&self, control: AnyView) -> AnyView {
        let field = self.field;
        let wide = matches!(field.kind, Kind::LongText | Kind::Json | Kind::Customers | Kind::Sites);
        view! {
            <div class=if wide { "field wide" } else { "field" }>
                <label for=self.id.clone() class:required=field.required && !self.read_only>
                    {t!(field.label)}
                    {self.read_only.then(|| Icon::Lock.into_render())}
                </label>
                {control}
                {self.notes()}
            </div>
        }
        .into_any()
    }

    /// What the input's `aria-describedby` points at.
    pub fn notes(&self) -> AnyView {
        let (field, error, hydrated) = (self.field, self.error, ui::hydrated());
        let help = move || match field.kind {
            Kind::DateTime if hydrated.get() => t!("In your time zone, {zone}.", zone = time::zone()),
            Kind::DateTime => t!("In UTC.").into(),
            _ => t!(field.help).into(),
        };
        view! {
            <div id=self.notes_id() class="notes">
                {move || match error.get() {
                    Some(error) => Some(view! { <p class="error">{error}</p> }.into_any()),
                    None => {
                        Some(help())
                            .filter(|help| !help.is_empty())
                            .map(|help| view! { <p>{help}</p> }.into_any())
                    }
                }}
            </div>
        }
        .into_any()
    }

    pub fn notes_id(&self) -> String {
        format!("{}-notes", self.id)
    }

    fn invalid(&self) -> impl Fn() -> Option<&'static str> + Copy + use<> {
        let error = self.error;
        move || error.read().is_some().then_some("true")
    }

    pub fn control(&self) -> AnyView {
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        match self.field.kind {
            Kind::Choice(choices) => self
                .select(choices.iter().map(|(stored, label)| ((*stored).into(), t!(label).into())).collect()),
            Kind::Bool(yes, no) => {
                self.select(vec![(true.into(), t!(yes).into()), (false.into(), t!(no).into())])
            }
            Kind::Reference(_) | Kind::Customers | Kind::Sites if self.read_only => {
                let (field, labels) = (self.field, self.labels);
                self.line("text", move |value| ui::in_words(field, value, &labels.read()), Value::from)
            }
            Kind::Reference(target) => self.picker(Offer::Records(target, self.customer)),
            Kind::LongText => self.long_text(),
            Kind::Colour => brand::colour(self, self.line("text", text, Value::from)),
            Kind::Image => brand::image(self),
            Kind::Json | Kind::Rules | Kind::Acl | Kind::Customers | Kind::Sites | Kind::UserTypes => {
                self.json()
            }
            Kind::Integer { .. } => {
                let shown = move |value: &Value| {
                    value.as_i64().map_or_else(|| text(value), |number| number.to_string())
                };
                self.line("number", shown, |typed| {
                    typed.parse::<i64>().map_or_else(|_| typed.into(), Value::from)
                })
            }
            Kind::DateTime => {
                let hydrated = ui::hydrated();
                let shown = move |value: &Value| if hydrated.get() { time::to_local } else { time::to_utc }(&text(value));
                self.line("datetime-local", shown, |typed| time::from_local(&typed).unwrap_or(typed).into())
            }
            Kind::Date => self.line("date", text, Value::from),
            // A browser's own input for times has no 24:00.
            Kind::Time => self.line("text", text, Value::from),
            Kind::Password | Kind::Secret => self.line("password", text, Value::from),
            Kind::Text | Kind::Email | Kind::UserName | Kind::TimeZone => {
                self.line("text", text, Value::from)
            }
        }
    }

    fn line(
        &self,
        kind: &'static str,
        show: impl Fn(&Value) -> String + Send + Sync + 'static,
        read: fn(String) -> Value,
    ) -> AnyView {
        let (value, set, field) = (self.value, self.set, self.field);
        let shown = Memo::new(move |_| show(&value.read()));
        let take = move |input: web_sys::HtmlInputElement| {
            set.run(match input.value() {
                // The browser reports half a date as an empty one, and saving that would erase the field.
                _ if input.validity().bad_input() => Err(t!("This is incomplete.").into()),
                typed if typed.is_empty() => Ok(Value::Null),
                typed => Ok(read(typed)),
            });
        };
        let (error, element) = (self.error, NodeRef::<html::Input>::new());
        // Typing half a date, or wiping that out, fires no event.
        let catch_up = move |input: web_sys::HtmlInputElement| {
            let is_incomplete = input.validity().bad_input();
            let was_incomplete = input.value().is_empty() && error.get_untracked().is_some();
            if kind != "text" && kind != "password" && (is_incomplete || was_incomplete) {
                take(input);
            }
            !is_incomplete
        };
        Controls::enrol(move || element.get_untracked().is_none_or(catch_up));
        let on_blur = ui::on_leave(move |input| {
            if let Some(time) = span::spell_out(&input.value()).filter(|_| field.kind == Kind::Time) {
                set.run(Ok(time.into()));
            }
            catch_up(input);
        });
        let autocomplete = match field.name {
            "current_password" => "current-password",
            _ if field.kind.is_write_only() => "new-password",
            _ => "off",
        };
        let zones = (field.kind == Kind::TimeZone).then(|| format!("{}-zones", self.id));
        let suggestions = zones.clone().map(|id| {
            let hydrated = ui::hydrated();
            let options = || {
                time::zones().into_iter().map(|zone| view! { <option value=zone></option> }).collect_view()
            };
            view! { <datalist id=id>{move || hydrated.get().then(options)}</datalist> }
        });
        view! {
            <input
                id=self.id.clone()
                node_ref=element
                type=kind
                list=zones
                placeholder=(field.kind == Kind::Time).then_some("hh:mm")
                autocomplete=autocomplete
                disabled=self.read_only
                aria-required=(field.required && !self.optional).then_some("true")
                aria-invalid=self.invalid()
                aria-describedby=self.notes_id()
                value=shown.get_untracked()
                prop:value=move || shown.get()
                on:input=move |event| take(event_target(&event))
                on:blur=on_blur
            />
            {suggestions}
        }
        .into_any()
    }

    pub fn select(&self, mut options: Vec<(Value, String)>) -> AnyView {
        let (value, set) = (self.value, self.set);
        if self.optional {
            let none = if matches!(self.field.kind, Kind::Reference(_)) { t!("none") } else { t!("Not set") };
            options.insert(0, (Value::Null, none.into()));
        }
        let key = |value: &Value| match value {
            Value::Null => String::new(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        let first = value.get_untracked();
        let list = options.iter().map(|(own, label)| {
            view! {
                <option value=key(own) selected=*own == first>
                    {label.clone()}
                </option>
            }
        });
        let list = list.collect_view();
        let on_change = move |event| {
            let picked = options.iter().find(|(own, _)| key(own) == event_target_value(&event));
            set.run(Ok(picked.map(|(own, _)| own.clone()).unwrap_or_default()));
        };
        view! {
            <select
                id=self.id.clone()
                disabled=self.read_only
                aria-invalid=self.invalid()
                aria-describedby=self.notes_id()
                prop:value=move || key(&value.read())
                on:change=on_change
            >
                {list}
            </select>
        }
        .into_any()
    }

    fn picker(&self, offer: Offer) -> AnyView {
        let Self { field, value, set, labels, error, .. } = *self;
        let on_pick = Callback::new(move |choice: Option<Choice>| {
            labels.write().extend(choice.clone().map(|choice| (choice.key, choice.label)));
            set.run(Ok(choice.map(|choice| choice.key).into()));
        });
        let chosen = Signal::derive(move || ui::in_words(field, &value.read(), &labels.read()));
        let invalid = Signal::derive(move || error.read().is_some());
        view! {
            <Picker
                id=self.id.clone()
                offer
                chosen
                on_pick
                name=t!(field.label)
                invalid
                described_by=self.notes_id()
            />
        }
        .into_any()
    }

    fn long_text(&self) -> AnyView {
        let (value, set) = (self.value, self.set);
        let text = Signal::derive(move || value.read().as_str().unwrap_or_default().to_owned());
        self.area(
            "",
            text,
            Callback::new(move |typed: String| set.run(Ok((!typed.is_empty()).then_some(typed).into()))),
        )
    }

    /// The text is kept as typed. The value follows it whenever it parses.
    fn json(&self) -> AnyView {
        let read = |typed: &str| if typed.trim().is_empty() { Ok(Value::Null) } else { json::parse(typed) };
        self.json_with(RwSignal::new(pretty(&self.value.get_untracked())), read)
    }

    pub fn json_with(
        &self,
        text: RwSignal<String>,
        read: fn(&str) -> Result<Value, json::TextError>,
    ) -> AnyView {
        let set = self.set;
        let on_change = Callback::new(move |typed: String| {
            set.run(read(&typed).map_err(|error| error.to_string()));
            text.set(typed);
        });
        Controls::enrol(move || read(&text.read_untracked()).is_ok());
        let excerpt = move || read(&text.read()).err().map(|error| excerpt(&text.read(), &error));
        view! {
            {self.area("code", text.into(), on_change)}
            {move || {
                excerpt()
                    .map(|excerpt| {
                        view! {
                            <pre class="excerpt" aria-hidden="true">
                                {excerpt}
                            </pre>
                        }
                    })
            }}
        }
        .into_any()
    }

    fn area(&self, class: &'static str, text: Signal<String>, on_change: Callback<String>) -> AnyView {
        view! {
            <TextArea
                text
                on_change
                attr:id=self.id.clone()
                attr:class=class
                attr:spellcheck=class.is_empty().to_string()
                attr:readonly=self.read_only
                attr:aria-invalid=self.invalid()
                attr:aria-describedby=self.notes_id()
            />
        }
        .into_any()
    }
}

pub fn pretty(value: &Value) -> String {
    if value.is_null() { String::new() } else { format!("{value:#}") }
}

/// The stretch of the faulty line around the fault, with a caret under it.
fn excerpt(text: &str, error: &json::TextError) -> String {
    const REACH: usize = 30;
    let skipped = error.column.saturating_sub(REACH);
    let line = text.split('\n').nth(error.line - 1).unwrap_or_default().replace('\t', " ");
    let line: String = line.chars().skip(skipped).take(2 * REACH).collect();
    let margin = format!("{} │ ", error.line);
    format!("{margin}{line}\n{:>1$}", "^", margin.chars().count() + error.column - skipped)
}
