//! Turns a client's list query into a selection. To filter, sort or search on a field is to read it,
//! so every name passes through the permit.

use keyward_model::{Code, Field, Kind, ListQuery, Result, Sort, UserType, value};
use serde_json::Value;

use super::Permit;
use crate::store::{Condition, Order, Selection};

const MAX_TERMS: usize = 64;
const MAX_PATTERN_CHARACTERS: usize = 1000;

impl Permit {
    pub fn resolve(&self, query: &ListQuery) -> Result<Selection> {
        if query.filters.len() + query.sort.len() > MAX_TERMS {
            return Err(
                Code::Invalid.because(format!("A list takes at most {MAX_TERMS} filters and sort keys."))
            );
        }
        let mut conditions = Vec::new();
        if !query.search.is_empty() {
            let fields = self.rights.visible_fields().filter(|field| field.kind.is_text()).collect();
            conditions
                .push(contains(fields, &query.search).map_err(|why| Code::Invalid.at_name("search", why))?);
        }
        for (name, text) in &query.filters {
            let (field, _) = self.field(name)?;
            conditions
                .push(self.filter(field, text, query.like).map_err(|why| Code::Invalid.at(field, why))?);
        }
        let mut order = query.sort.iter().map(|sort| self.order(sort)).collect::<Result<Vec<_>>>()?;
        if order.is_empty() {
            order.push(self.default_order());
        }
        Ok(Selection { conditions, order, skip: query.skip, limit: Some(query.limit) })
    }

    /// By label, or by age where the order of labels would give them away.
    pub fn default_order(&self) -> Order {
        let label = self.section().label_field();
        Order::ascending(if self.rights.sees(label.name) { label } else { &Field::COMMON[2] })
    }

    fn order(&self, sort: &Sort) -> Result<Order> {
        let (field, _) = self.field(&sort.field)?;
        if !field.kind.is_sortable() {
            return Err(Code::Invalid.at(field, "A list cannot be sorted by this field."));
        }
        let by_label = matches!(field.kind, Kind::Reference(target)
            if self.caller.permit_labels(target).is_ok_and(|labels| labels.rights.sees(target.label_field().name)));
        Ok(Order { field, descending: sort.descending, by_label })
    }

    fn filter(&self, field: &'static Field, text: &str, like: bool) -> Result<Condition, String> {
        let is = |value: Value| Ok(Condition::Is(field, value::check(field, value)?));
        let uuid = || value::uuid(text).ok_or("Must be a UUID.");
        match field.kind {
            _ if text.contains('\0') => Err("Must not contain the NUL character.".into()),
            _ if field.name == "uuid" => Ok(Condition::uuid(&uuid()?)),
            kind if (kind.is_text() || kind.is_json()) && like => contains(vec![field], text),
            kind if kind.is_text() => Ok(Condition::Is(field, text.into())),
            kind if kind.is_json() => {
                is(keyward_model::json::parse(text).map_err(|error| error.to_string())?)
            }
            Kind::Bool(..) => {
                let wanted = value::boolean(text).ok_or("Must be true or false.")?;
                match field.name {
                    "super" => Ok(Condition::UserType(UserType::SuperUser).being(wanted)),
                    _ => is(wanted.into()),
                }
            }
            Kind::Integer { .. } => {
                Ok(Condition::Is(field, text.parse::<i64>().map_err(|_| "Must be a whole number.")?.into()))
            }
            Kind::Reference(_) => is(uuid()?.into()),
            // A link that the caller cannot see must not be found by asking for it.
            Kind::Customers if !self.scope().includes(Some(&uuid()?)) => Ok(Condition::NEVER),
            Kind::Customers => Ok(Condition::UserOf(uuid()?)),
            Kind::UserTypes => (UserType::labelled(text).map(Condition::UserType))
                .ok_or_else(|| "Must be Operator, Admin, Tenant Admin or Super User.".into()),
            Kind::Acl => is(keyward_model::json::parse(text).map_err(|error| error.to_string())?),
            Kind::Password => Err("A list cannot be filtered by this field.".into()),
            _ => is(text.into()),
        }
    }
}

fn contains(fields: Vec<&'static Field>, part: &str) -> Result<Condition, String> {
    if part.contains('\0') {
        return Err("Must not contain the NUL character.".into());
    }
    if part.chars().count() > MAX_PATTERN_CHARACTERS {
        return Err(format!("Must be at most {MAX_PATTERN_CHARACTERS} characters."));
    }
    Ok(Condition::Contains(fields, part.into()))
}
