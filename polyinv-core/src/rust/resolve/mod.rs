//! Resolves one function, and the helpers that it may inline, to the [small language](super::ir).
//!
//! Each answer is certain or unknown. A body is read again whenever a type is learnt that some
//! earlier decision lacked, so the last reading is the one that knows most.

mod arena;
mod assertions;
mod bodies;
mod calls;
mod claims;
mod closures;
mod coercions;
mod constants;
mod control;
mod derived;
mod exchanges;
mod expressions;
mod foreign_macros;
mod library;
mod macros;
mod operators;
mod patterns;
mod places;
mod promises;
mod scope;
mod statements;
mod typing;
mod unknown;

pub(crate) use arena::Arena;
pub(crate) use bodies::MAX_BODIES;
pub(crate) use expressions::focus;
pub(crate) use macros::scrutinee_and_pattern;
pub(crate) use operators::{Binary, classify};
pub(crate) use places::member_name;
pub(crate) use promises::{Contracts, Routine, Watched};
pub(crate) use typing::{Evidence, Witness};

use super::attribute::Stated;
use super::gather::{self, ModuleId, Resolver};
use super::ir::{Awkward, Program};
use super::tokens::{self, address, bare};
use super::types::{Library, Type, TypeId};
use bodies::Requests;
use control::Target;
use quote::ToTokens;
use scope::Scope;
use std::any::Any;
use std::collections::BTreeMap;
use std::rc::Rc;
use typing::{Assumed, Instance, Site, Typing};

/// The longest expression that serves as a name.
const MAX_NAME: usize = 60;

pub(crate) struct Input<'s, 'a> {
    pub body: &'s gather::Body<'s>,
    pub names: &'s Resolver<'a>,
    pub blocks: &'s BTreeMap<usize, usize>,
    /// By the address of their loop.
    pub stated: &'s BTreeMap<usize, Vec<Stated>>,
    /// Whether the tokens come from the compiler, and so may come from macro expansions.
    pub is_in_attribute: bool,
    /// Whether a name such as `Vec` is unknown where unseen code may have declared it.
    pub is_wary: bool,
    pub contracts: &'s dyn Contracts,
    pub watched: Watched<'a>,
}

pub(crate) struct Resolved<'s> {
    pub program: Program<'s>,
    /// What must be checked before an assertion is believed; `None` if that cannot be done.
    pub witnesses: Option<Vec<Witness>>,
    /// The types whose names it took for the library's.
    pub assumed: Vec<Library>,
}

/// A node of the syntax, and one of its roles.
type Key = (usize, u8);

/// What lasts from one reading of a body to the next.
#[derive(Default)]
struct Memory<'s> {
    types: BTreeMap<Key, TypeId>,
    instances: BTreeMap<usize, Rc<Instance>>,
    /// Of fields, by the type that they are in.
    fields: BTreeMap<(TypeId, usize), TypeId>,
    regions: BTreeMap<usize, usize>,
    /// Whether a variable's type was known when it was first met.
    typed_early: BTreeMap<usize, bool>,
    syntax: BTreeMap<usize, Option<&'s dyn Any>>,
}

/// One reading of one body.
struct Reading {
    site: Site,
    scope: Scope,
    targets: Vec<Target>,
    labels: usize,
    depth: usize,
    is_unsafe: bool,
    /// The module that the outermost open loop is in.
    around_loops: Option<ModuleId>,
    /// Whether it is in a `const` block or an array's length.
    is_constant: bool,
    /// Something could not be put into the small language, so nothing of the body can be trusted.
    is_lost: bool,
}

struct Walker<'s, 'a> {
    input: &'s Input<'s, 'a>,
    arena: arena::Cursor<'s>,
    typing: Typing<'s, 'a>,
    requests: Requests<'a>,
    awkward_fields: BTreeMap<Rc<str>, Awkward>,
    /// The expressions that may give their text to a value.
    sources: Vec<&'s syn::Expr>,
    /// The variables that may show what a type's name means.
    evidence: Vec<(TypeId, Evidence)>,
    memory: Memory<'s>,
    now: Reading,
}

