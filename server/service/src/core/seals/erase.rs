//! Taking a deleted user's name and details out of the log.

use std::collections::BTreeSet;

use keyward_model::{Result, audit::Action, json};
use sea_query::{Expr, ExprTrait};
use serde_json::Value;

use super::{
    content::{self, PERSONAL_DETAILS, PERSONAL_FIELDS, RawEntry, Rewritten, Texts, edit_json, remove},
    sql::{self, Sealed},
};
use crate::core::{
    store::{is, is_one_of},
    transaction::{
        Transaction,
        unaudited::{AUDIT, AUDIT_REVISIONS, AUDIT_SEALS, ERASURE_UNDER_WAY},
    },
};

/// What the log knows of someone. Like a row, it cannot be serialised.
pub struct Person {
    pub uuid: String,
    pub pseudonym: String,
    /// Each name that they have had, with the id of the entry from which they had it.
    names: Vec<(i64, String)>,
    /// Their names, addresses and ids in directories, in lower case.
    pub identifiers: BTreeSet<String>,
    /// Those that they were last linked to.
    pub customers: BTreeSet<String>,
}

/// What its entry must say, for the chain to verify.
pub struct Erasure {
    pub number: i64,
    pub digest: String,
    pub entries: u64,
}

impl Person {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(|name| name.1.as_str())
    }

    /// A receipt has only names, and someone else may have had this one at another time.
    fn name_at(&self, entry: i64) -> Option<&str> {
        self.names
            .iter()
            .rev()
            .find(|name| name.0 <= entry)
            .map(|name| name.1.as_str())
            .filter(|name| !name.is_empty())
    }

    pub fn is_mentioned_in(&self, text: &str) -> bool {
        let text = text.to_lowercase();
        self.identifiers.iter().any(|identifier| text.contains(identifier))
    }

    /// It changes only what [`RawEntry::chained`] leaves out.
    fn erased_from(&self, entry: &RawEntry) -> Texts {
        let (mut texts, is_theirs) =
            (entry.texts.clone(), |uuid: &Option<String>| uuid.as_ref() == Some(&self.uuid));
        let rename = |name: Option<&mut Value>| {
            name.into_iter().for_each(|name| *name = self.pseudonym.clone().into())
        };
        let is_about_them = entry.is_of_a_user() && is_theirs(&entry.uuid_record);
        if is_theirs(&entry.uuid_actor) {
            texts.actor.clone_from(&self.pseudonym);
        }
        if is_theirs(&entry.uuid_other) {
            texts.other_label = texts.other_label.map(|_| self.pseudonym.clone());
        }
        if is_about_them {
            (texts.key, texts.label) = (self.pseudonym.clone(), texts.label.map(|_| self.pseudonym.clone()));
            for side in [&mut texts.before, &mut texts.after] {
                edit_json(side, |values| {
                    rename(values.get_mut("name"));
                    remove(values, &PERSONAL_FIELDS[1..]);
                });
            }
        }
        edit_json(&mut texts.detail, |detail| {
            remove(detail, if is_about_them { &PERSONAL_DETAILS } else { &[] });
            // A provider's refusal of someone whom it did not match to a user may quote their address.
            if entry.action == Action::SignInFailed.name()
                && detail["cause"].as_str().is_some_and(|cause| self.is_mentioned_in(cause))
            {
                remove(detail, &["cause", "from"]);
            }
            rename(detail.get_mut("other_label").filter(|_| is_theirs(&entry.uuid_other)));
            for change in content::privileged_in(detail).filter(|change| change["uuid"] == *self.uuid) {
                rename(change.get_mut("user"));
            }
            let ended =
                detail.pointer_mut("/lines/ended").filter(|_| is_about_them).and_then(Value::as_array_mut);
            for token in ended.into_iter().flatten().filter(|line| line["kind"] == "token") {
                rename(token.get_mut("label"));
            }
            if let Some((lines, name)) = detail.get_mut("lines").zip(self.name_at(entry.id)) {
                content::names_in_lines(lines, &mut |label| {
                    rename(Some(label).filter(|label| *label == name))
                });
            }
        });
        texts
    }
}

