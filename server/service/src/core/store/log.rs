//! Adds to the audit log. Triggers refuse to change or delete an entry.

use std::{
    collections::BTreeSet,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering},
    },
};

use keyward_model::{Kind, Result, Section, Values, audit::Action, profile::Secrets};
use keyward_store::{Connection, WriteBuffer, is_enough, length, with_values};
use sea_query::{Expr, ExprTrait};
use serde_json::Value;

use super::{links::End, providers::Provider, user_access::UserAccessRow, writer::Writer};
use crate::core::{clock::timestamp, metrics::count_failed_sign_in, text::fold};

/// A batch with this many entries has its tallies stored.
const LARGE_BATCH: u64 = 100;

/// Counts a batch's entries that have no tally yet. `$1` is the batch.
const TALLY: &str = "INSERT INTO audit_tallies (batch, last_id, action, section, other_section, shared, customers, entries) \
    SELECT CAST($1 AS BIGINT), max(id), action, section, other_section, shared, customers, count(*) FROM (\
        SELECT id, action, section, other_section, shared, \
            (SELECT string_agg(uuid_customer, ',' ORDER BY uuid_customer) FROM audit_customers WHERE id_entry = id) AS customers \
        FROM audit WHERE COALESCE(batch, id) = CAST($1 AS BIGINT) \
        AND id > (SELECT COALESCE(max(last_id), 0) FROM audit_tallies WHERE batch = CAST($1 AS BIGINT))\
    ) AS entries GROUP BY action, section, other_section, shared, customers";

/// Shared by the entries of one request.
#[derive(Clone, Default)]
pub struct BatchId(Arc<Batch>);

#[derive(Default)]
struct Batch {
    /// That of the first of its entries to be stored.
    id: OnceLock<i64>,
    entries: AtomicU64,
}

impl BatchId {
    /// It counts as large, since it may have tallies already.
    pub(in crate::core) fn continuing(id: i64) -> Self {
        Self(Arc::new(Batch { id: id.into(), entries: LARGE_BATCH.into() }))
    }

    pub fn get(&self) -> Option<i64> {
        self.0.id.get().copied()
    }
}

/// What an event puts into the log. It is made from the event's `EventKind`.
pub struct NewEntry {
    pub action: Action,
    pub section: &'static Section,
    pub key: String,
    pub uuid: Option<String>,
    /// What a search of the log finds it by. A user's entry has its key for that.
    pub label: String,
    /// The other end of a link.
    pub other: Option<End>,
    /// Whether the record was readable in every scope.
    pub shared: bool,
    /// Whose record it was, before or after.
    pub customers: BTreeSet<String>,
    pub before: Option<Values>,
    pub after: Option<Values>,
    pub detail: Values,
    /// Set where time alone brought it about, to that moment. The entry is then the system's, in a batch of its own.
    pub came_at: Option<i64>,
}

/// Who did it, when, and in which request.
pub struct Stamp {
    pub actor: Identity,
    pub at: i64,
    pub batch: BatchId,
}

impl NewEntry {
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.detail.insert(name.into(), value.into());
        self
    }

    /// Adds the value if there is one.
    pub fn with_some(self, name: &str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }
}

/// Takes secret defaults out of a profile's entry, and notes whether they changed. It is done on the way out
/// too, since entries from schema 3 have them.
pub fn withhold_secrets(section: &Section, mut sides: [&mut Option<Values>; 2], detail: &mut Values) {
    for field in section.fields.iter().filter(|field| field.kind == Kind::Rules) {
        let [old, new] =
            sides.each_mut().map(|side| side.as_mut()?.get_mut(field.name).map(Secrets::take_from));
        if old.zip(new).is_some_and(|(old, new)| old != new) {
            detail.insert("secrets_changed".into(), vec![field.name].into());
        }
    }
}

/// The entries of a transaction that have not been sent yet.
#[derive(Default)]
pub(in crate::core) struct PendingEntries {
    /// Each one's cells but its id and its batch, and its customers.
    entries: Vec<(Cells, BatchId, BTreeSet<String>)>,
    weight: usize,
    /// For `Connection::audit_ids`, and so shared by all the lists of one transaction.
    floor: Arc<OnceLock<i64>>,
}

