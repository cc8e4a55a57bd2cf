//! What a user's record needs besides a column for each field: the folded name, the hash and the links.

use std::collections::BTreeSet;

use keyward_model::{Field, Kind, Result, UserStatus, sections::USERS, value};
use keyward_store::Dialect;
use sea_query::{Expr, ExprTrait};
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::{
    row::{Row, column, customers_of},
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

pub fn has_status(status: UserStatus, dialect: Dialect, now: i64) -> Expr {
    let of = |name| column(&USERS, name);
    let has_expired = of("expires_at").is_not_null().and(dialect.instant(USERS.path, "expires_at").lte(now));
    let is_connected = Expr::cust("EXISTS (SELECT 1 FROM identities WHERE uuid_user = users.uuid)");
    let has_way_in = of("kind")
        .eq("service")
        .or(of("password_hash").is_not_null())
        .or(of("second_factor").eq(true))
        .or(is_connected);
    match status {
        UserStatus::Disabled => of("active").eq(false),
        UserStatus::Expired => of("active").eq(true).and(has_expired),
        UserStatus::Invited => of("active").eq(true).and(has_expired.not()).and(has_way_in.not()),
        UserStatus::Active => of("active").eq(true).and(has_expired.not()).and(has_way_in),
    }
}

impl Writer {
    /// Stores the `customers` of a user or a team, and a team's `sites`.
    pub(in crate::core) async fn relink(&mut self, before: Option<&Row>, after: &Row) -> Result<()> {
        let own = if after.section == &USERS { "uuid_user" } else { "uuid_team" };
        let lists = [
            ("customers", customers_of(after.section), "uuid_customer"),
            ("sites", "teams_sites", "uuid_site"),
        ];
        for (field, table, other) in lists {
            let old: BTreeSet<&str> =
                before.into_iter().flat_map(|row| value::strings(row.get(field))).collect();
            let new: BTreeSet<&str> = value::strings(after.get(field)).collect();
            for uuid in old.difference(&new) {
                self.delete_later(table, Expr::col(own).eq(after.uuid()).and(Expr::col(other).eq(*uuid)))
                    .await?;
            }
            for uuid in new.difference(&old) {
                self.insert_later(table, [(own, after.uuid().into()), (other, (*uuid).into())]).await?;
            }
        }
        Ok(())
    }
}
