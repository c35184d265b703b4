//! Name resolution. Where a name could mean two things, it means nothing that we know.

mod members;

use super::macros::is_standard_macro;
use super::{Data, Definition, ItemPath, Module, Namespace, Outline, Visibility};
use crate::rust::types::Int;
use members::Reach;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

const MAX_DEPTH: usize = 24;
/// The most modules that one lookup visits. Globs that import each other can make that exponential.
const MAX_VISITS: usize = 4000;
/// The file number of the item under analysis.
const INSIDE: usize = usize::MAX;

/// A file's declarations, and its place among the others.
#[derive(Debug)]
pub(crate) struct Linked {
    pub outline: Arc<Outline>,
    pub parent: Option<ModuleId>,
    pub is_root: bool,
    /// For each module declaration, the files that it may stand for.
    pub children: Vec<Vec<usize>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ModuleId {
    pub file: usize,
    pub module: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Resolved<'a> {
    Module(ModuleId),
    /// With the module that it is declared in.
    Item(ModuleId, &'a Definition),
    /// A variant of an enum, by its number.
    Variant(ModuleId, &'a Data, usize),
    /// A path in `core`, `alloc` or `std`, without that first segment.
    Standard(String),
    /// A path in another crate.
    Foreign(String),
    /// A name that nothing declares: a primitive, the prelude's, or one that we cannot see.
    Undeclared(String),
    Doubtful,
    /// A glob or a macro may bring in this name, or may not. No finished lookup gives this.
    Possible,
}

pub(crate) struct Resolver<'a> {
    files: &'a [Linked],
    inside: &'a Outline,
    /// The module that the item under analysis is in, if that is known.
    around: Option<ModuleId>,
    imports_start_at_root: bool,
    cache: RefCell<BTreeMap<(ModuleId, Namespace, String), Lookup<'a>>>,
    /// How often a lookup was cut short. What is found meanwhile may not hold elsewhere.
    cuts: Cell<usize>,
    /// The modules that the outermost lookup has visited.
    visits: Cell<usize>,
    reaches: RefCell<BTreeMap<String, Rc<Reach<'a>>>>,
}

enum Lookup<'a> {
    /// Meeting this ends a cycle of imports.
    InProgress,
    Done(Option<Resolved<'a>>),
}

impl ModuleId {
    pub fn inside(module: usize) -> Self {
        Self { file: INSIDE, module }
    }
}

impl Resolved<'_> {
    fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Module(a), Self::Module(b)) => a == b,
            (Self::Item(_, a), Self::Item(_, b)) => std::ptr::eq(*a, *b),
            (Self::Variant(_, a, i), Self::Variant(_, b, j)) => std::ptr::eq(*a, *b) && i == j,
            (Self::Possible, Self::Possible) => true,
            (Self::Standard(a), Self::Standard(b)) | (Self::Foreign(a), Self::Foreign(b)) => a == b,
            _ => false,
        }
    }
}

fn only<'a>(mut candidates: Vec<Resolved<'a>>) -> Option<Resolved<'a>> {
    candidates.dedup_by(|a, b| a.is_same(b));
    if candidates.len() > 1 { Some(Resolved::Doubtful) } else { candidates.pop() }
}

/// Without a `#[cfg]` item of the crate, its name may mean one in a scope that we do not see.
fn unseen_rival<'a>(optional: Option<&Resolved>) -> Option<Resolved<'a>> {
    matches!(optional, Some(Resolved::Item(..) | Resolved::Variant(..)))
        .then_some(Resolved::Doubtful)
}

impl<'a> Resolver<'a> {
    pub fn new(
        files: &'a [Linked],
        inside: &'a Outline,
        around: Option<ModuleId>,
        imports_start_at_root: bool,
    ) -> Self {
        Self {
            files,
            inside,
            around,
            imports_start_at_root,
            cache: RefCell::default(),
            cuts: Cell::new(0),
            visits: Cell::new(0),
            reaches: RefCell::default(),
        }
    }

    fn outlines(&self) -> impl Iterator<Item = (usize, &'a Outline)> {
        self.files.iter().map(|file| &*file.outline).enumerate().chain([(INSIDE, self.inside)])
    }

