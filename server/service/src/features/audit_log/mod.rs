//! Reading the audit log. An entry's values pass the same redaction as the record's would today.

mod privileged;

use std::{cmp::Reverse, collections::BTreeSet};

use futures_util::{
    StreamExt,
    stream::{self, BoxStream},
};
use keyward_model::{
    Code, Record, Result, Section, Values,
    audit::{Action, AuditPage, AuditQuery, Batch, Entry},
    sections,
    summary::RecentChanges,
    value,
};
use serde_json::Value;

use crate::{
    Handle,
    core::{
        audit::{Among, Revert, Search, Sight, StoredEntry, Unit, has_own_index, is_selective},
        gate::{Permit, abridge, check_pattern},
        records::labels_of,
        store::{Reader, Row},
    },
    features::{
        events::event_kind,
        revert::{restored_fields, reverted_among, with_changes_left},
    },
};

/// Past this many entries, as in an export, going through the log once is cheaper than finding them by customer.
const LONGEST_PAGE: u64 = 250;

impl Handle {
    /// As many entries as the query's limit asks for, however many that is.
    pub async fn audit_stream(&self, query: AuditQuery) -> Result<BoxStream<'static, Result<Vec<Entry>>>> {
        // Refusals are answers, and must come before the first byte of a file.
        let permits = self.permits_for(&query)?;

        let (found, query) = self.find_first(&permits, query).await?;
        // So must the news that the database is down.
        let nothing = AuditQuery { limit: 0, ..query.clone() };
        entries(&mut self.reader().await?, &permits, &nothing, Among::All).await?;

