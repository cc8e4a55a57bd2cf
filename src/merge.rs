//! Carries a form over to a record that someone else saved meanwhile, losing neither person's work.

use serde_json::Value;

use crate::{Acl, Field, FieldAccess, Kind, Operation, Toggle, profile::Rules, value};

/// The value that a field should show, given what the form was opened with, what was typed, and what
/// is stored now. Toggles, links and a profile's rules merge one by one: saving my toggle must not restore one that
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
        Kind::Customers | Kind::Sites => {
            let has = |list: &Value, uuid: &str| value::strings(list).any(|other| other == uuid);
            let all = value::strings(theirs).chain(value::strings(mine).filter(|uuid| !has(theirs, uuid)));
            all.filter(|uuid| pick(has(base, uuid), has(mine, uuid), has(theirs, uuid))).collect()
        }
        Kind::Rules => match [base, mine, theirs].map(Rules::from_json) {
            [Ok(base), Ok(mine), Ok(theirs)] => rules(&base, &mine, theirs).to_json(),
            _ => mine.clone(),
        },
        _ => mine.clone(),
    }
}

/// Theirs, with each operation, each field's rule and each default that I changed.
fn rules(base: &Rules, mine: &Rules, mut theirs: Rules) -> Rules {
    for section in Rules::possible_sections() {
        for operation in Operation::ALL {
            if mine.grant(section, operation) != base.grant(section, operation) {
                theirs.set_grant(section, operation, mine.grant(section, operation));
            }
        }
        for field in section.fields {
            let [was, is] = [base, mine].map(|rules| match rules.field(section, field) {
                Some(rule) => (rule.access, rule.default.clone()),
                None => (FieldAccess::Editable, None),
            });
            if is.0 != was.0 {
                theirs.edit_field(section, field, |rule| rule.access = is.0);
            }
            if is.1 != was.1 {
                theirs.edit_field(section, field, |rule| rule.default = is.1);
            }
        }
    }
    theirs
}
