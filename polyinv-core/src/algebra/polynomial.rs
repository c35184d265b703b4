//! Sparse multivariate polynomials.

use super::accumulator::{Accumulator, Term, merge, scaled};
use super::{Field, Monomial, Rational};
use crate::budget::{Budget, Counted, OutOfBudget};
use std::collections::BTreeMap;
use std::ops::{Add, Neg, Sub};

/// Bounds memory: no polynomial grows past this many terms, whatever the budget.
pub(super) const MAX_TERMS: usize = 400_000;

/// A polynomial over the field `C`.
///
/// `+` and `-` are operators. Products can explode, so they take a [`Budget`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial<C = Rational> {
    /// Ascending, with no zero coefficient.
    pub(super) terms: Vec<Term<C>>,
}

impl<C: Field> Default for Polynomial<C> {
    fn default() -> Self {
        Self::zero()
    }
}

impl<C: Field> Polynomial<C> {
    /// The zero polynomial.
    pub fn zero() -> Self {
        Self { terms: Vec::new() }
    }

    /// A constant.
    pub fn constant(value: C) -> Self {
        Self::term(Monomial::ONE, value)
    }

    /// An integer constant.
    pub fn integer(value: i64) -> Self {
        Self::constant(C::integer(value))
    }

    /// One variable.
    ///
    /// # Panics
    /// If `index` is not below [`Monomial::MAX_VARIABLES`].
    pub fn variable(index: usize) -> Self {
        assert!(index < Monomial::MAX_VARIABLES, "variable index {index} is too large");
        Self::monomial(Monomial::power(index, 1))
    }

    pub(crate) fn monomial(monomial: Monomial) -> Self {
        Self::term(monomial, C::integer(1))
    }

    pub(crate) fn term(monomial: Monomial, coefficient: C) -> Self {
        Self {
            terms: if coefficient.is_zero() { Vec::new() } else { vec![(monomial, coefficient)] },
        }
    }

