//! The paper's Algorithm 2, made modular: sample, take a kernel, lift it, and prove it exactly.

mod degree;
mod evaluator;
mod induction;
mod machine;
mod propose;
mod sample;
mod space;
mod vanishing;

pub use degree::Degree;
pub(crate) use space::Space;

use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::model::Model;
use degree::Plan;
use induction::Facts;
use propose::{Proposal, Samples};
use sample::Demand;

/// Rounds of sampling, each four times the size of the one before.
const ROUNDS: u32 = 4;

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
        let completeness = proposal.spaces.iter().zip(&proposal.bounds).map(status).collect();
        Self { spaces: proposal.spaces, completeness, facts: facts.lists }
    }
}

/// Solves at the degree asked for, or failing that at the highest that the budget allows.
pub(crate) fn solve(model: &Model, degree: Degree, budget: &Budget) -> Solution {
    let planned =
        model.algebraic(budget).and_then(|model| Ok((Plan::new(&model, degree, budget)?, model)));
    let Ok((plan, algebraic)) = planned else { return Solution::empty(model, degree) };
    let mut cap = plan.highest();
    loop {
        let attempt = plan.capped(cap);
        let outcome = (cap <= 1 || !attempt.is_hopeless(budget)).then(|| {
            budget.keeping(if cap <= 1 { 0 } else { budget.remaining() / 4 }, |budget| {
                solve_at(&algebraic, &attempt, budget)
            })
        });
        match outcome {
            Some(Ok(mut solution)) => {
                for (at, &wanted) in
                    plan.degrees.iter().enumerate().filter(|(_, wanted)| **wanted > cap)
                {
                    solution.spaces[at].degree = wanted;
                    if !solution.spaces[at].is_everything() {
                        solution.completeness[at] = Completeness::OutOfBudget;
                    }
                }
                return solution;
            }
            _ if cap <= 1 => return Solution::empty(model, degree),
            Some(Err(_)) => cap = if cap == 3 { 2 } else { cap / 2 },
            None => cap -= 1,
        }
    }
}

fn solve_at(model: &Model, plan: &Plan, budget: &Budget) -> Counted<Solution> {
    let mut samples = Samples::new(model, plan.demand(0), budget)?;
    let mut proposal = samples.propose(model, &plan.degrees, budget)?;
    for round in 1.. {
        let mut facts = Facts::of(&proposal.spaces);
        let is_lifted = proposal
            .spaces
            .iter()
            .zip(&proposal.bounds)
            .all(|(space, &bound)| space.dimension() == bound);
        if is_lifted && budget.share(2, |budget| facts.are_inductive(model, budget)) == Ok(true) {
            return Ok(Solution::proved(proposal, facts));
        }
        // A candidate is false, or not inductive. More states tell which.
        let retry = |budget: &Budget| -> Counted<bool> {
            samples = Samples::new(model, plan.demand(round), budget)?;
            let mut is_refuted = !is_lifted;
            for (location, fact) in each_fact(&facts.lists) {
                is_refuted = is_refuted || samples.refutes(location, &fact, budget)?;
            }
            if is_refuted {
                proposal = samples.propose(model, &plan.degrees, budget)?;
            }
            Ok(is_refuted)
        };
        if round == ROUNDS || budget.share(3, retry) != Ok(true) {
            break;
        }
    }
    let mut facts = Facts::of(&proposal.spaces);
    let pending = each_fact(&facts.lists).collect();
    if budget.share(8, |budget| facts.strengthen(model, pending, &samples, budget)) != Ok(true) {
        induction::shrink(model, &mut proposal.spaces, budget)?;
        facts = Facts::of(&proposal.spaces);
    }
    Ok(Solution::proved(proposal, facts))
}

fn each_fact(lists: &[Vec<Polynomial>]) -> impl Iterator<Item = (usize, Polynomial)> {
    lists
        .iter()
        .enumerate()
        .flat_map(|(location, list)| list.iter().map(move |fact| (location, fact.clone())))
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
    let model = model.algebraic(budget)?;
    let mut facts = Facts::new(known.to_vec());
    // This comes before any sampling, because known facts may hold of the program and not of its model.
    if facts.is_established(&model, location, claim, budget)? {
        facts.add(location, claim.clone());
        return Ok(Check::Proved(facts.lists));
    }
    let samples = Samples::new(&model, Demand { monomials: 16, degree: 3, round: 0 }, budget)?;
    if samples.refutes(location, claim, budget)? {
        return Ok(Check::False);
    }
    facts.add(location, claim.clone());
    let is_proved = facts.strengthen(&model, vec![(location, claim.clone())], &samples, budget)?;
    Ok(if is_proved { Check::Proved(facts.lists) } else { Check::Open })
}
