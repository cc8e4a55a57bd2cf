//! Who is left with no way to sign in. A customer's provider vouches only for users who are confined to that customer,
//! so giving someone more can shut them out.

use keyward_model::{Code, Problem, Result, sections::USERS};

use crate::core::{
    store::{FactorKind, Provider, UserAccessRow},
    transaction::{Lockouts, Transaction},
};

impl Transaction {
    /// Before a provider goes, or changes whom it vouches for.
    pub async fn recheck_provider(&mut self, provider: &Provider) -> Result<()> {
        self.rechecks.providers.insert(provider.uuid.clone());
        for user in self.db.connected_to(provider).await? {
            if provider.vouches_for(&self.holdings(&user).await?.for_sign_in()) {
                self.lockouts.vouched_for.insert(user.uuid);
            }
        }
        Ok(())
    }

    /// For a write that is meant to shut people out: nobody is warned of those so far.
    pub fn accept_lockouts(&mut self) {
        self.lockouts = Lockouts::default();
    }

    /// The names of those who have lost their last way in, as far as the author may know.
    pub async fn locked_out(&mut self) -> Result<Vec<String>> {
        let Lockouts { mut were_confined, vouched_for: mut candidates } = std::mem::take(&mut self.lockouts);
        were_confined.retain(|_, customer| customer.is_some());
        if were_confined.is_empty() && candidates.is_empty() {
            return Ok(Vec::new());
        }
        let permit = self.caller().permit_review().ok().filter(|permit| permit.rights().sees("password"));
        let Some(permit) = permit else { return Ok(Vec::new()) };
        for provider in self.db.providers().await? {
            if were_confined.values().any(|customer| *customer == provider.customer) {
                let connected = self.db.connected_to(&provider).await?.into_iter().map(|user| user.uuid);
                candidates
                    .extend(connected.filter(|user| were_confined.get(user) == Some(&provider.customer)));
            }
        }
        let (uuids, mut names) = (candidates.iter().map(String::as_str).collect::<Vec<_>>(), Vec::new());
        for user in self.db.find_each(&permit, uuids, |row| UserAccessRow::of(&row)).await? {
            if user.can_sign_in(self.now) && !self.has_sign_in_method(&user).await? {
                names.push(user.name);
            }
        }
        names.sort();
        Ok(names)
    }

    /// The number of those users, as a warning for a script.
    pub async fn lockout_warning(&mut self) -> Result<Option<Problem>> {
        let count = self.locked_out().await?.len() as u64;
        let text = t!(
            "{count} will have no way to sign in, since no identity provider of theirs vouches for them.",
            count = USERS.count(count)
        );
        Ok((count > 0).then(|| Code::Invalid.because(text)))
    }

    /// Whether the user can sign in, both now and once their scheduled grants have begun.
    async fn has_sign_in_method(&mut self, user: &UserAccessRow) -> Result<bool> {
        let (holdings, providers) = (self.holdings(user).await?, self.db.providers_of(&user.uuid).await?);
        if providers.iter().any(|provider| provider.vouches_for(&holdings.for_later_sign_in())) {
            return Ok(true);
        }
        let has_passkey =
            self.db.factors(&user.uuid).await?.iter().any(|factor| factor.kind == FactorKind::Passkey);
        let has_own = has_passkey || self.db.password_hash(&user.uuid).await?.is_some();
        Ok(has_own && !providers.iter().any(|provider| provider.is_exclusive))
    }
}
