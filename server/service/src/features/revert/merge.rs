//! Undoing one change to a value that has several parts, while later changes to its other parts stay.

use std::collections::BTreeSet;

use keyward_model::{Acl, Field, Kind, value};
use serde_json::{Map, Value};

/// What `now` would be without the change from `before` to `after`. `None` if a later change touched the same part.
pub fn without_change(field: &Field, [before, after, now]: [&Value; 3]) -> Option<Value> {
    match field.kind {
        _ if now == after => Some(before.clone()),
        Kind::Acl => {
            let toggles = |side| Some(Acl::from_json(side).ok()?.toggles().collect());
            let kept = undo_in_list([toggles(before)?, toggles(after)?, toggles(now)?])?;
            Some(kept.into_iter().collect::<Acl>().to_json())
        }
        Kind::Customers | Kind::Sites => {
            let sides = [before, after, now].map(|side| value::strings(side).collect::<Vec<_>>());
            // A user with no link has every customer, and not none.
            let is_everyone = |links: &[&str]| field.is_scope() && links.is_empty();
            let touches_everyone = sides.iter().any(|side| is_everyone(side));
            let kept = undo_in_list(sides).filter(|kept| !touches_everyone && !is_everyone(kept))?;
            Some(BTreeSet::from_iter(kept).into_iter().collect())
        }
        Kind::Rules => undo_in_rules([before, after, now]),
        _ => None,
    }
}

fn undo_in_list<T: PartialEq + Copy>([before, after, mut now]: [Vec<T>; 3]) -> Option<Vec<T>> {
    let only_in =
        |one: &[T], other: &[T]| Vec::from_iter(one.iter().copied().filter(|item| !other.contains(item)));
    let (added, removed) = (only_in(&after, &before), only_in(&before, &after));
    if added.iter().any(|item| !now.contains(item)) || removed.iter().any(|item| now.contains(item)) {
        return None;
    }
    now.retain(|item| !added.contains(item));
    Some([now, removed].concat())
}

/// An object is merged member by member, and a list of fields' rules by their `key`. Null is a part that is absent.
fn undo_in_rules(sides @ [before, after, now]: [&Value; 3]) -> Option<Value> {
    if let Some(settled) = undo_whole(sides) {
        return Some(settled);
    }
    let is_list = [before, after, now].iter().any(|side| side.is_array());
    let parts = |side: &Value| match side {
        Value::Null => Some(Map::new()),
        Value::Object(members) if !is_list => Some(members.clone()),
        Value::Array(rules) => {
            rules.iter().map(|rule| Some((rule["key"].as_str()?.to_owned(), rule.clone()))).collect()
        }
        _ => None,
    };
    let [before, after, now] = [parts(before)?, parts(after)?, parts(now)?];
    let mut kept = Map::new();
    for name in now.keys().chain(before.keys()).chain(after.keys()) {
        let sides = [&before, &after, &now].map(|side| side.get(name).unwrap_or(&Value::Null));
        let part = if is_list { undo_whole(sides)? } else { undo_in_rules(sides)? };
        kept.extend((!part.is_null()).then(|| (name.clone(), part)));
    }
    Some(if is_list { kept.into_values().collect() } else { kept.into() })
}

fn undo_whole([before, after, now]: [&Value; 3]) -> Option<Value> {
    if before == after { Some(now.clone()) } else { (now == after).then(|| before.clone()) }
}

#[cfg(test)]
mod tests {
    use keyward_model::sections::{ACL_OVERRIDES, TEAMS, USERS};
    use serde_json::json;

    use super::*;

    #[test]
    fn a_user_is_never_merged_to_or_from_every_customer() {
        let undo = |section: &keyward_model::Section, sides: Value| {
            without_change(section.field("customers").unwrap(), [&sides[0], &sides[1], &sides[2]])
        };
        assert_eq!(undo(&USERS, json!([["a", "b"], ["b"], ["b", "c"]])), Some(json!(["a", "b", "c"])));
        for sides in [
            json!([["a"], ["a", "b"], ["b"]]),
            json!([[], ["a"], ["a", "b"]]),
            json!([["a", "b"], ["a"], []]),
        ] {
            assert_eq!(undo(&USERS, sides.clone()), None, "{sides}");
        }
        assert_eq!(undo(&TEAMS, json!([[], ["a"], ["a", "b"]])), Some(json!(["b"])));
    }

    #[test]
    fn rules_are_merged_by_field_and_one_field_is_never_half_undone() {
        let rules = |fields: Value| json!({"sites": {"fields": fields}});
        let undo = |[before, after, now]: [Value; 3]| {
            without_change(ACL_OVERRIDES.field("acl_override").unwrap(), [&before, &after, &now])
        };
        let [city, name] = ["city", "name"].map(|key| json!({"key": key, "hidden": true}));
        assert_eq!(
            undo([json!({}), rules(json!([city])), rules(json!([city, name]))]),
            Some(rules(json!([name])))
        );
        let locked = json!({"key": "city", "hidden": true, "editable": false});
        assert_eq!(undo([json!({}), rules(json!([city])), rules(json!([locked]))]), None);
        assert_eq!(undo([json!({}), rules(json!([city])), json!({})]), None);
    }
}
