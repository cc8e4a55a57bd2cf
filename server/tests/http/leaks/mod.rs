//! Plants marked values where a user may not look, reads everything as that user, and finds none.
//!
//! A count, an order or a yes or no cannot carry a marker, so the tests also change what is out of sight
//! and require every answer to stay the same, byte for byte.

mod fields;
mod markup;
mod scopes;

use std::collections::BTreeSet;

use keyward_model::{
    access_reviews::{Decision, NewReview},
    profile::Rules,
};
use keyward_service::testing::{Backend, change};

use crate::{
    crawl::{Crawl, Keys},
    prelude::*,
};

/// All twelve toggles: every page that a linked user can reach, short of profiles.
const READER: Acl = PRESETS[4].acl;

/// A value for the field that occurs nowhere else, if its kind can have one.
fn marker(tag: &str, section: &Section, field: &Field) -> Option<Value> {
    let place = section.fields.iter().position(|other| other == field).unwrap();
    let number =
        sections::ALL.iter().position(|other| *other == section).unwrap() * 40 + place + tag.len() * 1000;
    let text = format!("{tag}-{number}-marker");
    match field.kind {
        _ if field.is_derived() => None,
        _ if section == &EVENT_HOOKS && field.name == "events" => None,
        _ if section == &EVENT_HOOKS && field.name == "secret" => {
            Some(format!("whsec_{:A<32}", text.replace('-', "")).into())
        }
        _ if ["issuer", "url"].contains(&field.name) => Some(format!("https://localhost/{text}").into()),
        Kind::Text | Kind::LongText | Kind::UserName | Kind::Json | Kind::Secret => Some(text.into()),
        Kind::Email => Some(format!("{text}@example.com").into()),
        Kind::Date => Some(format!("{number}-01-01").into()),
        Kind::DateTime => Some(format!("{number}-01-01T00:00:00Z").into()),
        Kind::Time => Some(format!("01:01:01.{number}").into()),
        Kind::TimeZone => Some(if tag == "ours" { "Pacific/Chatham" } else { "Indian/Cocos" }.into()),
        _ => None,
    }
}

/// Gives a customer one record of each section, with every field filled and every link made.
async fn plant(
    s: &Site,
    customer: &str,
    sections: &[&'static Section],
    fill: impl Fn(&Section, &Field) -> Option<Value>,
) -> Keys {
    let mut keys = Keys::new();
    for &section in sections {
        let marked: Values = section
            .fields
            .iter()
            .filter_map(|field| Some((field.name.to_owned(), fill(section, field)?)))
            .collect();
        let key = if section == &USERS {
            s.add(section, s.least(section, customer).await.into_iter().chain(marked).collect()).await
        } else {
            let key = s.any(section, customer).await;
            s.set(section, &key, marked.into()).await;
            key
        };
        keys.insert(section.path, key);
    }
    for &section in sections {
        let references =
            section.references().filter(|(field, target)| !field.is_derived() && *target != section);
        let values =
            references.filter_map(|(field, target)| Some((field.name, json!(keys.get(target.path)?))));
        s.set(section, &keys[section.path], values.collect()).await;
    }
    for link in LINKS {
        s.root
            .link(link.first, &keys[link.first.path], link.second.path, &keys[link.second.path])
            .await
            .unwrap();
    }
    keys
}

/// Gives a planted user a grant and a request, and has someone review the users whom they see.
async fn plant_time(s: &Site, tag: &str, keys: &Keys, reviewer: &str) {
    let (user, reason) = (&keys["users"], format!("{tag}-reason"));
    let terms = json!({"acl": OPERATOR, "customers": [keys["customers"]], "ends_at": s.in_minutes(60), "reason": reason});
    s.root.give(user, terms).await.unwrap();
    s.set(&SETTINGS, &s.any(&SETTINGS, "").await, json!({"access_requests": true})).await;
    let wish = change(json!({"acl": OPERATOR, "minutes": 5, "reason": reason})).values;
    s.as_user(user).await.request_access(wish).await.unwrap();

    let reviewer = s.as_user(reviewer).await;
    let review =
        NewReview { name: format!("{tag}-review"), due_at: s.in_minutes(60), users: ListQuery::default() };
    let review = reviewer.start_review(review).await.unwrap();
    let mut items = reviewer.review(&review, false, 0).await.unwrap().items;
    items.retain(|item| item.name == *user);
    let users = items.into_iter().map(|item| (item.uuid, item.seen)).collect();
    reviewer.write(Write::Decide { review, users, decision: Decision::Keep }).await.unwrap();
}
