//! The crate's `macro_rules!`, and which of them a call surely means.

use super::mentions::{self, Use, Written};
use super::{Files, Place};
use crate::rust::gather::{self, Linked, ModuleDeclaration, is_standard_macro};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Debug)]
pub(super) struct Definition {
    pub file: usize,
    pub written: Written,
    /// Whether code outside its own scope may call it.
    pub may_escape: bool,
    /// Whether its file, or one that this is a module of, may have `#![macro_use]`.
    shares_all: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Definitions {
    /// Each name's are in the order of the files and their texts.
    pub(super) named: BTreeMap<String, Vec<Definition>>,
    /// For each file, where a `macro_use` or an `include!` may let in more of them.
    doors: Vec<BTreeSet<usize>>,
    /// Those of their names, and of the standard ones, that an import may give to another macro.
    imported: BTreeSet<String>,
    /// Those of their names that a macro may import, or define anew.
    loose: BTreeSet<String>,
    /// The names that only the crate's own modules have.
    pub(super) modules: BTreeSet<String>,
    /// Whether another crate's macros are in scope everywhere.
    has_foreign_prelude: bool,
    /// Whether there is a root, and every file below it.
    pub(super) is_whole_crate: bool,
}

/// How a call names its macro.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Naming {
    Alone,
    /// By a path that starts in this crate.
    Path,
}

impl Definition {
    pub fn place(&self) -> Place {
        (self.file, self.written.at)
    }

    pub fn rules<'a>(&self, files: Files<'a>) -> &'a str {
        &files.sources[self.file].text()[self.written.rules.clone()]
    }

    fn is_in_scope(&self, (file, at): Place) -> bool {
        let Written { rules, scope_end, is_in_input, .. } = &self.written;
        self.file == file
            && !is_in_input
            && (rules.end..scope_end.unwrap_or(usize::MAX)).contains(&at)
    }

    /// Whether it is at the top of its file, and its textual scope goes on to a place in another.
    fn reaches(&self, (file, at): Place, files: Files) -> bool {
        // Where a file's module is, then where the module of that file is, and so on.
        let way_up = |file: usize, at: usize, is_passable: fn(&ModuleDeclaration) -> bool| {
            std::iter::successors(Some((file, files.sources[file].position(at))), move |it| {
                let (parent, it) = declaration(files, it.0)?;
                (it.site.inclusion.is_none() && is_passable(it))
                    .then_some((parent, it.site.position))
            })
        };
        let shared =
            way_up(self.file, self.written.at, |it| it.shares_macros && it.module == Some(0));
        let mut pairs =
            shared.flat_map(|own| way_up(file, at, |_| true).map(move |call| (own, call)));
        self.written.scope_end.is_none()
            && pairs.any(|(own, call)| own.0 == call.0 && own.1 < call.1)
    }
}

/// A file, and those that its module is in.
fn ancestry(files: Files<'_>, file: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(file), move |&it| files.links[it].parent.map(|it| it.file))
}

/// The `mod name;` of a file, with the file that has it.
fn declaration(files: Files<'_>, file: usize) -> Option<(usize, &ModuleDeclaration)> {
    let parent = files.links[file].parent?.file;
    let Linked { outline, children, .. } = &files.links[parent];
    Some((parent, outline.declarations.iter().zip(children).find(|it| it.1.contains(&file))?.0))
}

fn imports(files: Files, file: usize, name: &str) -> bool {
    let modules = files.links[file].outline.modules.iter();
    let mut named = modules.filter_map(|it| it.names.get(name)).flatten();
    named.any(|it| matches!(it.1, gather::Definition::Import(_)))
}

/// Whether some inner attribute may be `macro_use`.
fn shares_all_macros(text: &str) -> bool {
    let mut attributes = text.split("#!").skip(1).filter_map(|it| it.split(']').next());
    attributes.any(|it| it.contains("macro_use") || it.contains("macro_escape"))
}

fn own_modules(files: Files) -> BTreeSet<String> {
    let modules = files.links.iter().flat_map(|it| &it.outline.modules);
    let (mut own, mut others) = (BTreeSet::new(), BTreeSet::new());
    for (name, all) in modules.flat_map(|it| &it.names) {
        for (_, definition) in all {
            match definition {
                gather::Definition::InlineModule(_) | gather::Definition::FileModule(_) => {
                    own.insert(name)
                }
                gather::Definition::Import(_) => others.insert(name),
                _ => false,
            };
        }
    }
    own.difference(&others).map(|&it| it.clone()).collect()
}

