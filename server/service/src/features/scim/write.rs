//! A POST, PUT, PATCH or DELETE, as one transaction of ordinary writes. It is all or nothing, unless it disables someone
//! or removes a member: then that much is done, and what is refused is skipped.

use std::collections::BTreeSet;

use keyward_model::{
    Code, Operation::Read, Problem, Record, Result, Section, Write, delegation::Confirmations, spelling,
};
use keyward_store::{Claim, LockSet, retry_on_conflict};

use super::{
    Kind, Reply, Request,
    attributes::{self, Document},
    groups::{self, patch_members},
    leavers::disable_leaver,
    list::{find, present, render},
    projection::Projection,
    setup::FOR_STAFF,
    update::Update,
    users,
};
use crate::{
    Handle,
    core::{store::Condition, transaction::Transaction},
};

/// How many skipped members a note names.
const NAMED: usize = 10;

/// The last two have the resource's id.
pub enum Edition<'a> {
    New(Update),
    Change(&'a str, Update),
    Delete(&'a str),
}

/// How the parts of a request have fared.
#[derive(Default)]
pub struct WriteProgress {
    pub has_taken_away: bool,
    pub refusals: Vec<Problem>,
    /// The ids of the members who were not added.
    pub skipped: Vec<String>,
    pub notes: Vec<String>,
    /// The ids of the group's members, once an operation has needed them all.
    pub members: Option<BTreeSet<String>>,
}

impl WriteProgress {
    /// What the Directories page is to say, or the refusal of the whole request.
    fn conclude(mut self) -> Result<Vec<String>> {
        if !self.skipped.is_empty() {
            let count = spelling::count(self.skipped.len() as u64, "member was", "members were");
            let ids = spelling::list(self.skipped.iter().take(NAMED).map(|id| format!("{id:.64}")));
            self.notes
                .push(format!("{count} skipped, as unknown here or not this directory's to add: {ids}."));
        }
        match self.refusals.into_iter().next() {
            Some(refusal) if !self.has_taken_away => return Err(refusal),
            Some(refusal) => {
                self.notes.push(format!("Access was taken away as asked, and a part was skipped. {refusal}"))
            }
            None => {}
        }
        Ok(self.notes)
    }
}

impl Handle {
    /// Also gives what was skipped, in sentences.
    pub(super) async fn scim_write(
        &self,
        kind: Kind,
        edition: Edition<'_>,
        request: &Request,
    ) -> Result<(Reply, Vec<String>)> {
        let projection = Projection::read(kind, &request.parameters());
        let attempt = async |lock_set: LockSet| {
            let (mut tx, mut progress) = (self.begin(lock_set).await?, WriteProgress::default());
            let record = provision(&mut tx, kind, &edition, &request.origin, &mut progress).await?;
            let notes = progress.conclude()?;
            let status = match edition {
                Edition::New(_) => 201,
                Edition::Delete(_) => 204,
                // With the group, one new member would cost as much as all the others.
                _ if request.method == "PATCH" && kind == Kind::Group && !projection.is_asked() => 204,
                _ => 200,
            };
            let body = match status {
                204 => None,
                _ => Some(
                    present(&mut tx.db, tx.author.caller(), kind, &record, &projection, &request.origin)
                        .await?,
                ),
            };
            tx.commit().await.map(|()| (Reply { status, body }, notes))
        };
        retry_on_conflict(Claim::access(), &self.caller.access.scope, attempt).await
    }
}

async fn provision(
    tx: &mut Transaction,
    kind: Kind,
    edition: &Edition<'_>,
    origin: &str,
    progress: &mut WriteProgress,
) -> Result<Record> {
    let section = kind.section();
    if kind == Kind::Group {
        // A directory takes names that differ only in spaces or capitals to be one name.
        tx.treat_as_typed();
    }
    let (record, update) = match edition {
        Edition::New(update) => {
            let after = update.applied_to(kind, &Document::new())?;
            tx.caller().permit(section, Read)?;
            let mut write = write_for(tx, kind, None, &Document::new(), &after)?;
            check_external_id(tx, kind, &write).await?;
            if kind == Kind::User && tx.caller().holdings.own.scope.is_super_user() {
                check_is_for_staff(tx).await?;
                write = write.confirmed(Confirmations { super_user: true, ..Confirmations::NONE });
            }
            (save(tx, write).await?, update)
        }
        Edition::Change(id, update) => {
            let stored = resource(tx, kind, id).await?;
            (change_resource(tx, kind, stored, update, origin, progress).await?, update)
        }
        Edition::Delete(id) => {
            let key = resource(tx, kind, id).await?.uuid().to_owned();
            return tx.delete(section, &key).await.map(|()| Record::default());
        }
    };
    for operation in &update.members {
        patch_members(tx, record.uuid(), operation, origin, progress).await?;
    }
    Ok(record)
}

async fn resource(tx: &mut Transaction, kind: Kind, id: &str) -> Result<Record> {
    find(&mut tx.db, tx.author.caller(), kind, id).await?.ok_or_else(|| Problem::not_found(kind.section()))
}

async fn change_resource(
    tx: &mut Transaction,
    kind: Kind,
    stored: Record,
    update: &Update,
    origin: &str,
    progress: &mut WriteProgress,
) -> Result<Record> {
    let rendered = render(kind, &stored, origin);
    let before = attributes::read_all(kind.attributes(), &rendered).unwrap_or(rendered);
    let write = update
        .applied_to(kind, &before)
        .and_then(|after| write_for(tx, kind, Some(&stored), &before, &after));
    let outcome = match write {
        Ok(Write::Update { change, .. }) if change.values.is_empty() => return Ok(stored),
        Ok(write) => match check_external_id(tx, kind, &write).await {
            Ok(()) => attempt(tx, write).await?,
            Err(problem) if problem.code.status() >= 500 => return Err(problem),
            Err(problem) => Err(problem),
        },
        Err(problem) => Err(problem),
    };
    let refusal = match outcome {
        Ok(changed) => return Ok(changed),
        Err(refusal) => refusal,
    };
    progress.refusals.push(refusal);
    if update.disables && *stored.get("active") != false {
        progress.has_taken_away = true;
        return disable_leaver(tx, stored, progress).await;
    }
    Ok(stored)
}

/// A directory sets no password.
async fn save(tx: &mut Transaction, write: Write) -> Result<Record> {
    match write {
        Write::Create { section, change } => tx.create_record(section, change, None).await,
        Write::Update { section, key, change } => tx.update_record(section, &key, change, None).await,
        _ => Err(Code::Internal.because("Only a create or an update saves a resource.")),
    }
}

/// Makes a write, or leaves nothing of it and gives its refusal.
pub async fn attempt(tx: &mut Transaction, write: Write) -> Result<Result<Record>> {
    let savepoint = tx.savepoint();
    match save(tx, write).await {
        Err(problem) if problem.code.status() >= 500 => Err(problem),
        outcome => tx.release(savepoint, outcome.is_ok()).await.map(|()| outcome),
    }
}

/// A directory knows each of its resources by one `externalId`. Another directory may use the same.
async fn check_external_id(tx: &mut Transaction, kind: Kind, write: &Write) -> Result<()> {
    let (Write::Create { change, .. } | Write::Update { change, .. }) = write else { return Ok(()) };
    let Some(id) = change.values.get("external_id").filter(|id| id.is_string()) else { return Ok(()) };
    let permit = tx.caller().permit(kind.section(), Read)?;
    let Ok((field, _)) = permit.field("external_id") else { return Ok(()) };
    let holders = tx.db.select(&permit, &Condition::Is(field, id.clone()).into()).await?;
    let is_for_staff = permit.scope().is_super_user();
    match holders.iter().any(|holder| !is_for_staff || holder.location().customers.is_empty()) {
        true => {
            Err(Code::Duplicate
                .because(format!("Another {} has this externalId.", kind.name().to_lowercase())))
        }
        false => Ok(()),
    }
}

/// An account that has merely lost its link must not begin to make Super Users.
async fn check_is_for_staff(tx: &mut Transaction) -> Result<()> {
    if tx.author.caller().own_row(&mut tx.db).await?.get("directory")[FOR_STAFF] == true {
        return Ok(());
    }
    Err(Code::Forbidden.because(
        "This service account has no linked customer, so its new users would see every customer. Link it to theirs, \
         or connect the directory for the platform's own staff.",
    ))
}

fn write_for(
    tx: &Transaction,
    kind: Kind,
    stored: Option<&Record>,
    before: &Document,
    after: &Document,
) -> Result<Write> {
    let section = kind.section();
    let mut values = if kind == Kind::User {
        users::changes(stored, before, after)
    } else {
        groups::changes(before, after)
    };
    let links = tx.caller().holdings.own.scope.links();
    Ok(match stored {
        Some(record) => Write::Update { section, key: record.uuid().into(), change: values.into() },
        None => {
            match kind {
                Kind::User => values.insert("customers".into(), links.iter().cloned().collect()),
                Kind::Group => values.insert(Section::OWNER.into(), links.first().cloned().into()),
            };
            Write::Create { section, change: values.into() }
        }
    })
}
