//! Joins paths. Where their values differ, a new symbol takes each path's value.

use super::Executor;
use super::numbers::{Numbers, Path};
use super::store::State;
use super::values::{Data, Plain, Value};
use crate::algebra::Polynomial;
use crate::rust::graph::{Edge, Meaning, Step, SymbolId};
use crate::rust::ir::{Part, Projection};
use crate::rust::types::TypeId;
use std::collections::BTreeSet;
use std::rc::Rc;

/// Stands for the value of a branch while the branches are merged.
const RESULT: usize = usize::MAX;

/// A new symbol, with its value on each path.
type Merged = Vec<(SymbolId, Vec<Option<Polynomial>>)>;

impl<'p> Executor<'p> {
    /// Continues on these paths together, with the first `depth` variables.
    pub fn merge(&mut self, mut states: Vec<State<'p>>, depth: usize) {
        states.iter_mut().for_each(|state| state.store.truncate(depth));
        self.join(states);
    }

    /// Continues on all the branches together, and returns their value.
    pub fn merge_values(
        &mut self,
        branches: Vec<(State<'p>, Value<'p>)>,
        depth: usize,
        ty: TypeId,
    ) -> Value<'p> {
        if ty == TypeId::UNIT || branches.iter().all(|it| it.0.path.is_dead) {
            self.merge(branches.into_iter().map(|branch| branch.0).collect(), depth);
            return Value::empty(ty);
        }
        let mut states = Vec::new();
        for (state, value) in branches.into_iter().filter(|it| !it.0.path.is_dead) {
            self.switch(state);
            let value = self.end_scope(depth, value);
            // Code that seems to give `()` here ends in a call that does not return.
            let value = if value.ty == TypeId::UNIT {
                self.unknown(ty, None)
            } else {
                self.retype(value, ty)
            };
            self.push(RESULT, value, false, true);
            states.push(self.leave());
        }
        self.join(states);
        self.store.pop().map_or_else(Value::unit, |slot| slot.value)
    }

    fn join(&mut self, mut states: Vec<State<'p>>) {
        let spare = if states.iter().all(|state| state.path.is_dead) { states.pop() } else { None };
        states.retain(|state| !state.path.is_dead);
        if states.len() <= 1 {
            self.switch(states.pop().or(spare).unwrap_or(State::default().dead()));
            return;
        }
        self.detach_differences(&mut states);
        let known =
            states.iter().map(|state| state.path.known).reduce(|a, b| self.numbers.common(a, b));
        self.switch(State {
            path: Path { known: known.unwrap_or(0), ..Path::default() },
            store: Vec::new(),
        });
        let (node, mut merged) = (self.numbers.step(Step::Join), Merged::new());
        for (index, first) in states[0].store.iter().enumerate() {
            let mut slot = first.clone();
            if !states[1..].iter().all(|state| state.store[index].value.is_same(&first.value)) {
                let values: Vec<_> =
                    states.iter().map(|state| Some(state.store[index].value.clone())).collect();
                slot.value = self.merged(&values, first.value.ty, first.value.ty, &mut merged);
                slot.since = states.iter().map(|state| state.store[index].since).min().unwrap_or(0);
            }
            self.store.push(slot);
        }
        for (index, state) in states.iter().enumerate() {
            let assignments = merged
                .iter()
                .filter_map(|(symbol, values)| Some((*symbol, values[index].clone()?)))
                .collect();
            self.numbers.edges.push(Edge { end: state.path.trail, target: node, assignments });
        }
        for (symbol, values) in &merged {
            values.iter().flatten().for_each(|value| self.feed(value));
            let values: Option<Vec<_>> = values
                .iter()
                .zip(&states)
                .map(|(value, state)| Some((value.as_ref()?, state.path.known)))
                .collect();
            if let Some(values) =
                values.filter(|_| self.types().is_integer(self.numbers.symbols[*symbol].ty))
            {
                self.numbers.merge_bounds(*symbol, &values);
                self.numbers.merge_shapes(*symbol, &values);
            }
        }
    }

    /// A borrow can be followed only if it is the same on every path.
    fn detach_differences(&mut self, states: &mut [State<'p>]) {
        let is_mixed = |states: &[State], index: usize| {
            let mut values = states.iter().map(|state| &state.store[index].value);
            !values.clone().all(|value| value.is_same(&states[0].store[index].value))
                && values.any(Value::has_loans)
        };
        while let Some(index) = (0..states[0].store.len()).find(|&index| is_mixed(states, index)) {
            for state in states.iter_mut() {
                self.switch(std::mem::take(state));
                self.store[index].value = self.detach(self.store[index].value.clone(), None);
                *state = self.leave();
            }
        }
    }

    /// The type whose bounds a part keeps on every path. After a failed `checked_sub` the payload is
    /// still the difference, so it keeps none. Nor does the first value of a range that has run out.
    pub fn bounds_of_part(&self, part: &Part) -> TypeId {
        if matches!(part.projection, Projection::Payload | Projection::First)
            && self.types().is_integer(part.ty)
        {
            TypeId::UNBOUNDED
        } else {
            part.ty
        }
    }

    /// A missing value is unknown on its path. A new symbol gets the type `bounds`.
    fn merged(
        &mut self,
        values: &[Option<Value<'p>>],
        ty: TypeId,
        bounds: TypeId,
        merged: &mut Merged,
    ) -> Value<'p> {
        if let Some(first) = values[0]
            .as_ref()
            .filter(|first| values.iter().all(|it| it.as_ref().is_some_and(|it| it.is_same(first))))
        {
            return first.clone();
        }
        let plains: Vec<_> =
            values.iter().map(|value| value.as_ref().and_then(Value::plain)).collect();
        let shared = plains[0]
            .filter(|first| plains.iter().all(|it| it.is_some_and(|it| it.number == first.number)));
        let number = shared.map(|it| it.number.clone()).unwrap_or_else(|| {
            let sources = plains.iter().flatten().flat_map(|it| it.number.variables());
            let lost: Vec<_> = sources
                .map(|it| &self.numbers.symbols[it])
                .filter(|it| it.cause.is_some())
                .collect();
            let (cause, is_wild) =
                (lost.first().and_then(|it| it.cause), lost.iter().any(|it| it.is_wild));
            let symbol =
                self.numbers.symbol(bounds, self.numbers.path.trail, Meaning::Merged, cause);
            self.numbers.symbols[symbol].is_wild = is_wild;
            // Only of a scalar or a number is the polynomial the whole value.
            let is_whole = self.types().is_numeric(ty) || self.types().core(ty).is_scalar();
            merged.push((
                symbol,
                values
                    .iter()
                    .map(|value| value.as_ref().filter(|_| is_whole)?.as_number().cloned())
                    .collect(),
            ));
            Polynomial::variable(symbol)
        });
        let mut plain = Plain { number, ..Plain::default() };
        for part in
            values.iter().flatten().flat_map(Value::parts).map(|it| it.0).collect::<BTreeSet<_>>()
        {
            let parts: Vec<_> =
                values.iter().map(|value| self.part(value.as_ref()?, &part)).collect();
            plain.parts.insert(
                part.projection.clone(),
                self.merged(&parts, part.ty, self.bounds_of_part(&part), merged),
            );
        }
        Value { ty, data: Data::Plain(Rc::new(plain)) }
    }
}

impl Numbers {
    /// The newest entry of knowledge that two paths share.
    fn common(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            (a, b) = (self.knowledge[a.max(b)].0, a.min(b));
        }
        a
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
        let is_unsigned = self.types.is_unsigned(self.symbols[symbol].ty);
        if !is_unsigned && values.iter().all(|(value, known)| self.is_nonnegative_at(value, *known))
        {
            self.note_nonnegative(merged);
        }
    }
}