impl Definitions {
    pub fn of(files: Files) -> Self {
        let (mut named, mut doors) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for (file, source) in files.sources.iter().enumerate() {
            let text = source.text();
            let find = |word| text.match_indices(word).map(|it| it.0);
            doors.push(BTreeSet::from_iter(
                ["macro_use", "macro_escape", "include!"].into_iter().flat_map(find),
            ));
            if !text.contains("macro_rules") {
                continue;
            }
            let shares_all =
                ancestry(files, file).any(|it| shares_all_macros(files.sources[it].text()));
            let is_shared = shares_all
                || files.links[file].parent.is_some()
                    && declaration(files, file).is_none_or(|it| it.1.may_share_macros);
            for written in mentions::scan(text, |_| false).0 {
                let may_escape = written.is_exported
                    || written.is_in_input
                    || imports(files, file, &written.name)
                    || match written.scope_end {
                        Some(_) => doors[file].first().is_some_and(|&it| it < written.at),
                        None => is_shared,
                    };
                named.entry(written.name.clone()).or_default().push(Definition {
                    file,
                    written,
                    may_escape,
                    shares_all,
                });
            }
        }
        let outlines = || files.links.iter().map(|it| &it.outline);
        let imported = outlines()
            .flat_map(|it| it.imported_names())
            .filter(|it| named.contains_key(*it) || is_standard_macro(it));
        let mut crates = outlines().flat_map(|it| &it.macro_crates);
        let mut rules = named.values().flatten().map(|it: &Definition| it.rules(files));
        let texts = files.sources.iter().map(|it| it.text()).filter(|_| !named.is_empty());
        let mentions = texts.flat_map(|it| mentions::scan(it, |name| named.contains_key(name)).1);
        // Only a macro that writes `use` or `macro_rules!` can give a name to another.
        let names_macros = rules.clone().any(|it| it.contains("use") || it.contains("macro_rules"));
        let loose = names_macros
            .then_some(mentions)
            .into_iter()
            .flatten()
            .filter(|it| it.how != Use::Called);
        Self {
            loose: loose.map(|it| it.name.to_owned()).collect(),
            modules: own_modules(files),
            imported: imported.map(str::to_owned).collect(),
            has_foreign_prelude: crates.any(|it| !matches!(it.as_str(), "std" | "core" | "alloc"))
                || rules.any(|it| it.contains("macro_use")),
            is_whole_crate: files.links.iter().any(|it| it.is_root)
                && !gather::lacks_items(files.links),
            named,
            doors,
        }
    }

    pub(super) fn is_imported(&self, name: &str) -> bool {
        self.imported.contains(name)
    }

    /// `place` is that of the outermost call, where all that it expands to is looked up.
    pub(super) fn meaning(
        &self,
        name: &str,
        naming: Naming,
        place: Place,
        files: Files,
    ) -> Option<&Definition> {
        let all = self.named.get(name)?;
        if all.iter().any(|it| it.written.is_in_rules)
            || (self.named.contains_key("") && self.loose.contains(name))
        {
            return None;
        }
        let latest = all.iter().rfind(|it| naming == Naming::Alone && it.is_in_scope(place));
        if let Some(latest) = latest.filter(|it| !it.written.is_conditional) {
            let between = latest.written.rules.end..place.1;
            let door = self.doors[place.0].range(between.clone()).next();
            let may_come_between = |it: &Definition| match it.file == place.0 {
                true => {
                    between.contains(&it.written.at)
                        && (it.written.is_in_input
                            || door.is_some_and(|&door| door < it.written.at))
                }
                false => door.is_some() || it.shares_all,
            };
            return (!all.iter().any(may_come_between)).then_some(latest);
        }
        let [only] = all.as_slice() else { return None };
        let is_present = !only.written.is_conditional
            && !only.written.is_in_input
            && ancestry(files, only.file).all(|it| {
                declaration(files, it).is_none_or(|it| !it.1.is_conditional)
                    || ancestry(files, place.0).any(|own| own == it)
            });
        let is_in_scope = latest.is_some() || only.reaches(place, files);
        if naming == Naming::Alone && is_present && is_in_scope {
            return Some(only);
        }
        // Where it is not in scope, or is compiled out, the name may be that of another crate's macro.
        let is_named = naming == Naming::Path || imports(files, place.0, name);
        let has_rival = self.imported.contains(name)
            || self.loose.contains(name)
            || (naming == Naming::Alone && is_standard_macro(name))
            || (self.has_foreign_prelude && !(is_present && is_named))
            || !(is_present || self.is_whole_crate);
        (!has_rival && (is_in_scope || only.may_escape)).then_some(only)
    }
}
