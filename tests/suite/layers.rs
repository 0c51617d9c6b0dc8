//! The order of the solver's layers, as `docs/architecture.md` lists them.

use std::collections::BTreeMap;
use std::path::Path;

use itertools::Itertools;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::ToTokens;

use crate::entries;
use crate::support::{path, read};

/// The segments of a path.
type Name = Vec<String>;

#[derive(Default)]
struct Module {
    /// All paths in it, but for those that it only passes on.
    mentions: Vec<Name>,
    exports: Vec<Name>,
    /// The types that it gives methods to.
    extends: Vec<String>,
}

/// One for each file.
#[derive(Default)]
struct Crate(BTreeMap<Name, Module>);

/// Also within macros and the braces of `use`.
fn paths(tokens: TokenStream, prefix: &[String], found: &mut Vec<Name>) {
    let (mut current, mut colons) = (Vec::new(), 0);
    for token in tokens {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
            TokenTree::Ident(word) if std::mem::take(&mut colons) == 2 => current.push(word.to_string()),
            TokenTree::Ident(word) => {
                found.push(std::mem::replace(&mut current, [prefix, &[word.to_string()]].concat()))
            }
            TokenTree::Group(group) if std::mem::take(&mut colons) == 2 && group.delimiter() == Delimiter::Brace => {
                paths(group.stream(), &std::mem::take(&mut current), found);
            }
            TokenTree::Group(group) => paths(group.stream(), &[], found),
            _ => colons = 0,
        }
    }
    found.push(current);
    found.retain(|path| path.len() > 1);
}

impl Crate {
    fn add(&mut self, name: Name, source: &str) {
        let module = self.0.entry(name).or_default();
        for item in syn::parse_file(source).unwrap().items {
            let is_export = matches!(&item, syn::Item::Use(item) if !matches!(item.vis, syn::Visibility::Inherited));
            paths(item.to_token_stream(), &[], if is_export { &mut module.exports } else { &mut module.mentions });
            if let syn::Item::Impl(syn::ItemImpl { trait_: None, self_ty, .. }) = item {
                module.extends.extend(self_ty.to_token_stream().into_iter().next().map(|word| word.to_string()));
            }
        }
    }

    fn add_folder(&mut self, name: &[String], folder: &Path) {
        for entry in entries(folder) {
            let stem = entry.file_stem().unwrap().to_str().unwrap().to_string();
            match stem.as_str() {
                _ if entry.is_dir() => self.add_folder(&[name, &[stem]].concat(), &entry),
                _ if entry.extension().is_none_or(|extension| extension != "rs") => {}
                "lib" | "mod" => self.add(name.into(), &read(&entry)),
                _ => self.add([name, &[stem]].concat(), &read(&entry)),
            }
        }
    }

    fn solver() -> Self {
        let mut all = Self::default();
        all.add_folder(&[], &path("solver/src"));
        all
    }

    /// The file that defines what a path in `from` names. `None` if that is `from`, or in another crate.
    fn resolve(&self, from: &Name, path: &[String]) -> Option<Name> {
        let mut at = from.clone();
        for segment in path {
            let child = [&at[..], std::slice::from_ref(segment)].concat();
            match segment.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                "self" => {}
                _ if self.0.contains_key(&child) => at = child,
                _ => {
                    let export = self.0[&at].exports.iter().find(|export| export.last() == Some(segment));
                    let is_reached = at != *from || path[0] == "crate";
                    at = export.filter(|_| is_reached).and_then(|export| self.resolve(&at, export)).unwrap_or(at);
                    break;
                }
            }
        }
        (at != *from && !at.is_empty()).then_some(at)
    }

    fn imports(&self) -> Vec<(&Name, Name)> {
        let mentions = self.0.iter().flat_map(|(name, module)| module.mentions.iter().map(move |path| (name, path)));
        mentions.filter_map(|(name, path)| Some((name, self.resolve(name, path)?))).unique().collect()
    }

    /// The imports that lie on a cycle, or between two.
    fn cycles(&self) -> Vec<String> {
        let mut left = self.imports();
        loop {
            let all = left.clone();
            left.retain(|(from, to)| all.iter().any(|edge| edge.0 == to) && all.iter().any(|edge| edge.1 == **from));
            if left.len() == all.len() {
                return left.iter().map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::"))).collect();
            }
        }
    }

    /// The imports from a layer that comes later.
    fn ways_back(&self, layers: &[String]) -> Vec<String> {
        assert!(
            self.0.keys().filter_map(|name| name.first()).dedup().eq(layers.iter().sorted()),
            "the list is not that of the modules: {layers:?}"
        );
        let height = |name: &Name| {
            name.first().map_or(Some(layers.len()), |first| layers.iter().position(|layer| layer == first))
        };
        let back = self.imports().into_iter().filter(|(from, to)| height(to) > height(from));
        back.map(|(from, to)| format!("{} -> {}", from.join("::"), to.join("::"))).collect()
    }
}

