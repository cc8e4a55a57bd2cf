//! Customers, sites and profiles as they were, for naming them.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use keyward_model::{
    Labels, Place, Result, Section,
    sections::{CUSTOMERS, SITES},
};

use crate::core::{
    clock::timestamp,
    gate::Caller,
    records::labels_of,
    store::{Reach, Reader, Row},
};

/// Those of these records that have changed since, by uuid. `None` is one that did not exist yet.
async fn changed_since(
    db: &mut Reader,
    section: &'static Section,
    uuids: BTreeSet<&str>,
    at: i64,
) -> Result<BTreeMap<String, Option<Row>>> {
    let (moment, entries) = (timestamp(at), db.states_of(uuids).await?);
    // Newest first, so that the oldest is the one that stays.
    let later = entries.into_iter().rev().filter(|entry| entry.section == section && entry.at > moment);
    let mut states = BTreeMap::new();
    for entry in later {
        states.insert(
            entry.uuid.unwrap_or_default(),
            entry.before.map(|values| Row::from_values(section, values)),
        );
    }
    Ok(states)
}

/// In any scope.
pub async fn record_at(
    db: &mut Reader,
    section: &'static Section,
    uuid: &str,
    at: i64,
) -> Result<Option<Row>> {
    match changed_since(db, section, [uuid].into(), at).await?.pop_first() {
        Some((_, then)) => Ok(then),
        None => db.find_within(Reach::everywhere(section), uuid).await,
    }
}

/// The labels that the caller may see of these records: at that moment, or with `None` now.
pub async fn labels_at(
    db: &mut Reader,
    caller: &Arc<Caller>,
    section: &'static Section,
    mut uuids: BTreeSet<&str>,
    at: Option<i64>,
) -> Result<Labels> {
    let mut labels = Labels::new();
    if let (Some(at), Ok(permit)) = (at, caller.permit_labels(section)) {
        for (uuid, then) in changed_since(db, section, uuids.clone(), at).await? {
            uuids.remove(&*uuid);
            let record = then.filter(|row| permit.reaches(row)).map(|row| permit.redact(row));
            labels.extend(record.map(|record| (uuid, record.label(section).to_owned())));
        }
    }
    labels.extend(Box::pin(labels_of(db, caller, section, uuids)).await?);
    Ok(labels)
}

/// The same, for these places' customers and sites.
pub async fn labels_of_places_at(
    db: &mut Reader,
    caller: &Arc<Caller>,
    places: impl IntoIterator<Item = Place>,
    at: Option<i64>,
) -> Result<Labels> {
    let places: BTreeSet<_> = places.into_iter().collect();
    let customers = places.iter().map(|place| place.customer.as_str()).collect();
    let sites = places.iter().filter_map(|place| place.site.as_deref()).collect();
    let mut labels = labels_at(db, caller, &CUSTOMERS, customers, at).await?;
    labels.extend(labels_at(db, caller, &SITES, sites, at).await?);
    Ok(labels)
}