    /// The sum of some terms, in any order.
    pub fn from_terms(terms: impl IntoIterator<Item = (Monomial, C)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = kept.1.plus(&next.1);
            }
            same
        });
        terms.retain(|term| !term.1.is_zero());
        Self { terms }
    }

    /// The nonzero terms, from the smallest monomial to the leading one.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &C)> + ExactSizeIterator {
        self.terms.iter().map(|term| (&term.0, &term.1))
    }

    pub(crate) fn term_count(&self) -> usize {
        self.terms.len()
    }

    /// Whether this is the zero polynomial.
    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// The total degree; 0 for the zero polynomial.
    pub fn degree(&self) -> u32 {
        match self.terms.as_slice() {
            [.., leading] => leading.0.degree(),
            [] => 0,
        }
    }

    pub(crate) fn leading(&self) -> Option<(&Monomial, &C)> {
        self.terms.last().map(|term| (&term.0, &term.1))
    }

    pub(crate) fn leading_monomial(&self) -> &Monomial {
        static ONE: Monomial = Monomial::ONE;
        match self.terms.as_slice() {
            [.., leading] => &leading.0,
            [] => &ONE,
        }
    }

    pub(crate) fn coefficient(&self, monomial: &Monomial) -> Option<&C> {
        self.terms
            .binary_search_by(|term| term.0.cmp(monomial))
            .ok()
            .map(|index| &self.terms[index].1)
    }

    pub(crate) fn constant_term(&self) -> C {
        self.coefficient(&Monomial::ONE).cloned().unwrap_or(C::integer(0))
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<C> {
        (self.degree() == 0).then(|| self.constant_term())
    }

    pub(crate) fn as_variable(&self) -> Option<usize> {
        match self.terms.as_slice() {
            [(monomial, coefficient)] if coefficient.is_one() => monomial.as_variable(),
            _ => None,
        }
    }

    /// The variables that occur, ascending.
    pub fn variables(&self) -> Vec<usize> {
        let mut variables = Vec::new();
        for term in &self.terms {
            for (variable, _) in term.0.powers() {
                if let Err(at) = variables.binary_search(&variable) {
                    variables.insert(at, variable);
                }
            }
        }
        variables
    }

    pub(crate) fn mentions(&self, variable: usize) -> bool {
        self.terms.iter().any(|term| term.0.exponent(variable) > 0)
    }

    /// One more than the highest variable that occurs.
    pub(crate) fn width(&self) -> usize {
        self.terms.iter().filter_map(|term| term.0.last_variable()).max().map_or(0, |last| last + 1)
    }

    pub(crate) fn degree_in(&self, variable: usize) -> u32 {
        self.terms.iter().map(|term| term.0.exponent(variable)).max().unwrap_or(0)
    }

    /// The product with a constant.
    pub fn scaled(&self, factor: &C) -> Self {
        self.shifted(factor, &Monomial::ONE)
    }

    /// The product with one term. The caller keeps the degree within the limit.
    pub(crate) fn shifted(&self, factor: &C, shift: &Monomial) -> Self {
        if factor.is_zero() {
            Self::zero()
        } else {
            Self { terms: scaled(&self.terms, factor, shift) }
        }
    }

    /// The budget units that one pass over the terms costs.
    pub(crate) fn cost(&self) -> usize {
        self.terms.iter().map(|term| term.1.cost()).sum()
    }

    /// The product. A degree above [`Monomial::MAX_DEGREE`] counts as out of budget.
    pub fn times(&self, other: &Self, budget: &Budget) -> Result<Self, OutOfBudget> {
        if self.degree() + other.degree() > Monomial::MAX_DEGREE {
            return Err(OutOfBudget);
        }
        let (short, long) =
            if self.terms.len() < other.terms.len() { (self, other) } else { (other, self) };
        let depth = 1 + short.terms.len().max(1).ilog2() as usize / 2;
        budget.spend(
            (short.cost() * long.terms.len() + long.cost() * short.terms.len()) * depth / 2 + 1,
        )?;
        if let [(monomial, coefficient)] = short.terms.as_slice() {
            return Ok(long.shifted(coefficient, monomial));
        }
        let mut sum = Accumulator::new();
        for (monomial, coefficient) in &short.terms {
            sum.add(scaled(&long.terms, coefficient, monomial));
            if sum.size() > MAX_TERMS {
                return Err(OutOfBudget);
            }
        }
        Ok(Self { terms: sum.finish() })
    }

    /// A power.
    pub fn pow(&self, exponent: u32, budget: &Budget) -> Result<Self, OutOfBudget> {
        match exponent {
            0 => Ok(Self::integer(1)),
            1 => Ok(self.clone()),
            _ if exponent & 1 == 1 => self.pow(exponent - 1, budget)?.times(self, budget),
            _ => {
                let half = self.pow(exponent / 2, budget)?;
                half.times(&half, budget)
            }
        }
    }

    /// This polynomial with each variable `i` replaced by `images[i]`; later variables stay.
    pub fn compose(&self, images: &[Self], budget: &Budget) -> Result<Self, OutOfBudget> {
        self.substitute(&|variable| images.get(variable), budget)
    }

    /// Replaces, all at once, the variables that `image` has a polynomial for.
    pub(crate) fn substitute<'a>(
        &self,
        image: &impl Fn(usize) -> Option<&'a Self>,
        budget: &Budget,
    ) -> Counted<Self>
    where
        C: 'a,
    {
        budget.spend(self.terms.len())?;
        if let Some(variable) = self.as_variable() {
            let result = image(variable).unwrap_or(self);
            return budget.spend(result.cost()).map(|()| result.clone());
        }
        let changes = |&variable: &usize| {
            image(variable).is_some_and(|to| to.as_variable() != Some(variable))
        };
        let mut changed: Vec<_> = self
            .variables()
            .into_iter()
            .filter(changes)
            .filter_map(|v| Some((v, image(v)?)))
            .collect();
        // Horner's rule multiplies least often by the outermost image, so the largest goes there.
        changed.sort_by_key(|(_, to)| std::cmp::Reverse(to.terms.len()));
        self.horner(&changed, budget)
    }

    fn horner(&self, images: &[(usize, &Self)], budget: &Budget) -> Counted<Self> {
        let Some(first) = images.iter().position(|(variable, _)| self.mentions(*variable)) else {
            return Ok(self.clone());
        };
        let (variable, image) = images[first];
        let mut sum = Self::zero();
        for coefficient in self.coefficients_in(variable).iter().rev() {
            sum = sum.times(image, budget)? + coefficient.horner(&images[first + 1..], budget)?;
        }
        Ok(sum)
    }

    pub(crate) fn replace(&self, variable: usize, image: &Self, budget: &Budget) -> Counted<Self> {
        self.horner(&[(variable, image)], budget)
    }

    pub(crate) fn renamed(&self, rename: impl Fn(usize) -> usize) -> Self {
        Self::from_terms(self.terms.iter().map(|(m, c)| (m.renamed(&rename), c.clone())))
    }

    /// The coefficients of `variable` to the powers 0, 1, 2 and so on.
    pub(crate) fn coefficients_in(&self, variable: usize) -> Vec<Self> {
        let mut coefficients = vec![Self::zero(); self.degree_in(variable) as usize + 1];
        for (monomial, coefficient) in &self.terms {
            let exponent = monomial.exponent(variable);
            let rest = monomial.over(&Monomial::power(variable, exponent));
            coefficients[exponent as usize].terms.push((rest, coefficient.clone()));
        }
        coefficients
    }

    /// The coefficients as a polynomial in the variables from `first` on.
    pub(crate) fn coefficients_from(&self, first: usize) -> BTreeMap<Monomial, Self> {
        let mut groups = BTreeMap::<Monomial, Self>::new();
        for (monomial, coefficient) in &self.terms {
            let outer = Monomial::new(monomial.powers().filter(|power| power.0 >= first))
                .unwrap_or_default();
            let inner = monomial.over(&outer);
            groups.entry(outer).or_default().terms.push((inner, coefficient.clone()));
        }
        groups
    }

    /// The value of `variable` where this vanishes, if it occurs only in one term, alone.
    pub(crate) fn solve_for(&self, variable: usize) -> Option<Self> {
        let [rest, factor] = <[Self; 2]>::try_from(self.coefficients_in(variable)).ok()?;
        Some(rest.scaled(&factor.as_constant()?.inverse().negated()))
    }

    /// The value at the point whose coordinates `point` gives.
    pub fn evaluate(&self, point: impl Fn(usize) -> C) -> C {
        self.terms.iter().fold(C::integer(0), |sum, (monomial, coefficient)| {
            sum.plus(&monomial.powers().fold(
                coefficient.clone(),
                |product, (variable, exponent)| {
                    let value = point(variable);
                    (0..exponent).fold(product, |product, _| product.times(&value))
                },
            ))
        })
    }
}

