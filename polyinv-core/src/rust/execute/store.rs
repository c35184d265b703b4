//! The variables' values on the current path: reading them, writing them and giving them up.

use super::Executor;
use super::numbers::Path;
use super::values::{Data, Place, Plain, Value, VariableId};
use crate::algebra::Polynomial;
use crate::rust::graph::{Cause, Meaning, SymbolId};
use crate::rust::ir::{LocalId, Part, Projection, Role};
use crate::rust::types::{Type, TypeId};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// A value that spells out more parts than this is forgotten, which also bounds its depth.
const MAX_PARTS: usize = 128;
const MAX_REFERENCES: usize = 8;

#[derive(Clone)]
pub(super) struct Slot<'p> {
    pub variable: VariableId,
    /// It always has the variable's type.
    pub value: Value<'p>,
    /// When the variable was made, and the earliest time at which it may last have been assigned.
    pub born: usize,
    pub since: usize,
    pub is_mutable: bool,
    pub is_temporary: bool,
}

/// A set of paths that is not the current one.
#[derive(Clone, Default)]
pub(super) struct State<'p> {
    pub path: Path,
    pub store: Vec<Slot<'p>>,
}

/// What some code does to the variables that are older than it.
#[derive(Default)]
pub(super) struct Watch {
    pub depth: usize,
    pub clock: usize,
    pub written: BTreeSet<Place>,
    /// Read on some path before being assigned.
    pub read: BTreeSet<Place>,
    /// Of a closure: what it reads so that it is certain to have captured it.
    pub captured: BTreeSet<Place>,
}

/// The symbols for the parts of other symbols.
#[derive(Default)]
pub(super) struct Parts {
    symbols: BTreeMap<(SymbolId, Projection), (SymbolId, TypeId)>,
    /// Those that only our own assertions and snapshots have read, which must not add to a report.
    pub unnoticed: BTreeSet<SymbolId>,
    /// The numbers inside constants.
    pub fixed: BTreeMap<(SymbolId, Projection), Polynomial>,
}

/// What has happened in this pass, in program order.
#[derive(Default)]
pub(super) struct Log {
    pub reads: Vec<Place>,
    pub writes: Vec<Place>,
    pub clock: usize,
}

pub(super) fn position(store: &[Slot], variable: VariableId) -> Option<usize> {
    let mut index = store.len();
    while index > 0 {
        index -= 1;
        if store[index].variable == variable {
            return Some(index);
        }
    }
    None
}

