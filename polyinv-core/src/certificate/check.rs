//! The checker. It has arithmetic of its own, and only reads the terms of the solver's polynomials,
//! so that a fault in the Gröbner engine cannot hide itself.

use super::{Certificate, Identity, MAX_POWER};
use crate::algebra::Polynomial;
use crate::model::Relation;
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::collections::BTreeMap;
use std::fmt;

/// Bounds the time that a hostile certificate can take, in products of machine words.
const MAX_WORK: u64 = 50_000_000;

/// Why a certificate was rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// Its format is not one that this release reads, or its lists do not match its model.
    Malformed,
    /// A step about the transition of this number is false.
    Transition(usize),
    /// The proof of the conclusion of this number is false.
    Conclusion(usize),
    /// It is too large to check.
    TooLarge,
}

/// Each term is its variables, sorted and with repetition, and its coefficient.
pub(super) type Sum = BTreeMap<Vec<usize>, BigRational>;

pub(super) fn read(polynomial: &Polynomial) -> Sum {
    let terms = polynomial.terms().map(|(monomial, coefficient)| {
        let factors =
            monomial.powers().flat_map(|(variable, exponent)| vec![variable; exponent as usize]);
        (factors.collect(), BigRational::new(coefficient.numerator(), coefficient.denominator()))
    });
    terms.collect()
}

pub(super) fn constant(value: BigRational) -> Sum {
    Sum::from([(Vec::new(), value)])
}

pub(super) struct Checker {
    work: u64,
}

impl Checker {
    pub(super) fn spend(&mut self, work: usize) -> Result<(), Flaw> {
        self.work = self.work.saturating_add(work as u64);
        if self.work > MAX_WORK { Err(Flaw::TooLarge) } else { Ok(()) }
    }

    /// `total + a * b`.
    pub(super) fn add_product(&mut self, mut total: Sum, a: &Sum, b: &Sum) -> Result<Sum, Flaw> {
        let size = |sum: &Sum| {
            sum.iter()
                .map(|(m, c)| 1 + m.len() as u64 / 16 + (c.numer().bits() + c.denom().bits()) / 64)
                .sum::<u64>()
        };
        self.work = self.work.saturating_add(size(a).saturating_mul(size(b)));
        if self.work > MAX_WORK || total.len() + a.len() * b.len() > 4_000_000 {
            return Err(Flaw::TooLarge);
        }
        for (left, x) in a {
            for (right, y) in b {
                let mut factors = [&left[..], right].concat();
                factors.sort_unstable();
                *total.entry(factors).or_insert_with(BigRational::zero) += x * y;
            }
        }
        total.retain(|_, coefficient| !coefficient.is_zero());
        Ok(total)
    }

    pub(super) fn product<'a>(
        &mut self,
        factors: impl IntoIterator<Item = &'a Sum>,
    ) -> Result<Sum, Flaw> {
        factors.into_iter().try_fold(constant(BigRational::one()), |product, next| {
            self.add_product(Sum::new(), &product, next)
        })
    }

    pub(super) fn substitute<'a>(
        &mut self,
        polynomial: &Polynomial,
        image: &dyn Fn(usize) -> Option<&'a Sum>,
    ) -> Result<Sum, Flaw> {
        read(polynomial).into_iter().try_fold(Sum::new(), |total, (factors, coefficient)| {
            let factors: Option<Vec<_>> = factors.iter().map(|&variable| image(variable)).collect();
            let product = self.product(factors.ok_or(Flaw::Malformed)?)?;
            self.add_product(total, &constant(coefficient), &product)
        })
    }

    fn holds(
        &mut self,
        identity: &Identity,
        goal: &Sum,
        nonzero: &[Sum],
        hypotheses: &[Sum],
    ) -> Result<bool, Flaw> {
        if identity.cofactors.len() != hypotheses.len()
            || identity.power.max(identity.guard_power) > MAX_POWER
        {
            return Err(Flaw::Malformed);
        }
        let guards = (0..identity.guard_power).flat_map(|_| nonzero);
        let left = self.product(guards.chain((0..identity.power).map(|_| goal)))?;
        let mut pairs = identity.cofactors.iter().zip(hypotheses);
        Ok(left
            == pairs.try_fold(Sum::new(), |total, (cofactor, hypothesis)| {
                self.add_product(total, &read(cofactor), hypothesis)
            })?)
    }
}

impl Certificate {
    /// Checks every step. If this succeeds, every conclusion holds on every run of the model, and
    /// the formulas and the measure on every run whose values are integers.
    pub fn check(&self) -> Result<(), Flaw> {
        let (locations, transitions) = (self.model.locations().len(), self.model.transitions());
        if (self.format, self.facts.len(), self.steps.len())
            != (self.needed_format(), locations, transitions.len())
        {
            return Err(Flaw::Malformed);
        }
        let mut checker = Checker { work: 0 };
        for (index, (transition, identities)) in transitions.iter().zip(&self.steps).enumerate() {
            let [known, goals] = [transition.source(), transition.target()]
                .map(|end| end.map_or(&[][..], |at| &self.facts[at.index()]));
            if identities.len() != goals.len() {
                return Err(Flaw::Malformed);
            }
            let guards = |relation| {
                transition
                    .guards()
                    .iter()
                    .filter(move |g| g.relation() == relation)
                    .map(|g| read(g.polynomial()))
            };
            let hypotheses: Vec<_> = known.iter().map(read).chain(guards(Relation::Zero)).collect();
            let nonzero: Vec<_> = guards(Relation::NonZero).collect();
            let images: Vec<_> = transition.updates().iter().map(read).collect();
            for (fact, identity) in goals.iter().zip(identities) {
                let goal = checker.substitute(fact, &|variable| images.get(variable))?;
                if !checker.holds(identity, &goal, &nonzero, &hypotheses)? {
                    return Err(Flaw::Transition(index));
                }
            }
        }
        for (index, (location, goal, identity)) in self.conclusions.iter().enumerate() {
            let facts: Vec<_> =
                self.facts.get(location.index()).ok_or(Flaw::Malformed)?.iter().map(read).collect();
            if !checker.holds(identity, &read(goal), &[], &facts)? {
                return Err(Flaw::Conclusion(index));
            }
        }
        self.integers.iter().try_for_each(|it| checker.check_integers(&self.model, it))
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed => write!(
                f,
                "the certificate has a format that this release does not read, or does not match its model"
            ),
            Self::Transition(index) => write!(f, "a step about transition {index} is false"),
            Self::Conclusion(index) => write!(f, "the proof of conclusion {index} is false"),
            Self::TooLarge => write!(f, "the certificate is too large to check"),
        }
    }
}

impl std::error::Error for Flaw {}
