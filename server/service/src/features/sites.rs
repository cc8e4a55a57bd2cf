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
            Some(site) => check_unlisted(tx, site, "change customer").await,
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
        check_unlisted(tx, site, "be deleted").await.map(|()| Vec::new())
    }
}

async fn check_unlisted(tx: &mut Transaction, site: &Row, what: &str) -> Result<()> {
    tx.hold_access()?;
    if !tx.db.is_listed_by_a_team(site.uuid()).await? {
        return match is_listed_by_a_grant(tx, site.uuid()).await? {
            true => Err(Code::InUse
                .because(format!("This site cannot {what} while someone has temporary access to it."))),
            false => Ok(()),
        };
    }
    let listing = Condition::ListsSite(Condition::uuid(site.uuid()).into());
    let teams = tx.describe(&TEAMS, TEAMS.field("sites"), listing.into()).await?;
    let who = teams.as_deref().unwrap_or("a team");
    Err(Code::InUse.because(format!("This site cannot {what} while it is listed by {who}.")))
}
