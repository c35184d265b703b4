//! Rewriting a transition into a plainer one that relates the same states.

use super::{Guard, LocationId, Model, Relation, Transition};
use crate::algebra::{Monomial, Polynomial};
use crate::budget::{Budget, Counted};

impl Model {
    /// Renumbers a location's variables: the new variable `i` is the old `order[i]`.
    pub(crate) fn reorder(&mut self, location: LocationId, order: &[usize]) {
        let variables = &mut self.locations[location.0].variables;
        *variables = order.iter().map(|&old| variables[old].clone()).collect();
        for transition in &mut self.transitions {
            if transition.from == Some(location) {
                let new = |old| order.iter().position(|&it| it == old).unwrap_or(old);
                transition
                    .polynomials_mut()
                    .for_each(|polynomial| *polynomial = polynomial.renamed(new));
            }
            if transition.to == Some(location) {
                transition.updates =
                    order.iter().map(|&old| transition.updates[old].clone()).collect();
            }
        }
    }

    /// Gives a location that no transition leaves one more variable, which may be anything.
    pub(crate) fn add_unknown(&mut self, location: LocationId, name: &str) {
        self.locations[location.0].variables.push(name.to_owned());
        for transition in self.transitions.iter_mut().filter(|it| it.to == Some(location)) {
            let sources = transition.from.map_or(0, |from| self.locations[from.0].variables.len());
            transition.updates.push(Polynomial::variable(sources + transition.fresh));
            transition.fresh += 1;
        }
    }

    /// The model as invariants see it: no exits, no inequalities, and each transition simplified.
    pub(crate) fn algebraic(&self, budget: &Budget) -> Counted<Self> {
        let mut transitions = Vec::new();
        for transition in self.transitions.iter().filter(|transition| transition.to.is_some()) {
            let mut transition = transition.clone();
            transition.guards.retain(|guard| !guard.is_inequality());
            transition.conditions.clear();
            transitions.extend(transition.simplified(self.names(transition.from).len(), budget)?);
        }
        transitions.sort();
        transitions.dedup();
        Ok(Self { locations: self.locations.clone(), transitions })
    }
}

impl Transition {
    /// Of a transition without conditions. Solves guards for fresh values, drops those that restrict nothing, and renumbers the fresh
    /// values that remain. `None` if the guards plainly contradict each other.
    pub(crate) fn simplified(&self, sources: usize, budget: &Budget) -> Counted<Option<Self>> {
        budget.spend(self.polynomials().map(Polynomial::term_count).sum())?;
        let mut plain = self.clone();
        while let Some((index, variable, value)) = plain.solvable_guard(sources) {
            plain.guards.remove(index);
            for polynomial in plain.polynomials_mut() {
                *polynomial = polynomial.replace(variable, &value, budget)?;
            }
        }
        let Some(guards) = Guard::conjunction(&plain.guards) else { return Ok(None) };
        plain.guards = guards;
        if plain.fresh > 0 {
            plain.drop_vacuous_guards(sources);
            let mut used = Vec::new();
            for variable in
                plain.updates.iter().chain(plain.polynomials()).flat_map(Polynomial::variables)
            {
                if variable >= sources && !used.contains(&variable) {
                    used.push(variable);
                }
            }
            plain.fresh = used.len();
            let number = |variable| {
                used.iter().position(|&u| u == variable).map_or(variable, |at| sources + at)
            };
            plain
                .polynomials_mut()
                .filter(|p| p.width() > sources)
                .for_each(|p| *p = p.renamed(number));
        }
        Ok(Some(plain))
    }

    fn polynomials_mut(&mut self) -> impl Iterator<Item = &mut Polynomial> {
        self.guards.iter_mut().map(|guard| &mut guard.polynomial).chain(&mut self.updates)
    }

    /// The guard, fresh variable and solution that bring in the smallest coefficients.
    fn solvable_guard(&self, sources: usize) -> Option<(usize, usize, Polynomial)> {
        let mut equations =
            self.guards.iter().enumerate().filter(|(_, guard)| guard.relation == Relation::Zero);
        equations.find_map(|(index, guard)| {
            let fresh = guard
                .polynomial
                .variables()
                .into_iter()
                .rev()
                .filter(|&variable| variable >= sources);
            let solutions = fresh.filter_map(|variable| {
                Some((index, variable, guard.polynomial.solve_for(variable)?))
            });
            solutions.min_by_key(|(_, _, value)| !value.content().is_integer())
        })
    }

    /// A guard can always be met if it is linear in a fresh value that nothing else uses. So can
    /// any number of disequalities.
    fn drop_vacuous_guards(&mut self, sources: usize) {
        for index in (0..self.guards.len()).rev() {
            let guard = &self.guards[index];
            let is_private = |variable: usize| {
                let is_loose = |other: &Guard| {
                    guard.relation == Relation::NonZero
                        && other.relation == Relation::NonZero
                        && is_linear_in(&other.polynomial, variable)
                };
                let mut others = self
                    .guards
                    .iter()
                    .enumerate()
                    .filter(|(at, other)| *at != index && !is_loose(other));
                is_linear_in(&guard.polynomial, variable)
                    && !self.updates.iter().any(|update| update.mentions(variable))
                    && !others.any(|(_, other)| other.polynomial.mentions(variable))
            };
            if guard
                .polynomial
                .variables()
                .into_iter()
                .any(|variable| variable >= sources && is_private(variable))
            {
                self.guards.remove(index);
            }
        }
    }
}

fn is_linear_in(polynomial: &Polynomial, variable: usize) -> bool {
    let alone = Monomial::power(variable, 1);
    polynomial.coefficient(&alone).is_some()
        && polynomial.terms().filter(|(m, _)| alone.divides(m)).count() == 1
}

impl Guard {
    /// The guards, normalised and sorted, without those that are constant or that an equation with
    /// the same variable part settles. `None` if one of those is false.
    pub(crate) fn conjunction(guards: &[Self]) -> Option<Vec<Self>> {
        let mut sorted: Vec<_> = guards.iter().map(Self::normalized).collect();
        sorted.sort();
        sorted.dedup();
        let mut kept: Vec<Self> = Vec::new();
        for guard in sorted {
            let mut equations = kept.iter().take_while(|known| known.relation == Relation::Zero);
            match guard
                .truth()
                .or_else(|| equations.find_map(|known| guard.truth_given(&known.polynomial)))
            {
                Some(true) => {}
                Some(false) => return None,
                None => kept.push(guard),
            }
        }
        Some(kept)
    }

    fn truth_given(&self, zero: &Polynomial) -> Option<bool> {
        let ((monomial, ours), (other, theirs)) = (self.polynomial.leading()?, zero.leading()?);
        (monomial == other)
            .then(|| self.with(self.polynomial.clone() - zero.scaled(&ours.over(theirs))).truth())?
    }
}
