//! What one module has under a name: by its items, its imports, its macros and its globs.

use super::{ModuleId, Resolved, Resolver, only, variant};
use crate::rust::gather::macros::is_standard_macro;
use crate::rust::gather::{Definition, ItemPath, Module, Namespace, Visibility};
use crate::rust::types::is_primitive;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

const MAX_DEPTH: usize = 24;
/// The most modules that one lookup visits. Globs that import each other can make that exponential.
const MAX_VISITS: usize = 4000;

/// A module with all that is in it; `None` for the whole crate.
type Region = Option<ModuleId>;

/// By its module and its number there.
type Glob = (ModuleId, usize);

/// One thing that the name may mean.
#[derive(Clone)]
struct Binding<'a> {
    meaning: Resolved<'a>,
    /// Whether it is there in every build.
    is_present: bool,
    /// Where it is surely visible, and where it may be.
    visible: [Region; 2],
}

/// What the name means, if it is there at all.
pub(super) struct Found<'a> {
    pub meaning: Resolved<'a>,
    pub is_present: bool,
}

#[derive(Default)]
pub(super) struct Lookups<'a> {
    cache: RefCell<BTreeMap<(ModuleId, Namespace, String), Lookup<'a>>>,
    /// How often a lookup was cut short. What is found meanwhile may not hold elsewhere.
    cuts: Cell<usize>,
    /// The modules that the outermost lookup has visited.
    visits: Cell<usize>,
    sources: RefCell<BTreeMap<Glob, Rc<[Resolved<'a>]>>>,
    /// The globs whose sources are being looked for.
    open_sources: RefCell<Vec<Glob>>,
}

enum Lookup<'a> {
    /// Meeting this ends a cycle of imports.
    InProgress,
    Done(Vec<Binding<'a>>),
}

impl<'a> Found<'a> {
    pub fn certain(meaning: Resolved<'a>) -> Self {
        Self { meaning, is_present: true }
    }
}

impl<'a> Binding<'a> {
    fn public(meaning: Resolved<'a>) -> Self {
        let is_present = !matches!(meaning, Resolved::Possible);
        Self { meaning, is_present, visible: [None; 2] }
    }
}

impl<'a> Lookups<'a> {
    fn cut<T>(&self, answer: T) -> T {
        self.cuts.set(self.cuts.get() + 1);
        answer
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn member(
        &self,
        id: ModuleId,
        name: &str,
        namespace: Namespace,
        depth: usize,
    ) -> Option<Found<'a>> {
        let all = self.bindings(id, name, namespace, depth);
        let is_present = all.iter().any(|it| it.is_present);
        let (unseen, known): (Vec<_>, Vec<_>) =
            all.into_iter().map(|it| it.meaning).partition(|it| matches!(it, Resolved::Possible));
        let meaning = match only(known) {
            // Two globs cannot both give a name that is used, unless one may be compiled out.
            Some(it) if it.is_own() && !is_present && !unseen.is_empty() => Resolved::Doubtful,
            Some(it) => it,
            None => only(unseen)?,
        };
        Some(Found { meaning, is_present })
    }

