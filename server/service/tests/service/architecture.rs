//! The shape of the service, read from its source.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use syn::{Item, ItemImpl, Type, UseTree, visit::Visit};

/// One file, by the path of its module.
#[derive(Default)]
struct Source {
    module: Vec<String>,
    text: String,
    /// The paths in this crate that it names, each from the crate's root.
    names: Vec<Vec<String>>,
    declares: Vec<String>,
    /// The types to which it adds methods.
    extends: Vec<String>,
}

impl Source {
    fn note(&mut self, path: &[String]) {
        let ups = path.iter().take_while(|part| *part == "super").count();
        if path[0] == "crate" {
            self.names.push(path[1..].to_vec());
        } else if ups > 0 {
            self.names.push([&self.module[..self.module.len() - ups], &path[ups..]].concat());
        }
    }

    fn note_use(&mut self, start: &[String], tree: &UseTree) {
        let with = |name: &syn::Ident| [start, &[name.to_string()]].concat();
        match tree {
            UseTree::Path(path) => self.note_use(&with(&path.ident), &path.tree),
            UseTree::Group(group) => group.items.iter().for_each(|item| self.note_use(start, item)),
            UseTree::Name(name) => self.note(&with(&name.ident)),
            UseTree::Rename(name) => self.note(&with(&name.ident)),
            UseTree::Glob(_) => self.note(start),
        }
    }

    fn is_in(&self, folder: &str) -> bool {
        self.module[0] == folder
    }
}

impl Visit<'_> for Source {
    fn visit_item(&mut self, item: &Item) {
        match item {
            // Only unit tests are written inline.
            Item::Mod(_) => return,
            Item::Use(item) => self.note_use(&[], &item.tree),
            Item::Struct(item) => self.declares.push(item.ident.to_string()),
            Item::Enum(item) => self.declares.push(item.ident.to_string()),
            Item::Impl(ItemImpl { trait_: None, self_ty, .. }) => {
                let Type::Path(name) = &**self_ty else { unreachable!() };
                self.extends.extend(name.path.segments.last().map(|last| last.ident.to_string()));
            }
            _ => {}
        }
        syn::visit::visit_item(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.note(&Vec::from_iter(path.segments.iter().map(|part| part.ident.to_string())));
        syn::visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

fn read(path: &Path, module: &[String], all: &mut Vec<Source>) {
    let name = path.file_stem().and_then(|name| name.to_str()).unwrap().to_owned();
    let module = if name == "mod" { module.to_vec() } else { [module, &[name]].concat() };
    if path.is_dir() {
        return path.read_dir().unwrap().flatten().for_each(|entry| read(&entry.path(), &module, all));
    }
    let text = std::fs::read_to_string(path).unwrap();
    let mut source = Source { module, ..Source::default() };
    source.visit_file(&syn::parse_file(&text).unwrap());
    all.push(Source { text, ..source });
}

fn sources() -> Vec<Source> {
    let mut all = Vec::new();
    for folder in ["core", "features"] {
        read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(folder), &[], &mut all);
    }
    assert!(all.len() > 100 && all.iter().any(|source| source.names.len() > 10));
    all
}

#[test]
fn the_core_names_nothing_outside_itself() {
    for source in sources().iter().filter(|source| source.is_in("core")) {
        let outside: Vec<_> = source.names.iter().filter(|name| name[0] != "core").collect();
        assert!(outside.is_empty(), "{:?} names {outside:?}", source.module);
    }
}

#[test]
fn no_feature_adds_a_method_to_a_type_of_the_core() {
    let (core, features): (Vec<_>, Vec<_>) = sources().into_iter().partition(|source| source.is_in("core"));
    let types: BTreeSet<_> = core.iter().flat_map(|source| &source.declares).collect();
    assert!(types.contains(&"Transaction".to_owned()));
    for source in features {
        for name in source.extends.iter().filter(|name| !source.declares.contains(name)) {
            assert!(!types.contains(name), "{:?} extends {name}", source.module);
        }
    }
}

#[test]
fn no_part_imports_itself_by_way_of_others() {
    let mut imports = BTreeMap::<String, BTreeSet<String>>::new();
    for source in sources().iter().filter(|source| source.module.len() > 1) {
        let others = source.names.iter().filter(|name| name.len() > 1 && name[..2] != source.module[..2]);
        imports
            .entry(source.module[..2].join("::"))
            .or_default()
            .extend(others.map(|name| name[..2].join("::")));
    }
    // What remains once the parts that import nothing, or that nothing imports, have been taken away is a cycle.
    loop {
        let all = imports.clone();
        imports.retain(|part, named| {
            named.retain(|other| all.contains_key(other));
            !named.is_empty() && all.values().any(|others| others.contains(part))
        });
        if imports == all {
            break;
        }
    }
    assert!(imports.is_empty(), "{imports:#?}");
}

#[test]
fn the_writes_that_need_no_event_are_named_in_one_file() {
    let sources = sources();
    let naming: Vec<_> = sources.iter().filter(|source| source.text.contains("Table::unaudited(")).collect();
    assert_eq!(
        Vec::from_iter(naming.iter().map(|source| source.module.join("::"))),
        ["core::transaction::unaudited"]
    );
}
