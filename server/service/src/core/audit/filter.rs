//! Which audit entries a reader may see, and which of them a query asks for.

use keyward_model::{
    Ownership, Region, Result, Scope, Section,
    audit::{Action, AuditQuery},
    sections::USERS,
    value,
};
use keyward_store::Dialect;
use sea_query::{Cond, Expr, ExprTrait, Func, Query, SelectStatement};

use crate::core::{
    clock::timestamp,
    gate::{Permit, words},
    store::{Reach, Reader, is, is_customer_among, is_in_sites, is_one_of, linked_users},
    text::fold,
};

/// The last moment of the year 9999.
const END_OF_TIME: i64 = 253_402_300_799_999;

pub fn batch() -> Expr {
    Expr::cust("COALESCE(batch, id)")
}

impl Reader {
    pub async fn matching_entries(
        &mut self,
        permits: &[Permit],
        scope: &Scope,
        query: &AuditQuery,
    ) -> Result<SelectStatement> {
        let wanted = self.wanted_entries(permits, scope, query).await?;
        let mut select = Query::select();
        select.from("audit").and_where(wanted);
        if !scope.is_super_user() {
            select.and_where(Expr::cust("shared").or(is_owned("audit", scope)));
        }
        Ok(select)
    }

    /// All that the reader's sections and the query ask of an entry. Whether it lies in scope is left to the caller.
    pub(super) async fn wanted_entries(
        &mut self,
        permits: &[Permit],
        scope: &Scope,
        query: &AuditQuery,
    ) -> Result<Expr> {
        let mut all = vec![of_wanted_kind(permits, query)];
        all.extend(in_their_regions(permits));
        if let Some(key) = &query.key {
            let uuid = key.to_ascii_lowercase();
            let by_name = match self.user_in_scope(scope, key).await? {
                Some(holder) => Expr::col("uuid_record").eq(&holder).or(Expr::col("uuid_other").eq(&holder)),
                None => was_named(key).or(is("other_label", &fold(key)).and(is("other_section", USERS.path))),
            };
            all.push(Expr::col("uuid_record").eq(&uuid).or(Expr::col("uuid_other").eq(&uuid)).or(by_name));
        }
        if let Some(actor) = &query.actor {
            all.push(match self.user_in_scope(scope, actor).await? {
                Some(holder) => Expr::col("uuid_actor").eq(holder),
                None => {
                    Expr::col("uuid_actor").eq(actor.to_ascii_lowercase()).or(Expr::col("actor").eq(actor))
                }
            });
            // An actor who is masked must not be found by asking for them.
            all.push(knows_actor(scope));
        }
        all.extend(query.batch.map(|id| batch().eq(id)));
        let [since, until] = query.period()?.map(|at| at.map(|at| timestamp(at.clamp(0, END_OF_TIME))));
        all.extend(since.map(|at| Expr::col("at").gte(at)));
        all.extend(until.map(|at| Expr::col("at").lte(at)));
        all.extend(query.customer.as_ref().map(|customer| is_customers(permits, scope, customer)));
        for word in words(&query.search) {
            all.push(mentions(permits, &word, self.dialect()));
        }
        all.extend(query.before.map(|id| Expr::col("id").lt(id)));
        if let Some(after) = query.after {
            let settled = self.pipeline.connection().await?.settled_audit_id().await?;
            all.push(Expr::col("id").gt(after).and(Expr::col("id").lte(settled)));
        }
        Ok(all_of(all))
    }

    async fn user_in_scope(&mut self, scope: &Scope, key: &str) -> Result<Option<String>> {
        let reach = Reach { section: &USERS, region: &scope.clone().into() };
        Ok(self.find_within(reach, key).await?.map(|user| user.uuid().to_owned()))
    }
}

fn all_of(conditions: Vec<Expr>) -> Expr {
    conditions.into_iter().fold(Cond::all(), Cond::add).into()
}

