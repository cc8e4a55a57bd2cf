//! The audit trail. Entries are added and read; triggers refuse anything else.

use std::collections::BTreeSet;

pub use keyward_model::audit::Action;
use keyward_model::{Result, Section, Values};
use sea_query::{Expr, ExprTrait, Query};

use super::{Writer, insertion};

pub struct NewEntry {
    pub at: String,
    pub actor: String,
    pub actor_uuid: Option<String>,
    pub action: Action,
    pub section: &'static Section,
    pub key: String,
    pub uuid: Option<String>,
    /// The other end of a link.
    pub other: Option<(&'static Section, String)>,
    /// Whether the record was readable in every scope.
    pub shared: bool,
    /// Whose record it was, before or after.
    pub customers: BTreeSet<String>,
    pub before: Option<Values>,
    pub after: Option<Values>,
    pub detail: Values,
}

impl Writer {
    pub async fn append(&mut self, entry: NewEntry) -> Result<()> {
        // Writers take turns, so ids are in the order of commits, and need no sequence.
        let id = 1 + match self.last_entry {
            Some(id) => id,
            None => self.number(Query::select().expr(Expr::col("id").max()).from("audit").to_owned()).await?,
        };
        self.last_entry = Some(id);
        let json = |values: Option<Values>| values.map(|values| serde_json::Value::from(values).to_string());
        let (other_section, other_uuid) =
            entry.other.map(|(section, uuid)| (section.path.to_owned(), uuid)).unzip();
        let cells = [
            ("id", id.into()),
            ("at", entry.at.into()),
            ("actor", entry.actor.into()),
            ("uuid_actor", entry.actor_uuid.into()),
            ("action", entry.action.name().into()),
            ("section", entry.section.path.into()),
            ("record_key", entry.key.into()),
            ("uuid_record", entry.uuid.into()),
            ("other_section", other_section.into()),
            ("uuid_other", other_uuid.into()),
            ("shared", entry.shared.into()),
            ("values_before", json(entry.before).into()),
            ("values_after", json(entry.after).into()),
            ("detail", json(Some(entry.detail).filter(|detail| !detail.is_empty())).into()),
        ];
        self.execute(insertion("audit", cells)).await?;
        for customer in entry.customers {
            self.execute(insertion(
                "audit_customers",
                [("id_entry", id.into()), ("uuid_customer", customer.into())],
            ))
            .await?;
        }
        Ok(())
    }
}
