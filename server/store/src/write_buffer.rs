//! What a transaction has written and not yet sent, so that many new rows can go in one statement.

use std::collections::BTreeSet;

use keyward_model::Result;
use sea_query::{Expr, ExprTrait, Query, Value};

use crate::{
    BATCH_WEIGHT,
    dialect::{Connection, Statement},
};

/// More to a statement is no faster, and each other number is one more statement to prepare.
const ROWS_TO_A_STATEMENT: usize = 128;

#[derive(Default)]
pub struct WriteBuffer {
    /// In the order in which they were made, since a row may refer to any before it.
    steps: Vec<Step>,
    tables: BTreeSet<&'static str>,
    rows: usize,
    weight: usize,
}

enum Step {
    Insert(Run),
    Change(Statement),
    /// Consecutive rows of one table, by uuid.
    Delete(&'static str, Vec<String>),
}

/// Consecutive rows of one table.
struct Run {
    table: &'static str,
    columns: Vec<&'static str>,
    values: Vec<Value>,
}

impl WriteBuffer {
    /// Every row of a table must have the same columns.
    pub fn push(&mut self, table: &'static str, cells: impl IntoIterator<Item = (&'static str, Value)>) {
        self.rows += 1;
        self.tables.insert(table);
        let cells = cells.into_iter().inspect(|(_, value)| self.weight += length(value));
        match self.steps.last_mut() {
            Some(Step::Insert(run)) if run.table == table => run.values.extend(cells.map(|(_, value)| value)),
            _ => {
                let (columns, values) = cells.unzip();
                self.steps.push(Step::Insert(Run { table, columns, values }));
            }
        }
    }

    pub fn push_change(&mut self, table: &'static str, statement: Statement) {
        self.rows += 1;
        self.tables.insert(table);
        self.weight += statement.1.0.iter().map(length).sum::<usize>();
        self.steps.push(Step::Change(statement));
    }

    pub fn push_deletion(&mut self, table: &'static str, uuid: &str) {
        self.rows += 1;
        self.tables.insert(table);
        match self.steps.last_mut() {
            Some(Step::Delete(of, uuids)) if *of == table => uuids.push(uuid.into()),
            _ => self.steps.push(Step::Delete(table, vec![uuid.into()])),
        }
    }

    pub fn has_changes(&self) -> bool {
        self.steps.iter().any(|step| !matches!(step, Step::Insert(_)))
    }

    pub fn is_full(&self) -> bool {
        is_enough(self.rows, self.weight)
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// The texts that are waiting to go into one column.
    pub fn texts(&self, table: &str, column: &str) -> impl Iterator<Item = &str> {
        let runs = self.steps.iter().filter_map(move |step| match step {
            Step::Insert(run) if run.table == table => Some(run),
            _ => None,
        });
        let cells = runs.flat_map(|run| run.columns.iter().cycle().zip(&run.values));
        cells.filter_map(move |cell| match cell {
            (name, Value::String(Some(text))) if *name == column => Some(text.as_str()),
            _ => None,
        })
    }

    /// Whether this SQL names a table that has buffered writes, which must then be flushed first.
    pub fn bears_on(&self, sql: &str) -> bool {
        self.tables.iter().any(|table| sql.contains(table))
    }

    pub async fn send(&mut self, connection: &mut Connection) -> Result<()> {
        for step in std::mem::take(self).steps {
            let Run { table, columns, values } = match step {
                Step::Insert(run) => run,
                Step::Change(statement) => {
                    connection.execute(statement).await?;
                    continue;
                }
                Step::Delete(table, uuids) => {
                    for some in uuids.chunks(ROWS_TO_A_STATEMENT) {
                        let delete = Query::delete()
                            .from_table(table)
                            .and_where(Expr::col("uuid").is_in(some))
                            .to_owned();
                        connection.execute(connection.dialect().build(&delete)).await?;
                    }
                    continue;
                }
            };
            let mut values = values.into_iter();
            while values.len() > 0 {
                let rows = values.by_ref().take(ROWS_TO_A_STATEMENT * columns.len()).collect();
                connection.execute(connection.dialect().insert_many(table, &columns, rows)).await?;
            }
        }
        Ok(())
    }
}

/// Whether it is time to send that many rows of that weight.
pub fn is_enough(rows: usize, weight: usize) -> bool {
    rows >= 8 * ROWS_TO_A_STATEMENT || weight >= BATCH_WEIGHT
}

pub fn length(value: &Value) -> usize {
    if let Value::String(Some(text)) = value { text.len() } else { 0 }
}
