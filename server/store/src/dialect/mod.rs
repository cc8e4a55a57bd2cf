//! Everything in which SQLite and Postgres differ once they are open. This file has their SQL.

mod connection;
mod copies;
mod failure;
pub mod locks;
mod pool;
mod sqlite_readers;
mod tuple;

pub use connection::Connection;
pub use failure::{contention, failure};
pub use pool::{Connections, Pool};
use sea_query::{
    BinOper, Expr, ExprTrait, Func, LikeExpr, PostgresQueryBuilder, Query, SelectStatement,
    SqliteQueryBuilder,
};
use sea_query_sqlx::{SqlxBinder, SqlxValues};
pub use sqlite_readers::SqliteReaders;
use sqlx::AssertSqlSafe;
pub use tuple::{ColumnType, Tuple};

/// SQL that sea-query wrote, with every value apart from it.
pub type Statement = (AssertSqlSafe<String>, SqlxValues);

/// SQL that has no values, and needs no translating.
pub fn verbatim(sql: &'static str) -> Statement {
    (AssertSqlSafe(sql.into()), SqlxValues(sea_query::Values(Vec::new())))
}

/// SQL that both databases read alike, with `$1`, `$2` and so on for these texts.
pub fn with_values<const N: usize>(sql: String, values: [&str; N]) -> Statement {
    (AssertSqlSafe(sql), SqlxValues(sea_query::Values(values.map(Into::into).into())))
}

/// Whether the best way to run a statement depends on its values.
#[derive(Debug, Clone, Copy)]
pub enum QueryPlan {
    Fixed,
    /// Two large customers' first rows are best found in the order of labels, and two small ones' by customer.
    ByValues,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Sqlite,
    Postgres,
}

impl Dialect {
    pub fn build(self, statement: &impl SqlxBinder) -> Statement {
        let (sql, values) = match self {
            Self::Sqlite => statement.build_sqlx(SqliteQueryBuilder),
            Self::Postgres => statement.build_sqlx(PostgresQueryBuilder),
        };
        (AssertSqlSafe(sql), values)
    }

