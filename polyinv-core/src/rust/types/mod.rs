//! The types of the small language. Each is certain as far as it goes, and [`Type::Unknown`] beyond.

mod int;

pub use int::Width;
pub(crate) use int::{Int, power_of_two};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TypeId(usize);

impl TypeId {
    /// A type about which nothing is ever learnt.
    pub const OPAQUE: Self = Self(0);
    /// An integer without bounds, such as a counter that has passed the end of its range.
    pub const UNBOUNDED: Self = Self(1);
    pub const UNIT: Self = Self(2);
    pub const NEVER: Self = Self(3);
    pub const BOOL: Self = Self(4);
    pub const USIZE: Self = Self(5);
    pub const U32: Self = Self(6);
    pub const U8: Self = Self(7);
    pub const FLOAT: Self = Self(8);
    pub const CHAR: Self = Self(9);
    pub const STR: Self = Self(10);
    pub const I128: Self = Self(11);

    pub fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Unknown,
    /// This integer type, or a shared reference to it.
    IntOrRef(TypeId),
    /// An integer of unknown width.
    SomeInt,
    Int(Int),
    /// Of either width.
    Float,
    Bool,
    Char,
    Str,
    Never,
    /// The second part of an array type, or a const argument.
    Length(usize),
    Tuple(Vec<TypeId>),
    /// The element, and the length.
    Array([TypeId; 2]),
    Slice(TypeId),
    Shared(TypeId),
    Unique(TypeId),
    Pointer,
    Library(Library, Vec<TypeId>),
    /// One of the crate's structs or enums, by the number of its [`Qualities`].
    Declared(usize, Vec<TypeId>),
    /// A type known only by its bounds: a type parameter, `impl Trait`, `dyn Trait` or a function
    /// pointer. It goes by the number of its [`Qualities`].
    Bounded(usize),
    /// The parameters, and then the result.
    Closure(Vec<TypeId>),
}

/// A type from the standard library or from the `num` crates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Library {
    Vec,
    VecDeque,
    BinaryHeap,
    LinkedList,
    HashSet,
    BTreeSet,
    HashMap,
    BTreeMap,
    String,
    Box,
    Option,
    Result,
    Range,
    RangeInclusive,
    RangeFrom,
    RangeTo,
    RangeToInclusive,
    RangeFull,
    Ordering,
    /// Any of the standard library's iterators, with its item.
    Iterator,
    Wrapping,
    BigInt,
    BigUint,
    Ratio,
    Complex,
}

impl Library {
    /// Whether its length is followed, and its first argument is its element.
    pub fn is_list(self) -> bool {
        matches!(self, Self::Vec | Self::VecDeque | Self::BinaryHeap | Self::LinkedList)
    }

    pub fn is_range(self) -> bool {
        use Library::*;
        matches!(self, Range | RangeInclusive | RangeFrom | RangeTo | RangeToInclusive | RangeFull)
    }
}

/// What a type's bounds, or its name, say of its arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ring {
    Numbers,
    /// `a % b` is `a - a / b * b`.
    Integers,
}

/// What is certain of a declared or bounded type, given that it holds of the type's arguments too.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Qualities {
    pub is_copy: bool,
    /// It has no lifetime that a use could prolong.
    pub is_static: bool,
    /// Dropping it runs none of the user's code.
    pub drops_quietly: bool,
    /// It surely has a value, if its arguments have.
    pub is_inhabited: bool,
    pub ring: Option<Ring>,
}

/// What is certain of an iterator's or a pointer's type, from the code that gave it. Two types that
/// differ only in this may be one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    /// Its `len()` is the number of items left, and taking one runs none of the user's code.
    Counted,
    /// It may be the user's own iterator, with any version of the methods.
    Foreign,
    PointsTo(TypeId),
}

#[derive(Clone)]
struct Node {
    ty: Type,
    detail: Option<Detail>,
    /// Itself, or a type that it has been found to equal.
    link: usize,
}

#[derive(Clone)]
pub(crate) struct Types {
    nodes: Vec<Node>,
    pub qualities: Vec<Qualities>,
    /// The bounded types that stand for the const parameters of the function under analysis.
    pub const_parameters: Vec<TypeId>,
}

