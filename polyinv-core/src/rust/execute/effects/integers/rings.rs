//! The methods of the `num` traits, on numbers that are no primitives.

use crate::algebra::Polynomial;
use crate::rust::execute::Executor;
use crate::rust::execute::effects::Call;
use crate::rust::execute::numbers::in_ring;
use crate::rust::execute::values::Value;
use crate::rust::graph::Operation;
use crate::rust::ir::{Operator, Projection};
use crate::rust::standard::Arithmetic;
use crate::rust::types::TypeId;

impl<'p> Executor<'p> {
    /// A `checked_*` gives what the operator gives, unless it fails for a reason of its own.
    pub(super) fn checked_in_ring(
        &mut self,
        operation: Arithmetic,
        own: TypeId,
        call: Call<'_, 'p>,
    ) -> Option<Value<'p>> {
        let zero = Value::number(Polynomial::zero(), own);
        let (op, operands) = match (operation, call.arguments) {
            (Arithmetic::Neg, [a]) => (Operator::Sub, [&zero, a]),
            (Arithmetic::Add, [a, b]) => (Operator::Add, [a, b]),
            (Arithmetic::Sub, [a, b]) => (Operator::Sub, [a, b]),
            (Arithmetic::Mul, [a, b]) => (Operator::Mul, [a, b]),
            (Arithmetic::Div, [a, b]) => (Operator::Div, [a, b]),
            (Arithmetic::Rem, [a, b]) => (Operator::Rem, [a, b]),
            _ => return None,
        };
        let payload = self.operate(op, operands, own, call.span)?;
        let tag = self.numbers.unknown(TypeId::BOOL, None);
        Some(self.tagged(call.ty, tag, payload))
    }

    /// A quotient, a remainder or both. Each way to round has a quotient of its own.
    pub(super) fn divided_in_ring(
        &mut self,
        operation: Arithmetic,
        call: Call<'_, 'p>,
    ) -> Option<Value<'p>> {
        let ([a, b], span) = (call.arguments, call.span) else { return None };
        let own = self.types().peel(a.ty).0;
        self.types().ring(own)?;
        let [quotient, remainder] = if call.name == "div_rem" {
            [Operator::Div, Operator::Rem].map(|op| self.operate(op, [a, b], own, span))
        } else {
            let name = if call.name.ends_with("floor") { "div_floor" } else { "div_euclid" };
            let (a, b) = (a.as_number()?.clone(), b.as_number()?.clone());
            self.numbers.unknown_code(span);
            let division = Operation::Library(name, self.numbers.domain(own));
            let quotient = self.numbers.computed(division, vec![a.clone(), b.clone()], own, span);
            let remainder = in_ring(Operator::Mul, quotient.clone(), b).map(|it| a - it);
            [Some(quotient), remainder].map(|it| Some(Value::number(it?, own)))
        };
        if self.types().ring(call.ty).is_some() {
            return if operation == Arithmetic::Div { quotient } else { remainder };
        }
        let pair = Value::empty(call.ty).with(Projection::numbered(0), quotient?);
        Some(pair.with(Projection::numbered(1), remainder?))
    }
}
