//! The labels of the records that others refer to.

use std::{collections::BTreeSet, sync::Arc};

use keyward_model::{
    Labels, Place, Record, Result, Section,
    sections::{CUSTOMERS, SITES},
};

use crate::core::{gate::Caller, store::Reader};

/// The labels that the caller may see of these records.
pub async fn labels_of(
    db: &mut Reader,
    caller: &Arc<Caller>,
    target: &'static Section,
    uuids: BTreeSet<&str>,
) -> Result<Labels> {
    let Ok(permit) = caller.permit_labels(target) else { return Ok(Labels::new()) };
    let records = db.find_each(&permit, uuids, |row| permit.redacted(row).abridged()).await?;
    Ok(records
        .into_iter()
        .map(Record::from)
        .map(|record| (record.uuid().to_owned(), record.label(target).to_owned()))
        .collect())
}

/// The labels that the caller may see of these places' customers and sites.
pub async fn labels_of_places(
    db: &mut Reader,
    caller: &Arc<Caller>,
    places: impl IntoIterator<Item = Place>,
) -> Result<Labels> {
    let places: BTreeSet<_> = places.into_iter().collect();
    let (customers, sites) = (
        places.iter().map(|place| place.customer.as_str()).collect(),
        places.iter().filter_map(|place| place.site.as_deref()).collect(),
    );
    let mut labels = labels_of(db, caller, &CUSTOMERS, customers).await?;
    labels.extend(labels_of(db, caller, &SITES, sites).await?);
    Ok(labels)
}
