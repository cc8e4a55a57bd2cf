//! Telling people that the ways into their account have changed. Whoever takes an account over may first change its
//! address, so these go to the recent ones too.

use keyward_model::Result;

use super::{NO_ADDRESS, letters::Letter, post_to};
use crate::core::{clock::DAY, store::Reader, transaction::Transaction};

/// How long an address that was replaced is still warned.
const REMEMBERED_FOR: i64 = 7 * DAY;

/// Whether the user has set their account up. Until then an address may be a slip, and a stranger's.
pub async fn is_set_up(db: &mut Reader, user: &str) -> Result<bool> {
    Ok(db.password_hash(user).await?.is_some() || !db.providers_of(user).await?.is_empty())
}

/// `replaced` is an address that this transaction has just taken from them, which the log does not have yet.
pub async fn warn(tx: &mut Transaction, letter: Letter, user: &str, replaced: Option<&str>) -> Result<()> {
    if !tx.posts_mail() {
        return Ok(());
    }
    let mut addresses = tx.db.former_addresses(user, tx.now - REMEMBERED_FOR).await?;
    addresses.extend(replaced.map(|address| address.trim().to_owned()));
    addresses.extend(tx.db.mailbox(user).await?.map(|(address, _)| address));
    for address in addresses.iter().filter(|address| !["", NO_ADDRESS].contains(&address.as_str())) {
        post_to(tx, letter, user, address).await?;
    }
    Ok(())
}
