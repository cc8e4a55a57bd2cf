//! Deleting credentials that have ended. The gate refuses one whose maker, parent or provider fails, but that could come
//! back. So the credential is deleted: by the write that ends it, or else by whatever first finds it ended.

use keyward_model::{Code, Result, audit::Action, service_accounts::WidenedToken, tokens::TokenEnd};
use sea_query::{Expr, ExprTrait};

use super::{Transaction, unaudited::ENDED_TOKENS};
use crate::core::{
    audit::{Event, EventKind, Revert},
    gate::{Admission, Loader, name_of, service_account},
    store::{Credential, CredentialKind, EndedToken, NewEntry, Reader, UserAccessRow},
};

/// A named token that has just been ended.
pub struct Ended {
    pub token: Credential,
    pub user: UserAccessRow,
    pub cause: TokenEnd,
}

const STAYS_ENDED: Revert =
    Revert::Irreversible(message!("Sign-ins and tokens that it ended do not come back."));

pub const SIGNED_OUT: EventKind = EventKind::new(Action::SignOut, &["from"], STAYS_ENDED);
pub const TOKEN_REVOKED: EventKind = EventKind::new(Action::TokenRevoked, &["token", "cause"], STAYS_ENDED)
    .redacted_by(|sight, detail| {
        // The cause says what has happened to someone's access.
        detail.retain(|name, _| name != "cause" || sight.sees_access());
    });

struct CredentialEnded<'a> {
    credential: &'a Credential,
    user: &'a UserAccessRow,
    cause: Option<TokenEnd>,
}

impl Event for CredentialEnded<'_> {
    fn entry(self) -> NewEntry {
        let Self { credential, user, cause } = self;
        match credential.kind {
            CredentialKind::ApiToken => TOKEN_REVOKED
                .about(user)
                .with("token", &*credential.name)
                .with_some("cause", cause.map(TokenEnd::name)),
            _ => SIGNED_OUT.about(user).with("from", &*credential.name),
        }
    }
}

/// Those of the credentials that the gate refuses, each with the cause.
pub async fn refused(
    db: &mut Reader,
    credentials: Vec<Credential>,
    now: i64,
) -> Result<Vec<(Credential, Option<TokenEnd>)>> {
    let (mut loader, mut refused) = (Loader::at(now), Vec::new());
    for credential in credentials {
        if let Admission::Refused(cause) = loader.admission(db, &credential).await? {
            refused.push((credential, cause));
        }
    }
    Ok(refused)
}

impl Transaction {
    /// Has the user's credentials, and the tokens that they made, checked again before the commit.
    pub fn recheck_credentials_of(&mut self, user: &str) {
        self.rechecks.users.insert(user.into());
    }

    /// The same for every sign-in that was made without a second factor.
    pub fn recheck_factor_policy(&mut self) {
        self.rechecks.factor_policy = true;
    }

    /// The service accounts' tokens that it has ended so far.
    pub fn ended_tokens(&self) -> &[Ended] {
        &self.ended
    }

    /// Ends the credentials that have lost their source in this transaction so far. No write is refused for it, and a commit
    /// and a preview both come through here.
    pub async fn settle_credentials(&mut self) -> Result<()> {
        let candidates = self.db.credentials_to_recheck(&std::mem::take(&mut self.rechecks)).await?;
        let all = self.end_refused(candidates).await?;
        for ended in &all {
            if self.tell_of(&ended.token, Some(ended.cause)).await? {
                self.remarks.warnings.push(
                    Code::Delegation.because(t!("A token was ended, since {cause}.", cause = ended.cause)),
                );
            }
        }
        for account in std::mem::take(&mut self.widened) {
            for token in self.db.live_tokens(&account).await? {
                self.tell_of(&token, None).await?;
            }
        }
        self.ended.extend(all.into_iter().filter(|ended| ended.token.maker().is_some()));
        Ok(())
    }

    /// Ends one sign-in or token. The tokens that were made with it end before the commit.
    pub async fn end_credential(&mut self, user: &UserAccessRow, credential: &Credential) -> Result<()> {
        self.recheck_credentials_of(&user.uuid);
        self.record(CredentialEnded { credential, user, cause: None }, [credential.deletion()])
            .await
            .map(drop)
    }

    /// Ends those of the credentials that the gate refuses. Returns the named tokens among them.
    pub async fn end_refused(&mut self, credentials: Vec<Credential>) -> Result<Vec<Ended>> {
        let mut ended = Vec::new();
        for (token, cause) in refused(&mut self.db, credentials, self.now).await? {
            let Some(user) = self.db.access_row(token.user.as_deref()).await? else { continue };
            self.record(CredentialEnded { credential: &token, user: &user, cause }, [token.deletion()])
                .await?;
            let Some(cause) = cause.filter(|_| token.kind == CredentialKind::ApiToken) else { continue };
            if token.maker().is_some() {
                self.write_unaudited(ENDED_TOKENS.delete(Expr::col("expires_at").lte(self.now))).await?;
                self.write_unaudited(ENDED_TOKENS.insert(EndedToken::new(token.clone(), cause).into_cells()))
                    .await?;
            }
            ended.push(Ended { token, user, cause });
        }
        Ok(ended)
    }

    /// Puts a token into the impact, if the author could have listed it. Returns whether they could.
    async fn tell_of(&mut self, token: &Credential, cause: Option<TokenEnd>) -> Result<bool> {
        let (caller, user) = (self.author.caller(), token.user.as_deref().unwrap_or_default());
        let account = match service_account(caller, &mut self.db, user, self.now).await {
            Err(problem) if problem.code.status() < 500 => return Ok(false),
            account => account?,
        };
        let created_by = name_of(&mut self.db, caller, token.maker()).await?;
        let name = token.name.clone();
        let told = WidenedToken { user: account.name, name, created_by, ends: cause.is_some(), cause };
        self.tokens.retain(|(uuid, _)| *uuid != token.uuid);
        self.tokens.push((token.uuid.clone(), told));
        Ok(true)
    }

    /// The tokens that the transaction has ended or widened, of those that its author could list.
    pub async fn affected_tokens(&mut self) -> Result<Vec<WidenedToken>> {
        self.settle_credentials().await?;
        Ok(std::mem::take(&mut self.tokens).into_iter().map(|(_, token)| token).collect())
    }
}