    /// One row for every `columns.len()` values. It is written out here, which costs a fraction of building it.
    pub fn insert_many(self, table: &str, columns: &[&str], values: Vec<sea_query::Value>) -> Statement {
        let rows = self.placeholders(values.len(), columns.len());
        // A failure ends the transaction anyway, so SQLite need not keep a journal to undo the statement alone.
        // It still keeps one for a table with a foreign key.
        let insert = if self == Self::Sqlite { "INSERT OR FAIL" } else { "INSERT" };
        let sql = format!(r#"{insert} INTO "{table}" ("{}") VALUES {rows}"#, columns.join(r#"", ""#));
        (AssertSqlSafe(sql), SqlxValues(sea_query::Values(values)))
    }

    /// Sets the columns of many rows. `values` has each row's uuid, and then its values.
    pub fn update_many(self, table: &str, columns: &[&str], values: Vec<sea_query::Value>) -> Statement {
        let rows = self.placeholders(values.len(), 1 + columns.len());
        let sets: Vec<_> =
            (2..).zip(columns).map(|(place, name)| format!("{name} = given.column{place}")).collect();
        let sql = format!(
            r#"UPDATE "{table}" SET {} FROM (VALUES {rows}) AS given WHERE uuid = given.column1"#,
            sets.join(", ")
        );
        (AssertSqlSafe(sql), SqlxValues(sea_query::Values(values)))
    }

    /// Those of the texts that some row has in a column. Each is one look into an index, however many have it.
    pub fn present_among(self, table: &str, column: &str, texts: &[&str]) -> Statement {
        let sql = format!(
            r#"WITH wanted (sought) AS (VALUES {}) SELECT sought FROM wanted
               WHERE (SELECT 1 FROM "{table}" WHERE "{column}" = sought LIMIT 1) IS NOT NULL"#,
            self.placeholders(texts.len(), 1)
        );
        (AssertSqlSafe(sql), SqlxValues(sea_query::Values(texts.iter().map(|&text| text.into()).collect())))
    }

    /// `(?, ?), (?, ?)`
    fn placeholders(self, count: usize, width: usize) -> String {
        let mut sql = String::from("(");
        for place in 1..=count {
            match self {
                Self::Sqlite => sql.push('?'),
                Self::Postgres => sql.extend(["$", &place.to_string()]),
            }
            sql += match place % width {
                0 if place == count => ")",
                0 => "), (",
                _ => ", ",
            };
        }
        sql
    }

    /// `select` with a `LIMIT` and an `OFFSET`.
    ///
    /// Both databases plan a statement anew on every run if its limit is a parameter, so it is written into
    /// the text wherever planning could not learn from the values. SQLite, with no statistics, never does.
    pub fn build_window(self, select: &SelectStatement, skip: u64, limit: u64, plan: QueryPlan) -> Statement {
        // The databases count in signed integers, and add these two.
        let [skip, limit] = [skip, limit].map(|number| number.clamp(0, i64::MAX as u64 / 2) as i64);
        let (AssertSqlSafe(mut sql), SqlxValues(mut values)) = self.build(select);
        let mut parameter = |number: i64| {
            values.0.push(number.into());
            match self {
                Self::Sqlite => "?".to_owned(),
                Self::Postgres => format!("${}", values.0.len()),
            }
        };
        let limit = match (self, plan) {
            (Self::Postgres, QueryPlan::ByValues) => parameter(limit),
            _ => limit.to_string(),
        };
        sql += &format!(" LIMIT {limit}");
        if skip > 0 {
            sql += &format!(" OFFSET {}", parameter(skip));
        }
        (AssertSqlSafe(sql), SqlxValues(values))
    }

    /// What to select for [`Tuple::unbundle`] to read. sqlx makes three allocations for each value that it
    /// takes from SQLite, so there they travel as one.
    pub fn bundle(self, columns: impl Iterator<Item = Expr>) -> Vec<Expr> {
        match self {
            Self::Sqlite => vec![Func::cust("json_array").args(columns).into()],
            Self::Postgres => columns.collect(),
        }
    }

    /// Whether `text` contains `part`, in any case.
    ///
    /// SQLite's `LIKE` folds ASCII alone and Postgres's `ILIKE` follows the locale, so each letter is
    /// spelt out in both its cases instead. That gives one answer on both.
    pub fn contains(self, text: Expr, part: &str) -> Expr {
        let mut pattern = String::new();
        for character in part.chars() {
            let lower = only(character.to_lowercase()).unwrap_or(character);
            let upper = only(character.to_uppercase()).unwrap_or(character);
            match self {
                _ if lower != upper => pattern.extend(['[', character, lower, upper, ']']),
                Self::Sqlite if matches!(character, '*' | '?' | '[') => pattern.extend(['[', character, ']']),
                Self::Postgres if character.is_ascii_punctuation() => pattern.extend(['\\', character]),
                _ => pattern.push(character),
            }
        }
        match self {
            Self::Sqlite => text.binary(BinOper::Custom("GLOB"), format!("*{pattern}*")),
            Self::Postgres => text.binary(BinOper::Custom("~"), pattern),
        }
    }

    /// Whether `text` contains `part`, which is folded, whatever the case of the text's ASCII letters.
    pub fn mentions(self, text: Expr, part: &str) -> Expr {
        let pattern = format!("%{}%", part.replace('\\', r"\\").replace('%', r"\%").replace('_', r"\_"));
        match self {
            Self::Sqlite => text.like(LikeExpr::new(pattern).escape('\\')),
            Self::Postgres => text.binary(BinOper::Custom("ILIKE"), pattern),
        }
    }

    /// The text under one name in a column of JSON objects. `column` is SQL.
    pub fn member(self, column: &str, name: &str) -> Expr {
        let cast = if self == Self::Postgres { "::json" } else { "" };
        Expr::cust(format!("{column}{cast} ->> '{name}'"))
    }

    /// Whether `uuid` is among those that a query selects, where that is one of several alternatives.
    pub fn is_among(self, uuid: Expr, uuids: SelectStatement) -> Expr {
        if self == Self::Sqlite {
            return uuid.in_subquery(uuids);
        }
        // With `IN`, Postgres would go through a list that is too long to hash once for every row.
        let mut select = Query::select();
        select
            .expr(Expr::cust("1"))
            .from_subquery(uuids, "found")
            .and_where(Expr::col(("found", "uuid")).eq(uuid));
        Expr::exists(select)
    }

    /// A column of date-times, which are stored as they were sent, as `moment::instant` would read it.
    pub fn instant(self, table: &str, column: &str) -> Expr {
        let text = format!(r#""{table}"."{column}""#);
        Expr::cust(match self {
            // Its date functions give null past the year 9999, so they get the minute and the offset apart.
            Self::Sqlite => format!(
                "(unixepoch(substr({text}, 1, 16)) \
                  + iif(substr({text}, -6, 1) IN ('+', '-'), unixepoch('1970-01-01T00:00' || substr({text}, -6)), 0)) * 1000 \
                 + iif(substr({text}, 17, 1) = ':', round(CAST(substr({text}, 18, 6) AS REAL) * 1000), 0)"
            ),
            // It would round a long fraction up.
            Self::Postgres => {
                format!(
                    r"(extract(epoch FROM regexp_replace({text}, '(\.\d{{3}})\d+', '\1')::timestamptz) * 1000)::bigint"
                )
            }
        })
    }
}

fn only(mut characters: impl Iterator<Item = char>) -> Option<char> {
    characters.next().filter(|_| characters.next().is_none())
}

/// `INSERT INTO table`, from pairs that cannot fall out of step as two lists could.
pub fn insertion<C: sea_query::IntoIden>(
    table: impl sea_query::IntoTableRef,
    cells: impl IntoIterator<Item = (C, Expr)>,
) -> sea_query::InsertStatement {
    let (columns, values): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
    Query::insert().into_table(table).columns(columns).values_from_panic([values]).to_owned()
}
