//! The arithmetic of integers.

use super::{Numbers, cause};
use crate::algebra::{Field, Polynomial, Rational};
use crate::budget::Budget;
use crate::model::{Guard, Relation};
use crate::rust::functions::Function;
use crate::rust::graph::{Condition, Meaning, Rounding};
use crate::rust::ir::{Operator, PanicKind};
use crate::rust::obligations::Demand;
use crate::rust::types::{Int, TypeId, Width, power_of_two};
use proc_macro2::Span;

/// A value beyond these limits becomes unknown.
const MAX_DEGREE: u32 = 32;
const MAX_TERMS: usize = 500;
const MAX_BITS: u64 = 1024;
const EXPANSION_UNITS: u64 = 20_000;

/// The result in a ring, if the operator is a ring's and the result is not too large.
pub(in crate::rust::execute) fn in_ring(
    op: Operator,
    a: Polynomial,
    b: Polynomial,
) -> Option<Polynomial> {
    within_limits(match op {
        Operator::Add => a + b,
        Operator::Sub => a - b,
        Operator::Mul => a.times(&b, &Budget::new(EXPANSION_UNITS)).ok()?,
        _ => return None,
    })
}

pub(in crate::rust::execute) fn within_limits(value: Polynomial) -> Option<Polynomial> {
    (value.degree() <= MAX_DEGREE
        && value.term_count() <= MAX_TERMS
        && value.coefficient_bits() <= MAX_BITS)
        .then_some(value)
}

pub(in crate::rust::execute) fn power(
    base: &Polynomial,
    exponent: &Polynomial,
) -> Option<Polynomial> {
    let exponent =
        u32::try_from(small(exponent)?).ok().filter(|&exponent| u64::from(exponent) <= MAX_BITS)?;
    within_limits(base.pow(exponent, &Budget::new(EXPANSION_UNITS)).ok()?)
}

pub(in crate::rust::execute) fn small(value: &Polynomial) -> Option<i64> {
    value.as_constant()?.to_i64()
}

impl Numbers {
    fn too_large(&mut self, ty: TypeId, span: Span) -> Polynomial {
        self.unknown(ty, cause(span, "makes a polynomial that is too large"))
    }

    /// `a op b`, with the checks of a debug build.
    pub fn operate(
        &mut self,
        op: Operator,
        a: Polynomial,
        b: Polynomial,
        ty: TypeId,
        span: Span,
    ) -> Polynomial {
        match op {
            Operator::Add | Operator::Sub | Operator::Mul => match in_ring(op, a, b) {
                Some(number) => self.without_overflow(number, ty, op == Operator::Sub, span),
                None => {
                    self.check(PanicKind::Overflow, Condition::Unknown, span);
                    self.too_large(ty, span)
                }
            },
            Operator::Div | Operator::Rem => {
                let [quotient, remainder] = self.try_divide(a, b, Rounding::TowardZero, ty, span);
                if op == Operator::Div { quotient } else { remainder }
            }
            Operator::Shl | Operator::Shr => {
                self.check_shift(&b, ty, span);
                self.shift(op, a, b, ty, span)
            }
            _ => self.bitwise(op, a, b, ty, span),
        }
    }

    fn check_shift(&mut self, amount: &Polynomial, ty: TypeId, span: Span) {
        let width = self.types.int(ty).map(|int| int.width);
        if small(amount)
            .is_some_and(|it| (0..i64::from(width.map_or(8, Width::least))).contains(&it))
        {
            return self.demand(PanicKind::Overflow, Demand::Met, span);
        }
        self.demand(PanicKind::Overflow, Demand::BelowWidth(amount.clone(), ty), span);
        let Some(width) = width else {
            return self.pass(PanicKind::Overflow, Condition::Unknown, span);
        };
        for margin in [amount.clone(), (-amount).offset(i64::from(width.most()) - 1)] {
            self.pass(
                PanicKind::Overflow,
                Condition::Holds(Guard::new(margin, Relation::NonNegative)),
                span,
            );
        }
    }

    /// A shift by less than the width.
    pub fn shift(
        &mut self,
        op: Operator,
        a: Polynomial,
        b: Polynomial,
        ty: TypeId,
        span: Span,
    ) -> Polynomial {
        match (op, small(&b).and_then(|it| u32::try_from(it).ok()).filter(|&it| it < 128)) {
            (Operator::Shr, Some(amount)) => {
                let [quotient, _] = self.divide(
                    a,
                    Polynomial::constant(power_of_two(amount)),
                    Rounding::Euclid,
                    ty,
                    span,
                );
                quotient
            }
            (_, Some(amount)) => {
                // The shift does not overflow, so the type has more bits than its amount.
                let narrowest = Width::ALL.into_iter().find(|width| width.least() > amount);
                self.wrap_within(
                    a.scaled(&power_of_two(amount)),
                    ty,
                    narrowest.unwrap_or(Width::W128),
                    span,
                )
            }
            (Operator::Shr, None) => self.applied(Function::Shr, vec![a, b], [ty; 2], span),
            (_, None) => self.applied(Function::Shl, vec![a, b], [ty; 2], span),
        }
    }

