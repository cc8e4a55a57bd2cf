//! A record as it is stored, and how each kind of field maps to a column.

use std::collections::BTreeSet;

use keyward_model::{
    Acl, Field, Kind, Location, Ownership, Region, Result, Section, Sites, Siting, UserType, Values, json,
    value,
};
use keyward_store::{ColumnType, Tuple, weight};
use sea_query::{Expr, ExprTrait, Func, Query};
use serde_json::Value;

use super::{
    added::{self, StoredAdditions},
    secret_columns::SecretColumn,
};
use crate::core::keyring::Keyring;

/// Every value of a record, hidden or not. It implements neither `Serialize` nor `Debug`, so it can
/// reach a client or a log only through a permit's redaction.
#[derive(Clone, PartialEq)]
pub struct Row {
    pub section: &'static Section,
    /// In the order of [`all_fields`].
    cells: Vec<Value>,
    /// Empty but for a stored user.
    pub added: StoredAdditions,
    /// For a team: the customers of the sites that it lists.
    pub site_owners: Sites,
    /// For a group: the site of its parent group.
    pub parent_site: Option<String>,
    /// The sites that it lies in, once it has been located.
    pub(super) parts: Vec<BTreeSet<String>>,
}

/// Whether the field refers to a record of its own kind, which may lie in another site.
pub fn may_lead_out(section: &Section, field: &Field) -> bool {
    section.siting == Siting::WithParent && field.target() == Some(section)
}

pub fn all_fields(section: &Section) -> impl Iterator<Item = &'static Field> + use<> {
    Field::COMMON.iter().chain(section.fields)
}

impl Row {
    /// Values that the section does not declare are left out.
    pub fn from_values(section: &'static Section, mut values: Values) -> Self {
        let cells =
            all_fields(section).map(|field| values.swap_remove(field.name).unwrap_or_default()).collect();
        Self::of_cells(section, cells).with_derived()
    }

    fn of_cells(section: &'static Section, cells: Vec<Value>) -> Self {
        let (added, site_owners) = Default::default();
        Self { section, cells, added, site_owners, parent_site: None, parts: Vec::new() }
    }

    /// With no keyring, its secrets stay as they are stored.
    pub(super) fn decode(
        section: &'static Section,
        tuple: &Tuple,
        now: i64,
        keyring: Option<&Keyring>,
    ) -> Result<Self> {
        let mut row = Self::of_cells(section, stored(all_fields(section), tuple)?);
        if let Some(keyring) = keyring {
            row.unseal(keyring)?;
        }
        for (field, cell) in all_fields(section).zip(&mut row.cells) {
            if field.kind == Kind::Sites {
                row.site_owners = decode_sites(cell.as_str().unwrap_or_default());
                *cell = row.site_owners.keys().cloned().collect();
            } else if may_lead_out(section, field)
                && let Some((parent, site)) = cell.as_str().and_then(|both| both.split_once(':'))
            {
                (row.parent_site, *cell) = (Some(site.to_owned()), parent.into());
            }
            decode(field, cell);
        }
        if section.ownership == Ownership::Links {
            row.added = StoredAdditions::decode(row.get("added_acl"), row.get("temporary_until"));
            let [acl, until] = row.added.shown(now);
            row.set("added_acl", acl);
            row.set("temporary_until", until);
        }
        Ok(row.with_derived())
    }

    fn unseal(&mut self, keyring: &Keyring) -> Result<()> {
        let [Value::String(uuid), cells @ ..] = &mut self.cells[..] else { return Ok(()) };
        for (field, cell) in all_fields(self.section).skip(1).zip(cells) {
            if let (Some(column), Value::String(text)) = (SecretColumn::of(self.section, field), cell) {
                *text = column.unseal(keyring, uuid, std::mem::take(text))?;
            }
        }
        Ok(())
    }

    pub fn get(&self, name: &str) -> &Value {
        self.cells().find(|(field, _)| field.name == name).map_or(&Value::Null, |(_, value)| value)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name).as_str()
    }

    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        if let Some(place) = all_fields(self.section).position(|field| field.name == name) {
            self.cells[place] = value.into();
        }
    }

    pub fn with(mut self, values: Values) -> Self {
        for (name, value) in values {
            self.set(&name, value);
        }
        self.with_derived()
    }

    pub fn cells(&self) -> impl Iterator<Item = (&'static Field, &Value)> {
        all_fields(self.section).zip(&self.cells)
    }

    pub fn into_cells(self) -> impl Iterator<Item = (&'static Field, Value)> {
        all_fields(self.section).zip(self.cells)
    }

    pub fn weight(&self) -> usize {
        self.cells.iter().map(weight).sum()
    }

    pub fn uuid(&self) -> &str {
        self.text("uuid").unwrap_or_default()
    }

    pub fn key(&self) -> &str {
        self.text(self.section.key).unwrap_or_default()
    }

    pub fn version(&self) -> i64 {
        self.get("version").as_i64().unwrap_or_default()
    }

    /// The customer that the record belongs to. A user has [`Row::links`] instead.
    pub fn owner(&self) -> Option<&str> {
        self.text(if self.section.ownership == Ownership::Itself { "uuid" } else { Section::OWNER })
    }

    /// A user's links, or the customers that a team gives.
    pub fn links(&self) -> impl Iterator<Item = &str> {
        value::strings(self.get("customers"))
    }

    pub fn location(&self) -> Location<'_> {
        let customers = match self.section.ownership {
            Ownership::Links => self.links().collect(),
            _ => self.owner().into_iter().collect(),
        };
        Location { customers, parts: &self.parts }
    }

    pub fn lies_in(&self, region: &Region) -> bool {
        region.scope.is_super_user() || region.contains(self.section, &self.location())
    }

    pub fn acl(&self) -> Acl {
        Acl::from_json(self.get("acl")).unwrap_or_default()
    }

    fn with_derived(mut self) -> Self {
        if self.section.ownership == Ownership::Links {
            let linked = self.links().next().is_some();
            self.set("super", !linked);
            let added = Some(self.get("added_acl"))
                .filter(|acl| !acl.is_null())
                .and_then(|acl| Acl::from_json(acl).ok());
            let acl = self.acl().and(added.unwrap_or_default());
            self.set("user_types", UserType::of(acl, linked).map(UserType::label).collect::<Value>());
        }
        self
    }
}

