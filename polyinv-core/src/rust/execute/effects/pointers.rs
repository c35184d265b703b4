//! Raw pointers, as positions. A position only counts the elements that a pointer has been moved by,
//! so it needs no element to have a size, and it does not wrap.
//!
//! The pointer's own symbol is its *origin*. Two pointers with one origin have come from one value by
//! steps that stay in its allocation, so only between those do positions tell about addresses.

use super::Call;
use crate::algebra::Polynomial;
use crate::rust::execute::Executor;
use crate::rust::execute::values::{Place, Value};
use crate::rust::graph::{Doubt, Meaning, Operation};
use crate::rust::ir::{Part, Projection};
use crate::rust::standard::PointerEffect;
use crate::rust::types::{Type, TypeId};

impl<'p> Executor<'p> {
    pub(super) fn pointer_effect(
        &mut self,
        effect: PointerEffect,
        call: Call<'_, 'p>,
    ) -> Option<Value<'p>> {
        match (effect, call.arguments) {
            (PointerEffect::Start, [sequence]) => Some(self.start_of(sequence, call)),
            (PointerEffect::Move(sign), [pointer, count]) => {
                // A run that leaves the allocation is none that the program makes.
                self.numbers.doubt(Doubt::Guess);
                let position = self.moved(pointer, count, sign);
                Some(pointer.clone().with(Projection::Position, position))
            }
            (PointerEffect::Wrap(sign), [pointer, count]) => {
                let position = self.moved(pointer, count, sign);
                Some(self.unknown(call.ty, None).with(Projection::Position, position))
            }
            (PointerEffect::Distance, [pointer, other]) => {
                let distance = self.distance(pointer, other)?;
                // It panics on elements without a size.
                match self.types().has_stride(pointer.ty) {
                    true => self.numbers.doubt(Doubt::Guess),
                    false => self.numbers.unknown_code(call.span),
                }
                Some(Value::number(distance, call.ty))
            }
            (PointerEffect::Read | PointerEffect::Write, _) => {
                self.numbers.doubt(Doubt::Guess);
                Some(self.hand_over(call.arguments, call.ty, call.span))
            }
            _ => None,
        }
    }

    /// A slice that is a parameter stays where it is. Any other sequence may be a copy of one.
    fn start_of(&mut self, sequence: &Value<'p>, call: Call<'_, 'p>) -> Value<'p> {
        let is_fixed = |&symbol: &usize| {
            let (it, types) = (&self.numbers.symbols[symbol], self.types());
            matches!(it.meaning, Meaning::Input(_))
                && matches!(types.get(it.ty), Type::Shared(it) if matches!(types.get(*it), Type::Slice(_) | Type::Str))
        };
        let Some(symbol) = sequence.base().filter(is_fixed) else {
            return self.hand_over(call.arguments, call.ty, call.span);
        };
        let operation = Operation::Library(call.name, self.numbers.domain(TypeId::USIZE));
        let operands = vec![Polynomial::variable(symbol)];
        Value::number(self.numbers.computed(operation, operands, call.ty, call.span), call.ty)
    }

    fn position(&mut self, pointer: &Value<'p>) -> Polynomial {
        let position = self.project(pointer, &Part::POSITION);
        self.number(&position)
    }

    fn moved(&mut self, pointer: &Value<'p>, count: &Value<'p>, sign: i64) -> Value<'p> {
        let step = self.number(count).scaled(&sign.into());
        Value::number(self.position(pointer) + step, TypeId::UNBOUNDED)
    }

    fn have_one_origin(&self, a: &Value, b: &Value) -> bool {
        [a, b].iter().all(|it| *self.types().core(it.ty) == Type::Pointer)
            && a.base().is_some_and(|origin| b.base() == Some(origin))
    }

    /// How many elements the first is beyond the second, if they are pointers with one origin.
    fn distance(&mut self, a: &Value<'p>, b: &Value<'p>) -> Option<Polynomial> {
        self.have_one_origin(a, b).then(|| self.position(a) - self.position(b))
    }

    /// The operands of a comparison. Pointers give way to integers that surely compare as they do.
    pub fn as_positions(&mut self, operands: [Value<'p>; 2]) -> [Value<'p>; 2] {
        let [a, b] = &operands;
        let has_stride = self.types().has_stride(a.ty) && self.types().has_stride(b.ty);
        match has_stride.then(|| self.distance(a, b)).flatten() {
            Some(it) => [it, Polynomial::zero()].map(|it| Value::number(it, TypeId::UNBOUNDED)),
            None => operands,
        }
    }

    /// Writes only the position of a pointer that keeps its origin, so that a loop keeps that too.
    pub fn write_moved(&mut self, place: &Place, value: Value<'p>) {
        let is_pointer = *self.types().get(value.ty) == Type::Pointer;
        let old = is_pointer.then(|| self.current(place)).flatten();
        if old.is_some_and(|old| self.have_one_origin(&old, &value)) {
            let position = self.project(&value, &Part::POSITION);
            return self.write(&place.join(Part::POSITION), position);
        }
        self.write(place, value);
    }
}
