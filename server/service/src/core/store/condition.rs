//! What a row must satisfy to be read, and its SQL.

use std::{collections::BTreeSet, sync::Arc};

use keyward_model::{
    Acl, Applies, Field, Kind, Link, Place, Region, Section, Toggle, UserStatus, UserType,
    audit::Action,
    moment,
    sections::{MEMBERSHIP, SITES, TEAMS, USERS},
};
use keyward_store::Dialect;
use sea_query::{Cond, Expr, ExprTrait, Func, Query, SelectStatement};
use serde_json::Value;

use super::{
    added,
    keys::{self, NO_KEY, SORT_KEY},
    log::is_one_of,
    region::{Lookup, in_region},
    row::{column, customers_of, encode},
    selection::Reach,
    users::has_status,
    users::name_key,
};
use crate::core::text::sort_key;

/// Fields here are declarations, never a client's text: the gate has resolved the names.
#[derive(Clone)]
pub enum Condition {
    /// A user with one of these names, in any case and form.
    Named(Vec<String>),
    Is(&'static Field, Value),
    /// With the same sort key, which an index can tell, or with none yet. The caller looks closer.
    Resembles(&'static Field, String),
    Unkeyed,
    /// Its name or code sorts with that of another record in scope, for some value of the rest of their key.
    SortsWithAnother,
    /// As the unique indexes compare: empty text and null are the same.
    SameKeyPart(&'static Field, Value),
    OneOf(&'static Field, Vec<String>),
    /// What is stored contains the text, in any case.
    Contains(&'static Field, String),
    /// The field's folded text contains this folded text.
    Mentions(&'static Field, String),
    /// The field refers to a record in that region which satisfies the condition.
    RefersTo(&'static Field, Arc<Region>, Box<Condition>),
    /// A date-time that is this instant or later.
    From(&'static Field, i64),
    /// Linked to the record with this uuid, at the link's other end.
    Linked(&'static Link, String),
    /// The same, by a link of this `type`, or with `like` of one that contains it.
    LinkedAs {
        link: &'static Link,
        other: String,
        link_type: String,
        like: bool,
    },
    /// A user linked to this customer, or a team that gives it.
    UserOf(String),
    /// A team that lists a site which meets the condition.
    ListsSite(Box<Condition>),
    /// A user who is given this customer or one of its sites, now or later, by a link, a team or a grant.
    Given(String),
    /// A user with a team or a grant that lists one of these sites.
    GivenSite(Vec<String>),
    /// A user who has some operation there, or will, or could activate one. With no site, it is any part of the customer.
    Reaches(Place),
    /// A member of the team with this uuid, if that lies in the region.
    InTeam(String, Arc<Region>),
    /// A user whom the user with this uuid created.
    CreatedBy(String),
    /// A user linked to a customer other than this one.
    UserBeyond(String),
    UserType(UserType),
    /// A user with one of these toggles, from any source.
    HasToggle(Acl),
    HasOwnToggle(Acl),
    /// A user whom the review with this uuid is of.
    UnderReview(String),
    /// A user who is connected to the provider with this uuid, under this issuer.
    ConnectedTo {
        provider: String,
        issuer: String,
    },
    Status(UserStatus),
    /// In another user's reach too.
    InRegion(Region),
    /// With a uuid that sorts after this one.
    After(String),
    AllOf(Vec<Condition>),
    AnyOf(Vec<Condition>),
    Not(Box<Condition>),
}

impl Condition {
    pub const NEVER: Self = Self::AnyOf(Vec::new());

    pub fn uuids(uuids: impl IntoIterator<Item = String>) -> Self {
        Self::OneOf(&Field::COMMON[0], uuids.into_iter().collect())
    }

    pub fn uuid(uuid: &str) -> Self {
        Self::uuids([uuid.to_owned()])
    }

    /// A record of the section that belongs to this customer.
    pub fn owned_by(section: &Section, customer: &str) -> Self {
        section.field(Section::OWNER).map_or(Self::NEVER, |owner| Self::Is(owner, customer.into()))
    }

    /// A user who holds this profile.
    pub fn holding(profile: &str) -> Self {
        USERS.field("uuid_acl_override").map_or(Self::NEVER, |field| Self::Is(field, profile.into()))
    }

    pub fn is_or_null(field: &'static Field, value: Value) -> Self {
        Self::AnyOf(vec![Self::Is(field, value), Self::Is(field, Value::Null)])
    }

    /// Itself if `holds`, and otherwise its opposite.
    pub fn being(self, holds: bool) -> Self {
        if holds { self } else { Self::Not(Box::new(self)) }
    }

    /// Whether an index leads from it straight to the few rows that it names.
    pub(in crate::core) fn is_by_key(&self) -> bool {
        match self {
            Self::Named(_) => true,
            Self::OneOf(field, _) => field.name == "uuid",
            Self::Is(field, value) => field.name == "external_id" && value.is_string(),
            _ => false,
        }
    }

    /// For rows that a key has found. Each is asked for its own link, where SQLite would otherwise list all of a
    /// customer's users, or all of a team's members, to look for it among them.
    pub(in crate::core) fn to_sql_for_few(&self, reach: Reach, dialect: Dialect, now: i64) -> Expr {
        let section = reach.section;
        match self {
            Self::InRegion(region) => {
                in_region(section, region, Lookup::ByRow).unwrap_or_else(|| Expr::cust("TRUE"))
            }
            Self::Linked(link, other) => {
                let own = Expr::col((link.table(), section.reference_name())).eq(column(section, "uuid"));
                Expr::exists(linked_to(section, link, other).and_where(own).to_owned())
            }
            _ => self.to_sql(reach, dialect, now),
        }
    }

    pub(in crate::core) fn to_sql(&self, reach: Reach, dialect: Dialect, now: i64) -> Expr {
        let section = reach.section;
        let of = |field: &Field| column(section, field.name);
        let uuid = || column(section, "uuid");
        let has_toggle = |toggles| has_own_toggle(toggles).or(added::has_toggle(toggles, now));
        match self {
            Self::Named(names) => Expr::col("name_key").is_in(names.iter().map(|name| name_key(name))),
            Self::Is(field, Value::Null) if field.excused_by.is_some() => of(field).eq(""),
            Self::Is(field, Value::Null) => of(field).is_null(),
            Self::Is(field, value) if field.kind == Kind::DateTime => {
                dialect.instant(section.path, field.name).eq(value.as_str().and_then(moment::instant))
            }
            // This condition is redundant, but lets the database use the index of labels.
            Self::Is(field, Value::String(label)) if *field == section.label_field() => {
                Self::Resembles(field, label.clone()).to_sql(reach, dialect, now).and(of(field).eq(label))
            }
            Self::Is(field, value) => of(field).eq(encode(field, value)),
            Self::SameKeyPart(field, value) if field.kind == Kind::UserName => {
                Self::Named(vec![value.as_str().unwrap_or_default().into()]).to_sql(reach, dialect, now)
            }
            Self::SameKeyPart(field, value) if field.may_be_empty() => {
                Func::coalesce([of(field), Expr::cust("''")]).eq(value.as_str().unwrap_or_default())
            }
            Self::SameKeyPart(field, value) => Self::Is(field, value.clone()).to_sql(reach, dialect, now),
            Self::Resembles(field, text) => {
                let unkeyed =
                    if *field == section.label_field() { NO_KEY.into() } else { text.to_ascii_lowercase() };
                keys::sorted(section, field, dialect).is_in([sort_key(text), unkeyed])
            }
            Self::SortsWithAnother => sorts_with_another(reach, dialect),
            Self::Unkeyed => column(section, SORT_KEY).eq(NO_KEY),
            Self::OneOf(field, values) => of(field).is_in(values),
            Self::Contains(field, part) => dialect.contains(of(field), part),
            Self::Mentions(field, part) => dialect.mentions(keys::folded(section, field, dialect), part),
            Self::RefersTo(field, region, condition) => {
                refers_to(section, field, region, condition, dialect, now)
            }
            Self::From(field, at) => dialect.instant(section.path, field.name).gte(*at),
            Self::Linked(link, other) => uuid().in_subquery(linked_to(section, link, other)),
            Self::LinkedAs { link, other, link_type, like } => {
                let stored = Expr::col((link.table(), "type"));
                let matches = if *like { dialect.contains(stored, link_type) } else { stored.eq(link_type) };
                uuid().in_subquery(linked_to(section, link, other).and_where(matches).to_owned())
            }
            Self::UserOf(customer) => {
                uuid().in_subquery(with_customer(section, Expr::col(Section::OWNER).eq(customer)))
            }
            Self::ListsSite(condition) => {
                let mut sites = Query::select();
                sites.expr(column(&SITES, "uuid")).from(SITES.path);
                lists_one_of(
                    sites.and_where(condition.to_sql(Reach::everywhere(&SITES), dialect, now)).to_owned(),
                )
            }
            Self::GivenSite(sites) => added::has_site(column(&SITES, "uuid").is_in(sites), now),
            Self::Given(customer) => Self::UserOf(customer.clone())
                .to_sql(reach, dialect, now)
                .or(added::has_customer(customer, now)),
            Self::Reaches(Place { customer, site }) => {
                let in_scope = [Self::UserOf(customer.clone()), Self::UserType(UserType::SuperUser)];
                let in_scope = any(in_scope.iter().map(|condition| condition.to_sql(reach, dialect, now)))
                    .or(added::lists_customer(customer, Some(Applies::Everywhere), now));
                let has_own = has_own_toggle(Toggle::all().collect())
                    .or(added::may_get_a_toggle(now))
                    .or(Expr::col("uuid_acl_override").is_not_null());
                let of_sites = site.as_ref().map_or(column(&SITES, Section::OWNER).eq(customer), |site| {
                    column(&SITES, "uuid").eq(site)
                });
                let in_places = added::lists_customer(customer, Some(Applies::Here), now)
                    .or(added::has_site(of_sites, now));
                in_scope.and(has_own).or(in_places)
            }
            Self::InTeam(team, region) => {
                let mut known = Query::select();
                known
                    .expr(column(&TEAMS, "uuid"))
                    .from(TEAMS.path)
                    .and_where(column(&TEAMS, "uuid").eq(team));
                known.and_where_option(in_region(&TEAMS, region, Lookup::ByRow));
                Expr::exists(known).and(uuid().in_subquery(linked_to(section, &MEMBERSHIP, team)))
            }
            Self::CreatedBy(creator) => {
                let made = Expr::col("uuid_actor").eq(creator).and(is_one_of("audit", &[Action::Create]));
                uuid().in_subquery(
                    Query::select().column("uuid_record").from("audit").and_where(made).to_owned(),
                )
            }
            Self::UserBeyond(customer) => has_link(Expr::col(Section::OWNER).ne(customer)),
            Self::UserType(UserType::Operator) => has_toggle(UserType::NOT_OPERATOR).not(),
            Self::UserType(UserType::Admin) => has_toggle(UserType::ADMIN),
            Self::UserType(UserType::TenantAdmin) => has_toggle(Acl::NONE.with(Toggle::CustomerAdmin)),
            Self::UserType(UserType::SuperUser) => has_link(Expr::cust("TRUE")).not(),
            Self::HasToggle(toggles) => has_toggle(*toggles),
            Self::HasOwnToggle(toggles) => has_own_toggle(*toggles),
            Self::UnderReview(review) => uuid().in_subquery(
                Query::select()
                    .column("uuid_user")
                    .from("review_items")
                    .and_where(Expr::col("uuid_review").eq(review))
                    .to_owned(),
            ),
            Self::ConnectedTo { provider, issuer } => {
                let theirs = Expr::col("uuid_provider").eq(provider).and(Expr::col("issuer").eq(issuer));
                uuid().in_subquery(
                    Query::select().column("uuid_user").from("identities").and_where(theirs).to_owned(),
                )
            }
            Self::InRegion(region) => {
                in_region(section, region, Lookup::Listed).unwrap_or_else(|| Expr::cust("TRUE"))
            }
            Self::Status(status) => has_status(*status, dialect, now),
            Self::After(last) => uuid().gt(last),
            Self::AllOf(conditions) => conditions
                .iter()
                .map(|one| one.to_sql(reach, dialect, now))
                .fold(Cond::all(), Cond::add)
                .into(),
            Self::AnyOf(conditions) => {
                any(conditions.iter().map(|condition| condition.to_sql(reach, dialect, now)))
            }
            // A comparison with null is unknown, and a plain NOT would leave it unknown.
            Self::Not(condition) => {
                Func::coalesce([condition.to_sql(reach, dialect, now), Expr::cust("FALSE")]).not()
            }
        }
    }
}

fn any(alternatives: impl Iterator<Item = Expr>) -> Expr {
    alternatives.fold(Cond::any(), Cond::add).into()
}

fn sorts_with_another(Reach { section, region }: Reach, dialect: Dialect) -> Expr {
    let Some(named) = section.key_name() else { return Expr::cust("FALSE") };
    let key = || keys::sorted(section, named, dialect);
    let rest = section.key_fields().filter(|field| *field != named).map(|field| column(section, field.name));
    let mut shared = Query::select();
    shared.expr(key()).from(section.path).and_where_option(in_region(section, region, Lookup::Listed));
    shared.add_group_by(rest.chain([key()])).and_having(Expr::cust("COUNT(*) > 1"));
    key().in_subquery(shared)
}

fn refers_to(
    section: &'static Section,
    field: &Field,
    region: &Region,
    condition: &Condition,
    dialect: Dialect,
    now: i64,
) -> Expr {
    let Some(target) = field.target() else { return Expr::cust("FALSE") };
    let mut targets = Query::select();
    targets.expr(column(target, "uuid")).from(target.path);
    targets.and_where_option(in_region(target, region, Lookup::Listed));
    targets.and_where(condition.to_sql(Reach { section: target, region }, dialect, now));
    match field.kind {
        Kind::Customers => column(section, "uuid")
            .in_subquery(with_customer(section, Expr::col(Section::OWNER).in_subquery(targets))),
        Kind::Sites => lists_one_of(targets),
        _ => dialect.is_among(column(section, field.name), targets),
    }
}

/// A team that lists one of the sites which this selects.
pub(super) fn lists_one_of(sites: SelectStatement) -> Expr {
    let mut teams = Query::select();
    teams.column("uuid_team").from("teams_sites").and_where(Expr::col("uuid_site").in_subquery(sites));
    column(&TEAMS, "uuid").in_subquery(teams)
}

fn linked_to(section: &Section, link: &Link, other: &str) -> SelectStatement {
    Query::select()
        .column(section.reference_name())
        .from(link.table())
        .and_where(Expr::col(link.other(section).reference_name()).eq(other))
        .to_owned()
}

fn has_own_toggle(toggles: Acl) -> Expr {
    Expr::col("acl").bit_and(i64::from(toggles.bits())).ne(0_i64)
}

fn with_customer(section: &Section, condition: Expr) -> SelectStatement {
    Query::select()
        .column(section.reference_name())
        .from(customers_of(section))
        .and_where(condition)
        .to_owned()
}

/// For the few customers of one user or one entry. The expression keeps the database from looking each of these
/// links up in an index instead, of which there may be hundreds.
pub fn is_customer_among(links: &BTreeSet<String>) -> Expr {
    Expr::cust("uuid_customer || ''").is_in(links)
}

pub fn linked_users(condition: Expr) -> SelectStatement {
    with_customer(&USERS, condition)
}

pub fn has_link(condition: Expr) -> Expr {
    Expr::exists(linked_users(condition.and(Expr::col("uuid_user").equals(("users", "uuid")))))
}

/// For a table with a `uuid_user`: that user shares one of these customers.
pub fn is_of_a_user_among(table: &'static str, links: &BTreeSet<String>) -> Expr {
    let theirs = Expr::col("uuid_user").equals((table, "uuid_user"));
    Expr::exists(linked_users(theirs.and(is_customer_among(links))))
}
