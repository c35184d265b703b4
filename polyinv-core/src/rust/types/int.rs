//! Primitive integer types.

use crate::algebra::{Field, Rational};
use num_bigint::BigInt;
use std::fmt;

/// The width of an integer type. `usize` is taken to have 32 or 64 bits, and sorts between them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Width {
    /// 8 bits.
    W8,
    /// 16 bits.
    W16,
    /// 32 bits.
    W32,
    /// The target's pointer width.
    Usize,
    /// 64 bits.
    W64,
    /// 128 bits.
    W128,
}

impl Width {
    pub(crate) const ALL: [Self; 6] =
        [Self::W8, Self::W16, Self::W32, Self::Usize, Self::W64, Self::W128];

    /// The number of bits, unless it depends on the target.
    pub fn bits(self) -> Option<u32> {
        (self != Self::Usize).then(|| self.most())
    }

    pub(crate) fn most(self) -> u32 {
        [8, 16, 32, 64, 64, 128][self as usize]
    }

    pub(crate) fn least(self) -> u32 {
        self.bits().unwrap_or(32)
    }

    /// What follows `u` or `i` in the type's name.
    pub(crate) fn suffix(self) -> &'static str {
        ["8", "16", "32", "size", "64", "128"][self as usize]
    }
}

impl fmt::Display for Width {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Usize { "usize::BITS" } else { self.suffix() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Int {
    pub is_signed: bool,
    pub width: Width,
}

pub(crate) fn power_of_two(exponent: u32) -> Rational {
    if exponent < 63 {
        Rational::from(1i64 << exponent)
    } else {
        (BigInt::from(1) << exponent).into()
    }
}

impl Int {
    pub const USIZE: Self = Self { is_signed: false, width: Width::Usize };
    pub const U32: Self = Self { is_signed: false, width: Width::W32 };
    pub const LARGEST: Self = Self { is_signed: false, width: Width::W128 };
    pub const I128: Self = Self { is_signed: true, width: Width::W128 };
    pub const U8: Self = Self { is_signed: false, width: Width::W8 };

    pub fn named(name: &str) -> Option<Self> {
        let suffix = name.strip_prefix(['u', 'i'])?;
        Some(Self {
            is_signed: name.starts_with('i'),
            width: Width::ALL.into_iter().find(|width| width.suffix() == suffix)?,
        })
    }

    fn range_of(self, bits: u32) -> [Rational; 2] {
        let size = power_of_two(bits - u32::from(self.is_signed));
        [if self.is_signed { size.negated() } else { Rational::ZERO }, size.minus(&Rational::ONE)]
    }

    /// The values that the type may hold, on some target.
    pub fn possible(self) -> [Rational; 2] {
        self.range_of(self.width.most())
    }

    /// The values that the type holds on every target.
    pub fn certain(self) -> [Rational; 2] {
        self.range_of(self.width.least())
    }

    pub fn fits_in(self, other: Self) -> bool {
        match (self.is_signed, other.is_signed) {
            (true, false) => false,
            (false, true) => self.width.most() < other.width.least(),
            _ => self.width <= other.width,
        }
    }

    /// The value of this type that is congruent to `value`, where `usize` has 64 bits.
    pub fn wrap(self, value: &Rational) -> Rational {
        let (low, size) = (self.possible()[0].numerator(), BigInt::from(1) << self.width.most());
        (((value.numerator() - &low) % &size + &size) % size + low).into()
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_signed { 'i' } else { 'u' }, self.width.suffix())
    }
}
