//! Which rows a read is for, and its SQL. A permit's scope is always part of the `WHERE` clause, so
//! counts and pages are right without any filtering afterwards.

use keyward_model::{Field, Kind, Ownership, Region, Section};
use keyward_store::{Dialect, QueryPlan, Statement};
use sea_query::{Expr, ExprTrait, NullOrdering, Query, SelectStatement};

use super::{
    condition::{Condition, has_link},
    keys::{self, SORT_KEY},
    region::{Lookup, in_region},
    row::{Row, column},
};

/// The rows that a statement can touch. Outside the core, that is always a permit's.
#[derive(Clone, Copy)]
pub struct Reach<'a> {
    pub section: &'static Section,
    pub region: &'a Region,
}

impl Reach<'_> {
    pub fn everywhere(section: &'static Section) -> Self {
        static EVERYWHERE: Region = Region::EVERYWHERE;
        Self { section, region: &EVERYWHERE }
    }

    /// A row that has not been located lies in no site.
    pub fn has(self, row: &Row) -> bool {
        row.section == self.section && row.lies_in(self.region)
    }
}

#[derive(Clone, Copy)]
pub struct Order {
    pub field: &'static Field,
    pub descending: bool,
    /// For a reference: whether the reader may see the target's label, and so sort by it.
    pub by_label: bool,
}

impl Order {
    pub fn ascending(field: &'static Field) -> Self {
        Self { field, descending: false, by_label: false }
    }

    fn to_sql(self, section: &Section, dialect: Dialect) -> Expr {
        let own = || column(section, self.field.name);
        match self.field.kind {
            Kind::Reference(target) if self.by_label => Query::select()
                .expr(Expr::col(("target", SORT_KEY)))
                .from_as(target.path, "target")
                .and_where(Expr::col(("target", "uuid")).eq(own()))
                .to_owned()
                .into(),
            // Keyward's own timestamps sort as they are.
            Kind::DateTime if !Field::COMMON.contains(self.field) => {
                dialect.instant(section.path, self.field.name)
            }
            _ if self.field.name == "super" => has_link(Expr::cust("TRUE")).not(),
            kind if kind.is_text() && self.field.name != "uuid" => keys::sorted(section, self.field, dialect),
            _ => own(),
        }
    }
}

#[derive(Clone, Default)]
pub struct Selection {
    pub conditions: Vec<Condition>,
    /// Ties are broken by uuid. With none, the rows come in no particular order.
    pub order: Vec<Order>,
    pub skip: u64,
    pub limit: Option<u64>,
}

impl From<Condition> for Selection {
    fn from(condition: Condition) -> Self {
        Self::default().and(condition)
    }
}

impl Selection {
    pub fn and(mut self, condition: Condition) -> Self {
        self.conditions.push(condition);
        self
    }

    /// The users who have this link and no other.
    pub fn users_only_of(customer: &str) -> Self {
        Self::from(Condition::UserOf(customer.into()))
            .and(Condition::UserBeyond(customer.into()).being(false))
    }

    pub fn first(self, limit: u64) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// `FROM` and `WHERE`.
    pub(in crate::core) fn matching(&self, reach: Reach, dialect: Dialect, now: i64) -> SelectStatement {
        let section = reach.section;
        let mut select = Query::select();
        select.from(section.path);
        let is_by_key = self.conditions.iter().any(Condition::is_by_key);
        let to_sql = if is_by_key { Condition::to_sql_for_few } else { Condition::to_sql };
        // One team's members are each asked for their links, too. Otherwise every team would cost all the users in scope.
        let is_of_a_team = self.conditions.iter().any(|condition| matches!(condition, Condition::Linked(..)));
        let is_few = is_by_key || (is_of_a_team && section.ownership == Ownership::Links);
        select.and_where_option(in_region(
            section,
            reach.region,
            if is_few { Lookup::ByRow } else { Lookup::Listed },
        ));
        for condition in &self.conditions {
            select.and_where(to_sql(condition, reach, dialect, now));
        }
        select
    }

    /// Adds `ORDER BY`, `LIMIT` and `OFFSET`.
    pub(in crate::core) fn arrange(
        &self,
        mut select: SelectStatement,
        reach: Reach,
        dialect: Dialect,
    ) -> Statement {
        let section = reach.section;
        let direction = |order: &Order| match order.descending {
            true => (sea_query::Order::Desc, NullOrdering::Last),
            false => (sea_query::Order::Asc, NullOrdering::First),
        };
        for order in &self.order {
            let (expression, (direction, nulls)) = (order.to_sql(section, dialect), direction(order));
            // The databases disagree on where nulls go, and saying so where none can occur costs an index.
            if order.field.may_be_empty() && !Field::COMMON.contains(order.field) {
                select.order_by_expr_with_nulls(expression, direction, nulls);
            } else {
                select.order_by_expr(expression, direction);
            }
        }
        if let Some(last) = self.order.last() {
            select.order_by((section.path, "uuid"), direction(last).0);
        }
        match self.limit {
            Some(limit) => dialect.build_window(&select, self.skip, limit, self.plan(reach)),
            None => dialect.build(&select),
        }
    }

    /// An unfiltered list of everything, or of what one customer owns, is one range of one index.
    fn plan(&self, reach: Reach) -> QueryPlan {
        let is_one_range = match reach.section.ownership {
            Ownership::Own | Ownership::Parent(_) => {
                reach.region.scope.links().len() <= 1 && reach.region.sites.is_empty()
            }
            _ => reach.region.scope.is_super_user(),
        };
        if is_one_range && self.conditions.is_empty() { QueryPlan::Fixed } else { QueryPlan::ByValues }
    }
}