        type State = (Handle, Vec<Permit>, Option<Vec<i64>>, AuditQuery);
        let next = |(handle, permits, found, query): State| async move {
            let among = found.as_deref().map_or(Among::All, Among::Entries);
            let entries = entries(&mut handle.reader().await?, &permits, &query, among).await?;
            let Some(last) = entries.last().map(|entry| entry.id) else { return Ok(None) };
            let rest = after(query, last, entries.len());
            Ok(Some((entries, (handle, permits, found, rest))))
        };
        Ok(stream::try_unfold((self.clone(), permits, found, query), next).boxed())
    }

    /// One page, of 500 entries at most. A value that is too large to show is abridged.
    pub async fn audit(&self, query: &AuditQuery) -> Result<AuditPage> {
        let permits = self.permits_for(query)?;

        let (found, rest) = self.find_first(&permits, query.clone()).await?;

        let mut db = self.reader().await?;
        let among = found.as_deref().map_or(Among::All, Among::Entries);
        let entries = abridged_entries(&mut db, &permits, &rest, among).await?;
        let total = if query.count { Some(db.count_entries(&permits, query).await?) } else { None };
        Ok(AuditPage { total, ..self.labelled(&mut db, &permits, query, entries).await? })
    }

    /// One page of batches, 50 at most. `skip`, `limit` and the total count batches. The total takes a pass over the
    /// whole log, and nothing else here does.
    pub async fn audit_by_batch(&self, query: &AuditQuery) -> Result<AuditPage> {
        let (permits, limit) = (self.permits_for(query)?, query.limit.min(50));
        let one_more = AuditQuery { limit: limit + 1, ..query.clone() };
        let mut ids = match has_own_index(query) {
            true => self.reader().await?.batches(&permits, &one_more).await?,
            false => self.newest(Unit::Batch, &permits, &one_more).await?,
        };
        let has_more = ids.len() as u64 > limit;
        ids.truncate(limit as usize);

        let mut db = self.reader().await?;
        let (mut tallies, left) =
            (db.tallies(&permits, query, &ids).await?, with_changes_left(&mut db, &ids).await?);
        let unfiltered =
            AuditQuery { skip: query.skip, limit: query.limit, count: query.count, ..AuditQuery::default() };
        let wholes = if *query == unfiltered {
            tallies.clone()
        } else {
            db.tallies(&permits, &unfiltered, &ids).await?
        };
        let describe = |id: i64| {
            let batch = Batch { id, tallies: tallies.remove(&id)?, revertible: false, all_changes: None };
            let whole = Batch { tallies: wholes.get(&id)?.clone(), ..batch.clone() };
            let may_revert = changes(&whole)
                .all(|(action, section, _)| self.caller.rights(section).may(action.reverted_by()));
            let [shown, all] = [&batch, &whole].map(|of| changes(of).map(|tally| tally.2).sum::<u64>());
            Some(Batch {
                revertible: shown > 0 && may_revert && left.contains(&id),
                all_changes: (all > shown).then_some(all),
                ..batch
            })
        };
        let batches: Vec<_> = ids.into_iter().filter_map(describe).collect();
        let entries = last_entries(&mut db, &permits, query, &batches).await?;
        let total = if query.count { Some(db.count_batches(&permits, query).await?) } else { None };
        Ok(AuditPage { total, has_more, batches, ..self.labelled(&mut db, &permits, query, entries).await? })
    }

    pub(crate) async fn with_labels(&self, entries: Vec<Entry>) -> Result<AuditPage> {
        self.labelled(&mut self.reader().await?, &[], &AuditQuery::default(), entries).await
    }

    /// Those of these entries that the caller may see, of 500 at most.
    pub(crate) async fn entries_with_ids(&self, db: &mut Reader, ids: &[i64]) -> Result<Vec<Entry>> {
        let query = AuditQuery { limit: ids.len() as u64, ..AuditQuery::default() };
        abridged_entries(db, &self.caller.permit_audit()?, &query, Among::Entries(ids)).await
    }

    /// `days` has the moment at which each begins, oldest first.
    pub(crate) async fn recent_changes(&self, days: &[i64], since: i64) -> Result<Option<RecentChanges>> {
        const EXAMINED: u64 = 50;
        const SHOWN: usize = 5;
        let Ok(permits) = self.caller.permit_audit() else { return Ok(None) };
        let mut db = self.reader().await?;
        let from_each = db.access_changes_since(&permits, days).await?;
        let by_day = from_each
            .iter()
            .zip(from_each.iter().skip(1).chain([&0]))
            .map(|(all, later)| all - later)
            .collect();
        let ids = db.privileged_since(&permits, since, EXAMINED).await?;
        let query = AuditQuery { limit: ids.len() as u64, ..AuditQuery::default() };
        let mut privileged = abridged_entries(&mut db, &permits, &query, Among::Entries(&ids)).await?;
        privileged.retain(|entry| !entry.privileged.is_empty());
        privileged.truncate(SHOWN);
        Ok(Some(RecentChanges { by_day, privileged }))
    }

    /// The ids of a page whose entries may lie far apart, and the query that reads it among those.
    async fn find_first(
        &self,
        permits: &[Permit],
        query: AuditQuery,
    ) -> Result<(Option<Vec<i64>>, AuditQuery)> {
        let is_sparse =
            is_selective(&query) || permits.iter().any(|permit| !permit.audited_scope().is_super_user());
        if !is_sparse || has_own_index(&query) || query.skip.saturating_add(query.limit) > LONGEST_PAGE {
            return Ok((None, query));
        }
        Ok((Some(self.newest(Unit::Entry, permits, &query).await?), AuditQuery { skip: 0, ..query }))
    }

    /// Each stretch of the log takes a reader anew, so that a long search is paced like many short ones.
    async fn newest(&self, unit: Unit, permits: &[Permit], query: &AuditQuery) -> Result<Vec<i64>> {
        let mut search = Search::new(unit, permits, query);
        while !search.is_over() {
            search.read_a_stretch(&mut self.reader_in_turn().await?).await?;
        }
        Ok(search.found())
    }

    async fn labelled(
        &self,
        db: &mut Reader,
        permits: &[Permit],
        query: &AuditQuery,
        entries: Vec<Entry>,
    ) -> Result<AuditPage> {
        let readable = permits.iter().map(Permit::section).collect();
        let mut page = AuditPage { sections: readable, ..AuditPage::default() };
        for section in sections::ALL {
            let own = entries.iter().filter(|entry| entry.section == section && entry.other.is_none());
            let records: Vec<Record> =
                own.flat_map(|entry| entry.before.iter().chain(&entry.after)).cloned().collect();
            page.labels.extend(self.labels(db, section, &records).await?);
            let (name, links) =
                (section.reference_name(), entries.iter().filter(|entry| entry.other.is_some()));
            let mut ends: BTreeSet<&str> = links
                .filter_map(|entry| entry.after.as_ref().or(entry.before.as_ref())?.text(&name))
                .collect();
            let granted =
                entries.iter().filter_map(|entry| entry.detail.get("customers")).flat_map(value::strings);
            ends.extend(granted.filter(|_| section == &sections::CUSTOMERS));
            for sites in entries.iter().filter_map(|entry| entry.detail.get("sites")?.as_object()) {
                ends.extend(sites.keys().map(String::as_str).filter(|_| section == &sections::SITES));
                ends.extend(
                    sites.values().filter_map(Value::as_str).filter(|_| section == &sections::CUSTOMERS),
                );
            }
            // The filters name what they are set to, even where no entry matches.
            let filtered = [
                (&query.customer, Some(&sections::CUSTOMERS)),
                (&query.actor, Some(&sections::USERS)),
                (&query.key, query.section),
            ];
            ends.extend(
                filtered
                    .into_iter()
                    .filter(|filter| filter.1 == Some(section))
                    .filter_map(|filter| filter.0.as_deref()),
            );
            page.labels.extend(labels_of(db, &self.caller, section, ends).await?);
        }

        Ok(AuditPage { entries, ..page })
    }

    fn permits_for(&self, query: &AuditQuery) -> Result<Vec<Permit>> {
        let permits = self.caller.permit_audit()?;
        for (name, text) in [("key", &query.key), ("actor", &query.actor)] {
            if text.as_ref().is_some_and(|text| text.contains('\0')) {
                return Err(Code::Invalid.at_name(name, t!("Must not contain the NUL character.")));
            }
        }
        check_pattern(&query.search).map_err(|why| Code::Invalid.at_name("search", why))?;
        query.period().map(|_| permits)
    }
}

