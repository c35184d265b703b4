//! Local type inference. Two types are made equal only where Rust requires that they are.

use crate::algebra::{Field, Rational};
use num_bigint::BigInt;
use std::fmt;

/// The width of an integer type. `usize` is taken to have 32 or 64 bits, and sorts between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Width {
    /// 8 bits.
    W8,
    /// 16 bits.
    W16,
    /// 32 bits.
    W32,
    /// The target's pointer width.
    Usize,
    /// 64 bits.
    W64,
    /// 128 bits.
    W128,
}

impl Width {
    pub(crate) const ALL: [Self; 6] =
        [Self::W8, Self::W16, Self::W32, Self::Usize, Self::W64, Self::W128];

    /// The number of bits, unless it depends on the target.
    pub fn bits(self) -> Option<u32> {
        (self != Self::Usize).then(|| self.most())
    }

    pub(crate) fn most(self) -> u32 {
        [8, 16, 32, 64, 64, 128][self as usize]
    }

    pub(crate) fn least(self) -> u32 {
        self.bits().unwrap_or(32)
    }

    /// What follows `u` or `i` in the type's name.
    pub(crate) fn suffix(self) -> &'static str {
        ["8", "16", "32", "size", "64", "128"][self as usize]
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Usize { "usize::BITS" } else { self.suffix() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Int {
    pub is_signed: bool,
    pub width: Width,
}

pub(crate) fn power_of_two(exponent: u32) -> Rational {
    if exponent < 63 {
        Rational::from(1i64 << exponent)
    } else {
        (BigInt::from(1) << exponent).into()
    }
}

impl Int {
    pub const USIZE: Self = Self { is_signed: false, width: Width::Usize };
    pub const U32: Self = Self { is_signed: false, width: Width::W32 };
    pub const U8: Self = Self { is_signed: false, width: Width::W8 };

    pub fn named(name: &str) -> Option<Self> {
        let suffix = name.strip_prefix(['u', 'i'])?;
        Some(Self {
            is_signed: name.starts_with('i'),
            width: Width::ALL.into_iter().find(|width| width.suffix() == suffix)?,
        })
    }

    fn range_of(self, bits: u32) -> [Rational; 2] {
        let size = power_of_two(bits - u32::from(self.is_signed));
        [if self.is_signed { size.negated() } else { Rational::ZERO }, size.minus(&Rational::ONE)]
    }

    /// The values that the type may hold, on some target.
    pub fn possible(self) -> [Rational; 2] {
        self.range_of(self.width.most())
    }

    /// The values that the type holds on every target.
    pub fn certain(self) -> [Rational; 2] {
        self.range_of(self.width.least())
    }

    pub fn fits_in(self, other: Self) -> bool {
        match (self.is_signed, other.is_signed) {
            (true, false) => false,
            (false, true) => self.width.most() < other.width.least(),
            _ => self.width <= other.width,
        }
    }

    /// The value of this type that is congruent to `value`, where `usize` has 64 bits.
    pub fn wrap(self, value: &Rational) -> Rational {
        let (low, size) = (self.possible()[0].numerator(), BigInt::from(1) << self.width.most());
        (((value.numerator() - &low) % &size + &size) % size + low).into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TypeId(usize);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Type {
    Unknown,
    /// An operand of integer arithmetic: an integer, or a reference to one.
    IntOrRef,
    /// An integer of unknown width.
    SomeInt,
    Int(Int),
    Float,
    Bool,
    Tuple(Vec<TypeId>),
    Array(TypeId, Option<usize>),
    Slice(TypeId),
    Vec(TypeId),
    Deque(TypeId),
    Str,
    /// A half-open range with both ends.
    Range(TypeId),
    Shared(TypeId),
    Unique(TypeId),
    /// A `String` counts as a box of `str`.
    Boxed(TypeId),
    /// `Option` or `Result`, with the type of success.
    Maybe(TypeId),
    /// One of the crate's structs, by its number in the function's list of them.
    Struct(usize),
    /// A type parameter, or another type that is no reference and has no fields that we know.
    Abstract,
    /// A type whose operators are known not to be a ring's.
    Inert,
    Pointer,
}

struct Node {
    ty: Type,
    link: usize,
    /// It has been an operand of arithmetic, so it is a number, and not a `&mut`.
    is_operand: bool,
    /// The `#[cfg]` code that it was made in; 0 for none.
    region: usize,
}

#[derive(Default)]
pub(crate) struct Types {
    nodes: Vec<Node>,
    /// Code that may be compiled out says nothing about types from outside it.
    pub region: usize,
    /// Counts what has been learnt.
    pub revision: usize,
}

const MAX_DEPTH: usize = 12;

impl Types {
    pub fn add(&mut self, ty: Type) -> TypeId {
        self.nodes.push(Node {
            ty,
            link: self.nodes.len(),
            is_operand: false,
            region: self.region,
        });
        TypeId(self.nodes.len() - 1)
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

    /// The type behind any shared references.
    pub fn value_of(&self, id: TypeId) -> TypeId {
        if let Type::Shared(inner) = self.get(id) { self.value_of(*inner) } else { id }
    }

    /// The type behind any references and boxes, and how many those are.
    pub fn peel(&self, id: TypeId) -> (TypeId, usize) {
        let (Type::Shared(inner) | Type::Unique(inner) | Type::Boxed(inner)) = self.get(id) else {
            return (id, 0);
        };
        let (core, layers) = self.peel(*inner);
        (core, layers + 1)
    }

    pub fn core(&self, id: TypeId) -> &Type {
        self.get(self.peel(id).0)
    }

    pub fn is_integer(&self, id: TypeId) -> bool {
        matches!(self.core(id), Type::Int(_) | Type::SomeInt | Type::IntOrRef)
    }

    pub fn int(&self, id: TypeId) -> Option<Int> {
        if let Type::Int(int) = self.core(id) { Some(*int) } else { None }
    }

    pub fn is_operand(&self, id: TypeId) -> bool {
        self.nodes[self.root(self.peel(id).0).0].is_operand
    }

    pub fn can_be_ring(&self, id: TypeId) -> bool {
        matches!(self.core(id), Type::Unknown | Type::Abstract | Type::Struct(_))
    }

    pub fn is_numeric(&self, id: TypeId) -> bool {
        self.is_integer(id)
            || *self.core(id) == Type::Float
            || (self.can_be_ring(id) && self.is_operand(id))
    }

    pub fn may_be_unique(&self, id: TypeId) -> bool {
        *self.get(id) == Type::Unknown && !self.is_operand(id)
    }

    /// Tuples of tuples can share their parts, and so be too large to walk.
    fn is_small(&self, id: TypeId) -> bool {
        self.is_shallow_without(id, TypeId(usize::MAX), MAX_DEPTH, &mut 200)
    }

    pub fn is_copy(&self, id: TypeId) -> bool {
        match self.get(id) {
            Type::Tuple(parts) => self.is_small(id) && parts.iter().all(|&part| self.is_copy(part)),
            Type::Array(inner, _) => self.is_copy(*inner),
            ty => matches!(
                ty,
                Type::Int(_)
                    | Type::SomeInt
                    | Type::IntOrRef
                    | Type::Float
                    | Type::Bool
                    | Type::Shared(_)
                    | Type::Pointer
            ),
        }
    }

    /// Whether a value of the type surely holds no borrow.
    pub fn is_self_contained(&self, id: TypeId) -> bool {
        match self.get(id) {
            Type::Tuple(parts) => {
                self.is_small(id) && parts.iter().all(|&part| self.is_self_contained(part))
            }
            Type::Array(inner, _) | Type::Vec(inner) | Type::Range(inner) => {
                self.is_self_contained(*inner)
            }
            ty => matches!(ty, Type::Int(_) | Type::SomeInt | Type::Float | Type::Bool),
        }
    }

    /// Whether a clone surely equals its original.
    pub fn clones_faithfully(&self, id: TypeId) -> bool {
        self.is_copy(id) || self.is_self_contained(id) || self.is_numeric(id)
    }

    /// Whether some part may be a `&mut`, which is written through even in a variable without `mut`.
    pub fn may_contain_unique(&self, id: TypeId) -> bool {
        matches!(
            self.get(id),
            Type::Tuple(_) | Type::Array(..) | Type::Boxed(_) | Type::Maybe(_) | Type::Struct(_)
        ) && !self.is_copy(id)
            && !self.is_self_contained(id)
    }

    /// The element type of a sequence, behind any references.
    pub fn element(&self, id: TypeId) -> Option<TypeId> {
        if let Type::Array(inner, _) | Type::Slice(inner) | Type::Vec(inner) | Type::Deque(inner) =
            self.core(id)
        {
            Some(*inner)
        } else {
            None
        }
    }

    pub fn has_length(&self, id: TypeId) -> bool {
        self.element(id).is_some() || *self.core(id) == Type::Str
    }

    pub fn mark_operand(&mut self, id: TypeId) {
        let root = self.root(self.peel(id).0);
        if self.can_be_ring(root) && !std::mem::replace(&mut self.nodes[root.0].is_operand, true) {
            self.revision += 1;
        }
    }

    /// Learns that `id` is at least as definite as `ty`.
    pub fn require(&mut self, id: TypeId, ty: Type) {
        if vagueness(self.get(id)) > vagueness(&ty) {
            let known = self.add(ty);
            self.unify(id, known);
        }
    }

    pub fn unify(&mut self, a: TypeId, b: TypeId) {
        self.unify_within(a, b, MAX_DEPTH);
    }

    fn unify_within(&mut self, a: TypeId, b: TypeId, depth: usize) {
        let (a, b) = (self.root(a), self.root(b));
        if a == b || depth == 0 {
            return;
        }
        let rank = |id: TypeId| (vagueness(self.get(id)), self.nodes[id.0].region, id);
        let (vague, firm) = if rank(a) > rank(b) { (a, b) } else { (b, a) };
        let is_refined = match (self.get(vague), self.get(firm)) {
            (Type::Unknown, _) => self.is_shallow_without(firm, vague, MAX_DEPTH, &mut 200),
            (Type::IntOrRef, Type::IntOrRef | Type::SomeInt | Type::Int(_))
            | (Type::SomeInt, Type::SomeInt | Type::Int(_)) => true,
            (Type::IntOrRef, Type::Shared(inner)) => {
                self.is_integer(*inner) && self.peel(*inner).1 == 0 && self.root(*inner) != vague
            }
            (x, y)
                if std::mem::discriminant(x) == std::mem::discriminant(y)
                    && !matches!(x, Type::Shared(_) | Type::Unique(_) | Type::Boxed(_)) =>
            {
                for (x, y) in parts(x).to_vec().into_iter().zip(parts(y).to_vec()) {
                    self.unify_within(x, y, depth - 1);
                }
                false
            }
            _ => false,
        };
        if self.nodes[vague.0].is_operand || self.nodes[firm.0].is_operand {
            [vague, firm].into_iter().for_each(|id| self.mark_operand(id));
        }
        if is_refined && self.nodes[vague.0].region >= self.region {
            self.revision += 1;
            self.nodes[vague.0].link = firm.0;
        }
    }

    /// Keeps types finite and small, even in code that does not compile.
    fn is_shallow_without(
        &self,
        id: TypeId,
        absent: TypeId,
        depth: usize,
        fuel: &mut usize,
    ) -> bool {
        *fuel = fuel.saturating_sub(1);
        *fuel > 0
            && depth > 0
            && self.root(id) != absent
            && parts(self.get(id))
                .iter()
                .all(|&part| self.is_shallow_without(part, absent, depth - 1, fuel))
    }
}

fn vagueness(ty: &Type) -> u8 {
    match ty {
        Type::Unknown => 3,
        Type::IntOrRef => 2,
        Type::SomeInt => 1,
        _ => 0,
    }
}

fn parts(ty: &Type) -> &[TypeId] {
    use Type::*;
    match ty {
        Tuple(parts) => parts,
        Array(it, _)
        | Slice(it)
        | Vec(it)
        | Deque(it)
        | Range(it)
        | Shared(it)
        | Unique(it)
        | Boxed(it)
        | Maybe(it) => std::slice::from_ref(it),
        _ => &[],
    }
}
