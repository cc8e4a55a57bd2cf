//! Changing a user's own record where a rule other than cover allows it.

use keyward_model::{Result, Values, delegation::Gap, holdings::Holdings, sections::USERS};

use crate::core::{
    gate::{Update, WritePermit},
    records::Save,
    store::{Identity, Row, UserAccessRow},
    transaction::{Transaction, Transition},
};

impl Transaction {
    /// What a user holds with each of these rows as their record.
    pub async fn sides(&mut self, rows: [Option<&Row>; 2]) -> Result<[Option<Holdings>; 2]> {
        let mut sides = [None, None];
        for (side, row) in sides.iter_mut().zip(rows) {
            if let Some(row) = row {
                *side = Some(self.holdings(&UserAccessRow::of(row)).await?);
            }
        }
        Ok(sides)
    }

    /// Whether the author covers a user who holds this. The answers are remembered, for runs of like users.
    pub fn covers(&mut self, user: &Holdings) -> Result<(), Gap> {
        self.covered.covers(&self.author.caller().holdings, user)
    }

    /// Disables a linked user or takes some of their links, where a rule other than cover allows it. Returns them as
    /// they are then.
    pub async fn take_from_user(
        &mut self,
        permit: &WritePermit<Update>,
        user: &Row,
        values: Values,
    ) -> Result<Row> {
        let narrowed = user.clone().with(values);
        let [before, after] = self.sides([Some(user), Some(&narrowed)]).await?;
        self.note(Transition { user: Identity::of(&UserAccessRow::of(user)), before, after });
        let (narrowed, logged) = self.store(Save::Over(permit, user), narrowed).await?;
        self.hooks(&USERS).after_save(self, Some(user), &narrowed, &logged).await.map(|()| narrowed)
    }
}
