//! Every write that needs no audit entry. None of them gives a user anything, or takes away what still works.

use keyward_model::Result;
use sea_query::{Expr, ExprTrait, Query};

use super::Transaction;
use crate::core::{
    secret::Secret,
    store::{Credential, CredentialKind, Mutation, StoredFactor, Table, Unaudited, is, is_link, is_sign_in},
};

/// Steps of a sign-in that are under way.
pub const TICKETS: Table<Unaudited> = Table::unaudited("tickets");
/// The counts behind the delays. Each failure has an entry.
pub const SIGN_IN_FAILURES: Table<Unaudited> = Table::unaudited("sign_in_failures");
/// The last requests of each SCIM directory.
pub const DIRECTORY_CALLS: Table<Unaudited> = Table::unaudited("directory_calls");
/// A list for the screen, of tokens whose end the log has.
pub const ENDED_TOKENS: Table<Unaudited> = Table::unaudited("ended_tokens");
/// What is to happen later. A job that changes access logs that when it runs.
pub const JOBS: Table<Unaudited> = Table::unaudited("jobs");
/// An index of the log, whose entries say what they revert.
pub const REVERTED_ENTRIES: Table<Unaudited> = Table::unaudited("reverted_entries");
/// Counts of the log's entries.
pub const AUDIT_TALLIES: Table<Unaudited> = Table::unaudited("audit_tallies");
/// How far each event hook has got in the log.
pub const HOOK_CURSORS: Table<Unaudited> = Table::unaudited("hook_cursors");
/// Each event hook's last attempts.
pub const HOOK_DELIVERIES: Table<Unaudited> = Table::unaudited("hook_deliveries");
/// The hash chain over the log.
pub(in crate::core) const AUDIT_SEALS: Table<Unaudited> = Table::unaudited("audit_seals");
// These three change only in an erasure, whose entry vouches for them.
pub(in crate::core) const AUDIT: Table<Unaudited> = Table::unaudited("audit");
pub(in crate::core) const AUDIT_REVISIONS: Table<Unaudited> = Table::unaudited("audit_revisions");
pub(in crate::core) const ERASURE_UNDER_WAY: Table<Unaudited> = Table::unaudited("erasure_under_way");
/// When each user was last seen.
const USER_ACTIVITY: Table<Unaudited> = Table::unaudited("user_activity");
// These three are audited, but for the changes below.
const CREDENTIALS: Table<Unaudited> = Table::unaudited("credentials");
const FACTORS: Table<Unaudited> = Table::unaudited("factors");
const IDENTITIES: Table<Unaudited> = Table::unaudited("identities");

impl Transaction {
    pub async fn write_unaudited(&mut self, mutation: Mutation<Unaudited>) -> Result<()> {
        self.db.mutate(mutation).await
    }

    /// Returns whether there was such a row.
    pub async fn delete_unaudited(&mut self, table: Table<Unaudited>, condition: Expr) -> Result<bool> {
        Ok(self.db.execute(Query::delete().from_table(table.name).and_where(condition).to_owned()).await? > 0)
    }

    /// Notes that a credential, and so its user, was in use.
    pub async fn note_use(&mut self, credential: &Credential, at: i64) -> Result<()> {
        let mut update = Query::update();
        update.table(CREDENTIALS.name).value("used_at", at).and_where(is("uuid", &credential.uuid));
        let is_still_there = self.db.execute(update).await? > 0;
        match credential.user.as_ref().filter(|_| is_still_there) {
            Some(user) => {
                self.db
                    .mutate(USER_ACTIVITY.upsert([("uuid_user", user.into()), ("seen_at", at.into())]))
                    .await
            }
            None => Ok(()),
        }
    }

    /// Deletes the credentials that have expired, unless that would mean waiting for a change of access.
    pub async fn prune_expired_credentials(&mut self) -> Result<()> {
        if self.db.try_to_hold_access_still().await? {
            self.db.mutate(CREDENTIALS.delete(Expr::col("expires_at").lte(self.now))).await?;
        }
        Ok(())
    }

    /// Deletes the sign-ins that have ended by lying idle.
    pub async fn prune_idle_sign_ins(&mut self) -> Result<()> {
        let idle_since = self.db.settings().await?.idle_since(self.now);
        self.db.mutate(CREDENTIALS.delete(is_sign_in().and(Expr::col("used_at").lte(idle_since)))).await
    }

    /// Stores the link of the first run, which has no user yet.
    pub async fn issue_setup_link(&mut self, secret: &Secret, lifetime: i64) -> Result<()> {
        let link = secret.credential(CredentialKind::SetupLink, None, self.now, lifetime);
        self.db.mutate(CREDENTIALS.insert(link.cells())).await
    }

    /// Deletes a link that has been used. What it was used for has an entry.
    pub async fn spend_link(&mut self, link: &Credential) -> Result<()> {
        self.db.mutate(CREDENTIALS.delete(is("uuid", &link.uuid).and(is_link()))).await
    }

    /// Stores the counter of an app or a passkey that has just been used.
    pub async fn note_factor_use(&mut self, factor: &StoredFactor) -> Result<()> {
        let cells = [
            ("material", (&factor.material).into()),
            ("last_step", factor.last_step.into()),
            ("used_at", self.now.into()),
        ];
        self.db.mutate(FACTORS.update(is("uuid", &factor.uuid), cells)).await
    }

    /// Stores the secret of an app that no code has confirmed, and that therefore counts for nothing yet.
    pub async fn set_pending_app(&mut self, user: &str, secret: &str) -> Result<()> {
        let app = self.db.pending_app(secret)?;
        self.db.mutate(FACTORS.delete(is("uuid_user", user).and(is("kind", app.kind.name())))).await?;
        self.db.mutate(FACTORS.insert(app.cells(user))).await
    }

    /// Stores the digest of the address that a provider has just given for a user, and any notice about that sign-in.
    pub async fn note_connection(
        &mut self,
        [user, provider]: [&str; 2],
        address: Option<String>,
        notice: Option<String>,
    ) -> Result<()> {
        let theirs = is("uuid_user", user).and(is("uuid_provider", provider));
        self.db
            .mutate(IDENTITIES.update(theirs, [("address", address.into()), ("notice", notice.into())]))
            .await
    }

    /// Lets a test plant a credential or a factor.
    #[cfg(feature = "testing")]
    pub async fn plant(&mut self, mutations: Vec<Mutation>) -> Result<()> {
        for mutation in mutations {
            self.db.mutate(mutation).await?;
        }
        Ok(())
    }
}
