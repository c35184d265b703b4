//! Polynomials flattened for fast evaluation, modulo a prime and in exact machine integers.

use crate::algebra::{Field, Monomial, Polynomial, Rational};

/// Stands for a value that is not known exactly: too large, not an integer, or not tracked.
pub(super) const INEXACT: i64 = i64::MIN;

#[derive(Default)]
pub(super) struct Evaluator {
    constant: u32,
    /// The variable and the coefficient's residue of each linear term. Most terms are linear.
    linear: Vec<(u32, u32)>,
    /// For each other term: its coefficient's residue, its number of factors, and those variables.
    code: Vec<u32>,
    size: usize,
    /// The constant, then each term's coefficient, times `denominator`, if all of them fit.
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
            let constant = polynomial.constant_term();
            let others = polynomial.terms().filter(|it| it.0.degree() > 0).map(|it| it.1);
            let all = [&constant].into_iter().chain(others);
            evaluator.numerators = all.map(|it| it.times(&denominator).to_i64()).collect();
        }
        Some(evaluator)
    }

    /// Each monomial comes once.
    pub fn push(&mut self, monomial: &Monomial, residue: u32) {
        self.size += 2 + monomial.degree() as usize;
        match (monomial.degree(), monomial.as_variable()) {
            (0, _) => self.constant = residue,
            (_, Some(variable)) => self.linear.push((variable as u32, residue)),
            (degree, _) => {
                self.code.extend([residue, degree]);
                for (variable, exponent) in monomial.powers() {
                    self.code.resize(self.code.len() + exponent as usize, variable as u32);
                }
            }
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn residue(&self, point: &[u32], prime: u32) -> u32 {
        let (code, prime) = (self.code.as_slice(), prime as u64);
        let (mut sum, mut at, mut linear) = (self.constant as u64, 0, self.linear.as_slice());
        // A term's last product has at most 56 bits, and is reduced only as part of the sum.
        while let [(variable, factor), rest @ ..] = linear {
            sum += *factor as u64 * point[*variable as usize] as u64;
            if sum >= 1 << 63 {
                sum %= prime;
            }
            linear = rest;
        }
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
        let (mut sum, mut at, mut term) = (numerators[0] as i128, 0, 1);
        let mut linear = self.linear.as_slice();
        while let [(variable, _), rest @ ..] = linear {
            let factor = point[*variable as usize];
            let product = numerators[term] as i128 * factor as i128;
            if factor == INEXACT || product as i64 as i128 != product {
                return INEXACT;
            }
            (sum, term, linear) = (sum + product, term + 1, rest);
        }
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