/// Tuples of tuples can share their parts, so a walk over a type stops after this many.
const FUEL: usize = 200;

/// Whether a primitive type has this name.
pub(crate) fn is_primitive(name: &str) -> bool {
    Int::named(name).is_some() || matches!(name, "f32" | "f64" | "bool" | "char" | "str")
}

impl Default for Types {
    fn default() -> Self {
        use Type::*;
        let mut types =
            Self { nodes: Vec::new(), qualities: Vec::new(), const_parameters: Vec::new() };
        let integers = [int::Int::USIZE, int::Int::U32, int::Int::U8].map(Int);
        let first = [Unknown, SomeInt, Tuple(Vec::new()), Never, Bool];
        for ty in first.into_iter().chain(integers).chain([Float, Char, Str, Int(int::Int::I128)]) {
            types.add(ty);
        }
        types
    }
}

impl Type {
    pub fn parts(&self) -> &[TypeId] {
        use Type::*;
        match self {
            Tuple(parts) | Library(_, parts) | Declared(_, parts) | Closure(parts) => parts,
            Array(parts) => parts,
            IntOrRef(it) | Slice(it) | Shared(it) | Unique(it) => std::slice::from_ref(it),
            _ => &[],
        }
    }

    fn parts_mut(&mut self) -> &mut [TypeId] {
        use Type::*;
        match self {
            Tuple(parts) | Library(_, parts) | Declared(_, parts) | Closure(parts) => parts,
            Array(parts) => parts,
            IntOrRef(it) | Slice(it) | Shared(it) | Unique(it) => std::slice::from_mut(it),
            _ => &mut [],
        }
    }

    /// What a reference or a box points to.
    pub fn target(&self) -> Option<TypeId> {
        match self {
            Self::Shared(it) | Self::Unique(it) => Some(*it),
            Self::Library(Library::Box, parts) => Some(parts[0]),
            _ => None,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Self::Int(_) | Self::SomeInt | Self::IntOrRef(_))
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Self::Int(_) | Self::SomeInt | Self::Float | Self::Bool | Self::Char)
    }

    pub fn is_reference(&self) -> bool {
        matches!(self, Self::Shared(_) | Self::Unique(_))
    }

    pub fn is(&self, wanted: Library) -> bool {
        matches!(self, Self::Library(it, _) if *it == wanted)
    }

    /// The type of success, of an `Option` or a `Result`.
    pub fn payload(&self) -> Option<TypeId> {
        match self {
            Self::Library(Library::Option | Library::Result, parts) => Some(parts[0]),
            _ => None,
        }
    }

    pub fn element(&self) -> Option<TypeId> {
        match self {
            Self::Array([it, _]) | Self::Slice(it) => Some(*it),
            Self::Library(list, parts) if list.is_list() => Some(parts[0]),
            _ => None,
        }
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Str | Self::Library(Library::String, _))
    }
}

impl Types {
    pub fn add(&mut self, ty: Type) -> TypeId {
        self.nodes.push(Node { ty, detail: None, link: self.nodes.len() });
        TypeId(self.nodes.len() - 1)
    }

    /// From here on, `vague` is another name for `firm`.
    pub fn link(&mut self, vague: TypeId, firm: TypeId) {
        self.nodes[vague.0].link = firm.0;
    }

    pub fn root(&self, TypeId(mut at): TypeId) -> TypeId {
        let nodes = self.nodes.as_slice();
        while nodes[at].link != at {
            at = nodes[at].link;
        }
        TypeId(at)
    }

    pub fn get(&self, id: TypeId) -> &Type {
        &self.nodes[self.root(id).0].ty
    }

    pub fn detail(&self, id: TypeId) -> Option<Detail> {
        self.nodes[self.root(id).0].detail
    }

    pub fn add_detail(&mut self, id: TypeId, detail: Detail) {
        let root = self.root(id).0;
        self.nodes[root].detail = Some(detail);
    }

