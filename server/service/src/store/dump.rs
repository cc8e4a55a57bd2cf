//! A whole database as lines of JSON, the same from either kind and into either kind.
//!
//! The first line names the format and the schema version. Each table follows as a line of its columns
//! and then an array for each row. The last line holds the SHA-256 of all before it.

use std::io::{BufRead, Write};

use futures_util::TryStreamExt;
use keyward_model::{Code, Problem, Result, Section, sections};
use sea_query::{Expr, Order, Query};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{Store, Writer, dialect::ColumnType, insertion, open::schema_version};

const FORMAT: u32 = 1;
/// How every dump begins.
pub const DUMP_MARK: &str = r#"{"keyward_dump":"#;

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Line {
    Row(Vec<Value>),
    Start { keyward_dump: u32, schema: i64 },
    Table { table: String, columns: Vec<String> },
    End { sha256: String },
}

/// Every table, each after those that it refers to.
fn tables() -> Vec<String> {
    fn add(section: &'static Section, tables: &mut Vec<String>) {
        if !tables.iter().any(|table| table == section.path) {
            section
                .references()
                .filter(|(_, target)| *target != section)
                .for_each(|(_, target)| add(target, tables));
            tables.push(section.path.into());
        }
    }
    let mut tables = Vec::new();
    sections::ALL.into_iter().for_each(|section| add(section, &mut tables));
    tables.extend(sections::LINKS.iter().map(keyward_model::Link::table));
    let others =
        ["users_customers", "credentials", "sign_in_failures", "user_activity", "audit", "audit_customers"];
    tables.into_iter().chain(others.map(str::to_owned)).collect()
}

fn broken(why: impl std::fmt::Display) -> Problem {
    Code::Invalid.because(format!("The dump is damaged or incomplete: {why}."))
}

impl Store {
    /// Writes one consistent state, while others go on writing. Returns the number of rows.
    pub async fn dump(&self, mut file: impl Write) -> Result<u64> {
        let mut db = self.snapshot().await?;
        let (mut hash, mut count) = (Sha256::new(), 0);
        let mut put = |line: Line, hash: &mut Sha256| {
            let text = serde_json::to_string(&line).unwrap_or_default() + "\n";
            hash.update(&text);
            file.write_all(text.as_bytes())
                .map_err(|error| Code::Unavailable.because(format!("Cannot write the dump: {error}.")))
        };
        put(Line::Start { keyward_dump: FORMAT, schema: schema_version() }, &mut hash)?;
        for table in tables() {
            let columns = db.connection.columns(&table).await?;
            let names: Vec<String> = columns.iter().map(|(name, _)| name.clone()).collect();
            let mut select = Query::select();
            select
                .columns(names.clone())
                .from(table.clone())
                .order_by_columns(names.iter().take(2).map(|name| (name.clone(), Order::Asc)));
            put(Line::Table { table, columns: names }, &mut hash)?;
            let statement = db.dialect().build(&select);
            let mut tuples = db.connection.stream(statement);
            while let Some(tuple) = tuples.try_next().await? {
                let cell = |(place, (_, kind)): (usize, &(String, ColumnType))| match kind {
                    ColumnType::Text => tuple.text(place).map(Value::from),
                    ColumnType::Integer => tuple.integer(place).map(Value::from),
                    // As SQLite has them, so that the two kinds' dumps are the same bytes.
                    ColumnType::Boolean => {
                        tuple.get::<Option<bool>>(place).map(|flag| flag.map(i64::from).into())
                    }
                };
                put(Line::Row(columns.iter().enumerate().map(cell).collect::<Result<_>>()?), &mut hash)?;
                count += 1;
            }
        }
        put(Line::End { sha256: hex::encode(hash.finalize()) }, &mut Sha256::new()).map(|()| count)
    }

    /// Fills an empty database, wholly or not at all. Returns the number of rows.
    pub async fn restore(&self, file: impl BufRead) -> Result<u64> {
        let mut db = self.write().await?;
        db.clear_unused().await?;
        let (mut hash, mut count) = (Sha256::new(), 0);
        let (mut table, mut columns) = (String::new(), Vec::new());
        for (number, text) in file.lines().enumerate() {
            let text = text.map_err(broken)?;
            if number == 0 && !text.starts_with(DUMP_MARK) {
                return Err(Code::Invalid.because("This is not a Keyward dump."));
            }
            match serde_json::from_str(&text)
                .map_err(|_| broken(format!("line {} cannot be read", number + 1)))?
            {
                Line::Start { keyward_dump, schema }
                    if keyward_dump > FORMAT || schema > schema_version() =>
                {
                    return Err(Code::Invalid.because("This dump was made by a newer Keyward."));
                }
                Line::Start { .. } => {}
                Line::Table { table: name, columns: names } => {
                    let known = if tables().contains(&name) {
                        db.connection.columns(&name).await?
                    } else {
                        Vec::new()
                    };
                    let typed =
                        names.iter().map(|column| known.iter().find(|(known, _)| known == column).cloned());
                    columns = typed
                        .collect::<Option<_>>()
                        .ok_or_else(|| broken(format!("{name} has an unknown column")))?;
                    table = name;
                }
                Line::Row(cells) if cells.len() == columns.len() && !cells.is_empty() => {
                    let cells = columns
                        .iter()
                        .zip(cells)
                        .map(|((name, kind), cell)| (name.clone(), parameter(*kind, cell)));
                    db.execute(insertion(table.clone(), cells)).await?;
                    count += 1;
                }
                Line::Row(_) => return Err(broken(format!("line {} does not fit its table", number + 1))),
                Line::End { sha256 } if sha256 == hex::encode(hash.clone().finalize()) => {
                    return db.commit().await.map(|()| count);
                }
                Line::End { .. } => return Err(broken("its checksum does not match")),
            }
            hash.update(text + "\n");
        }
        Err(broken("it has no last line"))
    }
}

fn parameter(kind: ColumnType, cell: Value) -> Expr {
    match kind {
        ColumnType::Text => cell.as_str().map(str::to_owned).into(),
        ColumnType::Integer => cell.as_i64().into(),
        ColumnType::Boolean => cell.as_i64().map(|flag| flag != 0).into(),
    }
}

impl Writer {
    /// Removes what a new database comes with. Any use of one leaves an audit entry.
    async fn clear_unused(&mut self) -> Result<()> {
        if self.number(Query::select().expr(Expr::cust("COUNT(*)")).from("audit").to_owned()).await? > 0 {
            return Err(Code::InUse.because("The database is not empty. Restore into a new one."));
        }
        for table in ["credentials", "settings", "acl_overrides"] {
            self.execute(Query::delete().from_table(table).to_owned()).await?;
        }
        Ok(())
    }
}
