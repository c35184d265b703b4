//! Certificates: proofs that can be checked by multiplying and adding polynomials.

mod check;

pub use check::Flaw;

use crate::algebra::{Ideal, Polynomial};
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::invariants::Proof;
use crate::model::{LocationId, Model, Relation};

const FORMAT: u32 = 1;
/// The highest power in an identity.
const MAX_POWER: u32 = 32;

/// A model, some conclusions about it, and the polynomial identities that prove them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Certificate {
    format: u32,
    model: Model,
    /// For each location.
    facts: Vec<Vec<Polynomial>>,
    /// For each transition, one for each fact of its target.
    steps: Vec<Vec<Identity>>,
    conclusions: Vec<(LocationId, Polynomial, Identity)>,
}

/// `disequalities^guard_power * goal^power` is the sum of the hypotheses times their cofactors.
/// The hypotheses are the source's facts, then the guard equations.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
struct Identity {
    power: u32,
    guard_power: u32,
    cofactors: Vec<Polynomial>,
}

impl Proof {
    /// Finds the cofactors of this proof, which was made for `model`.
    pub fn certificate(&self, model: &Model, budget: &Budget) -> Result<Certificate, OutOfBudget> {
        let mut steps = Vec::new();
        for transition in &model.transitions {
            let known = transition.from.map_or(&[][..], |from| &self.facts[from.0]);
            let mut ideal =
                Ideal::traced(known.iter().chain(transition.guarded_by(Relation::Zero)).cloned());
            let nonzero = transition
                .guarded_by(Relation::NonZero)
                .try_fold(Polynomial::integer(1), |all, next| all.times(next, budget))?;
            let goals = transition.to.map_or(&[][..], |to| &self.facts[to.0]);
            let prove = |fact: &Polynomial| {
                identity(&fact.compose(&transition.updates, budget)?, &nonzero, &mut ideal, budget)
            };
            steps.push(goals.iter().map(prove).collect::<Counted<_>>()?);
        }
        let mut ideals: Vec<_> =
            self.facts.iter().map(|facts| Ideal::traced(facts.iter().cloned())).collect();
        let mut conclusions = Vec::new();
        for (at, goal) in &self.conclusions {
            conclusions.push((
                *at,
                goal.clone(),
                identity(goal, &Polynomial::integer(1), &mut ideals[at.0], budget)?,
            ));
        }
        Ok(Certificate {
            format: FORMAT,
            model: model.clone(),
            facts: self.facts.clone(),
            steps,
            conclusions,
        })
    }
}

fn identity(
    goal: &Polynomial,
    nonzero: &Polynomial,
    ideal: &mut Ideal,
    budget: &Budget,
) -> Counted<Identity> {
    let doubling = (0..=MAX_POWER.ilog2()).map(|exponent| (1 << exponent, 1 << exponent));
    for (power, guard_power) in [(1, 0)].into_iter().chain(doubling) {
        let member = goal.pow(power, budget)?.times(&nonzero.pow(guard_power, budget)?, budget)?;
        if let Some(cofactors) = ideal.cofactors(&member, budget)? {
            return Ok(Identity { power, guard_power, cofactors });
        }
    }
    Err(OutOfBudget)
}

impl Certificate {
    /// The model that the conclusions are about.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Each polynomial that is claimed to vanish, with its location.
    pub fn conclusions(&self) -> impl ExactSizeIterator<Item = (LocationId, &Polynomial)> {
        self.conclusions.iter().map(|(location, polynomial, _)| (*location, polynomial))
    }
}