/// `None` if the function is nested too deeply, or has syntax whose meaning is open.
pub(crate) fn resolve<'s>(input: &'s Input<'s, '_>, arena: &'s Arena) -> Option<Resolved<'s>> {
    let here = ModuleId::inside(input.body.owner.module);
    let mut walker = Walker {
        input,
        arena: arena::Cursor::new(arena),
        typing: Typing::new(input.names, Assumed::new(input, here)),
        requests: Requests::default(),
        awkward_fields: BTreeMap::new(),
        sources: Vec::new(),
        evidence: Vec::new(),
        memory: Memory::default(),
        now: Reading::new(Site::bare(here)),
    };
    let bodies = walker.bodies()?;
    let (premises, watch) = (walker.premises(&bodies), walker.watch(&bodies)?);
    let witnesses = walker.typing.assumed.witnesses(walker.typing.types(), &walker.evidence);
    let (true_lengths, has_default_integers) =
        (walker.true_lengths(&bodies), walker.sees_all_integers(&bodies));
    let assumed = walker.typing.assumed.libraries();
    let Walker { typing, awkward_fields, sources, .. } = walker;
    let spell = Box::new(move |source: usize| {
        let text = tokens::tidy_text(bare(sources[source]).to_token_stream());
        (text.len() <= MAX_NAME && !text.contains(['`', '\n', '\r', '$', '"'])).then_some(text)
    });
    let types = typing.infer.types;
    Some(Resolved {
        program: Program {
            types,
            bodies,
            premises,
            watch,
            awkward_fields,
            true_lengths,
            has_default_integers,
            spell,
        },
        witnesses,
        assumed,
    })
}

impl Reading {
    fn new(site: Site) -> Self {
        Self {
            site,
            scope: Scope::default(),
            targets: Vec::new(),
            labels: 0,
            depth: 0,
            is_unsafe: false,
            around_loops: None,
            is_constant: false,
            is_lost: false,
        }
    }
}

impl<'s> Walker<'s, '_> {
    /// The module of the function under analysis.
    fn home(&self) -> ModuleId {
        ModuleId::inside(self.input.body.owner.module)
    }

    fn head(&mut self, ty: TypeId) -> Type {
        self.typing.head(ty)
    }

    fn add(&mut self, ty: Type) -> TypeId {
        self.typing.infer.add(ty)
    }

    fn unify(&mut self, a: TypeId, b: TypeId) {
        self.typing.infer.unify(a, b);
    }

    /// A type that belongs to a node in every reading.
    fn type_at<T>(&mut self, node: &T, role: u8, make: impl FnOnce(&mut Self) -> TypeId) -> TypeId {
        let key = (address(node), role);
        self.memory.types.get(&key).copied().unwrap_or_else(|| {
            let ty = make(self);
            *self.memory.types.entry(key).or_insert(ty)
        })
    }

    /// A type that is unknown until more is learnt.
    fn open_type<T>(&mut self, node: &T, role: u8) -> TypeId {
        self.type_at(node, role, |this| this.typing.infer.unknown())
    }

    fn written<T>(
        &mut self,
        node: &T,
        role: u8,
        written: impl FnOnce() -> gather::TypeRef,
    ) -> TypeId {
        self.type_at(node, role, |this| this.typing.convert(&written(), &this.now.site))
    }

    fn written_type(&mut self, ty: &syn::Type) -> TypeId {
        self.written(ty, role::WRITTEN, || gather::TypeRef::new(ty))
    }

    /// Syntax made from `origin`, once for all readings.
    fn kept<O, T: 'static>(
        &mut self,
        origin: &O,
        make: impl FnOnce() -> Option<T>,
    ) -> Option<&'s T> {
        let make = || Some(self.arena.keep(Box::new(make()?)));
        (*self.memory.syntax.entry(address(origin)).or_insert_with(make))?.downcast_ref()
    }

    fn at_compile_time<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.now.is_constant, true);
        let result = work(self);
        self.now.is_constant = outer;
        result
    }

    /// Reads code that may be compiled out, and so teaches nothing about the types around it.
    fn in_region<T, R>(&mut self, node: &T, work: impl FnOnce(&mut Self) -> R) -> R {
        let next = self.memory.regions.len() + 1;
        let region = *self.memory.regions.entry(address(node)).or_insert(next);
        let outer = std::mem::replace(&mut self.typing.infer.region, region);
        let result = work(self);
        self.typing.infer.region = outer;
        result
    }
}

/// Tells apart the types that belong to one node, or to nodes at one address.
mod role {
    pub const RESULT: u8 = 0;
    pub const WRITTEN: u8 = 1;
    pub const OWNER: u8 = 2;
    pub const LITERAL: u8 = 3;
    pub const PART: u8 = 4;
    pub const BINDING: u8 = 5;
    pub const ITEM: u8 = 6;
    pub const STATEMENT: u8 = 7;
    pub const JUMP: u8 = 8;
    pub const PLACE: u8 = 9;
    pub const OPERAND: u8 = 10;
    pub const LENGTH: u8 = 11;
    pub const CONSTANT: u8 = 12;
    pub const PARAMETER: u8 = 13;
}
