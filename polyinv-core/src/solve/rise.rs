//! When the automatic degree goes up: where a nest mixes its changing variables, nothing has been
//! found of them, and the next degree is cheap.

use super::Solution;
use super::attempt::solve_at;
use super::degree::Plan;
use super::nests::{Names, Nest};
use super::terrain::Terrain;
use crate::algebra::{Polynomial, factor};
use crate::budget::Budget;
use crate::model::Model;

/// The work that looking for one equation's factors may take.
const FACTOR_UNITS: u64 = 20_000;

/// A loop nest that may have an equation of a higher degree.
struct Hope<'a> {
    locations: Vec<usize>,
    /// What that equation would be about.
    mixed: Names<'a>,
}

/// The solution at the first higher degree that tells more, or else this one.
pub(super) fn raised(
    terrain: &Terrain,
    plan: &Plan,
    mut solution: Solution,
    budget: &Budget,
) -> Solution {
    let (model, mut plan) = (&terrain.model, plan.clone());
    for hope in hopes(model) {
        if hope.is_met(model, &solution, budget) {
            continue;
        }
        let mut tried = plan.clone();
        while let Some(higher) = tried.raised(&hope.locations, budget) {
            let found = budget.share(2, |budget| solve_at(terrain, &higher, None, budget));
            let Some(found) = found.ok().filter(|it| !it.is_undecided) else { break };
            if hope.is_met(model, &found, budget) {
                (solution, plan) = (found, higher);
                break;
            }
            tried = higher;
        }
    }
    solution
}

impl Hope<'_> {
    /// An equation with a linear factor is only a list of cases, such as the first round and the others.
    fn is_met(&self, model: &Model, solution: &Solution, budget: &Budget) -> bool {
        let is_case_list = |equation: &Polynomial| {
            let reserve = budget.remaining().saturating_sub(FACTOR_UNITS);
            let factors = budget.keeping(reserve, |budget| factor::factors(equation, budget));
            factors.is_ok_and(|all| all.iter().any(|it| it.degree() == 1))
        };
        self.locations.iter().any(|&at| {
            let is_mixed = |it: usize| self.mixed.contains(&*model.locations[at].variables[it]);
            solution.spaces[at].basis.iter().any(|it| {
                it.degree() > 1 && it.variables().into_iter().any(is_mixed) && !is_case_list(it)
            })
        })
    }
}

fn hopes(model: &Model) -> impl Iterator<Item = Hope<'_>> {
    let all = Nest::all(model).into_iter();
    all.map(|it| Hope { mixed: it.mixed(), locations: it.locations })
        .filter(|it| !it.mixed.is_empty())
}
