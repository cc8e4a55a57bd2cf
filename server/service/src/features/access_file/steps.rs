//! What a write has changed, in the file's own words.

use keyward_model::{
    Field, Kind, Labels, Record, Result, Section, Toggle,
    audit::Action,
    plan::Step,
    profile::{Rules, Secrets},
    spelling, value,
};
use serde_json::Value;

use super::apply::Applier;
use crate::features::files::{EVERY_CUSTOMER, cell_of, header, site_names};

const NAMED: usize = 12;

impl Applier {
    pub(super) async fn note(
        &mut self,
        section: &'static Section,
        before: Option<&Record>,
        after: &Record,
    ) -> Result<()> {
        if before.is_some_and(|before| before.version() == after.version()) {
            return Ok(());
        }
        let sides = [before.cloned().unwrap_or_default(), after.clone()];
        self.references.name_all(&mut self.tx.db, section, &sides).await?;
        let mut details = Vec::new();
        for field in
            section.fields.iter().skip(1).filter(|field| !field.is_derived() && field.vouches_for.is_none())
        {
            let [old, new] = sides.each_ref().map(|side| side.get(field.name));
            let is_usual = before.is_none() && *new == field.default_value() && !field.is_scope();
            if old != new && !is_usual {
                details.extend(detail(field, old, new, &self.references.names));
            }
        }
        let action = if before.is_some() { Action::Update } else { Action::Create };
        self.changes.push(Step { action, section, label: after.label(section).into(), details });
        Ok(())
    }
}

/// A list's items, as the file has them.
pub fn items(field: &Field, value: &Value, names: &Labels) -> Vec<String> {
    match field.kind {
        _ if value.is_null() => Vec::new(),
        Kind::Acl => {
            keyward_model::Acl::from_json(value).unwrap_or_default().toggles().map(Toggle::word).collect()
        }
        Kind::Sites => site_names(value, names),
        _ if field.is_scope() && value::strings(value).next().is_none() => vec![EVERY_CUSTOMER.into()],
        _ => {
            let mut codes: Vec<_> = value::strings(value)
                .map(|uuid| names.get(uuid).map_or(uuid, String::as_str).to_owned())
                .collect();
            codes.sort();
            codes
        }
    }
}

fn detail(field: &Field, old: &Value, new: &Value, names: &Labels) -> Vec<String> {
    let name = header(field);
    match field.kind {
        Kind::Acl | Kind::Customers | Kind::Sites => {
            let [old, new] = [old, new].map(|side| items(field, side, names));
            let only_in = |one: &[String], other: &[String]| {
                one.iter().filter(|item| !other.contains(item)).cloned().collect()
            };
            difference(name, only_in(&new, &old), only_in(&old, &new)).into_iter().collect()
        }
        Kind::Rules => {
            let [mut old, mut new] = [old.clone(), new.clone()];
            let secrets = (Secrets::take_from(&mut old) != Secrets::take_from(&mut new))
                .then(|| "a secret default changes".to_owned());
            let [old, new] = [old, new].map(|side| Rules::from_json(&side).unwrap_or_default());
            let sentences = new.changes_since(&old, |field, default| cell_of(field, default, names));
            sentences.into_iter().map(|sentence| sentence.text).chain(secrets).collect()
        }
        _ => {
            let [from, to] = [old, new].map(|side| {
                if side.is_null() { "none".into() } else { format!("{:.200}", cell_of(field, side, names)) }
            });
            vec![if old.is_null() { format!("{name}: {to}") } else { format!("{name}: {from} → {to}") }]
        }
    }
}

/// "members: +ann +bob -eve".
pub fn difference(name: &str, added: Vec<String>, removed: Vec<String>) -> Option<String> {
    let signed = |sign: char, all: Vec<String>| {
        let named = spelling::with_more(&all[..all.len().min(NAMED)], all.len() as u64);
        named.into_iter().map(move |item| format!("{sign}{item}"))
    };
    let all: Vec<_> = signed('+', added).chain(signed('-', removed)).collect();
    (!all.is_empty()).then(|| format!("{name}: {}", all.join(" ")))
}
