//! A whole database as lines of JSON, the same from either kind and into either kind.
//!
//! The first line names the format and the schema version. Each table follows as a line of its columns
//! and then an array for each row. The last line holds the SHA-256 of all before it.

use std::io::Write;

use futures_util::TryStreamExt;
use keyward_model::{Code, Result};
use sea_query::{Order, Query};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::{
    Connection, OpenError,
    dialect::{ColumnType, Pool},
    open::read_only,
    schema::{self, tables},
};

pub const FORMAT: u32 = 1;
/// How every dump begins.
pub const DUMP_MARK: &str = r#"{"keyward_dump":"#;

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum DumpLine {
    Row(Vec<Value>),
    Start { keyward_dump: u32, schema: i64 },
    Table { table: String, columns: Vec<String> },
    End { sha256: String },
}

/// A database that is open only to be dumped or verified. Opening it neither creates, migrates nor writes to it.
pub struct Snapshot {
    pool: Pool,
    db: Connection,
}

impl Snapshot {
    pub async fn open(url: &str) -> Result<Self, OpenError> {
        let pool = read_only(url).await?;
        let mut db = pool.begin_snapshot().await.map_err(OpenError::Unreadable)?;
        match db.schema_version().await.map_err(OpenError::Unreadable)? {
            0 => Err(OpenError::NotKeyward),
            version if version > schema::newest() => Err(OpenError::Newer(version)),
            _ => Ok(Self { pool, db }),
        }
    }

    pub fn connection(&mut self) -> &mut Connection {
        &mut self.db
    }

    pub async fn close(self) {
        drop(self.db);
        self.pool.close().await;
    }

    /// Writes one consistent state, in the schema that the database has. Returns the number of rows.
    pub async fn dump(self, file: impl Write) -> Result<u64> {
        let rows = dump(self.db, file).await;
        self.pool.close().await;
        rows
    }
}

/// Writes every table, and returns the number of rows. The connection must see one state throughout.
pub async fn dump(mut db: Connection, mut file: impl Write) -> Result<u64> {
    let schema = db.schema_version().await?;
    let (mut hash, mut count) = (Sha256::new(), 0);
    let mut put = |line: DumpLine, hash: &mut Sha256| {
        let text = serde_json::to_string(&line).unwrap_or_default() + "\n";
        hash.update(&text);
        file.write_all(text.as_bytes())
            .map_err(|error| Code::Unavailable.because(format!("Cannot write the dump: {error}.")))
    };
    put(DumpLine::Start { keyward_dump: FORMAT, schema }, &mut hash)?;
    for table in tables() {
        let columns = db.columns(&table).await?;
        if columns.is_empty() && (schema < schema::newest() || schema::RETIRED.contains(&table.as_str())) {
            // It belongs to another schema.
            continue;
        }
        let names: Vec<String> = columns.iter().map(|(name, _)| name.clone()).collect();
        let mut select = Query::select();
        select
            .columns(names.clone())
            .from(table.clone())
            .order_by_columns(names.iter().take(2).map(|name| (name.clone(), Order::Asc)));
        put(DumpLine::Table { table, columns: names }, &mut hash)?;
        let statement = db.dialect().build(&select);
        let mut tuples = db.stream(statement);
        while let Some(tuple) = tuples.try_next().await? {
            let cell = |(place, (_, kind)): (usize, &(String, ColumnType))| match kind {
                ColumnType::Text => tuple.text(place).map(Value::from),
                ColumnType::Integer => tuple.integer(place).map(Value::from),
                // As SQLite has them, so that the two kinds' dumps are the same bytes.
                ColumnType::Boolean => {
                    tuple.get::<Option<bool>>(place).map(|flag| flag.map(i64::from).into())
                }
            };
            put(DumpLine::Row(columns.iter().enumerate().map(cell).collect::<Result<_>>()?), &mut hash)?;
            count += 1;
        }
    }
    put(DumpLine::End { sha256: hex::encode(hash.finalize()) }, &mut Sha256::new()).map(|()| count)
}
