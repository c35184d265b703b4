//! Monomials, with the exponents of the first sixteen variables packed into one word.

use std::cmp::Ordering;

const PACKED: usize = 16;
/// The top bit of each packed exponent is clear, so a subtraction shows its borrows there.
const BORROWS: u128 = 0x8080_8080_8080_8080_8080_8080_8080_8080;

/// A product of variables, in graded reverse lexicographic order.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial {
    /// Byte `i` is the exponent of variable `i`.
    packed: u128,
    spilled: Option<Spill>,
    degree: u32,
}

/// `variable << 8 | exponent` for the later variables, descending. Never empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Spill {
    One([u32; 1]),
    Two([u32; 2]),
    More(Box<[u32]>),
}

impl std::ops::Deref for Spill {
    type Target = [u32];

    #[inline(always)]
    fn deref(&self) -> &[u32] {
        match self {
            Self::One(it) => it,
            Self::Two(it) => it,
            Self::More(it) => it,
        }
    }
}

impl Clone for Monomial {
    #[inline(always)]
    fn clone(&self) -> Self {
        let mut copy = Self { packed: self.packed, spilled: None, degree: self.degree };
        if let Some(spilled) = &self.spilled {
            copy.spilled = Some(spilled.clone());
        }
        copy
    }
}

impl Monomial {
    /// The highest total degree that a monomial may have.
    pub const MAX_DEGREE: u32 = 127;
    /// Variables are numbered below this.
    pub const MAX_VARIABLES: usize = 1 << 24;
    /// The empty product.
    pub const ONE: Self = Self { packed: 0, spilled: None, degree: 0 };

    /// The product of the `(variable, exponent)` pairs, if it is within the limits.
    pub fn new(powers: impl IntoIterator<Item = (usize, u32)>) -> Option<Self> {
        powers.into_iter().try_fold(Self::ONE, |product, (variable, exponent)| {
            (variable < Self::MAX_VARIABLES && exponent <= Self::MAX_DEGREE - product.degree)
                .then(|| product.times(&Self::power(variable, exponent)))
        })
    }

    pub(crate) fn power(variable: usize, exponent: u32) -> Self {
        if variable < PACKED {
            Self { packed: (exponent as u128) << (8 * variable), spilled: None, degree: exponent }
        } else if exponent == 0 {
            Self::ONE
        } else {
            let spilled = Spill::One([(variable as u32) << 8 | exponent]);
            Self { packed: 0, spilled: Some(spilled), degree: exponent }
        }
    }

    /// The sum of the exponents.
    #[inline(always)]
    pub fn degree(&self) -> u32 {
        self.degree
    }

    #[inline(always)]
    fn spill(&self) -> &[u32] {
        match &self.spilled {
            Some(spilled) => spilled,
            None => &[],
        }
    }

    /// The exponent of one variable.
    pub fn exponent(&self, variable: usize) -> u32 {
        if variable < PACKED {
            return (self.packed >> (8 * variable)) as u32 & 0xff;
        }
        self.spill()
            .iter()
            .find(|&&entry| (entry >> 8) as usize == variable)
            .map_or(0, |entry| entry & 0xff)
    }

