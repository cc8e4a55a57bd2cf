//! Who acts in a transaction. That decides which permits it can get, and whom its audit entries name.

use std::sync::Arc;

use keyward_model::Result;

use super::Transaction;
use crate::core::{
    gate::{Author, Caller, Covered, Epoch},
    store::{Credential, Identity, Provider},
};

impl Transaction {
    /// The holder of the credential that a request arrived with in that epoch, if they can still write.
    pub async fn act_as_user(
        &mut self,
        arrived: &Arc<Caller>,
        epoch: Epoch,
        knows_own_password: bool,
    ) -> Result<()> {
        let author = Author::of(&mut self.db, arrived, epoch).await?;
        self.set_author(author);
        self.by_hand = self.caller().is_in_a_browser();
        self.knows_own_password = knows_own_password;
        self.users.push(self.caller().clone());
        Ok(())
    }

    /// A user who signs in or out, or changes their own sign-in methods. They get no permit.
    pub fn act_on_own_account(&mut self, user: Identity) {
        self.set_author(Author::without_access(user));
    }

    /// The user of a one-time link, with the access that its issuer has now.
    pub async fn act_as_link_holder(&mut self, link: &Credential) -> Result<()> {
        let author = Author::redeeming(&mut self.db, link).await?;
        self.set_author(author);
        Ok(())
    }

    /// An identity provider, within its customer.
    pub async fn act_as_provider(&mut self, provider: &Provider) -> Result<()> {
        let author = Author::provider(&mut self.db, provider).await?;
        self.set_author(author);
        Ok(())
    }

    /// An identity provider with every permit, for a user whom it has just vouched for.
    pub async fn act_as_provider_everywhere(&mut self, provider: &Provider) -> Result<()> {
        let author = Author::provider_everywhere(&mut self.db, provider).await?;
        self.set_author(author);
        Ok(())
    }

    /// The system with every permit, for the command line and the first run. It sends no mail.
    pub async fn act_as_operator(&mut self) -> Result<()> {
        let author = Author::operator_of_the_server(&mut self.db).await?;
        self.set_author(author);
        self.context.sends_mail = false;
        Ok(())
    }

    fn set_author(&mut self, author: Author) {
        (self.author, self.covered) = (author, Covered::default());
    }

    /// Whether the author gave their current password with the request.
    pub fn knows_own_password(&self) -> bool {
        self.knows_own_password
    }
}
