//! An impact in words.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Access, Acl, Domain, Labels, Operation, Place, Scope, Section,
    impact::{Ability, Effect, Sentence},
    sections, spelling,
};

/// Whether a change is being previewed, or has been made.
#[derive(Clone, Copy)]
pub enum Tense {
    Ahead,
    Done,
}

impl Effect {
    /// The effect in words, widenings first. `customers` is how many there are, if the reader may know.
    pub fn sentences(&self, labels: &Labels, customers: Option<u64>) -> Vec<Sentence> {
        self.sentences_in(Tense::Ahead, labels, customers)
    }

    pub(crate) fn sentences_in(
        &self,
        tense: Tense,
        labels: &Labels,
        customers: Option<u64>,
    ) -> Vec<Sentence> {
        let all = match customers {
            Some(n) if n > 1 => t!("all {count} customers", count = spelling::number(n)),
            _ => t!("every customer").into(),
        };
        let mut sentences = Vec::new();
        for (widens, abilities) in [(true, &self.gained), (false, &self.lost)] {
            let named = abilities.iter().filter_map(|ability| match ability {
                Ability::EveryCustomer => Some(&all),
                Ability::Customer(uuid) => Some(labels.get(uuid).unwrap_or(uuid)),
                _ => None,
            });
            let mut named: Vec<&String> = named.collect();
            named.sort();
            let scope = Some(spelling::list(named)).filter(|list| !list.is_empty());
            sentences.extend(scope.map(|list| Sentence::new(widens, sees(tense, widens, list))));
            let mut rest = abilities.clone();
            for whole in take_whole_domains(&mut rest, &Domain::ALL, is_part_of_all) {
                let (operations, domains) = (spelling::list(whole.operations), spelling::list(whole.domains));
                sentences.push(Sentence {
                    widens,
                    text: holds(widens, t!("{operations} on all of {domains}", operations, domains)),
                    details: whole.sections.into_iter().map(str::to_owned).collect(),
                });
            }
            let held = by_section(&rest, operations).map(on_sections);
            let held = held.chain(in_places(abilities, labels)).chain(on_records(abilities, labels));
            let texts = held
                .map(|what| holds(widens, what))
                .chain(by_section(abilities, seen).map(|what| sees(tense, widens, in_sections(what))))
                .chain(by_section(abilities, edited).map(|what| edits(tense, widens, in_sections(what))));
            sentences.extend(texts.map(|text| Sentence::new(widens, text)));
        }
        let kept = in_places(&self.kept, labels);
        sentences.extend(kept.map(|what| Sentence::new(false, t!("keeps {what}", what))));
        sentences
    }
}

fn holds(widens: bool, what: String) -> String {
    if widens { t!("gains {what}", what) } else { t!("loses {what}", what) }
}

fn sees(tense: Tense, widens: bool, what: String) -> String {
    match (tense, widens) {
        (Tense::Ahead, true) => t!("will see {what}", what),
        (Tense::Ahead, false) => t!("will no longer see {what}", what),
        (Tense::Done, true) => t!("gains sight of {what}", what),
        (Tense::Done, false) => t!("loses sight of {what}", what),
    }
}

fn edits(tense: Tense, widens: bool, what: String) -> String {
    match (tense, widens) {
        (Tense::Ahead, true) => t!("will edit {what}", what),
        (Tense::Ahead, false) => t!("will no longer edit {what}", what),
        (Tense::Done, true) => t!("can now edit {what}", what),
        (Tense::Done, false) => t!("can no longer edit {what}", what),
    }
}

fn on_sections((operations, sections): (String, String)) -> String {
    t!("{operations} on {sections}", operations, sections)
}

fn in_sections((fields, sections): (String, String)) -> String {
    t!("{fields} in {sections}", fields, sections)
}

/// The labels of some operations, and of the domains on all of which they hold.
struct WholeDomains {
    operations: Vec<&'static str>,
    domains: Vec<&'static str>,
    sections: Vec<&'static str>,
}

