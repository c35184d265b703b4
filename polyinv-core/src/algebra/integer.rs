//! Integers that stay in a machine word for as long as they fit.

use super::{Field, Rational};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::cmp::Ordering;

/// It is `Small` whenever it fits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Integer {
    Small(i64),
    Big(Box<BigInt>),
}

use Integer::{Big, Small};

impl Integer {
    pub const ZERO: Self = Small(0);
    pub const ONE: Self = Small(1);
    pub const MINUS_ONE: Self = Small(-1);

    /// The numerator, which is the value if that is an integer.
    pub fn of(value: &Rational) -> Self {
        value.to_i64().map_or_else(|| value.numerator().into(), Small)
    }

    pub fn to_rational(&self) -> Rational {
        match self {
            Small(value) => Rational::integer(*value),
            Big(value) => BigInt::clone(value).into(),
        }
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    #[inline(always)]
    pub fn is_one(&self) -> bool {
        matches!(self, Small(1))
    }

    pub fn is_unit(&self) -> bool {
        matches!(self, Small(1 | -1))
    }

    #[inline(always)]
    pub fn is_negative(&self) -> bool {
        match self {
            Small(value) => *value < 0,
            Big(value) => value.is_negative(),
        }
    }

    pub fn is_positive(&self) -> bool {
        !self.is_negative() && !self.is_zero()
    }

    pub fn bits(&self) -> u64 {
        match self {
            Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Big(value) => value.bits(),
        }
    }

    #[cold]
    fn wide(&self, other: &Self, operation: fn(&BigInt, &BigInt) -> BigInt) -> Self {
        match (self, other) {
            (Small(a), Small(b)) => operation(&(*a).into(), &(*b).into()),
            (Small(a), Big(b)) => operation(&(*a).into(), b),
            (Big(a), Small(b)) => operation(a, &(*b).into()),
            (Big(a), Big(b)) => operation(a, b),
        }
        .into()
    }

    #[inline(always)]
    pub fn plus(&self, other: &Self) -> Self {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(sum) = a.checked_add(*b)
        {
            return Small(sum);
        }
        self.wide(other, |a, b| a + b)
    }

    #[inline(always)]
    pub fn minus(&self, other: &Self) -> Self {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(difference) = a.checked_sub(*b)
        {
            return Small(difference);
        }
        self.wide(other, |a, b| a - b)
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(product) = a.checked_mul(*b)
        {
            return Small(product);
        }
        self.wide(other, |a, b| a * b)
    }

    #[inline(always)]
    pub fn negated(&self) -> Self {
        Self::ZERO.minus(self)
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { self.negated() } else { self.clone() }
    }

    /// The quotient by a positive number, rounded down.
    pub fn floor_over(&self, divisor: &Self) -> Self {
        debug_assert!(divisor.is_positive());
        match (self, divisor) {
            (_, Small(1)) => self.clone(),
            (Small(a), Small(b)) => Small(a.div_euclid(*b)),
            _ => self.wide(divisor, |a, b| if a.is_negative() { (a - b + 1) / b } else { a / b }),
        }
    }

    /// The remainder by a positive number, which is not negative.
    pub fn modulo(&self, divisor: &Self) -> Self {
        self.minus(&self.floor_over(divisor).times(divisor))
    }

    /// The quotient by a positive number that leaves the smallest remainder, and of two the positive one.
    pub fn nearest_over(&self, divisor: &Self) -> Self {
        self.plus(&divisor.minus(&Self::ONE).floor_over(&Small(2))).floor_over(divisor)
    }

    /// It is not negative.
    pub fn gcd(&self, other: &Self) -> Self {
        if let (Small(a), Small(b)) = (self, other) {
            let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
            while b != 0 {
                (a, b) = (b, a % b);
            }
            if let Ok(divisor) = i64::try_from(a) {
                return Small(divisor);
            }
        }
        Self::of(&self.to_rational().gcd(&other.to_rational())).abs()
    }
}

impl Default for Integer {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<i64> for Integer {
    fn from(value: i64) -> Self {
        Small(value)
    }
}

impl From<BigInt> for Integer {
    fn from(value: BigInt) -> Self {
        value.to_i64().map_or_else(|| Big(Box::new(value)), Small)
    }
}

impl Ord for Integer {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Small(a), Small(b)) => a.cmp(b),
            (Big(a), Big(b)) => a.cmp(b),
            (Big(a), Small(_)) if a.is_negative() => Ordering::Less,
            (Small(_), Big(b)) if !b.is_negative() => Ordering::Less,
            _ => Ordering::Greater,
        }
    }
}

impl PartialOrd for Integer {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_wider_words_at_the_edges() {
        let (low, high) = (i128::from(i64::MIN), i128::from(i64::MAX));
        let edges = [0, 1, -1, 6, -7, high, high + 1, high + 7, low, low + 1, low - 1];
        let ours = |value: i128| Integer::from(BigInt::from(value));
        for (a, b) in edges.into_iter().flat_map(|a| edges.map(|b| (a, b))) {
            assert_eq!(ours(a).plus(&ours(b)), ours(a + b));
            assert_eq!(ours(a).minus(&ours(b)), ours(a - b));
            assert_eq!(ours(a).times(&ours(b)), ours(a * b));
            assert_eq!(ours(a).cmp(&ours(b)), a.cmp(&b));
            let (mut x, mut y) = (a.abs(), b.abs());
            while y != 0 {
                (x, y) = (y, x % y);
            }
            assert_eq!(ours(a).gcd(&ours(b)), ours(x));
            if b > 0 {
                assert_eq!(ours(a).floor_over(&ours(b)), ours(a.div_euclid(b)));
                assert_eq!(ours(a).modulo(&ours(b)), ours(a.rem_euclid(b)));
            }
        }
    }
}
