//! An actor, and the access that is applied to what they ask. A caller can only look: writing takes an
//! [`super::Author`].

use std::sync::Arc;

use keyward_model::{
    Access, Acl, Code, Operation, Problem, Result, Rights, Section, Toggle,
    coverage::{manages, may_for_good},
    delegation::{Gap, is_unrestricted},
    holdings::Holdings,
    sections::{SETTINGS, TEAMS, USERS},
};

use super::{
    actor::{Actor, Assurance},
    regions::Regions,
};
use crate::core::{
    clock::MINUTE,
    store::{CredentialKind, Identity, Settings, UserAccessRow, name_key},
};

/// For how long a sign-in counts as recent.
pub const FRESH_FOR: i64 = 10 * MINUTE;

pub struct Caller {
    pub actor: Actor,
    /// The actor's own, or that of the user whom they are viewing as. It leaves out what applies only in some places.
    pub access: Access,
    /// The record, teams and grants from which `access` follows.
    pub holdings: Holdings,
    pub settings: Settings,
    pub(super) regions: Regions,
    pub(super) view: Option<View>,
    pub(super) makers: Makers,
}

/// Those who made the caller's token, or held one that it was made with. Any of them may know its secret.
#[derive(Default)]
pub(super) struct Makers {
    uuids: Vec<String>,
    /// The first moment at which one of them changes with no write.
    until: Option<i64>,
}

impl Makers {
    pub fn add(&mut self, uuid: Option<&str>, holdings: &Holdings) {
        self.uuids.extend(uuid.map(str::to_owned));
        self.until = holdings.turning_points().chain(self.until).min();
    }
}

/// A view-as.
pub(super) struct View {
    /// `None` once the actor no longer covers them.
    pub of: Option<Identity>,
    /// The actor with their own access.
    pub actor: Arc<Caller>,
}

impl Caller {
    pub(super) fn new(actor: Actor, holdings: Holdings, settings: Settings) -> Self {
        let access = holdings.effective().into_owned();
        let regions = Regions::of(&access, &holdings);
        Self { actor, access, holdings, settings, regions, view: None, makers: Makers::default() }
    }

    /// A user as they would be if they asked, with no credential.
    pub fn supposed(user: &UserAccessRow, holdings: Holdings, settings: &Settings) -> Arc<Self> {
        let actor = Actor::without_credential(Identity::of(user));
        Arc::new(Self::new(actor, holdings, settings.clone()))
    }

    pub fn unknown() -> Problem {
        Code::Unauthenticated.because(t!("You are not signed in, or your sign-in has ended."))
    }

    /// The user whose access is applied, and whose account the pages show.
    pub fn subject(&self) -> Option<&Identity> {
        self.view.as_ref().map_or(Some(&self.actor.identity), |view| view.of.as_ref())
    }

    /// Whether this is the name or the uuid of that user.
    pub fn is_self(&self, key: &str) -> bool {
        self.subject().is_some_and(|own| {
            let is_uuid = || own.uuid.as_ref().is_some_and(|uuid| uuid.eq_ignore_ascii_case(key));
            key == own.name || is_uuid() || name_key(key) == name_key(&own.name)
        })
    }

    /// Whether a write to the user with this uuid is that user's own: they make it, or a token that they made does.
    pub fn is_hand_of(&self, uuid: &str) -> bool {
        self.actor.is(uuid) || self.makers.uuids.iter().any(|maker| maker == uuid)
    }

    pub fn is_viewing(&self) -> bool {
        self.view.is_some()
    }

    fn is_admitted(&self, now: i64) -> bool {
        self.view.as_ref().map_or(&self.access, |view| &view.actor.access).active
            && self.actor.credential.as_ref().is_none_or(|credential| self.settings.is_live(credential, now))
    }

    /// Whether it still stands at a later moment, if nothing has been written. A grant's start or end needs no write.
    pub fn is_current(&self, now: i64) -> bool {
        self.is_admitted(now)
            && self.holdings.is_current(now)
            && self.makers.until.is_none_or(|moment| now < moment)
            && self.view.as_ref().is_none_or(|view| view.actor.is_current(now))
    }

    pub fn rights(&self, section: &'static Section) -> Rights {
        let rights = self.rights_anywhere(section);
        match &self.view {
            // The controls stay, since they are what is being looked at.
            Some(view) => rights.hiding_like(&view.actor.access.rights(section)),
            None if self.read_only_because().is_some() => rights.without(&Operation::WRITES),
            None => rights,
        }
    }

    /// Whether the caller sees every field that access follows from, and so may be told reasons and effects.
    pub fn sees_access(&self) -> bool {
        let (rights, teams) = (self.rights(&USERS), self.rights(&TEAMS));
        Access::FIELDS
            .iter()
            .chain(&["expires_at", "added_acl", "temporary_until"])
            .all(|field| rights.sees(field))
            && ["customers", "applies", "sites", "on_demand", "longest_minutes"]
                .iter()
                .all(|field| teams.sees(field))
    }

    pub fn check_sees_access(&self) -> Result<()> {
        match self.sees_access() {
            true => Ok(()),
            false => {
                Err(Code::FieldRule
                    .because(t!("This follows from fields of users that are hidden from you.")))
            }
        }
    }

