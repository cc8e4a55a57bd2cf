//! Keeping a user as their provider describes them at each sign-in: their address, and the teams that it fills.

use keyward_model::{
    Change, Result,
    delegation::Confirmations,
    sections::{TEAMS, USERS},
};
use keyward_store::Claim;

use super::{
    claims::Person,
    sql::{LastSignIn, last_sign_in},
};
use crate::{
    Service,
    core::{
        gate::Update,
        secret::digest,
        store::{Provider, Reader},
        transaction::Transaction,
    },
};

/// A Super Admin confirmed these when they named the provider on the team.
const CONFIRMED: Confirmations = Confirmations { super_user: true, super_admin: true };

/// What a sign-in changes.
#[derive(Default)]
struct Differences {
    /// The uuid of each team, and whether the user is to be in it.
    teams: Vec<(String, bool)>,
    email: Option<String>,
    /// The digest of the address, as it is to be remembered.
    address: Option<String>,
    notices: Vec<String>,
}

impl Differences {
    async fn find(db: &mut Reader, provider: &Provider, person: &Person, user: &str) -> Result<Option<Self>> {
        let last = last_sign_in(db, user, provider).await?;
        let mut found = Self { address: last.address.clone(), ..Self::default() };
        if let Some(email) = person.verified_email() {
            found.compare_address(db, provider, email, user).await?;
        }
        match &person.groups {
            Some(Ok(groups)) => found.compare_teams(db, provider, groups, user).await?,
            Some(Err(why)) => found.notices.push(format!("{why} No team was changed.")),
            None => {}
        }
        let is_same = found.teams.is_empty()
            && last == LastSignIn { address: found.address.clone(), notice: found.notice() };
        Ok((!is_same).then_some(found))
    }

    /// Only a change at the provider counts, so an address that was given in Keyward stays until there is one.
    async fn compare_address(
        &mut self,
        db: &mut Reader,
        provider: &Provider,
        email: &str,
        user: &str,
    ) -> Result<()> {
        let address = digest(&email.to_ascii_lowercase());
        if self.address.as_ref().is_some_and(|last| *last != address) {
            let holders = db.users_addressed_as(email).await?;
            let is_in_scope =
                |links: &[String]| provider.customer.as_ref().is_none_or(|own| links.contains(own));
            if holders.iter().any(|holder| holder.user.uuid != user && is_in_scope(&holder.user.links)) {
                self.notices.push(
                    "Their new address at the provider is another user's, and was not taken over.".into(),
                );
                return Ok(());
            }
            self.email = Some(email.into());
        }
        self.address = Some(address);
        Ok(())
    }

    async fn compare_teams(
        &mut self,
        db: &mut Reader,
        provider: &Provider,
        groups: &[String],
        user: &str,
    ) -> Result<()> {
        let theirs = db.access_row(Some(user)).await?.map(|user| user.added.teams).unwrap_or_default();
        for team in db.teams_filled_by(provider).await? {
            let belongs = groups.contains(&team.group) && provider.may_fill(&team);
            if belongs != theirs.iter().any(|(uuid, _)| *uuid == team.uuid) {
                self.teams.push((team.uuid, belongs));
            }
        }
        Ok(())
    }

    fn notice(&self) -> Option<String> {
        (!self.notices.is_empty()).then(|| self.notices.join(" "))
    }
}

impl Service {
    pub(super) async fn follow(&self, provider: &Provider, person: &Person, user: &str) -> Result<()> {
        // Most sign-ins change nothing, and take no lock.
        if Differences::find(&mut self.store().snapshot().await?, provider, person, user).await?.is_none() {
            return Ok(());
        }
        let mut tx = self.begin(Claim::access()).await?;
        let provider = &super::people::still_vouching(&mut tx, provider, user).await?;
        let Some(mut found) = Differences::find(&mut tx.db, provider, person, user).await? else {
            return Ok(());
        };
        tx.act_as_provider_everywhere(provider).await?;
        for (team, belongs) in &found.teams {
            let (team, user) = (tx.in_scope(&TEAMS, team).await?, tx.in_scope(&USERS, user).await?);
            match belongs {
                true => tx.add_member(&team, &user, CONFIRMED).await?,
                false => tx.remove_member(&team, &user).await?,
            }
        }
        if let Some(email) = found.email.take() {
            found.notices.extend(take_address_over(&mut tx, user, email).await?);
        }
        if let Some(notice) = found.notice() {
            tracing::warn!(provider = provider.code, user, notice, "a sign-in could not be followed");
        }
        tx.note_connection([user, &provider.uuid], found.address.clone(), found.notice()).await?;
        tx.commit().await
    }
}

/// Returns a notice if the address is refused, which must not keep its user out.
async fn take_address_over(tx: &mut Transaction, user: &str, email: String) -> Result<Option<String>> {
    let (permit, user) = (tx.author.permit::<Update>(&USERS)?, tx.in_scope(&USERS, user).await?);
    let change = Change::from([("email", email.into()), ("verified_email", true.into())]);
    match tx.update(&permit, user, change, None).await {
        Err(problem) if problem.code.status() < 500 => Ok(Some(format!(
            "Their new address at the provider was not taken over. {}",
            problem.in_labels(&USERS)
        ))),
        outcome => outcome.map(|_| None),
    }
}
