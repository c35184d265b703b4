//! Operators and casts.

use super::Lowerer;
use super::store::Value;
use super::symbols::cause;
use crate::algebra::{Field, Polynomial, Rational};
use crate::budget::Budget;
use crate::model::{Guard, Relation};
use crate::rust::graph::{Check, Meaning, Rounding};
use crate::rust::types::{Int, Type, TypeId, Width, power_of_two};
use proc_macro2::Span;
use syn::BinOp;

/// A value beyond these limits becomes unknown.
const MAX_DEGREE: u32 = 32;
const MAX_TERMS: usize = 500;
const MAX_BITS: u64 = 1024;
const EXPANSION_UNITS: u64 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

impl Operator {
    pub fn plain(op: &BinOp) -> Option<Self> {
        Some(match op {
            BinOp::Add(_) => Self::Add,
            BinOp::Sub(_) => Self::Sub,
            BinOp::Mul(_) => Self::Mul,
            BinOp::Div(_) => Self::Div,
            BinOp::Rem(_) => Self::Rem,
            BinOp::BitAnd(_) => Self::And,
            BinOp::BitOr(_) => Self::Or,
            BinOp::BitXor(_) => Self::Xor,
            BinOp::Shl(_) => Self::Shl,
            BinOp::Shr(_) => Self::Shr,
            _ => return None,
        })
    }

    pub fn assigning(op: &BinOp) -> Option<Self> {
        Some(match op {
            BinOp::AddAssign(_) => Self::Add,
            BinOp::SubAssign(_) => Self::Sub,
            BinOp::MulAssign(_) => Self::Mul,
            BinOp::DivAssign(_) => Self::Div,
            BinOp::RemAssign(_) => Self::Rem,
            BinOp::BitAndAssign(_) => Self::And,
            BinOp::BitOrAssign(_) => Self::Or,
            BinOp::BitXorAssign(_) => Self::Xor,
            BinOp::ShlAssign(_) => Self::Shl,
            BinOp::ShrAssign(_) => Self::Shr,
            _ => return None,
        })
    }

    fn is_shift(self) -> bool {
        matches!(self, Self::Shl | Self::Shr)
    }

    /// The result in a ring, if the operator is a ring's and the result is not too large.
    pub fn apply(self, a: Polynomial, b: Polynomial) -> Option<Polynomial> {
        within_limits(match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a.times(&b, &Budget::new(EXPANSION_UNITS)).ok()?,
            _ => return None,
        })
    }
}

fn within_limits(value: Polynomial) -> Option<Polynomial> {
    (value.degree() <= MAX_DEGREE
        && value.term_count() <= MAX_TERMS
        && value.coefficient_bits() <= MAX_BITS)
        .then_some(value)
}

pub(super) fn power(base: &Polynomial, exponent: &Polynomial) -> Option<Polynomial> {
    let exponent =
        u32::try_from(small(exponent)?).ok().filter(|&exponent| u64::from(exponent) <= MAX_BITS)?;
    within_limits(base.pow(exponent, &Budget::new(EXPANSION_UNITS)).ok()?)
}

pub(super) fn small(value: &Polynomial) -> Option<i64> {
    value.as_constant()?.to_i64()
}

impl Lowerer<'_, '_> {
    pub fn too_large(&mut self, ty: TypeId, span: Span) -> Value {
        self.unknown(ty, cause(span, "makes a polynomial that is too large"))
    }

