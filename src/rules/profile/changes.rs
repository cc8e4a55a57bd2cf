//! How a profile's rules changed, in the words of an impact.

use super::{FieldRule, Grant, Rules};
use crate::{
    Field, FieldAccess, Labels, Operation, Section,
    impact::{Ability, Effect, Sentence},
    spelling,
};

impl Rules {
    /// What going from `earlier` to these rules means for a holder, widenings first. `show` puts a default
    /// into words.
    pub fn changes_since(
        &self,
        earlier: &Self,
        show: impl Fn(&Field, &serde_json::Value) -> String,
    ) -> Vec<Sentence> {
        // Apart, since an effect leaves the fields of a section unsaid where its operations change.
        let (mut operations, mut fields, mut others) = (Effect::default(), Effect::default(), Vec::new());
        for section in Self::possible_sections() {
            let mut handed_back = [Vec::new(), Vec::new()];
            for operation in Operation::ALL {
                match (earlier.grant(section, operation), self.grant(section, operation)) {
                    (old, new) if old == new => {}
                    (_, Grant::Allow) => operations.gained.push(Ability::Operation(section, operation)),
                    (_, Grant::Deny) => operations.lost.push(Ability::Operation(section, operation)),
                    (old, Grant::Inherit) => {
                        handed_back[usize::from(old == Grant::Deny)].push(operation.label())
                    }
                }
            }
            for (widens, labels) in [false, true].into_iter().zip(handed_back) {
                let (operations, title) = (spelling::list(&labels), t!(section.title));
                let text = match widens {
                    false => t!(
                        "is no longer granted {operations} on {title}: the toggles decide",
                        operations,
                        title
                    ),
                    true => t!(
                        "is no longer denied {operations} on {title}: the toggles decide",
                        operations,
                        title
                    ),
                };
                others.extend((!labels.is_empty()).then_some(Sentence::new(widens, text)));
            }
            for field in section.fields {
                let (old, new) = (earlier.field(section, field), self.field(section, field));
                note_access(&mut fields, section, field, [old, new]);
                let [old, new] = [old, new].map(|rule| rule?.default.as_ref());
                let (label, nouns) = (t!(field.label), section.plural());
                others.extend((old != new).then(|| match new {
                    Some(default) => Sentence::new(
                        true,
                        t!(
                            "gets “{value}” as {label} in new {nouns}",
                            value = show(field, default),
                            label,
                            nouns
                        ),
                    ),
                    None => Sentence::new(
                        false,
                        t!("no longer gets a default for {label} in new {nouns}", label, nouns),
                    ),
                }));
            }
        }
        let worded = [operations, fields].map(|effect| effect.sentences(&Labels::new(), None));
        let mut sentences: Vec<_> = worded.into_iter().flatten().chain(others).collect();
        sentences.sort_by_key(|sentence| !sentence.widens);
        sentences
    }
}

fn note_access(
    effect: &mut Effect,
    section: &'static Section,
    field: &Field,
    rules: [Option<&FieldRule>; 2],
) {
    let [old, new] = rules.map(|rule| rule.map_or(FieldAccess::Editable, |rule| rule.access));
    let side = if new > old { &mut effect.gained } else { &mut effect.lost };
    match old.min(new) {
        _ if old == new => {}
        FieldAccess::Hidden => side.push(Ability::See(section, field.name.into())),
        _ => side.push(Ability::Edit(section, field.name.into())),
    }
}
