//! Changes to the tables that are not sections. A [`Mutation`] is only a value: a transaction carries it out, and asks
//! for an event if its table is audited.

use std::marker::PhantomData;

use keyward_model::Result;
use keyward_store::insertion;
use sea_query::{DeleteStatement, Expr, ExprTrait, InsertStatement, OnConflict, Query, UpdateStatement};

use super::writer::Writer;

pub enum Audited {}
pub enum Unaudited {}

pub struct Table<A = Audited> {
    pub name: &'static str,
    audit: PhantomData<A>,
}

#[must_use = "only a transaction carries it out"]
pub struct Mutation<A = Audited> {
    table: &'static str,
    statement: Statement,
    audit: PhantomData<A>,
}

enum Statement {
    Insert(Vec<(&'static str, sea_query::Value)>),
    Upsert(Box<InsertStatement>),
    Update(Box<UpdateStatement>),
    Delete(Box<DeleteStatement>),
}

impl Table {
    pub const fn audited(name: &'static str) -> Self {
        Self { name, audit: PhantomData }
    }
}

impl Table<Unaudited> {
    /// Every use of this is in `transaction/unaudited.rs`.
    pub(in crate::core) const fn unaudited(name: &'static str) -> Self {
        Self { name, audit: PhantomData }
    }
}

impl<A> Table<A> {
    /// Every insertion into one table must name the same columns, since they may share a statement.
    pub fn insert(&self, cells: impl IntoIterator<Item = (&'static str, sea_query::Value)>) -> Mutation<A> {
        self.mutation(Statement::Insert(cells.into_iter().collect()))
    }

    /// The first cell is the key.
    pub fn upsert<const N: usize>(&self, cells: [(&'static str, Expr); N]) -> Mutation<A> {
        let conflict =
            OnConflict::column(cells[0].0).update_columns(cells[1..].iter().map(|cell| cell.0)).to_owned();
        self.mutation(Statement::Upsert(insertion(self.name, cells).on_conflict(conflict).to_owned().into()))
    }

    pub fn update(
        &self,
        condition: Expr,
        cells: impl IntoIterator<Item = (&'static str, Expr)>,
    ) -> Mutation<A> {
        let update = Query::update().table(self.name).values(cells).and_where(condition).to_owned();
        self.mutation(Statement::Update(update.into()))
    }

    pub fn delete(&self, condition: Expr) -> Mutation<A> {
        self.mutation(Statement::Delete(
            Query::delete().from_table(self.name).and_where(condition).to_owned().into(),
        ))
    }

    fn mutation(&self, statement: Statement) -> Mutation<A> {
        Mutation { table: self.name, statement, audit: PhantomData }
    }
}

impl<A> Mutation<A> {
    pub fn is_insertion(&self) -> bool {
        matches!(self.statement, Statement::Insert(_))
    }
}

/// Whether a column has this text.
pub fn is(column: &'static str, text: &str) -> Expr {
    Expr::col(column).eq(text)
}

impl Writer {
    /// Returns the number of rows affected.
    pub(in crate::core) async fn mutate_now<A>(
        &mut self,
        Mutation { table, statement, .. }: Mutation<A>,
    ) -> Result<u64> {
        match statement {
            Statement::Insert(cells) => {
                self.execute(insertion(table, cells.into_iter().map(|(name, value)| (name, value.into()))))
                    .await
            }
            Statement::Upsert(upsert) => self.execute(*upsert).await,
            Statement::Update(update) => self.execute(*update).await,
            Statement::Delete(delete) => self.execute(*delete).await,
        }
    }

    /// It is buffered, and sent before the next read of its table, the next unbuffered write, or the commit.
    pub(in crate::core) async fn mutate<A>(
        &mut self,
        Mutation { table, statement, .. }: Mutation<A>,
    ) -> Result<()> {
        match statement {
            Statement::Insert(cells) => self.insert_later(table, cells).await,
            Statement::Upsert(upsert) => self.execute_later(table, *upsert).await,
            Statement::Update(update) => self.execute_later(table, *update).await,
            Statement::Delete(delete) => self.execute_later(table, *delete).await,
        }
    }
}
