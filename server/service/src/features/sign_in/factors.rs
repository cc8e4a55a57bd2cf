//! Adding and removing second factors.

use keyward_model::{Code, Result, sign_in_methods::NewApp};
use keyward_store::Claim;

use super::{
    codes::{self, STEP},
    events::{SignInEvent, WhichFactor},
    self_service::{OwnAccount, SelfService},
    sql,
};
use crate::{
    Handle,
    core::{clock::SECOND, gate::managed, store::FactorKind},
    features::mail::{Letter, warn},
};

/// How far off a new app's clock is still recognised as the cause.
const RECOGNISED_DRIFT: u16 = 2 * 60 * 2;

impl SelfService {
    pub async fn begin_app(&self) -> Result<NewApp> {
        let OwnAccount { mut tx, user, caller, factors } = self.account().await?;
        if factors.iter().any(|factor| factor.kind == FactorKind::App) {
            return Err(Code::Duplicate.because(t!(
                "You have an authenticator app already. Remove it on your account page first."
            )));
        }
        let app = codes::new_app(caller.platform_name(), &user.name)?;
        tx.set_pending_app(&user.uuid, &app.secret).await?;
        tx.commit().await.map(|()| app)
    }

    /// Returns new recovery codes, this once.
    pub async fn confirm_app(&self, code: &str) -> Result<Vec<String>> {
        let mut own = self.account().await?;
        let (now, refuse) = (own.tx.now, |why: String| Code::Invalid.at_name("otp", why));
        let app = own.factors.iter_mut().find(|factor| factor.kind == FactorKind::PendingApp);
        let app = app.ok_or_else(|| refuse(t!("No authenticator app is being set up.").into()))?;
        let secret = own.tx.db.secret_of(app)?;
        let Some(step) = codes::step_of(&secret, code, now, 1) else {
            // Harmless to say only here, where whoever asks has the secret.
            let Some(step) = codes::step_of(&secret, code, now, RECOGNISED_DRIFT) else {
                return Err(refuse(t!("This is not the code that the app should show.").into()));
            };
            let minutes = tn!(
                ((step * STEP - now).unsigned_abs() / SECOND as u64).div_ceil(60),
                "{n} minute",
                "{n} minutes"
            );
            return Err(refuse(t!(
                "Your device's clock and the server's differ by about {minutes}. Set both automatically.",
                minutes
            )));
        };
        (app.kind, app.last_step) = (FactorKind::App, step);
        let codes = codes::renew_recovery_codes(&mut own.factors, now)?;
        own.commit_added(WhichFactor::App).await.map(|()| codes)
    }

    pub async fn renew_recovery_codes(&self) -> Result<Vec<String>> {
        let mut own = self.account().await?;
        if !own.user.has_factor {
            return Err(
                Code::Invalid.because(t!("Recovery codes stand in for an app or a passkey. Add one first."))
            );
        }
        let codes = codes::renew_recovery_codes(&mut own.factors, own.tx.now)?;
        own.commit_added(WhichFactor::RecoveryCodes).await.map(|()| codes)
    }

    pub async fn remove_factor(&self, uuid: &str) -> Result<()> {
        let mut own = self.account().await?;
        let place = own.factors.iter().position(|factor| factor.uuid == uuid && factor.kind.counts());
        let removed =
            own.factors.remove(place.ok_or_else(|| Code::NotFound.because(t!("There is no such factor.")))?);
        let is_app = removed.kind == FactorKind::App;
        own.commit_removed(if is_app { WhichFactor::App } else { WhichFactor::Passkey(removed.name) }).await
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
        let removal = SignInEvent::FactorRemoved(&user, WhichFactor::All);
        let logged = tx.record(removal, sql::set_factors(&user.uuid, &[])).await?;
        tx.follow_up(&logged, [sql::delete_sign_ins_of(&user.uuid)]).await?;
        if user.has_factor {
            warn(&mut tx, Letter::FactorRemoved, &user.uuid, None).await?;
        }
        tx.commit().await
    }
}
