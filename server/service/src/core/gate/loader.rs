//! The one place where what is stored about a user becomes their [`Holdings`].

use std::{collections::HashMap, sync::Arc};

use keyward_model::{
    Access, Result, Scope,
    holdings::{Addition, Holdings},
    profile::Profile,
};

use super::{
    actor::Actor,
    caller::{Caller, View},
};
use crate::core::store::{Identity, Reader, UserAccessRow};

/// Loads access as it is at one moment, reading each profile and team once.
pub struct Loader {
    pub(super) now: i64,
    profiles: HashMap<String, Profile>,
    teams: HashMap<String, Arc<Addition>>,
    has_every_profile: bool,
}

impl Loader {
    pub fn at(now: i64) -> Self {
        Self { now, profiles: HashMap::new(), teams: HashMap::new(), has_every_profile: false }
    }

    pub async fn holdings(&mut self, db: &mut Reader, user: &UserAccessRow) -> Result<Holdings> {
        if let Some(uuid) = user.profile.as_deref().filter(|uuid| !self.profiles.contains_key(*uuid)) {
            self.profiles.extend(db.profiles(Some(uuid)).await?);
        }
        let teams = user.added.teams.iter().map(|team| &team.0);
        let unknown: Vec<_> = teams.filter(|uuid| !self.teams.contains_key(*uuid)).cloned().collect();
        for some in unknown.chunks(500) {
            self.learn(db.teams(Some(some.to_vec())).await?);
        }
        Ok(self.loaded(user))
    }

    /// `None` for a user who does not exist.
    pub async fn holdings_of(&mut self, db: &mut Reader, uuid: Option<&str>) -> Result<Option<Holdings>> {
        match db.access_row(uuid).await? {
            Some(user) => self.holdings(db, &user).await.map(Some),
            None => Ok(None),
        }
    }

    /// As [`Holdings::for_sign_in`].
    pub async fn for_sign_in(&mut self, db: &mut Reader, user: &UserAccessRow) -> Result<Access> {
        Ok(self.holdings(db, user).await?.for_sign_in())
    }

    /// For going through users while the connection is busy streaming them.
    pub async fn with_everything(db: &mut Reader, now: i64) -> Result<Self> {
        let mut loader = Self { profiles: db.profiles(None).await?.into_iter().collect(), ..Self::at(now) };
        loader.learn(db.teams(None).await?);
        Ok(loader)
    }

    /// The uuids of the profiles that have the record with this uuid as a default.
    pub async fn profiles_defaulting_to(&mut self, db: &mut Reader, uuid: &str) -> Result<Vec<String>> {
        if !self.has_every_profile {
            self.profiles.extend(db.profiles(None).await?);
            self.has_every_profile = true;
        }
        let names_it = |profile: &Profile| matches!(profile, Profile::Rules(rules) if rules.references().any(|named| named == uuid));
        Ok(self
            .profiles
            .iter()
            .filter(|(_, profile)| names_it(profile))
            .map(|(uuid, _)| uuid.clone())
            .collect())
    }

    /// For a record that has been deleted.
    pub fn forget(&mut self, uuid: &str) {
        self.profiles.remove(uuid);
        self.teams.remove(uuid);
    }

    fn learn(&mut self, teams: Vec<Arc<Addition>>) {
        self.teams.extend(teams.into_iter().map(|team| (team.uuid().to_owned(), team)));
    }

    /// With every profile, and those teams that are among these uuids.
    pub(in crate::core) async fn with_teams(db: &mut Reader, now: i64, uuids: Vec<String>) -> Result<Self> {
        let mut loader = Self { profiles: db.profiles(None).await?.into_iter().collect(), ..Self::at(now) };
        for some in uuids.chunks(500) {
            loader.learn(db.teams(Some(some.to_vec())).await?);
        }
        Ok(loader)
    }

    /// For going back in time. `None` is one that did not exist.
    pub(in crate::core) fn put_team(&mut self, uuid: String, team: Option<Arc<Addition>>) {
        self.forget(&uuid);
        self.teams.extend(team.map(|team| (uuid, team)));
    }

    pub(in crate::core) fn put_profile(&mut self, uuid: String, profile: Option<Profile>) {
        self.forget(&uuid);
        self.profiles.extend(profile.map(|profile| (uuid, profile)));
    }

    /// A profile that has not been loaded denies everything.
    pub fn loaded(&self, user: &UserAccessRow) -> Holdings {
        self.loaded_at(user, self.now)
    }

    pub(in crate::core) fn loaded_at(&self, user: &UserAccessRow, now: i64) -> Holdings {
        let profile = |uuid| self.profiles.get(uuid).cloned().unwrap_or(Profile::Unreadable);
        let own = Access {
            active: user.active,
            acl: user.acl,
            scope: Scope::from_links(&user.links),
            profile: user.profile.as_ref().map(profile),
        };
        let teams = user.added.teams.iter().filter_map(|team| self.teams.get(&team.0));
        let grants =
            user.added.grants.iter().filter(|grant| grant.period().is_some_and(|[_, end]| now < end));
        Holdings { own, expires_at: user.expires_at, additions: teams.chain(grants).cloned().collect(), now }
    }

    /// The issuer of a password link, with whose access the link sets the password.
    pub async fn issuer(&mut self, db: &mut Reader, uuid: Option<&str>) -> Result<Option<Arc<Caller>>> {
        let Some(user) = db.access_row(uuid).await? else { return Ok(None) };
        Ok(Some(Caller::supposed(&user, self.holdings(db, &user).await?, &db.settings().await?)))
    }

    pub(super) async fn as_themselves(
        &mut self,
        db: &mut Reader,
        actor: Actor,
        user: &UserAccessRow,
    ) -> Result<Caller> {
        Ok(Caller::new(actor, self.holdings(db, user).await?, db.settings().await?))
    }

    /// Cover is checked anew each time. Without it the view shows nothing, rather than quietly turning
    /// back into the actor's own.
    pub(super) async fn viewing(
        &mut self,
        db: &mut Reader,
        own: &Arc<Caller>,
        uuid: &str,
    ) -> Result<Arc<Caller>> {
        let mut viewed = None;
        if let Some(user) = db.access_row(Some(uuid)).await? {
            let holdings = self.holdings(db, &user).await?;
            viewed = own.check_may_view(&holdings).ok().map(|()| (Identity::of(&user), holdings));
        }
        let (of, holdings) = viewed.unzip();
        let holdings = holdings.unwrap_or_else(|| Access { active: false, ..own.access.clone() }.into());
        Ok(Arc::new(Caller {
            view: Some(View { of, actor: own.clone() }),
            ..Caller::new(own.actor.clone(), holdings, own.settings.clone())
        }))
    }
}
