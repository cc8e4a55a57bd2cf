//! What the deletion of a customer or a site, and its revert, do to the grants that give it.

use keyward_model::{Result, delegation::Confirmations};

use super::{ending::remove_grant, events::GrantEvent};
use crate::core::{
    store::UserAccessRow,
    transaction::{Transaction, Transition},
};

/// Like the loss of a link, this only narrows, and is not refused. Returns the uuids of the grants.
pub async fn take_out_of_grants(tx: &mut Transaction, customer: &str) -> Result<Vec<String>> {
    let mut changed = Vec::new();
    for mut grant in tx.db.grants_giving(customer).await? {
        let Some(user) = tx.db.access_row(Some(&grant.user)).await? else { continue };
        if grant.ends_at <= tx.now {
            remove_grant(tx, &user, &grant).await?;
            continue;
        }
        grant.customers.remove(customer);
        let before = tx.holdings(&user).await?;
        let after = before.with(&grant.addition());
        tx.note(Transition::of(&user, before, after));
        tx.record(GrantEvent::Changed(&user, &grant), [grant.customer_deletion(customer)]).await?;
        changed.push(grant.uuid);
    }
    Ok(changed)
}

/// This widens, and has the checks of giving the grant. One that has ended meanwhile stays ended.
pub async fn return_to_grant(
    tx: &mut Transaction,
    customer: &str,
    grant: &str,
    confirm: Confirmations,
) -> Result<()> {
    let Some(mut grant) = tx.db.grant(grant).await?.filter(|grant| grant.ends_at > tx.now) else {
        return Ok(());
    };
    if !grant.customers.insert(customer.into()) {
        return Ok(());
    }
    let permit = tx.permit_adding(&grant.addition())?;
    let user = UserAccessRow::of(
        &tx.db.find_by_uuid(&permit, &grant.user).await?.ok_or_else(|| permit.not_found())?,
    );
    let before = tx.holdings(&user).await?;
    let after = before.with(&grant.addition());
    tx.allow(&user, [Some(before), Some(after)], true, confirm)?;
    tx.record(GrantEvent::Changed(&user, &grant), [grant.customer_insertion(customer)]).await.map(drop)
}

/// One whose time is up does not count, and its end goes into the log now.
pub async fn is_listed_by_a_grant(tx: &mut Transaction, site: &str) -> Result<bool> {
    let grants = tx.db.grants_listing(site).await?;
    if grants.iter().any(|grant| grant.ends_at > tx.now) {
        return Ok(true);
    }
    for grant in grants {
        let Some(user) = tx.db.access_row(Some(&grant.user)).await? else { continue };
        remove_grant(tx, &user, &grant).await?;
    }
    Ok(false)
}
