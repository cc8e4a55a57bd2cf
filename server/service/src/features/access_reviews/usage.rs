//! What the audit log says of the toggles that people have used.

use std::collections::{BTreeSet, HashMap};

use keyward_model::{
    Acl, Operation, Result, Section, Toggle,
    audit::Action,
    json,
    sections::{TEAMS, USERS},
};
use sea_query::{Expr, ExprTrait, Query, SelectStatement};

use crate::core::{
    clock::timestamp,
    store::{Reader, is_one_of},
};

const UPDATES: [Action; 6] =
    [Action::Update, Action::Link, Action::Unlink, Action::Grant, Action::PasswordLink, Action::Reviewed];

/// The toggles that each of these users has used since then, in any scope. Giving a toggle is a use of it, and so is
/// managing someone who has it, since neither can be done without.
pub async fn used_toggles(
    db: &mut Reader,
    users: BTreeSet<&str>,
    since: i64,
) -> Result<HashMap<String, Acl>> {
    let mut used = HashMap::<String, Acl>::new();
    for some in users.into_iter().collect::<Vec<_>>().chunks(500) {
        let mut theirs = Query::select();
        theirs.distinct().column("uuid_actor").from("audit");
        theirs
            .and_where(Expr::col("uuid_actor").is_in(some.iter().copied()))
            .and_where(Expr::col("at").gte(timestamp(since)));
        theirs.and_where(is_one_of("audit", &[&UPDATES[..], &[Action::Create, Action::Delete]].concat()));
        for (user, acl) in [exercised(db, theirs.clone()).await?, given(db, theirs).await?].concat() {
            used.entry(user).and_modify(|all| *all = all.and(acl)).or_insert(acl);
        }
    }
    Ok(used)
}

async fn exercised(db: &mut Reader, mut entries: SelectStatement) -> Result<Vec<(String, Acl)>> {
    entries.columns(["section", "action"]);
    let mut exercised = Vec::new();
    for tuple in db.fetch(entries).await? {
        let domain = Section::named(&tuple.get::<String>(1)?).ok().and_then(|section| section.area.domain());
        let operation = match Action::named(&tuple.get::<String>(2)?) {
            Some(Action::Create) => Operation::Create,
            Some(Action::Delete) => Operation::Delete,
            _ => Operation::Update,
        };
        exercised.push((
            tuple.get(0)?,
            domain.map(|domain| Toggle::Base(domain, operation)).into_iter().collect(),
        ));
    }
    Ok(exercised)
}

async fn given(db: &mut Reader, mut entries: SelectStatement) -> Result<Vec<(String, Acl)>> {
    let record = || Expr::col(("audit", "uuid_record"));
    entries
        .and_where(Expr::col("section").is_in([USERS.path, TEAMS.path]))
        .and_where(record().not_equals("uuid_actor"));
    let mut given = Vec::new();

    // What the entry says was given. Postgres reads no JSON that has a NUL anywhere in it.
    let logged = r"replace(COALESCE(values_after, values_before, detail), '\u0000', '\u0020')";
    for tuple in db.fetch(entries.clone().expr(db.dialect().member(logged, "acl")).to_owned()).await? {
        let acl =
            tuple.text(1)?.as_deref().and_then(json::parse_stored).and_then(|acl| Acl::from_json(&acl).ok());
        given.push((tuple.get(0)?, acl.unwrap_or_default()));
    }

    // What the team that it is about gives now, and the teams of the user that it is about.
    let mut teams = entries.clone();
    teams.inner_join("teams", record().equals(("teams", "uuid")));
    entries.inner_join("teams_users", record().equals(("teams_users", "uuid_user")));
    entries.inner_join("teams", Expr::col(("teams_users", "uuid_team")).equals(("teams", "uuid")));
    for mut select in [teams, entries] {
        select.column(("teams", "acl"));
        for tuple in db.fetch(select).await? {
            given.push((tuple.get(0)?, Acl::from_bits(tuple.get::<i64>(1)? as u16)));
        }
    }
    Ok(given)
}