    fn bitwise(
        &mut self,
        op: Operator,
        a: Polynomial,
        b: Polynomial,
        ty: TypeId,
        span: Span,
    ) -> Polynomial {
        if let Some(masked) =
            (op == Operator::And).then(|| self.masked([&a, &b], ty, span)).flatten()
        {
            return masked;
        }
        if op != Operator::And && self.are_apart(&a, &b) {
            return a + b;
        }
        if op == Operator::And && a.degree() > 0 && b.degree() > 0 {
            return self.common_bits([&a, &b], ty, span);
        }
        let function = match op {
            Operator::And => Function::And,
            Operator::Or => Function::Or,
            _ => Function::Xor,
        };
        let constants =
            a.as_constant().zip(b.as_constant()).map(|(a, b)| [a.numerator(), b.numerator()]);
        match constants.and_then(|it| function.value(&it, None)) {
            Some(value) => Polynomial::constant(value.into()),
            None => self.applied(function, vec![a, b], [ty; 2], span),
        }
    }

    /// The result of arithmetic that is taken not to overflow.
    pub fn without_overflow(
        &mut self,
        number: Polynomial,
        ty: TypeId,
        may_be_negative: bool,
        span: Span,
    ) -> Polynomial {
        if ty != TypeId::UNBOUNDED {
            self.demand(PanicKind::Overflow, Demand::Fits(number.clone(), ty), span);
        }
        self.of_type(number, ty, may_be_negative, span)
    }

    /// A number that is known to be a value of the type.
    pub fn of_type(
        &mut self,
        number: Polynomial,
        ty: TypeId,
        may_be_negative: bool,
        span: Span,
    ) -> Polynomial {
        if ty != TypeId::UNBOUNDED {
            self.pass(PanicKind::Overflow, Condition::Fits(number.clone(), ty), span);
        }
        if may_be_negative && self.types.is_unsigned(ty) {
            self.note_nonnegative(number.clone());
        }
        number
    }

    /// The quotient and the remainder, with the checks of a division that the program makes.
    pub fn try_divide(
        &mut self,
        a: Polynomial,
        b: Polynomial,
        rounding: Rounding,
        ty: TypeId,
        span: Span,
    ) -> [Polynomial; 2] {
        let is_nonzero = Condition::Holds(Guard::new(b.clone(), Relation::NonZero));
        self.check(PanicKind::Division, is_nonzero, span);
        // The least value cannot be divided by -1.
        let may_overflow =
            !self.types.is_unsigned(ty) && !b.as_constant().is_some_and(|it| it.is_positive());
        if may_overflow {
            self.demand(PanicKind::Overflow, Demand::Divisible([a.clone(), b.clone()], ty), span);
        }
        let [quotient, remainder] = self.divide(a, b, rounding, ty, span);
        if may_overflow {
            self.pass(PanicKind::Overflow, Condition::Fits(quotient.clone(), ty), span);
        }
        [quotient, remainder]
    }

    /// The quotient and the remainder, by a divisor that is not zero.
    pub fn divide(
        &mut self,
        a: Polynomial,
        b: Polynomial,
        rounding: Rounding,
        ty: TypeId,
        span: Span,
    ) -> [Polynomial; 2] {
        let constant = b.as_constant().filter(|divisor| !divisor.is_zero());
        if let Some(divisor) = &constant {
            if let Some(dividend) = a.as_constant() {
                return rounding
                    .divide(dividend.numerator(), divisor.numerator())
                    .map(Polynomial::constant);
            }
            let mut quotients = [a.clone(), self.without_remainders(&a)]
                .into_iter()
                .map(|it| it.scaled(&divisor.inverse()));
            if let Some(quotient) = quotients.find(|it| it.content().is_integer()) {
                return [quotient, Polynomial::zero()];
            }
        }
        let is_unsigned = self.types.is_unsigned(ty);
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
        [quotient, remainder]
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
    pub fn wrap(&mut self, number: Polynomial, ty: TypeId, span: Span) -> Polynomial {
        self.wrap_within(number, ty, Width::W8, span)
    }

    /// As [`Self::wrap`], where a type that is not known has at least the width `narrowest`.
    fn wrap_within(
        &mut self,
        number: Polynomial,
        ty: TypeId,
        narrowest: Width,
        span: Span,
    ) -> Polynomial {
        let int = self.types.int(ty);
        let certain = int.map_or_else(
            || [Rational::ZERO, Int { is_signed: true, width: narrowest }.certain()[1].clone()],
            Int::certain,
        );
        match (int, number.as_constant()) {
            _ if number.coefficient_bits() > MAX_BITS => self.too_large(ty, span),
            _ if self.lies_in(&number, None, &certain) => number,
            (Some(int), Some(constant)) if int.width != Width::Usize => {
                Polynomial::constant(int.wrap(&constant))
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

    /// The size of a number whose sign is known.
    pub fn magnitude(&self, number: Polynomial) -> Option<Polynomial> {
        [-&number, number].into_iter().find(|side| self.is_nonnegative(side))
    }
}
