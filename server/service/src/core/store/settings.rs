//! The platform's settings, which bind strangers too, and so are read without a permit.

use keyward_model::{Code, FactorPolicy, Result, brand::Brand, i18n::Language, sections::SETTINGS};

use super::{
    Reader, Row,
    credentials::Credential,
    selection::{Reach, Selection},
};
use crate::core::clock::MINUTE;

#[derive(Debug, Clone)]
pub struct Settings {
    pub platform_name: String,
    pub sign_in_notice: Option<String>,
    pub brand: Brand,
    pub language: Option<Language>,
    pub idle_minutes: i64,
    pub minimum_password_length: u64,
    pub refuse_common_passwords: bool,
    pub factor_policy: FactorPolicy,
    pub longest_grant_days: i64,
    pub takes_requests: bool,
    pub reason_required: bool,
    /// Whether there is a key file.
    pub encrypts_secrets: bool,
}

impl Settings {
    /// For the system, which is not a user, and so has no reason to read the stored ones.
    pub const STRICTEST: Self = Self {
        platform_name: String::new(),
        sign_in_notice: None,
        brand: Brand { logo: None, accent: None },
        language: None,
        idle_minutes: 0,
        minimum_password_length: u64::MAX,
        refuse_common_passwords: true,
        factor_policy: FactorPolicy::Everyone,
        longest_grant_days: 0,
        takes_requests: false,
        reason_required: true,
        encrypts_secrets: true,
    };

    /// `sees` says whether the reader may see a field of the settings.
    pub fn brand(&self, sees: impl Fn(&'static str) -> bool) -> Brand {
        let Brand { logo, accent } = self.brand.clone();
        Brand { logo: logo.filter(|_| sees("logo")), accent: accent.filter(|_| sees("accent_colour")) }
    }

    /// Everything expires; a sign-in also ends when left idle.
    pub fn is_live(&self, credential: &Credential, now: i64) -> bool {
        now < credential.expires_at
            && !(credential.kind.can_idle() && credential.used_at <= self.idle_since(now))
    }

    /// A sign-in that has not been used after this moment has ended.
    pub fn idle_since(&self, now: i64) -> i64 {
        now - self.idle_minutes * MINUTE
    }
}

impl Reader {
    /// As a `data:` URL. It is too large to be carried with the rest.
    pub async fn logo(&mut self) -> Result<Option<String>> {
        Ok(self.settings_row().await?.text("logo").map(str::to_owned))
    }

    async fn settings_row(&mut self) -> Result<Row> {
        let row = self.rows(Reach::everywhere(&SETTINGS), &Selection::default()).await?.pop();
        row.ok_or_else(|| Code::Internal.because(t!("The database has no settings record.")))
    }

    pub async fn settings(&mut self) -> Result<Settings> {
        let row = self.settings_row().await?;
        Ok(Settings {
            platform_name: row.text("platform_name").unwrap_or_default().to_owned(),
            sign_in_notice: row.text("sign_in_notice").map(str::to_owned),
            brand: Brand {
                logo: row.text("logo").map(|_| row.version()),
                accent: row.text("accent_colour").map(str::to_owned),
            },
            language: row.text("language").and_then(Language::coded),
            idle_minutes: row.get("idle_minutes").as_i64().unwrap_or_default(),
            factor_policy: FactorPolicy::named(row.text("second_factor_required").unwrap_or_default()),
            longest_grant_days: row.get("longest_grant_days").as_i64().unwrap_or_default(),
            encrypts_secrets: self.encrypts_secrets(),
            takes_requests: *row.get("access_requests") == true,
            reason_required: *row.get("reason_required") == true,
            refuse_common_passwords: *row.get("refuse_common_passwords") == true,
            minimum_password_length: row.get("minimum_password_length").as_u64().unwrap_or_default(),
        })
    }
}
