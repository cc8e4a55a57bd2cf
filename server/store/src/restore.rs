//! Loads a dump into the schema that it was made from, and then migrates. So an old dump goes through the
//! very steps that its database would have.

use std::io::BufRead;

use keyward_model::{Code, Problem, Result};
use sea_query::{Expr, Query};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::{
    Connection, DUMP_MARK,
    dialect::{ColumnType, Dialect},
    dump::{DumpLine, FORMAT},
    insertion, schema,
};

fn broken(why: impl std::fmt::Display) -> Problem {
    Code::Invalid.because(format!("The dump is damaged or incomplete: {why}."))
}

/// Fills an empty database, in a transaction that has claimed everything and that the caller commits. Returns the number of rows.
pub async fn restore(db: &mut Connection, file: impl BufRead) -> Result<u64> {
    // The file may come through a slow pipe.
    db.on_postgres("SET LOCAL idle_in_transaction_session_timeout = 0").await?;
    // Any use of a database leaves an audit entry.
    if db.number(Query::select().expr(Expr::cust("COUNT(*)")).from("audit")).await? > 0 {
        return Err(Code::InUse.because("The database is not empty. Restore into a new one."));
    }
    let (mut hash, mut count) = (Sha256::new(), 0);
    let (mut table, mut columns) = (String::new(), Vec::new());
    for (number, text) in (1..).zip(file.lines()) {
        let text = text.map_err(broken)?;
        if number == 1 && !text.starts_with(DUMP_MARK) {
            return Err(Code::Invalid.because("This is not a Keyward dump."));
        }
        match serde_json::from_str(&text).map_err(|_| broken(format!("line {number} cannot be read")))? {
            DumpLine::Start { keyward_dump, schema }
                if keyward_dump > FORMAT || schema > schema::newest() =>
            {
                return Err(Code::Invalid.because("This dump was made by a newer Keyward."));
            }
            DumpLine::Start { schema, .. } if number == 1 && schema > 0 => db.prepare_for(schema).await?,
            DumpLine::Table { table: name, columns: names } => {
                (columns, table) = (db.typed(&name, &names).await?, name)
            }
            DumpLine::Row(cells) if cells.len() == columns.len() && !cells.is_empty() => {
                let cells = columns
                    .iter()
                    .zip(cells)
                    .map(|((name, kind), cell)| (name.clone(), parameter(*kind, cell)));
                db.execute(db.dialect().build(&insertion(table.clone(), cells))).await?;
                count += 1;
            }
            DumpLine::Start { .. } | DumpLine::Row(_) => {
                return Err(broken(format!("line {number} does not fit its place")));
            }
            DumpLine::End { sha256 } if sha256 == hex::encode(hash.clone().finalize()) => {
                db.migrate_to(schema::newest()).await?;
                db.on_postgres("SELECT setval('audit_ids', max(id)) FROM audit").await?;
                return Ok(count);
            }
            DumpLine::End { .. } => return Err(broken("its checksum does not match")),
        }
        hash.update(text + "\n");
    }
    Err(broken("it has no last line"))
}

fn parameter(kind: ColumnType, cell: Value) -> Expr {
    match kind {
        ColumnType::Text => cell.as_str().map(str::to_owned).into(),
        ColumnType::Integer => cell.as_i64().into(),
        ColumnType::Boolean => cell.as_i64().map(|flag| flag != 0).into(),
    }
}

impl Connection {
    async fn on_postgres(&mut self, sql: &'static str) -> Result<()> {
        if self.dialect() == Dialect::Postgres { self.run(sql).await } else { Ok(()) }
    }

    /// Leaves that version's tables, without the rows that a new database comes with.
    async fn prepare_for(&mut self, version: i64) -> Result<()> {
        if version < schema::newest() {
            self.rebuild_as(version).await?;
        }
        for table in ["credentials", "settings", "acl_overrides"] {
            self.execute(self.dialect().build(Query::delete().from_table(table))).await?;
        }
        Ok(())
    }

    async fn typed(&mut self, table: &str, names: &[String]) -> Result<Vec<(String, ColumnType)>> {
        let is_ours = schema::tables().iter().any(|known| known == table);
        let known = if is_ours { self.columns(table).await? } else { Vec::new() };
        let typed = names.iter().map(|column| known.iter().find(|(known, _)| known == column).cloned());
        typed.collect::<Option<_>>().ok_or_else(|| broken(format!("{table} has an unknown column")))
    }
}
