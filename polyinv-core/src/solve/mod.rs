//! The paper's Algorithm 2, made modular: sample, take a kernel, lift it, and prove it exactly.

mod attempt;
mod degree;
mod evaluator;
mod hunt;
mod induction;
mod machine;
mod nests;
mod propose;
mod rise;
mod sample;
mod shortcut;
mod space;
mod terrain;
mod vanishing;
mod walk;

pub use degree::Degree;
pub(crate) use space::Space;

use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::model::Model;
use degree::Plan;
use induction::Facts;
use propose::{Proposal, Samples};
use sample::Demand;
use terrain::Terrain;

/// Whether a result has every invariant of its degree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Completeness {
    /// No other polynomial of that degree is an invariant of the model.
    Complete,
    /// What is listed is proved. Some candidates could be neither proved nor refuted.
    Undecided,
    /// What is listed is proved. The work limit ended the search for more.
    OutOfBudget,
}

/// What is proved at each location.
#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub spaces: Vec<Space>,
    pub completeness: Vec<Completeness>,
    /// Inductive, and including the bases of the spaces.
    pub facts: Vec<Vec<Polynomial>>,
    /// Whether some location lacks invariants even of the degree that was tried.
    is_undecided: bool,
}

impl Solution {
    fn empty(model: &Model, degree: Degree) -> Self {
        let sizes = model.locations.iter().map(|location| location.variables.len());
        Self {
            spaces: sizes
                .map(|variables| Space {
                    variables,
                    degree: degree.for_variables(variables),
                    basis: Vec::new(),
                })
                .collect(),
            completeness: vec![Completeness::OutOfBudget; model.locations.len()],
            facts: vec![Vec::new(); model.locations.len()],
            is_undecided: true,
        }
    }

    fn proved(proposal: Proposal, facts: Facts) -> Self {
        let status = |(space, &bound): (&Space, _)| {
            if space.dimension() == bound {
                Completeness::Complete
            } else {
                Completeness::Undecided
            }
        };
        let completeness: Vec<_> =
            proposal.spaces.iter().zip(&proposal.bounds).map(status).collect();
        let is_undecided = completeness.contains(&Completeness::Undecided);
        Self { spaces: proposal.spaces, completeness, facts: facts.lists, is_undecided }
    }

    /// The same, as an answer at the plan's degrees, which may be higher.
    fn short_of(mut self, plan: &Plan) -> Self {
        for ((space, status), &wanted) in
            self.spaces.iter_mut().zip(&mut self.completeness).zip(&plan.degrees)
        {
            if std::mem::replace(&mut space.degree, wanted) < wanted && !space.is_everything() {
                *status = Completeness::OutOfBudget;
            }
        }
        self
    }

    /// With what `other` has proved too. Two inductive sets are inductive together.
    fn joined(mut self, other: Option<Self>, budget: &Budget) -> Self {
        let Some(other) = other else { return self };
        for (at, (theirs, facts)) in other.spaces.into_iter().zip(other.facts).enumerate() {
            if self.completeness[at] != Completeness::Complete
                && !theirs.basis.iter().all(|it| self.spaces[at].basis.contains(it))
            {
                let sum = budget.share(4, |budget| self.spaces[at].plus(&theirs, budget));
                self.spaces[at] = sum.unwrap_or(theirs);
            }
            self.facts[at].extend(facts.into_iter().chain(self.spaces[at].basis.clone()));
            self.facts[at].sort();
            self.facts[at].dedup();
        }
        self
    }
}

/// Solves at the degree asked for, or failing that at the highest that the budget allows.
pub(crate) fn solve(model: &Model, degree: Degree, budget: &Budget) -> Solution {
    let Ok(terrain) = Terrain::new(model, budget) else { return Solution::empty(model, degree) };
    let mut solution = solve_or_descend(&terrain, degree, budget);
    // An attempt that failed at one location may have shown that another has no more to find.
    for (at, (space, status)) in solution.spaces.iter().zip(&mut solution.completeness).enumerate()
    {
        if *status != Completeness::Complete
            && terrain.bound(at, space.degree) == Some(space.dimension())
        {
            *status = Completeness::Complete;
        }
    }
    solution
}

fn solve_or_descend(terrain: &Terrain, degree: Degree, budget: &Budget) -> Solution {
    let model = &terrain.model;
    let Ok((plan, scouted)) = attempt::plan(terrain, degree, budget) else {
        return Solution::empty(model, degree);
    };
    let attempt = |lower: &Plan, reserve: u64| {
        let solve = |budget: &Budget| attempt::solve_at(terrain, lower, scouted.as_ref(), budget);
        budget.keeping(reserve, solve).map(|solution| solution.short_of(&plan)).ok()
    };
    // Linear invariants matter most, and a higher degree that falls short may have missed some.
    let (mut lower, mut linear) = (plan.within(budget), None);
    let mut solve_linear = || linear.get_or_insert_with(|| attempt(&plan.capped(1), 0)).clone();
    while let cap @ 2.. = lower.highest() {
        match attempt(&lower, budget.remaining() / 4) {
            Some(solution) if !solution.is_undecided => {
                let may_rise = degree == Degree::Auto && lower.degrees == plan.degrees;
                return if may_rise {
                    rise::raised(terrain, &plan, solution, budget)
                } else {
                    solution
                };
            }
            Some(solution) => return solution.joined(solve_linear(), budget),
            None if solve_linear().is_none() => break,
            None => lower = lower.capped(if cap == 3 { 2 } else { cap / 2 }).within(budget),
        }
    }
    solve_linear().unwrap_or_else(|| Solution::empty(model, degree))
}

/// How the attempt to prove one polynomial ended.
pub(crate) enum Check {
    /// With the inductive facts that include it.
    Proved(Vec<Vec<Polynomial>>),
    /// It is not zero at a state that the model reaches.
    False,
    Open,
}

/// The paper's CheckPI, given facts that are `known` to hold. If those are inductive, so is the result.
pub(crate) fn check(
    model: &Model,
    known: &[Vec<Polynomial>],
    location: usize,
    claim: &Polynomial,
    budget: &Budget,
) -> Counted<Check> {
    let terrain = Terrain::new(model, budget)?;
    let model = &terrain.model;
    let mut facts = Facts::new(known.to_vec());
    // This comes before any sampling, because known facts may hold of the program and not of its model.
    if facts.is_established(model, location, claim, budget)? {
        facts.add(location, claim.clone());
        return Ok(Check::Proved(facts.lists));
    }
    let mut samples =
        Samples::new(&terrain, Demand { monomials: 16, degree: 3, round: 0 }, budget)?;
    if !samples.refutes(location, claim, budget)? {
        budget.share(8, |budget| samples.challenge(location, claim, budget));
    }
    if samples.refutes(location, claim, budget)? {
        return Ok(Check::False);
    }
    facts.add(location, claim.clone());
    let is_proved = facts.strengthen(model, vec![(location, claim.clone())], &samples, budget)?;
    Ok(if is_proved { Check::Proved(facts.lists) } else { Check::Open })
}
