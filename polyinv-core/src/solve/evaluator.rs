//! Polynomials flattened for fast evaluation, modulo a prime and in exact machine integers.

use crate::algebra::{Field, Monomial, Polynomial, Rational};

/// Stands for a value that is not known exactly: too large, not an integer, or not tracked.
pub(super) const INEXACT: i64 = i64::MIN;

#[derive(Default)]
pub(super) struct Evaluator {
    /// For each term: its coefficient's residue, its number of factors, and those variables.
    code: Vec<u32>,
    /// Each term's coefficient times `denominator`, if all of them fit.
    numerators: Option<Vec<i64>>,
    denominator: i64,
}

impl Evaluator {
    /// `None` if `prime` divides a denominator.
    pub fn new(polynomial: &Polynomial, prime: u32) -> Option<Self> {
        let mut evaluator = Self::default();
        for (monomial, coefficient) in polynomial.terms() {
            evaluator.push(monomial, coefficient.residue(prime)?);
        }
        let is_integral = polynomial.terms().all(|(_, coefficient)| coefficient.is_integer());
        let denominator =
            if is_integral { Rational::ONE } else { polynomial.content().denominator().into() };
        if let Some(small) = denominator.to_i64() {
            evaluator.denominator = small;
            evaluator.numerators =
                polynomial.terms().map(|(_, c)| c.times(&denominator).to_i64()).collect();
        }
        Some(evaluator)
    }

    pub fn push(&mut self, monomial: &Monomial, residue: u32) {
        self.code.extend([residue, monomial.degree()]);
        for (variable, exponent) in monomial.powers() {
            self.code.resize(self.code.len() + exponent as usize, variable as u32);
        }
    }

    pub fn size(&self) -> usize {
        self.code.len()
    }

    pub fn residue(&self, point: &[u32], prime: u32) -> u32 {
        let (code, prime) = (self.code.as_slice(), prime as u64);
        let (mut sum, mut at) = (0u64, 0);
        // A term's last product has at most 56 bits, and is reduced only as part of the sum.
        while at < code.len() {
            let (mut product, end) = (code[at] as u64, at + 2 + code[at + 1] as usize);
            at += 2;
            while at < end {
                product *= point[code[at] as usize] as u64;
                at += 1;
                if at < end {
                    product %= prime;
                }
            }
            sum += product;
            if sum >= 1 << 63 {
                sum %= prime;
            }
        }
        (sum % prime) as u32
    }

    pub fn exact(&self, point: &[i64]) -> i64 {
        let Some(numerators) = &self.numerators else { return INEXACT };
        let (code, numerators) = (self.code.as_slice(), numerators.as_slice());
        let (mut sum, mut at, mut term) = (0i128, 0, 0);
        while at < code.len() {
            let (mut product, end) = (numerators[term] as i128, at + 2 + code[at + 1] as usize);
            at += 2;
            while at < end {
                let factor = point[code[at] as usize];
                product *= factor as i128;
                if factor == INEXACT || product as i64 as i128 != product {
                    return INEXACT;
                }
                at += 1;
            }
            sum += product;
            term += 1;
        }
        if sum as i64 as i128 != sum {
            INEXACT
        } else if self.denominator == 1 {
            sum as i64
        } else {
            exact_quotient(sum as i64, self.denominator)
        }
    }
}

pub(super) fn exact_quotient(dividend: i64, divisor: i64) -> i64 {
    let is_exact =
        dividend != INEXACT && divisor != INEXACT && divisor != 0 && dividend % divisor == 0;
    if is_exact { dividend / divisor } else { INEXACT }
}
