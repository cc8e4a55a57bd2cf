//! Making, listing and revoking the tokens of service accounts.

use std::sync::Arc;

use keyward_model::{
    Code, Result,
    service_accounts::{IssuedToken, ServiceToken},
    view::NewToken,
};
use keyward_store::Claim;

use super::issue_token;
use crate::{
    Handle,
    core::{
        clock::timestamp,
        gate::{Caller, name_of, service_account},
        secret::Secret,
        store::{Credential, EndedToken, Reader, UserAccessRow, is},
        transaction::{refused, unaudited::ENDED_TOKENS},
    },
};

impl Handle {
    /// The secret is returned this once.
    pub async fn create_service_token(&self, key: &str, token: NewToken) -> Result<IssuedToken> {
        let mut tx = self.begin(Claim::access()).await?;
        let account = service_account(tx.author.caller(), &mut tx.db, key, tx.now).await?;
        let made = issue_token(&mut tx, &account, token).await?;
        tx.commit().await.map(|()| issued(made))
    }

    /// Those that work, newest first.
    pub async fn service_tokens(&self, key: &str) -> Result<Vec<ServiceToken>> {
        let all = self.service_tokens_with_ended(key).await?;
        Ok(all.into_iter().filter(|token| token.ended.is_none()).collect())
    }

    /// Also those that have ended with their source, and have not been replaced.
    pub async fn service_tokens_with_ended(&self, key: &str) -> Result<Vec<ServiceToken>> {
        let (mut db, now) = (self.reader().await?, self.service.now());
        let account = service_account(&self.caller, &mut db, key, now).await?;
        tokens_of(&mut db, &self.caller, &account, now).await
    }

    /// Revokes a token, or takes one that has ended off the list.
    pub async fn end_service_token(&self, key: &str, uuid: &str) -> Result<()> {
        let mut tx = self.begin(Claim::access()).await?;
        let account = service_account(tx.author.caller(), &mut tx.db, key, tx.now).await?;
        if let Some(token) = tx.db.live_tokens(&account.uuid).await?.iter().find(|token| token.uuid == uuid) {
            tx.end_credential(&account, token).await?;
        } else {
            let ended =
                tx.db.ended_tokens(Some(&account.uuid)).await?.into_iter().find(|token| token.uuid == uuid);
            let ended = ended.ok_or_else(|| Code::NotFound.because(t!("There is no such token.")))?;
            tx.write_unaudited(ENDED_TOKENS.delete(is("uuid", &ended.uuid))).await?;
        }
        tx.commit().await
    }
}

pub fn issued((secret, credential): (Secret, Credential)) -> IssuedToken {
    IssuedToken {
        uuid: credential.uuid,
        token: secret.reveal().into(),
        expires_at: timestamp(credential.expires_at),
    }
}

/// Those that work and those that have ended, newest first.
pub async fn tokens_of(
    db: &mut Reader,
    caller: &Arc<Caller>,
    account: &UserAccessRow,
    now: i64,
) -> Result<Vec<ServiceToken>> {
    let mut stored = db.live_tokens(&account.uuid).await?;
    let ended = ended_among(db, Some(&account.uuid), stored.clone(), now).await?;
    stored.retain(|token| ended.iter().all(|ended| ended.uuid != token.uuid));
    let mut tokens = Vec::new();
    for token in stored {
        let (maker, times) = (token.maker(), [token.created_at, token.used_at, token.expires_at]);
        tokens.push(describe(
            &token.uuid,
            &token.name,
            token.read_only,
            name_of(db, caller, maker).await?,
            times,
        ));
    }
    for token in ended {
        let (maker, times) = (token.maker.as_deref(), [token.created_at, token.used_at, token.expires_at]);
        let shown =
            describe(&token.uuid, &token.name, token.read_only, name_of(db, caller, maker).await?, times);
        tokens.push(ServiceToken { ended: Some(token.cause), ..shown });
    }
    tokens.reverse();
    tokens.sort_by(|a, b| b.created_at.cmp(&a.created_at));
    Ok(tokens)
}

/// The ended tokens of one account or of all, with those among `stored` that time alone has ended.
pub async fn ended_among(
    db: &mut Reader,
    account: Option<&str>,
    stored: Vec<Credential>,
    now: i64,
) -> Result<Vec<EndedToken>> {
    let unnoticed = refused(db, stored, now).await?.into_iter().filter(|(token, _)| token.maker().is_some());
    let unnoticed = unnoticed.filter_map(|(token, cause)| Some(EndedToken::new(token, cause?)));
    Ok(db.ended_tokens(account).await?.into_iter().chain(unnoticed).collect())
}

fn describe(
    uuid: &str,
    name: &str,
    read_only: bool,
    created_by: Option<String>,
    times: [i64; 3],
) -> ServiceToken {
    let ([created_at, used_at, expires_at], uuid, name) = (times.map(timestamp), uuid.into(), name.into());
    ServiceToken { uuid, name, read_only, created_by, created_at, used_at, expires_at, ended: None }
}
