//! Certificates: proofs that can be checked by multiplying and adding polynomials.

mod check;
mod integers;

pub use check::Flaw;

use crate::algebra::{Ideal, Polynomial};
use crate::bounds::Argument;
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::decide::Refutation;
use crate::invariants::Proof;
use crate::model::{Formula, LocationId, Model, Relation};

/// The highest power in an identity.
const MAX_POWER: u32 = 32;

/// A model, some conclusions about it, and the polynomial identities and case splits that prove them.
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
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    integers: Option<Integers>,
}

/// What format 2 adds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
struct Integers {
    argument: Argument,
    /// For each transition, one for each fact of its target, and then one if it ends a round of the measure's loop.
    steps: Vec<Vec<Refutation>>,
    conclusions: Vec<Refutation>,
}

impl Integers {
    fn new(argument: &Argument, model: &Model, budget: &Budget) -> Counted<Self> {
        let obligations = argument.obligations(model, budget)?;
        let each =
            obligations.iter().map(|it| it.refutations(model.names(it.source).len(), budget));
        let mut steps = each.collect::<Counted<Vec<_>>>()?;
        let conclusions = steps.split_off(model.transitions.len()).concat();
        Ok(Self { argument: argument.clone(), steps, conclusions })
    }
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
    /// Finds the cofactors and multipliers of this proof, which was made for `model`.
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
        let certificate = Certificate {
            format: 0,
            model: model.clone(),
            facts: self.facts.clone(),
            steps,
            conclusions,
            integers: self
                .integers
                .as_ref()
                .map(|it| Integers::new(it, model, budget))
                .transpose()?,
        };
        Ok(Certificate { format: certificate.needed_format(), ..certificate })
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
    fn needed_format(&self) -> u32 {
        if self.integers.is_some() { 2 } else { 1 }
    }

    /// Each formula that is claimed to hold of integers, with its location.
    pub fn formulas(&self) -> impl Iterator<Item = (LocationId, &Formula)> {
        self.integers.iter().flat_map(|it| &it.argument.conclusions).map(|it| (it.0, &it.1))
    }

    /// The head of a loop that is claimed to have only finitely many rounds, with the parts of its measure.
    pub fn measure(&self) -> Option<(LocationId, &[Polynomial])> {
        let ranking = self.integers.as_ref()?.argument.ranking.as_ref()?;
        Some((ranking.head, &ranking.parts))
    }

    /// The model that the conclusions are about.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Each polynomial that is claimed to vanish, with its location.
    pub fn conclusions(&self) -> impl ExactSizeIterator<Item = (LocationId, &Polynomial)> {
        self.conclusions.iter().map(|(location, polynomial, _)| (*location, polynomial))
    }
}
