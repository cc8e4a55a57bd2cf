//! The tables, and the versions that the migrations take them through.

use std::sync::LazyLock;

use keyward_model::{Result, Section, sections};
use sea_query::{Expr, ExprTrait, Query};
use sqlx::{
    SqlStr,
    migrate::{Migration, MigrationType, Migrator},
};

use crate::dialect::{Connection, Dialect};

/// The migrations of one kind of database. `sqlx::migrate!` would list them by itself, at the price of
/// compiling both drivers a second time.
macro_rules! migrations {
    ($kind:literal) => {
        migrations!($kind: "0001_access", "0002_sections", "0003_access_epoch", "0004_identity", "0005_order_and_search", "0006_batches", "0007_sign_in", "0008_teams", "0009_time", "0010_leaving", "0011_link_labels", "0012_jobs", "0013_grants_customers", "0014_review_decisions", "0015_reverted_entries", "0016_audit_by_customer", "0017_review_teams", "0018_places", "0019_grants_in_places", "0020_on_demand", "0021_proved_at", "0022_provider_groups", "0023_event_hooks", "0024_display_names", "0025_presets", "0026_earlier_access", "0027_reasons", "0028_seals", "0029_campaigns", "0030_languages", "0031_brand")
    };
    ($kind:literal: $($name:literal),+) => {
        LazyLock::new(|| migrator(&[$(($name, include_str!(concat!("../../../migrations/", $kind, "/", $name, ".sql")))),+]))
    };
}

pub static SQLITE: LazyLock<Migrator> = migrations!("sqlite");
pub static POSTGRES: LazyLock<Migrator> = migrations!("postgres");

fn migrator(files: &[(&str, &'static str)]) -> Migrator {
    let migration = |(version, (name, sql)): (i64, &(&str, &'static str))| {
        let description = name["0000_".len()..].replace('_', " ").into();
        Migration::new(version, description, MigrationType::Simple, SqlStr::from_static(sql), false)
    };
    Migrator::with_migrations((1..).zip(files).map(migration).collect())
}

const MIGRATIONS: &str = "_sqlx_migrations";

pub fn newest() -> i64 {
    SQLITE.iter().map(|migration| migration.version).max().unwrap_or(0)
}

/// The tables that only earlier schemas have.
pub const RETIRED: [&str; 1] = ["outbox"];

/// Every table of data that any schema has had, each after those that it refers to.
pub fn tables() -> Vec<String> {
    fn add(section: &'static Section, tables: &mut Vec<String>) {
        if !tables.iter().any(|table| table == section.path) {
            section
                .references()
                // These references are deferred, so that a dump keeps the order of tables that it has always had.
                .filter(|(_, target)| *target != section && *target != &sections::IDENTITY_PROVIDERS)
                .for_each(|(_, target)| add(target, tables));
            tables.push(section.path.into());
        }
    }
    let mut tables = Vec::new();
    sections::ALL.into_iter().for_each(|section| add(section, &mut tables));
    tables.extend(sections::LINKS.iter().map(keyward_model::Link::table));
    let others = [
        "users_customers",
        "credentials",
        "sign_in_failures",
        "user_activity",
        "audit",
        "audit_customers",
        "factors",
        "tickets",
        "identities",
        "outbox",
        "teams_customers",
        "directory_calls",
        "grants",
        "access_requests",
        "reviews",
        "review_items",
        "ended_tokens",
        "jobs",
        "grants_customers",
        "review_decisions",
        "reverted_entries",
        "audit_tallies",
        "review_teams",
        "teams_sites",
        "grants_sites",
        "hook_cursors",
        "hook_deliveries",
        "audit_complete_since",
        "audit_seals",
        "audit_revisions",
        "erasure_under_way",
    ];
    tables.into_iter().chain(others.map(str::to_owned)).collect()
}

impl Connection {
    /// 0 for a database that is not Keyward's.
    pub(crate) async fn schema_version(&mut self) -> Result<i64> {
        if self.columns(MIGRATIONS).await?.is_empty() {
            return Ok(0);
        }
        self.number(Query::select().expr(Expr::col("version").max()).from(MIGRATIONS)).await
    }

    /// Replaces the schema, and all that is in it, with a new one of an earlier version.
    pub(crate) async fn rebuild_as(&mut self, version: i64) -> Result<()> {
        let mut tables = tables();
        tables.retain(|table| !RETIRED.contains(&table.as_str()));
        for table in tables.iter().rev().map(String::as_str).chain(["access_epoch", MIGRATIONS]) {
            self.drop_table(table).await?;
        }
        self.migrate_to(version).await
    }

    pub(crate) async fn migrate_to(&mut self, version: i64) -> Result<()> {
        if self.dialect() == Dialect::Sqlite {
            return self.migrate(&SQLITE, version).await;
        }
        // A table with checks outstanding cannot be altered.
        self.run("SET CONSTRAINTS ALL IMMEDIATE").await?;
        self.migrate(&POSTGRES, version).await?;
        self.run("SET CONSTRAINTS ALL DEFERRED").await
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_file_in_the_folders_is_a_migration() {
        for (kind, migrator) in [("sqlite", &SQLITE), ("postgres", &POSTGRES)] {
            let folder = format!("{}/../../migrations/{kind}", env!("CARGO_MANIFEST_DIR"));
            assert_eq!(std::fs::read_dir(folder).unwrap().count(), migrator.iter().count());
        }
    }
}