    /// Whether it is a [`Detail::Counted`] iterator, behind any references.
    pub fn is_counted(&self, id: TypeId) -> bool {
        self.detail(self.peel(id).0) == Some(Detail::Counted)
    }

    /// Whether it is a raw pointer, behind any references, to elements that surely have a size.
    pub fn has_stride(&self, id: TypeId) -> bool {
        let Some(Detail::PointsTo(element)) = self.detail(self.peel(id).0) else { return false };
        !self.all(element, &|ty| match ty {
            Type::Tuple(_) => None,
            Type::Array([_, length]) if matches!(self.get(*length), Type::Length(1..)) => None,
            Type::Pointer | Type::Library(Library::Vec | Library::String, _) => Some(false),
            _ => Some(!ty.is_scalar() && ty.target().is_none()),
        }) && self.all(element, &|_| None)
    }

    pub fn reference(&mut self, target: TypeId, is_unique: bool) -> TypeId {
        self.add(if is_unique { Type::Unique(target) } else { Type::Shared(target) })
    }

    /// The type behind any references and boxes, and how many those are.
    pub fn peel(&self, mut id: TypeId) -> (TypeId, usize) {
        let mut layers = 0;
        while let Some(target) = self.get(id).target() {
            (id, layers) = (target, layers + 1);
        }
        (id, layers)
    }

    pub fn core(&self, id: TypeId) -> &Type {
        self.get(self.peel(id).0)
    }

    /// The number of the struct or enum, behind any references and boxes.
    pub fn declared(&self, id: TypeId) -> Option<usize> {
        if let Type::Declared(index, _) = self.core(id) { Some(*index) } else { None }
    }

    pub fn is_integer(&self, id: TypeId) -> bool {
        self.core(id).is_integer()
    }

    pub fn int(&self, id: TypeId) -> Option<Int> {
        match self.core(id) {
            Type::Int(int) => Some(*int),
            Type::IntOrRef(inner) => self.int(*inner),
            _ => None,
        }
    }

    pub fn is_unsigned(&self, id: TypeId) -> bool {
        self.int(id).is_some_and(|int| !int.is_signed)
    }

    pub fn ring(&self, id: TypeId) -> Option<Ring> {
        match self.core(id) {
            Type::Library(Library::BigInt | Library::BigUint, _) => Some(Ring::Integers),
            Type::Library(Library::Wrapping, parts) => {
                self.get(parts[0]).is_integer().then_some(Ring::Integers)
            }
            Type::Library(Library::Ratio | Library::Complex, _) => Some(Ring::Numbers),
            Type::Bounded(index) => self.qualities[*index].ring,
            _ => None,
        }
    }

    pub fn is_numeric(&self, id: TypeId) -> bool {
        let core = self.core(id);
        core.is_integer() || *core == Type::Float || self.ring(id).is_some()
    }

    pub fn has_length(&self, id: TypeId) -> bool {
        let core = self.core(id);
        core.element().is_some() || core.is_text()
    }

    /// The length that the type of an array states, behind any references.
    pub fn fixed_length(&self, id: TypeId) -> Option<usize> {
        let Type::Array([_, length]) = self.core(id) else { return None };
        if let Type::Length(length) = self.get(*length) { Some(*length) } else { None }
    }

    /// The position of the const parameter that is the length of an array, behind any references.
    pub fn length_parameter(&self, id: TypeId) -> Option<usize> {
        let Type::Array([_, length]) = self.core(id) else { return None };
        self.const_parameters.iter().position(|&it| it == self.root(*length))
    }

    /// Whether `test` accepts the type. It gives `None` to leave the answer to the type's parts.
    pub fn all(&self, id: TypeId, test: &dyn Fn(&Type) -> Option<bool>) -> bool {
        self.all_within(id, test, &mut FUEL.clone())
    }

    fn all_within(
        &self,
        id: TypeId,
        test: &dyn Fn(&Type) -> Option<bool>,
        fuel: &mut usize,
    ) -> bool {
        let ty = self.get(id);
        *fuel = fuel.saturating_sub(1);
        let parts = if let Type::Array(parts) = ty { &parts[..1] } else { ty.parts() };
        *fuel > 0
            && test(ty).unwrap_or_else(|| parts.iter().all(|&it| self.all_within(it, test, fuel)))
    }