type Cells = [(&'static str, sea_query::Value); 15];

impl Writer {
    pub(in crate::core) async fn append(&mut self, mut entry: NewEntry, stamp: Stamp) -> Result<()> {
        withhold_secrets(entry.section, [&mut entry.before, &mut entry.after], &mut entry.detail);
        if entry.action == Action::SignInFailed {
            count_failed_sign_in();
        }
        self.before_write().await?;
        let customers = std::mem::take(&mut entry.customers);
        let (batch, cells) = (stamp.batch.clone(), entry.into_cells(stamp));
        let is_large = batch.0.entries.fetch_add(1, Ordering::Relaxed) >= LARGE_BATCH;
        if is_large && !self.large_batches.iter().any(|known| Arc::ptr_eq(&known.0, &batch.0)) {
            self.large_batches.push(batch.clone());
        }
        self.pending.weight += cells.iter().map(|(_, value)| length(value)).sum::<usize>();
        self.pending.entries.push((cells, batch, customers));
        if !is_enough(self.pending.entries.len(), self.pending.weight) {
            return Ok(());
        }
        self.pending.send(self.reader.pipeline.connection().await?).await
    }

    /// Comes after the last entry of a transaction.
    pub(in crate::core) async fn tally_large_batches(&mut self) -> Result<()> {
        for batch in std::mem::take(&mut self.large_batches) {
            self.send_all().await?;
            let Some(id) = batch.get() else { continue };
            self.pipeline.connection().await?.execute(with_values(TALLY.into(), [&id.to_string()])).await?;
        }
        Ok(())
    }
}

impl PendingEntries {
    /// Leaves an empty list, of the same transaction.
    pub fn take(&mut self) -> Self {
        let empty = Self { floor: self.floor.clone(), ..Self::default() };
        std::mem::replace(self, empty)
    }

    pub async fn send(&mut self, connection: &mut Connection) -> Result<()> {
        if self.entries.is_empty() {
            return Ok(());
        }
        let (mut entries, mut customers) = (WriteBuffer::default(), WriteBuffer::default());
        let ids = connection.audit_ids(self.entries.len(), &self.floor).await?;
        for ((cells, batch, own), id) in self.take().entries.into_iter().zip(ids) {
            let batch = Some(*batch.0.id.get_or_init(|| id)).filter(|first| *first != id);
            for customer in own {
                let cells =
                    [("id_entry", id.into()), ("uuid_customer", customer.into()), ("batch", batch.into())];
                customers.push("audit_customers", cells);
            }
            entries.push("audit", [("id", id.into()), ("batch", batch.into())].into_iter().chain(cells));
        }
        entries.send(connection).await?;
        customers.send(connection).await
    }
}

impl NewEntry {
    fn into_cells(self, Stamp { actor, at, .. }: Stamp) -> Cells {
        let json = |values: Option<Values>| values.map(|values| serde_json::Value::from(values).to_string());
        let other_label = self.other.as_ref().map(|end| fold(&end.label));
        let (other_section, other_uuid) =
            self.other.map(|end| (end.section.path.to_owned(), end.uuid)).unzip();
        [
            ("label", fold(if self.section.is_named() { &self.key } else { &self.label }).into()),
            ("at", timestamp(at).into()),
            ("actor", actor.name.into()),
            ("uuid_actor", actor.uuid.into()),
            ("action", self.action.name().into()),
            ("section", self.section.path.into()),
            ("record_key", self.key.into()),
            ("uuid_record", self.uuid.into()),
            ("other_section", other_section.into()),
            ("uuid_other", other_uuid.into()),
            ("other_label", other_label.into()),
            ("shared", self.shared.into()),
            ("values_before", json(self.before).into()),
            ("values_after", json(self.after).into()),
            ("detail", json(Some(self.detail).filter(|detail| !detail.is_empty())).into()),
        ]
    }
}

/// Whom the audit log names.
#[derive(Debug, Clone, PartialEq)]
pub struct Identity {
    /// `None` for Keyward itself.
    pub uuid: Option<String>,
    /// As it is at the time.
    pub name: String,
}

impl Identity {
    /// How the name of an identity provider begins, where it acts itself.
    pub const PROVIDER: &str = "provider/";

    pub fn of_provider(provider: &Provider) -> Self {
        Self { uuid: Some(provider.uuid.clone()), name: format!("{}{}", Self::PROVIDER, provider.code) }
    }

    pub fn of(user: &UserAccessRow) -> Self {
        Self { uuid: Some(user.uuid.clone()), name: user.name.clone() }
    }

    /// No user's name can contain a slash, so nobody can pass for this one.
    pub fn system() -> Self {
        Self { uuid: None, name: "keyward/system".into() }
    }
}

pub fn is_one_of(entry: &'static str, actions: &[Action]) -> Expr {
    Expr::col((entry, "action")).is_in(actions.iter().map(|action| action.name()))
}
