//! One column of an import: the field that it fills, and how a row's cells become that field's text.

use std::{borrow::Cow, collections::HashMap};

use keyward_model::{Field, Kind, PresetChoice, sections::CUSTOMERS, spreadsheet::rearm, value};

use super::{columns::MEMBERSHIPS, table::FileLine, vocabulary::yes_or_no};
use crate::core::text::trim;

/// The flag in Active Directory's `userAccountControl`.
const ACCOUNT_DISABLED: u32 = 2;

pub struct Column {
    /// As the file spells it.
    pub header: String,
    pub field: &'static Field,
    pub source: Source,
    pub sense: Sense,
    /// What the importer has said that texts mean, by those texts in lower case.
    pub meanings: HashMap<String, String>,
}

pub enum Source {
    /// The first of these cells that is usable.
    Cells(Vec<usize>),
    /// A first and a last name.
    Joined([Option<usize>; 2]),
    Given(String),
}

pub enum Sense {
    Plain,
    /// The cell means the opposite of the field.
    Opposite,
    AccountControl,
    /// The cell names one of these, whose permissions or profile the field gets.
    Preset(Vec<PresetChoice>),
}

impl Column {
    pub fn is_given(&self) -> bool {
        matches!(self.source, Source::Given(_))
    }

    pub fn reads(&self, place: usize) -> bool {
        match &self.source {
            Source::Cells(places) => places.contains(&place),
            Source::Joined(places) => places.contains(&Some(place)),
            Source::Given(_) => false,
        }
    }

    /// Whether a file has few different values in it, so that it is worth asking what each means.
    pub fn has_few_values(&self) -> bool {
        matches!(self.field.kind, Kind::Bool(..) | Kind::Choice(_))
            || matches!(self.sense, Sense::Preset(_))
            || self.field.target() == Some(&CUSTOMERS)
            || self.is_list()
    }

    /// Whether a cell holds several values, joined by `|`.
    pub fn is_list(&self) -> bool {
        self.field.kind == Kind::Customers || *self.field == MEMBERSHIPS
    }

    /// As the file has it. `None` where the row ends before the column.
    pub fn written<'a>(&'a self, line: &'a FileLine) -> Option<Cow<'a, str>> {
        match &self.source {
            Source::Given(text) => Some(rearm(text).into()),
            Source::Joined(places) => {
                let parts: Vec<_> =
                    places.iter().flatten().filter_map(|place| line.at(*place)).map(trim).collect();
                (!parts.is_empty()).then(|| trim(&parts.join(" ")).to_owned().into())
            }
            Source::Cells(places) => {
                let mut cells = places.iter().filter_map(|place| line.at(*place));
                let usable = cells.clone().find(|cell| places.len() == 1 || is_usable(self.field, cell));
                let cell = usable
                    .or_else(|| cells.find(|cell| !trim(cell).is_empty()))
                    .or_else(|| line.at(places[0]));
                cell.map(|cell| rearm(cell).into())
            }
        }
    }

    /// As Keyward would have written it. `None` says nothing about the field.
    pub fn cell<'a>(&'a self, line: &'a FileLine) -> Option<Cow<'a, str>> {
        let written = self.written(line)?;
        if self.is_list() && !self.meanings.is_empty() {
            let parts = written.split('|').map(|part| self.meaning(part).unwrap_or(part));
            return Some(parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("|").into());
        }
        self.in_own_words(self.meaning(&written).map_or(written, Cow::from))
    }

    pub fn meaning(&self, text: &str) -> Option<&str> {
        (!self.meanings.is_empty())
            .then(|| self.meanings.get(&trim(text).to_lowercase()))?
            .map(String::as_str)
    }

    pub fn in_own_words<'a>(&'a self, text: Cow<'a, str>) -> Option<Cow<'a, str>> {
        let said = |is_so: Option<bool>, text| {
            is_so.map_or(text, |is_so| Cow::from(if is_so { "yes" } else { "no" }))
        };
        match &self.sense {
            Sense::Plain => Some(text),
            Sense::Opposite => Some(said(yes_or_no(trim(&text)).map(|is_disabled| !is_disabled), text)),
            Sense::AccountControl => {
                let flags = trim(&text).trim_end_matches(".0").parse::<u32>().ok();
                Some(said(flags.map(|flags| flags & ACCOUNT_DISABLED == 0), text))
            }
            Sense::Preset(presets) if self.field.kind == Kind::Acl => {
                Some(preset(presets, &text)?.acl.words().into())
            }
            Sense::Preset(presets) => preset(presets, &text)?.profile.as_deref().map(Cow::from),
        }
    }

    /// The text of a row that should name a preset, and does not.
    pub fn unknown_preset(&self, line: &FileLine) -> Option<String> {
        let (Sense::Preset(presets), Kind::Acl) = (&self.sense, self.field.kind) else { return None };
        let written = self.written(line)?;
        let name = trim(self.meaning(&written).unwrap_or(&written));
        (!name.is_empty() && preset(presets, name).is_none()).then(|| name.to_owned())
    }
}

pub fn preset<'a>(presets: &'a [PresetChoice], name: &str) -> Option<&'a PresetChoice> {
    let exact = presets.iter().find(|preset| preset.name == name);
    exact.or_else(|| presets.iter().find(|preset| preset.name.eq_ignore_ascii_case(trim(name))))
}

/// A guest's name in Entra ID has a `#`, for one, and their email address then serves instead.
pub fn is_usable(field: &Field, cell: &str) -> bool {
    let is_checked = matches!(field.kind, Kind::UserName | Kind::Email);
    !trim(cell).is_empty() && (!is_checked || value::check(field, trim(cell).into()).is_ok())
}
