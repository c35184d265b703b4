//! Operators, casts and comparisons, by the types of their operands.

mod kinship;

use super::Executor;
use super::numbers::{cause, in_ring, small, within_limits};
use super::store::State;
use super::values::Value;
use crate::algebra::{Field, Polynomial};
use crate::rust::graph::{Operation, Rounding};
use crate::rust::ir::{self, Comparison, Expr, Operator};
use crate::rust::types::{Library, Ring, Type, TypeId};
use proc_macro2::Span;

impl<'p> Executor<'p> {
    /// `None`, with nothing done, if the operator is one that is not known on these types.
    pub fn operate(
        &mut self,
        op: Operator,
        [left, right]: [&Value<'p>; 2],
        ty: TypeId,
        span: Span,
    ) -> Option<Value<'p>> {
        let (a, b) = (left.as_number()?.clone(), right.as_number()?.clone());
        let types = self.types();
        let all = |test: &dyn Fn(TypeId) -> bool| test(left.ty) && test(right.ty) && test(ty);
        let lost = cause(span, "is not a polynomial");
        let number = if all(&|it| types.is_integer(it)) {
            let is_bitwise = matches!(op, Operator::And | Operator::Or | Operator::Xor);
            let related = (is_bitwise && self.relates_bits())
                .then(|| self.numbers.by_common_bits(op, [&a, &b], ty, span));
            Some(related.flatten().unwrap_or_else(|| self.numbers.operate(op, a, b, ty, span)))
        } else if all(&|it| *types.core(it) == Type::Bool) {
            None
        } else if all(&|it| *types.core(it) == Type::Float) {
            match (op, b.as_constant()) {
                (Operator::Div, Some(divisor)) => Some(divisor)
                    .filter(|it| !it.is_zero())
                    .and_then(|it| within_limits(a.scaled(&it.inverse()))),
                (Operator::Div, None) => Some(self.numbers.computed(
                    Operation::Operator(op, self.numbers.domain(ty)),
                    vec![a, b],
                    ty,
                    span,
                )),
                _ => in_ring(op, a, b),
            }
        } else {
            let ring = types
                .ring(ty)
                .filter(|_| all(&|it| types.ring(it).is_some() || types.is_integer(it)))?;
            self.numbers.unknown_code(span);
            match op {
                Operator::Div | Operator::Rem if ring == Ring::Integers => {
                    let [quotient, remainder] =
                        self.numbers.division(a, b, Rounding::Unknown, ty, span);
                    Some(Polynomial::variable(if op == Operator::Div {
                        quotient
                    } else {
                        remainder
                    }))
                }
                Operator::Div => Some(self.numbers.computed(
                    Operation::Operator(op, self.numbers.domain(ty)),
                    vec![a, b],
                    ty,
                    span,
                )),
                _ => in_ring(op, a, b),
            }
        };
        Some(Value::number(number.unwrap_or_else(|| self.numbers.unknown(ty, lost)), ty))
    }

    fn relates_bits(&mut self) -> bool {
        let body = self.frame.body;
        let known = self.numbers.relates_bits.entry(std::ptr::from_ref(body) as usize);
        *known.or_insert_with(|| kinship::relates_bits(body))
    }

    /// An operator of a float never panics, and an operator or method of a struct is a call like any other.
    pub fn note_operand(&mut self, op: Option<Operator>, ty: TypeId, span: Span) {
        let is_understood = match self.types().core(ty) {
            Type::Float | Type::Pointer | Type::Declared(..) => true,
            Type::Library(Library::HashSet | Library::BTreeSet, _) => true,
            Type::Library(..) => op.is_some_and(|it| !matches!(it, Operator::Div | Operator::Rem)),
            _ => false,
        };
        if is_understood {
            self.numbers.understand(span);
        }
    }