impl<'p> Executor<'p> {
    pub fn state(&self) -> State<'p> {
        State { path: self.numbers.path, store: self.store.clone() }
    }

    /// Continues on `state`, and returns the one that was current.
    pub fn switch(&mut self, state: State<'p>) -> State<'p> {
        State {
            path: std::mem::replace(&mut self.numbers.path, state.path),
            store: std::mem::replace(&mut self.store, state.store),
        }
    }

    /// Leaves the current path, for another to be taken up.
    pub fn leave(&mut self) -> State<'p> {
        self.switch(State::default())
    }

    pub fn is_dead(&self) -> bool {
        self.numbers.path.is_dead
    }

    pub fn unknown(&mut self, ty: TypeId, cause: Option<Cause>) -> Value<'p> {
        Value::number(self.numbers.unknown(ty, cause), ty)
    }

    /// The value as a polynomial; a new symbol if it is not one.
    pub fn number(&mut self, value: &Value<'p>) -> Polynomial {
        value.as_number().cloned().unwrap_or_else(|| self.numbers.unknown(value.ty, None))
    }

    /// Unknown elements, of which there are `length`.
    pub fn sequence(&mut self, ty: TypeId, length: Polynomial) -> Value<'p> {
        self.unknown(ty, None).with(Projection::Length, Value::number(length, TypeId::USIZE))
    }

    /// The same value as one of this type. An array that is seen as a slice keeps its length.
    pub fn retype(&mut self, value: Value<'p>, ty: TypeId) -> Value<'p> {
        let is_lost = value.ty != ty && !self.states_length(ty);
        let lost = is_lost.then(|| self.stated_length(value.ty)).flatten();
        let value = Value { ty, ..value };
        match lost {
            Some(length) => value.with(Projection::Length, Value::number(length, TypeId::USIZE)),
            None => value,
        }
    }

    fn states_length(&self, ty: TypeId) -> bool {
        self.types().fixed_length(ty).or_else(|| self.types().length_parameter(ty)).is_some()
    }

    /// The length that the type of an array states: a number, or one of the function's const
    /// parameters, which the loops around then count as read.
    fn stated_length(&mut self, ty: TypeId) -> Option<Polynomial> {
        if let Some(length) = self.types().fixed_length(ty) {
            return i64::try_from(length).ok().map(Polynomial::integer);
        }
        let at = self.types().length_parameter(ty)?;
        let variable = self.program.bodies[0].as_ref()?.const_parameters[at];
        for open in &mut self.loops {
            open.watch.read.insert(Place::whole(variable));
        }
        // The parameters are saved only once their patterns have been matched.
        let store = if self.parameters.is_empty() { &self.store } else { &self.parameters };
        store[position(store, variable)?].value.as_number().cloned()
    }

    pub fn declare(&mut self, local: LocalId, value: Value<'p>) {
        let it = &self.frame.body.locals[local];
        let ty = self.ty(it.ty);
        let value = self.retype(value, ty);
        self.push(
            self.frame.variable(local),
            value,
            it.is_mutable,
            matches!(it.role, Role::Temporary),
        );
    }

    pub fn push(
        &mut self,
        variable: VariableId,
        value: Value<'p>,
        is_mutable: bool,
        is_temporary: bool,
    ) {
        let value = self.bounded(value);
        self.log.clock += 1;
        self.store.push(Slot {
            variable,
            value,
            born: self.log.clock,
            since: self.log.clock,
            is_mutable,
            is_temporary,
        });
    }

    fn bounded(&mut self, value: Value<'p>) -> Value<'p> {
        if value.as_number().is_some() || value.size(MAX_PARTS) < MAX_PARTS {
            return value;
        }
        self.escape(&value, None);
        self.unknown(value.ty, None)
    }

    /// Keeps the first `depth` variables. The value, which outlives the others, lets go of them.
    pub fn end_scope(&mut self, depth: usize, value: Value<'p>) -> Value<'p> {
        let is_ending =
            |place: &Place| position(&self.store, place.variable).is_none_or(|at| at >= depth);
        let value = if value.has_loans() && value.loans().iter().any(is_ending) {
            self.detach(value, None)
        } else {
            value
        };
        self.store.truncate(depth);
        value
    }

    /// A part of a value, if it is known or has a symbol that does not depend on the path.
    pub fn part(&mut self, value: &Value<'p>, part: &Part) -> Option<Value<'p>> {
        if part.projection == Projection::Length
            && let Some(length) = self.stated_length(value.ty)
        {
            return Some(Value::number(length, part.ty));
        }
        if let (Data::Iteration(it), Projection::Length) = (&value.data, &part.projection) {
            return Some(Value::number(it.count.clone()?, part.ty));
        }
        if let Some(known) = value.plain()?.parts.get(&part.projection) {
            return Some(known.clone());
        }
        let key = (
            value.base().filter(|_| part.projection != Projection::Elements)?,
            part.projection.clone(),
        );
        if let Some(number) = self.parts.fixed.get(&key) {
            return Some(Value::number(number.clone(), part.ty));
        }
        let (base, numbers) = (key.0, &mut self.numbers);
        let (symbol, _) = *self.parts.symbols.entry(key).or_insert_with(|| {
            let (site, cause) = (numbers.symbols[base].site, numbers.symbols[base].cause);
            (
                numbers.symbol(part.ty, site, Meaning::Part(base, part.projection.clone()), cause),
                part.ty,
            )
        });
        self.parts.unnoticed.remove(&symbol);
        Some(Value::symbol(symbol, part.ty))
    }

    pub fn project(&mut self, value: &Value<'p>, part: &Part) -> Value<'p> {
        match self.part(value, part) {
            Some(known) => self.retype(known, part.ty),
            None => self.unknown(part.ty, None),
        }
    }

    pub fn length(&mut self, sequence: &Value<'p>) -> Polynomial {
        let length = self.project(sequence, &Part::LENGTH);
        self.number(&length)
    }

    /// The parts of a value that have been set or looked at, but for a length that its type states.
    pub fn known_parts(&self, value: &Value) -> BTreeSet<Part> {
        let seen = value.base().into_iter().flat_map(|base| {
            let from = self
                .parts
                .symbols
                .range((base, Projection::Elements)..)
                .take_while(move |(key, _)| key.0 == base);
            let noticed = from.filter(|(_, it)| !self.parts.unnoticed.contains(&it.0));
            noticed.map(|(key, it)| Part { projection: key.1.clone(), ty: it.1 })
        });
        let is_stated =
            |it: &Part| it.projection == Projection::Length && self.states_length(value.ty);
        value.parts().map(|it| it.0).chain(seen).filter(|it| !is_stated(it)).collect()
    }

    /// What a store holds at a place, with no effect on the path.
    pub fn find(&mut self, store: &[Slot<'p>], place: &Place) -> Option<Value<'p>> {
        (!self.is_exposed(place)).then(|| self.find_exposed(store, place))?
    }

    /// As [`Self::find`], but an aggregate is found even if a raw pointer reaches some part of it.
    pub fn find_exposed(&mut self, store: &[Slot<'p>], place: &Place) -> Option<Value<'p>> {
        self.descend(store[position(store, place.variable)?].value.clone(), place)
    }

    fn is_exposed(&self, place: &Place) -> bool {
        !self.memory.exposed.is_empty()
            && self.memory.exposed.iter().any(|exposed| exposed.overlaps(place))
    }

    fn descend(&mut self, root: Value<'p>, place: &Place) -> Option<Value<'p>> {
        place.path.iter().try_fold(root, |value, part| self.part(&value, part))
    }

    pub fn current(&mut self, place: &Place) -> Option<Value<'p>> {
        (!self.is_exposed(place)).then(|| self.held(place))?
    }

    /// What the store has for a place, which a raw pointer may since have changed.
    pub fn held(&mut self, place: &Place) -> Option<Value<'p>> {
        self.descend(self.store[position(&self.store, place.variable)?].value.clone(), place)
    }

    pub fn read(&mut self, place: &Place, ty: TypeId) -> Value<'p> {
        match self.current(place) {
            Some(value) => self.retype(value, ty),
            None => self.unknown(ty, None),
        }
    }

    /// Of the sequence, for its elements.
    pub fn place_type(&self, place: &Place) -> TypeId {
        let root = || {
            position(&self.store, place.variable)
                .map_or(TypeId::OPAQUE, |at| self.store[at].value.ty)
        };
        place.path.iter().rfind(|it| **it != Part::ELEMENTS).map_or_else(root, |it| it.ty)
    }

    /// Changes the store, and tells the loops and the closure around.
    pub fn write(&mut self, place: &Place, value: Value<'p>) {
        let Some(position) = position(&self.store, place.variable) else { return };
        let value = self.bounded(value);
        for watch in self.loops.iter_mut().map(|open| &mut open.watch).chain(&mut self.closure) {
            if position < watch.depth {
                value.each_part(place, &mut |part, _| watch.written.extend([part.clone()]));
            }
        }
        self.log.writes.push(place.clone());
        if !self.loops.is_empty() {
            value.each_part(place, &mut |part, value| self.trace_flow(position, part, value));
        }
        self.set(place, value);
    }

    /// Changes the store. For its elements, `value` is the new unknown sequence.
    pub fn set(&mut self, place: &Place, value: Value<'p>) {
        if let Some(position) = position(&self.store, place.variable) {
            let root = self.store[position].value.clone();
            let (ty, value) = (root.ty, self.replaced(root, &place.path, value));
            self.store[position].value = self.retype(value, ty);
        }
    }

    fn replaced(&mut self, old: Value<'p>, path: &[Part], new: Value<'p>) -> Value<'p> {
        let Some((first, rest)) = path.split_first() else { return new };
        if *first == Part::ELEMENTS {
            let length = self.project(&old, &Part::LENGTH);
            return Value { ty: old.ty, ..new }.with(Projection::Length, length);
        }
        let old = if old.plain().is_some() { old } else { self.unknown(old.ty, None) };
        let part = if rest.is_empty() {
            new
        } else {
            let part = self.project(&old, first);
            self.replaced(part, rest, new)
        };
        old.with(first.projection.clone(), self.retype(part, first.ty))
    }

    /// Makes a place unknown, and with it whatever it has borrowed.
    pub fn forget(&mut self, place: &Place, cause: Option<Cause>) {
        let old = self.held(&place.without_elements()).filter(Value::has_loans);
        let unknown = self.unknown(self.place_type(place), cause);
        self.write(place, unknown);
        old.into_iter().for_each(|old| self.escape(&old, cause));
    }

    /// Gives a mutable borrow of `place` to code that we cannot see.
    pub fn lend(&mut self, place: &Place, cause: Option<Cause>) {
        self.forget(place, cause);
        if self.memory.has_unsafe
            && position(&self.store, place.variable).is_some_and(|at| !self.store[at].is_temporary)
        {
            self.memory.escaped.insert(place.clone());
        }
    }

    /// Whether a `&mut` to this type cannot change its length.
    pub fn has_fixed_size(&self, ty: TypeId) -> bool {
        matches!(self.types().get(ty), Type::Slice(_) | Type::Str | Type::Array(_))
    }

    /// Hands a value to code that we cannot see.
    pub fn escape(&mut self, value: &Value<'p>, cause: Option<Cause>) {
        match &value.data {
            Data::Borrow(place) => {
                let keeps_length = matches!(self.types().get(value.ty), Type::Unique(target) if self.has_fixed_size(*target));
                self.lend(
                    &if keeps_length { place.join(Part::ELEMENTS) } else { place.clone() },
                    cause,
                );
            }
            Data::Closure(closure) => {
                closure.written.iter().for_each(|place| self.lend(place, cause))
            }
            Data::Plain(plain) => plain.parts.values().for_each(|part| self.escape(part, cause)),
            Data::Iteration(_) => {}
        }
    }

    /// The same value with no borrow in it: each `&mut` takes its target's value with it.
    pub fn detach(&mut self, value: Value<'p>, cause: Option<Cause>) -> Value<'p> {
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
                    data: Data::Plain(Rc::new(Plain { number: plain.number.clone(), parts })),
                };
            }
            Data::Borrow(place) => self.current(place).filter(|target| !target.has_loans()),
            _ => None,
        };
        self.escape(&value, cause);
        match copy {
            Some(copy) => self.retype(copy, value.ty),
            None => self.unknown(value.ty, cause),
        }
    }

    /// The value that a borrow points to now.
    pub fn through(&mut self, mut value: Value<'p>) -> Value<'p> {
        for _ in 0..MAX_REFERENCES {
            let Data::Borrow(place) = value.data.clone() else { return value };
            value = self.read(&place, value.ty);
        }
        self.unknown(value.ty, None)
    }

    /// Notes that a raw pointer is made from this value.
    pub fn expose(&mut self, value: &Value) {
        self.memory.exposed.extend(value.loans());
    }

    /// Unsafe code may write through a pointer made from any borrow that has escaped.
    pub fn forget_escaped(&mut self, cause: Option<Cause>) {
        if self.frame.is_unsafe {
            self.memory.has_unsafe = true;
            self.memory.escaped.clone().iter().for_each(|place| self.forget(place, cause));
        }
    }
}
