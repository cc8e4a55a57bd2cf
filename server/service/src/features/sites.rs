//! A site that a team or a grant lists is neither deleted nor moved. Either would change access, and so is made there.

use async_trait::async_trait;
use keyward_model::{Code, Result, Values, delegation::Confirmations, sections::TEAMS};

use crate::{
    core::{
        gate::{Delete, WritePermit},
        store::{Condition, End, Row},
        transaction::{SectionHooks, Transaction},
    },
    features::grants::is_listed_by_a_grant,
};

pub struct Sites;

#[async_trait]
impl SectionHooks for Sites {
    async fn before_save(
        &self,
        tx: &mut Transaction,
        before: Option<&Row>,
        after: &mut Row,
        _: Confirmations,
    ) -> Result<()> {
        match before.filter(|before| before.owner() != after.owner()) {
            Some(site) => match listers(tx, site).await? {
                Some(Listers::Teams(who)) => Err(Code::InUse
                    .because(t!("This site cannot change customer while it is listed by {who}.", who))),
                Some(Listers::Grants) => Err(Code::InUse.because(t!(
                    "This site cannot change customer while someone has temporary access to it."
                ))),
                None => Ok(()),
            },
            None => Ok(()),
        }
    }

    async fn before_delete(
        &self,
        tx: &mut Transaction,
        _: &WritePermit<Delete>,
        site: &Row,
        _: &mut Values,
    ) -> Result<Vec<End>> {
        Err(Code::InUse.because(match listers(tx, site).await? {
            Some(Listers::Teams(who)) => t!("This site cannot be deleted while it is listed by {who}.", who),
            Some(Listers::Grants) => {
                t!("This site cannot be deleted while someone has temporary access to it.").into()
            }
            None => return Ok(Vec::new()),
        }))
    }
}

enum Listers {
    /// In words, as far as the caller may know them.
    Teams(String),
    Grants,
}

async fn listers(tx: &mut Transaction, site: &Row) -> Result<Option<Listers>> {
    tx.hold_access()?;
    if !tx.db.is_listed_by_a_team(site.uuid()).await? {
        return Ok(is_listed_by_a_grant(tx, site.uuid()).await?.then_some(Listers::Grants));
    }
    let listing = Condition::ListsSite(Condition::uuid(site.uuid()).into());
    let teams = tx.describe(&TEAMS, TEAMS.field("sites"), listing.into()).await?;
    Ok(Some(Listers::Teams(teams.unwrap_or_else(|| t!("a team").into()))))
}
