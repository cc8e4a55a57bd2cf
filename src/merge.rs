//! Carries a form over to a record that someone else saved meanwhile, losing neither person's work.

use serde_json::Value;

use crate::{Acl, Field, Kind, Toggle, value};

/// The value that a field should show, given what the form was opened with, what was typed, and what
/// is stored now. Toggles and links merge one by one: saving my toggle must not restore one that
/// someone else has just taken away.
pub fn three_way(field: &Field, base: &Value, mine: &Value, theirs: &Value) -> Value {
    let pick = |base: bool, mine: bool, theirs: bool| if mine == base { theirs } else { mine };
    match field.kind {
        _ if mine == base => theirs.clone(),
        Kind::Acl => {
            let [base, mine, theirs] =
                [base, mine, theirs].map(|acl| Acl::from_json(acl).unwrap_or_default());
            let kept =
                Toggle::all().filter(|&toggle| pick(base.has(toggle), mine.has(toggle), theirs.has(toggle)));
            kept.collect::<Acl>().to_json()
        }
        Kind::Customers => {
            let has = |list: &Value, uuid: &str| value::strings(list).any(|other| other == uuid);
            let all = value::strings(theirs).chain(value::strings(mine).filter(|uuid| !has(theirs, uuid)));
            all.filter(|uuid| pick(has(base, uuid), has(mine, uuid), has(theirs, uuid))).collect()
        }
        _ => mine.clone(),
    }
}
