//! The effects of methods on numbers.

mod rings;

use super::Call;
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::execute::Executor;
use crate::rust::execute::numbers::{cause, in_ring, power, small};
use crate::rust::execute::values::Value;
use crate::rust::functions::Function;
use crate::rust::graph::{Condition, Meaning, Operation, Rounding};
use crate::rust::ir::{Operator, PanicKind, Projection};
use crate::rust::obligations::Demand;
use crate::rust::standard::{Arithmetic, IntegerEffect, Overflow};
use crate::rust::types::{Type, TypeId};

/// The result in unbounded arithmetic, if it is a polynomial.
fn ideal(operation: Arithmetic, operands: &[Polynomial]) -> Option<Polynomial> {
    match (operation, operands) {
        (Arithmetic::Add, [a, b]) => in_ring(Operator::Add, a.clone(), b.clone()),
        (Arithmetic::Sub, [a, b]) => in_ring(Operator::Sub, a.clone(), b.clone()),
        (Arithmetic::Mul, [a, b]) => in_ring(Operator::Mul, a.clone(), b.clone()),
        (Arithmetic::MulAdd, [a, b, c]) => {
            Some(in_ring(Operator::Mul, a.clone(), b.clone())? + c.clone())
        }
        (Arithmetic::Neg, [a]) => Some(-a),
        (Arithmetic::Keep, [a]) => Some(a.clone()),
        (Arithmetic::Pow, [base, exponent]) => power(base, exponent),
        _ => None,
    }
}

impl<'p> Executor<'p> {
    fn integers(&self, arguments: &[Value]) -> Option<Vec<Polynomial>> {
        arguments
            .iter()
            .map(|it| it.as_number().filter(|_| self.types().is_integer(it.ty)).cloned())
            .collect()
    }

    /// Whether a number is a value of the type.
    fn fits(&mut self, number: &Polynomial, ty: TypeId) -> Polynomial {
        self.numbers.fresh(
            TypeId::BOOL,
            Meaning::Computed(Operation::Fits(ty), vec![number.clone()]),
            None,
        )
    }

