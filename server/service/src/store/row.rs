//! A record as it is stored, and how each kind of field maps to a column.

use keyward_model::{Acl, Field, Kind, Ownership, Result, Scope, Section, UserType, Values, value};
use sea_query::{Expr, ExprTrait, Func, Query};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::dialect::Tuple;

/// Every value of a record, hidden or not. It implements neither `Serialize` nor `Debug`, so it can
/// reach a client or a log only through `Permit::redact`.
#[derive(Clone, PartialEq)]
pub struct Row {
    pub section: &'static Section,
    /// In the order of [`all_fields`].
    cells: Vec<Value>,
}

pub fn all_fields(section: &Section) -> impl Iterator<Item = &'static Field> + use<> {
    Field::COMMON.iter().chain(section.fields)
}

/// What makes two user names the same name, worked out here so that no database's locale has a say.
pub fn name_key(name: &str) -> String {
    caseless::default_case_fold_str(&name.trim().nfkc().collect::<String>()).nfkc().collect()
}

impl Row {
    /// Values that the section does not declare are left out.
    pub fn from_values(section: &'static Section, mut values: Values) -> Self {
        let cells =
            all_fields(section).map(|field| values.swap_remove(field.name).unwrap_or_default()).collect();
        Self { section, cells }.with_derived()
    }

    pub(super) fn decode(section: &'static Section, tuple: &Tuple) -> Result<Self> {
        let cells = all_fields(section).enumerate().map(|(place, field)| decode(field, tuple, place));
        Ok(Self { section, cells: cells.collect::<Result<_>>()? }.with_derived())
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

    pub fn uuid(&self) -> &str {
        self.text("uuid").unwrap_or_default()
    }

    pub fn key(&self) -> &str {
        self.text(self.section.key).unwrap_or_default()
    }

    pub fn version(&self) -> i64 {
        self.get("version").as_i64().unwrap_or_default()
    }

    /// The customer that the record belongs to. A user has [`Row::scope`] instead.
    pub fn owner(&self) -> Option<&str> {
        self.text(if self.section.ownership == Ownership::Itself { "uuid" } else { Section::OWNER })
    }

    /// A user's links.
    pub fn scope(&self) -> Scope {
        Scope::from_links(value::strings(self.get("customers")))
    }

    pub fn acl(&self) -> Acl {
        Acl::from_json(self.get("acl")).unwrap_or_default()
    }

    fn with_derived(mut self) -> Self {
        if self.section.ownership == Ownership::Links {
            let linked = value::strings(self.get("customers")).next().is_some();
            self.set("super", !linked);
            self.set("user_types", UserType::of(self.acl(), linked).map(UserType::label).collect::<Value>());
        }
        self
    }
}

/// Whether the field has a column of its own name.
pub(super) fn is_stored(field: &Field) -> bool {
    !matches!(field.kind, Kind::Password | Kind::Customers | Kind::UserTypes) && field.name != "super"
}

pub(super) fn column(section: &Section, name: &'static str) -> Expr {
    Expr::col((section.path, name))
}

/// What to select for a field. A password's hash is never selected with its record.
pub(super) fn selected(section: &Section, field: &Field) -> Expr {
    match field.kind {
        Kind::Customers => Query::select()
            .expr(Func::cust("string_agg").arg(Expr::col("uuid_customer")).arg(Expr::cust("','")))
            .from("users_customers")
            .and_where(Expr::col("uuid_user").eq(column(section, "uuid")))
            .to_owned()
            .into(),
        _ if is_stored(field) => column(section, field.name),
        _ => Expr::null(),
    }
}

fn decode(field: &Field, tuple: &Tuple, place: usize) -> Result<Value> {
    Ok(match field.kind {
        Kind::Customers => {
            let joined = tuple.text(place)?.unwrap_or_default();
            let mut links: Vec<&str> = joined.split_terminator(',').collect();
            links.sort_unstable();
            links.into()
        }
        _ if !is_stored(field) => Value::Null,
        Kind::Bool(..) => tuple.get::<Option<bool>>(place)?.into(),
        Kind::Integer { .. } => tuple.integer(place)?.into(),
        Kind::Acl => Acl::from_bits(tuple.get::<i64>(place)?.try_into().unwrap_or(0)).to_json(),
        // Text that is not JSON comes back as a string, so that it can be seen and mended.
        Kind::Json | Kind::Rules => {
            tuple.text(place)?.map(|text| serde_json::from_str(&text).unwrap_or(Value::String(text))).into()
        }
        _ => tuple.text(place)?.into(),
    })
}

/// A parameter of the column's own type, even when null, as Postgres requires.
pub(super) fn encode(field: &Field, value: &Value) -> Expr {
    match field.kind {
        Kind::Bool(..) => value.as_bool().into(),
        Kind::Integer { .. } => value.as_i64().into(),
        Kind::Acl => i64::from(Acl::from_json(value).unwrap_or_default().bits()).into(),
        Kind::Json | Kind::Rules => (!value.is_null()).then(|| value.to_string()).into(),
        _ => value.as_str().map(str::to_owned).into(),
    }
}