    pub fn is_copy(&self, id: TypeId) -> bool {
        use Library::{Option, Ordering, Result, Wrapping};
        self.all(id, &|ty| match ty {
            Type::Tuple(_) | Type::Array(_) => None,
            Type::Library(Option | Result | Ordering | Wrapping, _) => None,
            Type::Declared(it, _) | Type::Bounded(it) if self.qualities[*it].is_copy => None,
            Type::IntOrRef(_) | Type::Shared(_) | Type::Pointer | Type::Never => Some(true),
            _ => Some(ty.is_scalar()),
        })
    }

    /// Whether it is made of scalars alone, and so points to nothing.
    pub fn is_flat(&self, id: TypeId) -> bool {
        self.all(id, &|ty| match ty {
            Type::Tuple(_) | Type::Array(_) => None,
            _ => Some(ty.is_scalar()),
        })
    }

    /// Whether a value of the type surely holds no borrow of a variable.
    pub fn is_static(&self, id: TypeId) -> bool {
        self.all(id, &|ty| match ty {
            Type::Library(Library::Iterator, _) => Some(false),
            Type::Tuple(_) | Type::Array(_) | Type::Slice(_) | Type::Library(..) => None,
            Type::Declared(it, _) if self.qualities[*it].is_static => None,
            _ => Some(ty.is_scalar() || matches!(ty, Type::Str | Type::Never)),
        })
    }

    /// Whether only the standard library's code runs when it is cloned, compared, printed or dropped.
    pub fn is_plain(&self, id: TypeId) -> bool {
        self.all(id, &|ty| match ty {
            Type::Library(Library::Iterator | Library::HashMap | Library::HashSet, _) => {
                Some(false)
            }
            Type::Unknown | Type::Declared(..) | Type::Bounded(_) | Type::Closure(_) => Some(false),
            _ => None,
        })
    }

    /// Whether some value surely has the type. A type parameter is the caller's to choose.
    pub fn is_inhabited(&self, id: TypeId) -> bool {
        self.all(id, &|ty| match ty {
            Type::Declared(it, _) if self.qualities[*it].is_inhabited => None,
            Type::Unknown | Type::Declared(..) | Type::Never => Some(false),
            Type::Bounded(_) | Type::Slice(_) => Some(true),
            Type::Library(it, _) if it.is_list() || *it == Library::Option => Some(true),
            _ => None,
        })
    }

    pub fn drops_quietly(&self, id: TypeId) -> bool {
        self.all(id, &|ty| match ty {
            // Whatever these hold was moved into them, which counts as its drop.
            Type::Closure(_) | Type::Library(Library::Iterator, _) => Some(true),
            Type::Shared(_) | Type::Unique(_) => Some(true),
            Type::Declared(it, _) | Type::Bounded(it) => {
                let it = self.qualities[*it];
                if it.is_copy || it.drops_quietly { None } else { Some(false) }
            }
            Type::Unknown => Some(false),
            _ => None,
        })
    }

    /// The type with these bounded types replaced.
    pub fn substitute(&mut self, id: TypeId, arguments: &[(usize, TypeId)]) -> TypeId {
        self.substitute_within(id, arguments, &mut FUEL.clone())
    }

    fn substitute_within(
        &mut self,
        id: TypeId,
        arguments: &[(usize, TypeId)],
        fuel: &mut usize,
    ) -> TypeId {
        if let Type::Bounded(index) = self.get(id) {
            return arguments.iter().find(|it| it.0 == *index).map_or(id, |it| it.1);
        }
        let Some(left) = fuel.checked_sub(1) else { return TypeId::OPAQUE };
        let (mut ty, mut is_changed) = (self.get(id).clone(), false);
        *fuel = left;
        for part in ty.parts_mut() {
            let new = self.substitute_within(*part, arguments, fuel);
            is_changed |= std::mem::replace(part, new) != new;
        }
        if is_changed { self.add(ty) } else { id }
    }
}
