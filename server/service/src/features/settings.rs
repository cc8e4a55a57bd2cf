//! What the settings do to the sign-ins and the requests that are open.

use async_trait::async_trait;
use futures_util::TryStreamExt;
use keyward_model::{
    Code, FactorPolicy, Operation, Result,
    delegation::Confirmations,
    impact::Sentence,
    sections::SETTINGS,
    view::{Preview, PreviewGroup},
};

use crate::{
    Handle,
    core::{
        gate::{Loader, Permit},
        store::{Row, Selection},
        transaction::{Logged, SectionHooks, Transaction},
    },
    features::{logo::Logo, requests::lapse_every_request},
};

const POLICY: &str = "second_factor_required";

pub struct PlatformSettings;

#[async_trait]
impl SectionHooks for PlatformSettings {
    async fn before_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &mut Row,
        _: Confirmations,
    ) -> Result<()> {
        if let Some(logo) = after.text("logo") {
            Logo::read(logo).map_err(|why| Code::Invalid.at_name("logo", why))?;
        }
        if before.is_some_and(|before| before.get(POLICY) != after.get(POLICY)) {
            // What the old policy has ended stays ended, and so does what the new one ends.
            tx.recheck_factor_policy();
            tx.settle_credentials().await?;
            tx.recheck_factor_policy();
        }
        // A sign-in that has ended by lying idle stays ended, whatever the idle time becomes.
        tx.prune_idle_sign_ins().await
    }

    async fn after_save(
        &self,
        tx: &mut Transaction,
        _: Option<&Row>,
        after: &Row,
        logged: &Logged,
    ) -> Result<()> {
        if *after.get("access_requests") == false {
            tx.follow_up(logged, [lapse_every_request()]).await?;
        }
        Ok(())
    }
}

impl Handle {
    /// The active users in scope who have no factor, and would come to need one under that setting.
    pub async fn who_must_enrol(&self, setting: &str) -> Result<Preview> {
        self.caller.permit(&SETTINGS, Operation::Update)?;
        let is_known = |permit: &Permit| {
            permit.rights().sees("second_factor") && self.caller.rights(&SETTINGS).sees(POLICY)
        };
        let Some(permit) = self.caller.permit_review().ok().filter(is_known) else {
            return Ok(Preview { withheld: true, ..Preview::default() });
        };
        let (old, new) = (self.caller.settings.factor_policy, FactorPolicy::named(setting));
        let mut db = self.snapshot().await?;
        let loader = Loader::with_everything(&mut db, self.service.now()).await?;
        let mut users = db
            .access_rows(&permit, &Selection { order: vec![permit.default_order()], ..Selection::default() });
        let text = t!(
            "must set up a second factor before anything else, unless their identity provider counts as one"
        )
        .into();
        let mut group = PreviewGroup { sentences: vec![Sentence::new(false, text)], ..PreviewGroup::of(&[]) };
        while let Some(user) = users.try_next().await? {
            let holdings = loader.loaded(&user);
            let access = holdings.for_sign_in();
            if user.can_sign_in(holdings.now) && !user.has_factor && new.binds(&access) && !old.binds(&access)
            {
                group.count += 1;
                group.users.extend((group.count <= 8).then_some(user.name));
            }
        }
        Ok(Preview { groups: (group.count > 0).then_some(group).into_iter().collect(), ..Preview::default() })
    }
}
