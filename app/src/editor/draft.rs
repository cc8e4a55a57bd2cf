//! What has been typed into a form, and what is wrong with it.

use std::collections::BTreeMap;

use keyward_model::{Code, Field, Kind, Labels, Problem, Record, Rights, Section, Values, merge, value};
use leptos::prelude::*;
use serde_json::Value;

use super::input::Binding;

type Messages = BTreeMap<String, String>;

#[derive(Clone, Copy)]
pub struct Draft {
    pub section: &'static Section,
    pub rights: StoredValue<Rights>,
    /// Whether the form can be saved at all.
    pub editable: bool,
    pub is_new: bool,
    /// The record as the server last gave it.
    pub base: RwSignal<Record>,
    pub labels: RwSignal<Labels>,
    /// Keeps the ids of two forms on one page apart.
    prefix: &'static str,
    values: RwSignal<Record>,
    /// Inputs whose text is not a value yet, such as half a JSON document.
    unreadable: RwSignal<Messages>,
    /// What the last attempt to save found.
    errors: RwSignal<Messages>,
}

/// A field that someone else changed while the form was open.
#[derive(Clone, PartialEq)]
pub struct Clash {
    pub field: &'static Field,
    pub was: Value,
    pub is: Value,
    /// Whether this form changes it too.
    pub mine_too: bool,
}

impl Draft {
    pub fn new(prefix: &'static str, rights: Rights, record: Record, labels: Labels, editable: bool) -> Self {
        Self {
            section: rights.section,
            rights: StoredValue::new(rights),
            editable,
            is_new: record.version().is_none(),
            base: RwSignal::new(record.clone()),
            labels: RwSignal::new(labels),
            prefix,
            values: RwSignal::new(record),
            unreadable: RwSignal::default(),
            errors: RwSignal::default(),
        }
    }

    /// The field of that name, unless it is hidden.
    pub fn visible(self, name: &str) -> Option<&'static Field> {
        self.section.field(name).filter(|_| self.rights.read_value().sees(name))
    }

    pub fn edits(self, name: &str) -> bool {
        let settled = !self.is_new && self.section.field(name).is_some_and(|field| field.permanent);
        let is_link = self.first_links().is_some_and(|(key, _)| key == name);
        self.editable && !settled && (is_link || self.rights.read_value().edits(name))
    }

    /// The key and the section of the links that the form of a new record asks for, if it does.
    pub fn first_links(self) -> Option<(String, &'static Section)> {
        self.section.first_links().filter(|(key, _)| self.base.read_untracked().0.contains_key(key))
    }

    pub fn get(self, name: &str) -> Value {
        self.values.read().get(name).clone()
    }

    pub fn set(self, name: &str, value: Result<Value, String>) {
        self.errors.write().remove(name);
        match value {
            Ok(value) => {
                self.unreadable.write().remove(name);
                let (base, mut values) = (self.base.read_untracked(), self.values.write());
                // Shows what the server will do.
                for voucher in self.section.fields.iter().filter(|field| field.vouches_for == Some(name)) {
                    let stands = *base.get(name) == value;
                    if let Some(shown) = values.0.get_mut(voucher.name).filter(|_| !self.is_new) {
                        *shown =
                            if stands { base.get(voucher.name).clone() } else { voucher.default_value() };
                    }
                }
                values.0.insert(name.into(), value);
            }
            Err(why) => drop(self.unreadable.write().insert(name.into(), why)),
        }
    }

    pub fn error(self, name: &str) -> Option<String> {
        self.unreadable.read().get(name).or(self.errors.read().get(name)).cloned()
    }

    pub fn id(self, name: &str) -> String {
        format!("{}-{name}", self.prefix)
    }

    pub fn bind(self, field: &'static Field) -> Binding {
        // A parent decides the customer, so choosing one is not bound by the customer so far.
        let is_parent = self.section.parent().is_some_and(|(parent, _)| parent == field);
        let customer = move || self.get(Section::OWNER).as_str().filter(|_| !is_parent).map(str::to_owned);
        Binding {
            field,
            id: self.id(field.name),
            value: Memo::new(move |_| self.get(field.name)).into(),
            set: Callback::new(move |value| self.set(field.name, value)),
            error: Signal::derive(move || self.error(field.name)),
            read_only: !self.edits(field.name),
            optional: field.may_be_empty(),
            labels: self.labels,
            customer: Signal::derive(customer),
        }
    }

    /// What to send: every editable value of a new record, and the changed ones of an old one.
    pub fn changes(self) -> Values {
        let (base, values) = (self.base.read(), self.values.read());
        let differs = |name: &str| base.get(name) != values.get(name);
        let subject_of = |name: &str| self.section.field(name)?.vouches_for;
        let is_sent = |name: &str| self.is_new || differs(name) || subject_of(name).is_some_and(differs);
        let sent = values.0.iter().filter(|(name, _)| self.edits(name) && is_sent(name));
        sent.map(|(name, value)| (name.clone(), value.clone())).collect()
    }

    pub fn is_dirty(self) -> bool {
        let base = self.base.read();
        !self.unreadable.read().is_empty()
            || self.values.read().0.iter().any(|(name, value)| base.get(name) != value)
    }

    /// Finds what the server would, as far as the model can tell, and returns whether all is well.
    pub fn check(self) -> bool {
        let faults = untrack(|| self.changes()).into_iter().filter_map(|(name, value)| {
            let is_excused =
                |field: &&Field| value.is_null() && field.is_excused(&self.values.read_untracked().0);
            let field = self.section.field(&name).filter(|field| !is_excused(field))?;
            Some((name, value::check(field, value).err()?))
        });
        self.errors.set(faults.collect());
        self.errors.read_untracked().is_empty() && self.unreadable.read_untracked().is_empty()
    }

    /// Puts a refusal's messages beside their fields, and returns what is left to say above the form.
    pub fn refuse(self, problem: Problem) -> Option<Problem> {
        let has_place = |name: &String| self.edits(name) || name == "current_password";
        let all_placed = !problem.fields.is_empty() && problem.fields.keys().all(has_place);
        self.errors.set(problem.fields.clone());
        (!all_placed || problem.code == Code::StaleVersion).then_some(problem)
    }

    /// Moves the form onto a newer version of its record, keeping what was typed.
    pub fn rebase(self, newer: Record, labels: Labels) -> Vec<Clash> {
        let (base, mut mine) = (self.base.get_untracked(), self.values.get_untracked());
        let mut clashes = Vec::new();
        for field in self.section.fields.iter().filter(|field| !field.kind.is_write_only()) {
            let (was, typed, is) = (base.get(field.name), mine.get(field.name), newer.get(field.name));
            if was != is && (!field.is_derived() || (field.kind == Kind::DateTime && !field.is_computed)) {
                clashes.push(Clash {
                    field,
                    was: was.clone(),
                    is: is.clone(),
                    mine_too: typed != was && typed != is,
                });
            }
            let merged = merge::three_way(field, was, typed, is);
            mine.0.insert(field.name.into(), merged);
        }
        mine.0
            .extend(Field::COMMON.iter().map(|field| (field.name.to_owned(), newer.get(field.name).clone())));
        self.labels.write().extend(labels);
        self.values.set(mine);
        self.base.set(newer);
        clashes
    }

    /// Makes what was just saved the form's new starting point.
    pub fn reset(self, saved: Record) {
        self.values.set(saved.clone());
        self.base.set(saved);
    }
}
