//! The rows that either driver returns.

use keyward_model::Result;
use serde_json::Value;
use sqlx::{Postgres, Row as _, Sqlite, postgres::PgRow, sqlite::SqliteRow};

use super::failure;

#[derive(Debug, Clone, Copy)]
pub enum ColumnType {
    Text,
    Integer,
    Boolean,
}

/// One row of a result, read by position.
pub enum Tuple {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

impl From<SqliteRow> for Tuple {
    fn from(row: SqliteRow) -> Self {
        Self::Sqlite(row)
    }
}

impl From<PgRow> for Tuple {
    fn from(row: PgRow) -> Self {
        Self::Postgres(row)
    }
}

impl Tuple {
    pub fn text(&self, place: usize) -> Result<Option<String>> {
        self.get(place)
    }

    pub fn integer(&self, place: usize) -> Result<Option<i64>> {
        self.get(place)
    }

    /// The columns of a `Dialect::bundle`, given their types.
    pub fn unbundle(&self, types: impl Iterator<Item = ColumnType>) -> Result<Vec<Value>> {
        let Self::Sqlite(row) = self else {
            return types.enumerate().map(|(place, of)| self.value(place, of)).collect();
        };
        let mut values: Vec<Value> = serde_json::from_str(row.try_get(0).map_err(failure)?)
            .map_err(|error| failure(sqlx::Error::decode(error)))?;
        for (value, _) in values.iter_mut().zip(types).filter(|(_, of)| matches!(of, ColumnType::Boolean)) {
            *value = value.as_i64().map(|number| number != 0).into();
        }
        Ok(values)
    }

    fn value(&self, place: usize, of: ColumnType) -> Result<Value> {
        Ok(match of {
            ColumnType::Text => self.text(place)?.into(),
            ColumnType::Integer => self.integer(place)?.into(),
            ColumnType::Boolean => self.get::<Option<bool>>(place)?.into(),
        })
    }

    pub fn get<T>(&self, place: usize) -> Result<T>
    where
        T: for<'r> sqlx::Decode<'r, Sqlite> + for<'r> sqlx::Decode<'r, Postgres>,
        T: sqlx::Type<Sqlite> + sqlx::Type<Postgres>,
    {
        match self {
            Self::Sqlite(row) => row.try_get(place),
            Self::Postgres(row) => row.try_get(place),
        }
        .map_err(failure)
    }
}
