//! Who is asking, and what they hold.

use std::{
    collections::HashMap,
    sync::{Arc, LazyLock},
};

use keyward_model::{
    Access, Code, Operation, Problem, Result, Rights, Section,
    delegation::{Gap, cover},
    profile::Profile,
    sections::{ACL_OVERRIDES, SETTINGS},
};

use super::Permit;
use crate::{
    clock::MINUTE,
    store::{Credential, CredentialKind, Reader, Row, Selection, Standing},
};

#[derive(Debug, Clone, PartialEq)]
pub struct Identity {
    /// `None` for the command line.
    pub uuid: Option<String>,
    pub name: String,
}

impl Identity {
    pub fn of(user: &Row) -> Self {
        Self { uuid: Some(user.uuid().to_owned()), name: user.key().to_owned() }
    }
}

#[derive(Clone)]
pub struct Caller {
    pub user: Identity,
    pub access: Access,
    pub settings: Settings,
    /// `None` for the command line.
    pub credential: Option<Credential>,
    /// Set while `user` is being viewed as.
    pub viewer: Option<Viewer>,
}

/// The real user behind a view-as.
#[derive(Clone)]
pub struct Viewer {
    pub user: Identity,
    access: Access,
    /// Whether they still cover whom they are viewing as.
    holds: bool,
}

impl Caller {
    pub fn system() -> Arc<Self> {
        static SYSTEM: LazyLock<Arc<Caller>> = LazyLock::new(|| {
            Arc::new(Caller {
                // No user's name can contain a slash, so nobody can pass for this one in the audit trail.
                user: Identity { uuid: None, name: "keyward/system".into() },
                access: Access::UNRESTRICTED,
                settings: Settings::default(),
                credential: None,
                viewer: None,
            })
        });
        SYSTEM.clone()
    }

    /// The holder of a credential as the database has them now, or `None` if it no longer admits anyone.
    pub async fn load(db: &mut Reader, digest: &str, now: i64) -> Result<Option<Arc<Self>>> {
        let Some(credential) = db.credential(digest).await? else { return Ok(None) };
        let Some(user) = db.user(credential.user.as_deref()).await? else { return Ok(None) };
        let caller = Self { credential: Some(credential), ..Self::of(db, &user).await? };
        if !caller.is_admitted(now) {
            return Ok(None);
        }
        Ok(Some(Arc::new(Arc::new(caller).assume_view(db).await?)))
    }

    /// Becomes the user whom the sign-in is viewing as, if any. Cover is checked anew each time; without
    /// it the view shows nothing, rather than quietly turning back into the viewer's own.
    async fn assume_view(self: Arc<Self>, db: &mut Reader) -> Result<Self> {
        let browser =
            self.credential.as_ref().filter(|credential| credential.kind == CredentialKind::Browser);
        let Some(uuid) = browser.and_then(|credential| credential.other.as_deref()) else {
            return Ok(Arc::unwrap_or_clone(self));
        };
        let mut viewed = None;
        if let Some(user) = db.user(Some(uuid)).await? {
            let access = Profiles::default().access_of(db, &user).await?;
            viewed = self.check_may_view(&access).ok().map(|()| (Identity::of(&user), access));
        }
        let viewer = Viewer { user: self.user.clone(), access: self.access.clone(), holds: viewed.is_some() };
        let (user, access) = viewed.unwrap_or_else(|| {
            (Identity { uuid: None, name: "nobody".into() }, Access { active: false, ..self.access.clone() })
        });
        Ok(Self { user, access, viewer: Some(viewer), ..Arc::unwrap_or_clone(self) })
    }

    pub fn check_may_view(self: &Arc<Self>, user: &Access) -> Result<()> {
        self.permit_review()?;
        self.check_covers(user)
    }

    pub fn check_covers(&self, user: &Access) -> Result<()> {
        cover(&self.access, user).map_err(|gap| self.refusal(gap))
    }

    /// Names what is lacking, unless that would give away a field that is hidden from the caller.
    pub fn refusal(&self, gap: Gap) -> Problem {
        let gap = if self.sees_access() || gap == Gap::LastLink { gap } else { Gap::Scope };
        let mut problem = Code::Delegation.because(gap.to_string());
        if gap == Gap::LastLink {
            problem.fields.insert("customers".into(), problem.detail.clone());
        }
        problem
    }

    pub fn check_view_holds(&self) -> Result<()> {
        match self.viewer {
            Some(Viewer { holds: false, .. }) => {
                Err(Code::Delegation.because("You can no longer view as that user."))
            }
            _ => Ok(()),
        }
    }

    /// Who is really there, for the audit trail.
    pub fn actor(&self) -> &Identity {
        self.viewer.as_ref().map_or(&self.user, |viewer| &viewer.user)
    }

