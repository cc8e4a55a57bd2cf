//! Authenticator apps, recovery codes and passkeys.

use keyward_model::Result;
use sea_query::{Expr, ExprTrait, Order, Query};

use super::{Reader, secret_columns::SecretColumn};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FactorKind {
    App,
    /// No code has confirmed it yet.
    PendingApp,
    RecoveryCode,
    Passkey,
}

impl FactorKind {
    const ALL: [Self; 4] = [Self::App, Self::PendingApp, Self::RecoveryCode, Self::Passkey];

    pub(in crate::core) fn name(self) -> &'static str {
        ["app", "pending_app", "recovery_code", "passkey"][self as usize]
    }

    /// Whether it counts as a second factor.
    pub fn counts(self) -> bool {
        matches!(self, Self::App | Self::Passkey)
    }
}

/// It has neither `Debug` nor `Serialize`.
#[derive(Clone)]
pub struct StoredFactor {
    pub uuid: String,
    pub kind: FactorKind,
    pub name: String,
    /// An app's secret as it is stored, a recovery code's digest, or a passkey's public half.
    pub material: String,
    pub last_step: i64,
    pub created_at: i64,
    pub used_at: Option<i64>,
}

impl StoredFactor {
    pub fn new(kind: FactorKind, name: &str, material: String, now: i64) -> Self {
        Self {
            uuid: uuid::Uuid::now_v7().to_string(),
            kind,
            name: name.into(),
            material,
            last_step: 0,
            created_at: now,
            used_at: None,
        }
    }

    pub fn cells(&self, user: &str) -> impl Iterator<Item = (&'static str, sea_query::Value)> + use<> {
        let Self { uuid, kind, name, material, last_step, created_at, used_at } = self.clone();
        let cells = [
            uuid.into(),
            kind.name().into(),
            name.into(),
            material.into(),
            last_step.into(),
            created_at.into(),
            used_at.into(),
        ];
        COLUMNS.into_iter().zip(cells).chain([("uuid_user", user.into())])
    }
}

const COLUMNS: [&str; 7] = ["uuid", "kind", "name", "material", "last_step", "created_at", "used_at"];

impl Reader {
    /// A new app that no code has confirmed yet.
    pub(in crate::core) fn pending_app(&self, secret: &str) -> Result<StoredFactor> {
        let app = StoredFactor::new(FactorKind::PendingApp, "", String::new(), self.now);
        Ok(StoredFactor {
            material: SecretColumn::FACTORS.seal(&self.keyring, &app.uuid, secret.into())?,
            ..app
        })
    }

    pub fn secret_of(&self, app: &StoredFactor) -> Result<String> {
        SecretColumn::FACTORS.unseal(&self.keyring, &app.uuid, app.material.clone())
    }

    /// Oldest first.
    pub async fn factors(&mut self, user: &str) -> Result<Vec<StoredFactor>> {
        let mut select = Query::select();
        select
            .columns(COLUMNS)
            .from("factors")
            .and_where(Expr::col("uuid_user").eq(user))
            .order_by("uuid", Order::Asc);
        let mut factors = Vec::new();
        for tuple in self.fetch(select).await? {
            let name: String = tuple.get(1)?;
            let Some(kind) = FactorKind::ALL.into_iter().find(|kind| kind.name() == name) else { continue };
            factors.push(StoredFactor {
                uuid: tuple.get(0)?,
                kind,
                name: tuple.get(2)?,
                material: tuple.get(3)?,
                last_step: tuple.get(4)?,
                created_at: tuple.get(5)?,
                used_at: tuple.get(6)?,
            });
        }
        Ok(factors)
    }
}
