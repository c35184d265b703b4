//! Candidate invariants over the rationals, from samples modulo primes. Nothing here is trusted
//! except the upper bound on the dimension.

mod refine;

use super::evaluator::Evaluator;
use super::hunt::Hunter;
use super::machine::Machine;
use super::sample::{Demand, Points, sample};
use super::space::{Space, dimension};
use super::terrain::Terrain;
use super::vanishing::{self, MAX_COLUMNS, Relation, leader};
use crate::algebra::lift::Residues;
use crate::algebra::{Monomial, Polynomial, prime};
use crate::budget::{Budget, Counted, OutOfBudget};

/// Enough for coefficients of about 1,700 bits.
const MAX_PRIMES: usize = 64;

/// The sampled states of every location.
pub(super) struct Samples<'a> {
    terrain: &'a Terrain,
    points: Vec<Points>,
    prime: u32,
    demand: Demand,
    /// For each location, the relations up to `degrees` and their dimension, until one is refuted.
    relations: Vec<Option<(Vec<Relation>, usize)>>,
    degrees: Vec<u32>,
    hunter: Option<Hunter>,
}

pub(super) struct Proposal {
    pub spaces: Vec<Space>,
    /// No more invariants than this exist at each location.
    pub bounds: Vec<usize>,
}

impl Proposal {
    pub fn is_lifted_at(&self, location: usize) -> bool {
        self.spaces[location].dimension() == self.bounds[location]
    }

    pub fn is_lifted(&self) -> bool {
        (0..self.spaces.len()).all(|location| self.is_lifted_at(location))
    }
}

/// How many primes a proposal may use.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Primes {
    One,
    AsNeeded,
}

impl<'a> Samples<'a> {
    pub fn new(terrain: &'a Terrain, demand: Demand, budget: &Budget) -> Counted<Self> {
        // Each round starts from a prime of its own, so an unlucky one costs one round.
        Self::modulo_next(terrain, demand, &mut prime::primes().skip(demand.round as usize), budget)
    }

    fn modulo_next(
        terrain: &'a Terrain,
        demand: Demand,
        primes: &mut impl Iterator<Item = u32>,
        budget: &Budget,
    ) -> Counted<Self> {
        let model = &terrain.model;
        budget.spend(
            model.transitions.iter().flat_map(|t| t.polynomials()).map(Polynomial::cost).sum(),
        )?;
        let usable = primes.take(MAX_PRIMES).find_map(|prime| Machine::new(model, &[], prime));
        let machine = usable.ok_or(OutOfBudget)?;
        let demand = Demand { monomials: demand.monomials.min(MAX_COLUMNS), ..demand };
        let (points, prime) = (sample(model, &machine, demand, budget)?, machine.prime);
        let (relations, degrees) = (Vec::new(), Vec::new());
        Ok(Self { terrain, points, prime, demand, relations, degrees, hunter: None })
    }

    /// The same states and relations.
    pub fn again(&self) -> Self {
        let (relations, degrees) = (self.relations.clone(), self.degrees.clone());
        Self { points: self.points.clone(), relations, degrees, hunter: None, ..*self }
    }

    /// With the states that a hunt has added to `earlier`, which random runs would not find again.
    pub fn with_finds_of(mut self, earlier: Option<&Self>) -> Self {
        if let Some(earlier) = earlier.filter(|it| it.hunter.is_some() && it.prime == self.prime) {
            self.points.iter_mut().zip(&earlier.points).for_each(|(own, more)| own.append(more));
        }
        self
    }

    /// Brings the relations up to date.
    fn relate(&mut self, degrees: &[u32], budget: &Budget) -> Counted<()> {
        if self.degrees != degrees {
            (self.degrees, self.relations) = (degrees.to_vec(), vec![None; degrees.len()]);
        }
        let mut due: Vec<_> =
            (0..degrees.len()).filter(|&at| self.relations[at].is_none()).collect();
        // If the budget ends, the small locations have their bounds.
        due.sort_by_key(|&at| Monomial::count(self.points[at].variables, degrees[at]));
        for at in due {
            let relations =
                vanishing::relations(&self.points[at], degrees[at], self.prime, budget)?;
            let leading: Vec<_> = relations.iter().map(leader).collect();
            let bound = dimension(&leading, self.points[at].variables, degrees[at]);
            self.terrain.note_bound(at, degrees[at], bound);
            self.relations[at] = Some((relations, bound));
        }
        Ok(())
    }

    fn relations_at(&self, location: usize) -> &[Relation] {
        self.relations[location].as_ref().map_or(&[], |it| &it.0)
    }

    /// How many variables no linear relation determines. A location that was never reached is not
    /// known to have few states.
    fn free_at(&self, location: usize) -> usize {
        let linear = self.relations_at(location).iter().filter(|it| leader(it).degree() == 1);
        self.points[location].variables - linear.count()
    }

    pub fn free_variables(&mut self, budget: &Budget) -> Counted<Vec<usize>> {
        self.relate(&vec![1; self.points.len()], budget)?;
        Ok((0..self.points.len()).map(|location| self.free_at(location)).collect())
    }

    fn bound_at(&self, location: usize) -> usize {
        self.relations[location].as_ref().map_or(usize::MAX, |it| it.1)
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

    pub fn propose(
        &mut self,
        degrees: &[u32],
        allowed: Primes,
        budget: &Budget,
    ) -> Counted<Proposal> {
        self.relate(degrees, budget)?;
        let model = &self.terrain.model;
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
            proposal.bounds.push(self.bound_at(location));
            proposal.spaces.push(Space { variables: points.variables, degree, basis: Vec::new() });
            unlifted.extend(
                self.relations_at(location)
                    .iter()
                    .map(|relation| Lifting::new(location, relation, self.prime)),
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
            if unlifted.is_empty() || allowed == Primes::One {
                break;
            }
            let longest = unlifted.iter().map(|lifting| lifting.support.len()).max().unwrap_or(0);
            let demand =
                Demand { monomials: self.demand.monomials.min(2 * longest + 8), ..self.demand };
            let mut more = Self::modulo_next(self.terrain, demand, &mut primes, budget)?;
            if self.hunter.is_some() && more.leaves_open(&unlifted, budget)? {
                let highest =
                    unlifted.iter().flat_map(|it| &it.support).map(Monomial::degree).max();
                more.refine(&vec![highest.unwrap_or(1); degrees.len()], &[], budget);
            }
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

    /// Whether the states are too few to single out one of the relations.
    fn leaves_open(&self, liftings: &[Lifting], budget: &Budget) -> Counted<bool> {
        for Lifting { location, support, .. } in liftings {
            if vanishing::kernel(&self.points[*location], support, self.prime, budget)?.len() > 1 {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// One relation, known modulo some primes.
struct Lifting {
    location: usize,
    support: Vec<Monomial>,
    residues: Residues,
}

impl Lifting {
    fn new(location: usize, relation: &Relation, prime: u32) -> Self {
        let residues = Residues::new(relation.iter().map(|term| term.1), prime);
        Self { location, support: relation.iter().map(|term| term.0.clone()).collect(), residues }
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