    pub(super) fn arithmetic(
        &mut self,
        operation: Arithmetic,
        overflow: Overflow,
        call: Call<'_, 'p>,
    ) -> Option<Value<'p>> {
        let (Call { arguments, ty, span, .. }, types) = (call, self.types());
        let own = if matches!(overflow, Overflow::Fails | Overflow::Flags) {
            *types.get(ty).parts().first()?
        } else {
            ty
        };
        match (operation, overflow) {
            (Arithmetic::Div | Arithmetic::Rem, Overflow::Panics) => {
                return self.divided_in_ring(operation, call);
            }
            (_, Overflow::Fails) if types.ring(own).is_some() => {
                return self.checked_in_ring(operation, own, call);
            }
            _ => {}
        }
        if *types.get(own) == Type::Float
            || types.ring(own).is_some() && overflow == Overflow::Panics
        {
            let is_natural = operation != Arithmetic::Pow || types.is_integer(arguments.get(1)?.ty);
            let exact = ideal(operation, &self.scalars(arguments)?).filter(|_| is_natural);
            return exact.or_else(|| self.pure(call)).map(|it| Value::number(it, ty));
        }
        // A reference is converted by some other `impl`.
        let is_plain =
            operation != Arithmetic::Keep || types.get(arguments.first()?.ty).is_scalar();
        let operands =
            self.integers(arguments).filter(|_| types.get(own).is_integer() && is_plain)?;
        let number = match (overflow, ideal(operation, &operands), operands.as_slice()) {
            (Overflow::Panics, Some(ideal), _) => {
                self.numbers.without_overflow(ideal, ty, false, span)
            }
            (Overflow::Wraps, Some(ideal), _) => self.numbers.wrap(ideal, ty, span),
            (Overflow::Saturates, Some(ideal), _)
                if self.never_saturates(&ideal, operation, ty) =>
            {
                ideal
            }
            (Overflow::Saturates, Some(ideal), _)
                if operation == Arithmetic::Sub && self.types().is_unsigned(ty) =>
            {
                self.numbers.applied(Function::Max, vec![ideal, Polynomial::zero()], [ty; 2], span)
            }
            (Overflow::Saturates, Some(ideal), _) => {
                self.numbers.applied(Function::Saturated, vec![ideal], [ty; 2], span)
            }
            (Overflow::Fails, Some(ideal), _) => {
                let tag = self.fits(&ideal, own);
                return Some(self.tagged(ty, tag, Value::number(ideal, own)));
            }
            (Overflow::Flags, Some(ideal), _) => return Some(self.overflowing(ideal, own, call)),
            (Overflow::Fails, _, [a, b])
                if matches!(operation, Arithmetic::Div | Arithmetic::Rem) =>
            {
                return Some(self.checked_division(
                    [a, b],
                    operation == Arithmetic::Rem,
                    own,
                    call,
                ));
            }
            (Overflow::Fails | Overflow::Flags, ..) => {
                return Some(self.unknown(ty, cause(span, "is not a polynomial")));
            }
            (_, _, [a, b])
                if matches!(operation, Arithmetic::Shl | Arithmetic::Shr)
                    && self.is_within_width(b, ty) =>
            {
                let op = if operation == Arithmetic::Shl { Operator::Shl } else { Operator::Shr };
                self.numbers.shift(op, a.clone(), b.clone(), ty, span)
            }
            _ => {
                if overflow == Overflow::Panics {
                    self.numbers.check(PanicKind::Overflow, Condition::Unknown, span);
                }
                if (overflow, operation) == (Overflow::Panics, Arithmetic::Pow) {
                    self.numbers.applied(Function::Power, operands, [ty; 2], span)
                } else {
                    self.pure(call)?
                }
            }
        };
        Some(Value::number(number, ty))
    }

    fn is_within_width(&self, amount: &Polynomial, ty: TypeId) -> bool {
        self.types()
            .int(ty)
            .zip(small(amount))
            .is_some_and(|(int, by)| (0..i64::from(int.width.least())).contains(&by))
    }

    /// Whether a saturating operation surely stays inside its type.
    fn never_saturates(&self, ideal: &Polynomial, operation: Arithmetic, ty: TypeId) -> bool {
        self.types().int(ty).is_some_and(|int| match operation {
            Arithmetic::Sub if !int.is_signed => self.numbers.is_nonnegative(ideal),
            _ => self.numbers.lies_in(ideal, None, &int.certain()),
        })
    }

    /// The wrapped result, and whether it differs from the `ideal` one.
    fn overflowing(&mut self, ideal: Polynomial, own: TypeId, call: Call<'_, 'p>) -> Value<'p> {
        let fits = Value::number(self.fits(&ideal, own), TypeId::BOOL);
        let pair = |number, has_overflowed| {
            let pair =
                Value::empty(call.ty).with(Projection::numbered(0), Value::number(number, own));
            pair.with(Projection::numbered(1), Value::flag(has_overflowed))
        };
        let wrapped =
            |this: &mut Self| pair(this.numbers.wrap(ideal.clone(), own, call.span), true);
        self.either(
            call.ty,
            |this, fails| this.test_value(&fits, fails),
            |_| pair(ideal.clone(), false),
            wrapped,
        )
    }

    /// A division by zero has some quotient too, which nothing reads.
    fn checked_division(
        &mut self,
        [a, b]: [&Polynomial; 2],
        is_remainder: bool,
        own: TypeId,
        call: Call<'_, 'p>,
    ) -> Value<'p> {
        let part = usize::from(is_remainder);
        if small(b).is_some_and(|divisor| divisor > 0) {
            let result =
                self.numbers.divide(a.clone(), b.clone(), Rounding::TowardZero, own, call.span);
            return self.tagged(
                call.ty,
                Polynomial::integer(1),
                Value::number(result[part].clone(), own),
            );
        }
        let is_unsigned = self.types().is_unsigned(own);
        let rounding = if is_unsigned { Rounding::Euclid } else { Rounding::TowardZero };
        let result = self.numbers.division(a.clone(), b.clone(), rounding, own, call.span);
        let tag = self.truth(|this, fails| {
            this.split(fails, |numbers, holds| {
                numbers.assume(b.clone(), if holds { Relation::NonZero } else { Relation::Zero })
            });
            // The least value cannot be divided by -1.
            if !is_unsigned {
                this.test_unknown(fails);
            }
        });
        let tag = self.number(&tag);
        self.tagged(call.ty, tag, Value::symbol(result[part], own))
    }

    pub(super) fn integer_effect(
        &mut self,
        effect: IntegerEffect,
        call: Call<'_, 'p>,
    ) -> Option<Value<'p>> {
        let Call { arguments, ty, span, .. } = call;
        if effect == IntegerEffect::Width {
            return Some(Value::number(self.width(arguments.first()?, span)?, ty));
        }
        let operands = self.integers(arguments)?;
        let number = match (effect, operands.as_slice()) {
            (IntegerEffect::Min | IntegerEffect::Max, [a, b])
                if self.types().get(ty).is_scalar() =>
            {
                self.extreme(
                    if effect == IntegerEffect::Max { Function::Max } else { Function::Min },
                    [a, b],
                    ty,
                    span,
                )
            }
            (IntegerEffect::Compare, [a, b]) => {
                return Some(
                    Value::empty(ty)
                        .with(Projection::Difference, Value::number(a - b, TypeId::UNBOUNDED)),
                );
            }
            (IntegerEffect::DivEuclid | IntegerEffect::RemEuclid, [a, b]) => {
                let [quotient, remainder] =
                    self.numbers.try_divide(a.clone(), b.clone(), Rounding::Euclid, ty, span);
                if effect == IntegerEffect::DivEuclid { quotient } else { remainder }
            }
            (IntegerEffect::IsMultiple, [a, b]) if small(b).is_some_and(|divisor| divisor > 0) => {
                let [_, rest] = self.numbers.divide(
                    a.clone(),
                    b.clone(),
                    Rounding::TowardZero,
                    arguments[0].ty,
                    span,
                );
                return Some(self.truth(|this, fails| this.test_zero(&rest, true, fails)));
            }
            (IntegerEffect::IsMultiple, _) => self.pure(call)?,
            (IntegerEffect::Magnitude, _) => {
                let difference = operands.iter().cloned().reduce(|a, b| a - b)?;
                // The type of the result tells `abs` from `unsigned_abs`.
                if !self.types().is_unsigned(ty) {
                    self.numbers.demand(PanicKind::Overflow, Demand::Fits(-&difference, ty), span);
                }
                let size = match self.numbers.magnitude(difference.clone()) {
                    Some(size) => size,
                    None => {
                        self.numbers.applied(Function::Magnitude, vec![difference], [ty; 2], span)
                    }
                };
                self.numbers.note_nonnegative(size.clone());
                self.numbers.of_type(size, ty, false, span)
            }
            (IntegerEffect::Clamp, [_, low, high]) if self.types().get(ty).is_scalar() => {
                self.numbers.require(PanicKind::Assert, high - low, span);
                let result = self.numbers.applied(Function::Clamp, operands.clone(), [ty; 2], span);
                [&result - low, high - &result]
                    .into_iter()
                    .for_each(|it| self.numbers.state_nonnegative(it));
                result
            }
            (IntegerEffect::Apply(function), all) => {
                match (function, all) {
                    (Function::SquareRoot, [a]) => {
                        self.numbers.require(PanicKind::Assert, a.clone(), span)
                    }
                    (Function::Log2 | Function::Log10, [a]) => {
                        self.numbers.require(PanicKind::Assert, a.offset(-1), span)
                    }
                    (Function::CeilingQuotient, [_, b]) => {
                        self.numbers.require(PanicKind::Division, b.offset(-1), span)
                    }
                    _ => {}
                }
                let result = self.numbers.applied(function, operands, [arguments[0].ty, ty], span);
                if function == Function::SquareRoot {
                    self.numbers.note_nonnegative(result.clone());
                }
                result
            }
            _ => return None,
        };
        Some(Value::number(number, ty))
    }

    /// The lesser or the greater.
    pub(super) fn extreme(
        &mut self,
        function: Function,
        [a, b]: [&Polynomial; 2],
        ty: TypeId,
        span: proc_macro2::Span,
    ) -> Polynomial {
        let beyond = |from: &Polynomial, to: &Polynomial| {
            if function == Function::Max { to - from } else { from - to }
        };
        if let Some((_, winner)) = [(a, b), (b, a)]
            .into_iter()
            .find(|(loser, winner)| self.numbers.is_nonnegative(&beyond(loser, winner)))
        {
            return winner.clone();
        }
        let result = self.numbers.applied(function, vec![a.clone(), b.clone()], [ty; 2], span);
        [a, b]
            .into_iter()
            .for_each(|operand| self.numbers.note_nonnegative(beyond(operand, &result)));
        result
    }

    /// The bytes that a character takes.
    pub(super) fn width(
        &mut self,
        character: &Value<'p>,
        span: proc_macro2::Span,
    ) -> Option<Polynomial> {
        let code = character.as_number()?;
        Some(match small(code).and_then(|it| char::from_u32(u32::try_from(it).ok()?)) {
            Some(known) => Polynomial::integer(known.len_utf8() as i64),
            None => self.numbers.applied(
                Function::Utf8Length,
                vec![code.clone()],
                [TypeId::CHAR, TypeId::USIZE],
                span,
            ),
        })
    }
}
