//! The only way from a stored row to something that can be sent.

use keyward_model::{Field, FieldAccess, Kind, Record, Values, sections::USERS, spelling};
use keyward_store::weight;
use serde::{Serialize, Serializer};
use serde_json::Value;

use super::permit::Permit;
use crate::core::store::{Row, UserAccessRow, may_lead_out};

/// What one caller may see of a row. It serialises as its [`Record`] does, and is much cheaper to make,
/// which counts in a list that goes straight out as JSON.
pub struct Redacted(Vec<(&'static Field, Value)>);

impl Permit {
    pub fn redact(&self, row: Row) -> Record {
        self.redacted(row).into()
    }

    pub fn redacted(&self, row: Row) -> Redacted {
        let own = self.rights.fields();
        let own = own.map(|(field, access)| access != FieldAccess::Hidden && !field.kind.is_write_only());
        let shown = Field::COMMON.iter().map(|_| true).chain(own);
        let mut cells = Vec::with_capacity(Field::COMMON.len() + self.section().fields.len());
        let hides_parent = !self.region.sites.is_empty()
            && !self.scope().includes(row.owner())
            && !row.parent_site.as_ref().is_some_and(|site| self.region.sites.contains_key(site));
        for ((field, value), _) in row.into_cells().zip(shown).filter(|(_, shown)| *shown) {
            let leads_out = hides_parent && may_lead_out(self.section(), field);
            cells.push((field, if leads_out { Value::Null } else { self.within_scope(field, value) }));
        }
        Redacted(cells)
    }

    /// Of a user's links, only the shared ones show.
    fn within_scope(&self, field: &Field, mut value: Value) -> Value {
        if let (Kind::Customers, Some(links)) = (field.kind, value.as_array_mut()) {
            links.retain(|link| self.scope().includes(link.as_str()));
        }
        value
    }
}

impl Redacted {
    /// A user's uuid and name, which no profile can hide.
    pub(crate) fn naming(user: &UserAccessRow) -> Self {
        Self(vec![
            (&Field::COMMON[0], user.uuid.as_str().into()),
            (USERS.label_field(), user.name.as_str().into()),
        ])
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(field, _)| field.name == name).map(|(_, value)| value)
    }

    pub fn only(mut self, is_wanted: impl Fn(&str) -> bool) -> Self {
        self.0.retain(|(field, _)| is_wanted(field.name));
        self
    }

    /// For showing in a list, and never for sending back.
    pub(crate) fn abridged(mut self) -> Self {
        self.0.iter_mut().filter(|(field, _)| field.kind.is_json()).for_each(|(_, value)| abridge(value));
        self
    }

    /// Adds something that is no field of the record itself.
    pub(crate) fn with(mut self, field: &'static Field, value: Value) -> Self {
        self.0.push((field, value));
        self
    }
}

/// Puts its beginning and its length in the place of JSON that is too large to show. A user's links stay.
pub fn abridge(value: &mut Value) {
    const HEAVIEST: usize = 256 * 1024;
    if weight(value) > HEAVIEST && !value.as_array().is_some_and(|items| items.iter().all(is_uuid)) {
        let text = value.to_string();
        *value = format!("{text:.200}… ({} bytes)", spelling::number(text.len() as u64)).into();
    }
}

fn is_uuid(value: &Value) -> bool {
    value.as_str().and_then(keyward_model::value::uuid).is_some()
}

impl From<Redacted> for Record {
    fn from(Redacted(cells): Redacted) -> Self {
        Self(cells.into_iter().map(|(field, value)| (field.name.to_owned(), value)).collect::<Values>())
    }
}

impl Serialize for Redacted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(field, value)| (field.name, value)))
    }
}
