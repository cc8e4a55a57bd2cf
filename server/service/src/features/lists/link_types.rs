//! The `type` of a link, in the list of a tab. It goes by another name there, since the records at both of
//! its ends have a `type` of their own.

use std::collections::BTreeMap;

use keyward_model::{Code, Field, Link, ListQuery, Relation, Result, Tab, value};

use super::Source;
use crate::core::{
    gate::{Permit, Redacted},
    records::tab_of,
    store::{Condition, Reader, Row, Selection},
};

pub static LINK_TYPE: Field = Field::text("link_type", message!("Link type"));

/// The link that a tab lists, if it has a type.
pub fn typed_link(tab: &Tab) -> Option<&'static Link> {
    match tab.relation {
        Relation::Linked(link) if link.typed => Some(link),
        _ => None,
    }
}

/// As [`Permit::resolve`], for the records linked to the one with this uuid. The platform's client means the
/// link's type by `type`, so that filter takes either.
pub(super) fn resolve(
    listed: &Permit,
    query: &ListQuery,
    link: &'static Link,
    uuid: &str,
) -> Result<Selection> {
    let (typed, others): (Vec<_>, Vec<_>) =
        query.filters.iter().cloned().partition(|(name, _)| name == "type" || name == LINK_TYPE.name);
    let mut selection = listed.resolve(&ListQuery { filters: others, ..query.clone() })?;
    let own = typed.iter().filter(|(name, _)| name == "type").cloned().collect();
    let own = listed.resolve(&ListQuery {
        filters: own,
        like: query.like,
        words: query.words,
        ..ListQuery::default()
    })?;
    listed.check_terms(query)?;
    for (name, mut any) in [("type", own.conditions), (LINK_TYPE.name, Vec::new())] {
        for (_, text) in typed.iter().filter(|filter| filter.0 == name) {
            value::check(&LINK_TYPE, text.as_str().into()).map_err(|why| Code::Invalid.at_name(name, why))?;
            any.push(Condition::LinkedAs {
                link,
                other: uuid.into(),
                link_type: text.clone(),
                like: query.like,
            });
        }
        selection.conditions.extend((!any.is_empty()).then_some(Condition::AnyOf(any)));
    }
    Ok(selection)
}

/// The types of a record's links by the other end's uuid, where a list is of such links.
pub(super) struct LinkTypes(Option<BTreeMap<String, Option<String>>>);

impl LinkTypes {
    /// `listed` is the permit that the source was found to need.
    pub async fn of(db: &mut Reader, listed: &Permit, source: &Source) -> Result<Self> {
        let Source::Tab { section, key, tab, candidates: false } = source else { return Ok(Self(None)) };
        let Some(link) = typed_link(&tab_of(section, tab)?) else { return Ok(Self(None)) };
        db.link_types(listed, link, &value::uuid(key).unwrap_or_default()).await.map(Some).map(Self)
    }

    pub fn redact(&self, permit: &Permit, row: Row) -> Redacted {
        match self.0.as_ref().map(|types| types.get(row.uuid()).cloned().flatten()) {
            Some(link_type) => permit.redacted(row).with(&LINK_TYPE, link_type.into()),
            None => permit.redacted(row),
        }
    }
}
