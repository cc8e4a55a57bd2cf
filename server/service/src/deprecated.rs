//! The names of earlier releases, which keep working.

use keyward_model::Result;

use crate::{
    Service,
    core::secret::Secret,
    features::{
        fair_shares::{FairSemaphore, Slot},
        sign_in::{Client, Proof, SelfService},
        sso::{Callback, Purpose},
    },
};

#[deprecated(note = "use `SelfService`")]
pub type Owner = SelfService;
#[deprecated(note = "use `FairSemaphore`")]
pub type Places = FairSemaphore;
#[deprecated(note = "use `Slot`")]
pub type Place = Slot;

impl Service {
    #[deprecated(note = "use `run_jobs`, which is needed without a mail server too")]
    pub async fn deliver_mail(&self, stop: impl Future<Output = ()>) {
        if self.sends_mail() {
            self.run_jobs(stop).await;
        }
    }

    #[deprecated(note = "use `begin_login`")]
    pub async fn set_out(
        &self,
        code: &str,
        purpose: Purpose<'_>,
        next: &str,
        browser: &Secret,
        client: &Client,
    ) -> Result<String> {
        self.begin_login(code, purpose, next, browser, client).await
    }

    #[deprecated(note = "use `finish_login`")]
    pub async fn come_back(
        &self,
        code: &str,
        callback: Callback,
        browser: &Secret,
        client: &Client,
    ) -> Result<(Proof, String)> {
        self.finish_login(code, callback, browser, client).await
    }
}

impl SelfService {
    #[deprecated(note = "use `sign_in_methods`")]
    pub async fn ways_in(&self) -> Result<keyward_model::sign_in_methods::SignInMethods> {
        self.sign_in_methods().await
    }
}
