//! Editing a profile is a change to each of its holders.

use async_trait::async_trait;
use keyward_model::{
    Access, Result, delegation::Confirmations, holdings::Holdings, profile::Profile,
    sections::IDENTITY_PROVIDERS,
};

use crate::core::{
    gate::{Loader, Stakes},
    store::{Condition, Reader, Row},
    transaction::{Logged, SectionHooks, Transaction},
};

pub struct Profiles;

/// A provider gives it to people who do not exist yet, so a change to it is a change to the provider.
async fn is_given_by_a_provider(db: &mut Reader, profile: &str) -> Result<bool> {
    match IDENTITY_PROVIDERS.field("uuid_acl_override") {
        Some(field) => db.is_referred_to(profile, &IDENTITY_PROVIDERS, field).await,
        None => Ok(false),
    }
}

#[async_trait]
impl SectionHooks for Profiles {
    async fn before_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &mut Row,
        confirm: Confirmations,
    ) -> Result<()> {
        let Some(uuid) = before.map(Row::uuid) else { return Ok(()) };
        if is_given_by_a_provider(&mut tx.db, uuid).await? {
            tx.caller().check_covers(&Access::UNRESTRICTED.into())?;
        }
        if !tx.db.is_held(uuid).await? {
            return Ok(());
        }
        let profile = Some(Profile::from_stored(after.get("acl_override")));
        let change = |holder: &Holdings| {
            let mut holder = holder.clone();
            holder.own.profile.clone_from(&profile);
            holder
        };
        tx.allow_for_each(
            (&Condition::holding(uuid), t!("You cannot make this change for one of the holders.")),
            change,
            confirm,
        )
        .await
    }

    async fn after_save(&self, tx: &mut Transaction, _: Option<&Row>, _: &Row, _: &Logged) -> Result<()> {
        tx.forget_loaded();
        Ok(())
    }

    async fn stakes(&self, db: &mut Reader, loader: &mut Loader, row: &Row) -> Result<Stakes> {
        let mut users = Vec::from_iter(
            is_given_by_a_provider(db, row.uuid()).await?.then(|| Access::UNRESTRICTED.into()),
        );
        for holder in db.holders_of(row).await? {
            users.push(loader.holdings(db, &holder).await?);
        }
        Ok(Stakes { users, ..Stakes::default() })
    }
}
