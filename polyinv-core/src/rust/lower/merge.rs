//! Joins paths. Where their values differ, a new symbol takes each path's value.

use super::Lowerer;
use super::store::{Data, Plain, Slot, State, Value};
use crate::algebra::Polynomial;
use crate::rust::graph::{Edge, Meaning, Step, SymbolId};
use crate::rust::types::{Type, TypeId};
use std::collections::BTreeSet;
use std::rc::Rc;

/// Stands for the value of a branch while the branches are merged.
const RESULT: usize = usize::MAX;

/// A new symbol, with its value on each path.
type Merged = Vec<(SymbolId, Vec<Option<Polynomial>>)>;

impl Lowerer<'_, '_> {
    /// Continues on `state`, and returns the one that was current.
    pub fn switch(&mut self, state: State) -> State {
        std::mem::replace(&mut self.state, state)
    }

    /// Continues on the current path and `others` together, with the first `depth` variables.
    pub fn merge(&mut self, mut others: Vec<State>, depth: usize) {
        others.push(std::mem::take(&mut self.state));
        self.merge_only(others, depth);
    }

    pub fn merge_only(&mut self, mut states: Vec<State>, depth: usize) {
        states.iter_mut().for_each(|state| state.truncate(depth));
        self.join(states);
    }

    /// Continues on all the branches together, and returns their value.
    pub fn merge_values(
        &mut self,
        branches: Vec<(State, Value)>,
        depth: usize,
        ty: TypeId,
    ) -> Value {
        let mut states = Vec::new();
        let is_unit = |value: &Value| matches!(self.memory.types.get(value.ty), Type::Tuple(parts) if parts.is_empty());
        // A branch that seems to give `()` beside others may end in a macro that returns.
        let valued: Vec<_> = branches
            .iter()
            .filter(|(state, value)| !state.is_dead && !is_unit(value))
            .map(|(_, value)| value.ty)
            .collect();
        if valued.is_empty() {
            self.merge_only(branches.into_iter().map(|branch| branch.0).collect(), depth);
            return self.unit();
        }
        let ty = match self.kind(ty) {
            Type::Unknown => self.common_reference(&valued).unwrap_or(ty),
            _ => ty,
        };
        for (state, value) in branches {
            self.state = state;
            let value = if self.state.is_dead || !valued.contains(&value.ty) {
                value
            } else {
                self.coerce(value, ty)
            };
            self.state.truncate(depth);
            self.state.store.push(Slot { variable: RESULT, value: value.typed(ty), since: 0 });
            states.push(std::mem::take(&mut self.state));
        }
        self.join(states);
        self.state.store.pop().map_or_else(|| self.unit(), |slot| slot.value)
    }

    fn join(&mut self, mut states: Vec<State>) {
        let spare = if states.iter().all(|state| state.is_dead) { states.pop() } else { None };
        states.retain(|state| !state.is_dead);
        if states.len() <= 1 {
            self.state =
                states.pop().or(spare).unwrap_or(State { is_dead: true, ..State::default() });
            return;
        }
        self.detach_differences(&mut states);
        self.state = State {
            known: states
                .iter()
                .map(|state| state.known)
                .reduce(|a, b| self.common(a, b))
                .unwrap_or(0),
            ..State::default()
        };
        let node = self.step(Step::Join);
        let mut merged = Merged::new();
        for (index, first) in states[0].store.iter().enumerate() {
            let mut slot = first.clone();
            if !states[1..].iter().all(|state| state.store[index].value.is_same(&first.value)) {
                let ty = self
                    .memory
                    .variables
                    .get(first.variable)
                    .map_or(first.value.ty, |variable| variable.ty);
                let values: Vec<_> = states
                    .iter()
                    .map(|state| Some(state.store[index].value.clone().typed(ty)))
                    .collect();
                slot.value = self.merged(&values, ty, ty, &mut merged);
                slot.since = states.iter().map(|state| state.store[index].since).min().unwrap_or(0);
            }
            self.state.store.push(slot);
        }
        for (index, state) in states.iter().enumerate() {
            let assignments = merged
                .iter()
                .filter_map(|(symbol, values)| Some((*symbol, values[index].clone()?)))
                .collect();
            self.edges.push(Edge { end: state.trail, target: node, assignments });
            state
                .unavailable
                .iter()
                .for_each(|(place, holder)| self.state.withhold(place, *holder));
        }
        for (symbol, values) in &merged {
            values.iter().flatten().for_each(|value| self.feed(value));
            let values: Option<Vec<_>> = values
                .iter()
                .zip(&states)
                .map(|(value, state)| Some((value.as_ref()?, state.known)))
                .collect();
            if let Some(values) =
                values.filter(|_| self.types().is_integer(self.symbols[*symbol].ty))
            {
                self.merge_bounds(*symbol, &values);
                self.merge_shapes(*symbol, &values);
            }
        }
    }

