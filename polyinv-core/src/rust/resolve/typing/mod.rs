//! What is certain of types: those that are written, their bounds, and their members.

mod assumed;
mod bounds;
mod implementations;
mod infer;
mod lengths;
mod members;
mod owners;
mod rivals;
mod rows;
mod written;

pub(crate) use assumed::{Evidence, Witness};
pub(super) use implementations::{HEIR, Overload};
pub(super) use infer::are_alike;
pub(super) use members::{Candidate, Passing};
pub(super) use rows::{Instance, Wanted};

use crate::rust::gather::{Data, Generics, ModuleId, Resolver};
use crate::rust::types::{Library, Type, TypeId, Types};
pub(super) use assumed::Assumed;
use bounds::Bounds;
use infer::Inference;
use lengths::Lengths;
use std::collections::BTreeMap;

pub(super) struct Typing<'s, 'a> {
    pub names: &'s Resolver<'a>,
    pub infer: Inference,
    /// By the number of their qualities.
    declared: BTreeMap<usize, (ModuleId, &'a Data)>,
    bounds: BTreeMap<usize, Bounds<'a>>,
    /// Whether a declared type may implement a trait of this name.
    implemented: BTreeMap<(usize, &'static str), bool>,
    overloaded: BTreeMap<&'static str, bool>,
    /// The declared type that `Self` is in a default method, where that is known.
    heirs: BTreeMap<usize, usize>,
    lengths: Lengths,
    pub assumed: Assumed,
    /// The types that code which is not followed may have a say in.
    pub unseen: Vec<TypeId>,
    /// How many declared types are having their qualities worked out.
    nesting: usize,
}

/// Where a type is written.
#[derive(Clone)]
pub(super) struct Site {
    pub module: ModuleId,
    /// `Self` and the type and const parameters.
    pub generics: Vec<(String, TypeId)>,
    /// The names of the const parameters.
    constants: Vec<String>,
}

impl Site {
    pub fn bare(module: ModuleId) -> Self {
        Self { module, generics: Vec::new(), constants: Vec::new() }
    }

    pub fn note_constants(&mut self, generics: &Generics) {
        let constants = generics.parameters.iter().filter(|it| it.constant.is_some());
        self.constants.extend(constants.map(|it| it.name.clone()));
    }

    pub fn is_constant(&self, name: &str) -> bool {
        self.constants.iter().any(|it| it == name)
    }

    pub fn generic(&self, name: &str) -> Option<TypeId> {
        self.generics.iter().rfind(|it| it.0 == name).map(|it| it.1)
    }
}

impl<'s, 'a> Typing<'s, 'a> {
    pub fn new(names: &'s Resolver<'a>, assumed: Assumed) -> Self {
        Self {
            names,
            infer: Inference::default(),
            declared: BTreeMap::new(),
            bounds: BTreeMap::new(),
            implemented: BTreeMap::new(),
            overloaded: BTreeMap::new(),
            heirs: BTreeMap::new(),
            lengths: Lengths::default(),
            assumed,
            unseen: Vec::new(),
            nesting: 0,
        }
    }

    pub fn types(&self) -> &Types {
        &self.infer.types
    }

    /// The type, for a decision that takes it at its word.
    pub fn head(&mut self, id: TypeId) -> Type {
        self.assumed.rely_on(self.infer.types.root(id));
        self.infer.head(id)
    }

    pub fn library(&mut self, kind: Library, parts: &[TypeId]) -> TypeId {
        self.infer.add(Type::Library(kind, parts.to_vec()))
    }

    pub fn reference(&mut self, target: TypeId, is_unique: bool) -> TypeId {
        self.infer.types.reference(target, is_unique)
    }

    /// What `*` gives, where that runs none of the user's code.
    pub fn dereferenced(&mut self, id: TypeId) -> Option<TypeId> {
        match self.head(id) {
            Type::Library(Library::Vec, parts) => Some(self.infer.add(Type::Slice(parts[0]))),
            Type::Library(Library::String, _) => Some(TypeId::STR),
            ty => ty.target(),
        }
    }

    pub fn data(&self, index: usize) -> (ModuleId, &'a Data) {
        self.declared[&index]
    }
}
