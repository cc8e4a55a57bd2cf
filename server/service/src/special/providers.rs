//! Whoever controls an identity provider can sign in as its users, so only someone who covers everyone may.

use async_trait::async_trait;
use keyward_model::{
    Access, Acl, Code, Operation, Result, delegation::Confirmations, sections::IDENTITY_PROVIDERS,
};

use super::Special;
use crate::{
    edit::Edit,
    gate::{Delete, WritePermit},
    sso,
    store::{End, Row},
};

pub struct Providers;

#[async_trait]
impl Special for Providers {
    async fn before_save(
        &self,
        edit: &mut Edit,
        _: Option<&Row>,
        after: &mut Row,
        _: Confirmations,
    ) -> Result<()> {
        edit.caller().check_covers(&Access::UNRESTRICTED.into())?;
        sso::check_issuer(after.text("issuer").unwrap_or_default())
            .map_err(|why| Code::Invalid.at_name("issuer", why))?;
        if *after.get("create_users") == true && after.owner().is_none() {
            return Err(Code::Invalid.at_name(
                "uuid_customer",
                "A provider that creates users needs a customer to link them to.",
            ));
        }
        if after.acl().has_any(Acl::ADMIN_TOGGLES) {
            return Err(Code::Invalid
                .at_name("acl", "A customer's provider cannot vouch for anyone with an Admin toggle."));
        }
        Ok(())
    }

    async fn after_save(&self, edit: &mut Edit, before: Option<&Row>, after: &Row) -> Result<()> {
        let limits = ["issuer", "uuid_customer", "counts_as_second_factor"];
        if before.is_some_and(|before| limits.iter().any(|name| before.get(name) != after.get(name))) {
            edit.doubts.providers.insert(after.uuid().into());
        }
        Ok(())
    }

    async fn before_delete(
        &self,
        edit: &mut Edit,
        _: &WritePermit<Delete>,
        provider: &Row,
    ) -> Result<Vec<End>> {
        edit.caller().check_may_for_good(&IDENTITY_PROVIDERS, Operation::Delete)?;
        edit.doubts.providers.insert(provider.uuid().into());
        Ok(Vec::new())
    }
}
