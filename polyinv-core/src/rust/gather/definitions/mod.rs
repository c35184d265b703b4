//! What items declare.

mod written;

pub(crate) use super::macros::{invoked, is_standard_macro, makes_pointer};
pub(crate) use written::{Bound, Generics, ItemPath, TypeRef, literal_index};

use super::census::UsesOfSelf;
use super::macros::{MacroEffects, Unexpanded};
use crate::rust::attribute::Settings;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// What a file declares that belongs to no one module.
#[derive(Debug, Default)]
pub(crate) struct Members {
    /// The members of its `impl`s and traits, by name.
    pub named: BTreeMap<String, Vec<Member>>,
    pub macros: BTreeMap<String, MacroEffects>,
    /// Each `impl` of a trait with its module, by the last segment of the trait's path.
    pub implementations: BTreeMap<String, Vec<(usize, Arc<Container>)>>,
    /// The members that macros or items inside functions may declare, and the traits that these
    /// or a renamed import may implement.
    pub hidden: BTreeSet<String>,
    /// The names that imports give in place of another.
    pub renamed: BTreeSet<String>,
    /// The words that macros among items are handed.
    pub handed: BTreeSet<String>,
    /// Whether some macro may name a trait's member by what it is handed.
    pub has_handed_trait_members: bool,
    /// The macros that are called among a trait's members.
    pub trait_macros: BTreeSet<String>,
    /// The hidden members that may be in a trait's own declaration.
    pub hidden_in_traits: BTreeSet<String>,
    /// Whether it has `#[macro_use] extern crate log`.
    pub imports_logging: bool,
    /// Whether the lint against literals that are out of range may be turned off.
    pub lets_literals_wrap: bool,
}

#[derive(Debug)]
pub(crate) struct Member {
    pub module: usize,
    pub container: Arc<Container>,
    pub visibility: Visibility,
    pub is_conditional: bool,
    pub definition: Definition,
    /// A trait's method with its small default body, for the types that are known not to override it.
    pub default: Option<Box<Member>>,
}

/// An `impl` or a trait.
#[derive(Debug)]
pub(crate) struct Container {
    /// Of the trait, or of the type.
    pub name: Option<String>,
    pub kind: ContainerKind,
    /// A trait's supertraits are bounds on `Self`.
    pub generics: Generics,
    pub is_conditional: bool,
}

#[derive(Debug)]
pub(crate) enum ContainerKind {
    Inherent(TypeRef),
    /// The trait, with the associated types as its bindings, and the type.
    Implementation(Bound, TypeRef),
    Trait,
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
    pub unexpanded: Vec<Unexpanded>,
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
    /// The number of a [`super::ModuleDeclaration`].
    FileModule(usize),
    Alias(Box<(Generics, TypeRef)>),
    /// A struct or an enum.
    Data(Arc<Data>),
    /// The constructor of a tuple or unit struct.
    Constructor(Arc<Data>),
    Trait(Arc<Container>),
    /// A union.
    OtherType,
    /// A constant or an immutable static, with its value if that is small.
    Constant(Box<(TypeRef, Option<String>)>),
    Function(Box<Signature>),
    /// A `static mut`, or a function that is not plain.
    OtherValue,
}

#[derive(Debug)]
pub(crate) struct Data {
    pub generics: Generics,
    pub is_struct: bool,
    /// A struct has one.
    pub variants: Vec<Variant>,
    /// The last segments of its `derive`s, but for those with a path into another crate.
    pub derives: Vec<String>,
    /// The words in all of them, and in `cfg_attr`.
    pub may_derive: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct Variant {
    pub name: String,
    /// `None` if `#[cfg]` may renumber them.
    pub fields: Option<Vec<Field>>,
    pub is_unit: bool,
    pub is_conditional: bool,
}

#[derive(Debug)]
pub(crate) struct Field {
    pub name: String,
    pub ty: TypeRef,
    pub visibility: Visibility,
    pub is_conditional: bool,
    pub has_default: bool,
    /// A new use of it may warn or fail: it is deprecated, packed, or expected to be unused.
    pub is_touchy: bool,
}

#[derive(Debug)]
pub(crate) struct Signature {
    pub generics: Generics,
    pub has_receiver: bool,
    /// With the receiver's first.
    pub parameters: Vec<TypeRef>,
    pub result: TypeRef,
    /// Whether each parameter's own borrow has an elided lifetime.
    pub borrows_briefly: bool,
    /// The text of a function that is small and plain enough to inline.
    pub source: Option<String>,
    /// The same, of one that is too large for that, and small enough for a summary.
    pub longer_source: Option<String>,
    /// Whether no attribute may change its body, or call it.
    pub is_plain: bool,
    /// For a plain `&mut self`, unless it is also used as a whole.
    pub uses_of_self: Option<UsesOfSelf>,
}

/// What is in scope for an item.
#[derive(Clone, Debug, Default)]
pub(crate) struct Owner {
    pub module: usize,
    pub name: Option<String>,
    pub container: Option<Arc<Container>>,
    pub settings: Settings,
}

impl Module {
    /// Stands in `optional` if a glob import is behind `#[cfg]`.
    pub const ANY_GLOB: &str = "*";
}

impl Data {
    pub fn derives(&self, name: &str) -> bool {
        self.derives.iter().any(|it| it == name)
    }

    /// The fields of a struct.
    pub fn fields(&self) -> Option<&[Field]> {
        self.variants.first().filter(|_| self.is_struct)?.fields.as_deref()
    }
}