fn changes(batch: &Batch) -> impl Iterator<Item = &(Action, &'static Section, u64)> {
    batch.tallies.iter().filter(|tally| Action::CHANGES.contains(&tally.0))
}

fn has_changes(batch: &Batch) -> bool {
    changes(batch).next().is_some()
}

/// The last few entries of each batch. Beside its changes, the password links of an import would only be in the way.
async fn last_entries(
    db: &mut Reader,
    permits: &[Permit],
    query: &AuditQuery,
    batches: &[Batch],
) -> Result<Vec<Entry>> {
    const SHOWN: u64 = 5;
    let (small, large): (Vec<_>, Vec<_>) = batches.iter().partition(|batch| batch.size() <= SHOWN);
    let (ids, limit): (Vec<_>, _) =
        (small.iter().map(|batch| batch.id).collect(), small.iter().map(|batch| batch.size()).sum());
    let mut entries =
        abridged_entries(db, permits, &AuditQuery { skip: 0, limit, ..query.clone() }, Among::Batches(&ids))
            .await?;
    entries.retain(|entry| {
        Action::CHANGES.contains(&entry.action)
            || !small.iter().any(|batch| batch.id == entry.batch && has_changes(batch))
    });
    for batch in large {
        let changes_only = has_changes(batch);
        let own = AuditQuery { batch: Some(batch.id), changes_only, skip: 0, limit: SHOWN, ..query.clone() };
        entries.extend(abridged_entries(db, permits, &own, Among::All).await?);
    }
    entries.sort_by_key(|entry| Reverse((entry.batch, entry.id)));
    Ok(entries)
}

/// What is left of a query once `count` entries have been read, the last with this id.
fn after(query: AuditQuery, id: i64, count: usize) -> AuditQuery {
    let rest = AuditQuery { skip: 0, limit: query.limit - count as u64, ..query };
    if rest.after.is_some() {
        AuditQuery { after: Some(id), ..rest }
    } else {
        AuditQuery { before: Some(id), ..rest }
    }
}

