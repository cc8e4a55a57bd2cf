//! The codes of authenticator apps (RFC 6238), and recovery codes.

use keyward_model::{Code, Result, Scope, sign_in_methods::NewApp};
use keyward_store::{Claim, LockSet, retry_on_conflict};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use qrcode::{Color, QrCode};

use super::{
    authenticate::{HALFWAY, Proof},
    events::SignInEvent,
    password::Client,
    sql,
    throttle::CodeThrottle,
    tickets,
};
use crate::{
    Service,
    core::{
        clock::SECOND,
        secret::{Secret, digest, random},
        store::{FactorKind, Identity, Reader, StoredFactor},
    },
};

pub const STEP: i64 = 30 * SECOND;
const RECOVERY_CODES: usize = 10;

pub fn new_app(platform: &str, user: &str) -> Result<NewApp> {
    let secret = totp_rs::Secret::new_stack(random()?).to_base32();
    // Apps take a colon for the separator of the two, even an encoded one.
    let [platform, user] = [platform, user].map(|name| {
        utf8_percent_encode(&format!("{name:.48}").replace(':', " "), NON_ALPHANUMERIC).to_string()
    });
    let uri = format!("otpauth://totp/{platform}:{user}?secret={secret}&issuer={platform}");
    let colors = QrCode::new(&uri)
        .map_err(|_| Code::Internal.because(t!("The QR code could not be drawn.")))?
        .into_colors();
    let width = colors.len().isqrt();
    let dark = colors.iter().enumerate().filter(|(_, color)| **color == Color::Dark);
    let path = dark.map(|(place, _)| format!("M{} {}h1v1h-1z", place % width, place / width)).collect();
    Ok(NewApp { secret, uri, qr: (width, path) })
}

/// The time step whose code this is, among those within `drift` steps of now.
pub fn step_of(secret: &str, code: &str, now: i64, drift: u16) -> Option<i64> {
    let app = totp_rs::Builder::new()
        .with_secret(totp_rs::Secret::try_from_base32(secret).ok()?)
        .with_skew(drift)
        .build()
        .ok()?;
    app.check(&plain(code), (now / SECOND).try_into().ok()?)?.try_into().ok()
}

/// As people type them, with spaces, dashes and capitals.
fn plain(code: &str) -> String {
    code.chars().filter(char::is_ascii_alphanumeric).take(64).collect::<String>().to_ascii_lowercase()
}

/// Puts new recovery codes in the place of any old ones, and returns them.
pub fn renew_recovery_codes(factors: &mut Vec<StoredFactor>, now: i64) -> Result<Vec<String>> {
    let new = |_| Ok(random::<8>()?.chunks(2).map(hex::encode).collect::<Vec<_>>().join("-"));
    let codes: Vec<String> = (0..RECOVERY_CODES).map(new).collect::<Result<_>>()?;
    factors.retain(|factor| factor.kind != FactorKind::RecoveryCode);
    factors.extend(
        codes.iter().map(|code| StoredFactor::new(FactorKind::RecoveryCode, "", digest(&plain(code)), now)),
    );
    Ok(codes)
}

/// The factor as it is once the code has been used, if the code is one of its unused ones.
fn used_by(db: &Reader, factor: StoredFactor, code: &str) -> Result<Option<StoredFactor>> {
    Ok(match factor.kind {
        FactorKind::App => {
            let step =
                step_of(&db.secret_of(&factor)?, code, db.now(), 1).filter(|step| *step > factor.last_step);
            step.map(|last_step| StoredFactor { last_step, ..factor })
        }
        FactorKind::RecoveryCode => Some(factor).filter(|factor| factor.material == digest(&plain(code))),
        _ => None,
    })
}

impl Service {
    /// Completes the sign-in that [`Service::pause`] gave the ticket for. A wrong code leaves it open.
    pub async fn give_code(&self, ticket: &Secret, code: &str, client: &Client) -> Result<Proof> {
        let proof = tickets::peek(&mut self.store().read().await?, HALFWAY, ticket, self.now()).await?;
        self.add_code(proof, code, client).await?;
        self.resume_with_a_factor(ticket).await
    }

    pub(super) async fn add_code(&self, proof: Proof, code: &str, client: &Client) -> Result<Proof> {
        let attempt = async |lock_set: LockSet| {
            let mut tx = self.begin(lock_set).await?;
            tx.db.hold_user_still(&proof.user).await?;
            let throttle = CodeThrottle::check(&mut tx.db, &proof.user, tx.now).await?;
            let factors = tx.db.factors(&proof.user).await?;
            let used = factors
                .into_iter()
                .find_map(|factor| used_by(&tx.db, factor, code).transpose())
                .transpose()?;
            throttle.settle(&mut tx, used.is_some()).await?;
            let user = tx.db.access_row(Some(&proof.user)).await?;
            match used.as_ref().zip(user.as_ref()) {
                Some((code, user)) if code.kind == FactorKind::RecoveryCode => {
                    tx.act_on_own_account(Identity::of(user));
                    tx.record(SignInEvent::RecoveryCodeUsed(user), [sql::delete_factor(code)]).await?;
                }
                Some((app, _)) => tx.note_factor_use(app).await?,
                None => tx.log(SignInEvent::Failed(user.as_ref(), client)).await.map(drop)?,
            }
            tx.commit().await.map(|()| used.is_some())
        };
        match retry_on_conflict(Claim::sign_ins(), &Scope::Everyone, attempt).await? {
            true => Ok(proof.with_a_factor()),
            false => Err(Code::Unauthenticated.at_name(
                "otp",
                t!("This code is wrong, or has been used. If the next one fails too, check your device's clock."),
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_has_one_separator() {
        let uri = new_app("Ops: North", "sso:olga").unwrap().uri;
        assert!(
            uri.starts_with("otpauth://totp/Ops%20%20North:sso%20olga?") && !uri.contains("%3A"),
            "{uri}"
        );
    }

    /// The last six digits of the SHA-1 vectors in appendix B of RFC 6238.
    #[test]
    fn codes_are_those_of_the_rfc_and_drift_by_one_step() {
        let secret = "GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ";
        for (seconds, code) in
            [(1_111_111_109, "081 804"), (1_234_567_890, "005924"), (20_000_000_000, "353130")]
        {
            let (now, step) = (seconds * SECOND, Some(seconds / 30));
            let found = [-2, -1, 0, 1, 2].map(|steps| step_of(secret, code, now + steps * STEP, 1));
            assert_eq!(found, [None, step, step, step, None]);
        }
    }
}
