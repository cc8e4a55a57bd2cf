//! Whoever controls an identity provider can sign in as its users, so only someone who covers everyone may.

use async_trait::async_trait;
use keyward_model::{
    Access, Acl, Code, Operation, Result, Values, delegation::Confirmations, sections::IDENTITY_PROVIDERS,
};

use super::{events::ConnectionEvent, protocol::check_issuer, sql};
use crate::core::{
    gate::{Delete, Loader, Stakes, WritePermit},
    store::{End, Provider, Reader, Row},
    transaction::{SectionHooks, Transaction},
};

pub struct IdentityProviders;

/// Stopping a provider only takes access away, as deleting it does, and so needs no cover.
fn only_stops(before: &Row, after: &Row) -> bool {
    *after.get("active") == false
        && after.cells().all(|(field, value)| field.name == "active" || before.get(field.name) == value)
}

#[async_trait]
impl SectionHooks for IdentityProviders {
    async fn before_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &mut Row,
        confirm: Confirmations,
    ) -> Result<()> {
        if let Some(before) = before.filter(|before| only_stops(before, after)) {
            tx.caller().check_may_for_good(&IDENTITY_PROVIDERS, Operation::Update)?;
            return tx.recheck_provider(&Provider::of(before)).await;
        }
        tx.caller().check_covers(&Access::UNRESTRICTED.into())?;
        check_issuer(after.text("issuer").unwrap_or_default())
            .map_err(|why| Code::Invalid.at_name("issuer", why))?;
        if *after.get("create_users") == true && after.owner().is_none() {
            return Err(Code::Invalid.at_name(
                "uuid_customer",
                t!("A provider that creates users needs a customer to link them to."),
            ));
        }
        if after.acl().has_any(Acl::ADMIN_TOGGLES) {
            return Err(Code::Invalid
                .at_name("acl", t!("A customer's provider cannot vouch for anyone with an Admin toggle.")));
        }
        let Some(before) = before else { return Ok(()) };
        let provider = Provider::of(after);
        if let Some(team) =
            tx.db.teams_filled_by(&provider).await?.iter().find(|team| !provider.may_fill(team))
        {
            let why = t!(
                "This provider fills the team {name}, which gives more than that customer.",
                name = team.name
            );
            return Err(Code::Invalid.at_name("uuid_customer", why));
        }
        if before.owner().is_some() && after.owner().is_none() {
            tx.remarks.needs.super_user = true;
            tx.remarks.unlimited_provider = after.text("label").map(str::to_owned);
            if !confirm.super_user {
                return Err(Code::ConfirmationRequired
                    .because(t!("With no customer, this provider can vouch for every user, Super Admins too. Confirm with super_user.")));
            }
        }
        let limits = ["active", "issuer", "uuid_customer", "exclusive", "counts_as_second_factor"];
        if limits.iter().any(|name| before.get(name) != after.get(name)) {
            tx.recheck_provider(&Provider::of(before)).await?;
        }
        Ok(())
    }

    async fn stakes(&self, _: &mut Reader, _: &mut Loader, _: &Row) -> Result<Stakes> {
        Ok(Stakes { users: vec![Access::UNRESTRICTED.into()], ..Stakes::default() })
    }

    async fn is_relied_on(&self, db: &mut Reader, provider: &Row) -> Result<bool> {
        Ok(!db.connected_to(&Provider::of(provider)).await?.is_empty())
    }

    async fn before_delete(
        &self,
        tx: &mut Transaction,
        _: &WritePermit<Delete>,
        provider: &Row,
        _: &mut Values,
    ) -> Result<Vec<End>> {
        tx.caller().check_may_for_good(&IDENTITY_PROVIDERS, Operation::Delete)?;
        let provider = Provider::of(provider);
        tx.recheck_provider(&provider).await?;
        for user in tx.db.connected_to(&provider).await? {
            tx.record(
                ConnectionEvent::Ended(&user, &provider),
                [sql::delete_identity(&user.uuid, &provider)],
            )
            .await?;
        }
        Ok(Vec::new())
    }
}
