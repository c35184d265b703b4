//! Vector spaces of polynomials that are an ideal cut off at a degree.

use crate::algebra::span::Span;
use crate::algebra::{Ideal, Monomial, Polynomial};
use crate::budget::{Budget, Counted};
use std::collections::BTreeMap;

/// The span of those multiples of `basis` that have at most `degree`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Space {
    pub variables: usize,
    pub degree: u32,
    /// Ascending by leading monomial. Each leading monomial of the space is a multiple of one here.
    pub basis: Vec<Polynomial>,
}

/// How many monomials of at most `degree` are multiples of one of `leading`; saturates.
pub(super) fn dimension(leading: &[&Monomial], variables: usize, degree: u32) -> usize {
    let leading: Vec<_> =
        leading.iter().filter(|m| m.degree() <= degree).map(|&m| m.clone()).collect();
    multiples(leading, variables, degree)
}

/// Splits on the exponent of the last variable that the monomials use.
fn multiples(mut monomials: Vec<Monomial>, variables: usize, degree: u32) -> usize {
    monomials.sort();
    monomials.dedup();
    let Some(first) = monomials.first() else { return 0 };
    let pivot = monomials.iter().filter_map(Monomial::last_variable).max();
    let Some(pivot) = pivot.filter(|_| first.degree() > 0 && monomials.len() > 1) else {
        return Monomial::count(variables, degree - first.degree());
    };
    (0..=degree).fold(0, |total: usize, exponent| {
        let allowed = monomials.iter().filter(|monomial| monomial.exponent(pivot) <= exponent);
        let rests = allowed
            .map(|monomial| monomial.over(&Monomial::power(pivot, monomial.exponent(pivot))));
        let rests = rests.filter(|rest| rest.degree() <= degree - exponent).collect();
        total.saturating_add(multiples(rests, variables - 1, degree - exponent))
    })
}

impl Space {
    /// Every polynomial: what holds at a location that is never reached.
    pub fn everything(variables: usize, degree: u32) -> Self {
        Self { variables, degree, basis: vec![Polynomial::integer(1)] }
    }

    pub fn is_everything(&self) -> bool {
        self.basis.first().is_some_and(|first| first.degree() == 0)
    }

    pub fn dimension(&self) -> usize {
        dimension(
            &self.basis.iter().map(Polynomial::leading_monomial).collect::<Vec<_>>(),
            self.variables,
            self.degree,
        )
    }

    /// What the two generate together, up to this one's degree.
    pub fn plus(&self, other: &Self, budget: &Budget) -> Counted<Self> {
        let mut basis =
            Ideal::new(self.basis.iter().chain(&other.basis).cloned()).groebner_basis(budget)?;
        basis.retain(|element| element.degree() <= self.degree);
        basis.sort_by(|a, b| a.leading_monomial().cmp(b.leading_monomial()));
        Ok(Self { basis: basis.iter().map(Polynomial::primitive).collect(), ..*self })
    }

    /// The subspace of the `f` for which `factor * f(images)` has no remainder by `ideal`.
    pub fn preimage(
        &self,
        images: &[Polynomial],
        factor: &Polynomial,
        ideal: &mut Ideal,
        budget: &Budget,
    ) -> Counted<Self> {
        budget.spend(
            Monomial::count(self.variables, self.degree).saturating_mul(1 + self.basis.len() / 8),
        )?;
        let mut subspace = Self { basis: Vec::new(), ..*self };
        let mut span = Span::default();
        // For each leading monomial outside the subspace: an element that has it, and its image.
        let mut outside = BTreeMap::<Monomial, (Polynomial, Polynomial)>::new();
        for monomial in Monomial::all(&(0..self.variables).collect::<Vec<_>>(), self.degree) {
            if subspace.basis.iter().any(|found| found.leading_monomial().divides(&monomial)) {
                continue;
            }
            let parent = |(variable, _)| {
                Some((variable, outside.get(&monomial.over(&Monomial::power(variable, 1)))?))
            };
            let (element, image) =
                if let Some((variable, (element, image))) = monomial.powers().find_map(parent) {
                    (
                        element.times(&Polynomial::variable(variable), budget)?,
                        image.times(&images[variable], budget)?,
                    )
                } else if let Some(element) =
                    self.basis.iter().find(|element| *element.leading_monomial() == monomial)
                {
                    (element.clone(), element.compose(images, budget)?.times(factor, budget)?)
                } else {
                    continue;
                };
            let image = ideal.remainder(image, budget)?;
            match span.insert(image.clone(), element.clone(), budget)? {
                Some(combination) => subspace.basis.push(combination.primitive()),
                None => drop(outside.insert(monomial, (element, image))),
            }
        }
        Ok(subspace)
    }

    /// The elements that use only the ascending variables `kept`, which are numbered anew.
    pub fn restricted(&self, kept: &[usize], budget: &Budget) -> Counted<Self> {
        let is_inside =
            |element: &&Polynomial| element.variables().iter().all(|v| kept.contains(v));
        let has_dropped_leader = |element: &Polynomial| {
            element.leading_monomial().powers().any(|(v, _)| !kept.contains(&v))
        };
        // A polynomial in the kept variables can then only ever be reduced by another.
        if self.basis.iter().all(|element| is_inside(&element) || has_dropped_leader(element)) {
            return Ok(self.inside(kept));
        }
        let images: Vec<_> = kept.iter().map(|&variable| Polynomial::variable(variable)).collect();
        let mut ideal = Ideal::new(self.basis.iter().cloned());
        Self::everything(kept.len(), self.degree).preimage(
            &images,
            &Polynomial::integer(1),
            &mut ideal,
            budget,
        )
    }

    /// The part of [`Space::restricted`] that needs no elimination.
    pub fn inside(&self, kept: &[usize]) -> Self {
        let inside = self
            .basis
            .iter()
            .filter(|element| element.variables().iter().all(|v| kept.contains(v)));
        let basis =
            inside.map(|element| element.renamed(|v| kept.partition_point(|&k| k < v))).collect();
        Self { variables: kept.len(), degree: self.degree, basis }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn dimension_counts_the_multiples() {
        let mut random = Random::new(4);
        let all = Monomial::all(&[0, 1, 2, 3], 5);
        for _ in 0..200 {
            let leading: Vec<_> = (0..random.below(5)).map(|_| &all[random.below(70)]).collect();
            let counted = all.iter().filter(|m| leading.iter().any(|l| l.divides(m))).count();
            assert_eq!(dimension(&leading, 4, 5), counted);
        }
    }
}