    fn module(&self, id: ModuleId) -> &'a Module {
        &self.files.get(id.file).map_or(self.inside, |file| &file.outline).modules[id.module]
    }

    fn parent(&self, id: ModuleId) -> Option<ModuleId> {
        let outer = || self.files.get(id.file).map_or(self.around, |file| file.parent);
        self.module(id).parent.map(|module| ModuleId { module, ..id }).or_else(outer)
    }

    fn ancestry(&self, id: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(id), |&id| self.parent(id))
    }

    /// Whether code in `user` sees what is private to `owner`.
    pub fn is_within(&self, user: ModuleId, owner: ModuleId) -> bool {
        self.named(owner).is_none_or(|owner| self.ancestry(user).any(|id| id == owner))
    }

    /// The nearest module that is not a block.
    fn named(&self, id: ModuleId) -> Option<ModuleId> {
        self.ancestry(id).find(|&id| !self.module(id).is_block)
    }

    fn root(&self, id: ModuleId) -> Option<ModuleId> {
        self.ancestry(id)
            .last()
            .filter(|top| self.files.get(top.file).is_some_and(|file| file.is_root))
    }

    pub fn resolve(&self, path: &ItemPath, from: ModuleId, namespace: Namespace) -> Resolved<'a> {
        self.path(path, from, namespace, 0).unwrap_or(Resolved::Doubtful)
    }

    /// Whether code that we do not see may declare a name that is otherwise undeclared.
    pub fn is_open(&self, name: &str, from: ModuleId, namespace: Namespace) -> bool {
        self.named(from).is_none() || self.lexical(name, from, namespace, 0).is_some()
    }

    /// `None` if the last segment is not in that namespace of a module that we see.
    fn path(
        &self,
        path: &ItemPath,
        from: ModuleId,
        namespace: Namespace,
        depth: usize,
    ) -> Option<Resolved<'a>> {
        let (first, rest) = path.segments.split_first()?;
        let space = |is_last: bool| if is_last { namespace } else { Namespace::Type };
        let module = |id: Option<ModuleId>| id.map_or(Resolved::Doubtful, Resolved::Module);
        let above =
            |id: ModuleId| module(self.named(id).and_then(|id| self.named(self.parent(id)?)));
        let mut found = match first.as_str() {
            "crate" => module(self.root(from)),
            "self" => module(self.named(from)),
            "super" => above(from),
            _ => {
                let declared = match (path.is_global, self.imports_start_at_root) {
                    (false, _) => self.lexical(first, from, space(rest.is_empty()), depth),
                    (true, true) => self
                        .root(from)
                        .and_then(|root| self.member(root, first, space(rest.is_empty()), depth)),
                    (true, false) => None,
                };
                declared.filter(|it| !matches!(it, Resolved::Possible)).unwrap_or_else(|| {
                    match first.as_str() {
                        "std" | "core" | "alloc" => Resolved::Standard(String::new()),
                        _ if rest.is_empty() && !path.is_global => {
                            Resolved::Undeclared(first.clone())
                        }
                        _ => Resolved::Foreign(first.clone()),
                    }
                })
            }
        };
        for (index, name) in rest.iter().enumerate() {
            found = match found {
                Resolved::Module(id) if name == "super" => above(id),
                Resolved::Module(id) if index + 1 == rest.len() => {
                    self.member(id, name, namespace, depth)?
                }
                Resolved::Module(id) => {
                    self.member(id, name, Namespace::Type, depth).unwrap_or(Resolved::Doubtful)
                }
                Resolved::Standard(prefix) if prefix.is_empty() => Resolved::Standard(name.clone()),
                Resolved::Standard(prefix) => Resolved::Standard(format!("{prefix}::{name}")),
                Resolved::Foreign(prefix) | Resolved::Undeclared(prefix) => {
                    Resolved::Foreign(format!("{prefix}::{name}"))
                }
                Resolved::Item(id, Definition::Data(data)) => {
                    variant(id, data, name).unwrap_or(Resolved::Doubtful)
                }
                _ => Resolved::Doubtful,
            };
        }
        Some(if matches!(found, Resolved::Possible) { Resolved::Doubtful } else { found })
    }

    fn lexical(
        &self,
        name: &str,
        from: ModuleId,
        namespace: Namespace,
        depth: usize,
    ) -> Option<Resolved<'a>> {
        let (module, found) = (self.module(from), self.member(from, name, namespace, depth));
        let is_optional = module.optional.contains(name)
            || (module.optional.contains(Module::ANY_GLOB) && !module.names.contains_key(name));
        if found.as_ref().is_some_and(|it| !matches!(it, Resolved::Possible)) && !is_optional {
            return found;
        }
        let around = self.parent(from).filter(|_| module.is_block);
        let outer = around.and_then(|around| self.lexical(name, around, namespace, depth));
        let unseen = self.named(from).is_none().then(|| unseen_rival(found.as_ref())).flatten();
        match (found, outer) {
            // As for the prelude, it is assumed that nothing unseen hides a standard name.
            (Some(Resolved::Possible), Some(it @ Resolved::Standard(_))) => Some(it),
            (found, outer) => only(found.into_iter().chain(outer).chain(unseen).collect()),
        }
    }

    fn import(
        &self,
        path: &ItemPath,
        from: ModuleId,
        namespace: Namespace,
        depth: usize,
    ) -> Option<Resolved<'a>> {
        let path = ItemPath {
            is_global: path.is_global || self.imports_start_at_root,
            segments: path.segments.clone(),
        };
        Some(match self.path(&path, from, namespace, depth + 1)? {
            Resolved::Undeclared(name) => Resolved::Foreign(name),
            found => found,
        })
    }

    fn member(
        &self,
        id: ModuleId,
        name: &str,
        namespace: Namespace,
        depth: usize,
    ) -> Option<Resolved<'a>> {
        let module = self.module(id);
        if module.globs.is_empty()
            && module.unexpanded.is_empty()
            && !module.names.contains_key(name)
        {
            return None;
        }
        let key = (id, namespace, name.to_owned());
        match self.cache.borrow().get(&key) {
            Some(Lookup::Done(known)) => return known.clone(),
            Some(Lookup::InProgress) => return self.cut(None),
            None => {}
        }
        self.cache.borrow_mut().insert(key.clone(), Lookup::InProgress);
        let (is_outermost, cuts) = (depth == 0, self.cuts.get());
        if is_outermost {
            self.visits.set(0);
        }
        let mut found = self.visible_member(id, id, name, namespace, depth, &mut Vec::new());
        if self.visits.get() > MAX_VISITS {
            found = Some(Resolved::Doubtful);
        }
        if is_outermost || self.cuts.get() == cuts {
            self.cache.borrow_mut().insert(key, Lookup::Done(found.clone()));
        } else {
            self.cache.borrow_mut().remove(&key);
        }
        if is_outermost {
            self.visits.set(0);
        }
        found
    }

    fn cut(&self, answer: Option<Resolved<'a>>) -> Option<Resolved<'a>> {
        self.cuts.set(self.cuts.get() + 1);
        answer
    }

    /// What `name` means in module `id`, to a glob import in `user`.
    fn visible_member(
        &self,
        id: ModuleId,
        user: ModuleId,
        name: &str,
        namespace: Namespace,
        depth: usize,
        seen: &mut Vec<ModuleId>,
    ) -> Option<Resolved<'a>> {
        self.visits.set(self.visits.get() + 1);
        if depth > MAX_DEPTH || self.visits.get() > MAX_VISITS {
            return self.cut(Some(Resolved::Doubtful));
        }
        if seen.contains(&id) {
            return None;
        }
        seen.push(id);
        let (module, sees_all) = (self.module(id), self.is_within(user, id));
        let through = |visibility: Visibility, found: Option<Resolved<'a>>| match visibility {
            Visibility::Private if !sees_all => None,
            Visibility::Restricted if !sees_all => found.map(|_| Resolved::Doubtful),
            _ => found,
        };
        let entries = module.names.get(name).map_or(&[][..], Vec::as_slice);
        let declared = entries.iter().filter_map(|(visibility, it)| {
            through(*visibility, self.definition(id, it, namespace, depth))
        });
        let mut candidates: Vec<_> = declared.collect();
        if candidates.is_empty() || module.optional.contains(name) {
            let by_macro = self.declared_by_macros(module, name, namespace);
            let mut is_open = false;
            for (visibility, path) in module
                .globs
                .iter()
                .filter(|(visibility, _)| sees_all || *visibility != Visibility::Private)
            {
                // A glob's own path is looked up without globs of another name going on for ever.
                let source = if depth < 4 {
                    self.import(path, id, Namespace::Type, depth + 1)
                } else {
                    self.anchored(path, id, depth)
                };
                let found = match source {
                    Some(Resolved::Module(source)) => {
                        self.visible_member(source, id, name, namespace, depth, seen)
                    }
                    Some(Resolved::Standard(prefix)) if is_known_member(&prefix, name) => {
                        Some(Resolved::Standard(format!("{prefix}::{name}")))
                    }
                    Some(Resolved::Item(source, Definition::Data(data))) => {
                        variant(source, data, name).filter(|_| namespace != Namespace::Macro)
                    }
                    _ => Some(Resolved::Possible),
                };
                match found {
                    Some(Resolved::Possible) => is_open = true,
                    found => candidates.extend(through(*visibility, found)),
                }
            }
            // Two globs cannot both give a name that is used, unless one may be compiled out.
            let is_optional =
                module.optional.contains(name) || module.optional.contains(Module::ANY_GLOB);
            let rival = unseen_rival(candidates.first().filter(|_| is_open && is_optional));
            candidates.extend(rival);
            match by_macro {
                Some(Resolved::Possible) if matches!(candidates[..], [Resolved::Standard(_)]) => {}
                None if is_open && candidates.is_empty() => return Some(Resolved::Possible),
                _ => candidates.extend(by_macro),
            }
        }
        only(candidates)
    }

    /// What the macros that are called in a module may make of a name.
    fn declared_by_macros(
        &self,
        module: &Module,
        name: &str,
        namespace: Namespace,
    ) -> Option<Resolved<'a>> {
        let is_primitive =
            Int::named(name).is_some() || matches!(name, "f32" | "f64" | "bool" | "char" | "str");
        if module.unexpanded.is_empty() || is_primitive {
            return None;
        }
        let (key, mut found) = ((namespace, name.to_owned()), None);
        for call in &module.unexpanded {
            let reach = self.reach(&call.name);
            if reach.rules.is_empty() && is_standard_macro(&call.name) {
                continue;
            }
            let (is_handed, rules) = (call.words.contains(name), &reach.rules);
            let mut spelled = rules.iter().map(|it| &it.items).chain([&call.items]);
            let names_type = is_handed
                && namespace == Namespace::Type
                && rules.iter().any(|it| it.items.has_handed_type);
            let names_local =
                is_handed && module.is_block && rules.iter().any(|it| it.items.has_handed_name);
            if names_type || names_local || spelled.clone().any(|it| it.names.contains(&key)) {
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

    /// A path whose start needs no glob to be found.
    fn anchored(&self, path: &ItemPath, from: ModuleId, depth: usize) -> Option<Resolved<'a>> {
        let first = path.segments.first()?;
        let is_anchored = ["crate", "self", "super"].contains(&first.as_str())
            || self.module(from).names.contains_key(first);
        if is_anchored {
            self.import(path, from, Namespace::Type, depth + 1)
        } else {
            self.cut(None)
        }
    }

    fn definition(
        &self,
        id: ModuleId,
        definition: &'a Definition,
        namespace: Namespace,
        depth: usize,
    ) -> Option<Resolved<'a>> {
        use Definition::*;
        Some(match (definition, namespace) {
            (Import(path), _) => self.import(path, id, namespace, depth)?,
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
            _ => return None,
        })
    }

    /// Whether a block from `inner` out to `outer`, which is left out, may declare this name.
    pub fn is_declared_between(&self, name: &str, inner: ModuleId, outer: ModuleId) -> bool {
        let declares = |id| {
            [Namespace::Type, Namespace::Value]
                .into_iter()
                .any(|it| self.member(id, name, it, 0).is_some())
        };
        self.ancestry(inner).take_while(|&id| id != outer).any(declares)
    }

    /// The same, for any name.
    pub fn has_items_between(&self, inner: ModuleId, outer: ModuleId) -> bool {
        let is_quiet = |name: &str| is_standard_macro(name) && self.macros(name).is_empty();
        self.ancestry(inner).take_while(|&id| id != outer).map(|id| self.module(id)).any(|it| {
            !(it.names.is_empty()
                && it.globs.is_empty()
                && it.unexpanded.iter().all(|it| is_quiet(&it.name)))
        })
    }

    /// Whether a block may have an item of this name. What a macro does to a variable that it is
    /// handed is left to its call.
    pub fn may_hide_variable(&self, id: ModuleId, name: &str) -> bool {
        match self.member(id, name, Namespace::Value, 0) {
            // Only by convention is a lower-case name not among a glob's constants.
            Some(Resolved::Possible) => {
                !self.module(id).globs.is_empty() && !name.starts_with(char::is_lowercase)
            }
            found => found.is_some(),
        }
    }
}

fn variant<'a>(module: ModuleId, data: &'a Data, name: &str) -> Option<Resolved<'a>> {
    let mut named =
        data.variants.iter().enumerate().filter(|(_, it)| !data.is_struct && it.name == name);
    let (index, first) = named.next()?;
    Some(if first.is_conditional {
        Resolved::Doubtful
    } else {
        Resolved::Variant(module, data, index)
    })
}

/// Whether a glob of this standard module brings in a name that we understand.
fn is_known_member(module: &str, name: &str) -> bool {
    match module {
        "cmp::Ordering" => matches!(name, "Less" | "Equal" | "Greater"),
        "ops" => {
            name.starts_with("Range")
                || ["Add", "Sub", "Mul", "Div", "Rem", "Neg"]
                    .contains(&name.trim_end_matches("Assign"))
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
