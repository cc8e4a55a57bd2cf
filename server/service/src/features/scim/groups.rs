//! A team as SCIM's Group. Its members are the people among them whom the caller can see.

use std::{collections::BTreeSet, sync::Arc};

use futures_util::TryStreamExt;
use keyward_model::{
    Field, LinkChange,
    Operation::Read,
    Record, Result, Values,
    sections::{MEMBERSHIP, TEAMS, USERS},
};
use serde_json::{Value, json};

use super::{
    Kind,
    attributes::{Document, items},
    list::{find, selection_of},
    patch::{Operation, PatchVerb},
    write::WriteProgress,
};
use crate::core::{
    gate::Caller,
    store::{Condition, Order, Reader},
    transaction::Transaction,
};

/// Without its members.
pub fn render(team: &Record, origin: &str) -> Document {
    let mut resource = Kind::Group.start(team, origin);
    resource.insert("displayName".into(), team.label(&TEAMS).into());
    resource
}

pub fn changes(before: &Document, after: &Document) -> Values {
    let changed = [("displayName", "name"), ("externalId", "external_id")]
        .into_iter()
        .filter(|(name, _)| before.get(*name) != after.get(*name));
    changed.map(|(name, field)| (field.to_owned(), after.get(name).cloned().into())).collect()
}

/// Adds those with these ids, or all.
pub async fn add_members(
    db: &mut Reader,
    caller: &Arc<Caller>,
    group: &mut Document,
    among: Option<Vec<String>>,
    origin: &str,
) -> Result<()> {
    if among.as_ref().is_some_and(Vec::is_empty) {
        return Ok(());
    }
    let team = group.get("id").and_then(Value::as_str).unwrap_or_default();
    let members = member_ids(db, caller, team, among).await?;
    group.extend((!members.is_empty()).then(|| ("members".to_owned(), as_members(&members, origin))));
    Ok(())
}

async fn member_ids(
    db: &mut Reader,
    caller: &Arc<Caller>,
    team: &str,
    among: Option<Vec<String>>,
) -> Result<Vec<String>> {
    let mut selection = selection_of(Kind::User).and(Condition::Linked(&MEMBERSHIP, team.into()));
    selection.conditions.extend(among.map(Condition::uuids));
    selection.order = vec![Order::ascending(&Field::COMMON[0])];
    db.access_rows(&caller.permit(&USERS, Read)?, &selection).map_ok(|user| user.uuid).try_collect().await
}

fn as_members<'a>(ids: impl IntoIterator<Item = &'a String>, origin: &str) -> Value {
    ids.into_iter().map(|id| json!({"value": id, "$ref": Kind::User.location(origin, id)})).collect()
}

fn ids(members: Option<&Value>) -> BTreeSet<String> {
    items(members).iter().filter_map(|member| member["value"].as_str()).map(str::to_lowercase).collect()
}

/// Adding or removing a few never reads the others, of whom there may be thousands. Any other operation does, once for
/// the whole request.
pub async fn patch_members(
    tx: &mut Transaction,
    team: &str,
    operation: &Operation,
    origin: &str,
    progress: &mut WriteProgress,
) -> Result<()> {
    let named = match (&operation.filter, operation.part, operation.verb) {
        (None, None, PatchVerb::Add) => Some(ids(operation.value.as_ref())),
        (None, None, PatchVerb::Remove) => operation.value.as_ref().map(|members| ids(Some(members))),
        (Some(filter), None, PatchVerb::Remove) => filter.listed_ids().map(BTreeSet::from_iter),
        _ => None,
    };
    if let Some(named) = named {
        return set_members(tx, team, named.iter(), operation.verb == PatchVerb::Add, progress).await;
    }
    let before = match progress.members.clone() {
        Some(known) => known,
        None => member_ids(&mut tx.db, tx.author.caller(), team, None).await?.into_iter().collect(),
    };
    progress.members = Some(before.clone());
    let mut group = Document::from_iter([("members".to_owned(), as_members(&before, origin))]);
    if let Err(problem) = operation.apply(&mut group) {
        progress.refusals.push(problem);
        return Ok(());
    }
    let after = ids(group.get("members"));
    set_members(tx, team, before.difference(&after), false, progress).await?;
    set_members(tx, team, after.difference(&before), true, progress).await
}

async fn set_members(
    tx: &mut Transaction,
    team: &str,
    ids: impl Iterator<Item = &String> + Send,
    is_member: bool,
    progress: &mut WriteProgress,
) -> Result<()> {
    for id in ids {
        let Some(user) = find(&mut tx.db, tx.author.caller(), Kind::User, id).await? else {
            progress.skipped.extend(is_member.then(|| id.clone()));
            continue;
        };
        let (link, written) =
            (LinkChange::new(&TEAMS, team, USERS.path, user.uuid(), is_member), tx.db.writes());
        // A membership is refused before anything of it is written.
        match tx.link(link).await {
            Ok(()) => {
                progress.has_taken_away |= !is_member && tx.db.writes() != written;
                match &mut progress.members {
                    Some(members) if is_member => drop(members.insert(user.uuid().into())),
                    Some(members) => drop(members.remove(user.uuid())),
                    None => {}
                }
            }
            Err(problem) if problem.code.status() >= 500 => return Err(problem),
            Err(_) if is_member && tx.caller().is_hand_of(user.uuid()) => progress.skipped.push(id.clone()),
            Err(problem) => progress.refusals.push(problem),
        }
    }
    Ok(())
}
