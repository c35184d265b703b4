//! Name resolution. Where a name could mean two things, it means nothing that we know.

mod bindings;
mod members;

use super::macros::is_standard_macro;
use super::{Data, Definition, ItemPath, Module, Namespace, Outline};
use crate::rust::types::is_primitive;
use bindings::{Found, Lookups};
use members::Answers;
use std::sync::Arc;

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
    lookups: Lookups<'a>,
    answers: Answers<'a>,
}

impl ModuleId {
    pub fn inside(module: usize) -> Self {
        Self { file: INSIDE, module }
    }
}

impl Resolved<'_> {
    fn is_own(&self) -> bool {
        matches!(self, Self::Module(_) | Self::Item(..) | Self::Variant(..))
    }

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

fn only<'a>(candidates: impl IntoIterator<Item = Resolved<'a>>) -> Option<Resolved<'a>> {
    candidates.into_iter().reduce(|a, b| if a.is_same(&b) { a } else { Resolved::Doubtful })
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
            lookups: Lookups::default(),
            answers: Answers::default(),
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

    /// Whether the code around the item under analysis is in sight.
    pub fn sees_the_crate(&self) -> bool {
        self.around.is_some()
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
        self.segments(&path.segments, path.is_global, from, namespace, 0)
            .unwrap_or(Resolved::Doubtful)
    }

    /// Whether code that we do not see may declare a name that is otherwise undeclared.
    pub fn is_open(&self, name: &str, from: ModuleId, namespace: Namespace) -> bool {
        self.named(from).is_none() || self.lexical(name, from, namespace, 0).is_some()
    }

    /// `None` if the last segment is not in that namespace of a module that we see.
    fn segments(
        &self,
        segments: &[String],
        is_global: bool,
        from: ModuleId,
        namespace: Namespace,
        depth: usize,
    ) -> Option<Resolved<'a>> {
        only(self.alternatives(segments, is_global, from, namespace, depth))
    }

    /// What the path means in one build or another.
    fn alternatives(
        &self,
        segments: &[String],
        is_global: bool,
        from: ModuleId,
        namespace: Namespace,
        depth: usize,
    ) -> Vec<Resolved<'a>> {
        let Some((first, rest)) = segments.split_first() else { return Vec::new() };
        let space = if rest.is_empty() { namespace } else { Namespace::Type };
        let outside = || match first.as_str() {
            "std" | "core" | "alloc" => Resolved::Standard(String::new()),
            _ if rest.is_empty() && !is_global => Resolved::Undeclared(first.clone()),
            _ => Resolved::Foreign(first.clone()),
        };
        let module = |id: Option<ModuleId>| {
            Some(Found::certain(id.map_or(Resolved::Doubtful, Resolved::Module)))
        };
        let declared = match (first.as_str(), is_global, self.imports_start_at_root) {
            ("crate", ..) => module(self.root(from)),
            ("self", ..) => module(self.named(from)),
            ("super", ..) => module(self.above(from)),
            (_, false, _) => self.lexical(first, from, space, depth),
            (_, true, true) => self.root(from).and_then(|it| self.member(it, first, space, depth)),
            (_, true, false) => None,
        };
        let follow = |start| self.follow(start, rest, namespace, depth);
        let Some(Found { meaning, is_present }) =
            declared.filter(|it| !matches!(it.meaning, Resolved::Possible))
        else {
            return Vec::from_iter(follow(outside()));
        };
        // Where the item is compiled out, the name is the prelude's or a crate's.
        let has_rival = match &meaning {
            _ if is_present => false,
            Resolved::Standard(path) => {
                is_built_in(first) && path.rsplit("::").next() != Some(first)
            }
            Resolved::Module(_) => self.starts_at_crate(is_global),
            _ => is_built_in(first),
        };
        [meaning].into_iter().chain(has_rival.then(outside)).filter_map(follow).collect()
    }

    /// In edition 2015, an import names another crate only through an item at the root.
    fn starts_at_crate(&self, is_global: bool) -> bool {
        !(is_global && self.imports_start_at_root)
    }

    fn above(&self, id: ModuleId) -> Option<ModuleId> {
        self.named(self.parent(self.named(id)?)?)
    }

    fn follow(
        &self,
        mut found: Resolved<'a>,
        rest: &[String],
        namespace: Namespace,
        depth: usize,
    ) -> Option<Resolved<'a>> {
        for (index, name) in rest.iter().enumerate() {
            found = match found {
                Resolved::Module(id) if name == "super" => {
                    self.above(id).map_or(Resolved::Doubtful, Resolved::Module)
                }
                Resolved::Module(id) if index + 1 == rest.len() => {
                    self.member(id, name, namespace, depth)?.meaning
                }
                Resolved::Module(id) => self
                    .member(id, name, Namespace::Type, depth)
                    .map_or(Resolved::Doubtful, |it| it.meaning),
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
    ) -> Option<Found<'a>> {
        let found = self.member(from, name, namespace, depth);
        if found.as_ref().is_some_and(|it| it.is_present) {
            return found;
        }
        let around = self.parent(from).filter(|_| self.module(from).is_block);
        let outer = around.and_then(|around| self.lexical(name, around, namespace, depth));
        match (found, outer) {
            (Some(it), None) if self.named(from).is_none() && it.meaning.is_own() => {
                Some(Found::certain(Resolved::Doubtful))
            }
            (None, it) | (it, None) => it,
            // As for the prelude, it is assumed that nothing unseen hides a standard name.
            (Some(Found { meaning: Resolved::Possible, .. }), Some(it))
                if matches!(it.meaning, Resolved::Standard(_)) =>
            {
                Some(it)
            }
            (Some(inner), Some(outer)) => {
                Some(Found { meaning: only([inner.meaning, outer.meaning])?, ..outer })
            }
        }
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

    /// Whether a block around this code may declare a value of this name.
    pub fn is_declared_in_a_block(&self, name: &str, from: ModuleId) -> bool {
        let mut blocks = self.ancestry(from).take_while(|&id| self.module(id).is_block);
        blocks.any(|id| self.member(id, name, Namespace::Value, 0).is_some())
    }

    /// Whether a block may have an item of this name. What a macro does to a variable that it is
    /// handed is left to its call.
    pub fn may_hide_variable(&self, id: ModuleId, name: &str) -> bool {
        match self.member(id, name, Namespace::Value, 0).map(|it| it.meaning) {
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

/// Whether the name means something where nothing declares it.
fn is_built_in(name: &str) -> bool {
    let prelude = "Copy Send Sized Sync Unpin Drop Fn FnMut FnOnce AsyncFn AsyncFnMut AsyncFnOnce drop size_of \
        size_of_val align_of align_of_val Box ToOwned Clone PartialEq PartialOrd Eq Ord AsRef AsMut Into From \
        Default Iterator Extend IntoIterator DoubleEndedIterator ExactSizeIterator Option Some None Result Ok Err \
        String ToString Vec TryFrom TryInto FromIterator Future IntoFuture";
    is_primitive(name) || prelude.split_whitespace().any(|it| it == name)
}