/// Whether the field has a column of its own name.
pub fn is_stored(field: &Field) -> bool {
    !matches!(field.kind, Kind::Password | Kind::Customers | Kind::Sites | Kind::UserTypes)
        && field.name != "super"
        && !field.is_computed
}

/// The table that holds a section's `customers`.
pub fn customers_of(section: &Section) -> &'static str {
    if section.ownership == Ownership::Links { "users_customers" } else { "teams_customers" }
}

pub fn column(section: &Section, name: &'static str) -> Expr {
    Expr::col((section.path, name))
}

/// What to select for a field. A password's hash is never selected with its record.
pub fn selected(section: &Section, field: &Field) -> Expr {
    match field.kind {
        Kind::Customers => Query::select()
            .expr(Func::cust("string_agg").arg(Expr::col("uuid_customer")).arg(Expr::cust("','")))
            .from(customers_of(section))
            .and_where(Expr::col(section.reference_name()).eq(column(section, "uuid")))
            .to_owned()
            .into(),
        Kind::Sites => Expr::cust(added::SITES_SQL),
        _ if may_lead_out(section, field) => {
            let (table, own, site) =
                (section.path, field.name, section.parent().map_or("", |(site, _)| site.name));
            Expr::cust(format!(
                r#"(SELECT parent.uuid || ':' || parent.{site} FROM "{table}" AS parent WHERE parent.uuid = "{table}".{own})"#
            ))
        }
        _ if is_stored(field) => column(section, field.name),
        Kind::Acl => Expr::cust(added::TEAMS_SQL),
        Kind::DateTime => Expr::cust(super::grants::GRANTS_SQL),
        _ => Expr::null(),
    }
}

/// What was [`selected`] for these fields, as the columns hold it.
pub fn stored(fields: impl Iterator<Item = &'static Field>, tuple: &Tuple) -> Result<Vec<Value>> {
    tuple.unbundle(fields.map(|field| match field.kind {
        _ if !is_stored(field) => ColumnType::Text,
        Kind::Bool(..) => ColumnType::Boolean,
        Kind::Integer { .. } | Kind::Acl => ColumnType::Integer,
        _ => ColumnType::Text,
    }))
}

fn decode(field: &Field, cell: &mut Value) {
    match field.kind {
        _ if field.is_computed => {}
        _ if field.excused_by.is_some() && *cell == "" => *cell = Value::Null,
        Kind::Customers => {
            let mut links: Vec<&str> = decode_links(cell).collect();
            links.sort_unstable();
            *cell = links.into();
        }
        Kind::Acl => *cell = decode_acl(cell).to_json(),
        // Text that is not JSON stays a string, so that it can be seen and mended.
        Kind::Json | Kind::Rules => {
            if let Some(parsed) = cell.as_str().and_then(json::parse_stored) {
                *cell = parsed;
            }
        }
        _ => {}
    }
}

pub fn decode_links(joined: &Value) -> impl Iterator<Item = &str> {
    joined.as_str().unwrap_or_default().split_terminator(',')
}

/// From `site:customer`, joined by commas.
pub fn decode_sites(joined: &str) -> Sites {
    let pairs = joined.split_terminator(',').filter_map(|pair| pair.split_once(':'));
    pairs.map(|(site, customer)| (site.to_owned(), customer.to_owned())).collect()
}

pub fn decode_acl(bits: &Value) -> Acl {
    Acl::from_bits(bits.as_u64().and_then(|bits| bits.try_into().ok()).unwrap_or(0))
}

/// A parameter of the column's own type, even when null, as Postgres requires.
pub fn encode(field: &Field, value: &Value) -> sea_query::Value {
    match field.kind {
        // The column was made before the field could be left empty, so it takes no null.
        _ if field.excused_by.is_some() => value.as_str().unwrap_or_default().into(),
        Kind::Bool(..) => value.as_bool().into(),
        Kind::Integer { .. } => value.as_i64().into(),
        Kind::Acl => i64::from(Acl::from_json(value).unwrap_or_default().bits()).into(),
        Kind::Json | Kind::Rules => (!value.is_null()).then(|| value.to_string()).into(),
        _ => value.as_str().map(str::to_owned).into(),
    }
}
