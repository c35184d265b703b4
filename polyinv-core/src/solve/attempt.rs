//! One attempt at given degrees: propose, try to prove, and refute what fails.

use super::Solution;
use super::degree::{Degree, Plan};
use super::induction::{self, Facts};
use super::propose::{Primes, Proposal, Samples};
use super::sample::Demand;
use super::shortcut::has_equation;
use super::terrain::Terrain;
use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::model::{LocationId, Model};

/// Rounds of sampling, each four times the size of the one before.
const ROUNDS: u32 = 4;
/// The most failed proofs that one set of samples is refined by, and the transitions aimed at each time.
const AIMS: usize = 4;
const SUSPECTS: usize = 4;

enum Outcome {
    Proved(Solution),
    /// Some candidates are neither proved nor refuted.
    Open(Proposal),
}

/// Chooses the degrees by the linear relations, and gives the samples that showed those.
pub(super) fn plan<'a>(
    terrain: &'a Terrain,
    degree: Degree,
    budget: &Budget,
) -> Counted<(Plan, Option<Samples<'a>>)> {
    let model = &terrain.model;
    let sizes: Vec<_> = model.locations.iter().map(|location| location.variables.len()).collect();
    let widest = sizes.iter().copied().max().unwrap_or(0);
    if widest <= 2 || degree == Degree::AtMost(1) {
        return Ok((Plan::new(model, degree, sizes), None));
    }
    let demand = Demand { monomials: widest + 1, degree: 1, round: 0 };
    let mut samples = Samples::new(terrain, demand, budget)?;
    // A false relation would make the degree too high. Random runs of one loop seldom leave one.
    let is_plain = sizes.len() == 1 && !model.transitions.iter().any(has_equation);
    let linear = vec![1; sizes.len()];
    if widest > 3
        && !is_plain
        && budget.share(4, |it| at_first_sight(model, &mut samples, &linear, it))?.is_none()
    {
        budget.share(4, |budget| samples.refine(&linear, &[], budget));
    }
    Ok((Plan::new(model, degree, samples.free_variables(budget)?), Some(samples)))
}

/// The solution, if one prime and a short proof settle it, as they mostly do.
fn at_first_sight(
    model: &Model,
    samples: &mut Samples,
    degrees: &[u32],
    budget: &Budget,
) -> Counted<Option<Solution>> {
    let proposal = samples.propose(degrees, Primes::One, budget)?;
    let mut facts = Facts::of(&proposal.spaces);
    let is_proved = proposal.is_lifted()
        && budget.share(16, |budget| facts.failures(model, 1, budget)) == Ok(Vec::new());
    Ok(is_proved.then(|| Solution::proved(proposal, facts)))
}

/// Refutes candidates until the rest are inductive, aiming at the transitions where the proof fails.
fn settle(
    model: &Model,
    samples: &mut Samples,
    degrees: &[u32],
    budget: &Budget,
) -> Counted<Outcome> {
    samples.refine(degrees, &[], budget);
    let (mut aims, mut primes) = (0..AIMS, Primes::One);
    loop {
        let proposal = samples.propose(degrees, primes, budget)?;
        let (mut facts, is_lifted) = (Facts::of(&proposal.spaces), proposal.is_lifted());
        let suspects = if is_lifted {
            budget.share(2, |budget| facts.failures(model, SUSPECTS, budget))
        } else {
            let is_short = |to: LocationId| !proposal.is_lifted_at(to.0);
            let all = 0..model.transitions.len();
            Ok(all.filter(|&it| model.transitions[it].to.is_some_and(is_short)).collect())
        };
        match suspects.as_deref() {
            Ok([]) if is_lifted => return Ok(Outcome::Proved(Solution::proved(proposal, facts))),
            Ok(suspects) if aims.next().is_some() && samples.refine(degrees, suspects, budget) => {}
            // Large coefficients mostly mean too few states, so more primes are the last resort.
            _ if !is_lifted && primes == Primes::One => primes = Primes::AsNeeded,
            _ => return Ok(Outcome::Open(proposal)),
        }
    }
}

pub(super) fn solve_at(
    terrain: &Terrain,
    plan: &Plan,
    scouted: Option<&Samples>,
    budget: &Budget,
) -> Counted<Solution> {
    let model = &terrain.model;
    let mut samples = match scouted {
        Some(scouted) if plan.highest() == 1 => scouted.again(),
        _ => Samples::new(terrain, plan.demand(0), budget)?.with_finds_of(scouted),
    };
    if let Some(solution) = at_first_sight(model, &mut samples, &plan.degrees, budget)? {
        return Ok(solution);
    }
    let mut proposal = match settle(model, &mut samples, &plan.degrees, budget)? {
        Outcome::Proved(solution) => return Ok(solution),
        Outcome::Open(proposal) => proposal,
    };
    for round in 1..ROUNDS {
        // A candidate is false, wrongly lifted, or not inductive. Longer runs and another prime tell which.
        let retry = |budget: &Budget| -> Counted<_> {
            let mut more = Samples::new(terrain, plan.demand(round), budget)?;
            if proposal.is_lifted() && !refutes_any(&more, &proposal, budget)? {
                return Ok(None);
            }
            Ok(Some((settle(model, &mut more, &plan.degrees, budget)?, more)))
        };
        match budget.share(3, retry) {
            Ok(Some((Outcome::Proved(solution), _))) => return Ok(solution),
            Ok(Some((Outcome::Open(next), more))) => (proposal, samples) = (next, more),
            _ => break,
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

fn refutes_any(samples: &Samples, proposal: &Proposal, budget: &Budget) -> Counted<bool> {
    for (location, space) in proposal.spaces.iter().enumerate() {
        for fact in &space.basis {
            if samples.refutes(location, fact, budget)? {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

fn each_fact(lists: &[Vec<Polynomial>]) -> impl Iterator<Item = (usize, Polynomial)> {
    lists
        .iter()
        .enumerate()
        .flat_map(|(location, list)| list.iter().map(move |fact| (location, fact.clone())))
}