    fn bindings(
        &self,
        id: ModuleId,
        name: &str,
        namespace: Namespace,
        depth: usize,
    ) -> Vec<Binding<'a>> {
        let (module, Lookups { cache, cuts, visits, .. }) = (self.module(id), &self.lookups);
        if module.globs.is_empty()
            && module.unexpanded.is_empty()
            && !module.names.contains_key(name)
        {
            return Vec::new();
        }
        let key = (id, namespace, name.to_owned());
        match cache.borrow().get(&key) {
            Some(Lookup::Done(known)) => return known.clone(),
            Some(Lookup::InProgress) => return self.lookups.cut(Vec::new()),
            None => {}
        }
        let (is_outermost, earlier_cuts) = (depth == 0, cuts.get());
        visits.set(if is_outermost { 0 } else { visits.get() + 1 });
        let doubt = || self.lookups.cut(vec![Binding::public(Resolved::Doubtful)]);
        if depth > MAX_DEPTH || visits.get() > MAX_VISITS {
            return doubt();
        }
        cache.borrow_mut().insert(key.clone(), Lookup::InProgress);
        let found = self.gather_bindings(id, name, namespace, depth + 1);
        let found = if visits.get() > MAX_VISITS { doubt() } else { found };
        if is_outermost || cuts.get() == earlier_cuts {
            cache.borrow_mut().insert(key, Lookup::Done(found.clone()));
        } else {
            cache.borrow_mut().remove(&key);
        }
        found
    }

    fn gather_bindings(
        &self,
        id: ModuleId,
        name: &str,
        namespace: Namespace,
        depth: usize,
    ) -> Vec<Binding<'a>> {
        let (module, mut own) = (self.module(id), Vec::new());
        for (visibility, definition) in module.names.get(name).into_iter().flatten() {
            let found = self.defined(id, definition, namespace, depth);
            own.extend(self.passed_on(found, id, *visibility, module.optional.contains(name)));
        }
        // An item or an import hides what globs bring, even from those who cannot see it.
        if own.iter().any(|it| it.is_present) {
            return own;
        }
        let (mut brought, is_optional) =
            (Vec::<Binding>::new(), module.optional.contains(Module::ANY_GLOB));
        for (index, (visibility, _)) in module.globs.iter().enumerate() {
            let sources = self.glob_sources(id, index);
            let found = sources.iter().flat_map(|it| self.globbed(it, name, namespace, depth));
            let is_optional = is_optional || sources.len() > 1 || !own.is_empty();
            for it in self.passed_on(found.collect(), id, *visibility, is_optional) {
                let is_alike = |known: &Binding| {
                    known.meaning.is_same(&it.meaning)
                        && (known.is_present, known.visible) == (it.is_present, it.visible)
                };
                if !brought.iter().any(is_alike) {
                    brought.push(it);
                }
            }
        }
        own.extend(brought);
        let is_hidden =
            |it: &Binding| !matches!(it.meaning, Resolved::Standard(_) | Resolved::Possible);
        match self.declared_by_macros(module, name, namespace) {
            Some(Resolved::Possible) if !own.iter().any(is_hidden) => {
                own.push(Binding::public(Resolved::Possible))
            }
            Some(_) => return vec![Binding::public(Resolved::Doubtful)],
            None => {}
        }
        own
    }

    /// Those that module `id` can see, as it offers them with this visibility.
    fn passed_on(
        &self,
        found: Vec<Binding<'a>>,
        id: ModuleId,
        visibility: Visibility,
        is_optional: bool,
    ) -> impl Iterator<Item = Binding<'a>> {
        let home = self.named(id);
        let own = match visibility {
            Visibility::Private => [home, home],
            Visibility::Restricted => [home, None],
            Visibility::Crate => [None, None],
        };
        let sees = move |region: Region| region.is_none_or(|it| self.is_within(id, it));
        let narrower = move |a: Region, b: Region| match a.zip(b) {
            Some((a, b)) => Some(if self.is_within(a, b) { a } else { b }),
            None => a.or(b),
        };
        found.into_iter().filter(move |it| sees(it.visible[1])).map(move |it| {
            let is_seen = sees(it.visible[0]);
            let surely = if is_seen { narrower(it.visible[0], own[0]) } else { home };
            Binding {
                is_present: it.is_present && is_seen && !is_optional,
                visible: [surely, narrower(it.visible[1], own[1])],
                ..it
            }
        })
    }

    fn globbed(
        &self,
        source: &Resolved<'a>,
        name: &str,
        namespace: Namespace,
        depth: usize,
    ) -> Vec<Binding<'a>> {
        let meaning = match source {
            Resolved::Module(source) => return self.bindings(*source, name, namespace, depth),
            Resolved::Standard(prefix) if is_known_member(prefix, name) => {
                Some(Resolved::Standard(format!("{prefix}::{name}")))
            }
            Resolved::Item(source, Definition::Data(data)) => {
                variant(*source, data, name).filter(|_| namespace != Namespace::Macro)
            }
            // It may be one of the crate's modules, of which nothing is assumed.
            Resolved::Doubtful if self.is_declared_anywhere(name) => Some(Resolved::Doubtful),
            _ => Some(Resolved::Possible),
        };
        meaning.map(Binding::public).into_iter().collect()
    }

    fn is_declared_anywhere(&self, name: &str) -> bool {
        let is_own = |it: &(Visibility, Definition)| {
            it.0 != Visibility::Private && !matches!(it.1, Definition::Import(_))
        };
        let mut modules = self.outlines().flat_map(|it| &it.1.modules);
        modules.any(|it| it.names.get(name).is_some_and(|all| all.iter().any(is_own)))
    }

    /// What a glob may import from. That is found once, by a lookup of its own, in which only those other
    /// globs count whose paths need no glob to start with.
    fn glob_sources(&self, from: ModuleId, index: usize) -> Rc<[Resolved<'a>]> {
        let Lookups { cache, cuts, visits, sources, open_sources } = &self.lookups;
        let (module, key) = (self.module(from), (from, index));
        let path = &module.globs[index].1;
        let first = path.segments.first().map_or("", String::as_str);
        let is_anchored = matches!(first, "crate" | "self" | "super" | "std" | "core" | "alloc")
            || path.is_global
            || self.imports_start_at_root
            || module.names.contains_key(first);
        let is_left_out = {
            let open = open_sources.borrow();
            open.contains(&key) || open.len() > MAX_DEPTH || !(is_anchored || open.is_empty())
        };
        if is_left_out {
            return Rc::new([Resolved::Possible]);
        }
        if let Some(known) = sources.borrow().get(&key) {
            return known.clone();
        }
        open_sources.borrow_mut().push(key);
        let outer = (cache.take(), cuts.take(), visits.take());
        let is_global = path.is_global || self.imports_start_at_root;
        let mut found = self.alternatives(&path.segments, is_global, from, Namespace::Type, 0);
        // A glob that was left out may have brought the module.
        let is_unfound = matches!(found[..], [] | [Resolved::Foreign(_) | Resolved::Undeclared(_)]);
        if is_unfound
            && self.member(from, first, Namespace::Type, 0).is_some_and(|it| !it.is_present)
            && self.is_declared_anywhere(first)
        {
            found = vec![Resolved::Doubtful];
        }
        found.extend(found.is_empty().then_some(Resolved::Doubtful));
        cache.replace(outer.0);
        cuts.set(outer.1);
        visits.set(outer.2);
        open_sources.borrow_mut().pop();
        sources.borrow_mut().entry(key).or_insert(found.into()).clone()
    }

    fn defined(
        &self,
        id: ModuleId,
        definition: &'a Definition,
        namespace: Namespace,
        depth: usize,
    ) -> Vec<Binding<'a>> {
        use Definition::*;
        vec![Binding::public(match (definition, namespace) {
            (Import(path), _) => return self.imported(path, id, namespace, depth),
            (InlineModule(module), Namespace::Type) => {
                Resolved::Module(ModuleId { module: *module, ..id })
            }
            (FileModule(index), Namespace::Type) => {
                match self.files.get(id.file).map(|file| file.children[*index].as_slice()) {
                    Some(&[file]) => Resolved::Module(ModuleId { file, module: 0 }),
                    _ => Resolved::Doubtful,
                }
            }
            (Alias(_) | Data(_) | Trait(_) | OtherType, Namespace::Type)
            | (Constant(..) | Function(_) | Constructor(_) | OtherValue, Namespace::Value) => {
                Resolved::Item(id, definition)
            }
            _ => return Vec::new(),
        })]
    }

    fn imported(
        &self,
        path: &ItemPath,
        from: ModuleId,
        namespace: Namespace,
        depth: usize,
    ) -> Vec<Binding<'a>> {
        let (segments, is_global) =
            (&path.segments[..], path.is_global || self.imports_start_at_root);
        let resolve =
            |segments, namespace| self.segments(segments, is_global, from, namespace, depth);
        let meaning = match segments {
            [] => None,
            [parent @ .., last] if last == "self" && !parent.is_empty() => {
                (namespace == Namespace::Type).then(|| resolve(parent, namespace)).flatten()
            }
            [parent @ .., last] => match resolve(parent, Namespace::Type) {
                Some(Resolved::Module(source)) if last != "super" => {
                    return self.imported_from(source, last, namespace, depth);
                }
                _ => resolve(segments, namespace),
            },
        };
        let binding = |meaning| match meaning {
            Resolved::Undeclared(name) => Binding::public(Resolved::Foreign(name)),
            // It may be less visible than its import.
            Resolved::Item(id, _) => Binding {
                visible: [self.named(from).or(self.named(id)), None],
                ..Binding::public(meaning)
            },
            _ => Binding::public(meaning),
        };
        meaning.map(binding).into_iter().collect()
    }

    fn imported_from(
        &self,
        source: ModuleId,
        name: &str,
        namespace: Namespace,
        depth: usize,
    ) -> Vec<Binding<'a>> {
        let mut found = self.bindings(source, name, namespace, depth);
        let is_own = |it: &Binding| it.meaning.is_own();
        if found.iter().any(|it| it.is_present) {
            found.retain(|it| !matches!(it.meaning, Resolved::Possible));
        }
        let other = if namespace == Namespace::Type { Namespace::Value } else { Namespace::Type };
        let is_unsure = |it: &Binding| !it.is_present || it.visible[0] != it.visible[1];
        // An import brings in something, so what is alone under its name is there.
        let is_alone = found.iter().any(is_unsure)
            && self.macros(name).is_empty()
            && (!found.iter().all(is_own) || self.bindings(source, name, other, depth).is_empty());
        for it in &mut found {
            if matches!(it.meaning, Resolved::Possible) {
                *it = Binding { meaning: Resolved::Doubtful, is_present: true, ..it.clone() };
            } else if is_alone {
                (it.is_present, it.visible[0]) = (true, it.visible[1]);
            }
        }
        found
    }

    /// What the macros that are called in a module may make of a name.
    fn declared_by_macros(
        &self,
        module: &Module,
        name: &str,
        namespace: Namespace,
    ) -> Option<Resolved<'a>> {
        if module.unexpanded.is_empty() || is_primitive(name) {
            return None;
        }
        let (key, mut found) = ((namespace, name.to_owned()), None);
        for call in &module.unexpanded {
            let reach = self.reach(&call.name);
            if reach.rules.is_empty() && is_standard_macro(&call.name) {
                continue;
            }
            let rules = &reach.rules;
            let is_handed =
                call.words.contains(name) || rules.iter().any(|it| it.hands.contains(name));
            let mut spelled = rules.iter().map(|it| &it.items).chain([&call.items]);
            let names_type = is_handed
                && namespace == Namespace::Type
                && rules.iter().any(|it| it.items.has_handed_type);
            let names_other = is_handed
                && (module.is_block || namespace == Namespace::Value)
                && rules.iter().any(|it| it.items.has_handed_name);
            if names_type || names_other || spelled.clone().any(|it| it.names.contains(&key)) {
                return Some(Resolved::Doubtful);
            }
            if spelled.any(|it| it.has_any_name)
                || (is_handed && (reach.is_open || rules.iter().any(|it| it.declares_handed)))
            {
                found = Some(Resolved::Possible);
            }
        }
        found
    }
}

/// Whether a glob of this standard module brings in a name that we understand.
fn is_known_member(module: &str, name: &str) -> bool {
    match module {
        "cmp::Ordering" => matches!(name, "Less" | "Equal" | "Greater"),
        "ops" => {
            name.starts_with("Range")
                || "Add Sub Mul Div Rem Neg Not BitAnd BitOr BitXor Shl Shr Index IndexMut"
                    .split(' ')
                    .any(|it| it == name.trim_end_matches("Assign"))
        }
        "mem" => matches!(name, "swap" | "replace" | "take"),
        "cmp" => matches!(name, "min" | "max" | "Ordering"),
        "num" => matches!(name, "Wrapping"),
        "collections" => matches!(
            name,
            "VecDeque"
                | "BinaryHeap"
                | "LinkedList"
                | "HashMap"
                | "HashSet"
                | "BTreeMap"
                | "BTreeSet"
        ),
        _ => false,
    }
}
