//! Linear equations and congruences with a constant modulus: the smallest lattice, shifted by one
//! point, that holds every state of a location.

use super::system::{Proved, System};
use crate::algebra::Integer;
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::decide::{Form, Lattice, Solver, Unknown, unknown, variable_of};
use std::collections::{BTreeMap, BTreeSet};

/// The premises of each edge that can be taken.
pub(super) type Premises<'a> = BTreeMap<usize, Solver<'a>>;

/// A form stands for a vector here, with a coordinate for each variable.
struct Grid {
    origin: Form,
    /// In echelon form, each under its first coordinate, which is positive.
    basis: BTreeMap<Unknown, Form>,
}

impl Grid {
    /// Whether it has grown.
    fn insert(&mut self, mut vector: Form, budget: &Budget) -> Counted<bool> {
        let mut has_grown = false;
        while let Some((first, size)) = vector.terms.first().cloned() {
            budget.spend(vector.cost())?;
            let Some(known) = self.basis.get_mut(&first) else {
                self.basis
                    .insert(first, if size.is_negative() { vector.negated() } else { vector });
                return Ok(true);
            };
            vector = vector.plus_times(known, &size.floor_over(&known.terms[0].1).negated());
            if vector.coefficient(first).is_some() {
                std::mem::swap(known, &mut vector);
                has_grown = true;
            }
        }
        Ok(has_grown)
    }

    /// Each variable, as a form in one integer for each vector of the basis.
    fn coordinates(&self, width: usize) -> Vec<Form> {
        let mut all = vec![Form::default(); width];
        for (variable, value) in &self.origin.terms {
            all[*variable as usize / 2].constant = value.clone();
        }
        for (first, vector) in &self.basis {
            for (variable, value) in &vector.terms {
                all[*variable as usize / 2].terms.push((*first, value.clone()));
            }
        }
        all
    }

    /// Takes in the values that the coordinates can have, and tells whether it has grown.
    fn join(grid: &mut Option<Self>, coordinates: &[Form], budget: &Budget) -> Counted<bool> {
        let (mut origin, mut vectors) = (Form::default(), BTreeMap::<Unknown, Form>::new());
        for (variable, form) in coordinates.iter().enumerate() {
            origin.terms.extend(
                (!form.constant.is_zero()).then(|| (unknown(variable), form.constant.clone())),
            );
            for (parameter, value) in &form.terms {
                vectors
                    .entry(*parameter)
                    .or_default()
                    .terms
                    .push((unknown(variable), value.clone()));
            }
        }
        let mut has_grown = grid.is_none();
        let grid =
            grid.get_or_insert_with(|| Self { origin: origin.clone(), basis: BTreeMap::new() });
        for vector in vectors.into_values().chain([origin.minus(&grid.origin)]) {
            has_grown |= grid.insert(vector, budget)?;
        }
        Ok(has_grown)
    }

    /// Solves for the integer of each vector in turn. That it is whole is a congruence.
    fn describe(&self, width: usize, proved: &mut Proved, budget: &Budget) -> Counted<()> {
        let mut integers = BTreeMap::<Unknown, (Form, Integer)>::new();
        for (variable, coordinate) in self.coordinates(width).into_iter().enumerate() {
            let own = unknown(variable);
            let (mut rest, mut scale) =
                (Form::of(own).offset(&coordinate.constant.negated()), Integer::ONE);
            for (factor, (integer, below)) in
                coordinate.terms.iter().filter_map(|it| Some((&it.1, integers.get(&it.0)?)))
            {
                rest = rest.combined(below, integer, &factor.times(&scale).negated());
                let common = rest.divisor_with(&rest.constant.gcd(&scale.times(below)));
                (rest, scale) = (rest.over(&common), scale.times(below).floor_over(&common));
                budget.spend(rest.cost())?;
            }
            let Some(size) = coordinate.coefficient(own) else {
                proved.add_equation(rest);
                continue;
            };
            let modulus = scale.times(size);
            if !size.is_one() {
                let form = rest.nearest_residues(&modulus);
                let common = form.divisor_with(&form.constant.gcd(&modulus));
                let congruence = (form.over(&common), modulus.floor_over(&common));
                if !proved.congruences.contains(&congruence) {
                    proved.congruences.push(congruence);
                }
            }
            integers.insert(own, (rest, modulus));
        }
        Ok(())
    }
}

