//! Rational numbers that stay in machine words for as long as they fit.

use super::field::{Field, sealed};
use super::prime;
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::cmp::Ordering;
use std::fmt;

/// An exact rational number.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rational(Repr);

/// In lowest terms, with a positive denominator, and `Small` whenever both parts fit.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64, i64),
    Big(Box<(BigInt, BigInt)>),
}

use Repr::{Big, Small};

fn word_gcd(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        let rest = if (a | b) >> 64 == 0 { (a as u64 % b as u64) as u128 } else { a % b };
        (a, b) = (b, rest);
    }
    a
}

/// Lehmer's algorithm: most steps of Euclid's are taken on the leading words alone.
fn big_gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) =
        if a.magnitude() < b.magnitude() { (b.abs(), a.abs()) } else { (a.abs(), b.abs()) };
    while b.bits() > 128 {
        let shift = a.bits() - 62;
        let leading = |n: &BigInt| (n >> shift).to_i64().unwrap_or(0);
        let (mut x, mut y) = (leading(&a), leading(&b));
        let (mut p, mut q, mut r, mut s) = (1i64, 0i64, 0i64, 1i64);
        while y + r > 0 && y + s > 0 && (x + p) / (y + r) == (x + q) / (y + s) {
            let k = (x + p) / (y + r);
            (p, q, r, s, x, y) = (r, s, p - k * r, q - k * s, y, x - k * y);
        }
        (a, b) = if q == 0 { (b.clone(), a % b) } else { (&a * p + &b * q, a * r + b * s) };
    }
    match b.to_u128() {
        Some(small) if small != 0 => word_gcd(small, (a % b).to_u128().unwrap_or(0)).into(),
        _ => a,
    }
}

impl Rational {
    /// Zero.
    pub const ZERO: Self = Self(Small(0, 1));
    /// One.
    pub const ONE: Self = Self(Small(1, 1));

    /// `numerator / denominator`, unless the denominator is zero.
    pub fn new(numerator: BigInt, denominator: BigInt) -> Option<Self> {
        (!denominator.is_zero()).then(|| {
            let divisor = big_gcd(&numerator, &denominator) * denominator.signum();
            Self::from_lowest(numerator / &divisor, denominator / divisor)
        })
    }

    fn from_lowest(numerator: BigInt, denominator: BigInt) -> Self {
        match (numerator.to_i64(), denominator.to_i64()) {
            (Some(n), Some(d)) => Self(Small(n, d)),
            _ => Self(Big(Box::new((numerator, denominator)))),
        }
    }

    #[inline(always)]
    fn from_words(mut n: i128, mut d: i128) -> Self {
        if d != 1 {
            let divisor = word_gcd(n.unsigned_abs(), d as u128) as i128;
            if divisor != 1 {
                (n, d) = (n / divisor, d / divisor);
            }
        }
        if n as i64 as i128 == n && d as i64 as i128 == d {
            Self(Small(n as i64, d as i64))
        } else {
            Self(Big(Box::new((n.into(), d.into()))))
        }
    }

    /// The numerator, in lowest terms.
    pub fn numerator(&self) -> BigInt {
        self.with_parts(|n, _| n.clone())
    }

    /// The denominator, in lowest terms and positive.
    pub fn denominator(&self) -> BigInt {
        self.with_parts(|_, d| d.clone())
    }

    fn with_parts<T>(&self, work: impl FnOnce(&BigInt, &BigInt) -> T) -> T {
        match &self.0 {
            Small(n, d) => work(&(*n).into(), &(*d).into()),
            Big(parts) => work(&parts.0, &parts.1),
        }
    }

    /// Whether the denominator is 1.
    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Small(_, d) => *d == 1,
            Big(parts) => parts.1.is_one(),
        }
    }

    /// Whether this is below zero.
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(n, _) => *n < 0,
            Big(parts) => parts.0.is_negative(),
        }
    }

    pub(crate) fn is_positive(&self) -> bool {
        !self.is_negative() && !Field::is_zero(self)
    }

    pub(crate) fn abs(&self) -> Self {
        if self.is_negative() { self.negated() } else { self.clone() }
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub(crate) fn over(&self, other: &Self) -> Self {
        self.times(&other.inverse())
    }

    pub(crate) fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(n, 1) => Some(n),
            _ => None,
        }
    }

    /// The length of the longer of numerator and denominator.
    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Small(n, d) => u64::from(64 - (n.unsigned_abs() | *d as u64).leading_zeros()),
            Big(parts) => parts.0.bits().max(parts.1.bits()),
        }
    }

    /// The largest rational of which both are integer multiples.
    pub(crate) fn gcd(&self, other: &Self) -> Self {
        if let (Small(a, 1), Small(b, 1)) = (&self.0, &other.0) {
            return Self::from_words(
                word_gcd(a.unsigned_abs().into(), b.unsigned_abs().into()) as i128,
                1,
            );
        }
        self.with_parts(|a, b| {
            other.with_parts(|c, d| Self::from_lowest(big_gcd(a, c), b / big_gcd(b, d) * d))
        })
    }

    /// The residue modulo a prime that does not divide the denominator.
    pub(crate) fn residue(&self, modulus: u32) -> Option<u32> {
        let p = i64::from(modulus);
        let (n, d) = match &self.0 {
            Small(n, d) => (n % p, d % p),
            Big(parts) => ((&parts.0 % p).to_i64()?, (&parts.1 % p).to_i64()?),
        };
        let n = (if n < 0 { n + p } else { n }) as u32;
        match d {
            0 => None,
            1 => Some(n),
            _ => Some(prime::multiply(n, prime::inverse(d as u32, modulus), modulus)),
        }
    }
}

