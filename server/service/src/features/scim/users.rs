//! A user as SCIM's User, and back. What has no field of its own, or more values than its field takes, is kept as it
//! was sent in `directory`. Where an admin has changed the field since, the field counts.

use keyward_model::{Record, Values};
use serde_json::{Value, json};
use unicode_normalization::UnicodeNormalization;

use super::{
    Kind,
    attributes::{Document, ENTERPRISE, USER, items, read_all},
};
use crate::{
    core::{records::check_email, text::fitted},
    features::mail::NO_ADDRESS,
};

const KEPT: [&str; 5] = ["userName", "name", "displayName", "emails", "phoneNumbers"];
/// Holds the status that a user had when `active` was removed. That changes nothing, and must still show.
const UNASSIGNED: &str = "unassigned_active";

/// The Keyward name for a `userName`.
pub fn name_for(user_name: &str) -> String {
    user_name.trim().nfc().map(|c| if "/#?%".contains(c) || c.is_control() { '_' } else { c }).collect()
}

/// The primary one, or else that for work, or else the first. Nobody is reached by a fax or a pager.
fn chosen(values: Option<&Value>) -> Option<&str> {
    let is_machine = |item: &Value| {
        item["type"].as_str().is_some_and(|kind| ["fax", "pager"].contains(&&*kind.to_lowercase()))
    };
    let given = items(values)
        .iter()
        .filter(|item| !is_machine(item))
        .filter_map(|item| Some((item["value"].as_str()?.trim(), item)));
    given.min_by_key(|(_, item)| (item["primary"] != true, item["type"] != "work")).map(|(text, _)| text)
}

fn display_name(resource: &Document) -> Option<String> {
    resource.get("displayName")?.as_str().map(fitted)
}

fn department(resource: &Document) -> Option<String> {
    resource.get(ENTERPRISE.name)?["department"].as_str().map(fitted)
}

/// Keyward does not know the parts of a person's name, and Okta does not take a user who has none.
fn stand_in_name(user_name: &str) -> Value {
    let local = user_name.split('@').find(|part| !part.is_empty()).unwrap_or(user_name);
    let parts =
        local.split_once(['.', ' ']).filter(|(given, family)| !given.is_empty() && !family.is_empty());
    let (given, family) = parts.unwrap_or((local, local));
    json!({"formatted": user_name, "familyName": family, "givenName": given})
}

pub fn render(user: &Record, origin: &str) -> Document {
    let stored = user.get("directory");
    let mut resource = Kind::User.start(user, origin);
    let sent = stored.as_object().and_then(|sent| read_all(USER, sent).ok()).unwrap_or_default();
    resource.extend(sent.into_iter().filter(|(name, _)| KEPT.contains(&name.as_str())));

    if resource.get("userName").and_then(Value::as_str).map(name_for).as_deref() != user.text("name") {
        resource.insert("userName".into(), user.get("name").clone());
    }
    if stored.is_null() {
        resource.insert("name".into(), stand_in_name(user.text("name").unwrap_or_default()));
    }
    let email = user.text("email").filter(|email| *email != NO_ADDRESS && stored["emails"] != json!([]));
    for (name, held) in [("emails", email), ("phoneNumbers", user.text("phone"))] {
        if chosen(resource.get(name)) != held {
            resource.insert(
                name.into(),
                held.map(|value| json!([{"value": value, "type": "work", "primary": true}])).into(),
            );
        }
    }
    if display_name(&resource).as_deref() != user.text("display_name") {
        resource.insert("displayName".into(), user.get("display_name").clone());
    }
    if let Some(department) = user.text("department") {
        resource.insert("schemas".into(), json!([Kind::User.schema(), ENTERPRISE.name]));
        resource.insert(ENTERPRISE.name.into(), json!({ "department": department }));
    }
    resource.insert("title".into(), user.get("profile").clone());
    resource.insert(
        "active".into(),
        Some(user.get("active").clone()).filter(|active| *active != stored[UNASSIGNED]).into(),
    );
    resource.retain(|_, value| !value.is_null());
    resource
}

/// The fields that follow from what differs, and no others, so that disabling a leaver is only that.
pub fn changes(user: Option<&Record>, before: &Document, after: &Document) -> Values {
    let differs = |name: &str| before.get(name) != after.get(name);
    let user_name = after.get("userName").and_then(Value::as_str).unwrap_or_default();
    let stand_in = if check_email(user_name).is_ok() { user_name } else { NO_ADDRESS };
    let email = chosen(after.get("emails")).or(user.is_none().then_some(stand_in));

    let mut kept: Values =
        KEPT.iter().filter_map(|name| Some(((*name).to_owned(), after.get(*name)?.clone()))).collect();
    kept.entry("emails").or_insert(json!([]));
    let is_unassigned = !after.contains_key("active");
    kept.extend(
        user.filter(|_| is_unassigned).map(|user| (UNASSIGNED.to_owned(), user.get("active").clone())),
    );

    let all = [
        ("name", differs("userName"), name_for(user_name).into()),
        ("email", email.is_some() && email != chosen(before.get("emails")), email.into()),
        ("phone", differs("phoneNumbers"), chosen(after.get("phoneNumbers")).into()),
        ("profile", differs("title"), after.get("title").cloned().into()),
        ("display_name", differs("displayName"), display_name(after).into()),
        ("department", department(before) != department(after), department(after).into()),
        ("active", differs("active") && !is_unassigned, after.get("active").cloned().into()),
        ("external_id", differs("externalId"), after.get("externalId").cloned().into()),
        (
            "directory",
            KEPT.into_iter().any(differs) || before.contains_key("active") == is_unassigned,
            kept.into(),
        ),
    ];
    all.into_iter()
        .filter(|(_, is_changed, _)| *is_changed)
        .map(|(name, _, value)| (name.to_owned(), value))
        .collect()
}
