//! Polynomial equations, and congruences modulo an unchanging value, as the search for equations
//! proposes them on a model that has the bounds' help.

use super::admit::Candidates;
use super::nest::Circuit;
use super::system::System;
use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Form, unknown, variable_of};
use crate::model::{Formula, Guard, LocationId, Model, Relation, Transition};
use crate::present::{self, Role};
use crate::solve::{self, Degree};

/// The work that one modulus may take, and how many are tried for one loop.
const MODULUS_UNITS: u64 = 300_000;
const MAX_MODULI: usize = 3;

impl System<'_> {
    /// The `members`, ascending, with the equations that hold on each edge into them, an inequality
    /// that cannot be strict among them. `adjust` may change each transition. Any other location is a start.
    fn equational(
        &self,
        members: &[usize],
        adjust: &dyn Fn(usize, &mut Transition),
        budget: &Budget,
    ) -> Counted<Model> {
        let mut model = Model::new();
        for &member in members {
            model.add_location("", vec![""; self.widths[member]]);
        }
        let id = |location: usize| members.binary_search(&location).ok().map(LocationId);
        for &index in members.iter().flat_map(|&it| &self.edges_into[it]) {
            let edge = &self.edges[index];
            let Some(mut premises) = self.premises_with(index, false, &[], budget)? else {
                continue;
            };
            premises.find_equations(budget)?;
            let from = edge.from.and_then(id);
            let is_guard = |form: &&Form| {
                from.is_none()
                    || edge.from.is_some_and(|it| {
                        let known = &self.proved[it];
                        let is_congruence = form.terms.last().is_some_and(|it| {
                            it.0 >= unknown(edge.effect.lowering.width)
                                && variable_of(it.0).is_some()
                        });
                        !is_congruence && !known.reduced((*form).clone()).is_zero()
                    })
            };
            let guards = premises
                .equations()
                .filter(is_guard)
                .map(|it| Guard::new(self.products.polynomial(it), Relation::Zero));
            let fresh = premises.lowering.width - from.map_or(0, |_| edge.effect.sources);
            let mut transition = Transition::new(
                from,
                id(edge.to),
                fresh,
                guards.collect(),
                edge.effect.images.clone(),
            );
            adjust(index, &mut transition);
            model.transitions.push(transition);
        }
        Ok(model)
    }

    /// Proves the polynomial equations that it can at some locations, ascending.
    pub fn find_equations(
        &mut self,
        members: &[usize],
        degree: Degree,
        budget: &Budget,
    ) -> Counted<bool> {
        let model = self.equational(members, &|_, _| {}, budget)?;
        let solution = budget.share(2, |budget| solve::solve(&model, degree, budget));
        let equations = |facts: Vec<Polynomial>| facts.into_iter().map(Formula::zero).collect();
        self.admit(
            members.iter().copied().zip(solution.facts.into_iter().map(equations)).collect(),
            budget,
        )
    }

    /// The unchanging values that the loop takes remainders by, or starts Euclid's algorithm from.
    /// A constant counts only beside a product, since the lattices have the linear congruences.
    fn moduli(&self, circuit: &Circuit) -> Vec<Polynomial> {
        let (mut moduli, mut constants, mut has_varying_divisor, mut has_product) =
            (Vec::new(), Vec::new(), false, false);
        for &member in &circuit.members {
            let inner = circuit.edges_within(member, self);
            for effect in inner.map(|edge| &edge.effect) {
                // A remainder is known to be small, so it is in a guard as well.
                let is_bounded = |it| {
                    effect.guards.iter().any(|guard| {
                        let mut found = false;
                        guard.each_form(&mut |form| {
                            found |= form.terms.len() > 1 && form.coefficient(it).is_some()
                        });
                        found && !matches!(guard, Clause::Zero(_))
                    })
                };
                for (unknown, factor) in effect
                    .updates
                    .iter()
                    .flat_map(|it| &it.terms)
                    .filter(|it| it.1.is_negative() || variable_of(it.0).is_none())
                {
                    let powers: Vec<_> = self.products.monomial(*unknown).powers().collect();
                    has_product |= variable_of(*unknown).is_none();
                    match powers[..] {
                        [(quotient, 1)]
                            if quotient >= effect.sources
                                && factor.bits() > 1
                                && is_bounded(*unknown) =>
                        {
                            constants.push(Polynomial::constant(factor.abs().to_rational()));
                        }
                        [(divisor, 1), (quotient, 1)]
                            if divisor < effect.sources
                                && quotient >= effect.sources
                                && is_bounded(*unknown) =>
                        {
                            match circuit
                                .copies
                                .get(&member)
                                .and_then(|it| it[divisor])
                                .filter(|&it| circuit.is_fixed[it])
                            {
                                Some(fixed) => moduli.push(Polynomial::variable(fixed)),
                                None => has_varying_divisor = true,
                            }
                        }
                        _ => {}
                    }
                }
            }
        }
        moduli.extend(constants.into_iter().filter(|_| has_product));
        for edge in circuit.edges_into_head(self, false).into_iter().filter(|_| has_varying_divisor)
        {
            let images = &self.edges[edge].effect.images;
            for start in circuit.varying().map(|it| &images[it]) {
                let fixed =
                    (0..images.len()).find(|&it| circuit.is_fixed[it] && images[it] == *start);
                let large = start
                    .as_constant()
                    .filter(|it| it.bits() > 1)
                    .map(|it| Polynomial::constant(it.abs()));
                moduli.extend(
                    large.or(fixed.filter(|_| start.degree() > 0).map(Polynomial::variable)),
                );
            }
        }
        let mut distinct = Vec::new();
        moduli.into_iter().for_each(|it| {
            if !distinct.contains(&it) {
                distinct.push(it)
            }
        });
        distinct.truncate(MAX_MODULI);
        distinct
    }

    pub(super) fn find_modular(&mut self, circuit: &Circuit, budget: &Budget) -> Counted<()> {
        self.moduli(circuit)
            .iter()
            .try_for_each(|modulus| self.find_modulo(circuit, modulus, budget))
    }

    /// The modulus is a constant, or one of the head's fixed variables. It is taken to be zero.
    pub(super) fn find_modulo(
        &mut self,
        circuit: &Circuit,
        modulus: &Polynomial,
        budget: &Budget,
    ) -> Counted<()> {
        let adjust = |edge: usize, transition: &mut Transition| {
            if let Some(size) = modulus.as_constant() {
                let terms = |it: &Polynomial| {
                    Polynomial::from_terms(
                        it.terms()
                            .filter(|it| !it.1.over(&size).is_integer())
                            .map(|(m, c)| (m.clone(), c.clone())),
                    )
                };
                transition.updates.iter_mut().for_each(|it| *it = terms(it));
                transition.guards.iter_mut().for_each(|it| it.polynomial = terms(&it.polynomial));
            } else if let Some(variable) = modulus
                .as_variable()
                .filter(|_| transition.from.is_none() && self.edges[edge].to == circuit.head)
            {
                transition
                    .guards
                    .push(Guard::new(transition.updates[variable].clone(), Relation::Zero));
            }
        };
        let model = self.equational(&circuit.members, &adjust, budget)?;
        let reserve = budget.remaining().saturating_sub(MODULUS_UNITS).max(budget.remaining() / 3);
        let solution =
            budget.keeping(reserve, |budget| solve::solve(&model, Degree::AtMost(2), budget));
        let mut candidates = Candidates::new();
        for (&member, space) in
            circuit.members.iter().zip(&solution.spaces).filter(|it| !it.1.is_everything())
        {
            let copies = circuit.copies.get(&member).map_or(&[][..], Vec::as_slice);
            let own = match modulus.as_variable() {
                Some(variable) => {
                    copies.iter().position(|it| *it == Some(variable)).map(Polynomial::variable)
                }
                None => Some(modulus.clone()),
            };
            let Some(own) = own.filter(|_| copies.len() == space.variables) else { continue };
            let role = |it: &Option<usize>| {
                if it.is_some_and(|it| circuit.is_fixed[it]) { Role::Fixed } else { Role::Varying }
            };
            let roles: Vec<_> = copies.iter().map(role).collect();
            let given: Vec<_> = (own.degree() > 0).then(|| own.clone()).into_iter().collect();
            let generators = budget
                .share(4, |budget| present::generators(&space.basis, &given, &roles, 2, budget));
            let congruent = |value: Polynomial| Formula::Congruent { value, modulus: own.clone() };
            candidates.insert(member, generators.into_iter().map(congruent).collect());
        }
        self.admit(candidates, budget).map(drop)
    }
}
