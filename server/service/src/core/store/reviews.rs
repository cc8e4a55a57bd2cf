//! Reviews and their users.

use keyward_model::{Result, Scope, value};
use keyward_store::{Tuple, insertion};
use sea_query::{Expr, ExprTrait, Order, Query};

use super::{Reader, grants::joined, writer::Writer};

const COLUMNS: [&str; 7] =
    ["uuid", "name", "customers", "created_at", "due_at", "finished_at", "uuid_starter"];

pub struct StoredReview {
    pub uuid: String,
    pub name: String,
    /// That of whoever started it. A reader needs all of it.
    pub scope: Scope,
    pub created_at: i64,
    pub due_at: i64,
    pub finished_at: Option<i64>,
    pub starter: Option<String>,
}

pub struct StoredItem {
    pub user: String,
    /// As it was when the review started, or was decided.
    pub name: String,
    pub ruling: Option<String>,
}

impl Reader {
    /// Those that lie wholly in the scope, newest first: all of them, or the one with this uuid.
    pub async fn reviews(&mut self, scope: &Scope, uuid: Option<&str>) -> Result<Vec<StoredReview>> {
        let mut select = Query::select();
        select.columns(COLUMNS).from("reviews").order_by("uuid", Order::Desc);
        select.and_where_option(uuid.map(|uuid| Expr::col("uuid").eq(value::uuid(uuid))));
        let decode = |tuple: &Tuple| {
            Ok(StoredReview {
                uuid: tuple.get(0)?,
                name: tuple.get(1)?,
                scope: Scope::from_links(tuple.get::<String>(2)?.split_terminator(',')),
                created_at: tuple.get(3)?,
                due_at: tuple.get(4)?,
                finished_at: tuple.get(5)?,
                starter: tuple.get(6)?,
            })
        };
        let mut reviews: Vec<_> = self.fetch(select).await?.iter().map(decode).collect::<Result<_>>()?;
        reviews.retain(|review| scope.contains(&review.scope));
        Ok(reviews)
    }

    pub async fn review_items(&mut self, review: &StoredReview) -> Result<Vec<StoredItem>> {
        let mut select = Query::select();
        select
            .columns(["uuid_user", "name", "ruling"])
            .from("review_items")
            .and_where(Expr::col("uuid_review").eq(&review.uuid));
        let decode = |tuple: &Tuple| {
            Ok(StoredItem { user: tuple.get(0)?, name: tuple.get(1)?, ruling: tuple.get(2)? })
        };
        self.fetch(select).await?.iter().map(decode).collect()
    }

    /// How many users it has, and how many of them have a ruling.
    pub async fn count_review_items(&mut self, review: &StoredReview) -> Result<[u64; 2]> {
        let mut select = Query::select();
        select
            .exprs([Expr::cust("COUNT(*)"), Expr::cust("COUNT(ruling)")])
            .from("review_items")
            .and_where(Expr::col("uuid_review").eq(&review.uuid));
        let counts = |tuple: &Tuple| Ok([tuple.get::<i64>(0)?, tuple.get(1)?].map(i64::unsigned_abs));
        self.fetch(select).await?.first().map_or(Ok([0; 2]), counts)
    }
}

impl Writer {
    /// `users` has the uuid and the name of each.
    pub async fn insert_review(&mut self, review: &StoredReview, users: Vec<(String, String)>) -> Result<()> {
        let cells = [
            (&review.uuid).into(),
            (&review.name).into(),
            joined(review.scope.links()).into(),
            review.created_at.into(),
            review.due_at.into(),
            review.finished_at.into(),
            review.starter.clone().into(),
        ];
        self.execute(insertion("reviews", COLUMNS.into_iter().zip(cells))).await?;
        for (user, name) in users {
            self.buffer.push(
                "review_items",
                [("uuid_review", (&review.uuid).into()), ("uuid_user", user.into()), ("name", name.into())],
            );
            self.send_if_full().await?;
        }
        Ok(())
    }

    /// Returns whether the review has that user.
    pub async fn store_ruling(&mut self, review: &StoredReview, item: StoredItem) -> Result<bool> {
        let mut update = Query::update();
        update.table("review_items").values([("name", item.name.into()), ("ruling", item.ruling.into())]);
        update.and_where(Expr::col("uuid_review").eq(&review.uuid).and(Expr::col("uuid_user").eq(item.user)));
        Ok(self.execute(update).await? > 0)
    }

    pub async fn finish_review(&mut self, review: &StoredReview) -> Result<()> {
        self.set("reviews", &review.uuid, "finished_at", self.now().into()).await.map(drop)
    }

    pub async fn delete_review(&mut self, review: &StoredReview) -> Result<()> {
        self.delete_where("review_items", Expr::col("uuid_review").eq(&review.uuid)).await?;
        self.delete_where("reviews", Expr::col("uuid").eq(&review.uuid)).await
    }
}