    /// A user, without regard to how they would prove it.
    pub async fn of(db: &mut Reader, user: &Row) -> Result<Self> {
        let access = Profiles::default().access_of(db, user).await?;
        Ok(Self {
            user: Identity::of(user),
            access,
            settings: Settings::load(db).await?,
            credential: None,
            viewer: None,
        })
    }

    /// The same caller by the state that `db` sees, so that a write is judged under its own lock.
    pub async fn reload(self: &Arc<Self>, db: &mut Reader, now: i64) -> Result<Arc<Self>> {
        match &self.credential {
            Some(credential) => Self::load(db, &credential.digest, now).await?.ok_or_else(Self::unknown),
            None => Ok(Arc::new(Self { settings: Settings::load(db).await?, ..Self::clone(self) })),
        }
    }

    pub fn unknown() -> Problem {
        Code::Unauthenticated.because("You are not signed in, or your sign-in has ended.")
    }

    pub fn is_admitted(&self, now: i64) -> bool {
        self.viewer.as_ref().map_or(&self.access, |viewer| &viewer.access).active
            && self.credential.as_ref().is_none_or(|credential| self.settings.is_live(credential, now))
    }

    pub fn rights(&self, section: &'static Section) -> Rights {
        let rights = self.access.rights(section);
        match &self.viewer {
            // The controls stay, since they are what is being looked at. `check_writable` refuses their use.
            Some(viewer) => rights.hiding_like(&viewer.access.rights(section)),
            None if self.read_only_because().is_some() => rights.without(&Operation::WRITES),
            None => rights,
        }
    }

    pub fn check_writable(&self) -> Result<()> {
        self.read_only_because().map_or(Ok(()), |reason| Err(Code::Forbidden.because(reason)))
    }

    pub fn read_only_because(&self) -> Option<&'static str> {
        match &self.credential {
            _ if self.viewer.is_some() => Some("You are viewing as someone else, which is read-only."),
            Some(credential) if credential.read_only => Some("This token is read-only."),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub platform_name: String,
    pub sign_in_notice: Option<String>,
    pub idle_minutes: i64,
    pub minimum_password_length: u64,
}

impl Settings {
    pub async fn load(db: &mut Reader) -> Result<Self> {
        let row = db.select(&Permit::unrestricted(&SETTINGS), &Selection::default()).await?.pop();
        let row = row.ok_or_else(|| Code::Internal.because("The database has no settings record."))?;
        Ok(Self {
            platform_name: row.text("platform_name").unwrap_or_default().to_owned(),
            sign_in_notice: row.text("sign_in_notice").map(str::to_owned),
            idle_minutes: row.get("idle_minutes").as_i64().unwrap_or_default(),
            minimum_password_length: row.get("minimum_password_length").as_u64().unwrap_or_default(),
        })
    }

    /// Everything expires; a sign-in also ends when left idle.
    pub fn is_live(&self, credential: &Credential, now: i64) -> bool {
        let can_idle = matches!(credential.kind, CredentialKind::Browser | CredentialKind::SignInToken);
        now < credential.expires_at && !(can_idle && now - credential.used_at >= self.idle_minutes * MINUTE)
    }
}

/// Turns users' rows into their access, reading each profile once.
#[derive(Default)]
pub struct Profiles(HashMap<String, Profile>);

impl Profiles {
    pub async fn access_of(&mut self, db: &mut Reader, user: &Row) -> Result<Access> {
        let uuid = user.text("uuid_acl_override");
        if let Some(uuid) = uuid.filter(|uuid| !self.0.contains_key(*uuid)) {
            let row = db.find_by_uuid(&Permit::unrestricted(&ACL_OVERRIDES), uuid).await?;
            self.0.insert(uuid.to_owned(), row.map_or(Profile::Unreadable, |row| Self::of(&row)));
        }
        Ok(self.loaded_access_of(&Standing::of(user)))
    }

    /// Every profile, for going through users while the connection is busy streaming them.
    pub async fn all(db: &mut Reader) -> Result<Self> {
        let rows = db.select(&Permit::unrestricted(&ACL_OVERRIDES), &Selection::default()).await?;
        Ok(Self(rows.iter().map(|row| (row.uuid().to_owned(), Self::of(row))).collect()))
    }

    /// A profile that is not here denies everything.
    pub fn loaded_access_of(&self, user: &Standing) -> Access {
        user.access(
            user.profile.as_ref().map(|uuid| self.0.get(uuid).cloned().unwrap_or(Profile::Unreadable)),
        )
    }

    pub fn of(profile: &Row) -> Profile {
        Profile::from_stored(profile.get("acl_override"))
    }
}
