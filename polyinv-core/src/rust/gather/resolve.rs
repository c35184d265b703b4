//! Name resolution. Where a name could mean two things, it means nothing that we know.

use super::{Definition, ItemPath, MacroEffects, Module, Namespace, Outline, Owner, Visibility};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

const MAX_DEPTH: usize = 24;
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
    /// A path in `core`, `alloc` or `std`, without that first segment.
    Standard(String),
    /// A path in another crate.
    Foreign(String),
    /// A name that nothing declares: a primitive, the prelude's, or one that we cannot see.
    Undeclared(String),
    Doubtful,
}

pub(crate) struct Resolver<'a> {
    files: &'a [Linked],
    inside: &'a Outline,
    /// The module that the item under analysis is in, if that is known.
    around: Option<ModuleId>,
    imports_start_at_root: bool,
    /// `None` also marks a lookup in progress, which ends cycles of imports.
    cache: RefCell<BTreeMap<(ModuleId, Namespace, String), Option<Resolved<'a>>>>,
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
    matches!(optional, Some(Resolved::Item(..))).then_some(Resolved::Doubtful)
}

impl<'a> Resolver<'a> {
    pub fn new(
        files: &'a [Linked],
        inside: &'a Outline,
        around: Option<ModuleId>,
        imports_start_at_root: bool,
    ) -> Self {
        Self { files, inside, around, imports_start_at_root, cache: RefCell::default() }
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
                declared.unwrap_or_else(|| match first.as_str() {
                    "std" | "core" | "alloc" => Resolved::Standard(String::new()),
                    _ if rest.is_empty() && !path.is_global => Resolved::Undeclared(first.clone()),
                    _ => Resolved::Foreign(first.clone()),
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
                Resolved::Item(..) | Resolved::Doubtful => Resolved::Doubtful,
            };
        }
        Some(found)
    }

    fn lexical(
        &self,
        name: &str,
        from: ModuleId,
        namespace: Namespace,
        depth: usize,
    ) -> Option<Resolved<'a>> {
        let (module, found) = (self.module(from), self.member(from, name, namespace, depth));
        if found.is_some() && !module.optional.contains(name) {
            return found;
        }
        let around = self.parent(from).filter(|_| module.is_block);
        let outer = around.and_then(|around| self.lexical(name, around, namespace, depth));
        let unseen = self.named(from).is_none().then(|| unseen_rival(found.as_ref())).flatten();
        only(found.into_iter().chain(outer).chain(unseen).collect())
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
        if module.globs.is_empty() && !module.names.contains_key(name) {
            return None;
        }
        let key = (id, namespace, name.to_owned());
        if let Some(known) = self.cache.borrow().get(&key) {
            return known.clone();
        }
        self.cache.borrow_mut().insert(key.clone(), None);
        let found = self.visible_member(id, id, name, namespace, depth, &mut Vec::new());
        // A nested lookup may have met one in progress, so only the outermost is sure to be whole.
        match depth {
            0 => self.cache.borrow_mut().insert(key, found.clone()),
            _ => self.cache.borrow_mut().remove(&key),
        };
        found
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
        if depth > MAX_DEPTH {
            return Some(Resolved::Doubtful);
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
                    _ => {
                        unseen_rival(candidates.first().filter(|_| module.optional.contains(name)))
                    }
                };
                candidates.extend(through(*visibility, found));
            }
        }
        only(candidates)
    }

    /// A path whose start needs no glob to be found.
    fn anchored(&self, path: &ItemPath, from: ModuleId, depth: usize) -> Option<Resolved<'a>> {
        let first = path.segments.first()?;
        let is_anchored = ["crate", "self", "super"].contains(&first.as_str())
            || self.module(from).names.contains_key(first);
        is_anchored.then(|| self.import(path, from, Namespace::Type, depth + 1))?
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
            (Alias(_) | Struct(_) | OtherType, Namespace::Type)
            | (Constant(..) | Function(_) | OtherValue, Namespace::Value) => {
                Resolved::Item(id, definition)
            }
            _ => return None,
        })
    }

    /// The inherent members of this name, in every `impl` of the crate.
    pub fn associated(&self, name: &str) -> Vec<(ModuleId, &'a Owner, &'a Definition)> {
        let each = self.outlines().filter_map(|(file, outline)| {
            Some((file, outline, outline.members.associated.get(name)?))
        });
        let members = each.flat_map(|(file, outline, members)| {
            members.iter().map(move |(owner, it)| (file, &outline.members.owners[*owner], it))
        });
        members
            .map(|(file, owner, it)| (ModuleId { file, module: owner.module }, owner, it))
            .collect()
    }

    pub fn is_trait_method(&self, name: &str) -> bool {
        self.outlines().any(|(_, outline)| outline.members.trait_methods.contains(name))
    }

    /// Whether a type has an inherent method of this name, and another from a trait.
    pub fn is_also_implemented(&self, name: &str) -> bool {
        self.associated(name).into_iter().filter_map(|it| it.1.name.clone()).any(|ty| {
            let method = (ty, name.to_owned());
            self.outlines().any(|(_, outline)| outline.members.implemented.contains(&method))
        })
    }

    /// Whether the module itself declares or imports a value of this name.
    pub fn has_value(&self, id: ModuleId, name: &str) -> bool {
        self.member(id, name, Namespace::Value, 0).is_some()
    }

    /// The crate's own macros of this name.
    pub fn macros(&self, name: &str) -> Vec<&'a MacroEffects> {
        self.outlines().filter_map(|(_, outline)| outline.members.macros.get(name)).collect()
    }
}

/// Whether a glob of this standard module brings in a name that we understand.
fn is_known_member(module: &str, name: &str) -> bool {
    match module {
        "mem" => matches!(name, "swap" | "replace" | "take"),
        "cmp" => matches!(name, "min" | "max"),
        "num" => matches!(name, "Wrapping" | "Saturating"),
        "collections" => matches!(name, "VecDeque" | "BinaryHeap" | "LinkedList"),
        _ => false,
    }
}
