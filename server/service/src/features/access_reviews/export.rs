//! A review as the file that an auditor asks for: who decided what, when, about which access.

use futures_util::{StreamExt, stream};
use keyward_model::{
    Applies, Labels, Result,
    access_reviews::{Held, Item, Ruling},
    sources::Added,
    spreadsheet::csv_of,
};

use super::{
    find,
    progress::{PAGE, lines},
};
use crate::{
    Handle,
    core::{clock::timestamp, text::Text},
};

const HEADER: [&str; 16] = [
    "review",
    "due_at",
    "finished_at",
    "user",
    "uuid",
    "decision",
    "decided_by",
    "decided_at",
    "active",
    "permissions",
    "customers",
    "acl_override",
    "expires_at",
    "additions",
    "taken_away",
    "comment",
];

impl Handle {
    /// For naming its file.
    pub async fn review_name(&self, uuid: &str) -> Result<String> {
        Ok(find(&mut self.reader().await?, &self.caller.permit_review()?, uuid).await?.name)
    }

    pub async fn export_review(&self, uuid: &str) -> Result<Text> {
        let permit = self.caller.permit_review()?;
        let mut db = self.snapshot().await?;
        let review = find(&mut db, &permit, uuid).await?;
        let mut lines = lines(&mut db, &self.caller, &permit, &review, self.service.now()).await?.into_iter();
        let head = [
            review.name.clone(),
            timestamp(review.due_at),
            review.finished_at.map(timestamp).unwrap_or_default(),
        ];
        // A page at a time, since each item has its own copy of what its user's teams give.
        let mut rows = Vec::new();
        while lines.len() > 0 {
            let (items, labels) =
                self.items(&mut db, &permit, &review, lines.by_ref().take(PAGE).collect()).await?;
            rows.extend(items.into_iter().flat_map(|item| rows_of(item, &labels)));
        }
        let file = csv_of(&HEADER, rows.into_iter().map(|cells| [head.to_vec(), cells].concat()));
        Ok(stream::iter([Ok(file)]).boxed())
    }
}

/// One for each decision, and one more if none of them stands.
fn rows_of(Item { uuid, name, held, ruling, earlier, .. }: Item, labels: &Labels) -> Vec<Vec<String>> {
    let all =
        earlier.into_iter().map(|earlier| (Some(earlier.held), Some(earlier.ruling))).chain([(held, ruling)]);
    all.map(|(held, ruling)| cells([&name, &uuid], held, ruling, labels)).collect()
}

fn cells(user: [&String; 2], held: Option<Held>, ruling: Option<Ruling>, labels: &Labels) -> Vec<String> {
    let comment = ruling.as_ref().and_then(|ruling| ruling.comment.clone()).unwrap_or_default();
    let decision = match ruling.clone() {
        Some(ruling) => {
            [ruling.decision, ruling.by.unwrap_or_else(|| "someone outside your scope".into()), ruling.at]
        }
        None => ["not reviewed".into(), String::new(), String::new()],
    };
    let access = held.map(|held| {
        let links = if held.customers.is_empty() { "*".into() } else { named(held.customers.iter(), labels) };
        let additions: Vec<_> = held.additions.iter().map(|added| addition(added, labels)).collect();
        let taken = ruling.map(|ruling| taken_away(&held, &ruling.after, labels)).unwrap_or_default();
        [
            held.active.to_string(),
            held.acl.words(),
            links,
            held.profile.unwrap_or_default(),
            held.expires_at.unwrap_or_default(),
            additions.join("; "),
            taken,
        ]
    });
    user.into_iter().cloned().chain(decision).chain(access.unwrap_or_default()).chain([comment]).collect()
}

fn named<'a>(customers: impl Iterator<Item = &'a String>, labels: &'a Labels) -> String {
    customers.map(|uuid| labels.get(uuid).unwrap_or(uuid).as_str()).collect::<Vec<_>>().join("|")
}

fn addition(added: &Added, labels: &Labels) -> String {
    let until = added.ends_at.as_ref().map(|end| format!(", until {end}")).unwrap_or_default();
    let until = if added.longest_minutes.is_some() { ", on demand".into() } else { until };
    let places = match added.applies {
        Applies::Everywhere => named(added.customers.iter(), labels),
        Applies::Here => {
            format!("in {}", Vec::from_iter(added.places().map(|place| place.name(labels))).join("|"))
        }
    };
    format!("{}{until}: {} {places}", added.source, added.acl.words()).trim_end().into()
}

fn taken_away(before: &Held, after: &Held, labels: &Labels) -> String {
    let links = named(before.customers.iter().filter(|link| !after.customers.contains(link)), labels);
    let left = before
        .additions
        .iter()
        .filter(|added| !after.additions.contains(added))
        .map(|added| added.source.clone());
    let all = [before.acl.without(after.acl).words(), links].into_iter().chain(left);
    all.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
}
