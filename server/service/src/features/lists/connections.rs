//! The Connections View: a record's tabs, what each lists, and what could be added to it.

use keyward_model::{
    Kind, Labels, ListQuery, Operation, Relation, Result, Section, Tab,
    sources::Added,
    value,
    view::{Choice, Connections, OpenTab, TabCount},
};

use super::{CHOICES, LONGEST_LISTING, Source, link_types::typed_link};
use crate::{
    Handle,
    core::{
        records::{labels_of_places, tab_of},
        store::{Condition, Reader, Row, Selection},
    },
};

impl Handle {
    /// With no `tab`, the first that the caller may list is open.
    pub async fn connections(
        &self,
        section: &'static Section,
        key: &str,
        tab: Option<&str>,
        query: &ListQuery,
    ) -> Result<Connections> {
        let permit = self.caller.permit(section, Operation::Read)?;
        let mut db = self.reader().await?;
        let row = db.find(&permit, key).await?.ok_or_else(|| permit.not_found())?;

        let mut open = tab.map(|name| tab_of(section, name)).transpose()?;
        let mut tabs = Vec::new();
        for tab in section.tabs() {
            let Ok((_, listed)) = self.caller.permit_tab(&tab) else { continue };
            let selection = Selection { conditions: self.in_tab(&tab, &row, false), ..Selection::default() };
            let beyond = self.members_beyond(&mut db, &tab, &row, &ListQuery::default()).await?.len() as u64;
            tabs.push(TabCount {
                name: tab.name.into(),
                count: db.count(&listed, &selection).await? + beyond,
            });
            open.get_or_insert(tab);
        }
        let open = match open {
            Some(tab) => Some(self.open_tab(&mut db, &tab, &row, query).await?),
            None => None,
        };
        let form = self.existing(&mut db, &permit, row.clone()).await?;
        let (head, additions) = (form.head(), form.user.map(|user| user.additions).unwrap_or_default());
        let reachers = self.reachers(&mut db, &row).await?;
        let record = permit.redact(row);
        let mut labels = self.labels(&mut db, section, std::slice::from_ref(&record)).await?;
        let added: Vec<_> = additions.iter().flat_map(Added::places).collect();
        labels.extend(labels_of_places(&mut db, &self.caller, added).await?);
        Ok(Connections {
            rights: permit.rights().clone(),
            record,
            labels,
            head,
            tabs,
            open,
            reachers,
            additions,
        })
    }

    async fn open_tab(&self, db: &mut Reader, tab: &Tab, row: &Row, query: &ListQuery) -> Result<OpenTab> {
        let (_, listed) = self.caller.permit_tab(tab)?;
        let mut selection = listed.resolve(query)?;
        selection.conditions.extend(self.in_tab(tab, row, false));
        let listing = self.listing_of(db, &listed, selection).await?;
        let mut link_types = Labels::new();
        if let Some(link) = typed_link(tab) {
            let mut types = db.link_types(&listed, link, row.uuid()).await?;
            let shown = listing.records.iter().filter_map(|record| types.remove_entry(record.uuid()));
            link_types.extend(shown.filter_map(|(uuid, link_type)| Some((uuid, link_type?))));
        }
        let may_change =
            tab.may_change(|section| self.caller.rights(section)) && self.may_link_here(db, tab, row).await?;
        let beyond =
            self.members_beyond(db, tab, row, query).await?.into_iter().take(LONGEST_LISTING as usize);
        let beyond =
            beyond.map(|user| Choice { key: user.uuid, label: user.name, detail: String::new() }).collect();
        Ok(OpenTab { name: tab.name.into(), listing, may_change, link_types, beyond })
    }

    /// Whether the right that linking takes of this end holds where the record lies.
    async fn may_link_here(&self, db: &mut Reader, tab: &Tab, row: &Row) -> Result<bool> {
        if !self.caller.has_places() {
            return Ok(true);
        }
        let in_customer = |(section, operation)| {
            let permit = self.caller.permit(section, operation);
            permit.is_ok_and(|permit| {
                row.location().customers.iter().any(|uuid| permit.scope().includes(Some(uuid)))
            }) || self.caller.access.scope.is_super_user() && self.caller.access.may(section, operation)
        };
        if tab.needs_to_change().unwrap_or_default().into_iter().all(in_customer) {
            return Ok(true);
        }
        let is_sited = matches!(tab.relation, Relation::Linked(link) if !link.is_membership());
        match [tab.section, tab.other].map(|end| self.caller.permit(end, Operation::Update)) {
            [Ok(own), Ok(other)] if is_sited && other.region().touches(row.owner()) => {
                db.reaches(&own, row).await
            }
            _ => Ok(false),
        }
    }

    /// What a tab's picker offers for the text typed.
    pub async fn candidates(
        &self,
        section: &'static Section,
        key: &str,
        tab: &str,
        search: &str,
    ) -> Result<Vec<Choice>> {
        let source = Source::Tab { section, key: key.into(), tab: tab.into(), candidates: true };
        let query = ListQuery { search: search.into(), limit: CHOICES, ..ListQuery::default() };
        let mut db = self.reader().await?;
        let (permit, selection) = self.select(&mut db, source, &query).await?;
        self.choices_of(&mut db, &permit, selection).await
    }

    /// The conditions for being in a tab of `row`, or for being a candidate to it.
    pub(super) fn in_tab(&self, tab: &Tab, row: &Row, candidates: bool) -> Vec<Condition> {
        let uuid = row.uuid().to_owned();
        let connected = match tab.relation {
            Relation::Linked(link) => Condition::Linked(link, uuid),
            Relation::UserField(field) if tab.is_own_field() => {
                let held = row.get(field.name);
                Condition::uuids(held.as_str().into_iter().chain(value::strings(held)).map(str::to_owned))
            }
            Relation::UserField(field) if field.kind == Kind::Customers => Condition::UserOf(uuid),
            Relation::UserField(field) | Relation::Children(field) => Condition::Is(field, uuid.into()),
        };
        let customer =
            row.owner().filter(|_| candidates && self.caller.rights(tab.section).sees(Section::OWNER));
        let compatible = customer.and_then(|customer| self.compatible_with(tab.other, customer));
        [connected.being(!candidates)].into_iter().chain(compatible).collect()
    }

    /// The records that one of this customer's could be connected to: its own, and those with none.
    pub(super) fn compatible_with(&self, section: &'static Section, customer: &str) -> Option<Condition> {
        let owner =
            section.field(Section::OWNER).filter(|owner| self.caller.rights(section).sees(owner.name))?;
        Some(Condition::is_or_null(owner, customer.into()))
    }
}