/// Whether the reader has this section in all the customers whose log they read.
pub fn is_throughout(permit: &Permit) -> bool {
    permit.region().has_shared && permit.scope() == permit.audited_scope()
}

/// For a reader who has some sections only in some places. An entry is theirs if its record was of one of those
/// customers at the time, or lies in one of those sites now. That of a link needs both its ends.
fn in_their_regions(permits: &[Permit]) -> Vec<Expr> {
    let mut by_region: Vec<(&Region, Vec<&'static Section>)> = Vec::new();
    for permit in permits.iter().filter(|permit| !is_throughout(permit)) {
        match by_region.iter_mut().find(|(region, _)| *region == permit.region()) {
            Some((_, sections)) => sections.push(permit.section()),
            None => by_region.push((permit.region(), vec![permit.section()])),
        }
    }
    let mut all = Vec::new();
    for (region, sections) in by_region {
        for (kind, uuid) in [("section", "uuid_record"), ("other_section", "uuid_other")] {
            let [kind, uuid] = [kind, uuid].map(|name| Expr::col(("audit", name)));
            let mut any = Cond::any()
                .add(kind.clone().is_null())
                .add(kind.clone().is_not_in(sections.iter().map(|section| section.path)))
                .add(if region.scope.is_super_user() {
                    Expr::cust("TRUE")
                } else {
                    is_owned("audit", &region.scope)
                })
                .add_option(region.has_shared.then(|| Expr::cust("shared")));
            for section in sections.iter().filter(|_| !region.sites.is_empty()) {
                let of_their_customers = is_owned("audit", &Scope::from_links(region.sites.values()));
                let is_there = is_in_sites(section, uuid.clone(), &region.sites);
                any = any.add(kind.clone().eq(section.path).and(of_their_customers).and(is_there));
            }
            all.push(any.into());
        }
    }
    all
}

/// Whether the query asks for nothing but what [`of_wanted_kind`] checks.
pub(super) fn asks_only_for_kinds(query: &AuditQuery) -> bool {
    let AuditQuery { section, action, changes_only, with_grants, skip, limit, count, .. } = *query;
    *query
        == AuditQuery {
            section,
            action,
            changes_only,
            with_grants,
            skip,
            limit,
            count,
            ..AuditQuery::default()
        }
}

/// The conditions on an entry's action and sections, which its tally has too.
pub(super) fn of_wanted_kind(permits: &[Permit], query: &AuditQuery) -> Expr {
    let paths = || permits.iter().map(|permit| permit.section().path);
    let mut all = vec![
        Expr::col("section").is_in(paths()),
        Expr::col("other_section").is_null().or(Expr::col("other_section").is_in(paths())),
    ];
    all.extend(
        query.section.map(|section| is("section", section.path).or(is("other_section", section.path))),
    );
    all.extend(query.action.map(|action| is_one_of("audit", &[action])));
    if query.changes_only {
        let grants: &[_] = if query.with_grants {
            &[Action::Grant, Action::GrantChanged, Action::GrantEnded, Action::Offboarded]
        } else {
            &[]
        };
        all.push(is_one_of("audit", &[&Action::CHANGES, grants].concat()));
    }
    for permit in permits.iter().filter(|permit| permit.section().ownership == Ownership::Links) {
        if !permit.rights().sees("customers") {
            let relinks = is_one_of("audit", &[Action::Link, Action::Unlink]);
            all.push(Expr::col("section").eq(permit.section().path).and(relinks).not());
        }
    }
    // An offboarding reveals a status, so a reader from whom that is hidden does not get the entry.
    for permit in permits {
        let mut statuses =
            ["active", "status"].into_iter().filter(|name| permit.section().field(name).is_some());
        if statuses.any(|name| !permit.rights().sees(name)) {
            let offboards = is_one_of("audit", &[Action::Offboarded]);
            all.push(Expr::col("section").eq(permit.section().path).and(offboards).not());
        }
    }
    all_of(all)
}

/// A reader knows the users who share a customer with them, and of those who once did, what they had done
/// by the time that they left.
pub fn knows_actor(scope: &Scope) -> Expr {
    let Scope::Customers(links) = scope else { return Expr::cust("TRUE") };
    let actor = || Expr::col(("audit", "uuid_actor"));
    let left_later = Query::select()
        .expr(Expr::cust("1"))
        .from_as("audit", "later")
        .and_where(Expr::col(("later", "uuid_record")).eq(actor()))
        .and_where(is_one_of("later", &[Action::Update, Action::Unlink, Action::Delete]))
        .and_where(Expr::col(("later", "id")).gte(Expr::col(("audit", "id"))))
        .and_where(is_owned("later", scope))
        .to_owned();
    let shares_a_customer = linked_users(Expr::col("uuid_user").eq(actor()).and(is_customer_among(links)));
    actor().is_null().or(finds_a_row(shares_a_customer)).or(Expr::exists(left_later))
}

fn is_owned(entry: &'static str, scope: &Scope) -> Expr {
    let ours = Expr::col("id_entry").equals((entry, "id")).and(is_customer_among(scope.links()));
    finds_a_row(Query::select().expr(Expr::cust("1")).from("audit_customers").and_where(ours).to_owned())
}

/// As `EXISTS`, but the database has to ask for each row, where it might otherwise read the whole other table first.
pub(super) fn finds_a_row(mut select: SelectStatement) -> Expr {
    Expr::from(select.clear_selects().expr(Expr::cust("max(1)")).to_owned()).is_not_null()
}

/// The second condition lets the database use the partial index of names.
pub fn was_named(name: &str) -> Expr {
    Expr::col("record_key").eq(name).and(Expr::col("record_key").ne(Expr::col("uuid_record")))
}

/// Of a customer in the reader's scope, in the sections where they may see whose a record is.
fn is_customers(permits: &[Permit], scope: &Scope, customer: &str) -> Expr {
    let Some(customer) = value::uuid(customer).filter(|uuid| scope.includes(Some(uuid))) else {
        return Expr::cust("FALSE");
    };
    let shows_owner = |permit: &&Permit| {
        permit.section().ownership == Ownership::Itself
            || [Section::OWNER, "customers"].iter().any(|name| permit.rights().sees(name))
    };
    let paths = || permits.iter().filter(shows_owner).map(|permit| permit.section().path);
    let ends = Expr::col("section")
        .is_in(paths())
        .and(Expr::col("other_section").is_null().or(Expr::col("other_section").is_in(paths())));
    ends.and(is_owned("audit", &Scope::from_links([customer])))
}

/// In the sections where the reader may see labels.
fn mentions(permits: &[Permit], word: &str, dialect: Dialect) -> Expr {
    let mut any = Cond::any();
    for permit in permits.iter().filter(|permit| permit.sees_labels()) {
        let section = permit.section();
        let earlier =
            if section.is_named() { Expr::col("record_key") } else { logged_label(section, dialect) };
        let label = Func::coalesce([Expr::col("label"), earlier]).into();
        any = any.add(Expr::col("section").eq(section.path).and(dialect.mentions(label, word)));
    }
    let others = permits.iter().filter(|permit| permit.sees_labels()).map(|permit| permit.section().path);
    any.add(Expr::col("other_section").is_in(others).and(dialect.mentions(Expr::col("other_label"), word)))
        .into()
}

/// For an entry from before labels had a column. A record that it renames has none, since one of its two names
/// may lie beyond the reader's scope.
fn logged_label(section: &Section, dialect: Dialect) -> Expr {
    // Postgres reads no JSON that has a NUL anywhere in it.
    let side = |column| {
        dialect.member(&format!(r"replace({column}, '\u0000', '\u0020')"), section.label_field().name)
    };
    let either = |one, other| Expr::from(Func::coalesce([side(one), side(other)]));
    let label = either("values_after", "values_before");
    Expr::case(label.clone().eq(either("values_before", "values_after")), label).into()
}
