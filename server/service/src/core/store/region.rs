//! A region's clauses in SQL, and finding out which sites records lie in. Both follow each section's [`Siting`], and a
//! seeded test holds them to the same answers.

use std::collections::{BTreeSet, HashMap};

use keyward_model::{
    Clause, Link, Ownership, Region, Result, Section, Sites, Siting,
    sections::{LINKS, SITES},
};
use sea_query::{Cond, Expr, ExprTrait, Query};

use super::{
    Reader,
    condition::{has_link, is_customer_among, linked_users},
    row::{Row, column},
};

/// How the database is to find what rows are connected to.
#[derive(Clone, Copy, PartialEq)]
pub enum Lookup {
    /// It lists all that lies in the region first, which suits many rows.
    Listed,
    /// It asks for each row, which suits a few.
    ByRow,
}

/// `None` where every record of the section lies in the region.
pub fn in_region(section: &'static Section, region: &Region, lookup: Lookup) -> Option<Expr> {
    let owner = || column(section, Section::OWNER);
    let in_sites = |sites: &Sites| {
        let customers: BTreeSet<_> = sites.values().collect();
        owner().is_in(customers).and(row_lies_in(section, &|site| site.is_in(sites.keys()), lookup))
    };
    let mut any = Cond::any();
    for clause in region.clauses(section) {
        any = any.add(match clause {
            Clause::Always => return None,
            Clause::OfCustomers(customers) => match (section.ownership, lookup) {
                (Ownership::Itself, _) => column(section, "uuid").is_in(customers),
                (Ownership::Links, Lookup::ByRow) => has_link(is_customer_among(customers)),
                (Ownership::Links, Lookup::Listed) => column(section, "uuid")
                    .in_subquery(linked_users(Expr::col(Section::OWNER).is_in(customers))),
                _ => owner().is_in(customers),
            },
            Clause::OfNoCustomer => owner().is_null(),
            Clause::InSites(sites) => in_sites(sites),
            Clause::OnlyInSites(sites) => in_sites(sites)
                .and(row_lies_in(section, &|site| site.is_not_in(sites.keys()), Lookup::ByRow).not()),
        });
    }
    Some(any.into())
}

/// Whether the record of the section with this uuid lies in one of the sites now.
pub fn is_in_sites(section: &'static Section, uuid: Expr, sites: &Sites) -> Expr {
    lies_in(section, uuid, &|site| site.is_in(sites.keys()), Lookup::ByRow)
}

/// A condition on a site's uuid.
type IsWanted<'a> = &'a dyn Fn(Expr) -> Expr;

/// For the section's own rows, whose parent is at hand.
fn row_lies_in(section: &'static Section, is_wanted: IsWanted, lookup: Lookup) -> Expr {
    match section.parent().filter(|_| section.siting == Siting::WithParent) {
        Some((field, parent)) => lies_in(parent, column(section, field.name), is_wanted, lookup),
        None => lies_in(section, column(section, "uuid"), is_wanted, lookup),
    }
}

fn lies_in(section: &'static Section, uuid: Expr, is_wanted: IsWanted, lookup: Lookup) -> Expr {
    let leads_in = |step: &Step, lookup| lies_in(step.to, step.next(), is_wanted, lookup);
    let steps = steps_from(section);
    match section.siting {
        Siting::Itself => is_wanted(uuid),
        Siting::ByEveryLink(_) => {
            let has_link = steps.iter().map(|step| step.finds(&uuid, Expr::cust("TRUE"), Lookup::ByRow));
            let leads_out =
                |step: &Step| step.finds(&uuid, leads_in(step, Lookup::ByRow).not(), Lookup::ByRow);
            any(has_link).and(any(steps.iter().map(leads_out)).not())
        }
        _ => any(steps.iter().map(|step| step.finds(&uuid, leads_in(step, lookup), lookup))),
    }
}

fn any(alternatives: impl Iterator<Item = Expr>) -> Expr {
    alternatives.reduce(Expr::or).unwrap_or_else(|| Expr::cust("FALSE"))
}