/// The new values, as forms in free integers; `None` if the edge's equations have no solution.
fn image(
    updates: &[Form],
    source: &[Form],
    premises: &Solver,
    budget: &Budget,
) -> Counted<Option<Vec<Form>>> {
    let (mut lattice, on_grid) =
        (Lattice::default(), |form: &Form| form.substituted(|it| source.get(variable_of(it)?)));
    for equation in premises.equations() {
        if lattice.add(&on_grid(equation), budget)?.is_err() {
            return Ok(None);
        }
    }
    budget.spend(4 * updates.len())?;
    Ok(Some(updates.iter().map(|update| lattice.apply(&on_grid(update))).collect()))
}

impl<'a> System<'a> {
    /// Proves the equations and congruences of some locations, and adds them to the premises.
    pub(super) fn find_grids(
        &mut self,
        members: &[usize],
        premises: &mut Premises<'a>,
        budget: &Budget,
    ) -> Counted<()> {
        let mut grids: BTreeMap<usize, Option<Grid>> =
            members.iter().map(|&it| (it, None)).collect();
        let mut pending: BTreeSet<_> =
            premises.keys().map(|&edge| (self.edges[edge].from, edge)).collect();
        while let Some((from, index)) = pending.pop_first() {
            let source = match from.and_then(|from| Some((grids.get(&from)?, self.widths[from]))) {
                Some((Some(grid), width)) => grid.coordinates(width),
                Some((None, _)) => continue,
                None => Vec::new(),
            };
            let edge = &self.edges[index];
            let Some(values) = image(&edge.effect.updates, &source, &premises[&index], budget)?
            else {
                continue;
            };
            if Grid::join(grids.entry(edge.to).or_default(), &values, budget)? {
                let next = self.edges_from[edge.to].iter().filter(|it| premises.contains_key(it));
                pending.extend(next.map(|&next| (Some(edge.to), next)));
            }
        }
        let mut found = BTreeMap::new();
        for (location, grid) in grids {
            let mut proved = self.proved[location].clone();
            match grid {
                Some(grid) => grid.describe(self.widths[location], &mut proved, budget)?,
                None => proved.is_unreachable = true,
            }
            found.insert(location, (proved.beyond(&self.proved[location]), proved));
        }
        let source = |edge: usize| found.get(&self.edges[edge].from?).map(|it| &it.0);
        premises.retain(|&edge, _| source(edge).is_none_or(|it| !it.is_unreachable));
        for (&edge, solver) in premises.iter_mut() {
            if let Some(new) =
                source(edge).filter(|it| it.equations.len() + it.congruences.len() > 0)
            {
                new.restrict(solver, budget)?;
                solver.prepare(self.edges[edge].effect.sources, budget)?;
            }
            if !self.establishes(edge, solver, &found[&self.edges[edge].to].0, budget)? {
                debug_assert!(false, "a lattice is not inductive");
                return Err(OutOfBudget);
            }
        }
        premises.retain(|&edge, solver| {
            !solver.is_impossible() && !found[&self.edges[edge].to].0.is_unreachable
        });
        found.into_iter().for_each(|(location, (_, proved))| self.proved[location] = proved);
        Ok(())
    }

    /// Whether the edge's equations give those of its target, and its congruences.
    fn establishes(
        &self,
        edge: usize,
        premises: &Solver,
        goals: &Proved,
        budget: &Budget,
    ) -> Counted<bool> {
        let is_idle =
            !goals.is_unreachable && goals.equations.is_empty() && goals.congruences.is_empty();
        if is_idle || premises.is_impossible() {
            return Ok(true);
        }
        let Ok(lattice) = premises.lattice(budget)? else { return Ok(true) };
        let equations = goals.equations.iter().map(|form| (form, &Integer::ZERO));
        for (form, modulus) in equations.chain(goals.congruences.iter().map(|it| (&it.0, &it.1))) {
            let value = lattice.apply(&self.pull(edge, form, budget)?);
            if value.divisor_with(&value.constant.gcd(modulus)) != *modulus {
                return Ok(false);
            }
        }
        Ok(!goals.is_unreachable)
    }
}
