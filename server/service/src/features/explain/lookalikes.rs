//! Records whose names look the same. A form stops at one; a script, or an earlier release, may have stored it.

use std::collections::BTreeMap;

use futures_util::TryStreamExt;
use keyward_model::{Field, Operation, Record, Result, Section, review::Concern, sections};

use super::findings::Tally;
use crate::{
    Handle,
    core::{
        store::{Condition, Order, Reader, Selection},
        text::{likeness, sort_key},
    },
};

impl Handle {
    /// In the sections whose whole key the asker may see.
    pub(super) async fn find_lookalikes(&self, db: &mut Reader, tally: &mut Tally) -> Result<()> {
        for section in sections::ALL {
            let (Some(named), Ok(permit)) =
                (section.key_name(), self.caller.permit(section, Operation::Read))
            else {
                continue;
            };
            if !section.unique.iter().all(|name| permit.rights().sees(name)) {
                continue;
            }
            let suspects =
                Selection { order: vec![Order::ascending(named)], ..Condition::SortsWithAnother.into() };
            let key = |record: &Record| sort_key(record.text(named.name).unwrap_or_default());
            let is_kept = |name: &str| {
                name == "uuid" || name == section.label_field().name || section.unique.contains(&name)
            };
            let (mut rows, mut run) = (db.stream(&permit, &suspects), Vec::new());
            while let Some(row) = rows.try_next().await? {
                let record = permit.redacted(row).only(is_kept).into();
                if run.first().is_some_and(|first| key(first) != key(&record)) {
                    note(tally, section, named, &std::mem::take(&mut run));
                }
                run.push(record);
            }
            note(tally, section, named, &run);
        }
        Ok(())
    }
}

fn note(tally: &mut Tally, section: &'static Section, named: &Field, run: &[Record]) {
    let mut alike = BTreeMap::<Vec<String>, Vec<&Record>>::new();
    for record in run {
        let part = |field: &Field| {
            let text = record.text(field.name).unwrap_or_default();
            if field == named { likeness(text) } else { text.into() }
        };
        alike.entry(section.key_fields().map(part).collect()).or_default().push(record);
    }
    for group in alike.values().filter(|group| group.len() > 1) {
        for (place, record) in group.iter().enumerate() {
            // Quoted as in a program, which shows the spaces and the invisible characters.
            let [own, other] = [record, &group[usize::from(place == 0)]]
                .map(|record| record.text(named.name).unwrap_or_default());
            let detail = t!(
                "{title}: {own} looks like {other}",
                title = t!(section.title),
                own = format!("{own:?}"),
                other = format!("{other:?}")
            );
            tally.add(Concern::Twins, section, [record.uuid(), record.label(section)], detail);
        }
    }
}
