//! One's own record, which needs no permission.

use keyward_model::{
    Change, Code, Problem, Record, Result,
    sections::USERS,
    view::{Account, AccountChange},
};
use keyward_store::Claim;

use super::password::{Client, Whose};
use crate::{Handle, core::gate::Caller};

impl Handle {
    pub async fn account(&self) -> Result<Account> {
        self.caller.check_view_holds()?;
        let permit = self.caller.permit_own();
        let mut db = self.reader().await?;
        let own = self.caller.own_row(&mut db).await?;
        let (may_confirm, record) = (self.may_confirm(&own), permit.redact(own));
        let labels = self.labels(&mut db, &USERS, std::slice::from_ref(&record)).await?;
        let editable = self.caller.read_only_because().is_none();
        Ok(Account {
            rights: permit.rights().clone(),
            record,
            labels,
            editable,
            may_confirm: may_confirm && editable,
            sees_access: self.caller.sees_access(),
        })
    }

    /// Changes one's own email, phone, language or password. The last needs the current one.
    pub async fn update_account(&self, change: AccountChange, client: &Client) -> Result<Record> {
        self.caller.check_writable()?;
        let AccountChange { values, current_password } = change;
        let handle = match values.get("password").is_some_and(|password| !password.is_null()) {
            true => self.with_own_password(current_password.as_deref(), client).await?,
            false => self.clone(),
        };
        let change = Change::from(values);
        let hash = self.service.hash_password_in(&change).await?;
        let mut tx = handle.begin(Claim::access()).await?;
        let permit = tx.author.permit_own();
        let before = tx.author.caller().own_row(&mut tx.db).await?;
        let after = tx.update(&permit, before, change, hash).await?;
        tx.commit().await.map(|()| permit.redact(after))
    }

    /// The same caller, who has shown that they know their password, and so can change it by any route.
    pub async fn with_own_password(&self, given: Option<&str>, client: &Client) -> Result<Self> {
        self.caller.check_writable()?;
        self.check_own_password(given, client)
            .await
            .map(|()| Self { knows_own_password: true, ..self.clone() })
    }

    /// Throttled as a sign-in is, or a stolen cookie would be a way to guess at leisure.
    pub(super) async fn check_own_password(&self, given: Option<&str>, client: &Client) -> Result<()> {
        let given = given.filter(|given| !given.is_empty()).ok_or_else(needs_current_password)?;
        let turn = self.service.0.passwords.member_turn().await?;
        let own = self.caller.actor.identity.uuid.clone().map(Whose::Uuid).ok_or_else(Caller::unknown)?;
        match self.service.attempt(turn, &own, given, client).await {
            Err(problem) if problem.code == Code::Unauthenticated => {
                Err(Code::Invalid.at_name("current_password", t!("This is not your current password.")))
            }
            outcome => outcome.map(drop),
        }
    }
}

pub fn needs_current_password() -> Problem {
    Code::Invalid.at_name("current_password", t!("Give your current password."))
}
