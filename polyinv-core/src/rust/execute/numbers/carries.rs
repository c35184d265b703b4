//! `|` and `^` as sums, less the bits that both operands have.

use super::Numbers;
use crate::algebra::{Polynomial, Rational};
use crate::rust::functions::Function;
use crate::rust::graph::{Meaning, Operation, Rounding, SymbolId};
use crate::rust::ir::Operator;
use crate::rust::types::{Type, TypeId, power_of_two};
use num_traits::ToPrimitive;
use proc_macro2::Span;

/// How far the bits of a value are traced, and through how long a sum.
const DEPTH: usize = 3;
const MAX_TERMS: usize = 8;

/// The bits that may be set in a number, in two's complement. The last stands for all from there on.
type Bits = i128;
const ANY: Bits = -1;

fn bits_of_constant(value: &Rational) -> Bits {
    Some(value).filter(|it| it.is_integer()).and_then(|it| it.numerator().to_i128()).unwrap_or(ANY)
}

/// Of any number from zero to this one.
fn up_to(most: Bits) -> Bits {
    ANY.cast_unsigned().checked_shr(most.leading_zeros()).unwrap_or(0).cast_signed()
}

/// Of any multiple of a number with these bits.
fn multiples(bits: Bits) -> Bits {
    bits | bits.wrapping_neg()
}

fn shifted(bits: Bits, by: u32) -> Bits {
    let moved = bits << by;
    if moved >> by == bits { moved } else { moved | Bits::MIN }
}

fn sum(a: Bits, b: Bits) -> Bits {
    if a & b == 0 { a | b } else { multiples(a | b) }
}

impl Numbers {
    /// Whether no bit is set in both, by the way in which they were computed.
    pub(super) fn share_no_bit(&self, a: &Polynomial, b: &Polynomial) -> bool {
        self.bits(a, DEPTH) & self.bits(b, DEPTH) == 0
    }

    /// How many of its lowest bits are surely zero.
    pub(super) fn trailing_zeros(&self, value: &Polynomial) -> u32 {
        self.bits(value, DEPTH).trailing_zeros().min(Bits::BITS - 1)
    }

    fn bits(&self, value: &Polynomial, depth: usize) -> Bits {
        if value.term_count() > MAX_TERMS || value.terms().any(|it| !it.1.is_integer()) {
            return ANY;
        }
        let terms = value.terms().map(|(monomial, factor)| {
            let factor = bits_of_constant(factor);
            match monomial.as_variable() {
                Some(symbol) if factor > 0 && factor.count_ones() == 1 => {
                    shifted(self.bits_of_symbol(symbol, depth), factor.trailing_zeros())
                }
                _ if monomial.degree() == 0 => factor,
                _ => multiples(factor),
            }
        });
        terms.fold(0, sum)
    }

    fn bits_of_symbol(&self, symbol: SymbolId, depth: usize) -> Bits {
        let it = &self.symbols[symbol];
        let by_type = match self.types.core(it.ty) {
            Type::Bool => 1,
            Type::Int(int) if !int.is_signed => bits_of_constant(&int.possible()[1]),
            _ => ANY,
        };
        let Some(depth) = depth.checked_sub(1) else { return by_type };
        let of = |value: &Polynomial| self.bits(value, depth);
        by_type
            & match &it.meaning {
                Meaning::Wrapped(value, int) => {
                    let (bits, sign) = (of(value), int.width.least() - 1);
                    if int.is_signed && bits >> sign != 0 { bits | (ANY << sign) } else { bits }
                }
                Meaning::Computed(Operation::Integer(Function::And, _), all) => {
                    of(&all[0]) & of(&all[1])
                }
                Meaning::Computed(Operation::Integer(Function::Or | Function::Xor, _), all) => {
                    of(&all[0]) | of(&all[1])
                }
                Meaning::Divided(index) => {
                    let division = &self.divisions[*index];
                    let size =
                        division.divisor.as_constant().map_or(ANY, |it| bits_of_constant(&it));
                    match (size.count_ones() == 1, symbol == division.quotient) {
                        _ if size <= 0 || division.rounding != Rounding::Euclid => ANY,
                        (true, true) => of(&division.dividend) >> size.trailing_zeros(),
                        (true, false) => of(&division.dividend) & (size - 1),
                        (false, true) => ANY,
                        (false, false) => up_to(size - 1),
                    }
                }
                _ => ANY,
            }
    }

    /// `a op b` in terms of the bits that two values have in common.
    pub fn by_common_bits(
        &mut self,
        op: Operator,
        [a, b]: [&Polynomial; 2],
        ty: TypeId,
        span: Span,
    ) -> Option<Polynomial> {
        (a.degree() > 0 && b.degree() > 0).then_some(())?;
        let number = match op {
            Operator::And => {
                let mut orders = [(a, b), (b, a)].into_iter();
                let (left_out, whole) =
                    orders.find_map(|(it, whole)| Some((self.left_out(it, whole, ty)?, whole)))?;
                whole - &self.common_bits([&left_out, whole], ty, span)
            }
            Operator::Or | Operator::Xor if !self.are_apart(a, b) => {
                let times = Rational::from(if op == Operator::Or { 1 } else { 2 });
                a + b - self.common_bits([a, b], ty, span).scaled(&times)
            }
            _ => return None,
        };
        Some(self.of_type(number, ty, true, span))
    }

    /// `a & b`, which is one symbol in either order.
    pub(super) fn common_bits(
        &mut self,
        [a, b]: [&Polynomial; 2],
        ty: TypeId,
        span: Span,
    ) -> Polynomial {
        self.applied(Function::And, vec![a.min(b).clone(), a.max(b).clone()], [ty; 2], span)
    }

    /// The `x` for which `mask` is `!x` or `x ^ whole`. Either keeps those bits of `whole` that `x` lacks.
    fn left_out(&self, mask: &Polynomial, whole: &Polynomial, ty: TypeId) -> Option<Polynomial> {
        let domain = self.domain(ty);
        let by_symbol = |symbol: SymbolId| match &self.symbols[symbol].meaning {
            Meaning::Computed(Operation::Complement(own), all) if *own == domain => {
                (mask.as_variable() == Some(symbol)).then(|| (-&all[0]).offset(-1))
            }
            Meaning::Computed(Operation::Integer(Function::And, _), all) => {
                let other = &all[1 - all.iter().position(|it| it == whole)?];
                let twice = Polynomial::variable(symbol).scaled(&2.into());
                (*mask == other + whole - twice).then(|| other.clone())
            }
            _ => None,
        };
        mask.variables().into_iter().find_map(by_symbol).or_else(|| {
            let int = self.types.int(ty)?;
            let size = if int.is_signed { Rational::ZERO } else { power_of_two(int.width.bits()?) };
            let complement = (Polynomial::constant(size) - mask.clone()).offset(-1);
            complement.as_variable().map(Polynomial::variable)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bits_of_a_result_cover_those_that_it_has() {
        let within = |bits: Bits| (-40..40).filter(move |it: &Bits| it & !bits == 0);
        for (x, y) in (-9..9).flat_map(|x| (-9..9).map(move |y| (x, y))) {
            for (a, b) in within(x).flat_map(|a| within(y).map(move |b| (a, b))) {
                assert_eq!((a + b) & !sum(x, y), 0);
                assert_eq!((a * b) & !multiples(x), 0);
                assert_eq!((a * 4) & !shifted(x, 2), 0);
            }
        }
        assert_eq!([0, 1, 4, 9].map(up_to), [0, 1, 7, 15]);
        assert_eq!(shifted(6, 126), Bits::MIN);
    }
}
