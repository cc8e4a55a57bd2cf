//! The labels of the records that others refer to.

use std::{collections::BTreeSet, sync::Arc};

use keyward_model::{Labels, Record, Result, Section};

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
