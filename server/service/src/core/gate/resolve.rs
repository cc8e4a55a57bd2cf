//! Turns a client's list query into a selection. To filter, sort or search on a field is to read it,
//! so every name passes through the permit.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::{
    Acl, Code, Field, Kind, ListQuery, Operation, Place, Result, Sort, Toggle, UserStatus, UserType, moment,
    sections::TEAMS, value,
};
use serde_json::Value;

use super::permit::Permit;
use crate::core::{
    store::{Condition, Order, Selection, may_lead_out},
    text::fold,
};

/// Filters that are no fields, by the names that the platform's client has for them.
const NULL_FIELDS: &str = "null_fields";
const NOT_FIELDS: &str = "not_fields";
const ACTIVE_AT: &str = "active_at_timestamp";

const MAX_TERMS: usize = 64;
const MAX_WORDS: usize = 16;
const MAX_PATTERN_CHARACTERS: usize = 1000;

impl Permit {
    pub fn resolve(&self, query: &ListQuery) -> Result<Selection> {
        self.check_terms(query)?;
        check_pattern(&query.search).map_err(|why| Code::Invalid.at_name("search", why))?;
        let mut conditions: Vec<_> = words(&query.search).iter().map(|word| self.mention(word)).collect();
        conditions.extend(self.filters(query)?);
        let mut order = query.sort.iter().map(|sort| self.order(sort)).collect::<Result<Vec<_>>>()?;
        if order.is_empty() {
            order.push(self.default_order());
        }
        Ok(Selection { conditions, order, skip: query.skip, limit: Some(query.limit) })
    }

    pub fn check_terms(&self, query: &ListQuery) -> Result<()> {
        let terms =
            |(name, text): &(String, String)| if name == NULL_FIELDS { text.split(',').count() } else { 1 };
        if query.filters.iter().map(terms).sum::<usize>() + query.sort.len() <= MAX_TERMS {
            return Ok(());
        }
        Err(Code::Invalid
            .because(t!("A list takes at most {limit} filters and sort keys.", limit = MAX_TERMS)))
    }

