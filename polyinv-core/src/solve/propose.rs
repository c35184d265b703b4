//! Candidate invariants over the rationals, from samples modulo primes. Nothing here is trusted
//! except the upper bound on the dimension.

use super::evaluator::Evaluator;
use super::machine::Machine;
use super::sample::{Demand, Points, sample};
use super::space::{Space, dimension};
use super::vanishing::{self, MAX_COLUMNS, Relation};
use crate::algebra::lift::Residues;
use crate::algebra::{Monomial, Polynomial, prime};
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::model::Model;

/// Enough for coefficients of about 1,700 bits.
const MAX_PRIMES: usize = 64;

/// The sampled states of every location.
pub(super) struct Samples {
    points: Vec<Points>,
    prime: u32,
    demand: Demand,
}

pub(super) struct Proposal {
    pub spaces: Vec<Space>,
    /// No more invariants than this exist at each location.
    pub bounds: Vec<usize>,
}

impl Samples {
    pub fn new(model: &Model, demand: Demand, budget: &Budget) -> Counted<Self> {
        // Each round starts from a prime of its own, so an unlucky one costs one round.
        Self::modulo_next(model, demand, &mut prime::primes().skip(demand.round as usize), budget)
    }

    fn modulo_next(
        model: &Model,
        demand: Demand,
        primes: &mut impl Iterator<Item = u32>,
        budget: &Budget,
    ) -> Counted<Self> {
        budget.spend(
            model.transitions.iter().flat_map(|t| t.polynomials()).map(Polynomial::cost).sum(),
        )?;
        let usable =
            primes.take(MAX_PRIMES).find_map(|prime| Some((prime, Machine::new(model, prime)?)));
        let (prime, machine) = usable.ok_or(OutOfBudget)?;
        let demand = Demand { monomials: demand.monomials.min(MAX_COLUMNS), ..demand };
        Ok(Self { points: sample(model, &machine, demand, budget)?, prime, demand })
    }

    /// For each location, how many variables no linear relation determines.
    pub fn free_variables(&self, budget: &Budget) -> Counted<Vec<usize>> {
        // A location that was never reached is not known to have few states.
        let free = |points: &Points| match points.count {
            0 => Ok(points.variables),
            _ => Ok(points
                .variables
                .saturating_sub(vanishing::relations(points, 1, self.prime, budget)?.len())),
        };
        self.points.iter().map(free).collect()
    }

    /// Whether `polynomial` is certainly not zero at some reachable state of the location.
    pub fn refutes(
        &self,
        location: usize,
        polynomial: &Polynomial,
        budget: &Budget,
    ) -> Counted<bool> {
        let points = &self.points[location];
        let Some(evaluator) = Evaluator::new(polynomial, self.prime) else { return Ok(false) };
        budget.spend(points.count * (1 + evaluator.size() / 16))?;
        Ok((0..points.count).any(|index| evaluator.residue(points.get(index), self.prime) != 0))
    }

    pub fn propose(&self, model: &Model, degrees: &[u32], budget: &Budget) -> Counted<Proposal> {
        let mut proposal = Proposal { spaces: Vec::new(), bounds: Vec::new() };
        // One prime settles nearly everything. A wrong guess fails its proof, and the next round is stricter.
        // A coefficient near the primes looks small modulo each, so there the late rounds trust no single one.
        let is_large = |polynomial: &Polynomial| polynomial.terms().any(|term| term.1.bits() > 13);
        let margin = match self.demand.round {
            0 => 13,
            2.. if model.transitions.iter().flat_map(|t| t.polynomials()).any(is_large) => u64::MAX,
            _ => 19,
        };
        let mut unlifted = Vec::new();
        for (location, (points, &degree)) in self.points.iter().zip(degrees).enumerate() {
            let relations = vanishing::relations(points, degree, self.prime, budget)?;
            let leading: Vec<_> =
                relations.iter().map(|relation| &relation[relation.len() - 1].0).collect();
            proposal.bounds.push(dimension(&leading, points.variables, degree));
            proposal.spaces.push(Space { variables: points.variables, degree, basis: Vec::new() });
            unlifted.extend(
                relations.into_iter().map(|relation| Lifting::new(location, relation, self.prime)),
            );
        }
        let mut primes = prime::primes().skip_while(|&p| p >= self.prime);
        for count in 1..=MAX_PRIMES {
            budget.spend(
                unlifted.iter().map(|lifting| 4 * lifting.support.len() + 30 * count).sum(),
            )?;
            unlifted.retain(|lifting| {
                let lifted = lifting.reconstruct(if count == 1 { margin } else { 24 });
                lifted
                    .map(|polynomial| proposal.spaces[lifting.location].basis.push(polynomial))
                    .is_none()
            });
            if unlifted.is_empty() {
                break;
            }
            let longest = unlifted.iter().map(|lifting| lifting.support.len()).max().unwrap_or(0);
            let demand =
                Demand { monomials: self.demand.monomials.min(2 * longest + 8), ..self.demand };
            let more = Self::modulo_next(model, demand, &mut primes, budget)?;
            let mut refined = Vec::new();
            for lifting in unlifted {
                refined.extend(lifting.refined(&more, budget)?);
            }
            unlifted = refined;
        }
        for space in &mut proposal.spaces {
            space.basis.sort_by(|a, b| a.leading_monomial().cmp(b.leading_monomial()));
        }
        Ok(proposal)
    }
}

/// One relation, known modulo some primes.
struct Lifting {
    location: usize,
    support: Vec<Monomial>,
    residues: Residues,
}

impl Lifting {
    fn new(location: usize, relation: Relation, prime: u32) -> Self {
        let residues = Residues::new(relation.iter().map(|term| term.1), prime);
        Self { location, support: relation.into_iter().map(|term| term.0).collect(), residues }
    }

    fn reconstruct(&self, margin: u64) -> Option<Polynomial> {
        let coefficients = self.residues.reconstruct(margin)?;
        Some(Polynomial::from_terms(self.support.iter().cloned().zip(coefficients)).primitive())
    }

    /// Later primes need only the columns that the first one found. They see other runs, and give
    /// `None` if the relation was an accident of the first ones.
    fn refined(mut self, samples: &Samples, budget: &Budget) -> Counted<Option<Self>> {
        let kernel = vanishing::kernel(
            &samples.points[self.location],
            &self.support,
            samples.prime,
            budget,
        )?;
        Ok(match kernel.as_slice() {
            [relation] if relation.len() == self.support.len() => {
                self.residues.refine(relation.iter().map(|term| term.1), samples.prime);
                Some(self)
            }
            _ => None,
        })
    }
}
