//! Adding and removing second factors.

use keyward_model::{Code, Result, audit::Action, spelling, ways_in::NewApp};
use keyward_store::Claim;

use super::{
    codes::{self, STEP},
    self_service::{OwnAccount, SelfService},
};
use crate::{
    Handle,
    core::{
        clock::SECOND,
        gate::managed,
        store::{Factor, FactorKind, Letter, note},
    },
    features::mail::warn,
};

const APP: &str = "Authenticator app";
/// How far off a new app's clock is still recognised as the cause.
const RECOGNISED_DRIFT: u16 = 2 * 60 * 2;

impl SelfService {
    pub async fn begin_app(&self) -> Result<NewApp> {
        let OwnAccount { mut tx, user, caller, mut factors } = self.account().await?;
        if factors.iter().any(|factor| factor.kind == FactorKind::App) {
            return Err(Code::Duplicate
                .because("You have an authenticator app already. Remove it on your account page first."));
        }
        let app = codes::new_app(caller.platform_name(), &user.name)?;
        factors.retain(|factor| factor.kind != FactorKind::PendingApp);
        factors.push(Factor::new(FactorKind::PendingApp, APP, app.secret.clone(), tx.now));
        tx.db.set_factors(&user.uuid, &factors).await?;
        tx.commit().await.map(|()| app)
    }

    /// Returns new recovery codes, this once.
    pub async fn confirm_app(&self, code: &str) -> Result<Vec<String>> {
        let mut own = self.account().await?;
        let (now, refuse) = (own.tx.now, |why: String| Code::Invalid.at_name("otp", why));
        let app = own.factors.iter_mut().find(|factor| factor.kind == FactorKind::PendingApp);
        let app = app.ok_or_else(|| refuse("No authenticator app is being set up.".into()))?;
        let Some(step) = codes::step_of(&app.material, code, now, 1) else {
            // Harmless to say only here, where whoever asks has the secret.
            let Some(step) = codes::step_of(&app.material, code, now, RECOGNISED_DRIFT) else {
                return Err(refuse("This is not the code that the app should show.".into()));
            };
            let minutes = spelling::count(
                ((step * STEP - now).unsigned_abs() / SECOND as u64).div_ceil(60),
                "minute",
                "minutes",
            );
            return Err(refuse(format!(
                "Your device's clock and the server's differ by about {minutes}. Set both automatically."
            )));
        };
        (app.kind, app.last_step) = (FactorKind::App, step);
        let codes = codes::renew_recovery_codes(&mut own.factors, now)?;
        own.commit_factors(Action::FactorAdded, APP).await.map(|()| codes)
    }

    pub async fn renew_recovery_codes(&self) -> Result<Vec<String>> {
        let mut own = self.account().await?;
        if !own.user.has_factor {
            return Err(
                Code::Invalid.because("Recovery codes stand in for an app or a passkey. Add one first.")
            );
        }
        let codes = codes::renew_recovery_codes(&mut own.factors, own.tx.now)?;
        own.commit_factors(Action::FactorAdded, "New recovery codes").await.map(|()| codes)
    }

    pub async fn remove_factor(&self, uuid: &str) -> Result<()> {
        let mut own = self.account().await?;
        let place = own.factors.iter().position(|factor| factor.uuid == uuid && factor.kind.counts());
        let removed =
            own.factors.remove(place.ok_or_else(|| Code::NotFound.because("There is no such factor."))?);
        own.commit_factors(Action::FactorRemoved, &removed.name).await
    }
}

impl Handle {
    /// For a covered user who has lost their factors. It ends their sign-ins.
    pub async fn reset_factors(&self, key: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let user = managed(tx.author.caller(), &mut tx.db, Some(key), tx.now).await?;
        if tx.caller().is_hand_of(&user.uuid) {
            tx.caller().check_may_change_own_factors(&user, tx.now)?;
        }
        tx.db.set_factors(&user.uuid, &[]).await?;
        tx.db.delete_sign_ins_of(&user.uuid).await?;
        tx.log_event(Action::FactorRemoved, &user, note("factor", "All of them")).await?;
        if user.has_factor && tx.posts_mail() {
            warn(&mut tx.db, Letter::FactorRemoved, &user.uuid, None).await?;
        }
        tx.commit().await
    }
}