    /// The word is in a visible field, or in a visible name of what such a field refers to.
    fn mention(&self, word: &str) -> Condition {
        let in_field = |field: &'static Field| match field.target() {
            Some(target) => {
                let labels = self.caller.permit_labels(target).ok()?;
                let names = target.naming_fields().filter(|name| labels.rights.sees(name.name));
                let named =
                    Condition::AnyOf(names.map(|name| Condition::Mentions(name, word.into())).collect());
                Some(Condition::RefersTo(field, labels.region, named.into()))
            }
            None => ((field.kind.is_text() || field.is_searched) && !field.secret)
                .then(|| Condition::Mentions(field, word.into())),
        };
        Condition::AnyOf(self.rights.visible_fields().filter_map(in_field).collect())
    }

    /// Each field must match, and one that is filtered more than once may match any of its values.
    fn filters(&self, query: &ListQuery) -> Result<Vec<Condition>> {
        let mut any_of = BTreeMap::<&str, Vec<Condition>>::new();
        let mut negated = BTreeSet::new();
        for (name, text) in &query.filters {
            let listed = || text.split(',').map(str::trim).filter(|name| !name.is_empty());
            match name.as_str() {
                NOT_FIELDS => negated.extend(listed()),
                NULL_FIELDS => {
                    for name in listed() {
                        any_of.entry(name).or_default().push(self.is_null(name)?);
                    }
                }
                "status" if self.section().is_named() => {
                    any_of.entry(name).or_default().push(self.by_status(text)?)
                }
                name if self.section().other_filters().iter().any(|filter| filter.name == name) => {
                    any_of.entry(name).or_default().push(self.by_addition(name, text)?);
                }
                ACTIVE_AT => any_of.entry(name).or_default().push(self.active_at(text)?),
                _ => {
                    let (field, _) = self.field(name)?;
                    let condition =
                        self.filter(field, text, query).map_err(|why| Code::Invalid.at(field, why))?;
                    any_of.entry(name).or_default().push(condition);
                }
            }
        }
        if let Some(name) = negated.iter().find(|name| !any_of.contains_key(*name)) {
            return Err(Code::Invalid.at_name(
                NOT_FIELDS,
                t!("There is no filter on “{name}” to negate.", name = format!("{name:.64}")),
            ));
        }
        let condition = |(name, mut any): (&str, Vec<Condition>)| {
            let condition = if any.len() == 1 { any.remove(0) } else { Condition::AnyOf(any) };
            condition.being(!negated.contains(name))
        };
        Ok(any_of.into_iter().map(condition).collect())
    }

    /// For users.
    pub fn by_status(&self, text: &str) -> Result<Condition> {
        if !UserStatus::FIELDS.iter().all(|name| self.rights.sees(name)) {
            return Err(Code::FieldRule.at_name("status", t!("It follows from fields that you may not see.")));
        }
        let status = UserStatus::ALL.into_iter().find(|status| status.name().eq_ignore_ascii_case(text));
        status.map(Condition::Status).ok_or_else(|| {
            Code::Invalid.at_name("status", t!("Must be active, invited, expired or disabled."))
        })
    }

    /// `team` or `reaches`, of users. A customer or a team beyond the caller's reach matches nobody.
    fn by_addition(&self, name: &str, text: &str) -> Result<Condition> {
        self.caller.check_sees_access()?;
        let uuid = value::uuid(text).ok_or_else(|| Code::Invalid.at_name(name, t!("Must be a UUID.")))?;
        Ok(match name {
            "team" => Condition::InTeam(uuid, self.caller.permit(&TEAMS, Operation::Read)?.region),
            _ if self.scope().includes(Some(&uuid)) => Condition::Reaches(Place::customer(uuid)),
            _ => Condition::NEVER,
        })
    }

    fn is_null(&self, name: &str) -> Result<Condition> {
        match self.field(name)?.0 {
            Field {
                kind: Kind::Password | Kind::Secret | Kind::Customers | Kind::Sites | Kind::UserTypes,
                ..
            }
            | Field { name: "super", .. }
            | Field { is_computed: true, .. } => Err(Code::Invalid
                .at_name(NULL_FIELDS, t!("A list cannot be filtered by whether {name} is null.", name))),
            field => Ok(Condition::Is(field, Value::Null)),
        }
    }

    /// From the start and before the end, either of which may be open.
    fn active_at(&self, text: &str) -> Result<Condition> {
        let refuse = |why| Code::Invalid.at_name(ACTIVE_AT, why);
        let span = self.section().fields.iter().find_map(|end| Some((end.after?, end.name)));
        let (start, end) = span.ok_or_else(|| refuse(t!("These records have no start and end.")))?;
        let at = moment::instant(text)
            .ok_or_else(|| refuse(t!("Must be a date and time, such as 2026-03-31T09:30:00Z.")))?;
        let (start, end) = (self.field(start)?.0, self.field(end)?.0);
        let has_ended = Condition::AnyOf(vec![Condition::From(end, at + 1), Condition::Is(end, Value::Null)])
            .being(false);
        Ok(Condition::AnyOf(vec![Condition::From(start, at + 1), has_ended]).being(false))
    }

    /// By label, or by age where the order of labels would give them away.
    pub fn default_order(&self) -> Order {
        let label = self.section().label_field();
        Order::ascending(if self.rights.sees(label.name) { label } else { &Field::COMMON[2] })
    }

    fn order(&self, sort: &Sort) -> Result<Order> {
        let (field, _) = self.field(&sort.field)?;
        if !field.kind.is_sortable() || field.is_computed || field.secret {
            return Err(Code::Invalid.at(field, t!("A list cannot be sorted by this field.")));
        }
        let by_label = matches!(field.kind, Kind::Reference(target)
            if self.caller.permit_labels(target).is_ok_and(|labels| labels.rights.sees(target.label_field().name)));
        // The order of labels in another site would give them away.
        let may_lead_out = may_lead_out(self.section(), field) && !self.region.sites.is_empty();
        Ok(Order { field, descending: sort.descending, by_label: by_label && !may_lead_out })
    }

    fn filter(&self, field: &'static Field, text: &str, query: &ListQuery) -> Result<Condition, String> {
        let is = |value: Value| Ok(Condition::Is(field, value::check(field, value)?));
        let uuid = || value::uuid(text).ok_or(t!("Must be a UUID."));
        match field.kind {
            _ if text.contains('\0') => Err(t!("Must not contain the NUL character.").into()),
            _ if field.is_computed => Err(t!("A list cannot be filtered by this field.").into()),
            _ if field.secret && !field.kind.is_write_only() && self.caller.settings.encrypts_secrets => {
                Err(t!("This field is stored encrypted, so a list cannot be filtered by it.").into())
            }
            _ if field.name == "uuid" => Ok(Condition::uuid(&uuid()?)),
            kind if kind.is_json() && query.like => {
                check_pattern(text).map(|()| Condition::Contains(field, text.into()))
            }
            kind if kind.is_text() && query.like && query.words => {
                check_pattern(text)?;
                Ok(Condition::AllOf(
                    words(text).into_iter().map(|word| Condition::Mentions(field, word)).collect(),
                ))
            }
            kind if kind.is_text() && query.like => {
                check_pattern(text).map(|()| Condition::Mentions(field, fold(text)))
            }
            kind if kind.is_text() => Ok(Condition::Is(field, text.into())),
            kind if kind.is_json() => {
                is(keyward_model::json::parse(text).map_err(|error| error.to_string())?)
            }
            Kind::Bool(..) => {
                let wanted = value::boolean(text).ok_or(t!("Must be true or false."))?;
                match field.name {
                    "super" => Ok(Condition::UserType(UserType::SuperUser).being(wanted)),
                    _ => is(wanted.into()),
                }
            }
            Kind::Integer { .. } => Ok(Condition::Is(
                field,
                text.parse::<i64>().map_err(|_| t!("Must be a whole number."))?.into(),
            )),
            Kind::Reference(_) => is(uuid()?.into()),
            // A link that the caller cannot see must not be found by asking for it.
            Kind::Customers if !self.scope().includes(Some(&uuid()?)) => Ok(Condition::NEVER),
            Kind::Customers => Ok(Condition::UserOf(uuid()?)),
            Kind::Sites => Ok(Condition::ListsSite(Condition::uuid(&uuid()?).into())),
            Kind::UserTypes if text.replace('_', " ").eq_ignore_ascii_case(UserType::SUPER_ADMIN) => {
                Ok(Condition::HasToggle(Acl::NONE.with(Toggle::Super)))
            }
            Kind::UserTypes => (UserType::labelled(text).map(Condition::UserType)).ok_or_else(|| {
                t!("Must be Operator, Admin, Tenant Admin, Super User or Super Admin.").into()
            }),
            Kind::Acl => is(keyward_model::json::parse(text).map_err(|error| error.to_string())?),
            Kind::Password | Kind::Secret => Err(t!("A list cannot be filtered by this field.").into()),
            _ => is(text.into()),
        }
    }
}

/// What a search looks for, folded. A text of very many words is looked for whole.
pub fn words(search: &str) -> Vec<String> {
    let folded = fold(search);
    let words: BTreeSet<&str> = folded.split_whitespace().collect();
    if words.len() > MAX_WORDS {
        vec![folded.trim().to_owned()]
    } else {
        words.into_iter().map(str::to_owned).collect()
    }
}

pub fn check_pattern(part: &str) -> Result<(), String> {
    if part.contains('\0') {
        return Err(t!("Must not contain the NUL character.").into());
    }
    if part.chars().count() > MAX_PATTERN_CHARACTERS {
        return Err(t!("Must be at most {limit} characters.", limit = MAX_PATTERN_CHARACTERS));
    }
    Ok(())
}