async fn abridged_entries(
    db: &mut Reader,
    permits: &[Permit],
    query: &AuditQuery,
    among: Among<'_>,
) -> Result<Vec<Entry>> {
    let (mut all, mut rest) = (Vec::new(), AuditQuery { limit: query.limit.min(500), ..query.clone() });
    while rest.limit > 0 {
        let mut batch = entries(db, permits, &rest, among).await?;
        let Some(last) = batch.last() else { break };
        rest = after(rest, last.id, batch.len());
        let records = batch.iter_mut().flat_map(|entry| entry.before.iter_mut().chain(&mut entry.after));
        records.flat_map(|record| record.0.values_mut()).for_each(abridge);
        all.extend(batch);
    }
    Ok(all)
}

async fn entries(
    db: &mut Reader,
    permits: &[Permit],
    query: &AuditQuery,
    among: Among<'_>,
) -> Result<Vec<Entry>> {
    let stored = db
        .entries_among(permits, &AuditQuery { limit: query.limit.min(500), ..query.clone() }, among)
        .await?;
    let mut entries = Vec::new();
    for entry in stored {
        entries.extend(present(db, permits, entry).await?);
    }
    let offered: Vec<_> = entries.iter().filter(|entry| entry.revertible).map(|entry| entry.id).collect();
    if !offered.is_empty() {
        let reverted = reverted_among(db, offered).await?;
        entries.iter_mut().for_each(|entry| entry.revertible &= !reverted.contains(&entry.id));
    }
    Ok(entries)
}

/// What the holder of these permits gets of an entry, if anything.
pub async fn present(db: &mut Reader, permits: &[Permit], mut entry: StoredEntry) -> Result<Option<Entry>> {
    let permit_for = |section| permits.iter().find(|permit| permit.section() == section);
    let sight = match (permit_for(entry.section), entry.other.map(permit_for)) {
        (None, _) | (_, Some(None)) => return Ok(None),
        (Some(permit), other) => Sight { permit, other: other.flatten() },
    };
    let sides = [side(db, sight, entry.before.take()).await?, side(db, sight, entry.after.take()).await?];
    Ok(Some(redact(sight, permit_for(&sections::USERS), entry, sides)))
}

/// One side of an entry, as its reader may see it.
enum Side {
    Absent,
    OutOfReach,
    Shown(Record),
}

async fn side(db: &mut Reader, Sight { permit, other }: Sight<'_>, values: Option<Values>) -> Result<Side> {
    let (Some(values), section) = (values, permit.section()) else { return Ok(Side::Absent) };
    // A link is two uuids and a type, and both its ends are readable or it would not be here.
    if other.is_some() {
        return Ok(Side::Shown(Record(values)));
    }
    let row = Row::from_values(section, values);
    if !db.reaches(permit, &row).await? {
        return Ok(Side::OutOfReach);
    }
    let mut record = permit.redact(row);
    record.0.retain(|name, _| section.field(name).is_none_or(|field| !field.secret));
    Ok(Side::Shown(record))
}

/// `users` is the reader's permit for users, if they have one.
fn redact(sight: Sight, users: Option<&Permit>, entry: StoredEntry, sides: [Side; 2]) -> Entry {
    let permit = sight.permit;
    let is_whole = !sides.iter().any(|side| matches!(side, Side::OutOfReach));
    let privileged =
        users.filter(|_| is_whole).map(|users| privileged::sentences(users, &entry)).unwrap_or_default();
    let StoredEntry { id, batch, at, actor, uuid_actor, action, section, key, uuid, other, detail, .. } =
        entry;
    let [before, after] = sides.map(|side| match side {
        Side::Shown(record) => Some(record),
        _ => None,
    });
    let detail = event_kind(action).show(sight, detail);
    let revertible = event_kind(action).revert == Revert::Undone
        && is_whole
        && (action != Action::Delete
            || restored_fields(section).all(|field| permit.rights().sees(field.name)))
        && !detail.contains_key("secrets_changed")
        && permit.rights().may(action.reverted_by());
    Entry {
        id,
        batch,
        at,
        actor,
        uuid_actor,
        action,
        section,
        key,
        uuid,
        before,
        after,
        other,
        detail,
        revertible,
        privileged,
    }
}