impl Transaction {
    /// `None` if no user with this uuid was ever deleted.
    pub async fn deleted_person(&mut self, uuid: &str) -> Result<Option<Person>> {
        let pseudonym = format!("erased-{}", uuid.rsplit('-').next().unwrap_or_default());
        let mut person = Person {
            uuid: uuid.into(),
            pseudonym,
            names: Vec::new(),
            identifiers: BTreeSet::new(),
            customers: BTreeSet::new(),
        };
        let is_state =
            is("uuid_record", uuid).and(is("section", "users")).and(is_one_of("audit", &Action::CHANGES));
        let mut last = 0;
        while let entries =
            sql::entries_after(self.db.pipeline.connection().await?, last, is_state.clone()).await?
            && let Some(end) = entries.last().map(|sealed| sealed.entry.id)
        {
            last = end;
            for Sealed { entry, .. } in entries {
                let [before, after] = [entry.texts.before, entry.texts.after]
                    .map(|side| side.as_deref().and_then(json::parse_stored).unwrap_or_default());
                let identifiers = [&before, &after]
                    .into_iter()
                    .flat_map(|side| ["name", "email", "external_id"].map(|name| side[name].as_str()));
                person.identifiers.extend(
                    identifiers
                        .flatten()
                        .filter(|text| !text.is_empty() && *text != person.pseudonym)
                        .map(str::to_lowercase),
                );
                person.names.push((entry.id, after["name"].as_str().unwrap_or_default().into()));
                person.customers =
                    entry.customers.iter().flat_map(|all| all.split(',')).map(str::to_owned).collect();
            }
        }
        Ok(Some(person).filter(|person| person.names.last().is_some_and(|last| last.1.is_empty())))
    }

    /// Its claim must have sign-ins, which keeps the sealer out.
    pub async fn erase_from_the_log(&mut self, person: &Person) -> Result<Erasure> {
        let uuid = &person.uuid;
        let may_name_them = is("uuid_record", uuid)
            .or(is("uuid_other", uuid))
            .or(is("uuid_actor", uuid))
            .or(Expr::col("detail").like(format!("%{uuid}%")))
            .or(is_one_of("audit", &[Action::Offboarded, Action::SignInFailed]));
        let number = sql::last_erasure(self.db.pipeline.connection().await?).await? + 1;
        let (mut last, mut count, mut rewritten) = (0, 0, Rewritten::default());
        self.db.mutate_now(ERASURE_UNDER_WAY.insert([("uuid_user", uuid.into())])).await?;
        while let entries =
            sql::entries_after(self.db.pipeline.connection().await?, last, may_name_them.clone()).await?
            && let Some(end) = entries.last().map(|sealed| sealed.entry.id)
        {
            last = end;
            for Sealed { entry, seal } in entries {
                let erased = RawEntry { texts: person.erased_from(&entry), ..entry.clone() };
                if erased == entry {
                    continue;
                }
                count += 1;
                if let Some(seal) = seal {
                    rewritten.add(entry.id, &self.revise(number, entry.digest(&seal.salt), &erased).await?);
                }
                self.rewrite(erased).await?;
            }
        }
        self.db.mutate_now(ERASURE_UNDER_WAY.delete(is("uuid_user", uuid))).await?;
        Ok(Erasure { number, digest: rewritten.digest(), entries: count })
    }

    /// Returns the entry's new digest.
    async fn revise(&mut self, erasure: i64, replaced: String, entry: &RawEntry) -> Result<String> {
        let salt = content::new_salt();
        let digest = entry.digest(&salt);
        let cells = [
            ("id_entry", entry.id.into()),
            ("erasure", erasure.into()),
            ("replaced", replaced.into()),
            ("digest", (&digest).into()),
        ];
        self.db.mutate_now(AUDIT_REVISIONS.insert(cells)).await?;
        self.db
            .mutate_now(AUDIT_SEALS.update(Expr::col("id_entry").eq(entry.id), [("salt", salt.into())]))
            .await?;
        Ok(digest)
    }

    async fn rewrite(&mut self, RawEntry { id, texts, .. }: RawEntry) -> Result<()> {
        let cells = [
            ("actor", texts.actor.into()),
            ("record_key", texts.key.into()),
            ("label", texts.label.into()),
            ("other_label", texts.other_label.into()),
            ("values_before", texts.before.into()),
            ("values_after", texts.after.into()),
            ("detail", texts.detail.into()),
        ];
        self.db.mutate_now(AUDIT.update(Expr::col("id").eq(id), cells)).await.map(drop)
    }
}
