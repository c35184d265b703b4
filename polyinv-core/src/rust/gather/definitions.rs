//! What items declare.

use super::MacroEffects;
use super::census::UsesOfSelf;
use crate::rust::attribute::Settings;
use crate::rust::tokens::spelling;
use std::collections::{BTreeMap, BTreeSet};

/// What a file declares that belongs to no one module.
#[derive(Debug, Default)]
pub(crate) struct Members {
    /// Inherent methods and constants by name, each with the block that it is in.
    pub associated: BTreeMap<String, Vec<(usize, Definition)>>,
    pub owners: Vec<Owner>,
    pub macros: BTreeMap<String, MacroEffects>,
    /// Methods of the crate's traits, which can take the place of a standard method.
    pub trait_methods: BTreeSet<String>,
    /// The methods in `impl`s of any trait, with the name of the type.
    pub implemented: BTreeSet<(String, String)>,
}

#[derive(Debug, Default)]
pub(crate) struct Module {
    pub parent: Option<usize>,
    /// A block sees the names around it, and a module does not.
    pub is_block: bool,
    pub names: BTreeMap<String, Vec<(Visibility, Definition)>>,
    /// The names that a `#[cfg]` item declares. Without it, they may mean something else.
    pub optional: BTreeSet<String>,
    pub globs: Vec<(Visibility, ItemPath)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Visibility {
    Private,
    /// Such as `pub(super)`.
    Restricted,
    Crate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Namespace {
    Type,
    Value,
    Macro,
}

#[derive(Debug)]
pub(crate) enum Definition {
    Import(ItemPath),
    InlineModule(usize),
    /// The number of a [`ModuleDeclaration`].
    FileModule(usize),
    Alias(TypeRef),
    Struct(Structure),
    /// An enum, union or trait.
    OtherType,
    Constant(TypeRef, Option<String>),
    Function(Signature),
    /// A `static mut`, or a constructor.
    OtherValue,
}

#[derive(Debug)]
pub(crate) struct Structure {
    pub fields: Vec<Field>,
    pub derives_clone: bool,
    pub derives_default: bool,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub name: String,
    pub ty: TypeRef,
    pub visibility: Visibility,
    pub is_conditional: bool,
}

#[derive(Debug)]
pub(crate) struct Signature {
    pub has_receiver: bool,
    /// With the receiver's first. Type parameters are [`TypeRef::Unknown`].
    pub parameters: Vec<TypeRef>,
    pub result: TypeRef,
    /// The text of a function that is small and plain enough to inline.
    pub source: Option<String>,
    /// For a plain `&mut self`, unless it is also used as a whole.
    pub uses_of_self: Option<UsesOfSelf>,
}

/// What is in scope for the members of an `impl` or a trait.
#[derive(Clone, Debug, Default)]
pub(crate) struct Owner {
    pub module: usize,
    pub name: Option<String>,
    pub self_type: Option<TypeRef>,
    pub generics: Vec<String>,
    pub settings: Settings,
    pub is_of_trait: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ItemPath {
    pub is_global: bool,
    pub segments: Vec<String>,
}

impl ItemPath {
    pub fn new(path: &syn::Path) -> Self {
        Self {
            is_global: path.leading_colon.is_some(),
            segments: path.segments.iter().map(|segment| spelling(&segment.ident)).collect(),
        }
    }

    /// The name, if the path is nothing more.
    pub fn single(&self) -> Option<&str> {
        match self.segments.as_slice() {
            [name] if !self.is_global => Some(name),
            _ => None,
        }
    }
}

/// A type as it is written.
#[derive(Clone, Debug)]
pub(crate) enum TypeRef {
    /// With the first type argument of its last segment.
    Path(ItemPath, Option<Box<TypeRef>>),
    Shared(Box<TypeRef>),
    Unique(Box<TypeRef>),
    Tuple(Vec<TypeRef>),
    Array(Box<TypeRef>, Option<usize>),
    Slice(Box<TypeRef>),
    Pointer,
    /// `impl Trait`, `dyn Trait` or a function pointer.
    Abstract,
    Unknown,
}

impl TypeRef {
    /// Paths that start with one of `generics` become unknown.
    pub fn new(ty: &syn::Type, generics: &[String]) -> Self {
        let inner = |ty: &syn::Type| Box::new(Self::new(ty, generics));
        match ty {
            syn::Type::Paren(it) => *inner(&it.elem),
            syn::Type::Group(it) => *inner(&it.elem),
            syn::Type::Path(it) if it.qself.is_none() => {
                Self::of_path(&it.path, it.path.segments.len(), generics)
            }
            syn::Type::Reference(it) if it.mutability.is_some() => Self::Unique(inner(&it.elem)),
            syn::Type::Reference(it) => Self::Shared(inner(&it.elem)),
            syn::Type::Tuple(it) => Self::Tuple(it.elems.iter().map(|ty| *inner(ty)).collect()),
            syn::Type::Slice(it) => Self::Slice(inner(&it.elem)),
            syn::Type::Array(it) => Self::Array(inner(&it.elem), literal_index(&it.len)),
            syn::Type::Ptr(_) => Self::Pointer,
            syn::Type::ImplTrait(_) | syn::Type::TraitObject(_) | syn::Type::FnPtr(_) => {
                Self::Abstract
            }
            _ => Self::Unknown,
        }
    }

    /// The type that the first `length` segments of a path name.
    pub fn of_path(path: &syn::Path, length: usize, generics: &[String]) -> Self {
        let mut plain = ItemPath::new(path);
        plain.segments.truncate(length);
        if plain.segments.first().is_none_or(|first| generics.contains(first)) {
            return Self::Unknown;
        }
        let argument = match &path.segments[length - 1].arguments {
            syn::PathArguments::AngleBracketed(list) => {
                list.args.iter().find_map(|argument| match argument {
                    syn::GenericArgument::Type(ty) => Some(Box::new(Self::new(ty, generics))),
                    _ => None,
                })
            }
            _ => None,
        };
        Self::Path(plain, argument)
    }

    pub fn is_self(&self) -> bool {
        matches!(self, Self::Path(path, _) if path.single() == Some("Self"))
    }

    pub fn of_parameter(parameter: &syn::FnArg, generics: &[String]) -> Self {
        let own = || {
            Box::new(Self::Path(
                ItemPath { is_global: false, segments: vec!["Self".to_owned()] },
                None,
            ))
        };
        match parameter {
            syn::FnArg::Typed(typed) => Self::new(&typed.ty, generics),
            syn::FnArg::Receiver(receiver) => match &receiver.kind {
                syn::ReceiverKind::Value => *own(),
                syn::ReceiverKind::Reference(_, _, None) => Self::Shared(own()),
                syn::ReceiverKind::Reference(..) => Self::Unique(own()),
                syn::ReceiverKind::Typed(_, ty) => Self::new(ty, generics),
                _ => Self::Unknown,
            },
        }
    }

    pub fn of_result(signature: &syn::Signature, generics: &[String]) -> Self {
        match &signature.output {
            syn::ReturnType::Type(_, ty) => Self::new(ty, generics),
            syn::ReturnType::Default => Self::Tuple(Vec::new()),
        }
    }
}

pub(crate) fn literal_index(expr: &syn::Expr) -> Option<usize> {
    match crate::rust::tokens::bare(expr) {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(literal), .. }) => {
            literal.base10_parse().ok()
        }
        _ => None,
    }
}

/// The names of the type and const parameters.
pub(crate) fn generic_names(generics: &syn::Generics) -> Vec<String> {
    let types = generics.type_params().map(|parameter| &parameter.ident);
    types.chain(generics.const_params().map(|parameter| &parameter.ident)).map(spelling).collect()
}
