//! Mail that has not left yet.

use keyward_model::Result;
use keyward_store::insertion;
use sea_query::{Expr, ExprTrait, Order, Query};

use super::{Reader, mutation::is, writer::Writer};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Letter {
    Invitation,
    Reset,
    Confirmation,
    EmailChanged,
    PasswordChanged,
    FactorAdded,
    FactorRemoved,
    AccessRequested,
    RequestApproved,
    RequestDenied,
    ProviderConnected,
    ProviderJoined,
}

impl Letter {
    const ALL: [(Self, &str); 12] = [
        (Self::Invitation, "invitation"),
        (Self::Reset, "password reset"),
        (Self::Confirmation, "confirmation"),
        (Self::EmailChanged, "notice of a new address"),
        (Self::PasswordChanged, "notice of a new password"),
        (Self::FactorAdded, "notice of a new factor"),
        (Self::FactorRemoved, "notice of a removed factor"),
        (Self::AccessRequested, "request for access"),
        (Self::RequestApproved, "notice of an approval"),
        (Self::RequestDenied, "notice of a denial"),
        (Self::ProviderConnected, "notice of a new provider"),
        (Self::ProviderJoined, "notice of a provider that took over"),
    ];

    /// Whether it tells of a change to the ways into an account. That is sent whatever the account's status.
    pub fn is_warning(self) -> bool {
        use Letter::*;
        matches!(
            self,
            EmailChanged | PasswordChanged | FactorAdded | FactorRemoved | ProviderConnected | ProviderJoined
        )
    }

    /// As it is stored, and shown.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }
}

#[derive(Debug, Clone)]
pub struct Message {
    pub uuid: String,
    pub letter: Letter,
    /// `None` for a reset that was asked for under a name that is nobody's.
    pub user: Option<String>,
    pub recipient: String,
    /// Who sent an invitation, or asks for access.
    pub issuer: Option<String>,
    pub created_at: i64,
    pub attempts: i64,
    /// `None` once it has been given up.
    pub due_at: Option<i64>,
    pub error: Option<String>,
}

impl Message {
    pub fn new(letter: Letter, user: Option<&str>, recipient: &str, now: i64) -> Self {
        let (uuid, user) = (uuid::Uuid::now_v7().to_string(), user.map(str::to_owned));
        Self {
            uuid,
            letter,
            user,
            recipient: recipient.into(),
            issuer: None,
            created_at: now,
            attempts: 0,
            due_at: Some(now),
            error: None,
        }
    }
}

const COLUMNS: [&str; 9] =
    ["uuid", "kind", "uuid_user", "recipient", "uuid_issuer", "created_at", "attempts", "due_at", "error"];

impl Reader {
    pub async fn due_mail(&mut self, now: i64, limit: u64) -> Result<Vec<Message>> {
        self.messages(Expr::col("due_at").lte(now), limit).await
    }

    pub async fn count_undelivered_mail(&mut self) -> Result<i64> {
        self.number(
            Query::select()
                .expr(Expr::cust("COUNT(*)"))
                .from("outbox")
                .and_where(Expr::col("error").is_not_null())
                .to_owned(),
        )
        .await
    }

    /// What has failed at least once.
    pub async fn undelivered_mail(&mut self) -> Result<Vec<Message>> {
        self.messages(Expr::col("error").is_not_null(), u64::MAX).await
    }

    async fn messages(&mut self, condition: Expr, limit: u64) -> Result<Vec<Message>> {
        let mut select = Query::select();
        select.columns(COLUMNS).from("outbox").and_where(condition).order_by("due_at", Order::Asc);
        let mut messages = Vec::new();
        for tuple in self.fetch_window(select, 0, limit).await? {
            let name: String = tuple.get(1)?;
            let Some((letter, _)) = Letter::ALL.into_iter().find(|letter| letter.1 == name) else { continue };
            messages.push(Message {
                uuid: tuple.get(0)?,
                letter,
                user: tuple.get(2)?,
                recipient: tuple.get(3)?,
                issuer: tuple.get(4)?,
                created_at: tuple.get(5)?,
                attempts: tuple.get(6)?,
                due_at: tuple.get(7)?,
                error: tuple.get(8)?,
            });
        }
        Ok(messages)
    }
}

impl Writer {
    /// It takes the place of any like it that has been given up.
    pub async fn post(&mut self, message: Message) -> Result<()> {
        let Message { uuid, letter, user, recipient, issuer, created_at, attempts, due_at, error } = message;
        let like_it = Expr::col("uuid_user").eq(user.clone()).and(Expr::col("kind").eq(letter.name()));
        self.delete_where("outbox", like_it.and(Expr::col("due_at").is_null())).await?;
        let cells = [
            uuid.into(),
            letter.name().into(),
            user.into(),
            recipient.into(),
            issuer.into(),
            created_at.into(),
            attempts.into(),
            due_at.into(),
            error.into(),
        ];
        self.execute(insertion("outbox", COLUMNS.into_iter().zip(cells))).await.map(drop)
    }

    pub async fn delete_invitations_to(&mut self, user: &str) -> Result<()> {
        self.delete_where("outbox", is("uuid_user", user).and(is("kind", Letter::Invitation.name()))).await
    }

    pub async fn delete_invitations_from(&mut self, issuer: &str) -> Result<()> {
        self.delete_later(
            "outbox",
            Expr::col("uuid_issuer").eq(issuer).and(Expr::col("kind").eq(Letter::Invitation.name())),
        )
        .await
    }

    pub async fn reschedule(&mut self, message: &Message) -> Result<()> {
        let cells = [
            ("attempts", message.attempts.into()),
            ("due_at", message.due_at.into()),
            ("error", message.error.clone().into()),
        ];
        self.execute(
            Query::update()
                .table("outbox")
                .values(cells)
                .and_where(Expr::col("uuid").eq(&message.uuid))
                .to_owned(),
        )
        .await
        .map(drop)
    }

    /// Also clears out what has been given up, and was posted before `oldest`.
    pub async fn delete_message(&mut self, message: &Message, oldest: i64) -> Result<()> {
        self.delete_where("outbox", Expr::col("uuid").eq(&message.uuid)).await?;
        self.delete_where("outbox", Expr::col("due_at").is_null().and(Expr::col("created_at").lt(oldest)))
            .await
    }
}
