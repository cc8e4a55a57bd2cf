//! Linking and unlinking, from either end.

use keyward_model::{
    Change, Code, Field, Kind, Link, LinkChange, Problem, Relation, Result, Section, Tab, spelling, value,
};
use serde_json::Value;

use super::events::RecordEvent;
use crate::core::{gate::Update, store::Row, transaction::Transaction};

pub const GROUPS_KEY: &str = "uuid_groups";

/// Resolves a client's name for a tab.
pub fn tab_of(section: &'static Section, name: &str) -> Result<Tab> {
    section.tab(name).ok_or_else(|| {
        Code::NotFound.because(spelling::unknown(
            t!("connection"),
            name,
            section.tabs().iter().map(|tab| tab.name),
        ))
    })
}

impl Transaction {
    pub async fn link(&mut self, change: LinkChange) -> Result<()> {
        let tab = tab_of(change.section, &change.tab)?;
        self.caller().require(tab.needs_to_change().unwrap_or_default())?;
        let link_type = value::check(&Field::text("type", message!("Type")), change.link_type.clone().into());
        link_type.map_err(|message| Code::Invalid.at_name("type", message))?;
        match tab.relation {
            Relation::Children(field) => Err(Code::Invalid.because(t!(
                "{title} are not linked here. Change their {name} instead.",
                title = t!(tab.other.title),
                name = field.name
            ))),
            Relation::Linked(link) if link.typed => self.link_records(&tab, link, change).await,
            _ if change.link_type.is_some() => {
                Err(Code::Invalid.at_name("type", t!("This link has no type.")))
            }
            Relation::Linked(link) if link.is_membership() => self.link_member(&change).await,
            Relation::Linked(link) => self.link_records(&tab, link, change).await,
            Relation::UserField(field) => self.link_user(&tab, field, change).await,
        }
    }

    async fn ends(&mut self, tab: &Tab, change: &LinkChange) -> Result<[Row; 2]> {
        Ok([self.in_scope(tab.section, &change.key).await?, self.in_scope(tab.other, &change.other).await?])
    }

    pub async fn in_scope(&mut self, section: &'static Section, key: &str) -> Result<Row> {
        self.db
            .find_target(&self.author.caller().permit_existence(section), key)
            .await?
            .ok_or_else(|| Problem::not_found(section))
    }

    /// An update of the user, so that field rules, delegation and versions apply as in the dialog.
    async fn link_user(&mut self, tab: &Tab, field: &'static Field, change: LinkChange) -> Result<()> {
        let permit =
            self.author.permit::<Update>(if tab.is_own_field() { tab.section } else { tab.other })?;
        permit.field(field.name)?;
        let [one, other] = self.ends(tab, &change).await?;
        let (user, target) = if tab.is_own_field() { (one, other) } else { (other, one) };
        let seen = permit.redact(user.clone());
        let value = match (field.kind, seen.get(field.name)) {
            (Kind::Customers, links) => {
                let others = value::strings(links).filter(|link| *link != target.uuid());
                others.chain(change.linked.then_some(target.uuid())).collect()
            }
            _ if change.linked => target.uuid().into(),
            (_, held) if held == target.uuid() => Value::Null,
            (_, held) => held.clone(),
        };
        self.update(&permit, user, Change::from([(field.name, value)]).confirmed(change.confirm), None)
            .await
            .map(drop)
    }

    async fn link_records(&mut self, tab: &Tab, link: &'static Link, change: LinkChange) -> Result<()> {
        let [mut one, mut other] = self.ends(tab, &change).await?;
        let bounds = self.check_may_link(link, [&one, &other]).await?;
        let before =
            self.db.links_between(link, &one, std::slice::from_ref(&other)).await?.into_values().next();
        // Linking again is harmless: without a type of its own, it leaves the stored one alone.
        let after = change.linked.then(|| change.link_type.or(before.clone().flatten()));
        if before == after {
            return Ok(());
        }
        match (one.owner(), other.owner()) {
            _ if before.is_some() => {}
            (Some(ours), Some(theirs)) if ours != theirs => {
                let (a, b) = (t!(tab.section.singular), t!(tab.other.singular));
                return Err(Code::Invalid.because(t!(
                    "The {a} and the {b} belong to different customers.",
                    a,
                    b
                )));
            }
            (Some(customer), None) => other = self.adopt(other, customer).await?,
            (None, Some(customer)) => one = self.adopt(one, customer).await?,
            _ => {}
        }
        let (permit, ends) = (self.author.permit::<Update>(link.first)?, [&one, &other]);
        self.note_location(if one.section == link.first { &one } else { &other }).await?;
        if before.is_some() {
            self.db.delete_link(&permit, link, ends).await?;
        }
        if let Some(link_type) = &after {
            self.db.insert_link(&permit, link, ends, link_type.as_deref()).await?;
        }
        for (permit, end) in bounds.iter().zip(ends) {
            // No field of a form is at fault here.
            self.check_ends_inside(permit, end)
                .await
                .map_err(|problem| Problem { fields: [].into(), ..problem })?;
        }
        self.log(RecordEvent::Relinked { link, ends: ends.map(Into::into), before, after }).await.map(drop)
    }

    /// Gives a record with no customer that of the first record it is linked to. That is a move, of the
    /// record itself or of the ancestor that it inherits from, and is checked as any other.
    async fn adopt(&mut self, row: Row, customer: &str) -> Result<Row> {
        let mut root = row.clone();
        while let Some((field, parent)) = root.section.parent() {
            root = self.in_scope(parent, root.text(field.name).unwrap_or_default()).await?;
        }
        let permit = self.author.permit::<Update>(root.section)?;
        self.update(&permit, root, [(Section::OWNER, customer.into())].into(), None).await?;
        self.in_scope(row.section, row.uuid()).await
    }
}
