//! Values, and the store that holds them.
//!
//! A reference and its target are one place. A shared reference is a copy of its target, which cannot
//! change while it lives. A `&mut` either is a [`Data::Borrow`] of a place, or owns its target's value.
//! When a borrow goes where we cannot follow, its target becomes a new unknown: the value that it will
//! have when the borrow ends, before which nothing can read it.

use super::closures::Closure;
use super::{Binding, Bound, Lowerer, Variable};
use crate::algebra::Polynomial;
use crate::rust::graph::{Cause, Meaning, Projection, StepId, SymbolId};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Ident;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub(super) type VariableId = usize;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub variable: VariableId,
    pub path: Vec<Projection>,
}

#[derive(Clone)]
pub(super) struct Value {
    pub ty: TypeId,
    pub data: Data,
}

#[derive(Clone)]
pub(super) enum Data {
    Plain(Rc<Plain>),
    Borrow(Place),
    Closure(Rc<Closure>),
}

/// A number, or an unknown value (one symbol) some of whose parts are known.
#[derive(Clone, Default)]
pub(super) struct Plain {
    pub number: Polynomial,
    /// The result of overloaded operators. Even if it simplifies to one symbol, it has not that symbol's fields.
    pub is_formula: bool,
    pub parts: BTreeMap<Projection, Value>,
}

#[derive(Clone)]
pub(super) struct Slot {
    pub variable: VariableId,
    pub value: Value,
    /// The earliest time at which the variable may last have been assigned as a whole.
    pub since: usize,
}

/// One set of paths to the current point.
#[derive(Clone, Default)]
pub(super) struct State {
    pub trail: StepId,
    pub known: usize,
    pub store: Vec<Slot>,
    /// Places that may be moved, unset or mutably borrowed, each with the variable that holds the loan.
    pub unavailable: Vec<(Place, Option<VariableId>)>,
    pub is_dead: bool,
}

/// What some code does to the variables that are older than it.
#[derive(Default)]
pub(super) struct Watch {
    pub depth: usize,
    pub clock: usize,
    pub written: BTreeSet<Place>,
    /// Read on some path before being assigned.
    pub read: BTreeSet<Place>,
}

impl Place {
    pub fn whole(variable: VariableId) -> Self {
        Self { variable, path: Vec::new() }
    }

    pub fn join(&self, projection: Projection) -> Self {
        let mut place = self.clone();
        place.path.push(projection);
        place
    }

    pub fn contains(&self, other: &Self) -> bool {
        let covers = |(a, b): (&Projection, &Projection)| {
            a == b || matches!((a, b), (Projection::Elements, Projection::Index(_)))
        };
        self.variable == other.variable
            && self.path.len() <= other.path.len()
            && self.path.iter().zip(&other.path).all(covers)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.contains(other) || other.contains(self)
    }
}

impl Value {
    pub fn number(number: Polynomial, ty: TypeId) -> Self {
        Self { ty, data: Data::Plain(Rc::new(Plain { number, ..Plain::default() })) }
    }

    pub fn formula(number: Polynomial, ty: TypeId) -> Self {
        Self {
            ty,
            data: Data::Plain(Rc::new(Plain { number, is_formula: true, ..Plain::default() })),
        }
    }

    pub fn symbol(symbol: SymbolId, ty: TypeId) -> Self {
        Self::number(Polynomial::variable(symbol), ty)
    }

    pub fn typed(self, ty: TypeId) -> Self {
        Self { ty, data: self.data }
    }

    pub fn with(mut self, projection: Projection, part: Self) -> Self {
        if let Data::Plain(plain) = &mut self.data {
            Rc::make_mut(plain).parts.insert(projection, part);
        }
        self
    }

    pub fn plain(&self) -> Option<&Plain> {
        if let Data::Plain(plain) = &self.data { Some(plain) } else { None }
    }

    /// The polynomial, unless a part has been set since.
    pub fn as_number(&self) -> Option<&Polynomial> {
        self.plain().filter(|plain| plain.parts.is_empty()).map(|plain| &plain.number)
    }

    /// The symbol whose parts are this value's other parts.
    pub fn base(&self) -> Option<SymbolId> {
        self.plain().filter(|plain| !plain.is_formula)?.number.as_variable()
    }

