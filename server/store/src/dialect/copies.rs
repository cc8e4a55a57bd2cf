//! A transaction that takes no lock, since it writes only to private copies of tables.
//!
//! It reads one snapshot. Before its first write to a table it copies that into a temporary table of the same name,
//! which both databases look for first. The copies vanish with the connection, however the process ends.

use keyward_model::Result;

use super::{Connection, Dialect, Pool, Statement, with_values};

impl Pool {
    /// The pool must not use the connection again.
    pub async fn begin_on_copies(&self) -> Result<Connection> {
        let postgres = "BEGIN ISOLATION LEVEL REPEATABLE READ; SET LOCAL enable_seqscan = off";
        let mut connection = self.begin("BEGIN", postgres).await?;
        connection.copied = Some(Default::default());
        Ok(connection)
    }
}

impl Connection {
    /// Comes before every write. In SQL that writes, the first quoted name is that of its table.
    pub(super) async fn copy_table_of(&mut self, sql: &str) -> Result<()> {
        let Some(copied) = &mut self.copied else { return Ok(()) };
        if sql.starts_with("ROLLBACK") {
            // That may take copies with it.
            copied.clear();
        }
        match sql.split('"').nth(1) {
            Some(table) if copied.insert(table.into()) => self.copy(table).await,
            _ => Ok(()),
        }
    }

    /// With the tables whose rows are deleted along with its own.
    async fn copy(&mut self, table: &str) -> Result<()> {
        let catalogue = if self.dialect() == Dialect::Sqlite { &SQLITE } else { &POSTGRES };
        if !self.texts(catalogue.is_copied, table).await?.is_empty() {
            return Ok(());
        }
        // First, since a copy hides its original from the catalogue's functions too.
        let [steps, dependants, cascades] = [
            self.texts(catalogue.steps, table).await?,
            self.texts(catalogue.dependants, table).await?,
            self.texts(catalogue.cascades, table).await?,
        ];
        for step in steps {
            self.execute_as_is(own(step)).await?;
        }
        for dependant in dependants {
            Box::pin(self.copy(&dependant)).await?;
        }
        for cascade in cascades {
            self.execute_as_is(own(cascade)).await?;
        }
        // A prepared statement would go on using the original.
        self.forget_statements().await
    }

    async fn texts(&mut self, sql: &str, table: &str) -> Result<Vec<String>> {
        self.fetch(with_values(sql.into(), [table])).await?.iter().map(|tuple| tuple.get(0)).collect()
    }
}

/// SQL that the database itself has written.
fn own(sql: String) -> Statement {
    with_values(sql, [])
}

/// Queries about the table `$1`.
struct Catalogue {
    /// Has a row if there is a copy.
    is_copied: &'static str,
    /// The statements that make the copy, with its indexes.
    steps: &'static str,
    /// The tables that have `ON DELETE CASCADE` towards it.
    dependants: &'static str,
    /// The statements that make their copies follow its copy.
    cascades: &'static str,
}

/// Its foreign keys are off, since they cannot refer from a copy to an original. With the indexes in place first,
/// SQLite copies each in its own order, and need not sort.
const SQLITE: Catalogue = Catalogue {
    is_copied: "SELECT name FROM sqlite_temp_schema WHERE name = $1",
    steps: "SELECT sql FROM (\
        SELECT 1 AS step, 'CREATE TEMP' || substr(sql, 7) AS sql FROM main.sqlite_schema WHERE type = 'table' AND name = $1 \
        UNION ALL SELECT 2, sql FROM main.sqlite_schema WHERE type = 'index' AND tbl_name = $1 AND sql IS NOT NULL \
        UNION ALL SELECT 3, format('INSERT INTO temp.%s SELECT * FROM main.%s', $1, $1)) ORDER BY step",
    dependants: r#"SELECT own.name FROM main.sqlite_schema AS own, pragma_foreign_key_list(own.name, 'main') AS link
        WHERE own.type = 'table' AND link."table" = $1 AND on_delete = 'CASCADE'"#,
    cascades: r#"SELECT format('CREATE TEMP TRIGGER %s_follows_%s AFTER DELETE ON temp.%s BEGIN DELETE FROM %s WHERE %s = old.%s; END',
            own.name, $1, $1, own.name, link."from", link."to")
        FROM main.sqlite_schema AS own, pragma_foreign_key_list(own.name, 'main') AS link
        WHERE own.type = 'table' AND link."table" = $1 AND on_delete = 'CASCADE'"#,
};

const POSTGRES: Catalogue = Catalogue {
    is_copied: "SELECT $1::text WHERE to_regclass('pg_temp.' || $1) IS NOT NULL",
    steps: "WITH original AS (SELECT oid, relnamespace::regnamespace::text || '.' || relname AS name FROM pg_class WHERE oid = to_regclass($1)) \
        SELECT sql FROM (\
        SELECT 1 AS step, format('CREATE TEMP TABLE %s (LIKE %s INCLUDING DEFAULTS)', $1, name) AS sql FROM original \
        UNION ALL SELECT 2, format('INSERT INTO pg_temp.%s SELECT * FROM %s', $1, name) FROM original \
        UNION ALL SELECT 3, replace(pg_get_indexdef(indexrelid), ' ON ' || name, ' ON pg_temp.' || $1) \
            FROM original JOIN pg_index ON indrelid = original.oid \
        UNION ALL SELECT 4, 'ANALYZE pg_temp.' || $1) AS steps ORDER BY step",
    dependants: "SELECT relname::text FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid \
        WHERE confrelid = to_regclass($1) AND confdeltype = 'c'",
    cascades: "SELECT format('ALTER TABLE pg_temp.%s ADD %s NOT VALID', relname, pg_get_constraintdef(pg_constraint.oid)) \
        FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid WHERE confrelid = to_regclass($1) AND confdeltype = 'c'",
};
