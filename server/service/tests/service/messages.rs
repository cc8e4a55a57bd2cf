//! Each catalogue has exactly the messages that the source uses, with the same arguments.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use keyward_model::{
    Field, Kind,
    i18n::{Piece, pieces},
    sections,
};
use proc_macro2::{TokenStream, TokenTree};

const SOURCES: [&str; 5] = ["src", "app/src", "server/src", "server/service/src", "server/store/src"];

/// Each English text, with its plural if it has one.
type Used = BTreeMap<String, Option<String>>;

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

fn arguments(message: &str) -> BTreeSet<&str> {
    let named = |piece| if let Piece::Argument(name) = piece { name.split(':').next() } else { None };
    pieces(message).filter_map(named).collect()
}

/// It goes by tokens, since a view is not an expression.
fn collect(tokens: TokenStream, used: &mut Used) {
    let tokens = Vec::from_iter(tokens);
    for (place, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else { continue };
        if let [.., TokenTree::Ident(name), TokenTree::Punct(mark)] = &tokens[..place]
            && mark.as_char() == '!'
            && ["t", "tn", "rich", "message"].iter().any(|own| name == own)
        {
            note_call(Vec::from_iter(group.stream()), name == "tn", used);
        }
        collect(group.stream(), used);
    }
}

fn note_call(tokens: Vec<TokenTree>, has_count: bool, used: &mut Used) {
    let parts = tokens.split(|token| matches!(token, TokenTree::Punct(mark) if mark.as_char() == ','));
    let mut firsts = parts.filter_map(|part| part.first()).map(ToString::to_string).skip(has_count.into());
    let mut text = || Some(syn::parse_str::<syn::LitStr>(&firsts.next()?).ok()?.value());
    let Some(message) = text() else { return };
    let plural = has_count.then(text).flatten();
    let given: BTreeSet<_> = firsts.chain(has_count.then(|| "n".into())).collect();
    for form in [&message].into_iter().chain(&plural) {
        assert_eq!(arguments(form), given.iter().map(String::as_str).collect(), "{form}");
        assert!(
            form.trim() == form && !form.starts_with([',', '.', ':']),
            "“{form}” is a part of a sentence"
        );
    }
    *used.entry(message).or_default() = plural;
}

fn texts_of(field: &Field) -> Vec<&'static str> {
    let values = match field.kind {
        Kind::Choice(choices) => choices.iter().map(|choice| choice.1).collect(),
        Kind::Bool(yes, no) => vec![yes, no],
        _ => Vec::new(),
    };
    [vec![field.label, field.help, field.group, field.tab.unwrap_or_default().1], values].concat()
}

fn used() -> Used {
    let mut used = Used::new();
    for file in SOURCES.iter().flat_map(|folder| files_in(&root().join(folder))) {
        if file.extension().is_some_and(|kind| kind == "rs") {
            collect(fs::read_to_string(file).unwrap().parse().unwrap(), &mut used);
        }
    }
    for section in sections::ALL {
        let fields = section.fields.iter().chain(section.other_filters()).chain(section.possible_columns());
        let texts = fields.flat_map(texts_of).chain([section.title, section.about]);
        used.extend(texts.filter(|text| !text.is_empty()).map(|text| (text.into(), None)));
        used.insert(section.singular.into(), Some(section.plural()));
    }
    used
}

#[test]
fn no_message_is_missing_or_unused() {
    let used = used();
    for file in files_in(&root().join("locales")) {
        let (catalogue, mut missing, mut faults) =
            (polib::po_file::parse(&file).unwrap(), used.clone(), Vec::new());
        for message in catalogue.messages() {
            let english = message.msgid();
            let forms =
                message.msgstr_plural().cloned().unwrap_or_else(|_| vec![message.msgstr().unwrap().into()]);
            match missing.remove(english) {
                None => faults.push(format!("unused: {english}")),
                Some(plural) if plural.as_deref() != message.msgid_plural().ok() => {
                    faults.push(format!("its plural is {plural:?}: {english}"));
                }
                _ if forms.iter().any(|form| form.is_empty() || arguments(form) != arguments(english)) => {
                    faults.push(format!("empty, or with other arguments: {english}"));
                }
                _ => {}
            }
        }
        faults.extend(missing.keys().map(|english| format!("missing: {english}")));
        assert!(faults.is_empty(), "{}\n{}", file.display(), faults.join("\n"));
    }
}