    /// `left op right`. For a compound assignment, `result` is the left side's type.
    pub fn operate(
        &mut self,
        op: Operator,
        left: Value,
        right: Value,
        result: TypeId,
        span: Span,
    ) -> Value {
        let operands = [self.types().value_of(left.ty), self.types().value_of(right.ty)];
        let result = self.infer(op, operands, result);
        [&left, &right].into_iter().for_each(|operand| self.escape(operand, None));
        let all =
            |test: &dyn Fn(TypeId) -> bool| operands.iter().all(|&ty| test(ty)) && test(result);
        let types = self.types();
        let (is_integer, is_numeric) =
            (all(&|ty| types.is_integer(ty)), all(&|ty| types.is_numeric(ty)));
        let is_float = |ty: TypeId| *types.core(ty) == Type::Float;
        // An overloaded operator that gives a primitive number is nothing that we know.
        let is_opaque = types.is_integer(result)
            || (is_float(result) && !operands.iter().any(|&ty| is_float(ty)));
        let has_float = operands.iter().any(|&ty| is_float(ty));
        let (a, b) = (self.number(&left), self.number(&right));
        if is_integer {
            return self.integer_operation(op, a, b, result, span);
        }
        if self.types().can_be_ring(result) {
            self.may_panic();
        }
        let number = match op {
            _ if is_opaque || !is_numeric => None,
            Operator::Div if has_float && b.degree() > 0 && *self.kind(result) == Type::Float => {
                return self.computed("float div".to_owned(), vec![a, b], result, span);
            }
            Operator::Div if has_float => b
                .as_constant()
                .filter(|it| !it.is_zero())
                .and_then(|it| within_limits(a.scaled(&it.inverse()))),
            Operator::Div | Operator::Rem if !has_float => {
                let [quotient, remainder] = self.division(a, b, Rounding::Unknown, result, span);
                Some(Polynomial::variable(if op == Operator::Div { quotient } else { remainder }))
            }
            _ => op.apply(a, b),
        };
        number.map_or_else(
            || self.unknown(result, cause(span, "is not a polynomial")),
            |number| Value::formula(number, result),
        )
    }