impl Polynomial {
    /// The positive rational that leaves coprime integer coefficients when divided out.
    pub(crate) fn content(&self) -> Rational {
        self.terms.iter().fold(Rational::ZERO, |content, term| content.gcd(&term.1))
    }

    /// The multiple with coprime integer coefficients, of which the leading one is positive.
    pub(crate) fn primitive(&self) -> Self {
        let factor = self.content().inverse();
        let is_negative = self.leading().is_some_and(|(_, leading)| leading.is_negative());
        self.scaled(&if is_negative { factor.negated() } else { factor })
    }

    pub(crate) fn coefficient_bits(&self) -> u64 {
        self.terms.iter().map(|term| term.1.bits()).max().unwrap_or(0)
    }

    pub(crate) fn offset(&self, by: i64) -> Self {
        self.clone() + Self::integer(by)
    }
}

impl<C: Field> Add for Polynomial<C> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { terms: merge(self.terms, other.terms) }
    }
}

impl<C: Field> Neg for Polynomial<C> {
    type Output = Self;
    fn neg(mut self) -> Self {
        for term in &mut self.terms {
            term.1 = term.1.negated();
        }
        self
    }
}

impl<C: Field> Sub for Polynomial<C> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.add(other.neg())
    }
}

impl<C: Field> Add for &Polynomial<C> {
    type Output = Polynomial<C>;
    fn add(self, other: Self) -> Polynomial<C> {
        self.clone() + other.clone()
    }
}

impl<C: Field> Sub for &Polynomial<C> {
    type Output = Polynomial<C>;
    fn sub(self, other: Self) -> Polynomial<C> {
        self.clone() - other.clone()
    }
}

impl<C: Field> Neg for &Polynomial<C> {
    type Output = Polynomial<C>;
    fn neg(self) -> Polynomial<C> {
        -self.clone()
    }
}