    /// The newest entry of knowledge that two paths share.
    fn common(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            (a, b) = (self.knowledge[a.max(b)].0, a.min(b));
        }
        a
    }

    /// A borrow can be followed only if it is the same on every path.
    fn detach_differences(&mut self, states: &mut [State]) {
        let is_mixed = |states: &[State], index: usize| {
            let mut values = states.iter().map(|state| &state.store[index].value);
            !values.clone().all(|value| value.is_same(&states[0].store[index].value))
                && values.any(Value::has_loans)
        };
        while let Some(index) = (0..states[0].store.len()).find(|&index| is_mixed(states, index)) {
            for state in states.iter_mut() {
                std::mem::swap(&mut self.state, state);
                self.state.store[index].value =
                    self.detach(self.state.store[index].value.clone(), None);
                std::mem::swap(&mut self.state, state);
            }
        }
    }

    /// A missing value is unknown on its path. A new symbol gets the type `bounds`.
    fn merged(
        &mut self,
        values: &[Option<Value>],
        ty: TypeId,
        bounds: TypeId,
        merged: &mut Merged,
    ) -> Value {
        let plains: Vec<_> =
            values.iter().map(|value| value.as_ref().and_then(Value::plain)).collect();
        let shared = plains[0].filter(|first| {
            plains.iter().all(|it| {
                it.is_some_and(|it| {
                    (&it.number, it.is_formula) == (&first.number, first.is_formula)
                })
            })
        });
        let mut plain = shared
            .map(|it| Plain {
                number: it.number.clone(),
                is_formula: it.is_formula,
                ..Plain::default()
            })
            .unwrap_or_else(|| {
                let sources = plains.iter().flatten().flat_map(|it| it.number.variables());
                let lost: Vec<_> =
                    sources.map(|it| &self.symbols[it]).filter(|it| it.cause.is_some()).collect();
                let (cause, is_wild) =
                    (lost.first().and_then(|it| it.cause), lost.iter().any(|it| it.is_wild));
                let symbol = self.symbol(bounds, self.state.trail, Meaning::Merged, cause);
                self.symbols[symbol].is_wild = is_wild;
                merged.push((
                    symbol,
                    values
                        .iter()
                        .map(|value| value.as_ref().and_then(Value::as_number).cloned())
                        .collect(),
                ));
                Plain { number: Polynomial::variable(symbol), ..Plain::default() }
            });
        for projection in
            plains.iter().flatten().flat_map(|it| it.parts.keys()).collect::<BTreeSet<_>>()
        {
            let parts: Vec<_> =
                values.iter().map(|value| self.part(value.as_ref()?, projection)).collect();
            let part_type = self.part_type(ty, projection).unwrap_or(self.memory.basics.inert);
            let bounds = self.bounds_of_part(projection, part_type);
            plain.parts.insert(projection.clone(), self.merged(&parts, part_type, bounds, merged));
        }
        Value { ty, data: Data::Plain(Rc::new(plain)) }
    }

    /// Keeps the sign, and the distance from one path's value where that is a constant on each path.
    fn merge_bounds(&mut self, symbol: SymbolId, values: &[(&Polynomial, usize)]) {
        let merged = Polynomial::variable(symbol);
        let offsets: Option<Vec<_>> =
            values.iter().map(|(value, _)| (*value - values[0].0).as_constant()).collect();
        if let Some((least, most)) =
            offsets.as_ref().and_then(|offsets| offsets.iter().min().zip(offsets.iter().max()))
        {
            let distance = &merged - values[0].0;
            self.note_nonnegative(distance.clone() - Polynomial::constant(least.clone()));
            self.note_nonnegative(Polynomial::constant(most.clone()) - distance);
        }
        let is_unsigned =
            self.types().int(self.symbols[symbol].ty).is_some_and(|int| !int.is_signed);
        if !is_unsigned && values.iter().all(|(value, known)| self.is_nonnegative_at(value, *known))
        {
            self.note_nonnegative(merged);
        }
    }
}
