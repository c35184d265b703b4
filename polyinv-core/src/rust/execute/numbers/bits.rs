//! Bit operations that are arithmetic in disguise: masks, complements, and joining disjoint bits.

use super::Numbers;
use crate::algebra::{Field, Polynomial, Rational};
use crate::model::Relation;
use crate::rust::graph::{Meaning, Operation, Rounding};
use crate::rust::types::{Int, TypeId, Width, power_of_two};
use proc_macro2::Span;

/// The bits that a mask keeps: those below a power of two, or those from it on.
enum Mask {
    Low(Rational),
    High(Rational),
}

fn is_power_of_two(size: &Rational) -> bool {
    size.is_positive() && *size == power_of_two(size.bits() as u32 - 1)
}

impl Numbers {
    fn mask(&self, value: &Polynomial, ty: TypeId) -> Option<Mask> {
        let meaning = value.as_variable().map(|symbol| &self.symbols[symbol].meaning);
        if let Some(Meaning::Computed(Operation::Complement(label), operands)) = meaning {
            let size = operands[0].as_constant().filter(|_| *label == self.domain(ty))?.negated();
            return is_power_of_two(&size).then_some(Mask::High(size));
        }
        let mask = value.as_constant()?;
        let all = self.types.int(ty).filter(|int| !int.is_signed).and_then(|int| int.width.bits());
        let (low, high) =
            (mask.plus(&Rational::ONE), all.map_or(Rational::ZERO, power_of_two).minus(&mask));
        if is_power_of_two(&low) {
            Some(Mask::Low(low))
        } else {
            is_power_of_two(&high).then_some(Mask::High(high))
        }
    }

    /// `a & b`, if one of them is a mask.
    pub fn masked(
        &mut self,
        [a, b]: [&Polynomial; 2],
        ty: TypeId,
        span: Span,
    ) -> Option<Polynomial> {
        let (value, mask) = [(a, b), (b, a)]
            .into_iter()
            .find_map(|(value, mask)| Some((value, self.mask(mask, ty)?)))?;
        let (Mask::Low(size) | Mask::High(size)) = &mask;
        let [quotient, remainder] = self.divide(
            value.clone(),
            Polynomial::constant(size.clone()),
            Rounding::Euclid,
            ty,
            span,
        );
        Some(match mask {
            Mask::Low(_) => remainder,
            Mask::High(size) => quotient.scaled(&size),
        })
    }

    /// If `number` has been both cast down to this width and divided by its size, the cast is the remainder.
    pub fn equate_low_bits(&mut self, number: &Polynomial, width: Width) {
        let Some(size) = width.bits().map(power_of_two).map(Polynomial::constant) else { return };
        let int = Int { is_signed: false, width };
        if let Some([_, remainder]) = self.recall_division(number, &size, Rounding::Euclid, TypeId::UNBOUNDED)
            && let Some(cast) = self.recall(
                |it| matches!(it, Meaning::Wrapped(value, to) if (value, *to) == (number, int)),
            )
            // An equation between values from before the loop would look like a rare guard in it.
            && self.hoists.last().is_none_or(|open| self.symbols[cast].site > open.birth)
        {
            self.assume(
                Polynomial::variable(cast) - Polynomial::variable(remainder),
                Relation::Zero,
            );
        }
    }

    /// Whether no bit is set in both.
    pub(super) fn are_apart(&self, a: &Polynomial, b: &Polynomial) -> bool {
        self.share_no_bit(a, b)
            || [(a, b), (b, a)]
                .into_iter()
                .any(|(high, low)| self.fits_below(high, low) || self.is_bit_below(high, low))
    }

    /// Whether `low` has bits only where `high` has trailing zeros.
    fn fits_below(&self, high: &Polynomial, low: &Polynomial) -> bool {
        let wrapped = high.as_variable().and_then(|symbol| {
            if let Meaning::Wrapped(it, int) = &self.symbols[symbol].meaning {
                Some((it, int))
            } else {
                None
            }
        });
        let (multiple, most) = wrapped.map_or((high, 128), |(it, int)| (it, int.width.least() - 1));
        let zeros = multiple
            .content()
            .numerator()
            .trailing_zeros()
            .map_or(most, |zeros| most.min(zeros as u32))
            .max(self.trailing_zeros(high));
        zeros > 0
            && high.degree() > 0
            && self.lies_in(low, None, &[Rational::ZERO, power_of_two(zeros).minus(&Rational::ONE)])
    }

    /// `!value`, of an integer. It lies one modulus below an unsigned type, and within a signed one.
    pub fn complement(&mut self, value: &Polynomial, ty: TypeId, span: Span) -> Polynomial {
        let number = (-value).offset(-1);
        match self.types.int(ty) {
            Some(int) if int.is_signed => number,
            Some(Int { width, .. }) if width != Width::Usize => {
                number + Polynomial::constant(power_of_two(width.most()))
            }
            _ => self.computed(Operation::Complement(self.domain(ty)), vec![number], ty, span),
        }
    }
}
