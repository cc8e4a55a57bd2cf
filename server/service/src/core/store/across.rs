//! The questions that span scopes. Each is answered with a verdict and never with a row, so asking one
//! cannot hand a caller another customer's record.

use futures_util::TryStreamExt;
use keyward_model::{
    Acl, Field, Kind, Labels, Result, Scope, Section, Toggle, UserType,
    sections::{LINKS, TEAMS, USERS},
};
use keyward_store::{verbatim, with_values};
use serde_json::Value;

use super::{
    Reader,
    condition::Condition,
    row::Row,
    selection::{Reach, Selection},
};
use crate::core::text::likeness;

/// How many records that resemble a new one are looked at.
const MOST_TWINS: u64 = 32;

pub enum KeyUse {
    Free,
    /// Taken by a record whose name only looks the same.
    Lookalike,
    Taken,
}

impl Reader {
    pub async fn is_empty(&mut self, section: &'static Section) -> Result<bool> {
        Ok(!self.anywhere(section, Selection::default()).await?)
    }

    pub async fn is_uuid_taken(&mut self, row: &Row) -> Result<bool> {
        self.anywhere(row.section, Condition::uuid(row.uuid())).await
    }

    /// Whether another record agrees with this one on the whole unique key, or seems to.
    pub async fn use_of_key(&mut self, row: &Row) -> Result<KeyUse> {
        let section = row.section;
        let named =
            section.key_name().filter(|named| !self.is_known_unused(section, named, row.get(named.name)));
        let Some(named) = named else { return Ok(KeyUse::Free) };
        let name = row.text(named.name).unwrap_or_default();
        let others = || Selection::from(Condition::uuid(row.uuid()).being(false));
        let same = |field: &'static Field| Condition::SameKeyPart(field, row.get(field.name).clone());
        let resembling = section.key_fields().map(|field| match field.kind {
            _ if field == named => Condition::Resembles(named, name.into()),
            Kind::Reference(_) => Condition::Is(field, row.get(field.name).clone()),
            _ => same(field),
        });
        let resembling = resembling.fold(others(), Selection::and).first(MOST_TWINS);
        let rows = self.stream_within(Reach::everywhere(section), &resembling);
        let alike: Vec<bool> = rows
            .map_ok(|other| other.text(named.name).map(likeness) == Some(likeness(name)))
            .try_collect()
            .await?;
        Ok(match alike.contains(&true) {
            _ if alike.is_empty() => KeyUse::Free,
            _ if self
                .anywhere(section, section.key_fields().map(same).fold(others(), Selection::and))
                .await? =>
            {
                KeyUse::Taken
            }
            true => KeyUse::Lookalike,
            false => KeyUse::Free,
        })
    }

    /// Whether some record of `section` has this uuid in `field`.
    pub async fn is_referred_to(
        &mut self,
        uuid: &str,
        section: &'static Section,
        field: &'static Field,
    ) -> Result<bool> {
        Ok(!self.cache.unconnected.contains(uuid)
            && self.anywhere(section, Condition::Is(field, uuid.into())).await?)
    }