    pub fn check_may_view(self: &Arc<Self>, user: &Holdings) -> Result<()> {
        self.permit_review()?;
        manages(&self.holdings, user, Operation::Read).map_err(|gap| self.refusal(gap))
    }

    /// Cover, of a user who lies wholly where the caller may update users.
    pub fn check_covers(&self, user: &Holdings) -> Result<()> {
        manages(&self.holdings, user, Operation::Update).map_err(|gap| self.refusal(gap))
    }

    pub fn check_may_for_good(&self, section: &'static Section, operation: Operation) -> Result<()> {
        may_for_good(&self.holdings, section, operation).map_err(|gap| self.refusal(gap))
    }

    /// For a file's star. From anyone else it would mean only that the links which they can see are to go.
    pub fn check_may_give_every_customer(&self) -> Result<()> {
        if self.users_scope().is_super_user() { Ok(()) } else { Err(self.refusal(Gap::LastLink)) }
    }

    /// Names what is lacking, unless that would give away a field that is hidden from the caller.
    pub fn refusal(&self, gap: Gap) -> Problem {
        let gap = if self.sees_access() || matches!(gap, Gap::LastLink | Gap::OwnExpiry | Gap::Entrenchment) {
            gap
        } else {
            Gap::Scope
        };
        let mut problem = Code::Delegation.because(gap.to_string());
        if gap == Gap::LastLink {
            problem.fields.insert("customers".into(), problem.detail.clone());
        }
        problem
    }

    /// The toggles that they have to give anywhere, in a form with these rights.
    pub fn givable(&self, form: &Rights) -> Acl {
        let held = self.holdings.permanent_by_place();
        let held = held.here.iter().map(|addition| addition.acl).fold(held.own.acl, Acl::and);
        Toggle::all().filter(|toggle| form.sees("acl") && held.matches(*toggle)).collect()
    }

    pub fn check_unrestricted(&self) -> Result<()> {
        match is_unrestricted(&self.access) {
            true => Ok(()),
            false => {
                Err(Code::Forbidden.because(t!("This is for a Super Admin with no links and no profile.")))
            }
        }
    }

    pub fn platform_name(&self) -> &str {
        if self.rights(&SETTINGS).sees("platform_name") { &self.settings.platform_name } else { "Keyward" }
    }

    pub fn check_enrolled(&self) -> Result<()> {
        match self.actor.assurance {
            Assurance::MustEnrol => Err(Code::SecondFactorRequired
                .because(t!("You need a second factor. Set one up before you go on."))),
            _ => Ok(()),
        }
    }

    /// Asks for a recent sign-in, before anything that would give lasting access to someone who found the browser unattended.
    pub fn check_fresh(&self, now: i64) -> Result<()> {
        let is_old = self.actor.credential.as_ref().is_some_and(|sign_in| {
            now - sign_in.proved_at.unwrap_or(sign_in.created_at).min(sign_in.created_at) > FRESH_FOR
        });
        match self.is_in_a_browser() && (is_old || self.actor.assurance == Assurance::Outdated) {
            true => Err(Code::ProofRequired
                .because(t!("Sign in again to do this. It needs a sign-in from the last ten minutes."))),
            false => Ok(()),
        }
    }

    /// For changing one's own second factors, by any route.
    pub fn check_may_change_own_factors(&self, user: &UserAccessRow, now: i64) -> Result<()> {
        self.check_fresh(now)?;
        let is_named_token =
            self.actor.credential.as_ref().is_some_and(|held| held.kind == CredentialKind::ApiToken);
        if user.has_factor && (is_named_token || self.actor.assurance == Assurance::Outdated) {
            return Err(
                Code::SecondFactorRequired.because(t!("This needs a sign-in with your second factor."))
            );
        }
        Ok(())
    }

    pub fn check_view_holds(&self) -> Result<()> {
        self.subject()
            .map(drop)
            .ok_or_else(|| Code::Delegation.because(t!("You can no longer view as that user.")))
    }

    /// An early answer, which spares the lock and the hasher. What counts is that no author can be made.
    pub fn check_writable(&self) -> Result<()> {
        self.check_enrolled()?;
        self.read_only_because().map_or(Ok(()), |reason| Err(Code::Forbidden.because(reason)))
    }

    pub fn is_in_a_browser(&self) -> bool {
        self.actor.credential.as_ref().is_some_and(|credential| credential.kind == CredentialKind::Browser)
    }

    /// Always in a browser, and for a script where the settings say so.
    pub(super) fn refuses_common_passwords(&self) -> bool {
        match &self.actor.credential {
            Some(_) => self.is_in_a_browser() || self.settings.refuse_common_passwords,
            // The issuer of a password link, and not the command line.
            None => self.actor.identity.uuid.is_some(),
        }
    }

    pub fn read_only_because(&self) -> Option<&'static str> {
        match &self.actor.credential {
            _ if self.is_viewing() => Some(t!("You are viewing as someone else, which is read-only.")),
            Some(credential) if credential.read_only => Some(t!("This token is read-only.")),
            _ => None,
        }
    }
}
