//! From residues back to rationals: the Chinese remainder theorem and rational reconstruction.

use super::{Field, Rational, prime};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// A vector of rationals, known modulo a growing product of primes.
pub(crate) struct Residues {
    values: Vec<BigInt>,
    modulus: BigInt,
}

impl Residues {
    pub fn new(values: impl Iterator<Item = u32>, prime: u32) -> Self {
        Self { values: values.map(BigInt::from).collect(), modulus: prime.into() }
    }

    /// Adds what the vector is modulo another prime.
    pub fn refine(&mut self, values: impl Iterator<Item = u32>, p: u32) {
        let reduce = |n: &BigInt| (n % p).to_u32().unwrap_or(0);
        let scale = prime::inverse(reduce(&self.modulus), p);
        for (known, value) in self.values.iter_mut().zip(values) {
            *known += &self.modulus * prime::multiply((value + p - reduce(known)) % p, scale, p);
        }
        self.modulus *= p;
    }

    /// The rationals, if each is at least `margin` bits shorter than the modulus. Only a proposal.
    pub fn reconstruct(&self, margin: u64) -> Option<Vec<Rational>> {
        // Entries tend to share a denominator, and clearing it leaves less to reconstruct.
        let mut denominator = BigInt::one();
        let lift = |value: &BigInt| {
            let found = fraction(value * &denominator % &self.modulus, &self.modulus, margin)?;
            let result = found.over(&denominator.clone().into());
            denominator *= found.denominator();
            Some(result)
        };
        self.values.iter().map(lift).collect()
    }
}

/// The fraction that stands before the first quotient of `margin` bits in Euclid's algorithm.
fn fraction(value: BigInt, modulus: &BigInt, margin: u64) -> Option<Rational> {
    if value.is_zero() {
        return Some(Rational::integer(0));
    }
    let (mut r0, mut r1, mut t0, mut t1) = (modulus.clone(), value, BigInt::zero(), BigInt::one());
    while r1.is_positive() {
        let quotient = &r0 / &r1;
        if quotient.bits() > margin {
            return Rational::new(r1, t1);
        }
        (r0, r1) = (r1.clone(), r0 - &quotient * r1);
        (t0, t1) = (t1.clone(), t0 - quotient * t1);
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_fractions_come_back_once_there_are_primes_enough() {
        let long = Rational::new(BigInt::from(-7).pow(41), BigInt::from(11).pow(20)).unwrap();
        let wanted = vec![Rational::ZERO, long, Rational::from(-3)];
        let modulo = |p| wanted.iter().map(move |value| value.residue(p).unwrap());
        let mut primes = prime::primes();
        let first = primes.next().unwrap();
        let mut residues = Residues::new(modulo(first), first);
        assert_eq!(residues.reconstruct(20), None);
        primes.take(7).for_each(|p| residues.refine(modulo(p), p));
        assert_eq!(residues.reconstruct(20).as_ref(), Some(&wanted));
    }
}
