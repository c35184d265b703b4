//! Deciding one stated polynomial (the paper's CheckPI).

use crate::algebra::{Field, Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::invariants::Proof;
use crate::model::{LocationId, Model, Transition};
use crate::random::Random;
use crate::solve::{self, Check, Degree};

/// Whether a polynomial vanishes, or a formula holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Decision {
    /// On every run.
    Proved(Proof),
    /// Not at the last state of this run of the model.
    Refuted(Run),
    /// Neither was shown within the budget.
    Unknown,
}

/// A run of a model, in exact arithmetic. One from [`prove`] disregards inequality guards.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub(crate) states: Vec<(LocationId, Vec<Rational>)>,
}

impl Run {
    /// Each location on the way, with the values of its variables.
    pub fn states(&self) -> impl ExactSizeIterator<Item = (LocationId, &[Rational])> {
        self.states.iter().map(|(location, values)| (*location, values.as_slice()))
    }
}

/// Decides whether `claim` vanishes at `location` on every run. It may have any degree, and need
/// not be inductive by itself.
///
/// # Panics
/// If `claim` uses a variable that the location does not have.
pub fn prove(model: &Model, location: LocationId, claim: &Polynomial, budget: &Budget) -> Decision {
    assert!(
        claim.width() <= model.location(location).variables.len(),
        "the claim uses a variable that the location lacks"
    );
    match argue(model, location, claim, claim.degree(), budget) {
        Check::Proved(facts) => {
            Decision::Proved(Proof::of_equations(facts, vec![(location, claim.clone())]))
        }
        Check::False | Check::Open => {
            find_run(model, location, claim, budget).map_or(Decision::Unknown, Decision::Refuted)
        }
    }
}

/// Tries the claim alone, then with the help of invariants of the usual degree, then of `degree`.
pub(crate) fn argue(
    model: &Model,
    location: LocationId,
    claim: &Polynomial,
    degree: u32,
    budget: &Budget,
) -> Check {
    for (help, parts) in
        [(None, 512), (Some(Degree::Auto), 4), (Some(Degree::AtMost(degree.max(1))), 2)]
    {
        let outcome = budget.share(parts, |budget| {
            let known = match help {
                Some(degree) => budget.share(2, |budget| solve::solve(model, degree, budget).facts),
                None => vec![Vec::new(); model.locations.len()],
            };
            solve::check(model, &known, location.0, claim, budget)
        });
        if let Ok(settled @ (Check::Proved(_) | Check::False)) = outcome {
            return settled;
        }
    }
    Check::Open
}

/// Random runs from small inputs, ever longer and wider, until the budget ends.
fn find_run(
    model: &Model,
    location: LocationId,
    claim: &Polynomial,
    budget: &Budget,
) -> Counted<Run> {
    let model = model.algebraic(budget)?;
    let mut random = Random::new(0);
    let mut attempt = 0usize;
    loop {
        attempt += 1;
        budget.spend(100)?;
        let mut run = Run::default();
        while run.states.len() < (8 << attempt.trailing_zeros()).min(100_000) {
            let (at, values) =
                run.states.last().map_or((None, &[][..]), |(at, values)| (Some(*at), values));
            let options: Vec<_> =
                model.transitions.iter().filter(|transition| transition.from == at).collect();
            let first = random.below(options.len().max(1));
            let mut next = None;
            for transition in options.iter().cycle().skip(first).take(options.len()) {
                let size = values.iter().map(Field::cost).max().unwrap_or(1);
                let work: usize = transition
                    .polynomials()
                    .map(|p| p.term_count() * (1 + p.degree().pow(2) as usize))
                    .sum();
                budget.spend(1 + size * work)?;
                let fresh = (0..transition.fresh)
                    .map(|_| random.below(4 + attempt.ilog2() as usize * 2) as i64 - 2);
                next = take(
                    transition,
                    &values.iter().cloned().chain(fresh.map(Rational::from)).collect::<Vec<_>>(),
                );
                if next.is_some() {
                    break;
                }
            }
            let Some((at, values)) =
                next.filter(|(_, values)| values.iter().all(|value| value.bits() < 20_000))
            else {
                break;
            };
            let fails =
                at == location && !claim.evaluate(|variable| values[variable].clone()).is_zero();
            run.states.push((at, values));
            if fails {
                return Ok(run);
            }
        }
    }
}

fn take(transition: &Transition, point: &[Rational]) -> Option<(LocationId, Vec<Rational>)> {
    let value = |polynomial: &Polynomial| polynomial.evaluate(|variable| point[variable].clone());
    let is_enabled =
        transition.guards.iter().all(|guard| guard.relation.accepts(&value(&guard.polynomial)));
    Some((transition.to.filter(|_| is_enabled)?, transition.updates.iter().map(value).collect()))
}
