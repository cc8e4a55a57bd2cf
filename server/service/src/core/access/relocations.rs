//! Who gains or loses a record because a link or a move takes it into one of their sites, or out of it.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::TryStreamExt;
use keyward_model::{
    AccessByPlace, Link, Operation, Result, Siting,
    impact::{Ability, Effect, Group},
    sections,
};

use crate::core::{
    gate::Loader,
    store::{Condition, Row, Selection},
    transaction::Transaction,
};

/// The records of one section, located before and after.
type Moved = Vec<[Row; 2]>;

impl Transaction {
    /// Comes before a write to the record's links or to its parent.
    pub(in crate::core) async fn note_location(&mut self, row: &Row) -> Result<()> {
        let can_move =
            matches!(row.section.siting, Siting::WithParent | Siting::ByAnyLink(_) | Siting::ByEveryLink(_));
        if !can_move || !self.is_dry_run() || self.relocations.contains_key(row.uuid()) {
            return Ok(());
        }
        if self.gives_sites().await? {
            let located = self.db.located(row.clone()).await?;
            self.relocations.insert(row.uuid().into(), located);
        }
        Ok(())
    }

    /// The same for the records that lie in a site by their link to this one, which is about to be deleted.
    pub(in crate::core) async fn note_locations_through(
        &mut self,
        link: &'static Link,
        row: &Row,
    ) -> Result<()> {
        if self.is_dry_run()
            && link.first.siting == Siting::ByAnyLink(row.section)
            && self.gives_sites().await?
        {
            let (permit, linked) =
                (self.caller().permit_existence(link.first), Condition::Linked(link, row.uuid().into()));
            let mut rows = self.db.select(&permit, &linked.into()).await?;
            self.db.locate(&mut rows).await?;
            for row in rows {
                self.relocations.entry(row.uuid().into()).or_insert(row);
            }
        }
        Ok(())
    }

    /// Most platforms give no site to anybody, and an import links many thousands of records.
    async fn gives_sites(&mut self) -> Result<bool> {
        if self.gives_sites.is_none() {
            self.gives_sites = Some(self.db.is_any_site_listed().await?);
        }
        Ok(self.gives_sites == Some(true))
    }

    /// The users whom the author may review, grouped by the records that they have gained and lost.
    pub(super) async fn relocation_groups(&mut self) -> Result<Vec<Group>> {
        let mut earlier = std::mem::take(&mut self.relocations);
        let mut moved: Vec<Moved> = Vec::new();
        for section in sections::ALL {
            let uuids =
                earlier.iter().filter(|(_, row)| row.section == section).map(|(uuid, _)| uuid.as_str());
            let mut rows = self
                .db
                .find_all(&self.author.caller().permit_existence(section), Vec::from_iter(uuids))
                .await?;
            self.db.locate(&mut rows).await?;
            let both = rows.into_iter().filter_map(|row| Some([earlier.remove(row.uuid())?, row]));
            moved.push(both.filter(|[before, after]| before.location() != after.location()).collect());
        }
        let parts = moved.iter().flatten().flatten().flat_map(|row| row.location().parts);
        let sites = Vec::from_iter(BTreeSet::from_iter(parts.flatten().cloned()));
        let Some(permit) = self.caller().permit_review().ok().filter(|_| !sites.is_empty()) else {
            return Ok(Vec::new());
        };

        let (mut loader, mut users) = (Loader::at(self.now), BTreeMap::new());
        for some in sites.chunks(500) {
            let given = Selection::from(Condition::GivenSite(some.to_vec()));
            let found: Vec<_> = self.db.access_rows(&permit, &given).try_collect().await?;
            users.extend(found.into_iter().map(|user| (user.name.clone(), user)));
        }
        let mut groups: Vec<Group> = Vec::new();
        for (name, user) in users {
            let effect = effect_on(&loader.holdings(&mut self.db, &user).await?.by_place(), &moved);
            match groups.iter_mut().find(|group| group.effect == effect) {
                Some(group) => group.users.push(name),
                None if effect.is_empty() => {}
                None => groups.push(Group {
                    users: vec![name],
                    effect,
                    manages: Default::default(),
                    managed: Default::default(),
                    later: Vec::new(),
                }),
            }
        }
        Ok(groups)
    }
}

fn effect_on(user: &AccessByPlace, moved: &[Moved]) -> Effect {
    let mut effect = Effect::default();
    for (section, moved) in sections::ALL.into_iter().zip(moved).filter(|(_, moved)| !moved.is_empty()) {
        for operation in [Operation::Read, Operation::Update, Operation::Delete] {
            let region = user.region(section, operation);
            for sides in moved {
                let ability = || Ability::OperationOn(section, operation, sides[0].uuid().into());
                match sides.each_ref().map(|row| row.lies_in(&region)) {
                    [false, true] => effect.gained.push(ability()),
                    [true, false] => effect.lost.push(ability()),
                    _ => {}
                }
            }
        }
    }
    effect
}