/// From the first column of the table of the solver.
fn layers() -> Vec<String> {
    let page = read(path("docs/architecture.md"));
    let rows = page.lines().skip_while(|line| !line.starts_with("| `solver/src/`")).skip(2);
    let cells = rows.map_while(|row| row.split('|').nth(1));
    cells
        .flat_map(|cell| cell.split(','))
        .map(|name| name.trim_matches([' ', '`', '/']).trim_end_matches(".rs").into())
        .collect()
}

#[test]
fn each_layer_uses_only_those_before_it() {
    assert_eq!(Crate::solver().ways_back(&layers()), [""; 0]);
}

#[test]
fn no_files_of_the_solver_import_each_other() {
    assert_eq!(Crate::solver().cycles(), [""; 0]);
}

/// A method needs no import, so one that a later layer adds to a type would be a hidden way back.
#[test]
fn only_the_reader_of_case_files_adds_methods_to_a_type_of_another_layer() {
    let solver = Crate::solver();
    let extends_foreign = |name: &Name, module: &Module| {
        let imports =
            module.mentions.iter().filter(|path| path.last().is_some_and(|last| module.extends.contains(last)));
        imports.filter_map(|path| solver.resolve(name, path)).any(|origin| origin.first() != name.first())
    };
    let files = solver.0.iter().filter(|(name, module)| extends_foreign(name, module)).map(|(name, _)| name.join("::"));
    assert_eq!(files.collect_vec(), ["case::file"]);
}

#[test]
fn the_commands_that_solve_use_only_the_public_api() {
    let solver = Crate::solver();
    let public = solver.0[&Name::new()].exports.iter().filter_map(|path| path.last()).collect_vec();
    let mentions = &solver.0[&vec!["cli".to_string(), "studies".into()]].mentions;
    let (own, private): (Vec<_>, Vec<_>) =
        mentions.iter().filter(|path| path[0] == "crate").partition(|path| public.contains(&&path[1]));
    assert!(!own.is_empty() && private.is_empty(), "{private:?}");
}

#[test]
fn cycles_and_ways_back_are_found_through_exports_and_macros() {
    let mut sample = Crate::default();
    let files = [
        ("", "pub use high::Top;"),
        ("high", "pub(crate) use top::Top;"),
        ("high top", "use crate::low::{self, a::{A}}; pub struct Top;"),
        ("low", "pub(crate) use b::B;"),
        ("low a", "use super::B; pub struct A;"),
        ("low b", "pub struct B; fn f() { m!(super::a::A); }"),
        ("low c", "fn f(top: crate::Top) {}"),
    ];
    files
        .into_iter()
        .for_each(|(name, source)| sample.add(name.split_whitespace().map(String::from).collect(), source));
    assert_eq!(sample.cycles(), ["low::a -> low::b", "low::b -> low::a"]);
    assert_eq!(sample.ways_back(&["low".into(), "high".into()]), ["low::c -> high::top"]);
}