    /// Applies what an operator says about types, and returns the result's.
    fn infer(&mut self, op: Operator, [a, b]: [TypeId; 2], result: TypeId) -> TypeId {
        let types = &mut self.memory.types;
        let primitive =
            |ty: &Type| matches!(ty, Type::Int(_) | Type::SomeInt | Type::Float | Type::Bool);
        // By assumption, an operator between an integer and something else gives an integer only if both are.
        if types.is_integer(result)
            && (types.is_integer(a) || (types.is_integer(b) && !op.is_shift()))
        {
            // A divisor may be a `NonZero`.
            let operands =
                if matches!(op, Operator::Div | Operator::Rem) { &[a][..] } else { &[a, b] };
            operands.iter().for_each(|&operand| types.require(operand, Type::IntOrRef));
        }
        let are_integers = types.is_integer(a) && types.is_integer(b);
        if are_integers || (primitive(types.get(a)) && types.get(a) == types.get(b)) {
            let same = [a, b].into_iter().take(if op.is_shift() { 1 } else { 2 });
            same.filter(|&operand| primitive(types.get(operand)))
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|operand| types.unify(result, operand));
            if are_integers {
                types.require(result, Type::SomeInt);
            }
        } else if [a, b].iter().all(|&ty| types.can_be_ring(ty) || types.is_numeric(ty)) {
            [a, b, result].into_iter().for_each(|ty| types.mark_operand(ty));
        }
        result
    }

    pub fn integer_operation(
        &mut self,
        op: Operator,
        a: Polynomial,
        b: Polynomial,
        ty: TypeId,
        span: Span,
    ) -> Value {
        let shift =
            small(&b).and_then(|amount| u32::try_from(amount).ok()).filter(|&amount| amount < 128);
        if op == Operator::And
            && let Some(masked) = self.masked([&a, &b], ty, span)
        {
            return masked;
        }
        match (op, shift) {
            (Operator::Add | Operator::Sub | Operator::Mul, _) => match op.apply(a, b) {
                Some(number) => self.without_overflow(number, ty, op == Operator::Sub),
                None => self.too_large(ty, span),
            },
            (Operator::Div | Operator::Rem, _) => self.divide(a, b, Rounding::TowardZero, ty, span)
                [usize::from(op == Operator::Rem)]
            .clone(),
            (Operator::Shr, Some(amount)) => self.divide(
                a,
                Polynomial::constant(power_of_two(amount)),
                Rounding::Euclid,
                ty,
                span,
            )[0]
            .clone(),
            (Operator::Shl, Some(amount)) => {
                // The shift does not overflow, so the type has more bits than its amount.
                let narrowest = Width::ALL
                    .into_iter()
                    .find(|width| width.least() > amount)
                    .unwrap_or(Width::W128);
                self.wrap_within(a.scaled(&power_of_two(amount)), ty, narrowest, span)
            }
            (Operator::Or | Operator::Xor, _)
                if self.are_disjoint(&a, &b) || self.are_disjoint(&b, &a) =>
            {
                Value::number(a + b, ty)
            }
            _ => {
                let constants = a
                    .as_constant()
                    .zip(b.as_constant())
                    .map(|(a, b)| (a.numerator(), b.numerator()));
                match (op, constants) {
                    (Operator::And, Some((a, b))) => {
                        Value::number(Polynomial::constant((a & b).into()), ty)
                    }
                    (Operator::Or, Some((a, b))) => {
                        Value::number(Polynomial::constant((a | b).into()), ty)
                    }
                    (Operator::Xor, Some((a, b))) => {
                        Value::number(Polynomial::constant((a ^ b).into()), ty)
                    }
                    _ => self.computed(
                        format!("{op:?} {}", self.type_label(ty)),
                        vec![a, b],
                        ty,
                        span,
                    ),
                }
            }
        }
    }

    /// The result of arithmetic that is taken not to overflow.
    pub fn without_overflow(
        &mut self,
        number: Polynomial,
        ty: TypeId,
        may_be_negative: bool,
    ) -> Value {
        self.check(Check::Fits(number.clone(), ty));
        let value = Value::number(number.clone(), ty);
        if may_be_negative && self.is_unsigned(&value) {
            self.note_nonnegative(number);
        }
        value
    }

    /// The quotient and the remainder.
    pub fn divide(
        &mut self,
        a: Polynomial,
        b: Polynomial,
        rounding: Rounding,
        ty: TypeId,
        span: Span,
    ) -> [Value; 2] {
        let constant = b.as_constant().filter(|divisor| !divisor.is_zero());
        if let Some(divisor) = &constant {
            if let Some(dividend) = a.as_constant() {
                return rounding
                    .divide(dividend.numerator(), divisor.numerator())
                    .map(|it| Value::number(Polynomial::constant(it), ty));
            }
            let exact = [a.clone(), self.without_remainders(&a)]
                .into_iter()
                .map(|it| it.scaled(&divisor.inverse()))
                .find(|it| it.content().is_integer());
            if let Some(quotient) = exact {
                return [quotient, Polynomial::zero()].map(|it| Value::number(it, ty));
            }
        } else {
            self.may_panic();
            self.check(Check::Holds(Guard::new(b.clone(), Relation::NonZero)));
        }
        let is_unsigned = self.types().int(ty).is_some_and(|int| !int.is_signed);
        let (a_is_natural, b_is_natural) =
            (is_unsigned || self.is_nonnegative(&a), is_unsigned || self.is_nonnegative(&b));
        let rounding = if a_is_natural { Rounding::Euclid } else { rounding };
        let [q, r] = self.division(a.clone(), b.clone(), rounding, ty, span);
        let [quotient, remainder] = [q, r].map(Polynomial::variable);
        if b_is_natural {
            self.note_nonnegative((&b - &remainder).offset(-1));
            self.note_nonnegative(if rounding == Rounding::Euclid {
                remainder.clone()
            } else {
                (&b + &remainder).offset(-1)
            });
        }
        if a_is_natural && b_is_natural {
            self.note_nonnegative(&a - &quotient.scaled(&constant.unwrap_or(Rational::ONE)));
            self.note_nonnegative(quotient.clone());
        }
        let width =
            Width::ALL.into_iter().find(|width| width.bits().map(power_of_two) == b.as_constant());
        width.into_iter().for_each(|width| self.equate_low_bits(&a, width));
        if self.is_exact(&a, &b, q) {
            self.assume(remainder.clone(), Relation::Zero);
        }
        [quotient, remainder].map(|it| Value::number(it, ty))
    }

    /// The same value, with each remainder spelled out, so that `n - n % 10` shows its factor.
    fn without_remainders(&self, value: &Polynomial) -> Polynomial {
        let budget = Budget::new(EXPANSION_UNITS);
        let spell_out = |value: Polynomial, symbol: usize| match self.symbols[symbol].meaning {
            Meaning::Divided(index) if self.divisions[index].remainder == symbol => {
                let it = &self.divisions[index];
                value.replace(
                    symbol,
                    &(it.dividend.clone()
                        - it.divisor.times(&Polynomial::variable(it.quotient), &budget)?),
                    &budget,
                )
            }
            _ => Ok(value),
        };
        value
            .variables()
            .into_iter()
            .try_fold(value.clone(), spell_out)
            .unwrap_or_else(|_| value.clone())
    }

    /// The value of type `ty` that is congruent to `number`.
    pub fn wrap(&mut self, number: Polynomial, ty: TypeId, span: Span) -> Value {
        self.wrap_within(number, ty, Width::W8, span)
    }

    /// As [`Self::wrap`], where a type that is not known has at least the width `narrowest`.
    fn wrap_within(
        &mut self,
        number: Polynomial,
        ty: TypeId,
        narrowest: Width,
        span: Span,
    ) -> Value {
        let int = self.types().int(ty);
        let certain = int.map_or_else(
            || [Rational::ZERO, Int { is_signed: true, width: narrowest }.certain()[1].clone()],
            Int::certain,
        );
        match (int, number.as_constant()) {
            _ if number.coefficient_bits() > MAX_BITS => self.too_large(ty, span),
            _ if self.lies_in(&number, None, &certain) => Value::number(number, ty),
            (Some(int), Some(constant)) if int.width != Width::Usize => {
                Value::number(Polynomial::constant(int.wrap(&constant)), ty)
            }
            (Some(int), _) => {
                let meaning = Meaning::Wrapped(number.clone(), int);
                let value = self.derived(
                    meaning,
                    std::slice::from_ref(&number),
                    ty,
                    cause(span, "may wrap"),
                );
                self.equate_low_bits(&number, int.width);
                value
            }
            (None, _) => self.unknown(ty, cause(span, "may wrap, at a width that is not known")),
        }
    }

    /// `value as target`.
    pub fn cast(&mut self, value: Value, target: TypeId, span: Span) -> Value {
        let is_whole = self.types().is_integer(value.ty) || *self.kind(value.ty) == Type::Bool;
        let is_primitive = is_whole || *self.kind(value.ty) == Type::Float;
        let Some(number) = value
            .as_number()
            .cloned()
            .filter(|_| !matches!(self.kind(value.ty), Type::Unique(_) | Type::Shared(_)))
        else {
            self.expose(&value);
            self.escape(&value, None);
            return self.unknown(target, cause(span, "is not a polynomial"));
        };
        let source = self.types().int(value.ty);
        match self.kind(target).clone() {
            Type::Int(int) if is_whole => {
                let is_kept = source.is_some_and(|source| source.fits_in(int))
                    || self.lies_in(&number, source, &int.certain());
                if is_kept {
                    Value::number(number, target)
                } else {
                    self.wrap(number, target, span)
                }
            }
            Type::SomeInt if is_whole => self.wrap(number, target, span),
            Type::Float if is_primitive => Value::formula(number, target),
            // Every numeric type holds a small constant.
            Type::Unknown
                if is_whole && small(&number).is_some_and(|it| (0..128).contains(&it)) =>
            {
                Value::formula(number, target)
            }
            Type::Int(_) | Type::Float if value.base().is_some() && !is_primitive => {
                self.computed(format!("as {}", self.type_label(target)), vec![number], target, span)
            }
            _ => self.unknown(target, cause(span, "is not a polynomial")),
        }
    }

    pub fn negate(&mut self, value: Value, result: TypeId, span: Span) -> Value {
        let zero = Value::number(Polynomial::zero(), value.ty);
        self.operate(Operator::Sub, zero, value, result, span)
    }
}