impl sealed::Sealed for Rational {}

impl Field for Rational {
    #[inline(always)]
    fn integer(value: i64) -> Self {
        Self(Small(value, 1))
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        matches!(self.0, Small(0, _))
    }

    #[inline(always)]
    fn is_one(&self) -> bool {
        matches!(self.0, Small(1, 1))
    }

    fn plus(&self, other: &Self) -> Self {
        if let (&Small(a, b), &Small(c, d)) = (&self.0, &other.0) {
            let (a, b, c, d) = (a as i128, b as i128, c as i128, d as i128);
            return if b == d {
                Self::from_words(a + c, b)
            } else {
                Self::from_words(a * d + c * b, b * d)
            };
        }
        self.with_parts(|a, b| {
            other.with_parts(|c, d| {
                if b.is_one() || d.is_one() {
                    return Self::from_lowest(a * d + c * b, b * d);
                }
                let shared = big_gcd(b, d);
                let (b, d) = (b / &shared, d / &shared);
                let sum = a * &d + c * &b;
                let common = big_gcd(&sum, &shared);
                Self::from_lowest(sum / &common, b * d * (shared / common))
            })
        })
    }

    fn times(&self, other: &Self) -> Self {
        if let (&Small(a, b), &Small(c, d)) = (&self.0, &other.0) {
            return Self::from_words(a as i128 * c as i128, b as i128 * d as i128);
        }
        self.with_parts(|a, b| {
            other.with_parts(|c, d| {
                if b.is_one() && d.is_one() {
                    return Self::from_lowest(a * c, BigInt::one());
                }
                let (left, right) = (big_gcd(a, d), big_gcd(c, b));
                Self::from_lowest((a / &left) * (c / &right), (b / right) * (d / left))
            })
        })
    }

    fn negated(&self) -> Self {
        match &self.0 {
            &Small(n, d) if n != i64::MIN => Self(Small(-n, d)),
            _ => self.with_parts(|n, d| Self::from_lowest(-n, d.clone())),
        }
    }

    fn inverse(&self) -> Self {
        match &self.0 {
            Small(0, _) => Self::ZERO,
            &Small(n, d) if n != i64::MIN => Self(Small(d * n.signum(), n.abs())),
            _ => self.with_parts(|n, d| Self::from_lowest(d * n.signum(), n.abs())),
        }
    }

    #[inline(always)]
    fn cost(&self) -> usize {
        match &self.0 {
            Small(_, 1) => 1,
            Small(..) => 2,
            Big(parts) => {
                let words = (self.bits() / 64) as usize;
                if parts.1.is_one() {
                    6 + words + words * words / 32
                } else {
                    20 + 16 * words + words * words / 4
                }
            }
        }
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (&Small(a, b), &Small(c, d)) => (a as i128 * d as i128).cmp(&(c as i128 * b as i128)),
            _ => self.with_parts(|a, b| other.with_parts(|c, d| (a * d).cmp(&(c * b)))),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Self {
        Self::integer(value)
    }
}

impl From<BigInt> for Rational {
    fn from(value: BigInt) -> Self {
        Self::from_lowest(value, BigInt::one())
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Small(n, 1) => write!(f, "{n}"),
            _ => self.with_parts(
                |n, d| if d.is_one() { write!(f, "{n}") } else { write!(f, "{n}/{d}") },
            ),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(all(test, feature = "certificate"))]
mod tests {
    use super::*;
    use crate::random::Random;
    use num_rational::BigRational;

    fn number(random: &mut Random) -> BigInt {
        let edges = [0, 1, -1, 6, i64::MAX, i64::MIN, random.next() as i64, random.next() as i64];
        (0..=random.below(2) * random.below(7))
            .map(|_| BigInt::from(edges[random.below(8)]))
            .product()
    }

    #[test]
    fn arithmetic_agrees_with_num_rational() {
        let mut random = Random::new(1);
        let plain = |r: &Rational| BigRational::new(r.numerator(), r.denominator());
        let ours = |r: BigRational| Rational::from_lowest(r.numer().clone(), r.denom().clone());
        for _ in 0..4000 {
            let mut draw = || Rational::new(number(&mut random), number(&mut random));
            let (Some(a), Some(b)) = (draw(), draw()) else { continue };
            assert_eq!(a, ours(plain(&a)));
            assert_eq!(a.plus(&b), ours(plain(&a) + plain(&b)));
            assert_eq!(a.minus(&b), ours(plain(&a) - plain(&b)));
            assert_eq!(a.times(&b), ours(plain(&a) * plain(&b)));
            assert_eq!(a.cmp(&b), plain(&a).cmp(&plain(&b)));
            if !Field::is_zero(&b) {
                assert_eq!(a.over(&b), ours(plain(&a) / plain(&b)));
            }
        }
    }
}