/// A table that leads from a record towards its sites.
struct Step {
    table: String,
    from_column: String,
    to_column: String,
    to: &'static Section,
}

fn steps_from(section: &'static Section) -> Vec<Step> {
    let over = |link: &Link| Step {
        table: link.table(),
        from_column: section.reference_name(),
        to_column: link.other(section).reference_name(),
        to: link.other(section),
    };
    let links = LINKS.iter().filter(|link| link.first == section);
    match (section.siting, section.parent()) {
        (Siting::WithParent, Some((field, to))) => {
            vec![Step {
                table: section.path.into(),
                from_column: "uuid".into(),
                to_column: field.name.into(),
                to,
            }]
        }
        (Siting::ByAnyLink(other), _) => links.filter(|link| link.second == other).map(over).collect(),
        (Siting::ByEveryLink(_), _) => links.map(over).collect(),
        _ => Vec::new(),
    }
}

impl Step {
    fn own(&self) -> Expr {
        Expr::col((self.table.clone(), self.from_column.clone()))
    }

    fn next(&self) -> Expr {
        Expr::col((self.table.clone(), self.to_column.clone()))
    }

    /// Whether the table has a row for this record that meets the condition.
    fn finds(&self, uuid: &Expr, condition: Expr, lookup: Lookup) -> Expr {
        let mut select = Query::select();
        select.expr(self.own()).from(self.table.clone()).and_where(condition);
        match lookup {
            Lookup::Listed => uuid.clone().in_subquery(select),
            Lookup::ByRow => Expr::exists(select.and_where(self.own().eq(uuid.clone())).to_owned()),
        }
    }
}

type Parts = Vec<BTreeSet<String>>;

impl Reader {
    /// Finds the sites of rows of one section. Until then a row lies in none. A row's parent counts as the row names it,
    /// and its links as they are stored.
    pub async fn locate(&mut self, rows: &mut [Row]) -> Result<()> {
        let Some(section) = rows.first().map(|row| row.section) else { return Ok(()) };
        let (start, of) = match section.parent().filter(|_| section.siting == Siting::WithParent) {
            Some((field, parent)) => (field.name, parent),
            None => ("uuid", section),
        };
        let found =
            Box::pin(self.parts_of(of, rows.iter().filter_map(|row| row.text(start)).collect())).await?;
        for row in rows {
            row.parts = row.text(start).and_then(|uuid| found.get(uuid)).cloned().unwrap_or_default();
        }
        Ok(())
    }

    /// The same for one row.
    pub async fn located(&mut self, mut row: Row) -> Result<Row> {
        self.locate(std::slice::from_mut(&mut row)).await.map(|()| row)
    }

    async fn parts_of(
        &mut self,
        section: &'static Section,
        uuids: BTreeSet<&str>,
    ) -> Result<HashMap<String, Parts>> {
        let mut all = HashMap::<String, Parts>::new();
        if section == &SITES {
            all.extend(uuids.iter().map(|uuid| ((*uuid).to_owned(), vec![[(*uuid).to_owned()].into()])));
        }
        for step in steps_from(section) {
            let mut pairs: Vec<(String, String)> = Vec::new();
            for chunk in Vec::from_iter(uuids.iter().copied()).chunks(500) {
                let mut select = Query::select();
                select.exprs([step.own(), step.next()]).from(step.table.clone());
                for tuple in
                    self.fetch(select.and_where(step.own().is_in(chunk.iter().copied())).to_owned()).await?
                {
                    pairs.push((tuple.get(0)?, tuple.get(1)?));
                }
            }
            let ends = Box::pin(self.parts_of(step.to, pairs.iter().map(|pair| &*pair.1).collect())).await?;
            for (uuid, end) in pairs {
                let (parts, sites) =
                    (all.entry(uuid).or_default(), ends.get(&end).into_iter().flatten().flatten());
                match parts.first_mut().filter(|_| !matches!(section.siting, Siting::ByEveryLink(_))) {
                    Some(only) => only.extend(sites.cloned()),
                    None => parts.push(sites.cloned().collect()),
                }
            }
        }
        Ok(all)
    }
}