    pub fn has_loans(&self) -> bool {
        self.plain().is_none_or(|plain| {
            !plain.parts.is_empty() && plain.parts.values().any(Self::has_loans)
        })
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (&self.data, &other.data) {
            (Data::Plain(a), Data::Plain(b)) => {
                Rc::ptr_eq(a, b)
                    || ((&a.number, a.is_formula, a.parts.len())
                        == (&b.number, b.is_formula, b.parts.len())
                        && a.parts
                            .iter()
                            .zip(&b.parts)
                            .all(|(a, b)| a.0 == b.0 && a.1.is_same(b.1)))
            }
            (Data::Borrow(a), Data::Borrow(b)) => a == b,
            (Data::Closure(a), Data::Closure(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }

    /// Visits this value and each part that it spells out.
    pub fn each_part(&self, place: &Place, visit: &mut impl FnMut(&Place, &Self)) {
        visit(place, self);
        for (projection, part) in self.plain().into_iter().flat_map(|plain| &plain.parts) {
            part.each_part(&place.join(projection.clone()), visit);
        }
    }

    /// How many values it spells out, counting no further than `limit`.
    fn size(&self, limit: usize) -> usize {
        let parts = self.plain().into_iter().flat_map(|plain| plain.parts.values());
        parts.fold(1, |size, part| if size < limit { size + part.size(limit - size) } else { size })
    }
}

impl State {
    pub fn position(&self, variable: VariableId) -> Option<usize> {
        let (store, mut index) = (self.store.as_slice(), self.store.len());
        while index > 0 {
            index -= 1;
            if store[index].variable == variable {
                return Some(index);
            }
        }
        None
    }

    pub fn truncate(&mut self, depth: usize) {
        if depth < self.store.len() {
            let gone = self.store.split_off(depth);
            let is_gone = |variable: VariableId| gone.iter().any(|slot| slot.variable == variable);
            self.unavailable
                .retain(|(place, holder)| !is_gone(place.variable) && !holder.is_some_and(is_gone));
        }
    }

    pub fn withhold(&mut self, place: &Place, holder: Option<VariableId>) {
        if !self.unavailable.iter().any(|entry| (&entry.0, entry.1) == (place, holder)) {
            self.unavailable.push((place.clone(), holder));
        }
    }
}

/// A value that spells out more parts than this is forgotten, which also bounds its depth.
const MAX_PARTS: usize = 128;
/// Parts that lie deeper than this in a variable have no name in reports.
pub(super) const MAX_PATH: usize = 6;

impl Lowerer<'_, '_> {
    pub fn unit(&self) -> Value {
        Value::number(Polynomial::zero(), self.memory.basics.unit)
    }

    /// Puts a new variable in the store. The same node always gets the same variable.
    pub fn allocate<T>(
        &mut self,
        node: &T,
        ident: Option<&Ident>,
        is_mutable: bool,
        value: Value,
    ) -> VariableId {
        let value = self.bounded(value);
        let next = self.memory.variables.len();
        let mut variable = *self.memory.variable_ids.entry(self.key(node)).or_insert(next);
        if variable != next && self.state.position(variable).is_some() {
            variable = next;
        }
        if variable == next {
            self.memory.variables.push(Variable {
                ident: ident.cloned(),
                ty: value.ty,
                is_mutable,
                is_parameter: false,
            });
        }
        self.memory.variables[variable].ty = value.ty;
        self.clock += 1;
        self.state.store.push(Slot { variable, value, since: self.clock });
        variable
    }

    fn bounded(&mut self, value: Value) -> Value {
        if value.as_number().is_some() || value.size(MAX_PARTS) < MAX_PARTS {
            return value;
        }
        self.escape(&value, None);
        self.unknown(value.ty, None)
    }

    pub fn declare(&mut self, ident: &Ident, is_mutable: bool, value: Value) {
        let loans = self.loans(&value);
        let variable = self.allocate(ident, Some(ident), is_mutable, value);
        loans.iter().for_each(|place| self.state.withhold(place, Some(variable)));
        let name = self.name(ident);
        self.scope.push(Binding { name, meaning: Bound::To(variable) });
    }

    /// The places that a value may write to.
    pub fn loans(&self, value: &Value) -> Vec<Place> {
        match &value.data {
            Data::Borrow(place) => vec![place.clone()],
            Data::Closure(closure) => closure.written.clone(),
            Data::Plain(plain) => plain.parts.values().flat_map(|part| self.loans(part)).collect(),
        }
    }

    /// A part of a value, if it is known or has a symbol that does not depend on the path.
    pub fn part(&mut self, value: &Value, projection: &Projection) -> Option<Value> {
        let ty = self.part_type(value.ty, projection)?;
        if let (Projection::Length, Type::Array(_, Some(length))) =
            (projection, self.types().core(value.ty))
        {
            return Some(Value::number(Polynomial::integer(i64::try_from(*length).ok()?), ty));
        }
        if let Some(part) = value.plain()?.parts.get(projection) {
            return Some(part.clone().typed(ty));
        }
        let base = value.base()?;
        if let Some(number) = self.constant_parts.get(&(base, projection.clone())) {
            return Some(Value::number(number.clone(), ty));
        }
        let known = self.parts.get(&(base, projection.clone())).copied();
        let symbol = known.unwrap_or_else(|| {
            let (site, cause) = (self.symbols[base].site, self.symbols[base].cause);
            let symbol = self.symbol(ty, site, Meaning::Part(base, projection.clone()), cause);
            self.parts.insert((base, projection.clone()), symbol);
            symbol
        });
        self.unnoticed.remove(&symbol);
        Some(Value::symbol(symbol, ty))
    }

    /// The parts of a value that have been set or looked at.
    pub fn known_parts(&self, value: &Value) -> BTreeSet<Projection> {
        let set = value.plain().into_iter().flat_map(|plain| plain.parts.keys());
        let seen = value.base().into_iter().flat_map(|base| {
            let from = self.parts.range((base, Projection::Elements)..);
            from.take_while(move |(key, _)| key.0 == base)
                .filter(|(_, symbol)| !self.unnoticed.contains(symbol))
                .map(|(key, _)| &key.1)
        });
        set.chain(seen).cloned().collect()
    }

    /// Any part of the place may have been moved, so a later use of one says nothing of the others.
    pub fn withhold_parts(&mut self, place: &Place) {
        self.state.withhold(place, None);
        let Some(value) = self.current(place).filter(|_| place.path.len() < MAX_PATH) else {
            return;
        };
        if matches!(self.kind(value.ty), Type::Unique(_) | Type::Shared(_)) {
            return;
        }
        for projection in self.known_parts(&value) {
            if self.part_type(value.ty, &projection).is_some_and(|ty| !self.types().is_copy(ty)) {
                self.withhold_parts(&place.join(projection));
            }
        }
    }

    pub fn project(&mut self, value: &Value, projection: &Projection) -> Value {
        self.part(value, projection).unwrap_or_else(|| {
            let ty = self.part_type(value.ty, projection).unwrap_or(self.memory.basics.inert);
            self.unknown(ty, None)
        })
    }

    /// What a store holds at a place, with no effect on the path.
    pub fn find(&mut self, store: &[Slot], place: &Place) -> Option<Value> {
        let root = store.iter().rfind(|slot| slot.variable == place.variable)?.value.clone();
        self.descend(root, place)
    }

    /// As [`Self::find`], but an aggregate is found even if a raw pointer reaches some part of it.
    pub fn find_exposed(&mut self, store: &[Slot], place: &Place) -> Option<Value> {
        let exposed = std::mem::take(&mut self.memory.exposed);
        let value = self.find(store, place);
        self.memory.exposed = exposed;
        value
    }

    fn descend(&mut self, root: Value, place: &Place) -> Option<Value> {
        if !self.memory.exposed.is_empty()
            && self.memory.exposed.iter().any(|exposed| exposed.overlaps(place))
        {
            return None;
        }
        let root = root.typed(self.memory.variables[place.variable].ty);
        place.path.iter().try_fold(root, |value, projection| self.part(&value, projection))
    }

    pub fn current(&mut self, place: &Place) -> Option<Value> {
        let root = self.state.store[self.state.position(place.variable)?].value.clone();
        self.descend(root, place)
    }

    pub fn read(&mut self, place: &Place, ty: TypeId) -> Value {
        self.current(place).map_or_else(|| self.unknown(ty, None), |value| value.typed(ty))
    }

    pub fn place_type(&mut self, place: &Place) -> TypeId {
        let root = self.memory.variables[place.variable].ty;
        place
            .path
            .iter()
            .try_fold(root, |ty, projection| self.part_type(ty, projection))
            .unwrap_or(self.memory.basics.inert)
    }

    /// Changes the store, and tells the loops and the closure around.
    pub fn write(&mut self, place: &Place, value: Value) {
        let Some(position) = self.state.position(place.variable) else { return };
        let value = self.bounded(value);
        for watch in self.loops.iter_mut().map(|open| &mut open.watch).chain(&mut self.closure) {
            if position < watch.depth {
                value.each_part(place, &mut |part, _| watch.written.extend([part.clone()]));
            }
        }
        self.write_log.push(place.clone());
        if !self.loops.is_empty() {
            value.each_part(place, &mut |part, value| self.trace_flow(position, part, value));
        }
        self.set(place, value);
    }

    /// Changes the store. For [`Projection::Elements`], `value` is the new unknown sequence.
    pub fn set(&mut self, place: &Place, value: Value) {
        if let Some(position) = self.state.position(place.variable) {
            let root = self.state.store[position]
                .value
                .clone()
                .typed(self.memory.variables[place.variable].ty);
            self.state.store[position].value = self.replaced(root, &place.path, value);
        }
    }

    fn replaced(&mut self, old: Value, path: &[Projection], new: Value) -> Value {
        let Some((first, rest)) = path.split_first() else { return new };
        if *first == Projection::Elements {
            let length = self.project(&old, &Projection::Length);
            return new.typed(old.ty).with(Projection::Length, length);
        }
        let old = if old.plain().is_some() { old } else { self.unknown(old.ty, None) };
        if rest.is_empty() {
            return old.with(first.clone(), new);
        }
        let part = self.project(&old, first);
        let part = self.replaced(part, rest, new);
        old.with(first.clone(), part)
    }

    /// Makes a place unknown, and with it whatever it has borrowed.
    pub fn forget(&mut self, place: &Place, cause: Option<Cause>) {
        let old = self.current(place).filter(Value::has_loans);
        let is_elements = place.path.last() == Some(&Projection::Elements);
        let sequence = Place {
            variable: place.variable,
            path: place.path[..place.path.len() - usize::from(is_elements)].to_vec(),
        };
        let ty = self.place_type(&sequence);
        let old = if is_elements { self.current(&sequence).filter(Value::has_loans) } else { old };
        let unknown = self.unknown(ty, cause);
        self.write(place, unknown);
        old.into_iter().for_each(|old| self.escape(&old, cause));
    }

    /// Gives a mutable borrow of `place` to code that we cannot see.
    pub fn lend(&mut self, place: &Place, cause: Option<Cause>) {
        self.forget(place, cause);
        let mut whole = place.clone();
        whole.path.pop_if(|last| *last == Projection::Elements);
        self.state.withhold(&whole, None);
        if self.memory.variables[place.variable].ident.is_some() && self.memory.has_unsafe {
            self.memory.escaped.insert(place.clone());
        }
    }

    /// Hands a value to code that we cannot see.
    pub fn escape(&mut self, value: &Value, cause: Option<Cause>) {
        match &value.data {
            Data::Borrow(place) => {
                let keeps_length = matches!(self.kind(value.ty), Type::Unique(target) if matches!(self.kind(*target), Type::Slice(_)));
                self.lend(
                    &if keeps_length { place.join(Projection::Elements) } else { place.clone() },
                    cause,
                );
            }
            Data::Closure(closure) => {
                closure.written.iter().for_each(|place| self.lend(place, cause))
            }
            Data::Plain(plain) => plain.parts.values().for_each(|part| self.escape(part, cause)),
        }
    }

    /// The same value with no borrow in it: each `&mut` takes its target's value with it.
    pub fn detach(&mut self, value: Value, cause: Option<Cause>) -> Value {
        if !value.has_loans() {
            return value;
        }
        let copy = match &value.data {
            Data::Plain(plain) => {
                let parts = plain
                    .parts
                    .iter()
                    .map(|(key, part)| (key.clone(), self.detach(part.clone(), cause)))
                    .collect();
                return Value {
                    ty: value.ty,
                    data: Data::Plain(Rc::new(Plain { parts, ..Plain::clone(plain) })),
                };
            }
            Data::Borrow(place) => self.current(place).filter(|target| !target.has_loans()),
            Data::Closure(_) => None,
        };
        self.escape(&value, cause);
        copy.map_or_else(|| self.unknown(value.ty, cause), |copy| copy.typed(value.ty))
    }

    /// Unsafe code may write through a pointer made from any borrow that has escaped.
    pub fn forget_escaped(&mut self, cause: Option<Cause>) {
        if self.frame.is_unsafe {
            self.is_confirmed &= std::mem::replace(&mut self.memory.has_unsafe, true);
            self.memory.escaped.clone().iter().for_each(|place| self.forget(place, cause));
        }
    }
}
