//! When the automatic degree goes up: where a nest mixes its changing variables, nothing has been
//! found of them, and the next degree is cheap.

use super::Solution;
use super::attempt::solve_at;
use super::degree::Plan;
use super::terrain::Terrain;
use crate::algebra::{Polynomial, factor};
use crate::budget::Budget;
use crate::model::{Components, Model, Transition};
use std::collections::BTreeSet;

/// The work that looking for one equation's factors may take.
const FACTOR_UNITS: u64 = 20_000;

/// Variables, by the names that a nest's locations share.
type Names<'a> = BTreeSet<&'a str>;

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

fn hopes(model: &Model) -> Vec<Hope<'_>> {
    let components = Components::new(model);
    let mut nests = Vec::from_iter((0..components.count).map(|_| Vec::new()));
    for it in model.transitions.iter().filter(|it| components.is_internal(it)) {
        it.to.iter().for_each(|to| nests[components.of[to.0]].push(Round::new(model, it)));
    }
    let each = nests.iter().map(|rounds| mixed_by(rounds)).enumerate();
    each.filter(|it| !it.1.is_empty())
        .map(|(nest, mixed)| Hope {
            locations: (0..components.of.len()).filter(|&at| components.of[at] == nest).collect(),
            mixed,
        })
        .collect()
}

/// What one transition inside a nest changes.
struct Round<'a> {
    /// The variables that it starts from. Those after them are fresh.
    sources: &'a [String],
    /// Each variable that gets a new value, with that value and its variables.
    changes: Vec<(&'a str, &'a Polynomial, Vec<usize>)>,
}

impl<'a> Round<'a> {
    fn new(model: &'a Model, transition: &'a Transition) -> Self {
        let sources = model.names(transition.from);
        let all = model.names(transition.to).iter().zip(&transition.updates);
        let changes = all
            .filter(|(name, value)| {
                value.as_variable().and_then(|it| sources.get(it)) != Some(name)
            })
            .map(|(name, value)| (name.as_str(), value, value.variables()));
        Self { sources, changes: changes.collect() }
    }

    fn name(&self, variable: usize) -> Option<&'a str> {
        self.sources.get(variable).map(String::as_str)
    }

    /// Whether a fresh value goes into one computation at most, so that nothing can cancel it.
    fn is_noise(&self, variable: usize) -> bool {
        let computed = self.changes.iter().filter(|it| it.1.as_variable().is_none());
        variable >= self.sources.len() && computed.filter(|it| it.2.contains(&variable)).count() < 2
    }

    /// Whether each of two variables is computed from the other, as in a linear recurrence.
    fn feeds_back(&self, name: &str, from: &str) -> bool {
        let uses = |it: &[usize]| it.iter().any(|&it| self.name(it) == Some(name));
        name != from && self.changes.iter().any(|it| it.0 == from && uses(&it.2))
    }
}

/// The variables that are computed from a product of changing values or from each other, and from no noise.
fn mixed_by<'a>(rounds: &[Round<'a>]) -> Names<'a> {
    let changes =
        || rounds.iter().flat_map(|round| round.changes.iter().map(move |it| (round, it)));
    let moving: Names = changes().map(|it| it.1.0).collect();
    // An equation for a variable that no round reads would only restate its assignment.
    let read: Names =
        changes().flat_map(|(round, it)| it.2.iter().filter_map(|&it| round.name(it))).collect();
    let mut noisy = Names::new();
    loop {
        let before = noisy.len();
        for (round, (name, _, used)) in changes() {
            let is_noisy = |&it: &usize| {
                round.name(it).map_or_else(|| round.is_noise(it), |it| noisy.contains(it))
            };
            noisy.extend(used.iter().any(is_noisy).then_some(*name));
        }
        if noisy.len() == before {
            break;
        }
    }
    let mixes = |round: &Round, name: &str, value: &Polynomial| {
        let moves = |it: usize| round.name(it).is_some_and(|it| moving.contains(it));
        value.terms().any(|(monomial, _)| {
            let changing = monomial.powers().filter(|it| moves(it.0) || round.name(it.0).is_none());
            let mut sources = monomial.powers().filter_map(|it| round.name(it.0));
            (changing.map(|it| it.1).sum::<u32>() > 1 && monomial.powers().any(|it| moves(it.0)))
                || (value.term_count() > 1 && sources.any(|from| round.feeds_back(name, from)))
        })
    };
    changes()
        .filter(|(round, (name, value, _))| !noisy.contains(name) && mixes(round, name, value))
        .map(|it| it.1.0)
        .filter(|name| read.contains(name))
        .collect()
}