    /// Whether the record is either end of a link, a user's included.
    pub async fn is_linked(&mut self, row: &Row) -> Result<bool> {
        if self.cache.unconnected.contains(row.uuid()) {
            return Ok(false);
        }
        for (section, condition) in
            links_of(row).chain([&USERS, &TEAMS].map(|of| (of, Condition::UserOf(row.uuid().into()))))
        {
            if self.anywhere(section, condition).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The labels of these records in every scope. They are for storing, and whoever shows them has to redact them.
    pub async fn labels_to_store(&mut self, section: &'static Section, uuids: Vec<String>) -> Result<Labels> {
        let rows = self.rows(Reach::everywhere(section), &Condition::uuids(uuids).into()).await?;
        let label = |row: &Row| row.text(section.label_field().name).unwrap_or_default().to_owned();
        Ok(rows.iter().map(|row| (row.uuid().to_owned(), label(row))).collect())
    }

    /// Whether following `field` upwards from the row would come back to it.
    pub async fn is_own_ancestor(&mut self, row: &Row, field: &Field) -> Result<bool> {
        let (table, parent) = (row.section.path, field.name);
        let sql = format!(
            "WITH RECURSIVE line (uuid, parent) AS (SELECT uuid, {parent} FROM {table} WHERE uuid = $1 \
             UNION SELECT up.uuid, up.{parent} FROM {table} AS up JOIN line ON up.uuid = line.parent) \
             SELECT uuid FROM line WHERE uuid = $2"
        );
        let ends = [row.text(parent).unwrap_or_default(), row.uuid()];
        Ok(!self.fetch_built(with_values(sql, ends)).await?.is_empty())
    }

    /// A section in which some record of another customer is connected to this row.
    pub async fn first_crossing(&mut self, row: &Row) -> Result<Option<&'static Section>> {
        let mut connected: Vec<_> = links_of(row).collect();
        // A record with no customer may refer to anything, and be referred to by anything.
        if row.owner().is_some() {
            let outgoing = row.section.references();
            connected.extend(
                outgoing.filter_map(|(field, to)| Some((to, Condition::uuid(row.text(field.name)?)))),
            );
            let incoming = row.section.referrers();
            connected.extend(incoming.map(|(from, field)| (from, Condition::Is(field, row.uuid().into()))));
        }
        for (section, condition) in connected {
            let Some(owner) = section.field(Section::OWNER) else { continue };
            let ours = Condition::is_or_null(owner, row.owner().into());
            if self.anywhere(section, Selection::from(condition).and(ours.being(false))).await? {
                return Ok(Some(section));
            }
        }
        Ok(None)
    }

    /// Whether someone else is an active Super Admin with a password, and no links, profile or expiry.
    pub async fn has_another_admin(&mut self, leaving: &str) -> Result<bool> {
        Ok(!self.other_admins(leaving).await?.is_empty())
    }

    /// The same, and is bound to no exclusive provider.
    pub async fn has_another_admin_by_password(&mut self, leaving: &str) -> Result<bool> {
        for admin in self.other_admins(leaving).await? {
            if !self.providers_of(admin.uuid()).await?.iter().any(|provider| provider.is_exclusive) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The uuids of the active people who have Super of their own, with no link and no profile.
    pub async fn super_admins(&mut self) -> Result<Vec<String>> {
        let holders = Condition::HasOwnToggle(Acl::NONE.with(Toggle::Super)).into();
        let holders: Vec<_> =
            self.access_rows_within(Reach::everywhere(&USERS), &holders).try_collect().await?;
        let unrestricted = holders.into_iter().filter(|user| user.links.is_empty() && user.profile.is_none());
        Ok(unrestricted.filter(|user| user.can_sign_in(self.now)).map(|user| user.uuid).collect())
    }

    async fn other_admins(&mut self, leaving: &str) -> Result<Vec<Row>> {
        let is = |name, value: Value| {
            USERS.field(name).map_or(Condition::NEVER, |field| Condition::Is(field, value))
        };
        let others = Selection::from(Condition::HasOwnToggle(Acl::NONE.with(Toggle::Super)))
            .and(Condition::UserType(UserType::SuperUser))
            .and(is("active", true.into()))
            .and(is("uuid_acl_override", Value::Null))
            .and(is("expires_at", Value::Null))
            .and(is("password_changed_at", Value::Null).being(false))
            .and(Condition::uuid(leaving).being(false));
        self.rows(Reach::everywhere(&USERS), &others.first(100)).await
    }

    pub async fn is_someones_only_link(&mut self, customer: &str) -> Result<bool> {
        self.anywhere(&USERS, Selection::users_only_of(customer)).await
    }

    pub async fn is_given_by_a_team(&mut self, customer: &str) -> Result<bool> {
        self.anywhere(&TEAMS, Condition::UserOf(customer.into())).await
    }

    pub async fn is_listed_by_a_team(&mut self, site: &str) -> Result<bool> {
        self.anywhere(&TEAMS, Condition::ListsSite(Condition::uuid(site).into())).await
    }

    /// By a team or a grant.
    pub async fn is_any_site_listed(&mut self) -> Result<bool> {
        let sql = "SELECT uuid_site FROM teams_sites UNION ALL SELECT uuid_site FROM grants_sites LIMIT 1";
        Ok(!self.fetch_built(verbatim(sql)).await?.is_empty())
    }

    pub async fn is_held(&mut self, profile: &str) -> Result<bool> {
        self.anywhere(&USERS, Condition::holding(profile)).await
    }

    /// Whether one of a profile's holders, or of a team's members, cannot be seen from this scope.
    pub async fn has_user_beyond(&mut self, users: &Condition, scope: &Scope) -> Result<bool> {
        let unseen = Condition::InRegion(scope.clone().into()).being(false);
        Ok(!scope.is_super_user()
            && self.anywhere(&USERS, Selection::from(users.clone()).and(unseen)).await?)
    }

    async fn anywhere(&mut self, section: &'static Section, selection: impl Into<Selection>) -> Result<bool> {
        self.exists(Reach::everywhere(section), &selection.into()).await
    }
}

/// For each kind of link that the row can have: the other end's section, and its linked records.
fn links_of(row: &Row) -> impl Iterator<Item = (&'static Section, Condition)> + use<> {
    let own = LINKS.iter().filter(|link| link.first == row.section || link.second == row.section);
    let ends = own.map(|link| (link.other(row.section), Condition::Linked(link, row.uuid().into())));
    ends.collect::<Vec<_>>().into_iter()
}