    /// The `(variable, exponent)` pairs with a positive exponent, by ascending variable.
    pub fn powers(&self) -> impl Iterator<Item = (usize, u32)> + '_ {
        let (mut packed, spilled) = (self.packed, self.spill());
        let mut left = spilled.len();
        std::iter::from_fn(move || {
            if packed != 0 {
                let shift = packed.trailing_zeros() & !7;
                let exponent = (packed >> shift) as u32 & 0xff;
                packed &= !(0xff << shift);
                Some((shift as usize / 8, exponent))
            } else if left > 0 {
                left -= 1;
                Some(((spilled[left] >> 8) as usize, spilled[left] & 0xff))
            } else {
                None
            }
        })
    }

    /// The variable, if this is one variable to the first power.
    pub(crate) fn as_variable(&self) -> Option<usize> {
        if self.degree == 1 { self.last_variable() } else { None }
    }

    pub(crate) fn last_variable(&self) -> Option<usize> {
        match &self.spilled {
            Some(spilled) => Some((spilled[0] >> 8) as usize),
            None if self.packed == 0 => None,
            None => Some(PACKED - 1 - self.packed.leading_zeros() as usize / 8),
        }
    }

    #[inline(always)]
    fn merge_spills(&self, other: &Self, combine: fn(u32, u32) -> u32) -> Option<Spill> {
        match (&self.spilled, &other.spilled) {
            (None, None) => None,
            _ => merge(self.spill(), other.spill(), combine),
        }
    }

    /// The product. The caller keeps the degree within the limit.
    #[inline(always)]
    pub(crate) fn times(&self, other: &Self) -> Self {
        let spilled = self.merge_spills(other, |a, b| a + b);
        Self { packed: self.packed + other.packed, spilled, degree: self.degree + other.degree }
    }

    /// The quotient by a divisor.
    pub(crate) fn over(&self, divisor: &Self) -> Self {
        let spilled = self.merge_spills(divisor, |a, b| a - b);
        Self { packed: self.packed - divisor.packed, spilled, degree: self.degree - divisor.degree }
    }

    #[inline(always)]
    pub(crate) fn divides(&self, other: &Self) -> bool {
        ((other.packed | BORROWS) - self.packed) & BORROWS == BORROWS
            && match &self.spilled {
                None => true,
                Some(spilled) => {
                    spilled.iter().all(|&e| e & 0xff <= other.exponent((e >> 8) as usize))
                }
            }
    }

    /// The least common multiple, whose degree may be above the limit.
    pub(crate) fn lcm(&self, other: &Self) -> Self {
        let other_is_larger = ((((other.packed | BORROWS) - self.packed) & BORROWS) >> 7) * 0xff;
        let packed = (other.packed & other_is_larger) | (self.packed & !other_is_larger);
        let spilled = self.merge_spills(other, u32::max);
        // The bytes add up to at most 254, and 256 is 1 modulo 255.
        let mut degree = (packed % 255) as u32;
        if let Some(spilled) = &spilled {
            degree += spilled.iter().map(|entry| entry & 0xff).sum::<u32>();
        }
        Self { packed, spilled, degree }
    }

    pub(crate) fn renamed(&self, rename: &impl Fn(usize) -> usize) -> Self {
        self.powers().fold(Self::ONE, |product, (v, e)| product.times(&Self::power(rename(v), e)))
    }

    /// How many monomials of at most `degree` there are in so many variables; saturates.
    pub(crate) fn count(variables: usize, degree: u32) -> usize {
        (1..=degree as usize)
            .try_fold(1usize, |count, k| Some(count.checked_mul(variables + k)? / k))
            .unwrap_or(usize::MAX)
    }

    /// The monomials of the next degree over `variables` that extend `layer`, ascending.
    pub(crate) fn next_layer(layer: &[Self], variables: &[usize]) -> Vec<Self> {
        let mut next = Vec::new();
        for &variable in variables.iter().rev() {
            let factor = Self::power(variable, 1);
            for monomial in layer {
                if monomial.last_variable().is_none_or(|last| last <= variable) {
                    next.push(monomial.times(&factor));
                }
            }
        }
        next
    }

    /// Every monomial of at most `degree` in the ascending `variables`, ascending.
    pub(crate) fn all(variables: &[usize], degree: u32) -> Vec<Self> {
        let (mut all, mut start) = (vec![Self::ONE], 0);
        for _ in 0..degree {
            let next = Self::next_layer(&all[start..], variables);
            start = all.len();
            all.extend(next);
        }
        all
    }
}

fn merge(left: &[u32], right: &[u32], combine: fn(u32, u32) -> u32) -> Option<Spill> {
    let (mut merged, mut i, mut j) = (None, 0, 0);
    while i < left.len() || j < right.len() {
        let a = if i < left.len() { left[i] } else { 0 };
        let b = if j < right.len() { right[j] } else { 0 };
        let variable = if a > b { a >> 8 } else { b >> 8 };
        let (in_left, in_right) = (a >> 8 == variable, b >> 8 == variable);
        let exponent =
            combine(if in_left { a & 0xff } else { 0 }, if in_right { b & 0xff } else { 0 });
        if exponent != 0 {
            let entry = variable << 8 | exponent;
            merged = Some(match merged {
                None => Spill::One([entry]),
                Some(Spill::One([first])) => Spill::Two([first, entry]),
                Some(all) => Spill::More([&all[..], &[entry]].concat().into()),
            });
        }
        i += in_left as usize;
        j += in_right as usize;
    }
    merged
}

impl Ord for Monomial {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        if self.degree != other.degree {
            return if self.degree < other.degree { Ordering::Less } else { Ordering::Greater };
        }
        if !matches!((&self.spilled, &other.spilled), (None, None)) {
            let order = other.spill().cmp(self.spill());
            if order != Ordering::Equal {
                return order;
            }
        }
        if self.packed == other.packed {
            Ordering::Equal
        } else if self.packed > other.packed {
            Ordering::Less
        } else {
            Ordering::Greater
        }
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    const VARIABLES: [usize; 6] = [0, 7, 15, 16, 17, 900];

    #[test]
    fn operations_agree_with_exponent_vectors() {
        let mut random = Random::new(2);
        let build = |e: [u32; 6]| Monomial::new(VARIABLES.into_iter().zip(e)).unwrap();
        for _ in 0..3000 {
            let [a, b] = [(); 2].map(|()| [(); 6].map(|()| random.below(3) as u32));
            let each = |f: fn(u32, u32) -> u32| build(std::array::from_fn(|i| f(a[i], b[i])));
            let (x, y) = (build(a), build(b));
            assert_eq!(x.times(&y), each(|a, b| a + b));
            assert_eq!(x.lcm(&y), each(u32::max));
            assert_eq!(x.times(&y).over(&y), x);
            assert_eq!(x.divides(&y), a.iter().zip(b).all(|(a, b)| *a <= b));
            let grevlex = x.degree().cmp(&y.degree()).then(b.iter().rev().cmp(a.iter().rev()));
            assert_eq!(x.cmp(&y), grevlex);
        }
    }

    #[test]
    fn enumeration_is_whole_and_ascending() {
        let all = Monomial::all(&VARIABLES, 4);
        assert_eq!(all.len(), Monomial::count(6, 4));
        assert!(all.is_sorted_by(|a, b| a < b));
    }
}