/// Takes out each operation that holds on every section that `is_due` counts towards a domain.
fn take_whole_domains(
    abilities: &mut Vec<Ability>,
    domains: &[Domain],
    is_due: impl Fn(Domain, &'static Section, Operation) -> bool,
) -> Vec<WholeDomains> {
    let mut whole: Vec<WholeDomains> = Vec::new();
    for &domain in domains {
        let (mut labels, mut taken) = (Vec::new(), Vec::new());
        for operation in Operation::ALL {
            let due = sections::ALL.into_iter().filter(|section| is_due(domain, section, operation));
            let due: Vec<_> = due.map(|section| Ability::Operation(section, operation)).collect();
            if due.iter().all(|ability| abilities.contains(ability)) {
                abilities.retain(|ability| !due.contains(ability));
                labels.push(operation.label());
                taken.extend(due);
            }
        }
        let titles = sections::ALL
            .into_iter()
            .filter(|section| !operations(&taken, section).is_empty())
            .map(|section| t!(section.title));
        match whole.iter_mut().find(|known| known.operations == labels) {
            Some(known) => {
                known.domains.push(domain.label());
                known.sections.extend(titles);
            }
            None if labels.is_empty() => {}
            None => whole.push(WholeDomains {
                operations: labels,
                domains: vec![domain.label()],
                sections: titles.collect(),
            }),
        }
    }
    whole
}

/// Nobody with a link creates or deletes a customer, and they have all of Main without that.
fn is_part_of_all(domain: Domain, section: &'static Section, operation: Operation) -> bool {
    let scope = if domain == Domain::Main { Scope::from_links(["any"]) } else { Scope::Everyone };
    Access { acl: Acl::NONE.with_all(domain), scope, ..Access::UNRESTRICTED }.may(section, operation)
}

/// "Update on Main in Acme and Globex", once for all the places that share it.
fn in_places(abilities: &[Ability], labels: &Labels) -> impl Iterator<Item = String> {
    let mut by_place = BTreeMap::<&Place, Vec<Ability>>::new();
    for ability in abilities {
        if let Ability::OperationIn(section, operation, place) = ability {
            by_place.entry(place).or_default().push(Ability::Operation(section, *operation));
        }
    }
    let mut lines: Vec<(String, BTreeSet<String>)> = Vec::new();
    let mut last: Option<(_, Vec<String>)> = None;
    for (place, abilities) in by_place {
        let key = (abilities, place.site.is_some());
        let known = last.take().filter(|(known, _)| *known == key).map(|(_, texts)| texts);
        let texts = known.unwrap_or_else(|| by_domain(key.0.clone(), key.1));
        for text in &texts {
            match lines.iter_mut().find(|(known, _)| known == text) {
                Some((_, names)) => drop(names.insert(place.name(labels))),
                None => lines.push((text.clone(), [place.name(labels)].into())),
            }
        }
        last = Some((key, texts));
    }
    lines.into_iter().map(|(what, names)| t!("{what} in {places}", what, places = spelling::list(names)))
}

/// "Read and Update on the object db1", or "on 12 objects".
fn on_records(abilities: &[Ability], labels: &Labels) -> impl Iterator<Item = String> {
    let mut by_record = BTreeMap::<_, (&Section, Vec<_>)>::new();
    for ability in abilities {
        if let Ability::OperationOn(section, operation, uuid) = ability {
            by_record.entry(uuid).or_insert((section, Vec::new())).1.push(operation.label());
        }
    }
    let mut lines = BTreeMap::<_, (&Section, Vec<_>)>::new();
    for (uuid, (section, operations)) in by_record {
        lines.entry((section.path, spelling::list(operations))).or_insert((section, Vec::new())).1.push(uuid);
    }
    lines.into_iter().map(|((_, what), (section, uuids))| {
        match labels.get(uuids[0]).filter(|_| uuids.len() == 1) {
            Some(label) => t!(
                "{what} on the {noun} {label}, through its sites",
                what,
                noun = t!(section.singular),
                label
            ),
            None => t!(
                "{what} on {records}, through their sites",
                what,
                records = section.count(uuids.len() as u64)
            ),
        }
    })
}

/// An operation on all that a domain has in such a place goes by the domain's name. The others go by their sections'.
fn by_domain(mut abilities: Vec<Ability>, is_site: bool) -> Vec<String> {
    let is_offered = |domain, section: &'static Section, operation| {
        Access::UNRESTRICTED.decide_here(Acl::NONE.with_all(domain), section, operation).allowed()
            && (!is_site || section.siting.offers(operation))
    };
    let whole = take_whole_domains(&mut abilities, &[Domain::Main, Domain::Tracking], is_offered);
    let whole =
        whole.into_iter().map(|whole| (spelling::list(whole.operations), spelling::list(whole.domains)));
    whole.chain(by_section(&abilities, operations)).map(on_sections).collect()
}

type Describe = fn(&[Ability], &'static Section) -> Vec<&'static str>;

/// Pairs each description with the sections that share it.
fn by_section(abilities: &[Ability], describe: Describe) -> impl Iterator<Item = (String, String)> {
    let mut groups: Vec<(Vec<&str>, Vec<&str>)> = Vec::new();
    for section in sections::ALL {
        let what = describe(abilities, section);
        match groups.iter_mut().find(|(known, _)| *known == what) {
            Some((_, titles)) => titles.push(t!(section.title)),
            None if what.is_empty() => {}
            None => groups.push((what, vec![t!(section.title)])),
        }
    }
    groups.into_iter().map(|(what, titles)| (spelling::list(what), spelling::list(titles)))
}

fn operations(abilities: &[Ability], section: &'static Section) -> Vec<&'static str> {
    let changed = |operation: &Operation| abilities.contains(&Ability::Operation(section, *operation));
    Operation::ALL.into_iter().filter(changed).map(Operation::label).collect()
}

fn seen(abilities: &[Ability], section: &'static Section) -> Vec<&'static str> {
    let implied = has_anywhere(abilities, section, Operation::Read);
    fields(section, |name| !implied && abilities.contains(&Ability::See(section, name.into())))
}

fn edited(abilities: &[Ability], section: &'static Section) -> Vec<&'static str> {
    let has = |operation| has_anywhere(abilities, section, operation);
    let implied = has(Operation::Create) || has(Operation::Update);
    fields(section, |name| !implied && abilities.contains(&Ability::Edit(section, name.into())))
}

fn has_anywhere(abilities: &[Ability], section: &Section, operation: Operation) -> bool {
    abilities.iter().any(|ability| {
        matches!(ability, Ability::Operation(of, op) | Ability::OperationIn(of, op, _) if (*of, *op) == (section, operation))
    })
}

fn fields(section: &Section, keep: impl Fn(&str) -> bool) -> Vec<&'static str> {
    section.fields.iter().filter(|field| keep(field.name)).map(|field| t!(field.label)).collect()
}