    pub fn update(&mut self, place: &'p ir::Place, op: Operator, value: &'p Expr, span: Span) {
        // Only between primitives does the right side run first.
        let is_primitive = [place.ty, value.ty].into_iter().all(|it| {
            let ty = self.ty(it);
            self.types().get(ty).is_scalar()
        });
        let early = (!is_primitive).then(|| self.spot(place));
        let right = self.expr(value);
        let spot = early.unwrap_or_else(|| self.spot(place));
        let left = self.load(&spot);
        self.note_operand(Some(op), spot.ty, span);
        match self.operate(op, [&left, &right], spot.ty, span) {
            Some(value) => self.assign(&spot, value, span),
            None => {
                let ty = self.numbers.types.reference(spot.ty, true);
                let target = self.borrow_briefly(&spot, ty, span);
                self.unknown_call(&[target, right], TypeId::UNIT, span);
            }
        }
    }

    pub fn not(&mut self, value: &Value<'p>, ty: TypeId, span: Span) -> Option<Value<'p>> {
        let number = value.as_number()?;
        let result = match self.types().core(value.ty) {
            Type::Bool => (-number).offset(1),
            it if it.is_integer() => self.numbers.complement(number, ty, span),
            _ => return None,
        };
        Some(Value::number(result, ty))
    }

    /// `value as target`, where that is a scalar.
    pub fn cast(&mut self, value: Value<'p>, target: TypeId, span: Span) -> Value<'p> {
        let (source, types) = (self.types().get(value.ty), self.types());
        let is_whole = source.is_integer() || *source == Type::Bool;
        let number = match (types.get(target).clone(), value.as_number().cloned()) {
            (Type::Int(int), Some(number)) if is_whole => {
                let source = types.int(value.ty);
                let is_kept = source.is_some_and(|it| it.fits_in(int))
                    || self.numbers.lies_in(&number, source, &int.certain());
                if is_kept { number } else { self.numbers.wrap(number, target, span) }
            }
            (Type::SomeInt, Some(number)) if is_whole => self.numbers.wrap(number, target, span),
            (Type::Float, Some(number)) if is_whole || *source == Type::Float => number,
            (Type::Int(_), Some(number)) if *source == Type::Char && small(&number).is_some() => {
                self.numbers.wrap(number, target, span)
            }
            // What can be cast is a scalar, an enum without fields or a pointer, so its symbol tells its value.
            (Type::Int(_) | Type::Float, Some(number))
                if value.base().is_some() && *source != Type::Float =>
            {
                self.numbers.computed(
                    Operation::Library("as", self.numbers.domain(target)),
                    vec![number],
                    target,
                    span,
                )
            }
            _ => {
                self.escape(&value, None);
                self.numbers.unknown(target, cause(span, "is not a polynomial"))
            }
        };
        Value::number(number, target)
    }

    /// Only comparisons of integers restrict a path: floats round, and other types compare as they like.
    pub fn compare(
        &mut self,
        comparison: Comparison,
        [left, right]: [Value<'p>; 2],
        span: Span,
        fails: &mut Vec<State<'p>>,
    ) {
        if !(self.types().is_integer(left.ty) && self.types().is_integer(right.ty)) {
            if !(self.types().is_plain(left.ty) && self.types().is_plain(right.ty)) {
                self.unknown_call(&[left, right], TypeId::UNIT, span);
            }
            return self.test_unknown(fails);
        }
        let [left, right] = [left, right].map(|it| self.through(it));
        let difference = self.number(&left) - self.number(&right);
        match comparison {
            Comparison::Equal | Comparison::Unequal => {
                self.test_zero(&difference, comparison == Comparison::Equal, fails)
            }
            Comparison::AtLeast => self.test_margin(&difference, fails),
            Comparison::Greater => self.test_margin(&difference.offset(-1), fails),
            Comparison::AtMost => self.test_margin(&-difference, fails),
            Comparison::Less => self.test_margin(&(-difference).offset(-1), fails),
        }
    }
}
