//! What a write would do, found by making it in a transaction that is never committed. A preview
//! therefore passes the very checks that the save will.

use keyward_model::{
    Operation, Problem, Result, Section, Write,
    delegation::Confirmations,
    impact::{Ability, Effect, Group},
    sections::{CUSTOMERS, USERS},
    view::{Preview, PreviewGroup},
};

use super::apply;
use crate::{
    Handle,
    core::{
        clock::timestamp,
        records::{labels_of, labels_of_places},
        store::Selection,
        transaction::{Transaction, Transition},
    },
    features::{offboarding::receipt_so_far, sections::hooks_of},
};

/// How many groups a preview describes.
const DESCRIBED: usize = 30;

impl Handle {
    /// For the dialogs. Needs no confirmation, and says which the save will need.
    pub async fn preview(&self, write: Write) -> Result<Preview> {
        let write = self.only_access(write)?.confirmed(Confirmations::ALL);
        Box::pin(self.dry_run(self.guess(&write), |tx| Self::try_to_preview(tx, &write))).await
    }

    async fn try_to_preview(mut tx: Transaction, write: &Write) -> Result<Preview> {
        match apply(&mut tx, write.clone().into()).await {
            Ok(_) => Ok(preview_of(&mut tx).await?.0),
            Err(problem) if problem.code.status() >= 500 => Err(problem),
            Err(problem) => Ok(Preview { refusal: Some(problem), ..Preview::default() }),
        }
    }

    /// Leaves out what has no bearing on access, so that the preview can follow a half-filled form.
    fn only_access(&self, mut write: Write) -> Result<Write> {
        let (permit, values, is_new) = match &mut write {
            Write::LeavingTeams(inner) | Write::WithTeams { write: inner, .. } => {
                **inner = self.only_access((**inner).clone())?;
                return Ok(write);
            }
            Write::Create { section, change } => {
                (self.caller.permit(section, Operation::Create)?, &mut change.values, true)
            }
            Write::Update { section, change, .. } => {
                (self.caller.permit(section, Operation::Update)?, &mut change.values, false)
            }
            _ => return Ok(write),
        };
        values.remove("version");
        hooks_of(permit.section()).reduce_to_access(&permit, values, is_new);
        Ok(write)
    }
}

/// Ends the dry run. Also gives the impact that it puts into words, unless that is withheld.
pub async fn preview_of(tx: &mut Transaction) -> Result<(Preview, Option<Vec<Group>>)> {
    let mut preview = Preview {
        needs: tx.remarks.needs,
        notes: std::mem::take(&mut tx.remarks.notes),
        receipt: receipt_so_far(tx),
        unlimited_provider: tx.remarks.unlimited_provider.take(),
        ..Preview::default()
    };
    for transition in tx.transitions() {
        preview.needs = preview.needs.with(transition.change().confirmations());
    }
    let unseen = tx.settle_transitions();
    if unseen > 0 {
        preview
            .notes
            .push(t!("This also affects {count} outside your customers.", count = USERS.count(unseen)));
    }
    preview.leaves_teams = tx.teams_left().unwrap_or(0) as u64;
    let (mut overruled, mut from, mut kept) = (Vec::new(), None, Vec::new());
    if let [only @ Transition { before, after: Some(after), .. }] = tx.transitions() {
        overruled = after.including_scheduled().as_active().overruled();
        from = only.change().takes_effect().filter(|moment| *moment > tx.now).map(timestamp);
        let links = before.iter().flat_map(|before| before.own.scope.links());
        kept = links.filter(|link| after.source_of_customer(link).is_some()).cloned().collect();
    }
    let tokens = tx.affected_tokens().await?;
    let locked_out = tx.locked_out().await?;
    preview.locked_out = (!locked_out.is_empty()).then(|| PreviewGroup::of(&locked_out));
    if tx.caller().permit_review().is_ok() {
        preview.notes.extend(tx.spills_in_words().await?);
    }
    let both = async { Ok::<_, Problem>((tx.groups_once_activated().await?, tx.group_transitions().await?)) };
    let (mut activated, groups) = match both.await {
        Err(problem) if problem.code.status() < 500 => {
            return Ok((Preview { withheld: true, ..preview }, None));
        }
        groups => groups?,
    };

    let (described, others) = groups.split_at(groups.len().min(DESCRIBED));
    preview.undescribed = others.iter().map(|group| group.users.len() as u64).sum();
    activated.truncate(DESCRIBED);
    let named: Vec<_> = described
        .iter()
        .chain(&activated)
        .flat_map(|group| group.effect.abilities())
        .filter_map(Ability::place)
        .collect();
    let mut labels = labels_of_places(&mut tx.db, tx.author.caller(), named).await?;
    for (section, uuid) in described.iter().flat_map(|group| first_records(&group.effect)).collect::<Vec<_>>()
    {
        labels.extend(labels_of(&mut tx.db, tx.author.caller(), section, [uuid].into()).await?);
    }
    let in_scope = tx.caller().permit_existence(&CUSTOMERS);
    let customers = match in_scope.scope().is_super_user() {
        true => Some(tx.db.count(&in_scope, &Selection::default()).await?),
        false => None,
    };
    for group in described {
        let part = |sentences, from| PreviewGroup { sentences, from, ..PreviewGroup::of(&group.users) };
        let later = group.later.iter();
        let later = later
            .map(|(moment, effect)| part(effect.sentences(&labels, customers), Some(timestamp(*moment))));
        // A grid has no way to say when.
        let shifts = if group.later.is_empty() { group.effect.shifts() } else { Vec::new() };
        let parts = [PreviewGroup { shifts, ..part(group.sentences(&labels, customers), None) }]
            .into_iter()
            .chain(later);
        preview.groups.extend(parts.filter(|part| !part.sentences.is_empty()));
    }
    for group in &activated {
        let mut sentences = group.sentences(&labels, customers);
        sentences
            .iter_mut()
            .for_each(|sentence| sentence.text = t!("when activated, {effect}", effect = sentence.text));
        preview.groups.push(PreviewGroup { sentences, ..PreviewGroup::of(&group.users) });
    }
    let kept =
        labels_of(&mut tx.db, tx.author.caller(), &CUSTOMERS, kept.iter().map(String::as_str).collect())
            .await?;
    let still_reached = kept.into_values().collect();
    Ok((Preview { overruled, from, tokens, still_reached, ..preview }, Some(groups)))
}

/// The first of the records that are gained, and of those that are lost. Where there are more, a sentence counts them.
fn first_records(effect: &Effect) -> impl Iterator<Item = (&'static Section, &str)> {
    [&effect.gained, &effect.lost].into_iter().filter_map(|abilities| match abilities.first()? {
        Ability::OperationOn(section, _, uuid) => Some((*section, uuid.as_str())),
        _ => None,
    })
}
