//! What has ended stays ended. The gate refuses a credential whose source has failed it, but that source could come
//! back. So the credential is deleted: by the write that ends it, or else by whatever first finds it ended.

use keyward_model::{Code, Result, Values, additions::WidenedToken, audit::Action, tokens::TokenEnd};

use super::Transaction;
use crate::core::{
    gate::{Admission, Loader, name_of, service_account},
    store::{
        Credential, CredentialKind, EndedToken, Identity, NewEntry, Reader, UserAccessRow, Writer, note,
    },
};

/// A named token that has just been ended.
pub struct Ended {
    pub token: Credential,
    pub user: UserAccessRow,
    pub cause: TokenEnd,
}

impl Ended {
    fn detail(&self) -> Values {
        note("token", &self.token.name).into_iter().chain(note("cause", &self.cause.name())).collect()
    }

    pub fn entry(&self, actor: &Identity, now: i64) -> NewEntry {
        NewEntry::event(actor, now, Action::TokenRevoked, Some(&self.user), self.detail())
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

/// Deletes those of the credentials that the gate refuses. Returns the named tokens among them, for the log.
pub async fn end_refused(db: &mut Writer, credentials: Vec<Credential>) -> Result<Vec<Ended>> {
    let (now, mut ended) = (db.now(), Vec::new());
    for (token, cause) in refused(db, credentials, now).await? {
        db.delete_credential(&token).await?;
        let Some(cause) = cause.filter(|_| token.kind == CredentialKind::ApiToken) else { continue };
        if token.maker().is_some() {
            db.insert_ended_token(EndedToken::new(token.clone(), cause)).await?;
        }
        ended.extend(db.access_row(token.user.as_deref()).await?.map(|user| Ended { token, user, cause }));
    }
    Ok(ended)
}

impl Transaction {
    /// Has the user's credentials, and the tokens that they made, checked again before the commit.
    pub fn recheck_credentials_of(&mut self, user: &str) {
        self.doubts.users.insert(user.into());
    }

    /// The same for every sign-in that was made without a second factor.
    pub fn recheck_factor_policy(&mut self) {
        self.doubts.factor_policy = true;
    }

    /// The service accounts' tokens that it has ended so far.
    pub fn ended_tokens(&self) -> &[Ended] {
        &self.ended
    }

    /// Ends the credentials that have lost their source in this transaction so far. No write is refused for it, and a commit
    /// and a preview both come through here.
    pub async fn settle_credentials(&mut self) -> Result<()> {
        let doubted = self.db.doubted_credentials(&std::mem::take(&mut self.doubts)).await?;
        let all = end_refused(&mut self.db, doubted).await?;
        for ended in &all {
            self.log_event(Action::TokenRevoked, &ended.user, ended.detail()).await?;
            if self.tell_of(&ended.token, Some(ended.cause)).await? {
                self.remarks
                    .warnings
                    .push(Code::Delegation.because(format!("A token was ended, since {}.", ended.cause)));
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

    /// For good: enabling the user again, or a later expiry, brings none of it back.
    pub async fn end_credentials_of(&mut self, user: &str) -> Result<()> {
        self.db.delete_credentials_of(user, None).await?;
        self.db.delete_links_issued_by(user).await?;
        self.db.delete_invitations_from(user).await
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
