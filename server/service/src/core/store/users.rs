//! What a user's record needs besides a column for each field: the folded name, the hash and the links.

use std::collections::BTreeSet;

use keyward_model::{Field, Kind, Result, sections::USERS};
use sea_query::{Expr, ExprTrait};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::{
    row::{Row, customers_of},
    writer::Writer,
};

/// What makes two user names the same name, worked out here so that no database's locale has a say.
pub fn name_key(name: &str) -> String {
    caseless::default_case_fold_str(&name.trim().nfkc().collect::<String>()).nfkc().collect()
}

/// By the time that a row is stored, its password has become a hash.
pub fn derived_column(field: &Field, value: &Value) -> Option<(&'static str, Expr)> {
    match field.kind {
        Kind::UserName => Some(("name_key", name_key(value.as_str()?).into())),
        Kind::Password => Some(("password_hash", value.as_str()?.into())),
        _ => None,
    }
}

impl Writer {
    /// Stores the `customers` of a user or a team.
    pub(in crate::core) async fn relink(&mut self, before: Option<&Row>, after: &Row) -> Result<()> {
        let old: BTreeSet<&str> = before.into_iter().flat_map(Row::links).collect();
        let new: BTreeSet<&str> = after.links().collect();
        let (table, own) =
            (customers_of(after.section), if after.section == &USERS { "uuid_user" } else { "uuid_team" });
        for customer in old.difference(&new) {
            let link = Expr::col(own).eq(after.uuid()).and(Expr::col("uuid_customer").eq(*customer));
            self.delete_later(table, link).await?;
        }
        for customer in new.difference(&old) {
            let cells = [(own, after.uuid().into()), ("uuid_customer", (*customer).into())];
            self.insert_later(table, cells).await?;
        }
        Ok(())
    }
}
