//! The coefficient fields.

use super::{Rational, prime};
use std::fmt::Debug;

pub(super) mod sealed {
    pub trait Sealed {}
}

/// A field of coefficients: [`Rational`] or [`Fp`].
pub trait Field: Clone + Debug + Eq + sealed::Sealed {
    /// The image of an integer.
    fn integer(value: i64) -> Self;
    /// Whether this is 0.
    fn is_zero(&self) -> bool;
    /// Whether this is 1.
    fn is_one(&self) -> bool;
    /// The sum.
    fn plus(&self, other: &Self) -> Self;
    /// The product.
    fn times(&self, other: &Self) -> Self;
    /// The additive inverse.
    fn negated(&self) -> Self;
    /// The multiplicative inverse; 0 for 0.
    fn inverse(&self) -> Self;
    /// The budget units that one operation on this number costs.
    fn cost(&self) -> usize;
}

/// The integers modulo the prime `P`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fp<const P: u32>(u32);

impl<const P: u32> Fp<P> {
    const MODULUS: u32 = {
        assert!(prime::is_prime(P), "the modulus of a field must be prime");
        P
    };

    /// The residue of a rational, unless `P` divides its denominator.
    pub fn from_rational(value: &Rational) -> Option<Self> {
        value.residue(Self::MODULUS).map(Self)
    }

    /// The representative in `0..P`.
    pub fn value(self) -> u32 {
        self.0
    }
}

impl<const P: u32> sealed::Sealed for Fp<P> {}

impl<const P: u32> Field for Fp<P> {
    fn integer(value: i64) -> Self {
        Self(value.rem_euclid(i64::from(Self::MODULUS)) as u32)
    }
    fn is_zero(&self) -> bool {
        self.0 == 0
    }
    fn is_one(&self) -> bool {
        self.0 == 1
    }
    fn plus(&self, other: &Self) -> Self {
        Self(((self.0 as u64 + other.0 as u64) % P as u64) as u32)
    }
    fn times(&self, other: &Self) -> Self {
        Self(prime::multiply(self.0, other.0, P))
    }
    fn negated(&self) -> Self {
        Self((P - self.0) % P)
    }
    fn inverse(&self) -> Self {
        Self(prime::inverse(self.0, P))
    }
    fn cost(&self) -> usize {
        1
    }
}
