//! Values and places.
//!
//! A reference and its target are one place. A shared reference is a copy of its target, which cannot
//! change while it lives. A `&mut` either is a [`Data::Borrow`] of a place, or owns its target's value.
//! When a borrow goes where we cannot follow, its target becomes a new unknown: the value that it will
//! have when the borrow ends, before which nothing can read it.

use super::closures::Closure;
use super::iterators::Iteration;
use crate::algebra::Polynomial;
use crate::rust::graph::SymbolId;
use crate::rust::ir::{Part, Projection};
use crate::rust::types::TypeId;
use std::collections::BTreeMap;
use std::rc::Rc;

/// In the function itself, the number of its local.
pub(super) type VariableId = usize;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub variable: VariableId,
    pub path: Vec<Part>,
}

#[derive(Clone)]
pub(super) struct Value<'p> {
    pub ty: TypeId,
    pub data: Data<'p>,
}

#[derive(Clone)]
pub(super) enum Data<'p> {
    Plain(Rc<Plain<'p>>),
    Borrow(Place),
    Closure(Rc<Closure<'p>>),
    /// An iterator from which nothing has been taken.
    Iteration(Rc<Iteration<'p>>),
}

/// A number, or an unknown value (one symbol) some of whose parts are known.
#[derive(Clone, Default)]
pub(super) struct Plain<'p> {
    pub number: Polynomial,
    pub parts: BTreeMap<Projection, Value<'p>>,
}

impl Place {
    pub fn whole(variable: VariableId) -> Self {
        Self { variable, path: Vec::new() }
    }

    pub fn join(&self, part: Part) -> Self {
        let mut place = self.clone();
        place.path.push(part);
        place
    }

    pub fn is_elements(&self) -> bool {
        self.path.last() == Some(&Part::ELEMENTS)
    }

    /// The sequence, if this is its elements; and otherwise itself.
    pub fn without_elements(&self) -> Self {
        Self {
            variable: self.variable,
            path: self.path[..self.path.len() - usize::from(self.is_elements())].to_vec(),
        }
    }

    pub fn contains(&self, other: &Self) -> bool {
        let covers = |(a, b): (&Part, &Part)| {
            a == b
                || matches!(
                    (&a.projection, &b.projection),
                    (Projection::Elements, Projection::Index(_))
                )
        };
        self.variable == other.variable
            && self.path.len() <= other.path.len()
            && self.path.iter().zip(&other.path).all(covers)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.contains(other) || other.contains(self)
    }
}

impl<'p> Value<'p> {
    pub fn number(number: Polynomial, ty: TypeId) -> Self {
        Self { ty, data: Data::Plain(Rc::new(Plain { number, parts: BTreeMap::new() })) }
    }

    pub fn symbol(symbol: SymbolId, ty: TypeId) -> Self {
        Self::number(Polynomial::variable(symbol), ty)
    }

    /// A value with no parts but those that it is given.
    pub fn empty(ty: TypeId) -> Self {
        Self::number(Polynomial::zero(), ty)
    }

    pub fn unit() -> Self {
        Self::empty(TypeId::UNIT)
    }

    pub fn flag(is_set: bool) -> Self {
        Self::number(Polynomial::integer(is_set.into()), TypeId::BOOL)
    }

    pub fn with(mut self, projection: Projection, part: Self) -> Self {
        if let Data::Plain(plain) = &mut self.data {
            Rc::make_mut(plain).parts.insert(projection, part);
        }
        self
    }

    pub fn plain(&self) -> Option<&Plain<'p>> {
        if let Data::Plain(plain) = &self.data { Some(plain) } else { None }
    }

    /// The parts that it spells out.
    pub fn parts(&self) -> impl Iterator<Item = (Part, &Self)> {
        let all = self.plain().into_iter().flat_map(|plain| &plain.parts);
        all.map(|(projection, part)| (Part { projection: projection.clone(), ty: part.ty }, part))
    }

    /// The polynomial, unless a part has been set since.
    pub fn as_number(&self) -> Option<&Polynomial> {
        self.plain().filter(|plain| plain.parts.is_empty()).map(|plain| &plain.number)
    }

    /// The symbol whose parts are this value's other parts.
    pub fn base(&self) -> Option<SymbolId> {
        self.plain()?.number.as_variable()
    }

    pub fn has_loans(&self) -> bool {
        match &self.data {
            Data::Plain(plain) => {
                !plain.parts.is_empty() && plain.parts.values().any(Self::has_loans)
            }
            Data::Borrow(_) | Data::Closure(_) => true,
            Data::Iteration(_) => false,
        }
    }

    /// The places that it may write to.
    pub fn loans(&self) -> Vec<Place> {
        match &self.data {
            Data::Borrow(place) => vec![place.clone()],
            Data::Closure(closure) => closure.written.clone(),
            Data::Plain(plain) => plain.parts.values().flat_map(Self::loans).collect(),
            Data::Iteration(_) => Vec::new(),
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (&self.data, &other.data) {
            (Data::Plain(a), Data::Plain(b)) => {
                Rc::ptr_eq(a, b)
                    || ((&a.number, a.parts.len()) == (&b.number, b.parts.len())
                        && a.parts
                            .iter()
                            .zip(&b.parts)
                            .all(|(a, b)| a.0 == b.0 && a.1.is_same(b.1)))
            }
            (Data::Borrow(a), Data::Borrow(b)) => a == b,
            (Data::Closure(a), Data::Closure(b)) => Rc::ptr_eq(a, b),
            (Data::Iteration(a), Data::Iteration(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }

    /// Visits this value and each part that it spells out.
    pub fn each_part(&self, place: &Place, visit: &mut impl FnMut(&Place, &Self)) {
        visit(place, self);
        for (part, value) in self.parts() {
            value.each_part(&place.join(part), visit);
        }
    }

    /// How many values it spells out, counting no further than `limit`.
    pub fn size(&self, limit: usize) -> usize {
        let parts = self.plain().into_iter().flat_map(|plain| plain.parts.values());
        parts.fold(1, |size, part| if size < limit { size + part.size(limit - size) } else { size })
    }
}
