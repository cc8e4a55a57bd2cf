//! The labels of the records that a list's records refer to.

use std::collections::{BTreeMap, BTreeSet};

use keyward_model::{
    Kind, Labels, Operation, Record, Result, Section, full_name_key, path_key,
    sections::{CUSTOMERS, SITES},
    value,
};

use crate::{
    Handle,
    core::{records::labels_of, store::Reader},
};

impl Handle {
    /// The labels of all that these records refer to.
    pub(crate) async fn labels(
        &self,
        db: &mut Reader,
        section: &Section,
        records: &[Record],
    ) -> Result<Labels> {
        let mut labels = Labels::new();
        for (target, uuids) in referred(section, records) {
            labels.extend(labels_of(db, &self.caller, target, uuids).await?);
        }
        labels.extend(self.paths_of_parents(db, section, records).await?);
        let listed: Vec<_> = listed_sites(section, records).collect();
        if let Some(permit) = self.caller.permit(&SITES, Operation::Read).ok().filter(|_| !listed.is_empty())
        {
            let sites = db.find_each(&permit, listed, |row| permit.redact(row)).await?;
            let owners = sites.iter().filter_map(|site| site.text(Section::OWNER)).collect();
            let owners = labels_of(db, &self.caller, &CUSTOMERS, owners).await?;
            labels.extend(sites.iter().filter_map(|site| {
                let owner = owners.get(site.text(Section::OWNER)?)?;
                Some((full_name_key(site.uuid()), format!("{} ({owner})", site.label(&SITES))))
            }));
        }
        Ok(labels)
    }

    /// For records whose parents have a parent in turn.
    async fn paths_of_parents(
        &self,
        db: &mut Reader,
        section: &Section,
        records: &[Record],
    ) -> Result<Labels> {
        let Some((field, middle)) = section.parent() else { return Ok(Labels::new()) };
        let (Some((upwards, top)), Ok(permit)) =
            (middle.parent(), self.caller.permit(middle, Operation::Read))
        else {
            return Ok(Labels::new());
        };
        let uuids = Vec::from_iter(records.iter().filter_map(|record| record.text(field.name)));
        let parents: Vec<Record> =
            db.find_each(&permit, uuids, |row| permit.redacted(row).abridged().into()).await?;
        let tops = parents.iter().filter_map(|parent| parent.text(upwards.name)).collect();
        let tops = labels_of(db, &self.caller, top, tops).await?;
        Ok(parents.iter().map(|parent| (path_key(parent.uuid()), parent.path(middle, &tops))).collect())
    }
}

/// The uuids of the sites that these records list.
pub fn listed_sites<'a>(section: &Section, records: &'a [Record]) -> impl Iterator<Item = &'a str> + use<'a> {
    let lists = section.fields.iter().filter(|field| field.kind == Kind::Sites);
    lists.flat_map(|field| records.iter().flat_map(|record| value::strings(record.get(field.name))))
}

/// The uuids that these records refer to, by the section that they are of.
pub fn referred<'a>(section: &Section, records: &'a [Record]) -> Vec<(&'static Section, BTreeSet<&'a str>)> {
    let mut referred = BTreeMap::new();
    for (field, target) in section
        .fields
        .iter()
        .chain(section.other_filters())
        .filter_map(|field| Some((field, field.target()?)))
    {
        let values = records.iter().map(|record| record.get(field.name));
        let uuids = values.flat_map(|value| value.as_str().into_iter().chain(value::strings(value)));
        referred.entry(target.path).or_insert((target, BTreeSet::new())).1.extend(uuids);
    }
    referred.into_values().collect()
}
